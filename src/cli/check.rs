//! `check`.

use super::files::{Claimed, Sink};
use super::report::write_facts;
use super::source::Source;
use super::trace::{self, Trace};
use super::{Outcome, args, design, progress};
use crate::algebra::notation::Notation;
use crate::bench::{Circuit, Monitor, Outputs, PortRole, schedule};
use crate::check::{self, Counterexample, Finding, Settings, Verdict, Warning};
use crate::code::Code;
use crate::data::files::shown;
use crate::data::typed::{TypedAnswer, answer_text, input_text, mismatch_json, typed_input, vector_json};
use crate::error::{Result, bail};
use crate::import::{self, FileKind, Inference};
use crate::oracle::{Answer, Contract, Frames};
use crate::text::{counted, joined, printable};
use crate::view::Signals;
use serde_json::{Map, Value, json};
use std::io::Write;
use std::path::PathBuf;

pub const EXAMPLES: &str = "\
Examples:
  lfsrsim check solomon_9_5
  lfsrsim check my_encoder.toml --vcd counterexample.vcd
  lfsrsim check encoder.v gf_mul.v --code rs:q=256,n=255,k=223,fcr=0
  lfsrsim check crc.v --code crc-32 --port in_data=octet --tie bypass=0
  lfsrsim check sim.vcd --code dvb --role decoder";

/// Of those before the wrong one. The JSON has them all.
const MOST_FRAMES_SHOWN: usize = 4;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// More files of a Verilog design. CIRCUIT may be Verilog, Yosys JSON or a VCD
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
    /// Write a Verilog or JSON design, with what was inferred round it, as a circuit file for the other commands
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
}

fn effort(text: &str) -> std::result::Result<f64, String> {
    text.parse()
        .ok()
        .filter(|factor| (0.001..=1000.0).contains(factor))
        .ok_or_else(|| "it must be a number from 0.001 to 1000".into())
}

impl Args {
    fn outcome(&self, verdict: Verdict, warnings: &[Warning]) -> Outcome {
        if verdict == Verdict::Failed || (self.strict && !warnings.is_empty()) {
            Outcome::Disagrees
        } else {
            Outcome::Fine
        }
    }
}

/// What is printed: lines for people, and the same for programs.
#[derive(Default)]
struct Printout {
    lines: Vec<(&'static str, String)>,
    json: Map<String, Value>,
}

impl Printout {
    fn add(&mut self, label: &'static str, text: impl ToString, key: &str, value: impl Into<Value>) {
        self.lines.push((label, text.to_string()));
        self.json.insert(key.into(), value.into());
    }

    fn code(&mut self, code: &Code) {
        self.add("code", format!("{code} ({})", code.order.description()), "code", code.to_string());
    }

    fn list(&mut self, label: &'static str, key: &str, items: &[impl ToString]) {
        let items: Vec<String> = items.iter().map(ToString::to_string).collect();
        self.lines
            .extend(items.iter().enumerate().map(|(index, item)| (if index == 0 { label } else { "" }, item.clone())));
        self.json.insert(key.into(), json!(items));
    }

    fn inferred(&mut self, ports: &[(PortRole, String)], inferred: &[Inference]) {
        let text = joined(ports.iter().map(|(role, port)| format!("{}={}", role.name(), printable(port))), " ");
        self.add(
            "ports",
            text,
            "ports",
            ports.iter().map(|(role, port)| (role.name(), port.as_str())).collect::<Value>(),
        );
        self.list("inferred", "inferred", inferred);
    }

    /// One frame that went wrong. Returns its JSON.
    fn wrong_frame(
        &mut self,
        contract: &Contract,
        (frames, frame): (&Frames, usize),
        [actual, expected]: [&Answer; 2],
    ) -> Value {
        let first_shown = frame.saturating_sub(MOST_FRAMES_SHOWN);
        if first_shown > 0 {
            self.lines.push(("after", format!("{}, and then", counted(first_shown, "frame"))));
        }
        for earlier in first_shown..=frame {
            self.lines.push((
                if earlier < frame { "after" } else { "input" },
                input_text(contract, frames, earlier, Notation::Integer),
            ));
        }
        let [actual, expected] = [actual, expected]
            .map(|answer| TypedAnswer::of(contract, answer, frames.span(frame).len(), &frames.marks_in(frame), 0));
        self.lines.extend(
            [("output", &actual), ("reference", &expected)]
                .map(|(label, parts)| (label, answer_text(contract, parts, Notation::Integer))),
        );
        let input = |frame| vector_json(&typed_input(contract, frames, frame));
        json!({ "input": input(frame), "earlier_inputs": (0..frame).map(input).collect::<Value>(), "expected": vector_json(&expected.output), "output": vector_json(&actual.output) })
    }

