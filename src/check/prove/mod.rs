//! Proof by symbolic simulation. The message is variables, each output is compared with the reference's as an affine
//! form, and an induction carries the result to every frame: `frames` for frames of one length, `lengths` for
//! frames of any length, and `sequence` for generators.

mod bench;
mod frames;
mod lengths;
mod sequence;
#[cfg(test)]
mod tests;

use crate::bench::Circuit;
use crate::netlist::Net;
use crate::oracle::Frames;

pub enum Outcome {
    /// What the proof covers.
    Proved(String),
    /// Why there is no proof, and runs from reset that are likely to go wrong.
    Open { reason: String, suspects: Vec<Frames> },
}

/// What ends a proof early.
enum Stop {
    /// Data went through this cell, which is not affine.
    NotAffine(Net),
    /// An output is not the reference's.
    Differs,
    Other(&'static str),
}

const TOO_LARGE: Stop = Stop::Other("the circuit or its frames are too large to follow symbolically");

pub fn prove(circuit: &Circuit, seed: u64) -> Outcome {
    let mut suspects = bench::Suspects::new(seed);
    let result = match circuit.contract.input_length {
        _ if circuit.contract.decodes() => Err(Stop::Other("a decoder is not affine")),
        _ if !circuit.contract.takes_input() => sequence::prove(circuit),
        Some(length) => frames::prove(circuit, length, &mut suspects),
        None => lengths::prove(circuit, &mut suspects),
    };
    let name = |net: Net| circuit.netlist.path(circuit.netlist.owner(net));
    let reason = match (result, suspects.guessed_at) {
        (Ok(covers), None) => return Outcome::Proved(covers),
        (Ok(_), Some(net)) => format!("`{}` depends on a condition on the data that is not affine", name(net)),
        (Err(Stop::NotAffine(net)), _) => {
            let kind = crate::netlist::cost::kind(&circuit.netlist, net).unwrap_or("logic");
            format!("the {kind} in `{}` is not affine in the data", name(net))
        }
        (Err(Stop::Differs), _) => "an output is not the reference's for some message or power-up state".into(),
        (Err(Stop::Other(reason)), _) => reason.into(),
    };
    Outcome::Open { reason, suspects: suspects.runs }
}
