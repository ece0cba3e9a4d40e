//! Decoding through an error locator polynomial.

use super::{Errors, Received};
use crate::algebra::{Field, Matrix, Poly, Symbol};
use crate::code::Alternant;

/// Sugiyama's use of Euclid's algorithm for the locator, and Forney's formula for the values.
pub fn by_key_equation(checks: &Alternant, word: Received) -> Errors {
    decode(checks, word, euclid, forney)
}

/// The lecture's error locator algorithm: one linear system for the locator and one for the values.
pub fn by_linear_systems(checks: &Alternant, word: Received) -> Errors {
    decode(checks, word, peterson, solve_for_values)
}

type FindLocator = fn(&Field, &[Symbol]) -> Option<Poly>;
type FindValues = fn(&Field, &[Symbol], &Poly, &[Symbol]) -> Option<Vec<Symbol>>;

fn decode(checks: &Alternant, word: Received, find_locator: FindLocator, find_values: FindValues) -> Errors {
    let (field, n) = (&checks.field, word.symbols.len());
    let syndromes = checks.syndromes(word.symbols);
    if syndromes.iter().all(|&s| s == 0) {
        return Some(vec![]);
    }
    let erased = word.erasures.iter().map(|position| checks.locator(n - 1 - position));
    let erasure_locator = Poly::with_roots(field, erased).reciprocal();
    // Forney's modified syndromes see the errors alone.
    let product = erasure_locator.mul(field, &Poly::from_low(syndromes.clone()));
    let modified: Vec<Symbol> = (word.erasures.len()..checks.count).map(|j| product.coefficient(j)).collect();
    let locator = find_locator(field, &modified)?.mul(field, &erasure_locator);
    let degrees = find_roots(checks, &locator, n)?;
    let locators: Vec<Symbol> = degrees.iter().map(|&degree| checks.locator(degree)).collect();
    let values = find_values(field, &syndromes, &locator, &locators)?;
    let error = |(&degree, value)| Some((n - 1 - degree, checks.restrict(field.div(value, checks.weights[degree]))?));
    degrees.iter().zip(values).map(error).collect()
}

fn euclid(field: &Field, syndromes: &[Symbol]) -> Option<Poly> {
    let (mut dividend, mut remainder) = (Poly::monomial(syndromes.len()), Poly::from_low(syndromes.to_vec()));
    let (mut earlier, mut locator) = (Poly::default(), Poly::one());
    while !remainder.is_zero() && remainder.degree() >= syndromes.len().div_ceil(2) {
        let (quotient, next) = dividend.div_rem(field, &remainder);
        dividend = std::mem::replace(&mut remainder, next);
        let next = earlier.sub(field, &quotient.mul(field, &locator));
        earlier = std::mem::replace(&mut locator, next);
    }
    (locator.coefficient(0) != 0).then_some(locator)
}

/// The largest invertible U_r gives the number of errors, and its system the locator's coefficients.
fn peterson(field: &Field, syndromes: &[Symbol]) -> Option<Poly> {
    let u = |r: usize| Matrix::from_fn(r, r, |i, j| syndromes[i + j]);
    let errors = (1..=syndromes.len() / 2).rev().find(|&r| u(r).rank(field) == r).unwrap_or(0);
    let right_side: Vec<Symbol> = syndromes[errors..2 * errors].iter().map(|&s| field.neg(s)).collect();
    let mut highest_first = u(errors).solve(field, &right_side)?;
    highest_first.push(1);
    Some(Poly::from_high(&highest_first))
}

/// The degrees whose inverse locators are roots, if there are as many as the locator's degree.
fn find_roots(checks: &Alternant, locator: &Poly, n: usize) -> Option<Vec<usize>> {
    let mut values = vec![0; n];
    for (power, &coefficient) in locator.coefficients().iter().enumerate() {
        checks.field.add_geometric(&mut values, coefficient, checks.field.pow(checks.ratio, -(power as i64)));
    }
    let degrees: Vec<usize> = (0..n).filter(|&degree| values[degree] == 0).collect();
    (degrees.len() == locator.degree()).then_some(degrees)
}

fn forney(field: &Field, syndromes: &[Symbol], locator: &Poly, locators: &[Symbol]) -> Option<Vec<Symbol>> {
    let product = locator.mul(field, &Poly::from_low(syndromes.to_vec()));
    // Otherwise the errors found would not explain every syndrome.
    if (locator.degree()..syndromes.len()).any(|j| product.coefficient(j) != 0) {
        return None;
    }
    let evaluator = Poly::from_high(&product.to_high(locator.degree()));
    let derivative = locator.derivative(field);
    let value = |&x: &Symbol| {
        let root = field.inverse(x);
        field.neg(field.mul(x, field.div(evaluator.evaluate(field, root), derivative.evaluate(field, root))))
    };
    Some(locators.iter().map(value).collect())
}

fn solve_for_values(field: &Field, syndromes: &[Symbol], _: &Poly, locators: &[Symbol]) -> Option<Vec<Symbol>> {
    Matrix::from_fn(syndromes.len(), locators.len(), |j, i| field.pow(locators[i], j as i64)).solve(field, syndromes)
}
