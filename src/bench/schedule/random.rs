//! Seeded schedules, of several temperaments.

use super::{Clock, Move, Playback, Position, Restart, play_as_directed};
use crate::algebra::Symbol;
use crate::bench::Circuit;
use crate::bench::stimulus::{Word, random_word};
use crate::error::Result;
use crate::netlist::Net;
use fastrand::Rng;

/// How often a run of some move begins, and how long it may be.
#[derive(Clone, Copy)]
struct Rhythm {
    share: f64,
    longest: usize,
}

const FIRST_PAUSE: usize = 12;
const NEVER: Rhythm = Rhythm { share: 0.0, longest: 1 };
const OFTEN: Rhythm = Rhythm { share: 0.3, longest: 1 };
const MOSTLY: Rhythm = Rhythm { share: 0.6, longest: 4 };
const IN_LONG_RUNS: Rhythm = Rhythm { share: 0.02, longest: 600 };

#[derive(Clone, Copy)]
pub struct Temperament {
    pauses: Rhythm,
    /// Back-pressure and the enable.
    stalls: Rhythm,
    restarts: bool,
    /// Frames are long, or made of runs of one symbol, as random ones never are.
    has_odd_frames: bool,
}

/// The plainer come first, so that a fault is shown without what it does not need.
pub const TEMPERAMENTS: [Temperament; 8] = {
    const fn temperament(pauses: Rhythm, stalls: Rhythm, restarts: bool, has_odd_frames: bool) -> Temperament {
        Temperament { pauses, stalls, restarts, has_odd_frames }
    }
    [
        temperament(NEVER, NEVER, false, false),
        temperament(OFTEN, NEVER, false, false),
        temperament(OFTEN, OFTEN, false, false),
        temperament(NEVER, NEVER, false, true),
        temperament(MOSTLY, MOSTLY, false, false),
        temperament(IN_LONG_RUNS, IN_LONG_RUNS, false, false),
        temperament(OFTEN, OFTEN, true, false),
        temperament(NEVER, NEVER, true, true),
    ]
};

struct Runs {
    rhythm: Rhythm,
    left: usize,
}

impl Runs {
    fn next(&mut self, rng: &mut Rng) -> bool {
        if self.left == 0 && rng.f64() < self.rhythm.share {
            // Each doubling of the length is as likely as the one before.
            self.left = (self.rhythm.longest as f64).powf(rng.f64()).round() as usize;
        }
        let is_running = self.left > 0;
        self.left = self.left.saturating_sub(1);
        is_running
    }
}

/// Puts the symbols of one frame after another into clocks.
pub struct Feeder<'a> {
    circuit: &'a Circuit,
    frame: Option<usize>,
    word: Word,
}

impl<'a> Feeder<'a> {
    pub fn new(circuit: &'a Circuit) -> Feeder<'a> {
        Feeder { circuit, frame: None, word: Word::default() }
    }

    /// Leaves the clock's other values as they are.
    pub fn offer(&mut self, position: Position, clock: &mut Clock, new_word: impl FnOnce() -> Word) {
        if self.frame.replace(position.frame) != Some(position.frame) {
            self.word = new_word();
        }
        let (symbols, erasures) = &self.word;
        let lanes = self.circuit.ports.inputs.len();
        let rest = symbols.get(position.place..).unwrap_or_default();
        for (lane, &symbol) in rest.iter().take(lanes).enumerate() {
            clock.values[lane] = symbol.into();
            if self.circuit.ports.inputs[lane].erased.is_some() {
                clock.values[lanes + lane] = erasures.contains(&(position.place + lane)).into();
            }
        }
        clock.action.ends_after = (rest.len() <= lanes).then_some(rest.len());
    }
}

fn odd_word(circuit: &Circuit, index: usize, room: usize, rng: &mut Rng) -> Word {
    let contract = &circuit.contract;
    if contract.decodes() || contract.checks_crc() {
        return random_word(circuit, index, rng);
    }
    let q = contract.input_field().size();
    let units = ((room / circuit.granule).max(1) as f64).powf(rng.f64()) as usize;
    let length = contract.input_length.unwrap_or(circuit.fitting(units * circuit.granule));
    let mut symbols = Vec::new();
    while symbols.len() < length {
        let any = rng.u32(..q);
        let symbol = [0, q - 1, q - 1, 1, any][rng.usize(..5)] as Symbol;
        let run = if index.is_multiple_of(2) { length } else { rng.usize(1..=length) };
        symbols.extend((0..run).map(|_| if index % 4 == 3 { rng.u32(..q) as Symbol } else { symbol }));
    }
    symbols.truncate(length);
    (symbols, vec![])
}

/// With any value on each of the circuit's `free` inputs.
pub fn random_clock(circuit: &Circuit, free: &[Net], action: Move, rng: &mut Rng) -> Clock {
    Clock { action, values: free.iter().map(|&net| rng.u64(..=circuit.netlist[net].ty.largest())).collect() }
}

/// About `length` clocks of an opened circuit, from a random power-up state and with noise wherever it may be.
pub fn play_at_random(circuit: &Circuit, temperament: Temperament, length: usize, rng: &mut Rng) -> Result<Playback> {
    let environment = &circuit.environment;
    let all_ones = rng.u8(..4) == 0;
    let power_up: Vec<_> = environment
        .uninitialised
        .iter()
        .map(|&(net, mask)| (net, if all_ones { mask } else { mask & rng.u64(..) }))
        .collect();
    let free = circuit.free_inputs();
    let [mut pauses, mut pressure, mut stalls] =
        [temperament.pauses, temperament.stalls, temperament.stalls].map(|rhythm| Runs { rhythm, left: 0 });
    // What a design does before its first frame would seldom be tried otherwise.
    pauses.left = if temperament.pauses.longest > 1 { FIRST_PAUSE } else { 0 };
    let between_restarts = (length / 24).max(circuit.patience() as usize / 16);
    let mut restarts = Runs {
        rhythm: Rhythm { share: f64::from(temperament.restarts) / between_restarts as f64, longest: 3 },
        left: 0,
    };
    let mut feeder = Feeder::new(circuit);
    let mut clocks = 0..length;
    let first_word = rng.usize(..1 << 16);
    play_as_directed(circuit, &power_up, length, &mut |position| {
        let left = length - clocks.next()?;
        let loads = environment.loading.is_some() && (environment.reset.is_none() || rng.bool());
        let action = Move {
            pauses: pauses.next(rng),
            ends_after: None,
            holds_back: pressure.next(rng),
            stalls: stalls.next(rng),
            restart: restarts.next(rng).then_some(if loads { Restart::Load } else { Restart::Reset }),
        };
        let mut clock = random_clock(circuit, &free, action, rng);
        let garbage = clock.values.clone();
        let index = first_word + position.frame;
        feeder.offer(position, &mut clock, || match temperament.has_odd_frames {
            true => odd_word(circuit, index, left * circuit.ports.inputs.len() / 2, rng),
            false => random_word(circuit, index, rng),
        });
        // Where the pause is not allowed the frame must go on.
        if action.pauses && circuit.can_pause() {
            clock.values = garbage;
        }
        Some(clock)
    })
}
