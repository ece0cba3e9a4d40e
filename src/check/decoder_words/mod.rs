//! Received words built from the algebra, for the corners of a decoder that random errors never reach.
//!
//! `syndromes` makes up sequences that take Berlekamp and Massey's algorithm along its rare paths. `cases` says which
//! paths a word does take, so the report counts what was reached and not what was meant.

mod cases;
mod syndromes;

use crate::algebra::{Matrix, Poly, Symbol};
use crate::bench::received;
use crate::bench::stimulus::Word;
use crate::code::{Alternant, BlockCode, Derivation};
use crate::text::{counted, joined, listed};
use cases::{CASES, Case};
use fastrand::Rng;
use std::collections::HashMap;

/// Past so many checks, solving for a word with given syndromes takes too long.
const MOST_CHECKS: usize = 256;
/// Where a word cannot be solved for, it is the most unusual of so many random ones.
const DRAWS: usize = 12;

pub struct Built {
    pub words: Vec<Word>,
    pub description: Vec<String>,
}

struct Maker<'a> {
    code: &'a BlockCode,
    reach: usize,
    checks: Option<&'a Alternant>,
    /// Takes any syndromes to the last symbols of a word that has them.
    solver: Option<Matrix>,
    reached: HashMap<Case, usize>,
    rng: &'a mut Rng,
}

pub fn build(code: &BlockCode, reach: usize, with_erasures: bool, count: usize, rng: &mut Rng) -> Built {
    if let Some(Derivation::Interleaved(_, depth)) = code.derivation
        && let Some(base) = code.base()
    {
        let Built { words, description } = build(base, reach, with_erasures, count, rng);
        let words =
            words.into_iter().map(|word| received::among_others(code, (base, depth), reach, word, rng)).collect();
        return Built { words, description };
    }
    let checks = code.locating_checks().ok().filter(|checks| checks.count <= MOST_CHECKS);
    let solver =
        checks.filter(|checks| checks.embedding.is_empty() && checks.count == code.redundancy()).and_then(|checks| {
            let entry = |j: usize, degree: usize| {
                checks.field.mul(checks.weights[degree], checks.field.pow(checks.locator(degree), j as i64))
            };
            Matrix::from_fn(checks.count, checks.count, entry).inverse(&checks.field)
        });
    let mut maker = Maker { code, reach, checks, solver, reached: HashMap::new(), rng };
    // Each 2·errors + erasures from just inside what can be corrected to just past it.
    let mut boundaries = Vec::new();
    for errors in 0..=reach / 2 + 1 {
        let erasures = (reach.saturating_sub(2 * errors + 1)..=(reach + 2).saturating_sub(2 * errors))
            .filter(|&count| with_erasures || count == 0);
        boundaries.extend(erasures.filter(|erasures| errors + erasures <= code.n).map(|erasures| (errors, erasures)));
    }
    let mut words = Vec::new();
    for index in 0..count {
        let erasures = if with_erasures && maker.rng.bool() { maker.rng.usize(..reach.max(1)) } else { 0 };
        let word = match index % 8 {
            0 if !boundaries.is_empty() => maker.on_boundary(boundaries[index / 8 % boundaries.len()]),
            1 => maker.with_special_values(index / 8),
            _ => maker.solved_for(erasures).unwrap_or_else(|| maker.most_unusual(erasures)),
        };
        for case in maker.cases(&word) {
            *maker.reached.entry(case).or_default() += 1;
        }
        words.push(word);
    }
    let mut description = vec![format!("{} built from the algebra", counted(count, "word"))];
    if with_erasures && count / 8 >= boundaries.len() {
        description.push(format!(
            "every split of 2·errors + erasures from {} to {}",
            reach.saturating_sub(1),
            reach + 2
        ));
    }
    if let Some(checks) = checks {
        let possible = || CASES.iter().filter(|(case, _)| case.can_arise(code, checks));
        let reached =
            joined(possible().filter_map(|(case, name)| Some(format!("{name} {}", maker.reached.get(case)?))), ", ");
        let missed: Vec<&str> =
            possible().filter(|(case, _)| !maker.reached.contains_key(case)).map(|(_, name)| *name).collect();
        description.extend((!reached.is_empty()).then(|| format!("cases reached: {reached}")));
        description.extend((!missed.is_empty()).then(|| format!("cases not reached: {}", listed(&missed))));
    }
    Built { words, description }
}

