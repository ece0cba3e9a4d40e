//! Following frames through a recording that has gaps.
//!
//! After a gap nobody knows how far into a frame the design is. A reset settles that. Without one, each clock is tried
//! as a frame's first, and is believed only if more frames are right from there than chance would allow.

use super::reader::{Reader, Wired};
use super::recording::{Cut, Row};
use super::scoreboard::{CONVINCING_BITS, Score};
use crate::bench::PortRole::*;
use crate::oracle::Contract;

/// A frame's beginning is looked for among the symbols of so many.
const FRAMES_SEARCHED: usize = 4;
/// Where no frame was seen from its beginning, its output is taken to follow its input within so many clocks.
const LONGEST_GUESSED_LATENCY: usize = 3;

enum State {
    Following,
    /// With the clocks since the gap.
    Searching(Vec<Row>),
    AwaitingReset,
}

enum Beginning {
    /// Its row, and the clocks until its output.
    Found(usize, usize),
    /// Some beginning is not wrong, but too little happens to tell.
    Undecided,
    NothingFits,
}

pub struct Follower<'a> {
    wired: &'a Wired<'a>,
    pub reader: Reader<'a>,
    state: State,
    /// How many the monitor has been run for.
    pub clocks: usize,
    latest_time: Option<u64>,
}

impl<'a> Follower<'a> {
    /// The clocks that are held while something is worked out from them.
    pub fn window(contract: &Contract) -> usize {
        4096 + 12 * contract.extent
    }

    pub fn new(wired: &'a Wired<'a>, seed_is_given: bool) -> Follower<'a> {
        Follower {
            wired,
            reader: Reader::new(wired, seed_is_given),
            state: State::Following,
            clocks: 0,
            latest_time: None,
        }
    }

    pub fn score(&self) -> &Score {
        &self.reader.scoreboard.score
    }

    pub fn row(&mut self, row: &Row) {
        if row.cut == Cut::Gap {
            self.settle(false);
            self.reader.finish(row.time);
            self.reader.scoreboard.score.gaps += usize::from(self.latest_time.is_some());
            self.reader.resume(0);
            // A generator's sequence can be picked up anywhere.
            if self.wired.interface.contract.takes_input() {
                self.state = State::Searching(vec![]);
            }
        }
        self.latest_time = Some(row.time);
        if !matches!(self.state, State::Following) && self.wired.says(row, Reset) {
            self.settle(false);
            self.reader.scoreboard.restart(self.reader.scoreboard.takes_any_seed());
            self.state = State::Following;
        }
        match &mut self.state {
            State::Following => self.follow(std::slice::from_ref(row)),
            State::AwaitingReset => self.pass_over(std::slice::from_ref(row)),
            State::Searching(rows) => {
                rows.push(Row { cut: Cut::None, ..row.clone() });
                if rows.len() == Follower::window(&self.wired.interface.contract) {
                    self.settle(true);
                }
            }
        }
    }

    /// Judges what is still held.
    pub fn finish(&mut self) -> Score {
        self.settle(false);
        self.reader.finish(self.latest_time.unwrap_or(0));
        self.reader.scoreboard.score.unanswered += self.reader.unanswered();
        std::mem::take(&mut self.reader.scoreboard.score)
    }

    fn follow(&mut self, rows: &[Row]) {
        self.clocks += rows.len();
        rows.iter().for_each(|row| self.reader.clock(row));
    }

    fn settle(&mut self, more_will_come: bool) {
        let State::Searching(rows) = &mut self.state else { return };
        let mut rows = std::mem::take(rows);
        self.state = State::AwaitingReset;
        match self.find_beginning(&rows) {
            Beginning::Found(start, latency) => {
                self.state = State::Following;
                self.reader.resume(latency);
                self.follow(&rows.split_off(start));
            }
            Beginning::Undecided if more_will_come => self.state = State::Searching(rows.split_off(rows.len() / 2)),
            Beginning::Undecided => {}
            Beginning::NothingFits => _ = self.reader.scoreboard.score.nothing_fits_from.get_or_insert(rows[0].time),
        }
        self.pass_over(&rows);
    }

    fn find_beginning(&mut self, rows: &[Row]) -> Beginning {
        let interface = self.wired.interface;
        let most_starts =
            interface.contract.input_length.map_or(rows.len(), |_| FRAMES_SEARCHED * interface.contract.extent);
        let latencies = match self.reader.first_latency {
            _ if !interface.marks_output() => 0..=0,
            Some(latency) => latency..=latency,
            None => 0..=LONGEST_GUESSED_LATENCY,
        };
        let mut trial = Reader::new(self.wired, false);
        let mut outcome = Beginning::Undecided;
        let starts: Vec<usize> =
            (0..rows.len()).filter(|&start| self.has_input(&rows[start])).take(most_starts).collect();
        for (start, latency) in
            starts.into_iter().flat_map(|start| latencies.clone().map(move |latency| (start, latency)))
        {
            trial.resume(latency);
            trial.scoreboard.score = Score::default();
            for row in &rows[start..] {
                trial.clock(row);
                self.clocks += 1;
                if trial.scoreboard.score.data_failures > 0 {
                    break;
                } else if trial.scoreboard.score.check_bits(interface) >= CONVINCING_BITS {
                    return Beginning::Found(start, latency);
                }
            }
            if trial.scoreboard.score.data_failures == 0 {
                return Beginning::Undecided;
            }
            outcome = Beginning::NothingFits;
        }
        outcome
    }

    /// Whether a symbol goes in, or a frame is announced.
    fn has_input(&self, row: &Row) -> bool {
        (self.wired.allows(row, Valid) && self.wired.allows(row, Ready)) || self.wired.says(row, Start)
    }

    fn pass_over(&mut self, rows: &[Row]) {
        self.reader.scoreboard.score.unjudged_clocks += rows.iter().filter(|row| self.has_input(row)).count();
    }
}
