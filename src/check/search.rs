//! Clocking frames through in search of one that goes wrong, and making that one small.

use super::plan::{Words, affordable};
use crate::bench::{Circuit, Mismatch, Monitor, Outputs, Pauses, Runner, unrepeated};
use crate::error::Result;
use crate::netlist::Net;
use crate::oracle::{Answer, Frames};
use crate::sim::Engine;

pub const FRAMES_A_BATCH: usize = 256;
const SYMBOLS_AT_ONCE: usize = 1 << 20;
const MOST_SHRINKING_STEPS: usize = 200;

/// Frames from reset, of which one goes wrong.
pub struct Counterexample {
    pub frames: Frames,
    /// The seed of the pauses that it needs, if it needs any.
    pub pauses: Option<u64>,
    /// The values that it needs in registers that have no first value.
    pub power_up: Vec<(Net, u64)>,
    pub expected: Answer,
    pub actual: Answer,
    pub mismatch: Mismatch,
}

pub struct CounterexampleSearch<'a> {
    circuit: &'a Circuit,
    choice: Option<Engine>,
    runner: Runner<'a>,
    pub frames: usize,
}

type Found = Result<Option<Counterexample>>;

impl<'a> CounterexampleSearch<'a> {
    pub fn new(circuit: &'a Circuit, engine: Option<Engine>) -> CounterexampleSearch<'a> {
        CounterexampleSearch { circuit, choice: engine, runner: Runner::new(circuit, engine), frames: 0 }
    }

    /// In runs that each start from reset, so that a failure can be replayed from its run alone.
    pub fn all(&mut self, mut words: Words) -> Found {
        let mut runner = Runner::new(self.circuit, self.choice);
        let most_frames = if runner.allow_copies(crate::threads::start()) { usize::MAX } else { FRAMES_A_BATCH };
        std::mem::swap(&mut self.runner, &mut runner);
        let mut found = None;
        while found.is_none() {
            let mut frames = Frames::default();
            while frames.symbols.len() < SYMBOLS_AT_ONCE
                && frames.len() < most_frames
                && let Some((symbols, erasures)) = words.next()
            {
                frames.push(&symbols, &erasures);
            }
            if frames.is_empty() {
                break;
            }
            found = self.batch(&frames, None)?;
        }
        self.runner = runner;
        Ok(found)
    }

    pub fn each(&mut self, runs: &[Frames]) -> Found {
        runs.iter().find_map(|frames| self.batch(frames, None).transpose()).transpose()
    }

    /// From reset, back to back.
    pub fn batch(&mut self, frames: &Frames, pause_seed: Option<u64>) -> Found {
        let mut outputs = Outputs::default();
        self.runner.restart(pause_seed.map(Pauses::seeded));
        let arrangement = self.runner.run(frames, &mut outputs)?;
        let wrong = outputs.compare(self.circuit, frames)?.iter().position(|&agrees| !agrees);
        self.frames += wrong.map_or(frames.len(), |frame| frame + 1);
        let Some(frame) = wrong else { return Ok(None) };
        let stream = arrangement.stream_of(frame, frames.len());
        let found = self.replay(&frames.slice(stream), pause_seed)?.ok_or_else(|| unrepeated(frame))?;
        self.shrink(found).map(Some)
    }

    /// With the registers compared too.
    pub fn watched(&mut self, frames: &Frames) -> Found {
        self.frames += frames.len();
        self.replay(frames, None)?.map(|found| self.shrink(found)).transpose()
    }

    fn replay(&self, frames: &Frames, pause_seed: Option<u64>) -> Found {
        let (circuit, expected) = (self.circuit, self.circuit.all_expected(frames)?);
        let (mut monitor, mut outputs) =
            (Monitor::new(circuit, self.choice.unwrap_or_default(), &[]), Outputs::default());
        monitor.driver.pauses = pause_seed.map(Pauses::seeded);
        monitor.run(frames, Some(&expected), &mut outputs, &mut |_| Ok(()))?;
        Ok(monitor.mismatch.map(|mismatch| Counterexample {
            frames: frames.clone(),
            pauses: pause_seed,
            power_up: vec![],
            expected: expected[mismatch.frame].clone(),
            actual: outputs.answer(circuit, frames, mismatch.frame),
            mismatch,
        }))
    }

    /// Drops pauses, other frames and nonzero symbols for as long as it still goes wrong.
    fn shrink(&self, mut found: Counterexample) -> Result<Counterexample> {
        let (all, wrong) = (found.frames.clone(), found.mismatch.frame);
        let spans = [wrong..wrong + 1, wrong.saturating_sub(1)..wrong + 1, 0..wrong + 1];
        for (span, pauses) in
            [None, found.pauses].into_iter().flat_map(|pauses| spans.clone().map(|span| (span, pauses)))
        {
            if let Some(smaller) = self.replay(&all.slice(span), pauses)? {
                found = smaller;
                break;
            }
        }
        // A decoder's errors show best on the zero word, and the code is linear.
        if let Some(errors) = self.errors_alone(&found) {
            found = self.replay(&errors, found.pauses)?.unwrap_or(found);
        }
        let (length, mut budget) =
            (found.frames.symbols.len(), (affordable(self.circuit) / 8).min(MOST_SHRINKING_STEPS) / found.frames.len());
        let widths = std::iter::successors(Some(length), |&width| (width > 1).then(|| width.div_ceil(2)));
        for (start, width) in widths.flat_map(|width| (0..length).step_by(width).map(move |start| (start, width))) {
            let mut simpler = found.frames.clone();
            simpler.symbols[start..length.min(start + width)].fill(0);
            if budget == 0 {
                break;
            } else if simpler != found.frames {
                budget -= 1;
                found = self.replay(&simpler, found.pauses)?.unwrap_or(found);
            }
        }
        Ok(found)
    }

    fn errors_alone(&self, found: &Counterexample) -> Option<Frames> {
        let (field, mut errors) = (self.circuit.contract.input_field(), found.frames.clone());
        let span = errors.span(found.mismatch.frame);
        let is_corrected = !found.expected.positions.is_empty() && span.len() == found.expected.output.len();
        is_corrected.then(|| field.add_scaled(&mut errors.symbols[span], &found.expected.output, field.neg(1)))?;
        errors.marks.clone().into_iter().for_each(|place| errors.symbols[place] = 0);
        Some(errors)
    }
}
