//! Random frames for a circuit.

use super::{Circuit, received};
use crate::algebra::{Field, Poly, Symbol};
use crate::code::{BlockCode, Crc};
use crate::oracle::Frames;
use fastrand::Rng;

/// Symbols and erasures.
pub type Word = (Vec<Symbol>, Vec<usize>);

/// Long enough to fill the register twice over, and the lanes, where frames may have any length.
pub fn longest(circuit: &Circuit) -> usize {
    let length = (2 * circuit.contract.extent + 16).max(3 * circuit.ports.inputs.len());
    let length = length.max(circuit.contract.shortest() + circuit.contract.extent);
    circuit.contract.input_length.unwrap_or(circuit.fitting(length))
}

/// The `index`-th of a run of test frames: random symbols, or for a decoder a codeword with some kind of damage.
pub fn random_word(circuit: &Circuit, index: usize, rng: &mut Rng) -> Word {
    if let Some((block, reach)) = decoded_code(circuit) {
        return received::directed(block, reach, circuit.takes_erasures(), index, rng);
    }
    let length = circuit.contract.input_length.unwrap_or_else(|| rng.usize(1..=longest(circuit)));
    let length = if circuit.contract.input_length.is_some() { length } else { circuit.fitting(length) };
    if !circuit.contract.takes_input() {
        return (vec![0; length], vec![]);
    }
    let mut symbols: Vec<Symbol> =
        (0..length).map(|_| rng.u32(..circuit.contract.input_field().size()) as Symbol).collect();
    if let Some(crc) = circuit.contract.crc()
        && circuit.contract.checks_crc()
    {
        symbols.truncate(length - crc.width);
        symbols.extend(crc.finish(crc.init, &symbols));
        if index % 2 == 1 {
            spoil(crc, &mut symbols, index / 2, rng);
        }
    }
    (symbols, vec![])
}

/// In turn: one bit of the CRC, any one bit, and the bits that leave the register wrong in just one stage.
fn spoil(crc: &Crc, frame: &mut [Symbol], turn: usize, rng: &mut Rng) {
    let first = frame.len() - crc.width;
    let stage = turn / 3 % crc.width;
    match turn % 3 {
        0 => frame[first + stage] ^= 1,
        1 => frame[rng.usize(..frame.len())] ^= 1,
        _ => {
            // The register multiplies what it is sent by x^width, so that is divided out first.
            let binary = Field::binary();
            let mut error = Poly::monomial(stage);
            for _ in 0..crc.width {
                let multiple = error.add_scaled(&binary, &crc.generator, error.coefficient(0));
                error = multiple.div_rem(&binary, &Poly::monomial(1)).0;
            }
            binary.add_scaled(&mut frame[first..], &error.to_high(crc.width), 1);
        }
    }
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
