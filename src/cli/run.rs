//! `run`: the register table, the reference's answer and the verdict.

use super::args::{self, NOTATIONS, one_of};
use super::files::{Claimed, Sink};
use super::input::{Chunk, Reader, Shape};
use super::report::{Format, Parts, Printer, typed_input, vector_text};
use super::source::Source;
use super::stream::{CHUNK_SYMBOLS, Stream};
use super::trace::{self, Trace};
use super::{Outcome, note};
use crate::algebra::notation::Notation;
use crate::error::{Result, bail};
use crate::netlist::{Net, Netlist};
use crate::sim::{Sample, Simulator};
use crate::text::{counted, joined, printable, quoted, suggestion};
use crate::verify::{Circuit, Contract, Pauses, check};
use crate::view::Signals;
use crate::view::table::{Style, Table};
use fastrand::Rng;
use std::io::Write;

pub const EXAMPLES: &str = "\
Examples:
  lfsrsim run solomon_5_3 --input \"1 2 1\" --vcd solomon.vcd
  lfsrsim run divider --code \"poly:q=5,g=3+4x+x^2\" --input \"3 4 2 1\"
  lfsrsim run ribm-decoder --code rs:q=8,n=7,k=3 --message \"4 2 3\" --errors \"1:5 4:2\"
  lfsrsim run my_encoder.toml --input-file messages.txt --pauses 0.3";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    input: args::Input,
    #[command(flatten)]
    injection: super::inject::Args,
    /// Pause the input in about this share of the clocks, as in 0.3
    #[arg(long, value_name = "SHARE", value_parser = share)]
    pauses: Option<f64>,
    #[command(flatten)]
    output: args::Output,
    /// How to write field elements
    #[arg(long, value_parser = one_of(NOTATIONS), default_value = "integer")]
    notation: Notation,
    /// Show these nets in the table, in place of the data registers; r stands for r0, r1, ...
    #[arg(long, value_name = "NETS", value_delimiter = ',')]
    show: Vec<String>,
    /// Leave the table out
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    trace: trace::Args,
    #[command(flatten)]
    simulation: args::Simulation,
}

fn share(text: &str) -> std::result::Result<f64, String> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=0.9).contains(share))
        .ok_or_else(|| "it must be a number from 0 to 0.9".into())
}

pub fn main(mut args: Args) -> Result<Outcome> {
    let erasing = args.injection.errors.as_ref().is_some_and(|errors| errors.contains('?'));
    args.source.build.erasures_may_come = erasing || (args.input.is_given() && args.input.may_have_erasures());
    let mut netlist = args.source.netlist()?;
    if let Some(path) = args.show.iter().find(|path| netlist.find_all(path).is_empty()) {
        bail!(
            "--show: unknown net {}{}",
            quoted(path),
            suggestion(path, netlist.named_nets().map(|net| netlist.path(net)))
        );
    }
    if !args.show.is_empty() {
        netlist.show = args.show.clone();
    }
    let mut files = Claimed::reading(args.source.given().into_iter().chain(args.input.input_file.as_deref()));
    match netlist.claim {
        Some(_) => run_claimed(&args, &args.source.bind(netlist)?, &mut files),
        None => run_unclaimed(&args, &netlist, &mut files),
    }
}

fn style(args: &Args) -> Style {
    let columns = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    let terminal = || terminal_size::terminal_size_of(std::io::stdout()).map(|(width, _)| width.0.into());
    Style { notation: args.notation, width: columns.or_else(terminal).filter(|_| args.output.output.is_none()) }
}

/// The user's frames, or else the circuit's example, or else a random frame.
fn reader(args: &Args, circuit: &Circuit) -> Result<Reader> {
    let shape = Shape::of(&circuit.contract, circuit.takes_erasures());
    if args.injection.is_given() {
        let words = args.input.is_given().then(|| Reader::open(&args.input, shape)?.read_all()).transpose()?;
        return Ok(Reader::Ready(args.injection.frames(circuit, words, &mut Rng::with_seed(args.simulation.seed))?));
    }
    match &circuit.netlist.example {
        _ if args.input.is_given() => Reader::open(&args.input, shape),
        Some(example) if args.source.code.is_none() => Reader::of_text(example, "the circuit's example", shape),
        _ => {
            note(format_args!("no input was given, so this is a random frame (--seed {})", args.simulation.seed));
            Ok(Reader::Ready(check::random_frames(circuit, 1, &mut Rng::with_seed(args.simulation.seed))))
        }
    }
}

