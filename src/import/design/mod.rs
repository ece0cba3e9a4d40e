//! A user's design: finding how to drive it, and then its verdict.
//!
//! The search only picks the bench. The verdict comes afterwards, from the same check that any circuit gets. A failure
//! counts only in a bench that the design can be seen to follow.

mod behaviour;
mod connection;
mod driven;
mod layout;
mod locate;
mod needs;
mod pipeline;
mod probe;
mod recorder;
mod replay;
mod seeds;
mod survival;
mod words;

pub use connection::Connection;
pub use probe::{Identified, identify};

use super::cells::Design;
use super::{Intent, Unconnected};
use crate::bench::PortRole;
use crate::check::{self, Cause, Finding, Settings, Verdict};
use crate::code::ScramblerKind;
use crate::error::{Error, Result, error};
use crate::infer::{Evidence, Found, Search, Stimulus, Subject};
use crate::oracle::Contract;
use crate::protocol::names::has_word;
use crate::protocol::recurrence::reseeded;
use crate::protocol::rule::{Kind, Origin};
use crate::protocol::{Assumption, Bench, Declarations, Interface, PortMap};
use driven::Driven;
use needs::Needs;

pub enum Outcome {
    Judged(Box<(Connection, Finding)>),
    /// With the likeliest bench, to edit.
    Unconnected(Box<(Unconnected, Bench)>),
}

pub fn examine(design: &Design, intent: &Intent, declared: &Declarations, settings: Settings) -> Result<Outcome> {
    (settings.progress)("finding how to drive it");
    let examine_timing = |design: &Design| {
        let examiner = Examiner { design, declared, settings };
        match intent {
            Intent::Code(contract) => examiner.run(contract, &Driven::new(design, declared)?, true),
            Intent::AnyLayout(claim) => layout::examine(&examiner, claim),
        }
    };
    if let Some(bench) = &declared.bench {
        let early = if bench.has_early_inputs() { design.with_early_inputs() } else { None };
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

impl Driven<'_> {
    fn search(&self, contract: Contract, settings: Settings) -> Result<Search<'_>> {
        let mut pins = PortMap::infer(&self.design.ports(), self.declared, self.design.clock.as_deref(), &contract)?;
        if self.design.clock.is_none() {
            pins.remove(PortRole::Clock);
        }
        Ok(Search::new(self, self.declared, contract, pins, (settings.effort, settings.progress)))
    }
}

struct Examiner<'a> {
    design: &'a Design,
    declared: &'a Declarations,
    settings: Settings,
}

