//! Finding the relations: clock each control state under every move, and join what comes of it, until nothing grows.
//!
//! A relation is kept only where paths meet. Elsewhere the values are handed on as they are, which spares the
//! elimination and the memory on the long chains that most circuits are.

use super::certify::InductionFailure;
use super::relation::Relation;
use super::system::{Key, Shortcuts, State, System};
use super::{Budget, Obstacle, ProofFailure, path_to};
use crate::bench::schedule::Move;
use std::collections::{BTreeMap, HashMap};

/// Past so many frames, and so many symbols more, a circuit seems to be swallowing its input.
const MOST_FRAMES_OWED: usize = 16;
const MOST_SYMBOLS_OWED: usize = 256;
/// Values that are handed on gather variables in every clock. A relation needs no more of them than it has bits, so one
/// is kept wherever there are so many to spare.
const MOST_SPARE_VARIABLES: usize = 512;

struct Node {
    /// Where it was first reached from, and how.
    origin: Option<(usize, Move)>,
    relation: Option<Relation>,
    /// The last expansion that reached it.
    reached_in: usize,
}

#[derive(Default)]
struct Explorer {
    ids: HashMap<Key, usize>,
    nodes: Vec<Node>,
    /// The nodes to clock, with the values handed to those that have no relation.
    pending: BTreeMap<usize, Option<State>>,
    expansions: usize,
    bytes: usize,
}

pub struct Found {
    pub relations: HashMap<Key, Relation>,
    ids: HashMap<Key, usize>,
    origins: Vec<Option<(usize, Move)>>,
}

impl Found {
    /// The same failure, with its moves from power-up.
    pub fn trace_back(&self, failure: InductionFailure) -> ProofFailure {
        let Some(&node) = failure.at.and_then(|key| self.ids.get(&key)) else { return failure.obstacle.into() };
        ProofFailure {
            obstacle: failure.obstacle,
            path: [path_to(node, |node| self.origins[node]), failure.moves].concat(),
        }
    }
}

pub fn relations(system: &mut System, budget: Budget) -> Result<Found, ProofFailure> {
    let mut explorer = Explorer::default();
    let start = system.power_up();
    explorer.ids.insert(system.key(&start), 0);
    explorer.nodes.push(Node { origin: None, relation: Some(Relation::of(&start, system)), reached_in: 0 });
    explorer.pending.insert(0, None);
    // In sweeps, so that an early relation that grows many times is not followed to the end each time.
    let mut id = 0;
    while let Some(&next) = explorer.pending.range(id..).next().or(explorer.pending.first_key_value()).map(|(id, _)| id)
    {
        id = next;
        explorer.expand(id, system)?;
        // The way to the newest state is the likeliest to show why there are so many.
        budget.allows(system.work(), explorer.bytes, explorer.nodes.len()).map_err(|obstacle| ProofFailure {
            obstacle,
            path: path_to(explorer.nodes.len() - 1, |node| explorer.nodes[node].origin),
        })?;
    }
    let Explorer { ids, mut nodes, .. } = explorer;
    let relations = ids.iter().filter_map(|(key, &id)| Some((key.clone(), nodes[id].relation.take()?))).collect();
    Ok(Found { relations, ids, origins: nodes.iter().map(|node| node.origin).collect() })
}

impl Explorer {
    fn expand(&mut self, id: usize, system: &mut System) -> Result<(), ProofFailure> {
        let handed = self.take_pending(id);
        let Some(state) = self.nodes[id].relation.as_ref().map(|relation| relation.states(system)).or(handed) else {
            return Ok(());
        };
        self.expansions += 1;
        let mut distinct: Vec<State> = Vec::new();
        let mut shortcuts = Shortcuts::default();
        for (action, given) in system.moves(&state) {
            if shortcuts.cover(action) {
                continue;
            }
            let failure = |obstacle| ProofFailure {
                obstacle,
                path: [path_to(id, |node| self.nodes[node].origin), vec![action]].concat(),
            };
            let step = system
                .step(&state, action, given.as_ref())
                .map_err(|mismatch| failure(Obstacle::PossibleMismatch(mismatch.net)))?;
            shortcuts.note(action, &step);
            let next = step.next.trimmed();
            if next.scoreboard.overdue > MOST_FRAMES_OWED * system.circuit.contract.extent + MOST_SYMBOLS_OWED {
                return Err(failure(Obstacle::Livelock));
            }
            if !next.is_same_as(&state) && !distinct.iter().any(|earlier| earlier.is_same_as(&next)) {
                self.arrive(next.clone(), (id, action), system);
                distinct.push(next);
            }
        }
        Ok(())
    }

    fn take_pending(&mut self, id: usize) -> Option<State> {
        let state = self.pending.remove(&id).flatten()?;
        self.bytes -= state.bytes();
        Some(state)
    }

    fn arrive(&mut self, state: State, origin: (usize, Move), system: &mut System) {
        let id = *self.ids.entry(system.key(&state)).or_insert_with_key(|key| {
            self.bytes += 3 * key.bytes() + size_of::<Node>();
            self.nodes.push(Node { origin: Some(origin), relation: None, reached_in: 0 });
            self.nodes.len() - 1
        });
        let earlier = if self.nodes[id].relation.is_none() { self.take_pending(id) } else { None };
        let is_bloated = state.variables > MOST_SPARE_VARIABLES
            && state.variables - MOST_SPARE_VARIABLES
                > system.types(state.scoreboard).map(|ty| 4 * ty.bits() as usize).sum();
        let node = &mut self.nodes[id];
        let is_again = std::mem::replace(&mut node.reached_in, self.expansions) == self.expansions;
        let first_from = node.origin.map(|(before, _)| before);
        if let Some(relation) = &mut node.relation {
            let before = relation.bytes();
            if relation.join(&state, system) {
                self.bytes = self.bytes + relation.bytes() - before;
                self.pending.insert(id, None);
            }
        } else if first_from == Some(origin.0) && !is_again && !is_bloated {
            // What comes the same way later holds all that came before.
            self.bytes += state.bytes();
            self.pending.insert(id, Some(state));
        } else {
            let mut relation = Relation::of(&state, system);
            if let Some(earlier) = &earlier {
                relation.join(earlier, system);
            }
            self.bytes += relation.bytes();
            node.relation = Some(relation);
            self.pending.insert(id, None);
            if earlier.is_none() && (is_again || first_from != Some(origin.0)) {
                self.fetch_again(first_from);
            }
        }
    }

    /// Values that were handed on are gone, so the chain that brought them is run again from its last relation.
    fn fetch_again(&mut self, mut from: Option<usize>) {
        while let Some(id) = from.filter(|id| !self.pending.contains_key(id)) {
            if self.nodes[id].relation.is_some() {
                self.pending.insert(id, None);
            }
            from =
                if self.nodes[id].relation.is_some() { None } else { self.nodes[id].origin.map(|(before, _)| before) };
        }
    }
}
