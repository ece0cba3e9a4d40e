//! From codewords to a Reed-Solomon code. In the right field, with the symbols read the right
//! way, all the words share a run of evenly spaced roots.

use super::{Candidate, likely_sizes, ranked, witnesses};
use crate::algebra::notation::modulus_spec;
use crate::algebra::{Field, Matrix, Poly, Symbol, moduli};
use crate::code::Basis;
use std::collections::HashSet;

const MOST_WORDS: usize = 128;
/// Past this degree only the customary field polynomial is tried.
const LARGEST_FULL_SEARCH: u32 = 12;
const MOST_ROOTS: usize = 600;

/// For different words of one length, none of them zero.
pub fn codes(words: &[Vec<Symbol>], size: Option<u32>) -> Vec<Candidate> {
    let n = words[0].len();
    let largest = words.iter().flatten().copied().max().unwrap_or(0);
    let sizes = size.map_or_else(|| likely_sizes(largest, n as u32 + 1), |size| vec![size]);
    let mut candidates = Vec::new();
    for &q in sizes.iter().filter(|&&q| q as usize > n && q > largest.into()) {
        let fields = fields_of_size(q);
        let is_least_binary = q == (n as u32 + 1).max(u32::from(largest) + 1).next_power_of_two();
        let size_cost = if size.is_some() { 0.0 } else { choice_cost(is_least_binary, sizes.len() as f64) };
        for (field, basis) in fields.iter().flat_map(|field| ["", "reversed", "dual"].map(|basis| (field, basis))) {
            let Some(change) = (basis.is_empty().then_some(None)).or_else(|| Basis::named(basis, field).ok().map(Some))
            else {
                continue;
            };
            let read = |word: &Vec<Symbol>| {
                word.iter().map(|&symbol| change.as_ref().map_or(symbol, |basis| basis.conventional(symbol))).collect()
            };
            let tried =
                size_cost + choice_cost(*field == fields[0], fields.len() as f64) + choice_cost(basis.is_empty(), 2.0);
            candidates.extend(in_field(field, basis, &words.iter().map(read).collect::<Vec<Vec<Symbol>>>(), tried));
        }
    }
    ranked(candidates)
}

/// In bits. Half of the belief goes to the usual choice, and the rest is shared among all.
fn choice_cost(is_usual: bool, choices: f64) -> f64 {
    if is_usual { 1.0 } else { 1.0 + choices.log2() }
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
    if longest == 0 {
        return vec![];
    }
    let independent = Matrix::from_rows(words.iter().take(MOST_WORDS).cloned()).rank(field);
    // Every run of that length describes the same code, which is as likely as its plainest description.
    let run_cost = |&(_, step, first): &(usize, i64, i64)| {
        let is_usual_step = step == 1 || step == period - 1;
        choice_cost(first == 0 || first == step, period as f64) + choice_cost(is_usual_step, period as f64) + 2.0
    };
    let least_cost = runs.iter().filter(|&&(count, ..)| count == longest).map(run_cost).fold(f64::MAX, f64::min);
    let evidence = (longest * witnesses(words.len(), independent, n - longest)) as f64 * f64::from(field.size()).log2()
        - tried
        - least_cost;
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
        let oddness = oddities.iter().filter(|(is_odd, _)| *is_odd).map(|(_, weight)| weight).sum();
        Some(
            Candidate::new(spec, evidence, oddness)
                .with_caveat(independent == 1, "with one word, a chance root could make n - k look larger than it is"),
        )
    };
    readings.filter(|_| evidence > 0.0).filter_map(candidate).collect()
}
