//! The stepping page: one HTML file with the schematic and a recorded run. Its script only displays the recording.

use super::explain::AlgebraLine;
use super::schematic::{self, Sheet, svg};
use super::{Signals, markup, value_text};
use crate::algebra::notation::Notation;
use crate::bench::Sample;
use crate::error::{Result, bail};
use crate::netlist::{BlockId, Net, Netlist, Type};
use crate::text::{joined, typeset};
use serde_json::{Value, json};
use std::collections::{BTreeMap, HashMap};

const MOST_CYCLES: usize = 3000;
const MOST_VALUES: usize = 2_000_000;
const MOST_WAVES: usize = 9;

/// In the order of the page's selector.
pub const NOTATIONS: [Notation; 3] = [Notation::Integer, Notation::Power, Notation::Polynomial];

pub struct Page<'a> {
    netlist: &'a Netlist,
    signals: &'a Signals,
    sheets: Vec<Sheet>,
    nets: Vec<Net>,
    waves: Vec<Net>,
    /// For each net, its value in each cycle.
    values: Vec<Vec<u64>>,
    cycles: Vec<Value>,
}

impl<'a> Page<'a> {
    pub fn new(netlist: &'a Netlist, signals: &'a Signals) -> Page<'a> {
        let sheets = schematic::sheets(netlist, &signals.is_data);
        let (phases, mut shown): (Vec<Net>, Vec<Net>) =
            signals.shown.concat().into_iter().partition(|&net| !netlist[net].labels.is_empty());
        if shown.len() > MOST_WAVES - 3 {
            shown = signals
                .shown
                .iter()
                .filter(|bank| !phases.contains(&bank[0]))
                .map(|bank| bank[0])
                .take(MOST_WAVES - 3)
                .collect();
        }
        let waves = [
            phases,
            signals.inputs.iter().take(1).map(|(data, _)| *data).collect(),
            shown,
            signals.outputs.iter().copied().take(1).collect(),
        ]
        .concat();
        let drawn =
            sheets.iter().flat_map(|sheet| sheet.overview.iter().chain([&sheet.body])).flat_map(|canvas| canvas.nets());
        let mut nets: Vec<Net> = drawn.chain(waves.iter().copied()).collect();
        nets.sort_unstable();
        nets.dedup();
        Page { netlist, signals, sheets, values: vec![vec![]; nets.len()], nets, waves, cycles: vec![] }
    }

    /// The nets whose values `cycle` reads.
    pub fn nets(&self) -> &[Net] {
        &self.nets
    }

    /// The algebra must be in each of `NOTATIONS`.
    pub fn cycle(&mut self, sample: &Sample, lines: &[AlgebraLine]) -> Result<()> {
        let most = MOST_CYCLES.min(MOST_VALUES / self.nets.len().max(1));
        if self.cycles.len() == most {
            bail!(
                "the run is too long for a page, which holds {most} clocks of this circuit; choose a window, as in --cycles 0..{}",
                most.min(500)
            );
        }
        self.nets.iter().zip(&mut self.values).for_each(|(net, values)| values.push(sample.values[net.index()]));
        let algebra: Vec<Vec<String>> =
            lines.iter().map(|line| line.texts.iter().map(|text| typeset(text)).collect()).collect();
        let busy = lines.last().map(|line| svg::anchor(self.netlist, line.block));
        let expected =
            sample.expected.first().copied().flatten().map(|value| self.texts(self.signals.outputs[0], value));
        let (taken, given) = (sample.taken.first() == Some(&true), sample.given.first() == Some(&true));
        self.cycles.push(json!({
            "number": sample.cycle, "taken": taken, "given": given, "expected": expected,
            "mismatch": sample.mismatch, "algebra": algebra, "sheet": busy,
        }));
        Ok(())
    }

    fn texts(&self, net: Net, value: u64) -> [String; 3] {
        NOTATIONS.map(|notation| typeset(&value_text(self.netlist, net, value, notation)))
    }

    /// Values become places in one list of texts, since a 64-bit word is no JavaScript number.
    fn recording(&self) -> Value {
        let mut places: BTreeMap<[String; 3], usize> = BTreeMap::new();
        let mut net = |(&net, values): (&Net, &Vec<u64>)| {
            let mut known: HashMap<u64, usize> = HashMap::new();
            let mut place = |value: u64| {
                let next = places.len();
                *places.entry(self.texts(net, value)).or_insert(next)
            };
            let history: Vec<usize> =
                values.iter().map(|&value| *known.entry(value).or_insert_with(|| place(value))).collect();
            let is_bit = self.netlist[net].ty == Type::BIT;
            let name = if self.netlist[net].name.is_some() { self.netlist.path(net) } else { String::new() };
            let levels = is_bit.then(|| joined(values, ""));
            json!({ "name": name, "history": history, "levels": levels, "labelled": !self.netlist[net].labels.is_empty() })
        };
        let nets: Vec<Value> = self.nets.iter().zip(&self.values).map(&mut net).collect();
        let mut texts: Vec<([String; 3], usize)> = places.into_iter().collect();
        texts.sort_by_key(|(_, place)| *place);
        let port = |net: Option<Net>| net.map(|net| self.number(net));
        json!({
            "nets": nets,
            "texts": texts.into_iter().map(|(texts, _)| texts).collect::<Vec<_>>(),
            "cycles": self.cycles,
            "waves": self.waves.iter().map(|&net| self.number(net)).collect::<Vec<_>>(),
            "input": port(self.signals.inputs.first().map(|(data, _)| *data)),
            "output": port(self.signals.outputs.first().copied()),
        })
    }

    fn number(&self, net: Net) -> usize {
        self.nets.binary_search(&net).unwrap_or_default()
    }

    /// `facts` are lines to stand under the title: the code, the input, the verdict.
    pub fn html(&self, facts: &[(&str, String)], notation: Notation) -> Result<String> {
        if self.cycles.is_empty() {
            bail!("no clock of the run lies in the window, so the page would be empty");
        }
        let (netlist, number) = (self.netlist, |net: Net| self.number(net));
        let inline = |canvas: &schematic::Canvas| svg::inline(netlist, canvas, Some(&number));
        let tab = |sheet: &Sheet| {
            format!(
                "<a href=\"#{}\">{}</a>",
                svg::anchor(netlist, sheet.block),
                markup(&svg::title(netlist, sheet.block))
            )
        };
        let section = |sheet: &Sheet| {
            let overview =
                sheet.overview.as_ref().filter(|_| sheet.block != BlockId::TOP).map(inline).unwrap_or_default();
            let (id, about) = (
                svg::anchor(netlist, sheet.block),
                if sheet.block == BlockId::TOP { "" } else { &netlist[sheet.block].about },
            );
            format!("<section id=\"{id}\" hidden><p>{}</p>{overview}{}</section>", markup(about), inline(&sheet.body))
        };
        let mut recording = self.recording();
        recording["notation"] = json!(NOTATIONS.iter().position(|&known| known == notation));
        let slots = HashMap::from([
            ("title", markup(netlist.name())),
            ("about", markup(&typeset(netlist.about()))),
            (
                "facts",
                joined(
                    facts
                        .iter()
                        .map(|(label, text)| format!("<div><dt>{label}</dt><dd>{}</dd></div>", markup(&typeset(text)))),
                    "",
                ),
            ),
            ("style", [svg::STYLE_SHEET, include_str!("stepper.css")].concat()),
            ("overview", self.sheets[0].overview.as_ref().map(inline).unwrap_or_default()),
            ("tabs", joined(self.sheets.iter().filter(|_| self.sheets.len() > 1).map(tab), "")),
            ("sheets", joined(self.sheets.iter().map(section), "\n")),
            // So that no text in the recording can close its element.
            ("recording", recording.to_string().replace('<', "\\u003c")),
            ("script", include_str!("stepper.js").into()),
        ]);
        // In one pass, so that a user's text is never taken for a slot.
        let pieces = include_str!("stepper.html").split("%%").enumerate();
        Ok(pieces.map(|(index, piece)| if index % 2 == 0 { piece } else { &slots[piece] }).collect())
    }
}
