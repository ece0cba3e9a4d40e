//! Symbols to and from users' files.

mod binary;
mod dump;
pub mod files;
pub mod injection;
mod lines;
mod reader;
#[cfg(test)]
mod tests;
mod text;
mod tokens;
pub mod typed;

pub use binary::write_symbols;
pub use reader::{Chunk, Reader, Shape};

/// The most symbols that are held at once.
const LONGEST_FRAME: usize = 1 << 22;

/// Takes a remark on how the input was read.
pub type Notify = fn(&str);
