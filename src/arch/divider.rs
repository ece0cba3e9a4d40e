//! Divides a stream of any length by g(x), which need not be monic. The quotient comes out as the stream goes in;
//! then the feedback is switched off and the remainder follows.
//!
//! ```text
//! adders inside                             adders outside
//!      ┌─────────┬──────────────┐                            ┌───────────────► quotient
//!    (-g0)     (-g1)            │           a ─►[w]─►⊕─(1/g2)┴►[r0]─┬─►[r1]─┐
//! a ──►⊕─►[r0]──►⊕─►[r1]─(1/g2)─┴► quotient          ▲            (-g1)   (-g0)
//!                                                    └──────────────⊕◄──────┘
//! ```
//!
//! With its adders outside, the register must stop dividing deg g symbols before the stream ends. The delay line w
//! gives it that much notice.

use super::parts::{self, control, taps};
use super::{Adders, Notes, Options};
use crate::code::Code;
use crate::error::Result;
use crate::netlist::expr::{Signal, mux};
use crate::netlist::{Builder, Clocking, Type};

pub(super) fn wire_up(b: &mut Builder, code: &Code, options: &Options) -> Result<Notes> {
    let (field, g) = (code.field(), code.generator()?);
    let input = parts::input(b);
    let control = control::until_last(b, input.valid, "divide", ("remainder", g.degree()));
    let (dividing, clocking) = (control.taking, Clocking::on(control.step));
    // The quotient has no symbols until the register has filled.
    let filled = b.block("control", "", |b| {
        let seen = b.register("seen", &Type::holding(g.degree()));
        let filled = b.wire("filled", seen.equals(g.degree()));
        b.next(seen, mux(dividing, mux(filled, seen, seen + 1), 0), clocking);
        filled
    });
    let (quotient, remainder, holds) = match options.adders.unwrap_or_default() {
        Adders::Inside => {
            let (quotient, last_stage) = taps::divide(b, field, input.data, g, dividing, control.step);
            (quotient, last_stage, "remainder")
        }
        Adders::Outside => {
            let delayed = b.block("notice", "delays the input, so that the switch can open in time", |b| {
                let w = b.registers("w", &b.symbol(), g.degree());
                taps::delay_line(b, &w, mux(dividing, input.data, 0), clocking);
                taps::top(&w)
            });
            let r = b.registers("r", &b.symbol(), g.degree());
            let difference = b.wire("difference", delayed - taps::tap_sum(&r, g));
            let quotient = b.wire("quotient", mux(dividing, difference * field.inverse(g.leading()), 0));
            taps::delay_line(b, &r, quotient, clocking);
            (quotient, difference, "quotient")
        }
    };
    parts::output(b, dividing, mux(dividing, input.valid & filled, 1), mux(dividing, quotient, remainder));
    Notes::holding(holds)
}
