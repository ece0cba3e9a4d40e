//! Finding the least that a design asks of its surroundings, once its protocol is known.
//!
//! A need is granted only if random schedules go wrong without it and right with it. If they go wrong whatever is
//! granted, all of it is, so that the fault that is reported is no matter of opinion.

use super::adapter::{self, Adapted, FLAGS_IN_RESET, Style, Subject};
use super::seeds;
use crate::bench::protocol::{EnableUse, Needs, Protocol, Start};
use crate::bench::schedule::random::{Feeder, random_clock};
use crate::bench::schedule::{Clock, Move, Restart, play_as_directed};
use crate::bench::stimulus::random_word;
use crate::bench::{Circuit, Driver, Outputs, Pacing, PortRole, received};
use crate::check::first_fault_in_schedules;
use crate::error::Result;
use crate::oracle::Frames;
use fastrand::Rng;

const PLACES_TRIED: usize = 24;
const FRAMES_A_PLACE: usize = 8;
const WORDS_A_KIND: usize = 12;

type Need = fn(&mut Needs) -> &mut bool;

const NEEDS: [Need; 10] = [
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
    let is_checksum = subject.style == Style::Checksum;
    let has_flags =
        has(PortRole::Start) || has(PortRole::Erased) || has(PortRole::Last) || subject.style == Style::Native;
    let tells_results = has(PortRole::OutValid) && has(PortRole::Last);
    let starts_before = is_checksum && has(PortRole::Start) && found.start != Start::WithFirstSymbol;
    let runs_outside = !has(PortRole::Valid) || found.runs_on_enable;
    let needs = Needs {
        pacing: if has(PortRole::Valid) || subject.style == Style::Native {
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
        zeros_outside_message: runs_outside && matches!(subject.style, Style::Frames | Style::Checksum),
        // A ready that is 1 has promised to take the word.
        waits_for_result: is_checksum && !(tells_results && has(PortRole::Ready)),
        lasting_valid: is_checksum && tells_results && !has(PortRole::OutReady) && !ports.is_axi(PortRole::OutValid),
        enable_in_load: Some(true),
    };
    let latency = if is_checksum && tells_results { found.latency.min(1) } else { found.latency };
    let freezes = found.freezes || !subject.contract.takes_input();
    Protocol { needs, latency, freezes, ..found }
}

/// For a protocol under which plain frames come out right.
pub fn least(subject: &Subject, found: Protocol) -> Result<Protocol> {
    let base = with_decoder_flags(subject, most(subject, found))?;
    let Some(mut protocol) = first_that_passes(subject, base)? else { return Ok(base) };
    for need in NEEDS {
        let mut fewer = protocol;
        if std::mem::take(need(&mut fewer.needs)) && passes(subject, fewer)? {
            protocol = fewer;
        }
    }
    // A design that takes most messages back to back was meant to take all.
    let eager = Protocol { needs: Needs { waits_for_result: false, ..protocol.needs }, ..protocol };
    if protocol.needs.waits_for_result && is_right_plainly(subject, eager)? {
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
    super::trying::is_right_back_to_back(&adapter::build(subject, protocol)?.circuit)
}

/// Whether frames come out right with one odd clock at some place inside each, and harmless data on the pins.
fn survives_any(circuit: &Circuit, odd: Move) -> Result<bool> {
    let lanes = circuit.ports.inputs.len();
    let length =
        circuit.contract.input_length.unwrap_or((4 * circuit.granule).next_multiple_of(lanes * circuit.granule));
    let beats = length.div_ceil(lanes);
    let free = circuit.free_inputs();
    let stray = circuit.environment.noise.first().and_then(|noise| free.iter().position(|net| net == noise));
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
                    clock.values[stray.unwrap_or(0)] = if repeats_data { last_symbol } else { 0 };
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

/// Designers count errors in their own ways. A count or a mark is held to ours if the user named its port, or if it
/// agrees on most words of one error, and on most of one erasure.
fn with_decoder_flags(subject: &Subject, protocol: Protocol) -> Result<Protocol> {
    let both = Protocol { reads_error_count: true, reads_corrected: true, ..protocol };
    let Some(code) = subject.contract.decoded_code().filter(|_| !subject.is_ours()) else { return Ok(both) };
    let circuit = adapter::build(subject, both)?.circuit;
    let mut rng = Rng::with_seed(1);
    let mut frames = Frames::default();
    let kinds = [(code.radius()?.min(1), 0), (0, 1)];
    let kinds = &kinds[..1 + usize::from(circuit.takes_erasures())];
    for &damage in kinds.iter().flat_map(|damage| [damage; WORDS_A_KIND]) {
        let (symbols, erasures) = received::word(code, damage, 0, &mut rng);
        frames.push(&symbols, &erasures);
    }
    let mut outputs = Outputs::default();
    Driver::new(&circuit, Default::default(), &[]).run(&frames, &mut outputs)?;
    let expected = circuit.all_expected(&frames)?;
    let is_read = |role: PortRole, agrees: &dyn Fn(usize) -> bool| {
        let mostly_agrees = |kind: usize| {
            2 * (0..WORDS_A_KIND).filter(|word| agrees(kind * WORDS_A_KIND + word)).count() > WORDS_A_KIND
        };
        subject.hints.names_a_port_for(role) || (0..kinds.len()).all(mostly_agrees)
    };
    let counts = |frame: usize| outputs.reports[frame].errors == Some(expected[frame].positions.len() as u64);
    let marks = |frame: usize| {
        let sent = expected[frame].positions.iter().filter(|&&place| place < expected[frame].output.len());
        outputs.frames.marks_in(frame).iter().eq(sent)
    };
    Ok(Protocol {
        reads_error_count: is_read(PortRole::Errors, &counts),
        reads_corrected: is_read(PortRole::Corrected, &marks),
        ..both
    })
}
