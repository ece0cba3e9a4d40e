use super::*;
use crate::arch::{Architecture, Options, bundled};
use crate::bench::{Driver, Outputs, Pauses, random_frames};
use crate::check::{Settings, Verdict, check};
use crate::netlist::Net;
use crate::netlist::{Cell, Netlist, Node, Relation, Type, file};
use crate::sim::Engine;
use crate::testing::code;
use fastrand::Rng;

#[test]
fn every_linear_architecture_is_proved() {
    for (architectures, codes) in [
        ("multiplier divider", "poly:q=5,g=2x^3+4x+3 poly:q=2,g=0x1021 poly:q=16,g=3x^2+9"),
        ("product-encoder", "rs:q=7,n=6,k=2,form=product bch:n=31,k=16,form=product"),
        ("evaluation-encoder", "rs:q=9,n=7,k=3,form=evaluation rs:q=32,n=31,k=20,form=evaluation"),
        (
            "systematic-encoder check-encoder matrix-encoder syndrome-divider syndrome-bank",
            "rs:q=25,n=24,k=18 bch:n=31,k=16 rs:q=64,n=63,k=55",
        ),
        ("systematic-encoder", "rs:q=256,n=255,k=223 ccsds pdf417:n=40,k=32"),
        ("solomon-encoder", "solomon:m=4,e=3 solomon:m=5,e=2,n=20 hamming4:p=3"),
        ("crc", "crc-5/usb crc-32"),
        ("galois-lfsr fibonacci-lfsr", "lfsr:q=3,poly=x^4+x+2 prbs31:feedback=xnor"),
    ] {
        for (architecture, spec) in
            architectures.split(' ').flat_map(|name| codes.split(' ').map(move |spec| (name, spec)))
        {
            let netlist = Architecture::named(architecture).unwrap().build(&code(spec), &Options::default()).unwrap();
            let finding = check(&Circuit::new(netlist).unwrap(), Settings::default()).unwrap();
            assert_eq!(finding.verdict, Verdict::Proved, "{architecture} {spec}: {:?}", finding.why_not_proved);
        }
    }
}

/// Other cells that could stand in this one's place.
fn replacements(netlist: &Netlist, node: &Node) -> Vec<(Cell, Vec<Net>)> {
    let (pins, other) = (&node.operands, |value: u64| node.ty.add(value, 1));
    let mut cells = match node.cell {
        Cell::Input => return vec![],
        Cell::Const(value) => vec![Cell::Const(other(value)), Cell::Const(node.ty.sub(value, 1))],
        Cell::Scale(factor) => vec![Cell::Scale(other(factor))],
        Cell::Delay { init } => vec![Cell::Delay { init: other(init) }],
        Cell::Add | Cell::Sub | Cell::Mul => vec![Cell::Add, Cell::Sub, Cell::Mul],
        Cell::And | Cell::Or | Cell::Xor => vec![Cell::And, Cell::Or, Cell::Xor],
        Cell::Compare(_) => {
            [Relation::Equal, Relation::NotEqual, Relation::Less, Relation::GreaterOrEqual].map(Cell::Compare).to_vec()
        }
        Cell::Slice { low } => vec![Cell::Slice { low: low ^ 1 }],
        Cell::Rom(ref entries) => (0..entries.len())
            .map(|wrong| {
                Cell::Rom(
                    (0..)
                        .zip(entries.iter())
                        .map(|(at, &entry)| if at == wrong { other(entry) } else { entry })
                        .collect(),
                )
            })
            .collect(),
        _ => vec![],
    };
    cells.retain(|cell| *cell != node.cell);
    let mut all: Vec<_> = cells.into_iter().map(|cell| (cell, pins.clone())).collect();
    if !node.is_register() {
        let bypasses = pins.iter().filter(|&&pin| netlist[pin].ty == node.ty).map(|&pin| (Cell::Wire, vec![pin]));
        all.extend(bypasses.chain([0, 1].map(|stuck| (Cell::Const(stuck), vec![]))));
    }
    if node.cell == Cell::Mux || (node.is_register() && netlist[pins[1]].ty == Type::BIT) {
        all.push((node.cell.clone(), vec![pins[0], pins[2], pins[1]]));
    }
    all
}

