//! The strongest verdict that can be reached over all inputs.

mod cause;
mod decoder_words;
#[cfg(test)]
mod ground_truth;
mod plan;
mod prove;
mod search;
mod shrink;
#[cfg(test)]
mod tests;
mod warnings;

pub use cause::{Cause, codes_that_fit, explain_codeword, recognise, telling_frames};
pub use search::{Counterexample, first_fault_in_schedules};
pub use warnings::Assumption;

use crate::bench::{Circuit, random_frames};
use crate::error::Result;
use crate::sim::Engine;
use crate::text::counted;
use fastrand::Rng;
use prove::{Outcome, prove, uniform};
use search::{CounterexampleSearch, FRAMES_A_BATCH};

/// Registers are compared with the algebra on this many frames; outputs are compared on all.
const WATCHED_FRAMES: usize = 6;
/// Without a proof, the random schedules are played again at so many times the length.
const LONGER: usize = 16;

/// How far a circuit is known to be right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It was shown right for every input, under the schedules that the report names.
    Proved,
    /// It was shown to treat every frame alike, and every frame was clocked through.
    Exhaustive,
    /// Only some inputs were.
    Sampled,
    /// Some input gives the wrong answer.
    Failed,
}

impl Verdict {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Verdict::Proved => "proved",
            Verdict::Exhaustive => "exhaustive",
            Verdict::Sampled => "sampled",
            Verdict::Failed => "failed",
        }
    }
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub engine: Option<Engine>,
    pub seed: u64,
    /// How many random frames to try; by default as many as fit a budget of clocks.
    pub samples: Option<usize>,
    pub tries_proof: bool,
    /// Multiplies the budgets of time and memory.
    pub effort: f64,
    /// Told what the check has turned to.
    pub progress: fn(&str),
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { engine: None, seed: 1, samples: None, tries_proof: true, effort: 1.0, progress: |_| {} }
    }
}

pub struct Finding {
    pub verdict: Verdict,
    /// What the verdict rests on, a sentence each.
    pub covers: Vec<String>,
    pub assumes: Vec<Assumption>,
    pub warnings: Vec<String>,
    pub why_not_proved: Option<String>,
    /// How many were clocked through.
    pub frames: usize,
    pub counterexample: Option<Counterexample>,
    pub cause: Option<Cause>,
}

impl Finding {
    /// For a fault that no one frame shows.
    pub fn fail_for(&mut self, cause: Cause) {
        *self = Finding {
            verdict: Verdict::Failed,
            covers: vec![],
            assumes: vec![],
            warnings: vec![],
            why_not_proved: None,
            frames: self.frames,
            counterexample: None,
            cause: Some(cause),
        };
    }
}

pub fn check(circuit: &Circuit, settings: Settings) -> Result<Finding> {
    let mut finding = judge(circuit, settings)?;
    finding.warnings = warnings::of_circuit(circuit);
    if let Some(found) = &finding.counterexample {
        (settings.progress)("looking for the cause");
        finding.cause = cause::explain(circuit, found, settings)?;
    }
    Ok(finding)
}

/// The verdict alone. Many handshakes promise that an offer stands until it is taken, so a circuit may rely on that.
pub fn judge(circuit: &Circuit, settings: Settings) -> Result<Finding> {
    let finding = Judgement::reach(circuit, settings)?;
    let may_wait = circuit.ports.inputs.iter().any(|lane| lane.ready.is_some());
    let was_irregular = finding.counterexample.as_ref().is_some_and(|found| found.schedule.is_some());
    if !was_irregular || !may_wait || circuit.environment.holds_offers {
        return Ok(finding);
    }
    let mut patient = circuit.clone();
    patient.environment.holds_offers = true;
    let mut finding = Judgement::reach(&patient, settings)?;
    if finding.verdict != Verdict::Failed {
        finding.assumes.push(Assumption::OffersStand);
    }
    Ok(finding)
}

struct Judgement<'a> {
    circuit: &'a Circuit,
    opened: &'a Circuit,
    settings: Settings,
    search: CounterexampleSearch<'a>,
    rng: Rng,
    finding: Finding,
}

type Found = Result<Option<Counterexample>>;

macro_rules! unless_it_fails {
    ($attempt:expr) => {
        if let Some(counterexample) = $attempt? {
            return Ok(Some(counterexample));
        }
    };
}

