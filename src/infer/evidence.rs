//! Whether a subject that gets frames wrong is read rightly all the same. Only then is the fault the design's.

use super::{Found, Search, Stimulus, Trial};
use crate::algebra::{Matrix, Symbol};
use crate::bench::PortRole::{self, *};
use crate::code::Status;
use crate::error::Result;
use crate::oracle::{Contract, OutputPart};
use crate::protocol::recurrence::line_symbol;
use crate::protocol::scoreboard::{CONVINCING_BITS, Sample};
use crate::protocol::{Interface, Standard};

/// Of the symbols that are not zero in what was seen or in what should have been, this share must agree.
const ALIKE: f64 = 0.7;
const MOST_NAMED: usize = 160;
const LONGEST_REGISTER_SOLVED: usize = 128;

pub enum Evidence {
    /// Much is right, or the names leave one way to read it. An input with no role could still explain a failure.
    Protocol,
    /// The wrong frames themselves show it.
    Data,
    /// It is right, in this interface, for another code.
    OtherCode(Box<Interface>),
}

impl Interface {
    /// It has a standard's names or our own, which leave one way to read it.
    pub fn has_standard_names(&self) -> bool {
        let is_ours = |role: PortRole| self.pins.name(role).trim_end_matches('0') == role.name();
        let gives = Standard::of_output(&self.pins).is_some() || (is_ours(OutValid) && is_ours(OutData));
        let takes = Standard::of_input(&self.pins).is_some() || (is_ours(Valid) && is_ours(Data));
        gives && (!self.contract.takes_input() || (takes && self.marks_ends()))
    }
}

impl Search<'_> {
    pub(super) fn survey(&self, interface: &Interface) -> Result<Trial> {
        self.read(interface, Stimulus::Survey, if self.subject.is_driven() { usize::MAX } else { 512 })
    }

    /// The likeliest interface that a subject which fits none can be seen to follow.
    pub fn followed(&self, found: &Found) -> Result<Option<(Interface, Evidence)>> {
        let Some(best) = &found.best else { return Ok(None) };
        let is_driven = self.subject.is_driven();
        if best.is_convincing() && !is_driven {
            return Ok(Some((best.interface.clone(), Evidence::Protocol)));
        }
        let likeliest = || std::iter::once(best).chain(&found.near).map(|trial| &trial.interface);
        // A design that is right at first may be so only because a pin that shows its fault is misread.
        let further = if is_driven && !best.passes() { self.likeliest_with(MOST_NAMED, |_| ()) } else { vec![] };
        let claimed = &self.named.contract;
        let is_plausible = |other: &crate::code::Code| super::other_code::is_plausible(claimed, other);
        if let Some((others, _)) = self.other_codes(likeliest().cloned().chain(further), &is_plausible)? {
            let mut interface = others.clone();
            interface.contract = others.contract.for_code(&claimed.code)?.into();
            interface.first_state = claimed.first_state();
            if interface.require_fit().is_ok() {
                return Ok(Some((interface, Evidence::OtherCode(Box::new(others)))));
            }
        }
        if best.is_convincing() && best.passes() {
            return Ok(Some((best.interface.clone(), Evidence::Protocol)));
        } else if let Some(unexcused) = &found.unexcused {
            return Ok(Some((unexcused.clone(), Evidence::Data)));
        }
        for (place, interface) in likeliest().enumerate() {
            let is_timed = !interface.marks_output() && interface.has(Clock);
            let latencies =
                [interface.timing.output.latency].into_iter().chain(0..if is_timed && place < 4 { 4 } else { 0 });
            for latency in latencies {
                let interface = interface.with(|changed| changed.timing.output.latency = latency);
                // A change that makes most frames right but not all is more likely incomplete than the design is wrong.
                if let Some(evidence) =
                    self.shown_by(&interface)?.filter(|evidence| place == 0 || matches!(evidence, Evidence::Data))
                {
                    return Ok(Some((interface, evidence)));
                }
            }
        }
        let is_serial = !self.subject.is_driven()
            || (best.interface.contract.input_length.is_some() && best.interface.lanes(Data) == 1);
        let is_plain = (best.interface.has_standard_names() && (is_serial || best.interface.pins.is_numbered(OutData)))
            || self.is_plain_generator(&best.interface);
        Ok(is_plain.then(|| (best.interface.clone(), Evidence::Protocol)))
    }

    /// There is nothing else that its ports could mean.
    fn is_plain_generator(&self, interface: &Interface) -> bool {
        let outputs = self.subject.clues().iter().filter(|clue| clue.port.is_input == Some(false)).count();
        let is_plain =
            outputs == 1 && interface.pins.width(OutData) == 1 && interface.has(Reset) && !interface.can_load();
        self.subject.is_driven() && !interface.contract.takes_input() && is_plain
    }

    fn shown_by(&self, interface: &Interface) -> Result<Option<Evidence>> {
        let contract = &interface.contract;
        let trial = self.survey(interface)?;
        let score = &trial.score;
        let is_stream = contract.scrambler().is_some() || !contract.takes_input();
        let is_mostly_right = match () {
            // Half of any stream's bits obey a recurrence.
            () if is_stream => score.varied >= CONVINCING_BITS && score.share_right() >= 0.8,
            () if contract.checks_crc() => trial.is_convincing() && score.share_right() >= 0.85,
            () => trial.check_bits() >= 2 * CONVINCING_BITS && score.judged >= score.data_failures,
        };
        Ok(match () {
            () if score.data_failures == 0 && score.unanswered == 0 => None,
            () if is_mostly_right => Some(Evidence::Protocol),
            () if is_stream && trial.share_right() >= 0.0 && obeys_some_recurrence(contract, &score.samples) => {
                Some(Evidence::Data)
            }
            () if trial.echoes() || passes_words_on(&trial) || self.responds_alike(interface)? => Some(Evidence::Data),
            () => None,
        })
    }

    /// A single 1 changes the output nearly as it should, whatever the design starts from.
    fn responds_alike(&self, interface: &Interface) -> Result<bool> {
        let contract = &interface.contract;
        if !self.subject.is_driven()
            || contract.decodes()
            || contract.checks_crc()
            || !contract.takes_input()
            || contract.scrambler().is_some()
        {
            return Ok(false);
        }
        let trial = self.read(interface, Stimulus::Impulses, usize::MAX)?;
        let Some((zeros, impulses)) = trial.score.samples.split_first() else { return Ok(false) };
        let field = &contract.output_field;
        let change = |sample: &Sample, at: usize| {
            Some((
                field.sub(sample.given.get(at)?.symbol, zeros.given.get(at)?.symbol),
                field.sub(sample.expected.output[at], zeros.expected.output[at]),
            ))
        };
        Ok(are_alike(
            impulses.iter().flat_map(|sample| (0..sample.given.len()).filter_map(move |at| change(sample, at))),
            1,
        ))
    }
}

