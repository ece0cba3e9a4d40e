//! What a circuit would cost to build.

use super::{Cell, Net, Netlist, Type};
use std::collections::BTreeMap;

/// The kind of hardware that a cell is; none for what is only wiring.
pub fn kind(netlist: &Netlist, net: Net) -> Option<&'static str> {
    let node = &netlist[net];
    Some(match (&node.cell, matches!(node.ty, Type::Word(2..))) {
        (Cell::Input | Cell::Const(_) | Cell::Wire | Cell::Slice { .. } | Cell::Join, _) => return None,
        (Cell::Cast, _) if node.ty.field().is_none_or(|field| field.characteristic() == 2) => return None,
        (Cell::Delay { .. }, _) => "delay",
        (Cell::Add | Cell::Sub | Cell::Neg | Cell::Scale(_) | Cell::Mul, true) | (Cell::Cast, _) => {
            "counter arithmetic"
        }
        (Cell::Add | Cell::Sub, _) => "adder",
        (Cell::Scale(_) | Cell::Neg, _) => "constant multiplier",
        (Cell::Mul, _) => "multiplier",
        (Cell::Inverse, _) => "inverter",
        (Cell::Mux, _) => "multiplexer",
        (Cell::Compare(_), _) => "comparison",
        (Cell::And | Cell::Or | Cell::Xor | Cell::Not | Cell::Parity | Cell::ShiftLeft | Cell::ShiftRight, _) => {
            "logic"
        }
        (Cell::Rom(_), _) => "ROM",
        (Cell::Ram { .. }, _) => "RAM",
    })
}

pub struct Cost {
    pub cells: BTreeMap<&'static str, usize>,
    pub register_bits: u64,
    pub ram_bits: u64,
    pub rom_bits: u64,
    /// In the field arithmetic, with no sharing of terms. Absent if some field has odd characteristic.
    pub xor_gates: Option<u64>,
    /// From a register or an input to a register or an output, wiring included.
    pub longest_path: Vec<Net>,
}

impl Cost {
    pub fn of(netlist: &Netlist) -> Cost {
        let mut cells = BTreeMap::new();
        netlist.nets().filter_map(|net| kind(netlist, net)).for_each(|kind| *cells.entry(kind).or_default() += 1);
        let bits = |entries: fn(&Cell) -> usize| {
            netlist.nets().map(|net| entries(&netlist[net].cell) as u64 * u64::from(netlist[net].ty.bits())).sum()
        };
        Cost {
            cells,
            register_bits: bits(|cell| matches!(cell, Cell::Delay { .. }).into()),
            ram_bits: bits(|cell| if let Cell::Ram { depth } = cell { *depth } else { 0 }),
            rom_bits: bits(|cell| if let Cell::Rom(entries) = cell { entries.len() } else { 0 }),
            xor_gates: netlist.nets().map(|net| xor_gates(netlist, net)).sum(),
            longest_path: longest_path(netlist),
        }
    }
}

fn xor_gates(netlist: &Netlist, net: Net) -> Option<u64> {
    let node = &netlist[net];
    let m = u64::from(node.ty.bits());
    let ones = |value: u64| u64::from(value.count_ones());
    Some(match (&node.cell, node.ty.field()) {
        (_, Some(field)) if field.characteristic() > 2 => return None,
        (Cell::Add | Cell::Sub, _) if node.ty.has_characteristic_two() => m,
        (Cell::Xor, _) => m,
        (Cell::Parity, _) => {
            let operand = &netlist[node.operands[0]];
            let mask =
                operand.operands.iter().find_map(|&net| netlist[net].constant()).filter(|_| operand.cell == Cell::And);
            ones(mask.unwrap_or(operand.ty.largest())).saturating_sub(1)
        }
        (&Cell::Scale(factor), Some(_)) => {
            (0..m).map(|bit| ones(node.ty.mul(factor, 1 << bit))).sum::<u64>().saturating_sub(m)
        }
        // The schoolbook product, then each of its high terms folded back in.
        (Cell::Mul, Some(_)) => {
            (m - 1) * (m - 1) + (1..m).map(|bit| ones(node.ty.mul(1 << (m - 1), 1 << bit))).sum::<u64>()
        }
        _ => 0,
    })
}

fn longest_path(netlist: &Netlist) -> Vec<Net> {
    let (mut depth, mut before) = (vec![0; netlist.len()], vec![None; netlist.len()]);
    for &net in netlist.order() {
        let deepest = netlist[net]
            .combinational_operands()
            .iter()
            .copied()
            .max_by_key(|&operand| (depth[operand.index()], netlist[operand].constant().is_none()));
        let own = usize::from(kind(netlist, net).is_some() && !netlist[net].is_register());
        (depth[net.index()], before[net.index()]) =
            (deepest.map_or(0, |operand| depth[operand.index()]) + own, deepest);
    }
    let ends = netlist
        .registers()
        .flat_map(|register| netlist[register].operands.iter().map(move |&operand| (operand, Some(register))));
    let ends = ends.chain(netlist.outputs().iter().map(|&output| (output, None)));
    let Some((last, register)) = ends.max_by_key(|(net, _)| depth[net.index()]) else { return vec![] };
    let mut path: Vec<Net> = std::iter::successors(Some(last), |net| before[net.index()]).collect();
    path.reverse();
    path.extend(register);
    path
}
