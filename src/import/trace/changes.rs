//! What may be changed in a way that does not fit. A change costs the more, the less there is to suggest it.

use super::delays;
use super::opening::Opening;
use super::port_row::Reading;
use super::setup::Way;
use super::waves::Row;
use crate::bench::PortRole;
use crate::bench::protocol::{Counting, EnableUse, Protocol, Start};
use crate::import::pin::Pin;
use crate::oracle::Contract;

const LONGEST_FLAG_LAG: usize = 4;
/// Longer waits are tried only where the trace suggests them.
const LONGEST_WAIT: usize = 8;

type Toggle = fn(&mut Reading);

#[derive(Clone)]
pub enum Change<'a> {
    /// Any other role that the pin has is left empty.
    Connect(PortRole, Pin),
    Disconnect(PortRole),
    Count(Pin, Counting),
    /// Another role for the code, with its output.
    Role(&'a Contract, Pin),
    Timing(fn(&mut Protocol, usize), usize),
    Reading(Toggle),
    LongLatency,
}

pub type Priced<'a> = (u32, Change<'a>);

impl<'a> Change<'a> {
    pub fn apply(&self, way: &mut Way<'a>) {
        match self {
            Change::Connect(role, pin) => connect(way, *role, pin),
            Change::Disconnect(role) => _ = way.ports.remove(*role),
            Change::Count(pin, counting) => {
                connect(way, PortRole::Count, pin);
                way.protocol.counting = *counting;
            }
            Change::Role(contract, pin) => {
                connect(way, PortRole::OutData, pin);
                way.contract = contract;
            }
            Change::Timing(set, value) => set(&mut way.protocol, *value),
            Change::Reading(set) => set(&mut way.reading),
            Change::LongLatency => {}
        }
    }

    fn connection(&self) -> Option<(PortRole, Option<&Pin>)> {
        match self {
            Change::Connect(role, pin) => Some((*role, Some(pin))),
            Change::Disconnect(role) => Some((*role, None)),
            Change::Count(pin, _) => Some((PortRole::Count, Some(pin))),
            Change::Role(_, pin) => Some((PortRole::OutData, Some(pin))),
            _ => None,
        }
    }

    /// Whether one would undo the other.
    pub fn clashes_with(&self, other: &Change) -> bool {
        if let (Change::Timing(set, _), Change::Timing(other, _)) = (self, other) {
            let after = |set: &fn(&mut Protocol, usize)| {
                let mut protocol = Protocol::USUAL;
                set(&mut protocol, 2);
                protocol
            };
            return after(set) == after(other);
        }
        self.connection().zip(other.connection()).is_some_and(|((role, pin), (other_role, other_pin))| {
            role == other_role || pin.zip(other_pin).is_some_and(|(pin, other)| pin.uses(&other.bits[0].port))
        })
    }
}

fn connect(way: &mut Way, role: PortRole, pin: &Pin) {
    if let Some(former) = way.ports.role_of(&pin.bits[0].port) {
        way.ports.remove(former);
    }
    way.ports.set(role, pin.clone());
}

/// What even a bench file leaves open.
pub fn of_reading<'a>(opening: &Opening, way: &Way) -> Vec<Priced<'a>> {
    let inputs = opening.wiring(way).places(true);
    let has_new_inputs = |row: &Row| inputs.iter().any(|&place| row.before(place) != row.after(place));
    let inputs_change = opening.rows.iter().any(|row| row.edge == way.reading.edge && has_new_inputs(row));
    let has_upward_list = opening.signals.iter().any(|signal| signal.is_listed_upward && way.ports.uses(&signal.name));
    let has = |role: PortRole| way.ports.has(role);
    let has_tail = way.contract.input_length.is_some() || way.contract.crc().is_some();
    let options: [(bool, Toggle); 4] = [
        (inputs_change, |reading| reading.inputs_at_edge ^= true),
        (has_upward_list, |reading| reading.bits_by_index ^= true),
        (has_tail && has(PortRole::Valid) && !has(PortRole::Ready), |reading| reading.drops_early_input ^= true),
        (has(PortRole::Start) && has(PortRole::Valid), |reading| reading.start_needs_valid ^= true),
    ];
    options.into_iter().filter(|(applies, _)| *applies).map(|(_, set)| (1, Change::Reading(set))).collect()
}

