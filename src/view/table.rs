//! The register table: a row a clock. Rows are written as they come, so widths follow from the nets' types.

use super::{Signals, value_text};
use crate::algebra::notation::Notation;
use crate::netlist::{Net, Netlist, Type};
use crate::sim::Sample;
use crate::text::joined;

/// A bank of more bits than this is one column of digits.
const MOST_SEPARATE_BITS: usize = 12;
const GAP: &str = "  ";

#[derive(Clone, Copy)]
pub struct Style {
    pub notation: Notation,
    /// Banks lose their middle stages to fit this.
    pub width: Option<usize>,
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
    columns: Vec<Column>,
}

impl<'a> Table<'a> {
    pub fn new(netlist: &'a Netlist, signals: &'a Signals, style: Style, compared: bool) -> Table<'a> {
        let mut table = Table { netlist, signals, style, columns: vec![] };
        let mut most_stages = signals.shown.iter().map(Vec::len).max().unwrap_or(0);
        loop {
            table.columns = table.columns_with(most_stages, compared);
            let total: usize = table.columns.iter().map(|column| column.width + GAP.len()).sum();
            if style.width.is_none_or(|width| total <= width + GAP.len()) || most_stages <= 1 {
                return table;
            }
            most_stages -= most_stages.div_ceil(16);
        }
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
                (_, own) if own.contains("_data") => format!("{name}{lane}"),
                (_, own) => own.into(),
            };
            column("", heading, self.widest(net), content)
        };
        let mut columns = vec![column("", "cycle".into(), 0, Content::Cycle)];
        let is_phase = |bank: &&Vec<Net>| !netlist[bank[0]].labels.is_empty();
        for phase in signals.shown.iter().filter(is_phase).flatten() {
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
        for bank in signals.shown.iter().filter(|bank| !is_phase(bank)) {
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

    fn aligned(&self, cells: impl Iterator<Item = String>) -> String {
        let align = |(cell, column): (String, &Column)| match column.content {
            Content::Net(net) if !self.netlist[net].labels.is_empty() => format!("{cell:<0$}", column.width),
            _ => format!("{cell:>0$}", column.width),
        };
        joined(cells.zip(&self.columns).map(align), GAP)
    }

    /// The headings, under a line that names the blocks if there are any.
    pub fn heading(&self) -> String {
        let over = |columns: &[Column]| {
            let width = columns.iter().map(|column| column.width + GAP.len()).sum::<usize>() - GAP.len();
            let name = columns[0].block.clone();
            let rule =
                if name.is_empty() || name.len() + 2 > width { name } else { format!("{:─<width$}", name + " ") };
            format!("{rule:<0$}", width + GAP.len())
        };
        let blocks: String = self.columns.chunk_by(|a, b| a.block == b.block).map(over).collect();
        let names = self.aligned(self.columns.iter().map(|column| column.heading.clone()));
        if blocks.trim().is_empty() { names } else { format!("{}\n{names}", blocks.trim_end()) }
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

    pub fn row(&self, sample: &Sample) -> String {
        let row =
            self.aligned(self.columns.iter().map(|column| self.cell(&column.content, sample).unwrap_or("·".into())));
        if sample.mismatch { row + "  ✗" } else { row }
    }
}

fn with_middle_omitted(bank: &[Net], most: usize) -> Vec<Option<Net>> {
    let all = bank.iter().copied().map(Some);
    if bank.len() <= most + 1 {
        return all.collect();
    }
    all.clone().take(most / 2).chain([None]).chain(all.skip(bank.len() - most.div_ceil(2))).collect()
}
