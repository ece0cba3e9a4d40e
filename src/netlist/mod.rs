//! Circuits as typed graphs of cells.
//!
//! The graph is flat. Hierarchy is a tree of blocks, and every cell lies in one of them. A cell without a name
//! has one reader, in its own block (constants aside), so each named net is an expression over other named nets.

mod builder;
pub mod bus;
mod cell;
pub mod cost;
pub mod expr;
pub mod file;
mod influence;
pub mod instance;
pub mod matrix;
pub mod passes;
pub mod taps;
mod typing;
pub mod unfold;
mod validate;

pub use builder::{Builder, Clocking};
pub use cell::{Cell, Relation, Type};
pub use expr::Expr;

use crate::algebra::Field;
use petgraph::Direction;
use petgraph::graph::{DiGraph, NodeIndex};
use serde::Deserialize;
use std::ops::Index;

pub const MOST_CELLS: usize = 1 << 21;
pub const MOST_MEMORY_ENTRIES: usize = 1 << 23;
pub const DEEPEST_NESTING: usize = 32;

/// A net, and the one cell that drives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Net(u32);

impl Net {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    fn node(self) -> NodeIndex {
        NodeIndex::new(self.index())
    }

    fn at(node: NodeIndex) -> Net {
        Net(node.index() as u32)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(u32);

impl BlockId {
    pub const TOP: BlockId = BlockId(0);
}

#[derive(Clone, Debug)]
pub struct Node {
    pub cell: Cell,
    pub ty: Type,
    pub operands: Vec<Net>,
    pub name: Option<String>,
    pub block: BlockId,
    /// Names for the values 0, 1, 2, ..., as a state machine's phases have.
    pub labels: Vec<String>,
}

impl Node {
    pub fn is_register(&self) -> bool {
        matches!(self.cell, Cell::Delay { .. })
    }

    pub fn constant(&self) -> Option<u64> {
        match self.cell {
            Cell::Const(value) => Some(value),
            _ => None,
        }
    }

    /// The operands that the value depends on within the cycle.
    pub fn combinational_operands(&self) -> &[Net] {
        &self.operands[..self.cell.combinational_operands(self.operands.len())]
    }
}

#[derive(Clone, Debug)]
pub struct Block {
    pub name: String,
    pub about: String,
    pub parent: Option<BlockId>,
}

/// What a circuit says it computes. The netlist only carries the words; the checker gives them meaning.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Claim {
    pub role: String,
    pub code: String,
    /// What the numbered registers hold after each step.
    pub holds: Option<String>,
    /// Their common name, if it is not `r`.
    pub state: Option<String>,
    /// Without a handshake: how many clocks pass before the first output.
    pub latency: Option<u16>,
}

/// A validated circuit.
#[derive(Clone, Debug)]
pub struct Netlist {
    /// The field of a net whose type is not given.
    pub field: Field,
    pub claim: Option<Claim>,
    /// For one that was saved from a design: what may happen to it, in words that the bench gives meaning.
    pub interface: Option<toml::Table>,
    /// An input to run when the user gives none.
    pub example: Option<String>,
    /// The nets, or stems of numbered nets, that a table shows; empty for the data registers.
    pub show: Vec<String>,
    graph: DiGraph<Node, ()>,
    blocks: Vec<Block>,
    outputs: Vec<Net>,
    order: Vec<Net>,
}

impl Netlist {
    pub fn name(&self) -> &str {
        &self.blocks[0].name
    }

    pub fn about(&self) -> &str {
        &self.blocks[0].about
    }

    pub fn len(&self) -> usize {
        self.graph.node_count()
    }

    /// Every net, in the order they were declared.
    pub fn nets(&self) -> impl DoubleEndedIterator<Item = Net> + use<> {
        (0..self.len() as u32).map(Net)
    }

    pub fn named_nets(&self) -> impl Iterator<Item = Net> {
        self.nets().filter(|&net| self[net].name.is_some())
    }

    pub fn registers(&self) -> impl Iterator<Item = Net> {
        self.nets().filter(|&net| self[net].is_register())
    }

    pub fn inputs(&self) -> impl Iterator<Item = Net> {
        self.nets().filter(|&net| self[net].cell == Cell::Input)
    }

    pub fn outputs(&self) -> &[Net] {
        &self.outputs
    }

    /// Every net, each after those it depends on within the cycle.
    pub fn order(&self) -> &[Net] {
        &self.order
    }

    /// The cells that read a net, once for each operand.
    pub fn readers(&self, net: Net) -> impl Iterator<Item = Net> {
        self.graph.neighbors_directed(net.node(), Direction::Outgoing).map(Net::at)
    }

    /// The net behind any other names for it.
    pub fn source(&self, mut net: Net) -> Net {
        while self[net].cell == Cell::Wire {
            net = self[net].operands[0];
        }
        net
    }

    /// The named net whose expression a cell is part of.
    pub fn owner(&self, cell: Net) -> Net {
        std::iter::successors(Some(cell), |&cell| self.readers(cell).next())
            .find(|&net| self[net].name.is_some())
            .unwrap_or(cell)
    }

