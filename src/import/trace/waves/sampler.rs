//! From changes of value to a row for each edge of a clock.

use super::sample_times::SampleTimes;
use super::scopes::{Piece, Signal};
use super::{Ending, SourceId};
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

/// How many rows a capture's unchanged samples may give: a store for the whole file, and more with each change.
const SPARE_ROWS: u64 = 1 << 22;
const ROWS_PER_CHANGE: u64 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Low,
    High,
    /// x or z, or VHDL's U, W or -.
    Unknown,
}

impl Level {
    /// VHDL's weak L and H are levels like any other.
    fn of(digit: u8) -> Level {
        match digit {
            b'0' | b'l' | b'L' => Level::Low,
            b'1' | b'h' | b'H' => Level::High,
            _ => Level::Unknown,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Rising,
    Falling,
}

/// The signals on both sides of an edge.
#[derive(Clone)]
pub struct Row {
    pub time: u64,
    pub edge: Edge,
    /// Time since the row before that the trace does not show: dumping had not begun or was off, or the clock was x.
    /// With a sample clock, it is the rest of a stretch without change that was too long to give in full.
    pub gap: Option<Range<u64>>,
    before: Vec<Level>,
    after: Vec<Level>,
    /// Where each signal lies in those.
    spans: Arc<[Range<usize>]>,
}

impl Row {
    /// What a signal held until the edge's time, the low bit first.
    pub fn before(&self, signal: usize) -> &[Level] {
        &self.before[self.spans[signal].clone()]
    }

    /// What it held once everything at that time had happened.
    pub fn after(&self, signal: usize) -> &[Level] {
        &self.after[self.spans[signal].clone()]
    }
}

pub struct Sampler {
    /// `before` is as the present time began, and `after` as things stand.
    row: Row,
    /// The clock's place in the row.
    clock: usize,
    /// Each piece that is sampled and its place in the row, in the order of the sources.
    routes: Vec<(Piece, usize)>,
    /// Where `after` differs from `before`.
    changed: Vec<Range<usize>>,
    has_begun: bool,
    clock_unknown_since: Option<u64>,
    sample_times: Option<SampleTimes>,
    spare_rows: u64,
}

impl Sampler {
    pub fn new(clock: &Signal, signals: &[&Signal]) -> Sampler {
        let mut routes = Vec::new();
        let mut spans = Vec::new();
        let mut width = 0;
        for signal in signals.iter().chain([&clock]) {
            spans.push(width..width + signal.width);
            let mut place = width;
            for &piece in &signal.pieces {
                routes.push((piece, place));
                place += piece.width;
            }
            width += signal.width;
        }
        routes.sort_by_key(|(piece, _)| piece.source);
        let unknown = vec![Level::Unknown; width];
        let row = Row {
            time: 0,
            edge: Edge::Rising,
            gap: None,
            before: unknown.clone(),
            after: unknown,
            spans: spans.into(),
        };
        Sampler {
            row,
            clock: width - clock.width,
            routes,
            changed: vec![],
            has_begun: false,
            clock_unknown_since: None,
            sample_times: clock.sample_times,
            spare_rows: SPARE_ROWS,
        }
    }

    pub fn sources(&self) -> Vec<SourceId> {
        let mut sources: Vec<SourceId> = self.routes.iter().map(|(piece, _)| piece.source).collect();
        sources.dedup();
        sources
    }

    pub fn change(
        &mut self,
        time: u64,
        source: SourceId,
        digits: &[u8],
        on_row: &mut impl FnMut(&Row) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if time != self.row.time {
            match self.sample_times {
                Some(times) => self.give_samples(times, times.sample_at(time), on_row)?,
                None => self.end_step(on_row)?,
            }
            self.row.time = time;
        }
        let first = self.routes.partition_point(|(piece, _)| piece.source < source);
        for &(piece, place) in self.routes[first..].iter().take_while(|(piece, _)| piece.source == source) {
            let span = place..place + piece.width;
            let mut from_low_end = digits.iter().rev().skip(piece.low);
            for level in &mut self.row.after[span.clone()] {
                *level = from_low_end.next().map_or(Level::Unknown, |&digit| Level::of(digit));
            }
            self.changed.push(span);
        }
        // A trace whose time stands still must not fill the memory.
        if self.changed.len() > 2 * self.routes.len() {
            self.changed.clear();
            self.changed.push(0..self.row.after.len());
        }
        ControlFlow::Continue(())
    }

    pub fn finish(&mut self, ending: Ending, on_row: &mut impl FnMut(&Row) -> ControlFlow<()>) -> ControlFlow<()> {
        let Some(times) = self.sample_times else { return self.end_step(on_row) };
        let end = match ending {
            Ending::Whole => times.count.max(times.sample_at(self.row.time).saturating_add(1)),
            // Some of the last sample's changes may be missing.
            _ => times.count.saturating_sub(1),
        };
        self.give_samples(times, end, on_row)
    }

    /// A row for each sample from the present time up to `end`. Nothing changes in them.
    fn give_samples(
        &mut self,
        times: SampleTimes,
        end: u64,
        on_row: &mut impl FnMut(&Row) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.commit_changes();
        let first = times.sample_at(self.row.time);
        // One long stretch must leave rows for the others.
        let count = end.saturating_sub(first).min(ROWS_PER_CHANGE + self.spare_rows / 2);
        self.spare_rows = self.spare_rows + ROWS_PER_CHANGE - count;
        for sample in first..first + count {
            self.row.time = times.time_of(sample);
            on_row(&self.row)?;
            self.row.gap = None;
        }
        if first + count < end {
            self.row.gap = Some(times.time_of(first + count)..times.time_of(end));
        }
        ControlFlow::Continue(())
    }

    /// All changes at the present time have come. Their order within it means nothing.
    fn end_step(&mut self, on_row: &mut impl FnMut(&Row) -> ControlFlow<()>) -> ControlFlow<()> {
        let row = &mut self.row;
        if !self.has_begun && row.after.iter().any(|&level| level != Level::Unknown) {
            self.has_begun = true;
            row.gap = (row.time > 0).then_some(0..row.time);
        }
        match (row.before[self.clock], row.after[self.clock]) {
            (before, after) if before == after => {}
            (_, Level::Unknown) => self.clock_unknown_since = Some(row.time),
            (Level::Unknown, _) => {
                if let Some(since) = self.clock_unknown_since.take() {
                    row.gap = Some(row.gap.as_ref().map_or(since, |gap| gap.start)..row.time);
                }
            }
            (_, level) => {
                row.edge = if level == Level::High { Edge::Rising } else { Edge::Falling };
                on_row(row)?;
                row.gap = None;
            }
        }
        self.commit_changes();
        ControlFlow::Continue(())
    }

    fn commit_changes(&mut self) {
        for span in self.changed.drain(..) {
            self.row.before[span.clone()].copy_from_slice(&self.row.after[span]);
        }
    }
}
