//! `sweep`.

use super::files::{Claimed, Sink};
use super::{Outcome, args, interrupt, note, progress, source};
use crate::arch::Architecture;
use crate::bench::Circuit;
use crate::code::Code;
use crate::data::files::shown;
use crate::error::{Result, bail};
use crate::sweep::{Channel, MOST_SHARDS, Point, Record, Supervisor, Sweep, SweepPlan, checksum, levels};
use crate::text::{counted, printable};
use crate::view::sweep as show;
use indicatif::ProgressBar;
use std::io::Write;
use std::path::{Path, PathBuf};

pub const EXAMPLES: &str = "\
Examples:
  lfsrsim sweep --code rs:q=256,n=255,k=223 --output curve.svg --output curve.csv
  lfsrsim sweep --code rs:q=16,n=15,k=9 --channel burst --decoder ribm-decoder,trapping-decoder
  parallel lfsrsim sweep --code dvb --frames 1e7 --threads 1 --shard {}/4 --output part{}.json ::: 1 2 3 4
  lfsrsim sweep --merge part*.json --output curve.svg";

const CHANNELS: &[(&str, Channel)] =
    &[("symmetric", Channel::Symmetric), ("burst", Channel::Burst), ("erasure", Channel::Erasure)];

#[derive(clap::Args)]
pub struct Args {
    /// The code, as family:key=value,... or a preset
    #[arg(long, short, required_unless_present = "merge")]
    code: Option<String>,
    /// Architectures, bundled circuits or circuit files, each of which gets the same words [default: the usual one]
    #[arg(long, visible_alias = "arch", value_name = "DECODERS", value_delimiter = ',')]
    decoder: Vec<PathBuf>,
    /// An architecture, a bundled circuit or a circuit file [default: the usual one]
    #[arg(long)]
    encoder: Option<PathBuf>,
    /// Symbols wrong or erased independently, or one burst of errors a word
    #[arg(long, value_parser = args::one_of(CHANNELS), default_value = "symmetric")]
    channel: Channel,
    /// Probabilities or burst lengths, as in 0.01,0.02 or 1..8 or 0.001..0.1:12 [default: where the curve can be seen]
    #[arg(long, value_name = "LEVELS", allow_hyphen_values = true)]
    points: Option<String>,
    /// How many frames each point gets
    #[arg(long, value_name = "N", value_parser = levels::frame_count, default_value = "100000")]
    frames: u64,
    /// Run only the I-th of N parts, counting from 1; write it as JSON, for --merge
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<[u64; 2]>,
    /// Add up the JSON files of all the shards, and run nothing
    #[arg(long, value_name = "FILES", num_args = 1..,
          conflicts_with_all = ["code", "decoder", "encoder", "channel", "points", "frames", "shard", "seed"])]
    merge: Vec<PathBuf>,
    /// Write the results as .csv, .svg, .json or .txt, by extension; repeat it for several
    #[arg(long, short, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    simulation: args::Simulation,
}

fn shard(text: &str) -> std::result::Result<[u64; 2], String> {
    let parts = text.split_once('/').and_then(|(index, count)| Some([index.parse().ok()?, count.parse().ok()?]));
    let parts = parts.filter(|&[index, count]| (1..=count).contains(&index) && count <= MOST_SHARDS);
    parts.ok_or_else(|| format!("write I/N with I from 1 to N, as in 1/4; N is at most {MOST_SHARDS}"))
}

type Writer = fn(&Record) -> Result<String>;

fn writer_for(path: &Path) -> Result<Writer> {
    Ok(match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("csv") => show::csv,
        Some("svg") => show::svg,
        Some("json") => Record::json,
        Some("txt") => show::table,
        _ => bail!("cannot tell what to write to {}; end its name in .csv, .svg, .json or .txt", shown(path)),
    })
}

