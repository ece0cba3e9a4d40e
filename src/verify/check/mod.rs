//! The strongest verdict that can be reached over all inputs.

mod inputs;
mod received;
#[cfg(test)]
mod tests;

pub use inputs::random_frames;
pub use received::codeword;

use super::{Answer, Circuit, Driver, Frames, Mismatch, Monitor, Outputs, Pauses};
use crate::error::Result;
use crate::sim::Engine;
use crate::text::counted;
use fastrand::Rng;

const FRAMES_A_BATCH: usize = 256;
/// Registers are compared with the algebra on this many frames; outputs are compared on all.
const WATCHED_FRAMES: usize = 8;
pub const PAUSE_SHARE: f64 = 0.3;

/// How far a circuit is known to be right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Every input was clocked through.
    Exhaustive,
    /// Only some inputs were.
    Sampled,
    /// Some input gives the wrong answer.
    Failed,
}

impl Verdict {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Verdict::Exhaustive => "exhaustive",
            Verdict::Sampled => "sampled",
            Verdict::Failed => "failed",
        }
    }
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub engine: Engine,
    pub seed: u64,
    /// How many random frames to try; by default as many as fit a budget of clocks.
    pub samples: Option<usize>,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { engine: Engine::default(), seed: 1, samples: None }
    }
}

pub struct Finding {
    pub verdict: Verdict,
    /// What the verdict rests on, a sentence each.
    pub covers: Vec<String>,
    pub frames: usize,
    pub counterexample: Option<Counterexample>,
}

/// Frames from reset, of which the last goes wrong.
pub struct Counterexample {
    pub frames: Frames,
    /// The seed of the pauses that it needs, if it needs any.
    pub pauses: Option<u64>,
    pub expected: Answer,
    pub actual: Answer,
    pub mismatch: Mismatch,
}

pub fn pauses(seed: u64) -> Pauses {
    Pauses { share: PAUSE_SHARE, rng: Rng::with_seed(seed) }
}

pub fn check(circuit: &Circuit, settings: Settings) -> Result<Finding> {
    let mut rng = Rng::with_seed(settings.seed);
    let plan = inputs::plan(circuit, settings.samples, &mut rng);
    let verdict = if plan.is_exhaustive { Verdict::Exhaustive } else { Verdict::Sampled };
    let mut finding = Finding { verdict, covers: vec![plan.description], frames: 0, counterexample: None };
    let random = random_frames(circuit, inputs::affordable(circuit).min(FRAMES_A_BATCH), &mut rng);
    let mut trial = Trial { circuit, engine: settings.engine, frames: 0 };
    finding.counterexample = trial.run(plan.frames, None)?;
    if finding.counterexample.is_none() {
        finding.counterexample = trial
            .replay(&random.slice(0..WATCHED_FRAMES.min(random.len())), None)?
            .map(|found| trial.shrink(found))
            .transpose()?;
    }
    if finding.counterexample.is_none() && circuit.ports.has_handshake() {
        finding.covers.push(format!("{} with random pauses", counted(random.len(), "random frame")));
        let frames = (0..random.len()).map(|frame| (random.frame(frame).to_vec(), random.marks_in(frame)));
        finding.counterexample = trial.run(Box::new(frames), Some(settings.seed))?;
    }
    if finding.counterexample.is_some() {
        (finding.verdict, finding.covers) = (Verdict::Failed, vec![]);
    }
    finding.frames = trial.frames;
    Ok(finding)
}

struct Trial<'a> {
    circuit: &'a Circuit,
    engine: Engine,
    frames: usize,
}

impl Trial<'_> {
    /// Clocks the frames through back to back, and returns a small counterexample if one goes wrong.
    fn run(&mut self, mut words: inputs::Words, pause_seed: Option<u64>) -> Result<Option<Counterexample>> {
        let (circuit, mut outputs) = (self.circuit, Outputs::default());
        loop {
            let mut batch = Frames::default();
            words.by_ref().take(FRAMES_A_BATCH).for_each(|(symbols, erasures)| batch.push(&symbols, &erasures));
            if batch.is_empty() {
                return Ok(None);
            }
            // Each batch starts from reset, so that a failure can be replayed from its batch alone.
            let mut driver = Driver::new(circuit, self.engine, &[]);
            driver.pauses = pause_seed.map(pauses);
            driver.run(&batch, &mut outputs)?;
            for frame in 0..batch.len() {
                self.frames += 1;
                if !outputs.matches(circuit, &batch, frame, &circuit.expected(&batch, frame)?) {
                    let found = self.replay(&batch, pause_seed)?.expect("a watched run repeats an unwatched one");
                    return self.shrink(found).map(Some);
                }
            }
        }
    }

    fn replay(&self, frames: &Frames, pause_seed: Option<u64>) -> Result<Option<Counterexample>> {
        let circuit = self.circuit;
        let expected = circuit.all_expected(frames)?;
        let (mut monitor, mut outputs) = (Monitor::new(circuit, self.engine, &[]), Outputs::default());
        monitor.driver.pauses = pause_seed.map(pauses);
        monitor.run(frames, Some(&expected), &mut outputs, &mut |_| Ok(()))?;
        Ok(monitor.mismatch.map(|mismatch| Counterexample {
            frames: frames.clone(),
            pauses: pause_seed,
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
        let (length, mut budget) =
            (found.frames.symbols.len(), inputs::affordable(self.circuit).min(200) / found.frames.len());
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
}
