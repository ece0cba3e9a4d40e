use super::*;
use crate::netlist::Type;
use crate::sim::abstract_machine::Machine;
use crate::sim::{Engine, Simulator};
use fastrand::Rng;

fn assignment(variables: &[u64]) -> Form {
    let mut assignment = Form::default();
    (0..variables.len()).filter(|&index| variables[index] == 1).for_each(|index| assignment.flip(index));
    assignment
}

/// Appends the true value of each variable that names a test.
fn add_test_results(tests: &ZeroTests, variables: &mut Vec<u64>) {
    for test in tests.all() {
        if test.result == Form::variable(variables.len()) {
            let assignment = assignment(variables);
            variables.push(test.equations.forms().all(|form| !form.at(&assignment)).into());
        }
    }
}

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
            let assignment = assignment(variables);
            let claimed = bits.at(&assignment);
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
    let (mut rng, mut confirmed, mut named) = (Rng::with_seed(30), 0, 0);
    for _ in 0..crate::testing::fuzz_rounds(200) {
        let netlist = crate::testing::random_netlist(&mut rng);
        let mut machine = Machine::new(&netlist, Symbolic::default(), netlist.nets().collect(), usize::MAX).unwrap();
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
            machine.domain.zero_tests = ZeroTests::new(variables.len());
            netlist.nets().for_each(|net| _ = machine.get(net));
            state = machine.next_state();
            add_test_results(&machine.domain.zero_tests, &mut variables);
            named += machine.domain.zero_tests.all().len();
            for net in netlist.nets() {
                let value = machine.get(net);
                if let Some(claimed) = at(&value, &netlist[net].ty, &variables) {
                    assert_eq!(claimed, plain.get(plain.probe(net)), "{:?}", netlist[net]);
                    confirmed += usize::from(value.known().is_none());
                }
            }
        }
    }
    assert!(confirmed > 5000 && named > 5, "{confirmed} {named}");
}

/// Few variables, so that tests often coincide or imply one another, and every assignment can be tried.
#[test]
fn zero_tests_are_right_at_every_point() {
    const INPUTS: usize = 4;
    let (mut rng, mut recognised) = (Rng::with_seed(31), 0);
    for _ in 0..crate::testing::fuzz_rounds(2000) {
        let mut tests = ZeroTests::new(FIRST_VARIABLE + INPUTS);
        let input_form = |rng: &mut Rng| assignment(&(0..=INPUTS).map(|_| rng.u64(..2)).collect::<Vec<_>>());
        let ruled_out = [input_form(&mut rng), input_form(&mut rng)];
        let is_assumed = rng.bool();
        if is_assumed {
            tests.assume(&ruled_out, Form::constant(false));
        }
        // Each is a bit, and a form that is claimed to equal it.
        let mut claims: Vec<(Bits, Form)> = Vec::new();
        for _ in 0..8 {
            let form = |_| match rng.choice(&claims) {
                Some((_, earlier)) if rng.u8(..3) == 0 => earlier.clone().plus(rng.bool()),
                _ => input_form(&mut rng),
            };
            let word = Bits::of_forms((0..3).map(form).collect());
            let table = if rng.bool() { 1 } else { rng.u64(..256) };
            let bit = Bits::function_of(&[&word], 1, |values| table >> values[0] & 1).unwrap();
            let found = tests.recognise(&bit);
            recognised += usize::from(found.is_some() && !bit.is_affine());
            let named = bit.equations_for(true).and_then(|forms| tests.name(&forms));
            assert!(table != 1 || named.is_some());
            claims.extend([found, named].into_iter().flatten().map(|form| (bit.clone(), form)));
        }
        for point in 0..1 << INPUTS {
            let mut variables: Vec<u64> = [1].into_iter().chain((0..INPUTS).map(|bit| point >> bit & 1)).collect();
            add_test_results(&tests, &mut variables);
            let assignment = assignment(&variables);
            if !is_assumed || ruled_out.iter().any(|form| form.at(&assignment)) {
                assert!(claims.iter().all(|(bit, form)| bit.at(&assignment) == u64::from(form.at(&assignment))));
            }
        }
    }
    assert!(recognised > 500, "{recognised}");
}

#[test]
fn a_wide_and_is_right_wherever_it_is_followed() {
    let bits = [Form::constant(false), Form::constant(true), Form::variable(1), Form::variable(2)];
    let bits = bits.into_iter().chain([Form::variable(1).plus(true)]).map(|form| Bits::of_forms(vec![form]));
    for (a, b) in bits.clone().flat_map(|a| bits.clone().map(move |b| (a.clone(), b))) {
        let tabulated = Bits::function_of(&[&a, &b], 1, |values| values[0] & values[1]);
        assert_eq!(a.and_of_related(&b), tabulated.filter(Bits::is_affine));
    }
}
