//! A check's whole report.

use super::Circuit;
use crate::check::{self, Settings, Verdict};
use crate::error::Result;
use crate::oracle::Contract;
use crate::protocol::rule::{Kind, Terms};

/// How to check. Start from `CheckOptions::default()` and set its fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The seed of the random frames.
    pub seed: u64,
    /// How many random frames to try where there is no proof; by default as many as fit a budget.
    pub samples: Option<usize>,
}

impl Default for CheckOptions {
    fn default() -> CheckOptions {
        let Settings { seed, samples, .. } = Settings::default();
        CheckOptions { seed, samples }
    }
}

/// What a check found. Its sentences are for people, and their wording may change.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckReport {
    /// How far the circuit is known to be right.
    pub verdict: Verdict,
    /// What the verdict rests on, a sentence each.
    pub covers: Vec<String>,
    /// The limits under which the verdict holds, a sentence each.
    pub assumes: Vec<String>,
    /// What a designer should look at, such as an output that nothing checks.
    pub warnings: Vec<String>,
    /// What stood in the way of a proof.
    pub why_not_proved: Option<String>,
    /// Present exactly when the verdict is [`Verdict::Failed`].
    pub counterexample: Option<Counterexample>,
    /// Why it failed, where that was found.
    pub cause: Option<String>,
}

/// Frames from reset, of which one goes wrong.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The frames, as [`Circuit::run`] takes them.
    pub inputs: Vec<Vec<u16>>,
    /// The erased places of each.
    pub erasures: Vec<Vec<usize>>,
    /// Which of them goes wrong.
    pub frame: usize,
    /// What the reference gives for that frame.
    pub expected: Vec<u16>,
    /// What the circuit gave. The two are equal where only a flag or a register is wrong.
    pub actual: Vec<u16>,
    /// What it takes besides these frames, such as a pause in some cycle, a phrase each. Empty if sending them back to
    /// back will do.
    pub conditions: Vec<String>,
    /// The first wrong cycle, counted from reset.
    pub cycle: u64,
    /// The net that is wrong in that cycle.
    pub signal: String,
    /// How it is wrong, in a sentence.
    pub message: String,
}

impl Counterexample {
    fn of(found: check::Counterexample, contract: &Contract) -> Counterexample {
        let frames = &found.frames;
        let order = contract.code.order;
        let erased = |frame: usize| order.positions(&frames.marks_in(frame), frames.span(frame).len());
        Counterexample {
            inputs: (0..frames.len()).map(|frame| order.arranged(frames.frame(frame))).collect(),
            erasures: (0..frames.len()).map(erased).collect(),
            frame: found.mismatch.frame,
            expected: contract.output_order.arranged(&found.expected.output),
            actual: contract.output_order.arranged(&found.actual.output),
            conditions: found.conditions(),
            cycle: found.mismatch.cycle,
            message: found.mismatch.to_string(),
            signal: found.mismatch.signal,
        }
    }
}

impl Circuit {
    /// The strongest verdict that can be reached on whether the circuit computes its code.
    pub fn check(&self) -> Result<Verdict> {
        Ok(self.check_with(&CheckOptions::default())?.verdict)
    }

    /// Like [`Circuit::check`], with the whole report.
    pub fn check_with(&self, options: &CheckOptions) -> Result<CheckReport> {
        let settings =
            Settings { engine: self.engine, seed: options.seed, samples: options.samples, ..Settings::default() };
        let finding = check::check(&self.inner, settings)?;
        let terms = Terms::of(&self.inner.netlist)?;
        let assumed = terms.texts(|rule| rule.kind == Kind::Assume);
        Ok(CheckReport {
            verdict: finding.verdict,
            covers: finding.covers,
            assumes: assumed.into_iter().chain(finding.assumes.iter().map(ToString::to_string)).collect(),
            warnings: [terms.warnings(), finding.warnings].concat(),
            why_not_proved: finding.why_not_proved,
            counterexample: finding.counterexample.map(|found| Counterexample::of(found, &self.inner.contract)),
            cause: finding.cause.map(|cause| cause.to_string()),
        })
    }
}
