//! Seeded schedules, of several temperaments.

use super::{Clock, Move, Playback, Position, Restart, Source, play_as_directed};
use crate::algebra::Symbol;
use crate::bench::Circuit;
use crate::bench::stimulus::{Word, random_word};
use crate::error::Result;
use crate::netlist::Net;
use fastrand::Rng;
use std::ops::Range;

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
/// Enough to run out a 12-bit time-out. The length varies, so that a counter that wraps cannot undo its harm each time.
pub const LONG_WAIT: Range<usize> = 4200..5200;

#[derive(Clone, Copy)]
pub struct Temperament {
    pauses: Rhythm,
    /// Back-pressure and the enable.
    stalls: Rhythm,
    restarts: bool,
    /// Frames are long, or made of runs of one symbol, as random ones never are.
    has_odd_frames: bool,
    /// A move that is kept up for a `LONG_WAIT`, every few frames.
    long_wait: Option<Move>,
}

/// The plainer come first, so that a fault is shown without what it does not need.
pub const TEMPERAMENTS: [Temperament; 8] = {
    const fn temperament(pauses: Rhythm, stalls: Rhythm, restarts: bool, has_odd_frames: bool) -> Temperament {
        Temperament { pauses, stalls, restarts, has_odd_frames, long_wait: None }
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

/// Roughly how many clocks a frame takes. A decoder may work a symbol at a time, however wide its ports are.
pub fn frame_clocks(circuit: &Circuit) -> usize {
    let lanes = circuit.ports.inputs.len().min(circuit.ports.outputs.len());
    let lanes = if circuit.contract.decodes() { 1 } else { lanes.max(1) };
    (circuit.patience() as usize / 32).div_ceil(lanes).max(8)
}

/// One for each way in which the circuit can be kept waiting.
pub fn long_waits(circuit: &Circuit) -> Vec<Temperament> {
    let waits = Source::default().moves(circuit, false).into_iter().filter(|action| {
        let is_alone = !action.stalls || (!action.pauses && !action.holds_back);
        *action != Move::default() && action.ends_after.is_none() && action.restart.is_none() && is_alone
    });
    waits.map(|action| Temperament { long_wait: Some(action), ..TEMPERAMENTS[0] }).collect()
}

/// When the long waits come. Each is timed from a frame's end, since what follows that is brief and is where a design
/// does most: it sends parity, or shows a result.
struct LongWaits {
    longest_delay: usize,
    /// The frame in which the last wait ended, until another begins.
    last_frame: Option<usize>,
    delay: usize,
    left: usize,
}

impl LongWaits {
    fn new(circuit: &Circuit, rng: &mut Rng) -> LongWaits {
        let longest_delay = 2 * frame_clocks(circuit);
        LongWaits { longest_delay, last_frame: None, delay: rng.usize(..longest_delay), left: rng.usize(LONG_WAIT) }
    }

    fn next(&mut self, frame: Option<usize>, rng: &mut Rng) -> bool {
        if frame.is_some() && frame == self.last_frame {
            return false;
        } else if self.delay > 0 {
            self.delay -= 1;
            return false;
        }
        self.left -= 1;
        if self.left == 0 {
            // Each doubling of the delay is as likely as the one before.
            self.delay = (self.longest_delay as f64).powf(rng.f64()) as usize - 1;
            self.left = rng.usize(LONG_WAIT);
            self.last_frame = frame;
        }
        true
    }
}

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
    let between_restarts = (length / 24).max(2 * frame_clocks(circuit));
    let mut restarts = Runs {
        rhythm: Rhythm { share: f64::from(temperament.restarts) / between_restarts as f64, longest: 3 },
        left: 0,
    };
    let mut waits = temperament.long_wait.map(|action| (action, LongWaits::new(circuit, rng)));
    let mut feeder = Feeder::new(circuit);
    let mut clocks = 0..length;
    let first_word = rng.usize(..1 << 16);
    play_as_directed(circuit, &power_up, length, &mut |position| {
        let left = length - clocks.next()?;
        let loads = environment.loading.is_some() && (environment.reset.is_none() || rng.bool());
        let mut action = Move {
            pauses: pauses.next(rng),
            ends_after: None,
            holds_back: pressure.next(rng),
            stalls: stalls.next(rng),
            restart: restarts.next(rng).then_some(if loads { Restart::Load } else { Restart::Reset }),
        };
        if let Some((wait, waits)) = &mut waits
            && waits
                .next((!circuit.has_endless_frame() && circuit.ports.has_handshake()).then_some(position.frame), rng)
        {
            action = *wait;
        }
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
