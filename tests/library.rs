//! The library, as a program outside the crate sees it.

use lfsrsim::{
    Adders, BuildOptions, CheckOptions, Circuit, Code, Engine, ErrorKind, Netlist, NetlistBuilder, Simulator, Status,
    Verdict,
};

fn code(spec: &str) -> Code {
    spec.parse().unwrap()
}

/// Divides by x² + tap·x + 3 over GF(5), with its taps in a block.
fn divider(tap: u16) -> Netlist {
    let mut b = NetlistBuilder::new("divider", "GF(5)").unwrap();
    let a = b.input("a");
    let [r0, r1] = ["r0", "r1"].map(|name| b.delay(name, 0));
    let [low, high] = b.block("taps", |b| [b.multiplier("low", 3, r1), b.multiplier("high", tap, r1)]);
    let next = [b.subtractor("s0", a, low), b.subtractor("s1", r0, high)];
    b.feed(r0, next[0]);
    b.feed(r1, next[1]);
    b.output("quotient", r1);
    b.finish().unwrap()
}

#[test]
fn a_built_divider_does_long_division_on_every_engine() {
    // 3x³ + 4x² + 2x + 1 = (3x + 2)(x² + 4x + 3) + 0, and the last input makes the remainder 2.
    let netlist = divider(4);
    for engine in [Engine::Interpreter, Engine::Compiled, Engine::Batch] {
        let mut simulator = Simulator::new(&netlist, engine);
        let mut seen = Vec::new();
        for symbol in [3, 4, 2, 3] {
            simulator.set("a", symbol).unwrap();
            seen.push([simulator.get("quotient").unwrap(), simulator.get("taps.low").unwrap()]);
            simulator.step().unwrap();
        }
        assert_eq!(seen, [[0, 0], [0, 0], [3, 4], [2, 1]]);
        assert_eq!((simulator.get("r1"), simulator.get("r0"), simulator.cycle()), (Ok(0), Ok(2), 4));
    }
}

#[test]
fn a_netlist_is_written_in_every_form() {
    let netlist = divider(4);
    assert_eq!(Netlist::from_toml(&netlist.to_toml()).unwrap().to_toml(), netlist.to_toml());
    assert!(netlist.nets().contains(&"taps.high".to_string()));
    assert!(netlist.to_verilog().contains("module divider_taps"));
    assert!(roxmltree::Document::parse(&netlist.to_svg()).is_ok());

    let mut text = Vec::new();
    let mut simulator = Simulator::new(&netlist, Engine::default());
    simulator.start_trace(&mut text).unwrap();
    for symbol in [3, 4, 2] {
        simulator.set("a", symbol).unwrap();
        simulator.step().unwrap();
    }
    drop(simulator);
    let mut parser = vcd::Parser::new(&text[..]);
    let r0 = parser.parse_header().unwrap().find_var(&["divider", "r0"]).unwrap().code;
    let change = |command| match command {
        Ok(vcd::Command::ChangeVector(id, bits)) if id == r0 => Some(bits.to_string()),
        _ => None,
    };
    assert_eq!(parser.filter_map(change).collect::<Vec<_>>(), ["000", "011", "100"]);
}

#[test]
fn a_check_gives_its_whole_report() {
    let claim = code("poly:q=5,g=x^2+4x+3");
    let report = |tap| Circuit::new(divider(tap), "divider", &claim).unwrap().check_with(&CheckOptions::default());
    let right = report(4).unwrap();
    assert!(right.verdict == Verdict::Proved && right.counterexample.is_none() && !right.covers.is_empty());
    let wrong = report(2).unwrap();
    assert_eq!(wrong.cause.unwrap(), "tap 1 multiplies by 2, g(x) needs 4");
    let found = wrong.counterexample.unwrap();
    let run =
        |tap| Circuit::new(divider(tap), "divider", &claim).unwrap().run(&found.inputs).unwrap().remove(found.frame);
    assert_eq!((run(2), run(4)), (found.actual, found.expected));
}

#[test]
fn a_circuit_decodes_with_erasures_in_either_order() {
    let mut options = BuildOptions::default();
    options.erasures = true;
    for engine in [Engine::Interpreter, Engine::Compiled, Engine::Batch] {
        let decoder = |spec| Circuit::build_with("ribm-decoder", &code(spec), &options).unwrap().with_engine(engine);
        let high = decoder("rs:q=8,n=7,k=3").decode(&[4, 7, 3, 3, 5, 0, 5], &[1]).unwrap();
        assert_eq!(
            (high.status, high.codeword, high.positions),
            (Status::Corrected, vec![4, 2, 3, 3, 5, 2, 5], vec![1, 5])
        );
        let low = decoder("rs:q=8,n=7,k=3,order=low").decode(&[5, 2, 0, 3, 3, 7, 4], &[5]).unwrap();
        assert_eq!((low.codeword, low.positions), (vec![5, 2, 5, 3, 3, 2, 4], vec![2, 5]));
        let lost = decoder("rs:q=8,n=7,k=3").decode(&[4, 2, 3, 3, 5, 2, 5], &[0, 1, 2, 3, 4]).unwrap();
        assert_eq!(lost.status, Status::Uncorrectable);
    }
}

