//! The code that a subject does compute, when it is not the one claimed or none is.

use super::{Search, Stimulus};
use crate::bench::PortRole::*;
use crate::check::codes_that_fit;
use crate::code::{Code, Scrambler};
use crate::error::Result;
use crate::oracle::{Contract, Frames};
use crate::protocol::scoreboard::Sample;
use crate::protocol::{Assumption, Interface};

/// In about nanoseconds.
const BUDGET: u64 = 2_000_000_000;
const WORK_OF_IDENTIFYING: usize = 10_000_000;
const LONGEST_LATENCY: usize = 3;

fn degree(code: &Code) -> Option<usize> {
    code.lfsr().map(|lfsr| lfsr.degree()).ok().or(code.as_scrambler().map(Scrambler::degree))
}

/// Any linear design gives some recurrence, however it is misread, but that is a longer one.
pub fn is_plausible(claimed: &Contract, other: &Code) -> bool {
    degree(other) <= degree(&claimed.code).map(|degree| degree + 1) && other.to_string() != claimed.code.to_string()
}

impl Search<'_> {
    /// The interface in which it is right for some code, and all the codes that it is right for there, the best first.
    /// Right answers cannot tell the interface here, so each is tried until one gives something that can be named.
    pub fn other_codes(
        &self,
        candidates: impl Iterator<Item = Interface>,
        is_plausible: &dyn Fn(&Code) -> bool,
    ) -> Result<Option<(Interface, Vec<Code>)>> {
        let began = self.work.get();
        let mut shortest: Option<(Interface, Vec<Code>)> = None;
        let mut candidates: Vec<Interface> = candidates.collect();
        // An output as wide as a generator's register most likely is that.
        let is_register = |candidate: &Interface| {
            candidate.lanes(OutData) == 1 && candidate.pins.width(OutData) == candidate.contract.extent
        };
        candidates.sort_by_key(|candidate| !candidate.contract.takes_input() && !is_register(candidate));
        for candidate in
            candidates.into_iter().filter(|candidate| !candidate.contract.decodes() && !candidate.contract.checks_crc())
        {
            if self.work.get() - began > BUDGET {
                break;
            } else if shortest.as_ref().is_some_and(|(found, _)| {
                (&found.pins, found.clocks(Assumption::Pace)) != (&candidate.pins, candidate.clocks(Assumption::Pace))
            }) {
                continue;
            }
            let measured = candidate.timing.output.latency;
            let is_timed = !candidate.marks_output() && candidate.has(Clock);
            let others = (0..=LONGEST_LATENCY).filter(|&latency| is_timed && latency != measured);
            for latency in [measured].into_iter().chain(others) {
                let Some(named) =
                    self.named_in(&candidate.with(|changed| changed.timing.output.latency = latency), is_plausible)?
                else {
                    continue;
                };
                // A stream that is read in the wrong order is another, of a higher degree.
                if degree(&named.1[0]).is_none() {
                    return Ok(Some(named));
                } else if shortest.as_ref().is_none_or(|(_, codes)| degree(&named.1[0]) < degree(&codes[0])) {
                    shortest = Some(named);
                }
                break;
            }
        }
        Ok(shortest)
    }

    fn named_in(
        &self,
        interface: &Interface,
        is_plausible: &dyn Fn(&Code) -> bool,
    ) -> Result<Option<(Interface, Vec<Code>)>> {
        let Ok(survey) = self.survey(interface) else { return Ok(None) };
        let samples = &survey.score.samples;
        if samples.is_empty() || survey.share_right() < 0.0 && degree(&interface.contract.code).is_none() {
            return Ok(None);
        }
        self.spend(WORK_OF_IDENTIFYING);
        let inputs = Frames::of(samples.iter().map(|sample| &sample.input));
        let codes = codes_that_fit(&interface.contract, &inputs, &Frames::of(samples.iter().map(Sample::output)));
        // An output that is stuck repeats a word, which is a sequence too.
        let word = interface.pins.width(OutData) as u128;
        let is_lively = |code: &Code| {
            !code.lfsr().is_ok_and(|lfsr| {
                lfsr.period().is_some_and(|period| period <= 2 * word.min(interface.lanes(OutData) as u128))
            })
        };
        let right_for = |code: &Code| {
            let mut other = interface.clone();
            other.contract = interface.contract.for_code(code).ok()?.into();
            if code.as_crc().is_some() {
                other.first_state = other.contract.first_state();
            }
            let mut trial =
                self.read(&other, Stimulus::Alone, 1).ok().filter(|trial| trial.passes() && trial.is_convincing())?;
            if self.subject.is_driven() {
                trial.interface = self.spaced(&other).ok()??;
            }
            (!trial.score.broken.contains(&OutData)).then_some(trial.interface)
        };
        let mut right = codes
            .into_iter()
            .filter(|code| is_lively(code) && is_plausible(code))
            .filter_map(|code| Some((right_for(&code)?, code)))
            .take(3);
        Ok(right
            .next()
            .map(|(interface, code)| (interface, [code].into_iter().chain(right.map(|(_, code)| code)).collect())))
    }
}
