//! The registers of Chien's search, and what Forney's formula makes of them.

use super::decoder::binary_map;
use super::key_equation::Solution;
use super::taps;
use crate::algebra::{Field, Matrix, Symbol};
use crate::code::{Alternant, BlockCode};
use crate::netlist::expr::{ONE, Signal, any, mux, sum};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

/// Registers that hold the terms of Λ(x) and of the evaluator at successive positions.
pub struct Terms<'a> {
    checks: &'a Alternant,
    /// Each register, and what its term is multiplied by from one position to the next.
    locator: Vec<(Net, Symbol)>,
    evaluator: Vec<(Net, Symbol)>,
}

impl<'a> Terms<'a> {
    pub fn new(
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

    pub fn is_root(&self, lane: usize) -> Expr {
        self.sum(&self.locator, lane, |_| 1).equals(0)
    }

    /// Forney: the evaluator over x·Λ'(x).
    pub fn value(&self, lane: usize) -> Expr {
        self.evaluator(lane) * self.derivative(lane).inverse()
    }

    pub fn evaluator(&self, lane: usize) -> Expr {
        self.sum(&self.evaluator, lane, |_| 1)
    }

    /// x·Λ'(x).
    pub fn derivative(&self, lane: usize) -> Expr {
        let p = self.checks.field.characteristic() as usize;
        self.sum(&self.locator, lane, |j| (j % p) as Symbol)
    }
}

/// What a value is multiplied by to take off the weight of its `position`, where the evaluator's terms do not.
pub fn unweighting(b: &mut Builder, checks: &Alternant, position: Net) -> Expr {
    if checks.first_root.is_some() {
        return ONE;
    }
    let inverses = taps::entries(checks.weights.iter().rev().map(|&weight| checks.field.inverse(weight)));
    b.rom("unweight", &Type::of(&checks.field), position, inverses).into()
}

pub fn is_symbol(checks: &Alternant, value: Net) -> Expr {
    any(checks.embedding.iter().map(|&image| value.equals(image)))
}

/// Whether a locator with all its roots can give values outside the symbols' field. Mostly it cannot: the
/// conjugate of a solution is a solution too, and there is only one.
pub fn values_can_stray(code: &BlockCode, checks: &Alternant, with_erasures: bool) -> bool {
    let narrow_binary = code.field.size() == 2 && checks.first_root == Some(checks.ratio);
    let mds = checks.count == code.redundancy();
    !checks.embedding.is_empty() && !mds && (with_erasures || !(narrow_binary || code.solomon().is_some()))
}

/// An element of the locators' field that is a symbol, as that symbol.
pub fn as_symbol(b: &mut Builder, checks: &Alternant, symbols: &Field, value: Net) -> Expr {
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
