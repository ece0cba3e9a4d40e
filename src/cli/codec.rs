//! `encode` and `decode`.

use super::files::Claimed;
use super::input::{Chunk, Reader};
use super::report::{Format, Printer};
use super::stream::{Stream, Totals};
use super::trace::{self, Trace};
use super::{Outcome, args, note, source};
use crate::arch::Architecture;
use crate::code::{Code, Method};
use crate::error::{Result, bail};
use crate::text::counted;
use crate::verify::{Circuit, Contract, Role};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

pub const ENCODE_EXAMPLES: &str = "\
Examples:
  lfsrsim encode --code rs:q=8,n=7,k=3 --input \"4 2 3\"
  lfsrsim encode --code rs:q=256,n=255,k=223 --binary --input-file photo.jpg --output photo.rs
  lfsrsim encode --code golay --arch check-encoder --input-file messages.txt --json";

pub const DECODE_EXAMPLES: &str = "\
Examples:
  lfsrsim decode --code rs:q=8,n=7,k=3 --input \"4 ? 3 3 5 0 5\" --json
  lfsrsim decode --code rs:q=256,n=255,k=223 --binary --input-file photo.rs --output photo.jpg";

#[derive(clap::Args)]
pub struct Args {
    /// The code, as family:key=value,... or a preset
    #[arg(long, short)]
    code: String,
    /// An architecture, a bundled circuit or a circuit file [default: the usual one for the code]
    #[arg(long, value_name = "ARCHITECTURE")]
    arch: Option<PathBuf>,
    /// Do not compare the circuit with the reference
    #[arg(long)]
    no_compare: bool,
    /// Use the software codec alone
    #[arg(long, conflicts_with_all = ["vcd", "no_compare"])]
    reference: bool,
    #[command(flatten)]
    input: args::Input,
    #[command(flatten)]
    output: args::Output,
    #[command(flatten)]
    trace: trace::Args,
    #[command(flatten)]
    build: args::Build,
    #[command(flatten)]
    simulation: args::Simulation,
}

#[derive(clap::Args)]
pub struct DecodeArgs {
    /// Write whole codewords, and not just their messages
    #[arg(long)]
    codewords: bool,
    #[command(flatten)]
    common: Args,
}

pub fn encode(args: Args) -> Result<Outcome> {
    let code: Code = args.code.parse()?;
    if args.reference {
        let architecture = args.arch.as_ref().map(|name| Architecture::named(&name.to_string_lossy())).transpose()?;
        let role = architecture.map_or(Ok(Role::Encoder), |architecture| Role::named(architecture.role))?;
        return pump(&args, &encoding(Contract::new(role, code)?)?, None, false);
    }
    let circuit = circuit(&args, &code, Architecture::usual_encoder)?;
    pump(&args, &encoding(circuit.contract.clone())?, Some(&circuit), false)
}

fn encoding(contract: Contract) -> Result<Contract> {
    if contract.role.decodes() {
        bail!("that circuit is a decoder; use `lfsrsim decode`");
    }
    Ok(contract)
}

pub fn decode(DecodeArgs { codewords, common: mut args }: DecodeArgs) -> Result<Outcome> {
    let code: Code = args.code.parse()?;
    if args.reference {
        let method = match args.arch.as_ref().map(|name| Architecture::named(&name.to_string_lossy())).transpose()? {
            Some(architecture) if architecture.name == "table-decoder" => Method::Table,
            Some(architecture) if architecture.name == "pgz-decoder" => Method::ErrorLocator,
            Some(architecture) if architecture.name == "trapping-decoder" => Method::Trapping,
            Some(architecture) if architecture.role != "decoder" => bail!("{} is not a decoder", architecture.name),
            _ => Method::Usual,
        };
        return pump(&args, &Contract::new(Role::Decoder(method), code)?, None, codewords);
    }
    args.build.erasures_may_come = args.input.may_have_erasures();
    let circuit = circuit(&args, &code, Architecture::usual_decoder)?;
    if !circuit.contract.role.decodes() {
        bail!("that circuit is not a decoder; use `lfsrsim encode` or `lfsrsim run`");
    }
    pump(&args, &circuit.contract, Some(&circuit), codewords)
}

