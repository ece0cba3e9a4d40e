//! Finding tap banks in the graph: chains of delay cells in which each takes its neighbour plus constant
//! multiples of a few shared nets.

use crate::netlist::{Cell, Net, Netlist, Type};
use std::collections::{HashMap, HashSet};

const MOST_SOURCES: usize = 3;
const MOST_CELLS_A_STAGE: usize = 16;

/// A delay cell with its operands traced to their sources.
#[derive(Clone, Copy)]
pub struct Register {
    pub net: Net,
    pub init: u64,
    pub next: Net,
    /// Absent if it always moves.
    pub enable: Option<Net>,
    /// Absent if it is never cleared.
    pub clear: Option<Net>,
}

pub struct Bank {
    /// From the input end.
    pub members: Vec<Register>,
    /// Each shared net, and what it is multiplied by for each member.
    pub sources: Vec<(Net, Vec<u64>)>,
}

/// A sum of nets times constants.
type Terms = Vec<(Net, u64)>;

pub fn registers(netlist: &Netlist) -> Vec<Register> {
    let register = |net: Net| {
        let Cell::Delay { init } = netlist[net].cell else { return None };
        let operand = |of: Net, pin: usize| netlist.source(netlist[of].operands[pin]);
        let unless =
            |pin: usize, usual: u64| Some(operand(net, pin)).filter(|&net| netlist[net].constant() != Some(usual));
        let (mut next, mut enable) = (operand(net, 0), unless(1, 1));
        // `go ? value : itself` is an enable, written out.
        if enable.is_none() && netlist[next].cell == Cell::Mux && operand(next, 2) == net {
            (enable, next) = (Some(operand(next, 0)), operand(next, 1));
        }
        Some(Register { net, init, next, enable, clear: unless(2, 0) })
    };
    netlist.nets().filter_map(register).collect()
}

fn can_pack(ty: &Type) -> bool {
    ty.has_characteristic_two() || ty.field().is_some_and(|field| field.degree() == 1)
}

/// A register's next value, opened up as far as the adders are its own.
fn terms(netlist: &Netlist, next: Net, ty: &Type) -> Terms {
    let (mut pending, mut terms) = (vec![(next, 1)], Terms::new());
    for _ in 0..MOST_CELLS_A_STAGE {
        let Some((net, factor)) = pending.pop() else { break };
        let (node, minus) = (&netlist[net], ty.sub(0, factor));
        let operand = |pin: usize| netlist.source(node.operands[pin]);
        let private = || net == next || netlist.readers(net).nth(1).is_none();
        // After the passes an operand may have another arithmetic.
        match if node.ty == *ty { &node.cell } else { &Cell::Input } {
            Cell::Const(0) => {}
            &Cell::Scale(by) => pending.push((operand(0), ty.mul(factor, by))),
            Cell::Neg => pending.push((operand(0), minus)),
            Cell::Add if private() => pending.extend([(operand(0), factor), (operand(1), factor)]),
            Cell::Sub if private() => pending.extend([(operand(0), factor), (operand(1), minus)]),
            _ => match terms.iter_mut().find(|(known, _)| *known == net) {
                Some((_, total)) => *total = ty.add(*total, factor),
                None => terms.push((net, factor)),
            },
        }
    }
    if pending.is_empty() && terms.len() <= MOST_SOURCES { terms } else { vec![(next, 1)] }
}

pub fn find(netlist: &Netlist, registers: &[Register]) -> Vec<Bank> {
    let candidates: Vec<Register> = registers.iter().copied().filter(|r| can_pack(&netlist[r.net].ty)).collect();
    let by_net: HashMap<Net, usize> = candidates.iter().enumerate().map(|(index, r)| (r.net, index)).collect();
    let mut sums: Vec<Terms> = candidates.iter().map(|r| terms(netlist, r.next, &netlist[r.net].ty)).collect();
    // A next value that others read too is a feedback net: one source, not several.
    let opened: HashSet<Net> = sums.iter().flatten().map(|&(net, _)| net).collect();
    for (sum, register) in sums.iter_mut().zip(&candidates).filter(|(_, r)| opened.contains(&r.next)) {
        *sum = vec![(register.next, 1)];
    }
    let mut uses: HashMap<Net, usize> = HashMap::new();
    sums.iter().flatten().for_each(|&(net, _)| *uses.entry(net).or_default() += 1);

    // Stages with the fewest terms have the least choice of a neighbour, so they choose first.
    let mut choosing: Vec<usize> = (0..candidates.len()).collect();
    choosing.sort_by_key(|&index| sums[index].len());
    let (mut follower, mut follows) = (vec![None; candidates.len()], vec![false; candidates.len()]);
    for index in choosing {
        let moves_alike = |other: &usize| {
            let (a, b) = (candidates[index], candidates[*other]);
            *other != index && follower[*other].is_none() && (a.enable, a.clear) == (b.enable, b.clear)
        };
        let plain_terms = sums[index].iter().filter(|(net, factor)| *factor == 1 && uses[net] <= 2);
        let neighbours = plain_terms.filter_map(|(net, _)| by_net.get(net).copied()).filter(moves_alike);
        if let Some(neighbour) = neighbours.min_by_key(|&other| uses[&candidates[other].net]) {
            (follower[neighbour], follows[index]) = (Some(index), true);
        }
    }

    // Heads of chains first; what is left then lies on rings, which may be cut anywhere.
    let (mut banks, mut taken) = (Vec::new(), vec![false; candidates.len()]);
    for head in (0..candidates.len()).filter(|&index| !follows[index]).chain(0..candidates.len()) {
        let mut chain = Vec::new();
        let mut link = Some(head);
        while let Some(index) = link.filter(|&index| !std::mem::replace(&mut taken[index], true)) {
            chain.push((candidates[index], &sums[index]));
            link = follower[index];
        }
        cut_into_banks(&chain, &mut banks);
    }
    banks.retain(|bank| bank.members.len() >= 2 * bank.sources.len().max(1));
    banks
}

fn cut_into_banks(chain: &[(Register, &Terms)], banks: &mut Vec<Bank>) {
    for (place, &(register, sum)) in chain.iter().enumerate() {
        let beside_neighbour = || sum.iter().filter(|(net, _)| *net != chain[place - 1].0.net);
        let fits = |bank: &Bank| {
            let new = beside_neighbour().filter(|(net, _)| bank.sources.iter().all(|(source, _)| source != net));
            bank.sources.len() + new.count() <= MOST_SOURCES
        };
        let terms: Terms = if place > 0 && banks.last().is_some_and(fits) {
            beside_neighbour().copied().collect()
        } else {
            banks.push(Bank { members: vec![], sources: vec![] });
            sum.clone()
        };
        let Some(bank) = banks.last_mut() else { continue };
        for &(net, _) in &terms {
            if bank.sources.iter().all(|(source, _)| *source != net) {
                bank.sources.push((net, vec![0; bank.members.len()]));
            }
        }
        for (source, factors) in &mut bank.sources {
            factors.push(terms.iter().find(|(net, _)| net == source).map_or(0, |&(_, factor)| factor));
        }
        bank.members.push(register);
    }
}
