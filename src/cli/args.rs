//! Flags that several commands share.

use crate::algebra::notation::Notation;
use crate::arch::{Adders, MOST_STAGES, Options, Wide};
use crate::code::{self, Code};
use crate::error::Result;
use crate::sim::Engine;
use crate::text::whole_number;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::PathBuf;

/// A parser for one of a few names, which `--help` lists.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let value =
        |given: String| choices.iter().find(|(name, _)| *name == given).map_or(choices[0].1, |&(_, value)| value);
    PossibleValuesParser::new(choices.iter().map(|(name, _)| name)).map(value)
}

pub const NOTATIONS: &[(&str, Notation)] =
    &[("integer", Notation::Integer), ("power", Notation::Power), ("polynomial", Notation::Polynomial)];

pub const RADIXES: &[(&str, u32)] = &[("16", 16), ("hex", 16), ("2", 2), ("bin", 2), ("8", 8), ("10", 10)];

#[derive(Default, clap::Args)]
#[command(next_help_heading = "Building a circuit")]
pub struct Build {
    /// Where a multiplier or divider has its adders [default: inside]
    #[arg(long, value_parser = one_of(&[("inside", Adders::Inside), ("outside", Adders::Outside)]))]
    pub adders: Option<Adders>,
    /// Give a decoder erasure logic [default: if the input may have erasures]
    #[arg(long)]
    pub erasures: bool,
    /// Leave the erasure logic out
    #[arg(long, conflicts_with = "erasures")]
    pub no_erasures: bool,
    /// Chain W copies of any circuit, control and all, to take W symbols a clock
    #[arg(long, value_name = "W", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub parallel: Option<u16>,
    /// Build the look-ahead form, with AXI-Stream ports of so many bits
    #[arg(long, value_name = "BITS", conflicts_with = "parallel", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub width: Option<u16>,
    /// With --width: frames are whole words, and there is no tkeep
    #[arg(long, requires = "width")]
    pub whole_words: bool,
    /// With --width, for a CRC or syndromes: Derby's form, whose loop is a plain register
    #[arg(long, requires = "width")]
    pub transformed: bool,
    /// With --width, for a CRC or syndromes: so many registers, up to 8, in each matrix outside the loop
    #[arg(long, value_name = "N", requires = "width", value_parser = clap::value_parser!(u8).range(0..=MOST_STAGES as i64))]
    pub stages: Option<u8>,
    /// Start a generator or an additive scrambler N steps on, as in 1000000 or 2^40
    #[arg(long, value_name = "N", value_parser = steps)]
    pub skip: Option<u128>,
    #[arg(skip)]
    pub erasures_may_come: bool,
}

fn steps(text: &str) -> std::result::Result<u128, String> {
    let power = |base: u128, exponent: &str| base.checked_pow(exponent.parse().ok()?);
    let steps = whole_number(text).or_else(|| match (text.split_once('^'), text.split_once('e')) {
        (Some((base, exponent)), _) => power(whole_number(base)?, exponent),
        (_, Some((factor, exponent))) => whole_number(factor)?.checked_mul(power(10, exponent)?),
        _ => None,
    });
    steps.ok_or_else(|| "write a whole number below 2^128, as in 1000, 1e9 or 2^40".into())
}

/// The code of a spec, with a warning if it is likely to have been meant otherwise.
pub fn parse_code(spec: &str) -> Result<Code> {
    let code = spec.parse()?;
    for doubt in code::doubts(spec, &code) {
        super::warn(doubt);
    }
    Ok(code)
}

impl Build {
    pub fn code(&self, spec: &str) -> Result<Code> {
        let code = parse_code(spec)?;
        self.skip.map_or(Ok(code.clone()), |steps| code.advanced(steps).map_err(|error| error.within("--skip")))
    }

