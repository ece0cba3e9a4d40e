//! Values as functions of variables, so that one clock stands for every value that the variables can take.

mod bits;
mod form;
#[cfg(test)]
mod tests;
mod value;
mod zero_tests;

pub use bits::Bits;
pub use form::{Equations, Form};
pub use value::{Value, odd_field};
pub use zero_tests::ZeroTests;

use super::abstract_machine::Domain;
use crate::netlist::{Net, Netlist};

/// Variable 0 is the constant 1.
pub const FIRST_VARIABLE: usize = 1;

/// Whoever numbers the variables must begin `zero_tests` anew in each clock.
#[derive(Default)]
pub struct Symbolic {
    pub zero_tests: ZeroTests,
}

impl Symbolic {
    /// A narrow test is tabulated, and stays so unless it is known never to hold.
    fn unless_ruled_out(&self, value: Value) -> Value {
        match &value {
            Value::Bits(bit) if bit.forms.len() == 1 && !bit.is_affine() && self.zero_tests.rules_out_any() => {
                let constant = self.zero_tests.recognise(bit).filter(|form| form.pivot().is_none());
                constant.map_or(value, Value::bit)
            }
            _ => value,
        }
    }
}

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
        let value = value::evaluate(netlist, net, operands, &mut self.zero_tests);
        self.unless_ruled_out(value)
    }

    fn choose(&mut self, netlist: &Netlist, net: Net, operands: [&Value; 3]) -> Value {
        let value = value::choose(net, &netlist[net].ty, operands, &mut self.zero_tests);
        self.unless_ruled_out(value)
    }

    fn size(value: &Value) -> usize {
        value.size()
    }
}
