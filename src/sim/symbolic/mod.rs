//! Values as functions of variables, so that one clock stands for every value that the variables can take.

mod bits;
mod form;
#[cfg(test)]
mod tests;
mod value;

pub use bits::Bits;
pub use form::{Equations, Form};
pub use value::{Value, odd_field};

use super::abstract_machine::Domain;
use crate::netlist::{Net, Netlist};

/// Variable 0 is the constant 1.
pub const FIRST_VARIABLE: usize = 1;

pub struct Symbolic;

impl Domain for Symbolic {
    type Value = Value;

    fn constant(value: u64) -> Value {
        Value::Known(value)
    }

    fn known(value: &Value) -> Option<u64> {
        value.known()
    }

    fn unknown(net: Net) -> Value {
        Value::Opaque(net)
    }

    fn evaluate(&mut self, netlist: &Netlist, net: Net, operands: &[Value]) -> Value {
        value::evaluate(netlist, net, operands)
    }

    fn choose(&mut self, netlist: &Netlist, net: Net, operands: [&Value; 3]) -> Value {
        value::choose(net, &netlist[net].ty, operands)
    }

    fn size(value: &Value) -> usize {
        value.size()
    }
}
