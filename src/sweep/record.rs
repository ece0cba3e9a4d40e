//! A sweep's results as JSON, and the merging of shards.

use super::Channel;
use super::link::frames_a_block;
use super::statistics::{Strength, interval, word_error_rate};
use crate::code::Code;
use crate::data::files::{read_text, shown};
use crate::error::{Result, bail, error};
use crate::text::{counted, joined};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

const LARGEST_FILE: u64 = 16 << 20;
pub const MOST_FRAMES: u64 = 1 << 50;
pub const MOST_SHARDS: u64 = 1 << 16;

/// What became of the frames: each counts under one of the first four.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    pub clean: u64,
    pub corrected: u64,
    pub flagged: u64,
    pub miscorrected: u64,
    /// Of all these, the frames on which a circuit is known to disagree with the algebra.
    pub disagreeing: u64,
}

impl Tally {
    pub fn frames(&self) -> u64 {
        self.clean + self.corrected + self.word_errors()
    }

    pub fn word_errors(&self) -> u64 {
        self.flagged + self.miscorrected
    }

    pub fn add(&mut self, other: &Tally) {
        self.clean += other.clean;
        self.corrected += other.corrected;
        self.flagged += other.flagged;
        self.miscorrected += other.miscorrected;
        self.disagreeing += other.disagreeing;
    }
}

/// Everything that the totals depend on.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct SweepPlan {
    pub code: String,
    pub encoder: String,
    pub decoders: Vec<String>,
    pub circuits_checksum: String,
    pub channel: Channel,
    pub levels: Vec<f64>,
    pub frames: u64,
    pub seed: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Point {
    pub level: f64,
    pub decoder: String,
    #[serde(flatten)]
    pub tally: Tally,
}

#[derive(Deserialize)]
pub struct Record {
    #[serde(flatten)]
    pub plan: SweepPlan,
    /// This is part `shard[0]` of `shard[1]`, counted from 1.
    pub shard: [u64; 2],
    /// Those that were finished: for each level in turn, one for each decoder.
    pub points: Vec<Point>,
}

impl Point {
    /// Each rate's name, and how many frames it counts.
    pub fn counts(&self) -> [(&'static str, u64); 4] {
        let Tally { corrected, flagged, miscorrected, .. } = self.tally;
        [
            ("corrected", corrected),
            ("flagged", flagged),
            ("miscorrected", miscorrected),
            ("word_error", flagged + miscorrected),
        ]
    }

    /// The rate, and its 95% interval.
    pub fn rate(&self, count: u64) -> [f64; 3] {
        let [low, high] = interval(count, self.tally.frames());
        [count as f64 / self.tally.frames().max(1) as f64, low, high]
    }
}

impl SweepPlan {
    /// The word-error rate of a bounded-distance decoder, at any level.
    pub fn theory(&self) -> Result<impl Fn(f64) -> f64 + use<>> {
        let code: Code = self.code.parse()?;
        let channel = self.channel;
        let strength = Strength::of(code.block()?)?;
        Ok(move |level| word_error_rate(channel, level, strength))
    }
}

/// The number and size of each block that falls to a shard.
pub fn blocks_of([shard, shards]: [u64; 2], frames: u64, n: usize) -> impl Fn(u64) -> Option<(u64, usize)> {
    let size = frames_a_block(n);
    move |index| {
        let number = index * shards + shard - 1;
        (number < frames.div_ceil(size)).then(|| (number, size.min(frames - number * size) as usize))
    }
}

/// How many frames of each point fall to a shard.
pub fn share_of([shard, shards]: [u64; 2], frames: u64, n: usize) -> u64 {
    let (whole, rest) = (frames / frames_a_block(n), frames % frames_a_block(n));
    (whole + shards - shard) / shards * frames_a_block(n) + if whole % shards == shard - 1 { rest } else { 0 }
}

impl Record {
    pub fn is_finished(&self) -> bool {
        self.points.len() == self.plan.levels.len() * self.plan.decoders.len()
    }

