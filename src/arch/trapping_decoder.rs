//! Error trapping. The syndrome register is a window of n - k symbols onto the word, and each shift moves it one
//! place. Once every error lies in the window, the register holds the errors themselves, and its weight is at most t.
//!
//! ```text
//!   ┌─────────┬───────────┐
//! (-g0)     (-g1)         │
//!   └─►[r0]─┬►⊕─►[r1]─┬──►⊕◄── v
//!           ▼         ▼
//!         [ weight <= t? ]──► stop shifting; subtract the window from the stored word
//! ```
//!
//! Errors that no window holds are flagged. The window of a shortened code does not wrap round.

use super::parts::decoder::{self, Verdict};
use super::parts::{self, control, taps};
use super::{Notes, Options};
use crate::algebra::Poly;
use crate::code::Code;
use crate::error::Result;
use crate::netlist::expr::{Signal, ZERO, choose, mux};
use crate::netlist::{Builder, Clocking, Type};

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let (block, field) = (code.block()?, code.field());
    let (g, n, t) = (code.generator()?.monic(field), block.n, block.radius()?);
    let is_whole = block.cyclic()?.length == Some(n);
    let windows = if is_whole { n } else { block.k + 1 };
    let input = parts::input(b);
    let control = control::sequence(b, input, [("receive", n), ("trap", windows), ("correct", n)]);
    let [receiving, trapping, correcting] = control.during;
    decoder::mark_received(b, &control, trapping);
    let r = b.registers("r", &b.symbol(), g.degree());
    let (weight, trapped, moving) = b.block("trap", "stops the register when its weight is at most t", |b| {
        let weight = b.wire("weight", decoder::weight(&r));
        let trapped = b.wire("trapped", weight.at_most(t));
        (weight, trapped, b.wire("moving", trapping & !trapped & !control.last))
    });
    let clocking = Clocking::on(b.wire("shift", control.accepted.valid | moving)).cleared_by(control.finished);
    // The word enters times x^(r - n), so that the first window is on its first symbols. Unshortened, that is x^r.
    let v = b.wire("v", mux(receiving, input.data, 0));
    let (at_top, entry) =
        if is_whole { (v.into(), Poly::default()) } else { (ZERO, g.power_of_x(field, -(block.k as i64))) };
    let feedback = b.wire("feedback", at_top + taps::top(&r));
    taps::chain(b, &r, ZERO, clocking, |neighbour, i| {
        neighbour - feedback * g.coefficient(i) + v * entry.coefficient(i)
    });
    let verdict = b.block("corrector", "subtracts the window from the stored word, where the shifting stopped", |b| {
        // How far the symbol being sent is past the window's start, modulo n.
        let offset = b.register("offset", &Type::holding(n - 1));
        let (back, on) = (mux(offset.equals(0), n - 1, offset - 1), mux(offset.equals(n - 1), 0, offset + 1));
        let step = b.wire("step", moving | correcting);
        b.next(offset, mux(moving, back, on), Clocking::on(step).cleared_by(control.finished));
        let in_window = correcting & trapped & offset.below(g.degree());
        let error = b.wire("error", mux(in_window, choose(offset, r.iter().rev().copied()), 0));
        let received = decoder::word_store(b, "word", control.accepted, n, &control);
        Verdict { received, error, corrected: error.differs(0), errors: weight, failed: b.wire("failed", !trapped) }
    });
    decoder::decoder_outputs(b, receiving, correcting, verdict);
    Ok(Notes { holds: Some("shifted-syndrome"), state: None, show: &["r", "trap.weight", "corrector.error"] })
}
