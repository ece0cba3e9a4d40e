//! From a generator's output, with a few errors or none, to its recurrence.

use super::{Candidate, likely_sizes, ranked};
use crate::algebra::sequence::minimal_polynomial;
use crate::algebra::{Field, Poly, Symbol};
use crate::code::{Lfsr, presets};

const MOST_TERMS: usize = 1 << 14;
/// Where there are errors, the recurrence is looked for in stretches of these lengths, at so many places each.
const STRETCHES: [usize; 7] = [24, 36, 56, 84, 150, 300, 600];
const MOST_PLACES: usize = 200;
/// A stretch must have so many terms more than it takes to fit its recurrence.
const SPARE_TERMS: usize = 8;
/// At most one symbol in so many may be wrong.
const SYMBOLS_AN_ERROR: usize = 10;

/// The shortest registers that give `stretch` and, `start` steps earlier, begin the sequence.
fn registers(field: &Field, stretch: &[Symbol], start: usize) -> Vec<Lfsr> {
    let p = minimal_polynomial(field, stretch);
    if p.coefficient(0) == 0 || p.degree() == 0 || (start > 0 && 2 * p.degree() + SPARE_TERMS > stretch.len()) {
        return vec![];
    }
    // The reciprocal recurrence runs the sequence backwards.
    let newest_first = stretch[..p.degree()].iter().rev().copied().collect();
    let backwards =
        Lfsr { field: field.clone(), characteristic: p.reciprocal().monic(field), seed: newest_first, xnor: false };
    let first: Vec<Symbol> = backwards.sequence(start + p.degree()).into_iter().rev().collect();
    // XNOR adds a constant, which shows as one more factor x + 1.
    let (reduced, rest) = p.div_rem(field, &Poly::from_low(vec![1, 1]));
    let with_xnor = (field.size() == 2 && rest.is_zero() && reduced.degree() > 0).then_some((reduced, true));
    let register = |(characteristic, xnor): (Poly, bool)| Lfsr {
        field: field.clone(),
        seed: first[..characteristic.degree()].to_vec(),
        characteristic,
        xnor,
    };
    with_xnor.into_iter().chain([(p, false)]).map(register).collect()
}

/// The scrambler of some standard whose key has this recurrence.
fn scrambler_named(lfsr: &Lfsr) -> Option<String> {
    let has_key = |preset: &presets::Preset| {
        let key = preset.spec.parse::<crate::Code>().ok().and_then(|code| code.as_scrambler()?.key_sequence());
        key.is_some_and(|key| key.characteristic == lfsr.characteristic && key.field == lfsr.field && !lfsr.xnor)
    };
    all_scramblers().find(has_key).map(|preset| format!("the key of {} has this recurrence", preset.name))
}

fn all_scramblers() -> impl Iterator<Item = presets::Preset> {
    presets::all().filter(|preset| preset.spec.starts_with("scrambler"))
}

/// In bits a term.
fn entropy(terms: &[Symbol]) -> f64 {
    let mut sorted = terms.to_vec();
    sorted.sort_unstable();
    let shares = sorted.chunk_by(|a, b| a == b).map(|run| run.len() as f64 / terms.len() as f64);
    shares.map(|share| -share * share.log2()).sum()
}

pub fn sequences(terms: &[Symbol], size: Option<u32>) -> Vec<Candidate> {
    let largest = terms.iter().copied().max().unwrap_or(0);
    let sizes = size.map_or_else(|| if largest < 2 { vec![2] } else { likely_sizes(largest, 2) }, |size| vec![size]);
    let bits_a_term = f64::from(largest.max(1)).ln_1p() / std::f64::consts::LN_2;
    let candidate = |lfsr: Lfsr| {
        let errors = lfsr.sequence(terms.len()).iter().zip(terms).filter(|(a, b)| a != b).count();
        let an_error = (std::f64::consts::E * terms.len() as f64 / errors.max(1) as f64).log2() + bits_a_term;
        let spare = terms.len() as f64 - 2.0 * lfsr.degree() as f64 - 2.0;
        // Errors could explain any data that is mostly one symbol, so there only its entropy counts.
        let explained = spare * if errors == 0 { bits_a_term } else { entropy(terms).min(bits_a_term) };
        let evidence = explained - errors as f64 * an_error - (sizes.len() as f64).log2();
        let oddness = lfsr.field.size().ilog2() + lfsr.field.degree();
        (errors * SYMBOLS_AN_ERROR <= terms.len() && evidence > 0.0).then(|| {
            let found = Candidate::new(format!("lfsr:{}", lfsr.keys()), evidence, oddness);
            Candidate { errors, compared: terms.len(), caveat: scrambler_named(&lfsr), ..found }
        })
    };
    let opening = &terms[..terms.len().min(MOST_TERMS)];
    let mut candidates = Vec::new();
    for field in sizes.iter().filter(|&&q| q > largest.into()).filter_map(|&q| Field::of_size(q).ok()) {
        let exact = registers(&field, opening, 0);
        let is_settled = exact.first().is_some_and(|lfsr| 8 * lfsr.degree() < opening.len());
        candidates.extend(exact.into_iter().filter_map(candidate).filter(|found| found.errors == 0 || is_settled));
        if !is_settled && (field.size() == 2 || size.is_some()) {
            let places = |length: usize| {
                (0..=opening.len() - length)
                    .step_by((opening.len() / MOST_PLACES).max(1))
                    .map(move |start| start..start + length)
            };
            let mut stretches = STRETCHES.into_iter().filter(|&length| length < opening.len()).flat_map(places);
            let fitting = |stretch: std::ops::Range<usize>| {
                let is_short = |lfsr: &Lfsr| 2 * lfsr.degree() + SPARE_TERMS <= stretch.len();
                let found: Vec<Candidate> = registers(&field, &opening[stretch.clone()], stretch.start)
                    .into_iter()
                    .filter(is_short)
                    .filter_map(candidate)
                    .collect();
                (!found.is_empty()).then_some(found)
            };
            candidates.extend(stretches.find_map(fitting).unwrap_or_default());
        }
    }
    ranked(candidates)
}
