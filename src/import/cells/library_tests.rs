//! Each cell that is imported, against Yosys's own Verilog for it as Icarus runs that.

use super::tests::tool;
use super::*;
use crate::sim::{Engine, Simulator};
use crate::text::joined;
use fastrand::Rng;
use serde_json::{Value, json};

const ROWS: usize = 60;
const INPUT_BITS: usize = 256;

/// A cell's type, its parameters as bits from the highest, and its ports with their widths. The last is its output.
struct Instance {
    kind: String,
    parameters: Vec<(&'static str, String)>,
    ports: Vec<(&'static str, usize)>,
}

fn number(value: usize) -> String {
    format!("{value:032b}")
}

fn bits(width: usize, rng: &mut Rng) -> String {
    (0..width).map(|_| if rng.bool() { '1' } else { '0' }).collect()
}

fn word_cell(kind: &str, rng: &mut Rng) -> Instance {
    let widest = if ["mul", "div", "mod"].contains(&kind) { 60 } else { 90 };
    let [a, mut b, y] = [(); 3].map(|()| if rng.u8(..4) == 0 { rng.usize(1..=widest) } else { rng.usize(1..10) });
    let is_signed = rng.bool();
    let mut b_is_signed = is_signed;
    let a_is_signed = is_signed && kind != "shiftx";
    if kind.contains("sh") {
        b = rng.usize(1..8);
        b_is_signed = kind.starts_with("shift") && rng.bool();
    }
    let mut parameters = vec![("A_SIGNED", number(a_is_signed.into())), ("A_WIDTH", number(a)), ("Y_WIDTH", number(y))];
    let mut ports = vec![("A", a), ("Y", y)];
    if !["not", "pos", "neg", "logic_not"].contains(&kind) && !kind.starts_with("reduce") {
        parameters.extend([("B_SIGNED", number(b_is_signed.into())), ("B_WIDTH", number(b))]);
        ports.insert(1, ("B", b));
    }
    Instance { kind: format!("${kind}"), parameters, ports }
}

fn choice_cell(kind: &str, rng: &mut Rng) -> Instance {
    // Yosys 0.23's model of `$bmux` is right only for one bit.
    let width = if kind == "bmux" { 1 } else { rng.usize(1..12) };
    let selects = rng.usize(1..4);
    let mut parameters = vec![("WIDTH", number(width)), ("S_WIDTH", number(selects))];
    let ports = match kind {
        "mux" => vec![("A", width), ("B", width), ("S", 1), ("Y", width)],
        "pmux" => vec![("A", width), ("B", width * selects), ("S", selects), ("Y", width)],
        "demux" => vec![("A", width), ("S", selects), ("Y", width << selects)],
        "bmux" => vec![("A", width << selects), ("S", selects), ("Y", width)],
        _ => {
            parameters = vec![("WIDTH", number(selects)), ("LUT", bits(1 << selects, rng))];
            vec![("A", selects), ("Y", 1)]
        }
    };
    parameters.truncate(if kind == "mux" { 1 } else { 2 });
    Instance { kind: format!("${kind}"), parameters, ports }
}

fn flip_flop(kind: &str, rng: &mut Rng) -> Instance {
    let width = rng.usize(1..70);
    let mut parameters = vec![("WIDTH", number(width)), ("CLK_POLARITY", "1".into())];
    let mut ports = vec![("CLK", 1), ("D", width)];
    if kind.ends_with('e') {
        parameters.push(("EN_POLARITY", bits(1, rng)));
        ports.push(("EN", 1));
    }
    match &kind[..2] {
        "ad" => parameters.extend([("ARST_POLARITY", bits(1, rng)), ("ARST_VALUE", bits(width, rng))]),
        "sd" => parameters.extend([("SRST_POLARITY", bits(1, rng)), ("SRST_VALUE", bits(width, rng))]),
        _ => {}
    }
    ports.extend(
        [("ad", "ARST"), ("sd", "SRST")]
            .into_iter()
            .filter(|(start, _)| kind.starts_with(start))
            .map(|(_, port)| (port, 1)),
    );
    ports.push(("Q", width));
    Instance { kind: format!("${kind}"), parameters, ports }
}

fn instances(rng: &mut Rng) -> Vec<Instance> {
    let words = "not pos neg and or xor xnor reduce_and reduce_or reduce_xor reduce_xnor reduce_bool logic_not logic_and logic_or \
                 shl shr sshl sshr shift shiftx lt le eq ne eqx nex ge gt add sub mul div mod";
    let gates = "BUF:A NOT:A AND:AB NAND:AB OR:AB NOR:AB XOR:AB XNOR:AB ANDNOT:AB ORNOT:AB MUX:ABS NMUX:ABS AOI3:ABC OAI3:ABC AOI4:ABCD \
                 OAI4:ABCD DFF_P:CD DFF_PN1:CDR DFFE_PN:CDE DFFE_PP0N:CDRE SDFF_PN1:CDR SDFFE_PP1P:CDRE SDFFCE_PN0N:CDRE";
    let mut all = Vec::new();
    for _ in 0..8 {
        all.extend(words.split(' ').map(|kind| word_cell(kind, rng)));
        all.extend(["mux", "pmux", "bmux", "demux", "lut"].map(|kind| choice_cell(kind, rng)));
        all.extend(["dff", "dffe", "adff", "adffe", "sdff", "sdffe", "sdffce"].map(|kind| flip_flop(kind, rng)));
    }
    for (kind, pins) in gates.split(' ').map(|gate| gate.split_once(':').unwrap()) {
        let output = if kind.contains("DFF") { "Q" } else { "Y" };
        let ports = (0..pins.len()).map(|pin| &pins[pin..=pin]).chain([output]).map(|name| (name, 1)).collect();
        all.push(Instance { kind: format!("$_{kind}_"), parameters: vec![], ports });
    }
    all
}

fn is_clock(instance: &Instance, port: &str) -> bool {
    port == "CLK" || (port == "C" && instance.kind.contains("DFF"))
}

/// Each input port with the first of its bits in the stimulus.
fn placed(instance: &Instance) -> impl Iterator<Item = (&'static str, usize, usize)> {
    instance.ports[..instance.ports.len() - 1].iter().scan(0, |next, &(name, width)| {
        *next += width;
        Some((name, *next - width, width))
    })
}

/// What the cell gives in each row, highest bit first, with every unknown value as `unknown` makes it.
fn ours(instance: &Instance, rows: &[String], mut unknown: impl FnMut() -> u64) -> Vec<String> {
    let wires = |first: usize, width: usize| (first..first + width).collect::<Vec<_>>();
    let (output, width) = instance.ports[instance.ports.len() - 1];
    let connect =
        |(name, first, width)| (name, if is_clock(instance, name) { vec![2] } else { wires(10 + first, width) });
    let connections: Value = placed(instance).map(connect).chain([(output, wires(1000, width))]).collect();
    let parameters: Value = instance.parameters.iter().cloned().collect();
    let ports = json!({
        "clk": { "direction": "input", "bits": [2] },
        "x": { "direction": "input", "bits": wires(10, INPUT_BITS) },
        "y": { "direction": "output", "bits": wires(1000, width) },
    });
    let cell = json!({ "type": instance.kind, "parameters": parameters, "connections": connections });
    let design = Design::parse(
        &json!({ "modules": { "m": { "ports": ports, "cells": { "c": cell } } } }).to_string(),
        Selection::default(),
    )
    .unwrap();
    let mut b = Builder::new("m", "", &Field::binary());
    let inputs: Vec<Net> = (0..INPUT_BITS).map(|bit| b.input(&format!("x{bit}"), &Type::BIT)).collect();
    let stimulus =
        HashMap::from([("x".to_string(), inputs.iter().flat_map(|&net| bits_of(net, &Type::BIT)).collect())]);
    let built = b.block("design", "", |b| design.instantiate(b, &stimulus)).unwrap();
    let outputs: Vec<Net> = (0..width)
        .rev()
        .map(|bit| b.output(&format!("y{bit}"), &Type::BIT, word(&built.outputs["y"][bit..=bit])))
        .collect();
    let mut netlist = b.finish().unwrap();
    built.undefined.iter().for_each(|&net| netlist.open_up(net));
    built.uninitialised.iter().for_each(|&(net, mask)| netlist.set_init(net, mask & unknown()));
    let mut simulator = Simulator::new(&netlist, Engine::Interpreter, &[]);
    let clock = |row: &String| {
        for (&input, digit) in inputs.iter().zip(row.bytes().rev()) {
            simulator.set(simulator.probe(input), (digit == b'1').into());
        }
        built
            .undefined
            .iter()
            .for_each(|&net| simulator.set(simulator.probe(net), unknown() & netlist[net].ty.largest()));
        simulator.clock();
        joined(outputs.iter().map(|&net| simulator.get(simulator.probe(net))), "")
    };
    rows.iter().map(clock).collect()
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn every_cell_does_what_its_definition_does() {
    let folder = tempfile::tempdir().unwrap();
    tool(folder.path(), &["yosys", "-q", "-p", "write_file words.v +/simlib.v; write_file gates.v +/simcells.v"]);
    for seed in 0..crate::testing::fuzz_rounds(1) {
        let mut rng = Rng::with_seed(seed as u64);
        let instances = instances(&mut rng);
        // Sparse and dense rows bring out zero divisors, equal operands and the ends of ranges.
        let row = |index: usize| {
            (0..INPUT_BITS)
                .map(|_| if rng.f64() < [0.5, 0.05, 0.95, 0.5, 0.3][index % 5] { '1' } else { '0' })
                .collect()
        };
        let rows: Vec<String> = (0..ROWS).map(row).collect();
        let mut bench =
            format!("module bench; reg clk = 0; reg [{}:0] x = {INPUT_BITS}'b{};\n", INPUT_BITS - 1, rows[0]);
        for (index, instance) in instances.iter().enumerate() {
            let (output, width) = instance.ports[instance.ports.len() - 1];
            let parameters = joined(
                instance.parameters.iter().map(|(name, value)| match value.len() {
                    32 if name.contains("WIDTH") || name.contains("SIGNED") => {
                        format!(".{name}({})", u32::from_str_radix(value, 2).unwrap())
                    }
                    width => format!(".{name}({width}'b{value})"),
                }),
                ", ",
            );
            let parameters = if parameters.is_empty() { parameters } else { format!("#({parameters})") };
            let connect = |(name, first, width)| {
                if is_clock(instance, name) {
                    format!(".{name}(clk)")
                } else {
                    format!(".{name}(x[{first} +: {width}])")
                }
            };
            let connections = joined(placed(instance).map(connect), ", ");
            bench += &format!(
                "wire [{}:0] y{index}; \\{} {parameters} c{index} ({connections}, .{output}(y{index}));\n",
                width - 1,
                instance.kind
            );
        }
        let show: String = (0..instances.len()).map(|index| format!("$write(\"%b \", y{index}); ")).collect();
        let steps: String =
            rows.iter().map(|row| format!("x = {INPUT_BITS}'b{row}; #1 show; clk = 1; #1 clk = 0;\n")).collect();
        bench += &format!("task show; begin {show} $display; end endtask\ninitial begin #1 {steps} end endmodule\n");
        std::fs::write(folder.path().join("bench.v"), bench).unwrap();
        tool(folder.path(), &["iverilog", "-s", "bench", "-o", "sim", "bench.v", "words.v", "gates.v"]);
        let printed = tool(folder.path(), &["vvp", "-n", "sim"]);
        let theirs: Vec<Vec<&str>> = printed.lines().map(|line| line.split_whitespace().collect()).collect();
        assert_eq!(theirs.len(), ROWS);
        for (index, instance) in instances.iter().enumerate() {
            let [low, high] = [0, u64::MAX].map(|unknown| ours(instance, &rows, || unknown));
            // Where ours depends on an unknown value it is x. Verilog sees no edge in a reset that is there at first.
            for row in usize::from(instance.kind.to_lowercase().contains("dff")) * ROWS / 2..ROWS {
                let merged: String =
                    low[row].chars().zip(high[row].chars()).map(|(a, b)| if a == b { a } else { 'x' }).collect();
                assert_eq!(
                    merged, theirs[row][index],
                    "{} {:?} in row {row}: {}",
                    instance.kind, instance.parameters, rows[row]
                );
            }
        }
    }
}

#[test]
#[ignore = "needs Yosys and Icarus"]
fn memories_of_any_bounds_do_what_they_do_in_icarus() {
    let folder = tempfile::tempdir().unwrap();
    let mut rng = Rng::with_seed(50);
    for round in 0..crate::testing::fuzz_rounds(16) {
        let (low, size) = (if round % 2 == 0 { rng.i64(-9..0) } else { rng.i64(0..9) }, rng.i64(2..13));
        let high = low + size - 1;
        let width = [6, 32, 64][round % 3];
        let first: String =
            (low..=high).map(|at| format!("m[{at}] = {}; t[{at}] = {}; ", rng.u8(..), rng.u8(..))).collect();
        let bounds = if rng.bool() { format!("[{low}:{high}]") } else { format!("[{high}:{low}]") };
        let source = format!(
            "module d(input clk, input [5:0] a, input [5:0] b, input [7:0] v, output [31:0] y);
             reg [7:0] m {bounds}; reg [7:0] t {bounds}; reg [7:0] q = 0; initial begin {first} end
             wire signed [{}:0] p = $signed(a), r = $signed(b);
             always @(posedge clk) begin if (v[0]) m[p] <= v; if (v[1]) m[r][3:0] <= v[7:4]; q <= m[r]; end
             assign y = {{m[p], q, t[p], t[r]}}; endmodule",
            width - 1
        );
        let rows: Vec<Vec<u64>> = (0..80)
            .map(|_| [rng.i64(low..=high) & 63, rng.i64(low..=high) & 63, rng.i64(0..256)].map(|v| v as u64).to_vec())
            .collect();
        let steps: String = rows
            .iter()
            .map(|row| {
                format!(
                    "a = {}; b = {}; v = {}; #1 $display(\"%0d\", y); clk = 1; #1 clk = 0;\n",
                    row[0], row[1], row[2]
                )
            })
            .collect();
        let bench = format!(
            "module bench; reg clk = 0; reg [5:0] a, b; reg [7:0] v; wire [31:0] y; d d(clk, a, b, v, y); initial begin #1 {steps} end endmodule"
        );
        std::fs::write(folder.path().join("d.v"), &source).unwrap();
        std::fs::write(folder.path().join("bench.v"), bench).unwrap();
        tool(folder.path(), &["iverilog", "-o", "sim", "d.v", "bench.v"]);
        let printed = tool(folder.path(), &["vvp", "-n", "sim"]);
        for script in ["proc; opt_expr -keepdc; opt_clean; memory_collect", "proc"] {
            let actual = super::tests::outputs_of(
                &super::tests::imported(folder.path(), "d", script),
                &["a", "b", "v"],
                &["y"],
                &rows,
            );
            assert_eq!(joined(actual.concat(), "\n"), printed.trim_end(), "after {script}:\n{source}");
        }
    }
}
