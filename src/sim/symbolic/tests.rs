use super::*;
use crate::sim::{Engine, Simulator};
use fastrand::Rng;

/// The value when the variables are as given, unless it is only a guess.
fn at(value: &Value, ty: &crate::netlist::Type, variables: &[u64]) -> Option<u64> {
    match value {
        Value::Known(known) => Some(*known),
        Value::Linear(terms) => Some(
            terms
                .iter()
                .zip(variables)
                .filter(|(term, _)| **term != 0)
                .fold(0, |sum, (&term, &x)| ty.add(sum, ty.mul(term.into(), x))),
        ),
        Value::Bits(bits) if bits.exception.is_none() => {
            let level = |form: &Form| {
                (0..variables.len()).filter(|&index| form.has(index) && variables[index] == 1).count() % 2 == 1
            };
            Bits::function_of(&[&bits.map_forms(|form| Some(Form::constant(level(form))))?], ty.bits(), |values| {
                values[0]
            })?
            .known()
        }
        _ => None,
    }
}

#[test]
fn whatever_it_claims_the_interpreter_confirms() {
    let (mut rng, mut confirmed) = (Rng::with_seed(30), 0);
    for _ in 0..150 {
        let netlist = crate::testing::random_netlist(&mut rng);
        let nets: Vec<Net> = netlist.nets().collect();
        let (mut machine, mut plain) =
            (Machine::new(&netlist, &nets), Simulator::new(&netlist, Engine::Interpreter, &[]));
        let mut variables = vec![1; FIRST_VARIABLE];
        for _ in 0..3 {
            for input in netlist.inputs() {
                let (ty, value) = (&netlist[input].ty, rng.u64(..=netlist[input].ty.largest()));
                plain.set(plain.probe(input), value);
                machine
                    .set(input, if rng.u8(..3) == 0 { Value::free(ty, variables.len()) } else { Value::Known(value) });
                let count = Value::variables_in(ty);
                variables.extend((0..count).map(|bit| if count == 1 { value } else { value >> bit & 1 }));
            }
            plain.clock();
            for &net in nets.iter().filter(|_| machine.guesses.is_empty()).collect::<Vec<_>>() {
                let value = machine.get(net);
                if let Some(claimed) = at(&value, &netlist[net].ty, &variables) {
                    assert_eq!(claimed, plain.get(plain.probe(net)), "{:?}", netlist[net]);
                    confirmed += usize::from(value.known().is_none());
                }
            }
            machine.clock();
        }
    }
    assert!(confirmed > 5000, "{confirmed}");
}
