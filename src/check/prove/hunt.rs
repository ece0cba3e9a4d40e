//! Looking for a real fault where the proof met a possible mismatch. Nothing here is trusted: each find is replayed.
//!
//! It follows single paths, so that their equations can be solved. Where logic is not affine the path forks, with
//! equations for each outcome. That reaches what random data never would: one exact value, or a long run of them.

use super::relation::Relation;
use super::system::{Key, PossibleMismatch, State, Step, System};
use super::{Budget, REPLAYS, division, run_on};
use crate::bench::schedule::{Clock, Move, Replay, Schedule, play};
use crate::error::Result;
use crate::sim::symbolic::{Equations, Form, Value, odd_field};
use fastrand::Rng;
use std::collections::{HashMap, HashSet, VecDeque};

const MOST_FORKS_A_CLOCK: usize = 48;
const MOST_FALSE_ALARMS: usize = 24;
const MOST_LOOPS_TRIED: usize = 64;
/// The share of a proof's budget for paths of any moves, and before that for frames sent back to back.
const SHARE: u64 = 4;
const PLAIN_SHARE: u64 = 8;
/// The share of the work so far that may go on playing out forks.
const PLAY_OUT_SHARE: u64 = 4;

/// One clock of a path.
struct Visit {
    before: Option<usize>,
    action: Move,
    /// The free inputs have the variables from here on.
    first_variable: usize,
    equations: Vec<Form>,
}

pub fn hunt(system: &mut System, budget: Budget, rng: &mut Rng) -> Result<Option<Replay>> {
    // What counts or was widened would soon fill its relation, and the paths that matter would be dropped.
    let counting = division::counting_bits(system.circuit);
    for slot in 0..system.control.len() {
        if system.was_widened[slot] || counting[system.slots()[slot].index()] != 0 {
            system.control[slot] |= system.data[slot];
        }
    }
    // Pauses multiply the paths, so that the budget could be spent before any came to the end of a long frame.
    if system.circuit.contract.takes_input() {
        let is_plain = |action: &Move| Move { ends_after: None, ..*action } == Move::default();
        if let Some(found) = follow(system, is_plain, Budget { work: budget.work / PLAIN_SHARE, ..budget }, rng)? {
            return Ok(Some(found));
        }
    }
    follow(system, |_| true, Budget { work: budget.work / SHARE, ..budget }, rng)
}

/// Breadth first, along the moves that are allowed.
fn follow(system: &mut System, is_allowed: fn(&Move) -> bool, budget: Budget, rng: &mut Rng) -> Result<Option<Replay>> {
    let began = system.work();
    let mut playing_out = 0;
    let mut visits: Vec<Visit> = Vec::new();
    let mut seen: HashMap<Key, Option<Relation>> = HashMap::new();
    let mut queue = VecDeque::from([(None, system.power_up(), 0)]);
    let mut bytes = 0;
    let mut false_alarms = 0;
    let mut loops = HashSet::new();
    while let Some((before, state, size)) = queue.pop_front() {
        bytes -= size;
        for (action, given) in system.moves(&state).into_iter().filter(|(action, _)| is_allowed(action)) {
            let mut forks = VecDeque::from([given.unwrap_or_default()]);
            let mut tried = 0;
            while let Some(equations) = forks.pop_front() {
                tried += 1;
                let narrowed = State {
                    values: state.values.iter().map(|value| value.given(&equations)).collect(),
                    ..state.clone()
                };
                system.charge(state.bytes() / 4);
                let step = system.step(&narrowed, action, Some(&equations));
                let may_fork = tried + forks.len() <= MOST_FORKS_A_CLOCK;
                let cases = if may_fork { cases(system, &step, rng) } else { vec![] };
                if !cases.is_empty() {
                    forks.extend(cases.iter().filter_map(|case| equations.clone().and(case)));
                    continue;
                }
                let visit = Visit {
                    before,
                    action,
                    first_variable: state.variables,
                    equations: equations.forms().cloned().collect(),
                };
                match step {
                    Ok(step)
                        if !step.next.is_same_as(&narrowed) && is_new(&step.next, &mut seen, &mut bytes, system) =>
                    {
                        // What a rare case spoils may not come out until the frame ends, and a real run gets there soonest.
                        let work = system.work();
                        if !visit.equations.is_empty() && PLAY_OUT_SHARE * playing_out <= work - began {
                            if let Some(found) = replay(system, &visits, &visit, 0, rng)? {
                                return Ok(Some(found));
                            }
                            playing_out += system.work() - work;
                        }
                        let size = step.next.bytes();
                        bytes += size + 128 + visit.equations.iter().map(|form| 8 * form.words()).sum::<usize>();
                        visits.push(visit);
                        queue.push_back((Some(visits.len() - 1), step.next, size));
                    }
                    // It has come round without a symbol crossing, so it may go round for ever.
                    Ok(step)
                        if step.makes_no_progress
                            && loops.len() < MOST_LOOPS_TRIED
                            && loops.insert(system.key(&step.next)) =>
                    {
                        if let Some(found) = replay(system, &visits, &visit, system.circuit.patience(), rng)? {
                            return Ok(Some(found));
                        }
                    }
                    Ok(_) => {}
                    Err(_) => match replay(system, &visits, &visit, 0, rng)? {
                        None => false_alarms += 1,
                        found => return Ok(found),
                    },
                }
                if false_alarms > MOST_FALSE_ALARMS || budget.allows(system.work() - began, bytes, 0).is_err() {
                    return Ok(None);
                }
            }
        }
    }
    Ok(None)
}

