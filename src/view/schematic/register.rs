//! Drawing a shift register: delay cells in a row, rails and their taps above, sums and switches below.
//! A long register wraps, and each row ends on the name that the next begins with.

use super::canvas::{ADDER_RADIUS, Anchor, Canvas, FACTOR_RADIUS, Item, Point, Rect, Shape, Style, VALUE_WIDTH};
use super::canvas::{factor_width, register_width, tag_width, text_width};
use super::figure::{Element, Exit, Figure, Side, Station, Sum, Tap};
use super::{Context, GAP, SHEET_WIDTH};
use crate::netlist::Net;
use crate::netlist::taps::TapSite;
use std::collections::HashMap;

/// Heights from the row: of the multipliers, above or below; of the first rail; of the sum; of the output switch's arms.
const FACTOR_LEVEL: i32 = 66;
const RAIL_LEVEL: i32 = 112;
const RAIL_SPACING: i32 = 44;
const SUM_LEVEL: i32 = 128;
const ARM_LEVELS: [i32; 2] = [112, 168];
const DETECTOR_LEVEL: i32 = 52;
const LEAD: i32 = 20;
const SWITCH_WIDTH: i32 = 36;
/// More rows than this lose their middle.
const MOST_ROWS: usize = 32;

pub fn draw(context: &Context, figure: &Figure) -> Canvas {
    let rows = split_into_rows(context, figure);
    let mut canvas = Canvas::default();
    for (index, span) in rows.iter().enumerate() {
        if rows.len() > MOST_ROWS && (MOST_ROWS / 2..rows.len() - MOST_ROWS / 2).contains(&index) {
            if index == MOST_ROWS / 2 {
                let [from, to] = [span.start, rows[rows.len() - MOST_ROWS / 2].start]
                    .map(|place| context.name(figure.stations[place - 1].net));
                let mut note = Canvas::default();
                note.text(
                    (0, 0),
                    Anchor::Start,
                    Style::Name,
                    format!("⋯ the stages after {from}, up to {to}, are not drawn ⋯"),
                );
                canvas.stack(note, GAP);
            }
            continue;
        }
        let (first, last) = (index == 0, index + 1 == rows.len());
        let (places, takers, summed, from_below) = Default::default();
        let mut row = Row {
            context,
            figure,
            canvas: Canvas::default(),
            first,
            last,
            x: 0,
            wire_from: 0,
            places,
            takers,
            summed,
            from_below,
            sum_entry: None,
            stages: vec![],
            from_detector: None,
        };
        row.draw(span.clone());
        canvas.stack(row.canvas, GAP);
    }
    canvas
}

/// Rows break after a delay cell, and are about equally long.
fn split_into_rows(context: &Context, figure: &Figure) -> Vec<std::ops::Range<usize>> {
    let is_register = |station: &Station| matches!(station.part, Element::Register);
    let width = |station: &Station| {
        LEAD + if is_register(station) {
            register_width(context.netlist.local_name(station.net)) + if figure.sum.is_some() { 30 } else { 0 }
        } else {
            34
        }
    };
    let total: i32 = figure.stations.iter().map(width).sum();
    let target = if total < SHEET_WIDTH + 200 { total } else { total / (total / (SHEET_WIDTH - 60) + 1) };
    let last_register = figure.stations.iter().rposition(is_register).unwrap_or(0);
    let (mut rows, mut start, mut used) = (Vec::new(), 0, 0);
    for (index, station) in figure.stations.iter().enumerate() {
        used += width(station);
        if used >= target && is_register(station) && index < last_register {
            rows.push(start..index + 1);
            (start, used) = (index + 1, 0);
        }
    }
    rows.push(start..figure.stations.len());
    rows
}

struct Row<'a> {
    context: &'a Context<'a>,
    figure: &'a Figure,
    canvas: Canvas,
    first: bool,
    last: bool,
    /// How far the row has got, and where the wire that reaches there began.
    x: i32,
    wire_from: i32,
    /// Where each net that branches off does so.
    places: HashMap<Net, i32>,
    /// For each rail, where taps leave it.
    takers: HashMap<Net, Vec<i32>>,
    summed: Vec<(i32, &'a Tap)>,
    from_below: HashMap<Net, i32>,
    /// Where the sum comes back into the row.
    sum_entry: Option<Point>,
    /// Each register, and where its box begins and ends.
    stages: Vec<(Net, i32, i32)>,
    /// What comes back into the row from the detector, and where.
    from_detector: Option<(Net, i32)>,
}

