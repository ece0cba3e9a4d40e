//! `run`: the register table, the reference's answer and the verdict.

use super::displays::{self, Displayed, Displays};
use super::files::{Claimed, Sink};
use super::report::{write_facts, write_title};
use super::source::Source;
use super::{Outcome, args, inject, note, trace};
use crate::algebra::notation::poly_text_in;
use crate::bench::{Circuit, Pauses, Sample, random_frames};
use crate::data::{Chunk, Reader, Shape};
use crate::error::{Result, bail};
use crate::netlist::{Net, Netlist};
use crate::oracle::Contract;
use crate::pipeline::{CHUNK_SYMBOLS, Format, Outlet, Pipeline, Printer};
use crate::sim::Simulator;
use crate::text::{counted, quoted, suggestion};
use crate::view::Signals;
use fastrand::Rng;
use std::io::Write;

pub const EXAMPLES: &str = "\
Examples:
  lfsrsim run solomon_5_3 --input \"1 2 1\" --vcd solomon.vcd
  lfsrsim run divider --code \"poly:q=5,g=3+4x+x^2\" --input \"3 4 2 1\" --explain --html divider.html
  lfsrsim run ribm-decoder --code rs:q=8,n=7,k=3 --message \"4 2 3\" --errors \"1:5 4:2\"
  lfsrsim run my_encoder.toml --input-file messages.txt --pauses 0.3";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub input: args::Input,
    /// Pause the input in about this share of the clocks, as in 0.3
    #[arg(long, value_name = "SHARE", value_parser = share)]
    pub pauses: Option<f64>,
    /// Your own answer for the output of one frame; the exit status is 1 if it is wrong
    #[arg(long, value_name = "SYMBOLS")]
    pub expect: Option<String>,
    #[command(flatten)]
    pub injection: inject::Args,
    #[command(flatten)]
    pub output: args::Output,
    #[command(flatten)]
    pub displays: displays::Args,
    #[command(flatten)]
    pub trace: trace::Args,
    #[command(flatten)]
    pub simulation: args::Simulation,
}

fn share(text: &str) -> std::result::Result<f64, String> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=0.9).contains(share))
        .ok_or_else(|| "it must be a number from 0 to 0.9".into())
}

pub fn main(args: Args) -> Result<Outcome> {
    run(args, true)
}

/// Unless it `prints`, only the page and the trace are written.
pub fn run(mut args: Args, prints: bool) -> Result<Outcome> {
    let erasing = args.injection.errors.as_ref().is_some_and(|errors| errors.contains('?'));
    args.source.build.erasures_may_come = erasing || (args.input.is_given() && args.input.may_have_erasures());
    let mut netlist = args.source.netlist()?;
    if let Some(path) = args.displays.show.iter().find(|path| netlist.find_all(path).is_empty()) {
        bail!(
            "--show: unknown net {}{}",
            quoted(path),
            suggestion(path, netlist.named_nets().map(|net| netlist.path(net)))
        );
    }
    if !args.displays.show.is_empty() {
        netlist.show = args.displays.show.clone();
    }
    let mut files = Claimed::reading(args.source.given().into_iter().chain(args.input.input_file.as_deref()));
    let needs_claim = args.output.json || args.input.binary || args.expect.is_some() || args.injection.is_given();
    if netlist.claim.is_some() || needs_claim || netlist.inputs().next().is_none() {
        run_claimed(&args, &args.source.bind(netlist)?, prints, &mut files)
    } else {
        run_unclaimed(&args, &netlist, prints, &mut files)
    }
}

/// The user's frames, or else the circuit's example, or else a random frame.
fn reader(args: &Args, circuit: &Circuit) -> Result<Reader> {
    let (shape, mut rng) =
        (Shape::of(&circuit.contract, circuit.takes_erasures()), Rng::with_seed(args.simulation.seed));
    if args.injection.is_given() {
        let words = args.input.is_given().then(|| args.input.reader(shape, false)?.read_all()).transpose()?;
        return Ok(Reader::of_frames(args.injection.injection().frames(circuit, words, &mut rng)?));
    }
    match &circuit.netlist.example {
        _ if args.input.is_given() || !circuit.contract.takes_input() => {
            args.input.reader_for(&circuit.contract, circuit.takes_erasures(), false)
        }
        Some(example) if args.source.code.is_none() => Reader::of_text(example, "the circuit's example", shape),
        _ => {
            note(format_args!("no input was given, so this is a random frame (--seed {})", args.simulation.seed));
            Ok(Reader::of_frames(random_frames(circuit, 1, &mut rng)))
        }
    }
}

