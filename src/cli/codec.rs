//! `encode` and `decode`.

use super::files::Claimed;
use super::trace::{self, Trace};
use super::{Outcome, args, note, source};
use crate::arch::Architecture;
use crate::bench::Circuit;
use crate::code::{Code, Method};
use crate::error::{Result, bail};
use crate::oracle::roles::{CHECKER, DECODER, DESCRAMBLER, ENCODER, LOCATOR_DECODER, TABLE_DECODER, TRAPPING_DECODER};
use crate::oracle::{Contract, Role};
use crate::pipeline::{Format, Pipeline, Printer, Totals};
use crate::sim::Engine;
use crate::text::counted;
use crate::view::Signals;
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
    /// Print symbols in this radix [default: 10, and 16 for a CRC]
    #[arg(long, value_name = "RADIX", value_parser = args::one_of(args::RADIXES), conflicts_with = "json")]
    output_radix: Option<u32>,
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
    let code = args.build.code(&args.code)?;
    if args.reference {
        let architecture = args.arch.as_ref().map(|name| Architecture::named(&name.to_string_lossy())).transpose()?;
        let role = architecture.map_or(Ok(&ENCODER), |architecture| Role::named(architecture.role))?;
        return pump(&args, &encoding(Contract::new(role, &code)?)?, None, false);
    }
    let circuit = circuit(&args, &code, Architecture::usual_encoder)?;
    pump(&args, &encoding(circuit.contract.clone())?, Some(&circuit), false)
}

fn encoding(contract: Contract) -> Result<Contract> {
    if contract.checks_crc() {
        bail!("that circuit is a checker; use `lfsrsim decode`");
    }
    if contract.decodes() || contract.descrambles() {
        bail!("that circuit is a {}; use `lfsrsim decode`", if contract.decodes() { "decoder" } else { "descrambler" });
    }
    Ok(contract)
}

pub fn decode(DecodeArgs { codewords, common: mut args }: DecodeArgs) -> Result<Outcome> {
    let code = args.build.code(&args.code)?;
    if args.reference {
        let role = match args.arch.as_ref().map(|name| Architecture::named(&name.to_string_lossy())).transpose()? {
            Some(architecture) if architecture.name == "table-decoder" => &TABLE_DECODER,
            Some(architecture) if architecture.name == "pgz-decoder" => &LOCATOR_DECODER,
            Some(architecture) if architecture.name == "trapping-decoder" => &TRAPPING_DECODER,
            Some(architecture) if architecture.name == "descrambler" => &DESCRAMBLER,
            _ if code.as_crc().is_some() => &CHECKER,
            Some(architecture) if architecture.role != "decoder" => bail!("{} is not a decoder", architecture.name),
            _ => &DECODER,
        };
        return pump(&args, &Contract::new(role, &code)?, None, codewords);
    }
    args.build.erasures_may_come = args.input.may_have_erasures();
    let circuit = circuit(&args, &code, source::usual_receiver)?;
    if !circuit.contract.decodes() && !circuit.contract.descrambles() && !circuit.contract.checks_crc() {
        bail!("that circuit is not a decoder; use `lfsrsim encode` or `lfsrsim run`");
    }
    pump(&args, &circuit.contract, Some(&circuit), codewords)
}

fn circuit(args: &Args, code: &Code, usual: source::Usual) -> Result<Circuit> {
    Circuit::new(source::choose(args.arch.as_deref(), Some(code), None, &args.build, usual)?)
}