/// Sets of equations to fork on, under each of which more of the clock is affine.
fn cases(system: &mut System, step: &std::result::Result<Step, PossibleMismatch>, rng: &mut Rng) -> Vec<Vec<Form>> {
    let suspects = match step {
        Ok(_) => system.non_affine.iter().map(|(_, value)| value.clone()).collect(),
        Err(mismatch) => vec![mismatch.value.clone()],
    };
    let suspects: Vec<Value> = suspects.into_iter().filter_map(|value| deciding_value(system, value)).collect();
    // No input can set the variable that names a zero test, so the fork is on what it tests.
    let is_suspect = |variable: usize| suspects.iter().any(|value| value.has_variable(variable));
    if let Some(test) = system.zero_tests().all().iter().rfind(|test| test.result.pivot().is_some_and(is_suspect)) {
        let holds: Vec<Form> = test.equations.forms().cloned().collect();
        let fails = rng.choice(&holds).map(|form| vec![form.clone().plus(true)]);
        return [holds].into_iter().chain(fails).collect();
    }
    suspects.iter().map(|value| value.cases(rng)).find(|cases| !cases.is_empty()).unwrap_or_default()
}

/// For a value that could not be followed: the select, or the like, of the cell that lost it.
fn deciding_value(system: &mut System, value: Value) -> Option<Value> {
    let Value::Opaque(cell) = value else { return Some(value) };
    let node = &system.circuit.netlist[cell];
    // A register's first operand is its data.
    let mut operands = node.operands.iter().skip(node.is_register().into()).map(|&net| system.value_of(net));
    operands.find(|operand| matches!(operand, Value::Bits(bits) if bits.forms.len() == 1 || !bits.is_affine()))
}

/// A control state's first visitor passes unrecorded, which spares the elimination where there is no second.
fn is_new(state: &State, seen: &mut HashMap<Key, Option<Relation>>, bytes: &mut usize, system: &mut System) -> bool {
    let key = system.key(state);
    match seen.get_mut(&key) {
        Some(Some(relation)) => return relation.join(state, system),
        Some(empty) => *bytes += empty.insert(Relation::of(state, system)).bytes(),
        None => {
            *bytes += 2 * key.bytes();
            seen.insert(key, None);
        }
    }
    true
}

/// The path to `last`, and that clock so many times more.
fn replay(system: &mut System, visits: &[Visit], last: &Visit, repeats: u64, rng: &mut Rng) -> Result<Option<Replay>> {
    let circuit = system.circuit;
    let mut path: Vec<&Visit> = std::iter::successors(Some(last), |visit| Some(&visits[visit.before?])).collect();
    path.reverse();
    let Some(equations) = Equations::of(path.iter().flat_map(|visit| &visit.equations)) else { return Ok(None) };
    let a_clock: usize = system.free_inputs.iter().map(|&net| Value::variables_in(&circuit.netlist[net].ty)).sum();
    for round in 0..REPLAYS / 4 {
        let solution = equations.solution(last.first_variable + a_clock, rng);
        let word = |first: usize, width: usize| {
            (0..width).fold(0, |word, bit| word | u64::from(solution.has(first + bit)) << bit)
        };
        let mut clock = |visit: &&Visit| {
            let mut next = visit.first_variable;
            let mut values = Vec::new();
            for net in &system.free_inputs {
                let ty = &circuit.netlist[*net].ty;
                let is_solved = odd_field(ty).is_none() && !circuit.environment.undefined.contains(net);
                values.push(if !is_solved { rng.u64(..=ty.largest()) } else { word(next, ty.bits() as usize) });
                next += Value::variables_in(ty);
            }
            Clock { action: visit.action, values }
        };
        let unknown = |(slot, mask, first): (usize, u64, usize)| (system.slots()[slot], mask & word(first, 64));
        let mut schedule = Schedule {
            power_up: system.unknowns_at_power_up().into_iter().map(unknown).collect(),
            clocks: path.iter().map(&mut clock).collect(),
        };
        let last_clock = schedule.clocks[schedule.clocks.len() - 1].clone();
        schedule.clocks.extend((0..repeats).map(|_| last_clock.clone()));
        if round % 2 == 1 {
            run_on(circuit, &mut schedule, rng);
        }
        system.charge((schedule.clocks.len() + 200) * circuit.netlist.len() * 4);
        if let Some(found) = play(circuit, &schedule)?.failure {
            return Ok(Some(found));
        }
    }
    Ok(None)
}
