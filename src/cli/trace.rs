//! `--vcd`: the trace, and the GTKWave files beside it.

use super::files::{Claimed, Sink};
use crate::bench::Sample;
use crate::data::files::shown;
use crate::error::{Result, bail};
use crate::netlist::{Cell, Net, Netlist};
use crate::text::{quoted, suggestion};
use crate::view::fst::FstWriter;
use crate::view::vcd::{Contents, VcdWriter};
use crate::view::{Signals, gtkw};
use flate2::Compression;
use flate2::write::GzEncoder;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

#[derive(Default, clap::Args)]
#[command(next_help_heading = "Trace")]
#[group(id = "trace")]
pub struct Args {
    /// Write a waveform here, and a GTKWave save file beside it. It is FST or gzip if the name ends in .fst or .gz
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
            .filter(|&net| !crate::import::cells::is_anonymous(netlist.local_name(net)))
            .filter(|&net| self.scope.is_empty() || is_port(net) || self.scope.iter().any(|scope| lies_in(net, scope)))
            .collect())
    }
}

enum Writer {
    Vcd(VcdWriter<Sink>),
    Gzip(VcdWriter<GzEncoder<Sink>>),
    Fst(FstWriter, Sink),
}

impl Writer {
    fn for_name(path: &Path, sink: Sink, contents: &Contents) -> Result<Writer> {
        Ok(match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "fst" => Writer::Fst(FstWriter::new(contents)?, sink),
            "gz" => Writer::Gzip(VcdWriter::new(GzEncoder::new(sink, Compression::fast()), contents)?),
            _ => Writer::Vcd(VcdWriter::new(sink, contents)?),
        })
    }

    /// The cycles written so far.
    fn span(&self) -> Option<Range<u64>> {
        match self {
            Writer::Vcd(writer) => writer.span.clone(),
            Writer::Gzip(writer) => writer.span.clone(),
            Writer::Fst(writer, _) => writer.span.clone(),
        }
    }

    fn commit(self) -> Result<()> {
        match self {
            Writer::Vcd(mut writer) => writer.finish()?.commit(),
            Writer::Gzip(mut writer) => {
                let encoder = writer.finish()?;
                encoder.try_finish()?;
                encoder.get_mut().commit()
            }
            Writer::Fst(writer, mut sink) => {
                writer.finish(&mut sink)?;
                sink.commit()
            }
        }
    }
}

pub struct Trace<'a> {
    args: &'a Args,
    path: &'a Path,
    contents: Contents<'a>,
    writer: Writer,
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
        let writer = Writer::for_name(path, files.create(Some(path))?, &contents)?;
        Ok(Some(Trace { args, path, contents, writer }))
    }

    pub fn nets(&self) -> &[Net] {
        &self.contents.nets
    }

    pub fn cycle(&mut self, sample: &Sample) -> Result<()> {
        if self.args.includes(sample.cycle) {
            match &mut self.writer {
                Writer::Vcd(writer) => writer.cycle(sample)?,
                Writer::Gzip(writer) => writer.cycle(sample)?,
                Writer::Fst(writer, _) => writer.cycle(sample)?,
            }
        }
        Ok(())
    }

    /// `mismatch` is the cycle to put GTKWave's marker on.
    pub fn finish(self, mismatch: Option<u64>, files: &mut Claimed) -> Result<()> {
        if self.writer.span().is_none() && self.args.cycles.is_some() {
            bail!("the run ended before the window of --cycles began, so the trace would be empty");
        }
        let is_file = self.path != Path::new("-") && (self.path.is_file() || !self.path.exists());
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        let stem = [".vcd", ".vcd.gz", ".fst"].iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(&name);
        let mut beside = Vec::new();
        if is_file {
            for (name, text) in gtkw::files(&self.contents, (stem, &name), self.writer.span().unwrap_or(0..0), mismatch)
            {
                let mut sink = files.create(Some(&self.path.with_file_name(name)))?;
                sink.write_all(text.as_bytes())?;
                beside.push(sink);
            }
        }
        self.writer.commit()?;
        beside.iter_mut().try_for_each(Sink::commit)?;
        if is_file {
            let save_file = self.path.with_file_name(format!("{stem}.gtkw"));
            super::note(format_args!("wrote {}; view it with: gtkwave {}", shown(self.path), shown(&save_file)));
        }
        Ok(())
    }
}
