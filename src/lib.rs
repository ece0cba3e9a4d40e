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

#![warn(missing_docs)]

mod algebra;
mod api;
mod arch;
mod cli;
mod code;
mod error;
mod netlist;
mod sim;
#[cfg(test)]
mod testing;
mod text;
mod verify;
mod view;

pub use api::Circuit;
pub use code::{Code, Decoded, Status};
pub use error::{Error, Result};
pub use verify::check::Verdict;

/// The `lfsrsim` command, on this process's arguments.
pub fn command_line() -> std::process::ExitCode {
    cli::main()
}
