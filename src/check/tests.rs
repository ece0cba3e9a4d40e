use super::*;
use crate::arch::bundled;
use crate::netlist::file;

fn verdict(text: &str) -> Finding {
    let circuit = Circuit::new(file::load(text, "edited").unwrap_or_else(|error| panic!("{error}"))).unwrap();
    check(&circuit, Settings { samples: Some(50), ..Settings::default() }).unwrap()
}

/// A bundled circuit with one edit, judged by its outputs alone.
fn edited(name: &str, from: &str, to: &str) -> Finding {
    let text = bundled::text(name).unwrap();
    assert!(text.contains(from), "{name} has no {from}");
    verdict(&text.replacen(from, to, 1).replace("holds = \"parity\"", "holds = \"nothing\""))
}

#[test]
fn changing_any_one_tap_fails() {
    let mut mutants = 0;
    for name in bundled::names() {
        let text = bundled::text(name).unwrap();
        let circuit = Circuit::new(file::load(text, name).unwrap()).unwrap();
        let netlist = &circuit.netlist;
        let source = ["feedback", "u", "divider.feedback"].iter().find_map(|path| netlist.find(path));
        let (Some(source), Some((_, stages)), true) =
            (source, &circuit.register, circuit.contract.encoded_code().is_some())
        else {
            continue;
        };
        for (&stage, factor) in
            stages.iter().flat_map(|stage| (1..=netlist[source].ty.largest()).map(move |factor| (stage, factor)))
        {
            let start = format!("\n{} = \"", netlist.local_name(stage));
            let finding = edited(name, &start, &format!("{start}{factor}*{} + ", netlist.local_name(source)));
            assert_eq!(finding.verdict, Verdict::Failed, "{name}: {start}");
            mutants += 1;
        }
    }
    assert!(mutants > 100, "{mutants}");
}

#[test]
fn flipping_any_one_entry_of_u_fails() {
    for (name, size) in [("solomon_5_3", 4), ("solomon_9_5", 12), ("hamming4_21_18", 6)] {
        let text = bundled::text(name).unwrap();
        let digits: Vec<usize> = text.match_indices("0b").flat_map(|(at, _)| at + 2..at + 2 + size).collect();
        assert_eq!(digits.len(), size * size);
        for at in digits {
            let flipped = format!("{}{}{}", &text[..at], if &text[at..=at] == "0" { 1 } else { 0 }, &text[at + 1..]);
            assert_eq!(verdict(&flipped).verdict, Verdict::Failed, "{name}, byte {at}");
        }
    }
}

#[test]
fn a_fault_between_frames_needs_two_and_a_fault_in_pauses_needs_pauses() {
    let stale = edited("solomon_5_3", "clear = \"control.load\"", "clear = \"0\"").counterexample.unwrap();
    assert_eq!((stale.frames.len(), stale.needs_pauses()), (2, false));
    let restless = edited("hamming_7_4", "enable = \"control.step\"", "enable = \"1\"").counterexample.unwrap();
    assert!(restless.needs_pauses());
}

#[test]
fn a_circuit_that_never_answers_fails_and_does_not_hang() {
    let silent =
        edited("hamming_7_4", "out_valid = \"control.step\"", "out_valid = \"bit(0)\"").counterexample.unwrap();
    assert_eq!(silent.mismatch.signal, "out_valid");
}

#[test]
fn a_scrambler_is_proved_and_named_when_it_is_claimed_to_be_another() {
    let mut rng = fastrand::Rng::with_seed(51);
    let other = crate::testing::code("scrambler:kind=self-sync,taps=x^71+x^9+1");
    for _ in 0..12 {
        let code = crate::testing::random_scrambler(&mut rng);
        for name in ["scrambler", "descrambler"] {
            let netlist = crate::arch::Architecture::named(name).unwrap().build(&code, &Default::default()).unwrap();
            let circuit = Circuit::new(netlist).unwrap();
            assert_eq!(check(&circuit, Settings::default()).unwrap().verdict, Verdict::Proved, "{name} of {code}");
            let mistaken = circuit.claiming(&other).unwrap();
            assert_eq!(check(&mistaken, Settings::default()).unwrap().verdict, Verdict::Failed, "{name} of {code}");
            // An additive key may follow a shorter recurrence than the taps', so compare streams and not specs.
            let found = recognise(&mistaken, Settings::default()).unwrap();
            let message = crate::testing::random_symbols(&mut rng, code.field(), 300);
            assert_eq!(found[0].encode(&message).unwrap(), code.encode(&message).unwrap(), "{name} of {code}");
        }
    }
}
