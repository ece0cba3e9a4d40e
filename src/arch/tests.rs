use super::*;
use crate::algebra::Poly;
use crate::algebra::notation::poly_text;
use crate::bench::Circuit;
use crate::netlist::file;
use crate::sim::{Engine, Simulator};
use crate::testing::{
    assert_agrees, code, random_block_code, random_derived_code, random_field, random_scrambler, random_symbols,
};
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
        for architecture in
            ARCHITECTURES.iter().filter(|a| ["encoder", "remainder", "syndromes"].contains(&a.role) && a.name != "crc")
        {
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
        let frames = crate::bench::random_frames(&circuit, 1, &mut rng);
        let mut monitor = crate::bench::Monitor::new(&circuit, Engine::Compiled, &phases);
        let mut count = |sample: &crate::bench::Sample| {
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
    parts::solomon::divider(&mut b, solomon.block().unwrap().solomon().unwrap(), serial, dividing, 0, None);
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

#[test]
fn decoders_agree_for_random_codes() {
    let mut rng = Rng::with_seed(13);
    let mut built = std::collections::HashMap::new();
    for _ in 0..90 {
        let code = random_block_code(&mut rng);
        let options = Options { erasures_may_come: rng.bool(), ..Options::default() };
        assert!(Architecture::usual_decoder(&code).unwrap().build(&code, &options).is_ok(), "{code}");
        let block = code.block().unwrap();
        let has_large_rom = crate::algebra::integers::saturating_power(block.field.size(), block.redundancy()) > 5000;
        for architecture in ARCHITECTURES.iter().filter(|a| a.role.ends_with("decoder")) {
            let count = built.entry(architecture.name).or_insert(0);
            if has_large_rom && ["table-decoder", "meggitt-decoder"].contains(&architecture.name) {
                continue;
            }
            if let Ok(circuit) = build(architecture.name, &code, &options) {
                assert_agrees(&circuit, &mut rng);
                *count += 1;
            }
        }
    }
    assert!(built.values().all(|&count| count >= 10), "{built:?}");
}

#[test]
fn values_outside_the_symbols_field_fail_the_word() {
    let mut rng = Rng::with_seed(14);
    let specs = [
        "bch:n=15,k=7",
        "bch:n=20,k=5",
        "hamming4:p=3,n=9",
        "cyclic:q=2,n=15,g=0x35",
        "cyclic:q=3,n=8,g=x^3+2x^2+x+2",
        "cyclic:q=4,n=5,g=x^2+2x+1",
    ];
    for (spec, erasures) in specs.into_iter().flat_map(|spec| [(spec, false), (spec, true)]) {
        let Ok(circuit) =
            build("ribm-decoder", &code(spec), &Options { erasures: Some(erasures), ..Options::default() })
        else {
            assert!(spec.starts_with("cyclic"), "{spec}");
            continue;
        };
        (0..10).for_each(|_| assert_agrees(&circuit, &mut rng));
    }
}

#[test]
fn the_ribm_array_has_3t_plus_1_elements_of_two_multipliers() {
    let netlist = build("ribm-decoder", &code("rs:q=256,n=255,k=239"), &Options::default()).unwrap().netlist;
    assert_eq!(netlist.find_numbered("solver.delta").len(), 25);
    let is_multiplier = |net: &crate::netlist::Net| netlist[*net].cell == crate::netlist::Cell::Mul;
    let multipliers: Vec<_> =
        netlist.nets().filter(is_multiplier).filter(|&net| netlist[netlist[net].block].name == "solver").collect();
    // The top element has no neighbour to scale. Every multiplier reads registers alone, so none follows another.
    assert_eq!(multipliers.len(), 2 * 25 - 1);
    assert!(
        multipliers
            .iter()
            .flat_map(|&net| &netlist[net].operands)
            .all(|&operand| netlist[netlist.source(operand)].is_register())
    );
}

#[test]
fn every_catalogue_crc_has_its_check_value_and_residue() {
    assert!(crate::code::crc_catalogue::CATALOGUE.len() > 110);
    for entry in crate::code::crc_catalogue::CATALOGUE {
        let (code, (check, residue)) = (code(&entry.name()), entry.known);
        let (crc, serial) = (code.as_crc().unwrap(), build("crc", &code, &Options::default()).unwrap());
        assert_eq!((crc.of_bytes(b"123456789"), crc.residue()), (check, residue), "{code}");
        let message: Vec<u16> = b"123456789".iter().flat_map(|&byte| crc.bits_of(byte)).collect();
        let frames = crate::oracle::Frames::of([message.clone(), [message, crc.bits_sent(check)].concat()]);
        for circuit in [&serial, &Circuit::new(serial.unfolded(8).unwrap()).unwrap()] {
            let mut outputs = crate::bench::Outputs::default();
            crate::bench::Driver::new(circuit, Engine::Compiled, &[]).run(&frames, &mut outputs).unwrap();
            assert_eq!(
                [0, 1].map(|frame| crc.value_of(outputs.frames.frame(frame))),
                [check, residue ^ crc.xorout],
                "{code}"
            );
        }
    }
}

#[test]
fn custom_crcs_lfsrs_and_the_dual_basis_agree() {
    let mut rng = Rng::with_seed(20);
    for width in [1, 2, 7, 63, 64, 65, 127, 128] {
        let [poly, init, xorout] = [1, 0, 0].map(|low| rng.u128(..) >> (128 - width) | low);
        let spec = format!(
            "crc:width={width},poly={poly:#x},init={init},xorout={xorout},refin={},refout={}",
            rng.bool(),
            rng.bool()
        );
        assert_agrees(&build("crc", &code(&spec), &Options::default()).unwrap(), &mut rng);
    }
    for spec in [
        "prbs7",
        "prbs31:feedback=xnor,seed=5",
        "lfsr:poly=x^3+x^2+x+1,feedback=xnor",
        "lfsr:q=3,poly=x^4+x+2",
        "lfsr:q=16,poly=3x^3+x+9,seed=1 0 7",
        "lfsr:q=7,poly=x+2",
    ] {
        for architecture in ["galois-lfsr", "fibonacci-lfsr"] {
            assert_agrees(&build(architecture, &code(spec), &Options::default()).unwrap(), &mut rng);
        }
    }
    let dual = code("ccsds:n=12,k=10");
    let circuits: Vec<Circuit> = ARCHITECTURES
        .iter()
        .filter_map(|a| build(a.name, &dual, &Options { erasures_may_come: true, ..Options::default() }).ok())
        .collect();
    assert!(circuits.len() >= 12);
    circuits.iter().for_each(|circuit| assert_agrees(circuit, &mut rng));
}

#[test]
fn scramblers_and_descramblers_agree() {
    let mut rng = Rng::with_seed(22);
    for _ in 0..30 {
        let code = random_scrambler(&mut rng);
        for architecture in ["scrambler", "descrambler"] {
            let serial = build(architecture, &code, &Options::default()).unwrap();
            assert_agrees(&serial, &mut rng);
            assert_agrees(&Circuit::new(serial.unfolded(4).unwrap()).unwrap(), &mut rng);
        }
    }
}

#[test]
fn unfolded_circuits_agree_and_take_a_share_of_the_clocks() {
    let mut rng = Rng::with_seed(21);
    for (architecture, spec, lanes) in [
        ("systematic-encoder", "rs:q=16,n=15,k=11", 3),
        ("systematic-encoder", "rs:q=16,n=15,k=11", 15),
        ("systematic-encoder", "kp4", 16),
        ("check-encoder", "rs:q=13,n=10,k=7", 5),
        ("evaluation-encoder", "rs:q=7,n=6,k=2,form=evaluation", 4),
        ("matrix-encoder", "tetracode", 2),
        ("solomon-encoder", "solomon:m=3,e=2", 4),
        ("divider", "poly:q=5,g=2x^3+x+3", 4),
        ("crc", "crc-5/usb", 3),
        ("galois-lfsr", "prbs9", 16),
        ("ribm-decoder", "rs:q=16,n=15,k=11", 5),
        ("trapping-decoder", "cyclic:q=2,n=7,g=0xb", 7),
    ] {
        let serial =
            build(architecture, &code(spec), &Options { erasures_may_come: true, ..Options::default() }).unwrap();
        let parallel = Circuit::new(serial.unfolded(lanes).unwrap()).unwrap();
        assert_agrees(&parallel, &mut rng);
        assert_eq!(
            parallel.pace().unwrap().period,
            serial.pace().unwrap().period.div_ceil(lanes as u64),
            "{architecture}"
        );
    }
}

#[test]
fn derived_codes_agree_in_every_architecture() {
    let mut rng = Rng::with_seed(62);
    let mut built = std::collections::HashMap::new();
    for _ in 0..60 {
        let code = random_derived_code(&mut rng);
        let options = Options { erasures_may_come: rng.bool(), ..Options::default() };
        for usual in [Architecture::usual_encoder, Architecture::usual_decoder] {
            usual(&code).unwrap().build(&code, &options).unwrap_or_else(|error| panic!("{code}: {error}"));
        }
        for architecture in
            ARCHITECTURES.iter().filter(|a| a.sends_codewords() || ["remainder", "syndromes"].contains(&a.role))
        {
            if let Ok(circuit) = build(architecture.name, &code, &options) {
                assert_agrees(&circuit, &mut rng);
                *built.entry(architecture.name).or_insert(0) += 1;
            }
        }
    }
    assert!(built.len() >= 14, "{built:?}");
}

#[test]
fn an_interleaved_decoder_has_one_words_multipliers_and_takes_a_symbol_a_clock() {
    let [one, five] =
        ["ccsds", "ccsds:interleave=5"].map(|spec| build("ribm-decoder", &code(spec), &Options::default()).unwrap());
    let multipliers = |circuit: &Circuit| crate::netlist::cost::Cost::of(&circuit.netlist).cells["multiplier"];
    assert_eq!(multipliers(&five), multipliers(&one));
    assert_eq!(five.pace().unwrap().period, 5 * 255);
}
