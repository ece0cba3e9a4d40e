//! The stepping page: the schematic and a recorded run, as one HTML file or as the parts that the lab shows.
//! Its script only displays the recording.

mod recording;

use super::explain::AlgebraLine;
use super::explain::division::LongDivision;
use super::schematic::{self, Canvas, Sheet, svg};
use super::{Signals, markup};
use crate::algebra::notation::Notation;
use crate::bench::Sample;
use crate::error::{Result, bail};
use crate::netlist::{BlockId, Net, Netlist};
use crate::text::{joined, typeset};
use recording::Recording;
use serde_json::{Value, json};

/// In the order of the page's selector.
pub const NOTATIONS: [Notation; 3] = [Notation::Integer, Notation::Power, Notation::Polynomial];

/// A taller figure leaves the block diagram to a tab of its own.
const TALLEST_UNDER_BLOCKS: i32 = 220;

pub const SCRIPT: &str = include_str!("stepper.js");
/// The controls and the places for a run's parts, with a slot `aside` for more beside the algebra.
pub const STAGE: &str = include_str!("stage.html");

pub fn style_sheet() -> String {
    [svg::STYLE_SHEET, include_str!("stepper.css")].concat()
}

/// In one pass, so that a user's text is never taken for a slot. A slot that is not given is left empty.
pub fn filled(template: &str, slots: &[(&str, &str)]) -> String {
    let slot = |name: &str| slots.iter().find(|(known, _)| *known == name).map_or("", |(_, text)| *text);
    template.split("%%").enumerate().map(|(index, piece)| if index % 2 == 0 { piece } else { slot(piece) }).collect()
}

pub struct Page<'a> {
    netlist: &'a Netlist,
    sheets: Vec<Sheet>,
    recording: Recording<'a>,
}

/// The tabs and sheets are HTML.
#[derive(serde::Serialize)]
pub struct Parts {
    pub tabs: String,
    pub sheets: String,
    pub recording: Value,
}

impl<'a> Page<'a> {
    pub fn new(netlist: &'a Netlist, signals: &'a Signals) -> Page<'a> {
        let sheets = schematic::sheets(netlist, &signals.is_data);
        let drawn = sheets.iter().flat_map(Sheet::canvases).flat_map(Canvas::watches);
        Page { netlist, recording: Recording::new(netlist, signals, drawn), sheets }
    }

    /// The nets whose values it reads.
    pub fn nets(&self) -> Vec<Net> {
        self.recording.nets()
    }

    pub fn is_full(&self) -> bool {
        self.recording.is_full()
    }

    /// The algebra must be in each of `NOTATIONS`.
    pub fn cycle(&mut self, sample: &Sample, lines: &[AlgebraLine]) -> Result<()> {
        let sheet_of = |line: &AlgebraLine| {
            let shown_on = self.sheets.iter().find(|sheet| sheet.block == line.block).and_then(|sheet| sheet.shown_on);
            svg::anchor(self.netlist, shown_on.unwrap_or(line.block))
        };
        self.recording.cycle(sample, lines, lines.last().map(sheet_of))
    }

    /// Must be told of every cycle, after any call of `cycle` for it.
    pub fn follow(&mut self, sample: &Sample) {
        self.recording.follow(sample);
    }

    pub fn parts(&self, divisions: &[LongDivision], has_taps: bool) -> Result<Parts> {
        if self.recording.is_empty() {
            bail!("no clock of the run lies in the window, so the page would be empty");
        }
        let netlist = self.netlist;
        let live = svg::Live { number: &|watch| self.recording.number(watch), has_taps };
        let inline = |canvas: &Canvas| {
            if canvas.items.is_empty() { String::new() } else { svg::inline(netlist, canvas, Some(live)) }
        };
        let mut tabs = Vec::new();
        let mut sections = Vec::new();
        let mut add = |id: &str, title: &str, content: String| {
            tabs.push(format!("<a href=\"#{id}\">{}</a>", markup(title)));
            sections.push(format!("<section id=\"{id}\" hidden>{content}</section>"));
        };
        for sheet in &self.sheets {
            let (id, title) = (svg::anchor(netlist, sheet.block), svg::title(netlist, sheet.block));
            let mut drawing = Canvas::default();
            match sheet.overview.clone() {
                Some(overview) if sheet.body.bounds().height() > TALLEST_UNDER_BLOCKS => {
                    add(&format!("{id}--blocks"), "blocks", inline(&overview));
                }
                overview => drawing = overview.unwrap_or_default(),
            }
            drawing.stack(sheet.body.clone(), 28);
            let about =
                if sheet.block == BlockId::TOP { String::new() } else { markup(&typeset(&netlist[sheet.block].about)) };
            let folded = match inline(&sheet.folded) {
                nothing if nothing.is_empty() => nothing,
                drawing => format!("<details><summary>{}</summary>{drawing}</details>", svg::FOLD_LABEL),
            };
            add(&id, &title, format!("<p>{about}</p>{}{folded}", inline(&drawing)));
        }
        Ok(Parts {
            tabs: if tabs.len() > 1 { tabs.concat() } else { String::new() },
            sheets: sections.join("\n"),
            recording: self.recording.json(divisions),
        })
    }

    /// `facts` are lines to stand under the title: the code, the input, the verdict.
    pub fn html(&self, facts: &[(&str, String)], divisions: &[LongDivision], notation: Notation) -> Result<String> {
        let Parts { tabs, sheets, mut recording } = self.parts(divisions, false)?;
        recording["notation"] = json!(NOTATIONS.iter().position(|&known| known == notation));
        let fact =
            |(label, text): &(&str, String)| format!("<div><dt>{label}</dt><dd>{}</dd></div>", markup(&typeset(text)));
        let slots = [
            ("title", markup(self.netlist.name())),
            ("about", markup(&typeset(self.netlist.about()))),
            ("facts", joined(facts.iter().map(fact), "")),
            ("style", style_sheet()),
            ("stage", filled(STAGE, &[("tabs", &tabs), ("sheets", &sheets)])),
            // So that no text in the recording can close its element.
            ("recording", recording.to_string().replace('<', "\\u003c")),
            ("script", SCRIPT.into()),
        ];
        Ok(filled(include_str!("stepper.html"), &slots.each_ref().map(|(name, text)| (*name, text.as_str()))))
    }
}
