//! Whether a circuit can keep a willing environment waiting for ever.

use crate::bench::Circuit;
use crate::bench::schedule::Move;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use std::collections::HashSet;

/// The clocks, between numbered control states, in which the environment does its part and the circuit does not.
#[derive(Default)]
pub struct StallGraph(DiGraph<(), Move>);

impl StallGraph {
    pub fn add(&mut self, from: usize, action: Move, to: usize) {
        self.0.extend_with_edges([(NodeIndex::new(from), NodeIndex::new(to), action)]);
    }

    /// A state on a loop of them, and enough moves round that loop to outlast the bench's patience.
    pub fn endless(&self, circuit: &Circuit) -> Option<(usize, Vec<Move>)> {
        let graph = &self.0;
        let is_loop = |part: &Vec<NodeIndex>| part.len() > 1 || graph.contains_edge(part[0], part[0]);
        let part = kosaraju_scc(graph).into_iter().find(is_loop)?;
        let members: HashSet<NodeIndex> = part.iter().copied().collect();
        let mut node = part[0];
        let mut moves = Vec::new();
        while moves.len() as u64 <= circuit.patience()
            && let Some(edge) = graph.edges(node).find(|edge| members.contains(&edge.target()))
        {
            moves.push(*edge.weight());
            node = edge.target();
        }
        Some((part[0].index(), moves))
    }
}
