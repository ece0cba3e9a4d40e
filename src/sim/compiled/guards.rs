//! Which cells matter when. A cell that feeds only registers with one enable, or only one side of a multiplexer,
//! need not be evaluated otherwise. The conditions form a tree, and each cell lies where all its readers meet.

use crate::netlist::{Cell, Net, Netlist};
use std::collections::HashMap;

const DEEPEST_GUARD: u32 = 24;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Guard(usize);

pub const ALWAYS: Guard = Guard(0);

pub struct Guards {
    /// Each guard's parent and depth.
    tree: Vec<(Guard, u32)>,
    /// Absent for a net that nothing needs.
    of_net: Vec<Option<Guard>>,
    /// The guards of a multiplexer's two sides.
    pub sides: HashMap<Net, [Guard; 2]>,
}

impl Guards {
    pub fn new(netlist: &Netlist) -> Guards {
        Guards { tree: vec![(ALWAYS, 0)], of_net: vec![None; netlist.len()], sides: HashMap::new() }
    }

    pub fn inside(&mut self, parent: Guard) -> Guard {
        self.tree.push((parent, self.tree[parent.0].1 + 1));
        Guard(self.tree.len() - 1)
    }

    pub fn need(&mut self, net: Net, mut guard: Guard) {
        let mut other = self.of_net[net.index()].unwrap_or(guard);
        while other != guard {
            let deeper = if self.tree[other.0].1 > self.tree[guard.0].1 { &mut other } else { &mut guard };
            *deeper = self.tree[deeper.0].0;
        }
        self.of_net[net.index()] = Some(guard);
    }

    /// Follows the needs back through the logic, and lists each guard's cells in the order they settle.
    pub fn spread(&mut self, netlist: &Netlist) -> HashMap<Guard, Vec<Net>> {
        for &net in netlist.order().iter().rev() {
            let Some(guard) = self.of_net[net.index()] else { continue };
            let mut guards = [guard; 3];
            if netlist[net].cell == Cell::Mux && self.tree[guard.0].1 < DEEPEST_GUARD {
                guards = [guard, self.inside(guard), self.inside(guard)];
                self.sides.insert(net, [guards[1], guards[2]]);
            }
            for (pin, &operand) in netlist[net].combinational_operands().iter().enumerate() {
                self.need(netlist.source(operand), guards[pin.min(2)]);
            }
        }
        let mut cells: HashMap<Guard, Vec<Net>> = HashMap::new();
        for &net in netlist.order() {
            if let Some(guard) = self.of_net[net.index()] {
                cells.entry(guard).or_default().push(net);
            }
        }
        cells
    }
}
