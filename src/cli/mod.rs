//! The command line: arguments and printing, a file a command.

mod args;
mod check;
mod codec;
mod design;
mod displays;
mod export;
mod files;
mod identify;
mod info;
mod inject;
mod input;
mod interrupt;
mod lab;
mod list;
mod progress;
mod report;
mod run;
mod source;
mod sweep;
mod trace;

use crate::error::Result;
use crate::pipeline::Totals;
use clap::{CommandFactory, Parser, Subcommand};
use std::io::Write;
use std::process::ExitCode;
use std::sync::Mutex;

/// Clock shift-register encoders and decoders against the algebra, and trace them for GTKWave.
#[derive(Parser)]
#[command(name = "lfsrsim", version, after_help = OVERVIEW)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const OVERVIEW: &str = "\
Examples:
  lfsrsim run solomon_5_3 --input \"1 2 1\" --vcd solomon.vcd
  lfsrsim encode --code rs:q=16,n=15,k=11 --input \"1 2 3 4 5 6 7 8 9 10 11\"
  lfsrsim list

Exit status: 0 fine, 1 the circuit disagrees with the algebra, 2 bad usage or input, or `unconnected`, 3 a frame was uncorrectable.";

#[derive(Subcommand)]
enum Command {
    /// Clock a circuit, print its register table and compare it with the reference
    #[command(after_help = run::EXAMPLES)]
    Run(run::Args),
    /// Stream messages through an encoder circuit
    #[command(after_help = codec::ENCODE_EXAMPLES)]
    Encode(codec::Args),
    /// Stream received words through a decoder circuit
    #[command(after_help = codec::DECODE_EXAMPLES)]
    Decode(codec::DecodeArgs),
    /// Prove or test a circuit, a Verilog design or a trace against the algebra
    #[command(after_help = check::EXAMPLES)]
    Check(check::Args),
    /// Name the code behind some codewords or a design
    #[command(after_help = identify::EXAMPLES)]
    Identify(identify::Args),
    /// Write a circuit to a file
    #[command(after_help = export::EXAMPLES)]
    Export(export::Args),
    /// Measure error rates through an encoder circuit, a channel and decoder circuits
    #[command(after_help = sweep::EXAMPLES)]
    Sweep(sweep::Args),
    /// Open the lab in a browser: change a message, an error or a tap, and see what follows
    #[command(after_help = lab::EXAMPLES)]
    Lab(lab::Args),
    /// Describe a code or a circuit
    #[command(after_help = info::EXAMPLES)]
    Info(info::Args),
    /// Show the bundled circuits, the architectures and the presets
    #[command(after_help = list::EXAMPLES)]
    List(list::Args),
    /// Print a shell's completions
    #[command(
        after_help = "Examples:\n  lfsrsim completions bash > ~/.local/share/bash-completion/completions/lfsrsim"
    )]
    Completions { shell: clap_complete::Shell },
}

/// How a command ended, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Fine,
    Uncorrectable,
    Disagrees,
    Unconnected,
    Interrupted,
}

impl From<&Totals> for Outcome {
    fn from(totals: &Totals) -> Outcome {
        match totals.uncorrectable {
            _ if totals.disagrees() => Outcome::Disagrees,
            0 => Outcome::Fine,
            _ => Outcome::Uncorrectable,
        }
    }
}

/// Writes to standard error, where a failure has nobody left to be told.
fn note(message: impl std::fmt::Display) {
    // The test harness captures only what goes through the macro.
    if cfg!(test) { eprintln!("{message}") } else { _ = writeln!(std::io::stderr(), "{message}") }
}

/// Says it once, however often it is found.
fn warn(message: String) {
    static SAID: Mutex<Vec<String>> = Mutex::new(Vec::new());
    if let Ok(mut said) = SAID.lock()
        && !said.contains(&message)
    {
        note(format_args!("warning: {message}"));
        said.push(message);
    }
}

fn dispatch(command: Command) -> Result<Outcome> {
    match command {
        Command::Run(args) => run::main(args),
        Command::Encode(args) => codec::encode(args),
        Command::Decode(args) => codec::decode(args),
        Command::Check(args) => check::main(args),
        Command::Identify(args) => identify::main(args),
        Command::Export(args) => export::main(args),
        Command::Sweep(args) => sweep::main(args),
        Command::Lab(args) => lab::main(args),
        Command::Info(args) => info::main(args),
        Command::List(args) => list::main(args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "lfsrsim", &mut script);
            let mut out = files::Claimed::default().create(None)?;
            out.write_all(&script)?;
            out.commit()?;
            Ok(Outcome::Fine)
        }
    }
}

pub fn main() -> ExitCode {
    ExitCode::from(match dispatch(Cli::parse().command) {
        Ok(Outcome::Fine) => 0,
        Ok(Outcome::Disagrees) => 1,
        Ok(Outcome::Unconnected) => 2,
        Ok(Outcome::Uncorrectable) => 3,
        Ok(Outcome::Interrupted) => interrupt::STATUS,
        Err(error) => {
            note(format_args!("error: {error}"));
            2
        }
    })
}
