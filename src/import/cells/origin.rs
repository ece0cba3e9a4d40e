//! Where a design came from.

use std::path::PathBuf;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Language {
    Verilog,
    Vhdl,
    #[default]
    Json,
}

/// What a simulator must be given to run the same design.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub language: Language,
    /// The top module or entity, as the source spells it.
    /// For an inner instance, its path from there: `dvb_tx.u_rs`.
    pub top: String,
    pub is_inner_instance: bool,
    /// Those that the user set: each name, and its value as a literal of the language.
    pub parameters: Vec<(String, String)>,
    /// In an order in which they can be compiled.
    pub files: Vec<PathBuf>,
    /// Every folder in which includes are looked for.
    pub include_folders: Vec<PathBuf>,
    /// Each macro's name and text.
    pub defines: Vec<(String, String)>,
    /// The flags with which GHDL accepted the files, such as `--std=08`.
    pub vhdl_flags: Vec<String>,
    /// The names other than `work` by which the files refer to one another.
    pub vhdl_libraries: Vec<String>,
    /// In VHDL, each port of the top with its type mark in lower case, such as `std_logic_vector`.
    pub port_types: Vec<(String, String)>,
    /// Where the source simulates differently from its synthesis: sentences that start with `file:line:`.
    pub mismatches: Vec<String>,
}
