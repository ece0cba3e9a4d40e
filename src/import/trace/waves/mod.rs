//! Reading a simulator's trace: its scopes and signals, and their values at each edge of a clock. Nothing here knows
//! what a signal is for.
//!
//! Each format gives `scopes` its declarations, and `sampler` its changes in the order of time.

mod file;
mod fst;
mod fst_blocks;
mod ghw;
mod guard;
mod hierarchy;
mod sample_times;
mod sampler;
mod scopes;
#[cfg(test)]
mod tests;
mod tokens;
mod vcd;
mod vcd_text;

pub use sampler::{Edge, Level, Row};
pub use scopes::{Scope, Signal};

use crate::data::files::shown;
use crate::error::Result;
use file::Format;
use guard::guarded;
use sample_times::SampleTimes;
use sampler::Sampler;
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::Path;

/// A stream of values in the file. Signals that are wired together often share one.
type SourceId = usize;

/// Takes a time, a source and its new value: a character a bit, the top bit first.
type OnChange<'a> = &'a mut dyn FnMut(u64, SourceId, &[u8]) -> ControlFlow<()>;

/// How a pass through the file ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Whole,
    /// The file ends in the middle of something.
    CutShort,
    /// The caller had seen enough.
    Stopped,
}

trait Body {
    /// Every change of `sources`, from the beginning.
    fn changes(&self, sources: &[SourceId], on_change: OnChange) -> Result<Ending>;

    /// The times at which `sources` change, and any others that the format can list.
    fn times(&self, sources: &[SourceId], on_time: &mut dyn FnMut(u64)) -> Result<()> {
        let mut on_change = |time: u64, _: SourceId, _: &[u8]| {
            on_time(time);
            ControlFlow::Continue(())
        };
        self.changes(sources, &mut on_change).map(|_| ())
    }

    /// In hertz, if the file states it.
    fn sample_rate(&self) -> Result<Option<u64>> {
        Ok(None)
    }
}

/// The unit of time: `factor` times 10^`exponent` seconds.
#[derive(Clone, Copy)]
struct Timescale {
    factor: u32,
    exponent: i8,
}

pub struct Waves {
    /// The shallower first.
    pub scopes: Vec<Scope>,
    timescale: Option<Timescale>,
    body: Box<dyn Body>,
}

impl Waves {
    /// A VCD, FST or GHW, compressed by gzip or not. The content tells which.
    pub fn open(path: &Path) -> Result<Waves> {
        let opened = file::open(path)?;
        let read = || match file::recognise(opened)? {
            Format::Vcd(text) => vcd::open(text),
            Format::Fst(file) => fst::open(file),
            Format::Ghw(file) => ghw::open(file),
        };
        guarded(read).map_err(|error| error.within(shown(path)))
    }

    /// Streams the file from its beginning, with a row for each edge of `clock`, rising or falling. The rows number
    /// the signals by their places in `signals`, which may be any of any scopes.
    pub fn sample(
        &self,
        clock: &Signal,
        signals: &[&Signal],
        mut on_row: impl FnMut(&Row) -> ControlFlow<()>,
    ) -> Result<Ending> {
        let mut sampler = Sampler::new(clock, signals);
        let sources = sampler.sources();
        let mut on_change =
            |time: u64, source: SourceId, value: &[u8]| sampler.change(time, source, value, &mut on_row);
        let ending = guarded(|| self.body.changes(&sources, &mut on_change))?;
        if ending != Ending::Stopped && sampler.finish(ending, &mut on_row).is_break() {
            return Ok(Ending::Stopped);
        }
        Ok(ending)
    }

    /// A clock for a logic analyser's capture that has none, unless it has only one time. With it `sample` gives a
    /// rising row for each sample, which holds that sample's values both before and after. This reads the whole file.
    pub fn sample_clock(&self) -> Result<Option<Signal>> {
        Ok(guarded(|| SampleTimes::of(self))?.map(Signal::sample_clock))
    }

    /// The one-bit signal that changes most often as the trace begins, if it does so as evenly as a clock.
    pub fn clock_among<'a>(&self, signals: &'a [Signal]) -> Result<Option<&'a Signal>> {
        const CHANGES_READ: usize = 4096;
        const FEWEST_EDGES: usize = 16;
        let flags = signals.iter().filter(|signal| matches!(signal.pieces[..], [piece] if piece.width == 1));
        let mut times: BTreeMap<SourceId, Vec<u64>> =
            flags.clone().map(|flag| (flag.pieces[0].source, vec![])).collect();
        let sources: Vec<SourceId> = times.keys().copied().collect();
        if sources.is_empty() {
            return Ok(None);
        }
        let mut changes = 0;
        let mut on_change = |time: u64, source: SourceId, _: &[u8]| {
            times.entry(source).or_default().push(time);
            changes += 1;
            if changes < CHANGES_READ { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        guarded(|| self.body.changes(&sources, &mut on_change))?;
        let edges = |flag: &Signal| &times[&flag.pieces[0].source];
        let is_even = |flag: &&Signal| {
            let periods: Vec<u64> = edges(flag).windows(3).skip(2).map(|three| three[2].abs_diff(three[0])).collect();
            periods.len() >= FEWEST_EDGES && periods[..FEWEST_EDGES].iter().all(|&period| period == periods[0])
        };
        Ok(flags.rev().max_by_key(|flag| edges(flag).len()).filter(is_even))
    }

    /// In seconds if the trace has a unit, and as the file writes it.
    pub fn time_text(&self, time: u64) -> String {
        const UNITS: [&str; 8] = ["s", "ms", "us", "ns", "ps", "fs", "as", "zs"];
        let Some(Timescale { factor, exponent: exponent @ -21..=2 }) = self.timescale else {
            return format!("#{time}");
        };
        let unit = UNITS[exponent.div_euclid(3).unsigned_abs() as usize];
        let scale = u128::from(factor) * 10u128.pow(exponent.rem_euclid(3) as u32);
        format!("{} {unit} (#{time})", u128::from(time) * scale)
    }
}
