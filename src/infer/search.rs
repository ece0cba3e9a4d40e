//! Going through the interfaces that a subject might have, the likeliest first, until one fits or the budget is spent.

use super::candidates::Candidates;
use super::{Subject, Trial};
use crate::bench::PortRole::{self, *};
use crate::error::Error;
use crate::oracle::Contract;
use crate::protocol::names::{has_word, is_plain, may_stand_for};
use crate::protocol::scoreboard::CONVINCING_BITS;
use crate::protocol::{Assumption, Declarations, Framing, Interface, Order, Pin, PortMap, Timing, Transfer};
use crate::text::counted;
use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::HashSet;

/// In about nanoseconds. A large design gets more, enough for a few recordings, up to the most.
const BUDGET: u64 = 3_000_000_000;
const MOST_BUDGET: u64 = 40_000_000_000;
const FEWEST_RECORDINGS: u64 = 24;
/// What it takes to make a candidate, whether or not it is then tried.
const WORK_A_CANDIDATE: usize = 20_000;
/// A bench may be refused only once it has been built.
const WORK_OF_A_REFUSAL: usize = 10_000_000;
const MOST_BASES: usize = 12;
const MOST_NEAR: usize = 24;
const MOST_CLOSEST: usize = 4;
/// Among more latencies than this, one may fit by chance.
const USUAL_LATENCY: usize = 16;

pub struct Search<'a> {
    pub(super) subject: &'a dyn Subject,
    pub(super) declared: &'a Declarations,
    /// As the user and the names have it.
    pub named: Interface,
    pub(super) work: Cell<u64>,
    effort: f64,
    progress: fn(&str),
}

#[derive(Default)]
pub struct Found {
    /// The interface that fits, or else the nearest.
    pub best: Option<Trial>,
    pub fits: bool,
    /// The design would be right but for a port whose name is plain, and this has that port.
    pub unexcused: Option<Interface>,
    /// The first that were tried, and the closest of the rest. None may fit, and yet one show how the design is wrong.
    pub near: Vec<Trial>,
    /// One of those passed, with too little in the trace to believe it.
    pub has_short_pass: bool,
    pub tried: usize,
    pub is_out_of_budget: bool,
    /// Why the first could not be tried.
    pub refusal: Option<Error>,
}

