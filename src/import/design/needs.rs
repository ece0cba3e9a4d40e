//! The least that a design asks of its surroundings, once plain frames come out right.
//!
//! An assumption is made only if random schedules go wrong without it and right with it. If they go wrong whatever is
//! assumed, all that is fair is, so that the fault that is reported is no matter of opinion.

use super::driven::Driven;
use super::{seeds, survival};
use crate::bench::PortRole::{self, *};
use crate::bench::schedule::{Move, Restart};
use crate::check::{Settings, Verdict, first_fault_in_schedules, judge};
use crate::error::Result;
use crate::infer::{Search, Stimulus, Subject, least_that_works, likely_roles};
use crate::protocol::Assumption::{self, *};
use crate::protocol::driver::{Corner, Harness};
use crate::protocol::names::{CLEARS, REFUSES, has_word, is_negated};
use crate::protocol::{EnableUse, Framing, Interface, Pin, Standard, Transfer};
use fastrand::Rng;

const LONG_RESET: usize = 8;
/// In the order in which they are taken back.
const TAKEN_BACK: [Assumption; 16] = [
    LaterFrames,
    FewErrors,
    HoldsData,
    WaitsForResult,
    ZerosOutsideMessage,
    QuietFlags,
    QuietStart,
    SingleStart,
    SteadyStart,
    SeedInReset,
    QuietReset,
    SteadyReset,
    LongReset,
    UnreadRecovery,
    EnabledLoad,
    DisabledLoad,
];

pub struct Needs<'a> {
    pub driven: &'a Driven<'a>,
    pub search: &'a Search<'a>,
}

impl Driven<'_> {
    /// For a check.
    pub fn full_harness(&self, interface: &Interface, corner: Option<Corner>) -> Result<Harness> {
        let mut harness = self.harness(interface, corner)?;
        harness.circuit.forget_unread_unknowns();
        seeds::learn(&mut harness.circuit);
        Ok(harness)
    }

    fn survives_schedules(&self, interface: &Interface, corner: Option<Corner>) -> Result<bool> {
        let circuit = self.full_harness(interface, corner)?.circuit.opened();
        Ok(first_fault_in_schedules(&circuit, 1, &mut Rng::with_seed(1))?.0.is_none())
    }

    /// Tries what a proof leaves out. Returns the interface with whatever must be ruled out, and the corners that held.
    pub fn corners(&self, interface: &Interface, settings: Settings) -> Result<(Interface, Vec<Corner>)> {
        let clears = has_word(&interface.pins.name(Start), CLEARS);
        let mut interface = interface.clone();
        let mut held = Vec::new();
        for (assumption, corners) in [
            (StartBetweenFrames, &[Corner::Runt, Corner::StrayStart][..]),
            (StartAfterReset, if clears { &[Corner::NoFirstStart] } else { &[] }),
            (NoEmptyBeat, &[Corner::EmptyBeat]),
            (BriefResult, &[Corner::Waiting]),
            (UnsteadyOffers, &[Corner::Waiting]),
        ] {
            if assumption.applies_to(&interface) && !interface.assumes(assumption) && !corners.is_empty() {
                let holds = |corner: Corner| match assumption {
                    // A checker's flag is seldom raised by chance.
                    BriefResult => Ok(judge(&self.full_harness(&interface, Some(corner))?.circuit, settings)?.verdict
                        != Verdict::Failed),
                    _ => self.survives_schedules(&interface, Some(corner)),
                };
                match corners.iter().find(|&&corner| holds(corner) == Ok(true)) {
                    Some(&corner) => held.push(corner),
                    None => interface.timing.assumes.set(assumption, 1),
                }
            }
        }
        if UnsteadyOffers.applies_to(&interface)
            && EagerSink.applies_to(&interface)
            && survival::valid_waits_for_ready(&self.harness(&interface, None)?.circuit)
        {
            interface.timing.assumes.set(EagerSink, 1);
        }
        Ok((interface, held))
    }
}

