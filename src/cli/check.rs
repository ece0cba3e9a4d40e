//! `check`.

mod of_design;
mod of_trace;
mod printout;

use super::files::Claimed;
use super::source::Source;
use super::trace::{self, Trace};
use super::{Outcome, args, design, progress};
use crate::algebra::notation::Notation;
use crate::bench::Circuit;
use crate::check::{self, Finding, Settings};
use crate::data::files::{self, shown};
use crate::error::{Result, bail};
use crate::import::{FileKind, Intent};
use crate::protocol::rule::Terms;
use crate::protocol::{Bench, Declarations};
use crate::text::printable;
use crate::view::Signals;
use crate::view::page::Page;
use printout::Printout;
use std::path::PathBuf;

pub const EXAMPLES: &str = "\
Examples:
  lfsrsim check solomon_9_5
  lfsrsim check my_encoder.toml --vcd counterexample.vcd
  lfsrsim check encoder.v gf_mul.v --code rs:q=256,n=255,k=223,fcr=0
  lfsrsim check crc.v --code crc-32 --port in_data=octet --tie bypass=0
  lfsrsim check encoder.v --bench encoder.bench.toml --signoff
  lfsrsim check sim.vcd --code dvb --role decoder";

/// Up to the wrong one.
const CLOCKS_ON_A_PAGE: u64 = 60;
const LARGEST_BENCH: u64 = 8 << 20;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// More files of a Verilog design. CIRCUIT may be Verilog, Yosys JSON or a trace
    #[arg(value_name = "FILES")]
    more_files: Vec<PathBuf>,
    #[command(flatten)]
    design: design::Args,
    #[command(flatten)]
    output: args::Output,
    #[command(flatten)]
    trace: trace::Args,
    #[command(flatten)]
    simulation: args::Simulation,
    /// How many random frames to try where there is no proof [default: up to 2000]
    #[arg(long, value_name = "N")]
    samples: Option<usize>,
    /// Only clock frames through
    #[arg(long)]
    no_proof: bool,
    /// Multiply the proof's budgets of time and memory by this
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = effort)]
    effort: f64,
    /// Exit with status 1 if there is a warning
    #[arg(long)]
    strict: bool,
    /// Exit with status 0 only for a proof with no warning, and no concession that you did not declare
    #[arg(long)]
    signoff: bool,
    /// Write a Verilog or JSON design, with what was inferred round it, as a circuit file for the other commands
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Drive the design as this file says, and infer nothing
    #[arg(long, value_name = "FILE", conflicts_with_all = ["port", "tie"])]
    bench: Option<PathBuf>,
    /// Write how the design is driven, as a file to edit and give to --bench
    #[arg(long, value_name = "FILE")]
    save_bench: Option<PathBuf>,
    /// Write a testbench that replays the counterexample on your own files
    #[arg(long, value_name = "FILE")]
    testbench: Option<PathBuf>,
    /// Write a page that steps through the counterexample
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

fn effort(text: &str) -> std::result::Result<f64, String> {
    text.parse()
        .ok()
        .filter(|factor| (0.001..=1000.0).contains(factor))
        .ok_or_else(|| "it must be a number from 0.001 to 1000".into())
}

impl Args {
    fn bench(&self) -> Result<Option<Bench>> {
        let read = |path: &PathBuf| {
            Bench::parse(&files::read_text(path, LARGEST_BENCH)?).map_err(|error| error.within(shown(path)))
        };
        self.bench.as_ref().map(read).transpose()
    }

    /// The code's spec, what that means, and what is known of the ports: from the flags, the bench, or `stated`.
    fn request(
        &self,
        bench: Option<&Bench>,
        [role, code]: [Option<&str>; 2],
        name: &str,
    ) -> Result<(String, Intent, Declarations)> {
        let Some(code) = self.source.code.as_deref().or(bench.and_then(|bench| bench.code.as_deref())).or(code) else {
            bail!("say what it should compute, with --code; `lfsrsim identify` can find that out");
        };
        let role = self.source.role.as_deref().or(bench.and_then(|bench| bench.role.as_deref())).or(role);
        let skipped = match self.source.build.code(code) {
            Ok(code) => self.source.build.skip.map(|_| code.to_string()),
            Err(error) if self.source.build.skip.is_some() => return Err(error),
            // It may name any code of some distance.
            Err(_) => None,
        };
        let code = skipped.as_deref().unwrap_or(code);
        let intent = Intent::of(code, role, name)?;
        let mut declared = self.design.declarations(Some(code))?;
        declared.checks_sequence = intent.checks_sequence(code);
        declared.role_is_given = role.is_some_and(|role| role != "encoder");
        if let Some(bench) = bench {
            declared.ports.clone_from(&bench.ports);
            declared.ties.clone_from(&bench.ties);
            declared.bench = Some(bench.clone());
        }
        Ok((code.into(), intent, declared))
    }
}

