//! `sweep`.

mod levels;
mod record;
mod show;

use super::files::{Claimed, Sink, shown};
use super::{Outcome, args, interrupt, note, progress, source};
use crate::arch::Architecture;
use crate::code::Code;
use crate::error::{Result, bail};
use crate::text::{counted, printable};
use crate::verify::sweep::{Block, Channel, Link, Tally};
use crate::verify::{Circuit, Role};
use rayon::prelude::*;
use record::{MOST_SHARDS, Plan, Point, Record, blocks_of, share_of};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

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
        Some(code) => measure(&args, &code.parse()?)?,
        None => Record::merge(&args.merge)?,
    };
    for (writer, mut sink) in sinks {
        sink.write_all(writer(&record)?.as_bytes())?;
        sink.commit()?;
    }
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
    if encoder.contract.role != Role::Encoder {
        bail!("--encoder: {} is not an encoder", printable(encoder.netlist.name()));
    }
    let (mut decoders, mut names) = (Vec::new(), Vec::new());
    for index in 0..args.decoder.len().max(1) {
        let path = args.decoder.get(index).map(PathBuf::as_path);
        let name = path
            .map_or_else(|| Architecture::usual_decoder(code).map(|usual| usual.name.into()), |path| Ok(shown(path)))?;
        let decoder = load(path, Architecture::usual_decoder)?;
        if !decoder.contract.role.decodes() {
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

/// Tells apart the shards of sweeps whose circuits have the same names.
fn checksum(encoder: &Circuit, decoders: &[Circuit]) -> Result<String> {
    let text: String =
        decoders.iter().chain([encoder]).map(|circuit| crate::netlist::file::save(&circuit.netlist)).collect();
    let code: Code = "crc-64/xz".parse()?;
    Ok(format!("{:#x}", code.as_crc().map_or(0, |crc| crc.of_bytes(text.as_bytes()))))
}

fn measure(args: &Args, code: &Code) -> Result<Record> {
    let (block, channel, frames, seed) = (code.block()?, args.channel, args.frames, args.simulation.seed);
    let levels = match &args.points {
        Some(text) => levels::parse(text, channel, block.n).map_err(|error| error.within("--points"))?,
        None => levels::usual(channel, block, frames)?,
    };
    let (encoder, decoders, names) = circuits(args, code)?;
    let encoder_name = args.encoder.as_deref().map_or(Architecture::usual_encoder(code)?.name.into(), shown);
    let plan = Plan {
        code: code.to_string(),
        encoder: encoder_name,
        decoders: names,
        circuits_checksum: checksum(&encoder, &decoders)?,
        channel,
        levels,
        frames,
        seed,
    };
    let (shard, threads, mut points) = (args.shard.unwrap_or([1, 1]), args.simulation.start_threads(), Vec::new());
    let (share, block_at) = (share_of(shard, frames, block.n), blocks_of(shard, frames, block.n));
    let mut links: Vec<Option<Link>> = (0..threads).map(|_| None).collect();
    let bar = progress::of_frames(share.saturating_mul(plan.levels.len() as u64));
    interrupt::defer();
    for &level in &plan.levels {
        bar.set_message(level.to_string());
        let next = AtomicU64::new(0);
        let mut sums = vec![Tally::default(); decoders.len()];
        let shares = links.par_iter_mut().with_max_len(1).map(|link| {
            let mut sums = vec![Tally::default(); decoders.len()];
            while let Some((number, frames)) =
                block_at(next.fetch_add(1, Ordering::Relaxed)).filter(|_| !interrupt::was_asked())
            {
                let link = link.get_or_insert_with(|| Link::new(&encoder, &decoders, args.simulation.engine));
                sums.iter_mut()
                    .zip(link.send(Block { seed, channel, level, number, frames })?)
                    .for_each(|(sum, tally)| sum.add(&tally));
                bar.inc(frames as u64);
            }
            Ok(sums)
        });
        for tallies in shares.collect::<Result<Vec<_>>>()? {
            sums.iter_mut().zip(&tallies).for_each(|(sum, tally)| sum.add(tally));
        }
        if sums[0].frames() < share {
            break;
        }
        points.extend(sums.into_iter().zip(&plan.decoders).map(|(tally, name)| Point {
            level,
            decoder: name.clone(),
            tally,
        }));
    }
    Ok(Record { plan, shard, points })
}
