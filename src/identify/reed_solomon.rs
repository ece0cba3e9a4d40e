//! From codewords to a Reed-Solomon or binary cyclic code. In the right field, with the symbols read the right
//! way, all the words share a run of evenly spaced roots.

use super::{Candidate, likely_sizes, ranked};
use crate::algebra::notation::{modulus_spec, poly_spec};
use crate::algebra::{Field, Matrix, Poly, Symbol, moduli};
use crate::code::Basis;
use std::collections::HashSet;

const MOST_WORDS: usize = 8;
/// Past this degree only the customary field polynomial is tried.
const LARGEST_FULL_SEARCH: u32 = 12;
const MOST_ROOTS: usize = 600;

pub fn block_codes(words: &[Vec<Symbol>], size: Option<u32>) -> Vec<Candidate> {
    let mut seen = HashSet::new();
    let words: Vec<&Vec<Symbol>> =
        words.iter().filter(|word| word.iter().any(|&symbol| symbol != 0) && seen.insert(*word)).collect();
    let (Some(n), largest) =
        (words.first().map(|word| word.len()), words.iter().copied().flatten().copied().max().unwrap_or(0))
    else {
        return vec![];
    };
    if words.iter().any(|word| word.len() != n) || n > 8192 {
        return vec![];
    }
    if size.map_or(largest == 1, |size| size == 2) {
        return ranked(binary_cyclic(&words));
    }
    let sizes = size.map_or_else(|| likely_sizes(largest, n as u32 + 1), |size| vec![size]);
    let mut candidates = Vec::new();
    for &q in sizes.iter().filter(|&&q| q as usize > n && q > largest.into()) {
        let fields = fields_of_size(q);
        let tried = (f64::from(q).powi(2) * (fields.len() * sizes.len()) as f64).log2();
        for (field, basis) in fields.iter().flat_map(|field| ["", "reversed", "dual"].map(|basis| (field, basis))) {
            let Some(change) = (basis.is_empty().then_some(None)).or_else(|| Basis::named(basis, field).ok().map(Some))
            else {
                continue;
            };
            let read = |word: &&Vec<Symbol>| {
                word.iter().map(|&symbol| change.as_ref().map_or(symbol, |basis| basis.conventional(symbol))).collect()
            };
            candidates.extend(in_field(field, basis, &words.iter().map(read).collect::<Vec<Vec<Symbol>>>(), tried));
        }
    }
    ranked(candidates)
}

fn fields_of_size(q: u32) -> Vec<Field> {
    let Ok((p, m)) = Field::shape(q.into()) else { return vec![] };
    let others =
        (q..2 * q).filter(|_| m > 1 && q <= 1 << LARGEST_FULL_SEARCH).map(|digits| Poly::from_digits(digits.into(), p));
    let others = others.filter(|poly| poly.coefficient(0) != 0 && *poly != moduli::customary(p, m));
    Field::of_size(q).into_iter().chain(others.filter_map(|poly| Field::new(q, Some(poly), None).ok())).collect()
}

fn in_field(field: &Field, basis: &str, words: &[Vec<Symbol>], tried: f64) -> Vec<Candidate> {
    let (n, period) = (words[0].len(), i64::from(field.size()) - 1);
    let mut common = Poly::from_high(&words[0]);
    for word in &words[1..] {
        if common.degree() == 0 {
            return vec![];
        }
        common = Poly::from_high(word).gcd(field, &common);
    }
    let mut values = vec![0; period as usize];
    (0..)
        .zip(common.coefficients())
        .for_each(|(power, &coefficient)| field.add_geometric(&mut values, coefficient, field.exp(power)));
    let roots: Vec<i64> = (0..period).filter(|&exponent| values[exponent as usize] == 0).take(MOST_ROOTS).collect();
    let is_root = |exponent: i64| values[exponent.rem_euclid(period) as usize] == 0;
    let steps: HashSet<i64> = roots
        .iter()
        .flat_map(|a| roots.iter().map(move |b| (a - b).rem_euclid(period)))
        .chain([1, period - 1])
        .collect();
    let mut runs = Vec::new();
    for step in steps.into_iter().filter(|&step| field.order(field.exp(step)) >= n) {
        let starts = roots.iter().filter(|&&first| !is_root(first - step));
        runs.extend(
            starts.map(|&first| ((0..n as i64).take_while(|i| is_root(first + i * step)).count(), step, first)),
        );
    }
    runs.sort_unstable();
    let longest = runs.last().map_or(0, |&(count, ..)| count);
    let independent = Matrix::from_rows(words.iter().take(MOST_WORDS).cloned()).rank(field);
    let evidence = (longest * independent) as f64 * f64::from(field.size()).log2() - tried;
    let usual_field =
        field.degree() == 1 || *field.modulus() == moduli::customary(field.characteristic(), field.degree());
    // Read from its other end, a word has the inverse roots.
    let readings = runs
        .into_iter()
        .filter(|&(count, ..)| count == longest && count < n)
        .flat_map(|(_, step, first)| [(step, first, ""), (period - step, period - first, ",order=low")]);
    let candidate = |(step, first, order): (i64, i64, &str)| {
        let fcr = (0..period).find(|fcr| (fcr * step - first) % period == 0)?;
        let poly = if field.degree() > 1 { format!(",poly={}", modulus_spec(field)) } else { String::new() };
        let spacing = match (step, field.degree(), field.order(field.exp(step)) as i64 == period) {
            (1, ..) => String::new(),
            (_, 1, true) => format!(",alpha={}", field.exp(step)),
            _ => format!(",step={step}"),
        };
        let basis_key = if basis.is_empty() { String::new() } else { format!(",basis={basis}") };
        let spec = format!("rs:q={}{poly},n={n},k={},fcr={fcr}{spacing}{basis_key}{order}", field.size(), n - longest);
        let oddities = [
            (!usual_field, 1),
            (fcr > 1, 3),
            (step != 1, 2),
            (step > period / 2, 2),
            (!order.is_empty(), 1),
            (basis == "reversed", 2),
        ];
        let caveat =
            (independent == 1).then_some("with one word, a chance root could make n - k look larger than it is");
        Some(Candidate {
            spec,
            evidence,
            oddness: oddities.iter().filter(|(is_odd, _)| *is_odd).map(|(_, weight)| weight).sum(),
            caveat,
        })
    };
    readings.filter(|_| evidence > 0.0).filter_map(candidate).collect()
}

fn binary_cyclic(words: &[&Vec<Symbol>]) -> Vec<Candidate> {
    let (binary, n) = (Field::binary(), words[0].len());
    let cyclic = Poly::monomial(n).sub(&binary, &Poly::one());
    let g = words.iter().fold(cyclic, |common, word| Poly::from_high(word).gcd(&binary, &common));
    let independent = Matrix::from_rows(words.iter().take(4 * MOST_WORDS).map(|word| word.to_vec())).rank(&binary);
    let (spec, evidence) = (
        format!("cyclic:q=2,n={n},g={}", poly_spec(&binary, &g)),
        (g.degree() * independent) as f64 - (n as f64).log2(),
    );
    let caveat = (independent < 6)
        .then_some("so few words may share a factor of x^n - 1 by chance, which would make g(x) too large");
    Vec::from_iter((1..n).contains(&g.degree()).then_some(Candidate { spec, evidence, oddness: 0, caveat }))
}
