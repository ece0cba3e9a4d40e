//! In which clocks data goes in, where its frames begin and end, and when output would be due with no latency.

use super::ledger::Owed;
use super::message::Message;
use super::recurrence::Word;
use super::{Checked, Score, beats};
use crate::bench::PortRole;
use crate::bench::protocol::Start;
use crate::import::trace::port_row::PortRow;
use crate::import::trace::setup::Setup;

/// What one clock brings.
#[derive(Default)]
pub struct Step {
    /// A beat comes out at this tick, plus the latency.
    pub due: Option<u64>,
    pub owed: Option<Owed>,
    /// For a scrambler, which owes no frames.
    pub word: Option<Word>,
}

pub struct Intake<'a> {
    setup: Setup<'a>,
    /// It is not waiting for a start or a reset.
    is_open: bool,
    message: Message<'a>,
    /// How many of the frame's beats have been taken, and the tick of the latest.
    beats: usize,
    taken_at: u64,
    /// Clocks until data can be taken: after a start that leads it, and while paced data is held.
    leading: usize,
    resting: usize,
    /// The steps that follow a message: the parity's, and then the gap's.
    parity_left: usize,
    gap_left: usize,
    /// The digest of the data that was last seen.
    latest_data: Option<u64>,
}

impl<'a> Intake<'a> {
    pub fn new(setup: Setup<'a>) -> Intake<'a> {
        Intake {
            setup,
            is_open: !Intake::needs_start(setup),
            message: Message::new(setup),
            beats: 0,
            taken_at: 0,
            leading: 0,
            resting: 0,
            parity_left: 0,
            gap_left: 0,
            latest_data: None,
        }
    }

    /// A start only clears a CRC or a scrambler, as a reset does too, so data counts without one.
    fn needs_start(setup: Setup) -> bool {
        let only_clears =
            setup.contract.input_length.is_none() && setup.has(PortRole::Valid) && setup.has(PortRole::Reset);
        setup.has(PortRole::Start) && !only_clears
    }

    pub fn is_open(&self) -> bool {
        self.is_open
    }

    pub fn is_inside_frame(&self) -> bool {
        self.beats > 0
    }

    pub fn cycle(&mut self, row: &PortRow, tick: u64, valid_rises: bool, score: &mut Score) -> Checked<Step> {
        let setup = self.setup;
        let mut step = Step::default();
        // A protocol gives the time that the design may need, and a bench that strobes its valid may allow less.
        if valid_rises {
            self.leading = 0;
            self.resting = 0;
        }
        let is_resting = self.resting > 0;
        self.resting = self.resting.saturating_sub(1);
        if self.beats > 0 && !is_resting && self.has_ended_before(row) {
            let earliest = tick.saturating_sub(setup.protocol.latency as u64);
            self.end(row, self.taken_at.max(earliest), &mut step)?;
        }
        let is_in_tail = self.parity_left + self.gap_left > 0;
        if is_in_tail && !is_resting {
            self.step_tail(row, tick, &mut step);
        }
        let is_closed = is_in_tail && self.tail_closes_input();
        let is_leading = self.follow_start(row, is_closed);
        if !row.offers_input() || !row.allows(PortRole::Enable) || row.is_active(PortRole::Parity) {
            return Ok(step);
        }
        let has_begun = self.beats > 0 || (setup.has(PortRole::Start) && setup.protocol.start == Start::Before);
        if !has_begun && !row.allows(PortRole::Idle) {
            return Ok(step);
        }
        if self.is_open && !is_resting && !is_closed && !is_leading {
            self.take(row, tick, &mut step)?;
        } else if !setup.protocol.pads {
            self.pass_over(row, score);
        }
        Ok(step)
    }

    /// Counts data that is new and meant, but is not taken.
    pub fn pass_over(&mut self, row: &PortRow, score: &mut Score) {
        let awaits_reset = !self.is_open && self.setup.protocol.start == Start::ByReset;
        if row.offers_input() && (self.setup.has_true_valid() || awaits_reset) {
            let data = Some(row.digest(PortRole::Data));
            let is_blank = row.bits(PortRole::Data).all(|bit| bit != Some(true));
            score.ignored += usize::from(data != self.latest_data && !is_blank);
            self.latest_data = data;
        }
    }

    /// Without an `in_last`, a message of any length is over when its CRC is asked for, or else when it pauses.
    fn has_ended_before(&self, row: &PortRow) -> bool {
        let setup = self.setup;
        match () {
            () if setup.contract.crc().is_none() || setup.has(PortRole::Last) => false,
            () if setup.has(PortRole::Parity) => row.is_active(PortRole::Parity),
            () => !setup.has_running_result() && !row.allows(PortRole::Valid),
        }
    }

    fn tail_closes_input(&self) -> bool {
        let setup = self.setup;
        let is_told = setup.has(PortRole::Ready) || setup.has(PortRole::Parity);
        setup.protocol.pads || (!is_told && (!setup.has_true_valid() || setup.reading.drops_early_input))
    }

    fn step_tail(&mut self, row: &PortRow, tick: u64, step: &mut Step) {
        let protocol = self.setup.protocol;
        let needs_valid = protocol.runs_on_enable || protocol.pads;
        if (needs_valid && !row.allows(PortRole::Valid)) || !row.allows(PortRole::OutReady) {
            return;
        }
        if self.parity_left == 0 {
            self.gap_left -= 1;
        } else if row.allows(PortRole::Parity) {
            self.parity_left -= 1;
            if !protocol.pads || self.parity_left == 0 {
                step.due = Some(tick);
            }
        } else {
            return;
        }
        self.resting = protocol.pace - 1;
    }

    /// Returns whether the data is still to come.
    fn follow_start(&mut self, row: &PortRow, is_closed: bool) -> bool {
        let setup = self.setup;
        let comes_before = setup.protocol.start == Start::Before;
        let is_heard = row.is_active(PortRole::Start)
            && row.allows(PortRole::Idle)
            && (!setup.reading.start_needs_valid || row.offers_input())
            && (comes_before || !is_closed);
        if is_heard && (self.beats == 0 || setup.contract.input_length.is_none()) {
            self.is_open = true;
            self.beats = 0;
            self.message = Message::new(setup);
            if comes_before {
                self.leading = setup.protocol.lead - 1;
                return true;
            }
        }
        let is_leading = self.leading > 0;
        if is_leading && (!setup.protocol.runs_on_enable || row.allows(PortRole::Valid)) {
            self.leading -= 1;
        }
        is_leading
    }

    fn take(&mut self, row: &PortRow, tick: u64, step: &mut Step) -> Checked<()> {
        let setup = self.setup;
        let contract = setup.contract;
        let room = contract.input_length.map_or(usize::MAX, |length| length - self.message.len());
        let is_erased = contract.decodes() && row.is_active(PortRole::Erased);
        let symbols = if is_erased { vec![0] } else { beats::symbols(setup, row, PortRole::Data, room)? };
        let ends = symbols.len() == room || (contract.input_length.is_none() && row.is_active(PortRole::Last));
        let beat = self.beats;
        self.beats += 1;
        self.taken_at = tick;
        self.resting = setup.protocol.pace - 1;
        if setup.protocol.pace > 1 || setup.protocol.start == Start::ByReset {
            self.latest_data = Some(row.digest(PortRole::Data));
        }
        if contract.scrambler().is_some() {
            step.due = Some(tick);
            step.word = Some(Word { symbols, begins: beat == 0, ends });
            if ends {
                self.close();
            }
            return Ok(());
        }
        self.message.push(&symbols, is_erased, row.time())?;
        if setup.has_running_result() {
            step.owed = self.message.running_result();
            step.due = step.owed.is_some().then_some(tick);
            return Ok(());
        }
        if self.gives_with(beat) {
            step.due = Some(tick);
        }
        if ends {
            return self.end(row, tick, step);
        }
        step.owed = self.message.shorten();
        Ok(())
    }

    /// In a frame of one length, the beat in with which the first beat out is due, and how many come out.
    fn output_window(&self, length: usize) -> [usize; 2] {
        let setup = self.setup;
        let lanes = setup.lanes(PortRole::Data);
        let part = setup.protocol.part.of(setup.contract, length);
        let out_beats = part.len().div_ceil(setup.lanes(PortRole::OutData));
        let keeps_step = setup.lanes(PortRole::OutData) == lanes
            && part.start.is_multiple_of(lanes)
            && (out_beats > 1 || lanes == 1);
        [if keeps_step { part.start / lanes } else { length.div_ceil(lanes) - 1 }, out_beats]
    }

    /// Whether a beat comes out for this beat in.
    fn gives_with(&self, beat: usize) -> bool {
        match self.setup.contract.input_length {
            Some(length) => {
                let [first, count] = self.output_window(length);
                (first..first + count).contains(&beat)
            }
            None => self.setup.contract.appends_crc() || self.message.is_answered_in_step(),
        }
    }

    fn end(&mut self, row: &PortRow, tick: u64, step: &mut Step) -> Checked<()> {
        let setup = self.setup;
        let contract = setup.contract;
        let is_in_step = contract.appends_crc() || self.message.is_answered_in_step();
        let given_so_far = if is_in_step { self.message.len() } else { 0 };
        let owed = self.message.finish(row.time())?;
        let out_lanes = setup.lanes(PortRole::OutData);
        let rest = owed.expected.output.len().div_ceil(out_lanes).saturating_sub(given_so_far.div_ceil(out_lanes));
        self.parity_left += match contract.input_length {
            Some(length) => self.output_window(length).iter().sum::<usize>().saturating_sub(self.beats),
            None if setup.protocol.pads => contract.extent.div_ceil(setup.lanes(PortRole::Data)),
            None if rest == 1 && !is_in_step => {
                step.due = Some(tick);
                0
            }
            None => rest,
        };
        step.owed = Some(owed);
        self.close();
        Ok(())
    }

    fn close(&mut self) {
        let setup = self.setup;
        self.beats = 0;
        self.gap_left = if setup.has(PortRole::Start) { 0 } else { setup.protocol.gap };
        self.is_open = !Intake::needs_start(setup) && setup.protocol.start != Start::ByReset;
    }
}
