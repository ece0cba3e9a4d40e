//! Making a counterexample small, within a budget.

use super::search::{Counterexample, CounterexampleSearch};
use crate::bench::Circuit;
use crate::bench::schedule::{Clock, Move, Replay, Restart, Schedule, play};
use crate::error::Result;
use crate::oracle::Frames;
use crate::text::{joined, listed};
use std::ops::Range;

/// Cell evaluations in all, and the most attempts however cheap they are.
const WORK: u64 = 1 << 30;
const MOST_ATTEMPTS: u64 = 400;
const MOST_RUNS_NAMED: usize = 4;

/// How many attempts of so many clocks are left.
struct Allowance(u64);

impl Allowance {
    fn spend(&mut self, circuit: &Circuit, clocks: u64) -> bool {
        let cost = ((clocks + 200) * (circuit.netlist.len() as u64 + 100)).max(WORK / MOST_ATTEMPTS);
        let is_affordable = self.0 > 0;
        self.0 = self.0.saturating_sub(cost);
        is_affordable
    }
}

/// Halves, then quarters, and so on down to single places.
fn ever_smaller(length: usize) -> impl Iterator<Item = Range<usize>> {
    let widths = std::iter::successors(Some(length.max(1)), |&width| (width > 1).then(|| width.div_ceil(2)));
    widths.flat_map(move |width| (0..length).step_by(width).map(move |start| start..length.min(start + width)))
}

/// Drops other frames, and symbols or their values, for as long as it still goes wrong.
pub fn frames(search: &CounterexampleSearch, mut found: Counterexample) -> Result<Counterexample> {
    let circuit = search.circuit();
    let all = found.frames.clone();
    let wrong = found.mismatch.frame;
    for span in [wrong..wrong + 1, wrong.saturating_sub(1)..wrong + 1, 0..wrong + 1] {
        if let Some(smaller) = search.replay(&all.slice(span))? {
            found = smaller;
            break;
        }
    }
    if !circuit.contract.takes_input() {
        let right = found.expected.output.iter().zip(&found.actual.output).take_while(|(a, b)| a == b).count();
        return Ok(search.replay(&Frames::of([vec![0; right + 1]]))?.unwrap_or(found));
    }
    // A decoder's errors show best on the zero word, and the code is linear.
    if let Some(errors) = errors_alone(circuit, &found) {
        found = search.replay(&errors)?.unwrap_or(found);
    }
    let mut allowance = Allowance(WORK);
    let mut cut = found.frames.symbols.len() / circuit.granule / 2;
    while circuit.contract.input_length.is_none()
        && found.frames.len() == 1
        && cut > 0
        && allowance.spend(circuit, found.mismatch.cycle)
    {
        let kept = found.frames.symbols.len().saturating_sub(cut * circuit.granule);
        match if kept >= circuit.contract.shortest() {
            search.replay(&Frames::of([&found.frames.symbols[..kept]]))?
        } else {
            None
        } {
            Some(shorter) => found = shorter,
            None => cut /= 2,
        }
    }
    for span in ever_smaller(found.frames.symbols.len()) {
        if found.frames.symbols[span.clone()].iter().all(|&symbol| symbol == 0) {
            continue;
        } else if !allowance.spend(circuit, found.mismatch.cycle.max(found.frames.symbols.len() as u64)) {
            break;
        }
        let mut simpler = found.frames.clone();
        simpler.symbols[span].fill(0);
        found = search.replay(&simpler)?.unwrap_or(found);
    }
    Ok(found)
}

fn errors_alone(circuit: &Circuit, found: &Counterexample) -> Option<Frames> {
    let field = circuit.contract.input_field();
    let mut errors = found.frames.clone();
    let span = errors.span(found.mismatch.frame);
    if found.expected.positions.is_empty() || circuit.part.is_errors() || span.len() != found.expected.output.len() {
        return None;
    }
    field.add_scaled(&mut errors.symbols[span], &found.expected.output, field.neg(1));
    for &place in &found.frames.marks {
        errors.symbols[place] = 0;
    }
    Some(errors)
}

