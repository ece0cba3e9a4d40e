//! Linear recurring sequences: their shortest recurrence and their period.

use super::integers::gcd;
use super::{Field, Poly, Symbol};
use num_prime::{FactorizationConfig, nt_funcs};

/// The monic characteristic polynomial of the shortest recurrence that gives `terms`, by Berlekamp and Massey.
pub fn minimal_polynomial(field: &Field, terms: &[Symbol]) -> Poly {
    let (mut connection, mut earlier, mut length) = (Poly::one(), Poly::one(), 0);
    for place in 0..terms.len() {
        let predicted = connection.coefficients().iter().zip(terms[..=place].iter().rev());
        let discrepancy = predicted.fold(0, |sum, (&tap, &term)| field.add(sum, field.mul(tap, term)));
        earlier = earlier.shifted(1);
        let mended = connection.add_scaled(field, &earlier, field.neg(discrepancy));
        if discrepancy != 0 && 2 * length <= place {
            (earlier, length) = (connection.scaled(field, field.inverse(discrepancy)), place + 1 - length);
        }
        connection = mended;
    }
    Poly::from_low(connection.to_high(length + 1))
}

/// The least e for which `f` divides x^e - 1. None if f(0) = 0, or if the numbers are too large to factor.
pub fn order(field: &Field, f: &Poly) -> Option<u128> {
    let (q, x) = (u128::from(field.size()), Poly::monomial(1));
    if f.coefficient(0) == 0 {
        return None;
    }
    // Factors of degree d divide x^(q^d - 1) - 1, so the order of each degree's part divides q^d - 1.
    let (mut rest, mut frobenius, mut order) = (f.clone(), x.clone(), 1u128);
    for degree in 1.. {
        if rest.degree() == 0 {
            break;
        }
        let group = (0..degree).try_fold(0u128, |less_one, _| less_one.checked_mul(q)?.checked_add(q - 1))?;
        frobenius = frobenius.pow_mod(field, q, &rest);
        let part = rest.gcd(field, &frobenius.sub(field, &x));
        if part.degree() == 0 {
            continue;
        }
        let mut exponent = group;
        for prime in prime_factors(group, q, degree)? {
            while exponent % prime == 0 && x.pow_mod(field, exponent / prime, &part) == Poly::one() {
                exponent /= prime;
            }
        }
        order = (order / gcd(order, exponent)).checked_mul(exponent)?;
        while let Some(common) = Some(rest.gcd(field, &part)).filter(|common| common.degree() > 0) {
            rest = rest.div_rem(field, &common).0;
        }
    }
    // A repeated factor multiplies the order by a power of the characteristic.
    let mut multiples = std::iter::successors(Some(order), |order| order.checked_mul(field.characteristic().into()));
    multiples.find(|&exponent| f.degree() == 0 || x.pow_mod(field, exponent, f) == Poly::one())
}

/// The primes of `group`, which is q^degree - 1. Taking out q^d - 1 for each divisor d first keeps the parts small.
fn prime_factors(mut group: u128, q: u128, degree: u32) -> Option<Vec<u128>> {
    let mut primes = Vec::new();
    for d in (1..=degree).filter(|&d| degree.is_multiple_of(d)) {
        let part = if d == degree { group } else { gcd(group, q.pow(d) - 1) };
        let mut effort = FactorizationConfig::default();
        effort.rho_trials = 40;
        let (found, unfactored) = if part > 1 { nt_funcs::factors(part, Some(effort)) } else { Default::default() };
        if unfactored.is_some() {
            return None;
        }
        for prime in found.into_keys() {
            primes.push(prime);
            while group.is_multiple_of(prime) {
                group /= prime;
            }
        }
    }
    Some(primes)
}
