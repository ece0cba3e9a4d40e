//! A user's design: finding how to drive it, and then its verdict.
//!
//! The search only picks the bench. The verdict comes afterwards, from the same check that any circuit gets. A failure
//! counts only in a bench that the design can be seen to follow.

mod adapter;
pub(super) mod behaviour;
mod connection;
mod evidence;
mod flags;
mod latency;
mod layout;
mod locate;
mod naming;
mod needs;
mod pipeline;
mod probe;
mod remarks;
mod replay;
mod search;
mod seeds;
mod subject;
mod trying;

pub use connection::Connection;
pub use probe::{Identified, identify};

use super::bench_file::Bench;
use super::cells::Design;
use super::port_map::Hints;
use super::{Inference, Intent, Unconnected};
use crate::bench::protocol::Protocol;
use crate::check::{self, Cause, Finding, Settings, Verdict, Warning};
use crate::code::{Code, Scrambler};
use crate::error::{Result, error};
use crate::oracle::Contract;
use search::{Found, Survey, Way};

pub enum Outcome {
    Judged(Box<(Connection, Finding)>),
    /// With the likeliest bench, to edit.
    Unconnected(Box<(Unconnected, Bench)>),
}

pub fn examine(design: &Design, intent: &Intent, hints: &Hints, settings: Settings) -> Result<Outcome> {
    (settings.progress)("finding how to drive it");
    let examine_timing = |design: &Design| match intent {
        Intent::Code(contract) => examine_for(design, contract, hints, settings, true),
        Intent::AnyLayout(claim) => layout::examine(design, claim, hints, settings),
    };
    if let Some(bench) = hints.bench {
        let early = if bench.has_early_inputs { design.with_early_inputs() } else { None };
        return examine_timing(early.as_ref().unwrap_or(design));
    }
    let usual = examine_timing(design)?;
    if usual.merit() == Outcome::PASSES {
        return Ok(usual);
    }
    let Some(early) = design.with_early_inputs() else { return Ok(usual) };
    let other = examine_timing(&early)?;
    Ok(if other.merit() > usual.merit() { other } else { usual })
}

impl Outcome {
    const PASSES: u8 = 2;

    fn merit(&self) -> u8 {
        match self {
            Outcome::Unconnected(_) => 0,
            Outcome::Judged(judged) if judged.1.verdict == Verdict::Failed => 1,
            Outcome::Judged(_) => Outcome::PASSES,
        }
    }
}

fn examine_for(
    design: &Design,
    contract: &Contract,
    hints: &Hints,
    settings: Settings,
    may_rearrange: bool,
) -> Result<Outcome> {
    let survey = Survey::of(design, contract.clone(), hints)?;
    let found = survey.search(settings.effort);
    let Some(best) = &found.best else {
        return match (&found.refusal, hints.bench) {
            (Some(refusal), Some(_)) => Err(refusal.clone()),
            _ => unconnected(&survey, found, None),
        };
    };
    if best.tried.is_right() || hints.bench.is_some_and(|bench| !bench.is_guess) {
        return judged(best.clone(), contract, None, settings);
    }
    (settings.progress)("looking for another code that it computes");
    if best.tried.score.alone < 1.0 && hints.bench.is_none() {
        match naming::recognise(&survey, &|other| is_plausible(contract, other))? {
            // Such an input may be what chooses the code.
            Some((codes, way)) if evidence::has_unexplained_word(&survey, &way.subject)? => {
                return unconnected(&survey, found, Some(&codes[0]));
            }
            Some((_, way)) => {
                if let Some(outcome) = judged_beside(way, contract, settings)? {
                    return Ok(outcome);
                }
            }
            None => {}
        }
        if may_rearrange && let Some(outcome) = layout::examine_rearranged(design, contract, hints, settings)? {
            return Ok(outcome);
        }
    }
    match found.unexcused.clone().map_or_else(|| evidence::visibly_followed(&survey, best), |way| Ok(Some(way)))? {
        Some(way) => judged(way, contract, None, settings),
        None => unconnected(&survey, found, None),
    }
}

/// The verdict for the claimed code, in the way that is right for another.
fn judged_beside(other: Way, claimed: &Contract, settings: Settings) -> Result<Option<Outcome>> {
    let role = other.subject.contract.role;
    let verdict = check::judge(Connection::of(other.clone())?.circuit(), settings)?.verdict;
    let cause = Cause::other_code(role, claimed, &other.subject.contract.code, verdict);
    let mut subject = other.subject.with_contract(other.subject.contract.for_code(&claimed.code)?);
    subject.first_state = claimed.first_state();
    let tried = trying::Tried { score: Default::default(), ..other.tried };
    if adapter::build(&subject, tried.protocol).is_err() {
        return Ok(None);
    }
    judged(Way { subject, tried }, claimed, cause, settings).map(Some)
}

/// Any linear design gives some recurrence, however it is misread, but that is a longer one.
fn is_plausible(claimed: &Contract, other: &Code) -> bool {
    let degree =
        |code: &Code| code.lfsr().map(|lfsr| lfsr.degree()).ok().or(code.as_scrambler().map(Scrambler::degree));
    degree(other) <= degree(&claimed.code).map(|degree| degree + 1) && other.to_string() != claimed.code.to_string()
}

fn judged(way: Way, claimed: &Contract, cause: Option<Cause>, settings: Settings) -> Result<Outcome> {
    let has_own_seed = way.subject.contract.code.to_string() != claimed.code.to_string();
    let subject = way.subject.clone();
    let mut connection = Connection::of(way)?;
    let mut finding = connection.check(settings)?;
    if connection.ignores_odd_check(&finding) && subject.hints.bench.is_none() && !subject.is_ours() {
        let mut protocol = connection.bench.given.protocol;
        protocol.needs.few_errors = true;
        connection = Connection::with(&subject.with_ports(connection.pins.clone()), protocol)?;
        finding = connection.check(settings)?;
    }

    if has_own_seed {
        connection.inferred.insert(0, Inference::OwnSeed);
        if claimed.scrambler().is_some() && finding.verdict != Verdict::Failed {
            finding.warnings.push(Warning::OwnSeed);
        }
    }
    if finding.verdict == Verdict::Failed {
        // A wrong tap says more than the other code that it makes.
        finding.cause = finding.cause.or(cause);
    }
    Ok(Outcome::Judged(Box::new((connection, finding))))
}

fn unconnected(survey: &Survey, found: Found, other_code: Option<&Code>) -> Result<Outcome> {
    let (subject, protocol) = match &found.best {
        Some(way) => (way.subject.clone(), way.tried.protocol),
        None => (survey.as_named(), Protocol::USUAL),
    };
    let mut bench = connection::bench_of(&subject, needs::most(&subject, protocol));

    bench.given.is_guess = true;
    let refusal = match other_code {
        Some(code) => Some(error!("with its spare inputs held, it computes {code}")),
        None if found.best.is_none() => found.refusal,
        None => None,
    };
    let report = Unconnected {
        ports: subject.ports.names(),
        ways: found.wirings,
        refusal,
        nearest: found.best.map(|way| way.tried.score.alone),
        unexplained: evidence::unexplained_inputs(&subject)?,
    };
    Ok(Outcome::Unconnected(Box::new((report, bench))))
}