/// Plain simulation of other frames than `check` tries.
fn misbehaves(circuit: &Circuit, with_pauses: bool) -> bool {
    let (frames, mut outputs) = (random_frames(circuit, 40, &mut Rng::with_seed(77)), Outputs::default());
    let mut driver = Driver::new(circuit, Engine::Interpreter, &[]);
    driver.pauses = with_pauses.then(|| Pauses::seeded(77));
    driver.run(&frames, &mut outputs).unwrap();
    (0..frames.len()).any(|frame| !outputs.matches(circuit, frame, &circuit.expected(&frames, frame).unwrap()))
}

#[test]
fn no_mutation_of_one_cell_that_changes_behaviour_survives() {
    let mut caught = 0;
    for name in bundled::names() {
        let original = Circuit::new(file::load(bundled::text(name).unwrap(), name).unwrap()).unwrap();
        let netlist = &original.netlist;
        for net in netlist.nets().filter(|_| !original.contract.decodes()) {
            for (cell, operands) in replacements(netlist, &netlist[net]) {
                let context = format!("{name}: {:?} as {cell:?} of {operands:?}", netlist[net]);
                // With no register to compare, only the outputs can give it away.
                let register = original.register.clone().filter(|_| !original.held_remainder().is_empty());
                let mutant = Circuit { netlist: netlist.with_cell(net, cell, operands), register, ..original.clone() };
                let is_wrong_unpaused = misbehaves(&mutant, false);
                if is_wrong_unpaused || misbehaves(&mutant, true) {
                    assert!(matches!(prove(&mutant, Settings::default()).unwrap(), Outcome::Refuted(_)), "{context}");
                    assert_eq!(check(&mutant, Settings::default()).unwrap().verdict, Verdict::Failed, "{context}");
                    caught += 1;
                }
            }
        }
    }
    assert!(caught > 1500, "{caught}");
}

fn edited_encoder(spec: &str, from: &str, to: &str) -> Circuit {
    let netlist = Architecture::named("systematic-encoder").unwrap().build(&code(spec), &Options::default()).unwrap();
    let text = file::save(&netlist).replace("holds = \"parity\"", "holds = \"nothing\"");
    assert!(text.contains(from), "{text}");
    Circuit::new(file::load(&text.replacen(from, to, 1), "edited").unwrap_or_else(|error| panic!("{error}"))).unwrap()
}

#[test]
fn a_fault_that_needs_one_exact_value_is_found() {
    for trigger in ["join(r3, r2, r1, r0) == 0xc0ffee42", "(r0 == 1) & (r1 == 2) & (r2 == 3) & (r3 == 4)"] {
        let circuit =
            edited_encoder("rs:q=256,n=30,k=26", "\nr1 = \"", &format!("\nr1 = \"({trigger} ? field(1) : 0) + "));
        assert_eq!(
            check(&circuit, Settings { tries_proof: false, ..Settings::default() }).unwrap().verdict,
            Verdict::Sampled
        );
        assert_eq!(check(&circuit, Settings::default()).unwrap().verdict, Verdict::Failed, "{trigger}");
    }
}

#[test]
fn logic_that_is_not_affine_is_named_and_never_proved() {
    let harmless = "\nr1 = \"r2 * r3 + r3 * r2 + ";
    let finding = check(&edited_encoder("rs:q=256,n=30,k=26", "\nr1 = \"", harmless), Settings::default()).unwrap();
    assert_eq!(
        (finding.verdict, finding.why_not_proved.unwrap().as_str()),
        (Verdict::Sampled, "the multiplier in `r1` is not affine in the data")
    );
}

#[test]
fn a_fault_that_waits_for_a_late_frame_is_not_proved_away() {
    let late = "\nage = { type = \"u32\", next = \"age + 1\" }\nr1 = \"(age == 4000000 ? field(1) : 0) + ";
    assert!(matches!(
        prove(
            &edited_encoder("rs:q=16,n=15,k=11", "\nr1 = \"", late),
            Settings { effort: 0.05, ..Settings::default() }
        )
        .unwrap(),
        Outcome::Open(_)
    ));
}
