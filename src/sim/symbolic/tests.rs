use super::*;
use crate::netlist::Type;
use crate::sim::abstract_machine::Machine;
use crate::sim::{Engine, Simulator};
use fastrand::Rng;

/// The value when the variables are as given, unless it claims none.
fn at(value: &Value, ty: &Type, variables: &[u64]) -> Option<u64> {
    match value {
        Value::Known(known) => Some(*known),
        Value::Linear(terms) => Some(
            terms
                .iter()
                .zip(variables)
                .filter(|(term, _)| **term != 0)
                .fold(0, |sum, (&term, &x)| ty.add(sum, ty.mul(term.into(), x))),
        ),
        Value::Bits(bits) => {
            let mut assignment = Form::default();
            (0..variables.len()).filter(|&index| variables[index] == 1).for_each(|index| assignment.flip(index));
            let claimed = bits.at(&assignment)?;
            for (bit, form) in bits.affine_bits().into_iter().enumerate() {
                assert!(form.is_none_or(|form| form.at(&assignment) == (claimed >> bit & 1 == 1)));
            }
            Some(claimed)
        }
        Value::Partial(pair) if at(&pair.1, &Type::BIT, variables) == Some(0) => at(&pair.0, ty, variables),
        _ => None,
    }
}

#[test]
fn whatever_it_claims_the_interpreter_confirms() {
    let (mut rng, mut confirmed) = (Rng::with_seed(30), 0);
    for _ in 0..crate::testing::fuzz_rounds(200) {
        let netlist = crate::testing::random_netlist(&mut rng);
        let mut machine = Machine::new(&netlist, Symbolic, netlist.nets().collect(), usize::MAX).unwrap();
        let mut plain = Simulator::new(&netlist, Engine::Interpreter, &[]);
        let mut state = machine.first_state();
        let mut variables = vec![1; FIRST_VARIABLE];
        for _ in 0..3 {
            machine.begin_clock(&state);
            for input in netlist.inputs() {
                let (ty, value) = (&netlist[input].ty, rng.u64(..=netlist[input].ty.largest()));
                plain.set(plain.probe(input), value);
                let symbolic = match rng.u8(..12) {
                    0..4 => Value::free(ty, variables.len()),
                    4 => Value::undefined(),
                    _ => Value::Known(value),
                };
                machine.set(input, symbolic);
                match odd_field(ty) {
                    Some(field) => {
                        variables.extend(field.units().map(|unit| u64::from(field.digit(value as u16, unit))))
                    }
                    None => variables.extend((0..ty.bits()).map(|bit| value >> bit & 1)),
                }
            }
            plain.clock();
            for net in netlist.nets() {
                let value = machine.get(net);
                if let Some(claimed) = at(&value, &netlist[net].ty, &variables) {
                    assert_eq!(claimed, plain.get(plain.probe(net)), "{:?}", netlist[net]);
                    confirmed += usize::from(value.known().is_none());
                }
            }
            state = machine.next_state();
        }
    }
    assert!(confirmed > 5000, "{confirmed}");
}
