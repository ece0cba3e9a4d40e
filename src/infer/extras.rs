//! What the other outputs mean, once the data fits: marks, a strobe, and a decoder's flags.

use super::{Search, Stimulus, Trial};
use crate::bench::PortRole::{self, *};
use crate::code::Status;
use crate::error::{Result, bail};
use crate::protocol::names::{SAYS_RIGHT, SAYS_WRONG, has_word, is_plain};
use crate::protocol::scoreboard::Sample;
use crate::protocol::{Assumption, Channel, Framing, Interface, Pin, Transfer};
use crate::text::quoted;

const LONGEST_LAG: usize = 4;
const MOST_UNNAMED: usize = 8;

/// When a decoder's flags may count, with no strobe to say.
pub fn status_timings(interface: &Interface) -> Vec<Interface> {
    let longest =
        if interface.has(Clock) && !interface.has(OutReady) && !interface.has(ErrorPosition) { LONGEST_LAG } else { 0 };
    let lags = (0..=longest).map(|latency| (Transfer::Fixed, latency));
    let timings = lags.chain((0..=longest).step_by(2).map(|latency| (Transfer::Pulse, latency)));
    timings
        .map(|(transfer, latency)| {
            interface.with(|changed| changed.timing.status = Channel { transfer, latency, ..Channel::default() })
        })
        .collect()
}

fn last_of(sample: &Sample) -> crate::protocol::scoreboard::Given {
    sample.given.last().copied().unwrap_or_default()
}

fn is_lost(sample: &Sample) -> bool {
    sample.expected.status == Some(Status::Uncorrectable)
}

