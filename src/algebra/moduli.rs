//! Field polynomials: the customary ones, and the test a user's must pass.

use super::integers::prime_factors;
use super::{Field, Poly, Symbol, notation};
use crate::error::{Result, bail};

/// The primitive polynomials that coding texts and toolboxes use for GF(2^m), from m = 1.
const BINARY: [u32; 16] =
    [0x3, 0x7, 0xb, 0x13, 0x25, 0x43, 0x89, 0x11d, 0x211, 0x409, 0x805, 0x1053, 0x201b, 0x4443, 0x8003, 0x1100b];

/// The default polynomial of GF(p^m): from the table in characteristic 2, else Conway's.
pub fn customary(p: u32, m: u32) -> Poly {
    if p == 2 { Poly::from_digits(BINARY[m as usize - 1].into(), 2) } else { conway(&Field::prime(p), m) }
}

/// The first primitive polynomial, in Conway's order, that is compatible with those of the subfields.
fn conway(prime: &Field, m: u32) -> Poly {
    let p = prime.size();
    let x = Poly::monomial(1);
    let period = p.pow(m) - 1;
    let subfields: Vec<(u32, Poly)> = (1..m).filter(|&d| m.is_multiple_of(d)).map(|d| (d, conway(prime, d))).collect();
    let candidate = |index: u32| {
        let digits = Poly::from_digits((p.pow(m) + index).into(), p);
        let signed = |(i, &c): (usize, &Symbol)| if (m as usize - i) % 2 == 1 { prime.neg(c) } else { c };
        Poly::from_low(digits.coefficients().iter().enumerate().map(signed).collect())
    };
    let is_conway = |f: &Poly| {
        let power = |exponent: u32| x.pow_mod(prime, exponent.into(), f);
        let is_root = |of: &Poly, element: Poly| {
            let step = |value: Poly, &c: &Symbol| value.mul(prime, &element).add_scaled(prime, &Poly::one(), c);
            of.coefficients().iter().rev().fold(Poly::default(), step).rem(prime, f).is_zero()
        };
        subfields.iter().all(|(d, sub)| is_root(sub, power(period / (p.pow(*d) - 1))))
            && power(period) == Poly::one()
            && prime_factors(period).iter().all(|factor| power(period / factor) != Poly::one())
    };
    (0..=period).map(candidate).find(is_conway).expect("every finite field has a Conway polynomial")
}

/// `modulus` made monic, if it can define GF(p^m).
pub fn checked(prime: &Field, m: u32, modulus: Poly) -> Result<Poly> {
    let p = prime.size();
    let shown = notation::poly_text(&modulus);
    let usual = || notation::poly_spec(prime, &customary(p, m));
    if modulus.degree() != m as usize {
        let hint = if modulus.degree() < m as usize { format!(" (is its x^{m} term missing?)") } else { String::new() };
        bail!(
            "the field polynomial {shown} has degree {}, but GF({}) needs degree {m}{hint}; the usual one is poly={}",
            modulus.degree(),
            p.pow(m),
            usual()
        );
    }
    // A reducible polynomial has a monic factor of at most half its degree.
    let monic_factors = (1..=m / 2).flat_map(|d| p.pow(d)..2 * p.pow(d)).map(|i| Poly::from_digits(i.into(), p));
    for factor in monic_factors {
        if modulus.rem(prime, &factor).is_zero() {
            bail!(
                "the field polynomial {shown} is reducible: {} divides it; the usual one for GF({}) is poly={}",
                notation::poly_text(&factor),
                p.pow(m),
                usual()
            );
        }
    }
    Ok(modulus.monic(prime))
}

/// The monic polynomial over GF(p) of least degree that has `element` as a root.
pub fn minimal_polynomial(field: &Field, element: Symbol) -> Poly {
    let conjugate = |&x: &Symbol| Some(field.pow(x, field.characteristic().into())).filter(|&next| next != element);
    Poly::with_roots(field, std::iter::successors(Some(element), conjugate))
}
