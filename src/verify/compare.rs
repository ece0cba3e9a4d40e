//! Holding many frames against the algebra without working each answer out.
//!
//! A codeword within reach of a received word is the only one, so a decoder's success needs checking but no decoding.
//! Any frame that cannot be confirmed so goes to the reference codec.

use super::{Circuit, Frames, Outputs, Part, Role};
use crate::code::{BlockCode, Method, Responses};
use crate::error::Result;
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
        // Built here, so that no thread waits for it.
        self.table(circuit);
        let task = |first: usize| self.compare_some(circuit, inputs, first..count.min(first + FRAMES_A_TASK));
        Ok((0..count).into_par_iter().step_by(FRAMES_A_TASK).map(task).collect::<Result<Vec<_>>>()?.concat())
    }

    fn compare_some(&self, circuit: &Circuit, inputs: &Frames, frames: Range<usize>) -> Result<Vec<bool>> {
        let mut agree = self.confirm(circuit, inputs, frames.clone());
        for (agrees, frame) in agree.iter_mut().zip(frames).filter(|(agrees, _)| !**agrees) {
            *agrees = self.matches(circuit, inputs, frame, &circuit.expected(inputs, frame)?);
        }
        Ok(agree)
    }

    /// The table costs about as much as encoding k messages, so a few frames go without.
    fn table<'a>(&self, circuit: &'a Circuit) -> Option<(&'a BlockCode, &'a Responses)> {
        let code = circuit.contract.code.as_block().filter(|code| self.frames.len() >= code.k.min(FRAMES_A_TASK))?;
        let role = circuit.contract.role;
        let applies = role == Role::Encoder || (role == Role::Decoder(Method::Usual) && code.is_systematic());
        (applies && self.fault.is_none() && circuit.part == Part::Whole).then(|| Some((code, code.responses()?)))?
    }

    /// Which frames are certainly right.
    pub fn confirm(&self, circuit: &Circuit, inputs: &Frames, frames: Range<usize>) -> Vec<bool> {
        let Some((code, table)) = self.table(circuit) else { return vec![false; frames.len()] };
        let decodes = circuit.contract.role.decodes();
        let messages = if decodes { &self.frames } else { inputs };
        let pair = |frame: usize| (&messages.frame(frame)[..code.k], self.frames.frame(frame));
        let are_codewords = table.confirm(&frames.clone().map(pair).collect::<Vec<_>>());
        let is_right = |frame: usize| !decodes || self.reports_correction(circuit, code, inputs, frame);
        frames.zip(are_codewords).map(|(frame, is_codeword)| is_codeword && is_right(frame)).collect()
    }

    /// Whether the output is within reach of the input, and the flags say where they differ.
    fn reports_correction(&self, circuit: &Circuit, code: &BlockCode, inputs: &Frames, frame: usize) -> bool {
        let (input, output, report) = (inputs.frame(frame), self.frames.frame(frame), &self.reports[frame]);
        let (erased, start) = (inputs.marks_of(frame), inputs.span(frame).start);
        let is_changed = |place: &&usize| input[**place - start] != output[**place - start];
        let changed = input.iter().zip(output).map(|(a, b)| u32::from(a != b)).sum::<u32>() as usize;
        let errors = changed - erased.iter().filter(is_changed).count();
        let marks_are_right = |marked: &[usize]| {
            marked.len() == errors + erased.len() && marked.iter().all(|at| is_changed(&at) || erased.contains(at))
        };
        report.failed != Some(true)
            && code.reach().is_ok_and(|reach| 2 * errors + erased.len() <= reach)
            && (circuit.ports.outputs[0].corrected.is_none() || marks_are_right(self.frames.marks_of(frame)))
            && report.errors.is_none_or(|count| count == (errors + erased.len()) as u64)
    }
}
