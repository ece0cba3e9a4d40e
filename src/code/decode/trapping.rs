//! Error trapping: shift the word until its remainder is light enough to be the error itself.

use super::Errors;
use crate::algebra::{Poly, Symbol};
use crate::code::BlockCode;
use crate::error::Result;

pub fn trap(code: &BlockCode, word: &[Symbol]) -> Result<Errors> {
    let (field, n, t, cyclic) = (&code.field, code.n, code.radius()?, code.cyclic()?);
    let g = &cyclic.generator;
    // The ends of a shortened word are not neighbours, so its window does not wrap round.
    let shifts = if cyclic.length == Some(n) { n } else { code.k + 1 };
    let mut remainder = Poly::from_high(word).rem(field, g);
    for shift in 0..shifts {
        // The lecture stops on w(v - r) <= n - k, which holds only when the quotient is zero.
        if remainder.weight() <= t {
            let terms = remainder.coefficients().iter().enumerate();
            return Ok(Some(terms.map(|(degree, &value)| (n - 1 - (degree + shift) % n, value)).collect()));
        }
        let divisible =
            remainder.add_scaled(field, g, field.neg(field.div(remainder.coefficient(0), g.coefficient(0))));
        remainder = divisible.div_rem(field, &Poly::monomial(1)).0;
    }
    Ok(None)
}