impl Search<'_> {
    /// The error says why a flag that is named cannot be read.
    pub fn with_extras(&self, fitting: &Interface) -> Result<Interface> {
        if self.declared.bench.is_some() {
            return Ok(fitting.clone());
        }
        let mut interface = self.without_odd_marks(fitting)?;
        for pin in self
            .spare_flags(&interface)
            .into_iter()
            .filter(|_| fitting.contract.checks_crc() && !self.declared.names(Failed))
        {
            let flagged = interface.with(|changed| changed.pins.set(Failed, pin.clone()));
            if has_word(&pin.name, SAYS_WRONG) && !interface.has(Failed) && self.keeps(&flagged, Failed)? {
                interface = flagged;
            }
        }
        if fitting.contract.checks_crc() && self.declared.names(Failed) {
            self.named.pins.get(Failed).into_iter().for_each(|pin| interface.pins.set(Failed, pin.clone()));
        }
        let strobes = self.strobes(&interface)?;
        if interface.contract.decodes() {
            interface = self.with_failure_flag(&interface, &strobes)?;
            interface = self.with_counts(&interface)?;
        } else if let Some(strobed) =
            strobes.into_iter().find(|strobed| strobed.timing.status.transfer == Transfer::Fixed)
        {
            interface = strobed;
        }
        Ok(interface.normalised())
    }

    fn damaged(&self, interface: &Interface) -> Result<Trial> {
        self.read(interface, Stimulus::Damaged, usize::MAX)
    }

    /// The one-bit outputs, and the bits of narrow ones, that have no role.
    fn spare_flags(&self, interface: &Interface) -> Vec<Pin> {
        let narrow = self
            .subject
            .clues()
            .iter()
            .filter(|clue| clue.may_be(Failed) && clue.port.width <= 2 && clue.is_port == Some(true));
        let bits = narrow.flat_map(|clue| {
            Pin::of(&clue.port).bits.into_iter().map(|bit| Pin::from_bits(vec![bit], std::slice::from_ref(&clue.port)))
        });
        bits.filter(|pin| interface.pins.all().all(|(_, taken)| !taken.overlaps(pin))).collect()
    }

    /// An output such as `start` or `end` may mark something else than a frame, and a running CRC's valid may mean anything.
    fn without_odd_marks(&self, fitting: &Interface) -> Result<Interface> {
        let mut interface = fitting.clone();
        let broken = &self.read(fitting, Stimulus::InARow, usize::MAX)?.score.broken.clone();
        let follows_frames = fitting.contract.takes_input() && !fitting.is_free_running() && fitting.marks_ends();
        for role in [OutFirst, OutLast] {
            let is_vouched = is_plain(&fitting.pins.name(role), role) || self.declared.names(role);
            let is_needed = role == OutFirst && matches!(fitting.timing.output.framing, Framing::Burst(_));
            if !is_needed && ((broken.contains(&role) && !is_vouched) || !follows_frames) {
                interface.pins.remove(role);
            }
        }
        if interface.timing.output.transfer == Transfer::Fixed && broken.contains(&OutValid) {
            let level = interface.with(|changed| changed.timing.output.transfer = Transfer::Level);
            let is_level =
                self.read(&level, Stimulus::Alone, 1)?.passes() && self.read(&level, Stimulus::InARow, 1)?.passes();
            interface = if is_level { level } else { interface.without(&[OutValid]).normalised() };
        }
        // A pin that no name gave a role is adopted if it keeps that role's rule.
        for role in [OutValid, OutLast, OutFirst]
            .into_iter()
            .filter(|&role| !self.declared.names(role) && self.subject.is_driven())
        {
            let may_have = if role == OutValid {
                !fitting.is_free_running() || !fitting.contract.takes_input()
            } else {
                follows_frames && !fitting.gives_one_result()
            };
            for pin in self
                .spare_flags(&interface)
                .into_iter()
                .filter(|pin| !has_word(&pin.name, SAYS_WRONG) && !has_word(&pin.name, SAYS_RIGHT))
            {
                let marked = interface.with(|changed| changed.pins.set(role, pin)).normalised();
                // Beside an `eof` that ends the word, an `eop` may end only its message.
                let is_misnamed = broken.contains(&role)
                    && interface.pins.get(role) == fitting.pins.get(role)
                    && is_plain(&marked.pins.name(role), role);
                let is_flow_control = role != OutValid && has_word(&marked.pins.name(role), "ready rdy idle busy rfd");
                if may_have
                    && !is_flow_control
                    && (!interface.has(role) || is_misnamed)
                    && !interface.has(ErrorPosition)
                    && marked.is_sensible()
                    && self.keeps(&marked, role)?
                {
                    interface = marked;
                }
            }
        }
        Ok(interface)
    }

    fn keeps(&self, interface: &Interface, role: PortRole) -> Result<bool> {
        let keeps = |stimulus: Stimulus| {
            self.read(interface, stimulus, 1).map(|trial| trial.passes() && !trial.score.broken.contains(&role))
        };
        Ok(keeps(Stimulus::Alone)? && keeps(Stimulus::InARow)?)
    }

    /// The interface with each output that is 1 once for each frame as its `out_done`.
    fn strobes(&self, interface: &Interface) -> Result<Vec<Interface>> {
        if interface.output_length().is_none() && !interface.marks_ends()
            || interface.is_free_running()
            || interface.has(ErrorPosition)
        {
            return Ok(vec![]);
        }
        let mut pins = match self.declared.names(Done) {
            true => self.named.pins.get(Done).cloned().into_iter().collect(),
            false => self.spare_flags(interface),
        };
        pins.sort_by_key(|pin| !has_word(&pin.name, Done.spec().cues));
        // Some decoders give their flags with a word's first symbol.
        pins.extend(
            interface
                .pins
                .get(OutFirst)
                .filter(|_| interface.contract.decodes() && !self.declared.names(Done))
                .cloned(),
        );
        let mut strobes = Vec::new();
        for pin in pins.into_iter().take(MOST_UNNAMED) {
            let strobed = interface.with(|changed| changed.pins.set(Done, pin));
            let mut timings: Vec<Interface> = status_timings(&strobed)
                .into_iter()
                .filter(|timed| timed.timing.status.transfer == Transfer::Fixed)
                .collect();
            timings.extend(
                (!interface.has(OutReady)).then(|| strobed.with(|changed| changed.timing.status = Channel::default())),
            );
            let mut kept = None;
            for timed in &timings {
                if kept.is_none()
                    && self.damaged(timed).is_ok_and(|trial| trial.passes() && !trial.score.broken.contains(&Done))
                {
                    kept = Some(timed.clone());
                }
            }
            strobes.extend(kept.or(timings.into_iter().next().filter(|_| self.declared.names(Done))));
        }
        Ok(strobes)
    }

    /// Of the words that can be corrected, and of those that cannot: how many there are, and how many are flagged.
    fn flagged(&self, interface: &Interface) -> Result<[[usize; 2]; 2]> {
        let mut counts = [[0; 2]; 2];
        for sample in self.damaged(interface)?.score.samples.iter().filter(|sample| sample.erasures == 0) {
            let counts = &mut counts[usize::from(is_lost(sample))];
            counts[0] += 1;
            counts[1] += usize::from(last_of(sample).failed == Some(1));
        }
        Ok(counts)
    }

    fn with_failure_flag(&self, interface: &Interface, strobes: &[Interface]) -> Result<Interface> {
        let named = self.named.pins.get(Failed);
        let is_own = |strobed: &&Interface| strobed.pins.get(Done) != strobed.pins.get(OutFirst);
        let unflagged = strobes.iter().find(is_own).unwrap_or(interface);
        let mut pins: Vec<Pin> = match named {
            Some(pin) if self.declared.gives_level_of(Failed) => vec![pin.clone()],
            Some(pin) => vec![pin.clone(), pin.clone().inverted()],
            None if self.declared.names(Failed) || !interface.can_fail() => vec![],
            None => self
                .spare_flags(interface)
                .into_iter()
                .take(MOST_UNNAMED)
                .flat_map(|pin| [pin.clone(), pin.inverted()])
                .collect(),
        };
        pins.sort_by_key(|pin| named.is_none() && pin.is_low());
        let (own, shared): (Vec<&Interface>, Vec<&Interface>) = strobes.iter().partition(is_own);
        let unstrobed = status_timings(interface);
        let timings =
            || own.iter().copied().chain(&unstrobed[..1]).chain(shared.iter().copied()).chain(&unstrobed[1..]);
        let with = |timed: &Interface, pin: &Pin| {
            let flagged = timed.with(|changed| changed.pins.set(Failed, pin.clone()));
            // Whether it flags more than its distance guarantees is found out later.
            if flagged.has(Erased) { flagged } else { flagged.assuming(Assumption::FewErrors, 1).normalised() }
        };
        let mut moves = false;
        let mut nearly = None;
        for pin in &pins {
            for timed in timings().filter(|timed| timed.pins.get(Done).is_none_or(|done| !done.overlaps(pin))) {
                let [[good, false_alarms], [lost, caught]] = self.flagged(&with(timed, pin))?;
                if false_alarms + lost - caught == 0 && (lost > 0 || named.is_some()) {
                    return Ok(with(timed, pin));
                } else if (8 * (false_alarms + lost - caught) <= good + lost && 2 * caught > lost)
                    || (named == Some(pin) && caught > 0 && false_alarms == 0)
                {
                    nearly.get_or_insert(with(timed, pin));
                }
                moves |= ![0, good + lost].contains(&(false_alarms + caught));
            }
        }
        match (nearly, named) {
            (Some(flagged), _) => Ok(flagged),
            // A flag that is plainly one and never moves is dead.
            (None, Some(pin))
                if !moves || self.declared.names(Failed) || self.is_wrong_at_its_time(&with(unflagged, pin))? =>
            {
                Ok(with(unflagged, pin))
            }
            (None, Some(pin)) => bail!(
                "the data is right, and {} agrees with the words that cannot be corrected at no time that was tried",
                quoted(&pin.name)
            ),
            (None, None) => Ok(unflagged.clone()),
        }
    }

    /// Whether a flag follows its own word, since it is 0 for every clean one and 1 for every lost one, or the reverse.
    fn is_wrong_at_its_time(&self, flagged: &Interface) -> Result<bool> {
        let trial = self.damaged(flagged)?;
        let is_flagged = |sample: &Sample| last_of(sample).failed == Some(1);
        let is_telling = |sample: &&Sample| sample.expected.status != Some(Status::Corrected);
        let telling: Vec<&Sample> = trial.score.samples.iter().filter(is_telling).collect();
        Ok(telling.len() >= 12 && telling.iter().all(|sample| is_flagged(sample) == is_lost(sample)))
    }

    /// Designers count errors in their own ways. A count or a mark is held to ours if the user named its port, or if it
    /// agrees on most words of each kind: no error, one, more, and erasures.
    fn with_counts(&self, flagged: &Interface) -> Result<Interface> {
        let mut interface = flagged.clone();
        let corrects_one = flagged.contract.decoded_code().is_some_and(|code| code.radius() == Ok(1));
        for role in [Errors, Corrected].into_iter().filter(|&role| !flagged.has(role)) {
            let is_free = |pin: &&Pin| interface.pins.all().all(|(_, taken)| !taken.overlaps(pin));
            let mut pins: Vec<Pin> = self.named.pins.get(role).filter(is_free).cloned().into_iter().collect();
            if !self.declared.names(role) {
                let is_named = |clue: &&super::Clue| {
                    clue.may_be(role)
                        && clue.is_port == Some(true)
                        && role == Errors
                        && has_word(&clue.port.name, role.spec().cues)
                };
                pins.extend(
                    self.subject
                        .clues()
                        .iter()
                        .filter(is_named)
                        .map(|clue| Pin::of(&clue.port))
                        .filter(|pin| is_free(&pin)),
                );
                // With one error at most, a flag is a count.
                pins.extend(self.spare_flags(&interface).into_iter().filter(|_| corrects_one || role == Corrected));
            }
            let mut timings = vec![interface.clone()];
            match interface.has_any(&[Failed, Done]) {
                _ if role == Corrected => {}
                true => timings.push(interface.with(|changed| changed.timing.count_is_prompt = true)),
                false => timings = status_timings(&interface).into_iter().take(1 + LONGEST_LAG).collect(),
            }
            let mut candidates = pins
                .iter()
                .take(MOST_UNNAMED)
                .flat_map(|pin| timings.iter().map(|timed| timed.with(|changed| changed.pins.set(role, pin.clone()))));
            let first = candidates.clone().next().filter(|_| self.declared.names(role));
            interface = candidates
                .find(|counting| self.counts(counting, role) == Ok(true))
                .or(first)
                .unwrap_or(interface.clone());
        }
        Ok(interface)
    }

    fn counts(&self, interface: &Interface, role: PortRole) -> Result<bool> {
        let mut kinds = [[0; 2]; 4];
        for sample in self.damaged(interface)?.score.samples.iter().filter(|sample| !is_lost(sample)) {
            let positions = &sample.expected.positions;
            let agrees = match role {
                Errors => last_of(sample).errors == Some(positions.len() as u64),
                _ => sample
                    .given
                    .iter()
                    .enumerate()
                    .all(|(place, given)| given.corrected == Some(positions.contains(&place).into())),
            };
            kinds[if sample.erasures > 0 { 3 } else { positions.len().min(2) }][usize::from(agrees)] += 1;
        }
        // A flag may be about the message alone, which is no fault.
        let is_flag = role == Errors && interface.pins.width(Errors) == 1;
        Ok(kinds[1..].iter().any(|[_, right]| *right > 0)
            && kinds.iter().all(|&[wrong, right]| wrong == 0 || (!is_flag && right > wrong)))
    }

    /// Whether a flag that counts a single error is also raised for words that cannot be corrected.
    pub fn counts_lost_words(&self, interface: &Interface) -> Result<bool> {
        let is_flag = interface.pins.width(Errors) == 1 && interface.has(Failed);
        Ok(is_flag
            && self
                .damaged(interface)?
                .score
                .samples
                .iter()
                .any(|sample| is_lost(sample) && last_of(sample).errors == Some(1)))
    }
}