impl<'a> Row<'a> {
    fn draw(&mut self, span: std::ops::Range<usize>) {
        let (context, figure) = (self.context, self.figure);
        let before = span.start.checked_sub(1).map(|place| figure.stations[place].net);
        match (before, &figure.start) {
            (Some(net), _) => self.x = self.canvas.tag((0, 0), &context.name(net), None),
            (None, Side::Tap(tap)) if figure.rails.contains(&tap.source) => {
                self.drop_from_rail(tap, 0, None);
                self.x = LEAD;
            }
            (None, Side::Tap(tap)) => {
                self.x = self.tag((0, 0), tap.source);
                self.branch(tap.source, false);
            }
            (None, Side::Sum) if self.last => (self.sum_entry, self.x) = (Some((0, 0)), LEAD),
            (None, Side::Sum) => self.x = self.canvas.tag((0, 0), &self.sum_name(), None),
        }
        let end = span.end - 1;
        for place in span {
            let station = &figure.stations[place];
            self.station(station);
            let ends_here = place == end && self.last && !context.netlist.outputs().contains(&station.net);
            if context.netlist[station.net].name.is_some() && !matches!(station.part, Element::Register) {
                self.x = self.tag((self.x + 2, 0), station.net);
            }
            if self.branch(station.net, ends_here) && ends_here {
                self.canvas.line(&[(self.wire_from, 0), (self.x, 0)]);
            } else if place == end {
                let tip = if self.last {
                    self.x + LEAD
                } else {
                    self.canvas.tag((self.x + 2, 0), &context.name(station.net), None) + 8
                };
                self.canvas.arrow(&[(self.wire_from, 0), (tip, 0)]);
            }
        }
        self.tap_sites();
        self.rails();
        self.sum();
        self.detector();
        if let Some(exit) = figure.exit.as_ref().filter(|_| self.last) {
            self.exit(exit);
        }
    }

    fn tag(&mut self, at: Point, net: Net) -> i32 {
        self.canvas.tag(at, &self.context.name(net), self.context.netlist[net].name.as_ref().map(|_| net))
    }

    fn sum_name(&self) -> String {
        self.figure.sum.as_ref().and_then(|sum| sum.net).map_or("Σ".into(), |net| self.context.name(net))
    }

    /// Makes room for a branch if anything else in the figure takes `net`, and says whether it does.
    fn branch(&mut self, net: Net, ends_here: bool) -> bool {
        let figure = self.figure;
        let summed = figure.sum.iter().flat_map(|sum| &sum.taps).find(|tap| tap.source == net);
        let to_exit = self.last && figure.exit.iter().flat_map(|exit| &exit.arms).any(|arm| arm.source == net);
        let stub = figure.stubs.iter().find(|(_, source)| *source == net).map(|&(alias, _)| alias);
        let to_detector = figure.detector.is_some() && self.stages.last().is_some_and(|stage| stage.0 == net);
        let ways = [figure.rails.contains(&net), summed.is_some(), to_exit, stub.is_some(), to_detector]
            .into_iter()
            .filter(|&way| way)
            .count();
        if ways == 0 {
            return false;
        }
        self.x += if summed.is_some() { 22 } else { 14 };
        self.places.insert(net, self.x);
        self.summed.extend(summed.map(|tap| (self.x, tap)));
        if to_detector {
            self.canvas.arrow(&[(self.x, 0), (self.x, DETECTOR_LEVEL)]);
        } else if let (Some(alias), true) = (stub, figure.is_joined) {
            self.canvas.items.push(Item::Pin(alias, (self.x, 0)));
        } else if let Some(alias) = stub {
            let (tip, label) = if figure.rails.is_empty() { (-52, -76) } else { (52, 68) };
            let name = self.context.name(alias);
            self.canvas.arrow(&[(self.x, 0), (self.x, tip)]);
            self.canvas.value((self.x, label + 17), Anchor::Middle, alias, VALUE_WIDTH);
            self.canvas.text((self.x, label), Anchor::Middle, Style::Name, name);
        }
        if !ends_here || ways > 1 {
            self.canvas.junction((self.x, 0));
        }
        self.x += if ends_here { 0 } else { 8 };
        true
    }

