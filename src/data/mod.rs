//! Symbols to and from users' files.
//!
//! Text goes from `lines`, through its `form`, to words; `numerals` turns those into symbols or bits, and `framer`
//! gathers them into frames. `opening` decides all that once, from the text's beginning.

mod binary;
mod doubts;
pub mod files;
mod form;
mod framer;
pub mod injection;
mod lines;
mod numerals;
mod opening;
mod packed;
mod reader;
mod shape;
mod spelling;
#[cfg(test)]
mod tests;
mod text;
mod tokens;
pub mod typed;

pub use packed::BitOrder;
pub use reader::{Chunk, Reader};
pub use shape::{Reading, Shape};
pub use spelling::Spelling;

/// The most symbols that are held at once.
const LONGEST_FRAME: usize = 1 << 22;

/// Something that the user should know about how the input was read.
pub enum Remark {
    Note(String),
    /// It has another likely reading.
    Warning(String),
}

pub type Notify = std::rc::Rc<dyn Fn(Remark)>;
