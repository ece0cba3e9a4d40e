//! Chien's search and Forney's formula in one pass, as the word leaves. Only with its last symbol is it known whether the
//! locator had all its roots, so a word that fails may have been changed.
//!
//! ```text
//! [ Λ terms ]─┬─► = 0 ──────►[ root ]────┬──► count ─► failed?
//!             └─► 1/(xΛ') ──►[ inverse ]─⊗─► error
//! [ Ω terms ]───────────────►[ numerator ]┘
//! ```

use super::Input;
use super::chien::{Terms, as_symbol, is_symbol, unweighting, values_can_stray};
use super::decoder::{Verdict, decoder_outputs};
use super::key_equation::Solution;
use super::pipeline::{Turn, done_after, frame_buffer};
use crate::code::{Alternant, BlockCode};
use crate::netlist::expr::{Signal, mux};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

/// Everything after the solver, outputs included. Returns when a word is being sent.
pub fn finish_decoder(
    b: &mut Builder,
    (code, checks): (&BlockCode, &Alternant),
    (accepted, ready): (Input, Net),
    solution: &Solution,
) -> Net {
    let ty = Type::of(&checks.field);
    let about = "finds each error and its value as its symbol leaves, and counts them";
    let (sending, root, error, errors, failed) = b.block("corrector", about, |b| {
        let turn = Turn::new(b, "", solution.done, code.n);
        let clocking = turn.clocking(b);
        let terms = Terms::new(b, checks, solution, (turn.start, clocking), 1, true);
        let unweight = unweighting(b, checks, turn.count);
        let mut stage = |name: &str, ty: &Type, value: Expr| {
            let register = b.register(name, ty);
            b.next(register, value, Clocking::ALWAYS);
            register
        };
        let root = stage("root", &Type::BIT, mux(turn.active, terms.is_root(0), 0));
        let numerator = stage("numerator", &ty, terms.evaluator(0) * unweight);
        let inverse = stage("inverse", &ty, terms.derivative(0).inverse());
        let [begins, sending, ends] = [("begins", turn.start), ("sending", turn.active), ("ends", turn.last)]
            .map(|(name, early)| done_after(b, name, early));
        let value = b.typed_wire("value", &ty, mux(root, numerator * inverse, 0));

        let count = b.type_of(solution.length);
        let errors = b.register("errors", &count);
        b.next(errors, solution.length, Clocking::on(begins));
        let earlier = b.register("earlier_roots", &count);
        let found = b.wire("found", earlier + root.cast(&count));
        b.next(earlier, found, Clocking::on(sending).cleared_by(begins));
        let hopeless = b.register("hopeless", &Type::BIT);
        let strays = if values_can_stray(code, checks, false) { !is_symbol(checks, value) } else { 0.into() };
        let is_hopeless = b.wire("is_hopeless", hopeless | strays);
        b.next(hopeless, mux(begins, solution.failed, is_hopeless), Clocking::ALWAYS);
        let failed = b.wire("failed", ends & (is_hopeless | found.differs(errors)));

        let error = as_symbol(b, checks, &code.field, value);
        (sending, root, b.wire("error", error), errors, failed)
    });
    let received = frame_buffer(b, accepted, code.n + solution.clocks + 3, sending);
    decoder_outputs(b, ready, sending, Verdict { received, error, corrected: root.into(), errors, failed });
    sending
}
