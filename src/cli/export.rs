//! `export`.

use super::args::{self, NOTATIONS, one_of};
use super::files::{Claimed, Sink};
use super::source::Source;
use super::{Outcome, displays, inject, note, run, trace};
use crate::algebra::notation::Notation;
use crate::data::files::shown;
use crate::error::{Result, bail};
use crate::hdl::{Recording, verilog, vhdl};
use crate::netlist::file;
use crate::view::{data_nets, dot, schematic};
use std::io::Write;
use std::path::PathBuf;

pub const EXAMPLES: &str = "\
Examples:
  lfsrsim export solomon_5_3 --output mine.toml
  lfsrsim export systematic-encoder --code rs:q=16,n=15,k=11 --output rs_15_11.svg
  lfsrsim export ribm-decoder --code dvb --output decoder.v --testbench decoder_tb.v
  lfsrsim export --code crc-32 --width 64 --output crc32.vhd --testbench crc32_tb.vhd
  lfsrsim export solomon_9_5 --block divider --output divider.svg
  lfsrsim export divide_gf5 --input \"3 4 2 1\" --output divider.html";

#[derive(clap::Args)]
pub struct Args {
    /// The file to write: .toml, .v, .vhd, .svg, .dot or .html [default: TOML on standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// For .v or .vhd: also write a self-checking testbench to this file
    #[arg(long, value_name = "FILE")]
    testbench: Option<PathBuf>,
    /// For .svg: only this block's sheet; `top` is the circuit's own
    #[arg(long, value_name = "NAME")]
    block: Option<String>,
    /// For .html: how the page first shows field elements
    #[arg(long, value_parser = one_of(NOTATIONS), default_value = "integer")]
    notation: Notation,
    /// For .html: only these clocks, as in 100..200
    #[arg(long, value_name = "FROM..TO", value_parser = trace::window)]
    cycles: Option<std::ops::Range<u64>>,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    input: args::Input,
    #[command(flatten)]
    injection: inject::Args,
    #[command(flatten)]
    simulation: args::Simulation,
}

pub fn main(args: Args) -> Result<Outcome> {
    let path = args.output.clone().filter(|path| path.as_os_str() != "-");
    let extension = path
        .as_ref()
        .map_or("toml".into(), |path| path.extension().unwrap_or_default().to_string_lossy().to_lowercase());
    if args.block.is_some() && extension != "svg" {
        bail!("--block applies to .svg");
    }
    if args.testbench.is_some() && !["v", "vhd", "vhdl"].contains(&extension.as_str()) {
        bail!("--testbench applies to .v and .vhd");
    }
    if extension == "html" {
        let Args { source, input, injection, simulation, notation, cycles, .. } = args;
        let (displays, trace) = (
            displays::Args { html: path, notation, ..Default::default() },
            trace::Args { cycles, ..Default::default() },
        );
        let output = args::Output { output: None, json: false };
        // The page was written, whatever it shows.
        return run::run(
            run::Args { source, input, pauses: None, expect: None, injection, output, displays, trace, simulation },
            false,
        )
        .map(|_| Outcome::Fine);
    }
    if args.input.is_given() || args.injection.is_given() || args.cycles.is_some() {
        bail!("an input and --cycles apply to .html, which holds a run");
    }
    let netlist = args.source.netlist()?;
    let text = match extension.as_str() {
        // A bundled circuit keeps its comments.
        "toml" => args.source.bundled_text().map_or_else(|| file::save(&netlist), String::from),
        "v" => verilog::source(&netlist),
        "vhd" | "vhdl" => vhdl::source(&netlist),
        "svg" => match &args.block {
            Some(block) => schematic::document_of_block(&netlist, block)?,
            None => schematic::document(&netlist),
        },
        "dot" | "gv" => dot::graph(&netlist, &data_nets(&netlist)),
        _ => bail!(
            "cannot tell the format of {}; end its name in .toml, .v, .vhd, .svg, .dot or .html",
            path.as_deref().map(shown).unwrap_or_default()
        ),
    };
    let mut files = Claimed::reading(args.source.given());
    let circuit = args.testbench.as_ref().map(|_| args.source.bind(netlist)).transpose()?;
    let recording = circuit.as_ref().map(|circuit| Recording::of(circuit, args.simulation.seed)).transpose()?;
    let bench = recording.as_ref().map(if extension == "v" { verilog::testbench } else { vhdl::testbench });
    let mut sinks = Vec::new();
    for (path, text) in [(path.as_deref(), text)].into_iter().chain(bench.map(|text| (args.testbench.as_deref(), text)))
    {
        let mut sink = files.create(path)?;
        sink.write_all(text.as_bytes())?;
        sinks.push(sink);
    }
    sinks.iter_mut().try_for_each(Sink::commit)?;
    path.iter().chain(&args.testbench).for_each(|path| note(format_args!("wrote {}", shown(path))));
    Ok(Outcome::Fine)
}