fn run_claimed(args: &Args, circuit: &Circuit, prints: bool, files: &mut Claimed) -> Result<Outcome> {
    let (netlist, contract, signals) = (circuit.design(), &circuit.contract, Signals::of(circuit));
    let (mut reader, mut chunk, path) = (reader(args, circuit)?, Chunk::default(), args.output.output.as_deref());
    reader.read(&mut chunk, CHUNK_SYMBOLS)?;
    let spelling = args.input.spelling(None);
    if chunk.is_empty_message() {
        bail!("an empty message takes no clocks; `lfsrsim encode` gives its CRC");
    }
    let (mut printer, mut out) =
        match (prints.then(|| files.create(path)).transpose()?, args.output.json, args.input.binary) {
            (Some(sink), true, _) => (Some(Printer::new(contract, Format::Json, spelling, false, sink)), None),
            (Some(sink), _, true) => (Some(Printer::new(contract, Format::Binary, spelling, false, sink)), None),
            (sink, ..) => (None, sink),
        };
    let in_prose = out.is_some() && args.displays.handout(path).is_none();
    let subject = Displayed { netlist, signals: &signals, circuit: Some(circuit) };
    let mut displays = Displays::open(&args.displays, &args.trace, subject, out.as_ref().map(|_| path), files)?;
    if args.pauses.is_some() && !circuit.ports.has_handshake() {
        bail!("--pauses needs a circuit with in_valid and out_valid");
    }
    let pauses = args.pauses.map(|share| Pauses { share, rng: Rng::with_seed(args.simulation.seed) });
    let mut pipeline = Pipeline::watching(circuit, args.simulation.engine, true, &displays.nets(), pauses);
    let mut facts = vec![("code", format!("{} ({})", contract.code, contract.code.order.description()))];
    if let Some(out) = out.as_mut().filter(|_| in_prose) {
        write_title(out, netlist)?;
        write_facts(out, &facts)?;
    }
    if let Ok((field, g)) = contract.taps() {
        let fact = ("g(x)", poly_text_in(&field, &g, args.displays.notation));
        out.iter_mut()
            .filter(|_| in_prose && args.displays.explain)
            .try_for_each(|out| write_facts(out, std::slice::from_ref(&fact)))?;
        facts.push(fact);
    }
    let mut marking = None;
    while !chunk.frames.is_empty() && !pipeline.is_stuck() {
        if out.as_ref().is_some_and(Sink::is_unread) || printer.as_ref().is_some_and(Printer::is_unread) {
            return Ok(Outcome::from(&pipeline.totals));
        }
        let first_frame = pipeline.totals.frames;
        if !pipeline.process(&mut chunk, &mut |sample| displays.cycle(sample, out.as_mut()))? {
            reader.read(&mut chunk, CHUNK_SYMBOLS)?;
            continue;
        }
        if first_frame == 0 {
            facts.extend(pipeline.results.facts(&chunk, 0, args.displays.notation)?.into_iter().take(2));
            marking = args.expect.as_deref().map(|answer| mark(contract, answer, &chunk, &pipeline)).transpose()?;
        }
        if let (Some(out), Some(division), 1) = (&mut out, displays.long_division(), pipeline.totals.frames)
            && in_prose
        {
            writeln!(out, "\n{division}")?;
        }
        for frame in (0..chunk.frames.len()).filter(|_| in_prose) {
            let number = (pipeline.totals.frames > 1).then(|| ("frame", (first_frame + frame).to_string()));
            let lines: Vec<(&str, String)> =
                number.into_iter().chain(pipeline.results.facts(&chunk, frame, args.displays.notation)?).collect();
            out.iter_mut()
                .try_for_each(|out| writeln!(out).map_err(Into::into).and_then(|()| write_facts(out, &lines)))?;
            displays.interrupt();
        }
        printer.iter_mut().try_for_each(|printer| printer.print(&chunk, &pipeline.results))?;
        reader.read(&mut chunk, CHUNK_SYMBOLS)?;
    }
    if args.input.input_file.is_some()
        && !args.output.json
        && let Some(summary) = reader.summary()
    {
        note(format_args!("read {summary}"));
    }
    let mismatch = pipeline.totals.mismatch.as_ref();
    let verdict = pipeline.totals.verdict();
    let closing: Vec<(&str, String)> =
        [("verdict", verdict)].into_iter().chain(marking.iter().map(|(_, text)| ("yours", text.clone()))).collect();
    match &mut out {
        Some(out) if in_prose => write_facts(out, &closing)?,
        Some(out) => displays.end_table(out)?,
        None => {}
    }
    if !in_prose && (mismatch.is_some() || marking.is_some()) {
        _ = write_facts(&mut std::io::stderr(), &closing);
    }
    displays.finish(&[facts, closing].concat(), mismatch.map(|mismatch| mismatch.cycle), files)?;
    out.iter_mut().try_for_each(Sink::commit)?;
    printer.map_or(Ok(()), |printer| printer.finish(&pipeline.totals)?.commit())?;
    Ok(if matches!(marking, Some((false, _))) { Outcome::Disagrees } else { Outcome::from(&pipeline.totals) })
}