struct Shrinker<'a> {
    circuit: &'a Circuit,
    best: Replay,
    allowance: Allowance,
}

impl Shrinker<'_> {
    /// Keeps the change if it still goes wrong, and says whether it did.
    fn attempt(&mut self, change: impl FnOnce(&mut Schedule)) -> Result<bool> {
        if self.allowance.0 == 0 {
            return Ok(false);
        }
        let mut changed = self.best.schedule.clone();
        change(&mut changed);
        self.allowance.0 = self.allowance.0.saturating_sub(64 * changed.clocks.len() as u64);
        if changed == self.best.schedule || !self.allowance.spend(self.circuit, changed.clocks.len() as u64) {
            return Ok(false);
        }
        let Some(replay) = play(self.circuit, &changed)?.failure else { return Ok(false) };
        self.best = replay;
        Ok(true)
    }

    fn each_clock(&mut self, span: Range<usize>, change: impl Fn(&mut Clock)) -> Result<bool> {
        self.attempt(|schedule| schedule.clocks.iter_mut().take(span.end).skip(span.start).for_each(change))
    }

    fn cut_after_fault(&mut self) -> Result<bool> {
        let cycle = self.best.wrong.mismatch.cycle as usize;
        self.attempt(|schedule| schedule.clocks.truncate(cycle + 1))
    }

    /// Takes out whole kinds of thing.
    fn simplify(&mut self) -> Result<()> {
        const ALL: Range<usize> = 0..usize::MAX;
        self.cut_after_fault()?;
        self.attempt(|schedule| schedule.power_up.clear())?;
        for place in (self.circuit.ports.inputs.len()..self.circuit.free_inputs().len()).rev().take(16) {
            self.each_clock(ALL, |clock| clock.values[place] = 0)?;
        }
        self.each_clock(ALL, |clock| {
            if clock.action.pauses {
                clock.values.fill(0)
            }
        })?;
        let lanes = self.circuit.ports.inputs.len();
        self.each_clock(ALL, |clock| clock.values[clock.action.ends_after.unwrap_or(lanes)..lanes].fill(0))?;
        for is_odd in [
            |action: Move| action.restart.is_some(),
            |action: Move| action.stalls,
            |action: Move| action.holds_back,
            |action: Move| action.pauses,
        ] {
            self.attempt(|schedule| schedule.clocks.retain(|clock| !is_odd(clock.action)))?;
        }
        Ok(())
    }
}

pub fn schedule(circuit: &Circuit, replay: Replay) -> Result<Replay> {
    let mut shrinker = Shrinker { circuit, best: replay, allowance: Allowance(2 * WORK) };
    shrinker.cut_after_fault()?;
    // All but the last restart or two is usually beside the point.
    for kept in 0..3 {
        shrinker.attempt(|schedule| {
            let restarts =
                (0..schedule.clocks.len()).rev().filter(|&cycle| schedule.clocks[cycle].action.restart.is_some());
            let first = restarts.clone().nth(kept).map_or(0, |cycle| cycle + 1);
            schedule.clocks.drain(..first);
        })?;
    }
    shrinker.simplify()?;
    let mut width = shrinker.best.schedule.clocks.len().div_ceil(2);
    while width > 0 && shrinker.allowance.0 > WORK {
        let mut start = 0;
        while start < shrinker.best.schedule.clocks.len() && shrinker.allowance.0 > WORK {
            if !shrinker
                .attempt(|schedule| _ = schedule.clocks.drain(start..schedule.clocks.len().min(start + width)))?
            {
                start += width;
            }
        }
        width /= 2;
    }
    shrinker.simplify()?;
    for span in ever_smaller(shrinker.best.schedule.power_up.len()).take(64) {
        shrinker.attempt(|schedule| schedule.power_up[span].iter_mut().for_each(|(_, bits)| *bits = 0))?;
    }
    shrinker.best.schedule.power_up.retain(|&(_, bits)| bits != 0);
    let noise_end = circuit.free_inputs().len() - circuit.environment.undefined.len();
    let noise = noise_end - circuit.environment.noise.len()..noise_end;
    for span in ever_smaller(shrinker.best.schedule.clocks.len()) {
        shrinker.each_clock(span.clone(), |clock| {
            clock.action = Move { ends_after: clock.action.ends_after, ..Move::default() }
        })?;
        if !shrinker.each_clock(span.clone(), |clock| clock.values.fill(0))? {
            shrinker.each_clock(span, |clock| clock.values[noise.clone()].fill(0))?;
        }
    }
    shrinker.cut_after_fault()?;
    Ok(shrinker.best)
}

