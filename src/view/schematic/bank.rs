//! Finding banks of cells that each feed themselves: Horner's cells on one input, and Chien's with their sums.

use super::Context;
use super::figure::{Tap, tap};
use crate::netlist::{Cell, Net, Relation, Type};
use crate::text::joined;
use std::collections::HashSet;

const MOST_LISTED: usize = 4;

/// register' = factor·register + input.
pub struct LoopCell {
    pub register: Net,
    pub own: Tap,
    pub input: Option<Tap>,
    /// While this is 1 the register's own term is left out.
    restart: Option<Net>,
    /// While the first has that level, the register takes the second instead.
    load: Option<(Net, bool, Net)>,
}

pub struct Bank(pub Vec<LoopCell>);

/// What is made of a sum of cells.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    AsItIs,
    TestedForZero,
    Inverted,
}

pub struct SumLine {
    pub taps: Vec<Tap>,
    pub sum: Net,
    pub then: Use,
    /// The named net that comes of it. The two sums of a quotient have the same.
    pub owner: Net,
}

pub struct Banks {
    pub banks: Vec<Bank>,
    pub below: Option<SumLine>,
    /// The higher first. Each takes cells to the left of the next one's.
    pub above: Vec<SumLine>,
    pub notes: Vec<String>,
}

/// The select, the level at which it passes, and what it passes, if `net` is otherwise zero.
fn gated(context: &Context, net: Net) -> Option<(Net, bool, Net)> {
    let netlist = context.netlist;
    let (Cell::Mux, &[select, if_one, if_zero]) = (&netlist[net].cell, &netlist[net].operands[..]) else { return None };
    match [if_one, if_zero].map(|arm| netlist[arm].constant() == Some(0)) {
        [_, true] => Some((select, true, if_one)),
        [true, _] => Some((select, false, if_zero)),
        _ => None,
    }
}

/// A named net times a constant, or times a stored one, or a bit that chooses a constant.
fn input_of(context: &Context, term: Net, is_subtracted: bool) -> Option<Tap> {
    let netlist = context.netlist;
    let labelled = |source: Net, factor: Net| {
        let is_plain = !is_subtracted && netlist[source].name.is_some();
        let label =
            if netlist[factor].name.is_some() { netlist.local_name(factor).into() } else { context.name(factor) };
        is_plain.then_some(Tap { source, factor: Some(label), product: None })
    };
    tap(context, term, is_subtracted).or_else(|| {
        match (&netlist[term].cell, &netlist[term].operands[..], gated(context, term)) {
            (Cell::Mul, &[source, factor], _) if netlist[factor].name.is_some() => labelled(source, factor),
            (.., Some((bit, true, factor))) if netlist[factor].constant().is_some() => labelled(bit, factor),
            _ => None,
        }
    })
}

fn loop_cell(context: &Context, register: Net) -> Option<LoopCell> {
    let netlist = context.netlist;
    let with_core = |core: Net, load: Option<(Net, bool, Net)>| {
        let mut own = None;
        let mut inputs = Vec::new();
        for (term, is_subtracted) in netlist.operand_terms(core) {
            let (restart, kept) = match gated(context, term) {
                Some((select, false, kept)) if netlist[term].name.is_none() => (Some(select), kept),
                _ => (None, term),
            };
            match tap(context, kept, is_subtracted).filter(|tap| tap.source == register && own.is_none()) {
                Some(tap) => own = Some((tap, restart)),
                None => inputs.push(input_of(context, term, is_subtracted)?),
            }
        }
        let (own, restart) = own.filter(|_| inputs.len() < 2)?;
        Some(LoopCell { register, own, input: inputs.pop(), restart, load })
    };
    let next = netlist[register].operands[0];
    match (&netlist[next].cell, &netlist[next].operands[..]) {
        (Cell::Mux, &[select, if_one, if_zero]) if netlist[next].name.is_none() => {
            with_core(if_zero, Some((select, true, if_one)))
                .or_else(|| with_core(if_one, Some((select, false, if_zero))))
        }
        _ => with_core(next, None),
    }
}

impl Bank {
    fn of(context: &Context, registers: &[Net]) -> Option<Bank> {
        let cells: Vec<LoopCell> =
            registers.iter().map(|&register| loop_cell(context, register)).collect::<Option<_>>()?;
        let common = |cell: &LoopCell| {
            (
                cell.input.as_ref().map(|tap| tap.source),
                cell.restart,
                cell.load.map(|(select, level, _)| (select, level)),
            )
        };
        let is_alike = cells.iter().all(|cell| common(cell) == common(&cells[0]));
        let has_own_input = common(&cells[0]).0.is_some_and(|source| registers.contains(&source));
        (is_alike && !has_own_input).then_some(Bank(cells))
    }

    pub fn input(&self) -> Option<Net> {
        Some(self.0[0].input.as_ref()?.source)
    }

