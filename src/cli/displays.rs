//! Where the cycles of a `run` go: the table, the trace and the page.

use super::args::{NOTATIONS, one_of};
use super::files::{Claimed, Sink};
use super::note;
use super::trace::{self, Trace};
use crate::algebra::notation::Notation;
use crate::bench::{Circuit, Sample};
use crate::data::files::shown;
use crate::error::Result;
use crate::netlist::{Net, Netlist};
use crate::view::Signals;
use crate::view::explain::Explainer;
use crate::view::handout::Handout;
use crate::view::page::{self, Page};
use crate::view::schematic::ascii;
use crate::view::table::{Style, Table};
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

const FORMATS: &[(&str, Option<Handout>)] = &[
    ("text", None),
    ("csv", Some(Handout::Csv)),
    ("markdown", Some(Handout::Markdown)),
    ("latex", Some(Handout::Latex)),
];
const WIDEST_DRAWING: usize = 120;

#[derive(Default, clap::Args)]
#[command(next_help_heading = "Table and page")]
#[group(id = "displays")]
pub struct Args {
    /// Draw the register, and put the algebra of each clock beside the table
    #[arg(long)]
    pub explain: bool,
    /// How to write field elements
    #[arg(long, value_parser = one_of(NOTATIONS), default_value = "integer")]
    pub notation: Notation,
    /// Write the table alone, in this format [default: by the extension of --output, else text]
    #[arg(long, value_parser = one_of(FORMATS), conflicts_with_all = ["json", "binary", "quiet"])]
    pub format: Option<std::option::Option<Handout>>,
    /// Show these nets in the table, in place of the data registers; r stands for r0, r1, ...
    #[arg(long, value_name = "NETS", value_delimiter = ',')]
    pub show: Vec<String>,
    /// Leave the table out
    #[arg(long, short)]
    pub quiet: bool,
    /// Write a page that steps through the clocks
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
}

impl Args {
    pub fn handout(&self, output: Option<&Path>) -> Option<Handout> {
        self.format.unwrap_or_else(|| match output?.extension()?.to_str()? {
            "csv" => Some(Handout::Csv),
            "md" => Some(Handout::Markdown),
            "tex" => Some(Handout::Latex),
            _ => None,
        })
    }

    /// The notations that the algebra is wanted in.
    fn notations(&self) -> Vec<Notation> {
        match (&self.html, self.explain) {
            (Some(_), _) => page::NOTATIONS.to_vec(),
            (None, true) => vec![self.notation],
            (None, false) => vec![],
        }
    }

    fn style(&self, output: Option<&Path>) -> Style {
        let to_terminal = output.is_none() && std::io::stdout().is_terminal();
        let columns =
            std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok()).filter(|_| output.is_none());
        let terminal =
            terminal_size::terminal_size_of(std::io::stdout()).filter(|_| to_terminal).map(|(width, _)| width.0.into());
        let colour = to_terminal
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        let algebra = self.notations().iter().position(|&notation| notation == self.notation).filter(|_| self.explain);
        let handout = self.handout(output);
        Style {
            notation: self.notation,
            width: columns.or(terminal).filter(|_| handout.is_none()),
            colour,
            algebra,
            handout,
        }
    }
}

pub struct Displays<'a> {
    args: &'a Args,
    window: &'a trace::Args,
    table: Option<Table<'a>>,
    /// Printed before the table's first row.
    drawings: Vec<String>,
    heading_is_due: bool,
    explainer: Option<Explainer<'a>>,
    trace: Option<Trace<'a>>,
    page: Option<(Page<'a>, Sink)>,
}

/// What is being run.
pub struct Displayed<'a> {
    pub netlist: &'a Netlist,
    pub signals: &'a Signals,
    /// Absent for a netlist that claims nothing.
    pub circuit: Option<&'a Circuit>,
}