impl<'a> Search<'a> {
    /// `pins` are as the user and the names have them.
    pub fn new(
        subject: &'a dyn Subject,
        declared: &'a Declarations,
        contract: Contract,
        pins: PortMap,
        (effort, progress): (f64, fn(&str)),
    ) -> Search<'a> {
        let mut named = Interface::new(contract, pins.clone(), declared.ties.clone(), Timing::usual_for(&pins));
        match &declared.bench {
            Some(bench) => named = bench.complete(named),
            None => correct_by_behaviour(&mut named, subject, declared),
        }
        Search { subject, declared, named, work: Cell::new(0), effort, progress }
    }

    pub(super) fn spend(&self, work: usize) {
        self.work.set(self.work.get() + work as u64);
    }

    /// With no flags and no marks, which are looked for once the data fits.
    fn first_guess(&self) -> Interface {
        if self.declared.bench.is_some() { self.named.clone() } else { self.named.without(&[Failed, Corrected]) }
    }

    /// Nothing if it makes no sense, or is against a standard or the same as one before.
    fn admitted(&self, candidate: Interface, seen: &mut HashSet<Interface>) -> Option<Interface> {
        self.spend(WORK_A_CANDIDATE);
        let mut candidate = candidate.normalised();
        if self.declared.bench.is_some() {
            return seen.insert(candidate.clone()).then_some(candidate);
        } else if !candidate.has(ErrorPosition) {
            candidate.pins.remove(Errors);
        }
        let is_narrow = |role: PortRole| {
            candidate.pins.width(role)
                <= if candidate.contract.crc().is_some() { 8 } else { candidate.contract.output_field.bits() as usize }
        };
        let is_value = candidate.contract.crc().is_some() && candidate.gives_one_result();
        if is_narrow(Data)
            && (is_narrow(OutData) || is_value)
            && !candidate.has_any(&[Keep, ErrorPosition])
            && candidate.timing.output.order == Order::LowFirst
        {
            (candidate.timing.input.order, candidate.timing.output.order) = (Order::HighFirst, Order::HighFirst);
        }
        let is_allowed =
            candidate.require_fit().is_err() || (candidate.is_sensible() && candidate.keeps_its_standards());
        (is_allowed && seen.insert(candidate.clone())).then_some(candidate)
    }

    /// The first so many interfaces that the pins fit, and that keep every plainly named port.
    pub fn likeliest_with(&self, count: usize, change: impl FnOnce(&mut Interface)) -> Vec<Interface> {
        let base = self.first_guess().with(change);
        let mut candidates = Candidates::default();
        candidates.add_base(base.clone(), self.questions(&base));
        let mut seen = HashSet::new();
        let admitted = candidates.take(200 * count).filter_map(|(_, candidate)| self.admitted(candidate, &mut seen));
        admitted
            .filter(|candidate| candidate.require_fit().is_ok() && self.unexcused(candidate).is_none())
            .take(count)
            .collect()
    }

    pub fn run(&self) -> Found {
        let mut found = Found::default();
        let mut candidates = Candidates::default();
        candidates.add_base(self.first_guess(), self.questions(&self.first_guess()));
        let mut seen = HashSet::new();
        let mut closest: Vec<Trial> = Vec::new();
        let mut budget = BUDGET;
        let began = self.work.get();
        // Once frames come out right alone, the pins that did that are believed.
        let mut settled: Option<Interface> = None;
        while let Some((cost, candidate)) = candidates.next() {
            let spent = self.work.get() - began;
            found.is_out_of_budget = spent as f64 > budget as f64 * self.effort && (found.tried > 0 || spent > BUDGET);
            if found.is_out_of_budget {
                break;
            }
            let Some(candidate) = self.admitted(candidate, &mut seen) else { continue };
            let keeps = |(role, pin): (PortRole, &Pin)| {
                candidate.pins.get(role) == Some(pin) || self.named.pins.get(role) != Some(pin)
            };
            let is_slower = |settled: &Interface| candidate.clocks(Assumption::Pace) > settled.clocks(Assumption::Pace);
            if settled.as_ref().is_some_and(|settled| !settled.pins.all().all(keeps) || is_slower(settled)) {
                continue;
            }
            let mut trial = match self.attempt(&candidate) {
                Ok(trial) => trial,
                Err(error) => {
                    self.spend(if candidate.require_fit().is_ok() { WORK_OF_A_REFUSAL } else { 0 });
                    found.refusal.get_or_insert(error);
                    continue;
                }
            };
            found.tried += 1;
            if found.tried == 1 {
                budget = (FEWEST_RECORDINGS * (self.work.get() - began)).clamp(BUDGET, MOST_BUDGET);
            }
            if let Some(unexcused) = self.unexcused(&trial.interface) {
                found.unexcused = found.unexcused.or((trial.passes() && trial.is_convincing()).then_some(unexcused));
                continue;
            }
            let is_right_alone = trial.passes();
            let mut fits = is_right_alone && self.is_believed(&trial, &mut found);
            if fits && self.subject.is_driven() && self.declared.bench.is_none() {
                match self.spaced(&trial.interface) {
                    Ok(Some(spaced)) => trial.interface = spaced,
                    _ => fits = false,
                }
            }
            let is_better = found.best.as_ref().is_none_or(|best| {
                if fits {
                    !found.fits || self.improves(&trial, best)
                } else {
                    !found.fits && self.is_nearer(&trial, best)
                }
            });
            if found.near.len() < MOST_NEAR && cost <= 2 {
                found.near.push(trial.clone());
            } else if !fits {
                closest.push(trial.clone());
                closest.sort_by_key(|trial| trial.score.wrong_symbols as isize - trial.score.right_symbols as isize);
                closest.truncate(MOST_CLOSEST);
            }
            if !is_better {
                continue;
            }
            // Getting well into the frames shows that some of the choices are right, so they cost nothing from now on.
            let gains = trial.check_bits() >= CONVINCING_BITS / 2
                && found.best.as_ref().is_none_or(|best| trial.check_bits() > 2 * best.check_bits());
            if gains && cost > 0 && candidates.bases.len() < MOST_BASES && self.declared.bench.is_none() {
                candidates.add_base(trial.interface.clone(), self.questions(&trial.interface));
            }
            if is_right_alone && self.subject.is_driven() && !trial.interface.takes_one_word() {
                settled = Some(trial.interface.clone());
            }
            let nearest = if is_right_alone {
                "first frames are right".into()
            } else {
                format!("at best {:.0}% of the symbols are right", 100.0 * trial.share_right().max(0.0))
            };
            (self.progress)(&format!("finding its interface: after {}, {nearest}", counted(found.tried, "reading")));
            found.fits = fits;
            let is_final = fits && self.is_complete(&trial);
            found.best = Some(trial);
            if is_final {
                break;
            }
        }
        found.near.extend(closest);
        found
    }

    /// If the candidate does without a port whose name is plain: the same with that port.
    fn unexcused(&self, candidate: &Interface) -> Option<Interface> {
        let is_dropped = |&(role, pin): &(PortRole, &Pin)| {
            let is_inside =
                self.subject.clues().iter().any(|clue| pin.uses(&clue.port.name) && clue.is_port == Some(false));
            let now = candidate.pins.role_of(&pin.bits[0].port);
            let is_needed = role != Failed && (!is_inside || matches!(role, Valid | OutValid | Last));
            // No reading of a running CRC's valid is the only right one.
            let may_go = role == OutValid
                && (candidate.has_running_result() || !candidate.contract.takes_input() && !candidate.has(OutReady));
            is_needed
                && !may_go
                && is_plain(&pin.name, role)
                && !now.is_some_and(|now| {
                    may_stand_for(&pin.name, role, now) || matches!(now, Done | OutData) && candidate.has(ErrorPosition)
                })
        };
        let dropped: Vec<(PortRole, &Pin)> = self.named.pins.all().filter(is_dropped).collect();
        let restore = |changed: &mut Interface| {
            for &(role, pin) in &dropped {
                changed.ties.retain(|(port, _)| !pin.uses(port));
                changed.pins.reconnect(role, pin.clone());
                if matches!(role, Start | Last) && changed.is_reset_each_frame() {
                    changed.timing.input.framing = Framing::Start(0);
                }
            }
        };
        (!dropped.is_empty() && self.declared.bench.is_none()).then(|| candidate.with(restore).normalised())
    }

    /// Whether a pass is more than chance, and does not merely look away from what was wrong.
    fn is_believed(&self, trial: &Trial, found: &mut Found) -> bool {
        let interface = &trial.interface;
        if interface.timing.register != Default::default() && trial.score.broken.contains(&OutData) {
            return false;
        } else if let Some(best) = found.best.as_ref().filter(|best| !trial.compares_all() && best.compares_all()) {
            // A design that is long right in all its output, or sends its message, is not excused by looking at less.
            if (best.is_convincing() && interface.contract.takes_input())
                || (!self.subject.is_driven() && self.survey(&best.interface).is_ok_and(|survey| survey.echoes()))
            {
                return false;
            }
        }
        if self.subject.is_driven() {
            return true;
        }
        let named = self.first_guess().without(&[Errors]).normalised();
        let is_guess = interface.pins != named.pins
            || interface.timing.assumes != named.timing.assumes
            || interface.lead() > 1
            || interface.timing.output.latency > USUAL_LATENCY
            || interface.is_reset_each_frame() != named.is_reset_each_frame();
        // On words with no errors, any copy of a decoder's input would do for its output, and so would zeros for its errors.
        let has_other_data = [Data, OutData].iter().any(|&role| interface.pins.get(role) != named.pins.get(role))
            || interface.timing.part.is_errors();
        let may_be_copy = interface.contract.decodes() && has_other_data && trial.score.with_errors == 0;
        let has_named_flag = (interface.contract.checks_crc() || self.declared.checks_sequence)
            && !named.has(OutData)
            && found.best.as_ref().is_none_or(|best| best.score.judged == 0);
        if may_be_copy || found.best.iter().chain(found.near.first()).any(|earlier| self.looks_away(trial, earlier)) {
            return false;
        }
        let is_believed = trial.is_convincing()
            || has_named_flag
            || (!is_guess && !found.best.as_ref().is_some_and(Trial::is_convincing));
        found.has_short_pass |= !is_believed && interface.pins == named.pins && trial.score.varied > 0;
        is_believed
    }

    /// Whether the best so far has as many right frames, once it is let go on past its wrong ones.
    fn looks_away(&self, trial: &Trial, best: &Trial) -> bool {
        let (new, old) = (&trial.interface, &best.interface);
        let only_waits_for_reset = new.is_reset_each_frame() && new.marks_ends() && trial.score.dropped == 0;
        let is_stream = old.contract.scrambler().is_some() || !old.contract.takes_input();
        if is_stream {
            let is_as_right =
                |survey: Trial| survey.share_right() > 0.9 && survey.score.right_symbols > trial.score.right_symbols;
            return best.score.wrong_symbols > 0 && self.survey(old).is_ok_and(is_as_right);
        }
        // A CRC that is told of a message's end need not be right before that.
        let is_comparable = old.contract == new.contract && old.has_running_result() == new.has_running_result();
        let is_wrong = best.score.wrong_symbols > 0 && best.score.varied > 0;
        is_comparable
            && is_wrong
            && !only_waits_for_reset
            && self.survey(old).is_ok_and(|survey| survey.score.varied >= trial.score.varied)
    }

    /// A later one must be clearly better, or chance would choose among interfaces that are all wrong.
    fn is_nearer(&self, trial: &Trial, best: &Trial) -> bool {
        let rank = |trial: &Trial| {
            (
                trial.passes() && self.subject.is_driven(),
                trial.is_convincing() && trial.compares_all(),
                trial.is_convincing(),
            )
        };
        // Any CRC gets a message of one word right, once.
        let is_trivial = trial.interface.takes_one_word() && trial.interface.has(Clock);
        // In a trace, one with no failure that was not believed has only looked at too little.
        let is_worse = trial.score.data_failures == 0
            || best.score.data_failures == 0 && best.score.frames > 0 && trial.score.data_failures > 0;
        !is_trivial
            && (!is_worse || self.subject.is_driven())
            && match rank(trial).cmp(&rank(best)) {
                std::cmp::Ordering::Equal if trial.is_convincing() && !self.subject.is_driven() => {
                    trial.check_bits() > 2 * best.check_bits()
                }
                std::cmp::Ordering::Equal => trial.share_right() > best.share_right() + 0.2,
                order => order.is_gt(),
            }
    }

    /// Of two that both fit a trace.
    fn improves(&self, trial: &Trial, best: &Trial) -> bool {
        let rank = |trial: &Trial| {
            (trial.is_convincing(), trial.compares_all(), trial.score.right_symbols, Reverse(trial.score.dropped))
        };
        trial.is_convincing() && rank(trial) > rank(best)
    }

    /// A trace that fits may still have frames that the interface passes over.
    fn is_complete(&self, trial: &Trial) -> bool {
        let interface = &trial.interface;
        let is_guess = interface.pins.all().any(|(role, pin)| self.named.pins.get(role) != Some(pin));
        let may_be_partial = (interface.has(Start) && !trial.is_convincing()) || trial.score.dropped > 0;
        let leaves_some = is_guess
            && (!trial.compares_all() || self.subject.unexplained(interface).is_ok_and(|ports| !ports.is_empty()));
        self.subject.is_driven() || self.declared.bench.is_some() || (!may_be_partial && !leaves_some)
    }
}

