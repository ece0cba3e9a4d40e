//! Finding the BCH code inside a cyclic code that was given by its generator polynomial.

use super::{Alternant, BlockCode};
use crate::algebra::integers::gcd;
use crate::algebra::{Field, Poly, Symbol};

/// The search over every spacing of roots is quadratic in n.
const LONGEST_FULL_SEARCH: usize = 1023;

/// The longest run of evenly spaced roots of g(x) whose conjugates are all its roots.
pub fn consecutive(code: &BlockCode) -> Option<Alternant> {
    let cyclic = code.cyclic.as_ref()?;
    let (g, field, n) = (&cyclic.generator, &code.field, cyclic.length?);
    let q = field.size() as usize;
    let mut sizes = std::iter::successors(Some(q), |size| Some(size * q)).take_while(|&size| size <= 1 << 16);
    let size = sizes.find(|size| (size - 1).is_multiple_of(n))?;
    let big = if size == q { field.clone() } else { Field::of_size(size as u32).ok()? };
    let embedding = if size == q { vec![] } else { embedding(field, &big)? };
    let lifted =
        Poly::from_low(g.coefficients().iter().map(|&c| embedding.get(c as usize).copied().unwrap_or(c)).collect());
    let unity = |exponent: usize| big.exp(((size - 1) / n * exponent) as i64);
    let is_root: Vec<bool> = (0..n).map(|exponent| lifted.evaluate(&big, unity(exponent)) == 0).collect();
    let covers_every_root = |&(first, step, count): &(usize, usize, usize)| {
        let mut covered = vec![false; n];
        for mut exponent in (0..count).map(|j| (first + j * step) % n) {
            while !std::mem::replace(&mut covered[exponent], true) {
                exponent = exponent * q % n;
            }
        }
        covered == is_root
    };
    let steps = (1..if n > LONGEST_FULL_SEARCH { 2 } else { n }).filter(|&step| gcd(step as u128, n as u128) == 1);
    let is_root = &is_root;
    let runs = steps.flat_map(|step| {
        let starts = (0..n).filter(move |&first| is_root[first] && !is_root[(first + n - step) % n]);
        starts.map(move |first| (first, step, (0..n).take_while(|j| is_root[(first + j * step) % n]).count()))
    });
    let mut runs: Vec<(usize, usize, usize)> = runs.collect();
    runs.sort_by_key(|&(.., count)| std::cmp::Reverse(count));
    let (first, step, count) = runs.into_iter().take(256).find(covers_every_root)?;
    Some(Alternant::with_roots(&big, embedding, code.n, count, unity(first), unity(step)))
}

/// Each element of `field` as an element of `big`, by sending x to a root of the field polynomial.
fn embedding(field: &Field, big: &Field) -> Option<Vec<Symbol>> {
    let x = big.elements().find(|&x| field.modulus().evaluate(big, x) == 0)?;
    Some(field.elements().map(|a| Poly::from_digits(a.into(), field.characteristic()).evaluate(big, x)).collect())
}
