//! The message goes straight out while the register works out x^(n-k)·u(x) mod g(x). Then the feedback is switched
//! off, and minus that remainder follows as parity, leaving the register empty.
//!
//! ```text
//!   ┌─────────┬────────/──┐
//! (-g0)     (-g1)         │
//!   └─►[r0]──►⊕─►[r1]──┬─►⊕◄─┬── u
//!                      └(-1)─┴─/─► c
//! ```

use super::parts::{self, control, taps};
use super::{Notes, Options, wrong_form};
use crate::code::{Code, Form};
use crate::error::Result;
use crate::netlist::expr::mux;
use crate::netlist::{Builder, Clocking};

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let block = code.block()?;
    let Form::Systematic = block.form else {
        return wrong_form(code, "an rs, cyclic or bch code with form=systematic");
    };
    let g = code.generator()?.monic(&block.field);
    let input = parts::input(b);
    let control = control::two_phases(b, input.valid, ("message", block.k), ("parity", block.redundancy()));
    let r = taps::divide_premultiplied(b, input.data, &g, control.taking, Clocking::on(control.step));
    parts::output(b, control.taking, control.step, mux(control.taking, input.data, -taps::top(&r)));
    Notes::holding("parity")
}
