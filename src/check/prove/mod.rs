//! Proof for every schedule, by Karr's analysis of affine relations. docs/checking.md has the argument.
//!
//! `system` sets the circuit beside the running codec and a free environment. `explore` finds a `relation` for its
//! control states, and `certify` checks the finished set; only that and `system` need trusting. Where there is no
//! proof, `hunt` looks for a schedule that really goes wrong.
//!
//! A decoder is not affine. `uniform` shows that it treats every word alike, so that finitely many runs settle it.

mod certify;
mod division;
mod explore;
mod hunt;
mod liveness;
mod relation;
mod system;
mod terms;
#[cfg(test)]
mod tests;
pub mod uniform;

use super::Settings;
use crate::bench::Circuit;
use crate::bench::schedule::random::random_clock;
use crate::bench::schedule::{Move, Replay, Restart, Schedule, play};
use crate::error::Result;
use crate::netlist::{Net, Netlist, Type, passes};
use crate::text::{counted, listed};
use fastrand::Rng;
use system::System;

/// In the units of `Machine::work`, which are roughly nanoseconds.
const WORK: u64 = 12_000_000_000;
const MOST_BYTES: usize = 600 << 20;
const MOST_STATE_BITS: usize = 1 << 15;
const MOST_CONTROL_STATES: usize = 1 << 18;
/// A difference that is affine in the data shows with at least every other message.
const REPLAYS: usize = 16;
/// In cell evaluations.
const REPLAY_WORK: usize = 1 << 28;
const LEAST_SHRINKING: usize = 3;

pub enum Outcome {
    /// What the proof covers.
    Proved(String),
    Refuted(Box<Replay>),
    /// Why there is no proof.
    Open(String),
}

/// What stands in the way of a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Obstacle {
    /// This net may not be what it should.
    PossibleMismatch(Net),
    /// Output may be withheld, or input refused, for ever.
    Livelock,
    TooMuchState,
    TooManyControlStates,
    OutOfTime,
    OutOfMemory,
    /// The relations that were found are not closed under a clock.
    NotInductive,
}

/// An obstacle, and the moves from power-up that lead to it.
struct ProofFailure {
    obstacle: Obstacle,
    path: Vec<Move>,
}

impl From<Obstacle> for ProofFailure {
    fn from(obstacle: Obstacle) -> ProofFailure {
        ProofFailure { obstacle, path: vec![] }
    }
}

/// The moves that first led to a numbered state.
fn path_to(mut node: usize, origin: impl Fn(usize) -> Option<(usize, Move)>) -> Vec<Move> {
    let mut path = Vec::new();
    while let Some((before, action)) = origin(node) {
        path.push(action);
        node = before;
    }
    path.reverse();
    path
}

impl Obstacle {
    /// `non_affine` is the cell to blame for a possible mismatch, if there is one.
    fn reason(self, circuit: &Circuit, non_affine: Option<Net>) -> String {
        let netlist = &circuit.netlist;
        let name = |net: Net| netlist.path(netlist.owner(net));
        let more = "; --effort allows more";
        match (self, non_affine) {
            (Obstacle::PossibleMismatch(_), Some(net)) if netlist[net].is_register() => {
                format!("`{}` depends on the data, or on an unknown value, in a way that is not affine", name(net))
            }
            (Obstacle::PossibleMismatch(_), Some(net)) => {
                let kind = crate::netlist::cost::kind(netlist, net).unwrap_or("logic");
                format!("the {kind} in `{}` is not affine in the data", name(net))
            }
            (Obstacle::PossibleMismatch(net), None) => {
                format!("`{}` could not be shown right, nor made to go wrong", name(net))
            }
            (Obstacle::Livelock, _) => "it could not be shown never to wait for ever".into(),
            (Obstacle::TooMuchState, _) => {
                format!("its outputs depend on more than {MOST_STATE_BITS} bits of state, or its code is too long")
            }
            (Obstacle::TooManyControlStates, _) => {
                format!("its control has too many states, as a long counter has{more}")
            }
            (Obstacle::OutOfTime, _) => format!("the proof ran out of time{more}"),
            (Obstacle::OutOfMemory, _) => format!("the proof ran out of memory{more}"),
            (Obstacle::NotInductive, _) => {
                "no affine relation between its state and the codec's was found to last".into()
            }
        }
    }
}