/// What a schedule does besides sending its frames.
pub fn conditions(circuit: &Circuit, schedule: &Schedule) -> Vec<String> {
    let lanes = circuit.ports.inputs.len();
    let free = circuit.free_inputs();
    let is_noisy = |clock: &Clock| {
        let mut set = free.iter().zip(&clock.values).enumerate().filter(|(_, (_, value))| **value != 0);
        set.any(|(place, (net, _))| (place < lanes && clock.action.pauses) || circuit.environment.noise.contains(net))
    };
    let stall = if circuit.environment.stall_is_back_pressure { "back-pressure" } else { "the enable at 0" };
    type Condition<'a> = (&'a str, &'a dyn Fn(&Clock) -> bool);
    let kinds: [Condition; 7] = [
        ("a reset", &|clock| clock.action.restart == Some(Restart::Reset)),
        ("a load", &|clock| clock.action.restart == Some(Restart::Load)),
        ("a pause in the input", &|clock| clock.action.pauses),
        ("back-pressure", &|clock| clock.action.holds_back),
        (stall, &|clock| clock.action.stalls),
        ("something on pins that are not valid", &is_noisy),
        ("something in the unused part of a short word", &|clock| {
            clock.values[clock.action.ends_after.unwrap_or(lanes)..lanes].iter().any(|&value| value != 0)
        }),
    ];
    let phrase = |(what, applies): Condition| {
        let cycles: Vec<usize> = (0..schedule.clocks.len()).filter(|&cycle| applies(&schedule.clocks[cycle])).collect();
        let text = |run: &[usize]| {
            if run.len() == 1 { run[0].to_string() } else { format!("{} to {}", run[0], run[run.len() - 1]) }
        };
        let mut runs: Vec<String> = cycles.chunk_by(|a, b| a + 1 == *b).map(text).collect();
        if runs.len() > MOST_RUNS_NAMED {
            runs.splice(MOST_RUNS_NAMED.., ["others".to_string()]);
        }
        (!cycles.is_empty())
            .then(|| format!("{what} in cycle{} {}", if cycles.len() > 1 { "s" } else { "" }, listed(&runs)))
    };
    let mut phrases: Vec<String> = kinds.into_iter().filter_map(phrase).collect();
    // The frames that are reported begin at the last restart.
    let earlier =
        &schedule.clocks[..schedule.clocks.iter().rposition(|clock| clock.action.restart.is_some()).unwrap_or(0)];
    let mut offers =
        earlier.iter().enumerate().filter(|(_, clock)| clock.values[..lanes].iter().any(|&symbol| symbol != 0));
    let mut named: Vec<String> = offers
        .by_ref()
        .take(MOST_RUNS_NAMED)
        .map(|(cycle, clock)| format!("{} in cycle {cycle}", joined(&clock.values[..lanes], " ")))
        .collect();
    named.extend(offers.next().map(|_| "more".to_string()));
    phrases.extend((!named.is_empty()).then(|| format!("earlier input of {}", listed(&named))));
    phrases
}
