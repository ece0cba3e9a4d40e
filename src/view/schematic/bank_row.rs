//! Drawing banks of cells in one row: their input along the top, and their sums above and below.

use super::bank::{Bank, Banks, LoopCell, SumLine, Use};
use super::canvas::{ADDER_RADIUS, Anchor, Canvas, FACTOR_RADIUS, Item, REGISTER_HEIGHT, Rect, Shape, Style};
use super::canvas::{factor_width, register_width, tag_width};
use super::figure::Tap;
use super::{Context, with_ellipsis};
use crate::netlist::taps::TapSite;
use crate::netlist::{Cell, Net};
use std::collections::HashMap;

const HALF: i32 = REGISTER_HEIGHT / 2;
const ADDER_LEVEL: i32 = -54;
/// Where a cell's own value turns off, on its way down.
const LOOP_LEVEL: i32 = HALF + 14;
const ELLIPSIS_WIDTH: i32 = 40;
const MOST_CELLS: usize = 8;

struct Row<'a> {
    context: &'a Context<'a>,
    canvas: Canvas,
    x: i32,
    /// The middle of each register that is drawn.
    places: HashMap<Net, i32>,
}

pub fn draw(context: &Context, figure: &Banks) -> Canvas {
    let mut row = Row { context, canvas: Canvas::default(), x: 0, places: HashMap::new() };
    let is_summed_below =
        |register: Net| figure.below.iter().flat_map(|line| &line.taps).any(|tap| tap.source == register);
    for bank in &figure.banks {
        row.bank(bank, MOST_CELLS / figure.banks.len().min(2), &is_summed_below);
    }
    let distance = |line: &SumLine| if line.taps.iter().any(|tap| tap.factor.is_some()) { 84 } else { 34 };
    if let Some(line) = &figure.below {
        let level = LOOP_LEVEL + distance(line);
        let end = row.sum(line, level);
        row.result(line.owner, (end, level));
    }
    let lower = figure.above.iter().map(|line| -HALF - 6 - distance(line)).min().unwrap_or(0);
    match &figure.above[..] {
        [numerator, denominator] if numerator.owner == denominator.owner => {
            let upper = lower - 46;
            let ends = [row.sum(numerator, upper), row.sum(denominator, lower)];
            let x = ends[0].max(ends[1]) + 24;
            row.canvas.arrow(&[(ends[0], upper), (x - ADDER_RADIUS, upper)]);
            row.canvas.arrow(&[(ends[1], lower), (x, lower), (x, upper + ADDER_RADIUS)]);
            row.canvas.shape(Shape::Multiplier, Rect::around((x, upper), 2 * ADDER_RADIUS, 2 * ADDER_RADIUS));
            row.result(numerator.owner, (x + ADDER_RADIUS, upper));
        }
        lines => {
            for (line, level) in lines.iter().rev().zip([lower, lower - 52]) {
                let end = row.sum(line, level);
                row.result(line.owner, (end, level));
            }
        }
    }
    row.canvas.add_notes(figure.notes.clone(), 12);
    row.canvas
}

