//! Finding the least that a design asks of its surroundings, once its protocol is known.
//!
//! A need is granted only if random schedules go wrong without it and right with it. If they go wrong whatever is
//! granted, all of it is, so that the fault that is reported is no matter of opinion.

use super::adapter::{self, Adapted, FLAGS_IN_RESET};
use super::seeds;
use super::subject::{Style, Subject};
use super::trying::{least_that_works, score};
use crate::bench::protocol::{EnableUse, Needs, Protocol, Start};
use crate::bench::schedule::random::{Feeder, random_clock};
use crate::bench::schedule::{Clock, Move, Restart, Schedule, play, play_as_directed};
use crate::bench::stimulus::random_word;
use crate::bench::{Circuit, Pacing, PortRole};
use crate::check::first_fault_in_schedules;
use crate::error::Result;

use crate::netlist::Net;
use fastrand::Rng;

pub const FLAGS_WITH_DATA: [PortRole; 5] =
    [PortRole::Start, PortRole::Last, PortRole::Erased, PortRole::Keep, PortRole::Count];
const LONG_RESET: usize = 8;
const PLACES_TRIED: usize = 24;
const FRAMES_A_PLACE: usize = 8;

type Need = fn(&mut Needs) -> &mut bool;

const NEEDS: [Need; 12] = [
    |needs| &mut needs.few_errors,
    |needs| &mut needs.holds_data,
    |needs| &mut needs.lasting_valid,
    |needs| &mut needs.waits_for_result,
    |needs| &mut needs.zeros_outside_message,
    |needs| &mut needs.quiet_flags,
    |needs| &mut needs.single_start,
    |needs| &mut needs.steady_start,
    |needs| &mut needs.seed_in_reset,
    |needs| &mut needs.quiet_reset,
    |needs| &mut needs.steady_reset,
    |needs| &mut needs.long_reset,
];

pub fn build(subject: &Subject, protocol: Protocol) -> Result<Adapted> {
    let mut adapted = adapter::build(subject, protocol)?;
    adapter::forget_unread_unknowns(&mut adapted.circuit);
    seeds::learn(&mut adapted.circuit);
    Ok(adapted)
}

fn passes(subject: &Subject, protocol: Protocol) -> Result<bool> {
    let circuit = build(subject, protocol)?.circuit.opened();
    Ok(first_fault_in_schedules(&circuit, 1, &mut Rng::with_seed(1))?.0.is_none())
}

/// All that a design with these ports may fairly ask.
pub fn most(subject: &Subject, found: Protocol) -> Protocol {
    let ports = &subject.ports;
    let has = |role: PortRole| ports.has(role);
    let is_checksum = subject.style == Style::Messages;
    let has_flags = FLAGS_WITH_DATA.into_iter().any(has) || subject.style == Style::Native;

    let starts_before = is_checksum && has(PortRole::Start) && found.start == Start::Before;
    let runs_outside = !has(PortRole::Valid) || found.runs_on_enable;
    let needs = Needs {
        pacing: if has(PortRole::Valid)
            || has(PortRole::StateIn)
            || subject.takes_whole_words()
            || subject.style == Style::Native
        {
            Pacing::Anywhere
        } else {
            Pacing::BetweenFrames
        },
        long_reset: has(PortRole::Reset) || subject.can_load(),
        steady_reset: has(PortRole::Reset),
        quiet_reset: has(PortRole::Reset) && subject.style != Style::Native && FLAGS_IN_RESET.into_iter().any(has),
        seed_in_reset: has(PortRole::Reset) && has(PortRole::Seed) && subject.can_load(),
        single_start: starts_before,
        steady_start: starts_before && has(PortRole::Valid),
        quiet_flags: has_flags && !ports.is_axi(PortRole::Last) && !subject.is_ours(),
        zeros_outside_message: runs_outside && matches!(subject.style, Style::Frames | Style::Messages),
        enable_in_load: subject.can_load().then_some(true),
        few_errors: subject.takes_whole_words(),
        eager_sink: passes_ready_back(subject, found),
        later_frames: found.needs.later_frames,
        ..Needs::ALL
    };
    let latency =
        if subject.tells_results() && subject.gives_one_result(&found) { found.latency.min(1) } else { found.latency };
    let freezes = found.freezes || !subject.contract.takes_input();
    subject.fair(Protocol { needs, latency, freezes, ..found })
}

