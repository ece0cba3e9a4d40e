//! How a field's inverse is made, in any language.

use crate::algebra::{Field, Symbol};

/// A larger field's inverse is a chain of multipliers, and not a ROM.
const LARGEST_INVERSE_TABLE: u32 = 1 << 12;

/// With an entry for every pattern of a symbol's bits.
pub fn inverse_table(field: &Field) -> Option<Vec<u64>> {
    let entry = |a: u32| if a < field.size() { field.inverse(a as Symbol).into() } else { 0 };
    (field.size() <= LARGEST_INVERSE_TABLE).then(|| (0..1 << field.bits()).map(entry).collect())
}

/// From x to x^(q-2): for each multiplier, whether it squares, or else multiplies by x.
pub fn inverse_steps(field: &Field) -> impl Iterator<Item = bool> {
    let exponent = field.size() - 2;
    (0..exponent.ilog2()).rev().flat_map(move |bit| [Some(true), (exponent >> bit & 1 == 1).then_some(false)]).flatten()
}
