//! Registers that never leave their first values. All are taken to stay there, until something shows otherwise.

use super::logic::Logic;
use crate::netlist::{Cell, Net};

pub fn run(logic: &mut Logic) {
    let live = logic.live();
    let mut readers = vec![vec![]; logic.len()];
    let mut values = vec![None; logic.len()];
    for &net in &live {
        for operand in &logic[net].operands {
            readers[operand.index()].push(net);
        }
        values[net.index()] = match logic[net].cell {
            Cell::Delay { init } => Some(init),
            _ => steady_value(logic, net, &values),
        };
    }
    // A value only ever goes from known to not known.
    let mut doubted: Vec<Net> = live.iter().copied().filter(|&net| logic[net].has_state()).collect();
    while let Some(net) = doubted.pop() {
        if values[net.index()].is_some() && steady_value(logic, net, &values).is_none() {
            values[net.index()] = None;
            doubted.extend(&readers[net.index()]);
        }
    }
    for net in live {
        if let Some(value) = values[net.index()].filter(|_| logic.constant(net).is_none()) {
            logic.set(net, Cell::Const(value), &[]);
        }
    }
}

/// What a net is in every cycle, if its operands are always what `values` has.
fn steady_value(logic: &Logic, net: Net, values: &[Option<u64>]) -> Option<u64> {
    let gate = &logic[net];
    let operand = |pin: usize| values[gate.operands[pin].index()];
    let has = |value: u64| operand(0) == Some(value) || operand(1) == Some(value);
    match gate.cell {
        Cell::Input | Cell::Ram { .. } => None,
        Cell::Delay { init } => {
            (operand(0) == Some(init) || operand(1) == Some(0) || operand(2) == Some(1)).then_some(init)
        }
        Cell::And if has(0) => Some(0),
        Cell::Or if has(gate.ty.largest()) => Some(gate.ty.largest()),
        Cell::Mux => match operand(0) {
            Some(select) => operand(if select == 1 { 1 } else { 2 }),
            None => operand(1).filter(|_| operand(1) == operand(2)),
        },
        _ => Some(logic.evaluate(net, &(0..gate.operands.len()).map(operand).collect::<Option<Vec<u64>>>()?)),
    }
}
