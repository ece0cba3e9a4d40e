//! Local identities: constants are folded, other names for a net are passed by, and equal gates become one.

use super::logic::Logic;
use crate::netlist::{Cell, Net, Relation, Type};
use std::collections::HashMap;
use std::collections::hash_map::Entry;

pub fn run(logic: &mut Logic) {
    if logic.is_folded {
        return;
    }
    let live = logic.live();
    let mut known: HashMap<(Cell, Vec<Net>, u64), Net> = HashMap::with_capacity(live.len());
    for &net in &live {
        pass_by_wires(logic, net);
        while let Some((cell, operands)) = simpler(logic, net) {
            logic[net].cell = cell;
            logic[net].operands = operands;
        }
        let gate = &logic[net];
        if gate.has_state() || matches!(gate.cell, Cell::Input | Cell::Wire) {
            continue;
        }
        match known.entry((gate.cell.clone(), gate.operands.clone(), gate.ty.largest())) {
            Entry::Occupied(same) if logic[*same.get()].ty == gate.ty => logic.set(net, Cell::Wire, &[*same.get()]),
            Entry::Occupied(_) => {}
            Entry::Vacant(place) => _ = place.insert(net),
        }
    }
    for net in live {
        if logic[net].has_state() {
            pass_by_wires(logic, net);
        }
    }
    logic.is_folded = true;
}

fn pass_by_wires(logic: &mut Logic, net: Net) {
    for pin in 0..logic[net].operands.len() {
        logic[net].operands[pin] = logic.source(logic[net].operands[pin]);
    }
}

type Rewrite = Option<(Cell, Vec<Net>)>;

fn same_as(net: Net) -> Rewrite {
    Some((Cell::Wire, vec![net]))
}

fn constant(value: u64) -> Rewrite {
    Some((Cell::Const(value), vec![]))
}

fn simpler(logic: &mut Logic, net: Net) -> Rewrite {
    let gate = &logic[net];
    if gate.has_state() || matches!(gate.cell, Cell::Input | Cell::Const(_) | Cell::Wire) {
        return None;
    }
    if gate.operands.iter().all(|&operand| logic.constant(operand).is_some()) {
        let values: Vec<u64> = gate.operands.iter().filter_map(|&operand| logic.constant(operand)).collect();
        return constant(logic.evaluate(net, &values));
    }
    let is_bit = gate.ty == Type::BIT;
    let first = gate.operands[0];
    match (&gate.cell, &gate.operands[..]) {
        // Over GF(2) these are one cell, and tap banks are known by their adders.
        (Cell::Xor | Cell::Sub, both) if is_bit => Some((Cell::Add, both.to_vec())),
        (Cell::Mul, both) if is_bit => Some((Cell::And, both.to_vec())),
        (Cell::And | Cell::Or | Cell::Xor | Cell::Add | Cell::Mul, &[a, b]) => {
            commutative(logic, net, a, b).or_else(|| commutative(logic, net, b, a))
        }
        (Cell::Mux, &[select, if_one, if_zero]) => multiplexer(logic, net, select, [if_one, if_zero]),
        (Cell::Not, _) => inverted(logic, first),
        (Cell::Scale(0), _) => constant(0),
        (Cell::Scale(1), _) | (Cell::Join, [_]) => same_as(first),
        (Cell::Sub | Cell::ShiftLeft | Cell::ShiftRight, &[_, b]) if logic.constant(b) == Some(0) => same_as(first),
        (Cell::Cast, _) if logic.is_binary(net) && logic[first].ty.largest() == gate.ty.largest() => same_as(first),
        (&Cell::Slice { low }, _) => slice(logic, first, low, gate.ty.bits()),
        (&Cell::Compare(relation), &[a, b]) => match (relation, logic.constant(b)?, logic.bits(a)) {
            (Relation::GreaterOrEqual, 0, _) => constant(1),
            (Relation::Less, 0, _) => constant(0),
            (Relation::Equal, 1, 1) | (Relation::NotEqual, 0, 1) => same_as(a),
            (Relation::Equal, 0, 1) | (Relation::NotEqual, 1, 1) => Some((Cell::Not, vec![a])),
            _ => None,
        },
        _ => None,
    }
}

