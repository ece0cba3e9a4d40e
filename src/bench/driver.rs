//! The test bench's side of the handshake. It supplies symbols and collects what comes out, and no more.

use super::handshake::Transfer;
use super::outputs::FrameReport;
use super::ports::{OutLane, Ports};
use super::words::Words;
use super::{Circuit, Outputs};
use crate::algebra::Symbol;
use crate::error::Result;
use crate::netlist::Net;
use crate::oracle::Frames;
use crate::sim::{Engine, Feed, Probe, Simulator, Snapshot};
use fastrand::Rng;

/// Clocks in which no symbol is offered, or none accepted, with noise on the data lines.
pub struct Pauses {
    pub share: f64,
    pub rng: Rng,
}

impl Pauses {
    /// Those that a check tries.
    pub fn seeded(seed: u64) -> Pauses {
        Pauses { share: 0.3, rng: Rng::with_seed(seed) }
    }
}

/// A moment between two runs of a driver, to go back to.
#[derive(Default)]
pub struct Bookmark {
    snapshot: Snapshot,
    cycle: u64,
}

/// What crossed the ports in one cycle.
pub struct Tick<'a> {
    pub cycle: u64,
    /// The circuit was reset just before.
    pub after_reset: bool,
    /// How many lanes took a symbol; they are always the first.
    pub taken: usize,
    /// Each lane that gave a symbol, and that symbol's place among the outputs.
    pub given: &'a [(usize, usize)],
}

pub trait Observer {
    const WATCHES: bool = true;

    fn cycle(&mut self, simulator: &Simulator, tick: &Tick) -> Result<()>;
}

struct Unobserved;

impl Observer for Unobserved {
    const WATCHES: bool = false;

    fn cycle(&mut self, _: &Simulator, _: &Tick) -> Result<()> {
        Ok(())
    }
}

/// How symbols get in and out.
enum Access {
    Lanes(Ports<Probe>),
    Words(Words),
}

pub struct Driver<'a> {
    circuit: &'a Circuit,
    pub(super) simulator: Simulator<'a>,
    access: Access,
    cycle: u64,
    pub pauses: Option<Pauses>,
}

