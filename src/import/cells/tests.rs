use super::*;
use crate::netlist::Netlist;
use crate::sim::{Engine, Simulator};
use fastrand::Rng;
use std::path::Path;

pub fn tool(folder: &Path, words: &[&str]) -> String {
    let output = std::process::Command::new(words[0]).args(&words[1..]).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// `d.v` after a Yosys script, with each port as a word of its name.
pub fn imported(folder: &Path, top: &str, script: &str) -> Netlist {
    tool(folder, &["yosys", "-q", "-p", &format!("hierarchy -top {top}; {script}; write_json d.json"), "d.v"]);
    netlist_of(&Design::parse(&std::fs::read_to_string(folder.join("d.json")).unwrap(), Selection::default()).unwrap())
}

pub fn netlist_of(design: &Design) -> Netlist {
    let (mut b, mut inputs) = (Builder::new("imported", "", &Field::binary()), HashMap::new());
    for port in design.ports().into_iter().filter(|port| port.is_input == Some(true)) {
        let ty = Type::Word(port.width as u32);
        inputs.insert(port.name.clone(), bits_of(b.input(&port.name, &ty), &ty));
    }
    for (name, bits) in b.block("design", "", |b| design.instantiate(b, &inputs)).unwrap().outputs {
        b.output(&name, &Type::Word(bits.len() as u32), word(&bits));
    }
    b.finish().unwrap()
}

pub fn outputs_of(netlist: &Netlist, inputs: &[&str], outputs: &[&str], rows: &[Vec<u64>]) -> Vec<Vec<u64>> {
    let mut simulator = Simulator::new(netlist, Engine::Compiled, &[]);
    let probes =
        |names: &[&str]| names.iter().map(|name| simulator.probe(netlist.find(name).expect(name))).collect::<Vec<_>>();
    let (inputs, outputs) = (probes(inputs), probes(outputs));
    let clock = |row: &Vec<u64>| {
        inputs.iter().zip(row).for_each(|(&input, &value)| simulator.set(input, value));
        simulator.clock();
        outputs.iter().map(|&output| simulator.get(output)).collect()
    };
    rows.iter().map(clock).collect()
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn every_operator_does_what_it_does_in_icarus() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(31));
    let rows: Vec<Vec<u64>> = (0..400).map(|_| vec![rng.u64(..1 << 16), rng.u64(..1 << 16)]).collect();
    let step = |row: &Vec<u64>| {
        format!("a = {}; b = {}; #1 $display(\"%0d %0d %0d %0d\", p, q, r, s); clk = 1; #1 clk = 0;\n", row[0], row[1])
    };
    let ports = "reg clk = 0; reg [15:0] a = 0, b = -1; wire [63:0] p, q, r, s; operators d (clk, a, b, p, q, r, s);";
    let bench =
        format!("module bench; {ports} initial begin #1 {} end endmodule", rows.iter().map(step).collect::<String>());
    std::fs::write(folder.path().join("bench.v"), bench).unwrap();
    std::fs::write(folder.path().join("d.v"), include_str!("../../../tests/designs/operators.v")).unwrap();
    tool(folder.path(), &["iverilog", "-o", "sim", "d.v", "bench.v"]);
    let printed = tool(folder.path(), &["vvp", "-n", "sim"]);
    for script in ["proc; memory_collect", "proc", "prep -rdff; opt -full", "synth -noabc", "synth"] {
        let actual = outputs_of(
            &imported(folder.path(), "operators", script),
            &["a", "b"],
            &["arithmetic", "shifts", "others", "stored"],
            &rows,
        );
        assert_eq!(printed.lines().count(), actual.len());
        for (cycle, (line, actual)) in printed.lines().zip(actual).enumerate() {
            assert_eq!(line, crate::text::joined(actual, " "), "cycle {cycle} after {script}");
        }
    }
}

#[test]
#[ignore = "needs Yosys"]
fn random_netlists_survive_the_trip_through_verilog() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(32));
    for _ in 0..12 {
        let original = crate::testing::random_netlist(&mut rng);
        std::fs::write(folder.path().join("d.v"), crate::hdl::verilog::source(&original)).unwrap();
        assert_same_outputs(&imported(folder.path(), "random", "proc; memory_collect"), &original, &mut rng);
    }
}

pub fn assert_same_outputs(copy: &Netlist, original: &Netlist, rng: &mut Rng) {
    let names = |nets: &[Net]| nets.iter().map(|&net| original.local_name(net)).collect::<Vec<_>>();
    let inputs: Vec<Net> = original.inputs().collect();
    let rows: Vec<_> =
        (0..90).map(|_| inputs.iter().map(|&net| rng.u64(..=original[net].ty.largest())).collect()).collect();
    let run = |netlist: &Netlist| outputs_of(netlist, &names(&inputs), &names(original.outputs()), &rows);
    assert_eq!(run(copy), run(original));
}

