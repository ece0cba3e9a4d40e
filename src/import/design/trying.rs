//! Trying protocols on one wiring of a design: each gets a bench and a few frames.

use super::adapter;
use super::latency::{correlate, is_timed};
use super::subject::{Style, Subject};
use crate::bench::protocol::{Needs, Protocol, Start};
use crate::bench::{Circuit, Driver, Outputs, Pacing, Pauses, PortRole, random_frames};
use crate::code::Status;
use crate::error::{Result, error};
use crate::import::port_names::{has_word, is_plain};
use crate::import::protocol_search::{self, Attempt, OpenQuestions};
use crate::oracle::Frames;
use fastrand::Rng;

const FEWEST_FRAMES: usize = 4;
/// Frames are tried until so many bits have come out, so that none is right by chance.
const TELLING_BITS: usize = 32;
/// Building and starting any bench takes as long as so many cells.
const BENCH_OVERHEAD: usize = 400;
const LONGEST_GAP: usize = 1 << 11;

/// The share of right symbols.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Score {
    /// In frames that each come first after a reset.
    pub alone: f64,
    pub in_a_row: f64,
    pub with_pauses: f64,
}

#[derive(Clone, Copy)]
pub struct Tried {
    pub protocol: Protocol,
    pub score: Score,
}

impl Tried {
    pub fn is_right(&self) -> bool {
        self.score.alone == 1.0 && self.score.in_a_row == 1.0
    }
}

impl Attempt for Tried {
    /// A later way must be clearly better, or chance would choose among ways that are all wrong.
    fn beats(&self, earlier: &Tried) -> bool {
        let parts = |score: Score| [score.alone, score.in_a_row, score.with_pauses];
        let differs = |(new, old): &(f64, f64)| (new - old).abs() > 0.2 || (*new == 1.0) != (*old == 1.0);
        parts(self.score).into_iter().zip(parts(earlier.score)).find(differs).is_some_and(|(new, old)| new > old)
    }

    fn is_perfect(&self) -> bool {
        self.is_right() && self.score.with_pauses == 1.0
    }
}

/// Every way of timing a single frame that `timing` leaves open, the more usual first.
pub fn first_protocols(subject: &Subject, timing: Protocol) -> Vec<Protocol> {
    let Subject { ports, contract, style, .. } = subject;
    let has = |role: PortRole| ports.has(role);
    let is_adapted = matches!(style, Style::Frames | Style::Messages);
    let lanes = subject.lanes(PortRole::OutData);
    let open = OpenQuestions {
        word_order: match style {
            Style::Native => false,
            _ if contract.crc().is_some() => ports.width(PortRole::Data) > 8,
            _ => lanes > 1 || subject.lanes(PortRole::Data) > 1,
        },
        register_end: !contract.takes_input()
            && lanes > 1
            && (lanes == contract.extent || super::seeds::shifts(subject)),
        valid_as_enable: is_adapted && has(PortRole::Valid) && !has(PortRole::Ready) && !subject.takes_whole_words(),
        start_lead: is_adapted && has(PortRole::Start) && timing.lead == 1,
    };
    let mut usual = Protocol { runs_on_enable: ports.valid_is_enable() && !subject.takes_whole_words(), ..timing };
    if timing.lead > 1 {
        usual.start = Start::Before;
    }
    // A design that is told where a message ends should clear itself; one that is not can only be reset.
    let is_told = [PortRole::Start, PortRole::Last, PortRole::Parity, PortRole::StateIn].into_iter().any(has);
    if *style == Style::Messages && !is_told {
        usual.start = Start::ByReset;
    }
    if !has(PortRole::Valid) && *style != Style::Native && !has(PortRole::StateIn) && !subject.takes_whole_words() {
        usual.needs.pacing = Pacing::BetweenFrames;
    }
    usual.loads_first = subject.can_load() && !has(PortRole::Reset);
    let mut protocols = protocol_search::candidates(usual, contract, open);
    if subject.can_load() && !usual.loads_first {
        protocols.extend(protocols.clone().into_iter().map(|protocol| Protocol { loads_first: true, ..protocol }));
    }
    protocols
}

pub fn search(subject: &Subject, timing: Protocol) -> Result<Tried> {
    let mut refusal = None;
    // One right frame settles what comes out, and in which order.
    let mut layout = None;
    let tried = |protocol: Protocol| {
        if layout.is_some_and(|layout| layout != (protocol.part, protocol.packing)) {
            return None;
        }
        let tried = attempt(subject, protocol).map_err(|error| _ = refusal.get_or_insert(error)).ok()?;
        if tried.score.alone == 1.0 {
            layout = Some((protocol.part, protocol.packing));
        }
        Some(tried)
    };
    let best = protocol_search::best(first_protocols(subject, timing).into_iter().filter_map(tried));
    let mut best = best.ok_or_else(|| refusal.unwrap_or_else(|| error!("the design cannot be connected")))?;
    if best.score.alone == 1.0 && subject.fair(best.protocol).needs.later_frames {
        let needs = Needs { later_frames: false, ..best.protocol.needs };
        best = Some(attempt(subject, Protocol { needs, ..best.protocol })?)
            .filter(|alone| alone.score.alone == 1.0)
            .unwrap_or(best);
    }
    if matches!(subject.style, Style::Frames | Style::Messages) && best.score.alone == 1.0 && !best.is_perfect() {
        return spaced(subject, best);
    }
    Ok(best)
}

