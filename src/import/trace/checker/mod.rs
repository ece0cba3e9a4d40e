//! Holding an unbroken stretch of clocks against the reference.
//!
//! `intake` cuts what goes in into frames and says what is owed, and `outlet` picks out what comes back. `ledger`
//! compares frames, and `recurrence` endless streams. `watch` sees to the controls themselves.

mod beats;
mod intake;
mod ledger;
mod message;
mod outlet;
mod recurrence;
mod watch;

pub use recurrence::line_bit;

use super::port_row::PortRow;
use super::setup::Setup;
use crate::algebra::Symbol;
use crate::bench::PortRole;
use crate::bench::protocol::EnableUse;
use crate::oracle::{Answer, Frames};
use intake::Intake;
use ledger::Ledger;
use outlet::Outlet;
use recurrence::Recurrence;
use watch::Watch;

const MOST_SAMPLES: usize = 64;

pub struct Failure {
    pub time: u64,
    pub role: PortRole,
    pub what: String,
    /// The frame that went in, what should have come out, and what did.
    pub frame: Option<(Frames, Answer, Answer)>,
}

pub type Checked<T> = Result<T, Box<Failure>>;

fn failure<T>(time: u64, role: PortRole, what: impl Into<String>) -> Checked<T> {
    Err(Box::new(Failure { time, role, what: what.into(), frame: None }))
}

/// A frame, or the beginning of a stream, as it went in and came out.
#[derive(Clone, Default)]
pub struct Sample {
    pub input: Vec<Symbol>,
    pub output: Vec<Symbol>,
}

/// What has been found right.
#[derive(Clone, Copy, Default)]
pub struct Score {
    pub frames: usize,
    /// The frames of which anything could be compared.
    pub judged: usize,
    pub right_symbols: usize,
    /// The judged frames that differ from the one before, or in a stream the symbols that neither a wire nor a
    /// constant would give. What repeats itself can be right by chance.
    pub varied: usize,
    /// The frames that had errors to correct or to flag, or in a stream the ones, which are a checker's errors.
    pub with_errors: usize,
    /// The clocks in which new data was offered and, by the protocol, not taken.
    pub ignored: usize,
}

impl Score {
    pub fn plus(self, other: Score) -> Score {
        Score {
            frames: self.frames + other.frames,
            judged: self.judged + other.judged,
            right_symbols: self.right_symbols + other.right_symbols,
            varied: self.varied + other.varied,
            with_errors: self.with_errors + other.with_errors,
            ignored: self.ignored + other.ignored,
        }
    }
}

/// What outlasts a reset.
#[derive(Default)]
pub struct Record {
    pub score: Score,
    pub samples: Vec<Sample>,
}

pub struct Checker<'a> {
    setup: Setup<'a>,
    /// Clocks, or enabled clocks if the design's pipeline freezes.
    tick: u64,
    /// The clocks that are left of the recovery from a reset.
    recovering: usize,
    was_valid: bool,
    intake: Intake<'a>,
    outlet: Outlet<'a>,
    ledger: Ledger<'a>,
    recurrence: Option<Recurrence<'a>>,
    watch: Watch,
    pub record: Record,
}

