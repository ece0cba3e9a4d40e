//! GF(p^m) with up to 2^16 elements, by tables of logarithms.

use super::integers::{gcd, prime_factors, prime_power};
use super::{Poly, moduli};
use crate::error::{Result, bail};
use std::fmt;
use std::sync::Arc;

/// A field element: the integer whose base-p digits are its coefficients.
pub type Symbol = u16;

const LARGEST_FIELD: u32 = 1 << 16;

/// A finite field with a chosen primitive element α. Cheap to clone.
#[derive(Clone)]
pub struct Field(Arc<Tables>);

struct Tables {
    p: u32,
    m: u32,
    q: u32,
    modulus: Poly,
    /// Two periods of α^i and then zeros, so that a product needs neither a reduction nor a test for zero.
    powers: Vec<Symbol>,
    /// Zero's entry points into the zeros of `powers`.
    logarithms: Vec<u32>,
}

impl Field {
    /// GF(q) with the customary polynomial and the smallest primitive element.
    pub fn of_size(q: u32) -> Result<Field> {
        Field::new(q, None, None)
    }

    pub fn binary() -> Field {
        Field::prime(2)
    }

    pub(super) fn prime(p: u32) -> Field {
        Field::tabulate(p, 1, Poly::monomial(1), None).expect("every prime field has a primitive element")
    }

    /// The characteristic and degree of GF(q), or why there is no such field here.
    pub fn shape(q: u64) -> Result<(u32, u32)> {
        if q > LARGEST_FIELD.into() {
            bail!("q = {q} is past the limit of {LARGEST_FIELD} field elements");
        }
        let q = q as u32;
        if let Some(shape) = prime_power(q) {
            return Ok(shape);
        }
        let above = (q..).find(|&size| prime_power(size).is_some()).unwrap_or(2);
        match (2..q).rev().find(|&size| prime_power(size).is_some()) {
            Some(below) => bail!("q = {q} is not a prime power, so no field has that size; try {below} or {above}"),
            None => bail!("q = {q} is not a prime power, so no field has that size; the smallest is 2"),
        }
    }

    /// GF(q) as polynomials over GF(p) modulo `modulus`.
    pub fn new(q: u32, modulus: Option<Poly>, alpha: Option<Symbol>) -> Result<Field> {
        let (p, m) = Field::shape(q.into())?;
        let modulus = match modulus {
            Some(given) => moduli::checked(&Field::prime(p), m, given)?,
            None => moduli::customary(p, m),
        };
        Field::tabulate(p, m, if m == 1 { Poly::monomial(1) } else { modulus }, alpha)
    }

    fn tabulate(p: u32, m: u32, modulus: Poly, alpha: Option<Symbol>) -> Result<Field> {
        let q = p.pow(m);
        let times = |a: u32, b: u32| multiply_without_tables(p, &modulus, a, b);
        let power = |base: u32, exponent: u32| {
            (0..16)
                .rev()
                .fold(1, |x, bit| if exponent >> bit & 1 == 1 { times(times(x, x), base) } else { times(x, x) })
        };
        let primes = prime_factors(q - 1);
        let is_primitive = |a: u32| a != 0 && primes.iter().all(|prime| power(a, (q - 1) / prime) != 1);
        let smallest = (1..q).find(|&a| is_primitive(a)).unwrap_or(1);
        let alpha = alpha.map_or(smallest, u32::from);
        if alpha >= q {
            bail!("alpha = {alpha} is not an element of GF({q}); the smallest primitive element is {smallest}");
        }
        if !is_primitive(alpha) {
            let reached = (1..q).find(|&order| power(alpha, order) == 1).unwrap_or(0);
            bail!(
                "alpha = {alpha} is not primitive in this GF({q}): its powers reach only {reached} of the {} nonzero \
                 elements; try alpha={smallest}",
                q - 1
            );
        }
        let period = (q - 1) as usize;
        let mut powers = vec![0; 4 * period + 1];
        let mut logarithms = vec![2 * (q - 1); q as usize];
        let mut element = 1;
        for exponent in 0..period {
            powers[exponent] = element as Symbol;
            powers[exponent + period] = element as Symbol;
            logarithms[element as usize] = exponent as u32;
            element = times(element, alpha);
        }
        Ok(Field(Arc::new(Tables { p, m, q, modulus, powers, logarithms })))
    }

    pub fn size(&self) -> u32 {
        self.0.q
    }

    pub fn characteristic(&self) -> u32 {
        self.0.p
    }

    pub fn degree(&self) -> u32 {
        self.0.m
    }

    /// How many bits hold an element.
    pub fn bits(&self) -> u32 {
        super::integers::bits_for((self.0.q - 1).into())
    }

    /// The field polynomial, over GF(p).
    pub fn modulus(&self) -> &Poly {
        &self.0.modulus
    }

    pub fn prime_field(&self) -> Field {
        if self.0.m == 1 { self.clone() } else { Field::prime(self.0.p) }
    }

    /// The elements whose sums make all the others: 1, x, x², ...
    pub fn units(&self) -> impl Iterator<Item = Symbol> + use<> {
        let p = self.characteristic();
        (0..self.degree()).map(move |place| p.pow(place) as Symbol)
    }

    /// How many times a unit is in an element.
    pub fn digit(&self, element: Symbol, unit: Symbol) -> Symbol {
        (u32::from(element / unit) % self.characteristic()) as Symbol
    }

