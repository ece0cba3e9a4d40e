//! `identify`.

use super::files::Claimed;
use super::source::Source;
use super::{Outcome, args, design};
use crate::algebra::{Field, Symbol};
use crate::check;
use crate::code::{Code, presets};
use crate::data::Shape;
use crate::error::{Result, bail};
use crate::identify::{self, ENOUGH_EVIDENCE};
use crate::import::design::Identified;
use crate::import::{self, FileKind};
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
}

pub fn main(args: Args) -> Result<Outcome> {
    let paths = args.design.files(args.source.given(), &args.more_files)?;
    let Identification { mut codes, is_confident, note } = match paths.first() {
        Some(_) if args.input.is_given() => bail!("give either a design or words to identify, not both"),
        Some(_) => of_design(&args, &paths)?,
        None => of_words(&args)?,
    };
    codes.truncate(MOST_SHOWN);
    let names: Vec<Option<String>> = codes.iter().map(presets::name_of).collect();
    let text = if args.output.json {
        json!({ "codes": codes.iter().map(Code::to_string).collect::<Vec<_>>(), "presets": names, "confident": is_confident, "note": note }).to_string()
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
    let size = args.q.unwrap_or(match args.input.radix {
        Some(2) => 2,
        Some(16) => 256,
        _ if args.input.binary || args.input.text.is_some() => 256,
        _ => 1 << 16,
    });
    let read = |size: u32| {
        let shape = Shape {
            length: args.length.map(usize::from),
            noun: ("word", "--length"),
            lines_are_frames: true,
            ..Shape::any(&Field::of_size(size)?)
        };
        args.input.reader(shape, false)?.read_all()
    };
    // A string of bits is no number, though it looks like one.
    let is_bit_string = |word: &String| word.len() > 5 && word.chars().all(|c| "01\n".contains(c));
    let frames = read(if args.q.is_none() && args.input.input.first().is_some_and(is_bit_string) { 2 } else { size })?;
    let words: Vec<Vec<Symbol>> = (0..frames.len().min(200)).map(|frame| frames.frame(frame).to_vec()).collect();
    let candidates = identify::from_words(&words, args.q);
    let note = match candidates.first() {
        None => Some("nothing fits. Either the evidence is too thin, or these are not error-free words of a code that lfsrsim knows; give more of them".into()),
        Some(best) if best.evidence < ENOUGH_EVIDENCE => Some(format!("the evidence is too thin: about 1 in {:.0} sets of random words would fit as well; give more", best.evidence.exp2())),
        Some(best) => best.caveat.map(String::from),
    };
    let is_confident = candidates.first().is_some_and(|best| best.evidence >= ENOUGH_EVIDENCE);
    Ok(Identification {
        codes: candidates.iter().filter_map(|candidate| candidate.spec.parse().ok()).collect(),
        is_confident,
        note,
    })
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
            import::design::identify(&design, sizes.as_ref(), args.source.role.as_deref(), &args.design.hints(None)?)?
        }
    };
    let advice = "it is no block code, CRC, LFSR or scrambler that could be recognised; --code with the right sizes, and --port, may help";
    let note = if codes.is_empty() { Some(advice.into()) } else { note };
    Ok(Identification { is_confident: !codes.is_empty(), codes, note })
}
