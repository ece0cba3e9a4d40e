//! The lecture's error locator algorithm (Peterson, Gorenstein and Zierler), by elimination in a register array.
//!
//! ```text
//!  s0 s1 s2     Each clock clears one column with a pivot row, moves that row to the bottom and drops the column.
//!  s1 s2 s3     When no pivot is left, the clocks so far are the rank of U_t, which is the number of errors, and
//!               the first column holds minus the locator's coefficients, Λ1 at the bottom.
//! ```
//!
//! A multiplier register then forms Λ(x)S(x). Its middle terms must vanish, or the locator does not explain every
//! syndrome; its high terms give the values, in the same search and corrector as `ribm-decoder` has.

use super::parts::correction::{Schedule, finish_decoder};
use super::parts::key_equation::Solution;
use super::parts::pipeline::{self, Turn, done_after};
use super::ribm_decoder::{NOTES, syndrome_cells};
use super::{Notes, Options, parts};
use crate::code::{Alternant, Code};
use crate::error::{Result, bail};
use crate::netlist::expr::{Signal, ZERO, mux, sum};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

const MOST_ERRORS: usize = 64;

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let block = code.block()?;
    let checks = block.locating_checks()?;
    if checks.count / 2 > MOST_ERRORS {
        bail!(
            "its array grows as t^2, and t = {} is past the limit of {MOST_ERRORS}; try ribm-decoder",
            checks.count / 2
        );
    }
    let input = parts::input(b);
    let gap = Schedule::new(block.n, solver_clocks(checks)).period - block.n;
    let (word, ready, last) = pipeline::receiver(b, input, block.n, gap);
    let (done, syndromes) = syndrome_cells(b, checks, word, last);
    let about = "finds the rank of U_t and the locator by elimination, then multiplies out the evaluator";
    let solution = b.block("solver", about, |b| solve(b, checks, done, &syndromes));
    let stages = finish_decoder(b, (block, checks), (word.input, ready), &solution, false);
    pipeline::name_phases(b, "receive", &stages);
    Ok(Notes { show: &["syndromes.s", "solver.rank", "solver.lambda", "solver.omega", "corrector.error"], ..NOTES })
}

fn elimination_clocks(checks: &Alternant) -> usize {
    (checks.count / 2).max(1)
}

fn solver_clocks(checks: &Alternant) -> usize {
    elimination_clocks(checks) + checks.count + 1
}

fn solve(b: &mut Builder, checks: &Alternant, start: Net, syndromes: &[Net]) -> Solution {
    let (ty, r, t) = (Type::of(&checks.field), checks.count, checks.count / 2);
    let eliminating = Turn::new(b, "eliminate_", start, elimination_clocks(checks));
    let multiplying = Turn::new(b, "multiply_", eliminating.last, r);
    let rank = b.register("rank", &Type::holding(r));
    let first_column = eliminate(b, &ty, eliminating, syndromes, rank);
    let coefficients = [Expr::from(1)].into_iter().chain(first_column.iter().rev().map(|&entry| -entry));
    let locator: Vec<Net> =
        coefficients.enumerate().map(|(j, value)| b.typed_wire(&format!("lambda{j}"), &ty, value)).collect();

    let clocking = Clocking::on(b.wire("multiply_step", start | multiplying.active));
    let (queue, evaluator) = (b.registers("queue", &ty, r), b.registers("omega", &ty, t));
    let after = |nets: &[Net], i: usize| nets.get(i).map_or(ZERO, |&net| net.into());
    (0..r).for_each(|j| b.next(queue[j], mux(start, syndromes[j], after(&queue, j + 1)), clocking));
    (0..t).for_each(|i| {
        b.next(evaluator[i], mux(start, 0, after(&evaluator, i + 1) + locator[i + 1] * queue[0]), clocking)
    });
    let term = b.wire("term", queue[0] + after(&evaluator, 0));
    let failed = b.register("failed", &Type::BIT);
    let must_vanish = multiplying.count.cast(&b.type_of(rank)).at_least(rank);
    b.next(failed, mux(start, 0, failed | (must_vanish & term.differs(0))), clocking);
    let (done, active) =
        (done_after(b, "done", multiplying.last), b.wire("active", start | eliminating.active | multiplying.active));
    Solution { done, active, clocks: solver_clocks(checks), locator, evaluator, length: rank, failed }
}

/// The array, loaded with U_t and the column after it. Returns its first column.
fn eliminate(b: &mut Builder, ty: &Type, turn: Turn, syndromes: &[Net], rank: Net) -> Vec<Net> {
    let t = syndromes.len() / 2;
    let rows: Vec<Vec<Net>> = (0..t).map(|i| b.registers(&format!("u{i}_"), ty, t + 1)).collect();
    // The pivot is the first row with a nonzero entry among those not yet used, which are the top t - rank.
    let (mut is_pivot, mut passed) = (Vec::new(), Vec::<Net>::new());
    for (i, row) in rows.iter().enumerate() {
        let (usable, earlier) = (rank.below(t - i) & row[0].differs(0), passed.last().map_or(ZERO, |&net| net.into()));
        is_pivot.push(b.wire(&format!("is_pivot{i}"), mux(earlier.clone(), 0, usable)));
        passed.push(b.wire(&format!("passed{i}"), earlier | is_pivot[i]));
    }
    let found = passed.last().map_or(ZERO, |&net| turn.active & net);
    let clocking = Clocking::on(b.wire("eliminate_step", turn.start | found));
    b.next(rank, mux(turn.start, 0, rank + 1), clocking);
    let pivot_entry = |j: usize| sum(rows.iter().zip(&is_pivot).map(|(row, &chosen)| mux(chosen, row[j], 0))).cast(ty);
    let scale = b.wire("scale", pivot_entry(0).inverse());
    let pivot: Vec<Net> = (0..t).map(|j| b.wire(&format!("pivot{j}"), pivot_entry(j + 1) * scale)).collect();
    for (i, row) in rows.iter().enumerate() {
        // Rows from the pivot down move up one, to make room for it at the bottom.
        let source = |j: usize| rows.get(i + 1).map(|below| mux(passed[i], below[j], row[j]));
        let factor = source(0).map(|entry| b.wire(&format!("factor{i}"), entry));
        for (j, &entry) in row.iter().enumerate() {
            let reduced = match (pivot.get(j), factor) {
                (None, _) => ZERO,
                (Some(&pivot), None) => pivot.into(),
                (Some(&pivot), Some(factor)) => source(j + 1).unwrap_or(ZERO) - factor * pivot,
            };
            b.next(entry, mux(turn.start, syndromes[i + j], reduced), clocking);
        }
    }
    rows.iter().map(|row| row[0]).collect()
}
