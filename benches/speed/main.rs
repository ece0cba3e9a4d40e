//! `cargo bench` measures whole processes and prints the tables of docs/performance.md. It needs Verilator, Icarus
//! Verilog, Yosys, nextpnr-ice40, crcgen and GNU time. `cargo bench -- verilator`, `brought`, `others`, `limits`,
//! `mutants` or `chips` prints one table.

mod brought;
mod chips;
mod limits;
mod measure;
mod mutants;
mod others;
mod peers;
mod verilator;

use measure::Folder;

type Table = fn(&Folder);

fn main() {
    let tables: [(&str, Table); 6] = [
        ("verilator", verilator::table),
        ("brought", brought::table),
        ("others", others::table),
        ("limits", limits::table),
        ("mutants", mutants::table),
        ("chips", chips::table),
    ];
    let chosen: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    assert!(chosen.iter().all(|word| tables.iter().any(|(name, _)| name == word)), "no such table: {chosen:?}");
    for (_, table) in tables.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|word| word == name)) {
        table(&Folder::new());
        println!();
    }
}
