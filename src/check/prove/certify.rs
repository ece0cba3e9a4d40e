//! The check of a finished set of relations, which trusts nothing about how they were found.
//!
//! If power-up meets a relation, and every way on from each relation gives only right outputs until it meets another,
//! then no run ever gives a wrong one.

use super::liveness::StallGraph;
use super::relation::Relation;
use super::system::{Key, Shortcuts, State, System};
use super::{Budget, Coverage, Obstacle};
use crate::bench::schedule::Move;
use std::collections::HashMap;

pub struct Certificate {
    pub coverage: Coverage,
    pub control_states: usize,
}

/// An obstacle, and the moves that lead to it from a control state.
pub struct InductionFailure {
    pub obstacle: Obstacle,
    pub at: Option<Key>,
    pub moves: Vec<Move>,
}

impl From<Obstacle> for InductionFailure {
    fn from(obstacle: Obstacle) -> InductionFailure {
        InductionFailure { obstacle, at: None, moves: vec![] }
    }
}

pub fn certify(
    system: &mut System,
    relations: &HashMap<Key, Relation>,
    budget: Budget,
) -> Result<Certificate, InductionFailure> {
    let began = system.work();
    let mut ids: HashMap<Key, usize> = HashMap::new();
    let mut coverage = Coverage::default();
    let mut stalls = StallGraph::default();

    // A relation is clocked once, when it is first met. Any other state is clocked each time.
    let mut pending: Vec<(usize, State)> = Vec::new();
    let mut meet = |state: State, system: &mut System, pending: &mut Vec<(usize, State)>| {
        let key = system.key(&state);
        let count = ids.len();
        let id = *ids.entry(key.clone()).or_insert(count);
        match relations.get(&key) {
            Some(relation) if !relation.contains(&state, system) => return Err(Obstacle::NotInductive),
            Some(relation) if id == count => pending.push((id, relation.states(system))),
            Some(_) => {}
            None => pending.push((id, state)),
        }
        Ok(id)
    };
    meet(system.power_up(), system, &mut pending)?;
    while let Some((id, state)) = pending.pop() {
        let mut distinct: Vec<(usize, State)> = vec![(id, state.clone())];
        let mut shortcuts = Shortcuts::default();
        for (action, given) in system.moves(&state) {
            if shortcuts.cover(action) {
                continue;
            }
            let step = match system.step(&state, action, given.as_ref()) {
                Ok(step) => step,
                Err(mismatch) => {
                    return Err(InductionFailure {
                        obstacle: Obstacle::PossibleMismatch(mismatch.net),
                        at: Some(system.key(&state)),
                        moves: vec![action],
                    });
                }
            };
            shortcuts.note(action, &step);
            let next = match distinct.iter().find(|(_, earlier)| earlier.is_same_as(&step.next)) {
                Some(&(next, _)) => next,
                None => {
                    let next = meet(step.next.clone().trimmed(), system, &mut pending)?;
                    distinct.push((next, step.next));
                    next
                }
            };
            coverage.note(action);
            if step.makes_no_progress {
                stalls.add(id, action, next);
            }
        }
        budget.allows(system.work() - began, 0, 0)?;
    }
    match stalls.endless(system.circuit) {
        None => Ok(Certificate { coverage, control_states: ids.len() }),
        Some((start, moves)) => {
            let at = ids.into_iter().find(|&(_, id)| id == start).map(|(key, _)| key);
            Err(InductionFailure { obstacle: Obstacle::Livelock, at, moves })
        }
    }
}
