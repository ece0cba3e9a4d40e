//! Trying protocols on a design: each gets a bench and a few frames.

use super::adapter::{self, Style, Subject};
use crate::bench::protocol::{Protocol, Start};
use crate::bench::{Circuit, Driver, Monitor, Outputs, Pacing, Pauses, PortRole, random_frames};
use crate::code::Status;
use crate::error::{Result, error};
use crate::import::protocol_search::{self, Attempt, OpenQuestions};
use crate::oracle::Frames;
use fastrand::Rng;

const TRIAL_FRAMES: usize = 4;
pub const PERFECT: [f64; 3] = [1.0; 3];

pub struct Tried {
    pub protocol: Protocol,
    /// The share of right symbols: in a first frame, in frames back to back, and with pauses.
    pub score: [f64; 3],
}

impl Attempt for Tried {
    /// A later way must be clearly better, or chance would choose among ways that are all wrong.
    fn beats(&self, earlier: &Tried) -> bool {
        let differs = |(new, old): &(f64, f64)| (new - old).abs() > 0.2 || (*new == 1.0) != (*old == 1.0);
        self.score.into_iter().zip(earlier.score).find(differs).is_some_and(|(new, old)| new > old)
    }

    fn is_perfect(&self) -> bool {
        self.score == PERFECT
    }
}

/// Every way of timing a single frame, the more usual first.
pub fn first_protocols(subject: &Subject) -> Vec<Protocol> {
    let Subject { ports, contract, style, .. } = subject;
    let is_adapted = matches!(style, Style::Frames | Style::Checksum);
    let width = |role: PortRole| ports.get(role).map_or(0, |port| port.width);
    let symbol_bits = contract.output_field.bits() as usize;
    let open = OpenQuestions {
        word_order: match style {
            Style::Native => false,
            Style::Checksum => width(PortRole::Data) > 8,
            Style::Frames | Style::Bare => width(PortRole::OutData) > symbol_bits,
        },
        register_end: !contract.takes_input() && width(PortRole::OutData) == contract.extent * symbol_bits,
        valid_as_enable: is_adapted && ports.has(PortRole::Valid) && !ports.has(PortRole::Ready),
        freezing: false,
        start_lead: is_adapted && ports.has(PortRole::Start),
        reset_level: ports.has(PortRole::Reset) && !ports.reset_is_certain,
    };
    let mut usual = protocol_search::usual(ports);
    // A design that is told where a message ends should clear itself; one that is not can only be reset.
    if *style == Style::Checksum && !ports.has(PortRole::Start) && !ports.has(PortRole::Last) {
        usual.start = Start::ByReset;
    }
    if !ports.has(PortRole::Valid) && *style != Style::Native {
        usual.needs.pacing = Pacing::BetweenFrames;
    }
    usual.loads_first = subject.can_load() && !ports.has(PortRole::Reset);
    let mut protocols = protocol_search::candidates(usual, contract, open);
    if subject.can_load() && !usual.loads_first {
        protocols.extend(protocols.clone().into_iter().map(|protocol| Protocol { loads_first: true, ..protocol }));
    }
    protocols
}

pub fn search(subject: &Subject) -> Result<Tried> {
    let mut refusal = None;
    let mut tried = |protocol| attempt(subject, protocol).map_err(|error| _ = refusal.get_or_insert(error)).ok();
    let mut best = protocol_search::best(first_protocols(subject).into_iter().filter_map(&mut tried));
    if let Some(first) =
        best.take_if(|best| matches!(subject.style, Style::Frames | Style::Checksum) && best.score[0] == 1.0)
    {
        let spaced = with_gaps(subject, first.protocol, first.score[1] < 1.0).into_iter().filter_map(&mut tried);
        best = protocol_search::best(std::iter::once(first).chain(spaced));
    }
    best.ok_or_else(|| refusal.unwrap_or_else(|| error!("the design cannot be connected")))
}

/// The ways in which frames may follow each other, where one frame alone comes out right.
fn with_gaps(subject: &Subject, found: Protocol, may_need_gap: bool) -> Vec<Protocol> {
    let n = subject.contract.extent;
    let gaps: &[usize] =
        if subject.ports.has(PortRole::Ready) || !may_need_gap { &[0] } else { &[0, 1, 2, 3, 4, 8, n, 4 * n, 12 * n] };
    let all = gaps.iter().flat_map(|&gap| [false, true].map(|freezes| Protocol { gap, freezes, ..found }));
    all.skip(1)
        .filter(|protocol| !protocol.freezes || (found.runs_on_enable && subject.style == Style::Frames))
        .collect()
}

