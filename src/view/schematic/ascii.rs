//! A small shift register in box-drawing characters.

use super::Context;
use super::figure::{self, Element, Figure, Side, Tap};
use crate::netlist::file::Printer;
use crate::netlist::{Net, Netlist};
use std::collections::HashSet;

const RAIL: usize = 0;
const ROW: usize = 2;
const SUM: usize = 4;

/// The circuit's shift registers that have at most one rail and fit `width`.
pub fn drawings(netlist: &Netlist, is_data: &[bool], width: usize) -> Vec<String> {
    let printer = Printer::new(netlist);
    let of_block = |block| {
        let context = Context { netlist, printer: &printer, is_data, block };
        let figures = figure::find(&context, &mut HashSet::new());
        figures
            .iter()
            .filter(|figure| figure.rails.len() <= 1 && figure.stations.len() < width)
            .map(|figure| draw(&context, figure))
            .collect::<Vec<_>>()
    };
    netlist
        .blocks()
        .flat_map(of_block)
        .filter(|drawing| drawing.lines().all(|line| line.chars().count() <= width))
        .collect()
}

#[derive(Default)]
struct Grid([Vec<char>; 5]);

impl Grid {
    fn put(&mut self, line: usize, column: usize, text: &str) {
        let line = &mut self.0[line];
        line.resize(line.len().max(column + text.chars().count()), ' ');
        line[column..].iter_mut().zip(text.chars()).for_each(|(place, c)| *place = c);
    }

    /// Extends the row, and returns the column of its last character.
    fn push(&mut self, text: &str) -> usize {
        self.0[ROW].extend(text.chars());
        self.0[ROW].len() - 1
    }

    fn tap(&mut self, line: usize, column: usize, tap: &Tap) {
        let label = tap.factor.as_ref().map_or("│".into(), |factor| format!("({factor})"));
        self.put(line, column.saturating_sub(label.chars().count() / 2), &label);
    }

    /// A level wire through `stops`, with these characters at its left end, at the stops between, and at its right end.
    fn level(&mut self, line: usize, stops: &mut [usize], [left, between, right]: [&str; 3]) {
        stops.sort_unstable();
        let [first, .., last] = *stops else { return };
        self.put(line, first, &"─".repeat(last - first));
        stops.iter().for_each(|&stop| {
            self.put(
                line,
                stop,
                if stop == first {
                    left
                } else if stop == last {
                    right
                } else {
                    between
                },
            )
        });
    }
}

fn draw(context: &Context, figure: &Figure) -> String {
    let (mut grid, mut rail, mut sum, mut sum_entry) = (Grid::default(), Vec::new(), Vec::new(), None);
    let is_rail = |net: Net| figure.rails.contains(&net);
    let fed_from_row = figure.stations.iter().any(|station| is_rail(station.net));
    let label = figure.rails.first().filter(|_| !fed_from_row).map_or(String::new(), |&net| context.name(net) + " ");
    grid.push(&" ".repeat(label.chars().count() + 3));
    let mut join = |grid: &mut Grid, side: &Side, column: usize, rail: &mut Vec<usize>| match side {
        Side::Tap(tap) if is_rail(tap.source) => {
            grid.tap(RAIL + 1, column, tap);
            rail.push(column);
        }
        Side::Tap(tap) => {
            grid.tap(ROW + 1, column, tap);
            grid.put(SUM, column.saturating_sub(context.name(tap.source).len() / 2), &context.name(tap.source));
        }
        Side::Sum => sum_entry = Some(column),
    };
    let mut branch = |grid: &mut Grid, net: Net, is_last: bool, rail: &mut Vec<usize>| {
        if is_rail(net) {
            rail.push(grid.push(if is_last { "─┘" } else { "─┴" }));
            grid.put(RAIL + 1, rail[rail.len() - 1], "│");
        }
        if let Some(tap) = figure.sum.iter().flat_map(|sum| &sum.taps).find(|tap| tap.source == net) {
            sum.push(grid.push(if is_last { "─┐" } else { "─┬" }));
            grid.tap(ROW + 1, sum[sum.len() - 1], tap);
        } else if is_last && !is_rail(net) {
            grid.push("─►");
        }
    };
    match &figure.start {
        Side::Tap(tap) if !is_rail(tap.source) => {
            grid.push(&format!("{} ", context.name(tap.source)));
            branch(&mut grid, tap.source, false, &mut rail);
        }
        side => {
            let column = grid.push(if matches!(side, Side::Sum) { "┌" } else { "└" });
            join(&mut grid, side, column, &mut rail);
        }
    }
    for (place, station) in figure.stations.iter().enumerate() {
        let name = context.netlist.local_name(station.net);
        let column = grid.push(&match &station.part {
            Element::Register => format!("─►[{name}]"),
            Element::Wire => "─".into(),
            Element::Factor(label) => format!("─({label})"),
            Element::Adder(_) => "──►⊕".into(),
            Element::Switch { .. } => "──/".into(),
        });
        station.side().inspect(|side| join(&mut grid, side, column, &mut rail));
        if !name.is_empty() && !matches!(station.part, Element::Register) {
            grid.push(&format!("─ {name} "));
        }
        branch(&mut grid, station.net, place + 1 == figure.stations.len(), &mut rail);
    }
    if !label.is_empty() {
        grid.put(RAIL, 0, &label);
        rail.push(label.chars().count());
    }
    grid.level(RAIL, &mut rail, [if fed_from_row { "┌" } else { "─" }, "┬", "┐"]);
    if let Some(column) = sum_entry {
        grid.put(ROW + 1, column, "▲");
        sum.push(column);
        grid.level(SUM, &mut sum, ["└", "⊕", "┘"]);
    } else if let (Some(&last), Some(net)) = (sum.last(), figure.sum.as_ref().and_then(|sum| sum.net)) {
        grid.level(SUM, &mut sum, ["└", "⊕", "⊕"]);
        grid.put(SUM, last + 1, &format!("─► {}", context.name(net)));
    }
    let lines = grid
        .0
        .iter()
        .map(|line| line.iter().collect::<String>().trim_end().to_string())
        .filter(|line| !line.is_empty());
    crate::text::joined(lines, "\n")
}
