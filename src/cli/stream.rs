//! Taking chunks of frames through a circuit, the reference, or both.

use super::Outcome;
use super::input::Chunk;
use super::report::Parts;
use crate::algebra::notation::Notation;
use crate::code::Status;
use crate::error::Result;
use crate::netlist::Net;
use crate::sim::{Engine, Sample};
use crate::text::counted;
use crate::verify::{Answer, Circuit, Contract, Driver, Mismatch, Monitor, Outputs, Pauses};

/// Small enough to stay in the processor's cache.
pub const CHUNK_SYMBOLS: usize = 1 << 16;

enum Runner<'a> {
    Reference,
    Plain(Driver<'a>),
    Watched(Monitor<'a>),
}

/// What became of one chunk.
pub struct Results<'a> {
    contract: &'a Contract,
    circuit: Option<&'a Circuit>,
    pub outputs: Outputs,
    /// The reference's answers, when it stands alone.
    answers: Vec<Answer>,
    /// Empty when nothing was compared.
    matches: Vec<bool>,
}

impl Results<'_> {
    pub fn answer(&self, chunk: &Chunk, frame: usize) -> Answer {
        let answer = self
            .circuit
            .map_or_else(|| self.answers[frame].clone(), |circuit| self.outputs.answer(circuit, &chunk.frames, frame));
        // The zeros in front of a short last word were never sent, so a correction there means too many errors.
        match answer.positions.first() {
            Some(&place) if place < padding(chunk, frame) => Answer {
                output: chunk.frames.frame(frame).to_vec(),
                status: Some(Status::Uncorrectable),
                positions: vec![],
            },
            _ => answer,
        }
    }

    fn take_apart(&self, chunk: &Chunk, frame: usize, answer: &Answer) -> Parts {
        Parts::of(
            self.contract,
            answer,
            chunk.frames.span(frame).len(),
            &chunk.frames.marks_in(frame),
            padding(chunk, frame),
        )
    }

    pub fn parts(&self, chunk: &Chunk, frame: usize) -> Parts {
        self.take_apart(chunk, frame, &self.answer(chunk, frame))
    }

    pub fn expected_parts(&self, chunk: &Chunk, frame: usize) -> Result<Parts> {
        let expected = self
            .circuit
            .map_or_else(|| Ok(self.answer(chunk, frame)), |circuit| circuit.expected(&chunk.frames, frame))?;
        Ok(self.take_apart(chunk, frame, &expected))
    }

    pub fn cycles(&self, frame: usize) -> Option<u64> {
        self.circuit.map(|_| self.outputs.reports[frame].cycles())
    }

    pub fn matches(&self, frame: usize) -> Option<bool> {
        self.matches.get(frame).copied()
    }
}

fn padding(chunk: &Chunk, frame: usize) -> usize {
    if frame + 1 == chunk.frames.len() { chunk.padding } else { 0 }
}

#[derive(Default)]
pub struct Totals {
    pub frames: usize,
    pub corrected: usize,
    pub corrected_symbols: usize,
    pub uncorrectable: usize,
    pub first_uncorrectable: Option<usize>,
    pub disagreeing: usize,
    pub mismatch: Option<Mismatch>,
}

impl Totals {
    pub fn outcome(&self) -> Outcome {
        match (self.disagreeing > 0 || self.mismatch.is_some(), self.uncorrectable) {
            (true, _) => Outcome::Disagrees,
            (_, 1..) => Outcome::Uncorrectable,
            _ => Outcome::Fine,
        }
    }

    pub fn decoding_summary(&self) -> String {
        let clean = self.frames - self.corrected - self.uncorrectable;
        let first = self.first_uncorrectable.map_or(String::new(), |frame| format!(" (the first is frame {frame})"));
        let symbols = counted(self.corrected_symbols, "symbol");
        format!("{clean} clean, {} corrected ({symbols}), {} uncorrectable{first}", self.corrected, self.uncorrectable)
    }
}

pub struct Stream<'a> {
    runner: Runner<'a>,
    engine: Engine,
    compare: bool,
    /// For a message that goes on: the reference's register, and the cycle it began in.
    unfinished: Option<(u128, u64)>,
    pub results: Results<'a>,
    pub totals: Totals,
}

impl<'a> Stream<'a> {
    fn new(
        runner: Runner<'a>,
        contract: &'a Contract,
        circuit: Option<&'a Circuit>,
        engine: Engine,
        compare: bool,
    ) -> Self {
        let results = Results { contract, circuit, outputs: Outputs::default(), answers: vec![], matches: vec![] };
        Stream { runner, engine, compare, unfinished: None, results, totals: Totals::default() }
    }

    pub fn reference(contract: &'a Contract) -> Self {
        Stream::new(Runner::Reference, contract, None, Engine::default(), false)
    }

    pub fn through(circuit: &'a Circuit, engine: Option<Engine>, compare: bool) -> Self {
        let engine = engine.unwrap_or_default();
        Stream::new(Runner::Plain(Driver::new(circuit, engine, &[])), &circuit.contract, Some(circuit), engine, compare)
    }

