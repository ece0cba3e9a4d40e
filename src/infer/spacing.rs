//! What a design needs between frames.

use super::{Search, Stimulus};
use crate::bench::PortRole::*;
use crate::error::{Error, Result};
use crate::protocol::names::{has_word, is_plain};
use crate::protocol::{Assumption, Framing, Interface};

const LONGEST_GAP: usize = 1 << 11;

impl Search<'_> {
    /// For a design that gets frames right alone: what it needs to get them right in a row, if anything fair will do.
    pub fn spaced(&self, alone: &Interface) -> Result<Option<Interface>> {
        let works = |interface: &Interface| {
            Ok::<_, Error>(interface.keeps_its_standards() && self.read(interface, Stimulus::InARow, 1)?.passes())
        };
        if !alone.contract.takes_input() || alone.is_free_running() || works(alone)? {
            return Ok(Some(alone.clone()));
        }
        // A ready that is 1 has promised to take the next frame.
        let ready = alone.pins.name(Ready);
        let is_promised = has_word(&ready, Ready.spec().cues) && (is_plain(&ready, Ready) || alone.has(OutValid));
        let mut starts = vec![alone.clone()];
        let may_wait = !(is_promised || (alone.has(Ready) && alone.marks_ends()));
        // How long a decoder takes may depend on its word, so waiting for it is safer than any gap.
        if may_wait
            && (alone.contract.input_length.is_none()
                || alone.gives_one_result()
                || (alone.contract.decodes() && alone.marks_output()))
        {
            starts.insert(0, alone.assuming(Assumption::WaitsForResult, 1));
        }
        // A design that cannot wait takes frames at just one distance.
        let most_exact = if alone.has_any(&[Valid, Start]) { 0 } else { 40 };
        for start in starts.iter().filter(|_| !is_promised) {
            let with_gap = |gap: usize| start.assuming(Assumption::Gap, gap);
            for gap in 0..=most_exact {
                if works(&with_gap(gap))? {
                    return Ok(Some(with_gap(gap)));
                }
            }
            let longest = LONGEST_GAP.max(64 * alone.contract.extent).min(1 << 14);
            for gap in [2, 32, longest] {
                if works(&with_gap(gap))? {
                    return Ok(Some(with_gap(least_that_works(1, gap, |gap| works(&with_gap(gap)))?)));
                }
            }
        }
        let reset = alone.with(|changed| changed.timing.input.framing = Framing::Reset);
        Ok((self.may_need_reset(alone)? && works(&reset)?).then_some(reset))
    }

    /// A design that goes on to a second frame was meant to get it right. A scrambler's state may run on, though, and
    /// so may a remainder that stands on a port.
    fn may_need_reset(&self, interface: &Interface) -> Result<bool> {
        if !interface.has(Reset) || interface.has(Start) || interface.takes_one_word() {
            return Ok(false);
        } else if interface.contract.input_length.is_none()
            || (interface.gives_one_result() && !interface.takes_whole_words())
        {
            return Ok(interface.contract.scrambler().is_some() || !interface.has(OutValid));
        }
        let trial = self.read(interface, Stimulus::InARow, usize::MAX)?;
        let later = trial.score.samples.get(1..).unwrap_or_default();
        Ok(later.iter().all(|sample| sample.output() == later[0].output()))
    }
}

/// By halving, given that `most` works.
pub fn least_that_works(mut least: usize, mut most: usize, works: impl Fn(usize) -> Result<bool>) -> Result<usize> {
    while least < most {
        let middle = least.midpoint(most);
        if works(middle)? { most = middle } else { least = middle + 1 }
    }
    Ok(most)
}
