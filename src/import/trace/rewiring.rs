//! The other signals and levels that might have a role, within limits that keep a wrong design from passing.
//!
//! A scope also holds the design's inner signals, some of which are right when its output is not. So data is taken only
//! from what the trace shows to be a port. And a port whose name is plain keeps its role.

use super::changes::{Change, Priced};
use super::opening::Opening;
use super::setup::Way;
use super::spares::{Spare, are_alike};
use crate::bench::PortRole;
use crate::bench::protocol::Counting;
use crate::import::cells::Port;
use crate::import::pin::Pin;
use crate::import::port_map::Hints;
use crate::import::port_names::{is_negated, is_plain};
use crate::oracle::Contract;

const SAYS_WRONG: &str = "err error errors bad fail failed mismatch invalid tuser wrong";
const SAYS_RIGHT: &str = "ok good match pass passed correct";

pub struct Rewiring<'a, 'b> {
    pub opening: &'b Opening<'b>,
    pub hints: &'b Hints,
    pub way: &'b Way<'a>,
}

impl<'a> Rewiring<'a, '_> {
    fn spare_of(&self, role: PortRole) -> Option<&Spare> {
        self.opening.spare(&self.way.ports.get(role)?.bits.first()?.port)
    }

    /// Whether the role may lose its pin.
    fn is_open(&self, role: PortRole) -> bool {
        let is_kept = |spare: &Spare| {
            let must_hold = matches!(role, PortRole::Valid | PortRole::OutValid | PortRole::Last | PortRole::OutLast);
            role == PortRole::Failed
                || (is_plain(&spare.port.name, role) && (must_hold || spare.is_port != Some(false)))
        };
        role != PortRole::Clock && !self.hints.names_a_port_for(role) && !self.spare_of(role).is_some_and(is_kept)
    }

    /// Those that could take `role`.
    fn free(&self, role: PortRole) -> impl Iterator<Item = &Spare> {
        self.opening.spares.iter().filter(move |spare| {
            let is_movable = |former: PortRole| former != role && former.spec().is_flag && self.is_open(former);
            spare.is_port != Some(false)
                && spare.port.is_input != Some(!role.spec().is_input)
                && !self.hints.is_tied(&spare.port.name)
                && self.way.ports.role_of(&spare.port.name).is_none_or(is_movable)
        })
    }

    pub fn controls(&self) -> Vec<Priced<'a>> {
        let mut changes = Vec::new();
        for (role, pin) in self.way.ports.all().filter(|(role, _)| role.spec().is_flag && *role != PortRole::Clock) {
            let Some(spare) = self.spare_of(role) else { continue };
            if spare.is_lively && !self.hints.gives_level_of(role) && !self.way.ports.is_axi(role) {
                changes.push((2, Change::Connect(role, pin.clone().inverted())));
            }
            // A design that runs on whatever its enable says is wrong.
            let is_enable = matches!(role, PortRole::Valid | PortRole::Enable) && spare.is_port != Some(false);
            if self.is_open(role) && !(is_enable && spare.is_lively) {
                changes.push((if spare.is_port == Some(false) { 1 } else { 2 }, Change::Disconnect(role)));
            }
        }
        for (usual_cost, role) in self.likely_roles().into_iter().filter(|(_, role)| self.is_open(*role)) {
            // What says whether the output is right would pick out the right frames.
            let is_flag = |spare: &&Spare| {
                spare.port.width == 1 && spare.is_lively && !spare.is_called(SAYS_WRONG) && !spare.is_called(SAYS_RIGHT)
            };
            for spare in self.free(role).filter(is_flag) {
                let doubts = u32::from(spare.is_port.is_none()) + u32::from(self.way.ports.has(role));
                let cost = if spare.is_called(cues(role)) { 1 } else { usual_cost } + doubts;
                changes.extend(levels(spare, role, cost));
            }
        }
        changes.extend(self.qualifiers());
        changes
    }

    fn likely_roles(&self) -> Vec<(u32, PortRole)> {
        use PortRole::*;
        let contract = self.way.contract;
        let mut roles = vec![(1, Reset), (2, Valid)];
        if !contract.takes_input() {
            roles.push((3, Load));
            return roles;
        }
        roles.extend([(2, OutValid), (2, Start), (3, Ready), (3, Idle), (4, OutReady), (4, Enable)]);
        roles.extend(contract.input_length.is_none().then_some((2, Last)));
        roles.extend((contract.encoded_code().is_some() || contract.crc().is_some()).then_some((2, Parity)));
        roles
    }

    /// A mask or a count of a wide word's bytes or symbols.
    fn qualifiers(&self) -> Vec<Priced<'a>> {
        let ports = &self.way.ports;
        let bits = self.way.contract.input_field().bits() as usize;
        let units = |role: PortRole| ports.width(role) / if bits == 1 { 8 } else { bits };
        let mut changes = Vec::new();
        for (mask, data) in [(PortRole::Keep, PortRole::Data), (PortRole::OutKeep, PortRole::OutData)] {
            if units(data) > 1 && !ports.has(mask) && self.is_open(mask) {
                let fitting = self.free(mask).filter(|spare| spare.is_lively && spare.port.width == units(data));
                changes.extend(fitting.map(|spare| (2, Change::Connect(mask, spare.pin()))));
            }
        }
        let mut counts: Vec<Pin> = ports.get(PortRole::Count).cloned().into_iter().collect();
        if units(PortRole::Data) > 1 && counts.is_empty() && !ports.has(PortRole::Keep) && self.is_open(PortRole::Count)
        {
            let least = (units(PortRole::Data) - 1).ilog2() as usize + 1;
            let can_count = |spare: &&Spare| spare.is_lively && (least..=least + 1).contains(&spare.port.width);
            counts.extend(self.free(PortRole::Count).filter(can_count).map(Spare::pin));
        }
        for pin in counts {
            let countings = [Counting::Present, Counting::PresentLessOne, Counting::Empty];
            changes.extend(countings.map(|counting| (2, Change::Count(pin.clone(), counting))));
        }
        changes
    }

    /// The ports that could carry the data in or out, but for the one that does now.
    pub fn data_pins(&self, role: PortRole) -> Vec<Pin> {
        let is_input = role == PortRole::Data;
        let opposite = self.spare_of(if is_input { PortRole::OutData } else { PortRole::Data });
        let is_missing = !self.way.ports.has(role);
        let is_called_so = |spare: &Spare| match is_input {
            true => spare.is_called(role.spec().cues) && !spare.is_called_output(),
            false => spare.is_called_output() || (self.hints.checks_sequence && spare.is_called(SAYS_WRONG)),
        };
        let could_be = |spare: &&Spare| {
            let is_same_data = opposite.is_some_and(|other| are_alike(&self.opening.rows, spare.place, other.place));
            let is_port = spare.is_port == Some(true) || (is_missing && is_called_so(spare));
            let goes_out = is_input && spare.is_called_output();
            is_port && !goes_out && !is_same_data && (spare.is_lively || (is_missing && is_called_so(spare)))
        };
        if self.hints.names_a_port_for(role) {
            return vec![];
        }
        let mut spares: Vec<&Spare> = self.free(role).filter(could_be).collect();
        spares.sort_by_key(|spare| (!is_called_so(spare), std::cmp::Reverse(spare.port.width)));
        let mut pins: Vec<Pin> = spares.into_iter().map(Spare::pin).collect();
        if !is_input && self.way.contract.checks_crc() {
            pins = self.verdict_flags();
        }
        pins
    }

    /// A CRC checker's flag, as a pin that is 1 for a sound frame. One bit is too little to find it by behaviour.
    fn verdict_flags(&self) -> Vec<Pin> {
        let is_flag = |spare: &&Spare| {
            let is_named = spare.is_called(SAYS_WRONG) || spare.is_called(SAYS_RIGHT);
            spare.port.width == 1 && is_named && spare.is_port != Some(false) && spare.port.is_input != Some(true)
        };
        let flags = self.opening.spares.iter().filter(is_flag).filter(|spare| !spare.is_called("in s sink"));
        flags.map(|spare| spare.pin().low_if(spare.is_called(SAYS_WRONG))).collect()
    }

    /// A codeword on two ports, or ports that differ only in a number.
    pub fn joined_pins(&self, role: PortRole) -> Vec<Pin> {
        let contract = self.way.contract;
        let is_input = role == PortRole::Data;
        let present = self.spare_of(role);
        let is_part = |spare: &&Spare| spare.is_port == Some(true) || spare.is_called_output() != is_input;
        let parts: Vec<&Port> =
            present.into_iter().chain(self.free(role).filter(is_part)).map(|spare| &spare.port).collect();
        let all: Vec<Port> = parts.iter().copied().cloned().collect();
        let symbols = if is_input { contract.input_length.unwrap_or(0) } else { contract.extent };
        let whole = symbols * contract.output_field.bits() as usize;
        let mut pins = Vec::new();
        for (&high, &low) in parts.iter().flat_map(|high| parts.iter().map(move |low| (high, low))) {
            if high.name != low.name && low.width > 1 && high.width > 1 && high.width + low.width == whole {
                pins.push(Pin::joining([high, low].into_iter(), &all));
            }
        }
        let stem = |port: &Port| (port.name.replace(|c: char| c.is_ascii_digit(), ""), port.width);
        let number = |port: &Port| port.name.replace(|c: char| !c.is_ascii_digit(), "").parse::<u64>().ok();
        let mut numbered: Vec<&Port> = parts.into_iter().filter(|port| number(port).is_some()).collect();
        numbered.sort_by_key(|port| (stem(port), number(port)));
        for family in numbered.chunk_by(|a, b| stem(a) == stem(b)).filter(|family| family.len() > 1) {
            pins.push(Pin::joining(family.iter().copied(), &all));
            pins.push(Pin::joining(family.iter().rev().copied(), &all));
        }
        let is_port =
            |pin: &Pin| self.opening.spare(&pin.bits[0].port).is_some_and(|spare| spare.is_port == Some(true));
        pins.retain(|pin| {
            !self.hints.names_a_port_for(role) && present.is_none_or(|spare| pin.uses(&spare.port.name) || is_port(pin))
        });
        pins
    }

    /// `other_roles` are an appender's and a checker's contracts. Only unless `keeps_ports` may the data move to others.
    pub fn data(&self, other_roles: &'a [Contract], keeps_ports: bool) -> Vec<Priced<'a>> {
        let contract = self.way.contract;
        let ports = &self.way.ports;
        let mut changes = Vec::new();
        for role in [PortRole::Data, PortRole::OutData].into_iter().filter(|&role| ports.has(role)) {
            let widens = |pin: &Pin| self.spare_of(role).is_some_and(|spare| pin.uses(&spare.port.name));
            let joined = self.joined_pins(role).into_iter().filter(|pin| !keeps_ports || widens(pin));
            changes.extend(joined.map(|pin| (1, Change::Connect(role, pin))));
            if !keeps_ports {
                changes.extend(self.data_pins(role).into_iter().map(|pin| (3, Change::Connect(role, pin))));
            }
        }
        // Test patterns are often sent inverted.
        if let (Some(pin), true) = (ports.get(PortRole::Data), self.hints.checks_sequence) {
            changes.push((1, Change::Connect(PortRole::Data, pin.clone().inverted())));
        }
        if !contract.gives_crc() {
            return changes;
        }
        for other in other_roles {
            let mut pins: Vec<Pin> = ports.get(PortRole::OutData).cloned().into_iter().collect();
            if other.appends_crc() {
                pins.extend(if keeps_ports { vec![] } else { self.data_pins(PortRole::OutData) });
                pins.retain(|pin| pin.width == ports.width(PortRole::Data));
            } else if pins.iter().any(|pin| pin.width == contract.extent && self.is_port(pin)) {
                // A flag beside a value that is wrong must not excuse it.
                pins.clear();
            } else if !self.hints.names_a_port_for(PortRole::OutData) {
                pins = self.verdict_flags();
            }
            changes.extend(pins.into_iter().map(|pin| (1, Change::Role(other, pin))));
        }
        changes
    }

    fn is_port(&self, pin: &Pin) -> bool {
        self.opening.spare(&pin.bits[0].port).is_some_and(|spare| spare.is_port != Some(false))
    }
}

