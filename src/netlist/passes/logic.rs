//! A netlist while passes work on it: gates that are changed in place, and new ones after them.

use crate::netlist::{BlockId, Cell, Net, Netlist, Node, Type};
use petgraph::graph::DiGraph;
use std::cell::OnceCell;
use std::ops::{Index, IndexMut};

#[derive(Clone, PartialEq)]
pub struct Gate {
    pub cell: Cell,
    pub ty: Type,
    pub operands: Vec<Net>,
}

impl Gate {
    pub fn combinational_operands(&self) -> &[Net] {
        &self.operands[..self.cell.combinational_operands(self.operands.len())]
    }

    pub fn has_state(&self) -> bool {
        matches!(self.cell, Cell::Delay { .. } | Cell::Ram { .. })
    }
}

#[derive(Clone)]
pub struct Logic {
    gates: Vec<Gate>,
    pub kept: Vec<Net>,
    /// What `live` gave, until a gate is changed.
    live: OnceCell<Vec<Net>>,
    /// No gate has been changed since `fold` ran.
    pub is_folded: bool,
}

impl Index<Net> for Logic {
    type Output = Gate;

    fn index(&self, net: Net) -> &Gate {
        &self.gates[net.index()]
    }
}

impl IndexMut<Net> for Logic {
    fn index_mut(&mut self, net: Net) -> &mut Gate {
        (self.live, self.is_folded) = (OnceCell::new(), false);
        &mut self.gates[net.index()]
    }
}

impl Logic {
    pub fn of(netlist: &Netlist, kept: &[Net]) -> Logic {
        let gate = |net: Net| {
            let Node { cell, ty, operands, .. } = &netlist[net];
            Gate { cell: cell.clone(), ty: ty.clone(), operands: operands.clone() }
        };
        Logic {
            gates: netlist.nets().map(gate).collect(),
            kept: kept.iter().copied().chain(netlist.inputs()).collect(),
            live: OnceCell::new(),
            is_folded: false,
        }
    }

    pub fn len(&self) -> usize {
        self.gates.len()
    }

    pub fn bits(&self, net: Net) -> u32 {
        self[net].ty.bits()
    }

    pub fn constant(&self, net: Net) -> Option<u64> {
        if let Cell::Const(value) = self[net].cell { Some(value) } else { None }
    }

    /// Whether every pattern of its bits is a value.
    pub fn is_binary(&self, net: Net) -> bool {
        self[net].ty.largest().count_ones() == self.bits(net)
    }

    pub fn source(&self, mut net: Net) -> Net {
        while self[net].cell == Cell::Wire {
            net = self[net].operands[0];
        }
        net
    }

    pub fn add(&mut self, cell: Cell, ty: &Type, operands: &[Net]) -> Net {
        self.gates.push(Gate { cell, ty: ty.clone(), operands: operands.to_vec() });
        Net(self.gates.len() as u32 - 1)
    }

    pub fn add_word(&mut self, cell: Cell, bits: u32, operands: &[Net]) -> Net {
        self.add(cell, &Type::Word(bits), operands)
    }

    pub fn set(&mut self, net: Net, cell: Cell, operands: &[Net]) {
        self[net].cell = cell;
        self[net].operands = operands.to_vec();
    }

    pub fn evaluate(&self, net: Net, values: &[u64]) -> u64 {
        let gate = &self[net];
        gate.cell.evaluate(&gate.ty, values, |pin| &self[gate.operands[pin]].ty)
    }

    /// The nets that the kept ones need, each after those that it depends on within the cycle.
    pub fn live(&self) -> Vec<Net> {
        self.live.get_or_init(|| self.find_live()).clone()
    }

    fn find_live(&self) -> Vec<Net> {
        let mut order = Vec::new();
        let mut is_seen = vec![false; self.len()];
        let mut roots: Vec<Net> = self.kept.iter().rev().copied().collect();
        let mut path: Vec<(Net, usize)> = Vec::new();
        while let Some(root) = roots.pop() {
            if !std::mem::replace(&mut is_seen[root.index()], true) {
                path.push((root, 0));
            }
            while let Some((net, pin)) = path.pop() {
                let at_once = self[net].combinational_operands();
                let Some(&operand) = at_once.get(pin) else {
                    order.push(net);
                    roots.extend(&self[net].operands[at_once.len()..]);
                    continue;
                };
                path.push((net, pin + 1));
                if !std::mem::replace(&mut is_seen[operand.index()], true) {
                    path.push((operand, 0));
                }
            }
        }
        order
    }

    /// Makes zeros of the gates that nothing needs, which are then cheap to copy. Returns, by net, which are needed.
    fn sweep(&mut self) -> Vec<bool> {
        let mut is_live = vec![false; self.len()];
        self.live().iter().for_each(|net| is_live[net.index()] = true);
        for (gate, _) in self.gates.iter_mut().zip(&is_live).filter(|(_, is_live)| !**is_live) {
            (gate.cell, gate.operands) = (Cell::Const(0), vec![]);
        }
        is_live
    }

    /// By net, how many operands of the `live` gates it is.
    pub fn count_readers(&self, live: &[Net]) -> Vec<u32> {
        let mut readers = vec![0; self.len()];
        for operand in live.iter().flat_map(|&net| &self[net].operands) {
            readers[operand.index()] += 1;
        }
        readers
    }

    /// Roughly, the operations in a clock.
    fn cost(&self) -> usize {
        let cost = |net: Net| match self[net].cell {
            Cell::Input | Cell::Const(_) | Cell::Wire => 0,
            Cell::Join => self[net].operands.len() - 1,
            _ => 1,
        };
        self.live().into_iter().map(cost).sum()
    }

    /// Makes a change that usually pays, and takes it back if it does not.
    pub fn if_cheaper(&mut self, change: impl FnOnce(&mut Logic)) {
        self.sweep();
        let mut changed = self.clone();
        change(&mut changed);
        if changed.cost() < self.cost() {
            *self = changed;
        }
    }

    pub fn into_netlist(mut self, original: &Netlist) -> Netlist {
        let is_live = self.sweep();
        let mut order = self.live();
        order.extend((0..self.len() as u32).map(Net).filter(|net| !is_live[net.index()]));
        let mut graph = DiGraph::with_capacity(self.len(), 0);
        for (index, Gate { cell, ty, operands }) in self.gates.into_iter().enumerate() {
            let named = original.graph.node_weight(Net(index as u32).node());
            let (name, block) = named.map_or((None, BlockId::TOP), |node| (node.name.clone(), node.block));
            graph.add_node(Node { cell, ty, operands, name, block, labels: vec![] });
        }
        for reader in &order {
            for operand in graph[reader.node()].operands.clone() {
                graph.add_edge(operand.node(), reader.node(), ());
            }
        }
        Netlist {
            field: original.field.clone(),
            claim: original.claim.clone(),
            interface: None,
            example: None,
            show: vec![],
            graph,
            blocks: original.blocks.clone(),
            outputs: original
                .outputs
                .iter()
                .copied()
                .filter(|net| is_live[net.index()] && self.kept.contains(net))
                .collect(),
            order,
        }
    }
}
