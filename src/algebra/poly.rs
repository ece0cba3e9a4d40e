//! Polynomials over a field.

use super::{Field, Symbol};

/// Coefficients, lowest degree first, with no leading zero. The field is passed to each operation.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Poly(Vec<Symbol>);

impl Poly {
    pub fn from_low(mut coefficients: Vec<Symbol>) -> Poly {
        while coefficients.last() == Some(&0) {
            coefficients.pop();
        }
        Poly(coefficients)
    }

    /// From symbols in the order they are sent: highest degree first.
    pub fn from_high(symbols: &[Symbol]) -> Poly {
        Poly::from_low(symbols.iter().rev().copied().collect())
    }

    /// The polynomial whose coefficients are the digits of `number` in `base`.
    pub fn from_digits(mut number: u128, base: u32) -> Poly {
        let mut digits = Vec::new();
        while number > 0 {
            digits.push((number % u128::from(base)) as Symbol);
            number /= u128::from(base);
        }
        Poly(digits)
    }

    pub fn one() -> Poly {
        Poly(vec![1])
    }

    /// x^degree.
    pub fn monomial(degree: usize) -> Poly {
        Poly::one().shifted(degree)
    }

    /// The monic polynomial with exactly these roots.
    pub fn with_roots(field: &Field, roots: impl IntoIterator<Item = Symbol>) -> Poly {
        roots.into_iter().fold(Poly::one(), |product, root| Poly(vec![field.neg(root), 1]).mul(field, &product))
    }

    pub fn coefficients(&self) -> &[Symbol] {
        &self.0
    }

    pub fn coefficient(&self, degree: usize) -> Symbol {
        self.0.get(degree).copied().unwrap_or(0)
    }

    /// The lowest `length` coefficients, highest degree first.
    pub fn to_high(&self, length: usize) -> Vec<Symbol> {
        (0..length).rev().map(|degree| self.coefficient(degree)).collect()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// Zero for the zero polynomial too.
    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn leading(&self) -> Symbol {
        self.coefficient(self.degree())
    }

    /// The number of nonzero coefficients.
    pub fn weight(&self) -> usize {
        self.0.iter().filter(|&&c| c != 0).count()
    }

    /// Times x^places.
    pub fn shifted(&self, places: usize) -> Poly {
        Poly::from_low(std::iter::repeat_n(0, places).chain(self.0.iter().copied()).collect())
    }

    pub fn scaled(&self, field: &Field, factor: Symbol) -> Poly {
        Poly::from_low(self.0.iter().map(|&c| field.mul(c, factor)).collect())
    }

    pub fn monic(&self, field: &Field) -> Poly {
        self.scaled(field, field.inverse(self.leading()))
    }

    /// The coefficients in reverse.
    pub fn reciprocal(&self) -> Poly {
        Poly::from_high(&self.0)
    }

    /// `self + factor * other`.
    pub fn add_scaled(&self, field: &Field, other: &Poly, factor: Symbol) -> Poly {
        let mut sum = self.0.clone();
        sum.resize(sum.len().max(other.0.len()), 0);
        field.add_scaled(&mut sum, &other.0, factor);
        Poly::from_low(sum)
    }

    pub fn sub(&self, field: &Field, other: &Poly) -> Poly {
        self.add_scaled(field, other, field.neg(1))
    }

    pub fn mul(&self, field: &Field, other: &Poly) -> Poly {
        let mut product = vec![0; self.0.len() + other.0.len()];
        for (degree, &c) in self.0.iter().enumerate() {
            field.add_scaled(&mut product[degree..], &other.0, c);
        }
        Poly::from_low(product)
    }

    /// Long division by a nonzero divisor: quotient and remainder.
    pub fn div_rem(&self, field: &Field, divisor: &Poly) -> (Poly, Poly) {
        let degree = divisor.degree();
        let inverse = field.inverse(divisor.leading());
        let mut rest = self.0.clone();
        let mut quotient = vec![0; rest.len().saturating_sub(degree)];
        for place in (0..quotient.len()).rev() {
            quotient[place] = field.mul(rest[place + degree], inverse);
            field.add_scaled(&mut rest[place..], &divisor.0, field.neg(quotient[place]));
        }
        rest.truncate(degree);
        (Poly::from_low(quotient), Poly::from_low(rest))
    }

    pub fn rem(&self, field: &Field, divisor: &Poly) -> Poly {
        self.div_rem(field, divisor).1
    }

    /// The monic greatest common divisor.
    pub fn gcd(&self, field: &Field, other: &Poly) -> Poly {
        let (mut a, mut b) = (self.clone(), other.clone());
        while !b.is_zero() {
            (a, b) = (b.clone(), a.rem(field, &b));
        }
        a.monic(field)
    }

    pub fn pow_mod(&self, field: &Field, exponent: u128, modulus: &Poly) -> Poly {
        (0..u128::BITS - exponent.leading_zeros()).rev().fold(Poly::one().rem(field, modulus), |power, bit| {
            let square = power.mul(field, &power).rem(field, modulus);
            if exponent >> bit & 1 == 1 { self.mul(field, &square).rem(field, modulus) } else { square }
        })
    }

    /// p(x^factor).
    pub fn spread(&self, factor: usize) -> Poly {
        let mut coefficients = vec![0; self.degree() * factor + 1];
        for (degree, &coefficient) in self.0.iter().enumerate() {
            coefficients[degree * factor] = coefficient;
        }
        Poly::from_low(coefficients)
    }

    /// x^exponent modulo this polynomial, which needs a constant term if the exponent is negative.
    pub fn power_of_x(&self, field: &Field, exponent: i64) -> Poly {
        let base = if exponent < 0 {
            Poly::from_low(self.0[1..].to_vec()).scaled(field, field.neg(field.inverse(self.coefficient(0))))
        } else {
            Poly::monomial(1)
        };
        base.pow_mod(field, exponent.unsigned_abs().into(), self)
    }

    pub fn evaluate(&self, field: &Field, x: Symbol) -> Symbol {
        self.0.iter().rev().fold(0, |value, &c| field.add(field.mul(value, x), c))
    }

    pub fn derivative(&self, field: &Field) -> Poly {
        let p = field.characteristic() as usize;
        Poly::from_low(self.0.iter().enumerate().skip(1).map(|(i, &c)| field.mul(c, (i % p) as Symbol)).collect())
    }

    /// The polynomial of least degree through `values` at distinct `points`, by Newton's method.
    pub fn interpolate(field: &Field, points: &[Symbol], values: &[Symbol]) -> Poly {
        let (mut result, mut vanishing) = (Poly::default(), Poly::one());
        for (&x, &y) in points.iter().zip(values) {
            let missing = field.div(field.sub(y, result.evaluate(field, x)), vanishing.evaluate(field, x));
            result = result.add_scaled(field, &vanishing, missing);
            vanishing = Poly::with_roots(field, [x]).mul(field, &vanishing);
        }
        result
    }
}