impl<'a> Displays<'a> {
    /// `table_output` is absent when there is no table, and otherwise holds the file it goes to, if any.
    pub fn open(
        args: &'a Args,
        window: &'a trace::Args,
        subject: Displayed<'a>,
        table_output: Option<Option<&Path>>,
        files: &mut Claimed,
    ) -> Result<Self> {
        let Displayed { netlist, signals, circuit } = subject;
        let compared = circuit.is_some();
        let notations = args.notations();
        let style = table_output.filter(|_| !args.quiet).map(|output| args.style(output));
        let room = style
            .filter(|style| args.explain && style.handout.is_none())
            .map(|style| style.width.unwrap_or(WIDEST_DRAWING));
        Ok(Displays {
            args,
            window,
            table: style.map(|style| Table::new(netlist, signals, style, compared)),
            drawings: room.map_or(vec![], |room| ascii::drawings(netlist, &signals.is_data, room)),
            heading_is_due: true,
            explainer: circuit.filter(|_| !notations.is_empty()).map(|circuit| Explainer::new(circuit, &notations)),
            trace: Trace::open(window, netlist, signals, compared, files)?,
            page: args
                .html
                .as_deref()
                .map(|path| Ok::<_, crate::Error>((Page::new(netlist, signals), files.create(Some(path))?)))
                .transpose()?,
        })
    }

    pub fn nets(&self) -> Vec<Net> {
        let (table, trace) =
            (self.table.iter().flat_map(Table::nets), self.trace.iter().flat_map(Trace::nets).copied());
        table
            .chain(trace)
            .chain(self.explainer.iter().flat_map(Explainer::nets))
            .chain(self.page.iter().flat_map(|(page, _)| page.nets()))
            .collect()
    }

    /// After other text, the table needs its heading again.
    pub fn interrupt(&mut self) {
        self.heading_is_due = true;
    }

    pub fn cycle(&mut self, sample: &Sample, out: Option<&mut Sink>) -> Result<()> {
        if self.window.includes(sample.cycle) {
            self.show(sample, out)?;
        }
        if let Some(explainer) = &mut self.explainer {
            explainer.follow(sample);
        }
        if let Some((page, _)) = &mut self.page {
            page.follow(sample);
        }
        Ok(())
    }

    /// With `--explain`, for a run of one frame: its division, if that is small and all its clocks were shown.
    pub fn long_division(&self) -> Option<String> {
        let is_wanted = self.args.explain && self.table.is_some() && self.window.cycles.is_none();
        let division = self.explainer.as_ref()?.divisions.first()?;
        is_wanted.then(|| division.text(self.args.notation))
    }

    fn show(&mut self, sample: &Sample, out: Option<&mut Sink>) -> Result<()> {
        let algebra = self.explainer.as_ref().map_or(vec![], |explainer| explainer.lines(sample));
        if let (Some(table), Some(out)) = (&self.table, out) {
            self.drawings.drain(..).try_for_each(|drawing| writeln!(out, "\n{drawing}"))?;
            if std::mem::take(&mut self.heading_is_due) {
                writeln!(out, "{}", table.heading())?;
            }
            writeln!(out, "{}", table.row(sample, &algebra))?;
        }
        if let Some((page, _)) = &mut self.page {
            page.cycle(sample, &algebra)?;
        }
        self.trace.as_mut().map_or(Ok(()), |trace| trace.cycle(sample))
    }

    pub fn end_table(&mut self, out: &mut Sink) -> Result<()> {
        let ending = self.table.take().filter(|_| !self.heading_is_due).and_then(|table| table.ending());
        Ok(ending.map_or(Ok(()), |ending| writeln!(out, "{ending}"))?)
    }

    pub fn finish(self, facts: &[(&str, String)], mismatch: Option<u64>, files: &mut Claimed) -> Result<()> {
        if let (Some((page, mut sink)), Some(path)) = (self.page, &self.args.html) {
            let divisions = self.explainer.as_ref().map_or(&[][..], |explainer| &explainer.divisions);
            sink.write_all(page.html(facts, divisions, self.args.notation)?.as_bytes())?;
            sink.commit()?;
            note(format_args!("wrote {}; open it in a browser", shown(path)));
        }
        self.trace.map_or(Ok(()), |trace| trace.finish(mismatch, files))
    }
}
