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
use crate::verify::{Answer, Circuit, Contract, Driver, Fleet, Mismatch, Monitor, Outputs, Pauses};

/// Small enough to stay in the processor's cache.
pub const CHUNK_SYMBOLS: usize = 1 << 16;
/// Bounds the memory that long frames or many threads can take.
const LARGEST_CHUNK: usize = 1 << 23;

#[expect(clippy::large_enum_variant, reason = "there is only one")]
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

    /// How many symbols a decoder corrected; nothing if it could not.
    fn corrections(&self, chunk: &Chunk, frame: usize) -> Option<usize> {
        if self.circuit.is_some_and(|circuit| circuit.ports.outputs[0].corrected.is_some()) && chunk.padding == 0 {
            return (self.outputs.reports[frame].failed != Some(true))
                .then(|| self.outputs.frames.marks_of(frame).len());
        }
        let answer = self.answer(chunk, frame);
        (answer.status != Some(Status::Uncorrectable)).then_some(answer.positions.len())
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
    /// After frames have run side by side there is no one count of cycles; the mismatch's starts at this frame.
    pub cycles_from: Option<usize>,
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
    engine: Option<Engine>,
    /// How many threads a fleet may have, until it is built for the first chunk that could use it.
    threads: Option<usize>,
    fleet: Option<Fleet<'a>>,
    has_batched: bool,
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
        engine: Option<Engine>,
        compare: bool,
    ) -> Self {
        let results = Results { contract, circuit, outputs: Outputs::default(), answers: vec![], matches: vec![] };
        let (threads, fleet, has_batched, unfinished) = Default::default();
        Stream { runner, engine, threads, fleet, has_batched, compare, unfinished, results, totals: Totals::default() }
    }

    pub fn reference(contract: &'a Contract) -> Self {
        Stream::new(Runner::Reference, contract, None, None, false)
    }

    pub fn through(circuit: &'a Circuit, engine: Option<Engine>, compare: bool) -> Self {
        let runner = Runner::Plain(Driver::new(circuit, engine.unwrap_or_default(), &[]));
        Stream::new(runner, &circuit.contract, Some(circuit), engine, compare)
    }

    /// Lets frames run side by side. Unless the batch engine was asked for, the first chunk still runs as one stream,
    /// which shows what one frame does to the next.
    pub fn in_batches(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        if self.engine == Some(Engine::Batch) {
            self.build_fleet();
        }
        self
    }

    fn build_fleet(&mut self) {
        let Some((circuit, threads)) = self.results.circuit.zip(self.threads.take()) else { return };
        self.fleet = Fleet::new(circuit, self.engine, threads);
        if self.fleet.is_none() && self.engine == Some(Engine::Batch) {
            super::note(
                "note: this circuit runs as one stream; a batch needs in_valid and out_valid, timing that the data cannot affect, and modest memories",
            );
        }
    }

    /// How many symbols the chunk after `last` should have.
    pub fn appetite(&mut self, last: &Chunk, frame_length: Option<u32>) -> usize {
        if last.frames.symbols.len() >= CHUNK_SYMBOLS && !last.frames.is_open && self.totals.disagreeing == 0 {
            self.build_fleet();
        }
        let contract = self.results.contract;
        let chosen = frame_length.map(|length| length as usize * if contract.crc().is_some() { 8 } else { 1 });
        match (&self.fleet, contract.input_length.or(chosen).or(last.frames.ends.first().copied())) {
            (Some(fleet), Some(length)) if !last.frames.is_open => {
                (fleet.appetite(length) * length).clamp(CHUNK_SYMBOLS, LARGEST_CHUNK)
            }
            _ => CHUNK_SYMBOLS,
        }
    }

    /// Cycle by cycle, with samples of `nets` and the algebra in `notations`.
    pub fn watching(
        circuit: &'a Circuit,
        engine: Option<Engine>,
        compare: bool,
        nets: &[Net],
        notations: &[Notation],
    ) -> Self {
        let runner = Runner::Watched(Monitor::explaining(circuit, engine.unwrap_or_default(), nets, notations));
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
        let Some(circuit) = results.circuit else {
            let whole = 0..inputs.len() - usize::from(inputs.is_open);
            results.answers = whole.map(|frame| results.contract.answer_to(inputs, frame)).collect::<Result<_>>()?;
            results.outputs.frames = crate::verify::Frames::of(results.answers.iter().map(|answer| &answer.output));
            self.tally(chunk);
            return Ok(());
        };
        let frames_a_copy = self.fleet.as_mut().and_then(|fleet| fleet.run(inputs, &mut results.outputs));
        match &mut self.runner {
            Runner::Plain(driver) if frames_a_copy.is_none() => driver.run(inputs, &mut results.outputs)?,
            Runner::Watched(monitor) => {
                let expected = self.compare.then(|| circuit.all_expected(inputs)).transpose()?;
                monitor.run(inputs, expected.as_deref(), &mut results.outputs, sink)?;
                self.totals.mismatch = monitor.mismatch.clone();
            }
            _ => {}
        }
        self.has_batched |= frames_a_copy.is_some();
        results.matches = if self.compare { results.outputs.compare(circuit, inputs)? } else { vec![] };
        self.locate_mismatch(circuit, chunk, frames_a_copy)?;
        self.tally(chunk);
        Ok(())
    }

    /// An unwatched run knows only which frame went wrong, so its stream is run again under a monitor.
    fn locate_mismatch(&mut self, circuit: &Circuit, chunk: &Chunk, frames_a_copy: Option<usize>) -> Result<()> {
        let (before, wrong) = (self.totals.frames, self.results.matches.iter().position(|&matches| !matches));
        if (wrong.is_some() || self.is_stuck()) && self.totals.mismatch.is_none() && chunk.frames.resumed.is_none() {
            let stream = frames_a_copy.zip(wrong).map(|(each, frame)| frame / each * each..frame + 1);
            let (first, part) =
                (before + stream.as_ref().map_or(0, |s| s.start), stream.map(|s| chunk.frames.slice(s)));
            let frames = part.as_ref().unwrap_or(&chunk.frames);
            let expected = self.compare.then(|| circuit.all_expected(frames)).transpose()?;
            let mut monitor = Monitor::new(circuit, self.engine.unwrap_or_default(), &[]);
            monitor.run(frames, expected.as_deref(), &mut Outputs::default(), &mut |_| Ok(()))?;
            let start = if self.has_batched { 0 } else { self.results.outputs.reports[0].first_in };
            self.totals.cycles_from = Some(first).filter(|&first| self.has_batched && first > 0);
            self.totals.mismatch = monitor.mismatch.map(|found| Mismatch {
                frame: first + found.frame,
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
            let corrections = results.corrections(chunk, frame);
            totals.corrected_symbols += corrections.unwrap_or(0);
            totals.corrected += usize::from(corrections > Some(0));
            if corrections.is_none() {
                totals.uncorrectable += 1;
                totals.first_uncorrectable.get_or_insert(totals.frames + frame);
            }
        }
        totals.frames += chunk.frames.len() - usize::from(chunk.frames.is_open);
    }
}
