//! RAMs that were spelt out: a register for each address, and a tree of multiplexers to read them.

use super::logic::Logic;
use crate::netlist::{Cell, Net, Relation, Type};
use std::collections::HashMap;

const FEWEST_ENTRIES: usize = 8;
const WIDEST_ADDRESS: u32 = 16;

/// A write port: the address, the data, and the enable if there is one.
type Port = (Net, Net, Option<Net>);

/// A tree that picks among one port's entries by the bits of `index`.
#[derive(Clone, Copy)]
struct Tree {
    port: Port,
    index: Option<Net>,
    entries: usize,
}

/// The address that a net compares, and with what.
fn decoded(logic: &Logic, net: Net) -> Option<(Net, u64)> {
    let (Cell::Compare(Relation::Equal), &[address, wanted]) = (&logic[net].cell, &logic[net].operands[..]) else {
        return None;
    };
    Some((address, logic.constant(wanted).filter(|wanted| wanted >> WIDEST_ADDRESS == 0)?))
}

fn entry(logic: &Logic, net: Net) -> Option<(Port, u64)> {
    let (Cell::Delay { init: 0 }, &[data, enable, clear]) = (&logic[net].cell, &logic[net].operands[..]) else {
        return None;
    };
    let ((address, place), also) = match (&logic[enable].cell, &logic[enable].operands[..]) {
        (Cell::And, &[a, b]) => decoded(logic, a).zip(Some(Some(b))).or(decoded(logic, b).zip(Some(Some(a))))?,
        _ => (decoded(logic, enable)?, None),
    };
    (logic.constant(clear) == Some(0)).then_some(((address, data, also), place))
}

/// The word that a select is a bit of, and which.
fn bit_of(logic: &Logic, select: Net) -> Option<(Net, u32)> {
    let Cell::Slice { low } = logic[select].cell else { return None };
    Some((logic[select].operands[0], low)).filter(|&(index, _)| logic.bits(index) <= WIDEST_ADDRESS)
}

fn tree(logic: &Logic, net: Net, trees: &HashMap<Net, Tree>) -> Option<Tree> {
    let (Cell::Mux, &[select, if_one, if_zero]) = (&logic[net].cell, &logic[net].operands[..]) else {
        return entry(logic, net).map(|(port, _)| Tree { port, index: None, entries: 1 });
    };
    let (one, zero) = trees.get(&if_one).zip(trees.get(&if_zero))?;
    let (index, _) = bit_of(logic, select)?;
    let fits = one.port == zero.port && [one, zero].iter().all(|side| side.index.is_none_or(|own| own == index));
    fits.then_some(Tree { port: one.port, index: Some(index), entries: one.entries.saturating_add(zero.entries) })
}

/// The address of the entry that a tree picks.
fn picked(logic: &Logic, mut net: Net, index: u64) -> u64 {
    while logic[net].cell == Cell::Mux {
        let is_set = bit_of(logic, logic[net].operands[0]).is_some_and(|(_, bit)| index >> bit & 1 == 1);
        net = logic[net].operands[if is_set { 1 } else { 2 }];
    }
    entry(logic, net).map_or(0, |(_, place)| place)
}

pub fn run(logic: &mut Logic) {
    let live = logic.live();
    let mut trees = HashMap::new();
    for &net in &live {
        trees.extend(tree(logic, net, &trees).map(|tree| (net, tree)));
    }
    let others = live.iter().filter(|&&net| !trees.contains_key(&net) || logic[net].has_state());
    let mut roots: Vec<Net> = others.flat_map(|&net| &logic[net].operands).chain(&logic.kept).copied().collect();
    roots.retain(|net| trees.get(net).is_some_and(|tree| tree.entries >= FEWEST_ENTRIES));
    roots.sort_unstable();
    roots.dedup();
    // All are read before any is replaced, since one tree may be a branch of another.
    let places = |root: Net| {
        Some((0..=logic[trees[&root].index?].ty.largest()).map(|index| picked(logic, root, index)).collect())
    };
    let found: Vec<(Net, Vec<u64>)> = roots.into_iter().filter_map(|root| Some((root, places(root)?))).collect();
    for (root, places) in found {
        let Tree { port: (address, data, enable), index: Some(mut read), .. } = trees[&root] else { continue };
        let depth = places.iter().max().map_or(0, |&last| last as usize + 1);
        if !places.iter().copied().eq(0..places.len() as u64) {
            read = logic.add(Cell::Rom(places.into()), &Type::holding(depth), &[read]);
        }
        let enable = enable.unwrap_or_else(|| logic.add(Cell::Const(1), &Type::BIT, &[]));
        logic.set(root, Cell::Ram { depth }, &[read, address, data, enable]);
    }
}
