//! The ways in which an interface may differ from a first guess. Each role, and each matter of layout or timing, is a
//! question with a few choices. A choice costs the more, the less the port's name and its behaviour suggest it.

use super::{Clue, Search};
use crate::bench::PortRole::{self, *};
use crate::code::crc::number_of;
use crate::protocol::names::{REFUSES, SAYS_RIGHT, SAYS_WRONG, has_word, is_negated, is_plain};
use crate::protocol::{Assumption, Counting, Framing, Interface, Pin, Timing};
use std::rc::Rc;

#[derive(Clone)]
pub struct Choice {
    pub cost: u32,
    pub apply: Rc<dyn Fn(&mut Interface)>,
}

impl Choice {
    pub fn new(cost: u32, apply: impl Fn(&mut Interface) + 'static) -> Choice {
        Choice { cost, apply: Rc::new(apply) }
    }

    pub fn timing(cost: u32, apply: impl Fn(&mut Timing) + 'static) -> Choice {
        Choice::new(cost, move |interface| apply(&mut interface.timing))
    }

    pub fn assuming(cost: u32, assumptions: &[(Assumption, usize)]) -> Choice {
        let assumptions = assumptions.to_vec();
        Choice::timing(cost, move |timing| {
            assumptions.iter().for_each(|&(made, clocks)| timing.assumes.set(made, clocks))
        })
    }

    pub(super) fn connect(cost: u32, role: PortRole, pin: Pin) -> Choice {
        Choice::new(cost, move |interface| {
            interface.ties.retain(|(port, _)| !pin.uses(port));
            interface.pins.reconnect(role, pin.clone());
            if matches!(role, Start | Last | Parity | StateIn) && interface.is_reset_each_frame() {
                interface.timing.input.framing = Framing::Start(0);
            }
        })
    }

    fn disconnect(cost: u32, role: PortRole) -> Choice {
        Choice::new(cost, move |interface| _ = interface.pins.remove(role))
    }

    pub(super) fn and(self, also: impl Fn(&mut Interface) + 'static) -> Choice {
        Choice::new(self.cost, move |interface| {
            (self.apply)(interface);
            also(interface);
        })
    }

    fn dearer(self, more: u32) -> Choice {
        Choice { cost: self.cost + more, ..self }
    }
}

/// The roles that an input's behaviour or its width suggests.
pub fn likely_roles(clue: &Clue, interface: &Interface) -> Vec<(PortRole, Choice)> {
    let port = &clue.port;
    let pin = Pin::of(port);
    let contract = &interface.contract;
    let mut roles = Vec::new();
    for (is_high, effect) in [true, false].map(|is_high| (is_high, clue.effects[usize::from(is_high)])) {
        for (applies, cost, role, is_active) in [
            (effect.clears, if effect.always_clears { 1 } else { 3 }, Reset, true),
            (
                effect.clears,
                if effect.always_clears { 2 } else { 1 },
                if contract.takes_input() { Start } else { Load },
                true,
            ),
            (effect.freezes, 1, Valid, false),
            (effect.freezes, 2, Enable, false),
        ] {
            roles
                .extend(applies.then(|| (role, Choice::connect(cost, role, pin.clone().low_if(is_active != is_high)))));
        }
    }
    let units = interface.pins.width(Data)
        / if contract.input_field().size() == 2 { 8 } else { contract.input_field().bits() as usize };
    if units > 1 && port.width == units {
        roles.push((Keep, Choice::connect(1, Keep, pin.clone())));
        roles.push((Keep, Choice::connect(3, Keep, pin.reversed(std::slice::from_ref(port)))));
    }
    let is_named_count = has_word(&port.name, Count.spec().cues);
    if units > 1
        && (0..=1).contains(&port.width.wrapping_sub((units - 1).ilog2() as usize + 1))
        && (port.width > 1 || is_named_count || !clue.effects.iter().any(|effect| effect.clears))
    {
        for counting in [Counting::Present, Counting::PresentLessOne, Counting::Empty] {
            let cost = if port.width > 1 || is_named_count { 1 } else { 3 };
            roles.push((
                Count,
                Choice::connect(cost, Count, pin.clone()).and(move |changed| changed.timing.input.counting = counting),
            ));
        }
    }
    if !contract.takes_input() && port.width == interface.first_state.len() {
        roles.push((Seed, Choice::connect(2, Seed, pin)));
    }
    roles
}

