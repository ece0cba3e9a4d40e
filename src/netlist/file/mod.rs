//! The circuit file: TOML, with the wiring as expressions. docs/circuit-files.md describes it.

mod edit;
mod load;
mod parse;
mod print;
mod save;
mod schema;
#[cfg(test)]
mod tests;

pub use edit::with_tap;
pub use load::load;
pub use print::Printer;
pub use save::save;

/// The format that `save` writes, and the newest that `load` reads.
const FORMAT: i64 = 1;

/// The flags of the handshake, which are bits without being declared so.
fn is_handshake_flag(name: &str) -> bool {
    let flags =
        ["in_valid", "in_ready", "in_last", "in_erased", "out_valid", "out_ready", "out_corrected", "out_failed"];
    flags.contains(&super::split_number(name).0)
}
