//! Generators. If a clock is an affine map on the N variables of state that ever change, the output obeys a
//! recurrence of order N + 1. Two such sequences that agree for as long as both their orders agree for ever.

use super::bench::Bench;
use super::{Stop, TOO_LARGE};
use crate::bench::Circuit;
use crate::sim::symbolic::{FIRST_VARIABLE, Value};

const WARM_UP: usize = 16;
const LARGEST_STATE: usize = 2048;

pub(super) fn prove(circuit: &Circuit) -> Result<String, Stop> {
    let lfsr = circuit.contract.code.lfsr().map_err(|_| Stop::Other("it is no sequence"))?;
    let mut bench = Bench::new(circuit, FIRST_VARIABLE);
    let state: usize = bench.machine.stateful().iter().map(|&net| circuit.netlist[net].ty.bits() as usize).sum();
    if state.max(lfsr.degree()) > LARGEST_STATE {
        return Err(TOO_LARGE);
    }
    let reference = lfsr.degree() * lfsr.field.degree() as usize;
    let (mut outputs, mut signatures) = (Vec::new(), Vec::new());
    for _ in 0..circuit.latency + WARM_UP + state + reference + 2 {
        outputs.extend(bench.clock(&[], false)?.1);
        signatures.push(bench.signature());
    }
    if outputs
        .iter()
        .zip(lfsr.sequence(outputs.len()))
        .any(|(actual, expected)| actual.known() != Some(expected.into()))
    {
        return Err(Stop::Differs);
    }
    let (settled, now) = (&signatures[circuit.latency + WARM_UP - 1..], bench.signature());
    let changes = |place: usize, address: usize| {
        now[place][address].is_none() || settled.iter().any(|then| then[place][address] != now[place][address])
    };
    bench.forget(FIRST_VARIABLE, changes);
    let given = bench.clock(&[], false)?.1;
    for value in bench.machine.state.iter().flatten().chain(&given) {
        match value {
            Value::Opaque(net) => return Err(Stop::NotAffine(*net)),
            Value::Bits(bits) if !bits.is_affine() => {
                return Err(Stop::Other("a clock is not an affine map of its state"));
            }
            _ => {}
        }
    }
    let after = bench.signature();
    let stays = (0..now.len()).all(|place| {
        (0..now[place].len()).all(|address| changes(place, address) || after[place][address] == now[place][address])
    });
    if !stays || !bench.machine.guesses.is_empty() {
        return Err(Stop::Other("a clock is not an affine map of its state"));
    }
    Ok("the whole sequence, for ever, a clock after another from reset".into())
}
