//! Sending frames to a design in its bench, and recording its ports.

use crate::bench::Circuit;
use crate::bench::PortRole::*;
use crate::bench::stimulus::Word;
use crate::import::cells::{Bit, Design};
use crate::netlist::Net;
use crate::protocol::driver::Harness;
use crate::protocol::recording::{Columns, Cut, Recording};
use crate::protocol::{Assumption, Interface};
use crate::sim::{Engine, Simulator, Snapshot};

const LONGEST_PIPELINE: usize = 420;
/// A design has come to rest if it is as it was so many clocks before.
const SETTLING: usize = 32;

pub struct Recorder<'a> {
    interface: &'a Interface,
    /// For each bit of a row.
    pub bits: Vec<Bit>,
    pub recording: Recording,
    pub clocks: usize,
}

impl<'a> Recorder<'a> {
    pub fn new(design: &Design, interface: &'a Interface, harness: &Harness) -> Recorder<'a> {
        let mut columns = Columns::default();
        let mut bits = Vec::new();
        for port in design.ports() {
            columns.add(&port.name, port.width);
            bits.extend(harness.ports.get(&port.name).into_iter().flatten());
            bits.resize(columns.bits, Bit::Level(false));
        }
        for (&role, meant) in harness.pins.iter().filter(|(role, _)| **role == Reset || !interface.has(**role)) {
            columns.add(&Columns::implied(role), meant.len());
            bits.extend(meant);
        }
        let recording = Recording { columns, is_drained: !interface.is_free_running(), ..Recording::default() };
        Recorder { interface, bits, recording, clocks: 0 }
    }

    pub fn simulator<'c>(&self, circuit: &'c Circuit) -> Simulator<'c> {
        let mut watched: Vec<Net> = self.bits.iter().filter_map(|bit| bit.net()).chain(circuit.ports.nets()).collect();
        watched.sort_unstable();
        watched.dedup();
        Simulator::showing(&circuit.netlist, Engine::Compiled, &watched)
    }

    pub fn run(&mut self, circuit: &Circuit, words: &[Word]) {
        self.run_on(&mut self.simulator(circuit), circuit, words);
    }

    /// From power-up, and on until the design has come to rest.
    pub fn run_on(&mut self, simulator: &mut Simulator, circuit: &Circuit, words: &[Word]) {
        let interface = self.interface;
        let contract = &interface.contract;
        let ports = circuit.ports.map(|net| simulator.probe(net));
        let first_row = self.recording.rows.len();
        simulator.reset();
        ports.out_ready.into_iter().for_each(|ready| simulator.set(ready, 1));
        let zeros: Word = (vec![0; words[0].0.len()], vec![]);
        let pushing = if interface.needs_flushing() { 4 + LONGEST_PIPELINE / contract.extent } else { 0 };
        let mut waited = 0;
        for (symbols, erasures) in words.iter().chain(std::iter::repeat_n(&zeros, pushing)) {
            let mut place = 0;
            while place < symbols.len() && waited <= circuit.patience() {
                for (lane, at) in ports.inputs.iter().zip(place..) {
                    simulator.set(lane.data, symbols.get(at).copied().unwrap_or(0).into());
                    let flags = [
                        (lane.valid, at < symbols.len()),
                        (lane.last, at + 1 == symbols.len()),
                        (lane.erased, erasures.contains(&at)),
                    ];
                    flags
                        .into_iter()
                        .for_each(|(flag, level)| flag.into_iter().for_each(|flag| simulator.set(flag, level.into())));
                }
                self.clock(simulator);
                let ready =
                    ports.inputs.iter().take_while(|lane| lane.ready.is_none_or(|ready| simulator.get(ready) == 1));
                let taken = if contract.takes_input() { ready.count() } else { ports.outputs.len() };
                place += taken;
                waited = if taken > 0 { 0 } else { waited + 1 };
            }
        }
        // A frame that is never taken is as bad as one that is never answered.
        self.recording.untaken += usize::from(waited > circuit.patience());
        if circuit.ports.has_handshake() && pushing == 0 {
            ports.inputs.iter().filter_map(|lane| lane.valid).for_each(|valid| simulator.set(valid, 0));
            self.drain(simulator, circuit);
        }
        self.recording.rows[first_row].cut = Cut::PowerUp;
    }

    fn drain(&mut self, simulator: &mut Simulator, circuit: &Circuit) {
        let interface = self.interface;
        let pace = interface.clocks(Assumption::Pace).max(1);
        let longest = match interface.contract.decodes() {
            true => circuit.patience() as usize,
            false => (LONGEST_PIPELINE + 2 * interface.contract.extent) * pace + circuit.environment.delay as usize,
        };
        let [mut before, mut now] = [(); 2].map(|()| Snapshot::default());
        for _ in (0..longest).step_by(SETTLING) {
            (0..SETTLING).for_each(|_| self.clock(simulator));
            simulator.save(&mut now);
            if now == before {
                break;
            }
            std::mem::swap(&mut before, &mut now);
        }
        // What it then goes on showing may still be due, as the last symbols of a frame.
        let rows = &mut self.recording.rows;
        let repeated = rows.len() - SETTLING..rows.len();
        (0..interface.output_length().unwrap_or(0) / interface.lanes(OutData) / SETTLING)
            .for_each(|_| rows.extend_from_within(repeated.clone()));
    }

    fn clock(&mut self, simulator: &mut Simulator) {
        simulator.clock();
        self.clocks += 1;
        let mut row = self.recording.columns.row();
        for (place, bit) in self.bits.iter().enumerate() {
            row.set(place, Some(bit.level_in(simulator.all_values())));
        }
        self.recording.rows.push(row);
    }
}
