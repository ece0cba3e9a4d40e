//! Enables and clears that were written as multiplexers. Engines skip the logic of a register that does not move.

use super::logic::Logic;
use crate::netlist::{Cell, Net, Type};

pub fn run(logic: &mut Logic) {
    for register in logic.live() {
        while peel(logic, register).is_some() {}
    }
}

/// Takes one multiplexer off a register's next value.
fn peel(logic: &mut Logic, register: Net) -> Option<()> {
    let (&Cell::Delay { init }, &[next, enable, clear]) = (&logic[register].cell, &logic[register].operands[..]) else {
        return None;
    };
    let (Cell::Mux, &[select, if_one, if_zero]) = (&logic[next].cell, &logic[next].operands[..]) else { return None };
    // A first value that is loaded under an enable is more often one stage's data than a reset.
    let is_reset = |side: Net| logic.constant(side) == Some(init) && logic.constant(enable) == Some(1);
    let holds = if_one == register || if_zero == register;
    let on_one = if holds { if_one == register } else { is_reset(if_one) };
    if !holds && !on_one && !is_reset(if_zero) {
        return None;
    }
    let rest = if on_one { if_zero } else { if_one };
    // Otherwise it may be the gated feedback into the first stage of a shift register.
    if !holds && !can_hold(logic, rest, register) {
        return None;
    }
    let mut gate = |cell: Cell, operands: &[Net]| logic.add(cell, &Type::BIT, operands);
    let condition = if on_one == holds { gate(Cell::Not, &[select]) } else { select };
    logic[register].operands = match holds {
        true => vec![rest, gate(Cell::And, &[enable, condition]), clear],
        false => vec![rest, enable, gate(Cell::Or, &[clear, condition])],
    };
    Some(())
}

fn can_hold(logic: &Logic, next: Net, register: Net) -> bool {
    logic[next].cell == Cell::Mux && logic[next].operands[1..].contains(&register)
}
