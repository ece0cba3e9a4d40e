//! A sequence generator with its adders inside: a divider by p(x) with no input. XNOR feeds it ones.
//!
//! ```text
//!   ┌─────────┬─────────┐
//! (-p0)     (-p1)       │
//!   └─►[r0]──►⊕─►[r1]───┴─► s
//! ```

use super::parts::taps;
use super::{Notes, Options};
use crate::code::Code;
use crate::error::Result;
use crate::netlist::{Builder, Clocking};

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let lfsr = code.lfsr()?;
    let r = taps::seeded(b, &lfsr.galois_state(&lfsr.seed));
    taps::subtract_multiple(b, &r, u64::from(lfsr.xnor), &lfsr.characteristic, taps::top(&r), Clocking::ALWAYS);
    b.output("out_data", &b.symbol(), taps::top(&r));
    Ok(Notes::default())
}
