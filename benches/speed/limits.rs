//! Times to build and to prove, and how time and memory grow.

use crate::measure::{Folder, figure, lfsrsim, quoted};
use crate::peers::{RS_DECODER, RS_ENCODER as RS};

fn row(folder: &Folder, work: &str, command: String) {
    let milliseconds = 1e3 * folder.race(std::slice::from_ref(&command))[0];
    println!("| {work} | {} ms | {} MiB |", figure(milliseconds), figure(folder.mebibytes(&command)));
}

/// A job is all that the lab's server does for a change, and has a process of its own there too.
fn lab_rows(folder: &Folder) {
    let listed: serde_json::Value = serde_json::from_str(&folder.run(&lfsrsim("list --json")).0).expect("JSON");
    let command = format!("sh -c {}", quoted(&lfsrsim("lab --job < job > ours")));
    let prepare = |name: &str| folder.write("job", format!(r#"{{"task": "run", "setup": {{"circuit": "{name}"}}}}"#));
    let names = listed["circuits"].as_array().into_iter().flatten().filter_map(|circuit| circuit["name"].as_str());
    let timed = |name| {
        prepare(name);
        (folder.race(std::slice::from_ref(&command))[0], name)
    };
    let mut times: Vec<(f64, &str)> = names.map(timed).collect();
    times.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (rank, (_, name)) in [("median", times[times.len() / 2]), ("slowest", times[times.len() - 1])] {
        prepare(name);
        row(
            folder,
            &format!("The lab's answer to a change, for the {rank} bundled circuit, `{name}`"),
            command.clone(),
        );
    }
}

pub fn table(folder: &Folder) {
    println!("| Work | Time | Peak memory |\n|---|--:|--:|");
    for (name, code, errors) in [("Solomon m = 8, e = 16", "solomon:m=8,e=16", 16), ("RS(544,514)", "kp4", 15)] {
        let command = format!("run --role decoder --code {code} --random-errors {errors} --json");
        row(folder, &format!("Build the decoder for {name} and decode a frame"), lfsrsim(&command));
    }
    RS.export(folder, "encoder.v");
    for (name, circuit) in [
        ("the RS(255,223) encoder", "--code rs:q=256,n=255,k=223"),
        ("Solomon's encoder, m = 8, e = 16", "--code solomon:m=8,e=16"),
        ("the RS(255,223) encoder from Verilog", "encoder.v"),
        ("the RS(15,11) decoder", "rs_15_11_decoder"),
        ("the BCH(63,51) decoder", "--role decoder --code bch:n=63,k=51"),
    ] {
        let command = lfsrsim(&format!("check {circuit} --threads 1 --json"));
        assert!(folder.run(&command).0.contains("\"verdict\":\"proved\""), "{name} was not proved");
        row(folder, &format!("Prove {name}"), command);
    }
    for (work, verb, usual) in [(&RS, "Encode", 100_000), (&RS_DECODER, "Decode", 10_000)] {
        for (way, flags) in [("one stream", "--engine compiled --no-compare"), ("default", "")] {
            for frames in [usual, 10 * usual] {
                work.prepare(folder, frames);
                row(
                    folder,
                    &format!("{verb} {frames} RS(255,223) frames, {way}"),
                    work.ours(&format!("--threads 1 {flags}")),
                );
            }
        }
    }
    for mebibytes in [4, 40] {
        let line: String = (0..16).map(|byte| format!(" {:02x}", byte * 17)).collect();
        let dump: String = (0..mebibytes << 16).map(|row| format!("{:08x} {line}\n", 16 * row)).collect();
        folder.write("input", dump.into_bytes());
        row(
            folder,
            &format!("The CRC-32 of {mebibytes} MiB, from a dump"),
            lfsrsim("encode --code crc-32 --input-file input"),
        );
    }
    lab_rows(folder);
    for stages in [32, 320] {
        let (code, k) = (format!("rs:q=1024,n=1023,k={}", 1023 - stages), 1023 - stages);
        let mut rng = fastrand::Rng::with_seed(3);
        folder.write("input", (0..2000 * k).flat_map(|_| rng.u16(..1024).to_be_bytes()).collect::<Vec<u8>>());
        let flags = "--binary --input-file input --output ours --threads 1 --engine compiled --no-compare";
        let work = format!("Encode 2000 frames of n = 1023 with {stages} stages, one stream");
        row(folder, &work, lfsrsim(&format!("encode --code {code} {flags}")));
    }
    row(
        folder,
        "Sweep RS(255,223), 8 points of 100000 frames",
        lfsrsim(&format!("sweep --code {} --threads 1", RS.code)),
    );
}