fn run_claimed(args: &Args, circuit: &Circuit, files: &mut Claimed) -> Result<Outcome> {
    let (netlist, contract, signals) = (&circuit.netlist, &circuit.contract, trace::signals(circuit));
    let (mut reader, mut chunk) = (reader(args, circuit)?, Chunk::default());
    reader.read(&mut chunk, CHUNK_SYMBOLS)?;
    let sink = files.create(args.output.output.as_deref())?;
    let (mut printer, mut text) = match (args.output.json, args.input.binary) {
        (true, _) => (Some(Printer::new(contract, Format::Json, false, sink)), None),
        (_, true) => (Some(Printer::new(contract, Format::Binary, false, sink)), None),
        _ => (None, Some(sink)),
    };
    let table = (text.is_some() && !args.quiet).then(|| Table::new(netlist, &signals, style(args), true));
    let mut trace = Trace::open(&args.trace, netlist, &signals, true, files)?;
    let watched =
        [table.as_ref().map_or(vec![], Table::nets), trace.as_ref().map_or(vec![], |trace| trace.nets().to_vec())]
            .concat();
    let mut stream = Stream::through(circuit, args.simulation.engine, true, Some(&watched));
    if let Some(share) = args.pauses {
        if !circuit.ports.has_handshake() {
            bail!("--pauses needs a circuit with in_valid and out_valid");
        }
        stream.pause(Pauses { share, rng: Rng::with_seed(args.simulation.seed) });
    }
    if let Some(out) = &mut text {
        write_title(out, netlist)?;
        writeln!(out, "code       {} ({})", contract.code, contract.code.order.description())?;
    }
    while !chunk.frames.is_empty() && !stream.is_stuck() {
        if let (Some(out), Some(table)) = (&mut text, &table) {
            writeln!(out, "\n{}", table.heading())?;
        }
        let first_frame = stream.totals.frames;
        stream.process(&chunk, &mut |sample| show(sample, text.as_mut().zip(table.as_ref()), trace.as_mut()))?;
        if let Some(out) = &mut text {
            (0..chunk.frames.len())
                .try_for_each(|frame| write_frame(out, args, contract, &chunk, &stream, frame, first_frame))?;
        }
        printer.iter_mut().try_for_each(|printer| printer.print(&chunk, &stream.results))?;
        reader.read(&mut chunk, CHUNK_SYMBOLS)?;
    }
    let mismatch = stream.totals.mismatch.as_ref();
    let verdict = match mismatch {
        None => "the circuit agrees with the reference".to_string(),
        Some(mismatch) if stream.totals.frames == 1 => {
            format!("the circuit DISAGREES with the reference, first in {mismatch}")
        }
        Some(mismatch) => {
            format!("the circuit DISAGREES with the reference, first in frame {}, {mismatch}", mismatch.frame)
        }
    };
    match &mut text {
        Some(out) => writeln!(out, "verdict    {verdict}").map_err(Into::into).and_then(|()| out.commit())?,
        None if mismatch.is_some() => note(verdict),
        None => {}
    }
    printer.map_or(Ok(()), |printer| printer.finish(mismatch))?;
    trace.map_or(Ok(()), |trace| trace.finish(mismatch.map(|mismatch| mismatch.cycle), files))?;
    Ok(stream.totals.outcome())
}

fn show(sample: &Sample, table: Option<(&mut Sink, &Table)>, trace: Option<&mut Trace>) -> Result<()> {
    if let Some((out, table)) = table {
        writeln!(out, "{}", table.row(sample))?;
    }
    trace.map_or(Ok(()), |trace| trace.cycle(sample))
}

pub fn write_title(out: &mut impl Write, netlist: &Netlist) -> Result<()> {
    let about = if netlist.about().is_empty() { String::new() } else { format!(": {}", printable(netlist.about())) };
    Ok(writeln!(out, "circuit    {}{about}", printable(netlist.name()))?)
}

/// An answer on one line.
pub fn answer_text(contract: &Contract, parts: &Parts, notation: Notation) -> String {
    let vector = |vector| vector_text(&contract.output_field, vector, notation);
    match parts.status {
        None if parts.named.is_empty() => vector(&parts.output),
        None => joined(
            parts
                .named
                .iter()
                .filter(|(_, part)| !part.is_empty())
                .map(|(name, part)| format!("{name} {}", vector(part))),
            ", ",
        ),
        Some(status) if parts.positions.is_empty() => format!("{} ({})", vector(&parts.output), status.name()),
        Some(status) => format!("{} ({} at {})", vector(&parts.output), status.name(), joined(&parts.positions, ", ")),
    }
}

