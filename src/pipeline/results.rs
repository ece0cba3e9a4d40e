//! What became of a chunk of frames, and of all so far.

use crate::algebra::notation::Notation;
use crate::bench::{Circuit, Mismatch, Outputs};
use crate::code::Status;
use crate::data::Chunk;
use crate::data::typed::{TypedAnswer, answer_text, input_text, vector_text};
use crate::error::Result;
use crate::oracle::{Answer, Contract};
use crate::text::counted;

/// What became of one chunk.
pub struct Results<'a> {
    pub(super) contract: &'a Contract,
    pub(super) circuit: Option<&'a Circuit>,
    /// The reference stood alone, as it must for an empty message.
    pub(super) is_by_reference: bool,
    pub outputs: Outputs,
    /// The reference's answers, when it stands alone.
    pub(super) answers: Vec<Answer>,
    /// Empty when nothing was compared.
    pub(super) matches: Vec<bool>,
}

impl Results<'_> {
    fn clocked(&self) -> Option<&Circuit> {
        if self.is_by_reference { None } else { self.circuit }
    }

    pub fn answer(&self, chunk: &Chunk, frame: usize) -> Answer {
        let answer = self
            .clocked()
            .map_or_else(|| self.answers[frame].clone(), |circuit| self.outputs.answer(circuit, &chunk.frames, frame));
        // The zeros in front of a short last word were never sent, so a correction there means too many errors.
        match answer.positions.first() {
            Some(&place) if place < chunk.padding_of(frame) => Answer {
                is_free: false,
                output: chunk.frames.frame(frame).to_vec(),
                status: Some(Status::Uncorrectable),
                positions: vec![],
            },
            _ => answer,
        }
    }

    /// How many symbols a decoder corrected; nothing if it could not.
    fn corrections(&self, chunk: &Chunk, frame: usize) -> Option<usize> {
        if self.contract.checks_crc() {
            return (self.outputs.frames.frame(frame) == [1]).then_some(0);
        }
        if self.circuit.is_some_and(|circuit| circuit.ports.outputs[0].corrected.is_some()) && chunk.padding == 0 {
            return (self.outputs.reports[frame].failed != Some(true))
                .then(|| self.outputs.frames.marks_of(frame).len());
        }
        let answer = self.answer(chunk, frame);
        (answer.status != Some(Status::Uncorrectable)).then_some(answer.positions.len())
    }

    fn take_apart(&self, chunk: &Chunk, frame: usize, answer: &Answer) -> TypedAnswer {
        TypedAnswer::of(
            self.contract,
            answer,
            chunk.frames.span(frame).len(),
            &chunk.frames.marks_in(frame),
            chunk.padding_of(frame),
        )
    }

    pub fn typed(&self, chunk: &Chunk, frame: usize) -> TypedAnswer {
        self.take_apart(chunk, frame, &self.answer(chunk, frame))
    }

    pub fn typed_reference(&self, chunk: &Chunk, frame: usize) -> Result<TypedAnswer> {
        let expected = self
            .circuit
            .map_or_else(|| Ok(self.answer(chunk, frame)), |circuit| circuit.expected(&chunk.frames, frame))?;
        Ok(self.take_apart(chunk, frame, &expected))
    }

    /// A frame's input, output, message and reference, each with its label.
    pub fn facts(&self, chunk: &Chunk, frame: usize, notation: Notation) -> Result<Vec<(&'static str, String)>> {
        let contract = self.contract;
        let parts = self.typed(chunk, frame);
        let mut facts = vec![
            ("input", input_text(contract, &chunk.frames, frame, notation)),
            ("output", answer_text(contract, &parts, notation)),
        ];
        if let (Some((name, message)), Some(_)) = (parts.named.first(), parts.status) {
            facts.push((name, vector_text(&contract.output_field, message, notation)));
        }
        facts.push(("reference", answer_text(contract, &self.typed_reference(chunk, frame)?, notation)));
        Ok(facts)
    }

    pub fn cycles(&self, frame: usize) -> Option<u64> {
        self.clocked().map(|_| self.outputs.reports[frame].cycles())
    }

    pub fn matches(&self, frame: usize) -> Option<bool> {
        self.matches.get(frame).copied()
    }
}

#[derive(Default)]
pub struct Totals {
    pub frames: usize,
    /// Messages of no bits, for a CRC.
    pub empty: usize,
    pub corrected: usize,
    pub corrected_symbols: usize,
    pub uncorrectable: usize,
    pub first_uncorrectable: Option<usize>,
    pub disagreeing: usize,
    pub mismatch: Option<Mismatch>,
    /// After frames have run side by side there is no one count of cycles; the mismatch's starts at this frame.
    pub cycles_from: Option<usize>,
    /// The first frame that ran in a fresh copy of the circuit.
    pub copies_from: Option<usize>,
}

impl Totals {
    pub(super) fn add(&mut self, chunk: &Chunk, results: &Results) {
        self.disagreeing += results.matches.iter().filter(|&&matches| !matches).count();
        if results.contract.decodes() || results.contract.checks_crc() {
            for frame in chunk.frames.whole() {
                let corrections = results.corrections(chunk, frame);
                self.corrected_symbols += corrections.unwrap_or(0);
                self.corrected += usize::from(corrections > Some(0));
                if corrections.is_none() {
                    self.uncorrectable += 1;
                    self.first_uncorrectable.get_or_insert(self.frames + frame);
                }
            }
        }
        self.frames += chunk.frames.whole().len();
    }

    pub fn disagrees(&self) -> bool {
        self.disagreeing > 0 || self.mismatch.is_some()
    }

    pub fn verdict(&self) -> String {
        match &self.mismatch {
            None => "the circuit agrees with the reference".to_string(),
            Some(mismatch) if self.frames == 1 => {
                format!("the circuit DISAGREES with the reference, first in {mismatch}")
            }
            Some(mismatch) => {
                format!("the circuit DISAGREES with the reference, first in frame {}, {mismatch}", mismatch.frame)
            }
        }
    }

    fn first_failure(&self) -> String {
        self.first_uncorrectable.map_or(String::new(), |frame| format!(" (the first is frame {frame})"))
    }

    pub fn checking_summary(&self) -> String {
        format!(
            "{} clean, {} with a wrong CRC{}",
            self.frames - self.uncorrectable,
            self.uncorrectable,
            self.first_failure()
        )
    }

    pub fn decoding_summary(&self) -> String {
        let clean = self.frames - self.corrected - self.uncorrectable;
        let first = self.first_failure();
        let symbols = counted(self.corrected_symbols, "symbol");
        format!("{clean} clean, {} corrected ({symbols}), {} uncorrectable{first}", self.corrected, self.uncorrectable)
    }
}