/// How much a search may take.
#[derive(Clone, Copy)]
struct Budget {
    work: u64,
    bytes: usize,
    states: usize,
}

impl Budget {
    fn of(settings: Settings) -> Budget {
        let scaled = |usual: f64| usual * settings.effort;
        Budget {
            work: scaled(WORK as f64) as u64,
            bytes: scaled(MOST_BYTES as f64) as usize,
            states: scaled(MOST_CONTROL_STATES as f64) as usize,
        }
    }

    fn allows(&self, work: u64, bytes: usize, states: usize) -> std::result::Result<(), Obstacle> {
        match () {
            () if states > self.states => Err(Obstacle::TooManyControlStates),
            () if work > self.work => Err(Obstacle::OutOfTime),
            () if bytes > self.bytes => Err(Obstacle::OutOfMemory),
            () => Ok(()),
        }
    }
}

/// The kinds of move that a proof has met.
#[derive(Clone, Copy, Default)]
struct Coverage {
    pauses: bool,
    back_pressure: bool,
    enable: bool,
    load: bool,
    reset: bool,
}

impl Coverage {
    fn note(&mut self, action: Move) {
        self.pauses |= action.pauses;
        self.back_pressure |= action.holds_back;
        self.enable |= action.stalls;
        self.load |= action.restart == Some(Restart::Load);
        self.reset |= action.restart == Some(Restart::Reset);
    }

    /// The end of a sentence that begins with the inputs that are covered.
    fn schedules(self, circuit: &Circuit) -> String {
        let pauses = if circuit.can_pause() { "pauses" } else { "pauses between frames" };
        let kinds = [
            (self.pauses, pauses),
            (self.back_pressure, "back-pressure"),
            (self.enable, if circuit.environment.stall_is_back_pressure { "back-pressure" } else { "enable" }),
            (self.load, "load"),
            (self.reset, "reset"),
        ];
        let kinds: Vec<&str> = kinds.into_iter().filter(|(met, _)| *met).map(|(_, kind)| kind).collect();
        let mut text = match (kinds.is_empty(), circuit.ports.has_handshake()) {
            (false, _) => format!("under every pattern of {}", listed(&kinds)),
            (true, true) => "sent back to back".into(),
            (true, false) => "a clock after another from reset".into(),
        };
        if self.pauses {
            text += ", with anything on the idle data pins";
        }
        if !circuit.environment.uninitialised.is_empty() {
            text += ", from every power-up state";
        }
        text
    }
}

/// A proof of the circuit with its affine logic made anew, if that shrinks it so many times.
pub(super) fn prove_simplified(circuit: &Circuit, settings: Settings, least_shrinking: usize) -> Option<String> {
    let netlist = Some(&circuit.netlist).filter(|_| circuit.contract.input_field().characteristic() == 2)?;
    let cells = |netlist: &Netlist, counted: fn(&Type) -> bool| {
        netlist.nets().filter(|&net| netlist[net].operands.len() > 1 && counted(&netlist[net].ty)).count()
    };
    let most = cells(netlist, |_| true).checked_div(least_shrinking).unwrap_or(usize::MAX);
    // Loose bits and a field's own cells stay as they are, and even a vain try slows the proof that follows.
    if cells(netlist, |ty| !matches!(ty, Type::Word(2..))) > most {
        return None;
    }
    let kept = [circuit.judged_nets(), netlist.outputs().to_vec(), netlist.registers().collect()].concat();
    let simpler = Some(passes::simplify_logic(netlist, &kept)).filter(|simpler| cells(simpler, |_| true) <= most)?;
    let simpler = Circuit { netlist: simpler, ..circuit.clone() };
    attempt(&mut System::new(&simpler).ok()?, circuit, Budget::of(settings)).ok()
}