impl Judgement<'_> {
    fn reach(circuit: &Circuit, settings: Settings) -> Result<Finding> {
        let opened = &circuit.opened();
        let finding = Finding {
            verdict: Verdict::Sampled,
            covers: vec![],
            assumes: vec![],
            warnings: vec![],
            why_not_proved: None,
            frames: 0,
            counterexample: None,
            cause: None,
        };
        let search = CounterexampleSearch::new(circuit, opened, settings.engine);
        let mut judgement =
            Judgement { circuit, opened, settings, search, rng: Rng::with_seed(settings.seed), finding };
        let counterexample = judgement.try_everything()?;
        let finding = Finding { frames: judgement.search.frames, ..judgement.finding };
        Ok(match counterexample {
            Some(_) => Finding {
                verdict: Verdict::Failed,
                covers: vec![],
                assumes: vec![],
                why_not_proved: None,
                counterexample,
                ..finding
            },
            None => finding,
        })
    }

    /// Tries one way after another to make the circuit go wrong, noting what has held so far.
    fn try_everything(&mut self) -> Found {
        let circuit = self.circuit;
        (self.settings.progress)("trying random frames and schedules");
        let random = random_frames(circuit, plan::affordable(circuit).min(FRAMES_A_BATCH), &mut self.rng);
        unless_it_fails!(self.search.watched(&random.slice(0..WATCHED_FRAMES.min(random.len()))));
        unless_it_fails!(self.search.batch(&random));
        unless_it_fails!(self.search.schedules(1, &mut self.rng));
        if self.settings.tries_proof && circuit.contract.decodes() {
            unless_it_fails!(self.prove_decoder());
        } else if self.settings.tries_proof {
            // The proof would take seconds to count its way to a fault that a stream meets at once.
            if circuit.ports.has_handshake() {
                let count = plan::long_stream(circuit, None).div_ceil(LONGER);
                unless_it_fails!(self.search.batch(&random_frames(circuit, count, &mut self.rng)));
            }
            match prove(self.opened, self.settings)? {
                Outcome::Proved(covers) => self.settle(Verdict::Proved, covers),
                Outcome::Refuted(replay) => return self.search.minimise(*replay).map(Some),
                Outcome::Open(reason) => self.finding.why_not_proved = Some(reason),
            }
        }
        if self.finding.verdict == Verdict::Sampled {
            unless_it_fails!(self.try_every_frame());
        }
        if self.finding.verdict == Verdict::Sampled {
            unless_it_fails!(self.sample());
        }
        Ok(None)
    }

    fn settle(&mut self, verdict: Verdict, covers: String) {
        self.finding.verdict = verdict;
        self.finding.covers = vec![covers];
    }

    /// Clocks `words` through, which must stand for all if the circuit is uniform.
    fn settle_by_running(&mut self, verdict: Verdict, words: plan::TestPlan, uniformity: uniform::Uniformity) -> Found {
        (self.settings.progress)("clocking every case through");
        unless_it_fails!(self.search.all(words.frames));
        if uniformity.assumes_no_pauses {
            unless_it_fails!(self.search.schedules(LONGER, &mut self.rng));
            self.finding.assumes.push(Assumption::BackToBack);
        }
        self.settle(
            verdict,
            format!("{}, in any number of frames, {}", words.description.join("; "), uniformity.schedules),
        );
        Ok(None)
    }

    fn prove_decoder(&mut self) -> Found {
        let cosets = match plan::every_syndrome(self.circuit, self.settings) {
            Ok(cosets) => cosets,
            Err(reason) => {
                self.finding.why_not_proved = Some(reason);
                return Ok(None);
            }
        };
        match uniform::establish(self.opened, plan::spanning_codewords(self.circuit), self.settings)? {
            uniform::Outcome::Refuted(replay) => return self.search.minimise(*replay).map(Some),
            uniform::Outcome::Open(reason) => self.finding.why_not_proved = Some(reason),
            uniform::Outcome::Uniform(uniform::Uniformity { tangled_at: Some(net), .. }) => {
                let name = self.circuit.netlist.path(net);
                self.finding.why_not_proved =
                    Some(format!("the codeword could not be shown to cancel on the way to `{name}`"));
            }
            uniform::Outcome::Uniform(uniformity) => {
                return self.settle_by_running(Verdict::Proved, cosets, uniformity);
            }
        }
        // Even so, these are the words most worth trying.
        unless_it_fails!(self.search.all(cosets.frames));
        self.finding.covers.push("a word for each syndrome".into());
        Ok(None)
    }

    fn try_every_frame(&mut self) -> Found {
        let Some(all) = plan::every_frame(self.circuit) else { return Ok(None) };
        // A bare circuit is reset for each frame, so nothing can carry over.
        if !self.circuit.ports.has_handshake() && self.circuit.environment.uninitialised.is_empty() {
            unless_it_fails!(self.search.all(all.frames));
            self.settle(Verdict::Exhaustive, format!("{}, each from reset", all.description.join("; ")));
            return Ok(None);
        }
        match uniform::establish(self.opened, vec![], self.settings)? {
            uniform::Outcome::Uniform(uniformity) => self.settle_by_running(Verdict::Exhaustive, all, uniformity),
            uniform::Outcome::Refuted(replay) => self.search.minimise(*replay).map(Some),
            uniform::Outcome::Open(reason) => {
                self.finding.why_not_proved.get_or_insert(reason);
                self.finding.covers.push(format!("{}, once each", all.description.join("; ")));
                self.search.all(all.frames)
            }
        }
    }

    fn sample(&mut self) -> Found {
        (self.settings.progress)("trying more frames and schedules");
        if plan::every_frame(self.circuit).is_none() {
            let can_batch = self.search.can_batch();
            let sample = plan::sample(self.circuit, self.settings.samples, can_batch, &mut self.rng);
            unless_it_fails!(self.search.all(sample.frames));
            self.finding.covers.extend(sample.description);
        }
        if self.circuit.ports.has_handshake() {
            let count = plan::long_stream(self.circuit, self.settings.samples);
            unless_it_fails!(self.search.batch(&random_frames(self.circuit, count, &mut self.rng)));
            self.finding.covers.push(format!("{} back to back in one stream", counted(count, "random frame")));
        }
        unless_it_fails!(self.search.schedules(LONGER, &mut self.rng));
        self.finding.covers.push(format!("{} of random schedules", counted(self.search.scheduled_clocks, "clock")));
        Ok(None)
    }
}