    /// Leads the row into a shape of this width, and returns the shape's centre.
    fn enter(&mut self, width: i32, arrow: bool) -> i32 {
        let left = self.x + LEAD;
        self.canvas.wire(&[(self.wire_from, 0), (left, 0)], arrow, false);
        (self.x, self.wire_from) = (left + width, left + width);
        left + width / 2
    }

    fn station(&mut self, station: &'a Station) {
        // Room for what joins from the side: a tap's multiplier and value, or a name.
        self.x += match station.side() {
            Some(Side::Tap(tap)) if self.figure.rails.contains(&tap.source) => {
                let nearest = self.takers.values().flatten().chain(self.places.values()).max();
                nearest.map_or(0, |nearest| (nearest + VALUE_WIDTH + 18 - self.x - LEAD - ADDER_RADIUS).max(0))
            }
            Some(Side::Tap(tap)) if !self.places.is_empty() || !self.from_below.is_empty() => {
                tag_width(&self.context.name(tap.source)) - 10
            }
            _ => 0,
        };
        match &station.part {
            Element::Wire => {}
            Element::Register => {
                let name = self.context.netlist.local_name(station.net);
                let centre = self.enter(register_width(name), true);
                let half = self.canvas.register((centre, 0), name, station.net) / 2;
                self.stages.push((station.net, centre - half, centre + half));
            }
            Element::Factor(label) => {
                let centre = self.enter(factor_width(label), true);
                self.canvas.factor((centre, 0), label);
            }
            Element::Adder(side) => {
                let centre = self.enter(2 * ADDER_RADIUS, true);
                self.canvas.adder((centre, 0));
                self.join(side, centre, ADDER_RADIUS);
            }
            &Element::Switch { select, passes, ref other } => {
                let label = format!("{}{}", if passes { "" } else { "not " }, self.context.name(select));
                let margin = ((text_width(&label) - SWITCH_WIDTH) / 2 - 12).max(0);
                self.x += margin;
                let centre = self.enter(SWITCH_WIDTH, false);
                let above = matches!(other, Some(Side::Tap(tap)) if self.figure.rails.contains(&tap.source));
                let (left, pivot, away) = (
                    centre - SWITCH_WIDTH / 2,
                    (centre + SWITCH_WIDTH / 2, 0),
                    if above || other.is_none() { -18 } else { 18 },
                );
                self.canvas.switch(pivot, [(left, 0), (left + 4, away)], select, passes, other.is_some());
                self.canvas.text((centre, if above { 24 } else { -28 }), Anchor::Middle, Style::Note, label);
                other.iter().for_each(|side| self.join(side, left + 4, 21));
                self.x += margin;
            }
        }
    }

    /// Brings a side to `x`, ending `reach` short of the row.
    fn join(&mut self, side: &Side, x: i32, reach: i32) {
        match side {
            Side::Tap(tap) if self.figure.rails.contains(&tap.source) => self.drop_from_rail(tap, x, Some(reach)),
            Side::Sum if self.first && self.last => self.sum_entry = Some((x, reach)),
            Side::Tap(tap)
                if self.stages.is_empty()
                    && self.from_detector.is_none()
                    && Some(self.context.netlist[tap.source].block) == self.figure.detector =>
            {
                self.vertical(Some(tap), x, (ARM_LEVELS[0], reach), true);
                self.from_detector = Some((tap.source, x));
            }
            _ => {
                let tap = if let Side::Tap(tap) = side { Some(tap) } else { None };
                let name = tap.map_or_else(|| self.sum_name(), |tap| self.context.name(tap.source));
                let (left, level) = (x - 6 - tag_width(&name), ARM_LEVELS[0]);
                self.canvas.tag(
                    (left, level),
                    &name,
                    tap.map(|tap| tap.source).filter(|&net| self.context.netlist[net].name.is_some()),
                );
                self.canvas.line(&[(left, level), (x, level)]);
                self.canvas.items.extend(tap.map(|tap| Item::Pin(tap.source, (left, level))));
                self.vertical(tap, x, (level, reach), true);
                self.from_below.extend(tap.map(|tap| (tap.source, x)));
            }
        }
    }

    fn rail_level(&self, source: Net) -> i32 {
        -RAIL_LEVEL - RAIL_SPACING * self.figure.rails.iter().position(|&rail| rail == source).unwrap_or(0) as i32
    }

    /// With no `reach`, the tap turns into the row.
    fn drop_from_rail(&mut self, tap: &Tap, x: i32, reach: Option<i32>) {
        self.vertical(Some(tap), x, (self.rail_level(tap.source), -reach.unwrap_or(0)), reach.is_some());
        self.takers.entry(tap.source).or_default().push(x);
    }

