//! A cycle-accurate simulator of shift-register encoders and decoders over Galois fields.

mod algebra;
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

pub use error::{Error, Result};

/// The `lfsrsim` command, on this process's arguments.
pub fn command_line() -> std::process::ExitCode {
    cli::main()
}
