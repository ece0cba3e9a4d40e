//! From syndromes to an error locator: the reformulated inversionless Berlekamp-Massey array of Sarwate and
//! Shanbhag, "High-speed architectures for Reed-Solomon decoders" (2001).
//!
//! ```text
//!              γ    δ0 (to every element)
//!              ▼    ▼
//! δ(i+1) ──┬──►⊗─►⊖─►[δi]──► to element i-1
//!          │      ⊗
//!          └─/─►[θi]
//! ```
//!
//! Both rows start as S(x) + x^(r+T), for r syndromes and a locator of degree up to T. After r clocks the top T + 1
//! elements hold the locator Λ(x), and the rest the high part of Λ(x)S(x), which serves as the evaluator.
//! Erasures take the first clocks: each multiplies both rows by 1 - X·x, with the same multipliers.

use super::pipeline::{Reception, Turn, done_after};
use super::taps;
use crate::code::Alternant;
use crate::netlist::expr::{ONE, Signal, ZERO, mux};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

/// What a solver hands on. It stands from `done` until the solver is next loaded.
pub struct Solution {
    pub done: Net,
    pub active: Net,
    /// From `start` to `done`.
    pub clocks: usize,
    /// Lowest degree first, as is `evaluator`: the terms of Λ(x)S(x) from x^r up, over x^r.
    pub locator: Vec<Net>,
    pub evaluator: Vec<Net>,
    /// How many roots the locator must have.
    pub length: Net,
    /// No pattern within reach has these syndromes, whatever the roots.
    pub failed: Net,
}

/// The locators of a word's erasures, and how many there were.
pub struct Erasures {
    locators: Vec<Net>,
    count: Net,
}

/// Wide enough for twice the longest locator.
pub fn length_type(checks: &Alternant) -> Type {
    Type::holding(2 * checks.count + 2)
}

pub fn collect_erasures(b: &mut Builder, checks: &Alternant, word: Reception, erased: Net) -> Erasures {
    b.block("erasures", "stacks the locator of each erased symbol", |b| {
        let (ty, n) = (Type::of(&checks.field), checks.weights.len());
        let previous = b.register("previous", &ty);
        let here = b.typed_wire(
            "here",
            &ty,
            mux(word.first, checks.locator(n - 1), previous * checks.field.inverse(checks.ratio)),
        );
        b.next(previous, here, Clocking::on(word.input.valid));
        let (push, locators) = (b.wire("push", word.input.valid & erased), b.registers("x", &ty, checks.count));
        taps::delay_line(b, &locators, here, Clocking::on(push));
        // One more than can be filled in is enough to fail the word.
        let count = b.register("count", &length_type(checks));
        let before = b.wire("before", mux(word.first, 0, count));
        b.next(count, mux(erased & before.at_most(checks.count), before + 1, before), Clocking::on(word.input.valid));
        Erasures { locators, count }
    })
}

pub fn ribm(
    b: &mut Builder,
    checks: &Alternant,
    start: Net,
    syndromes: &[Net],
    erasures: Option<Erasures>,
) -> Solution {
    b.block("solver", "Berlekamp-Massey, a clock for each syndrome", |b| {
        let (ty, r) = (Type::of(&checks.field), checks.count);
        let degree = if erasures.is_some() { r } else { r / 2 };
        let turn = Turn::new(b, "", start, r);
        let (clocking, done) = (turn.clocking(b), done_after(b, "done", turn.last));
        let (delta, theta) = (b.registers("delta", &ty, r + degree + 1), b.registers("theta", &ty, r + degree + 1));
        let gamma = b.register("gamma", &ty);
        // `bound` is the clocks so far plus the erasures.
        let (length, bound) = (b.register("length", &length_type(checks)), b.register("bound", &length_type(checks)));
        let erased = erasures.as_ref().map_or(ZERO, |erasures| erasures.count.into());
        let (erasing, discrepancy) = match &erasures {
            Some(erasures) => {
                let (left, x) = (b.register("left", &length_type(checks)), b.registers("x", &ty, r));
                let erasing = b.wire("erasing", left.differs(0));
                b.next(left, mux(start, erasures.count, mux(erasing, left - 1, 0)), clocking);
                for (i, &stage) in x.iter().enumerate() {
                    b.next(
                        stage,
                        mux(start, erasures.locators[i], x.get(i + 1).map_or(ZERO, |&net| net.into())),
                        clocking,
                    );
                }
                (Expr::from(erasing), b.wire("discrepancy", mux(erasing, x[0], delta[0])))
            }
            None => (ZERO, b.wire("discrepancy", delta[0])),
        };
        let has_room = b.wire("has_room", (length + length).at_most(bound));
        let grow = b.wire("grow", mux(erasing.clone(), 0, delta[0].differs(0) & has_room));
        for i in 0..delta.len() {
            let first = syndromes.get(i).map_or(if i == r + degree { ONE } else { ZERO }, |&net| net.into());
            let above = delta.get(i + 1).map_or(ZERO, |&net| net.into());
            let mut updated = gamma * above.clone() - discrepancy * theta[i];
            if erasures.is_some() {
                updated = b.wire(&format!("updated{i}"), updated).into();
            }
            b.next(delta[i], mux(start, first.clone(), updated.clone()), clocking);
            b.next(theta[i], mux(start, first, mux(erasing.clone(), updated, mux(grow, above, theta[i]))), clocking);
        }
        b.next(gamma, mux(start, 1, mux(grow, delta[0], gamma)), clocking);
        b.next(length, mux(start, erased.clone(), mux(grow, bound + 1 - length, length)), clocking);
        b.next(bound, mux(start, erased, bound + 1), clocking);
        let (locator, evaluator) = results(b, &delta, degree);
        Solution {
            done,
            active: clocking.enable.unwrap_or(turn.active),
            clocks: r + 1,
            locator,
            evaluator,
            length,
            failed: b.wire("failed", !has_room),
        }
    })
}

/// The locator and the evaluator, named where the array has them in the end.
pub fn results(b: &mut Builder, delta: &[Net], degree: usize) -> (Vec<Net>, Vec<Net>) {
    let mut named =
        |stem: &str, nets: &[Net]| (0..).zip(nets).map(|(i, &net)| b.wire(&format!("{stem}{i}"), net)).collect();
    (named("lambda", &delta[degree..=2 * degree]), named("omega", &delta[..degree]))
}
