//! A register's division, laid out as on paper. Each entry knows the clock in which it is written.

use crate::algebra::notation::{Notation, element_text};
use crate::algebra::{Field, Poly, Symbol};
use crate::bench::RegisterStep;
use crate::netlist::Net;
use crate::oracle::{Contract, RegisterInvariant};

/// A larger division is no use to read.
const MOST_COLUMNS: usize = 34;

pub struct Entry {
    pub column: usize,
    pub symbol: Symbol,
    pub cycle: u64,
    /// The stage that it goes into.
    pub stage: Option<Net>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RowKind {
    Quotient,
    Dividend,
    /// A message symbol that joins the top of the remainder.
    Added,
    /// g(x) times this.
    Subtracted(Symbol),
    Remainder,
}

pub struct Row {
    pub kind: RowKind,
    pub entries: Vec<Entry>,
}

pub struct LongDivision {
    pub field: Field,
    pub first_cycle: u64,
    pub rows: Vec<Row>,
    g: Poly,
    stages: Vec<Net>,
    /// The input enters at the high end.
    is_shifted: bool,
    steps: usize,
}

impl LongDivision {
    pub fn begin(contract: &Contract, step: &RegisterStep, stages: &[Net], cycle: u64) -> Option<LongDivision> {
        let is_shifted = step.invariant == RegisterInvariant::Parity;
        let (field, g) =
            contract.taps().ok().filter(|_| is_shifted || step.invariant == RegisterInvariant::Remainder)?;
        let g = if is_shifted { g.monic(&field) } else { g };
        let rows = vec![Row { kind: RowKind::Quotient, entries: vec![] }];
        let mut division =
            LongDivision { field, first_cycle: cycle, rows, g, stages: stages.to_vec(), is_shifted, steps: 0 };
        if is_shifted {
            division.remainder(&step.before, 0, cycle);
        } else {
            division.rows.push(Row { kind: RowKind::Dividend, entries: vec![] });
        }
        Some(division)
    }

    pub fn title(&self) -> String {
        match self.is_shifted {
            true => {
                format!("x^{}·u(x) divided by g(x); each symbol is added when its column is reached", self.g.degree())
            }
            false => "the input divided by g(x)".into(),
        }
    }

    pub fn label(&self, kind: RowKind, notation: Notation) -> String {
        match kind {
            RowKind::Quotient => "quotient".into(),
            RowKind::Dividend => "dividend".into(),
            RowKind::Added => "+ input".into(),
            RowKind::Subtracted(factor) => match element_text(&self.field, factor, notation) {
                sum if sum.contains('+') => format!("− ({sum})·g"),
                single => format!("− {single}·g"),
            },
            RowKind::Remainder => String::new(),
        }
    }

    fn remainder(&mut self, held: &[Symbol], column: usize, cycle: u64) {
        let entry = |(offset, (degree, &stage)): (usize, (usize, &Net))| Entry {
            column: column + offset,
            symbol: held.get(degree).copied().unwrap_or(0),
            cycle,
            stage: Some(stage),
        };
        let entries = self.stages.iter().enumerate().rev().enumerate().map(entry).collect();
        self.rows.push(Row { kind: RowKind::Remainder, entries });
    }

    /// Takes the steps of its own frame, and ignores others. Returns whether it is still small enough to show.
    pub fn add(&mut self, step: &RegisterStep, cycle: u64) -> bool {
        let Some(symbol) =
            step.symbol.filter(|_| step.index == self.steps && (step.index > 0 || cycle == self.first_cycle))
        else {
            self.steps = usize::MAX;
            return true;
        };
        self.steps += 1;
        let degree = self.g.degree();
        let entry = |column: usize, symbol: Symbol| Entry { column, symbol, cycle, stage: None };
        let newest = if self.is_shifted { step.index + degree } else { step.index };
        if !self.is_shifted {
            self.rows[1].entries.push(entry(newest, symbol));
        }
        let Some(top) = newest.checked_sub(degree) else { return true };
        if let Some(Row { kind: RowKind::Remainder, entries }) = self.rows.last_mut() {
            entries.push(entry(newest, if self.is_shifted { 0 } else { symbol }));
        }
        let mut leading = step.before.get(degree - 1).copied().unwrap_or(0);
        if self.is_shifted {
            self.rows.push(Row { kind: RowKind::Added, entries: vec![entry(top, symbol)] });
            leading = self.field.add(leading, symbol);
        }
        let quotient = self.field.div(leading, self.g.leading());
        self.rows[0].entries.push(entry(newest, quotient));
        let multiple = self.g.scaled(&self.field, quotient).to_high(degree + 1);
        let entries = (top..).zip(multiple).map(|(column, symbol)| entry(column, symbol)).collect();
        self.rows.push(Row { kind: RowKind::Subtracted(quotient), entries });
        self.remainder(&step.after, top + 1, cycle);
        newest < MOST_COLUMNS
    }

    /// For a terminal. A rule stands under each multiple of g(x).
    pub fn text(&self, notation: Notation) -> String {
        let text = |entry: &Entry| element_text(&self.field, entry.symbol, notation);
        let width =
            self.rows.iter().flat_map(|row| &row.entries).map(|entry| text(entry).chars().count()).max().unwrap_or(1)
                + 2;
        let margin = self.rows.iter().map(|row| self.label(row.kind, notation).chars().count()).max().unwrap_or(0);
        let mut lines = vec![self.title()];
        for row in &self.rows {
            let indent = row.entries.first().map_or(0, |entry| entry.column * width);
            let cells: String = row.entries.iter().map(|entry| format!("{:>width$}", text(entry))).collect();
            lines.push(format!("{:>margin$}{:indent$}{cells}", self.label(row.kind, notation), ""));
            if let RowKind::Subtracted(_) = row.kind {
                lines.push(format!("{:1$}{2}", "", margin + indent + 2, "─".repeat(row.entries.len() * width - 2)));
            }
        }
        lines.join("\n")
    }
}
