//! Which rare paths through a key-equation decoder a word takes.

use crate::algebra::{Field, Poly, Symbol};
use crate::bench::stimulus::Word;
use crate::code::{Alternant, BlockCode};

/// The first five are counted only in words that can be corrected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Case {
    ZeroSyndrome,
    ZeroDiscrepancy,
    LengthJump,
    ZeroInLocator,
    FullReach,
    LengthPastReach,
    DegreeBelowLength,
    TooFewRoots,
    RepeatedRoot,
    ShortenedRoot,
}

pub const CASES: [(Case, &str); 10] = [
    (Case::ZeroSyndrome, "a zero syndrome"),
    (Case::ZeroDiscrepancy, "an early zero discrepancy"),
    (Case::LengthJump, "a jump in the locator's length"),
    (Case::ZeroInLocator, "a zero in the locator"),
    (Case::FullReach, "as many errors as can be corrected"),
    (Case::LengthPastReach, "a locator that is too long"),
    (Case::DegreeBelowLength, "a locator of less degree than length"),
    (Case::TooFewRoots, "too few roots"),
    (Case::RepeatedRoot, "a repeated root"),
    (Case::ShortenedRoot, "a root in the shortened part"),
];

impl Case {
    pub fn can_arise(self, code: &BlockCode, checks: &Alternant) -> bool {
        self != Case::ShortenedRoot || checks.field.order(checks.ratio) > code.n
    }
}

/// Berlekamp and Massey's algorithm, a term at a time.
#[derive(Clone)]
pub struct Massey<'a> {
    field: &'a Field,
    pub terms: Vec<Symbol>,
    pub locator: Poly,
    earlier: Poly,
    pub length: usize,
    pub discrepancies: Vec<Symbol>,
    pub has_jumped: bool,
}

impl<'a> Massey<'a> {
    pub fn over(field: &'a Field, terms: &[Symbol]) -> Massey<'a> {
        let mut massey = Massey {
            field,
            terms: vec![],
            locator: Poly::one(),
            earlier: Poly::one(),
            length: 0,
            discrepancies: vec![],
            has_jumped: false,
        };
        for &term in terms {
            massey.push(term);
        }
        massey
    }

    /// The next term, if the locator is right.
    pub fn predicted(&self) -> Symbol {
        let products = self.locator.coefficients()[1..].iter().zip(self.terms.iter().rev());
        self.field.neg(products.fold(0, |sum, (&tap, &term)| self.field.add(sum, self.field.mul(tap, term))))
    }

    pub fn push(&mut self, term: Symbol) {
        let field = self.field;
        let discrepancy = field.sub(term, self.predicted());
        self.earlier = self.earlier.shifted(1);
        let mended = self.locator.add_scaled(field, &self.earlier, field.neg(discrepancy));
        if discrepancy != 0 && 2 * self.length <= self.terms.len() {
            let length = self.terms.len() + 1 - self.length;
            self.has_jumped |= length > self.length + 1;
            self.earlier = self.locator.scaled(field, field.inverse(discrepancy));
            self.length = length;
        }
        self.locator = mended;
        self.terms.push(term);
        self.discrepancies.push(discrepancy);
    }
}

/// Γ(x) = Π (1 - X·x) over the erased places.
pub fn erasure_locator(code: &BlockCode, checks: &Alternant, erased: &[usize]) -> Poly {
    Poly::with_roots(&checks.field, erased.iter().map(|place| checks.locator(code.n - 1 - place))).reciprocal()
}

pub fn of(code: &BlockCode, checks: &Alternant, (word, erased): &Word) -> Vec<Case> {
    let field = &checks.field;
    let series =
        Poly::from_low(checks.syndromes(&code.conventional(word))).mul(field, &erasure_locator(code, checks, erased));
    let terms: Vec<Symbol> = (erased.len()..checks.count).map(|j| series.coefficient(j)).collect();
    let Massey { locator, length, discrepancies, has_jumped, .. } = Massey::over(field, &terms);
    if length == 0 {
        return vec![];
    } else if 2 * length > terms.len() {
        return vec![Case::LengthPastReach];
    } else if locator.degree() < length {
        return vec![Case::DegreeBelowLength];
    } else if locator.gcd(field, &locator.derivative(field)).degree() > 0 {
        return vec![Case::RepeatedRoot];
    }
    let order = field.order(checks.ratio) as u128;
    if Poly::monomial(1).pow_mod(field, order, &locator) != Poly::one() {
        return vec![Case::TooFewRoots];
    }
    let by_locators = locator.reciprocal();
    let is_root = |&degree: &usize| by_locators.evaluate(field, checks.locator(degree)) == 0;
    if order > code.n as u128 && (0..code.n).filter(is_root).count() < length {
        return vec![Case::ShortenedRoot];
    }
    // In a binary code every other discrepancy is zero as a matter of course.
    let step = if code.field.size() == 2 { 2 } else { 1 };
    let cases = [
        (terms.contains(&0), Case::ZeroSyndrome),
        (
            discrepancies[..2 * length - 1].iter().step_by(step).any(|&discrepancy| discrepancy == 0),
            Case::ZeroDiscrepancy,
        ),
        (has_jumped, Case::LengthJump),
        (locator.coefficients().contains(&0), Case::ZeroInLocator),
        (2 * length + 1 >= terms.len(), Case::FullReach),
    ];
    cases.into_iter().filter(|(holds, _)| *holds).map(|(_, case)| case).collect()
}
