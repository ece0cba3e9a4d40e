//! A block that is nothing but exclusive-or gates, read back as the matrix over GF(2) that it multiplies by.

use super::{BlockId, Cell, Net, Netlist, Type, split_number};
use fixedbitset::FixedBitSet;
use std::collections::HashMap;
use std::ops::Range;

/// A net, and the place of a bit in it.
pub type Bit = (Net, u32);

pub struct BlockMatrix {
    pub inputs: Vec<Bit>,
    pub outputs: Vec<Bit>,
    /// For each output: the inputs that it adds up. A constant that is added is not among them.
    pub rows: Vec<FixedBitSet>,
    pub gates: usize,
    /// The most gates from an input or a register to an output or a register.
    pub depth: usize,
    /// The registers on each path.
    pub latency: usize,
}

#[derive(Clone)]
struct Sum {
    terms: FixedBitSet,
    depth: usize,
    /// Absent for a constant.
    latency: Option<usize>,
}

impl Sum {
    fn plus(&self, other: &Sum) -> Option<Sum> {
        let is_aligned = self.latency.zip(other.latency).is_none_or(|(a, b)| a == b);
        is_aligned.then(|| Sum {
            terms: &self.terms ^ &other.terms,
            depth: self.depth.max(other.depth) + 1,
            latency: self.latency.or(other.latency),
        })
    }
}

fn is_linear(netlist: &Netlist, net: Net) -> bool {
    let node = &netlist[net];
    let pin = |pin: usize| netlist[node.operands[pin]].constant();
    match node.cell {
        Cell::Add | Cell::Xor | Cell::Not => node.ty == Type::BIT,
        Cell::Delay { .. } => pin(1) == Some(1) && pin(2) == Some(0),
        Cell::Cast => node.ty.has_characteristic_two() && node.ty.bits() == netlist[node.operands[0]].ty.bits(),
        Cell::Wire | Cell::Slice { .. } | Cell::Join | Cell::Const(_) => true,
        _ => false,
    }
}

impl BlockMatrix {
    /// Only for the blocks of a wide circuit. Elsewhere such gates are a textbook's taps, and are shown so.
    pub fn of(netlist: &Netlist, block: BlockId) -> Option<BlockMatrix> {
        let is_inside = |net: Net| netlist[net].block == block && netlist[net].constant().is_none();
        let cells: Vec<Net> = netlist.order().iter().copied().filter(|&net| is_inside(net)).collect();
        if !netlist.has_bus() || block == BlockId::TOP || !cells.iter().all(|&net| is_linear(netlist, net)) {
            return None;
        }
        let mut read: Vec<Net> = cells.iter().flat_map(|&net| netlist[net].operands.clone()).collect();
        read.retain(|&net| !is_inside(net));
        read.sort_by_key(|&net| (netlist[net].cell == Cell::Input, net));
        read.dedup();
        let bits_of = |net: Net| (0..netlist[net].ty.bits()).map(move |place| (net, place));
        let inputs: Vec<Bit> =
            read.iter().filter(|&&net| netlist[net].constant().is_none()).flat_map(|&net| bits_of(net)).collect();

        let none = Sum { terms: FixedBitSet::with_capacity(inputs.len()), depth: 0, latency: None };
        let mut sums: HashMap<Net, Vec<Sum>> =
            read.iter().map(|&net| (net, vec![none.clone(); netlist[net].ty.bits() as usize])).collect();
        for (column, (net, place)) in inputs.iter().enumerate() {
            let sum = &mut sums.get_mut(net)?[*place as usize];
            sum.terms.insert(column);
            sum.latency = Some(0);
        }
        // Each pass gets one register further.
        let mut pending = cells.clone();
        while !pending.is_empty() {
            let before = pending.len();
            pending.retain(|&net| sums_of(netlist, net, &sums).map(|found| sums.insert(net, found)).is_none());
            if pending.len() == before {
                return None;
            }
        }

        let mut given: Vec<Net> =
            cells.iter().copied().filter(|&net| netlist.readers(net).any(|reader| !is_inside(reader))).collect();
        given.sort_unstable();
        let results = || given.iter().flat_map(|net| &sums[net]);
        Some(BlockMatrix {
            outputs: given.iter().flat_map(|&net| bits_of(net)).collect(),
            rows: results().map(|sum| sum.terms.clone()).collect(),
            gates: cells.iter().filter(|&&net| matches!(netlist[net].cell, Cell::Add | Cell::Xor)).count(),
            depth: sums.values().flatten().map(|sum| sum.depth).max()?,
            latency: results().filter_map(|sum| sum.latency).max()?,
            inputs,
        })
    }

    pub fn ones(&self) -> usize {
        self.rows.iter().map(|row| row.count_ones(..)).sum()
    }

    /// The gates that it would take with no term shared.
    pub fn unshared_gates(&self) -> usize {
        self.rows.iter().map(|row| row.count_ones(..).saturating_sub(1)).sum()
    }
}

/// The runs of bits whose nets have one name, less its number.
pub fn groups<'a>(netlist: &'a Netlist, bits: &[Bit]) -> Vec<(&'a str, Range<usize>)> {
    let stem = |bit: &Bit| split_number(netlist.local_name(bit.0)).0;
    let mut end = 0;
    let group = |run: &[Bit]| {
        end += run.len();
        (stem(&run[0]), end - run.len()..end)
    };
    bits.chunk_by(|a, b| stem(a) == stem(b)).map(group).collect()
}

/// Nothing while an operand is not known, or if paths of different latencies meet.
fn sums_of(netlist: &Netlist, net: Net, known: &HashMap<Net, Vec<Sum>>) -> Option<Vec<Sum>> {
    let node = &netlist[net];
    let operand = |pin: usize| known.get(&node.operands[pin]);
    Some(match node.cell {
        Cell::Add | Cell::Xor => vec![operand(0)?[0].plus(&operand(1)?[0])?],
        Cell::Delay { .. } => {
            let stored =
                |sum: &Sum| Sum { depth: 0, latency: sum.latency.map(|clocks| clocks + 1), terms: sum.terms.clone() };
            operand(0)?.iter().map(stored).collect()
        }
        Cell::Slice { low } => operand(0)?[low as usize..][..node.ty.bits() as usize].to_vec(),
        Cell::Join => {
            (0..node.operands.len()).rev().map(|pin| operand(pin).cloned()).collect::<Option<Vec<_>>>()?.concat()
        }
        _ => operand(0)?.clone(),
    })
}
