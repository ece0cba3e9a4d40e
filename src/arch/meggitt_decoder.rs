//! Meggitt's decoder. Shifting the syndrome register shifts the error pattern, so one detector, for an error in the
//! first symbol, serves every symbol in turn. Each error found is taken out of the syndrome.
//!
//! ```text
//!      ┌─────────┬─────────┐
//!    (-g0)     (-g1)       │
//! v ──►⊕─►[r0]─┬►⊕─►[r1]─┬─┘
//!      ▲       ▼         ▼
//!      └(-1)─[  detector  ]──► found errors ──►⊖──► c
//! ```
//!
//! The errors are stored and applied in a second pass, since only a syndrome of zero at the end shows them right.

use super::parts::decoder::{self, Verdict, row_of};
use super::parts::{self, Input, control, taps};
use super::{Notes, Options};
use crate::algebra::{Matrix, Poly};
use crate::code::patterns::for_each_pattern;
use crate::code::{BlockCode, Code};
use crate::error::Result;
use crate::netlist::expr::{Signal, any, mux};
use crate::netlist::{Builder, Clocking, Net, Type};
use std::ops::ControlFlow;

const MOST_ROWS: u64 = 1 << 20;

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let (block, field) = (code.block()?, code.field());
    let (g, n) = (code.generator()?.monic(field), block.n);
    let (rows, t) = (decoder::syndrome_rows(field, g.degree(), MOST_ROWS)?, block.radius()?);
    let input = parts::input(b);
    let control = control::sequence(b, input, [("receive", n), ("detect", n), ("correct", n)]);
    let [receiving, detecting, correcting] = control.during;
    decoder::mark_received(b, &control, detecting);
    let r = b.registers("r", &b.symbol(), g.degree());
    let detected = b.block("detector", "the error in the next symbol, for each syndrome", |b| {
        let highest_first: Vec<Net> = r.iter().rev().copied().collect();
        let value = b.rom(
            "value",
            &b.symbol(),
            decoder::syndrome_address(field, &highest_first, rows),
            leading_errors(block, &g, t, rows),
        );
        b.wire("found", mux(detecting, value, 0))
    });
    let clocking = Clocking::on(b.wire("shift", control.accepted.valid | detecting)).cleared_by(control.finished);
    // The error just found has moved on to x^n, which is 1 unless the code is shortened.
    let (feedback, moved_on) = (b.wire("feedback", taps::top(&r)), Poly::monomial(1).pow_mod(field, n as u128, &g));
    let v = b.wire("v", mux(receiving, input.data, 0));
    taps::chain(b, &r, v, clocking, |neighbour, i| {
        neighbour - feedback * g.coefficient(i) - detected * moved_on.coefficient(i)
    });
    let verdict = b.block("corrector", "applies the stored errors, if they cleared the syndrome", |b| {
        let errors = b.register("errors", &Type::holding(n));
        b.next(errors, mux(detected.differs(0), errors + 1, errors), clocking);
        let failed = b.wire("failed", any(r.iter().map(|stage| stage.differs(0))));
        let stored = decoder::word_store(b, "stored", Input { valid: detecting, data: detected }, n, &control);
        let error = b.wire("error", mux(correcting & !failed, stored, 0));
        Verdict {
            received: decoder::word_store(b, "word", control.accepted, n, &control),
            error,
            corrected: error.differs(0),
            errors,
            failed,
        }
    });
    decoder::decoder_outputs(b, receiving, correcting, verdict);
    Ok(Notes { holds: Some("syndrome-polynomial"), state: None, show: &["r", "detector.found", "corrector.error"] })
}

/// For each syndrome of up to t errors, the error at degree n - 1.
fn leading_errors(code: &BlockCode, g: &Poly, t: usize, rows: usize) -> Vec<u64> {
    let field = &code.field;
    let powers = std::iter::successors(Some(Poly::one()), |power| Some(power.shifted(1).rem(field, g)));
    let columns = Matrix::from_rows(powers.take(code.n).map(|power| power.to_high(g.degree())));
    let mut entries = vec![0; rows];
    for weight in 1..=t {
        let _ = for_each_pattern::<()>(field, &columns, weight, &mut |pattern, syndrome| {
            if let Some(&(_, value)) = pattern.last().filter(|(degree, _)| degree + 1 == code.n) {
                entries[row_of(field, syndrome)] = value.into();
            }
            ControlFlow::Continue(())
        });
    }
    entries
}
