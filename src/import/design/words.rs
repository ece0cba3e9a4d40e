//! The frames that a design is sent while its interface is looked for.

use crate::algebra::Symbol;
use crate::bench::stimulus::{Word, decoded_code, random_word};
use crate::bench::{Circuit, received};
use crate::code::Status;
use crate::error::Result;
use crate::infer::Stimulus;
use crate::oracle::Frames;
use crate::protocol::scoreboard::CONVINCING_BITS;
use fastrand::Rng;

const FEWEST_FRAMES: usize = 4;

pub fn words_for(circuit: &Circuit, stimulus: Stimulus) -> Result<Vec<Word>> {
    let contract = &circuit.contract;
    let mut rng = Rng::with_seed(1);
    let lanes = circuit.ports.inputs.len().max(circuit.ports.outputs.len());
    let impulse = |length: usize, place: usize| ((0..length).map(|at| (at == place).into()).collect(), vec![]);
    let length = contract.input_length.unwrap_or(circuit.fitting(lanes));
    let long = circuit.fitting(8 * contract.extent + 600 + 48 * lanes);
    Ok(match stimulus {
        _ if !circuit.ports.has_handshake() => {
            vec![((0..long).map(|_| rng.u32(..contract.input_field().size()) as Symbol).collect(), vec![])]
        }
        Stimulus::Survey if contract.input_length.is_none() && !contract.checks_crc() || contract.gives_crc() => {
            let frames = crate::check::telling_frames(circuit, &mut rng);
            (0..frames.len()).map(|frame| (frames.frame(frame).to_vec(), vec![])).collect()
        }
        Stimulus::Impulses => {
            let places = ((length - 1) % circuit.ports.inputs.len().max(1) + 1)
                .max(if contract.input_field().size() == 2 { 3 } else { 1 })
                .min(length);
            let late = (length - places..length).step_by(places.div_ceil(64));
            [length].into_iter().chain(late).map(|place| impulse(length, place)).collect()
        }
        Stimulus::Damaged => {
            let count = if contract.extent > 1000 { 12 } else { 48 };
            let damaged = |index: usize| match decoded_code(circuit).filter(|_| index % 3 < 2) {
                // A flag that is late or early must not agree with a neighbour's.
                Some((code, reach)) => {
                    let errors = [0, 1, reach / 2 + 1, reach / 2 + 1, reach / 2][rng.usize(..5)];
                    received::word(code, (errors, 0), 0, &mut rng)
                }
                None => random_word(circuit, index / 3 + index, &mut rng),
            };
            (0..count).map(damaged).collect()
        }
        Stimulus::Alone | Stimulus::InARow | Stimulus::Survey => {
            let check_symbols =
                contract.code.as_block().map_or(contract.output_length(contract.extent), |code| code.redundancy());
            let bits = (check_symbols * contract.output_field.bits() as usize).max(2);
            let telling = if stimulus == Stimulus::Survey { 4 * CONVINCING_BITS } else { CONVINCING_BITS };
            plain_words(circuit, (telling.div_ceil(bits) + 1).max(FEWEST_FRAMES))?
        }
    })
}

/// Frames that any right design gets right: a decoder's have few errors.
fn plain_words(circuit: &Circuit, count: usize) -> Result<Vec<Word>> {
    let contract = &circuit.contract;
    let mut rng = Rng::with_seed(1);
    let mut words = Vec::new();
    for index in 0..64 * count {
        let (symbols, erasures) = random_word(circuit, index, &mut rng);
        let is_long =
            contract.input_length.is_some() || symbols.len() > contract.extent.max(circuit.ports.inputs.len());
        let is_plain = is_long && erasures.is_empty() && symbols.iter().any(|&symbol| symbol != 0);
        if is_plain && circuit.expected(&Frames::of([&symbols]), 0)?.status != Some(Status::Uncorrectable) {
            words.push((symbols, erasures));
        }
        if words.len() == count {
            break;
        }
    }
    Ok(words)
}