#[test]
fn damaged_json_is_refused_or_read_and_never_panics() {
    let cell = |kind: &str, rest: &str| {
        format!(
            r#"{{"modules":{{"m":{{"ports":{{"clk":{{"direction":"input","bits":[2]}},"a":{{"direction":"input","bits":[3,4]}},
            "y":{{"direction":"output","bits":[5,6]}}}},"cells":{{"c":{{"type":"{kind}",{rest}}}}}}}}}}}"#
        )
    };
    let logic = r#""parameters":{"A_SIGNED":1,"B_SIGNED":1,"LUT":"0110"},"connections":{"A":[3,4],"B":[4,"1"],"S":[3],"Y":[5,6]}"#;
    let flip_flop = r#""parameters":{"CLK_POLARITY":1,"SRST_VALUE":"10"},"connections":{"CLK":[2],"D":[3,4],"EN":[3],"SRST":[4],"Q":[5,6]}"#;
    let memory = r#""parameters":{"MEMID":"m","SIZE":2,"WIDTH":2,"ABITS":1,"RD_PORTS":1,"WR_PORTS":1,"INIT":"0110"},
        "connections":{"RD_ADDR":[3],"RD_DATA":[5,6],"WR_CLK":[2],"WR_EN":[3,3],"WR_ADDR":[4],"WR_DATA":[3,4]}"#;
    let kinds = ["$add", "$div", "$pmux", "$bmux", "$shiftx", "$sshr", "$lt", "$eq", "$mux", "$lut", "$reduce_and"];
    let samples: Vec<String> = kinds
        .map(|kind| cell(kind, logic))
        .into_iter()
        .chain([cell("$sdffe", flip_flop), cell("$mem_v2", memory)])
        .collect();
    assert!(samples.iter().filter(|sample| Design::parse(sample, Selection::default()).is_ok()).count() > 9);
    let (samples, mut rng) = (samples.iter().map(String::as_str).collect::<Vec<_>>(), Rng::with_seed(33));
    for _ in 0..crate::testing::fuzz_rounds(20_000) {
        let text = crate::testing::mutated(&mut rng, &samples);
        assert!(std::panic::catch_unwind(|| _ = Design::parse(&text, Selection::default())).is_ok(), "{text}");
    }
}

#[test]
#[ignore = "needs Yosys"]
fn registers_have_the_designers_names_and_lines() {
    use crate::import::frontend::{Cache, Sources, read};
    let files = vec![concat!(env!("CARGO_MANIFEST_DIR"), "/tests/designs/nested.v").into()];
    let design = read(&Sources { files, ..Sources::default() }, &Cache::default(), |_| {}).unwrap();
    let mut b = Builder::new("imported", "", &Field::binary());
    let registers = design.instantiate(&mut b, &HashMap::new()).unwrap().registers;
    assert_eq!(registers.len(), 7 + 70 + 2 * 4);
    let described = |name: &str, index: usize| {
        let register = registers.iter().find(|register| &*register.name == name && register.index == index).unwrap();
        let Bit::Of { net, index, .. } = register.bit else { panic!("{register:?}") };
        (net, index, register.width, register.source.as_deref().unwrap())
    };
    let state = b.find("core.state").unwrap();
    assert!(b.is_register(state));
    assert_eq!(described("core.state", 0), (state, 0, 7, "nested.v:10"));
    assert_eq!(described("core.state", 3), (state, 3, 7, "nested.v:6"));
    assert_eq!(described("sums[1]", 2), (b.find("sums_1").unwrap(), 2, 4, "nested.v:26"));
    assert_eq!(described("core.past", 66), (b.find("core.past_69_64").unwrap(), 2, 70, "nested.v:11"));
}

#[test]
#[ignore = "needs Yosys"]
fn a_product_may_be_wider_than_a_word() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(33));
    let source = "module wide (input [63:0] a, b, output [63:0] p, q, r, s);
        assign {p, q} = a * b; assign {r, s} = $signed(a) * $signed(b[39:0]); endmodule";
    std::fs::write(folder.path().join("d.v"), source).unwrap();
    let rows: Vec<Vec<u64>> = (0..100).map(|_| vec![rng.u64(..), rng.u64(..)]).collect();
    let actual = outputs_of(&imported(folder.path(), "wide", "proc"), &["a", "b"], &["p", "q", "r", "s"], &rows);
    for (row, actual) in rows.iter().zip(actual) {
        let unsigned = u128::from(row[0]) * u128::from(row[1]);
        let signed = i128::from(row[0] as i64) * i128::from((row[1] as i64) << 24 >> 24);
        assert_eq!(actual, [(unsigned >> 64) as u64, unsigned as u64, (signed >> 64) as u64, signed as u64]);
    }
}
