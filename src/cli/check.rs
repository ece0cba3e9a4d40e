//! `check`.

mod of_design;
mod of_trace;

use super::files::{Claimed, Sink};
use super::report::write_facts;
use super::source::Source;
use super::trace::{self, Trace};
use super::{Outcome, args, design, progress};
use crate::algebra::notation::Notation;
use crate::bench::{Circuit, PortRole};
use crate::check::{self, Finding, Settings, Verdict, Warning};
use crate::code::Code;
use crate::data::files::{self, shown};
use crate::data::typed::{TypedAnswer, answer_text, input_text, mismatch_json, typed_input, vector_json};
use crate::error::{Result, bail};
use crate::import::{Bench, FileKind, Hints, Inference, Intent, Unconnected};
use crate::oracle::{Answer, Contract, Frames};
use crate::text::{counted, joined, printable};
use crate::view::Signals;
use crate::view::page::Page;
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
/// Up to the wrong one.
const CLOCKS_ON_A_PAGE: u64 = 60;
const LONGEST_SPEC: usize = 400;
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
        let spec = code.to_string();
        let text = match code.as_block() {
            Some(block) if spec.len() > LONGEST_SPEC => {
                format!("a {} code with n={} and k={}; --json has its spec", block.kind, block.n, block.k)
            }
            _ => format!("{spec} ({})", code.order.description()),
        };
        self.add("code", text, "code", spec);
    }

    fn list(&mut self, label: &'static str, key: &str, items: &[impl ToString]) {
        let items: Vec<String> = items.iter().map(ToString::to_string).collect();
        self.lines
            .extend(items.iter().enumerate().map(|(index, item)| (if index == 0 { label } else { "" }, item.clone())));
        self.json.insert(key.into(), json!(items));
    }

    fn inferred(&mut self, ports: &[(PortRole, String)], inferred: &[Inference]) {
        let text = joined(ports.iter().map(|(role, port)| format!("{}={}", role.name(), printable(port))), " ");
        self.lines.extend((!ports.is_empty()).then_some(("ports", text)));
        self.json.insert("ports".into(), ports.iter().map(|(role, port)| (role.name(), port.as_str())).collect());
        self.list("inferred", "inferred", inferred);
    }

    fn unconnected(&mut self, found: &Unconnected) {
        self.inferred(&found.ports, &[]);
        self.add("verdict", "unconnected", "verdict", "unconnected");
        self.json.extend(["covers", "assumes", "warnings"].map(|key| (key.to_string(), json!([]))));
        self.json.extend([("frames".to_string(), 0.into()), ("counterexample".to_string(), Value::Null)]);
        self.list("tried", "tried", &found.tried());
        self.list("give", "give", &found.advice());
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
        for (_, text) in self.lines.iter_mut().filter(|(label, _)| *label != "code") {
            *text = with_short_zeros(text);
        }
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
    ) -> Result<(String, Intent, Hints)> {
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
        let mut hints = self.design.hints(Some(code))?;
        hints.checks_sequence = intent.checks_sequence(code);
        hints.role_is_given = role.is_some_and(|role| role != "encoder");
        if let Some(bench) = bench {
            hints.ports.clone_from(&bench.ports);
            hints.ties.clone_from(&bench.ties);
            hints.bench = Some(bench.given);
        }
        Ok((code.into(), intent, hints))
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
            describe(&mut report, &circuit, &finding);
            let facts = report.lines.clone();
            report.print(args.output.json, out)?;
            show_counterexample(&args, &circuit, &finding, &facts, &mut files)?;
            Ok(args.outcome(finding.verdict, &finding.warnings))
        }
        FileKind::Verilog | FileKind::Json => of_design::check(&args, &paths, settings, (out, files), spinner),
    }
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
