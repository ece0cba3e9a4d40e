//! The points of a sweep: probabilities, or the lengths of bursts.

use super::Channel;
use super::record::MOST_FRAMES;
use super::statistics::{Strength, word_error_rate};
use crate::code::BlockCode;
use crate::error::{Result, bail};
use crate::text::{plain, quoted};

const USUAL_POINTS: usize = 8;
const MOST_POINTS: usize = 1000;

pub fn check(channel: Channel, level: f64, n: usize) -> Result<()> {
    match channel {
        Channel::Burst if level.fract() != 0.0 || !(1.0..=n as f64).contains(&level) => {
            bail!("a burst's length is a whole number from 1 to n = {n}, and {level} is not")
        }
        Channel::Symmetric | Channel::Erasure if !(0.0..=1.0).contains(&level) => {
            bail!("a probability lies between 0 and 1, and {level} does not")
        }
        _ => Ok(()),
    }
}

fn rounded(level: f64) -> f64 {
    format!("{level:.2e}").parse().unwrap_or(level)
}

/// Whole lengths, or probabilities in equal ratios.
fn range(channel: Channel, from: f64, to: f64, count: Option<usize>) -> Vec<f64> {
    let count = count.unwrap_or(if channel == Channel::Burst { (to - from).abs() as usize + 1 } else { USUAL_POINTS });
    let level = |step: usize| match (channel, step as f64 / (count - 1).max(1) as f64) {
        (Channel::Burst, share) => (from + (to - from) * share).round(),
        _ if step == 0 => from,
        _ if step == count - 1 => to,
        (_, share) => rounded(from * (to / from).powf(share)),
    };
    (0..count).map(level).collect()
}

/// Numbers and ranges, as in `0.01,0.02` or `0.001..0.1:10`, in increasing order.
pub fn parse(text: &str, channel: Channel, n: usize) -> Result<Vec<f64>> {
    let number = |word: &str| match word.parse::<f64>() {
        Ok(_) if word.len() > 1 && word.starts_with('0') && word.bytes().all(|c| c.is_ascii_digit()) => {
            bail!("{} looks like what follows a decimal comma; write a point, as in 0.{word}", quoted(word))
        }
        Ok(level) => check(channel, level, n).map(|()| level.abs()),
        Err(_) => bail!("{} is not a number; write 0.01,0.02 or FROM..TO or FROM..TO:COUNT", quoted(word)),
    };
    let mut levels = Vec::new();
    for entry in plain(text).split([',', ';', ' ']).filter(|entry| !entry.is_empty()) {
        let Some((from, rest)) = entry.split_once("..") else {
            levels.push(number(entry)?);
            continue;
        };
        let (to, count) =
            rest.split_once(':').map_or((rest, None), |(to, count)| (to, Some(count.parse().unwrap_or(0))));
        let (from, to) = (number(from)?, number(to)?);
        if count.is_some_and(|count| !(2..=MOST_POINTS).contains(&count)) {
            bail!("in {}, the count must be from 2 to {MOST_POINTS}", quoted(entry));
        } else if from.min(to) == 0.0 {
            bail!("the points of {} are spaced in equal ratios, so it cannot reach 0", quoted(entry));
        }
        levels.extend(range(channel, from, to, count));
    }
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    if !(1..=MOST_POINTS).contains(&levels.len()) {
        bail!("there are {} points, and a sweep takes 1 to {MOST_POINTS}", levels.len());
    }
    Ok(levels)
}

/// From where so many frames begin to show word errors, to where most words are lost.
pub fn usual(channel: Channel, code: &BlockCode, frames: u64) -> Result<Vec<f64>> {
    let strength = Strength::of(code)?;
    let level_for = |rate: f64| {
        let halve = |(low, high): (f64, f64), _| match (low * high).sqrt() {
            middle if word_error_rate(channel, middle, strength) < rate => (middle, high),
            middle => (low, middle),
        };
        rounded((0..40).fold((1e-20, 1.0), halve).1)
    };
    let mut levels = match (channel, (code.redundancy() + 2).min(code.n)) {
        (Channel::Burst, longest) => range(channel, 1.0, longest as f64, Some(longest.min(40))),
        _ => range(channel, level_for((10.0 / frames as f64).min(0.1)), level_for(0.9), None),
    };
    levels.dedup();
    Ok(levels)
}

/// A count such as `100000`, `100_000` or `1e5`.
pub fn frame_count(text: &str) -> std::result::Result<u64, String> {
    let count = text.replace('_', "").parse::<f64>().ok();
    let count = count.filter(|count| count.fract() == 0.0 && (1.0..=MOST_FRAMES as f64).contains(count));
    count.map(|count| count as u64).ok_or_else(|| "write a whole number from 1 to 1e15, as in 100000 or 1e5".into())
}
