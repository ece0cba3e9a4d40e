//! Reading a subject under one interface, and measuring its latency.

use super::{Search, Stimulus};
use crate::algebra::Symbol;
use crate::bench::PortRole::*;
use crate::code::Received;
use crate::error::Result;
use crate::oracle::OutputPart;
use crate::protocol::reader::{Follower, Wired};
use crate::protocol::recurrence::Recurrence;
use crate::protocol::scoreboard::{CONVINCING_BITS, Sample, Score};
use crate::protocol::{Assumption, Framing, Interface, Order, RegisterForm, Transfer};
use std::rc::Rc;

const LONGEST_PIPELINE: usize = 400;
/// A generator that is read later than this would seem to have any seed.
const LONGEST_GENERATOR_LATENCY: usize = 3;
/// So many symbols are enough to measure a latency by.
const SYMBOLS_MATCHED: usize = 192;
/// Of a longer frame, its beginning will do.
const LONGEST_MATCHED: usize = 512;
/// A trial goes on past so many wrong frames, to see how much is right.
const FAILURES_TRIED: usize = 4;

#[derive(Clone)]
pub struct Trial {
    pub interface: Interface,
    pub score: Rc<Score>,
    /// Each frame should have come out.
    is_drained: bool,
}

impl Trial {
    /// Rules and flags aside.
    pub fn passes(&self) -> bool {
        let score = &self.score;
        score.data_failures == 0 && score.judged > 0 && (!self.is_drained || score.unanswered == 0)
    }

    pub fn check_bits(&self) -> usize {
        self.score.check_bits(&self.interface)
    }

    pub fn is_convincing(&self) -> bool {
        self.check_bits() >= CONVINCING_BITS
    }

    /// Of the symbols; negative if some frame never came out.
    pub fn share_right(&self) -> f64 {
        if self.is_drained && self.score.unanswered > 0 { -1.0 } else { self.score.share_right() }
    }

    pub fn compares_all(&self) -> bool {
        let timing = &self.interface.timing;
        let is_one_end = matches!(timing.output.order, Order::TopBit | Order::BottomBit);
        timing.part != OutputPart::Parity && (!is_one_end || timing.register != RegisterForm::Unchecked)
    }
}

