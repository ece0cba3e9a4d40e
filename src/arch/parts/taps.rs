//! Shift registers and their taps. Stage 0 is the input end.

use crate::algebra::{Field, Poly, Symbol};
use crate::arch::Adders;
use crate::netlist::expr::{ZERO, mux, sum};
use crate::netlist::{Builder, Clocking, Expr, Net};

/// Each stage takes `combine` of its neighbour and its index. Stage 0's neighbour is `first`.
pub fn chain(
    b: &mut Builder,
    stages: &[Net],
    first: impl Into<Expr>,
    clocking: Clocking,
    combine: impl Fn(Expr, usize) -> Expr,
) {
    let mut neighbour = first.into();
    for (i, &stage) in stages.iter().enumerate() {
        b.next(stage, combine(neighbour, i), clocking);
        neighbour = stage.into();
    }
}

pub fn delay_line(b: &mut Builder, stages: &[Net], first: impl Into<Expr>, clocking: Clocking) {
    chain(b, stages, first, clocking, |neighbour, _| neighbour);
}

/// Each stage takes its neighbour minus g_i times the feedback: one line of long division.
pub fn subtract_multiple(
    b: &mut Builder,
    stages: &[Net],
    first: impl Into<Expr>,
    g: &Poly,
    feedback: Net,
    clocking: Clocking,
) {
    chain(b, stages, first, clocking, |neighbour, i| neighbour - feedback * g.coefficient(i));
}

/// Σ p_(d-1-j) · stage j, for a polynomial p of degree d: the taps of a register with its adders outside.
pub fn tap_sum(stages: &[Net], p: &Poly) -> Expr {
    sum(stages.iter().enumerate().map(|(j, &stage)| stage * p.coefficient(p.degree() - 1 - j)))
}

pub fn top(stages: &[Net]) -> Net {
    stages[stages.len() - 1]
}

/// A register that multiplies the stream `a` by g(x). Returns the product and what the register holds.
pub fn multiply(b: &mut Builder, a: Net, g: &Poly, adders: Adders, step: Net) -> (Net, &'static str) {
    let r = b.registers("r", &b.symbol(), g.degree());
    match adders {
        Adders::Inside => {
            chain(b, &r, ZERO, Clocking::on(step), |neighbour, i| neighbour + a * g.coefficient(i));
            (b.wire("product", top(&r) + a * g.leading()), "partial-product")
        }
        Adders::Outside => {
            delay_line(b, &r, a, Clocking::on(step));
            (b.wire("product", a * g.leading() + tap_sum(&r, g)), "inputs")
        }
    }
}

/// A register that divides the stream `a` by g(x) while `dividing`, and otherwise shifts its remainder out.
/// Returns the quotient and the last stage.
pub fn divide(b: &mut Builder, field: &Field, a: Net, g: &Poly, dividing: Net, step: Net) -> (Net, Net) {
    let r = b.registers("r", &b.symbol(), g.degree());
    let quotient = b.wire("quotient", mux(dividing, top(&r) * field.inverse(g.leading()), 0));
    subtract_multiple(b, &r, mux(dividing, a, 0), g, quotient, Clocking::on(step));
    (quotient, top(&r))
}

/// Like `divide` for a monic g(x), but `a` enters at the high end, so the register holds x^r·a(x) mod g(x).
/// Returns its stages.
pub fn divide_premultiplied(b: &mut Builder, a: Net, g: &Poly, dividing: Net, clocking: Clocking) -> Vec<Net> {
    let r = b.registers("r", &b.type_of(a), g.degree());
    let feedback = b.wire("feedback", mux(dividing, a + top(&r), 0));
    subtract_multiple(b, &r, ZERO, g, feedback, clocking);
    r
}

pub fn entries(symbols: impl IntoIterator<Item = Symbol>) -> Vec<u64> {
    symbols.into_iter().map(u64::from).collect()
}

/// Stages r0, r1, ... that start from `state`, which lists the last stage first.
pub fn seeded(b: &mut Builder, state: &[Symbol]) -> Vec<Net> {
    state
        .iter()
        .rev()
        .enumerate()
        .map(|(i, &init)| b.register_from(&format!("r{i}"), &b.symbol(), init.into()))
        .collect()
}
