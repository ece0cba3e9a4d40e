//! Following frames through a trace that has gaps.
//!
//! After a gap nobody knows how far into a frame the design is. A reset settles that. Without one, each clock is tried
//! as a frame's first, and is believed only if more frames are right from there than chance would allow.

use super::checker::{Checker, Failure};
use super::port_row::{Reading, Wiring};
use super::waves::Row;
use crate::bench::PortRole;
use crate::bench::protocol::Protocol;
use crate::import::port_map::PortMap;
use crate::oracle::Contract;
use std::ops::Range;

/// The check bits that must be right before a frame's beginning is believed.
const CONVINCING_BITS: usize = 32;
/// A frame's beginning is looked for among the symbols of so many.
const FRAMES_SEARCHED: usize = 4;

/// One way to understand a scope.
#[derive(Clone)]
pub struct Setup<'a> {
    pub contract: &'a Contract,
    pub ports: &'a PortMap,
    pub wiring: &'a Wiring<'a>,
    pub protocol: Protocol,
    pub reading: Reading,
    /// What may be the clocks from a frame's first input to its first output. With none, only a reset ends a gap.
    pub leads: Range<usize>,
    /// A trace that begins by this time has missed nothing.
    pub latest_start: u64,
}

/// The clocks that are held while something is worked out from them.
pub fn window(contract: &Contract) -> usize {
    4096 + 12 * contract.extent
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub frames: usize,
    pub judged: usize,
    pub right_symbols: usize,
    /// Roughly, how many right bits a wrong guess at the ports or the framing would not have given.
    pub check_bits: usize,
    pub unanswered: usize,
    pub gaps: usize,
    /// Clocks that took input and were passed over.
    pub unjudged_clocks: usize,
    /// The time of a gap's end, after which frames are wrong wherever they are taken to begin.
    pub nothing_fits_from: Option<u64>,
}

impl Tally {
    fn plus(self, checker: &Checker, contract: &Contract) -> Tally {
        let check_symbols = contract.code.as_block().map_or(contract.extent, |block| block.redundancy());
        let check_bits = match contract.takes_input() {
            true => checker.varied * check_symbols * contract.output_field.bits() as usize,
            false => checker.right_symbols,
        };
        Tally {
            frames: self.frames + checker.frames,
            judged: self.judged + checker.judged,
            right_symbols: self.right_symbols + checker.right_symbols,
            check_bits: self.check_bits + check_bits,
            unanswered: checker.unanswered(),
            ..self
        }
    }

    pub fn is_convincing(&self) -> bool {
        self.check_bits >= CONVINCING_BITS
    }
}

/// A checker, and how many more clocks of output it must not see.
struct Stretch<'a> {
    checker: Checker<'a>,
    hidden: usize,
}

impl<'a> Stretch<'a> {
    fn new(setup: &Setup<'a>, hidden: usize) -> Box<Stretch<'a>> {
        Box::new(Stretch { checker: Checker::new(setup.contract, setup.ports, setup.protocol), hidden })
    }

    fn cycle(&mut self, setup: &Setup, row: &Row) -> Result<(), Box<Failure>> {
        let mut ports = setup.wiring.read(row, setup.reading);
        ports.hides_output = self.hidden > 0;
        self.hidden = self.hidden.saturating_sub(1);
        self.checker.cycle(&ports)
    }
}

enum State<'a> {
    Following(Box<Stretch<'a>>),
    /// With the clocks since the gap.
    Searching(Vec<Row>),
    AwaitingReset,
}

enum Search {
    Found {
        start: usize,
        lead: usize,
    },
    /// Some beginning is not wrong, but too little happens to tell.
    Undecided,
    NothingFits,
}

pub struct Follower<'a> {
    setup: Setup<'a>,
    state: State<'a>,
    /// Of the stretches that have ended.
    earlier: Tally,
    has_begun: bool,
}