fn circuit(args: &Args, code: &Code, usual: source::Usual) -> Result<Circuit> {
    Circuit::new(source::choose(args.arch.as_deref(), Some(code), None, &args.build, usual)?)
}

fn pump(args: &Args, contract: &Contract, circuit: Option<&Circuit>, whole_words: bool) -> Result<Outcome> {
    let takes_erasures = circuit.map_or(contract.role != Role::Decoder(Method::Trapping), Circuit::takes_erasures);
    let mut reader = Reader::for_contract(
        &args.input,
        contract,
        takes_erasures,
        args.output.output.is_some() || !std::io::stdout().is_terminal(),
    )?;
    let input_path = args.input.input_file.as_deref().or(args.input.input.is_empty().then_some(Path::new("-")));
    let mut files = Claimed::reading(input_path.into_iter().chain(args.arch.as_deref()));
    let format = match (args.output.json, args.input.binary) {
        (true, _) => Format::Json,
        (_, true) => Format::Binary,
        _ => Format::Text,
    };
    let mut printer = Printer::new(contract, format, whole_words, files.create(args.output.output.as_deref())?);
    let traced =
        circuit.filter(|_| args.trace.vcd.is_some()).map(|circuit| (&circuit.netlist, trace::signals(circuit)));
    let mut trace = match &traced {
        Some((netlist, signals)) => Trace::open(&args.trace, netlist, signals, !args.no_compare, &mut files)?,
        None => None,
    };
    let mut stream = match (circuit, &trace) {
        (Some(circuit), Some(trace)) => {
            Stream::watching(circuit, args.simulation.engine, !args.no_compare, trace.nets(), &[])
        }
        (Some(circuit), None) => Stream::through(circuit, args.simulation.engine, !args.no_compare)
            .in_batches(args.simulation.start_threads()),
        (None, _) => Stream::reference(contract),
    };
    if trace.is_some() && args.simulation.engine == Some(crate::sim::Engine::Batch) {
        note("note: a trace is of one stream, so the frames do not run as a batch");
    }
    let mut chunk = Chunk::default();
    while !stream.is_stuck() {
        let wanted = stream.appetite(&chunk, args.input.frame_length);
        // The frames before a fault in the input still go out, however the input was cut into chunks. Half of a
        // JSON object would be of no use.
        let read = reader.read(&mut chunk, wanted);
        if chunk.frames.is_empty() || (read.is_err() && format == Format::Json) {
            read?;
            break;
        }
        if stream.process(&mut chunk, &mut |sample| trace.as_mut().map_or(Ok(()), |trace| trace.cycle(sample)))? {
            printer.print(&chunk, &stream.results)?;
        }
        read?;
    }
    drop(reader);
    let mismatch = stream.totals.mismatch.as_ref();
    trace.map_or(Ok(()), |trace| trace.finish(mismatch.map(|mismatch| mismatch.cycle), &mut files))?;
    if !stream.is_stuck() || format == Format::Json {
        printer.finish(&stream.totals)?;
    }
    summarise(args, contract, circuit, &stream.totals);
    Ok(stream.totals.outcome())
}

fn summarise(args: &Args, contract: &Contract, circuit: Option<&Circuit>, totals: &Totals) {
    let through = circuit.map_or("the reference".into(), |circuit| crate::text::printable(circuit.netlist.name()));
    let decoded = if contract.role.decodes() { format!(": {}", totals.decoding_summary()) } else { String::new() };
    let compared = match &totals.mismatch {
        Some(first) => {
            let from = totals.cycles_from.map_or(String::new(), |frame| format!(" (cycles count from frame {frame})"));
            format!(
                "; {} DISAGREE with the reference, first in frame {}, {first}{from}",
                totals.disagreeing, first.frame
            )
        }
        None if totals.disagreeing > 0 => format!("; {} DISAGREE with the reference", totals.disagreeing),
        None if circuit.is_none() || args.no_compare => String::new(),
        None => "; all as the reference has it".into(),
    };
    if !args.output.json || totals.outcome() == Outcome::Disagrees {
        note(format_args!("{}, {}", contract.code, contract.code.order.description()));
        note(format_args!("{} through {through}{decoded}{compared}", counted(totals.frames, "frame")));
    }
}