/// Whether any protocol gets frames right that each come alone, and the cells that were built to find that out.
pub fn glimpse(subject: &Subject, timing: Protocol) -> (bool, usize) {
    let mut cells = 0;
    for protocol in first_protocols(subject, timing) {
        let mut is_right = || -> Result<bool> {
            let circuit = adapter::build(subject, protocol)?.circuit;
            cells += (circuit.netlist.len() + BENCH_OVERHEAD) * (2 + circuit.patience() as usize / 1000);
            let (frames, count) = trial_frames(&circuit)?;
            let is_right_alone = |circuit: &Circuit| {
                Ok::<_, crate::Error>(
                    share_alone(circuit, &mut Driver::new(circuit, Default::default(), &[]), &frames, count)? == 1.0,
                )
            };
            if is_timed(subject, &circuit) {
                return Ok(correlate(subject, protocol, &circuit, &frames, count)?.share == 1.0);
            } else if is_right_alone(&circuit)? {
                return Ok(true);
            }
            let later = Protocol { latency: 2, ..protocol };
            Ok(may_believe_late(subject, protocol) && is_right_alone(&adapter::build(subject, later)?.circuit)?)
        };
        if is_right() == Ok(true) {
            return (true, cells);
        }
    }
    (false, cells)
}

/// A valid that does not count results may still show the one before.
fn may_believe_late(subject: &Subject, protocol: Protocol) -> bool {
    subject.gives_one_result(&protocol) && (subject.fair(protocol).needs.lasting_valid || !subject.tells_results())
}

/// The best way for frames to follow each other, where one frame alone comes out right.
fn spaced(subject: &Subject, found: Tried) -> Result<Tried> {
    let can_freeze = found.protocol.runs_on_enable && subject.style == Style::Frames;
    let with_gap = |gap: usize| {
        let ways = [false, true].into_iter().filter(|&freezes| can_freeze || !freezes);
        protocol_search::best(
            ways.filter_map(|freezes| attempt(subject, Protocol { gap, freezes, ..found.protocol }).ok()),
        )
    };
    let frozen = if can_freeze { attempt(subject, Protocol { freezes: true, ..found.protocol }).ok() } else { None };
    let mut best = frozen.filter(|other| other.beats(&found)).unwrap_or(found);
    // A ready that is 1 has promised to take the next frame.
    let ready = subject.name(PortRole::Ready);
    let is_promised = has_word(&ready, PortRole::Ready.spec().cues)
        && (is_plain(&ready, PortRole::Ready) || subject.has(PortRole::OutValid));
    if best.is_right() || is_promised {
        return Ok(best);
    }
    let longest = LONGEST_GAP.max(64 * subject.contract.extent);
    let doubling = std::iter::successors(Some(8), |&gap| (gap < longest).then_some(2 * gap));
    let mut too_short = 0;
    // A design that cannot wait takes frames at just one distance.
    let most_exact = if subject.has(PortRole::Valid) || subject.has(PortRole::Start) { 4 } else { 40 };
    for gap in (1..=most_exact).chain(doubling.filter(|&gap| gap > most_exact)) {
        // If the longest does not help, none between will.
        if too_short == most_exact && !with_gap(longest).is_some_and(|tried| tried.is_right()) {
            break;
        }
        match with_gap(gap).filter(Tried::is_right) {
            Some(tried) => {
                let gap =
                    least_that_works(
                        too_short + 1,
                        gap,
                        |gap| Ok(with_gap(gap).is_some_and(|tried| tried.is_right())),
                    )?;
                return Ok(with_gap(gap).unwrap_or(tried));
            }
            None => too_short = gap,
        }
    }
    if may_need_reset(subject, found.protocol)? {
        let reset = attempt(subject, Protocol { start: Start::ByReset, ..found.protocol })?;
        best = if reset.is_right() { reset } else { best };
    }
    Ok(best)
}

/// By halving, given that `most` works.
pub fn least_that_works(mut least: usize, mut most: usize, works: impl Fn(usize) -> Result<bool>) -> Result<usize> {
    while least < most {
        let middle = least.midpoint(most);
        if works(middle)? { most = middle } else { least = middle + 1 }
    }
    Ok(most)
}

