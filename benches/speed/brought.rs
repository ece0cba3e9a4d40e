//! Designs that come as Verilog or gates, and processors without the fastest instructions.

use crate::measure::{BATCH, Folder, ONE_STREAM, heading, lfsrsim, row, rows};
use crate::peers::{self, BARE_ENCODER as RS, RS_DECODER, WIDE_CRC};

pub fn table(folder: &Folder) {
    heading();
    let source = std::env::var("LFSRSIM_PEER_VERILOG").map(std::fs::read_to_string);
    folder.write("bare.v", source.map_or_else(|_| peers::bare_encoder(), |text| text.expect("the peer's Verilog")));
    let imported =
        |file: &str, saved: &str| folder.run(&lfsrsim(&format!("check {file} -c {} --save {saved}", RS.code)));
    let with = |variable: &str, flags: &str| format!("env {variable}=1 {}", RS.ours(flags));

    RS.prepare(folder, 200_000);
    imported("bare.v", "bare.toml");
    let runs = [
        ("The plain Verilog, imported: one stream", RS.ours(&format!("{ONE_STREAM} --arch bare.toml"))),
        ("The same, batch", RS.ours(&format!("{BATCH} --arch bare.toml"))),
        ("Our encoder, one stream", RS.ours(ONE_STREAM)),
        ("Batch", RS.ours(BATCH)),
        ("Batch, AVX2", with("LFSRSIM_NO_AVX512", BATCH)),
        ("One stream, portable code", with("LFSRSIM_PORTABLE", ONE_STREAM)),
        ("Batch, portable code", with("LFSRSIM_PORTABLE", BATCH)),
        ("Default, comparing", RS.ours("--threads 1")),
        ("Default, comparing, on both cores", RS.ours("")),
    ];
    rows(folder, ("the plain Verilog", RS.verilated(folder, "bare", "bare.v", "")), &runs);
    traces(folder);

    RS.prepare(folder, 10_000);
    folder
        .run("yosys -q -p 'read_verilog bare.v; synth -flatten; write_json gates.json; write_verilog -noattr gates.v'");
    imported("gates.json", "gates.toml");
    let gates = |flags: &str| RS.ours(&format!("{flags} --arch gates.toml"));
    let runs = [("Its gates from Yosys: one stream", gates(ONE_STREAM)), ("The same, batch", gates(BATCH))];
    rows(folder, ("the gates", RS.verilated(folder, "gates", "gates.v", "")), &runs);

    RS_DECODER.prepare(folder, 20_000);
    RS_DECODER.export(folder, "ribm.v");
    imported("ribm.v", "ribm.toml");
    let ribm = |flags: &str| RS_DECODER.ours(&format!("{flags} --arch ribm.toml"));
    let runs = [
        ("Our RiBM's Verilog, imported: one stream", ribm(ONE_STREAM)),
        ("The same, batch", ribm(BATCH)),
        ("The same, batch, AVX2", format!("env LFSRSIM_NO_AVX512=1 {}", ribm(BATCH))),
    ];
    rows(folder, ("that file", RS_DECODER.verilated(folder, "ribm", "ribm.v", "")), &runs);

    for crc in &WIDE_CRC {
        crc.prepare(folder, 30_000_000 / crc.frame_bytes);
        crc.export(folder, "crc.v");
        let first = format!("CRC-32, `--width 64`, frames of {} bytes: one stream", crc.frame_bytes);
        let runs = [(first.as_str(), crc.ours(ONE_STREAM)), ("The same, batch", crc.ours(BATCH))];
        rows(folder, ("its export", crc.verilated(folder, &format!("crc{}", crc.frame_bytes), "crc.v", "")), &runs);
    }
}

/// The traces hold the same registers, but not quite the same wires, so a VCD goes by its value changes a second.
fn traces(folder: &Folder) {
    RS.prepare(folder, 3000);
    let mut jobs = vec![RS.ours("--no-compare --vcd trace.vcd"), RS.ours("--vcd trace.vcd")];
    jobs.push(RS.verilated(folder, "traced", "bare.v", "--trace"));
    jobs.extend(std::env::var("LFSRSIM_TRACED_PEER").map(|peer| format!("{peer} input theirs trace.vcd")));
    let rate = |(job, seconds): (&String, f64)| {
        folder.run(job);
        let changes =
            folder.read("trace.vcd").windows(2).filter(|pair| matches!(pair, [b'\n', b'b' | b'0' | b'1'])).count();
        changes as f64 / seconds
    };
    let rates: Vec<f64> = jobs.iter().zip(folder.race_to_agree(&jobs)).map(rate).collect();
    for (theirs, peer) in rates[2..].iter().zip(["the same, with `--trace`", "LFSRSIM_TRACED_PEER"]) {
        row("`--vcd`, value changes a second", peer, rates[0] / theirs);
        row("The same, comparing every register every clock", peer, rates[1] / theirs);
    }
    let peer = RS.verilated(folder, "fst", "bare.v", "--trace-fst").replace(".vcd", ".fst");
    rows(folder, ("the same, with `--trace-fst`", peer), &[("Writing FST", RS.ours("--no-compare --vcd trace.fst"))]);
}