    /// A tap's wire, through its multiplier if it has one.
    fn vertical(&mut self, tap: Option<&Tap>, x: i32, (mut from, to): (i32, i32), arrow: bool) {
        if let Some((label, product)) = tap.and_then(|tap| Some((tap.factor.as_ref()?, tap.product))) {
            let (centre, onward) = (FACTOR_LEVEL * (from + to).signum(), (to - from).signum());
            self.canvas.arrow(&[(x, from), (x, centre - onward * FACTOR_RADIUS)]);
            self.canvas.factor((x, centre), label);
            from = centre + onward * FACTOR_RADIUS;
            product.inspect(|&net| self.canvas.value((x + 7, from + 4 + onward * 10), Anchor::Start, net, VALUE_WIDTH));
        }
        self.canvas.wire(&[(x, from), (x, to)], arrow, false);
    }

    /// A place at each stage for its tap, whether or not there is one.
    fn tap_sites(&mut self) {
        let netlist = self.context.netlist;
        let is_tapped = |site: TapSite| netlist.tap_at(site).0 != 0;
        let mut after_previous = i32::MIN;
        for &(stage, left, right) in &self.stages {
            let (site, centre) = match (&self.figure.sum, self.figure.rails.first()) {
                (Some(Sum { net: Some(owner), .. }), _) => {
                    let x = self.places.get(&stage).copied().unwrap_or(right + LEAD / 2);
                    (TapSite::Term { owner: *owner, source: stage }, (x, FACTOR_LEVEL))
                }
                (None, Some(&source)) if netlist[source].ty == netlist[stage].ty => {
                    let site = TapSite::Term { owner: stage, source };
                    let drop =
                        self.takers.get(&source).into_iter().flatten().rfind(|&&x| (after_previous..left).contains(&x));
                    after_previous = right;
                    if drop.is_some() != is_tapped(site) {
                        continue;
                    }
                    (site, (drop.copied().unwrap_or(left - LEAD / 2), -FACTOR_LEVEL))
                }
                _ => continue,
            };
            self.canvas.items.push(Item::Tap { centre, site });
        }
    }

    /// A box under the stages, with what it tells the rest of the circuit.
    fn detector(&mut self) {
        let netlist = self.context.netlist;
        let (Some(block), [(first, ..), ..], [.., (last, ..)]) =
            (self.figure.detector, &self.stages[..], &self.stages[..])
        else {
            return;
        };
        let name = netlist[block].name.clone();
        let right = self.places[last] + 12;
        let rect = Rect {
            left: (self.places[first] - 12).min(right - text_width(&name) - 16),
            top: DETECTOR_LEVEL,
            right,
            bottom: DETECTOR_LEVEL + 30,
        };
        self.canvas.shape(Shape::Block(name, block, true), rect);
        let (x, level) = (rect.left + 12, ARM_LEVELS[0]);
        if let Some((net, back)) = self.from_detector {
            self.canvas.line(&[(x, rect.bottom), (x, level), (back, level)]);
            self.canvas.tag((back + 8, level), netlist.local_name(net), Some(net));
        } else if self.last {
            let is_told = |&net: &Net| {
                netlist[net].block == block && netlist.readers(net).any(|reader| netlist[reader].block != block)
            };
            let room = self.from_below.values().filter(|&&other| other > x).min().map_or(i32::MAX, |other| other - 80);
            let mut end = x + 4;
            for net in netlist.named_nets().filter(is_told).take(2) {
                if end + tag_width(netlist.local_name(net)) + 14 < room {
                    end = self.canvas.tag((end, level), netlist.local_name(net), Some(net));
                }
            }
            self.canvas.arrow(&[(x, rect.bottom), (x, level), (end + 12, level)]);
        }
    }

    fn rails(&mut self) {
        for &source in &self.figure.rails {
            let (level, name) = (self.rail_level(source), self.context.name(source));
            let mut stops = self.takers.remove(&source).unwrap_or_default();
            let feeds_back = self.figure.stations.iter().any(|station| station.net == source);
            match self.places.get(&source) {
                Some(&x) => {
                    self.canvas.line(&[(x, 0), (x, level)]);
                    // The other rows take it by its name.
                    if !(self.first && self.last) {
                        self.canvas.text((x + 8, level + 4), Anchor::Start, Style::Name, name);
                    }
                    stops.push(x);
                }
                None if stops.is_empty() => continue,
                None if feeds_back => stops.push(self.tag((self.x + 2, level), source)),
                None => {
                    let left = stops[0].min(0) - 26 - tag_width(&name);
                    self.tag((left, level), source);
                    stops.push(left);
                }
            }
            stops.sort_unstable();
            self.canvas.line(&[(stops[0], level), (stops[stops.len() - 1], level)]);
            stops.iter().skip(1).rev().skip(1).for_each(|&x| self.canvas.junction((x, level)));
        }
    }