/// Whether most pairs that are not both zero are equal, and at least so many.
fn are_alike(pairs: impl Iterator<Item = (Symbol, Symbol)>, fewest: usize) -> bool {
    let lively: Vec<(Symbol, Symbol)> = pairs.filter(|&pair| pair != (0, 0)).collect();
    let agreeing = lively.iter().filter(|(one, other)| one == other).count();
    agreeing >= fewest && agreeing as f64 >= ALIKE * lively.len() as f64
}

impl Trial {
    /// An encoder or an appender passes its message on.
    pub(super) fn echoes(&self) -> bool {
        let contract = &self.interface.contract;
        let samples = &self.score.samples;
        let is_systematic = contract.encoded_code().is_some_and(|code| code.is_systematic())
            && self.interface.timing.part == OutputPart::Whole;
        let pairs = samples.iter().flat_map(|sample| sample.input.iter().copied().zip(sample.output()));
        // What follows the message must come of it, or the design may be waiting for something more.
        let parity = |sample: &Sample| sample.output().split_off(sample.input.len().min(sample.given.len()));
        (is_systematic || contract.appends_crc())
            && are_alike(pairs, CONVINCING_BITS.div_ceil(contract.input_field().bits() as usize))
            && samples.iter().any(|sample| parity(sample) != parity(&samples[0]))
    }
}

/// A decoder gives most words nearly as they came, and they are near codewords, so the frames are where we take them to be.
fn passes_words_on(trial: &Trial) -> bool {
    let contract = &trial.interface.contract;
    let is_near = |sample: &&Sample| sample.expected.status != Some(Status::Uncorrectable);
    let near: Vec<&Sample> = trial.score.samples.iter().filter(is_near).collect();
    let is_passed_on =
        |sample: &&&Sample| sample.input.starts_with(&sample.output()) || sample.expected.output == sample.output();
    let passed = near.iter().filter(is_passed_on).flat_map(|sample| &sample.given).filter(|given| given.symbol != 0);
    let is_clean = |sample: &&&Sample| sample.expected.status == Some(Status::Clean);
    contract.decodes()
        && !trial.interface.timing.part.is_errors()
        && 2 * near.len() > trial.score.samples.len()
        && near.iter().filter(is_clean).all(|sample| is_passed_on(&sample))
        && passed.count() * contract.input_field().bits() as usize >= CONVINCING_BITS
}

/// Any linear design gives some recurrence, however it is misread, but that is a longer one.
fn obeys_some_recurrence(contract: &Contract, samples: &[Sample]) -> bool {
    let field = &contract.output_field;
    let length = contract.extent + 1;
    let mut rows: Vec<Vec<Symbol>> = Vec::new();
    let mut sums = Vec::new();
    for Sample { input, given, .. } in samples {
        let line: Vec<Symbol> =
            input.iter().zip(given).map(|(&input, given)| line_symbol(contract, input, given.symbol)).collect();
        for place in (length..line.len()).take((4 * length + 256).saturating_sub(rows.len())) {
            rows.push([&line[place - length..place], &[1]].concat());
            sums.push(field.sub(given[place].symbol, input[place]));
        }
    }
    let mut distinct = rows.clone();
    distinct.sort();
    distinct.dedup();
    // A short pattern, such as a counter's bit, obeys one too.
    let is_rich = distinct.len() >= (2 * length).min(1 << contract.extent.min(16).saturating_sub(1));
    length <= LONGEST_REGISTER_SOLVED
        && rows.len() >= length + CONVINCING_BITS
        && is_rich
        && sums.iter().any(|&sum| sum != sums[0])
        && Matrix::from_rows(rows).solve(field, &sums).is_some()
}
