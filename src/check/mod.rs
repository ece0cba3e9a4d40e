//! The strongest verdict that can be reached over all inputs.

mod cause;
mod plan;
mod prove;
mod search;
#[cfg(test)]
mod tests;

pub use cause::{Cause, explain_codeword, recognise};
pub use search::Counterexample;

use crate::bench::{Circuit, random_frames};
use crate::error::Result;
use crate::oracle::Frames;
use crate::sim::Engine;
use crate::text::counted;
use fastrand::Rng;
use prove::{Outcome, prove};
use search::{CounterexampleSearch, FRAMES_A_BATCH};

/// Registers are compared with the algebra on this many frames; outputs are compared on all.
const WATCHED_FRAMES: usize = 6;
const POWER_UPS: u64 = 8;

/// How far a circuit is known to be right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It was shown right for every input by symbolic simulation.
    Proved,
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
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { engine: None, seed: 1, samples: None, tries_proof: true }
    }
}

pub struct Finding {
    pub verdict: Verdict,
    /// What the verdict rests on, a sentence each.
    pub covers: Vec<String>,
    pub why_not_proved: Option<String>,
    /// How many were clocked through.
    pub frames: usize,
    pub counterexample: Option<Counterexample>,
    pub cause: Option<Cause>,
}

pub fn check(circuit: &Circuit, settings: Settings) -> Result<Finding> {
    let mut finding = judge(circuit, settings)?;
    if finding.counterexample.is_some() && finding.cause.is_none() {
        finding.cause = cause::explain(circuit, settings)?;
    }
    Ok(finding)
}

fn judge(circuit: &Circuit, settings: Settings) -> Result<Finding> {
    let mut search = CounterexampleSearch::new(circuit, settings.engine);
    let mut finding = Finding {
        verdict: Verdict::Failed,
        covers: vec![],
        why_not_proved: None,
        frames: 0,
        counterexample: None,
        cause: None,
    };
    finding.counterexample = try_everything(circuit, settings, &mut search, &mut finding)?;
    if finding.counterexample.is_some() {
        (finding.verdict, finding.covers, finding.why_not_proved) = (Verdict::Failed, vec![], None);
    }
    finding.frames = search.frames;
    Ok(finding)
}

/// Tries one way after another to make the circuit go wrong, noting in `finding` what has held so far.
fn try_everything(
    circuit: &Circuit,
    settings: Settings,
    search: &mut CounterexampleSearch,
    finding: &mut Finding,
) -> Result<Option<Counterexample>> {
    macro_rules! unless_it_fails {
        ($attempt:expr) => {
            if let Some(counterexample) = $attempt? {
                return Ok(Some(counterexample));
            }
        };
    }
    let mut rng = Rng::with_seed(settings.seed);
    let random = random_frames(circuit, plan::affordable(circuit).min(FRAMES_A_BATCH), &mut rng);
    let few = random.slice(0..WATCHED_FRAMES.min(random.len()));
    unless_it_fails!(search.watched(&few));
    unless_it_fails!(search.batch(&random, None));
    unless_it_fails!(power_ups(circuit, &few, &mut rng, finding));

    match settings.tries_proof.then(|| prove(circuit, settings.seed)) {
        Some(Outcome::Proved(covers)) => {
            finding.verdict = Verdict::Proved;
            finding.covers.insert(0, covers);
        }
        open => {
            if let Some(Outcome::Open { reason, suspects }) = open {
                unless_it_fails!(search.each(&suspects));
                let solved = (!suspects.is_empty())
                    .then(|| format!("{} solved to meet conditions on the data", counted(suspects.len(), "message")));
                finding.covers.extend(solved);
                finding.why_not_proved = Some(reason);
            }
            let plan = plan::plan(circuit, settings.samples, &mut rng);
            unless_it_fails!(search.all(plan.frames));
            finding.verdict = if plan.is_exhaustive { Verdict::Exhaustive } else { Verdict::Sampled };
            finding.covers.insert(0, plan.description);
        }
    }
    if circuit.can_pause() {
        unless_it_fails!(search.batch(&random, Some(settings.seed)));
        let pressure = if circuit.ports.out_ready.is_some() { " and back-pressure" } else { "" };
        finding.covers.push(format!(
            "tested besides: {} back to back, and with random pauses{pressure}",
            counted(random.len(), "random frame")
        ));
    }
    Ok(None)
}

/// Starts the registers that have no first value at other values than zero, and if that matters, finds one that does.
fn power_ups(
    circuit: &Circuit,
    frames: &Frames,
    rng: &mut Rng,
    finding: &mut Finding,
) -> Result<Option<Counterexample>> {
    let attempt = |values: &[(crate::netlist::Net, u64)]| {
        CounterexampleSearch::new(&circuit.powered_up_with(values)?, None).batch(frames, None)
    };
    for round in (0..POWER_UPS).filter(|_| !circuit.uninitialised.is_empty()) {
        let mut values: Vec<_> = circuit
            .uninitialised
            .iter()
            .map(|&(net, mask)| (net, if round == 0 { mask } else { mask & rng.u64(..) }))
            .collect();
        let Some(mut found) = attempt(&values)? else { continue };
        while values.len() > 1 {
            let (low, high) = values.split_at(values.len() / 2);
            let Some((half, smaller)) =
                [low, high].into_iter().find_map(|half| Some((half.to_vec(), attempt(half).ok()??)))
            else {
                break;
            };
            (values, found) = (half, smaller);
        }
        let (net, value) = values[0];
        finding.cause =
            Some(Cause::PowerUp { register: circuit.netlist.path(net), value, has_others: values.len() > 1 });
        found.power_up = values;
        return Ok(Some(found));
    }
    Ok(None)
}