impl Needs<'_> {
    fn is_right_plainly(&self, interface: &Interface) -> Result<bool> {
        Ok(self.search.read(interface, Stimulus::InARow, 1)?.passes())
    }

    fn passes(&self, interface: &Interface) -> Result<bool> {
        let is_allowed = interface.keeps_its_standards() && interface.is_sensible() && interface.require_fit().is_ok();
        Ok(is_allowed && self.is_right_plainly(interface)? && self.driven.survives_schedules(interface, None)?)
    }

    /// With all that a design with these ports may fairly ask.
    pub fn most(&self, found: &Interface) -> Result<Interface> {
        let is_handshake = found.has(Ready) && (found.has(OutReady) || Standard::of_input(&found.pins).is_some());
        let has_any_length = found.contract.input_length.is_none();
        let works_alone = found.takes_whole_words() && found.has(Valid) && !is_handshake;
        // A ready that is 1 has promised to take the next frame.
        let is_promised = found.has_any(&[Ready, Idle]) && found.marks_ends();
        let is_fair = |assumption: Assumption| match assumption {
            HoldsData => works_alone || (found.has(Ready) && !is_handshake && has_any_length),
            WaitsForResult => {
                works_alone || (!is_promised && (has_any_length || (found.gives_one_result() && found.has(OutValid))))
            }
            FewErrors => !found.has(Erased),
            LaterFrames | UnreadRecovery | DisabledLoad => false,
            _ => true,
        };
        let mut most = found.clone();
        for assumption in TAKEN_BACK.into_iter().filter(|&assumption| is_fair(assumption) && !found.assumes(assumption))
        {
            let granted = most.assuming(assumption, if assumption == LongReset { 2 } else { 1 }).normalised();
            most = if granted.keeps_its_standards() { granted } else { most };
        }
        if EagerSink.applies_to(&most) && survival::passes_ready_back(&self.driven.harness(&most, None)?.circuit) {
            most.timing.assumes.set(EagerSink, 1);
        }
        Ok(most)
    }

    pub fn least(&self, found: &Interface) -> Result<Interface> {
        let mut interface = found.clone();
        let most = self.most(found)?;
        // Random schedules hardly wait long enough to show that a receiver must not.
        if most.assumes(EagerSink) || !self.passes(found)? {
            // The flags may be what is wrong, and that is then reported under the assumptions that the data needs.
            let passing = match self.first_that_passes(&most)? {
                None if most.bare() != most => {
                    let mut least = self.least(&found.bare())?;
                    found.pins.all().for_each(|(role, pin)| least.pins.set(role, pin.clone()));
                    (least.timing.status, least.timing.count_is_prompt) =
                        (found.timing.status, found.timing.count_is_prompt);
                    return self.most(&least);
                }
                passing => passing,
            };
            let Some(passing) = passing else { return Ok(most) };
            interface = passing;
        }
        interface = self.with_least_clocks(interface)?;
        // Most designs need little, so assumptions are taken back by halves.
        let has_flow_control = interface.has_any(&[Ready, Idle]);
        let made = TAKEN_BACK
            .into_iter()
            .chain(has_flow_control.then_some(IdleInParity))
            .filter(|&made| interface.assumes(made));
        let made: Vec<Assumption> = made.collect();
        let mut groups = vec![&made[..]];
        while let Some(group) = groups.pop().filter(|group| !group.is_empty()) {
            let fewer = interface.with(|changed| group.iter().for_each(|&made| changed.timing.assumes.set(made, 0)));
            if self.passes(&fewer)? || matches!(group, [made] if self.is_mostly_unneeded(&fewer, *made)?) {
                interface = fewer;
            } else if let (first @ [_, ..], second) = group.split_at(group.len() / 2) {
                groups.extend([second, first]);
            }
            if matches!(group, [WaitsForResult | EnabledLoad | DisabledLoad])
                && !interface.assumes(group[0])
                && !self.passes(&interface)?
            {
                break;
            }
        }
        Ok(interface.normalised())
    }

    /// With the fewest more assumptions under which it `passes`, if any will do.
    pub fn widened(&self, least: &Interface, passes: impl Fn(&Interface) -> Result<bool>) -> Result<Option<Interface>> {
        let mut wider = self.most(least)?.assuming(UnreadRecovery, 1).normalised();
        for kept in [WaitsForResult, EnabledLoad, FewErrors] {
            wider.timing.assumes.set(kept, least.clocks(kept));
        }
        if wider == *least || !wider.keeps_its_standards() || !passes(&wider)? {
            return Ok(None);
        }
        for made in TAKEN_BACK.into_iter().filter(|&made| !least.assumes(made)) {
            if wider.assumes(made) && passes(&wider.assuming(made, 0))? {
                wider.timing.assumes.set(made, 0);
            }
        }
        Ok(Some(wider))
    }

    /// A design that mostly does without an assumption was meant to do so always.
    fn is_mostly_unneeded(&self, without: &Interface, assumption: Assumption) -> Result<bool> {
        match assumption {
            WaitsForResult => {
                Ok(without.marks_ends() && self.is_right_plainly(without)? && !without.contract.decodes())
            }
            EnabledLoad | DisabledLoad => {
                let circuit = self.driven.full_harness(without, None)?.circuit.opened();
                let survives = |stalls: bool| {
                    survival::mostly_survives(
                        &circuit,
                        Move { stalls, restart: Some(Restart::Load), ..Move::default() },
                    )
                };
                Ok(survives(false)? && survives(true)?)
            }
            _ => Ok(false),
        }
    }

    fn with_least_clocks(&self, mut interface: Interface) -> Result<Interface> {
        for (assumption, least) in [(Recovery, 0), (LongReset, 2), (Pace, 1), (Gap, 0), (ShortestFrame, 0)] {
            let with = |clocks: usize| interface.assuming(assumption, clocks).normalised();
            if interface.clocks(assumption) > least {
                // What works is rarely less than what was measured.
                let most = interface.clocks(assumption);
                let least = if self.passes(&with(most - 1))? { least } else { most };
                interface = with(least_that_works(least, most, |clocks| self.passes(&with(clocks)))?);
            }
        }
        let with = |lead: usize| interface.with(|changed| changed.timing.input.framing = Framing::Start(lead));
        Ok(if interface.lead() > 1 {
            with(least_that_works(1, interface.lead(), |lead| self.passes(&with(lead)))?)
        } else {
            interface
        })
    }

    /// Among the readings of the ports that plain frames cannot tell apart.
    fn first_that_passes(&self, base: &Interface) -> Result<Option<Interface>> {
        let mut readings = vec![base.clone()];
        let mut also = |applies: bool, change: &dyn Fn(&mut Interface)| {
            let changed: Vec<Interface> =
                readings.iter().filter(|_| applies).map(|reading| reading.with(change).normalised()).collect();
            changed.into_iter().for_each(|reading| {
                if !readings.contains(&reading) {
                    readings.push(reading)
                }
            });
        };
        let assume =
            |made: Assumption, clocks: usize| move |changed: &mut Interface| changed.timing.assumes.set(made, clocks);
        let is_generator = !base.contract.takes_input();
        let on_enable = base.timing.input.transfer == Transfer::Enable;
        let toggled =
            if base.timing.output.transfer == Transfer::Enable { Transfer::Handshake } else { Transfer::Enable };
        let may_freeze = matches!(base.timing.output.transfer, Transfer::Enable | Transfer::Handshake);
        also(may_freeze && (on_enable || is_generator), &|changed| changed.timing.output.transfer = toggled);
        also(on_enable, &|changed| changed.timing.input.transfer = Transfer::Handshake);
        also(base.enable_role() == Some(Enable) && !is_generator, &|changed| {
            changed.timing.enable = EnableUse::GatesValid
        });
        also(base.can_load(), &|changed| {
            [assume(EnabledLoad, 0), assume(DisabledLoad, 1)].iter().for_each(|set| set(changed))
        });
        also(base.can_load(), &|changed| changed.timing.input.latency += 1);
        also(base.can_load(), &assume(LoadFollowsReset, 1));
        also(is_generator && !base.has(OutReady) && !self.driven.declared.names(OutValid), &|changed| {
            _ = changed.pins.remove(OutValid)
        });
        also(!base.has(Valid), &assume(NoPauses, 1));
        let words = base.contract.extent / base.lanes(Data).max(1);
        also(
            base.contract.gives_crc() && !base.has(Valid) && (1..=base.timing.output.latency).contains(&words),
            &|changed| {
                changed.timing.assumes.set(Padding, 1);
                changed.timing.output.latency -= words;
            },
        );
        // How long a decoder takes may depend on its word.
        also(base.assumes(Gap) && base.contract.decodes(), &assume(Gap, 2 * base.clocks(Gap) + base.contract.extent));
        let longer = |interface: &Interface, made: Assumption| {
            interface.assuming(made, interface.clocks(made).max(LONG_RESET)).normalised()
        };
        readings.extend(base.contract.checks_crc().then(|| longer(base, ShortestFrame)));
        let slower = longer(base, LongReset);
        let recovering = longer(&slower, Recovery).assuming(UnreadRecovery, 1).normalised();
        readings.extend(base.has(Reset).then_some(slower));
        readings.extend((base.has(Reset) && !is_generator && base.has_any(&[Valid, Start])).then_some(recovering));
        if let Some(passing) = readings.iter().find(|reading| self.passes(reading) == Ok(true)) {
            return Ok(Some(passing.clone()));
        }
        // A design that survives some pauses and not others is wrong. One that survives none is of another kind.
        let circuit = self.driven.full_harness(&base.bare(), None)?.circuit.opened();
        let stall = Move { stalls: true, ..Move::default() };
        let is_unbroken =
            circuit.can_pause() && !survival::survives_any(&circuit, Move { pauses: true, ..Move::default() })?;
        let is_held = match base.enable_role() {
            Some(_) if is_generator => {
                !(base.has(OutValid) && base.has(OutReady)) && survival::restarts_when_disabled(&circuit)
            }
            Some(_) if base.is_free_running() => !survival::mostly_survives(&circuit, stall)?,
            Some(Enable) => !survival::survives_any(&circuit, stall)?,
            _ => false,
        };
        let steadier = |reading: &Interface| {
            let unbroken = reading.assuming(UnbrokenFrames, is_unbroken.into()).normalised();
            unbroken
                .with(|changed| changed.timing.enable = if is_held { EnableUse::Held } else { reading.timing.enable })
        };
        Ok(readings
            .iter()
            .filter(|_| is_unbroken || is_held)
            .map(steadier)
            .find(|reading| self.passes(reading) == Ok(true)))
    }

    /// Gives roles to the ports that plain frames did without, where the design bears them out.
    pub fn enriched(&self, mut interface: Interface) -> Result<Interface> {
        let declared = self.driven.declared;
        let mut clues: Vec<_> = self.driven.clues().iter().filter(|clue| !declared.ties(&clue.port.name)).collect();
        // A seed can be tried only once its load has been found.
        clues.sort_by_key(|clue| clue.port.width);
        for clue in clues {
            let name = &clue.port.name;
            let mut candidates: Vec<(PortRole, Interface)> = Vec::new();
            if interface.pins.uses(name) {
                continue;
            } else if clue.port.is_input == Some(true) {
                for (role, choice) in likely_roles(clue, &interface) {
                    let candidate = interface.with(|changed| (choice.apply)(changed));
                    let led = candidate.with(|changed| changed.timing.input.framing = Framing::Start(1));
                    let on_enable = candidate.with(|changed| changed.timing.input.transfer = Transfer::Enable);
                    let other = [(Start, led), (Valid, on_enable)].into_iter().filter(|(own, _)| *own == role);
                    candidates.extend([(role, candidate)].into_iter().chain(other));
                }
            } else if clue.port.width == 1
                && (has_word(name, "ready rdy idle rfd") || has_word(name, REFUSES))
                && !interface.is_free_running()
            {
                for role in [Ready, Idle] {
                    let mut paced = interface
                        .with(|changed| changed.pins.set(role, Pin::of(&clue.port).low_if(is_negated(name, role))));
                    [Gap, WaitsForResult, IdleInParity, Pace]
                        .into_iter()
                        .for_each(|made| paced.timing.assumes.set(made, 0));
                    candidates.push((role, paced));
                }
            }
            for (role, candidate) in
                candidates.into_iter().filter(|(role, _)| !interface.has(*role) && !declared.names(*role))
            {
                let candidate = candidate.normalised();
                let is_possible =
                    candidate.is_sensible() && candidate.require_fit().is_ok() && (role != Seed || candidate.has(Load));
                if is_possible && self.bears_out(&candidate.bare(), role)? {
                    interface = candidate;
                    break;
                }
            }
        }
        Ok(interface)
    }

    fn bears_out(&self, interface: &Interface, role: PortRole) -> Result<bool> {
        // A mask or a count is understood if most lengths come out right. Any other is then the design's fault.
        if matches!(role, Keep | Count) {
            let score = self.search.read(interface, Stimulus::Damaged, usize::MAX)?.score;
            return Ok(score.judged > 2 * score.data_failures);
        }
        let passing =
            if self.is_right_plainly(interface)? { self.first_that_passes(&self.most(interface)?)? } else { None };
        Ok(passing.is_some_and(|passing| {
            passing.timing.enable != EnableUse::Held && (role != Valid || !passing.assumes(UnbrokenFrames))
        }))
    }
}

impl Interface {
    /// Without the outputs that only say something about the data.
    fn bare(&self) -> Interface {
        let mut roles = vec![Failed, Corrected, OutLast];
        roles.retain(|&role| role != OutLast || !self.contract.checks_crc());
        roles.extend((!matches!(self.timing.output.framing, Framing::Burst(_))).then_some(OutFirst));
        roles.extend([Errors, Done].into_iter().filter(|_| !self.has(ErrorPosition)));
        self.without(&roles).normalised()
    }
}