/// The select and the sides of a multiplexer.
fn sides(logic: &Logic, net: Net) -> Option<[Net; 3]> {
    if logic[net].cell == Cell::Mux { logic[net].operands[..].try_into().ok() } else { None }
}

fn commutative(logic: &Logic, net: Net, a: Net, b: Net) -> Rewrite {
    let gate = &logic[net];
    let ones = gate.ty.largest();
    match (&gate.cell, logic.constant(b)) {
        (Cell::And | Cell::Mul, Some(0)) => constant(0),
        (Cell::Or | Cell::Xor | Cell::Add, Some(0)) => same_as(a),
        (Cell::And, Some(mask)) if mask == ones => same_as(a),
        (Cell::Or, Some(mask)) if mask == ones => constant(ones),
        (Cell::Mul, Some(factor)) => Some((Cell::Scale(factor), vec![a])),
        (Cell::And | Cell::Or, _) if a == b => same_as(a),
        // A mask that is all ones or all zeros is a switch.
        (Cell::And, _) => {
            let [select, if_one, if_zero] = sides(logic, b)?;
            match [if_one, if_zero].map(|side| logic.constant(side)) {
                [Some(mask), Some(0)] if mask == ones => Some((Cell::Mux, vec![select, a, if_zero])),
                [Some(0), Some(mask)] if mask == ones => Some((Cell::Mux, vec![select, if_one, a])),
                _ => None,
            }
        }
        (Cell::Or, _) => {
            let ([select, if_one, nothing], [other, none, if_zero]) = sides(logic, a).zip(sides(logic, b))?;
            let takes_turns = select == other && [nothing, none].iter().all(|&side| logic.constant(side) == Some(0));
            takes_turns.then(|| (Cell::Mux, vec![select, if_one, if_zero]))
        }
        _ => None,
    }
}

fn multiplexer(logic: &Logic, net: Net, select: Net, [if_one, if_zero]: [Net; 2]) -> Rewrite {
    let inner = |side: Net| sides(logic, side).filter(|inner| inner[0] == select);
    match (logic.constant(select), [if_one, if_zero].map(|side| logic.constant(side))) {
        (Some(level), _) => same_as(if level == 1 { if_one } else { if_zero }),
        _ if if_one == if_zero => same_as(if_one),
        (_, [Some(1), Some(0)]) if logic.bits(net) == 1 => same_as(select),
        (_, [Some(0), Some(1)]) if logic.bits(net) == 1 => Some((Cell::Not, vec![select])),
        _ if logic[select].cell == Cell::Not => Some((Cell::Mux, vec![logic[select].operands[0], if_zero, if_one])),
        _ => match (inner(if_one), inner(if_zero)) {
            (None, None) => None,
            (one, zero) => Some((
                Cell::Mux,
                vec![select, one.map_or(if_one, |inner| inner[1]), zero.map_or(if_zero, |inner| inner[2])],
            )),
        },
    }
}

fn inverted(logic: &mut Logic, operand: Net) -> Rewrite {
    if logic[operand].cell == Cell::Not {
        return same_as(logic[operand].operands[0]);
    }
    let [select, if_one, if_zero] = sides(logic, operand)?;
    let ty = logic[operand].ty.clone();
    let values = [logic.constant(if_one)?, logic.constant(if_zero)?];
    let [if_one, if_zero] = values.map(|value| logic.add(Cell::Const(value ^ ty.largest()), &ty, &[]));
    Some((Cell::Mux, vec![select, if_one, if_zero]))
}

fn slice(logic: &Logic, whole: Net, low: u32, bits: u32) -> Rewrite {
    let gate = &logic[whole];
    match gate.cell {
        _ if low == 0 && bits == gate.ty.bits() && logic.is_binary(whole) => same_as(whole),
        Cell::Slice { low: lower } => Some((Cell::Slice { low: low + lower }, gate.operands.clone())),
        Cell::Join => {
            let mut start = 0;
            for &part in gate.operands.iter().rev() {
                if start <= low && low + bits <= start + logic.bits(part) {
                    return Some((Cell::Slice { low: low - start }, vec![part]));
                }
                start += logic.bits(part);
            }
            None
        }
        _ => None,
    }
}