impl<'a> Follower<'a> {
    pub fn new(setup: Setup<'a>) -> Follower<'a> {
        Follower {
            state: State::Following(Stretch::new(&setup, 0)),
            setup,
            earlier: Tally::default(),
            has_begun: false,
        }
    }

    pub fn tally(&self) -> Tally {
        match &self.state {
            State::Following(stretch) => self.earlier.plus(&stretch.checker, self.setup.contract),
            _ => Tally { unanswered: 0, ..self.earlier },
        }
    }

    /// Takes the rows of both edges.
    pub fn row(&mut self, row: &Row) -> Result<(), Box<Failure>> {
        if row.gap.as_ref().is_some_and(|gap| self.has_begun || gap.end > self.setup.latest_start) {
            self.finish()?;
            self.earlier = self.tally();
            self.earlier.gaps += usize::from(self.has_begun);
            // A generator's sequence can be picked up anywhere.
            self.state = match self.setup.contract.takes_input() {
                true => State::Searching(vec![]),
                false => State::Following(Stretch::new(&self.setup, 0)),
            };
        }
        self.has_begun = true;
        if row.edge != self.setup.reading.edge {
            return Ok(());
        }
        let reset = self.setup.wiring.read(row, self.setup.reading).get(PortRole::Reset);
        if reset == Some((!self.setup.ports.reset_is_low()).into()) && !matches!(self.state, State::Following(_)) {
            self.finish()?;
            self.earlier = self.tally();
            self.state = State::Following(Stretch::new(&self.setup, 0));
        }
        match &mut self.state {
            State::Following(stretch) => return stretch.cycle(&self.setup, row),
            State::AwaitingReset => self.pass_over(std::slice::from_ref(row)),
            State::Searching(rows) => {
                rows.push(row.clone());
                if rows.len() == window(self.setup.contract) {
                    return self.settle(true);
                }
            }
        }
        Ok(())
    }

    /// Judges what is still held.
    pub fn finish(&mut self) -> Result<(), Box<Failure>> {
        self.settle(false)
    }

    fn settle(&mut self, more_will_come: bool) -> Result<(), Box<Failure>> {
        let State::Searching(rows) = &mut self.state else { return Ok(()) };
        let mut rows = std::mem::take(rows);
        match self.search(&rows) {
            Search::Found { start, lead } => {
                self.pass_over(&rows[..start]);
                let mut stretch = Stretch::new(&self.setup, lead);
                let outcome = rows[start..].iter().try_for_each(|row| stretch.cycle(&self.setup, row));
                self.state = State::Following(stretch);
                return outcome;
            }
            Search::Undecided if more_will_come => {
                self.state = State::Searching(rows.split_off(rows.len() / 2));
            }
            Search::Undecided => self.state = State::AwaitingReset,
            Search::NothingFits => {
                self.earlier.nothing_fits_from.get_or_insert(rows[0].time);
                self.state = State::AwaitingReset;
            }
        }
        self.pass_over(&rows);
        Ok(())
    }

    fn search(&self, rows: &[Row]) -> Search {
        let setup = &self.setup;
        let most_starts = setup.contract.input_length.map_or(rows.len(), |_| FRAMES_SEARCHED * setup.contract.extent);
        let mut outcome = Search::Undecided;
        for start in (0..rows.len()).filter(|&start| self.has_input(&rows[start])).take(most_starts) {
            for lead in setup.leads.clone() {
                let mut stretch = Stretch::new(setup, lead);
                let mut has_failed = false;
                for row in &rows[start..] {
                    has_failed = stretch.cycle(setup, row).is_err();
                    if Tally::default().plus(&stretch.checker, setup.contract).is_convincing() {
                        return Search::Found { start, lead };
                    } else if has_failed {
                        break;
                    }
                }
                if !has_failed {
                    return Search::Undecided;
                }
                outcome = Search::NothingFits;
            }
        }
        outcome
    }

    fn has_input(&self, row: &Row) -> bool {
        self.setup.wiring.read(row, self.setup.reading).has_input()
    }

    fn pass_over(&mut self, rows: &[Row]) {
        self.earlier.unjudged_clocks += rows.iter().filter(|row| self.has_input(row)).count();
    }
}
