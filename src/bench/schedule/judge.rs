//! What crossed the ports between two restarts, held against the reference codec.

use crate::algebra::Symbol;
use crate::bench::{Circuit, Discrepancy, Mismatch, PortRole};
use crate::code::{Lfsr, Status};
use crate::error::Result;
use crate::netlist::Net;
use crate::oracle::{Answer, Frames};

/// One symbol that came out.
#[derive(Clone, Copy)]
pub struct Given {
    pub cycle: u64,
    /// Absent for a stage of the register.
    pub lane: Option<usize>,
    pub net: Net,
    pub symbol: u64,
    pub corrected: Option<u64>,
    pub failed: Option<u64>,
    pub errors: Option<u64>,
    /// How many frames had begun by then.
    pub begun: usize,
}

#[derive(Default)]
pub struct Stretch {
    /// The symbols past the last end are of the frame that is under way.
    pub frames: Frames,
    /// How many symbols the whole frames call for.
    pub due: usize,
    pub given: Vec<Given>,
    /// A bare circuit's remainder, which follows all else.
    pub register: Vec<Given>,
    /// For a generator that was loaded: its first symbols.
    pub seed: Option<Vec<Symbol>>,
}

/// A stretch that went wrong.
pub struct WrongStretch {
    pub frames: Frames,
    pub expected: Answer,
    pub actual: Answer,
    pub mismatch: Mismatch,
}

impl Stretch {
    pub fn open_length(&self) -> usize {
        self.frames.symbols.len() - self.frames.ends.last().copied().unwrap_or(0)
    }

    pub fn begun(&self) -> usize {
        self.frames.len() + usize::from(self.open_length() > 0)
    }

    pub fn received(&self) -> usize {
        self.given.len() + self.register.len()
    }

    /// The length that the frame under way gets if it is cut short. Whatever it could rightly give so far, it gives
    /// with zeros after it too.
    pub fn padded_length(&self, circuit: &Circuit) -> usize {
        let longer = self.open_length() + if circuit.contract.gives_quotient() { circuit.contract.extent } else { 0 };
        circuit.contract.input_length.unwrap_or(circuit.fitting(longer))
    }

    fn answers(&mut self, circuit: &Circuit) -> Result<Option<Vec<Answer>>> {
        if let Some(lfsr) = circuit.contract.sequence() {
            self.frames = Frames::of([vec![0; self.given.len().max(1)]]);
            // Designs differ in what they make of a seed that would lock them up.
            if self.seed.is_some() && self.seed == lfsr.lock_up() {
                return Ok(None);
            }
            let lfsr = Lfsr { seed: self.seed.clone().unwrap_or(lfsr.seed.clone()), ..lfsr.clone() };
            return Ok(Some(vec![Answer::of(lfsr.sequence(self.frames.symbols.len()))]));
        }
        if self.open_length() > 0 || self.frames.is_empty() {
            self.frames.push(&vec![0; self.padded_length(circuit) - self.open_length()], &[]);
        }
        circuit.all_expected(&self.frames).map(Some)
    }

    /// `breach` is a fault that was seen as it happened. `expect` is told each cycle, lane and right symbol.
    pub fn judge(
        mut self,
        circuit: &Circuit,
        breach: Option<Mismatch>,
        expect: &mut dyn FnMut(u64, usize, u64),
    ) -> Result<Option<WrongStretch>> {
        let answers = self.answers(circuit)?.unwrap_or_default();
        self.given.append(&mut self.register);
        let mut faults = Vec::new();
        let mut rest = if answers.is_empty() { &[] } else { &self.given[..] };
        let mut by_frame = Vec::new();
        for (frame, answer) in answers.iter().enumerate() {
            let given;
            (given, rest) = rest.split_at(answer.output.len().min(rest.len()));
            by_frame.push(given);
            for (place, symbol) in given.iter().enumerate() {
                if let (Some(lane), Some(right)) = (symbol.lane, answer.demanded(circuit.strictness).data()) {
                    expect(symbol.cycle, lane, right[place].into());
                }
            }
            if faults.is_empty() {
                faults.extend(
                    given.iter().enumerate().find_map(|(place, given)| given.fault(circuit, answer, frame, place)),
                );
            }
        }
        let last = self.frames.len() - 1;
        faults.extend(rest.first().map(|extra| extra.unasked(circuit, last)));
        let unfinished = by_frame.iter().zip(&answers).position(|(given, answer)| given.len() < answer.output.len());
        faults.extend(breach.map(|breach| Mismatch { frame: unfinished.unwrap_or(last), ..breach }));
        let Some(mismatch) = faults.into_iter().min_by_key(|fault| fault.cycle) else { return Ok(None) };
        let expected = answers.get(mismatch.frame).cloned().unwrap_or_default();
        let actual = answer_of(
            circuit,
            by_frame.get(mismatch.frame).copied().unwrap_or_default(),
            &expected,
            self.frames.frame(mismatch.frame),
        );
        Ok(Some(WrongStretch { frames: self.frames, expected, actual, mismatch }))
    }
}

impl Given {
    fn unasked(&self, circuit: &Circuit, frame: usize) -> Mismatch {
        let discrepancy = Discrepancy::Breach("gave a symbol that no input accounts for".into());
        Mismatch { frame, cycle: self.cycle, signal: circuit.port_name(PortRole::OutValid).into(), discrepancy }
    }

    fn fault(&self, circuit: &Circuit, answer: &Answer, frame: usize, place: usize) -> Option<Mismatch> {
        if frame >= self.begun && circuit.contract.takes_input() {
            return Some(self.unasked(circuit, frame));
        }
        let demands = answer.demanded(circuit.strictness).at(place);
        let lane = self.lane.map(|lane| circuit.ports.outputs[lane]);
        let ports = [
            (Some(self.net), demands.data, Some(self.symbol)),
            (lane.and_then(|lane| lane.corrected), demands.corrected, self.corrected),
            (lane.and_then(|lane| lane.failed), demands.failed, self.failed),
            (lane.and_then(|lane| lane.errors), demands.errors, self.errors),
        ];
        for port in ports {
            if let (Some(net), Some(expected), Some(actual)) = port
                && expected != actual
            {
                let discrepancy = Discrepancy::Value { expected, actual };
                return Some(Mismatch { frame, cycle: self.cycle, signal: circuit.netlist.path(net), discrepancy });
            }
        }
        (demands.needs_failed_port && self.failed.is_none()).then(|| Mismatch::no_failed_port(frame, self.cycle))
    }
}

/// Symbols that never came are zeros.
fn answer_of(circuit: &Circuit, given: &[Given], expected: &Answer, input: &[Symbol]) -> Answer {
    let mut output: Vec<Symbol> = given.iter().map(|given| given.symbol as Symbol).collect();
    output.resize(expected.output.len(), 0);
    if expected.status.is_none() {
        return Answer::of(output);
    } else if given.last().is_some_and(|last| last.failed == Some(1)) {
        return Answer { output, status: Some(Status::Uncorrectable), positions: vec![], is_free: false };
    }
    let is_corrected =
        |&place: &usize| given[place].corrected.map_or(circuit.corrects(input[place], output[place]), |flag| flag == 1);
    let positions: Vec<usize> = (0..given.len()).filter(is_corrected).collect();
    Answer {
        output,
        status: Some(if positions.is_empty() { Status::Clean } else { Status::Corrected }),
        positions,
        is_free: false,
    }
}
