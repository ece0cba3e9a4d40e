//! The library's public face. It is promised for ever, so it wraps the crate's own types and keeps them free to change.

mod builder;
mod check;
mod circuit;
mod code;
mod netlist;
mod simulator;

pub use builder::{Net, NetlistBuilder};
pub use check::{CheckOptions, CheckReport, Counterexample};
pub use circuit::{BuildOptions, Circuit};
pub use netlist::Netlist;
pub use simulator::Simulator;

use crate::algebra::notation::element_in;
use crate::code::{Decoded, Status};
use crate::error::{Result, bail};
use crate::oracle::{Answer, Contract, Frames};
use crate::text::counted;

/// `symbols` in the order they are sent, if they make a frame.
fn as_sent(contract: &Contract, symbols: &[u16]) -> Result<Vec<u16>> {
    if let Some(length) = contract.input_length.filter(|&length| length != symbols.len()) {
        bail!("the frame has {}, but needs {length}", counted(symbols.len(), "symbol"));
    } else if symbols.is_empty() {
        bail!("the frame is empty");
    }
    let sent = contract.code.order.arranged(symbols);
    sent.into_iter().map(|symbol| element_in(contract.input_field(), symbol.into())).collect()
}

/// One received word, as it is sent.
fn received(contract: &Contract, word: &[u16], erasures: &[usize]) -> Result<Frames> {
    let symbols = as_sent(contract, word)?;
    if let Some(place) = erasures.iter().find(|&&place| place >= word.len()) {
        bail!("the erasure at {place} is past the end of the word");
    }
    let mut erased = erasures.to_vec();
    erased.sort_unstable();
    erased.dedup();
    let mut frames = Frames::default();
    frames.push(&symbols, &contract.code.order.positions(&erased, word.len()));
    Ok(frames)
}

fn decoded(contract: &Contract, answer: &Answer) -> Decoded {
    Decoded {
        status: answer.status.unwrap_or(Status::Clean),
        codeword: contract.code.order.arranged(&answer.output),
        positions: contract.code.order.positions(&answer.positions, answer.output.len()),
    }
}
