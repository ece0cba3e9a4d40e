//! What came out of a circuit.

use super::{Answer, Circuit, Frames};
use crate::code::Status;

/// What a circuit said about one frame, besides its symbols.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Report {
    /// The cycles in which its first symbol went in, and its first and last came out.
    pub first_in: u64,
    pub first_out: u64,
    pub last_out: u64,
    pub failed: Option<bool>,
    pub errors: Option<u64>,
}

impl Report {
    pub fn cycles(&self) -> u64 {
        (self.last_out + 1).saturating_sub(self.first_in)
    }
}

/// One output frame for each input frame. After a fault, those that never came are zeros.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outputs {
    pub frames: Frames,
    pub reports: Vec<Report>,
    pub fault: Option<Fault>,
}

/// A breach of the handshake.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub frame: usize,
    pub cycle: u64,
    pub signal: &'static str,
    pub what: String,
}

impl Outputs {
    /// Makes room for the answers to `inputs`.
    pub fn prepare(&mut self, circuit: &Circuit, inputs: &Frames) {
        let mut end = 0;
        self.frames.ends.clear();
        self.frames.ends.extend((0..inputs.len() - usize::from(inputs.is_open)).map(|frame| {
            end += circuit.output_length(inputs.span(frame).len());
            end
        }));
        self.frames.symbols.resize(end, 0);
        self.frames.marks.clear();
        self.reports.clear();
        self.reports.resize(inputs.len(), Report::default());
        self.fault = None;
    }

    /// The circuit's answer to one of `inputs`, in the reference's terms.
    pub fn answer(&self, circuit: &Circuit, inputs: &Frames, frame: usize) -> Answer {
        let output = self.frames.frame(frame).to_vec();
        if !circuit.contract.role.decodes() {
            return Answer { output, ..Answer::default() };
        }
        let positions = if circuit.ports.outputs[0].corrected.is_some() {
            self.frames.marks_in(frame)
        } else {
            let (erased, input) = (inputs.marks_in(frame), inputs.frame(frame));
            (0..output.len()).filter(|place| output[*place] != input[*place] || erased.contains(place)).collect()
        };
        match self.reports[frame].failed {
            Some(true) => Answer { output, status: Some(Status::Uncorrectable), positions: vec![] },
            _ if positions.is_empty() => Answer { output, status: Some(Status::Clean), positions },
            _ => Answer { output, status: Some(Status::Corrected), positions },
        }
    }

    pub fn matches(&self, circuit: &Circuit, inputs: &Frames, frame: usize, expected: &Answer) -> bool {
        let count_is_right =
            |count: u64| expected.status == Some(Status::Uncorrectable) || count == expected.positions.len() as u64;
        self.fault.as_ref().is_none_or(|fault| frame < fault.frame)
            && match expected.status {
                None => self.frames.frame(frame) == expected.output,
                Some(status) if circuit.is_lenient => {
                    let failed = status == Status::Uncorrectable;
                    self.reports[frame].failed.is_none_or(|flag| flag == failed)
                        && (failed || self.frames.frame(frame) == expected.output)
                }
                Some(_) => {
                    self.answer(circuit, inputs, frame) == *expected
                        && self.reports[frame].errors.is_none_or(count_is_right)
                }
            }
    }
}
