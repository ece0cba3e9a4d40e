//! Finding shift registers in a block, in the terms of the textbook figure.
//!
//! A figure is a row of stations that a symbol passes from left to right: what leads to the first delay cell, the
//! delay cells with the adders between them, and what follows the last. Everything else joins it from the side.

use super::Context;
use crate::netlist::{BlockId, Cell, Net};
use std::collections::{HashMap, HashSet};

const MOST_RAILS: usize = 3;
/// The most cells between two delay cells, or before or after the row.
const LONGEST_RUN: usize = 6;

/// A net times a constant.
#[derive(Clone)]
pub struct Tap {
    pub source: Net,
    pub factor: Option<String>,
    /// The net that carries the product, if one does.
    pub product: Option<Net>,
}

#[derive(Clone)]
pub enum Side {
    Tap(Tap),
    /// The figure's sum of taps.
    Sum,
}

#[derive(Clone)]
pub enum Element {
    Register,
    /// Only another name.
    Wire,
    Factor(String),
    Adder(Side),
    /// Passes the row on while `select` is `passes`, and otherwise the side, or zero.
    Switch {
        select: Net,
        passes: bool,
        other: Option<Side>,
    },
}

#[derive(Clone)]
pub struct Station {
    pub net: Net,
    pub part: Element,
}

impl Station {
    pub fn side(&self) -> Option<&Side> {
        match &self.part {
            Element::Adder(side) | Element::Switch { other: Some(side), .. } => Some(side),
            _ => None,
        }
    }
}

/// Taps off the row, added up: the register has its adders outside.
pub struct Sum {
    pub taps: Vec<Tap>,
    /// The named net that carries it, if one does.
    pub net: Option<Net>,
}

/// An output switch between two nets of the figure.
pub struct Exit {
    pub net: Net,
    pub select: Net,
    /// For select at 1, and at 0.
    pub arms: [Tap; 2],
}

pub struct Figure {
    pub start: Side,
    pub stations: Vec<Station>,
    /// The nets that run along above the row, nearest first. Any other side comes in from below.
    pub rails: Vec<Net>,
    pub sum: Option<Sum>,
    pub exit: Option<Exit>,
    /// Other names for nets of the row, each with that net. They leave on the side that is free.
    pub stubs: Vec<(Net, Net)>,
    /// Another block that looks at every stage, as a decoder's detector does.
    pub detector: Option<BlockId>,
    /// The stubs are left as pins, for a larger drawing to wire up.
    pub is_joined: bool,
}

impl Figure {
    pub fn taps(&self) -> impl Iterator<Item = &Tap> {
        [&self.start].into_iter().chain(self.stations.iter().filter_map(Station::side)).filter_map(|side| match side {
            Side::Tap(tap) => Some(tap),
            Side::Sum => None,
        })
    }
}

/// The block's shift registers. The named nets that they show are added to `drawn`.
pub fn find(context: &Context, drawn: &mut HashSet<Net>) -> Vec<Figure> {
    let mut figures = Vec::new();
    for chain in chains(context) {
        let members = chain
            .iter()
            .filter(|station| matches!(station.part, Element::Register))
            .map(|station| station.net)
            .collect();
        let Some(figure) = (Finder { context, drawn, members, sum: None }).complete(chain) else { continue };
        drawn.extend(figure.stations.iter().map(|station| station.net));
        drawn.extend(figure.sum.iter().flat_map(|sum| sum.net).chain(figure.exit.iter().map(|exit| exit.net)));
        drawn.extend(figure.stubs.iter().map(|(alias, _)| alias));
        figures.push(figure);
    }
    figures
}

fn negated(factor: Option<String>) -> Option<String> {
    match factor.as_deref() {
        None => Some("−1".into()),
        Some(text) => Some(text.strip_prefix('−').map_or(format!("−{text}"), String::from)).filter(|text| text != "1"),
    }
}

/// `net` as a constant multiple of a named net or a constant, if it is no more than that.
pub fn tap(context: &Context, net: Net, negative: bool) -> Option<Tap> {
    let node = &context.netlist[net];
    let mut tap = match node.cell {
        _ if node.name.is_some() || node.constant().is_some() => Tap { source: net, factor: None, product: None },
        Cell::Neg => Tap { product: Some(net), ..tap(context, node.operands[0], true)? },
        Cell::Scale(by) if context.netlist[node.operands[0]].name.is_some() => {
            Tap { source: node.operands[0], factor: Some(context.factor(net, by)), product: Some(net) }
        }
        _ => return None,
    };
    if negative {
        (tap.factor, tap.product) = (negated(tap.factor), None);
    }
    Some(tap)
}