/// The words that suggest a role, once its own names have failed.
fn cues(role: PortRole) -> &'static str {
    match role {
        PortRole::Parity => "parity par check chk shift sel msg message",
        PortRole::Idle => "ready rdy idle busy rfd",
        PortRole::Ready => "ready rdy busy full wait stall rfd ack accept",
        PortRole::OutValid => "valid vld done ready rdy finish finished complete",
        _ => role.spec().cues,
    }
}

/// The levels at which a flag could have a role.
fn levels<'a>(spare: &Spare, role: PortRole, cost: u32) -> Vec<Priced<'a>> {
    let at = |is_low: bool, cost: u32| (cost, Change::Connect(role, spare.pin().low_if(is_low)));
    let is_named_low = is_negated(&spare.port.name, role) || spare.is_called("busy full wait stall");
    match role {
        // Whatever happens in a reset is not judged, so a signal that is often active must be named for one.
        PortRole::Reset if !spare.is_rarely_moved && !spare.is_called(cues(role)) => vec![],
        // These are pulses, and a reset is most likely the one that the trace begins with.
        PortRole::Reset => {
            vec![at(spare.is_mostly_high, cost + if spare.begins_high != spare.is_mostly_high { 0 } else { 3 })]
        }
        PortRole::Start | PortRole::Last | PortRole::Load => vec![at(spare.is_mostly_high, cost)],
        PortRole::Parity => vec![at(false, cost), at(true, cost)],
        _ => vec![at(is_named_low, cost), at(!is_named_low, cost + 1)],
    }
}