/// How the flags beside the data are meant. None of these passes over any data.
pub fn of_flags<'a>(way: &Way) -> Vec<Priced<'a>> {
    let contract = way.contract;
    let has = |role: PortRole| way.ports.has(role);
    let is_strict = has(PortRole::OutReady) || way.ports.is_axi(PortRole::OutValid);
    let bits = contract.input_field().bits() as usize;
    let takes_whole_words =
        contract.input_length.is_some_and(|length| way.ports.width(PortRole::Data) == length * bits);
    let has_flag = contract.decodes() && has(PortRole::Failed);
    let mut changes = Vec::new();
    let mut add = |applies: bool, cost: u32, set: fn(&mut Protocol, usize), value: usize| {
        changes.extend(applies.then_some((cost, Change::Timing(set, value))));
    };
    for lag in 1..=LONGEST_FLAG_LAG {
        add(has_flag && !has(PortRole::OutReady), 1, |protocol, lag| protocol.flag_lag = lag, lag);
    }
    add(has_flag, 2, |protocol, _| protocol.flag_is_pulse = true, 0);
    add(has_flag && takes_whole_words, 2, |protocol, _| protocol.needs.few_errors = true, 0);
    let may_last = has(PortRole::OutValid) && !is_strict && (contract.crc().is_some() || takes_whole_words);
    add(may_last, 1, |protocol, _| protocol.needs.lasting_valid = true, 0);
    let may_be_pushed = contract.decodes() && has(PortRole::OutValid) && !has(PortRole::Ready) && !is_strict;
    add(may_be_pushed && !takes_whole_words, 3, |protocol, _| protocol.needs.later_frames = true, 0);
    add(has(PortRole::Enable), 1, |protocol, _| protocol.enable = EnableUse::QualifiesValid, 0);
    let may_mark = !contract.takes_input() && has(PortRole::OutValid);
    add(may_mark, 1, |protocol, _| protocol.reads_generator_valid = true, 0);
    changes
}

pub fn of_timing<'a>(opening: &Opening, way: &Way) -> Vec<Priced<'a>> {
    let contract = way.contract;
    let has = |role: PortRole| way.ports.has(role);
    let mut changes = Vec::new();
    let mut add = |applies: bool, cost: u32, set: fn(&mut Protocol, usize), value: usize| {
        changes.extend(applies.then_some((cost, Change::Timing(set, value))));
    };
    if !contract.takes_input() {
        add(has(PortRole::Load), 2, |protocol, lag| protocol.load_lag = lag, 1);
        add(has(PortRole::Load), 3, |protocol, lag| protocol.load_lag = lag, 2);
        return changes;
    }
    let is_told = has(PortRole::Ready);
    let is_strobed = has(PortRole::Valid) && !way.ports.valid_is_enable();
    // A frame may begin with symbols that look like the idle value, so the data's first change is only a bound.
    let waits = |role: PortRole| {
        let measured = if has(PortRole::Valid) { None } else { delays::until_data(opening, way, role) };
        let near = measured.map_or(0..0, |clocks| clocks.saturating_sub(LONGEST_WAIT)..clocks + 1);
        let short = 1..=if is_strobed { LONGEST_WAIT / 2 } else { LONGEST_WAIT };
        let others = short.filter(|clocks| !near.contains(clocks)).map(|clocks| (2 + clocks as u32 / 2, clocks));
        others.chain(near.clone().map(|clocks| (2, clocks))).filter(|(_, clocks)| *clocks > 0).collect::<Vec<_>>()
    };
    for (cost, clocks) in waits(PortRole::Reset) {
        add(!is_told, cost, |protocol, clocks| protocol.recovery = clocks, clocks);
    }
    for (cost, clocks) in waits(PortRole::Start) {
        add(has(PortRole::Start) && !is_told, cost, |protocol, clocks| protocol.lead = clocks + 1, clocks);
    }
    if let Some(pace @ 2..) = delays::shortest_hold(opening, way) {
        add(!is_told, 1, |protocol, pace| protocol.pace = pace, pace);
    }
    let has_frames = contract.input_length.is_some() || has(PortRole::Last);
    for gap in 1..=4 * LONGEST_WAIT {
        let cost = if gap <= 2 { 2 } else { 3 + gap.ilog2() / 2 };
        add(has_frames && !is_told && !has(PortRole::Start), cost, |protocol, gap| protocol.gap = gap, gap);
    }
    add(has_frames && has(PortRole::Reset) && !is_strobed, 2, |protocol, _| protocol.start = Start::ByReset, 0);
    add(contract.gives_crc(), 2, |protocol, _| protocol.pads = true, 0);
    changes.extend((!has(PortRole::OutValid)).then_some((4, Change::LongLatency)));
    changes
}
