//! Whether a design that gets frames wrong is driven rightly all the same. Only then is the fault the design's.

use super::search::{Survey, Way};
use super::subject::{Style, Subject};
use super::trying::{self, Tried, first_protocols};
use super::{adapter, latency};
use crate::algebra::Symbol;
use crate::bench::protocol::Protocol;
use crate::bench::{Circuit, Driver, Outputs, PortRole, received};
use crate::error::Result;
use crate::import::port_names::has_word;
use crate::oracle::{Frames, OutputPart};
use fastrand::Rng;

/// Of the symbols that are not zero in the design's response or in the reference's, this share must agree.
const ALIKE: f64 = 0.7;
const TELLING_BITS: usize = 48;
const MOST_WIRINGS: usize = 4;

/// The inputs that could be what the design is waiting for.
pub fn unexplained_inputs(subject: &Subject) -> Result<Vec<String>> {
    let outputs: Vec<String> =
        subject.design.ports().into_iter().map(|port| port.name).filter(|port| subject.ports.uses(port)).collect();
    let idle = subject.design.inputs_without_effect(&outputs)?;
    let held = subject
        .loose_inputs()
        .into_iter()
        .map(|port| port.name)
        .chain(subject.ties.iter().map(|(port, _)| port.clone()));
    Ok(held.filter(|port| !idle.contains(port) && !has_word(port, "tuser tid tdest tstrb")).collect())
}

/// Whether some wide input is held whose name suggests no role.
pub fn has_unexplained_word(survey: &Survey, subject: &Subject) -> Result<bool> {
    let unexplained = unexplained_inputs(subject)?;
    Ok(subject
        .design
        .ports()
        .iter()
        .any(|port| port.width > 1 && !survey.named.uses(&port.name) && unexplained.contains(&port.name)))
}

/// Some way, among the likeliest, that the design can be seen to follow.
pub fn visibly_followed<'a>(survey: &Survey<'a>, best: &Way<'a>) -> Result<Option<Way<'a>>> {
    if is_standard(&best.subject) || best.tried.score.alone == 1.0 {
        return Ok(unexplained_inputs(&best.subject)?.is_empty().then(|| best.clone()));
    }
    let likeliest = survey.wirings().filter(|wiring| wiring.unexcused.is_none() && wiring.timing.lead == 1);
    let others = likeliest
        .take_while(|wiring| wiring.cost < 2)
        .take(MOST_WIRINGS)
        .map(|wiring| (survey.subject(&wiring), wiring.timing));
    for (subject, timing) in [(best.subject.clone(), best.tried.protocol)].into_iter().chain(others) {
        if !unexplained_inputs(&subject)?.is_empty() {
            continue;
        }
        let usual =
            Protocol { recovery: timing.recovery, pace: timing.pace, counting: timing.counting, ..Protocol::USUAL };
        for protocol in first_protocols(&subject, usual) {
            let Ok(tried) = trying::attempt(&subject, protocol) else { continue };
            let is_timed = latency::is_timed(&subject, &adapter::build(&subject, protocol)?.circuit);
            for latency in [tried.protocol.latency].into_iter().chain(0..if is_timed { 5 } else { 0 }) {
                let protocol = Protocol { latency, ..protocol };
                if follows(&subject, &adapter::build(&subject, protocol)?.circuit)? {
                    return Ok(Some(Way { subject, tried: Tried { protocol, ..tried } }));
                }
            }
        }
    }
    Ok(None)
}

/// Its names leave one way to drive it.
fn is_standard(subject: &Subject) -> bool {
    let is_axi = subject.ports.is_axi(PortRole::Valid) && subject.ports.is_axi(PortRole::OutValid);
    let is_serial = subject.lanes(PortRole::Data) <= 1 && subject.lanes(PortRole::OutData) == 1;
    let has_handshake =
        [PortRole::Valid, PortRole::Ready, PortRole::OutValid].map(|role| subject.name(role) == role.name());
    let is_block = subject.contract.input_length.is_some();
    subject.is_ours()
        || subject.style == Style::Native
        || (is_block && is_serial && (is_axi || has_handshake == [true; 3]))
}

fn follows(subject: &Subject, circuit: &Circuit) -> Result<bool> {
    let contract = &circuit.contract;
    let mut driver = Driver::new(circuit, Default::default(), &[]);
    let mut run = |input: &[Symbol]| -> Result<Option<Vec<Symbol>>> {
        let mut outputs = Outputs::default();
        driver.restart(None);
        driver.run(&Frames::of([input]), &mut outputs)?;
        Ok(outputs.fault.is_none().then_some(outputs.frames.symbols))
    };
    if contract.sequence().is_some() {
        return Ok(run(&vec![0; 8 * contract.extent + 256])?
            .is_some_and(|symbols| follows_sequence(subject, circuit, &symbols)));
    } else if contract.checks_crc() {
        return Ok(trying::score(circuit)?.alone >= 0.85);
    }
    Ok(echoes(circuit, &mut run)? || (!contract.decodes() && responds_alike(circuit, &mut run)?))
}

