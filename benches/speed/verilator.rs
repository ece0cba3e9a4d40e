//! Each circuit against Verilator, on one core.

use crate::measure::{BATCH, Folder, ONE_STREAM, figure};
use crate::peers::{self, CRC, RS_DECODER, RS_ENCODER, SOLOMON, Work};

const WAYS: [(&str, &str); 3] = [("one stream", ONE_STREAM), ("batch", BATCH), ("default, comparing", "--threads 1")];

pub fn table(folder: &Folder) {
    println!(
        "| Circuit | Run | µs a frame | Against the exported Verilog | Against tuned Verilog |\n|---|---|--:|--:|--:|"
    );
    rows(folder, "RS(255,223) encoder", &RS_ENCODER, 200_000, &peers::source("rs_packed.v"));
    RS_DECODER.export(folder, "decoder.v");
    folder.write("tables.v", peers::with_product_tables(folder, &folder.text("decoder.v")));
    rows(folder, "RiBM RS(255,223), 16 errors", &RS_DECODER, 20_000, "tables.v");
    peers::write_solomon_constants(folder);
    rows(folder, "Solomon encoder, m = 8, e = 16", &SOLOMON, 25_000, &peers::source("solomon_packed.v"));
    rows(folder, "Bit-serial CRC-32 of 64 bytes", &CRC, 150_000, &peers::source("crc_packed.v"));
}

fn rows(folder: &Folder, title: &str, work: &Work, frames: usize, tuned: &str) {
    work.prepare(folder, frames);
    work.export(folder, "exported.v");
    let model = |kind: &str, verilog: &str| work.verilated(folder, &format!("{kind}{frames}"), verilog, "");
    let mut jobs = vec![model("exported", "exported.v"), model("tuned", tuned)];
    jobs.extend(WAYS.map(|(_, flags)| work.ours(flags)));
    let times = folder.race_to_agree(&jobs);
    for (index, ((way, _), ours)) in WAYS.iter().zip(&times[2..]).enumerate() {
        let [each, exported, tuned] = [1e6 * ours / frames as f64, times[0] / ours, times[1] / ours].map(figure);
        println!("| {} | {way} | {each} | {exported}× | {tuned}× |", if index == 0 { title } else { "" });
    }
}