impl Maker<'_> {
    fn cases(&self, word: &Word) -> Vec<Case> {
        self.checks.map_or(vec![], |checks| cases::of(self.code, checks, word))
    }

    /// A symbol as it is sent.
    fn sent(&self, symbol: Symbol) -> Symbol {
        self.code.basis.as_ref().map_or(symbol, |basis| basis.sent(symbol))
    }

    /// An erased place may hold zero, the right symbol, or anything.
    fn on_boundary(&mut self, (errors, erasures): (usize, usize)) -> Word {
        let layout = self.rng.usize(..4);
        let (mut word, mut erased) =
            received::word(self.code, (errors, if layout == 3 { 0 } else { erasures }), layout, self.rng);
        if layout == 3 {
            erased = self.places(erasures);
        } else if self.rng.bool() {
            for &place in &erased {
                word[place] = self.rng.u32(..self.code.field.size()) as Symbol;
            }
        }
        (word, erased)
    }

    fn places(&mut self, count: usize) -> Vec<usize> {
        let mut places = self.rng.choose_multiple(0..self.code.n, count);
        places.sort_unstable();
        places
    }

    /// Errors that are all alike, with every place and every value in its turn.
    fn with_special_values(&mut self, turn: usize) -> Word {
        let field = &self.code.field;
        let mut word = received::codeword(self.code, self.rng);
        let value = (1 + turn as u32 % (field.size() - 1)) as Symbol;
        let count = self.rng.usize(..(self.reach / 2).max(1));
        let mut places = self.places(count);
        places.retain(|&place| place != turn % self.code.n);
        let wipes_out = self.rng.u8(..4) == 0;
        for place in places.into_iter().chain([turn % self.code.n]) {
            word[place] = if wipes_out { 0 } else { field.add(word[place], value) };
        }
        (word, vec![])
    }

    fn solved_for(&mut self, erasures: usize) -> Option<Word> {
        let checks = self.checks.filter(|_| self.solver.is_some())?;
        let field = &checks.field;
        let erased = self.places(erasures);
        // What the solver sees is S(x)·Γ(x) from the term x^erasures on, so S(x) is that series divided by Γ(x).
        let gamma = cases::erasure_locator(self.code, checks, &erased);
        let mut series: Vec<Symbol> = (0..erasures).map(|_| self.rng.u32(..field.size()) as Symbol).collect();
        series.extend(syndromes::unusual(checks, self.code.n, checks.count - erasures, self.rng));
        for j in 0..series.len() {
            let so_far =
                (1..=j.min(erasures)).fold(0, |sum, i| field.add(sum, field.mul(gamma.coefficient(i), series[j - i])));
            series[j] = field.sub(series[j], so_far);
        }
        let mut word = received::codeword(self.code, self.rng);
        for (symbol, error) in word.iter_mut().rev().zip(self.solver.as_ref()?.apply(field, &series)) {
            *symbol = field.add(*symbol, self.sent(error));
        }
        Some((word, erased))
    }

    fn most_unusual(&mut self, erasures: usize) -> Word {
        let t = (self.reach - erasures) / 2;
        let draws = if self.checks.is_some() { DRAWS } else { 1 };
        let mut words: Vec<Word> = (0..draws)
            .map(|layout| {
                received::word(self.code, (self.rng.usize(t.saturating_sub(1)..=t + 2), erasures), layout, self.rng)
            })
            .collect();
        // An error in the part that was shortened away leaves the syndrome of its remainder.
        if let Some(cyclic) = &self.code.cyclic
            && cyclic.length != Some(self.code.n)
        {
            let field = &self.code.field;
            let degree = self.rng.usize(self.code.n..cyclic.length.unwrap_or(2 * self.code.n));
            let remainder = Poly::monomial(1).pow_mod(field, degree as u128, &cyclic.generator);
            let (mut word, erased) = received::word(self.code, (self.rng.usize(..t.max(1)), erasures), 0, self.rng);
            for (symbol, &error) in word.iter_mut().rev().zip(remainder.coefficients()) {
                *symbol = field.add(*symbol, self.sent(error));
            }
            words.push((word, erased));
        }
        let rarity = |word: &Word| {
            self.cases(word).iter().map(|case| self.reached.get(case).copied().unwrap_or(0)).min().unwrap_or(usize::MAX)
        };
        words.into_iter().min_by_key(rarity).unwrap_or_default()
    }
}