#[test]
fn build_options_change_the_circuit_and_not_its_answers() {
    let poly = code("poly:q=5,g=x^2+4x+3");
    let mut options = BuildOptions::default();
    options.adders = Some(Adders::Outside);
    options.parallel = Some(2);
    let circuit = Circuit::build_with("divider", &poly, &options).unwrap();
    assert!(circuit.to_netlist().nets().contains(&"in_data1".to_string()));
    assert!(circuit.to_toml().contains("notice"));
    assert_eq!(circuit.run(&[[3, 4, 2, 3]]).unwrap(), [[3, 2, 0, 2]]);
}

#[test]
fn a_code_tells_its_sizes() {
    let rs = code("rs:q=16,n=15,k=11");
    assert_eq!((rs.q(), rs.n(), rs.k()), (16, Some(15), Some(11)));
    assert_eq!(rs.generator_polynomial(), Some(vec![1, 13, 12, 8, 7]));
    assert_eq!((code("crc-32").n(), code("tetracode").generator_polynomial()), (None, None));
    // From Python's zlib.
    assert_eq!((code("crc-32").crc(b""), code("crc-32").crc(&[0; 10_000])), (Ok(0), Ok(0x4d3bca2e)));
}

#[test]
fn errors_have_kinds() {
    fn kind<T>(result: lfsrsim::Result<T>) -> ErrorKind {
        result.err().unwrap().kind()
    }
    let encoder = Circuit::bundled("hamming_7_4").unwrap();
    assert_eq!(kind("rs:q=6".parse::<Code>()), ErrorKind::InvalidCode);
    assert_eq!(kind(Circuit::from_toml("format = ")), ErrorKind::InvalidCircuit);
    assert_eq!(kind(encoder.run(&[[1, 0, 2, 0]])), ErrorKind::InvalidInput);
    assert_eq!(kind(Circuit::bundled("hamming")), ErrorKind::UnknownName);
    assert_eq!(kind(encoder.decode(&[0; 7], &[])), ErrorKind::Unsupported);
    assert_eq!(kind(code("golay").crc(b"1")), ErrorKind::Unsupported);
    let silent = encoder.to_toml().replace("out_valid = \"control.step\"", "out_valid = \"bit(0)\"");
    assert_eq!(kind(Circuit::from_toml(&silent).unwrap().run(&[[1, 0, 0, 0]])), ErrorKind::BrokenHandshake);

    let netlist = divider(4);
    let mut full = [0u8; 0];
    let mut simulator = Simulator::new(&netlist, Engine::default());
    assert_eq!(kind(simulator.get("r7")), ErrorKind::UnknownName);
    assert_eq!([kind(simulator.set("a", 5)), kind(simulator.set("r0", 1))], [ErrorKind::InvalidInput; 2]);
    assert_eq!(kind(simulator.start_trace(&mut full[..]).and_then(|()| simulator.finish_trace())), ErrorKind::Io);
}

#[test]
fn a_builder_reports_its_first_mistake() {
    let foreign = NetlistBuilder::new("other", "GF(2)").unwrap().input("a");
    let mistake = |build: &dyn Fn(&mut NetlistBuilder, lfsrsim::Net)| {
        let mut b = NetlistBuilder::new("wrong", "GF(5)").unwrap();
        let a = b.input("a");
        build(&mut b, a);
        let error = b.finish().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidCircuit);
        error.to_string()
    };
    assert!(mistake(&|b, _| b.output("y", foreign)).contains("another builder"));
    assert!(mistake(&|b, a| _ = b.multiplier("m", 5, a)).contains("`m`"));
    assert!(mistake(&|b, a| b.feed(a, a)).contains("only a delay cell"));
    assert!(mistake(&|b, _| _ = b.delay("unfed", 0)).contains("unfed"));
    assert!(mistake(&|b, a| b.block("inner", |b| b.output("y", a))).contains("inside a block"));
    assert!(mistake(&|b, a| _ = b.adder("a", a, a)).contains("twice"));
}

#[test]
fn files_of_every_released_format_open_and_still_compute_their_codes() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/format_1")).unwrap();
    let paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    assert_eq!(paths.len(), 12);
    for path in paths {
        let circuit = Circuit::from_toml(&std::fs::read_to_string(&path).unwrap()).unwrap();
        assert_ne!(circuit.check().unwrap(), Verdict::Failed, "{path:?}");
    }
}
