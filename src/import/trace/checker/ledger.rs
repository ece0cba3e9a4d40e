//! The frames that are owed, held against the symbols that have been given.

use super::outlet::Given;
use super::{Checked, Failure, MOST_SAMPLES, Record, Sample, Score, failure};
use crate::algebra::Symbol;
use crate::bench::PortRole;
use crate::code::Status;
use crate::import::trace::setup::Setup;
use crate::oracle::{Answer, Deviation, Frames, Observed, Strictness};
use std::collections::VecDeque;

/// How far input and output may run ahead of each other.
const MOST_FRAMES_PENDING: usize = 1 << 14;
pub const MOST_SYMBOLS_PENDING: usize = 1 << 22;

/// A frame, or a piece of a long one, and what must come out for it.
pub struct Owed {
    pub input: Frames,
    pub expected: Answer,
}

pub struct Ledger<'a> {
    setup: Setup<'a>,
    owed: VecDeque<Owed>,
    /// How many went in for those.
    owed_symbols: usize,
    given: VecDeque<Given>,
    latest_right: Vec<Symbol>,
}

/// When something was wrong, on which port, and what.
type Fault = (u64, PortRole, String);

/// A mark of a frame's first or last symbol that is out of place, or a failure flag that has no level.
fn wrong_mark(input: &Frames, frame: &[Given]) -> Option<Fault> {
    for (place, given) in frame.iter().enumerate() {
        let is_first = place == 0 && input.resumed.is_none();
        let is_last = place + 1 == frame.len() && !input.is_open;
        for (role, mark, wanted) in
            [(PortRole::OutLast, given.last, is_last), (PortRole::OutFirst, given.first, is_first)]
        {
            if mark.is_some_and(|level| level != Some(wanted)) {
                return Some((given.time, role, format!("should be {} with symbol {place}", u8::from(wanted))));
            }
        }
        if given.failed == Some(None) {
            return Some((given.time, PortRole::Failed, "is x or z with a word's last symbol".into()));
        }
    }
    None
}

impl<'a> Ledger<'a> {
    pub fn new(setup: Setup<'a>) -> Ledger<'a> {
        Ledger { setup, owed: VecDeque::new(), owed_symbols: 0, given: VecDeque::new(), latest_right: vec![] }
    }

    pub fn owed(&self) -> usize {
        self.owed.len()
    }

    pub fn owe(&mut self, owed: Owed) {
        self.owed_symbols += owed.input.symbols.len();
        self.owed.push_back(owed);
    }

    /// Takes the oldest frame off the books.
    pub fn forgive(&mut self) -> Option<Owed> {
        let owed = self.owed.pop_front()?;
        self.owed_symbols -= owed.input.symbols.len();
        Some(owed)
    }

    pub fn forget(&mut self) {
        self.owed.clear();
        self.owed_symbols = 0;
        self.given.clear();
    }

    pub fn is_overdue(&self) -> bool {
        self.owed.len() > MOST_FRAMES_PENDING || self.owed_symbols > MOST_SYMBOLS_PENDING
    }

    pub fn require_input_for_output(&mut self, time: u64, is_inside_frame: bool, score: &Score) -> Checked<()> {
        let is_idle = score.frames > 0 && self.owed.is_empty() && !is_inside_frame;
        if (is_idle && !self.given.is_empty()) || self.given.len() > MOST_SYMBOLS_PENDING {
            self.given.clear();
            return failure(time, PortRole::OutValid, "gives a symbol that no input accounts for");
        }
        Ok(())
    }

    pub fn compare(&mut self, beat: Vec<Given>, record: &mut Record) -> Checked<()> {
        self.given.extend(beat);
        while self.owed.front().is_some_and(|owed| owed.expected.output.len() <= self.given.len()) {
            let Some(owed) = self.forgive() else { break };
            let given: Vec<Given> = self.given.drain(..owed.expected.output.len()).collect();
            let symbols: Vec<Symbol> = given.iter().map(|given| given.symbol).collect();
            if self.setup.keeps_samples && record.samples.len() < MOST_SAMPLES && owed.input.resumed.is_none() {
                record.samples.push(Sample { input: owed.input.symbols.clone(), output: symbols.clone() });
            }
            if let Some((time, role, what)) = self.judge(&owed, &given, &symbols, &mut record.score) {
                let frame = Some((owed.input, owed.expected, Answer::of(symbols)));
                return Err(Box::new(Failure { time, role, what, frame }));
            }
        }
        Ok(())
    }

    fn judge(&mut self, owed: &Owed, given: &[Given], symbols: &[Symbol], score: &mut Score) -> Option<Fault> {
        let Owed { input, expected } = owed;
        if expected.is_free {
            score.frames += 1;
            return None;
        }
        let failed = given.last().and_then(|last| last.failed.flatten());
        let demanded = expected.demanded(Strictness::Lenient);
        let deviation = demanded.deviation(&Observed { symbols, failed, ..Observed::default() });
        if let Some(Deviation::Symbol(place)) = deviation {
            score.right_symbols += place;
            let what = format!("is {} in symbol {place}, and should be {}", symbols[place], expected.output[place]);
            return Some((given[place].time, PortRole::OutData, what));
        }
        let has_data = demanded.data().is_some();
        score.right_symbols += if has_data { given.len() } else { 0 };
        if deviation.is_some() {
            let what = format!("should be {}", u8::from(demanded.is_uncorrectable == Some(true)));
            return Some((given[given.len() - 1].time, PortRole::Failed, what));
        }
        if let Some(fault) = wrong_mark(input, given) {
            return Some(fault);
        }
        let is_unsound = self.setup.contract.checks_crc() && symbols == [0];
        score.frames += usize::from(!input.is_open);
        score.judged += usize::from(!input.is_open && (has_data || failed.is_some()));
        // What an appender passes on differs from frame to frame whatever its CRC is.
        let telling = &symbols[symbols.len().saturating_sub(self.setup.contract.extent)..];
        score.varied += usize::from(has_data && telling != self.latest_right);
        score.with_errors += usize::from(is_unsound || expected.status == Some(Status::Corrected));
        telling.clone_into(&mut self.latest_right);
        None
    }
}