/// The ways to read `net`'s cell as a station, each with the operand that the row comes in by.
fn readings(context: &Context, net: Net) -> Vec<(Net, Element)> {
    let (netlist, operands) = (context.netlist, &context.netlist[net].operands);
    let side = |pin: usize, negative: bool| tap(context, operands[pin], negative).map(Side::Tap);
    let adder = |row: usize, negative: bool| Some((operands[row], Element::Adder(side(1 - row, negative)?)));
    let switch = |row: usize| {
        let other = if netlist[operands[3 - row]].constant() == Some(0) { None } else { Some(side(3 - row, false)?) };
        netlist[operands[0]].name.as_ref()?;
        Some((operands[row], Element::Switch { select: operands[0], passes: row == 1, other }))
    };
    let readings = match netlist[net].cell {
        _ if !context.is_logic_here(net) => vec![],
        Cell::Wire => vec![Some((operands[0], Element::Wire))],
        Cell::Scale(by) => vec![Some((operands[0], Element::Factor(context.factor(net, by))))],
        Cell::Neg => vec![Some((operands[0], Element::Factor("−1".into())))],
        Cell::Add => vec![adder(0, false), adder(1, false)],
        Cell::Sub => vec![adder(0, true)],
        Cell::Mux => vec![switch(1), switch(2)],
        _ => vec![],
    };
    readings.into_iter().flatten().filter(|(row, _)| netlist[*row].constant().is_none()).collect()
}

/// Each register that `net` passes on through adders and open switches, with the stations on the way.
fn links(context: &Context, net: Net, depth: usize) -> Vec<(Net, Vec<Station>)> {
    let node = &context.netlist[net];
    if node.is_register() && node.block == context.block {
        return vec![(net, vec![])];
    }
    if depth == LONGEST_RUN || context.netlist.readers(net).nth(1).is_some() {
        return vec![];
    }
    let plain = readings(context, net)
        .into_iter()
        .filter(|(_, part)| matches!(part, Element::Wire | Element::Adder(_) | Element::Switch { other: None, .. }));
    let through = |(row, part): (Net, Element)| {
        let mut found = links(context, row, depth + 1);
        found.iter_mut().for_each(|(_, stations)| stations.push(Station { net, part: part.clone() }));
        found
    };
    plain.flat_map(through).collect()
}

/// Runs of two or more registers, each fed by the one before.
fn chains(context: &Context) -> Vec<Vec<Station>> {
    let netlist = context.netlist;
    let registers: Vec<Net> = context.members().filter(|&net| netlist[net].is_register()).collect();
    let mut choices: Vec<_> = registers.iter().map(|&net| (net, links(context, netlist[net].operands[0], 0))).collect();
    // Those with one possible neighbour choose first, and a net with many readers is feedback and not a neighbour.
    choices.sort_by_key(|(_, links)| links.len());
    let (mut follower, mut follows) = (HashMap::new(), HashSet::new());
    for (register, links) in choices {
        let free = links.into_iter().filter(|(before, _)| *before != register && !follower.contains_key(before));
        if let Some((before, stations)) = free.min_by_key(|(before, _)| netlist.readers(*before).take(8).count()) {
            follower.insert(before, (register, stations));
            follows.insert(register);
        }
    }
    // A ring is cut at the register that was declared first.
    let (mut chains, mut taken) = (Vec::new(), HashSet::new());
    for &head in registers.iter().filter(|net| !follows.contains(net)).chain(&registers) {
        let (mut chain, mut link) = (Vec::new(), Some((head, vec![])));
        while let Some((register, stations)) = link.filter(|(register, _)| taken.insert(*register)) {
            chain.extend(stations.into_iter().chain([Station { net: register, part: Element::Register }]));
            link = follower.remove(&register);
        }
        chains.extend((chain.len() > 1).then_some(chain));
    }
    chains
}

struct Finder<'a> {
    context: &'a Context<'a>,
    drawn: &'a HashSet<Net>,
    members: HashSet<Net>,
    sum: Option<Sum>,
}

