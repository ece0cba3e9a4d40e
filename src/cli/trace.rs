//! `--vcd`: the trace, and the GTKWave files beside it.

use super::files::{Claimed, Sink};
use crate::bench::Sample;
use crate::data::files::shown;
use crate::error::{Result, bail};
use crate::netlist::{Cell, Net, Netlist};
use crate::text::{quoted, suggestion};
use crate::view::vcd::{Contents, VcdWriter};
use crate::view::{Signals, gtkw};
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

#[derive(Default, clap::Args)]
#[command(next_help_heading = "Trace")]
#[group(id = "trace")]
pub struct Args {
    /// Write a waveform here, and a GTKWave save file beside it
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,
    /// Keep only these clocks in the trace, table and page, as in 100..200 (200 is left out) or 100..
    #[arg(long, value_name = "FROM..TO", value_parser = window)]
    pub cycles: Option<Range<u64>>,
    /// Keep only these blocks or nets in the trace, besides the ports
    #[arg(long, value_name = "NAMES", value_delimiter = ',', requires = "vcd")]
    pub scope: Vec<String>,
}

pub fn window(text: &str) -> std::result::Result<Range<u64>, String> {
    let bound = |text: &str, open: u64| if text.is_empty() { Some(open) } else { text.parse().ok() };
    let bounds = text.split_once("..").and_then(|(from, to)| Some(bound(from, 0)?..bound(to, u64::MAX)?));
    bounds.filter(|window| !window.is_empty()).ok_or_else(|| "write FROM..TO with FROM below TO, as in 100..200".into())
}

impl Args {
    pub fn includes(&self, cycle: u64) -> bool {
        self.cycles.as_ref().is_none_or(|window| window.contains(&cycle))
    }

    fn nets(&self, netlist: &Netlist) -> Result<Vec<Net>> {
        let lies_in = |net: Net, scope: &str| {
            netlist
                .path(net)
                .strip_prefix(scope)
                .is_some_and(|rest| rest.starts_with('.') || rest.bytes().all(|c| c.is_ascii_digit()))
        };
        if let Some(scope) = self.scope.iter().find(|scope| !netlist.named_nets().any(|net| lies_in(net, scope))) {
            let names = netlist
                .blocks()
                .skip(1)
                .map(|block| netlist[block].name.clone())
                .chain(netlist.named_nets().map(|net| netlist.path(net)));
            bail!("--scope: there is no block or net {}{}", quoted(scope), suggestion(scope, names));
        }
        let is_port = |net: Net| netlist[net].cell == Cell::Input || netlist.outputs().contains(&net);
        Ok(netlist
            .named_nets()
            .filter(|&net| self.scope.is_empty() || is_port(net) || self.scope.iter().any(|scope| lies_in(net, scope)))
            .collect())
    }
}

pub struct Trace<'a> {
    args: &'a Args,
    path: &'a Path,
    contents: Contents<'a>,
    writer: VcdWriter<Sink>,
}

impl<'a> Trace<'a> {
    pub fn open(
        args: &'a Args,
        netlist: &'a Netlist,
        signals: &'a Signals,
        compared: bool,
        files: &mut Claimed,
    ) -> Result<Option<Self>> {
        let Some(path) = &args.vcd else { return Ok(None) };
        let contents = Contents { netlist, signals, nets: args.nets(netlist)?, compared };
        let writer = VcdWriter::new(files.create(Some(path))?, &contents)?;
        Ok(Some(Trace { args, path, contents, writer }))
    }

    pub fn nets(&self) -> &[Net] {
        &self.contents.nets
    }

    pub fn cycle(&mut self, sample: &Sample) -> Result<()> {
        if self.args.includes(sample.cycle) {
            self.writer.cycle(sample)?;
        }
        Ok(())
    }

    /// `mismatch` is the cycle to put GTKWave's marker on.
    pub fn finish(mut self, mismatch: Option<u64>, files: &mut Claimed) -> Result<()> {
        if self.writer.span.is_none() && self.args.cycles.is_some() {
            bail!("the run ended before the window of --cycles began, so the trace would be empty");
        }
        let is_file = self.path != Path::new("-") && (self.path.is_file() || !self.path.exists());
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        let stem = name.strip_suffix(".vcd").unwrap_or(&name);
        let mut beside = Vec::new();
        if is_file {
            for (name, text) in
                gtkw::files(&self.contents, (stem, &name), self.writer.span.clone().unwrap_or(0..0), mismatch)
            {
                let mut sink = files.create(Some(&self.path.with_file_name(name)))?;
                sink.write_all(text.as_bytes())?;
                beside.push(sink);
            }
        }
        self.writer.finish()?.commit()?;
        beside.iter_mut().try_for_each(Sink::commit)?;
        if is_file {
            let save_file = self.path.with_file_name(format!("{stem}.gtkw"));
            super::note(format_args!("wrote {}; view it with: gtkwave {}", shown(self.path), shown(&save_file)));
        }
        Ok(())
    }
}
