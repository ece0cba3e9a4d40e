//! When a logic analyser took its samples, for a capture that has no clock.

use super::{SourceId, Timescale, Waves};
use crate::algebra::integers::gcd;
use crate::error::Result;

/// Evenly spaced, at `samples` in each `ticks` of the file's time.
#[derive(Clone, Copy, Debug)]
pub struct SampleTimes {
    start: u64,
    ticks: u64,
    samples: u64,
    pub count: u64,
}

impl SampleTimes {
    /// The period is the one that the file states, or else the longest that fits all its times.
    pub fn of(waves: &Waves) -> Result<Option<SampleTimes>> {
        let signals = waves.scopes.iter().flat_map(|scope| &scope.signals);
        let mut sources: Vec<SourceId> = signals.flat_map(|signal| &signal.pieces).map(|piece| piece.source).collect();
        sources.sort_unstable();
        sources.dedup();
        let mut first = None;
        let mut last = 0;
        let mut period = 0u64;
        waves.body.times(&sources, &mut |time| {
            period = gcd(period.into(), time.abs_diff(*first.get_or_insert(time)).into()) as u64;
            last = time;
        })?;
        let (Some(start), 1..) = (first, period) else { return Ok(None) };
        let stated = waves.timescale.and_then(ticks_per_second).zip(waves.body.sample_rate()?);
        let stated = stated.filter(|(ticks, samples)| ticks >= samples);
        let (ticks, samples) = stated.unwrap_or((period, 1));
        let mut times = SampleTimes { start, ticks, samples, count: 0 };
        // sigrok, which states its rate, ends with the time after its last sample.
        times.count = times.sample_at(last).saturating_add(stated.is_none().into());
        Ok(Some(times))
    }

    /// The nearest, since a period that is no whole number of ticks leaves the file's times rounded.
    pub fn sample_at(&self, time: u64) -> u64 {
        scaled(time.saturating_sub(self.start), self.samples, self.ticks)
    }

    pub fn time_of(&self, sample: u64) -> u64 {
        self.start.saturating_add(scaled(sample, self.ticks, self.samples))
    }
}

fn scaled(value: u64, numerator: u64, denominator: u64) -> u64 {
    let [value, numerator, denominator] = [value, numerator, denominator].map(u128::from);
    u64::try_from((value * numerator + denominator / 2) / denominator).unwrap_or(u64::MAX)
}

fn ticks_per_second(unit: Timescale) -> Option<u64> {
    10u64.checked_pow(u32::try_from(-i32::from(unit.exponent)).ok()?)?.checked_div(unit.factor.into())
}