impl<'a> Driver<'a> {
    pub fn new(circuit: &'a Circuit, engine: Engine, watched: &[Net]) -> Driver<'a> {
        Driver::on(circuit, Simulator::new(&circuit.netlist, engine, &[watched, &circuit.held_remainder()].concat()))
    }

    /// For an observer that wants the simulator's `all_values`.
    pub fn showing(circuit: &'a Circuit, engine: Engine, watched: &[Net]) -> Driver<'a> {
        let watched = [watched, &circuit.held_remainder()].concat();
        Driver::on(circuit, Simulator::showing(&circuit.netlist, engine, &watched))
    }

    /// For many frames, with no pauses and nothing watched.
    pub fn optimised(circuit: &'a Circuit, engine: Engine) -> Driver<'a> {
        if engine == Engine::Interpreter {
            return Driver::new(circuit, engine, &[]);
        }
        let Some(bus) = circuit.bus.as_ref().filter(|_| circuit.ports.has_handshake()) else {
            let watched = [circuit.ports.nets(), circuit.held_remainder()].concat();
            return Driver::on(circuit, Simulator::optimised(&circuit.netlist, &watched, &[]));
        };
        let simulator = Simulator::optimised(&circuit.netlist, &bus.pins.outputs(), &Words::driven(bus));
        let access = Access::Words(Words::new(circuit, bus, &simulator));
        Driver { circuit, simulator, access, cycle: 0, pauses: None }
    }

    fn on(circuit: &'a Circuit, mut simulator: Simulator<'a>) -> Driver<'a> {
        let ports = circuit.ports.map(|net| simulator.probe(net));
        if let ([input], [output @ OutLane { valid: Some(out_valid), .. }]) = (&ports.inputs[..], &ports.outputs[..]) {
            let (data, ready, out_flag) = (input.data, input.ready, output.corrected);
            simulator.attach(Feed { data, ready, out_valid: *out_valid, out_data: output.data, out_flag });
        }
        Driver { circuit, simulator, access: Access::Lanes(ports), cycle: 0, pauses: None }
    }

    /// Back to the state of a new driver.
    pub fn restart(&mut self, pauses: Option<Pauses>) {
        self.simulator.reset();
        self.cycle = 0;
        self.pauses = pauses;
    }

    pub fn mark(&self, bookmark: &mut Bookmark) {
        self.simulator.save(&mut bookmark.snapshot);
        bookmark.cycle = self.cycle;
    }

    pub fn go_back(&mut self, bookmark: &Bookmark) {
        self.simulator.restore(&bookmark.snapshot);
        self.cycle = bookmark.cycle;
    }

    /// Sends the frames back to back, and clocks on until the last has come out. The next call carries on from there.
    pub fn run(&mut self, inputs: &Frames, outputs: &mut Outputs) -> Result<()> {
        self.run_observed(inputs, outputs, &mut Unobserved)
    }

    pub(super) fn run_observed(
        &mut self,
        inputs: &Frames,
        outputs: &mut Outputs,
        observer: &mut impl Observer,
    ) -> Result<()> {
        self.circuit.check_lengths(inputs)?;
        outputs.prepare(self.circuit, inputs);
        if self.circuit.ports.has_handshake() {
            self.stream(inputs, outputs, observer)
        } else {
            (0..inputs.len()).try_for_each(|frame| self.bare_frame(inputs, frame, outputs, observer))
        }
    }

    fn stream<O: Observer>(&mut self, inputs: &Frames, outputs: &mut Outputs, observer: &mut O) -> Result<()> {
        let Driver { simulator, access, pauses, circuit, cycle } = self;
        let mut transfer = Transfer::new(circuit, inputs, outputs, *cycle);
        match access {
            Access::Lanes(ports) => {
                let in_bursts = !O::WATCHES && pauses.is_none() && ports.inputs.len() == 1 && ports.outputs.len() == 1;
                while !transfer.is_over() {
                    transfer.offer(ports, pauses.as_mut(), |port, value| simulator.set(port, value));
                    if in_bursts {
                        let moved = simulator.burst(transfer.burst(ports));
                        transfer.skip(moved);
                    } else {
                        simulator.clock();
                    }
                    observer.cycle(simulator, &transfer.collect(ports, |port| simulator.get(port)))?;
                }
            }
            Access::Words(words) => {
                while !transfer.is_over() {
                    let (symbols, ends_frame) = transfer.next_word(words.lanes);
                    words.offer(simulator, symbols, ends_frame);
                    simulator.clock();
                    let taken = if words.is_ready(simulator) { symbols.len() } else { 0 };
                    let tick = transfer.account(taken, words.outputs(simulator), |part| part.read(simulator));
                    observer.cycle(simulator, &tick)?;
                }
            }
        }
        *cycle = transfer.cycle;
        Ok(())
    }

    /// Reset, a symbol every clock, and then zeros until the output is complete.
    fn bare_frame(
        &mut self,
        inputs: &Frames,
        frame: usize,
        outputs: &mut Outputs,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let Access::Lanes(ports) = &self.access else { unreachable!("words need a handshake") };
        let (input, span, held) = (inputs.frame(frame), outputs.frames.span(frame), self.circuit.held_remainder());
        let (latency, streamed) = (self.circuit.latency, span.len() - held.len());
        // A held remainder is read in the cycle after the last symbol.
        let steps =
            (input.len() + usize::from(!held.is_empty())).max(if streamed > 0 { latency + streamed } else { 0 });
        let (first_in, lanes) = (self.cycle, ports.outputs.len().max(1));
        let mut given = Vec::new();
        self.simulator.reset();
        for step in (0..steps).step_by(lanes) {
            for (place, lane) in (step..).zip(&ports.inputs) {
                self.simulator.set(lane.data, input.get(place).copied().unwrap_or(0).into());
            }
            self.simulator.clock();
            given.clear();
            given.extend(
                (0..lanes)
                    .filter(|lane| (latency..latency + streamed).contains(&(step + lane)))
                    .map(|lane| (lane, span.start + step + lane - latency)),
            );
            for &(lane, place) in &given {
                outputs.frames.symbols[place] = self.simulator.get(ports.outputs[lane].data) as Symbol;
            }
            if step == input.len() {
                for (&stage, place) in held.iter().zip(span.start + streamed..) {
                    outputs.frames.symbols[place] = self.simulator.get(self.simulator.probe(stage)) as Symbol;
                }
            }
            let taken = input.len().saturating_sub(step).min(ports.inputs.len());
            observer
                .cycle(&self.simulator, &Tick { cycle: self.cycle, after_reset: step == 0, taken, given: &given })?;
            self.cycle += 1;
        }
        outputs.reports[frame] = FrameReport {
            first_in,
            first_out: first_in + (latency / lanes) as u64,
            last_out: self.cycle - 1,
            ..FrameReport::default()
        };
        Ok(())
    }
}