fn write_frame(
    out: &mut Sink,
    args: &Args,
    contract: &Contract,
    chunk: &Chunk,
    stream: &Stream,
    frame: usize,
    first: usize,
) -> Result<()> {
    let (parts, expected) = (stream.results.parts(chunk, frame), stream.results.expected_parts(chunk, frame)?);
    writeln!(out)?;
    if first + chunk.frames.len() > 1 {
        writeln!(out, "frame      {}", first + frame)?;
    }
    writeln!(
        out,
        "input      {}",
        vector_text(contract.input_field(), &typed_input(contract, &chunk.frames, frame), args.notation)
    )?;
    writeln!(out, "output     {}", answer_text(contract, &parts, args.notation))?;
    if let Some((name, message)) = parts.named.first().filter(|_| parts.status.is_some()) {
        writeln!(out, "{name:<10} {}", vector_text(&contract.output_field, message, args.notation))?;
    }
    Ok(writeln!(out, "reference  {}", answer_text(contract, &expected, args.notation))?)
}

/// A circuit that claims nothing is just clocked: each clock takes a value for each input, in their order.
fn run_unclaimed(args: &Args, netlist: &Netlist, files: &mut Claimed) -> Result<Outcome> {
    let inputs: Vec<Net> = netlist.inputs().collect();
    if inputs.is_empty() || args.output.json || args.input.binary {
        return args.source.bind(netlist.clone()).map(|_| Outcome::Fine);
    }
    let widest = inputs.iter().filter_map(|&net| netlist[net].ty.field()).max_by_key(|field| field.size());
    let shape = Shape::any(widest.unwrap_or(&netlist.field));
    let symbols = match &netlist.example {
        Some(example) if !args.input.is_given() => Reader::of_text(example, "the circuit's example", shape)?,
        _ => Reader::open(&args.input, shape)?,
    };
    let symbols = { symbols }.read_all()?.symbols;
    if !symbols.len().is_multiple_of(inputs.len()) {
        bail!("each clock takes a value for each of the {} inputs, but {} were given", inputs.len(), symbols.len());
    }
    if let Some((&symbol, &input)) = symbols
        .iter()
        .zip(inputs.iter().cycle())
        .find(|&(&symbol, &input)| u64::from(symbol) > netlist[input].ty.largest())
    {
        bail!("{symbol} is outside {}, the type of `{}`", netlist[input].ty, netlist.local_name(input));
    }
    let signals = Signals::new(netlist, inputs.iter().map(|&net| (net, None)).collect(), netlist.outputs().to_vec());
    let (table, mut out) =
        (Table::new(netlist, &signals, style(args), false), files.create(args.output.output.as_deref())?);
    let mut trace = Trace::open(&args.trace, netlist, &signals, false, files)?;
    let watched: Vec<Net> = netlist.named_nets().collect();
    let mut simulator = Simulator::new(netlist, args.simulation.engine.unwrap_or_default(), &watched);
    let (mut values, taken, given) =
        (vec![0; netlist.len()], vec![true; inputs.len()], vec![true; netlist.outputs().len()]);
    write_title(&mut out, netlist)?;
    writeln!(out, "\n{}", table.heading())?;
    for (cycle, applied) in (0..).zip(symbols.chunks(inputs.len())) {
        inputs.iter().zip(applied).for_each(|(&input, &value)| simulator.set(simulator.probe(input), value.into()));
        simulator.clock();
        watched.iter().for_each(|&net| values[net.index()] = simulator.get(simulator.probe(net)));
        let sample = Sample { cycle, values: &values, taken: &taken, given: &given, expected: &[], mismatch: false };
        show(&sample, Some((&mut out, &table)), trace.as_mut())?;
    }
    let clocks = counted(symbols.len() / inputs.len(), "clock");
    writeln!(
        out,
        "\nverdict    none after {clocks}: the file has no `implements`, so there is nothing to compare with"
    )?;
    out.commit()?;
    trace.map_or(Ok(()), |trace| trace.finish(None, files))?;
    Ok(Outcome::Fine)
}
