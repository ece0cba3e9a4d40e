//! The array of `key_equation`, folded: a few elements serve all of it, and each iteration takes several clocks.
//!
//! ```text
//! ┌─►[δ top]─► ... ─►[δP]─►[δ(P-1)..δ0]─►[ P elements ]─┐
//! └─────────────────────────────────────────────────────┘
//! ```
//!
//! In each clock both rows move down by P places, and what the elements make of the lowest P enters at the top. After
//! the last clock of an iteration every value is back in its own place.

use super::control::counter;
use super::key_equation::{Solution, length_type, results};
use super::pipeline::{Turn, done_after};
use crate::code::Alternant;
use crate::netlist::expr::{ONE, Signal, ZERO, mux};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

#[derive(Clone, Copy)]
pub struct Folding {
    elements: usize,
    clocks_an_iteration: usize,
    /// From `start` to `done`.
    pub clocks: usize,
}

impl Folding {
    /// As few elements as finish while the next word comes in, but at most half as many as the array has.
    pub fn new(n: usize, checks: &Alternant) -> Folding {
        let size = checks.count + checks.count / 2 + 1;
        let elements = size.div_ceil((n.saturating_sub(2) / checks.count).max(2));
        let clocks_an_iteration = size.div_ceil(elements);
        Folding { elements, clocks_an_iteration, clocks: checks.count * clocks_an_iteration + 1 }
    }
}

pub fn solve(b: &mut Builder, checks: &Alternant, folding: Folding, start: Net, syndromes: &[Net]) -> Solution {
    let Folding { elements, clocks_an_iteration, clocks } = folding;
    let about = format!(
        "Berlekamp-Massey in {}, {clocks_an_iteration} clocks for each syndrome",
        crate::text::counted(elements, "element")
    );
    b.block("solver", &about, |b| {
        let ty = Type::of(&checks.field);
        let t = checks.count / 2;
        let turn = Turn::new(b, "work_", start, clocks - 1);
        let clocking = turn.clocking(b);
        let (_, ends_iteration) = counter(b, "part", clocks_an_iteration, Clocking::on(turn.active));
        let each_iteration = Clocking::on(b.wire("iterate", start | ends_iteration));

        let size = elements * clocks_an_iteration;
        let delta = b.registers("delta", &ty, size);
        let theta = b.registers("theta", &ty, size);
        let discrepancy = b.register("discrepancy", &ty);
        let gamma = b.register("gamma", &ty);
        let length = b.register("length", &length_type(checks));
        let iteration = b.register("iteration", &length_type(checks));
        let has_room = b.wire("has_room", (length + length).at_most(iteration));
        let grow = b.wire("grow", discrepancy.differs(0) & has_room);

        // Past the top of the array lies the new δ0, which is the next discrepancy and no neighbour.
        let above = |i: usize| mux(if i + 1 == elements { ends_iteration.into() } else { ZERO }, 0, delta[i + 1]);
        for i in 0..size {
            let first = syndromes.get(i).map_or(if i == checks.count + t { ONE } else { ZERO }, |&net| net.into());
            let (next_delta, next_theta): (Expr, Expr) = match (i + elements).checked_sub(size) {
                None => (delta[i + elements].into(), theta[i + elements].into()),
                Some(low) => (gamma * above(low) - discrepancy * theta[low], mux(grow, above(low), theta[low])),
            };
            b.next(delta[i], mux(start, first.clone(), next_delta), clocking);
            b.next(theta[i], mux(start, first, next_theta), clocking);
        }
        b.next(discrepancy, mux(start, syndromes[0], delta[elements]), each_iteration);
        b.next(gamma, mux(start, 1, mux(grow, discrepancy, gamma)), each_iteration);
        b.next(length, mux(start, 0, mux(grow, iteration + 1 - length, length)), each_iteration);
        b.next(iteration, mux(start, 0, iteration + 1), each_iteration);

        let (locator, evaluator) = results(b, &delta, t);
        let done = done_after(b, "done", turn.last);
        Solution { done, active: turn.active, clocks, locator, evaluator, length, failed: b.wire("failed", !has_room) }
    })
}
