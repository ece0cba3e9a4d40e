//! A cycle-accurate simulator of shift-register encoders and decoders over Galois fields.
//!
//! A [`Code`] is algebra, with a software codec. A [`Circuit`] is a netlist that claims to compute one.
//!
//! ```
//! use lfsrsim::{Circuit, Status};
//!
//! let circuit = Circuit::bundled("solomon_5_3")?;
//! assert_eq!(circuit.run(&[[1, 2, 1]])?, [[1, 2, 1, 1, 0]]);
//! assert_eq!(circuit.code().encode(&[1, 2, 1])?, [1, 2, 1, 1, 0]);
//!
//! let decoded = circuit.code().decode(&[1, 0, 1, 0, 0], &[1, 3])?;
//! assert_eq!((decoded.status, decoded.codeword), (Status::Corrected, vec![1, 2, 1, 1, 0]));
//! # Ok::<(), lfsrsim::Error>(())
//! ```
//!
//! A [`NetlistBuilder`] makes a [`Netlist`] from the textbook's cells, and a [`Simulator`] steps it a clock at a time.
//! Vectors go in and come out in the order that the code's spec says.
//!
//! With `default-features = false` the command line and its dependencies are left out.

#![warn(missing_docs)]
// Much of the crate is reached only through the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod algebra;
mod api;
mod arch;
mod bench;
mod check;
#[cfg(feature = "cli")]
mod cli;
mod code;
mod data;
mod error;
mod hdl;
mod identify;
mod import;
mod infer;
#[cfg(feature = "cli")]
mod lab;
mod netlist;
mod oracle;
mod pipeline;
mod processor;
mod protocol;
mod sim;
mod sweep;
#[cfg(test)]
mod testing;
mod text;
mod threads;
mod view;

pub use api::{
    BuildOptions, CheckOptions, CheckReport, Circuit, Counterexample, Net, Netlist, NetlistBuilder, Simulator,
};
pub use arch::Adders;
pub use check::Verdict;
pub use code::{Code, Decoded, Status};
pub use error::{Error, ErrorKind, Result};
pub use sim::Engine;

/// The `lfsrsim` command, on this process's arguments. It needs the default feature `cli`.
#[cfg(feature = "cli")]
pub fn command_line() -> std::process::ExitCode {
    cli::main()
}
