//! `check`.

use super::files::Claimed;
use super::report::{Parts, answer_text, input_text, mismatch_json, typed_input, vector_json, write_title};
use super::source::Source;
use super::trace::{self, Trace};
use super::{Outcome, args};
use crate::algebra::notation::Notation;
use crate::error::Result;
use crate::verify::check::{self, Counterexample, Finding, Settings};
use crate::verify::{Answer, Circuit, Monitor, Outputs};
use serde_json::{Value, json};
use std::io::Write;

pub const EXAMPLES: &str = "\
Examples:
  lfsrsim check solomon_9_5
  lfsrsim check my_encoder.toml --vcd counterexample.vcd
  lfsrsim check systematic-encoder --code rs:q=256,n=255,k=223 --json";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    output: args::Output,
    #[command(flatten)]
    trace: trace::Args,
    #[command(flatten)]
    simulation: args::Simulation,
    /// How many random frames to try where not all can be [default: up to 2000]
    #[arg(long, value_name = "N")]
    samples: Option<usize>,
}

pub fn main(args: Args) -> Result<Outcome> {
    let circuit = args.source.circuit()?;
    let settings = Settings {
        engine: args.simulation.engine.unwrap_or_default(),
        seed: args.simulation.seed,
        samples: args.samples,
    };
    let mut files = Claimed::reading(args.source.given());
    let mut out = files.create(args.output.output.as_deref())?;
    let finding = check::check(&circuit, settings)?;
    if args.output.json {
        writeln!(out, "{}", to_json(&circuit, &finding))?;
    } else {
        write_text(&mut out, &circuit, &finding)?;
    }
    out.commit()?;
    let Some(counterexample) = &finding.counterexample else {
        if args.trace.vcd.is_some() {
            super::note("there is no counterexample, so no trace was written");
        }
        return Ok(Outcome::Fine);
    };
    write_trace(&args, &circuit, counterexample, &mut files)?;
    Ok(Outcome::Disagrees)
}

fn parts(circuit: &Circuit, found: &Counterexample, answer: &Answer) -> Parts {
    let frame = found.mismatch.frame;
    Parts::of(&circuit.contract, answer, found.frames.span(frame).len(), &found.frames.marks_in(frame), 0)
}

fn to_json(circuit: &Circuit, finding: &Finding) -> Value {
    let counterexample = finding.counterexample.as_ref().map(|found| {
        let input = |frame| vector_json(&typed_input(&circuit.contract, &found.frames, frame));
        json!({
            "input": input(found.mismatch.frame),
            "earlier_inputs": (0..found.mismatch.frame).map(input).collect::<Value>(),
            "needs_pauses": found.pauses.is_some(),
            "expected": vector_json(&parts(circuit, found, &found.expected).output),
            "output": vector_json(&parts(circuit, found, &found.actual).output),
            "cycle": found.mismatch.cycle,
            "signal": found.mismatch.signal,
            "mismatch": mismatch_json(&found.mismatch),
        })
    });
    json!({
        "verdict": finding.verdict.name(),
        "code": circuit.contract.code.to_string(),
        "covers": finding.covers,
        "frames": finding.frames,
        "counterexample": counterexample,
    })
}

fn write_text(out: &mut impl Write, circuit: &Circuit, finding: &Finding) -> Result<()> {
    let contract = &circuit.contract;
    write_title(out, &circuit.netlist)?;
    writeln!(out, "code       {} ({})", contract.code, contract.code.order.description())?;
    writeln!(out, "verdict    {}", finding.verdict.name())?;
    for (index, line) in finding.covers.iter().enumerate() {
        writeln!(out, "{:<10} {line}", if index == 0 { "covers" } else { "" })?;
    }
    let Some(found) = &finding.counterexample else { return Ok(()) };
    for frame in 0..=found.mismatch.frame {
        let input = input_text(contract, &found.frames, frame, Notation::Integer);
        writeln!(out, "{:<10} {input}", if frame < found.mismatch.frame { "after" } else { "input" })?;
    }
    if let Some(seed) = found.pauses {
        writeln!(
            out,
            "pauses     it goes wrong only when the stream pauses; to repeat it: run --pauses {} --seed {seed}",
            check::PAUSE_SHARE
        )?;
    }
    writeln!(out, "output     {}", answer_text(contract, &parts(circuit, found, &found.actual), Notation::Integer))?;
    writeln!(out, "reference  {}", answer_text(contract, &parts(circuit, found, &found.expected), Notation::Integer))?;
    Ok(writeln!(out, "wrong in   {}", found.mismatch)?)
}

fn write_trace(args: &Args, circuit: &Circuit, found: &Counterexample, files: &mut Claimed) -> Result<()> {
    let signals = trace::signals(circuit);
    let Some(mut trace) = Trace::open(&args.trace, &circuit.netlist, &signals, true, files)? else { return Ok(()) };
    let mut monitor = Monitor::new(circuit, args.simulation.engine.unwrap_or_default(), trace.nets());
    monitor.driver.pauses = found.pauses.map(check::pauses);
    monitor.run(
        &found.frames,
        Some(&circuit.all_expected(&found.frames)?),
        &mut Outputs::default(),
        &mut |sample| trace.cycle(sample),
    )?;
    trace.finish(Some(found.mismatch.cycle), files)
}
