//! Experiments that tell a design of another kind from a faulty one of the usual kind.

use super::seeds;
use crate::bench::Circuit;
use crate::bench::schedule::random::{Feeder, random_clock};
use crate::bench::schedule::{Clock, Move, Schedule, play, play_as_directed};
use crate::bench::stimulus::random_word;
use crate::error::Result;
use crate::netlist::Net;
use fastrand::Rng;

const PLACES_TRIED: usize = 24;
const FRAMES_A_PLACE: usize = 8;

/// Whether the receiver's ready goes straight to the sender, and not to the valid. Such a stage takes nothing in until
/// the receiver is ready, so it cannot show a valid first.
pub fn passes_ready_back(circuit: &Circuit) -> bool {
    let follows = follows_out_ready(circuit);
    let is_passed_back = circuit.ports.inputs.first().is_some_and(|lane| follows(lane.ready));
    circuit.environment.sink_may_wait
        && is_passed_back
        && !follows(circuit.ports.outputs[0].valid)
        && hangs_a_waiting_sink(circuit)
}

pub fn valid_waits_for_ready(circuit: &Circuit) -> bool {
    follows_out_ready(circuit)(circuit.ports.outputs[0].valid) && hangs_a_waiting_sink(circuit)
}

/// Whether a net does, within the clock.
fn follows_out_ready(circuit: &Circuit) -> impl Fn(Option<Net>) -> bool {
    let netlist = &circuit.netlist;
    let mut follows = vec![false; netlist.len()];
    for &net in netlist.order() {
        let operands = netlist[net].combinational_operands();
        follows[net.index()] =
            Some(net) == circuit.ports.out_ready || operands.iter().any(|operand| follows[operand.index()]);
    }
    move |net| net.is_some_and(|net| follows[net.index()])
}

fn hangs_a_waiting_sink(circuit: &Circuit) -> bool {
    let mut circuit = circuit.opened();
    circuit.environment.sink_may_wait = true;
    let ends = Move { holds_back: true, ends_after: Some(circuit.ports.inputs.len()), ..Move::default() };
    let held_back = Schedule {
        power_up: vec![],
        clocks: vec![Clock { action: ends, values: vec![] }; 2 * circuit.patience() as usize],
    };
    play(&circuit, &held_back).is_ok_and(|playback| playback.failure.is_some())
}

/// Whether frames come out right with one odd clock at some place inside each, and harmless data on the pins.
pub fn survives_any(circuit: &Circuit, odd: Move) -> Result<bool> {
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
pub fn mostly_survives(circuit: &Circuit, odd: Move) -> Result<bool> {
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
pub fn restarts_when_disabled(circuit: &Circuit) -> bool {
    let (Some(lfsr), Some(stall)) = (circuit.contract.sequence(), circuit.environment.stall) else { return false };
    let count = lfsr.degree() + 32;
    let after = |clocks: usize| seeds::symbols_after(circuit, &[(stall, 1)], clocks, count + circuit.latency);
    let start = lfsr.sequence(count);
    [3, 8].into_iter().all(|clocks| after(clocks).windows(count).any(|window| window == start))
}
