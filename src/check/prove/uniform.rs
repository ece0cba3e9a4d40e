//! Showing that a circuit treats every frame alike, whatever came before it and however it is paced.
//!
//! Every state that the environment can reach is visited with `terms` for data. If each output is always the same
//! term in its own frame's symbols, one run of a frame stands for all its runs. If also adding a codeword only ever
//! adds that codeword to the output, one run for each syndrome stands for every word.

use super::liveness::StallGraph;
use super::terms::{Shift, Term, Terms};
use super::{Budget, Coverage, MOST_STATE_BITS, Obstacle, ProofFailure, replay_with_random_data};
use crate::algebra::Symbol;
use crate::bench::Circuit;
use crate::bench::schedule::{Crossing, Move, Offered, Replay, Source};
use crate::check::Settings;
use crate::error::Result;
use crate::netlist::Net;
use crate::sim::abstract_machine::Machine;
use crate::sim::symbolic::odd_field;
use fastrand::Rng;
use std::collections::HashMap;
use std::rc::Rc;

/// The full environment gets this share of the budget, before frames back to back are settled for.
const SHARE: u64 = 8;

pub struct Uniformity {
    /// The end of a sentence that begins with the inputs that are covered.
    pub schedules: String,
    /// Only frames back to back could be followed.
    pub assumes_no_pauses: bool,
    /// Where adding a codeword could not be followed, if anywhere.
    pub tangled_at: Option<Net>,
}

pub enum Outcome {
    Uniform(Uniformity),
    Refuted(Box<Replay>),
    Open(String),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    source: Source,
    waiting: Vec<Offered<Term>>,
    /// Whole frames that have gone in and not come out, and how much of the oldest has.
    frames: u32,
    given: usize,
    /// Where there are no pauses: the input has ended for good.
    has_stopped: bool,
    stored: Vec<Term>,
}

struct Walk<'a> {
    circuit: &'a Circuit,
    machine: Machine<'a, Terms>,
    free_inputs: Vec<Net>,
    length: usize,
    /// The term that each output has been seen to be, by its place in the frame and its kind.
    seen: HashMap<(usize, usize), (Net, Term)>,
}

/// For an opened circuit with a handshake and frames of one length. Sums of `codewords` should make every codeword.
pub fn establish(circuit: &Circuit, codewords: Vec<Vec<Symbol>>, settings: Settings) -> Result<Outcome> {
    (settings.progress)("following every schedule");
    let budget = Budget::of(settings);
    let (Some(length), true) = (circuit.contract.input_length, circuit.ports.has_handshake()) else {
        return Ok(Outcome::Open("it has no handshake".into()));
    };
    let Some(machine) = Machine::new(&circuit.netlist, Terms::with(codewords), circuit.judged_nets(), MOST_STATE_BITS)
    else {
        return Ok(Outcome::Open(Obstacle::TooMuchState.reason(circuit, None)));
    };
    let mut walk = Walk { circuit, machine, free_inputs: circuit.free_inputs(), length, seen: HashMap::new() };
    let mut walked = walk.everywhere(true, Budget { work: budget.work / SHARE, ..budget });
    let is_too_large = matches!(
        walked,
        Err(ProofFailure {
            obstacle: Obstacle::OutOfTime | Obstacle::OutOfMemory | Obstacle::TooManyControlStates,
            ..
        })
    );
    if is_too_large {
        walked = walk.everywhere(false, budget);
    }
    let failure = match walked {
        Ok(coverage) => {
            let schedules = coverage.schedules(circuit);
            return Ok(Outcome::Uniform(Uniformity {
                schedules,
                assumes_no_pauses: is_too_large,
                tangled_at: walk.tangled_output(),
            }));
        }
        Err(failure) => failure,
    };
    let reason = match failure.obstacle {
        Obstacle::PossibleMismatch(net) => format!(
            "`{}` could not be shown to depend on nothing but its own frame, at a time that the data cannot affect",
            circuit.netlist.path(net)
        ),
        other => other.reason(circuit, None),
    };
    let found = replay_with_random_data(circuit, &failure.path, &mut Rng::with_seed(settings.seed))?;
    Ok(found.map_or(Outcome::Open(reason), |replay| Outcome::Refuted(Box::new(replay))))
}