type Run<'a> = &'a mut dyn FnMut(&[Symbol]) -> Result<Option<Vec<Symbol>>>;

/// Most symbols obey the recurrence, or there is nothing else that the ports could mean.
fn follows_sequence(subject: &Subject, circuit: &Circuit, symbols: &[Symbol]) -> bool {
    let Some(lfsr) = circuit.contract.sequence() else { return false };
    let obeys =
        |window: &[Symbol]| lfsr.field.dot(window, lfsr.characteristic.coefficients()) == Symbol::from(lfsr.xnor);
    let lively: Vec<&[Symbol]> =
        symbols.windows(lfsr.degree() + 1).filter(|window| window.iter().any(|&symbol| symbol != window[0])).collect();
    let at_first = lively.iter().take_while(|window| obeys(window)).count();
    let obeying = lively.iter().filter(|window| obeys(window)).count();
    let outputs = subject.design.ports().iter().filter(|port| port.is_input == Some(false)).count();
    let is_plain =
        outputs == 1 && subject.lanes(PortRole::OutData) == 1 && !subject.can_load() && subject.has(PortRole::Reset);
    is_plain || at_first >= 24 || (lively.len() >= TELLING_BITS && obeying as f64 >= ALIKE * lively.len() as f64)
}

/// An encoder or an appender passes its message on, and a decoder a word that has no errors.
fn echoes(circuit: &Circuit, run: Run) -> Result<bool> {
    let contract = &circuit.contract;
    let is_systematic =
        contract.encoded_code().is_some_and(|code| code.is_systematic()) && circuit.part == OutputPart::Whole;
    if !is_systematic && !contract.decodes() && !contract.appends_crc() {
        return Ok(false);
    }
    let mut rng = Rng::with_seed(2);
    let length = contract.input_length.unwrap_or(circuit.fitting(TELLING_BITS));
    let size = contract.input_field().size();
    let bits = length * contract.input_field().bits() as usize;
    // What follows the message must come of all of it, or the design may be waiting for something more.
    let mut follows_from_start = contract.decodes();
    for _ in 0..TELLING_BITS.div_ceil(bits).max(3) {
        let mut input = match contract.decoded_code() {
            Some(code) => received::codeword(code, &mut rng),
            None => (0..length).map(|_| rng.u32(..size) as Symbol).collect(),
        };
        let Some(output) = run(&input)? else { return Ok(false) };
        let common = output.len().min(input.len());
        if output[..common] != input[..common] {
            return Ok(false);
        }
        input[0] = (input[0] == 0).into();
        follows_from_start |= run(&input)?.is_some_and(|other| other[common..] != output[common..]);
    }
    Ok(follows_from_start)
}

/// A single 1 late in a frame changes the output nearly as it should, whatever the design starts from.
fn responds_alike(circuit: &Circuit, run: Run) -> Result<bool> {
    let contract = &circuit.contract;
    let lanes = circuit.ports.inputs.len();
    let is_stream = contract.input_length.is_none() && contract.crc().is_none();
    let length = contract.input_length.unwrap_or(circuit.fitting(if is_stream {
        2 * contract.extent + 2 * lanes
    } else {
        lanes
    }));
    let zeros = vec![0; length];
    let reference = |input: &[Symbol]| Ok::<_, crate::Error>(circuit.expected(&Frames::of([input]), 0)?.output);
    let Some(base) = run(&zeros)? else { return Ok(false) };
    let right_base = reference(&zeros)?;
    let last_beat = (length - 1) % lanes + 1;
    let places = last_beat.max(if contract.input_field().size() == 2 { 3 } else { 1 }).min(length);
    let first = if is_stream { 0 } else { length - places };
    let mut pairs: Vec<(Symbol, Symbol)> = Vec::new();
    let field = &contract.output_field;
    for place in (first..first + places).step_by(places.div_ceil(64)) {
        for unit in contract.input_field().units() {
            let mut input = zeros.clone();
            input[place] = unit;
            let Some(output) = run(&input)? else { return Ok(false) };
            let right = reference(&input)?;
            pairs.extend(
                (0..output.len()).map(|at| (field.sub(output[at], base[at]), field.sub(right[at], right_base[at]))),
            );
        }
    }
    let lively = pairs.iter().filter(|&&pair| pair != (0, 0)).count();
    let agreeing = pairs.iter().filter(|(given, right)| given == right && *given != 0).count();
    // A wire responds as an additive scrambler does, so its key must be seen too.
    let is_wire = contract.scrambler().is_some() && lively <= places;
    let shares_key = 4 * base.iter().zip(&right_base).filter(|(given, right)| given == right).count() >= 3 * base.len();
    let has_right_key = contract.scrambler().is_some() && base == right_base && base.contains(&1);
    let is_alike = if is_wire { shares_key } else { lively > 0 && agreeing as f64 >= ALIKE * lively as f64 };
    Ok(is_alike || has_right_key)
}
