//! Multiplies a stream of any length by g(x). Zeros follow the last symbol until the register is empty.
//!
//! ```text
//! adders inside                          adders outside
//! a ──┬─────────┬─────────┐              a ──┬─►[r0]─┬─►[r1]─┐
//!    (g0)      (g1)      (g2)               (g2)    (g1)    (g0)
//!     └─►[r0]──►⊕─►[r1]──►⊕─► a·g            └──────►⊕──────►⊕─► a·g
//! ```

use super::parts::{self, control, taps};
use super::{Notes, Options};
use crate::code::Code;
use crate::error::Result;
use crate::netlist::Builder;
use crate::netlist::expr::mux;

pub(super) fn wire_up(b: &mut Builder, code: &Code, options: &Options) -> Result<Notes> {
    let g = code.generator()?;
    let input = parts::input(b);
    let control = control::until_last(b, input.valid, "multiply", ("flush", g.degree()));
    let a = b.wire("a", mux(control.taking, input.data, 0));
    let (product, holds) = taps::multiply(b, a, g, options.adders.unwrap_or_default(), control.step);
    parts::output(b, control.taking, control.step, product);
    Notes::holding(holds)
}
