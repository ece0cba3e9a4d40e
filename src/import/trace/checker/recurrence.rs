//! Endless streams, in which each symbol follows from those before it: a generator's, and a scrambler's.
//!
//! Neither needs a seed, so both can be picked up anywhere. A register's length of symbols counts as a frame.

use super::ledger::MOST_SYMBOLS_PENDING;
use super::outlet::Given;
use super::{Checked, MOST_SAMPLES, Record, Sample, Score, failure};
use crate::algebra::Symbol;
use crate::bench::PortRole;
use crate::code::{Lfsr, Scrambler, ScramblerKind};
use crate::import::trace::setup::Setup;
use crate::oracle::Contract;
use std::collections::VecDeque;

const LONGEST_SAMPLE: usize = 1024;

/// What a scrambler takes in a clock, and its place in a frame.
pub struct Word {
    pub symbols: Vec<Symbol>,
    pub begins: bool,
    pub ends: bool,
}

#[derive(Clone, Copy, Default)]
struct Entered {
    symbol: Symbol,
    begins: bool,
    ends: bool,
}

/// What a register shifts in, as it shows on the ports: a generator's output, a key, or a scrambled bit.
pub fn line_bit(contract: &Contract, input: Symbol, output: Symbol) -> Symbol {
    match contract.scrambler().map(|scrambler| scrambler.kind) {
        Some(ScramblerKind::Additive) => input ^ output,
        Some(ScramblerKind::SelfSync) if contract.descrambles() => input,
        _ => output,
    }
}

pub struct Recurrence<'a> {
    setup: Setup<'a>,
    /// The latest symbols that were shifted in, oldest first. It is short while the seed still has a say.
    line: Vec<Symbol>,
    delays: Vec<usize>,
    entered: VecDeque<Entered>,
    /// What the seed adds to the first bits of a frame, as far as that is known.
    from_seed: Vec<Symbol>,
    /// This frame may have begun from any seed.
    is_seed_free: bool,
    /// Beats that still come from before a load.
    stale: usize,
    compared: usize,
}

