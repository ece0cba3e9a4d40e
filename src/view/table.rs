//! The register table: a row a clock. Rows are written as they come, so widths follow from the nets' types.

use super::explain::AlgebraLine;
use super::explain::terms::unmarked;
use super::handout::Handout;
use super::{Signals, value_text};
use crate::algebra::notation::Notation;
use crate::bench::Sample;
use crate::netlist::{Net, Netlist, Type};
use crate::text::{joined, wrapped};

/// A bank of more bits than this is one column of digits.
const MOST_SEPARATE_BITS: usize = 12;
/// With less room than this, the algebra goes under its row.
const NARROWEST_ALGEBRA: usize = 32;
const BOLD: &str = "1";
const RED: &str = "1;31";
const GAP: &str = "  ";

#[derive(Clone, Copy)]
pub struct Style {
    pub notation: Notation,
    /// Banks lose their middle stages to fit this.
    pub width: Option<usize>,
    pub colour: bool,
    /// Which of a sample's notations to explain it in, if any.
    pub algebra: Option<usize>,
    /// Absent for aligned text.
    pub handout: Option<Handout>,
}

enum Content {
    Cycle,
    Input(usize),
    Net(Net),
    Bits(Vec<Option<Net>>),
    Omitted,
    Output(usize),
    Expected(usize),
}

struct Column {
    block: String,
    heading: String,
    width: usize,
    content: Content,
}

pub struct Table<'a> {
    netlist: &'a Netlist,
    signals: &'a Signals,
    style: Style,
    shown: Vec<&'a Vec<Net>>,
    columns: Vec<Column>,
}