    /// Cycle by cycle, with samples of `nets` and the algebra in `notations`.
    pub fn watching(
        circuit: &'a Circuit,
        engine: Option<Engine>,
        compare: bool,
        nets: &[Net],
        notations: &[Notation],
    ) -> Self {
        let engine = engine.unwrap_or_default();
        let runner = Runner::Watched(Monitor::explaining(circuit, engine, nets, notations));
        Stream::new(runner, &circuit.contract, Some(circuit), engine, compare)
    }

    pub fn pause(&mut self, pauses: Pauses) {
        match &mut self.runner {
            Runner::Reference => {}
            Runner::Plain(driver) | Runner::Watched(Monitor { driver, .. }) => driver.pauses = Some(pauses),
        }
    }

    /// A circuit that has broken the handshake cannot go on.
    pub fn is_stuck(&self) -> bool {
        self.results.outputs.fault.is_some()
    }

    /// Returns whether there are results, which there are not yet for a piece of a long message.
    pub fn process(&mut self, chunk: &mut Chunk, sink: &mut dyn FnMut(&Sample) -> Result<()>) -> Result<bool> {
        let began = self.unfinished.take().map(|(register, first_in)| {
            chunk.frames.resumed = Some(register);
            first_in
        });
        self.process_frames(chunk, sink)?;
        if let Some((report, first_in)) = self.results.outputs.reports.first_mut().zip(began) {
            report.first_in = first_in;
        }
        if let Some(crc) = self.results.contract.crc().filter(|_| chunk.frames.is_open) {
            let needed = self.compare || self.results.circuit.is_none();
            let register = crc
                .remainder(chunk.frames.resumed.unwrap_or(crc.init), if needed { &chunk.frames.symbols } else { &[] });
            self.unfinished =
                Some((register, self.results.outputs.reports.first().map_or(0, |report| report.first_in)));
        }
        Ok(!chunk.frames.is_open)
    }

    fn process_frames(&mut self, chunk: &Chunk, sink: &mut dyn FnMut(&Sample) -> Result<()>) -> Result<()> {
        let (results, inputs) = (&mut self.results, &chunk.frames);
        let expected = |frame| {
            results
                .circuit
                .map_or_else(|| results.contract.answer_to(inputs, frame), |circuit| circuit.expected(inputs, frame))
        };
        let needed =
            if self.compare || results.circuit.is_none() { inputs.len() - usize::from(inputs.is_open) } else { 0 };
        results.answers = (0..needed).map(expected).collect::<Result<_>>()?;
        match &mut self.runner {
            Runner::Reference => {
                results.outputs.frames = crate::verify::Frames::of(results.answers.iter().map(|answer| &answer.output))
            }
            Runner::Plain(driver) => driver.run(inputs, &mut results.outputs)?,
            Runner::Watched(monitor) => {
                monitor.run(inputs, self.compare.then_some(&results.answers), &mut results.outputs, sink)?;
                self.totals.mismatch = monitor.mismatch.clone();
            }
        }
        if let Some(circuit) = results.circuit {
            let matches = |(frame, answer)| results.outputs.matches(circuit, inputs, frame, answer);
            results.matches = results.answers.iter().enumerate().map(matches).collect();
            self.locate_mismatch(circuit, chunk)?;
        }
        self.tally(chunk);
        Ok(())
    }

    /// An unwatched run knows only which frame went wrong, so the chunk is run again under a monitor.
    fn locate_mismatch(&mut self, circuit: &Circuit, chunk: &Chunk) -> Result<()> {
        let (before, wrong) = (self.totals.frames, self.results.matches.contains(&false) || self.is_stuck());
        if wrong && self.totals.mismatch.is_none() && chunk.frames.resumed.is_none() {
            let mut monitor = Monitor::new(circuit, self.engine, &[]);
            monitor.run(&chunk.frames, Some(&self.results.answers), &mut Outputs::default(), &mut |_| Ok(()))?;
            let start = self.results.outputs.reports[0].first_in;
            self.totals.mismatch = monitor.mismatch.map(|found| Mismatch {
                frame: before + found.frame,
                cycle: start + found.cycle,
                ..found
            });
        }
        // A wrong register makes its frame wrong, even if the outputs are right.
        let frame = self.totals.mismatch.as_ref().and_then(|mismatch| mismatch.frame.checked_sub(before));
        if let Some(matches) = frame.and_then(|frame| self.results.matches.get_mut(frame)) {
            *matches = false;
        }
        Ok(())
    }

    fn tally(&mut self, chunk: &Chunk) {
        let (totals, results) = (&mut self.totals, &self.results);
        totals.disagreeing += results.matches.iter().filter(|&&matches| !matches).count();
        for frame in (0..chunk.frames.len()).filter(|_| results.contract.role.decodes()) {
            let answer = results.answer(chunk, frame);
            totals.corrected_symbols += answer.positions.len();
            totals.corrected += usize::from(answer.status == Some(Status::Corrected));
            if answer.status == Some(Status::Uncorrectable) {
                totals.uncorrectable += 1;
                totals.first_uncorrectable.get_or_insert(totals.frames + frame);
            }
        }
        totals.frames += chunk.frames.len() - usize::from(chunk.frames.is_open);
    }
}
