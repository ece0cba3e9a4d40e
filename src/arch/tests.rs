use super::*;
use crate::algebra::Poly;
use crate::algebra::notation::poly_text;
use crate::netlist::file;
use crate::sim::{Engine, Simulator};
use crate::testing::{assert_agrees, code, random_block_code, random_field, random_symbols};
use crate::verify::Circuit;
use fastrand::Rng;

fn build(architecture: &str, code: &Code, options: &Options) -> Result<Circuit> {
    Circuit::new(Architecture::named(architecture)?.build(code, options)?)
}

#[test]
fn multipliers_and_dividers_agree_for_random_polynomials() {
    let mut rng = Rng::with_seed(9);
    for _ in 0..60 {
        let field = random_field(&mut rng);
        let degree = rng.usize(1..12);
        let g =
            Poly::from_low([random_symbols(&mut rng, &field, degree), vec![rng.u32(1..field.size()) as u16]].concat());
        let code = code(&format!("poly:q={},g={}", field.size(), poly_text(&g)));
        for architecture in ["multiplier", "divider"] {
            for adders in [Adders::Inside, Adders::Outside] {
                let options = Options { adders: Some(adders), ..Options::default() };
                assert_agrees(&build(architecture, &code, &options).unwrap(), &mut rng);
            }
        }
    }
}

#[test]
fn encoders_and_syndrome_circuits_agree_for_random_codes() {
    let mut rng = Rng::with_seed(10);
    let mut built = std::collections::HashMap::new();
    for _ in 0..120 {
        let code = random_block_code(&mut rng);
        assert!(Architecture::usual_encoder(&code).unwrap().build(&code, &Options::default()).is_ok(), "{code}");
        for architecture in ARCHITECTURES.iter().filter(|a| ["encoder", "remainder", "syndromes"].contains(&a.role)) {
            let count = built.entry(architecture.name).or_insert(0);
            if let Ok(circuit) = build(architecture.name, &code, &Options::default()) {
                assert_agrees(&circuit, &mut rng);
                *count += 1;
            }
        }
    }
    assert!(built.values().all(|&count| count >= 10), "{built:?}");
}

#[test]
fn solomon_encoders_have_the_papers_sizes_and_agree() {
    let mut rng = Rng::with_seed(11);
    let every_small = (2..=5).flat_map(|m| (1..=1 << (m - 1)).map(move |e| (m, e)));
    for (m, e) in every_small.chain([(6, 32), (7, 5), (8, 16)]) {
        let circuit = build("solomon-encoder", &code(&format!("solomon:m={m},e={e}")), &Options::default()).unwrap();
        let netlist = &circuit.netlist;
        let in_divider: Vec<_> = netlist.registers().filter(|&net| netlist.path(net).starts_with("divider.")).collect();
        assert_eq!(in_divider.len(), 2 * m * e);
        assert!(in_divider.iter().all(|&net| netlist[net].ty.bits() == 1));
        let (phases, mut clocks) =
            (["control.divide", "control.add_rows"].map(|path| netlist.find(path).unwrap()), [0, 0]);
        let frames = crate::verify::check::random_frames(&circuit, 1, &mut rng).unwrap();
        let mut monitor = crate::verify::Monitor::new(&circuit, Engine::Compiled, &phases);
        let mut count = |sample: &crate::sim::Sample| {
            (0..2).for_each(|i| clocks[i] += sample.values[phases[i].index()] as usize);
            Ok(())
        };
        monitor
            .run(&frames, Some(&circuit.all_expected(&frames).unwrap()), &mut Default::default(), &mut count)
            .unwrap();
        assert_eq!((clocks, monitor.mismatch), ([m * ((1 << m) + 1), 2 * m * e], None));
    }
}

#[test]
fn clocking_the_divider_gives_the_papers_q() {
    let solomon = code("solomon:m=2,e=1");
    let mut b = Builder::new("divider_alone", "", &crate::algebra::Field::binary());
    let (serial, dividing) = (b.input("serial", &b.symbol()), b.input("dividing", &b.symbol()));
    parts::solomon::divider(&mut b, solomon.block().unwrap().solomon().unwrap(), serial, dividing, 0);
    let netlist = b.finish().unwrap();
    let stages = netlist.find_numbered("divider.r");
    let row = |one_at: usize| {
        let mut simulator = Simulator::new(&netlist, Engine::Compiled, &stages);
        for clock in 0..=10 {
            simulator.set(simulator.probe(serial), (clock == one_at).into());
            simulator.set(simulator.probe(dividing), 1);
            simulator.clock();
        }
        stages.iter().rev().map(|&stage| simulator.get(simulator.probe(stage))).collect::<Vec<_>>()
    };
    assert_eq!([3, 4, 8, 9].map(row), [[0, 1, 1, 1], [1, 0, 1, 0], [0, 1, 1, 0], [0, 0, 1, 1]]);
}

#[test]
fn every_file_in_circuits_is_bundled_and_agrees() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/circuits")).unwrap();
    assert_eq!(files.count(), bundled::names().count());
    for name in bundled::names() {
        let circuit = Circuit::new(file::load(bundled::text(name).unwrap(), name).unwrap()).unwrap();
        assert_eq!(circuit.netlist.name(), name);
        assert_agrees(&circuit, &mut Rng::with_seed(12));
    }
}
