//! Someone else's work: Verilog and VHDL through their front ends, finding how to drive it, and reading traces.

pub mod cells;
pub mod design;
pub mod frontend;
mod intent;
pub mod trace;
mod unconnected;

pub use intent::{Intent, LayoutClaim};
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