/// With a valid that is 1 once for each result.
fn with_pulses(subject: &Subject, protocol: Protocol) -> Protocol {
    subject.fair(Protocol { needs: Needs { lasting_valid: false, ..protocol.needs }, ..protocol })
}

/// Whether the receiver's ready goes straight to the sender, and not to the valid. Such a stage takes nothing in until
/// the receiver is ready, so it cannot show a valid first.
fn passes_ready_back(subject: &Subject, protocol: Protocol) -> bool {
    if !subject.fair(protocol).needs.eager_sink {
        return false;
    }
    let waiting = Protocol { needs: Needs { eager_sink: false, ..protocol.needs }, ..protocol };
    let Ok(Adapted { circuit, .. }) = adapter::build(subject, waiting) else { return false };
    let netlist = &circuit.netlist;
    let mut follows = vec![false; netlist.len()];
    for &net in netlist.order() {
        let operands = netlist[net].combinational_operands();
        follows[net.index()] =
            Some(net) == circuit.ports.out_ready || operands.iter().any(|operand| follows[operand.index()]);
    }
    let follows = |net: Option<Net>| net.is_some_and(|net| follows[net.index()]);
    let ends = Move { holds_back: true, ends_after: Some(circuit.ports.inputs.len()), ..Move::default() };
    let held_back = Schedule {
        power_up: vec![],
        clocks: vec![Clock { action: ends, values: vec![] }; 2 * circuit.patience() as usize],
    };
    circuit.ports.inputs.first().is_some_and(|lane| follows(lane.ready))
        && !follows(circuit.ports.outputs[0].valid)
        && play(&circuit.opened(), &held_back).is_ok_and(|playback| playback.failure.is_some())
}

/// The protocol under which random schedules go right, with all that may be granted.
pub fn borne_out(subject: &Subject, found: Protocol) -> Result<Option<Protocol>> {
    // When a decoder's flag comes has yet to be found.
    let mut ports = subject.ports.clone();
    ports.remove(PortRole::Failed);
    let subject = &subject.with_ports(ports);
    first_that_passes(subject, most(subject, found))
}

type Length = fn(&mut Protocol) -> &mut usize;

/// Each with the least that it can be.
const LENGTHS: [(Length, usize); 4] = [
    (|protocol| &mut protocol.recovery, 0),
    (|protocol| &mut protocol.reset_clocks, 2),
    (|protocol| &mut protocol.lead, 1),
    (|protocol| &mut protocol.pace, 1),
];

/// For a protocol under which plain frames come out right.
pub fn least(subject: &Subject, found: Protocol) -> Result<Protocol> {
    let base = most(subject, found);
    let Some(mut protocol) = first_that_passes(subject, base)? else {
        let counting = with_pulses(subject, base);
        return Ok(if is_right_plainly(subject, counting)? { counting } else { base });
    };
    for (length, least) in LENGTHS {
        let with = |clocks: usize| {
            let mut shorter = protocol;
            *length(&mut shorter) = clocks;
            shorter
        };
        let works = |clocks: usize| Ok(is_right_plainly(subject, with(clocks))? && passes(subject, with(clocks))?);
        protocol = with(least_that_works(least, *length(&mut { protocol }), works)?);
    }
    // Most designs need little, so needs are dropped by halves.
    let mut refused = Vec::new();
    let mut groups = vec![&NEEDS[..]];
    while let Some(group) = groups.pop() {
        let mut fewer = protocol;
        for need in group {
            *need(&mut fewer.needs) = false;
        }
        let fewer = subject.fair(fewer);
        if fewer == protocol || (!refused.contains(&fewer) && passes(subject, fewer)?) {
            protocol = fewer;
        } else {
            refused.push(fewer);
            let (first, second) = group.split_at(group.len() / 2);
            if !first.is_empty() {
                groups.extend([second, first]);
            }
        }
    }
    // A design that takes most messages back to back was meant to take all.
    let eager = subject.fair(Protocol { needs: Needs { waits_for_result: false, ..protocol.needs }, ..protocol });
    if eager != protocol && is_right_plainly(subject, eager)? {
        protocol = eager;
    }
    let mut any_load = protocol;
    any_load.needs.enable_in_load = None;
    if subject.can_load() && !passes(subject, any_load)? {
        let circuit = build(subject, any_load)?.circuit.opened();
        for stalls in [false, true] {
            if !mostly_survives(&circuit, Move { stalls, restart: Some(Restart::Load), ..Move::default() })? {
                return Ok(protocol);
            }
        }
    }
    Ok(any_load)
}