impl<'a> Table<'a> {
    pub fn new(netlist: &'a Netlist, signals: &'a Signals, style: Style, compared: bool) -> Table<'a> {
        let mut table = Table { netlist, signals, style, shown: signals.shown.iter().collect(), columns: vec![] };
        // Banks lose their middle stages first. If that is not enough, the widest goes altogether.
        loop {
            let longest = table.shown.iter().map(|bank| bank.len()).max().unwrap_or(0);
            for most_stages in
                std::iter::successors(Some(longest), |&stages| (stages > 1).then(|| stages - stages.div_ceil(16)))
            {
                table.columns = table.columns_with(most_stages, compared);
                if style.width.is_none_or(|width| table.width() <= width) {
                    return table;
                }
            }
            let width = |bank: &[Net]| table.widest(bank[0]).max(netlist.local_name(bank[0]).len()) * bank.len().min(2);
            let Some(widest) = (0..table.shown.len()).max_by_key(|&index| width(table.shown[index])) else {
                return table;
            };
            table.shown.remove(widest);
        }
    }

    fn width(&self) -> usize {
        self.columns.iter().map(|column| column.width + GAP.len()).sum::<usize>() - GAP.len()
    }

    /// The nets whose values `row` reads.
    pub fn nets(&self) -> Vec<Net> {
        self.signals.shown.concat()
    }

    fn columns_with(&self, most_stages: usize, compared: bool) -> Vec<Column> {
        let (netlist, signals) = (self.netlist, self.signals);
        let column = |block: &str, heading: String, widest: usize, content: Content| Column {
            block: block.into(),
            width: widest.max(heading.chars().count()),
            heading,
            content,
        };
        let port = |name: &str, lanes: usize, lane: usize, net: Net, content: Content| {
            let heading = match (lanes, netlist.local_name(net)) {
                (1, _) => name.into(),
                (_, own) if own.contains("_data") || netlist.bus_word_of(net).is_some() => format!("{name}{lane}"),
                (_, own) => own.into(),
            };
            column("", heading, self.widest(net), content)
        };
        let mut columns = vec![column("", "cycle".into(), 0, Content::Cycle)];
        let is_phase = |bank: &&Vec<Net>| !netlist[bank[0]].labels.is_empty();
        for phase in self.shown.iter().copied().filter(is_phase).flatten() {
            columns.push(column("", netlist.local_name(*phase).into(), self.widest(*phase), Content::Net(*phase)));
        }
        let lanes = signals.inputs.len();
        columns.extend(
            signals
                .inputs
                .iter()
                .enumerate()
                .map(|(lane, &(net, _))| port("in", lanes, lane, net, Content::Input(lane))),
        );
        for bank in self.shown.iter().copied().filter(|bank| !is_phase(bank)) {
            let (block, name) =
                (netlist.lineage(netlist[bank[0]].block), |net: Net| netlist.local_name(net).to_string());
            let block = joined(block.iter().map(|&block| &netlist[block].name), ".");
            if bank.len() > MOST_SEPARATE_BITS && netlist[bank[0]].ty == Type::BIT {
                let bits = with_middle_omitted(bank, most_stages.max(MOST_SEPARATE_BITS));
                let heading = format!("{}..{}", name(bank[0]), name(bank[bank.len() - 1]));
                columns.push(column(&block, heading, bits.len(), Content::Bits(bits)));
                continue;
            }
            let widest = self.widest(bank[0]);
            columns.extend(with_middle_omitted(bank, most_stages).into_iter().map(|stage| match stage {
                Some(net) => column(&block, name(net), widest, Content::Net(net)),
                None => column(&block, "…".into(), 0, Content::Omitted),
            }));
        }
        if self.shown.len() < signals.shown.len() {
            columns.push(column("", "…".into(), 0, Content::Omitted));
        }
        let outputs = || signals.outputs.iter().copied().enumerate();
        columns
            .extend(outputs().map(|(lane, net)| port("out", signals.outputs.len(), lane, net, Content::Output(lane))));
        if compared {
            columns.extend(
                outputs().map(|(lane, net)| port("ref", signals.outputs.len(), lane, net, Content::Expected(lane))),
            );
        }
        for block in columns.chunk_by_mut(|a, b| a.block == b.block) {
            let width = block.iter().map(|column| column.width + GAP.len()).sum::<usize>() - GAP.len();
            block[0].width += block[0].block.len().saturating_sub(width);
        }
        columns
    }

    fn widest(&self, net: Net) -> usize {
        let node = &self.netlist[net];
        let longest_power = node.ty.field().map_or(0, |field| field.exp(-1).into());
        let values = (0..node.labels.len() as u64)
            .chain([node.ty.largest(), longest_power])
            .filter(|&value| value <= node.ty.largest());
        values.map(|value| self.text(net, value).chars().count()).max().unwrap_or(1)
    }

    fn text(&self, net: Net, value: u64) -> String {
        value_text(self.netlist, net, value, self.style.notation)
    }

    fn is_text(&self, column: &Column) -> bool {
        matches!(column.content, Content::Net(net) if !self.netlist[net].labels.is_empty())
    }

    fn aligned(&self, cells: impl Iterator<Item = String>) -> String {
        let align = |(cell, column): (String, &Column)| {
            if self.is_text(column) { format!("{cell:<0$}", column.width) } else { format!("{cell:>0$}", column.width) }
        };
        joined(cells.zip(&self.columns).map(align), GAP)
    }

    fn coloured(&self, colour: &str, text: String) -> String {
        if self.style.colour { format!("\x1b[{colour}m{text}\x1b[0m") } else { text }
    }

    /// The headings, under a line that names the blocks if there are any.
    pub fn heading(&self) -> String {
        if let Some(handout) = self.style.handout {
            let name = |column: &Column| {
                if column.block.is_empty() {
                    column.heading.clone()
                } else {
                    format!("{}.{}", column.block, column.heading)
                }
            };
            let algebra = self.style.algebra.map(|_| ("algebra".to_string(), true));
            let (names, is_text): (Vec<String>, Vec<bool>) =
                self.columns.iter().map(|column| (name(column), self.is_text(column))).chain(algebra).unzip();
            return handout.heading(&names, &is_text);
        }
        let over = |columns: &[Column]| {
            let width = columns.iter().map(|column| column.width + GAP.len()).sum::<usize>() - GAP.len();
            let name = columns[0].block.clone();
            let rule =
                if name.is_empty() || name.len() + 2 > width { name } else { format!("{:─<width$}", name + " ") };
            format!("{rule:<0$}", width + GAP.len())
        };
        let blocks: String = self.columns.chunk_by(|a, b| a.block == b.block).map(over).collect();
        let names = self.aligned(self.columns.iter().map(|column| column.heading.clone()));
        let names = self.coloured(BOLD, names);
        if blocks.trim().is_empty() { format!("\n{names}") } else { format!("\n{}\n{names}", blocks.trim_end()) }
    }

    fn cell(&self, content: &Content, sample: &Sample) -> Option<String> {
        let value = |net: Net| sample.values[net.index()];
        let text = |net: Net| self.text(net, value(net));
        match *content {
            Content::Cycle => Some(sample.cycle.to_string()),
            Content::Input(lane) => sample.taken[lane].then(|| match self.signals.inputs[lane] {
                (_, Some(erased)) if value(erased) == 1 => "?".into(),
                (data, _) => text(data),
            }),
            Content::Net(net) => Some(text(net)),
            Content::Bits(ref bits) => Some(bits.iter().map(|bit| bit.map_or("…".into(), text)).collect()),
            Content::Omitted => Some("…".into()),
            Content::Output(lane) => sample.given[lane].then(|| text(self.signals.outputs[lane])),
            Content::Expected(lane) => {
                sample.expected[lane].map(|expected| self.text(self.signals.outputs[lane], expected))
            }
        }
    }

    pub fn row(&self, sample: &Sample, lines: &[AlgebraLine]) -> String {
        let cells = self.columns.iter().map(|column| self.cell(&column.content, sample));
        let texts =
            |notation: usize| lines.iter().map(move |line| line.texts[notation].iter().map(|text| unmarked(text)));
        if let Some(handout) = self.style.handout {
            let algebra = self.style.algebra.map(|notation| joined(texts(notation).flatten(), "; "));
            return handout.row(&cells.map(Option::unwrap_or_default).chain(algebra).collect::<Vec<_>>());
        }
        let row = self.aligned(cells.map(|cell| cell.unwrap_or("·".into())));
        let (row, gap) = if sample.mismatch { (self.coloured(RED, row + "  ✗"), " ") } else { (row, "    ") };
        let Some(notation) = self.style.algebra.filter(|_| !lines.is_empty()) else { return row };
        let (width, beside) = (self.style.width.unwrap_or(usize::MAX), self.width() + 4);
        let indent = if width.saturating_sub(beside) >= NARROWEST_ALGEBRA { beside } else { 7 };
        let separator = format!("\n{:indent$}", "");
        // The working stands a little further in than its line.
        let fitted = |(index, text): (usize, String)| {
            let margin = if index == 0 { "" } else { "  " };
            wrapped(&text, width.saturating_sub(indent + margin.len()))
                .into_iter()
                .map(move |line| format!("{margin}{line}"))
        };
        format!(
            "{row}{}{}",
            if indent == beside { gap } else { &separator },
            joined(texts(notation).flat_map(Iterator::enumerate).flat_map(fitted), &separator)
        )
    }

    pub fn ending(&self) -> Option<&'static str> {
        self.style.handout?.ending()
    }
}

fn with_middle_omitted(bank: &[Net], most: usize) -> Vec<Option<Net>> {
    let all = bank.iter().copied().map(Some);
    if bank.len() <= most + 1 {
        return all.collect();
    }
    all.clone().take(most / 2).chain([None]).chain(all.skip(bank.len() - most.div_ceil(2))).collect()
}
