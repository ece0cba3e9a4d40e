//! The flags beside a design's data: which output says that a word cannot be corrected, and when; whether it counts as
//! we do; and whether its marks are a frame's.

use super::adapter;
use super::subject::Subject;
use crate::algebra::unit_vector;
use crate::bench::protocol::Protocol;
use crate::bench::schedule::{Clock, Schedule, play};
use crate::bench::{Driver, Outputs, PortRole, received};
use crate::code::{BlockCode, Method, Received, Status};
use crate::error::Result;
use crate::import::pin::Pin;
use crate::import::port_names::is_plain;
use crate::oracle::Frames;
use fastrand::Rng;

const WORDS_A_KIND: usize = 12;
const LONGEST_LAG: usize = 4;
const MOST_UNNAMED: usize = 6;

pub fn find<'a>(subject: Subject<'a>, protocol: Protocol) -> Result<(Subject<'a>, Protocol)> {
    let subject = without_odd_marks(subject, protocol)?;
    let reading_all = Protocol { reads_error_count: true, reads_corrected: true, ..protocol };
    let Some(code) = subject.contract.decoded_code().filter(|_| !subject.is_ours()) else {
        return Ok((subject, reading_all));
    };
    let (flagged, protocol) = failure_flag(&subject, protocol, code)?;
    let mut best = (flagged.clone(), with_counts(&flagged, protocol, code)?);
    if protocol.flag_lag > 0 && flagged.has(PortRole::Errors) {
        let prompt = with_counts(&flagged, Protocol { count_is_prompt: true, ..protocol }, code)?;
        if prompt.reads_error_count && !(best.1.reads_error_count && flagged.hints.names_a_port_for(PortRole::Errors)) {
            best.1 = prompt;
        }
    }
    // With one error at most, a flag is a count.
    let is_open = code.radius()? == 1 && !flagged.hints.names_a_port_for(PortRole::Errors);
    for pin in free_flags(&flagged) {
        if is_open && !(best.0.has(PortRole::Errors) && best.1.reads_error_count) {
            let counting = flagged.with_pin(PortRole::Errors, pin);
            let protocol = with_counts(&counting, protocol, code)?;
            if protocol.reads_error_count {
                best = (counting, protocol);
            }
        }
    }
    Ok(best)
}

/// An output such as `start` or `end` may mark something else than a frame's first and last symbols.
fn without_odd_marks(mut subject: Subject, protocol: Protocol) -> Result<Subject> {
    let is_doubtful = |subject: &Subject, role: PortRole| {
        subject.has(role) && !is_plain(&subject.name(role), role) && !subject.hints.names_a_port_for(role)
    };
    for (role, other) in [(PortRole::OutFirst, PortRole::OutLast), (PortRole::OutLast, PortRole::OutFirst)] {
        if !is_doubtful(&subject, role) {
            continue;
        }
        let mut ports = subject.ports.clone();
        ports.remove(other);
        ports.remove(PortRole::Failed);
        let circuit = adapter::build(&subject.with_ports(ports), protocol)?.circuit.opened();
        let beats = circuit.contract.input_length.unwrap_or(1);
        let one_frame = Schedule {
            power_up: vec![],
            clocks: vec![Clock::default(); beats.div_ceil(circuit.ports.inputs.len()) + 4],
        };
        if play(&circuit, &one_frame)?.failure.is_some() {
            subject.ports.remove(role);
        }
    }
    Ok(subject)
}

/// Words that can be corrected and words with one error more that cannot, in a random order. None if all can.
fn mixed_words(code: &BlockCode) -> Result<Option<(Frames, Vec<bool>)>> {
    let mut rng = Rng::with_seed(1);
    let t = code.radius()?;
    let mut words: Vec<_> =
        (0..WORDS_A_KIND).map(|index| (received::word(code, (t - index % (t + 1), 0), 0, &mut rng).0, false)).collect();
    for _ in 0..40 * WORDS_A_KIND {
        let (symbols, _) = received::word(code, (t + 1, 0), 0, &mut rng);
        let status = code.decode(Method::Usual, Received { symbols: &symbols, erasures: &[] })?.status;
        if status == Status::Uncorrectable && words.len() < 2 * WORDS_A_KIND {
            words.push((symbols, true));
        }
    }
    rng.shuffle(&mut words);
    let (words, are_lost): (Vec<_>, Vec<bool>) = words.into_iter().unzip();
    Ok((words.len() == 2 * WORDS_A_KIND).then(|| (Frames::of(words), are_lost)))
}