/// Whether the user's answer is the reference's, and what to tell them.
fn mark(contract: &Contract, answer: &str, chunk: &Chunk, pipeline: &Pipeline) -> Result<(bool, String)> {
    if chunk.frames.len() > 1 {
        bail!("--expect is the answer for one frame, but the input has more");
    }
    if let Some(crc) = pipeline.results.typed_reference(chunk, 0)?.crc {
        let is_right = crate::text::whole_number(answer.trim()) == Some(crc);
        return Ok((is_right, if is_right { "is right" } else { "is wrong" }.into()));
    }
    let theirs = Reader::of_text(answer, "--expect", Shape::any(&contract.output_field))?.read_all()?.symbols;
    let right = pipeline.results.typed_reference(chunk, 0)?.output;
    Ok(match theirs.iter().zip(&right).position(|(&theirs, &right)| Some(theirs) != right) {
        _ if theirs.len() != right.len() => {
            (false, format!("is wrong: it has {}, and should have {}", counted(theirs.len(), "symbol"), right.len()))
        }
        Some(place) => (false, format!("is wrong, first at position {place}")),
        None => (true, "is right".into()),
    })
}

/// A circuit that claims nothing is just clocked: each clock takes a value for each input, in their order.
fn run_unclaimed(args: &Args, netlist: &Netlist, prints: bool, files: &mut Claimed) -> Result<Outcome> {
    let inputs: Vec<Net> = netlist.inputs().collect();
    let widest = inputs.iter().filter_map(|&net| netlist[net].ty.field()).max_by_key(|field| field.size());
    let shape = Shape::any(widest.unwrap_or(&netlist.field));
    let mut reader = match &netlist.example {
        Some(example) if !args.input.is_given() => Reader::of_text(example, "the circuit's example", shape)?,
        _ => args.input.reader(shape, false)?,
    };
    let symbols = reader.read_all()?.symbols;
    if !symbols.len().is_multiple_of(inputs.len()) {
        bail!("each clock takes a value for each of the {} inputs, but {} were given", inputs.len(), symbols.len());
    }
    if let Some((symbol, &input)) = symbols
        .iter()
        .zip(inputs.iter().cycle())
        .find(|&(&symbol, &input)| u64::from(symbol) > netlist[input].ty.largest())
    {
        bail!("{symbol} is outside {}, the type of `{}`", netlist[input].ty, netlist.local_name(input));
    }
    let signals = Signals::unclaimed(netlist);
    let path = args.output.output.as_deref();
    let (mut out, in_prose) = (prints.then(|| files.create(path)).transpose()?, args.displays.handout(path).is_none());
    let subject = Displayed { netlist, signals: &signals, circuit: None };
    let mut displays = Displays::open(&args.displays, &args.trace, subject, out.as_ref().map(|_| path), files)?;
    let watched = [displays.nets(), inputs.clone(), netlist.outputs().to_vec()].concat();
    let mut simulator = Simulator::new(netlist, args.simulation.engine.unwrap_or_default(), &watched);
    let (mut values, taken, given) =
        (vec![0; netlist.len()], vec![true; inputs.len()], vec![true; netlist.outputs().len()]);
    if in_prose && let Some(out) = &mut out {
        write_title(out, netlist)?;
    }
    for (cycle, applied) in (0..).zip(symbols.chunks(inputs.len())) {
        inputs.iter().zip(applied).for_each(|(&input, &value)| simulator.set(simulator.probe(input), value.into()));
        simulator.clock();
        watched.iter().for_each(|&net| values[net.index()] = simulator.get(simulator.probe(net)));
        displays.cycle(&Sample::unjudged(cycle, &values, &taken, &given), out.as_mut())?;
    }
    let verdict = [("verdict", "none: the file has no `implements`, so there is nothing to compare with".to_string())];
    match &mut out {
        Some(out) if in_prose => writeln!(out).map_err(Into::into).and_then(|()| write_facts(out, &verdict))?,
        Some(out) => displays.end_table(out)?,
        None => {}
    }
    displays.finish(&verdict, None, files)?;
    out.iter_mut().try_for_each(Sink::commit)?;
    Ok(Outcome::Fine)
}
