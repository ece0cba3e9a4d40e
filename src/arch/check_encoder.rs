//! Every codeword satisfies the recurrence of h(x) = (x^n - 1)/g(x), so its last k symbols decide the next.
//!
//! ```text
//! u ─/─┬─►[r0]─┬─►[r1]─┐
//!   ▲  └► c  (-h1)   (-h0)
//!   └──────────⊕◄──────┘
//! ```
//!
//! A shortened code obeys the full-length recurrence with zeros in front. Its register is cleared between frames,
//! and is longer than k, up to the n - 1 symbols that it can ever hold.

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
    let h = block.check_polynomial()?;
    let input = parts::input(b);
    let control = control::two_phases(b, input.valid, ("message", block.k), ("parity", block.redundancy()));
    let r = b.registers("r", &b.symbol(), h.degree().min(block.n - 1));
    let parity = b.wire("parity", -taps::tap_sum(&r, &h));
    let c = b.wire("c", mux(control.taking, input.data, parity));
    let clear = (h.degree() > block.k).then_some(control.last);
    taps::delay_line(b, &r, c, Clocking { enable: Some(control.step), clear });
    parts::output(b, control.taking, control.step, c);
    Notes::holding("outputs")
}