/// A flag that is named and agrees at no time stays as it is, and the check then fails.
fn failure_flag<'a>(subject: &Subject<'a>, protocol: Protocol, code: &BlockCode) -> Result<(Subject<'a>, Protocol)> {
    let Some((frames, are_lost)) = mixed_words(code)? else { return Ok((subject.clone(), protocol)) };
    let mostly_agrees = |subject: &Subject, protocol: Protocol| -> Result<bool> {
        let mut outputs = Outputs::default();
        Driver::new(&adapter::build(subject, protocol)?.circuit, Default::default(), &[]).run(&frames, &mut outputs)?;
        let agreeing =
            outputs.reports.iter().zip(&are_lost).filter(|(report, is_lost)| report.failed == Some(**is_lost));
        Ok(agreeing.count() + WORDS_A_KIND / 4 >= frames.len())
    };
    let may_lag = subject.design.clock.is_some() && !subject.has(PortRole::OutReady);
    let lags = (0..=if may_lag { LONGEST_LAG } else { 0 }).map(|flag_lag| Protocol { flag_lag, ..protocol });
    let pulses = lags.clone().step_by(2).map(|protocol| Protocol { flag_is_pulse: true, ..protocol });
    let timings: Vec<Protocol> = lags.chain(pulses).collect();
    for pin in flag_pins(subject) {
        let flagged = subject.with_pin(PortRole::Failed, pin);
        for &timing in &timings {
            if mostly_agrees(&flagged, timing)? {
                return Ok((flagged, timing));
            }
        }
    }
    Ok((subject.clone(), protocol))
}

/// The named one, or else each bit of a narrow output that has no role, at each level.
fn flag_pins(subject: &Subject) -> Vec<Pin> {
    if subject.has(PortRole::Failed) || subject.hints.names_a_port_for(PortRole::Failed) {
        return subject.ports.get(PortRole::Failed).cloned().into_iter().collect();
    }
    let pins = free_flags(subject);
    pins.iter().cloned().chain(pins.iter().cloned().map(Pin::inverted)).collect()
}

fn free_flags(subject: &Subject) -> Vec<Pin> {
    let ports = subject.design.ports();
    let narrow = ports.iter().filter(|port| port.is_input == Some(false) && port.width <= 2);
    let pins = narrow.flat_map(|port| Pin::of(port).bits).map(|bit| Pin::from_bits(vec![bit], &ports));
    let is_taken = |pin: &Pin| {
        subject
            .ports
            .all()
            .any(|(role, taken)| !matches!(role, PortRole::Errors | PortRole::Corrected) && taken.overlaps(pin))
    };
    pins.filter(|pin| !is_taken(pin)).take(MOST_UNNAMED).collect()
}

/// Designers count errors in their own ways. A count or a mark is held to ours if the user named its port, or if it
/// agrees on most words of each kind: no error, one, two, and one erasure.
fn with_counts(subject: &Subject, protocol: Protocol, code: &BlockCode) -> Result<Protocol> {
    let both = Protocol { reads_error_count: true, reads_corrected: true, ..protocol };
    let circuit = adapter::build(subject, both)?.circuit;
    let mut rng = Rng::with_seed(1);
    let mut frames = Frames::default();
    let t = code.radius()?;
    let kinds = [(t.min(1), 0), (0, 0), (t.min(2), 0), (0, 1)];
    let kinds = &kinds[..3 + usize::from(circuit.takes_erasures())];
    // The kinds take turns, so that a count that belongs to another word is seen not to fit.
    for &damage in kinds.iter().cycle().take(kinds.len() * WORDS_A_KIND) {
        let (symbols, erasures) = received::word(code, damage, 0, &mut rng);
        frames.push(&symbols, &erasures);
    }
    // A flag may be about the message alone, so it gets an error in each place.
    let is_flag = subject.ports.width(PortRole::Errors) == 1 && !subject.hints.names_a_port_for(PortRole::Errors);
    for place in 0..if is_flag { code.n } else { 0 } {
        frames.push(&unit_vector(code.n, place), &[]);
    }
    let mut outputs = Outputs::default();
    Driver::new(&circuit, Default::default(), &[]).run(&frames, &mut outputs)?;
    let expected = circuit.all_expected(&frames)?;
    let is_read = |role: PortRole, agrees: &dyn Fn(usize) -> bool| {
        let mostly_agrees =
            |kind: usize| 2 * (0..WORDS_A_KIND).filter(|word| agrees(word * kinds.len() + kind)).count() > WORDS_A_KIND;
        subject.hints.names_a_port_for(role) || (0..kinds.len()).all(mostly_agrees)
    };
    let counts = |frame: usize| outputs.reports[frame].errors == Some(expected[frame].positions.len() as u64);
    let marks = |frame: usize| {
        let sent = expected[frame].positions.iter().filter(|&&place| place < expected[frame].output.len());
        outputs.frames.marks_in(frame).iter().eq(sent)
    };
    Ok(Protocol {
        reads_error_count: if is_flag { (0..frames.len()).all(counts) } else { is_read(PortRole::Errors, &counts) },
        reads_corrected: is_read(PortRole::Corrected, &marks),
        ..both
    })
}