    pub fn options(&self) -> Options {
        let erasures = (self.erasures || self.no_erasures).then_some(self.erasures);
        let wide = self.width.map(|bits| Wide {
            bits: bits.into(),
            whole_words: self.whole_words,
            transformed: self.transformed,
            stages: self.stages.map_or(0, usize::from),
        });
        Options { adders: self.adders, erasures, erasures_may_come: self.erasures_may_come, wide }
    }

    /// The first flag given that only makes sense for an architecture.
    pub fn first_given(&self) -> Option<&'static str> {
        let flags = [
            ("--adders", self.adders.is_some()),
            ("--erasures", self.erasures),
            ("--no-erasures", self.no_erasures),
            ("--width", self.width.is_some()),
        ];
        flags.into_iter().find(|(_, given)| *given).map(|(flag, _)| flag)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Simulation")]
pub struct Simulation {
    /// How to simulate; batch shares the frames among copies, each from reset [default: the fastest that applies]
    #[arg(long, value_parser = one_of(&[("interpreter", Engine::Interpreter), ("compiled", Engine::Compiled), ("batch", Engine::Batch)]))]
    pub engine: Option<Engine>,
    /// The most threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// The seed of anything random
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
}

impl Simulation {
    pub fn limit_threads(&self) {
        crate::threads::limit_to(self.threads.map(usize::from));
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct Input {
    /// A frame's symbols, as in "1 2 3"; ? is an erasure. Repeat it for more frames
    #[arg(long, short, value_name = "SYMBOLS", conflicts_with_all = ["input_file", "binary"], allow_hyphen_values = true)]
    pub input: Vec<String>,
    /// A file with a frame a line; - is standard input
    #[arg(long, value_name = "FILE")]
    pub input_file: Option<PathBuf>,
    /// Raw bytes in and out, frames back to back: a byte a symbol, or two (high first) past GF(256)
    #[arg(long)]
    pub binary: bool,
    /// With --binary or --text, for a CRC, multiplier or divider: cut the input into frames of N bytes or symbols
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1 << 19))]
    pub frame_length: Option<u32>,
    /// Read bare digits in this radix, as a stream that is cut into frames
    #[arg(long, value_parser = one_of(RADIXES), conflicts_with = "binary")]
    pub radix: Option<u32>,
    /// Each line is a frame, even with --radix
    #[arg(long, conflicts_with_all = ["binary", "text"])]
    pub lines: bool,
    /// The input is bits, in the order they are sent; spaces do not matter
    #[arg(long, conflicts_with_all = ["binary", "text", "radix", "packed"])]
    pub bits: bool,
    /// Bytes or hex digits are a stream of bits that is cut into symbols, and so is hex and binary output
    #[arg(long)]
    pub packed: bool,
    /// With --packed, each byte's low bit is first
    #[arg(long, requires = "packed")]
    pub lsb_first: bool,
    /// The symbols are this column of a table, by its heading or its number from 1. Repeat it for more
    #[arg(long, value_name = "NAME", conflicts_with_all = ["binary", "text"])]
    pub column: Vec<String>,
    /// A frame of this text's bytes, as in --text 123456789
    #[arg(long, conflicts_with_all = ["input", "input_file", "binary", "radix"], allow_hyphen_values = true)]
    pub text: Option<String>,
    /// For a sequence generator: how many symbols to give [default: a period and a little more, up to 256]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1 << 22))]
    pub count: Option<u32>,
}

impl Input {
    /// A file is read as it goes, so what it holds is not known in advance.
    pub fn may_have_erasures(&self) -> bool {
        if self.input.is_empty() {
            !self.binary && self.text.is_none()
        } else {
            self.input.iter().any(|frame| frame.contains(['?', '？']))
        }
    }

    pub fn is_given(&self) -> bool {
        !self.input.is_empty()
            || self.input_file.is_some()
            || self.binary
            || self.text.is_some()
            || self.count.is_some()
            || self.radix.is_some()
            || self.bits
            || self.lines
            || !self.column.is_empty()
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// Write the results to this file, whole or not at all
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}
