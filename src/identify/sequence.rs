//! From a generator's output to its recurrence.

use super::{Candidate, likely_sizes, ranked};
use crate::algebra::sequence::minimal_polynomial;
use crate::algebra::{Field, Poly, Symbol};
use crate::code::Lfsr;

const MOST_TERMS: usize = 1 << 14;

pub fn sequences(terms: &[Symbol], size: Option<u32>) -> Vec<Candidate> {
    let largest = terms.iter().copied().max().unwrap_or(0);
    let sizes = size.map_or_else(|| if largest < 2 { vec![2] } else { likely_sizes(largest, 2) }, |size| vec![size]);
    let mut candidates = Vec::new();
    for field in sizes.iter().filter(|&&q| q > largest.into()).filter_map(|&q| Field::of_size(q).ok()) {
        let p = minimal_polynomial(&field, &terms[..terms.len().min(MOST_TERMS)]);
        // XNOR adds a constant, which shows as one more factor x + 1.
        let (reduced, rest) = p.div_rem(&field, &Poly::from_low(vec![1, 1]));
        let with_xnor = (field.size() == 2 && rest.is_zero()).then_some((reduced, true));
        for (characteristic, xnor) in
            with_xnor.into_iter().chain([(p, false)]).filter(|(p, _)| p.degree() > 0 && p.coefficient(0) != 0)
        {
            let lfsr =
                Lfsr { field: field.clone(), seed: terms[..characteristic.degree()].to_vec(), characteristic, xnor };
            let evidence = (terms.len() as f64 - 2.0 * lfsr.degree() as f64 - 2.0) * f64::from(largest.max(1)).ln_1p()
                / std::f64::consts::LN_2
                - (sizes.len() as f64).log2();
            if lfsr.sequence(terms.len()) == terms {
                candidates.push(Candidate {
                    spec: format!("lfsr:{}", lfsr.keys()),
                    evidence,
                    oddness: field.size().ilog2() + field.degree(),
                    caveat: None,
                });
            }
        }
    }
    ranked(candidates)
}