pub fn main(args: Args) -> Result<Outcome> {
    args.simulation.limit_threads();
    let paths = args.design.files(args.source.given(), &args.more_files)?;
    let mut files = Claimed::reading(paths.iter().map(PathBuf::as_path).chain(args.bench.as_deref()));
    let out = files.create(args.output.output.as_deref())?;
    if let Some(path) = args.save.as_ref().filter(|path| FileKind::of(path) != FileKind::Circuit) {
        bail!("--save writes a circuit file, so {} should end in .toml", shown(path));
    }
    let settings = Settings {
        engine: args.simulation.engine,
        seed: args.simulation.seed,
        samples: args.samples,
        tries_proof: !args.no_proof,
        effort: args.effort,
        progress: progress::stage,
    };
    let spinner = progress::Spinner::after_a_second();
    match paths.first().map_or(FileKind::Circuit, |path| FileKind::of(path)) {
        FileKind::Circuit | FileKind::Trace if paths.len() > 1 => bail!("only a Verilog design can be several files"),
        FileKind::Circuit if args.design.is_given() => {
            bail!("--top, --port, --tie, --param, -I, -D and -f are for Verilog, VHDL, JSON or a trace")
        }
        FileKind::Circuit | FileKind::Trace if args.save.is_some() => {
            bail!("--save is for Verilog or JSON; `export` writes a circuit")
        }
        FileKind::Circuit | FileKind::Trace if args.testbench.is_some() => {
            bail!("--testbench is for Verilog, VHDL or JSON; `export` writes one for a circuit")
        }
        FileKind::Circuit if args.bench.is_some() || args.save_bench.is_some() => {
            bail!("--bench and --save-bench are for a design or a trace")
        }
        FileKind::Trace => of_trace::check(&args, &paths[0], (out, files), spinner),
        FileKind::Circuit => {
            let circuit = args.source.circuit()?;
            let mut report = Printout::default();
            report.add("circuit", printable(circuit.netlist.name()), "circuit", circuit.netlist.name());
            report.code(&circuit.contract.code);
            let finding = check::check(&circuit, settings)?;
            drop(spinner);
            report.finding(&circuit, &finding, Terms::of(&circuit.netlist)?);
            let outcome = report.conclude(&args);
            let facts = report.lines.clone();
            report.print(args.output.json, out)?;
            show_counterexample(&args, &circuit, &finding, &facts, &mut files)?;
            Ok(outcome)
        }
        FileKind::Verilog | FileKind::Json => of_design::check(&args, &paths, settings, (out, files), spinner),
    }
}

/// The trace and the page. `facts` are the report's lines.
fn show_counterexample(
    args: &Args,
    checked: &Circuit,
    finding: &Finding,
    facts: &[(&str, String)],
    files: &mut Claimed,
) -> Result<()> {
    let Some(found) = &finding.counterexample else {
        if args.trace.vcd.is_some() || args.html.is_some() || args.testbench.is_some() {
            super::note("there is no counterexample, so no trace, page or testbench was written");
        }
        return Ok(());
    };
    let circuit = found.circuit(checked);
    let signals = Signals::of(circuit);
    if let Some(mut trace) = Trace::open(&args.trace, circuit.design(), &signals, true, files)? {
        let nets = trace.nets().to_vec();
        found.show(checked, &nets, &mut |sample| trace.cycle(sample))?;
        trace.finish(Some(found.mismatch.cycle), files)?;
    }
    if let Some(path) = &args.html {
        let mut page = Page::new(circuit.design(), &signals);
        let nets = page.nets();
        let last = found.mismatch.cycle;
        let window = args.trace.cycles.clone().unwrap_or(last.saturating_sub(CLOCKS_ON_A_PAGE)..last + 1);
        found.show(checked, &nets, &mut |sample| {
            if window.contains(&sample.cycle) {
                page.cycle(sample, &[])?;
            }
            page.follow(sample);
            Ok(())
        })?;
        let is_short =
            |(label, _): &&(&str, String)| ["code", "verdict", "wrong in", "register", "cause"].contains(label);
        let facts: Vec<(&str, String)> = facts.iter().filter(is_short).cloned().collect();
        files.write(Some(path), &page.html(&facts, &[], Notation::Integer)?)?;
        super::note(format_args!("wrote {}; open it in a browser", shown(path)));
    }
    Ok(())
}