/// Frames that any right design gets right: a decoder's have few errors.
fn trial_frames(circuit: &Circuit, count: usize) -> Result<Frames> {
    let (all, mut frames) = (random_frames(circuit, 8 * count, &mut Rng::with_seed(1)), Frames::default());
    for frame in 0..all.len() {
        let is_long = circuit.contract.input_length.is_some() || all.span(frame).len() > circuit.contract.extent;
        let is_plain =
            all.marks_in(frame).is_empty() && circuit.expected(&all, frame)?.status != Some(Status::Uncorrectable);
        if frames.len() < count
            && is_long
            && is_plain
            && (all.frame(frame).iter().any(|&symbol| symbol != 0) || !circuit.contract.takes_input())
        {
            frames.push(all.frame(frame), &[]);
        }
    }
    Ok(if frames.is_empty() { all.slice(0..count) } else { frames })
}

fn attempt(subject: &Subject, mut protocol: Protocol) -> Result<Tried> {
    let mut circuit = adapter::build(subject, protocol)?.circuit;
    let frames = trial_frames(&circuit, TRIAL_FRAMES)?;
    let latencies = match subject.style {
        Style::Frames if !subject.ports.has(PortRole::OutValid) => vec![latency_by_correlation(&circuit, &frames)?],
        Style::Checksum => (0..6).collect(),
        _ if !circuit.ports.has_handshake() && !subject.contract.takes_input() => (0..4).collect(),
        _ if !circuit.ports.has_handshake() => (0..subject.contract.extent.min(64) + 4).collect(),
        _ => vec![0],
    };
    let mut best: Option<Tried> = None;
    for latency in latencies {
        if latency != protocol.latency {
            protocol.latency = latency;
            circuit = adapter::build(subject, protocol)?.circuit;
        }
        let score = score(&circuit, &frames)?;
        if best.as_ref().is_none_or(|best| {
            score[1] > best.score[1] + 0.2 || (score[1] == 1.0 && best.score[1] < 1.0) || score == PERFECT
        }) {
            best = Some(Tried { protocol, score });
        }
        if score == PERFECT {
            break;
        }
    }
    best.ok_or_else(|| error!("no latency was tried"))
}

fn score(circuit: &Circuit, frames: &Frames) -> Result<[f64; 3]> {
    let (expected, mut driver) = (circuit.all_expected(frames)?, Driver::new(circuit, Default::default(), &[]));
    let mut share = |count: usize, with_pauses: bool| {
        let mut outputs = Outputs::default();
        driver.restart(with_pauses.then(|| Pauses::seeded(1)));
        driver.run(&frames.slice(0..count), &mut outputs)?;
        let wanted = expected[..count].iter().flat_map(|answer| &answer.output);
        let right = wanted.zip(&outputs.frames.symbols).filter(|(wanted, given)| wanted == given).count();
        // A design that answers wrongly is still better connected than one that does not answer.
        Ok::<f64, crate::Error>(if outputs.fault.is_some() {
            -1.0
        } else {
            right as f64 / outputs.frames.symbols.len().max(1) as f64
        })
    };
    // Among ways that all go wrong in a pause, chance would choose.
    let with_pauses = share(frames.len(), circuit.can_pause())?.floor().max(0.0);
    Ok([share(1, false)?, share(frames.len(), false)?, with_pauses])
}

pub fn is_right_back_to_back(circuit: &Circuit) -> Result<bool> {
    Ok(score(circuit, &trial_frames(circuit, TRIAL_FRAMES)?)?[1] == 1.0)
}

/// With no latency assumed, the bench marks the clocks in which symbols are due. The lag at which the output port
/// best matches them is the latency.
fn latency_by_correlation(circuit: &Circuit, frames: &Frames) -> Result<usize> {
    let longest = if circuit.contract.decodes() { 6 * circuit.contract.extent + 64 } else { 64 };
    let mut padded = frames.slice(0..1);
    (0..=longest / frames.span(0).len()).for_each(|_| padded.push(frames.frame(frames.len() - 1), &[]));
    let (port, mut raw, mut due) = (circuit.ports.outputs[0].data, Vec::new(), Vec::new());
    let expected = circuit.all_expected(&padded)?;
    Monitor::new(circuit, Default::default(), &[]).run(
        &padded,
        Some(&expected),
        &mut Outputs::default(),
        &mut |sample| {
            due.extend(sample.expected[0].map(|symbol| (raw.len(), symbol)));
            raw.push(sample.values[port.index()]);
            Ok(())
        },
    )?;
    due.truncate(expected[0].output.len().max(8));
    let matches = |lag: &usize| due.iter().filter(|(cycle, symbol)| raw.get(cycle + lag) == Some(symbol)).count();
    Ok((0..=longest)
        .rev()
        .max_by_key(matches)
        .filter(|lag| 2 * matches(lag) > due.len() || matches(lag) > 8)
        .unwrap_or(0))
}
