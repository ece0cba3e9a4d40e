//! Someone else's work: Verilog and VHDL through their front ends, finding how to drive it, and reading traces.

pub mod cells;
pub mod design;
pub mod frontend;
mod inference;
mod port_map;
mod protocol_search;
pub mod trace;

pub use inference::Inference;
pub use port_map::Hints;

use crate::code::Code;
use crate::error::Result;
use crate::oracle::{Contract, Role};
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

/// What a design should compute. Where no role is stated, its module's name may tell.
pub fn contract_for(code: &Code, role: Option<&str>, module: &str) -> Result<Contract> {
    let module = module.to_lowercase();
    let by_name = match code.as_block() {
        Some(_) if module.contains("decod") || module.contains("_dec") => "decoder",
        None if code.as_scrambler().is_some() => {
            if module.contains("descr") || module.contains("derand") {
                "descrambler"
            } else {
                "scrambler"
            }
        }
        None if module.contains("div") && code.as_crc().is_none() => "divider",
        _ => "encoder",
    };
    Contract::new(Role::named(role.unwrap_or(by_name))?, code)
}
