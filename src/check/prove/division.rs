//! Dividing a circuit's state, bit by bit, into control and data. A poor division costs a proof, and never its truth.

use crate::algebra::Symbol;
use crate::bench::Circuit;
use crate::code::Scrambler;
use crate::netlist::{Cell, Net};
use crate::sim::symbolic::{Equations, Form, odd_field};
use crate::sim::{Engine, Simulator};

/// By net: the bits that the symbols can reach.
pub fn data_bits(circuit: &Circuit) -> Vec<u64> {
    let seed = circuit.environment.loading.iter().flat_map(|load| &load.seed).map(|(net, _)| *net);
    let mut sources = circuit.netlist.whole(circuit.ports.inputs.iter().map(|lane| lane.data).chain(seed));
    sources.extend(sequence_bits(circuit));
    circuit.netlist.bits_reached_from(sources)
}

/// By net: the bits that tell control states apart.
pub fn control_bits(circuit: &Circuit, data: &[u64]) -> Vec<u64> {
    let netlist = &circuit.netlist;
    let steering = netlist.bits_reaching(netlist.whole(circuit.handshake_outputs()));
    data.iter().zip(steering).map(|(data, steering)| !data | steering).collect()
}

/// By net: the bits that feed an integer adder, as those of a counter do.
pub fn counting_bits(circuit: &Circuit) -> Vec<u64> {
    let netlist = &circuit.netlist;
    let mut bits = vec![0; netlist.len()];
    let is_adder = |net: &Net| {
        matches!(netlist[*net].cell, Cell::Add | Cell::Sub)
            && netlist[*net].ty.field().is_none()
            && netlist[*net].ty.bits() > 1
    };
    let mut pending: Vec<Net> = netlist.nets().filter(is_adder).collect();
    while let Some(net) = pending.pop() {
        let is_plumbing =
            is_adder(&net) || matches!(netlist[net].cell, Cell::Wire | Cell::Join | Cell::Cast | Cell::Slice { .. });
        if std::mem::replace(&mut bits[net.index()], u64::MAX) == 0 && is_plumbing {
            pending.extend(&netlist[net].operands);
        }
    }
    bits
}

/// No input reaches the register of a generator or an additive scrambler, so it is found by watching: its bits are sums
/// of the sequence's own.
fn sequence_bits(circuit: &Circuit) -> Vec<(Net, u64)> {
    let netlist = &circuit.netlist;
    let key = circuit.contract.scrambler().and_then(Scrambler::key_sequence);
    let Some(lfsr) = circuit.contract.sequence().or(key.as_ref()) else { return vec![] };
    let registers: Vec<Net> = netlist.registers().collect();
    if lfsr.field.characteristic() > 2 {
        return netlist.whole(registers.into_iter().filter(|&net| odd_field(&netlist[net].ty).is_some()));
    }
    let width = lfsr.degree() * lfsr.field.bits() as usize;
    let lanes = circuit.ports.outputs.len();
    let warm_up = circuit.latency + 16;
    let clocks = 4 * width + 128;
    // A bit's history is a form with a variable for each clock.
    let history = |level: &dyn Fn(usize) -> bool| {
        let mut form = Form::default();
        (0..clocks).filter(|&clock| level(clock)).for_each(|clock| form.flip(clock + 1));
        form
    };
    let sequence: Vec<Symbol> = lfsr.sequence(clocks * lanes + lfsr.degree());
    let bits = lfsr.field.bits() as usize;
    let mut histories = vec![history(&|_| true)];
    histories
        .extend((0..width).map(|bit| history(&|clock| sequence[clock * lanes + bit / bits] >> (bit % bits) & 1 == 1)));
    let span = Equations::of(&histories).unwrap_or_default();

    let Some(mut rows) = steps_of(circuit, &registers, warm_up + clocks) else { return vec![] };
    rows.drain(..warm_up);
    let mask = |place: usize| {
        let changing = rows.iter().fold(0, |mask, row| mask | (row[place] ^ rows[0][place]));
        let follows =
            |&bit: &u32| span.simplify(&history(&|clock| rows[clock][place] >> bit & 1 == 1)).pivot().is_none();
        (0..64).filter(|bit| changing >> bit & 1 == 1).filter(follows).fold(0, |mask, bit| mask | 1 << bit)
    };
    registers.iter().enumerate().map(|(place, &net)| (net, mask(place))).collect()
}

/// What `registers` hold in each of the first clocks that move the sequence on. A scrambler is offered zeros throughout.
fn steps_of(circuit: &Circuit, registers: &[Net], count: usize) -> Option<Vec<Vec<u64>>> {
    let ports = &circuit.ports;
    let ready = ports.inputs.first().and_then(|lane| lane.ready);
    let out_ready = if ports.inputs.is_empty() { None } else { ports.out_ready };
    let mut simulator = Simulator::new(&circuit.netlist, Engine::Compiled, registers);
    let mut rows = Vec::new();
    let mut waited = 0;
    while rows.len() < count {
        for flag in ports.inputs.iter().filter_map(|lane| lane.valid).chain(out_ready) {
            simulator.set(simulator.probe(flag), 1);
        }
        simulator.clock();
        if ready.is_none_or(|ready| simulator.get(simulator.probe(ready)) == 1) {
            rows.push(registers.iter().map(|&net| simulator.get(simulator.probe(net))).collect());
            waited = 0;
        } else if waited == circuit.patience() {
            return None;
        } else {
            waited += 1;
        }
    }
    Some(rows)
}