impl Row<'_> {
    fn bank(&mut self, bank: &Bank, most: usize, is_summed_below: &dyn Fn(Net) -> bool) {
        let has_factors = bank.0.iter().any(|cell| cell.input.as_ref().is_some_and(|tap| tap.factor.is_some()));
        let rail = ADDER_LEVEL - if has_factors { 88 } else { 40 };
        let start = self.x;
        if let Some(input) = bank.input() {
            self.x = self.canvas.tag((start, rail), &self.context.name(input), Some(input));
        }
        let mut drops = Vec::new();
        for cell in with_ellipsis(&bank.0, most) {
            let Some(cell) = cell else {
                self.canvas.text((self.x + ELLIPSIS_WIDTH / 2 - 6, 5), Anchor::Middle, Style::Name, "⋯");
                self.x += ELLIPSIS_WIDTH;
                continue;
            };
            let name = self.context.netlist.local_name(cell.register);
            let x = self.x + register_width(name) / 2;
            let right = x + self.canvas.register((x, 0), name, cell.register) / 2;
            self.places.insert(cell.register, x);
            drops.push(x);
            self.x = match &cell.input {
                Some(input) => self.horner_cell(cell, input, (x, right), rail),
                None => self.chien_cell(cell, (x, right), is_summed_below(cell.register)),
            };
        }
        if let (Some(_), Some((&last, others))) = (bank.input(), drops.split_last()) {
            self.canvas.line(&[(start, rail), (last, rail)]);
            others.iter().for_each(|&x| self.canvas.junction((x, rail)));
        }
    }

    /// The multiplier in a cell's loop, with its left at `left`. Returns its middle and its right.
    fn loop_factor(&mut self, tap: &Tap, left: i32, y: i32) -> Option<(i32, i32)> {
        let label = tap.factor.as_ref()?;
        let centre = (left + factor_width(label) / 2, y);
        self.canvas.factor(centre, label);
        if let Some(net) = tap.product.filter(|&net| matches!(self.context.netlist[net].cell, Cell::Scale(_))) {
            self.canvas.items.push(Item::Tap { centre, site: TapSite::Multiplier(net) });
        }
        Some((centre.0, left + factor_width(label)))
    }

    /// This and the next return where the next cell may begin.
    fn horner_cell(&mut self, cell: &LoopCell, input: &Tap, (x, right): (i32, i32), rail: i32) -> i32 {
        self.vertical(input, x, (rail, ADDER_LEVEL - ADDER_RADIUS), true);
        self.canvas.adder((x, ADDER_LEVEL));
        self.canvas.arrow(&[(x, ADDER_LEVEL + ADDER_RADIUS), (x, -HALF)]);
        self.canvas.arrow(&[(x, HALF), (x, HALF + 22)]);
        let into_adder = (x + ADDER_RADIUS, ADDER_LEVEL);
        let Some((middle, end)) = self.loop_factor(&cell.own, right + 6, ADDER_LEVEL) else {
            self.canvas.arrow(&[(right, 0), (right + 16, 0), (right + 16, ADDER_LEVEL), into_adder]);
            return right + 40;
        };
        self.canvas.arrow(&[(right, 0), (middle, 0), (middle, ADDER_LEVEL + FACTOR_RADIUS)]);
        self.canvas.arrow(&[(right + 6, ADDER_LEVEL), into_adder]);
        end + 14
    }

    fn chien_cell(&mut self, cell: &LoopCell, (x, right): (i32, i32), goes_on: bool) -> i32 {
        if goes_on {
            self.canvas.junction((x, LOOP_LEVEL));
        }
        let Some((middle, end)) = self.loop_factor(&cell.own, right + 16, 0) else {
            self.canvas.arrow(&[(x, HALF), (x, LOOP_LEVEL), (right + 18, LOOP_LEVEL), (right + 18, 0), (right, 0)]);
            return right + 34;
        };
        self.canvas.arrow(&[(x, HALF), (x, LOOP_LEVEL), (middle, LOOP_LEVEL), (middle, FACTOR_RADIUS)]);
        self.canvas.arrow(&[(right + 16, 0), (right, 0)]);
        end + 14
    }

    /// A tap's wire, through its multiplier if it has one.
    fn vertical(&mut self, tap: &Tap, x: i32, (mut from, to): (i32, i32), arrow: bool) {
        if let Some(label) = &tap.factor {
            let onward = (to - from).signum();
            let centre = from + onward * (FACTOR_RADIUS + 16);
            self.canvas.arrow(&[(x, from), (x, centre - onward * FACTOR_RADIUS)]);
            self.canvas.factor((x, centre), label);
            from = centre + onward * FACTOR_RADIUS;
        }
        self.canvas.wire(&[(x, from), (x, to)], arrow, false);
    }

    /// The adders at `level`, and what is made of their sum. Returns where that leaves.
    fn sum(&mut self, line: &SumLine, level: i32) -> i32 {
        let mut taps: Vec<(i32, &Tap)> =
            line.taps.iter().filter_map(|tap| Some((*self.places.get(&tap.source)?, tap))).collect();
        taps.sort_by_key(|(x, _)| *x);
        let start = if level > 0 { LOOP_LEVEL } else { -HALF };
        let mut from = None;
        for (x, tap) in taps {
            self.vertical(tap, x, (start, level - from.map_or(0, |_| ADDER_RADIUS * level.signum())), from.is_some());
            if let Some(from) = from {
                self.canvas.arrow(&[(from, level), (x - ADDER_RADIUS, level)]);
                self.canvas.adder((x, level));
            }
            from = Some(x + from.map_or(0, |_| ADDER_RADIUS));
        }
        let from = from.unwrap_or(self.x);
        let end =
            if line.sum == line.owner { self.x } else { self.canvas.tag((self.x, level), "Σ", Some(line.sum)) + 12 };
        self.canvas.wire(&[(from, level), (end, level)], line.then != Use::AsItIs, false);
        match line.then {
            Use::AsItIs => end,
            Use::TestedForZero => {
                self.canvas.shape(Shape::Gate("= 0".into()), Rect::at((end, level - 15), 44, 30));
                end + 44
            }
            Use::Inverted => {
                self.canvas.factor((end + FACTOR_RADIUS, level), "1/x");
                end + 2 * FACTOR_RADIUS
            }
        }
    }

    fn result(&mut self, owner: Net, (x, y): (i32, i32)) {
        let name = self.context.netlist.local_name(owner);
        if self.context.netlist[owner].is_register() {
            self.canvas.arrow(&[(x, y), (x + 20, y)]);
            self.canvas.register((x + 20 + register_width(name) / 2, y), name, owner);
        } else {
            self.canvas.tag((x + 4, y), name, Some(owner));
            self.canvas.arrow(&[(x, y), (x + tag_width(name) + 18, y)]);
        }
    }
}
