//! The plain engine: every cell, every cycle.

use crate::netlist::{Cell, Net, Netlist};

pub struct Interpreter<'a> {
    netlist: &'a Netlist,
    /// By net: one entry for a delay cell, all of them for a RAM.
    pub stored: Vec<Vec<u64>>,
    stateful: Vec<Net>,
    operands: Vec<u64>,
}

impl<'a> Interpreter<'a> {
    pub fn new(netlist: &'a Netlist) -> Self {
        let stateful =
            netlist.nets().filter(|&net| matches!(netlist[net].cell, Cell::Delay { .. } | Cell::Ram { .. })).collect();
        let mut interpreter = Interpreter { netlist, stored: vec![vec![]; netlist.len()], stateful, operands: vec![] };
        interpreter.reset();
        interpreter
    }

    pub fn reset(&mut self) {
        for &net in &self.stateful {
            self.stored[net.index()] = match self.netlist[net].cell {
                Cell::Delay { init } => vec![init],
                Cell::Ram { depth } => vec![0; depth],
                _ => vec![],
            };
        }
    }

    pub fn settle(&mut self, values: &mut [u64]) {
        for &net in self.netlist.order() {
            let (node, stored) = (&self.netlist[net], &self.stored[net.index()]);
            self.operands.clear();
            self.operands.extend(node.combinational_operands().iter().map(|operand| values[operand.index()]));
            values[net.index()] = match node.cell {
                Cell::Input => continue,
                Cell::Delay { .. } => stored[0],
                Cell::Ram { .. } => stored.get(self.operands[0] as usize).copied().unwrap_or(0),
                _ => self.netlist.evaluate(net, &self.operands),
            };
        }
    }

    pub fn commit(&mut self, values: &[u64]) {
        for &net in &self.stateful {
            let (node, stored) = (&self.netlist[net], &mut self.stored[net.index()]);
            let operand = |pin: usize| values[node.operands[pin].index()];
            match node.cell {
                Cell::Delay { init } if operand(2) == 1 => stored[0] = init,
                Cell::Delay { .. } if operand(1) == 1 => stored[0] = operand(0),
                Cell::Ram { depth } if operand(3) == 1 && operand(1) < depth as u64 => {
                    stored[operand(1) as usize] = operand(2)
                }
                _ => {}
            }
        }
    }
}
