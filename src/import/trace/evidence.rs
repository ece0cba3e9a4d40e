//! Whether a trace that has wrong frames is read rightly all the same. Only then is the fault the design's.

use super::checker::{Sample, line_bit};
use super::opening::{Opening, Run};
use super::setup::Way;
use super::tally::CONVINCING_BITS;
use super::trial::{self, Progress};
use super::whole::Passage;
use crate::algebra::{Matrix, Symbol};
use crate::bench::PortRole;
use crate::bench::protocol::Protocol;
use crate::check::{Cause, Verdict, explain_codeword};
use crate::code::{Code, Received, Status};
use crate::identify;
use crate::import::port_names::{has_word, is_plain};
use crate::oracle::{Contract, OutputPart};

/// Of the symbols that are not zero going in or coming out, this share must agree.
const ALIKE: f64 = 0.8;
const MOST_PROTOCOLS: usize = 48;
const MOST_NEAR_PROTOCOLS: usize = 8;
const MOST_CRC_SAMPLES: usize = 24;
const MOST_WORDS_IDENTIFIED: usize = 16;
const LONGEST_REGISTER_SOLVED: usize = 128;

pub enum Evidence {
    /// Much is right, or the names leave one way to read it. An input with no role could still explain a failure.
    Protocol,
    /// The wrong frames themselves show it. With the code that they fit, if that is known.
    Data(Option<Cause>),
}

/// The likeliest way that the trace can be seen to follow: the best, or else one of those `near` it.
pub fn followed<'a>(opening: &Opening, best: &Progress<'a>, near: &[Way<'a>]) -> Option<(Way<'a>, Evidence)> {
    if best.tally.is_convincing() {
        return Some((best.way.clone(), Evidence::Protocol));
    }
    let surveyed = |way: &Way<'a>, most: usize| {
        let others = trial::protocols(opening, way, 0..4).into_iter().filter(|other| *other != way.protocol).take(most);
        [way.protocol].into_iter().chain(others).find_map(|protocol| {
            let way = Way { protocol, ..way.clone() };
            let run = opening.survey(&way);
            let evidence = if run.failures > 0 { shown_by(&way, &run) } else { None };
            evidence.map(|evidence| (way, evidence))
        })
    };
    // A change that makes most frames right but not all is more likely incomplete than the design is wrong.
    let by_data =
        |way| surveyed(way, MOST_NEAR_PROTOCOLS).filter(|(_, evidence)| matches!(evidence, Evidence::Data(_)));
    surveyed(&best.way, MOST_PROTOCOLS)
        .or_else(|| near.iter().find_map(by_data))
        .or_else(|| is_standard(&best.way).then(|| (best.way.clone(), Evidence::Protocol)))
}

/// For a failure that came after the opening. A checker's output may be 0 for long, and that is not chance either.
pub fn is_plain_by_now(way: &Way, passage: &Passage) -> bool {
    let is_long_right = way.contract.scrambler().is_some() && passage.tally.score.varied >= 2 * CONVINCING_BITS;
    is_long_right || is_standard(way)
}

/// Whether the data is on the pins of this way, whatever else may be misread.
pub fn holds_the_data(opening: &Opening, plain: &Progress) -> bool {
    followed(opening, plain, &[]).is_some()
}

/// For a way that passes on the parity alone: the way that looks at the message too, if that comes out and is wrong.
pub fn with_message<'a>(opening: &Opening, way: &Way<'a>) -> Option<Way<'a>> {
    let marker = way.ports.get(PortRole::OutValid);
    if way.protocol.part != OutputPart::Parity || marker.is_some_and(|pin| is_plain(&pin.name, PortRole::OutValid)) {
        return None;
    }
    let mut whole = Way { protocol: Protocol { part: OutputPart::Whole, ..way.protocol }, ..way.clone() };
    // A pin that selects the parity looks like one that marks it.
    if let Some(pin) = whole.ports.remove(PortRole::OutValid) {
        whole.ports.set(PortRole::Parity, pin);
    }
    let run = opening.survey(&whole);
    (run.failures > 0 && echoes(&whole, &run.samples)).then_some(whole)
}

/// It has AXI-Stream's names or our own.
fn is_standard(way: &Way) -> bool {
    let ports = &way.ports;
    let is_ours = |role: PortRole| ports.get(role).is_some_and(|pin| pin.text() == role.name());
    let is_tdata = |role: PortRole| ports.get(role).is_some_and(|pin| has_word(&pin.name, "tdata"));
    let is_standard =
        |valid: PortRole, data: PortRole| (ports.is_axi(valid) && is_tdata(data)) || (is_ours(valid) && is_ours(data));
    let has_ends = way.contract.crc().is_none() || ports.has(PortRole::Last);
    is_standard(PortRole::OutValid, PortRole::OutData)
        && (!way.contract.takes_input() || (is_standard(PortRole::Valid, PortRole::Data) && has_ends))
}

