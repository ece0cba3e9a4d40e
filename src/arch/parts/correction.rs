//! From a locator to corrected symbols: Chien's search and Forney's formula.
//!
//! A word that cannot be corrected must leave unchanged, so the verdict has to come before its first symbol. The
//! block `search` therefore counts the roots first, several positions a clock; `corrector` then goes through the
//! positions again, one a clock, as the word is sent.

use super::decoder::{Verdict, binary_map, decoder_outputs};
use super::key_equation::Solution;
use super::pipeline::{Turn, done_after, frame_buffer};
use super::{Input, taps};
use crate::algebra::{Field, Matrix, Symbol};
use crate::code::{Alternant, BlockCode};
use crate::netlist::expr::{ONE, Signal, ZERO, any, mux, sum};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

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

/// Registers that hold the terms of Λ(x) and of the evaluator at successive positions.
struct Terms<'a> {
    checks: &'a Alternant,
    /// Each register, and what its term is multiplied by from one position to the next.
    locator: Vec<(Net, Symbol)>,
    evaluator: Vec<(Net, Symbol)>,
}

impl<'a> Terms<'a> {
    fn new(
        b: &mut Builder,
        checks: &'a Alternant,
        solution: &Solution,
        turn: (Net, Clocking),
        stride: usize,
        with_values: bool,
    ) -> Self {
        let (field, top) = (&checks.field, checks.weights.len() as i64 - 1);
        let mut load = |stem: &str, coefficients: &[Net], factor: &dyn Fn(usize) -> Symbol| -> Vec<(Net, Symbol)> {
            let registers = b.registers(stem, &Type::of(field), coefficients.len());
            for (j, (&register, &coefficient)) in registers.iter().zip(coefficients).enumerate() {
                let (first, next) =
                    (coefficient * field.pow(factor(j), -top), register * field.pow(factor(j), stride as i64));
                b.next(register, mux(turn.0, first, next), turn.1);
            }
            registers.into_iter().enumerate().map(|(j, register)| (register, factor(j))).collect()
        };
        // The evaluator's terms also take up x^r and, where it is a power, the position's weight.
        let evaluator_factor = |j: usize| field.mul(checks.locator(j + checks.count), checks.first_root.unwrap_or(1));
        let locator = load("lambda", &solution.locator, &|j| checks.locator(j));
        let evaluator = load("omega", if with_values { &solution.evaluator } else { &[] }, &evaluator_factor);
        Terms { checks, locator, evaluator }
    }

    /// Σ weight(j)·term j, `lane` positions further on.
    fn sum(&self, terms: &[(Net, Symbol)], lane: usize, weight: impl Fn(usize) -> Symbol) -> Expr {
        let field = &self.checks.field;
        let scaled = terms
            .iter()
            .enumerate()
            .map(|(j, &(term, factor))| term * field.mul(weight(j), field.pow(factor, lane as i64)));
        sum(scaled).cast(&Type::of(field))
    }

    fn is_root(&self, lane: usize) -> Expr {
        self.sum(&self.locator, lane, |_| 1).equals(0)
    }

    /// Forney: the evaluator over x·Λ'(x).
    fn value(&self, lane: usize) -> Expr {
        let p = self.checks.field.characteristic() as usize;
        self.sum(&self.evaluator, lane, |_| 1) * self.sum(&self.locator, lane, |j| (j % p) as Symbol).inverse()
    }
}

/// Whether a locator with all its roots can give values outside the symbols' field. Mostly it cannot: the
/// conjugate of a solution is a solution too, and there is only one.
fn values_can_stray(code: &BlockCode, checks: &Alternant, with_erasures: bool) -> bool {
    let narrow_binary = code.field.size() == 2 && checks.first_root == Some(checks.ratio);
    let mds = checks.count == code.redundancy();
    !checks.embedding.is_empty() && !mds && (with_erasures || !(narrow_binary || code.solomon().is_some()))
}

/// An element of the locators' field that is a symbol, as that symbol.
fn as_symbol(b: &mut Builder, checks: &Alternant, symbols: &Field, value: Net) -> Expr {
    let big = &checks.field;
    if checks.embedding.is_empty() || symbols.degree() == 1 {
        return value.cast(&Type::of(symbols));
    }
    if big.characteristic() > 2 {
        let entries = taps::entries(big.elements().map(|element| checks.restrict(element).unwrap_or(0)));
        return b.rom("symbol", &Type::of(symbols), value, entries).into();
    }
    // Any linear map that undoes the embedding will do.
    let (binary, m) = (Field::binary(), symbols.bits() as usize);
    let images = Matrix::from_fn(m, big.bits() as usize, |i, place| checks.embed(1 << i) >> place & 1);
    let unit = |bit: usize| (0..m).map(|i| (i == bit).into()).collect::<Vec<Symbol>>();
    let masks: Vec<Vec<Symbol>> = (0..m).filter_map(|bit| images.solve(&binary, &unit(bit))).collect();
    binary_map(value, big, symbols, |element| (0..m).map(|bit| masks[bit][element.ilog2() as usize] << bit).sum())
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
                let is_symbol = checks.embedding.iter().map(|&image| value.equals(image));
                mux(root, !any(is_symbol), 0)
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
            let inverse_weights =
                || taps::entries(checks.weights.iter().rev().map(|&weight| checks.field.inverse(weight)));
            let unweight = if checks.first_root.is_some() {
                ONE
            } else {
                b.rom("unweight", &Type::of(&checks.field), turn.count, inverse_weights()).into()
            };
            let value = b.typed_wire("value", &Type::of(&checks.field), mux(root, terms.value(0) * unweight, 0));
            let error = as_symbol(b, checks, &code.field, value);
            (turn.active, root, b.wire("error", error), errors, failed)
        });
    let received = frame_buffer(b, accepted, code.n + solution.clocks + schedule.search_clocks + 2, sending);
    decoder_outputs(b, ready, sending, Verdict { received, error, corrected: root.into(), errors, failed });
    [("solve", solution.active), ("search", searching), ("correct", sending)]
}