fn pump(args: &Args, contract: &Contract, circuit: Option<&Circuit>, whole_words: bool) -> Result<Outcome> {
    let takes_erasures = circuit.map_or(contract.method != Some(Method::Trapping), Circuit::takes_erasures);
    let mut reader = args.input.reader_for(
        contract,
        takes_erasures,
        args.output.output.is_some() || !std::io::stdout().is_terminal(),
    )?;
    let input_path = args.input.input_file.as_deref().or(args.input.input.is_empty().then_some(Path::new("-")));
    let mut files = Claimed::reading(input_path.into_iter().chain(args.arch.as_deref()));
    let format = match (args.output.json, args.input.binary) {
        (true, _) => Format::Json,
        (_, true) if args.output_radix.is_none() => Format::Binary,
        _ => Format::Text,
    };
    let mut printer = Printer::new(
        contract,
        format,
        args.input.spelling(args.output_radix),
        whole_words,
        files.create(args.output.output.as_deref())?,
    );
    let traced = circuit.filter(|_| args.trace.vcd.is_some()).map(|circuit| (circuit.design(), Signals::of(circuit)));
    let mut trace = match &traced {
        Some((netlist, signals)) => Trace::open(&args.trace, netlist, signals, !args.no_compare, &mut files)?,
        None => None,
    };
    let engine = args.simulation.engine;
    let mut pipeline = match (circuit, &trace) {
        (Some(circuit), Some(trace)) => Pipeline::watching(circuit, engine, !args.no_compare, trace.nets(), None),
        (Some(circuit), None) => Pipeline::through(circuit, engine, !args.no_compare),
        (None, _) => Pipeline::reference(contract),
    };
    args.simulation.limit_threads();
    if engine == Some(Engine::Batch) && trace.is_some() {
        note("note: a trace is of one stream, so the frames do not run as a batch");
    } else if engine == Some(Engine::Batch) && circuit.is_some() && !pipeline.insist_on_copies() {
        note(
            "note: this circuit runs as one stream; a batch needs in_valid and out_valid, timing that the data cannot \
             affect, and modest memories",
        );
    }
    let frame_length = args.input.frame_length.map(|length| length as usize);
    pipeline.pump(&mut reader, frame_length, &mut printer, &mut |sample| {
        trace.as_mut().map_or(Ok(()), |trace| trace.cycle(sample))
    })?;
    let read = reader.summary();
    drop(reader);
    if let Some(doubt) = printer.doubt.take() {
        super::warn(doubt);
    }
    // The rest of the input was not read, so a trace would be only part of one.
    if printer.is_unread() {
        return Ok(Outcome::from(&pipeline.totals));
    }
    if let Some(trace) = trace {
        trace.finish(pipeline.totals.mismatch.as_ref().map(|mismatch| mismatch.cycle), &mut files)?;
    }
    if !pipeline.is_stuck() || format == Format::Json {
        printer.finish(&pipeline.totals)?.commit()?;
    }
    summarise(args, contract, circuit, read, &pipeline.totals);
    Ok(Outcome::from(&pipeline.totals))
}

fn summarise(args: &Args, contract: &Contract, circuit: Option<&Circuit>, read: Option<String>, totals: &Totals) {
    // No circuit can take a message of no bits.
    let circuit = circuit.filter(|_| totals.empty < totals.frames || totals.frames == 0);
    let through = circuit.map_or("the reference".into(), |circuit| crate::text::printable(circuit.netlist.name()));
    let decoded = if contract.decodes() {
        format!(": {}", totals.decoding_summary())
    } else if contract.checks_crc() {
        format!(": {}", totals.checking_summary())
    } else if totals.empty > 0 && circuit.is_some() {
        format!(", but for {} that only the reference can take", counted(totals.empty, "empty message"))
    } else {
        String::new()
    };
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
    if !args.output.json || totals.disagrees() {
        note(format_args!("{}, {}", contract.code, contract.code.order.description()));
        if let Some(read) = read {
            note(format_args!("read {read}"));
        }
        note(format_args!("{} through {through}{decoded}{compared}", counted(totals.frames, "frame")));
        if let Some(frame) = totals.copies_from {
            note(format_args!(
                "from frame {frame} on they ran in copies of the circuit, each from reset; --engine compiled keeps to one"
            ));
        }
    }
}
