//! Holding many frames against the algebra without working each answer out.
//!
//! A codeword within reach of a received word is the only one, so a decoder's success needs checking but no decoding.
//! Any frame that cannot be confirmed so goes to the reference codec.

use super::{Circuit, Outputs};
use crate::algebra::Symbol;
use crate::code::{BlockCode, Method, Responses};
use crate::error::Result;
use crate::oracle::{Expected, Frames, OutputPart};
use rayon::prelude::*;
use std::ops::Range;

/// Fewer frames than this are not worth handing to another thread.
const FRAMES_A_TASK: usize = 256;

impl Outputs {
    /// For each whole frame, whether it came out as the reference has it.
    pub fn compare(&self, circuit: &Circuit, inputs: &Frames) -> Result<Vec<bool>> {
        let count = self.frames.len();
        if count < 2 * FRAMES_A_TASK {
            return self.compare_some(circuit, inputs, 0..count);
        }
        crate::threads::start();
        // Built here, so that no thread waits for it.
        self.table(circuit);
        let task = |first: usize| self.compare_some(circuit, inputs, first..count.min(first + FRAMES_A_TASK));
        Ok((0..count).into_par_iter().step_by(FRAMES_A_TASK).map(task).collect::<Result<Vec<_>>>()?.concat())
    }

    fn compare_some(&self, circuit: &Circuit, inputs: &Frames, frames: Range<usize>) -> Result<Vec<bool>> {
        let mut agree = self.confirm(circuit, inputs, frames.clone());
        for (agrees, frame) in agree.iter_mut().zip(frames).filter(|(agrees, _)| !**agrees) {
            *agrees = self.matches(circuit, frame, &circuit.expected(inputs, frame)?);
        }
        Ok(agree)
    }

    /// The table costs about as much as encoding k messages, so a few frames go without.
    fn table<'a>(&self, circuit: &'a Circuit) -> Option<(&'a BlockCode, &'a Responses)> {
        let code = circuit.contract.code.as_block().filter(|code| self.frames.len() >= code.k.min(FRAMES_A_TASK))?;
        let contract = &circuit.contract;
        let applies =
            contract.encoded_code().is_some() || (contract.method == Some(Method::Usual) && code.is_systematic());
        (applies && self.fault.is_none() && circuit.part == OutputPart::Whole)
            .then(|| Some((code, code.responses()?)))?
    }

    /// Which frames are certainly right.
    pub fn confirm(&self, circuit: &Circuit, inputs: &Frames, frames: Range<usize>) -> Vec<bool> {
        let Some((code, table)) = self.table(circuit) else { return vec![false; frames.len()] };
        let decodes = circuit.contract.decodes();
        let messages = if decodes { &self.frames } else { inputs };
        let pair = |frame: usize| (&messages.frame(frame)[..code.k], self.frames.frame(frame));
        let are_codewords = table.confirm(&frames.clone().map(pair).collect::<Vec<_>>());
        if !decodes {
            return are_codewords;
        }
        let reach = code.reach().unwrap_or(0);
        let mut positions = vec![0; code.n + 1];
        let mut is_right = |frame: usize| {
            let symbols = self.frames.frame(frame);
            let erased = inputs.marks_in(frame);
            let positions = places_corrected(inputs.frame(frame), &erased, symbols, &mut positions);
            let expected = Expected {
                symbols,
                is_data_free: false,
                is_uncorrectable: Some(false),
                positions,
                strictness: circuit.strictness,
            };
            2 * positions.len() - erased.len() <= reach && self.meets(circuit, frame, expected)
        };
        frames.zip(are_codewords).map(|(frame, is_codeword)| is_codeword && is_right(frame)).collect()
    }
}

/// The places that are erased or differ, in `room`.
fn places_corrected<'a>(word: &[Symbol], erased: &[usize], codeword: &[Symbol], room: &'a mut [usize]) -> &'a [usize] {
    let mut count = 0;
    // Without a branch, since errors fall where no processor can predict them.
    for (place, (received, corrected)) in word.iter().zip(codeword).enumerate() {
        room[count] = place;
        count += usize::from(received != corrected);
    }
    if !erased.is_empty() {
        for &place in erased.iter().filter(|&&place| word[place] == codeword[place]) {
            room[count] = place;
            count += 1;
        }
        room[..count].sort_unstable();
    }
    &room[..count]
}
