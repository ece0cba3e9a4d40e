//! Source that simulates differently from its synthesis. A check is of the synthesis, so the user must be told.
//!
//! The text says how a block is written. The netlist says which blocks were elaborated, which names are signals and what
//! reaches what. A warning blocks sign-off, so whatever is not understood goes without one.

mod preprocess;
mod sensitivity;
mod statements;
#[cfg(test)]
mod tests;
mod verilog;
mod vhdl;
mod words;

pub use verilog::in_verilog;
pub use vhdl::in_vhdl;

use super::staging::Scratch;
use crate::import::cells::SourceLine;
use crate::text::printable;

/// A line of a file's copy, and what is wrong there.
pub type Mismatch = (SourceLine, String);

pub const UNKNOWN_COMPARED: &str =
    "this compares with an unknown or don't-care value, which a simulator takes literally and synthesis cannot";

/// In the order of the source, once each however many instances there are.
pub fn sentences(mut found: Vec<Mismatch>, scratch: &Scratch) -> Vec<String> {
    found.sort();
    found.dedup();
    let sentence =
        |(at, what): &Mismatch| printable(&format!("{}:{}: {what}", scratch.in_users_terms(&at.file), at.line));
    found.iter().map(sentence).collect()
}
