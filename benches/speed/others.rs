//! The RS(255,223) encoder in other settings and against other peers.

use crate::measure::{Folder, figure, lfsrsim, medians};
use crate::peers::{self, RS_ENCODER as RS};

const ONE_STREAM: &str = "--threads 1 --no-compare --engine compiled";
const BATCH: &str = "--threads 1 --no-compare --engine batch";

fn row(run: &str, peer: &str, ratio: f64) {
    println!("| {run} | {peer} | {}× |", figure(ratio));
}

/// Rows for several runs against one peer.
fn rows(folder: &Folder, (peer, command): (&str, String), runs: &[(&str, String)]) {
    let jobs: Vec<String> = [command].into_iter().chain(runs.iter().map(|(_, job)| job.clone())).collect();
    let times = folder.race_to_agree(&jobs);
    runs.iter().zip(&times[1..]).for_each(|((run, _), ours)| row(run, peer, times[0] / ours));
}

pub fn table(folder: &Folder) {
    println!("| lfsrsim | Peer | Speed |\n|---|---|--:|");
    RS.export(folder, "encoder.v");
    traces(folder);
    edit_to_trace(folder);

    RS.prepare(folder, 200_000);
    let portable = |flags: &str| format!("env LFSRSIM_PORTABLE=1 {}", RS.ours(flags));
    let runs = [
        ("Default, comparing, on all cores", RS.ours("")),
        ("One stream, portable code", portable(ONE_STREAM)),
        ("Batch, portable code", portable(BATCH)),
    ];
    rows(folder, ("Verilator", RS.verilated(folder, "plain", "encoder.v", "")), &runs);
    RS.export(folder, "copy.toml");
    folder.write(
        "copy.toml",
        folder.text("copy.toml").replace("feedback", "fed_back").replace("systematic_encoder", "mine"),
    );
    for (run, flags) in [("An edited copy, one stream", ONE_STREAM), ("An edited copy, batch", BATCH)] {
        rows(folder, ("the original", RS.ours(flags)), &[(run, RS.ours(&format!("{flags} --arch copy.toml")))]);
    }
    if let Ok(peer) = std::env::var("LFSRSIM_PEER") {
        let runs =
            [("One stream", RS.ours(ONE_STREAM)), ("Batch", RS.ours(BATCH)), ("Default", RS.ours("--threads 1"))];
        rows(folder, ("LFSRSIM_PEER", format!("{peer} input theirs")), &runs);
    }

    RS.prepare(folder, 300);
    folder.run(&format!("iverilog -o encoder.vvp encoder.v {}", peers::source("icarus_bench.v")));
    rows(folder, ("Icarus Verilog", "vvp -n encoder.vvp".into()), &[("One stream, 300 frames", RS.ours(ONE_STREAM))]);

    RS.prepare(folder, 10_000);
    folder.run(
        "yosys -q -p 'read_verilog encoder.v; synth -flatten; write_json gates.json; write_verilog -noattr gates.v'",
    );
    folder.run(&lfsrsim(&format!("check gates.json --code {} --save gates.toml", RS.code)));
    let gates = |flags: &str| RS.ours(&format!("{flags} --arch gates.toml"));
    let runs = [("Gates from Yosys, one stream", gates(ONE_STREAM)), ("Gates from Yosys, batch", gates(BATCH))];
    rows(folder, ("Verilator on the same gates", RS.verilated(folder, "gates", "gates.v", "")), &runs);
}

/// Value changes a second. The traces hold the same registers, but not quite the same wires.
fn traces(folder: &Folder) {
    RS.prepare(folder, 3000);
    let mut jobs = vec![RS.ours("--no-compare --vcd trace.vcd"), RS.ours("--vcd trace.vcd")];
    jobs.push(RS.verilated(folder, "traced", "encoder.v", "--trace"));
    jobs.extend(std::env::var("LFSRSIM_TRACED_PEER").map(|peer| format!("{peer} input theirs trace.vcd")));
    let rate = |(job, seconds): (&String, f64)| {
        folder.run(job);
        let changes =
            folder.read("trace.vcd").windows(2).filter(|pair| matches!(pair, [b'\n', b'b' | b'0' | b'1'])).count();
        changes as f64 / seconds
    };
    let rates: Vec<f64> = jobs.iter().zip(folder.race_to_agree(&jobs)).map(rate).collect();
    for (theirs, peer) in rates[2..].iter().zip(["Verilator with `--trace`", "LFSRSIM_TRACED_PEER"]) {
        row("`--vcd`, value changes a second", peer, rates[0] / theirs);
        row("`--vcd`, comparing every register every clock", peer, rates[1] / theirs);
    }
}

/// After a change to the design. Verilator's second build reuses its compiled run-time library.
fn edit_to_trace(folder: &Folder) {
    RS.prepare(folder, 1);
    RS.export(folder, "edited.toml");
    let (ours, verilog) =
        (lfsrsim("run edited.toml --binary --input-file input --vcd trace.vcd"), folder.text("encoder.v"));
    let mut round = 0;
    let times = medians(|| {
        round += 1;
        let model = format!("edit{round}");
        let build = |(edit, flags): (&str, &str)| {
            folder.write("edited.v", verilog.replace("feedback", edit));
            folder.seconds_once(&RS.build_command(&model, "edited.v", flags))
        };
        let [first, again] =
            [("feedback", "--trace"), ("fed_back", "--trace -MAKEFLAGS --old-file=Vtop.mk")].map(build);
        let run = folder.seconds_once(&format!("{model}/Vtop input theirs trace.vcd"));
        vec![folder.seconds_once(&ours), first + run, again + run]
    });
    row("From a changed file to a one-frame trace", "Verilator's build and run", times[1] / times[0]);
    row("From a changed file to a one-frame trace", "Verilator's rebuild and run", times[2] / times[0]);
}