impl<'a> Recurrence<'a> {
    /// Nothing for a contract that has frames.
    pub fn new(setup: Setup<'a>, was_running: bool) -> Option<Recurrence<'a>> {
        let scrambler = setup.contract.scrambler();
        if scrambler.is_none() && setup.contract.sequence().is_none() {
            return None;
        }
        let delays: Vec<usize> = scrambler.iter().flat_map(|scrambler| scrambler.delays()).collect();
        let mut from_seed = Vec::new();
        if let Some(Scrambler { seed, .. }) = scrambler
            && setup.seed_is_given
        {
            for place in 0..seed.len() {
                let cells = delays.iter().filter(|&&delay| delay > place).map(|delay| seed[delay - place - 1]);
                from_seed.push(cells.fold(0, |sum, cell| sum ^ cell));
            }
        }
        let is_seed_free = was_running || Recurrence::takes_any_seed(setup);
        let entered = VecDeque::new();
        Some(Recurrence { setup, line: vec![], delays, entered, from_seed, is_seed_free, stale: 0, compared: 0 })
    }

    /// Otherwise every frame must begin as the first did, or as the code says.
    fn takes_any_seed(setup: Setup) -> bool {
        let is_self_sync =
            setup.contract.scrambler().is_some_and(|scrambler| scrambler.kind == ScramblerKind::SelfSync);
        !setup.seed_is_given && (is_self_sync || setup.has(PortRole::Seed))
    }

    pub fn restart(&mut self, stale: usize) {
        self.line.clear();
        self.entered.clear();
        self.is_seed_free = Recurrence::takes_any_seed(self.setup);
        self.stale = stale;
    }

    pub fn enter(&mut self, word: Word) {
        for (place, &symbol) in word.symbols.iter().enumerate() {
            let ends = word.ends && place + 1 == word.symbols.len();
            self.entered.push_back(Entered { symbol, begins: word.begins && place == 0, ends });
        }
    }

    pub fn is_owing(&self) -> bool {
        !self.entered.is_empty()
    }

    pub fn is_overdue(&self) -> bool {
        self.entered.len() > MOST_SYMBOLS_PENDING
    }

    pub fn compare(&mut self, beat: &[Given], record: &mut Record) -> Checked<()> {
        if self.stale > 0 {
            self.stale -= usize::from(!beat.is_empty());
            return Ok(());
        }
        let contract = self.setup.contract;
        let mut outcome = Ok(());
        for given in beat {
            let entered = match self.entered.pop_front() {
                None if contract.takes_input() => {
                    return failure(given.time, PortRole::OutValid, "gives a symbol that no input accounts for");
                }
                entered => entered.unwrap_or_default(),
            };
            if entered.begins && !self.line.is_empty() {
                self.line.clear();
                self.is_seed_free = Recurrence::takes_any_seed(self.setup);
            }
            if self.setup.keeps_samples {
                self.keep_sample(entered.symbol, given.symbol, &mut record.samples);
            }
            let verdict = match contract.sequence() {
                Some(lfsr) => self.generated(lfsr, given, &mut record.score),
                None => self.scrambled(entered, given, &mut record.score),
            };
            outcome = outcome.and(verdict);
            if self.line.len() > contract.extent {
                self.line.remove(0);
            }
        }
        outcome
    }

    fn keep_sample(&self, input: Symbol, output: Symbol, samples: &mut Vec<Sample>) {
        if self.line.is_empty() && samples.len() <= MOST_SAMPLES {
            samples.push(Sample::default());
        }
        if samples.len() <= MOST_SAMPLES
            && let Some(sample) = samples.last_mut()
            && sample.output.len() < LONGEST_SAMPLE
        {
            sample.input.push(input);
            sample.output.push(output);
        }
    }

    fn count_right(&mut self, is_varied: bool, score: &mut Score) {
        self.compared += 1;
        score.right_symbols += 1;
        score.varied += usize::from(is_varied);
        score.frames = self.compared / self.setup.contract.extent;
        score.judged = score.frames;
    }

    fn generated(&mut self, lfsr: &Lfsr, given: &Given, score: &mut Score) -> Checked<()> {
        self.line.push(given.symbol);
        if self.line.len() <= lfsr.degree() {
            return Ok(());
        }
        if lfsr.field.dot(&self.line, lfsr.characteristic.coefficients()) != Symbol::from(lfsr.xnor) {
            return failure(given.time, PortRole::OutData, "breaks the recurrence");
        }
        let is_steady = self.line.iter().all(|&symbol| symbol == given.symbol);
        if is_steady && lfsr.lock_up().is_some_and(|state| state == self.line[1..]) {
            return failure(given.time, PortRole::OutData, "is stuck in the lock-up state");
        }
        self.count_right(given.symbol != self.line[lfsr.degree() - 1], score);
        Ok(())
    }

    fn scrambled(&mut self, entered: Entered, given: &Given, score: &mut Score) -> Checked<()> {
        let contract = self.setup.contract;
        let place = self.line.len();
        let tapped = self.delays.iter().filter(|&&delay| delay <= place).map(|delay| self.line[place - delay]);
        let excess = tapped.fold(entered.symbol ^ given.symbol, |sum, cell| sum ^ cell);
        self.line.push(line_bit(contract, entered.symbol, given.symbol));
        if self.setup.has(PortRole::Last) && given.last.is_some_and(|level| level != Some(entered.ends)) {
            return failure(given.time, PortRole::OutLast, format!("should be {}", u8::from(entered.ends)));
        }
        let wanted = match self.from_seed.get(place) {
            _ if place >= contract.extent => 0,
            _ if self.is_seed_free => return Ok(()),
            Some(&wanted) => wanted,
            None => {
                self.from_seed.push(excess);
                return Ok(());
            }
        };
        if excess != wanted {
            let seed = if self.setup.seed_is_given { "the seed" } else { "the first frame's seed" };
            let origin = if place < contract.extent { seed } else { "the bits before it" };
            let what = format!("has a bit that is {}, which does not follow from {origin}", given.symbol);
            return failure(given.time, PortRole::OutData, what);
        }
        let is_additive = contract.scrambler().is_some_and(|scrambler| scrambler.kind == ScramblerKind::Additive);
        if is_additive && place >= contract.extent && !self.line.contains(&1) {
            return failure(given.time, PortRole::OutData, "is the input unchanged: the key is stuck at 0");
        }
        score.with_errors += usize::from(given.symbol == 1);
        self.count_right(given.symbol != entered.symbol, score);
        Ok(())
    }
}
