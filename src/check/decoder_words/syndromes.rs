//! Sequences of syndromes that random errors hardly ever give.

use super::cases::Massey;
use crate::algebra::{Field, Matrix, Poly, Symbol};
use crate::code::Alternant;
use fastrand::Rng;

/// How many tries a search for one zero gets.
const TRIES: usize = 300;

struct Composer<'a> {
    checks: &'a Alternant,
    field: &'a Field,
    /// The code's length, and the sequence's.
    n: usize,
    count: usize,
    rng: &'a mut Rng,
}

/// `count` syndromes, for a code of length `n`.
pub fn unusual(checks: &Alternant, n: usize, count: usize, rng: &mut Rng) -> Vec<Symbol> {
    let mut composer = Composer { checks, field: &checks.field, n, count, rng };
    match composer.rng.u8(..16) {
        _ if count < 2 => composer.with_chosen_discrepancies(count),
        0..3 => composer.correctable_with_zeros(),
        3..5 => composer.correctable_with_chosen_start(),
        5 => composer.correctable_with_late_zero(),
        6 => composer.correctable_with_gap_in_locator(),
        7..9 => composer.with_chosen_discrepancies(count),
        9..12 => composer.nearly_correctable(),
        _ => composer.of_flawed_locator(),
    }
}

impl Composer<'_> {
    fn nonzero(&mut self) -> Symbol {
        self.rng.u32(1..self.field.size()) as Symbol
    }

    /// From 1 to t, and t or one less half of the time.
    fn weight(&mut self) -> usize {
        let t = self.count / 2;
        if self.rng.bool() { self.rng.usize((t - 1).max(1)..=t) } else { self.rng.usize(1..=t) }
    }

    fn locators(&mut self, count: usize) -> Vec<Symbol> {
        let mut degrees = self.rng.choose_multiple(0..self.n, count);
        // The two ends of the word are where a search starts and stops.
        for (slot, end) in [(0, 0), (count.saturating_sub(1), self.n - 1)] {
            if count > 0 && self.rng.u8(..4) == 0 && !degrees.contains(&end) {
                degrees[slot] = end;
            }
        }
        degrees.into_iter().map(|degree| self.checks.locator(degree)).collect()
    }

    fn of_errors(&self, locators: &[Symbol], values: &[Symbol]) -> Vec<Symbol> {
        let mut terms = vec![0; self.count];
        for (&locator, &value) in locators.iter().zip(values) {
            self.field.add_geometric(&mut terms, value, locator);
        }
        terms
    }

    /// Of errors at these locators, whose values give each of `wanted`: a place in the sequence and its term.
    fn of_errors_giving(&self, locators: &[Symbol], wanted: &[(usize, Symbol)]) -> Vec<Symbol> {
        let matrix = Matrix::from_fn(wanted.len(), locators.len(), |row, column| {
            self.field.pow(locators[column], wanted[row].0 as i64)
        });
        let terms: Vec<Symbol> = wanted.iter().map(|&(_, term)| term).collect();
        self.of_errors(locators, &matrix.solve(self.field, &terms).unwrap_or_default())
    }

    fn correctable(&mut self, weight: usize) -> Vec<Symbol> {
        let locators = self.locators(weight);
        let values: Vec<Symbol> = (0..weight).map(|_| self.nonzero()).collect();
        self.of_errors(&locators, &values)
    }

    /// A run of zeros at the start, at the end or anywhere, or zeros scattered.
    fn correctable_with_zeros(&mut self) -> Vec<Symbol> {
        let weight = self.weight();
        let zeros = self.rng.usize(1.min(weight - 1)..weight);
        let start = [0, 0, self.count - weight, self.rng.usize(..=self.count - weight)][self.rng.usize(..4)];
        let mut places: Vec<usize> = if self.rng.u8(..4) == 0 {
            self.rng.choose_multiple(0..self.count, weight)
        } else {
            (start..start + weight).collect()
        };
        if start > 0 && self.rng.bool() {
            places.reverse();
        }
        let wanted: Vec<_> = places
            .into_iter()
            .enumerate()
            .map(|(index, place)| (place, if index < zeros { 0 } else { self.nonzero() }))
            .collect();
        let locators = self.locators(weight);
        self.of_errors_giving(&locators, &wanted)
    }

    /// Each discrepancy is zero or not by the toss of a coin, whose bias is chosen first.
    fn with_chosen_discrepancies(&mut self, count: usize) -> Vec<Symbol> {
        let share_of_zeros = [0.15, 0.5, 0.85][self.rng.usize(..3)];
        let mut massey = Massey::over(self.field, &[]);
        for _ in 0..count {
            let discrepancy = if self.rng.f64() < share_of_zeros { 0 } else { self.nonzero() };
            massey.push(self.field.add(massey.predicted(), discrepancy));
        }
        massey.terms
    }

    /// So many errors can give any that many first terms.
    fn correctable_with_chosen_start(&mut self) -> Vec<Symbol> {
        let weight = self.weight();
        let start: Vec<_> = self.with_chosen_discrepancies(weight).into_iter().enumerate().collect();
        let locators = self.locators(weight);
        self.of_errors_giving(&locators, &start)
    }

    /// Draws the last of some errors again and again, until the sequence is as wanted.
    fn searched(&mut self, weight: usize, is_wanted: impl Fn(&[Symbol]) -> bool) -> Vec<Symbol> {
        let others = self.correctable(weight - 1);
        let mut terms = others.clone();
        for _ in 0..TRIES {
            terms.copy_from_slice(&others);
            let locator = self.checks.locator(self.rng.usize(..self.n));
            self.field.add_geometric(&mut terms, self.nonzero(), locator);
            if is_wanted(&terms) {
                break;
            }
        }
        terms
    }

    fn correctable_with_late_zero(&mut self) -> Vec<Symbol> {
        let weight = self.weight();
        let step = self.rng.usize(weight - 1..2 * weight);
        let field = self.field;
        self.searched(weight, |terms| Massey::over(field, &terms[..=step]).discrepancies[step] == 0)
    }

    /// The locator or the evaluator has a zero among its coefficients.
    fn correctable_with_gap_in_locator(&mut self) -> Vec<Symbol> {
        let weight = self.weight();
        let field = self.field;
        self.searched(weight, |terms| {
            let locator = Massey::over(field, terms).locator;
            let evaluator = locator.mul(field, &Poly::from_low(terms.to_vec()));
            (1..weight).any(|degree| locator.coefficient(degree) == 0 || evaluator.coefficient(degree) == 0)
        })
    }

    /// The syndromes of some errors, or of none, with a few spoilt at one end or one anywhere.
    fn nearly_correctable(&mut self) -> Vec<Symbol> {
        let weight = self.rng.usize(..=self.count / 2);
        let mut terms = self.correctable(weight);
        let spoilt = if self.rng.bool() { 1 } else { self.rng.usize(1..=self.count / 2) };
        let any = self.rng.usize(..self.count);
        for place in [0..spoilt, self.count - spoilt..self.count, any..any + 1][self.rng.usize(..3)].clone() {
            terms[place] = self.field.add(terms[place], self.nonzero());
        }
        terms
    }

    /// A sequence whose locator is that of some errors, times a factor that no error could give.
    fn of_flawed_locator(&mut self) -> Vec<Symbol> {
        let field = self.field;
        let length = self.weight();
        let order = field.order(self.checks.ratio);
        let flaw = match self.rng.u8(..4) {
            0 if length >= 2 => Poly::with_roots(field, self.locators(1).repeat(self.rng.usize(2..=length.min(3)))),
            1 if length >= 2 => Poly::from_low(vec![self.nonzero(), self.nonzero(), 1]),
            _ if order > self.n && self.rng.u8(..4) > 0 => {
                let degree = [self.n, order - 1, self.rng.usize(self.n..order)][self.rng.usize(..3)];
                Poly::with_roots(field, [self.checks.locator(degree)])
            }
            _ => Poly::monomial(self.rng.usize(1..=length.min(2))),
        };
        let recurrence = flaw.mul(field, &Poly::with_roots(field, self.locators(length - flaw.degree())));
        let mut terms: Vec<Symbol> = (0..length).map(|_| self.nonzero()).collect();
        while terms.len() < self.count {
            terms.push(field.neg(field.dot(&terms[terms.len() - length..], &recurrence.coefficients()[..length])));
        }
        terms
    }
}
