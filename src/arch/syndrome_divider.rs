//! The syndrome polynomial v(x) mod g(x): a divider that takes n symbols and sends only its remainder.
//!
//! ```text
//!      ┌─────────┬──────/──┐
//!    (-g0)     (-g1)       │
//! v ──►⊕─►[r0]──►⊕─►[r1]───┴─► s
//! ```

use super::parts::{self, control, taps};
use super::{Notes, Options};
use crate::code::Code;
use crate::error::Result;
use crate::netlist::Builder;

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let (block, g) = (code.block()?, code.generator()?);
    let input = parts::input(b);
    let control = control::two_phases(b, input.valid, ("divide", block.n), ("syndrome", g.degree()));
    let (_, last_stage) = taps::divide(b, &block.field, input.data, g, control.taking, control.step);
    parts::output(b, control.taking, !control.taking, last_stage);
    Notes::holding("remainder")
}
