//! From binary codewords to a cyclic or BCH code, shortened or not. The words are all multiples of g(x).

use super::{Candidate, witnesses};
use crate::algebra::notation::poly_spec;
use crate::algebra::{Field, Matrix, Poly, Symbol};
use crate::code::Code;

const MOST_WORDS: usize = 128;
/// With so many independent words, a factor that they share by chance is rare.
const ENOUGH_WORDS: usize = 6;

/// For different words of one length, none of them zero.
pub fn codes(words: &[Vec<Symbol>]) -> Vec<Candidate> {
    let binary = Field::binary();
    let n = words[0].len();
    let shared = words.iter().fold(Poly::default(), |common, word| Poly::from_high(word).gcd(&binary, &common));
    let common = Poly::from_low(shared.coefficients().iter().copied().skip_while(|&bit| bit == 0).collect());
    if common.degree() == 0 {
        return vec![];
    }
    let independent = Matrix::from_rows(words.iter().take(MOST_WORDS).cloned()).rank(&binary);
    let evidence = |checks: usize, cost: f64| {
        (checks * witnesses(words.len(), independent, n - checks.min(n))) as f64 - cost - (n as f64).log2()
    };
    let cyclic = |g: &Poly, cost: f64, oddness: u32| {
        let spec = format!("cyclic:q=2,n={n},g={}", poly_spec(&binary, g));
        let spec = if spec.parse::<Code>().is_ok() { spec } else { spec + ",t=0" };
        let candidate = Candidate::new(spec, evidence(g.degree(), cost), oddness);
        (1..n).contains(&g.degree()).then(|| {
            candidate.with_caveat(
                independent < ENOUGH_WORDS,
                "so few words may share a factor by chance, which would make g(x) too large",
            )
        })
    };
    let whole = common.gcd(&binary, &Poly::monomial(n).sub(&binary, &Poly::one()));
    let mut candidates = Vec::from_iter(cyclic(&whole, 0.0, 0));
    for (spec, checks, m) in bch_codes(&common, n) {
        candidates.push(Candidate::new(
            spec,
            evidence(checks, if checks == whole.degree() { 0.0 } else { f64::from(m) }),
            1,
        ));
    }
    // Any one word is a multiple of itself, so it takes the first to pay for g(x).
    if common != whole && independent > 1 {
        candidates.extend(cyclic(&common, common.degree() as f64 + 2.0, 2));
    }
    candidates
}

fn divides(divisor: u32, poly: &Poly) -> bool {
    let top = 1 << divisor.ilog2();
    let step = |rest: u32, &bit: &Symbol| {
        let rest = rest << 1 | u32::from(bit);
        if rest & top == 0 { rest } else { rest ^ divisor }
    };
    poly.coefficients().iter().rev().fold(0, step) == 0
}

/// For each primitive factor, the strongest BCH code over its field whose g(x) divides `common`: its spec, checks and m.
fn bch_codes(common: &Poly, n: usize) -> Vec<(String, usize, u32)> {
    let least = (n as u32 + 1).next_power_of_two().ilog2().max(2);
    let of_degree = |m: u32| {
        ((1u32 << m) + 1..2 << m).step_by(2).filter(|poly| poly.count_ones() % 2 == 1).map(move |poly| (m, poly))
    };
    let factors =
        (least..=16.min(common.degree() as u32)).flat_map(of_degree).filter(|&(_, poly)| divides(poly, common));
    let strongest = |(m, poly): (u32, u32)| {
        let field = Field::new(1 << m, Some(Poly::from_digits(poly.into(), 2)), Some(2)).ok()?;
        let roots = (1..1 << m).take_while(|&power| common.evaluate(&field, field.exp(power)) == 0).count();
        // Any factor makes a code for one error, which is not worth the name unless it is all there is.
        if roots < 4 && common.degree() != m as usize {
            return None;
        }
        let code: Code = format!("bch:n={n},t={},poly={poly:#x}", roots / 2).parse().ok()?;
        Some((code.to_string(), code.as_block()?.redundancy(), m))
    };
    factors.take(200).filter_map(strongest).collect()
}
