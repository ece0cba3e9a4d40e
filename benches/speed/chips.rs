//! Exported circuits on an iCE40 HX8K, by Yosys and nextpnr, beside crcgen's.

use crate::measure::{Folder, figure, lfsrsim};

const SEEDS: usize = 5;

/// The register and the handshake that crcgen's function needs to do the same job.
const CRCGEN_REGISTER: &str = "
module top(input clk, rst, valid, last, out_ready, input [63:0] data, output ready, output reg done, output [31:0] value);
    reg [31:0] r;
    wire [31:0] next;
    crc step(.crcIn(r), .data(data), .crcOut(next));
    assign ready = !done;
    assign value = ~r;
    always @(posedge clk)
        if (rst || (done && out_ready)) {done, r} <= {1'b0, 32'hffffffff};
        else if (valid && !done) {done, r} <= {last, next};
endmodule
";

const CIRCUITS: [&str; 7] = [
    "crc --code crc-32 --width 64 --whole-words",
    "crc --code crc-32 --width 64",
    "crc --code crc-32 --width 128 --whole-words",
    "crc --code crc-32 --width 128 --whole-words --transformed --stages 3",
    "systematic-encoder --code dvb",
    "ribm-decoder --code dvb",
    "folded-ribm-decoder --code dvb",
];

/// The clock rate is the median over several placements, but for a decoder, which takes minutes to route.
fn row(folder: &Folder, name: &str) {
    let source = folder.text("d.v");
    let top = source.split("\nmodule ").nth(1).and_then(|rest| rest.split([' ', '(']).next()).expect("a first module");
    folder.run(&format!("yosys -q -p 'synth_ice40 -top {top} -json d.json; tee -q -o cells stat' d.v"));
    let cells = folder.text("cells");
    let count = |kind: &str| -> u64 {
        let lines = cells.lines().filter(|line| line.contains(kind));
        lines.filter_map(|line| line.split_whitespace().find_map(|word| word.parse::<u64>().ok())).sum()
    };
    let megahertz = |seed: usize| {
        let (_, log) = folder.run(&format!("nextpnr-ice40 --hx8k --package ct256 --json d.json --seed {seed}"));
        let line = log.lines().rfind(|line| line.contains("Max frequency")).expect("nextpnr times the clock");
        line.split_whitespace().find_map(|word| word.parse::<f64>().ok()).expect("in MHz")
    };
    let seeds = if name.contains("decoder") { 1 } else { SEEDS };
    let mut rates: Vec<f64> = (1..=seeds).map(megahertz).collect();
    rates.sort_by(f64::total_cmp);
    println!("| {name} | {} | {} | {} | {:.0} |", count("SB_LUT4"), count("SB_DFF"), count("SB_RAM"), rates[seeds / 2]);
}

pub fn table(folder: &Folder) {
    println!("| Circuit | LUTs | Flip-flops | Block RAMs | MHz |\n|---|--:|--:|--:|--:|");
    folder.write("d.v", CRCGEN_REGISTER.to_string() + &folder.run("crcgen -m -a CRC-32 -b 64").0);
    row(folder, "crcgen's CRC-32 of 64 bits, with a register");
    for circuit in CIRCUITS {
        folder.run(&lfsrsim(&format!("export {circuit} --output d.v")));
        row(folder, &format!("`{circuit}`"));
    }

    println!("\n| `kp4` encoder, `--width` | XOR gates | With no sharing | Depth | Proof |\n|--:|--:|--:|--:|--:|");
    for width in [10, 40, 160, 320, 640] {
        let circuit = format!("systematic-encoder --code kp4 --width {width}");
        let facts: serde_json::Value =
            serde_json::from_str(&folder.run(&lfsrsim(&format!("info {circuit} --json"))).0).expect("JSON");
        let check = lfsrsim(&format!("check {circuit} --threads 1"));
        assert!(folder.run(&check).0.contains("proved"));
        let seconds = folder.seconds_once(&check);
        let matrix = &facts["matrices"][0];
        println!(
            "| {width} | {} | {} | {} | {} s |",
            matrix["gates"],
            matrix["unshared_gates"],
            matrix["depth"],
            figure(seconds)
        );
    }
}
