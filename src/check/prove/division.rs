//! Dividing a circuit's state, bit by bit, into control and data. A poor division costs a proof, and never its truth.

use crate::algebra::Symbol;
use crate::bench::Circuit;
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

/// No input reaches a generator's register, so it is found by watching: its bits are sums of the sequence's own.
fn sequence_bits(circuit: &Circuit) -> Vec<(Net, u64)> {
    let netlist = &circuit.netlist;
    let Some(lfsr) = circuit.contract.sequence() else { return vec![] };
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

    let mut simulator = Simulator::new(netlist, Engine::Compiled, &registers);
    let mut rows = Vec::new();
    for clock in 0..warm_up + clocks {
        simulator.clock();
        if clock >= warm_up {
            rows.push(registers.iter().map(|&net| simulator.get(simulator.probe(net))).collect::<Vec<u64>>());
        }
    }
    let mask = |place: usize| {
        let changing = rows.iter().fold(0, |mask, row| mask | (row[place] ^ rows[0][place]));
        let follows =
            |&bit: &u32| span.simplify(&history(&|clock| rows[clock][place] >> bit & 1 == 1)).pivot().is_none();
        (0..64).filter(|bit| changing >> bit & 1 == 1).filter(follows).fold(0, |mask, bit| mask | 1 << bit)
    };
    registers.iter().enumerate().map(|(place, &net)| (net, mask(place))).collect()
}