impl<'a> Checker<'a> {
    /// The design is as a reset leaves it, unless it `was_running` before the first clock.
    pub fn new(setup: Setup<'a>, was_running: bool) -> Checker<'a> {
        Checker {
            setup,
            tick: 0,
            recovering: if was_running { 0 } else { setup.protocol.recovery },
            was_valid: true,
            intake: Intake::new(setup),
            outlet: Outlet::new(setup),
            ledger: Ledger::new(setup),
            recurrence: Recurrence::new(setup, was_running),
            watch: Watch::default(),
            record: Record::default(),
        }
    }

    /// Frames that went in whole and never came out. A running result is owed only if it is asked for.
    pub fn unanswered(&self) -> usize {
        if self.setup.has_running_result() { 0 } else { self.ledger.owed() }
    }

    /// It may be called again after a failure, and then goes on with the next frame.
    pub fn cycle(&mut self, row: &PortRow) -> Checked<()> {
        let protocol = self.setup.protocol;
        if row.is_active(PortRole::Reset) || row.is_unknown(PortRole::Reset) {
            return self.reset(row);
        }
        let is_valid = row.allows(PortRole::Valid);
        let valid_rises = is_valid && !self.was_valid && self.setup.has_true_valid();
        self.was_valid = is_valid;
        if self.recovering > 0 && !valid_rises {
            self.recovering -= 1;
            self.intake.pass_over(row, &mut self.record.score);
            return Ok(());
        }
        self.recovering = 0;
        self.watch.levels(self.setup, row, self.intake.is_open())?;
        if let Some(recurrence) = &mut self.recurrence
            && row.is_active(PortRole::Load)
        {
            recurrence.restart(protocol.load_lag);
            self.outlet = Outlet::new(self.setup);
            return Ok(());
        }
        let is_stopped = !row.allows(PortRole::Enable) && protocol.enable != EnableUse::QualifiesValid;
        if is_stopped || (protocol.freezes && !is_valid) {
            return Ok(());
        }
        self.tick += 1;
        self.take_input(row, valid_rises)?;
        self.take_output(row)?;
        let is_owing = self.recurrence.as_ref().map_or(self.unanswered() > 0, Recurrence::is_owing);
        self.watch.progress(self.setup, row, is_owing);
        if self.ledger.is_overdue() || self.recurrence.as_ref().is_some_and(Recurrence::is_overdue) {
            self.watch.finish()?;
            return failure(row.time(), PortRole::OutData, "has fallen too far behind the input");
        }
        self.ledger.require_input_for_output(row.time(), self.intake.is_inside_frame(), &self.record.score)
    }

    /// No more clocks follow.
    pub fn finish(&mut self) -> Checked<()> {
        self.watch.finish()
    }

    fn take_input(&mut self, row: &PortRow, valid_rises: bool) -> Checked<()> {
        if !self.setup.contract.takes_input() {
            if row.allows(PortRole::Valid) && row.allows(PortRole::Enable) && row.allows(PortRole::OutReady) {
                self.outlet.expect(self.tick);
            }
            return Ok(());
        }
        let step = self.intake.cycle(row, self.tick, valid_rises, &mut self.record.score)?;
        if let Some(tick) = step.due {
            self.outlet.expect(tick);
        }
        if let Some(owed) = step.owed {
            self.ledger.owe(owed);
        }
        if let (Some(recurrence), Some(word)) = (&mut self.recurrence, step.word) {
            recurrence.enter(word);
        }
        Ok(())
    }

    fn take_output(&mut self, row: &PortRow) -> Checked<()> {
        if self.outlet.drop_superseded(self.tick) {
            self.ledger.forgive();
        }
        let given = self.outlet.cycle(row, self.tick, self.intake.is_inside_frame())?;
        match &mut self.recurrence {
            Some(recurrence) => recurrence.compare(&given, &mut self.record),
            None => self.ledger.compare(given, &mut self.record),
        }
    }

    fn reset(&mut self, row: &PortRow) -> Checked<()> {
        let outcome = self.watch.reset(row);
        // A result may still show in the clock that resets it, and an asynchronous reset may already have wiped it.
        if self.tick > 0 && self.setup.is_timed() && self.recurrence.is_none() {
            self.tick += 1;
            let _ = self.take_output(row);
        }
        self.tick = 0;
        self.recovering = self.setup.protocol.recovery;
        self.was_valid = true;
        self.intake = Intake::new(self.setup);
        self.outlet = Outlet::new(self.setup);
        self.ledger.forget();
        if let Some(recurrence) = &mut self.recurrence {
            recurrence.restart(0);
        }
        outcome
    }
}
