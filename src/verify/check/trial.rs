//! Clocking frames through in search of one that goes wrong, and making that one small.

use super::inputs::{Words, affordable};
use crate::error::{Result, error};
use crate::netlist::Net;
use crate::sim::Engine;
use crate::verify::{Answer, Circuit, Driver, Fleet, Frames, Mismatch, Monitor, Outputs, Pauses};
use fastrand::Rng;

pub const FRAMES_A_BATCH: usize = 256;
const SYMBOLS_AT_ONCE: usize = 1 << 20;
const PAUSE_SHARE: f64 = 0.3;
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

pub fn pauses(seed: u64) -> Pauses {
    Pauses { share: PAUSE_SHARE, rng: Rng::with_seed(seed) }
}

pub struct Trial<'a> {
    circuit: &'a Circuit,
    choice: Option<Engine>,
    driver: Driver<'a>,
    pub frames: usize,
}

type Found = Result<Option<Counterexample>>;

impl<'a> Trial<'a> {
    pub fn new(circuit: &'a Circuit, engine: Option<Engine>) -> Trial<'a> {
        Trial { circuit, choice: engine, driver: Driver::new(circuit, engine.unwrap_or_default(), &[]), frames: 0 }
    }

    /// In runs that each start from reset, so that a failure can be replayed from its run alone.
    pub fn all(&mut self, mut words: Words) -> Found {
        let mut fleet = Fleet::new(self.circuit, self.choice, rayon::current_num_threads());
        loop {
            let (mut frames, mut outputs) = (Frames::default(), Outputs::default());
            while let Some((symbols, erasures)) =
                (frames.symbols.len() < SYMBOLS_AT_ONCE).then(|| words.next()).flatten()
            {
                frames.push(&symbols, &erasures);
            }
            if frames.is_empty() {
                return Ok(None);
            }
            // Side by side, the frames only have to be cleared; a fault is then looked for in its own stream.
            let mut runs: Vec<usize> = (0..frames.len()).step_by(FRAMES_A_BATCH).collect();
            let mut length = FRAMES_A_BATCH;
            fleet.iter_mut().for_each(Fleet::restart);
            if let Some(each) = fleet.as_mut().and_then(|fleet| fleet.run(&frames, &mut outputs)) {
                let wrong = outputs.compare(self.circuit, &frames)?.iter().position(|&agrees| !agrees);
                (runs, length) = (Vec::from_iter(wrong.map(|frame| frame / each * each)), each);
                self.frames += runs.first().copied().unwrap_or(frames.len());
            }
            for first in runs {
                if let Some(found) = self.batch(&frames.slice(first..frames.len().min(first + length)), None)? {
                    return Ok(Some(found));
                }
            }
        }
    }

    pub fn each(&mut self, runs: &[Frames]) -> Found {
        runs.iter().find_map(|frames| self.batch(frames, None).transpose()).transpose()
    }

    /// From reset, back to back.
    pub fn batch(&mut self, frames: &Frames, pause_seed: Option<u64>) -> Found {
        let (circuit, mut outputs) = (self.circuit, Outputs::default());
        self.driver.restart(pause_seed.map(pauses));
        self.driver.run(frames, &mut outputs)?;
        let wrong = outputs.compare(circuit, frames)?.iter().position(|&agrees| !agrees);
        self.frames += wrong.map_or(frames.len(), |frame| frame + 1);
        let Some(frame) = wrong else { return Ok(None) };
        let unplaced = || error!("frame {frame} disagrees with the reference, but no one cycle shows why");
        self.shrink(self.replay(frames, pause_seed)?.ok_or_else(unplaced)?).map(Some)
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
        monitor.driver.pauses = pause_seed.map(pauses);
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
