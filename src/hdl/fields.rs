//! How a field's multipliers and inverse are made, in any language.

use crate::algebra::{Field, Symbol};
use crate::netlist::{Net, Netlist};

/// A larger field's inverse is a chain of multipliers, and not a ROM.
const LARGEST_INVERSE_TABLE: u32 = 1 << 12;

/// A multiplier's pins, with that of the busier operand second. A product adds up multiples of its second operand, and
/// synthesis makes those only once for all the multipliers that share it.
pub fn factor_pins(netlist: &Netlist, multiplier: Net) -> [usize; 2] {
    let readers = |pin: usize| netlist.readers(netlist[multiplier].operands[pin]).count();
    if readers(0) > readers(1) { [1, 0] } else { [0, 1] }
}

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
