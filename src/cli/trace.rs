//! `--vcd`: the trace, and the GTKWave files beside it.

use super::files::{Claimed, Sink, shown};
use crate::error::Result;
use crate::netlist::{Net, Netlist};
use crate::sim::Sample;
use crate::verify::Circuit;
use crate::view::vcd::{Contents, VcdWriter};
use crate::view::{Signals, gtkw};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(next_help_heading = "Trace")]
#[group(id = "trace")]
pub struct Args {
    /// Write a waveform here, and a GTKWave save file beside it
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,
}

pub fn signals(circuit: &Circuit) -> Signals {
    let inputs = circuit.ports.inputs.iter().map(|lane| (lane.data, lane.erased)).collect();
    Signals::new(&circuit.netlist, inputs, circuit.ports.outputs.iter().map(|lane| lane.data).collect())
}

pub struct Trace<'a> {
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
        let contents = Contents { netlist, signals, nets: netlist.named_nets().collect(), compared };
        let writer = VcdWriter::new(files.create(Some(path))?, &contents)?;
        Ok(Some(Trace { path, contents, writer }))
    }

    pub fn nets(&self) -> &[Net] {
        &self.contents.nets
    }

    pub fn cycle(&mut self, sample: &Sample) -> Result<()> {
        Ok(self.writer.cycle(sample)?)
    }

    /// `mismatch` is the cycle to put GTKWave's marker on.
    pub fn finish(mut self, mismatch: Option<u64>, files: &mut Claimed) -> Result<()> {
        use std::io::Write;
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