fn shown_by(way: &Way, run: &Run) -> Option<Evidence> {
    let contract = way.contract;
    let samples = &run.samples;
    let score = run.tally.score;
    if contract.scrambler().is_some() || !contract.takes_input() {
        // Half of any stream's bits obey a recurrence, and one failure may stand for a whole word.
        let wrong = run.failures * way.ports.width(PortRole::OutData);
        let is_mostly_right = score.varied >= 2 * CONVINCING_BITS && score.right_symbols >= 8 * wrong;
        return match () {
            () if is_mostly_right => Some(Evidence::Protocol),
            () => obeys_some_recurrence(contract, samples).then_some(Evidence::Data(None)),
        };
    }
    let least_ratio = if contract.checks_crc() { 8 } else { 1 };
    if run.tally.check_bits >= 2 * CONVINCING_BITS && score.judged >= least_ratio * run.failures {
        return Some(Evidence::Protocol);
    }
    let first_wrong = run.first_failure.as_ref().and_then(|failure| failure.frame.as_ref());
    let other_code = match contract.crc() {
        Some(_) => other_crc(contract, samples),
        None if are_words_of_some_code(contract, samples) => {
            first_wrong.and_then(|(input, _, actual)| explain_codeword(contract, &input.symbols, &actual.output))
        }
        None => None,
    };
    let is_shown = other_code.is_some() || echoes(way, samples) || passes_errors_on(contract, samples);
    is_shown.then_some(Evidence::Data(other_code))
}

/// An encoder or an appender passes its message on.
fn echoes(way: &Way, samples: &[Sample]) -> bool {
    let contract = way.contract;
    let is_systematic =
        contract.encoded_code().is_some_and(|code| code.is_systematic()) && way.protocol.part == OutputPart::Whole;
    if !is_systematic && !contract.appends_crc() {
        return false;
    }
    let pairs = samples.iter().flat_map(|sample| sample.input.iter().zip(&sample.output));
    let lively: Vec<_> = pairs.filter(|&(&input, &output)| input != 0 || output != 0).collect();
    let agreeing = lively.iter().filter(|(input, output)| input == output).count();
    // What follows the message must come of it, or the design may be waiting for something more.
    let parity = |sample: &Sample| sample.output[sample.input.len().min(sample.output.len())..].to_vec();
    agreeing * contract.input_field().bits() as usize >= CONVINCING_BITS
        && agreeing as f64 >= ALIKE * lively.len() as f64
        && samples.iter().any(|sample| parity(sample) != parity(&samples[0]))
        && samples.iter().any(|sample| sample.input != samples[0].input)
}

/// A decoder gives most words just as they came, and they are near codewords, so the frames are where we take them to be.
fn passes_errors_on(contract: &Contract, samples: &[Sample]) -> bool {
    let is_passed_on = |sample: &&Sample| {
        let decoded = || contract.answer(Received { symbols: &sample.input, erasures: &[] });
        sample.input.starts_with(&sample.output)
            && decoded().is_ok_and(|answer| answer.status != Some(Status::Uncorrectable))
    };
    if !contract.decodes() {
        return false;
    }
    let passed: Vec<&Sample> = samples.iter().filter(is_passed_on).collect();
    let lively = passed.iter().flat_map(|sample| &sample.output).filter(|&&symbol| symbol != 0).count();
    2 * passed.len() > samples.len() && lively * contract.input_field().bits() as usize >= 2 * CONVINCING_BITS
}

/// One short word is in some code by chance, so the first few must all be in one.
fn are_words_of_some_code(contract: &Contract, samples: &[Sample]) -> bool {
    let Some(code) = contract.encoded_code() else { return false };
    let word =
        |sample: &Sample| [if sample.output.len() < code.n { &sample.input[..] } else { &[] }, &sample.output].concat();
    let words: Vec<Vec<Symbol>> = samples.iter().take(MOST_WORDS_IDENTIFIED).map(word).collect();
    let is_likely = |found: &identify::Candidate| found.evidence >= CONVINCING_BITS as f64;
    !words.is_empty() && identify::block_codes(&words, Some(code.field.size())).iter().any(is_likely)
}

fn other_crc(contract: &Contract, samples: &[Sample]) -> Option<Cause> {
    let crc = contract.crc()?;
    if contract.checks_crc() {
        return None;
    }
    let as_bytes = |sample: &Sample| {
        let bytes = sample.input.chunks(8).map(|bits| crc.byte_of(bits)).collect::<Vec<u8>>();
        (bytes, crc.value_of(&sample.output[sample.output.len() - crc.width..]))
    };
    let is_usable = |sample: &&Sample| sample.input.len().is_multiple_of(8) && sample.input.len() <= 1 << 14;
    let mut messages: Vec<_> = samples.iter().filter(is_usable).map(as_bytes).collect();
    messages.sort();
    messages.dedup();
    messages.sort_by_key(|(bytes, _)| bytes.len());
    messages.truncate(MOST_CRC_SAMPLES);
    if messages.iter().all(|(_, value)| *value == messages[0].1) {
        return None;
    }
    let other: Code = identify::crcs(&messages, crc.width).first()?.spec.parse().ok()?;
    Cause::other_code(contract.role, contract, &other, Verdict::Sampled)
}

/// Any linear design gives some recurrence, however it is misread, but that is a longer one.
fn obeys_some_recurrence(contract: &Contract, samples: &[Sample]) -> bool {
    let field = &contract.output_field;
    let length = contract.extent + 1;
    let mut rows: Vec<Vec<Symbol>> = Vec::new();
    let mut sums = Vec::new();
    for Sample { input, output } in samples {
        let line: Vec<Symbol> =
            input.iter().zip(output).map(|(&input, &output)| line_bit(contract, input, output)).collect();
        for place in (length..line.len()).take((4 * length + 256).saturating_sub(rows.len())) {
            rows.push([&line[place - length..place], &[1]].concat());
            sums.push(field.sub(output[place], input[place]));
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
