//! From a locator to corrected symbols: Chien's search and Forney's formula.
//!
//! A word that cannot be corrected must leave unchanged, so the verdict has to come before its first symbol. The
//! block `search` therefore counts the roots first, several positions a clock; `corrector` then goes through the
//! positions again, one a clock, as the word is sent.

use super::Input;
use super::chien::{Terms, as_symbol, is_symbol, unweighting, values_can_stray};
use super::decoder::{Verdict, decoder_outputs};
use super::key_equation::Solution;
use super::pipeline::{Turn, done_after, frame_buffer};
use crate::code::{Alternant, BlockCode};
use crate::netlist::expr::{Signal, ZERO, any, mux, sum};
use crate::netlist::{Builder, Clocking, Net, Type};

const MOST_LANES: usize = 16;
/// A search this short is not worth more lanes.
const QUICK_SEARCH: usize = 16;

/// How the search is laid out, given the clocks that the solver takes.
#[derive(Clone, Copy)]
pub struct Schedule {
    lanes: usize,
    search_clocks: usize,
    /// The fewest clocks from one word's syndromes to the next's: the solver holds its result through the search.
    pub period: usize,
}

impl Schedule {
    pub fn new(n: usize, solver_clocks: usize) -> Schedule {
        let in_time = n.checked_sub(solver_clocks + 1).filter(|&spare| spare > 0).unwrap_or(n);
        let lanes = n.div_ceil(in_time.min(QUICK_SEARCH)).min(MOST_LANES);
        let search_clocks = n.div_ceil(lanes);
        Schedule { lanes, search_clocks, period: n.max(solver_clocks + search_clocks + 1) }
    }
}

/// Returns when the search is done, that it is active, and whether the word fails.
fn search(
    b: &mut Builder,
    code: &BlockCode,
    checks: &Alternant,
    solution: &Solution,
    schedule: Schedule,
    check_values: bool,
) -> [Net; 3] {
    b.block("search", "counts the locator's roots, so that the verdict comes before the first symbol leaves", |b| {
        let turn = Turn::new(b, "", solution.done, schedule.search_clocks);
        let clocking = turn.clocking(b);
        let terms = Terms::new(b, checks, solution, (turn.start, clocking), schedule.lanes, check_values);
        let lanes_at_end = code.n - (schedule.search_clocks - 1) * schedule.lanes;
        let root = |lane: usize| mux(if lane < lanes_at_end { ZERO } else { turn.last.into() }, 0, terms.is_root(lane));
        let roots: Vec<Net> = (0..schedule.lanes).map(|lane| b.wire(&format!("root{lane}"), root(lane))).collect();
        let ty = b.type_of(solution.length);
        let found = b.register("found", &ty);
        b.next(found, mux(turn.start, 0, found + sum(roots.iter().map(|root| root.cast(&ty)))), clocking);
        let mut failed = solution.failed | found.differs(solution.length);
        if check_values {
            let is_stray = |(lane, &root): (usize, &Net)| {
                let value = b.wire(&format!("value{lane}"), terms.value(lane));
                mux(root, !is_symbol(checks, value), 0)
            };
            let strays = any(roots.iter().enumerate().map(is_stray).collect::<Vec<_>>());
            let stray = b.register("stray", &Type::BIT);
            b.next(stray, mux(turn.start, 0, stray | strays), clocking);
            failed = failed | stray;
        }
        let done = done_after(b, "done", turn.last);
        [done, b.wire("busy", turn.start | turn.active | done), b.wire("failed", failed)]
    })
}

/// Everything after the solver, outputs included. Returns the names and activity of the stages from the solver on.
pub fn finish_decoder(
    b: &mut Builder,
    (code, checks): (&BlockCode, &Alternant),
    (accepted, ready): (Input, Net),
    solution: &Solution,
    with_erasures: bool,
) -> [(&'static str, Net); 3] {
    let schedule = Schedule::new(code.n, solution.clocks);
    let [start, searching, fails] =
        search(b, code, checks, solution, schedule, values_can_stray(code, checks, with_erasures));
    let (sending, root, error, errors, failed) =
        b.block("corrector", "finds each error's value as its symbol leaves", |b| {
            let turn = Turn::new(b, "", start, code.n);
            let clocking = turn.clocking(b);
            let terms = Terms::new(b, checks, solution, (start, clocking), 1, true);
            let (failed, errors) =
                (b.register("failed", &Type::BIT), b.register("errors", &b.type_of(solution.length)));
            b.next(failed, fails, Clocking::on(start));
            b.next(errors, solution.length, Clocking::on(start));
            let root = b.wire("root", mux(turn.active & !failed, terms.is_root(0), 0));
            let unweight = unweighting(b, checks, turn.count);
            let value = b.typed_wire("value", &Type::of(&checks.field), mux(root, terms.value(0) * unweight, 0));
            let error = as_symbol(b, checks, &code.field, value);
            (turn.active, root, b.wire("error", error), errors, failed)
        });
    let received = frame_buffer(b, accepted, code.n + solution.clocks + schedule.search_clocks + 2, sending);
    decoder_outputs(b, ready, sending, Verdict { received, error, corrected: root.into(), errors, failed });
    [("solve", solution.active), ("search", searching), ("correct", sending)]
}
