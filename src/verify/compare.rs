//! Holding many frames against the algebra without working each answer out.
//!
//! A codeword within reach of a received word is the only one, so a decoder's success needs checking but no decoding.
//! Any frame that cannot be confirmed so goes to the reference codec.

use super::{Circuit, Frames, Outputs, Part, Role};
use crate::code::{BlockCode, Method};
use crate::error::Result;
use rayon::prelude::*;

/// Fewer frames than this are not worth handing to another thread.
const FRAMES_A_TASK: usize = 256;

impl Outputs {
    /// For each whole frame, whether it came out as the reference has it.
    pub fn compare(&self, circuit: &Circuit, inputs: &Frames) -> Result<Vec<bool>> {
        let (frames, agrees) = (0..self.frames.len(), |frame| self.agrees(circuit, inputs, frame));
        if frames.len() < 2 * FRAMES_A_TASK {
            return frames.map(agrees).collect();
        }
        frames.into_par_iter().with_min_len(FRAMES_A_TASK).map(agrees).collect()
    }

    pub fn agrees(&self, circuit: &Circuit, inputs: &Frames, frame: usize) -> Result<bool> {
        // The table costs about as much as encoding k messages.
        let code = circuit.contract.code.as_block().filter(|code| inputs.len() >= code.k.min(FRAMES_A_TASK));
        let can_confirm = self.fault.is_none() && circuit.part == Part::Whole;
        Ok(code.is_some_and(|code| can_confirm && self.is_confirmed(circuit, code, inputs, frame))
            || self.matches(circuit, inputs, frame, &circuit.expected(inputs, frame)?))
    }

    fn is_confirmed(&self, circuit: &Circuit, code: &BlockCode, inputs: &Frames, frame: usize) -> bool {
        let (input, output, report) = (inputs.frame(frame), self.frames.frame(frame), &self.reports[frame]);
        let encodes_to = |message| code.responses().is_some_and(|table| table.encodes_to(message, output));
        match circuit.contract.role {
            Role::Encoder => encodes_to(input),
            Role::Decoder(Method::Usual) if code.is_systematic() && report.failed != Some(true) => {
                let (erased, start) = (inputs.marks_of(frame), inputs.span(frame).start);
                let is_wrong = |place: &&usize| input[**place - start] != output[**place - start];
                let changed = input.iter().zip(output).map(|(a, b)| u32::from(a != b)).sum::<u32>() as usize;
                let errors = changed - erased.iter().filter(is_wrong).count();
                let marked = circuit.ports.outputs[0].corrected.map(|_| self.frames.marks_of(frame));
                let are_right = |marked: &[usize]| {
                    marked.len() == errors + erased.len()
                        && marked.iter().all(|at| is_wrong(&at) || erased.contains(at))
                };
                code.reach().is_ok_and(|reach| 2 * errors + erased.len() <= reach)
                    && marked.is_none_or(are_right)
                    && report.errors.is_none_or(|count| count == (errors + erased.len()) as u64)
                    && encodes_to(&output[..code.k])
            }
            _ => false,
        }
    }
}