/// A design that goes on to a second frame was meant to get it right. A scrambler's state may run on, though.
fn may_need_reset(subject: &Subject, protocol: Protocol) -> Result<bool> {
    if !subject.has(PortRole::Reset) || subject.has(PortRole::Start) || protocol.one_word {
        return Ok(false);
    } else if subject.style == Style::Messages {
        return Ok(subject.contract.scrambler().is_some()
            || !subject.ports.is_axi(PortRole::Last) && !subject.has(PortRole::OutValid));
    } else if subject.ports.is_axi(PortRole::Valid) {
        return Ok(false);
    }
    let circuit = adapter::build(subject, protocol)?.circuit;
    let (frames, _) = trial_frames(&circuit)?;
    let mut driver = Driver::new(&circuit, Default::default(), &[]);
    let mut seconds = Vec::new();
    for other in 1..frames.len() {
        let mut outputs = Outputs::default();
        driver.restart(None);
        driver.run(&Frames::of([frames.frame(0), frames.frame(other)]), &mut outputs)?;
        seconds.push(outputs.frames.frame(1).to_vec());
    }
    Ok(seconds.iter().all(|second| *second == seconds[0]))
}

/// Frames that any right design gets right: a decoder's have few errors. Also, how many of them are telling.
pub fn trial_frames(circuit: &Circuit) -> Result<(Frames, usize)> {
    let contract = &circuit.contract;
    let bits =
        circuit.output_length(contract.input_length.unwrap_or(contract.extent)) * contract.output_field.bits() as usize;
    let telling = if contract.takes_input() { TELLING_BITS.div_ceil(bits.max(2)) } else { 1 };
    let count = telling.max(FEWEST_FRAMES);
    if !contract.takes_input() {
        return Ok((Frames::of([vec![0; 2 * contract.extent + TELLING_BITS + circuit.ports.outputs.len()]]), 1));
    }
    let all = random_frames(circuit, 8 * count, &mut Rng::with_seed(1));
    let mut frames = Frames::default();
    for frame in 0..all.len() {
        let is_long =
            contract.input_length.is_some() || all.span(frame).len() > contract.extent.max(circuit.ports.inputs.len());
        let is_plain = all.marks_in(frame).is_empty() && all.frame(frame).iter().any(|&symbol| symbol != 0);
        if frames.len() < count
            && is_long
            && is_plain
            && circuit.expected(&all, frame)?.status != Some(Status::Uncorrectable)
        {
            frames.push(all.frame(frame), &[]);
        }
    }
    let frames = if frames.len() < 2 { all.slice(0..count) } else { frames };
    let telling = telling.min(frames.len());
    Ok((frames, telling))
}

/// The protocol with the latency that suits it best.
pub fn attempt(subject: &Subject, protocol: Protocol) -> Result<Tried> {
    let protocol = Protocol { latency: 0, ..protocol };
    let circuit = adapter::build(subject, protocol)?.circuit;
    let (frames, count) = trial_frames(&circuit)?;
    let latencies = if is_timed(subject, &circuit) {
        let latency = correlate(subject, protocol, &circuit, &frames, count)?.latency;
        latency..=latency
    } else {
        0..=if may_believe_late(subject, protocol) { 5 } else { 0 }
    };
    let mut best: Option<Tried> = None;
    for latency in latencies {
        let protocol = Protocol { latency, ..protocol };
        let tried = match latency {
            0 => Tried { protocol, score: score(&circuit)? },
            _ => Tried { protocol, score: score(&adapter::build(subject, protocol)?.circuit)? },
        };
        if tried.is_perfect() {
            return Ok(tried);
        } else if best.is_none_or(|best| tried.beats(&best)) {
            best = Some(tried);
        }
    }
    best.ok_or_else(|| error!("no latency was tried"))
}

/// A design that answers wrongly is still better connected than one that does not answer.
fn share(circuit: &Circuit, driver: &mut Driver, frames: &Frames, pauses: Option<Pauses>) -> Result<f64> {
    let mut outputs = Outputs::default();
    driver.restart(pauses);
    driver.run(frames, &mut outputs)?;
    let wanted = circuit.all_expected(frames)?.into_iter().flat_map(|answer| answer.output);
    let right = wanted.zip(&outputs.frames.symbols).filter(|(wanted, given)| wanted == *given).count();
    Ok(if outputs.fault.is_some() { -1.0 } else { right as f64 / outputs.frames.symbols.len().max(1) as f64 })
}

fn share_alone(circuit: &Circuit, driver: &mut Driver, frames: &Frames, count: usize) -> Result<f64> {
    let mut sum = 0.0;
    for frame in 0..count {
        match share(circuit, driver, &frames.slice(frame..frame + 1), None)? {
            ..0.0 => return Ok(-1.0),
            share => sum += share,
        }
    }
    Ok(sum / count as f64)
}

pub fn score(circuit: &Circuit) -> Result<Score> {
    let (frames, count) = trial_frames(circuit)?;
    let mut driver = Driver::new(circuit, Default::default(), &[]);
    let alone = share_alone(circuit, &mut driver, &frames, count)?;
    if alone < 0.0 {
        return Ok(Score { alone, ..Score::default() });
    }
    let in_a_row = share(circuit, &mut driver, &frames, None)?;
    // Among ways that all go wrong in a pause, chance would choose.
    let with_pauses = match in_a_row == 1.0 && circuit.can_pause() {
        true => share(circuit, &mut driver, &frames, Some(Pauses::seeded(1)))?,
        false => in_a_row,
    };
    Ok(Score { alone, in_a_row, with_pauses: with_pauses.floor().max(0.0) })
}