    fn notes(&self, context: &Context) -> Vec<String> {
        let first = &self.0[0];
        let restart = first
            .restart
            .map(|select| format!("While {} is 1, each cell starts afresh from its input.", context.name(select)));
        let load = first.load.map(|(select, level, _)| {
            let loaded =
                |cell: &LoopCell| Some(format!("{} ← {}", context.name(cell.register), context.name(cell.load?.2)));
            let more = if self.0.len() > MOST_LISTED { ", …" } else { "." };
            let list = joined(self.0.iter().take(MOST_LISTED).filter_map(loaded), ", ");
            format!("While {} is {}: {list}{more}", context.name(select), u8::from(level))
        });
        restart.into_iter().chain(load).collect()
    }
}

/// The sums of `cells` that define `owner`, if nothing else does but a switch, and a note on that.
fn sum_lines(context: &Context, owner: Net, cells: &HashSet<Net>) -> Option<(Vec<SumLine>, Option<String>)> {
    let netlist = context.netlist;
    let mut top = if netlist[owner].is_register() { netlist[owner].operands[0] } else { owner };
    let is_open = |net: Net| net == owner || netlist[net].name.is_none();
    let gate = gated(context, top).filter(|_| is_open(top));
    let note = gate.map(|(select, level, passed)| {
        top = passed;
        format!("{} is 0 {} {}.", context.name(owner), if level { "unless" } else { "while" }, context.name(select))
    });
    let line = |sum: Net, then: Use| {
        let terms = if sum == owner { netlist.terms(sum) } else { netlist.operand_terms(sum) };
        let taps: Vec<Tap> =
            terms.into_iter().map(|(term, is_subtracted)| tap(context, term, is_subtracted)).collect::<Option<_>>()?;
        let sources: HashSet<Net> = taps.iter().map(|tap| tap.source).collect();
        (sources.len() == taps.len() && sources.is_subset(cells)).then_some(SumLine { taps, sum, then, owner })
    };
    let inverted = |net: Net| {
        (netlist[net].cell == Cell::Inverse && is_open(net)).then(|| line(netlist[net].operands[0], Use::Inverted))?
    };
    let lines = match (&netlist[top].cell, &netlist[top].operands[..]) {
        _ if !is_open(top) => vec![line(top, Use::AsItIs)?],
        (Cell::Compare(Relation::Equal), &[sum, zero]) if netlist[zero].constant() == Some(0) => {
            vec![line(sum, Use::TestedForZero)?]
        }
        (Cell::Mul, &[numerator, inverse]) => vec![line(numerator, Use::AsItIs)?, inverted(inverse)?],
        (Cell::Inverse, _) => vec![inverted(top)?],
        _ => vec![line(top, Use::AsItIs)?],
    };
    Some((lines, note))
}

/// The block's banks, if it has any. The named nets that they show are added to `drawn`.
pub fn find(context: &Context, drawn: &mut HashSet<Net>) -> Option<Banks> {
    let netlist = context.netlist;
    let is_stage = |&net: &Net| {
        let is_numbered = crate::netlist::split_number(netlist.local_name(net)).1.is_some();
        netlist[net].is_register()
            && is_numbered
            && !drawn.contains(&net)
            && !matches!(netlist[net].ty, Type::Word(2..))
    };
    let groups = crate::view::banks(netlist, context.members().filter(is_stage));
    let mut banks: Vec<Bank> = groups.iter().filter_map(|registers| Bank::of(context, registers)).collect();
    if !banks
        .iter()
        .flat_map(|bank| &bank.0)
        .any(|cell| cell.input.is_some() || cell.own.factor.is_some() || cell.load.is_some())
    {
        return None;
    }
    drawn.extend(banks.iter().flat_map(|bank| &bank.0).map(|cell| cell.register));
    let mut found = Banks {
        notes: banks.iter().flat_map(|bank| bank.notes(context)).collect(),
        banks: vec![],
        below: None,
        above: vec![],
    };

    let summable = || banks.iter().filter(|bank| bank.input().is_none());
    let cells: HashSet<Net> = summable().flat_map(|bank| &bank.0).map(|cell| cell.register).collect();
    let bank_of = |line: &SumLine| {
        banks.iter().position(|bank| line.taps.iter().all(|tap| bank.0.iter().any(|cell| cell.register == tap.source)))
    };
    let mut banks_above = Vec::new();
    for owner in context.members().filter(|net| !drawn.contains(net)).collect::<Vec<_>>() {
        let Some((mut lines, note)) = sum_lines(context, owner, &cells) else { continue };
        let Some(places) = lines.iter().map(bank_of).collect::<Option<Vec<usize>>>() else { continue };
        let is_apart = places.first() != places.get(1) && places.iter().all(|place| !banks_above.contains(place));
        match lines[0].then {
            Use::TestedForZero | Use::AsItIs if lines.len() == 1 && found.below.is_none() => found.below = lines.pop(),
            Use::AsItIs | Use::Inverted if is_apart && found.above.len() + lines.len() <= 2 => {
                banks_above.extend(places);
                found.above.append(&mut lines);
            }
            _ => continue,
        }
        drawn.insert(owner);
        found.notes.extend(note);
    }
    let mut numbered: Vec<(usize, Bank)> = banks.drain(..).enumerate().collect();
    numbered.sort_by_key(|(index, _)| banks_above.iter().position(|place| place == index));
    found.banks = numbered.into_iter().map(|(_, bank)| bank).collect();
    Some(found)
}
