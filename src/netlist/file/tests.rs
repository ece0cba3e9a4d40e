use super::{load, save};
use crate::sim::{Engine, Simulator};
use crate::testing::random_netlist;
use crate::text::joined;
use fastrand::Rng;

#[test]
fn random_netlists_load_back_unchanged() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..200 {
        let original = random_netlist(&mut rng);
        let text = save(&original);
        let loaded = load(&text, "saved").unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(save(&loaded), text);
        let pairs: Vec<_> = original.named_nets().map(|net| (net, loaded.find(&original.path(net)).unwrap())).collect();
        let (mut a, mut b) =
            (Simulator::new(&original, Engine::Interpreter, &[]), Simulator::new(&loaded, Engine::Interpreter, &[]));
        for _ in 0..10 {
            for &(here, there) in pairs.iter().filter(|(net, _)| original.inputs().any(|input| input == *net)) {
                let value = rng.u64(..=original[here].ty.largest());
                a.set(a.probe(here), value);
                b.set(b.probe(there), value);
            }
            a.clock();
            b.clock();
            for &(here, there) in &pairs {
                assert_eq!(
                    (&original[here].ty, a.get(a.probe(here))),
                    (&loaded[there].ty, b.get(b.probe(there))),
                    "{text}"
                );
            }
        }
    }
}

#[test]
fn mistakes_name_their_line_and_cause() {
    let head = "format = 1\nfield = \"GF(5)\"\ninputs = [\"a\", \"b: GF(7)\"]\n";
    let bodies = [
        "[registers]\nr0 = \"a - 3*r_0\"",
        "[registers]\nr0 = \"a\"\nr0 = \"2*a\"",
        "[registers]\nr0 = \"a\"\n[wires]\nr0 = \"2*a\"",
        "[wires]\nsum = \"a + b\"",
        "[registers]\nr0 = \"b\"",
        "[registers]\nr0 = \"a - 7*r0\"",
        "[wires]\nx = \"a + z\"\ny = \"2*x\"\nz = \"y - a\"",
        "[wires]\nx = \"x + a\"",
        "[wires]\nx = \"y + a\"\n[roms.y]\naddress = \"x\"\ndata = [1, 2]",
        "[wires]\nx = \"3a\"",
        "[wires]\nx = \"(a + a\"",
        "[wires]\nx = \"a^2\"",
        "[wires]\n\"x y\" = \"a\"",
        "[registors]\nr0 = \"a\"",
        "[registers]\nr0 = { next = \"a\", init = 5 }",
        "[rams.m]\ndepth = 99999999999\nread = \"a\"\nwrite = \"a\"\ndata = \"a\"\nenable = \"1\"",
    ];
    let mut files = bodies.map(|body| format!("{head}{body}")).to_vec();
    files.extend(["format = 2\nshiny = true".into(), "name = \"x\"".into(), "format = 1\nfield = \"GF(6)\"".into()]);
    files.push(format!("{head}[wires]\nx = \"{}a\"", "(".repeat(5000)));
    insta::assert_snapshot!(joined(files.iter().map(|file| load(file, "my.toml").unwrap_err()), "\n\n"));
}

#[test]
fn typography_does_not_change_a_circuit() {
    let clean = "format = 1\nfield = \"GF(16)\"\ninputs = [\"u\"]\n[registers]\nr0 = \"u - α^2*r0\"\n";
    let typed =
        "\u{feff}format\u{a0}= 1\rfield = “GF(2⁴)”\r\ninputs = ['u']\n[registers] # it's\nr0\u{a0}= \"u − a²·r0\"";
    assert_eq!(save(&load(typed, "typed").unwrap()), save(&load(clean, "clean").unwrap()));
}

#[test]
fn fuzzed_files_are_refused_or_run() {
    let mut rng = Rng::with_seed(19);
    let names = [
        "divide_gf5",
        "multiply_gf5",
        "solomon_5_3",
        "rs_4_2_trapping",
        "tetracode",
        "rs_4_2_pgz",
        "hamming_7_4_check",
    ];
    let without_comments = |name| {
        joined(
            crate::arch::bundled::text(name)
                .unwrap()
                .lines()
                .filter(|line| !line.starts_with('#') && !line.starts_with("about")),
            "\n",
        )
    };
    let samples = names.map(without_comments);
    let mut loaded = 0;
    for _ in 0..crate::testing::fuzz_rounds(1500) {
        let text = crate::testing::mutated(&mut rng, &samples.each_ref().map(String::as_str));
        let use_it = || {
            let netlist = load(&text, "fuzzed").ok()?;
            assert_eq!(save(&load(&save(&netlist), "saved").unwrap()), save(&netlist));
            crate::view::schematic::sheets(&netlist, &netlist.reached_from(netlist.inputs()));
            let circuit = crate::bench::Circuit::new(netlist).ok()?;
            let frames = crate::bench::random_frames(&circuit, 2, &mut Rng::with_seed(1));
            let explainer = crate::view::explain::Explainer::new(&circuit, &crate::view::page::NOTATIONS);
            let mut monitor = crate::bench::Monitor::new(&circuit, Engine::Compiled, &explainer.nets());
            monitor
                .run(&frames, Some(&circuit.all_expected(&frames).ok()?), &mut Default::default(), &mut |sample| {
                    explainer.lines(sample);
                    Ok(())
                })
                .ok()
        };
        loaded += std::panic::catch_unwind(use_it).unwrap_or_else(|_| panic!("{text}")).map_or(0, |()| 1);
    }
    assert!(loaded > 20, "{loaded}");
}
