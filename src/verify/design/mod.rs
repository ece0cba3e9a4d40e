//! Connecting a user's design to the test bench: ports by their names, and timing by trying what designers do.
//!
//! Trying only picks the bench. The verdict comes afterwards, from the same check that any circuit gets.

mod adapter;
pub mod pins;
mod probe;
pub mod timing;

pub use pins::Hints;
pub use probe::likely_shapes;

use super::check::{pauses, random_frames};
use super::{Circuit, Contract, Driver, Frames, Monitor, Outputs, Part, Role};
use crate::code::{Code, Lfsr, Status};
use crate::error::Result;
use crate::netlist::import::Design;
use crate::text::{joined, printable};
use adapter::{Style, Subject};
use fastrand::Rng;
use pins::{Pin, Pins};
use timing::{Packing, Start, Timing};

const TRIAL_FRAMES: usize = 4;
const PERFECT: [f64; 3] = [1.0; 3];

pub struct Connection {
    pub circuit: Circuit,
    /// Each role and the port that has it.
    pub ports: Vec<(&'static str, String)>,
    /// What else was inferred, a phrase each.
    pub facts: Vec<String>,
}

fn subject<'a>(design: &'a Design, contract: Contract, hints: &'a Hints) -> Result<Subject<'a>> {
    let symbol_bits =
        (!matches!(contract.role, Role::Crc | Role::Generator)).then(|| contract.input_field().bits() as usize);
    let mut pins =
        Pins::infer(&design.ports(), hints, design.clock.as_deref(), (symbol_bits, contract.role == Role::Crc))?;
    if contract.role == Role::Generator {
        [Pin::Data, Pin::OutValid].into_iter().for_each(|pin| pins.remove(pin));
    }
    Ok(Subject { design, style: adapter::style_of(design, &pins, hints, &contract), pins, hints, contract })
}

pub fn connect(design: &Design, contract: Contract, hints: &Hints) -> Result<Connection> {
    let mut subject = subject(design, contract, hints)?;
    let mut best = search(&subject)?;
    let mut facts = Vec::new();
    if let Some(code) = reseeded(&subject).filter(|_| best.score != PERFECT && !hints.seed_is_given) {
        subject.contract = Contract::new(Role::Generator, code)?;
        best = search(&subject)?;
        facts.push("the seed is the design's own; give seed= to insist on one".to_string());
    }
    let (pins, is_native) = (&subject.pins, subject.style == Style::Native);
    facts.extend(best.timing.description(pins).into_iter().filter(|fact| {
        !(is_native || subject.style == Style::Bare) || !fact.contains("pauses") && !fact.contains("enable")
    }));
    let is_loose =
        |name: &str| pins.all().all(|(_, port)| port.name != name) && hints.ties.iter().all(|(tied, _)| tied != name);
    let loose: Vec<String> = design
        .ports()
        .into_iter()
        .filter(|port| !is_native && port.is_input == Some(true) && is_loose(&port.name))
        .map(|port| printable(&port.name))
        .collect();
    facts.extend((!loose.is_empty()).then(|| format!("held at 0 (see --tie): {}", joined(loose, ", "))));
    let mut ports: Vec<_> = pins.all().map(|(pin, port)| (pin.name(), port.name.clone())).collect();
    let lanes = best.circuit.ports.outputs.len();
    if is_native && lanes > 1 {
        // Numbered ports are connected by their names, whatever was guessed from them.
        ports.retain(|(role, _)| ["clock", "reset"].contains(role));
        let first_lane =
            |role| design.ports().into_iter().find(|port| port.name.strip_suffix('0').unwrap_or(&port.name) == role);
        let roles = ["in_erased", "in_last", "in_valid", "in_ready", "out_valid", "out_failed", "in_data", "out_data"];
        ports.extend(roles.into_iter().filter_map(|role| Some((role, first_lane(role)?.name.clone()))));
        facts.push(format!("{lanes} symbols a clock, on ports numbered from 0"));
    }
    Ok(Connection { circuit: best.circuit, ports, facts })
}

struct Attempt {
    timing: Timing,
    circuit: Circuit,
    /// The share of right symbols: in a first frame, in frames back to back, and with pauses.
    score: [f64; 3],
}

/// Every way of timing a single frame, the more usual first.
fn first_timings(subject: &Subject) -> Vec<Timing> {
    let (pins, contract, style) = (&subject.pins, &subject.contract, subject.style);
    let mut timings = vec![Timing::usual(pins)];
    let mut also = |applies: bool, change: &dyn Fn(Timing) -> Timing| {
        let changed: Vec<Timing> = timings.iter().copied().filter(|_| applies).map(change).collect();
        timings.extend(changed);
    };
    let is_adapted = matches!(style, Style::Frames | Style::Checksum);
    let (is_systematic, is_generator) =
        (contract.code.as_block().is_some_and(|block| block.is_systematic()), contract.role == Role::Generator);
    let is_wide = |pin: Pin, bits: usize| pins.get(pin).is_some_and(|port| port.width > bits);
    let has_words = style != Style::Native
        && if style == Style::Checksum {
            is_wide(Pin::Data, 8)
        } else {
            is_wide(Pin::OutData, contract.output_field.bits() as usize)
        };
    let shows_register = is_generator
        && pins
            .get(Pin::OutData)
            .is_some_and(|port| port.width == contract.extent() * contract.output_field.bits() as usize);
    also(is_systematic && contract.role == Role::Encoder, &|timing| Timing { part: Part::Parity, ..timing });
    also(is_systematic && contract.role.decodes(), &|timing| Timing { part: Part::Leading, ..timing });
    also(has_words, &|timing| Timing { packing: Packing::LowFirst, ..timing });
    also(shows_register, &|timing| Timing {
        packing: if timing.packing == Packing::HighFirst { Packing::TopBit } else { Packing::BottomBit },
        ..timing
    });
    also(is_adapted && pins.has(Pin::Valid) && !pins.has(Pin::Ready), &|timing| Timing {
        runs_on_enable: !timing.runs_on_enable,
        ..timing
    });
    also(is_adapted && pins.has(Pin::Start), &|timing| Timing { start: Start::ClockBefore, ..timing });
    also(pins.has(Pin::Reset) && !pins.reset_is_certain, &|timing| Timing {
        reset_is_low: !timing.reset_is_low,
        ..timing
    });
    // A design that is told where a message ends should clear itself; one that is not can only be reset.
    if style == Style::Checksum && !pins.has(Pin::Start) && !pins.has(Pin::Last) {
        timings.iter_mut().for_each(|timing| timing.start = Start::ByReset);
    }
    timings
}

fn search(subject: &Subject) -> Result<Attempt> {
    let (pins, mut best, mut refusal) = (&subject.pins, None::<Attempt>, None);
    let mut consider = |timing: Timing, best: &mut Option<Attempt>| {
        if best.as_ref().is_some_and(|best| best.score == PERFECT) {
            return;
        }
        // A later way must be clearly better, or chance would choose among ways that are all wrong.
        let beats = |new: &Attempt, old: &Attempt| {
            let differing = new
                .score
                .into_iter()
                .zip(old.score)
                .find(|(new, old)| (new - old).abs() > 0.2 || (*new == 1.0) != (*old == 1.0));
            differing.is_some_and(|(new, old)| new > old)
        };
        match attempt(subject, timing) {
            Ok(attempt) if best.as_ref().is_none_or(|best| beats(&attempt, best)) => *best = Some(attempt),
            Ok(_) => {}
            Err(error) => _ = refusal.get_or_insert(error),
        }
    };
    first_timings(subject).into_iter().for_each(|timing| consider(timing, &mut best));
    if let Some(found) =
        best.as_ref().filter(|best| subject.style == Style::Frames && best.score[0] == 1.0).map(|best| best.timing)
    {
        let n = subject.contract.extent();
        let gaps = [0, 1, 2, 3, 4, 8, n, 4 * n, 12 * n].into_iter().filter(|&gap| gap == 0 || !pins.has(Pin::Ready));
        for (gap, freezes) in gaps
            .flat_map(|gap| [(gap, false), (gap, true)])
            .skip(1)
            .filter(|&(_, freezes)| !freezes || found.runs_on_enable)
        {
            consider(Timing { gap, freezes, ..found }, &mut best);
        }
    }
    best.ok_or_else(|| refusal.unwrap_or_else(|| crate::error::error!("the design cannot be connected")))
}

/// Frames that any right design gets right: a decoder's have few errors.
fn trial_frames(circuit: &Circuit, count: usize) -> Result<Frames> {
    let (all, mut frames) = (random_frames(circuit, 8 * count, &mut Rng::with_seed(1)), Frames::default());
    for frame in 0..all.len() {
        let is_long = circuit.contract.input_length.is_some() || all.span(frame).len() > circuit.contract.extent();
        let is_plain =
            all.marks_in(frame).is_empty() && circuit.expected(&all, frame)?.status != Some(Status::Uncorrectable);
        if frames.len() < count
            && is_long
            && is_plain
            && (all.frame(frame).iter().any(|&symbol| symbol != 0) || circuit.contract.role == Role::Generator)
        {
            frames.push(all.frame(frame), &[]);
        }
    }
    Ok(if frames.is_empty() { all.slice(0..count) } else { frames })
}

fn attempt(subject: &Subject, mut timing: Timing) -> Result<Attempt> {
    let mut circuit = adapter::build(subject, timing)?;
    let frames = trial_frames(&circuit, TRIAL_FRAMES)?;
    let latencies = match subject.style {
        Style::Frames if !subject.pins.has(Pin::OutValid) => vec![latency_by_correlation(&circuit, &frames)?],
        Style::Checksum => (0..6).collect(),
        _ if !circuit.ports.has_handshake() && subject.contract.role == Role::Generator => (0..4).collect(),
        _ if !circuit.ports.has_handshake() => (0..subject.contract.extent().min(64) + 4).collect(),
        _ => vec![0],
    };
    let mut best: Option<Attempt> = None;
    for latency in latencies {
        if latency != timing.latency {
            timing.latency = latency;
            circuit = adapter::build(subject, timing)?;
        }
        let score = score(&circuit, &frames)?;
        if best.as_ref().is_none_or(|best| score[1] > best.score[1] + 0.2 || score == PERFECT) {
            best = Some(Attempt { timing, circuit: circuit.clone(), score });
        }
        if score == PERFECT {
            break;
        }
    }
    best.ok_or_else(|| crate::error::error!("no latency was tried"))
}

fn score(circuit: &Circuit, frames: &Frames) -> Result<[f64; 3]> {
    let (expected, mut driver) = (circuit.all_expected(frames)?, Driver::new(circuit, Default::default(), &[]));
    let mut share = |count: usize, with_pauses: bool| {
        let mut outputs = Outputs::default();
        driver.restart(with_pauses.then(|| pauses(1)));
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
    Ok([share(1, false)?, share(frames.len(), false)?, share(frames.len(), circuit.can_pause())?])
}

/// With no latency assumed, the bench marks the clocks in which symbols are due. The lag at which the output port
/// best matches them is the latency.
fn latency_by_correlation(circuit: &Circuit, frames: &Frames) -> Result<usize> {
    let longest = if circuit.contract.role.decodes() { 6 * circuit.contract.extent() + 64 } else { 64 };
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

/// For a generator: the claimed recurrence from wherever the design starts, if the design follows it from there.
fn reseeded(subject: &Subject) -> Option<Code> {
    let lfsr = subject.contract.code.lfsr().ok()?;
    let frames = Frames::of([vec![0; 3 * lfsr.degree() + 64]]);
    let mut timings =
        first_timings(subject).into_iter().flat_map(|timing| (0..4).map(move |latency| Timing { latency, ..timing }));
    timings.find_map(|timing| {
        let mut outputs = Outputs::default();
        Driver::new(&adapter::build(subject, timing).ok()?, Default::default(), &[]).run(&frames, &mut outputs).ok()?;
        let symbols = &outputs.frames.symbols;
        let moved = Lfsr { seed: symbols[..lfsr.degree()].to_vec(), ..lfsr.clone() };
        let follows = moved.sequence(symbols.len()) == *symbols && moved.period() == lfsr.period();
        follows.then(|| format!("lfsr:{}", moved.keys()).parse().ok())?
    })
}

/// The codes that a design computes, if it is shaped like `shape`, best first. Its timing cannot be told from
/// right answers here, so each way is tried until one gives something that can be named.
pub fn recognise(design: &Design, shape: &Contract, hints: &Hints) -> Result<Vec<Code>> {
    let (subject, settings) = (subject(design, shape.clone(), hints)?, super::check::Settings::default());
    let latencies = match subject.style {
        Style::Native => 0..1,
        Style::Frames if subject.pins.has(Pin::OutValid) => 0..1,
        _ => 0..4,
    };
    let mut timings = first_timings(&subject);
    timings.sort_by_key(|timing| !matches!(timing.packing, Packing::TopBit | Packing::BottomBit));
    let others =
        timings.into_iter().flat_map(|timing| latencies.clone().map(move |latency| Timing { latency, ..timing }));
    let first = search(&subject).ok().filter(|_| subject.style == Style::Frames).map(|best| best.timing);
    for circuit in first.into_iter().chain(others).take(40).filter_map(|timing| adapter::build(&subject, timing).ok()) {
        let mut codes = super::check::recognise(&circuit, settings)?;
        codes.retain(|code| {
            Contract::new(shape.role, code.clone())
                .and_then(|contract| search(&self::subject(design, contract, hints)?))
                .is_ok_and(|best| best.score[1] == 1.0)
        });
        if !codes.is_empty() {
            return Ok(codes);
        }
    }
    Ok(vec![])
}
