//! In which clocks data comes out, and the marks and flags that go with it.

use super::{Checked, beats, failure};
use crate::algebra::Symbol;
use crate::bench::PortRole;
use crate::import::trace::port_row::PortRow;
use crate::import::trace::setup::Setup;
use std::collections::VecDeque;

#[derive(Clone, Copy)]
pub struct Given {
    pub symbol: Symbol,
    pub time: u64,
    /// The outer layer says whether a port speaks of this symbol, and the inner whether it is 0 or 1.
    pub failed: Option<Option<bool>>,
    pub last: Option<Option<bool>>,
    pub first: Option<Option<bool>>,
}

pub struct Outlet<'a> {
    setup: Setup<'a>,
    /// The ticks in which beats are due, where no port says.
    due: VecDeque<u64>,
    /// How many symbols of a frame of one length have come.
    place: usize,
    /// Beats that wait for their flags: the tick of those, and whether the beat ends a frame.
    lagging: VecDeque<(u64, bool, Vec<Given>)>,
    /// The failure flag has been active since the frame before.
    has_pulsed: bool,
    /// The digest of the latest result, which must stay while a lasting valid does.
    result: Option<u64>,
}

impl<'a> Outlet<'a> {
    pub fn new(setup: Setup<'a>) -> Outlet<'a> {
        Outlet { setup, due: VecDeque::new(), place: 0, lagging: VecDeque::new(), has_pulsed: false, result: None }
    }

    /// A generator's valid is believed only where it was found to mark the output.
    fn is_told(&self) -> bool {
        let setup = self.setup;
        let is_believed =
            setup.contract.takes_input() || setup.protocol.reads_generator_valid || setup.has(PortRole::OutReady);
        !setup.is_timed() && is_believed
    }

    pub fn expect(&mut self, tick: u64) {
        if !self.is_told() {
            self.due.push_back(tick + self.setup.protocol.latency as u64);
        }
    }

    /// Whether a running result was never asked for, and the next has taken its place.
    pub fn drop_superseded(&mut self, tick: u64) -> bool {
        let is_superseded = self.setup.has_running_result() && self.due.get(1).is_some_and(|&next| next <= tick);
        is_superseded && self.due.pop_front().is_some()
    }

    /// The symbols that are ready to be judged.
    pub fn cycle(&mut self, row: &PortRow, tick: u64, is_inside_frame: bool) -> Checked<Vec<Given>> {
        let setup = self.setup;
        if self.is_out(row, tick, is_inside_frame)? {
            let length = setup.fixed_output_length();
            let room = length.map_or(usize::MAX, |length| length - self.place);
            let beat = self.beat(row, room)?;
            let ends = beat.len() == room;
            self.place = if ends || length.is_none() { 0 } else { self.place + beat.len() };
            self.lagging.push_back((tick + setup.protocol.flag_lag as u64, ends, beat));
        }
        self.has_pulsed |= setup.protocol.flag_is_pulse && row.is_active(PortRole::Failed);
        if self.lagging.front().is_none_or(|(flagged_at, ..)| *flagged_at > tick) {
            return Ok(vec![]);
        }
        let (_, ends, mut beat) = self.lagging.pop_front().unwrap_or_default();
        if let Some(last) = beat.last_mut()
            && ends
            && setup.contract.decodes()
            && setup.has(PortRole::Failed)
        {
            last.failed = Some(if self.has_pulsed { Some(true) } else { row.flag(PortRole::Failed) });
            self.has_pulsed = false;
        }
        Ok(beat)
    }

    fn is_out(&mut self, row: &PortRow, tick: u64, is_inside_frame: bool) -> Checked<bool> {
        let setup = self.setup;
        if self.is_told() {
            // A checker that passes its frames on gives its flag with the last word of each.
            return Ok(row.gives_output() && (!setup.contract.checks_crc() || row.allows(PortRole::OutLast)));
        }
        let is_ripe = self.due.front().is_some_and(|&due| due <= tick);
        if !setup.has_lasting_valid() {
            return Ok(is_ripe && self.due.pop_front().is_some());
        } else if !row.is_active(PortRole::OutValid) {
            return Ok(false);
        }
        let shown = row.digest(PortRole::OutData);
        if is_ripe {
            self.due.pop_front();
            self.result = Some(shown);
        } else if !setup.has_running_result() && self.result.map_or(is_inside_frame, |result| result != shown) {
            return failure(row.time(), PortRole::OutValid, "is active while the output is not a whole frame's result");
        }
        Ok(is_ripe)
    }

    fn beat(&self, row: &PortRow, room: usize) -> Checked<Vec<Given>> {
        let given = |symbol| Given { symbol, time: row.time(), failed: None, last: None, first: None };
        let symbols = beats::symbols(self.setup, row, PortRole::OutData, room)?;
        let mut beat: Vec<Given> = symbols.into_iter().map(given).collect();
        let mark = |role: PortRole| self.setup.has(role).then(|| row.flag(role));
        if let Some(first) = beat.first_mut() {
            first.first = mark(PortRole::OutFirst);
        }
        if let Some(last) = beat.last_mut() {
            last.last = mark(PortRole::OutLast);
        }
        Ok(beat)
    }
}
