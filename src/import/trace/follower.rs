//! Following frames through a trace that has gaps.
//!
//! After a gap nobody knows how far into a frame the design is. A reset settles that. Without one, each clock is tried
//! as a frame's first, and is believed only if more frames are right from there than chance would allow.

use super::checker::{Checked, Checker, Sample};
use super::setup::Setup;
use super::tally::Tally;
use super::waves::Row;
use crate::bench::PortRole;
use crate::oracle::Contract;

/// A frame's beginning is looked for among the symbols of so many.
const FRAMES_SEARCHED: usize = 4;

/// The clocks that are held while something is worked out from them.
pub fn window(contract: &Contract) -> usize {
    4096 + 12 * contract.extent
}

/// A checker, and how many more clocks of output it must not see.
struct Stretch<'a> {
    checker: Checker<'a>,
    hidden: usize,
}

impl<'a> Stretch<'a> {
    fn from_reset(setup: Setup<'a>) -> Box<Stretch<'a>> {
        Box::new(Stretch { checker: Checker::new(setup, false), hidden: 0 })
    }

    fn after_gap(setup: Setup<'a>, hidden: usize) -> Box<Stretch<'a>> {
        Box::new(Stretch { checker: Checker::new(setup, true), hidden })
    }

    fn cycle(&mut self, setup: &Setup, row: &Row) -> Checked<()> {
        let mut ports = setup.wiring.read(row);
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
            state: State::Following(Stretch::from_reset(setup)),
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

    /// Those of the latest stretch.
    pub fn into_samples(self) -> Vec<Sample> {
        match self.state {
            State::Following(stretch) => stretch.checker.record.samples,
            _ => vec![],
        }
    }

    /// Takes the rows of both edges.
    pub fn row(&mut self, row: &Row) -> Checked<()> {
        if row.gap.as_ref().is_some_and(|gap| self.has_begun || gap.end > self.setup.latest_start) {
            self.finish()?;
            self.earlier = self.tally();
            self.earlier.gaps += usize::from(self.has_begun);
            // A generator's sequence can be picked up anywhere.
            self.state = match self.setup.contract.takes_input() {
                true => State::Searching(vec![]),
                false => State::Following(Stretch::after_gap(self.setup, 0)),
            };
        }
        self.has_begun = true;
        if row.edge != self.setup.reading.edge {
            return Ok(());
        }
        if !matches!(self.state, State::Following(_)) && self.setup.wiring.read(row).is_active(PortRole::Reset) {
            self.finish()?;
            self.earlier = self.tally();
            self.state = State::Following(Stretch::from_reset(self.setup));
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
    pub fn finish(&mut self) -> Checked<()> {
        self.settle(false)?;
        match &mut self.state {
            State::Following(stretch) => stretch.checker.finish(),
            _ => Ok(()),
        }
    }

    fn settle(&mut self, more_will_come: bool) -> Checked<()> {
        let State::Searching(rows) = &mut self.state else { return Ok(()) };
        let mut rows = std::mem::take(rows);
        match self.search(&rows) {
            Search::Found { start, lead } => {
                self.pass_over(&rows[..start]);
                let mut stretch = Stretch::after_gap(self.setup, lead);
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
            for lead in setup.leads.iter().flat_map(|&[least, most]| least..=most) {
                let mut stretch = Stretch::after_gap(*setup, lead);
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
        self.setup.wiring.read(row).has_input()
    }

    fn pass_over(&mut self, rows: &[Row]) {
        self.earlier.unjudged_clocks += rows.iter().filter(|row| self.has_input(row)).count();
    }
}
