//! Frames of any length.
//!
//! One long frame is fed in, and at every length a copy of the circuit ends the frame there. Once the control state
//! has become periodic, the circuit less the reference is a linear system; if it has given zero for as many periods
//! as it has dimensions, it always will. Each state that a frame ends in is then taken as a start in turn.

use super::bench::{Bench, Layout, Responses, Suspects};
use super::{Stop, TOO_LARGE};
use crate::bench::Circuit;
use crate::sim::symbolic::Value;

const MOST_STARTS: usize = 4;
/// How long control may take to become periodic, beyond twice the register's length.
const SETTLING_CLOCKS: usize = 80;

type Signature = Vec<Vec<Option<u64>>>;

pub(super) fn prove(circuit: &Circuit, suspects: &mut Suspects) -> Result<String, Stop> {
    let (mut starts, mut done): (Vec<Option<Signature>>, usize) = (vec![None], 0);
    while let Some(start) = starts.get(done).cloned() {
        for end in prove_from(circuit, start.as_ref(), suspects)? {
            let covers = |start: &Signature| {
                start.iter().flatten().zip(end.iter().flatten()).all(|(start, end)| start.is_none() || start == end)
            };
            if circuit.ports.has_handshake() && !starts.iter().flatten().any(covers) {
                starts.push(Some(end));
            }
        }
        done += 1;
        if starts.len() > MOST_STARTS {
            return Err(Stop::Other("it ends its frames in too many different states"));
        }
    }
    let unit =
        if circuit.granule > 1 { format!(" that is a multiple of {} bits", circuit.granule) } else { String::new() };
    let schedule = if circuit.ports.has_handshake() {
        "each sent with no pause once the one before has left"
    } else {
        "a symbol a clock from reset"
    };
    Ok(format!("every frame of every length{unit}, {schedule}"))
}

/// At power-up, or in a state whose unknown parts may be anything.
fn begin<'a>(circuit: &'a Circuit, layout: &Layout, start: Option<&Signature>) -> Bench<'a> {
    let mut bench = Bench::new(circuit, layout.frames().end);
    if let Some(start) = start {
        bench.machine.state = start
            .iter()
            .map(|entries| entries.iter().map(|entry| Value::Known(entry.unwrap_or(0))).collect())
            .collect();
        bench.forget(layout.frames().end, |place, address| start[place][address].is_none());
    }
    bench
}

/// Feeds the whole beat that starts at symbol `sent`, and returns what came out meanwhile.
fn feed_beat(bench: &mut Bench, layout: &Layout, sent: usize, lanes: usize) -> Result<Vec<Value>, Stop> {
    let (mut outputs, mut place) = (Vec::new(), sent);
    while place < sent + lanes {
        let (taken, given) = bench.clock(&layout.symbols(place..sent + lanes), false)?;
        outputs.extend(given);
        place += taken;
    }
    Ok(outputs)
}

/// How many beats decide all the rest.
fn beats_needed(circuit: &Circuit, start: Option<&Signature>) -> Result<usize, Stop> {
    let (lanes, extent) = (circuit.ports.inputs.len(), circuit.contract.extent);
    let layout = Layout::new(circuit, lanes * (2 * extent / lanes + SETTLING_CLOCKS))?;
    let (mut bench, mut signatures) = (begin(circuit, &layout, start), Vec::new());
    for sent in (0..layout.length).step_by(lanes) {
        feed_beat(&mut bench, &layout, sent, lanes)?;
        signatures.push(bench.signature());
    }
    let repeats = |period: usize, beat: usize| signatures[beat] == signatures[beat - period];
    let period = (1..=SETTLING_CLOCKS / 2)
        .find(|&period| (signatures.len() - SETTLING_CLOCKS / 2..signatures.len()).all(|beat| repeats(period, beat)));
    let period = period.ok_or(Stop::Other("its control does not settle into a short cycle during a long frame"))?;
    let settled = (period..signatures.len()).rev().find(|&beat| !repeats(period, beat)).unwrap_or(period);
    let reference = extent * Value::variables_in(&crate::netlist::Type::of(circuit.contract.input_field()));
    Ok(settled + period * (bench.dimension() + reference + 2) + circuit.granule)
}

/// Returns the states that frames end in.
fn prove_from(circuit: &Circuit, start: Option<&Signature>, suspects: &mut Suspects) -> Result<Vec<Signature>, Stop> {
    let (lanes, width) = (circuit.ports.inputs.len(), circuit.contract.output_field.bits());
    let layout = Layout::new(circuit, beats_needed(circuit, start)? * lanes)?;
    if layout.per_frame * layout.length * circuit.contract.output_length(layout.length) > 1 << 31 {
        return Err(TOO_LARGE);
    }
    let (responses, mut bench) = (Responses::new(circuit, &layout)?, begin(circuit, &layout, start));
    let (mut ends, mut early, mut signatures) = (Vec::new(), Vec::new(), Vec::new());
    for sent in (0..layout.length).step_by(lanes) {
        for length in (sent + 1..=sent + lanes).filter(|length| length.is_multiple_of(circuit.granule)) {
            let (expected, mut ending) = (responses.expected(circuit, &layout, length)?, bench.clone());
            let late = ending.finish_frame(&layout, (sent, length), expected.len().saturating_sub(early.len()));
            suspects.take_guesses(&mut ending, &layout, &[length]);
            let outputs = [early.clone(), late?].concat();
            if outputs.len() != expected.len() {
                return Err(Stop::Other("it gives more symbols than it should"));
            }
            outputs.iter().zip(&expected).try_for_each(|pair| suspects.compare(pair, width, &layout, &[length]))?;
            bench.machine.work = ending.machine.work;
            ends.extend(Some(ending.signature()).filter(|end| !ends.contains(end)));
        }
        early.extend(feed_beat(&mut bench, &layout, sent, lanes)?);
        suspects.take_guesses(&mut bench, &layout, &[layout.length.next_multiple_of(circuit.granule)]);
        signatures.push(bench.signature());
    }
    // The argument needs the cycle to have lasted.
    let last = signatures.pop();
    if signatures.iter().rev().take(SETTLING_CLOCKS / 2).any(|earlier| Some(earlier) == last.as_ref()) {
        Ok(ends)
    } else {
        Err(Stop::Other("its control does not settle into a short cycle during a long frame"))
    }
}