pub fn main(args: Args) -> Result<Outcome> {
    let mut files = Claimed::reading(args.merge.iter().chain(&args.decoder).chain(&args.encoder).map(PathBuf::as_path));
    // Opened first, so that a bad name does not cost a long run.
    let open = |path: &PathBuf| Ok((writer_for(path)?, files.create(Some(path))?));
    let mut sinks: Vec<(Writer, Sink)> = args.output.iter().map(open).collect::<Result<_>>()?;
    sinks.push((if args.json { Record::json } else { show::table }, files.create(None)?));
    let record = match &args.code {
        Some(code) => measure(&args, &args::parse_code(code)?)?,
        None => Record::merge(&args.merge)?,
    };
    // An output that cannot be written must not cost the others.
    let write = |(writer, mut sink): (Writer, Sink)| {
        sink.write_all(writer(&record)?.as_bytes())?;
        sink.commit()
    };
    let written: Vec<Result<()>> = sinks.into_iter().map(write).collect();
    written.into_iter().collect::<Result<()>>()?;
    if !record.is_finished() {
        let (done, planned) = (record.points.len() / record.plan.decoders.len(), record.plan.levels.len());
        note(format_args!(
            "the sweep was interrupted; {done} of {} were finished and are kept",
            counted(planned, "point")
        ));
    }
    let disagreeing = record.points.iter().find(|point| point.tally.disagreeing > 0);
    if let Some(Point { level, decoder, tally }) = disagreeing {
        let (frames, encoder, decoder) =
            (counted(tally.disagreeing, "frame"), printable(&record.plan.encoder), printable(decoder));
        note(format_args!(
            "{encoder} or {decoder} DISAGREES with the algebra, on {frames} at {level}; run `lfsrsim check CIRCUIT --code {}` on each",
            printable(&record.plan.code)
        ));
    }
    Ok(match disagreeing {
        _ if interrupt::was_asked() => Outcome::Interrupted,
        Some(_) => Outcome::Disagrees,
        None => Outcome::Fine,
    })
}

/// The encoder, and the decoders with their names.
fn circuits(args: &Args, code: &Code) -> Result<(Circuit, Vec<Circuit>, Vec<String>)> {
    let build = args::Build { erasures_may_come: args.channel == Channel::Erasure, ..args::Build::default() };
    let load = |path: Option<&Path>, usual| Circuit::new(source::choose(path, Some(code), None, &build, usual)?);
    let encoder = load(args.encoder.as_deref(), Architecture::usual_encoder)?;
    if encoder.contract.encoded_code().is_none() {
        bail!("--encoder: {} is not an encoder", printable(encoder.netlist.name()));
    }
    let (mut decoders, mut names) = (Vec::new(), Vec::new());
    for index in 0..args.decoder.len().max(1) {
        let path = args.decoder.get(index).map(PathBuf::as_path);
        let name = path
            .map_or_else(|| Architecture::usual_decoder(code).map(|usual| usual.name.into()), |path| Ok(shown(path)))?;
        let decoder = load(path, Architecture::usual_decoder)?;
        if !decoder.contract.decodes() {
            bail!("--decoder: {name} is not a decoder");
        } else if args.channel == Channel::Erasure && !decoder.takes_erasures() {
            bail!(
                "{name} takes no erasures for this code; for Reed-Solomon, BCH and Solomon's codes, --decoder ribm-decoder does"
            );
        } else if names.contains(&name) {
            bail!("--decoder: {name} is given twice");
        }
        decoders.push(decoder);
        names.push(name);
    }
    Ok((encoder, decoders, names))
}

fn measure(args: &Args, code: &Code) -> Result<Record> {
    let (block, channel, frames, seed) = (code.block()?, args.channel, args.frames, args.simulation.seed);
    let levels = match &args.points {
        Some(text) => levels::parse(text, channel, block.n).map_err(|error| error.within("--points"))?,
        None => levels::usual(channel, block, frames)?,
    };
    let (encoder, decoders, names) = circuits(args, code)?;
    let encoder_name = args.encoder.as_deref().map_or(Architecture::usual_encoder(code)?.name.into(), shown);
    let plan = SweepPlan {
        code: code.to_string(),
        encoder: encoder_name,
        decoders: names,
        circuits_checksum: checksum(&encoder, &decoders)?,
        channel,
        levels,
        frames,
        seed,
    };
    let shard = args.shard.unwrap_or([1, 1]);
    let sweep = Sweep { plan, shard, encoder: &encoder, decoders: &decoders, engine: args.simulation.engine };
    let bar = progress::of_frames(sweep.share().saturating_mul(sweep.plan.levels.len() as u64));
    args.simulation.limit_threads();
    interrupt::defer();
    sweep.run(&bar)
}

impl Supervisor for ProgressBar {
    fn begin_point(&self, level: f64) {
        self.set_message(level.to_string());
    }

    fn advance(&self, frames: u64) {
        self.inc(frames);
    }

    fn wants_to_stop(&self) -> bool {
        interrupt::was_asked()
    }
}