/// What can be seen without a search.
fn correct_by_behaviour(named: &mut Interface, subject: &dyn Subject, declared: &Declarations) {
    let clue_of =
        |role: PortRole| subject.clues().iter().find(|clue| named.pins.role_of(&clue.port.name) == Some(role));
    if let Some((clue, pin)) = clue_of(Reset).zip(named.pins.get(Reset)).filter(|_| !declared.gives_level_of(Reset)) {
        let [acts, other_acts] = [!pin.is_low(), pin.is_low()].map(|level| clue.effects[usize::from(level)].settles);
        if other_acts && !acts {
            named.pins.set(Reset, pin.clone().inverted());
        }
    }
    let mut pointless = Vec::new();
    // With no register, these have nothing to act on; and a decoder's `valid` then says that it succeeded.
    if !named.has(Clock) {
        pointless.extend([Reset, Load, Seed]);
        pointless.extend((named.contract.decodes() && !named.has(Valid)).then_some(OutValid));
    } else if named.is_free_running() && named.contract.takes_input() && subject.is_driven() {
        pointless.push(OutValid);
    }
    pointless.extend(
        subject
            .clues()
            .iter()
            .filter(|clue| !clue.is_lively)
            .filter_map(|clue| named.pins.role_of(&clue.port.name))
            .filter(|&role| role == Start),
    );
    pointless.into_iter().filter(|&role| !declared.names(role)).for_each(|role| _ = named.pins.remove(role));
    if !named.contract.takes_input() && !named.has(OutValid) {
        named.timing.output.transfer = Transfer::Enable;
    }
    // A decoder may take longer over some words than others, so a mark says more than any latency.
    if named.contract.decodes() && named.has(OutFirst) && !named.has(OutValid) && named.has(Clock) {
        named.timing.output.framing = Framing::Burst(0);
    }
    let is_mask = |clue: &&super::Clue| {
        clue.port.is_input == Some(true)
            && has_word(&clue.port.name, "tstrb strb be")
            && !declared.ties(&clue.port.name)
    };
    for clue in
        subject.clues().iter().filter(is_mask).filter(|clue| subject.is_driven() && !named.pins.uses(&clue.port.name))
    {
        named.ties.push((clue.port.name.clone(), u128::MAX >> 128usize.saturating_sub(clue.port.width)));
    }
}
