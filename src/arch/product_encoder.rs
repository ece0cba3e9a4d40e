//! c(x) = u(x)·g(x): a multiplier that takes k symbols and then n - k zeros.
//!
//! ```text
//! u ──┬─────────┬─────────┐
//!    (g0)      (g1)      (g2)
//!     └─►[r0]──►⊕─►[r1]──►⊕─► c
//! ```

use super::parts::{self, control, taps};
use super::{Notes, Options, wrong_form};
use crate::code::{Code, Form};
use crate::error::Result;
use crate::netlist::Builder;
use crate::netlist::expr::mux;

pub(super) fn wire_up(b: &mut Builder, code: &Code, options: &Options) -> Result<Notes> {
    let block = code.block()?;
    let Form::Product = block.form else { return wrong_form(code, "a code with form=product") };
    let input = parts::input(b);
    let control = control::two_phases(b, input.valid, ("message", block.k), ("flush", block.redundancy()));
    let u = b.wire("u", mux(control.taking, input.data, 0));
    let (product, holds) = taps::multiply(b, u, code.generator()?, options.adders.unwrap_or_default(), control.step);
    parts::output(b, control.taking, control.step, product);
    Notes::holding(holds)
}