impl Finder<'_> {
    fn complete(mut self, chain: Vec<Station>) -> Option<Figure> {
        let netlist = self.context.netlist;
        let mut rails = Vec::new();
        for side in chain.iter().filter_map(Station::side) {
            add_rail(&mut rails, side);
        }
        let (start, mut stations) = self.lead_in(netlist[chain[0].net].operands[0], &rails, 0)?;
        let (head, last) = (stations.len(), chain[chain.len() - 1].net);
        stations.extend(chain);
        let is_plain = rails.is_empty();
        let mut figure = Figure {
            start,
            stations,
            rails,
            sum: self.sum.take(),
            exit: None,
            stubs: vec![],
            detector: None,
            is_joined: false,
        };
        if is_plain && figure.sum.is_none() {
            let input = if head > 0 { figure.stations[head - 1].net } else { figure.taps().next()?.source };
            figure.sum = self
                .context
                .members()
                .find_map(|net| self.named_sum(net, Some(input)).filter(|sum| sum.taps.len() > 1));
        }
        if figure.sum.is_none() {
            let wanted: Vec<Net> = figure.taps().map(|tap| tap.source).collect();
            let taken: HashSet<Net> = figure.stations.iter().map(|station| station.net).collect();
            figure.stations.extend(self.lead_out(last, &wanted, &taken, 0).1);
        }
        // What the row itself gives, or what several places take, runs on a rail too.
        let sources: Vec<Net> = figure.taps().map(|tap| tap.source).collect();
        let starts_with_factor = matches!(figure.start, Side::Tap(Tap { factor: Some(_), .. }));
        for (index, &source) in sources.iter().enumerate() {
            if !figure.rails.contains(&source)
                && ((index == 0 && starts_with_factor)
                    || sources[..index].contains(&source)
                    || figure.stations.iter().any(|station| station.net == source))
            {
                figure.rails.push(source);
            }
        }
        figure.exit = self.context.members().find_map(|net| self.exit(net, &figure));
        let mut unused: HashSet<Net> = figure.stations.iter().map(|station| station.net).collect();
        if figure.rails.is_empty() || (figure.sum.is_none() && figure.exit.is_none()) {
            let aliases: Vec<Net> = self
                .context
                .members()
                .filter(|net| netlist[*net].cell == Cell::Wire && self.is_free(*net) && !unused.contains(net))
                .collect();
            figure.stubs = aliases
                .into_iter()
                .map(|alias| (alias, netlist[alias].operands[0]))
                .filter(|(_, source)| unused.remove(source))
                .collect();
        }
        if figure.sum.is_none() && figure.exit.is_none() {
            let reads_all = |block: &BlockId| {
                self.members.iter().all(|&stage| netlist.readers(stage).any(|reader| netlist[reader].block == *block))
            };
            figure.detector = netlist.blocks().filter(|&block| block != self.context.block).find(reads_all);
            if figure.detector.is_some() {
                figure.stubs.clear();
            }
        }
        (figure.rails.len() <= MOST_RAILS).then_some(figure)
    }

    /// Splits the terms of `root` into taps off the row (one for each place) and the others.
    fn split_terms(&self, root: Net, input: Option<Net>) -> (Vec<Tap>, Vec<(Net, bool)>) {
        let (mut taps, mut others, mut used) = (Vec::new(), Vec::new(), HashSet::new());
        for (net, negative) in self.context.netlist.terms(root) {
            match tap(self.context, net, negative)
                .filter(|tap| self.members.contains(&tap.source) || Some(tap.source) == input)
            {
                Some(tap) if used.insert(tap.source) => taps.push(tap),
                _ => others.push((net, negative)),
            }
        }
        (taps, others)
    }

    fn named_sum(&self, net: Net, input: Option<Net>) -> Option<Sum> {
        let is_sum = matches!(self.context.netlist[net].cell, Cell::Add | Cell::Sub | Cell::Neg) && self.is_free(net);
        let (taps, others) = is_sum.then(|| self.split_terms(net, input))?;
        others.is_empty().then_some(Sum { taps, net: Some(net) })
    }

    fn is_free(&self, net: Net) -> bool {
        self.context.is_logic_here(net) && !self.drawn.contains(&net)
    }

    /// Where the row starts, and the stations from there to `net`.
    fn lead_in(&mut self, net: Net, rails: &[Net], depth: usize) -> Option<(Side, Vec<Station>)> {
        let (context, node) = (self.context, &self.context.netlist[net]);
        let from_side = |tap: &Tap| rails.contains(&tap.source) || self.members.contains(&tap.source);
        let as_tap = tap(context, net, false);
        if as_tap.as_ref().is_some_and(from_side) || depth == LONGEST_RUN || !self.is_free(net) {
            return Some((Side::Tap(as_tap?), vec![]));
        }
        let may_sum = rails.is_empty() && self.sum.is_none();
        if may_sum && matches!(node.cell, Cell::Add | Cell::Sub | Cell::Neg) {
            let (taps, others) = self.split_terms(net, None);
            if let (1.., [] | [(_, false)]) = (taps.len(), &others[..]) {
                let named = others.is_empty() && node.name.is_some();
                self.sum = Some(Sum { taps, net: named.then_some(net) });
                let Some(&(other, _)) = others.first() else { return Some((Side::Sum, vec![])) };
                let (start, mut stations) = self.lead_in(other, rails, depth + 1)?;
                stations.push(Station { net, part: Element::Adder(Side::Sum) });
                return Some((start, stations));
            }
        }
        let is_side = |row: Net| {
            tap(context, row, false).is_some_and(|tap| from_side(&tap)) || self.named_sum(row, None).is_some()
        };
        let Some((row, mut part)) = readings(context, net).into_iter().min_by_key(|(row, _)| is_side(*row)) else {
            return Some((Side::Tap(as_tap?), vec![]));
        };
        if let Element::Adder(side) | Element::Switch { other: Some(side), .. } = &mut part
            && let Side::Tap(Tap { source, factor: None, .. }) = side
            && let Some(sum) = self.named_sum(*source, None).filter(|_| may_sum)
        {
            (self.sum, *side) = (Some(sum), Side::Sum);
        }
        let (start, mut stations) = self.lead_in(row, rails, depth + 1)?;
        stations.push(Station { net, part });
        Some((start, stations))
    }

    /// The best run of stations after `net` that ends on a name: one that reaches a `wanted` net, or else the longest.
    fn lead_out(&self, net: Net, wanted: &[Net], taken: &HashSet<Net>, depth: usize) -> (bool, Vec<Station>) {
        let netlist = self.context.netlist;
        let onward = |reader: Net| {
            let is_onward =
                |(row, part): &(Net, Element)| *row == net && !matches!(part, Element::Switch { other: Some(_), .. });
            let (_, part) = readings(self.context, reader).into_iter().find(is_onward)?;
            let (reaches, rest) = self.lead_out(reader, wanted, taken, depth + 1);
            (netlist[reader].name.is_some() || !rest.is_empty())
                .then(|| (reaches || wanted.contains(&reader), [vec![Station { net: reader, part }], rest].concat()))
        };
        let readers = netlist
            .readers(net)
            .filter(|&reader| depth < LONGEST_RUN && self.is_free(reader) && !taken.contains(&reader));
        readers
            .take(64)
            .filter_map(onward)
            .max_by_key(|(reaches, stations)| (*reaches, stations.len()))
            .unwrap_or_default()
    }

    fn exit(&self, net: Net, figure: &Figure) -> Option<Exit> {
        let node = &self.context.netlist[net];
        let last_register = figure.stations.iter().rposition(|station| matches!(station.part, Element::Register))?;
        let tail = &figure.stations[last_register..];
        let is_mux = node.cell == Cell::Mux
            && self.is_free(net)
            && figure.sum.is_none()
            && tail.iter().all(|station| station.net != net);
        let (select, arms) =
            is_mux.then(|| (node.operands[0], [1, 2].map(|pin| tap(self.context, node.operands[pin], false))))?;
        let [Some(if_one), Some(if_zero)] = arms else { return None };
        let from_below: Vec<Net> = tail
            .iter()
            .filter_map(|station| match station.side()? {
                Side::Tap(tap) if !figure.rails.contains(&tap.source) => Some(tap.source),
                _ => None,
            })
            .collect();
        let place = |arm: &Tap| {
            tail.iter().position(|station| {
            station.net == arm.source || matches!(station.side(), Some(Side::Tap(tap)) if tap.source == arm.source && from_below == [arm.source])
        })
        };
        let fits = place(&if_one)? != place(&if_zero)? && self.context.netlist[select].name.is_some();
        // A side that the switch does not take would stand in the way of its arms.
        let is_clear = from_below
            .iter()
            .all(|&source| source == [&if_one, &if_zero][usize::from(place(&if_zero) > place(&if_one))].source);
        (fits && is_clear).then_some(Exit { net, select, arms: [if_one, if_zero] })
    }
}

fn add_rail(rails: &mut Vec<Net>, side: &Side) {
    if let Side::Tap(tap) = side
        && !rails.contains(&tap.source)
        && rails.len() <= MOST_RAILS
    {
        rails.push(tap.source);
    }
}