impl Walk<'_> {
    fn everywhere(&mut self, is_free: bool, budget: Budget) -> std::result::Result<Coverage, ProofFailure> {
        let circuit = self.circuit;
        let mut stored = self.machine.first_state();
        for (net, _) in &circuit.environment.uninitialised {
            if let Ok(slot) = self.machine.slots.binary_search(net) {
                stored[slot] = Term::Lost;
            }
        }
        let size = 400 + size_of::<Term>() * stored.len();
        let start = Rc::new(State {
            source: Source::default(),
            waiting: vec![],
            frames: 0,
            given: 0,
            has_stopped: false,
            stored,
        });
        let mut ids = HashMap::from([(start.clone(), 0)]);
        let mut states = vec![start];
        let mut origins = vec![None];
        let mut coverage = Coverage::default();
        let mut stalls = StallGraph::default();
        let mut id = 0;
        while let Some(state) = states.get(id).cloned() {
            for action in state.source.moves(circuit, !state.waiting.is_empty()) {
                let is_plain = action == Move::default() && !state.has_stopped;
                let stops = action == Move { pauses: true, ..Move::default() } && !state.source.is_in_frame;
                if !is_free && !is_plain && !stops {
                    continue;
                }
                let (mut next, makes_no_progress) = self.step(&state, action).map_err(|net| ProofFailure {
                    obstacle: Obstacle::PossibleMismatch(net),
                    path: [super::path_to(id, |id| origins[id]), vec![action]].concat(),
                })?;
                next.has_stopped = !is_free && stops;
                let next = *ids.entry(Rc::new(next)).or_insert_with_key(|next| {
                    states.push(next.clone());
                    origins.push(Some((id, action)));
                    states.len() - 1
                });
                if is_free {
                    coverage.note(action);
                }
                if makes_no_progress {
                    stalls.add(id, action, next);
                }
            }
            budget.allows(self.machine.work, size * states.len() + self.machine.domain.bytes, states.len())?;
            id += 1;
        }
        match stalls.endless(circuit) {
            None => Ok(coverage),
            Some((id, moves)) => Err(ProofFailure {
                obstacle: Obstacle::Livelock,
                path: [super::path_to(id, |id| origins[id]), moves].concat(),
            }),
        }
    }

    /// The next state, and whether the circuit made no progress. The error is a net that may be wrong.
    fn step(&mut self, state: &State, action: Move) -> std::result::Result<(State, bool), Net> {
        let circuit = self.circuit;
        let lanes = circuit.ports.inputs.len();
        let (mut next, mut crossing) = self.offer(state, action, if action.pauses { 0 } else { lanes })?;
        // What is offered and not sent may be anything.
        if crossing.sent.len() < lanes && !action.pauses {
            (next, crossing) = self.offer(state, action, crossing.sent.len())?;
        }
        next.stored = self.machine.next_state();
        self.machine.work += 600 + 24 * next.stored.len() as u64;
        let makes_no_progress = crossing.withholds(circuit, state.frames > 0) || crossing.refuses();
        if crossing.action.restart.is_some() {
            next.forget(u32::MAX, &mut self.machine.domain);
            next.frames = 0;
            next.given = 0;
            return Ok((next, false));
        }
        if let Some(rule) =
            circuit.environment.rules.iter().find(|rule| self.machine.get(rule.broken) != Term::Known(0))
        {
            return Err(rule.broken);
        }
        next.frames += u32::from(crossing.ends_frame);
        let mut finished = 0;
        for &lane in &crossing.given {
            let lane = circuit.ports.outputs[lane];
            let is_last = next.given + 1 == circuit.output_length(self.length);
            let has_begun = finished < next.frames || (next.source.is_in_frame && !is_last);
            if !has_begun {
                return Err(lane.valid.unwrap_or(lane.data));
            }
            let flags = [lane.corrected, lane.failed.filter(|_| is_last), lane.errors.filter(|_| is_last)];
            let nets =
                [Some(lane.data)].into_iter().chain(flags.map(|flag| flag.filter(|_| circuit.contract.decodes())));
            for (kind, net) in nets.enumerate().filter_map(|(kind, net)| Some((kind, net?))) {
                let term = self.machine.get(net);
                let term = match self.machine.domain.whole(term) {
                    Term::Of { id, frame } if frame == finished => Term::Of { id, frame: 0 },
                    Term::Known(value) => Term::Known(value),
                    _ => return Err(net),
                };
                if self.seen.entry((next.given, kind)).or_insert((net, term)).1 != term {
                    return Err(net);
                }
            }
            next.given = if is_last { 0 } else { next.given + 1 };
            finished += u32::from(is_last);
        }
        next.frames -= finished;
        next.forget(finished, &mut self.machine.domain);
        Ok((next, makes_no_progress))
    }

    /// Drives the ports, with the frame's next symbols on the first `real` lanes and noise everywhere else.
    fn offer(&mut self, state: &State, action: Move, real: usize) -> std::result::Result<(State, Crossing<Term>), Net> {
        let lanes = &self.circuit.ports.inputs;
        let mut free: Vec<(Net, Term)> = self.free_inputs.iter().map(|&net| (net, Term::Lost)).collect();
        for (lane, place) in (state.source.place..self.length).take(real).enumerate() {
            free[lane].1 = self.machine.domain.symbol(place, state.frames);
            if lanes[lane].erased.is_some() {
                free[lanes.len() + lane].1 = self.machine.domain.erased(place, state.frames);
            }
        }
        let mut next = State { stored: vec![], waiting: state.waiting.clone(), ..*state };
        self.machine.begin_clock(&state.stored);
        let crossing = next.source.clock(self.circuit, action, &free, &mut next.waiting, &mut self.machine)?;
        Ok((next, crossing))
    }

    /// An output that does not follow the codeword if it is data, or does not ignore it if it is a flag.
    fn tangled_output(&self) -> Option<Net> {
        let terms = &self.machine.domain;
        let first = self.circuit.output_part(self.length).start;
        let is_odd = self.circuit.contract.output_field.characteristic() > 2;
        let is_tangled = |&(&(place, kind), &(net, term)): &(&(usize, usize), &(Net, Term))| match kind {
            // The errors of a word are the same whatever codeword is added to it, as its flags are.
            0 if !self.circuit.part.is_errors() => {
                *terms.shift_of(term) != terms.shift_at(first + place)
                    || is_odd != odd_field(&self.circuit.netlist[net].ty).is_some()
            }
            _ => *terms.shift_of(term) != Shift::None,
        };
        self.seen.iter().filter(is_tangled).map(|(_, &(net, _))| net).min()
    }
}

impl State {
    /// The oldest `frames` have left.
    fn forget(&mut self, frames: u32, terms: &mut Terms) {
        let waiting = self.waiting.iter_mut().flat_map(|offered| [&mut offered.symbol, &mut offered.erased]);
        for term in self.stored.iter_mut().chain(waiting) {
            *term = terms.without(*term, frames);
        }
    }
}
