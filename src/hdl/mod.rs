//! Circuits as hardware descriptions, with testbenches. `model` has what the languages share.

mod fields;
mod model;
mod recording;
pub mod replay;
pub mod verilog;
pub mod vhdl;

pub use recording::Recording;