/// Among the readings of the ports that plain frames cannot tell apart.
fn first_that_passes(subject: &Subject, base: Protocol) -> Result<Option<Protocol>> {
    let mut readings = vec![base];
    if base.needs.lasting_valid {
        readings.insert(0, with_pulses(subject, base));
    }
    let mut also = |applies: bool, change: &dyn Fn(Protocol) -> Protocol| {
        if applies {
            readings.extend(readings.clone().into_iter().map(change));
        }
    };
    let is_generator = !subject.contract.takes_input();
    let has_enable = subject.enable_role(&base) == Some(PortRole::Enable);
    let runs_on_enable = subject.style == Style::Frames && base.runs_on_enable;
    also(runs_on_enable || is_generator, &|p| Protocol { freezes: !p.freezes, ..p });
    also(runs_on_enable, &|p| Protocol { runs_on_enable: false, freezes: false, ..p });
    also(has_enable, &|p| Protocol { enable: EnableUse::QualifiesValid, ..p });
    also(subject.can_load(), &|p| Protocol { needs: Needs { enable_in_load: Some(false), ..p.needs }, ..p });
    also(subject.can_load(), &|p| Protocol { load_lag: p.load_lag + 1, ..p });
    also(!subject.ports.has(PortRole::Valid) && subject.style != Style::Bare, &|p| Protocol {
        needs: Needs { pacing: Pacing::Nowhere, ..p.needs },
        ..p
    });
    let words = subject.contract.extent / subject.lanes(PortRole::Data).max(1);
    let may_pad = subject.contract.gives_crc()
        && !base.pads
        && words > 0
        && base.latency >= words
        && !subject.has(PortRole::Valid);
    also(may_pad && adapter::build(subject, Protocol { pads: true, ..base }).is_ok(), &|p| Protocol {
        pads: true,
        latency: p.latency - words,
        ..p
    });
    // How long a decoder takes may depend on its word.
    also(base.gap > 0 && subject.contract.decodes(), &|p| Protocol { gap: 2 * p.gap + subject.contract.extent, ..p });
    let can_wait = subject.contract.takes_input() && (subject.has(PortRole::Valid) || subject.has(PortRole::Start));
    let mut slower = Vec::new();
    if subject.has(PortRole::Reset) {
        slower.push(Protocol { reset_clocks: base.reset_clocks.max(LONG_RESET), ..base });
        slower.extend(can_wait.then(|| Protocol { recovery: base.recovery.max(LONG_RESET), ..slower[0] }));
    }
    readings.extend(slower);
    if is_generator && subject.ports.has(PortRole::OutValid) {
        readings.splice(..0, readings.clone().into_iter().map(|p| Protocol { reads_generator_valid: true, ..p }));
    }
    for round in 0..2 {
        for &reading in &readings {
            if passes(subject, reading)? && is_right_plainly(subject, reading)? {
                return Ok(Some(reading));
            }
        }
        if round > 0 {
            break;
        }
        // A design that survives some pauses and not others is wrong. One that survives none is of another kind.
        let circuit = build(subject, base)?.circuit.opened();
        let is_unbroken = circuit.can_pause() && !survives_any(&circuit, Move { pauses: true, ..Move::default() })?;
        let is_held = match subject.enable_role(&base) {
            Some(_) if subject.hands_words_over() => false,
            Some(_) if is_generator => restarts_when_disabled(&circuit),
            Some(_) if subject.style == Style::Bare => {
                !mostly_survives(&circuit, Move { stalls: true, ..Move::default() })?
            }
            Some(PortRole::Enable) => !survives_any(&circuit, Move { stalls: true, ..Move::default() })?,
            _ => false,
        };
        if !is_unbroken && !is_held {
            break;
        }
        for reading in &mut readings {
            reading.needs.pacing = if is_unbroken { Pacing::BetweenFrames } else { reading.needs.pacing };
            reading.enable = if is_held { EnableUse::Held } else { reading.enable };
        }
    }
    Ok(None)
}