    /// The adders below the row. They run back to the start if the whole figure is in one row, and else on to the right.
    fn sum(&mut self) {
        let Some(sum) = &self.figure.sum else { return };
        let mut taps = std::mem::take(&mut self.summed);
        let onward = if self.sum_entry.is_some() { -1 } else { 1 };
        if onward < 0 {
            taps.reverse();
        }
        let mut from = (!self.first).then(|| {
            self.canvas.tag((-10, SUM_LEVEL), "Σ", None);
            -10
        });
        for (x, tap) in taps {
            self.vertical(Some(tap), x, (0, SUM_LEVEL - if from.is_some() { ADDER_RADIUS } else { 0 }), from.is_some());
            if let Some(from) = from {
                self.canvas.arrow(&[(from, SUM_LEVEL), (x - onward * ADDER_RADIUS, SUM_LEVEL)]);
                self.canvas.adder((x, SUM_LEVEL));
            }
            from = Some(x + if from.is_some() { onward * ADDER_RADIUS } else { 0 });
        }
        let Some(from) = from else { return };
        let (name, net) = if self.last { (self.sum_name(), sum.net) } else { ("Σ".into(), None) };
        match self.sum_entry {
            Some((x, reach)) => {
                self.canvas.wire(&[(from, SUM_LEVEL), (x, SUM_LEVEL), (x, reach)], reach > 0, false);
                net.inspect(|&net| _ = self.tag((x + 4, SUM_LEVEL), net));
            }
            None => {
                let end = self.canvas.tag((self.x.max(from) + VALUE_WIDTH, SUM_LEVEL), &name, net);
                self.canvas.arrow(&[(from, SUM_LEVEL), (end + 12, SUM_LEVEL)]);
            }
        }
    }

    /// The arm that starts further right runs higher, so the two never cross.
    fn exit(&mut self, exit: &Exit) {
        let start = |arm: &Tap| {
            self.places
                .get(&arm.source)
                .map(|&x| (x, 0))
                .or(self.from_below.get(&arm.source).map(|&x| (x, ARM_LEVELS[0])))
        };
        let [Some(if_one), Some(if_zero)] = [start(&exit.arms[0]), start(&exit.arms[1])] else { return };
        let mut arms = [(if_one, &exit.arms[0]), (if_zero, &exit.arms[1])];
        let one_is_upper = if_one.0 > if_zero.0;
        arms.sort_by_key(|((x, _), _)| -x);
        let (contacts, middle) = (arms[0].0.0 + 110, (ARM_LEVELS[0] + ARM_LEVELS[1]) / 2);
        for (((x, y), arm), (level, side)) in arms.into_iter().zip(ARM_LEVELS.into_iter().zip([-1, 1])) {
            let mut points = vec![(x, y), (x, level)];
            if y != 0 {
                self.canvas.junction((x, y));
            }
            if let Some(label) = &arm.factor {
                let (centre, half) = (contacts - 62, factor_width(label) / 2);
                self.canvas.arrow(&[&points[..], &[(centre - half, level)]].concat());
                self.canvas.factor((centre, level), label);
                points = vec![(centre + half, level)];
            }
            self.canvas.line(
                &[
                    &points[..],
                    &[(contacts - 20, level), (contacts - 20, middle + side * 13), (contacts, middle + side * 13)],
                ]
                .concat(),
            );
        }
        let pivot = (contacts + SWITCH_WIDTH, middle);
        self.canvas.switch(pivot, [(contacts, middle - 13), (contacts, middle + 13)], exit.select, one_is_upper, true);
        let label = format!("{} while {}", if one_is_upper { "up" } else { "down" }, self.context.name(exit.select));
        self.canvas.text((contacts - 8, middle + 42), Anchor::Start, Style::Note, label);
        let end = self.tag((pivot.0 + 8, middle), exit.net);
        self.canvas.arrow(&[pivot, (end + 14, middle)]);
    }
}