/// Returns what the proof covers.
fn attempt(system: &mut System, circuit: &Circuit, budget: Budget) -> std::result::Result<String, ProofFailure> {
    let found = explore::relations(system, budget)?;
    let certificate =
        certify::certify(system, &found.relations, budget).map_err(|failure| found.trace_back(failure))?;
    let inputs = match (circuit.contract.input_length, circuit.ports.has_handshake()) {
        _ if !circuit.contract.takes_input() => "the whole sequence, for ever".to_string(),
        (Some(_), true) => "every message of any number of frames".into(),
        (Some(_), false) => "every message".into(),
        (None, _) if circuit.granule > 1 => {
            format!("every frame of every length that is a multiple of {} bits", circuit.granule)
        }
        (None, _) => "every frame of every length".into(),
    };
    let states = counted(certificate.control_states, "control state");
    let seeds = if system.can_be_loaded_with_lock_up() { ", from any seed but the one that locks it up" } else { "" };
    Ok(format!("{inputs}{seeds}, {} ({states})", certificate.coverage.schedules(circuit)))
}

/// For an opened circuit that is not a decoder.
pub fn prove(circuit: &Circuit, settings: Settings) -> Result<Outcome> {
    (settings.progress)("proving");
    let budget = Budget::of(settings);
    if let Some(covered) = prove_simplified(circuit, settings, LEAST_SHRINKING) {
        return Ok(Outcome::Proved(covered));
    }
    // Whatever stands in the way is found in the circuit as it was written, and so by its own names.
    let mut system = match System::new(circuit) {
        Ok(system) => system,
        Err(obstacle) => return Ok(Outcome::Open(obstacle.reason(circuit, None))),
    };
    let failure = match attempt(&mut system, circuit, budget) {
        Ok(covered) => return Ok(Outcome::Proved(covered)),
        Err(failure) => failure,
    };
    let reason = failure.obstacle.reason(circuit, system.culprit);
    let mut rng = Rng::with_seed(settings.seed);
    (settings.progress)("looking for a counterexample");
    let mut found = replay_with_random_data(circuit, &failure.path, &mut rng)?;
    if found.is_none() && matches!(failure.obstacle, Obstacle::PossibleMismatch(_) | Obstacle::NotInductive) {
        found = hunt::hunt(&mut system, budget, &mut rng)?;
    }
    Ok(found.map_or(Outcome::Open(reason), |replay| Outcome::Refuted(Box::new(replay))))
}

/// Some more clocks with random data, since an output that came too early is wrong only by what follows it.
fn run_on(circuit: &Circuit, schedule: &mut Schedule, rng: &mut Rng) {
    let free = circuit.free_inputs();
    let count = circuit.patience() / 8;
    schedule.clocks.extend((0..count).map(|_| random_clock(circuit, &free, Move::default(), rng)));
}

fn replay_with_random_data(circuit: &Circuit, path: &[Move], rng: &mut Rng) -> Result<Option<Replay>> {
    let free = circuit.free_inputs();
    let affordable = REPLAY_WORK / ((path.len() + 1) * circuit.netlist.len());
    for round in 0..if path.is_empty() { 0 } else { affordable.clamp(1, REPLAYS) } {
        let mut schedule = Schedule {
            power_up: circuit.environment.uninitialised.iter().map(|&(net, mask)| (net, mask & rng.u64(..))).collect(),
            clocks: path.iter().map(|&action| random_clock(circuit, &free, action, rng)).collect(),
        };
        if round % 2 == 1 {
            run_on(circuit, &mut schedule, rng);
        }
        if let Some(replay) = play(circuit, &schedule)?.failure {
            return Ok(Some(replay));
        }
    }
    Ok(None)
}