    pub fn alpha(&self) -> Symbol {
        self.0.powers[1]
    }

    pub fn elements(&self) -> impl Iterator<Item = Symbol> + use<> {
        (0..self.0.q).map(|element| element as Symbol)
    }

    #[inline]
    pub fn add(&self, a: Symbol, b: Symbol) -> Symbol {
        let (p, a, b) = (self.0.p, u32::from(a), u32::from(b));
        let sum = match (p, self.0.m) {
            (2, _) => a ^ b,
            (_, 1) if a + b >= p => a + b - p,
            (_, 1) => a + b,
            _ => add_digits(p, a, b, 1),
        };
        sum as Symbol
    }

    #[inline]
    pub fn neg(&self, a: Symbol) -> Symbol {
        if self.0.p == 2 { a } else { self.mul(a, (self.0.p - 1) as Symbol) }
    }

    #[inline]
    pub fn sub(&self, a: Symbol, b: Symbol) -> Symbol {
        self.add(a, self.neg(b))
    }

    #[inline]
    pub fn mul(&self, a: Symbol, b: Symbol) -> Symbol {
        let logarithms = &self.0.logarithms;
        self.0.powers[(logarithms[a as usize] + logarithms[b as usize]) as usize]
    }

    /// The inverse of `a`; zero for zero, as a ROM of inverses has it.
    #[inline]
    pub fn inverse(&self, a: Symbol) -> Symbol {
        self.log(a).map_or(0, |exponent| self.0.powers[(self.0.q - 1 - exponent) as usize])
    }

    #[inline]
    pub fn div(&self, a: Symbol, b: Symbol) -> Symbol {
        self.mul(a, self.inverse(b))
    }

    /// α to any power.
    pub fn exp(&self, exponent: i64) -> Symbol {
        self.0.powers[exponent.rem_euclid(i64::from(self.0.q - 1)) as usize]
    }

    /// The power of α that gives `a`; none for zero.
    #[inline]
    pub fn log(&self, a: Symbol) -> Option<u32> {
        (a != 0).then(|| self.0.logarithms[a as usize])
    }

    pub fn pow(&self, a: Symbol, exponent: i64) -> Symbol {
        match self.log(a) {
            Some(log) => self.exp(i64::from(log) * (exponent % i64::from(self.0.q - 1))),
            None => (exponent == 0).into(),
        }
    }

    /// The least positive power of a nonzero `a` that is 1.
    pub fn order(&self, a: Symbol) -> usize {
        let period = u128::from(self.0.q - 1);
        (period / gcd(period, self.log(a).unwrap_or(0).into())) as usize
    }

    /// `target += factor * source`, element by element.
    pub fn add_scaled(&self, target: &mut [Symbol], source: &[Symbol], factor: Symbol) {
        let Some(log) = self.log(factor) else { return };
        let (powers, logarithms) = (&self.0.powers[log as usize..], &self.0.logarithms[..]);
        let pairs = target.iter_mut().zip(source);
        match (self.0.p, factor) {
            (2, 1) => pairs.for_each(|(t, s)| *t ^= s),
            (2, _) => pairs.for_each(|(t, &s)| *t ^= powers[logarithms[s as usize] as usize]),
            _ => pairs.for_each(|(t, &s)| *t = self.add(*t, powers[logarithms[s as usize] as usize])),
        }
    }

    /// `target[j] += first * ratio^j`, for a nonzero ratio.
    pub fn add_geometric(&self, target: &mut [Symbol], first: Symbol, ratio: Symbol) {
        let (Some(mut exponent), Some(step)) = (self.log(first), self.log(ratio)) else { return };
        let (period, powers) = (self.0.q - 1, &self.0.powers[..]);
        for entry in target {
            *entry = self.add(*entry, powers[exponent as usize]);
            exponent = (exponent + step).min((exponent + step).wrapping_sub(period));
        }
    }

    pub fn dot(&self, a: &[Symbol], b: &[Symbol]) -> Symbol {
        a.iter().zip(b).fold(0, |sum, (&x, &y)| self.add(sum, self.mul(x, y)))
    }
}

/// `a + factor * b`, digit by digit in base `p`.
fn add_digits(p: u32, mut a: u32, mut b: u32, factor: u32) -> u32 {
    if p == 2 {
        return a ^ (b * factor);
    }
    let (mut sum, mut place) = (0, 1);
    while a > 0 || b > 0 {
        sum += (a % p + b % p * factor) % p * place;
        (a, b, place) = (a / p, b / p, place * p);
    }
    sum
}

fn multiply_without_tables(p: u32, modulus: &Poly, mut a: u32, mut b: u32) -> u32 {
    let m = modulus.degree();
    if m == 1 {
        return a * b % p;
    }
    let q = p.pow(m as u32);
    let low_terms = modulus.coefficients()[..m].iter().rev().fold(0, |value, &c| value * p + u32::from(c));
    let mut product = 0;
    while b > 0 {
        product = add_digits(p, product, a, b % p);
        a = add_digits(p, a * p % q, low_terms, (p - a * p / q) % p);
        b /= p;
    }
    product
}

/// The choice of α changes how elements are named, not how they add or multiply.
impl PartialEq for Field {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.0.q == other.0.q && self.0.modulus == other.0.modulus)
    }
}

impl Eq for Field {}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "GF({})", self.0.q)
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&super::notation::field_name(self))
    }
}
