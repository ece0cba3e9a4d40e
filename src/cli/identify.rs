//! `identify`.

use super::files::Claimed;
use super::source::Source;
use super::{Outcome, args, design};
use crate::algebra::{Field, Symbol};
use crate::check;
use crate::code::{Code, presets};
use crate::data::{BitOrder, Shape};
use crate::error::{Result, bail};
use crate::identify::{self, ENOUGH_EVIDENCE};
use crate::import::design::Identified;
use crate::import::{self, FileKind};
use crate::text::{counted, joined};
use serde_json::json;
use std::path::PathBuf;

pub const EXAMPLES: &str = "\
Examples:
  lfsrsim identify --input-file codewords.txt
  lfsrsim identify --input-file capture.bin --binary --length 204
  lfsrsim identify --input-file packets.hex --radix 16
  lfsrsim identify encoder.v

The input is codewords of one length, or messages that each end in their CRC, or one generator's output.";

const MOST_SHOWN: usize = 6;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// More files of a Verilog design. CIRCUIT may be Verilog or Yosys JSON; --code then gives only the sizes
    #[arg(value_name = "FILES")]
    more_files: Vec<PathBuf>,
    #[command(flatten)]
    input: args::Input,
    /// The field's size, if you know it
    #[arg(long, value_name = "Q")]
    q: Option<u32>,
    /// The symbols in each word, for input that is not a word a line
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    length: Option<u16>,
    #[command(flatten)]
    design: design::Args,
    #[command(flatten)]
    output: args::Output,
}

struct Identification {
    codes: Vec<Code>,
    is_confident: bool,
    note: Option<String>,
    /// What reads the input as these codes' symbols, if it was not read so.
    flags: Option<&'static str>,
    errors: usize,
}

impl Identification {
    fn of(codes: Vec<Code>, note: Option<String>) -> Identification {
        Identification { is_confident: !codes.is_empty(), codes, note, flags: None, errors: 0 }
    }
}

pub fn main(args: Args) -> Result<Outcome> {
    let paths = args.design.files(args.source.given(), &args.more_files)?;
    let Identification { mut codes, is_confident, note, flags, errors } = match paths.first() {
        Some(_) if args.input.is_given() => bail!("give either a design or words to identify, not both"),
        Some(_) => of_design(&args, &paths)?,
        None => of_words(&args)?,
    };
    codes.truncate(MOST_SHOWN);
    let names: Vec<Option<String>> = codes.iter().map(presets::name_of).collect();
    let text = if args.output.json {
        json!({ "codes": codes.iter().map(Code::to_string).collect::<Vec<_>>(), "presets": names, "confident": is_confident, "note": note, "flags": flags, "errors": errors }).to_string()
    } else {
        let line = |(code, name): (&Code, &Option<String>)| {
            name.as_ref().map_or(code.to_string(), |name| format!("{code}   ({name})"))
        };
        codes
            .iter()
            .zip(&names)
            .map(line)
            .chain(note.map(|note| format!("note: {note}")))
            .collect::<Vec<_>>()
            .join("\n")
    };
    Claimed::reading(paths.iter().map(PathBuf::as_path).chain(args.input.input_file.as_deref()))
        .write(args.output.output.as_deref(), &(text + "\n"))?;
    Ok(Outcome::Fine)
}

fn of_words(args: &Args) -> Result<Identification> {
    let input = &args.input;
    let size = args.q.unwrap_or(match input.radix {
        _ if input.bits || input.packed => 2,
        Some(2) => 2,
        Some(16) => 256,
        _ if input.binary || input.text.is_some() => 256,
        _ => 1 << 16,
    });
    let shape = Shape {
        length: args.length.map(usize::from),
        noun: ("word", "--length"),
        is_unknown: true,
        may_be_bits: size == 1 << 16 && args.q.is_none(),
        ..Shape::any(&Field::of_size(size)?)
    };
    let mut reader = input.reader(shape, false)?;
    let frames = reader.read_all()?;
    if !args.output.json
        && let Some(summary) = reader.summary()
    {
        super::note(format_args!("read {summary}"));
    }
    let words: Vec<Vec<Symbol>> = (0..frames.len().min(200)).map(|frame| frames.frame(frame).to_vec()).collect();
    let mut candidates = identify::from_words(&words, args.q);
    let Some(best) = candidates.first().cloned() else {
        return Ok(Identification::of(vec![], Some(identify::advice(&words))));
    };
    candidates.retain(|candidate| candidate.packing == best.packing);
    let flags = best.packing.map(|order| if order == BitOrder::LowFirst { "--packed --lsb-first" } else { "--packed" });
    let is_confident = best.evidence >= ENOUGH_EVIDENCE;
    let notes = [
        flags.map(|flags| format!("the bytes are a stream of bits, as {flags} reads them")),
        (best.errors > 0)
            .then(|| format!("{} of {} differ from this sequence", best.errors, counted(best.compared, "symbol"))),
        (!is_confident).then(|| {
            format!(
                "the evidence is too thin: about 1 in {:.0} sets of random words would fit as well; give more",
                best.evidence.exp2()
            )
        }),
        best.caveat.filter(|_| is_confident),
    ];
    let note = Some(joined(notes.into_iter().flatten(), "; ")).filter(|note| !note.is_empty());
    let codes = candidates.iter().filter_map(|candidate| candidate.spec.parse().ok()).collect();
    Ok(Identification { codes, is_confident, note, flags, errors: best.errors })
}

fn of_design(args: &Args, paths: &[PathBuf]) -> Result<Identification> {
    let Identified { codes, note } = match FileKind::of(&paths[0]) {
        FileKind::Trace => {
            bail!("for a trace, `lfsrsim check` with a code of the right sizes names the code that it has")
        }
        FileKind::Circuit => {
            Identified { codes: check::recognise(&args.source.circuit()?, Default::default())?, note: None }
        }
        FileKind::Verilog | FileKind::Json => {
            let _spinner = super::progress::Spinner::after_a_second();
            let design = args.design.read(paths, None)?;
            let sizes = args.source.code.as_deref().or(design.attribute("lfsrsim_code")).map(str::parse).transpose()?;
            import::design::identify(
                &design,
                sizes.as_ref(),
                args.source.role.as_deref(),
                &args.design.declarations(None)?,
            )?
        }
    };
    let advice = "it is no block code, CRC, LFSR or scrambler that could be recognised; --code with the right sizes, and --port, may help";
    let note = if codes.is_empty() { Some(advice.into()) } else { note };
    Ok(Identification::of(codes, note))
}
