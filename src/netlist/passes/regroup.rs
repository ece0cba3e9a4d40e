//! Gathering loose bits into words. Each bit becomes a slice of its word, and `affine` then does away with the slices.

use super::affine::Analysis;
use super::forms;
use super::logic::Logic;
use crate::netlist::{Cell, Net, Type};
use std::collections::{BTreeMap, HashMap, HashSet};

const FEWEST_MEMBERS: usize = 4;

/// The first is lowest.
fn joined(logic: &mut Logic, parts: impl DoubleEndedIterator<Item = Net>) -> Net {
    let parts: Vec<Net> = parts.rev().collect();
    logic.add_word(Cell::Join, parts.iter().map(|&part| logic.bits(part)).sum(), &parts)
}

/// A one-bit gate as a multiplexer: its select and its sides, of which one may be a level.
fn as_switch(logic: &Logic, net: Net, gated: &[u32]) -> Option<(Net, [Result<Net, bool>; 2])> {
    let gate = &logic[net];
    let plain = |net: Net| if logic[net].cell == Cell::Not { logic[net].operands[0] } else { net };
    let side = |net: Net| logic.constant(net).map_or(Ok(net), |level| Err(level == 1));
    match (&gate.cell, &gate.operands[..]) {
        _ if gate.ty != Type::BIT => None,
        (Cell::Mux, &[select, if_one, if_zero]) => Some((select, [side(if_one), side(if_zero)])),
        (Cell::And | Cell::Or, &[a, b]) => {
            let (select, data) = if gated[plain(a).index()] >= gated[plain(b).index()] { (a, b) } else { (b, a) };
            let mut sides = if gate.cell == Cell::And { [Ok(data), Err(false)] } else { [Err(true), Ok(data)] };
            if plain(select) != select {
                sides.reverse();
            }
            Some((plain(select), sides))
        }
        _ => None,
    }
}

/// One-bit gates that one select switches alike become one multiplexer.
pub fn gates(logic: &mut Logic) {
    let live = logic.live();
    let mut gated = logic.count_readers(&live);
    for &net in live.iter().filter(|&&net| logic[net].cell == Cell::Not) {
        gated[logic[net].operands[0].index()] += gated[net.index()];
    }
    // Gates with as many others before them cannot depend on each other, so no word depends on itself.
    let mut depths = vec![0; logic.len()];
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for &net in &live {
        let before = logic[net].combinational_operands().iter().map(|operand| depths[operand.index()]).max();
        let switch = as_switch(logic, net, &gated);
        depths[net.index()] = before.unwrap_or(0) + usize::from(switch.is_some());
        if let Some((select, sides)) = switch {
            groups.entry((select, depths[net.index()], sides.map(|side| side.is_ok()))).or_default().push((net, sides));
        }
    }
    for ((select, ..), mut members) in groups.into_iter().filter(|(_, members)| members.len() >= FEWEST_MEMBERS) {
        members.sort_unstable();
        for members in members.chunks(64) {
            let [if_one, if_zero] = [0, 1].map(|pin| {
                let mut level = |level: bool| logic.add_word(Cell::Const(level.into()), 1, &[]);
                let parts: Vec<Net> = members.iter().map(|(_, sides)| sides[pin].unwrap_or_else(&mut level)).collect();
                joined(logic, parts.into_iter())
            });
            let word = logic.add_word(Cell::Mux, members.len() as u32, &[select, if_one, if_zero]);
            for (low, &(net, _)) in (0..).zip(members) {
                logic.set(net, Cell::Slice { low }, &[word]);
            }
        }
    }
}

/// Registers that move together, and take only from each other and from nets that many of them share, become words.
pub fn registers(logic: &mut Logic, except: &[Net]) {
    let analysis = Analysis::of(logic);
    let except: HashSet<&Net> = except.iter().collect();
    let mut classes: BTreeMap<[Net; 2], BTreeMap<Net, Vec<Net>>> = BTreeMap::new();
    for net in logic.live() {
        if let (Cell::Delay { .. }, Type::Word(..=32), &[next, enable, clear], false) =
            (&logic[net].cell, &logic[net].ty, &logic[net].operands[..], except.contains(&net))
        {
            classes.entry([enable, clear]).or_default().insert(net, forms::nets_in(analysis.seen(next)));
        }
    }
    for ([enable, clear], class) in classes {
        let mut members = in_shifting_order(&class);
        while members.len() >= FEWEST_MEMBERS || (members.len() > 1 && class.len() > 2 * FEWEST_MEMBERS) {
            let mut room = 64u32;
            let fitting =
                members.iter().take_while(|&&net| room.checked_sub(logic.bits(net)).map(|left| room = left).is_some());
            let count = fitting.count();
            pack(logic, &members.drain(..count).collect::<Vec<Net>>(), [enable, clear]);
        }
    }
}

/// Of registers and their sources, those worth packing, stage after stage, so that a shift is one diagonal.
fn in_shifting_order(class: &BTreeMap<Net, Vec<Net>>) -> Vec<Net> {
    let mut takers: HashMap<Net, Vec<Net>> = HashMap::new();
    for (&register, sources) in class {
        for &source in sources {
            takers.entry(source).or_default().push(register);
        }
    }
    let is_shared = |source: &Net| takers[source].len() >= FEWEST_MEMBERS;
    let is_neighbour = |source: &Net| class.contains_key(source) && !is_shared(source);
    let mut order: Vec<Net> = class.keys().copied().filter(|net| !class[net].iter().any(is_neighbour)).collect();
    let mut placed: HashSet<Net> = order.iter().copied().collect();
    let mut next = 0;
    while let Some(stage) = order.get(next).copied() {
        let followers = takers.get(&stage).filter(|followers| followers.len() < FEWEST_MEMBERS);
        order.extend(followers.into_iter().flatten().filter(|&&follower| placed.insert(follower)));
        next += 1;
    }
    order.extend(class.keys().filter(|net| !placed.contains(net)));
    order.retain(|net| class[net].iter().all(|source| is_shared(source) || class.contains_key(source)));
    order
}

fn pack(logic: &mut Logic, members: &[Net], [enable, clear]: [Net; 2]) {
    let nexts: Vec<Net> = members.iter().map(|&net| logic[net].operands[0]).collect();
    let next = joined(logic, nexts.into_iter());
    let word = logic.add_word(Cell::Input, logic.bits(next), &[]);
    let (mut low, mut all) = (0, 0);
    for &member in members {
        if let Cell::Delay { init } = logic[member].cell {
            all |= init << low;
        }
        logic.set(member, Cell::Slice { low }, &[word]);
        low += logic.bits(member);
    }
    logic.set(word, Cell::Delay { init: all }, &[next, enable, clear]);
}