    pub fn json(&self) -> Result<String> {
        let theory = self.plan.theory()?;
        let point = |point: &Point| {
            let mut object = json!(point);
            object["frames"] = point.tally.frames().into();
            for (name, count) in point.counts() {
                let [rate, low, high] = point.rate(count);
                object["rates"][name] = json!({ "rate": rate, "low": low, "high": high });
            }
            object["theory"] = theory(point.level).into();
            object
        };
        let mut object = json!(self.plan);
        (object["shard"], object["finished"]) = (json!(self.shard), self.is_finished().into());
        object["points"] = self.points.iter().map(point).collect::<Value>();
        Ok(format!("{object:#}\n"))
    }

    fn read(path: &Path) -> Result<Record> {
        let parsed = serde_json::from_str(&read_text(path, LARGEST_FILE)?);
        let not_ours = |cause| {
            error!("{} is not the JSON of a sweep ({cause}); write each shard with --output NAME.json", shown(path))
        };
        let record: Record = parsed.map_err(not_ours)?;
        record.validate().map_err(|error| error.within(shown(path)))?;
        Ok(record)
    }

    fn validate(&self) -> Result<()> {
        let (plan, [shard, shards]) = (&self.plan, self.shard);
        if !(1..=shards).contains(&shard)
            || shards > MOST_SHARDS
            || plan.frames > MOST_FRAMES
            || plan.decoders.is_empty()
        {
            bail!("its shard, frames or decoders are out of range");
        }
        let n = plan.code.parse::<Code>()?.block()?.n;
        plan.levels.iter().try_for_each(|&level| super::levels::check(plan.channel, level, n))?;
        let mut planned = plan.levels.iter().flat_map(|&level| plan.decoders.iter().map(move |name| (level, name)));
        for point in &self.points {
            let Tally { clean, corrected, flagged, miscorrected, disagreeing } = point.tally;
            let is_sane =
                [clean, corrected, flagged, miscorrected, disagreeing].iter().all(|&count| count <= plan.frames);
            if planned.next() != Some((point.level, &point.decoder))
                || !is_sane
                || point.tally.frames() != share_of(self.shard, plan.frames, n)
            {
                bail!("the point at {} is not what its sweep would give; was the file edited?", point.level);
            }
        }
        Ok(())
    }

    /// The whole sweep from all its shards, as far as every one of them got.
    pub fn merge(paths: &[PathBuf]) -> Result<Record> {
        let mut total = Record::read(&paths[0])?;
        let mut sources = vec![None; total.shard[1] as usize];
        sources[total.shard[0] as usize - 1] = Some(&paths[0]);
        for path in &paths[1..] {
            let part = Record::read(path)?;
            let (ours, theirs) = (json!(total.plan), json!(part.plan));
            let mut keys = ours.as_object().into_iter().flatten().map(|(key, _)| key.as_str());
            let differing = keys.find(|&key| ours[key] != theirs[key]);
            if let Some(key) = differing.or((part.shard[1] != total.shard[1]).then_some("number of shards")) {
                bail!(
                    "{} and {} are from different sweeps: they differ in their {}",
                    shown(&paths[0]),
                    shown(path),
                    key.replace("_checksum", "")
                );
            }
            if let Some(earlier) = sources[part.shard[0] as usize - 1].replace(path) {
                bail!("{} and {} are both shard {}", shown(earlier), shown(path), part.shard[0]);
            }
            total.points.truncate(part.points.len());
            total.points.iter_mut().zip(&part.points).for_each(|(sum, point)| sum.tally.add(&point.tally));
        }
        let missing: Vec<usize> = (1..=sources.len()).filter(|shard| sources[shard - 1].is_none()).collect();
        if !missing.is_empty() {
            let (some, more) = (joined(missing.iter().take(10), ", "), if missing.len() > 10 { ", ..." } else { "" });
            bail!("{} of {} would be missing: {some}{more}", counted(missing.len(), "shard"), sources.len());
        }
        Ok(Record { shard: [1, 1], ..total })
    }
}