impl Search<'_> {
    /// As far as so many wrong frames.
    pub fn read(&self, interface: &Interface, stimulus: Stimulus, most_failures: usize) -> Result<Trial> {
        Ok(self.follow(interface, stimulus, most_failures, None)?.0)
    }

    /// With `logged`, it stops so many clocks after it has enough samples, and also returns each clock's output.
    fn follow(
        &self,
        interface: &Interface,
        stimulus: Stimulus,
        most_failures: usize,
        logged: Option<usize>,
    ) -> Result<(Trial, Vec<Symbol>)> {
        interface.require_fit()?;
        let recording = self.subject.record(interface, stimulus, &self.work)?;
        let wired = Wired::new(interface, &recording.columns)?;
        // A design is connected whatever its seed, and the check then holds it to the right one.
        let mut follower = Follower::new(&wired, self.declared.seed_is_given && !self.subject.is_driven());
        follower.reader.most_frames = recording.most_frames.unwrap_or(usize::MAX);
        follower.reader.log = logged.map(|_| vec![]);
        let mut clocks_left = logged.unwrap_or(usize::MAX);
        let mut is_cut_short = false;
        for row in &recording.rows {
            follower.row(row);
            let score = follower.score();
            clocks_left -= usize::from(
                logged.is_some()
                    && score.right_symbols + score.wrong_symbols >= SYMBOLS_MATCHED
                    && score.samples.len() > 1,
            );
            is_cut_short = score.data_failures >= most_failures || clocks_left == 0;
            if is_cut_short {
                break;
            }
        }
        let mut score = follower.finish();
        score.unanswered += recording.untaken;
        let score = Rc::new(score);
        self.spend(
            2_000 * wired.cells()
                + follower.clocks * (100 + wired.cells())
                + 200 * score.samples.len() * interface.contract.extent,
        );
        let trial = Trial { interface: interface.clone(), score, is_drained: recording.is_drained && !is_cut_short };
        Ok((trial, follower.reader.log.unwrap_or_default()))
    }

    /// With the latency that suits it best, unless that is given or does not matter.
    pub fn attempt(&self, interface: &Interface) -> Result<Trial> {
        let is_open = self.declared.bench.is_none() && interface.has(Clock) && !interface.marks_output();
        let is_measurable = interface.timing.output.transfer != Transfer::Level && !interface.has(ErrorPosition);
        if !is_open || !is_measurable {
            return self.read(interface, Stimulus::Alone, FAILURES_TRIED);
        }
        // A frame's end that shows only in the next clock has a clock of latency in it.
        let is_told_late = interface.timing.input.framing == Framing::Envelope || interface.has(Parity);
        let least = usize::from(
            is_told_late
                && interface.gives_one_result()
                && interface.contract.input_length.is_none()
                && !interface.has(Last),
        );
        let after = |latency: usize| interface.with(|changed| changed.timing.output.latency = least + latency);
        let longest = match interface.contract.takes_input() {
            true => (LONGEST_PIPELINE + 8 * interface.contract.extent) * interface.clocks(Assumption::Pace).max(1),
            false => 16,
        };
        // A whole register says more than the few symbols at its end may.
        if interface.timing.register != RegisterForm::Unchecked && !self.subject.is_driven() {
            for latency in 0..=LONGEST_GENERATOR_LATENCY {
                let trial = self.read(&after(latency), Stimulus::Alone, 1)?;
                if trial.score.failure.is_none() {
                    return Ok(trial);
                }
            }
        }
        let (prompt, log) = self.follow(&after(0), Stimulus::Alone, usize::MAX, Some(longest))?;
        let latency = self.best_latency(&prompt, &log, longest);
        self.read(&after(latency), Stimulus::Alone, FAILURES_TRIED)
    }

    /// `prompt` was read with no latency, so its symbols say in which clocks the true ones are due, less that.
    fn best_latency(&self, prompt: &Trial, log: &[Symbol], longest: usize) -> usize {
        let contract = &prompt.interface.contract;
        let lanes = prompt.interface.lanes(OutData);
        let later = |sample: &Sample, latency: usize| -> Vec<Symbol> {
            sample
                .given
                .iter()
                .take(2 * contract.extent.min(LONGEST_MATCHED) + SYMBOLS_MATCHED)
                .map_while(|given| log.get((given.tick + latency) * lanes + given.lane).copied())
                .collect()
        };
        let samples = &prompt.score.samples;
        let from_seed = |sample: &Sample| {
            contract.answer(Received { symbols: &sample.input, erasures: &[] }).map(|answer| answer.output)
        };
        let is_stream = Recurrence::new(contract, false).is_some();
        let first_from_seed = samples.first().filter(|_| is_stream).and_then(|sample| from_seed(sample).ok());
        let merit = |latency: usize| {
            let Some(mut recurrence) = Recurrence::new(contract, false) else {
                let right = |sample: &Sample| {
                    later(sample, latency)
                        .iter()
                        .zip(&sample.expected.output)
                        .filter(|(given, wanted)| given == wanted)
                        .count()
                };
                return (samples.iter().map(right).sum(), false);
            };
            let mut right = 0;
            for sample in samples.iter().take(4) {
                recurrence.restart(!self.subject.is_driven());
                right += later(sample, latency)
                    .iter()
                    .zip(&sample.input)
                    .take_while(|&(&output, &input)| recurrence.next(input, output).is_ok())
                    .count();
            }
            let has_its_seed =
                first_from_seed.as_ref().is_some_and(|wanted| wanted.starts_with(&later(&samples[0], latency)));
            (right, has_its_seed && (contract.takes_input() || latency <= LONGEST_GENERATOR_LATENCY))
        };
        let symbols: usize =
            samples.iter().take(if is_stream { 4 } else { usize::MAX }).map(|sample| later(sample, 0).len()).sum();
        let longest = longest.min(log.len() / lanes);
        self.spend(longest * symbols * if is_stream { 1 } else { 3 });
        let merits: Vec<(usize, bool)> = (0..=longest).map(merit).collect();
        let best = merits.iter().map(|(right, _)| *right).max().unwrap_or(0);
        // A stream that is read later has fewer symbols before the recording ends.
        let is_best = |latency: usize| {
            merits[latency].0 + if is_stream && !contract.takes_input() { 4 * latency * lanes } else { 0 } >= best
        };
        // Among so many latencies, chance alone does well.
        let chance = 0.3 + if is_stream { 0.0 } else { 1.0 / f64::from(contract.output_field.size()) };
        let is_clear = best as f64 > chance * symbols as f64;
        let first = |must_have_seed: bool| {
            (0..=longest).find(|&latency| is_best(latency) && (merits[latency].1 || !must_have_seed))
        };
        // An encoder with a fault still passes its message on.
        let echoes = |&latency: &usize| {
            samples.iter().all(|sample| {
                later(sample, latency).starts_with(&sample.input[..sample.input.len().min(LONGEST_MATCHED)])
            })
        };
        let echo = || {
            (0..=longest).filter(|_| symbols >= 2 * CONVINCING_BITS && contract.encoded_code().is_some()).find(echoes)
        };
        first(true).or(first(false)).filter(|_| is_clear).or_else(echo).unwrap_or(0)
    }
}
