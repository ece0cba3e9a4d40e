//! Unfolding: a circuit that does in one clock what another does in W.
//!
//! The logic is copied into W lanes, lane 0 the earliest. Each lane hands the next the values that the delay cells
//! would have taken, and only the last lane's are stored. Every port is copied and numbered.
//!
//! A lane takes a symbol only if all before it do. To the serial circuit that is a pause, so it stays right; and a
//! clock may end one frame's input part of the way through.

use super::expr::{ONE, Signal, choose, mux};
use super::instance::{Copies, within};
use super::{Builder, Cell, Clocking, Expr, MOST_CELLS, Net, Netlist, Type};
use crate::error::{Result, bail};
use std::collections::HashMap;

/// Bare circuits name their ports freely, so `rename` gives the stem for each port's lanes.
pub fn unfold(serial: &Netlist, lanes: usize, rename: impl Fn(Net) -> String) -> Result<Netlist> {
    let stored = |net: Net| if let Cell::Ram { depth } = serial[net].cell { 8 * depth } else { 0 };
    let cells = (2 * serial.len() + serial.nets().map(stored).sum::<usize>()).saturating_mul(lanes);
    if cells > MOST_CELLS {
        bail!("unfolded {lanes} times it could have {cells} cells, past the limit of {MOST_CELLS}");
    }
    let mut b = Builder::new(&format!("{}_x{lanes}", serial.name()), serial.about(), &serial.field);
    // A RAM would need a write port for each lane, so its entries become delay cells.
    let mut cells: Vec<(Net, Vec<Net>)> = Vec::new();
    for net in serial.named_nets() {
        let (node, name) = (&serial[net], serial.local_name(net));
        let state = match node.cell {
            Cell::Delay { init } => within(&mut b, serial, node.block, |b| vec![b.register_from(name, &node.ty, init)]),
            Cell::Ram { depth } => {
                within(&mut b, serial, node.block, |b| b.registers(&format!("{name}_at"), &node.ty, depth))
            }
            _ => continue,
        };
        cells.push((net, state));
    }
    let mut state: HashMap<Net, Vec<Expr>> =
        cells.iter().map(|(net, state)| (*net, state.iter().map(|&cell| cell.into()).collect())).collect();
    let (valid, ready) = (serial.find("in_valid"), serial.find("in_ready"));
    let mut all_taken = ONE;
    for lane in 0..lanes {
        let port = |net: Net| format!("{}{lane}", rename(net));
        let inputs: HashMap<Net, Net> =
            serial.inputs().map(|net| (net, b.input(&port(net), &serial[net].ty))).collect();
        let in_turn = |net: Net| mux(all_taken.clone(), net, 0);
        let about = format!("clock {lane} of every {lanes}");
        let copies = b.block(&b.unused_name(&format!("lane{lane}")), &about, |b| {
            let mut copy = Copies { source: serial, nets: HashMap::new() };
            copy.logic(
                b,
                &mut state,
                |net| if Some(net) == valid { in_turn(inputs[&net]) } else { inputs[&net].into() },
            );
            copy.nets
        });
        for &output in serial.outputs() {
            b.output(
                &port(output),
                &serial[output].ty,
                if Some(output) == ready { in_turn(copies[&output]) } else { copies[&output].into() },
            );
        }
        if let Some(valid) = valid.filter(|_| lane + 1 < lanes) {
            let taken = ready.map_or(copies[&valid].into(), |ready| copies[&valid] & copies[&ready]);
            all_taken = b.typed_wire(&b.unused_name(&format!("taken{lane}")), &Type::BIT, taken).into();
        }
    }
    for (net, cells) in &cells {
        cells.iter().zip(&state[net]).for_each(|(&cell, next)| b.next(cell, next.clone(), Clocking::ALWAYS));
    }
    let mut unfolded = b.finish()?;
    unfolded.example = serial.example.clone();
    // Its registers show only every W-th step, so only its outputs are claimed.
    unfolded.claim = serial.claim.clone().map(|claim| super::Claim { holds: None, state: None, ..claim });
    Ok(unfolded)
}

/// As one lane sees the serial circuit.
impl Copies<'_> {
    /// One clock's logic. `state` goes in as it stands before that clock, and comes out as it stands after.
    fn logic(&mut self, b: &mut Builder, state: &mut HashMap<Net, Vec<Expr>>, input: impl Fn(Net) -> Expr) {
        let serial = self.source;
        for net in serial.named_nets() {
            let (node, name) = (&serial[net], serial.local_name(net));
            let copy = within(b, serial, node.block, |b| match &node.cell {
                Cell::Rom(_) => b.memory(name, node.cell.clone(), &node.ty),
                _ => b.declare(name, &node.ty),
            });
            self.nets.insert(net, copy);
        }
        for net in serial.named_nets() {
            let (node, copy) = (&serial[net], self.nets[&net]);
            let operand = |pin: usize| self.operand(node.operands[pin]);
            match node.cell {
                Cell::Input => b.drive(copy, input(net)),
                Cell::Rom(_) => b.connect(copy, &[operand(0)]),
                Cell::Delay { init } => {
                    let [enable, clear] = [1, 2]
                        .map(|pin| serial[node.operands[pin]].constant().map_or_else(|| operand(pin), Expr::Number));
                    let after = mux(clear, init, mux(enable, operand(0), copy));
                    state.insert(net, vec![after]).into_iter().flatten().for_each(|before| b.drive(copy, before));
                }
                Cell::Ram { .. } => {
                    let entries = state.remove(&net).unwrap_or_default();
                    state.insert(net, within(b, serial, node.block, |b| self.memory(b, net, entries)));
                }
                _ => b.drive(copy, self.cell(net)),
            }
        }
    }

    /// Drives a RAM's copy from `entries`, and returns them as the write leaves them.
    fn memory(&self, b: &mut Builder, ram: Net, entries: Vec<Expr>) -> Vec<Expr> {
        let (node, name) = (&self.source[ram], self.source.local_name(ram));
        let mut named =
            |suffix: &str, ty: &Type, value: Expr| b.typed_wire(&b.unused_name(&format!("{name}_{suffix}")), ty, value);
        let entries: Vec<Net> =
            (0..).zip(entries).map(|(i, entry)| named(&format!("at{i}"), &node.ty, entry)).collect();
        let address =
            |pin: usize| Type::Word(self.source[node.operands[pin]].ty.bits().max(Type::holding(entries.len()).bits()));
        let [read, write] = [(0, "read"), (1, "write")]
            .map(|(pin, port)| named(port, &address(pin), self.operand(node.operands[pin]).cast(&address(pin))));
        let (data, enable) = (
            named("data", &node.ty, self.operand(node.operands[2])),
            named("enable", &Type::BIT, self.operand(node.operands[3])),
        );
        b.drive(self.nets[&ram], mux(read.below(entries.len()), choose(read, entries.clone()), 0));
        (0..).zip(entries).map(|(i, entry): (usize, Net)| mux(enable & write.equals(i), data, entry)).collect()
    }
}