    fn print(mut self, as_json: bool, mut out: Sink) -> Result<()> {
        self.lines.iter_mut().for_each(|(_, text)| *text = with_short_zeros(text));
        if as_json {
            writeln!(out, "{}", Value::Object(self.json))?
        } else {
            write_facts(&mut out, &self.lines)?
        }
        out.commit()
    }
}

/// A small counterexample of a long code is mostly zeros, which would hide the rest.
fn with_short_zeros(text: &str) -> String {
    let words: Vec<&str> = text.split(' ').collect();
    let run = |run: &[&str]| if run.len() > 20 { format!("({} zeros)", run.len()) } else { run.join(" ") };
    joined(words.chunk_by(|a, b| *a == "0" && *b == "0").map(run), " ")
}

/// The role and code that the flags give, or else the design's own attributes.
fn contract(source: &Source, stated: [Option<&str>; 2], name: &str) -> Result<Contract> {
    let Some(code) = source.code.as_deref().or(stated[1]) else {
        bail!("say what it should compute, with --code; `lfsrsim identify` can find that out");
    };
    import::contract_for(&code.parse()?, source.role.as_deref().or(stated[0]), name)
}

pub fn main(args: Args) -> Result<Outcome> {
    args.simulation.limit_threads();
    let paths = args.design.files(args.source.given(), &args.more_files)?;
    let mut files = Claimed::reading(paths.iter().map(PathBuf::as_path));
    let (out, mut report) = (files.create(args.output.output.as_deref())?, Printout::default());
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
    let (circuit, finding) = match paths.first().map_or(FileKind::Circuit, |path| FileKind::of(path)) {
        FileKind::Circuit | FileKind::Trace if paths.len() > 1 => bail!("only a Verilog design can be several files"),
        FileKind::Circuit if args.design.is_given() => {
            bail!("--top, --port, --tie, --param, -I, -D and -f are for Verilog, VHDL, JSON or a VCD")
        }
        FileKind::Circuit | FileKind::Trace if args.save.is_some() => {
            bail!("--save is for Verilog or JSON; `export` writes a circuit")
        }
        FileKind::Trace => return check_trace(&args, &paths[0], out, spinner),
        FileKind::Circuit => {
            let circuit = args.source.circuit()?;
            report.add("circuit", printable(circuit.netlist.name()), "circuit", circuit.netlist.name());
            report.code(&circuit.contract.code);
            let finding = check::check(&circuit, settings)?;
            (circuit, finding)
        }
        FileKind::Verilog | FileKind::Json => check_design(&args, &paths, settings, &mut report)?,
    };
    drop(spinner);
    if let Some(path) = &args.save {
        if Circuit::new(circuit.netlist.clone())?.part != circuit.part {
            bail!("--save: a circuit file gives whole codewords, and this design gives only part of each");
        }
        files.write(Some(path), &crate::netlist::file::save(&circuit.netlist))?;
        super::note(format_args!("wrote {}", shown(path)));
    }
    describe(&mut report, &circuit, &finding);
    report.print(args.output.json, out)?;
    match &finding.counterexample {
        Some(found) => write_trace(&args, &circuit, found, &mut files)?,
        None if args.trace.vcd.is_some() => super::note("there is no counterexample, so no trace was written"),
        None => {}
    }
    Ok(args.outcome(finding.verdict, &finding.warnings))
}

fn check_design(
    args: &Args,
    paths: &[PathBuf],
    settings: Settings,
    report: &mut Printout,
) -> Result<(Circuit, Finding)> {
    args.source.code()?;
    progress::stage("reading the design");
    let (design, hints) = (args.design.read(paths)?, args.design.hints(args.source.code.as_deref())?);
    let contract =
        contract(&args.source, ["lfsrsim_role", "lfsrsim_code"].map(|name| design.attribute(name)), design.name())?;
    progress::stage("finding how to drive it");
    let connection =
        import::design::connect(&design, contract.clone(), &hints).map_err(|error| error.within(shown(&paths[0])))?;
    report.add("design", format!("{}, as {}", printable(design.name()), contract.role.name), "top", design.name());
    report.code(&connection.circuit.contract.code);
    report.inferred(&connection.ports, &connection.inferred);
    let finding = connection.check(&design, &contract, &hints, settings)?;
    Ok((connection.circuit, finding))
}

fn describe(report: &mut Printout, circuit: &Circuit, finding: &Finding) {
    report.add("verdict", finding.verdict.name(), "verdict", finding.verdict.name());
    report.list("covers", "covers", &finding.covers);
    report.list("assumes", "assumes", &finding.assumes);
    report.list("warning", "warnings", &finding.warnings);
    report.json.extend([("frames".to_string(), finding.frames.into()), ("counterexample".to_string(), Value::Null)]);
    finding.why_not_proved.iter().for_each(|reason| report.add("no proof", reason, "why_not_proved", reason.clone()));
    if let Some(found) = &finding.counterexample {
        let mut json = report.wrong_frame(
            &circuit.contract,
            (&found.frames, found.mismatch.frame),
            [&found.actual, &found.expected],
        );
        let conditions = found.conditions();
        report.lines.extend(
            conditions.iter().enumerate().map(|(index, phrase)| (if index == 0 { "with" } else { "" }, phrase.clone())),
        );
        json["conditions"] = json!(conditions);
        (json["needs_pauses"], json["mismatch"]) = (found.needs_pauses().into(), mismatch_json(&found.mismatch));
        (json["cycle"], json["signal"]) = (found.mismatch.cycle.into(), found.mismatch.signal.clone().into());
        report.add("wrong in", &found.mismatch, "counterexample", json);
    }
    if let Some(cause) = &finding.cause {
        report.add("cause", cause, "cause", cause.to_string());
    }
}

fn check_trace(args: &Args, path: &std::path::Path, out: Sink, spinner: progress::Spinner) -> Result<Outcome> {
    if args.trace.vcd.is_some() {
        bail!("--vcd has nothing to add to a trace; the verdict gives the time to look at");
    }
    let (contract, hints, mut report) =
        (contract(&args.source, [None, None], "")?, args.design.hints(None)?, Printout::default());
    progress::stage("reading the trace");
    let waves = import::trace::Waves::open(path)?;
    let checked = import::trace::check(&waves, &contract, args.design.top.as_deref(), &hints)
        .map_err(|error| error.within(shown(path)))?;
    drop(spinner);
    report.add(
        "scope",
        format!("{}, as {}", printable(&checked.scope), contract.role.name),
        "top",
        checked.scope.clone(),
    );
    report.code(&contract.code);
    report.inferred(&checked.ports, &checked.inferred);
    let verdict = if checked.failure.is_some() { Verdict::Failed } else { Verdict::Sampled };
    report.add("verdict", verdict.name(), "verdict", verdict.name());
    report.json.extend([("frames".to_string(), checked.frames.into()), ("counterexample".to_string(), Value::Null)]);
    report.json.extend(["assumes", "warnings"].map(|key| (key.to_string(), json!([]))));
    let Some((failure, time)) = &checked.failure else {
        let some = if checked.judged < checked.frames { format!("{} of ", checked.judged) } else { String::new() };
        report.list("covers", "covers", &[format!("{some}the {} in the trace", counted(checked.frames, "frame"))]);
        report.list("warning", "warnings", &checked.warnings);
        return report.print(args.output.json, out).map(|()| args.outcome(verdict, &checked.warnings));
    };
    let mut json = failure
        .frame
        .as_ref()
        .map_or(json!({}), |(input, expected, actual)| report.wrong_frame(&contract, (input, 0), [actual, expected]));
    let port =
        checked.ports.iter().find(|(role, _)| *role == failure.role).map_or(failure.role.name(), |(_, port)| port);
    let message = format!("{time}, in frame {}: {} {}", checked.frames, printable(port), failure.what);
    (json["time"], json["signal"], json["frame"], json["message"]) =
        (failure.time.into(), port.into(), checked.frames.into(), message.clone().into());
    report.add("wrong at", message, "counterexample", json);
    if let Some((input, _, actual)) = &failure.frame
        && let Some(cause) = check::explain_codeword(&contract, &input.symbols, &actual.output)
    {
        report.add("cause", &cause, "cause", cause.to_string());
    }
    report.print(args.output.json, out).map(|()| Outcome::Disagrees)
}

fn write_trace(args: &Args, circuit: &Circuit, found: &Counterexample, files: &mut Claimed) -> Result<()> {
    let circuit = found.schedule.as_ref().map_or(circuit, |(_, opened)| opened);
    let signals = Signals::of(circuit);
    let Some(mut trace) = Trace::open(&args.trace, &circuit.netlist, &signals, true, files)? else { return Ok(()) };
    let nets = trace.nets().to_vec();
    let mut write = |sample: &crate::bench::Sample| trace.cycle(sample);
    match &found.schedule {
        Some((played, _)) => schedule::show(circuit, played, &nets, &mut write)?,
        None => {
            let expected = circuit.all_expected(&found.frames)?;
            let mut monitor = Monitor::new(circuit, args.simulation.engine.unwrap_or_default(), &nets);
            monitor.run(&found.frames, Some(&expected), &mut Outputs::default(), &mut write)?;
        }
    }
    trace.finish(Some(found.mismatch.cycle), files)
}
