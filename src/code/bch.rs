//! Binary narrow-sense BCH codes, from their sizes or from the field's degree and the errors to correct.

use super::families::{binary_field, dimensions, polynomial_form};
use super::keys::Keys;
use super::{Alternant, BlockCode, Cyclic};
use crate::algebra::notation::{self, LARGEST_DEGREE};
use crate::algebra::{Field, Poly, integers, moduli};
use crate::error::{Result, bail};
use crate::text::joined;

/// g(x), and how many of α, α^2, ... are its roots.
struct Generator {
    g: Poly,
    roots: usize,
}

/// Every generator over this field, by rising degree, each with all the consecutive roots that it has.
fn generators(field: &Field) -> impl Iterator<Item = Generator> {
    let length = field.size() as usize - 1;
    let binary = Field::binary();
    let next = move |last: &Generator| {
        if last.roots + 1 == length {
            return None;
        }
        let g = moduli::minimal_polynomial(field, field.exp(last.roots as i64 + 1)).mul(&binary, &last.g);
        let is_root = |&power: &usize| g.evaluate(field, field.exp(power as i64)) == 0;
        let roots = last.roots + (last.roots + 1..length).take_while(is_root).count();
        Some(Generator { g, roots })
    };
    std::iter::successors(Some(Generator { g: Poly::one(), roots: 0 }), next).skip(1)
}

/// m, if the keys say it.
fn stated_degree(keys: &Keys) -> Result<Option<u32>> {
    let of_poly = keys.text("poly").map(|text| notation::parse_poly(&Field::binary(), text)).transpose()?;
    match (keys.number::<u32>("m")?, of_poly.map(|poly| poly.degree() as u32)) {
        (Some(m), Some(degree)) if m != degree => bail!("m = {m}, but poly has degree {degree}"),
        (m, degree) => Ok(m.or(degree)),
    }
}

fn field_for(keys: &Keys, n: usize, m: u32) -> Result<Field> {
    if !(2..=16).contains(&m) || n >= 1 << m {
        bail!("n = {n} needs a field polynomial of degree m with n < 2^m and m <= 16, but here m = {m}");
    }
    binary_field(m, keys.text("poly"))
}

fn by_sizes(keys: &Keys) -> Result<(Field, Generator, usize)> {
    let (n, k) = dimensions(keys)?;
    let field = field_for(keys, n, stated_degree(keys)?.unwrap_or(integers::bits_for(n as u64)))?;
    let mut nearest = [None, None];
    let mut found = None;
    for generator in generators(&field) {
        let degree = generator.g.degree();
        nearest[usize::from(degree < n - k)] = Some(degree);
        if degree >= n - k {
            found = (degree == n - k).then_some(generator);
            break;
        }
    }
    let Some(generator) = found else {
        let near = nearest.into_iter().flatten().filter(|&degree| degree < n);
        let mend = joined(near.map(|degree| format!("k={}", n - degree)), " or ");
        bail!("no BCH code has n = {n} and k = {k}; try {}", if mend.is_empty() { "a larger n" } else { &mend });
    };
    Ok((field, generator, n))
}

fn by_errors(keys: &Keys, t: usize) -> Result<(Field, Generator, usize)> {
    let n: Option<usize> = keys.number("n")?;
    let k: Option<usize> = keys.number("k")?;
    let m = match (stated_degree(keys)?, n, k) {
        (Some(m), ..) => m,
        (_, Some(n), _) => integers::bits_for(n as u64),
        (_, _, Some(k)) => (2..16).find(|&m| k + m as usize * t < 1 << m).unwrap_or(16),
        _ => bail!("t needs m, n or k beside it"),
    };
    if !(2..=16).contains(&m) {
        bail!("m = {m} is out of range; it is 2 to 16");
    }
    let field = field_for(keys, n.unwrap_or(0), m)?;
    let longest = field.size() as usize - 1;
    let found =
        generators(&field).take_while(|next| next.g.degree() <= LARGEST_DEGREE).find(|next| next.roots >= 2 * t);
    let Some(generator) = found.filter(|_| t > 0) else { bail!("no BCH code over GF(2^{m}) corrects t = {t} errors") };
    let checks = generator.g.degree();
    let n = n.or(k.map(|k| k + checks)).unwrap_or(longest);
    if n <= checks || n > longest || k.is_some_and(|k| k + checks != n) {
        bail!(
            "with m = {m} and t = {t} there are {checks} check bits, so k is 1 to {} and n is k + {checks}",
            longest - checks
        );
    }
    Ok((field, generator, n))
}

pub(super) fn from_keys(keys: &Keys) -> Result<(BlockCode, String)> {
    let (field, Generator { g, roots }, n) = match keys.number("t")? {
        Some(t) => by_errors(keys, t)?,
        None => by_sizes(keys)?,
    };
    let k = n - g.degree();
    let (form, form_key) = polynomial_form(keys)?;
    let mut code = BlockCode::new("BCH", Field::binary(), n, k, form);
    code.checks = Some(Alternant::with_roots(&field, vec![0, 1], n, roots, field.alpha(), field.alpha()));
    code.cyclic = Some(Cyclic { generator: g, length: Some(field.size() as usize - 1) });
    Ok((code, format!("n={n},k={k},poly={}{form_key}", notation::modulus_spec(&field))))
}
