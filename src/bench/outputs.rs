//! What came out of a circuit.

use super::{Circuit, PortRole};
use crate::code::Status;
use crate::oracle::{Answer, Expected, Frames, Observed};

/// What a circuit said about one frame, besides its symbols.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameReport {
    /// The cycles in which its first symbol went in, and its first and last came out.
    pub first_in: u64,
    pub first_out: u64,
    pub last_out: u64,
    pub failed: Option<bool>,
    pub errors: Option<u64>,
}

impl FrameReport {
    pub fn cycles(&self) -> u64 {
        (self.last_out + 1).saturating_sub(self.first_in)
    }
}

/// One output frame for each input frame. After a fault, those that never came are zeros.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outputs {
    pub frames: Frames,
    pub reports: Vec<FrameReport>,
    pub fault: Option<HandshakeFault>,
}

/// A breach of the handshake.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HandshakeFault {
    pub frame: usize,
    pub cycle: u64,
    pub port: PortRole,
    pub what: String,
}

impl Outputs {
    /// Makes room for the answers to `inputs`.
    pub fn prepare(&mut self, circuit: &Circuit, inputs: &Frames) {
        let mut end = 0;
        self.frames.ends.clear();
        self.frames.ends.extend(inputs.whole().map(|frame| {
            end += circuit.output_length(inputs.span(frame).len());
            end
        }));
        self.frames.symbols.resize(end, 0);
        self.frames.marks.clear();
        self.reports.clear();
        self.reports.resize(inputs.len(), FrameReport::default());
        self.fault = None;
    }

    /// The circuit's answer to one of `inputs`, in the reference's terms.
    pub fn answer(&self, circuit: &Circuit, inputs: &Frames, frame: usize) -> Answer {
        let output = self.frames.frame(frame).to_vec();
        if !circuit.contract.decodes() {
            return Answer::of(output);
        }
        let positions = if circuit.ports.outputs[0].corrected.is_some() {
            self.frames.marks_in(frame)
        } else {
            let (erased, input) = (inputs.marks_in(frame), inputs.frame(frame));
            (0..output.len())
                .filter(|place| circuit.corrects(input[*place], output[*place]) || erased.contains(place))
                .collect()
        };
        match self.reports[frame].failed {
            Some(true) => Answer { output, status: Some(Status::Uncorrectable), positions: vec![], is_free: false },
            _ if positions.is_empty() => Answer { output, status: Some(Status::Clean), positions, is_free: false },
            _ => Answer { output, status: Some(Status::Corrected), positions, is_free: false },
        }
    }

    pub fn observed(&self, circuit: &Circuit, frame: usize) -> Observed<'_> {
        let marks = circuit.ports.outputs.first().and_then(|lane| lane.corrected);
        Observed {
            symbols: self.frames.frame(frame),
            corrected: marks.map(|_| (self.frames.marks_of(frame), self.frames.span(frame).start)),
            failed: self.reports[frame].failed,
            errors: self.reports[frame].errors,
        }
    }

    /// Whether the frame came out at all.
    pub fn has(&self, frame: usize) -> bool {
        self.fault.as_ref().is_none_or(|fault| frame < fault.frame)
    }

    pub fn meets(&self, circuit: &Circuit, frame: usize, expected: Expected) -> bool {
        self.has(frame) && expected.deviation(&self.observed(circuit, frame)).is_none()
    }

    pub fn matches(&self, circuit: &Circuit, frame: usize, answer: &Answer) -> bool {
        self.meets(circuit, frame, answer.demanded(circuit.strictness))
    }
}
