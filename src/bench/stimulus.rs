//! Random frames for a circuit.

use super::{Circuit, received};
use crate::algebra::Symbol;
use crate::code::BlockCode;
use crate::oracle::Frames;
use fastrand::Rng;

/// Symbols and erasures.
pub type Word = (Vec<Symbol>, Vec<usize>);

/// Long enough to fill the register twice over, where frames may have any length.
pub fn longest(circuit: &Circuit) -> usize {
    circuit.contract.input_length.unwrap_or((2 * circuit.contract.extent + 16).next_multiple_of(circuit.granule))
}

/// The `index`-th of a run of test frames: random symbols, or for a decoder a codeword with some kind of damage.
pub fn random_word(circuit: &Circuit, index: usize, rng: &mut Rng) -> Word {
    if let Some((block, reach)) = decoded_code(circuit) {
        return received::directed(block, reach, circuit.takes_erasures(), index, rng);
    }
    let length = circuit.contract.input_length.unwrap_or_else(|| rng.usize(1..=longest(circuit)));
    let length = length.next_multiple_of(circuit.granule);
    if !circuit.contract.takes_input() {
        return (vec![0; length], vec![]);
    }
    ((0..length).map(|_| rng.u32(..circuit.contract.input_field().size()) as Symbol).collect(), vec![])
}

/// The code and its reach, for a decoder.
pub fn decoded_code(circuit: &Circuit) -> Option<(&BlockCode, usize)> {
    let block = circuit.contract.decoded_code()?;
    Some((block, block.reach().ok()?))
}

/// A decoder's first has t errors.
pub fn random_frames(circuit: &Circuit, count: usize, rng: &mut Rng) -> Frames {
    let mut frames = Frames::default();
    for index in 0..count {
        let (symbols, erasures) = random_word(circuit, index, rng);
        frames.push(&symbols, &erasures);
    }
    frames
}