impl Search<'_> {
    /// Leaving a question as `base` has it costs nothing, and is not among its choices.
    pub(super) fn questions(&self, base: &Interface) -> Vec<Vec<Choice>> {
        let mut questions = Vec::new();
        if self.declared.bench.is_none() {
            questions.extend([self.data_in(base), self.data_out(base), self.states(base)]);
            let controls: &[PortRole] = match base.contract.takes_input() {
                true => &[
                    Reset, Valid, Start, Last, Parity, Enable, OutReady, Keep, Count, OutValid, Ready, Idle, OutKeep,
                    Erased,
                ],
                false => &[Reset, Valid, Load, Enable, OutReady, Seed, OutValid],
            };
            questions.extend(controls.iter().map(|&role| self.pins_for(role, base)));
            questions.extend(self.subject.clues().iter().map(|clue| self.ties(clue, base)));
            questions.extend(self.layouts(base));
        }
        questions.extend(self.subject.timings(base));
        questions.retain(|choices| !choices.is_empty());
        questions
    }

    /// The ports that could take a role, each with what it costs to take it from the role that it has.
    pub(super) fn free(&self, role: PortRole, base: &Interface) -> Vec<(&Clue, u32)> {
        let penalty = |clue: &Clue| match base.pins.role_of(&clue.port.name) {
            None => Some(u32::from(clue.is_port.is_none())),
            Some(former) if former == role || former == Clock || self.declared.names(former) => None,
            Some(former) if matches!(role, Data | OutData) => Some(if former.spec().is_flag { 5 } else { 1 }),
            Some(Data | OutData) => Some(2),
            Some(former) => Some(1 + u32::from(is_plain(&clue.port.name, former))),
        };
        let is_free =
            |clue: &&Clue| clue.may_be(role) && !self.declared.ties(&clue.port.name) && !self.declared.names(role);
        self.subject.clues().iter().filter(is_free).filter_map(|clue| Some((clue, penalty(clue)?))).collect()
    }

    fn pins_for(&self, role: PortRole, base: &Interface) -> Vec<Choice> {
        let mut choices = self.other_uses(role, base);
        let is_filled = u32::from(base.has(role));
        let is_kept = is_plain(&base.pins.name(role), role) && !role.spec().is_input;
        for (clue, penalty) in self.free(role, base).into_iter().filter(|(clue, _)| clue.is_lively) {
            let name = &clue.port.name;
            let likely = if role.spec().is_input { likely_roles(clue, base) } else { vec![] };
            choices.extend(
                likely
                    .into_iter()
                    .filter(|(likely, _)| *likely == role)
                    .map(|(_, choice)| choice.dearer(penalty + is_filled)),
            );
            if role == OutKeep
                && clue.port.width > 1
                && base.pins.width(OutData) == clue.port.width * 8.max(base.contract.output_field.bits() as usize)
            {
                choices.push(Choice::connect(2 + penalty, role, Pin::of(&clue.port)));
            }
            let cues = match role {
                OutValid => "valid vld val dv stb strobe done ready rdy finish finished complete",
                Ready | Idle => "ready rdy idle rfd req ack accept busy full wait stall hold",
                _ => role.spec().cues,
            };
            let usual = match role {
                _ if clue.port.width != 1 || is_kept => continue,
                // What says whether the output is right would pick out the right frames.
                _ if !role.spec().is_input && (has_word(name, SAYS_WRONG) || has_word(name, SAYS_RIGHT)) => continue,
                Parity if base.contract.decodes() => continue,
                Parity => 2,
                Valid | Start | Last | Load | OutValid => 3,
                Reset | Ready | Idle => 4,
                Enable | OutReady => 5,
                _ => continue,
            };
            let cost = penalty
                + is_filled
                + if has_word(name, cues) { 1 + u32::from(matches!(role, Ready | Idle)) } else { usual };
            let pin =
                Pin::of(&clue.port).low_if(is_negated(name, role) || (role == OutValid && has_word(name, REFUSES)));
            match (role, clue.rarer_level) {
                // Whatever happens in a reset is not judged, so in a trace it must look like one.
                (Reset, Some(_)) if !has_word(name, cues) => {}
                (Reset | Start | Last | Load, Some(level)) => {
                    choices.push(Choice::connect(cost.min(2 + penalty), role, pin.low_if(!level)))
                }
                // A pin that selects the parity is as often named for the message.
                _ => choices.extend(
                    [(0, pin.clone()), (if role == Parity { 0 } else { 2 }, pin.inverted())]
                        .map(|(more, pin)| Choice::connect(cost + more, role, pin)),
                ),
            }
        }
        choices
    }

    /// For a role that has a pin: its other level, and doing without it.
    fn other_uses(&self, role: PortRole, base: &Interface) -> Vec<Choice> {
        let Some(pin) = base.pins.get(role).filter(|_| !base.pins.is_numbered(role)) else { return vec![] };
        let mut choices = Vec::new();
        let is_standard = has_word(&pin.name, "tvalid tready tlast");
        if role.spec().is_flag && !self.declared.gives_level_of(role) && !is_standard {
            choices.push(Choice::connect(if role.spec().is_input { 2 } else { 4 }, role, pin.clone().inverted()));
        }
        let clue = self.subject.clues().iter().find(|clue| pin.uses(&clue.port.name));
        // A traced design that runs on whatever its enable says is wrong.
        let is_enable = matches!(role, Valid | Enable)
            && !self.subject.is_driven()
            && clue.is_some_and(|clue| clue.is_lively && clue.is_port != Some(false));
        if !self.declared.names(role) && !is_enable {
            choices.push(Choice::disconnect(
                if clue.is_some_and(|clue| clue.is_port == Some(false)) { 1 } else { 2 },
                role,
            ));
        }
        match role {
            Keep => choices
                .extend(clue.map(|clue| Choice::connect(3, role, pin.reversed(std::slice::from_ref(&clue.port))))),
            Count => choices.extend(
                [Counting::Present, Counting::PresentLessOne, Counting::Empty]
                    .map(|counting| Choice::timing(2, move |timing| timing.input.counting = counting)),
            ),
            _ => {}
        }
        choices
    }

    /// A design may need an input at 1, or take its polynomial, its first value or its length on a port.
    fn ties(&self, clue: &Clue, base: &Interface) -> Vec<Choice> {
        let port = &clue.port;
        let role = base.pins.role_of(&port.name);
        let is_open = role.is_none_or(|role| !matches!(role, Clock | Data) && !self.declared.names(role));
        if !self.subject.is_driven() || port.is_input != Some(true) || self.declared.ties(&port.name) || !is_open {
            return vec![];
        }
        let mut values = vec![(if role.is_some() { 3 } else { 2 }, u128::MAX >> 128usize.saturating_sub(port.width))];
        let mut add = |cues: &str, value: u128| values.push((if has_word(&port.name, cues) { 1 } else { 4 }, value));
        if let Some(crc) = base.contract.crc().filter(|crc| crc.width == port.width) {
            add("poly polynomial polynom", number_of(crc.generator.to_high(crc.width)));
            add("init initial preset", crc.init);
        }
        if let Some(block) = base.contract.code.as_block() {
            add("k len length size", block.k as u128);
            add("n len length size", block.n as u128);
            add("m width", block.field.bits().into());
        }
        values.retain(|(_, value)| {
            *value != 0 && value.unbounded_shr(port.width as u32) == 0 && (port.width > 1 || *value == 1)
        });
        values.dedup_by_key(|(_, value)| *value);
        let tie = |(cost, value): (u32, u128)| {
            let name = port.name.clone();
            Choice::new(cost, move |interface| {
                interface.pins.role_of(&name).inspect(|&role| _ = interface.pins.remove(role));
                interface.ties.retain(|(tied, _)| *tied != name);
                interface.ties.push((name.clone(), value));
            })
        };
        values.into_iter().map(tie).collect()
    }
}