fn is_right_plainly(subject: &Subject, protocol: Protocol) -> Result<bool> {
    Ok(score(&adapter::build(subject, protocol)?.circuit)?.in_a_row == 1.0)
}

/// Whether frames come out right with one odd clock at some place inside each, and harmless data on the pins.
fn survives_any(circuit: &Circuit, odd: Move) -> Result<bool> {
    let lanes = circuit.ports.inputs.len();
    let length = circuit.contract.input_length.unwrap_or(circuit.fitting(4 * circuit.granule.max(lanes).max(8)));
    let beats = length.div_ceil(lanes);
    let free = circuit.free_inputs();
    let stray = free.iter().position(|&net| Some(net) == circuit.environment.idle_data);
    let places = (1..beats).step_by(beats.div_ceil(PLACES_TRIED)).chain((beats > 1).then(|| beats - 1));
    let mut rng = Rng::with_seed(1);
    for (beat, repeats_data) in places.flat_map(|beat| [(beat, false), (beat, true)]) {
        let mut feeder = Feeder::new(circuit);
        let mut interrupted = None;
        let mut last_symbol = 0;
        let playback = play_as_directed(circuit, &[], FRAMES_A_PLACE * beats, &mut |position| {
            let mut clock = Clock { action: Move::default(), values: vec![0; free.len()] };
            feeder.offer(position, &mut clock, || match circuit.contract.input_length {
                Some(_) => random_word(circuit, position.frame, &mut rng),
                None => {
                    ((0..length).map(|_| rng.u32(..circuit.contract.input_field().size()) as u16).collect(), vec![])
                }
            });
            if position.place == beat * lanes
                && !position.is_waiting
                && interrupted.replace(position.frame) != Some(position.frame)
            {
                clock.action = Move { ends_after: clock.action.ends_after, ..odd };
                if odd.pauses {
                    clock.values.fill(0);
                    clock.values[stray.unwrap_or(0)] = if repeats_data && lanes == 1 { last_symbol } else { 0 };
                }
            }
            last_symbol = clock.values[0];
            (position.frame < FRAMES_A_PLACE).then_some(clock)
        })?;
        if playback.failure.is_none() {
            return Ok(true);
        }
    }
    Ok(beats < 2)
}

/// Whether a bare circuit comes through one odd clock, in most of a few tries.
fn mostly_survives(circuit: &Circuit, odd: Move) -> Result<bool> {
    const TRIES: usize = 8;
    let odd_cycle = circuit.latency + circuit.contract.extent + 8;
    let length = 2 * odd_cycle + 32;
    let mut rng = Rng::with_seed(1);
    let free = circuit.free_inputs();
    let mut survived = 0;
    for _ in 0..TRIES {
        let mut clocks = (0..length).map(|cycle| {
            random_clock(circuit, &free, if cycle == odd_cycle { odd } else { Move::default() }, &mut rng)
        });
        survived += usize::from(play_as_directed(circuit, &[], length, &mut |_| clocks.next())?.failure.is_none());
    }
    Ok(2 * survived > TRIES)
}

/// An enable that, while it is 0, holds a generator at its start.
fn restarts_when_disabled(circuit: &Circuit) -> bool {
    let (Some(lfsr), Some(stall)) = (circuit.contract.sequence(), circuit.environment.stall) else { return false };
    let count = lfsr.degree() + 32;
    let after = |clocks: usize| seeds::symbols_after(circuit, &[(stall, 1)], clocks, count + circuit.latency);
    let start = lfsr.sequence(count);
    [3, 8].into_iter().all(|clocks| after(clocks).windows(count).any(|window| window == start))
}
