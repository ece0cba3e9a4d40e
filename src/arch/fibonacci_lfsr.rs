//! A sequence generator with its adders outside: the register holds the next outputs, and the taps add one more.
//!
//! ```text
//! ┌─►[r0]─┬─►[r1]─┬─► s
//! │     (-p1)   (-p0)
//! └───────⊕◄──────┘
//! ```

use super::parts::taps;
use super::{Notes, Options};
use crate::code::Code;
use crate::error::Result;
use crate::netlist::{Builder, Clocking, Expr};

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let lfsr = code.lfsr()?;
    let r = taps::seeded(b, &lfsr.seed);
    let feedback = b.wire("feedback", Expr::from(u64::from(lfsr.xnor)) - taps::tap_sum(&r, &lfsr.characteristic));
    taps::delay_line(b, &r, feedback, Clocking::ALWAYS);
    b.output("out_data", &b.symbol(), taps::top(&r));
    Ok(Notes::default())
}
