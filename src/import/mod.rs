//! Someone else's work: Verilog and VHDL through their front ends, finding how to drive it, and reading traces.

mod bench_file;
pub mod cells;
pub mod design;
pub mod frontend;
mod inference;
mod intent;
mod pin;
mod port_map;
mod port_names;
mod protocol_search;
pub mod trace;
mod unconnected;
mod wirings;

pub use bench_file::Bench;
pub use inference::Inference;
pub use intent::{Intent, LayoutClaim};
pub use port_map::Hints;
pub use unconnected::Unconnected;

use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    Circuit,
    Verilog,
    Json,
    Trace,
}

impl FileKind {
    pub fn of(path: &Path) -> FileKind {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "v" | "sv" | "vh" | "svh" | "vhd" | "vhdl" => FileKind::Verilog,
            "json" => FileKind::Json,
            "vcd" | "fst" | "ghw" | "gz" => FileKind::Trace,
            _ => FileKind::Circuit,
        }
    }
}