impl Examiner<'_> {
    /// With data pins that were read off the design.
    fn with_pins(&self, contract: &Contract, declared: &Declarations) -> Result<Outcome> {
        self.run(contract, &Driven::new(self.design, declared)?, false)
    }

    fn run(&self, contract: &Contract, driven: &Driven, may_rearrange: bool) -> Result<Outcome> {
        let search = driven.search(contract.clone(), self.settings)?;
        let needs = Needs { driven, search: &search };
        if self.declared.vouched_bench().is_some() {
            search.named.require_fit()?;
            return self.judged(&needs, search.named.clone(), Ok, None);
        }
        let found = search.run();
        let Some(best) = &found.best else {
            return match (found.refusal.clone(), &self.declared.bench) {
                (Some(refusal), Some(_)) => Err(refusal),
                (refusal, _) => unconnected(&needs, &found, refusal),
            };
        };
        if found.fits {
            (self.settings.progress)("its frames are right; finding what it needs");
            return match search.with_extras(&best.interface) {
                Ok(interface) => {
                    self.judged(&needs, interface, |interface| needs.least(&needs.enriched(interface)?), None)
                }
                Err(doubt) => unconnected(&needs, &found, Some(doubt)),
            };
        }
        (self.settings.progress)("no frame is right yet; looking for another code that it computes");
        let followed = search.followed(&found)?;
        let may_rearrange = may_rearrange && !best.passes() && self.declared.bench.is_none();
        if !matches!(followed, Some((_, Evidence::OtherCode(_))))
            && may_rearrange
            && let Some(outcome) = layout::examine_rearranged(self, contract)?
        {
            return Ok(outcome);
        }
        let Some((interface, evidence)) = followed else { return unconnected(&needs, &found, None) };
        let unexplained = driven.unexplained(&interface)?;
        let mut cause = None;
        if let Evidence::OtherCode(other) = evidence {
            // A wide input whose name suggests no role may be what chooses the code.
            let may_choose = |port: &crate::protocol::Port| {
                port.width > 1 && unexplained.contains(&port.name) && !search.named.pins.uses(&port.name)
            };
            if self.design.ports().iter().any(may_choose) {
                return unconnected(
                    &needs,
                    &found,
                    Some(error!("with its spare inputs held, it computes {}", other.contract.code)),
                );
            }
            let circuit = driven.full_harness(&needs.least(&other)?, None)?.circuit;
            cause = Cause::other_code(
                other.contract.role,
                contract,
                &other.contract.code,
                check::judge(&circuit, self.settings)?.verdict,
            );
        } else if !unexplained.is_empty() && found.unexcused.is_none() {
            return unconnected(&needs, &found, None);
        }
        self.judged(&needs, interface, |interface| needs.most(&interface), cause)
    }

    /// `settle` decides what is assumed, unless a bench file has.
    fn judged(
        &self,
        needs: &Needs,
        interface: Interface,
        settle: impl Fn(Interface) -> Result<Interface>,
        cause: Option<Cause>,
    ) -> Result<Outcome> {
        let own_seed = self.with_own_seed(needs.search, &interface);
        let mut interface = own_seed.clone().unwrap_or(interface);
        if self.declared.bench.is_none() {
            interface = settle(interface)?;
        }
        let is_named_single = has_word(&interface.pins.name(PortRole::Errors), "single corrected correctable sec");
        if is_named_single && needs.search.counts_lost_words(&interface)? {
            interface.timing.assumes.set(Assumption::CountsLostWords, 1);
        }
        let judge = |interface: &Interface| Connection::judged(needs.driven, self.declared, interface, self.settings);
        let (mut connection, mut finding) = judge(&interface)?;
        if connection.ignores_odd_check(&finding) && self.declared.bench.is_none() {
            (connection, finding) = judge(&needs.least(&interface.assuming(Assumption::FewErrors, 1))?)?;
        }
        // The check is more thorough than the schedules that chose the assumptions, and may show that another is needed.
        if self.declared.bench.is_none()
            && finding.counterexample.as_ref().is_some_and(|found| found.schedule.is_some())
        {
            let passes = |interface: &Interface| {
                Ok(check::judge(&needs.driven.full_harness(interface, None)?.circuit, self.settings)?.verdict
                    != Verdict::Failed)
            };
            if let Some(wider) = needs.widened(&interface, passes)? {
                (connection, finding) = judge(&wider)?;
            }
        }
        let terms = &mut connection.terms;
        if own_seed.is_some() {
            // A seed on a port is the user's, and a bench file that is saved spells any other out.
            let is_on_port = interface.has_any(&[PortRole::Seed, PortRole::StateIn]);
            connection.bench.code =
                (!self.declared.checks_sequence && !is_on_port).then(|| interface.contract.code.to_string());
            // Any seed will do for a generator, and a self-synchronising scrambler forgets its own.
            let matters =
                interface.contract.scrambler().is_some_and(|scrambler| scrambler.kind == ScramblerKind::Additive);
            let rule = terms.add(
                Kind::Convention,
                Origin::Inferred,
                "the seed is the design's own; give seed= to insist on one",
            );
            rule.standard_if(!matters || is_on_port).suspect("it starts from a seed of its own, and not from all ones");
        }
        if finding.verdict == Verdict::Failed {
            // A wrong tap says more than the other code that it makes.
            finding.cause = finding.cause.or(cause);
        }
        Ok(Outcome::Judged(Box::new((connection, finding))))
    }

    /// For a generator or a scrambler that follows the claimed code from another seed, where the user gave none.
    fn with_own_seed(&self, search: &Search, interface: &Interface) -> Option<Interface> {
        let contract = &interface.contract;
        let has_seed = contract.sequence().is_some() || contract.scrambler().is_some();
        let trial =
            (has_seed && !self.declared.seed_is_given).then(|| search.read(interface, Stimulus::Alone, 1))?.ok()?;
        let first = trial.score.samples.first().filter(|_| trial.passes())?;
        let code = reseeded(contract, &first.input, &first.output())
            .filter(|code| code.to_string() != contract.code.to_string())?;
        let own = Contract::new(contract.role, &code).ok()?;
        Some(interface.with(|changed| changed.contract = own.into()))
    }
}

fn unconnected(needs: &Needs, found: &Found, refusal: Option<Error>) -> Result<Outcome> {
    let likeliest = found.best.as_ref().map_or(&needs.search.named, |best| &best.interface);
    let mut bench = connection::bench_of(needs.driven.design, &needs.most(likeliest).unwrap_or(likeliest.clone()));
    bench.is_guess = true;
    let report = Unconnected {
        pins: likeliest.pins.clone(),
        ways: found.tried,
        is_out_of_budget: found.is_out_of_budget,
        nearest: found.best.as_ref().filter(|_| !found.fits).map(|best| best.share_right()),
        unexplained: needs.driven.unexplained(likeliest)?,
        refusal,
    };
    Ok(Outcome::Unconnected(Box::new((report, bench))))
}
