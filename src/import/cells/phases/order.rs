//! Putting cells in the order in which they are evaluated, and dropping those that are not needed.

use super::copies::operand_bit;
use crate::error::Result;
use crate::import::cells::clock::{inputs, outputs};
use crate::import::cells::json::{YosysBit, YosysCell};
use crate::import::cells::logic::is_bitwise;
use crate::import::cells::refusal;
use petgraph::graph::{DiGraph, NodeIndex};
use std::collections::{HashMap, HashSet};

fn drivers(cells: &[YosysCell]) -> HashMap<YosysBit, usize> {
    let mut drivers = HashMap::new();
    for (index, cell) in cells.iter().enumerate() {
        drivers.extend(outputs(cell).iter().chain(cell.port("Q")).map(|&pin| (pin, index)));
    }
    drivers
}

/// Each cell's number and whether it is in a loop, after those of the cells that it reads.
fn ranked(cells: &[YosysCell]) -> Vec<(usize, bool)> {
    let drivers = drivers(cells);
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = cells.iter().map(|_| graph.add_node(())).collect();
    for (cell, &node) in cells.iter().zip(&nodes) {
        for &driver in inputs(cell).filter_map(|pin| drivers.get(&pin)) {
            graph.update_edge(node, nodes[driver], ());
        }
    }
    let mut order = Vec::new();
    for group in petgraph::algo::kosaraju_scc(&graph) {
        order.extend(group.iter().map(|&node| (node.index(), group.len() > 1 || graph.contains_edge(node, node))));
    }
    order
}

fn bit_by_bit(cell: &YosysCell) -> Vec<YosysCell> {
    let slice = |place: usize| {
        let mut slice = cell.clone();
        for (port, pins) in slice.connections.iter_mut().filter(|(port, _)| *port != "S") {
            *pins = vec![operand_bit(cell, port, place)];
        }
        slice
    };
    (0..outputs(cell).len()).map(slice).collect()
}

/// Each cell after those that it reads. A word that feeds other bits of itself is taken apart.
pub fn sorted(cells: Vec<YosysCell>) -> Result<Vec<YosysCell>> {
    let mut apart = Vec::new();
    for (index, is_in_loop) in ranked(&cells) {
        if is_in_loop && is_bitwise(&cells[index].kind) {
            apart.extend(bit_by_bit(&cells[index]));
        } else {
            apart.push(cells[index].clone());
        }
    }
    let take = |(index, is_in_loop): (usize, bool)| match is_in_loop {
        true => Err(refusal(&apart[index], "is in a loop of logic with no register or latch in it")),
        false => Ok(apart[index].clone()),
    };
    ranked(&apart).into_iter().map(take).collect()
}

/// The cells that can ever affect these wires.
pub fn needed_for(mut pending: Vec<YosysBit>, cells: Vec<YosysCell>) -> Vec<YosysCell> {
    let drivers = drivers(&cells);
    let mut needed = HashSet::new();
    while let Some(pin) = pending.pop() {
        if let Some(&index) = drivers.get(&pin)
            && needed.insert(index)
        {
            pending.extend(inputs(&cells[index]));
        }
    }
    cells.into_iter().enumerate().filter(|(index, _)| needed.contains(index)).map(|(_, cell)| cell).collect()
}