    /// Every block, each after its parent.
    pub fn blocks(&self) -> impl Iterator<Item = BlockId> + use<> {
        (0..self.blocks.len() as u32).map(BlockId)
    }

    pub fn children(&self, parent: BlockId) -> impl Iterator<Item = BlockId> {
        self.blocks().filter(move |&block| self[block].parent == Some(parent))
    }

    /// The blocks from just inside the top down to `block`.
    pub fn lineage(&self, block: BlockId) -> Vec<BlockId> {
        let mut lineage: Vec<BlockId> = std::iter::successors(Some(block), |&block| self[block].parent).collect();
        lineage.pop();
        lineage.reverse();
        lineage
    }

    /// A net's own name; empty if it has none.
    pub fn local_name(&self, net: Net) -> &str {
        self[net].name.as_deref().unwrap_or_default()
    }

    /// `divider.r3`.
    pub fn path(&self, net: Net) -> String {
        let blocks = self.lineage(self[net].block).into_iter().map(|block| self[block].name.as_str());
        blocks.chain([self.local_name(net)]).collect::<Vec<_>>().join(".")
    }

    pub fn find(&self, path: &str) -> Option<Net> {
        let name = path.rsplit('.').next();
        self.nets().find(|&net| self[net].name.as_deref() == name && self.path(net) == path)
    }

    /// The nets `stem0`, `stem1`, ... for as long as they go on.
    pub fn find_numbered(&self, stem: &str) -> Vec<Net> {
        let number = |net: Net| Some((self.path(net).strip_prefix(stem)?.parse::<usize>().ok()?, net));
        let mut numbered: Vec<(usize, Net)> = self.named_nets().filter_map(number).collect();
        numbered.sort_unstable();
        numbered
            .iter()
            .enumerate()
            .take_while(|(place, (number, _))| place == number)
            .map(|(_, (_, net))| *net)
            .collect()
    }

    /// The net with this path, or else the numbered nets with this stem.
    pub fn find_all(&self, path: &str) -> Vec<Net> {
        self.find(path).map_or_else(|| self.find_numbered(path), |net| vec![net])
    }

    /// For each net, whether any of `sources` can ever affect it.
    pub fn reached_from(&self, sources: impl IntoIterator<Item = Net>) -> Vec<bool> {
        let mut reached = vec![false; self.len()];
        let mut pending: Vec<Net> = sources.into_iter().collect();
        while let Some(net) = pending.pop() {
            if !std::mem::replace(&mut reached[net.index()], true) {
                pending.extend(self.readers(net));
            }
        }
        reached
    }

    /// Gives a delay cell another first value.
    pub fn set_init(&mut self, register: Net, value: u64) {
        let node = &mut self.graph[register.node()];
        if let Cell::Delay { init } = &mut node.cell {
            *init = value.min(node.ty.largest());
        }
    }

    pub fn flip_stored_bit(&mut self, rom: Net, address: usize, bit: u32) {
        if let Cell::Rom(entries) = &mut self.graph[rom.node()].cell
            && let Some(entry) = std::sync::Arc::make_mut(entries).get_mut(address)
        {
            *entry ^= 1 << bit;
        }
    }

    /// Makes a named constant an input.
    pub fn open_up(&mut self, constant: Net) {
        let node = &mut self.graph[constant.node()];
        if node.constant().is_some() {
            node.cell = Cell::Input;
        }
    }

    /// Makes an input a constant zero.
    pub fn close(&mut self, input: Net) {
        let node = &mut self.graph[input.node()];
        if node.cell == Cell::Input {
            node.cell = Cell::Const(0);
        }
    }

    /// A copy in which the `dropped` nets are constant zeros.
    pub fn without(&self, dropped: &[bool]) -> Netlist {
        let mut copy = self.clone();
        for (node, _) in copy.graph.node_weights_mut().zip(dropped).filter(|(_, dropped)| **dropped) {
            (node.cell, node.operands) = (Cell::Const(0), vec![]);
        }
        copy
    }

    /// A copy with one cell replaced. `operands` must be among those that it had.
    pub fn with_cell(&self, net: Net, cell: Cell, operands: Vec<Net>) -> Netlist {
        let mut copy = self.clone();
        (copy.graph[net.node()].cell, copy.graph[net.node()].operands) = (cell, operands);
        copy
    }

    /// The value of a cell without state, given its operands' values.
    pub fn evaluate(&self, net: Net, values: &[u64]) -> u64 {
        let node = &self[net];
        node.cell.evaluate(&node.ty, values, |i| &self[node.operands[i]].ty)
    }
}

impl Index<Net> for Netlist {
    type Output = Node;

    fn index(&self, net: Net) -> &Node {
        &self.graph[net.node()]
    }
}

impl Index<BlockId> for Netlist {
    type Output = Block;

    fn index(&self, block: BlockId) -> &Block {
        &self.blocks[block.0 as usize]
    }
}

/// `("r", Some(12))` for `r12`.
pub fn split_number(name: &str) -> (&str, Option<usize>) {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    name[stem.len()..].parse().map_or((name, None), |number| (stem, Some(number)))
}
