//! The test bench's side of the handshake. It supplies symbols and collects what comes out, and no more.

use super::ports::Ports;
use super::{Answer, Circuit, Frames};
use crate::algebra::Symbol;
use crate::code::Status;
use crate::error::Result;
use crate::netlist::Net;
use crate::sim::{Engine, Probe, Simulator};
use fastrand::Rng;

/// Clocks in which no symbol is offered, or none accepted, with noise on the data lines.
pub struct Pauses {
    pub share: f64,
    pub rng: Rng,
}

/// What a circuit said about one frame, besides its symbols.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Report {
    /// The cycles in which its first symbol went in, and its first and last came out.
    pub first_in: u64,
    pub first_out: u64,
    pub last_out: u64,
    pub failed: Option<bool>,
    pub errors: Option<u64>,
}

impl Report {
    pub fn cycles(&self) -> u64 {
        (self.last_out + 1).saturating_sub(self.first_in)
    }
}

/// One output frame for each input frame. After a fault, those that never came are zeros.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outputs {
    pub frames: Frames,
    pub reports: Vec<Report>,
    pub fault: Option<Fault>,
}

/// A breach of the handshake.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub frame: usize,
    pub cycle: u64,
    pub signal: &'static str,
    pub what: String,
}

impl Outputs {
    /// Makes room for the answers to `inputs`.
    pub fn prepare(&mut self, circuit: &Circuit, inputs: &Frames) {
        let mut end = 0;
        self.frames.ends.clear();
        self.frames.ends.extend((0..inputs.len()).map(|frame| {
            end += circuit.output_length(inputs.span(frame).len());
            end
        }));
        self.frames.symbols.resize(end, 0);
        self.frames.marks.clear();
        self.reports.clear();
        self.reports.resize(inputs.len(), Report::default());
        self.fault = None;
    }

    /// The circuit's answer to one of `inputs`, in the reference's terms.
    pub fn answer(&self, circuit: &Circuit, inputs: &Frames, frame: usize) -> Answer {
        let output = self.frames.frame(frame).to_vec();
        if !circuit.contract.role.decodes() {
            return Answer { output, ..Answer::default() };
        }
        let positions = if circuit.ports.outputs[0].corrected.is_some() {
            self.frames.marks_in(frame)
        } else {
            let (erased, input) = (inputs.marks_in(frame), inputs.frame(frame));
            (0..output.len()).filter(|place| output[*place] != input[*place] || erased.contains(place)).collect()
        };
        match self.reports[frame].failed {
            Some(true) => Answer { output, status: Some(Status::Uncorrectable), positions: vec![] },
            _ if positions.is_empty() => Answer { output, status: Some(Status::Clean), positions },
            _ => Answer { output, status: Some(Status::Corrected), positions },
        }
    }

    pub fn matches(&self, circuit: &Circuit, inputs: &Frames, frame: usize, expected: &Answer) -> bool {
        let count_is_right = |count: u64| expected.status == Some(Status::Uncorrectable) || count == expected.positions.len() as u64;
        self.fault.as_ref().is_none_or(|fault| frame < fault.frame)
            && match expected.status {
                None => self.frames.frame(frame) == expected.output,
                Some(_) => self.answer(circuit, inputs, frame) == *expected && self.reports[frame].errors.is_none_or(count_is_right),
            }
    }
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

pub struct Driver<'a> {
    circuit: &'a Circuit,
    pub(super) simulator: Simulator<'a>,
    ports: Ports<Probe>,
    cycle: u64,
    pub pauses: Option<Pauses>,
}

impl<'a> Driver<'a> {
    pub fn new(circuit: &'a Circuit, engine: Engine, watched: &[Net]) -> Driver<'a> {
        let simulator = Simulator::new(&circuit.netlist, engine, &[watched, &circuit.held_remainder()].concat());
        let ports = circuit.ports.map(|net| simulator.probe(net));
        Driver { circuit, simulator, ports, cycle: 0, pauses: None }
    }

    /// Sends the frames back to back, and clocks on until the last has come out. The next call carries on from there.
    pub fn run(&mut self, inputs: &Frames, outputs: &mut Outputs) -> Result<()> {
        self.run_observed(inputs, outputs, &mut Unobserved)
    }

    pub(super) fn run_observed(&mut self, inputs: &Frames, outputs: &mut Outputs, observer: &mut impl Observer) -> Result<()> {
        outputs.prepare(self.circuit, inputs);
        if self.ports.has_handshake() {
            self.stream(inputs, outputs, observer)
        } else {
            (0..inputs.len()).try_for_each(|frame| self.bare_frame(inputs, frame, outputs, observer))
        }
    }

    fn stream<O: Observer>(&mut self, inputs: &Frames, outputs: &mut Outputs, observer: &mut O) -> Result<()> {
        let Driver { simulator, ports, pauses, circuit, .. } = self;
        let (total_in, total_out, patience) = (inputs.symbols.len(), outputs.frames.symbols.len(), circuit.patience());
        let (mut sent, mut in_frame, mut frame_start, mut received, mut out_frame, mut out_start) = (0, 0, 0, 0, 0, 0);
        let (mut erasures, mut given, mut last_progress) = (&inputs.marks[..], Vec::new(), self.cycle);
        while sent < total_in || received < total_out {
            let frame_end = inputs.ends.get(in_frame).copied().unwrap_or(sent);
            let mut pause = || pauses.as_mut().is_some_and(|pauses| pauses.rng.f64() < pauses.share);
            let (offered_end, listening) = (if pause() { sent } else { frame_end }, ports.out_ready.is_none() || !pause());
            for (place, lane) in (sent..).zip(&ports.inputs) {
                let mut noise = |size: u32| pauses.as_mut().map_or(0, |pauses| pauses.rng.u32(..size).into());
                let offered = place < offered_end;
                simulator.set(lane.data, if offered { inputs.symbols[place].into() } else { noise(circuit.contract.input_field().size()) });
                if let Some(valid) = lane.valid {
                    simulator.set(valid, offered.into());
                }
                if let Some(last) = lane.last {
                    simulator.set(last, if offered { (place + 1 == frame_end).into() } else { noise(2) });
                }
                if let Some(erased) = lane.erased {
                    let is_erased = || erasures.iter().find(|&&erasure| erasure >= place) == Some(&place);
                    simulator.set(erased, if offered { is_erased().into() } else { noise(2) });
                }
            }
            if let Some(out_ready) = ports.out_ready {
                simulator.set(out_ready, listening.into());
            }
            simulator.clock();
            let (cycle, is_set) = (self.cycle, |flag: Option<Probe>| flag.is_none_or(|flag| simulator.get(flag) != 0));
            self.cycle += 1;

            let taken = ports.inputs.iter().take(offered_end - sent).take_while(|lane| is_set(lane.ready)).count();
            if taken > 0 {
                if sent == frame_start {
                    outputs.reports[in_frame].first_in = cycle;
                }
                (sent, last_progress) = (sent + taken, cycle);
                while erasures.first().is_some_and(|&erasure| erasure < sent) {
                    erasures = &erasures[1..];
                }
                if sent == frame_end {
                    (in_frame, frame_start) = (in_frame + 1, sent);
                }
            }
            given.clear();
            let mut surplus = false;
            for (index, lane) in ports.outputs.iter().enumerate().filter(|(_, lane)| listening && is_set(lane.valid)) {
                if received == total_out {
                    surplus = true;
                    break;
                }
                outputs.frames.symbols[received] = simulator.get(lane.data) as Symbol;
                if lane.corrected.is_some() && is_set(lane.corrected) {
                    outputs.frames.marks.push(received);
                }
                if O::WATCHES {
                    given.push((index, received));
                }
                if received == out_start {
                    outputs.reports[out_frame].first_out = cycle;
                }
                (received, last_progress) = (received + 1, cycle);
                if received == outputs.frames.ends[out_frame] {
                    let report = &mut outputs.reports[out_frame];
                    report.last_out = cycle;
                    report.failed = lane.failed.map(|failed| simulator.get(failed) != 0);
                    report.errors = lane.errors.map(|errors| simulator.get(errors));
                    (out_frame, out_start) = (out_frame + 1, received);
                }
            }
            observer.cycle(simulator, &Tick { cycle, after_reset: false, taken, given: &given })?;

            if surplus || cycle - last_progress > patience {
                let (signal, what) = match surplus {
                    true => ("out_valid", "gave more symbols than the frame has".into()),
                    false if in_frame == out_frame => ("in_ready", format!("stayed 0 for {patience} clocks")),
                    false => ("out_valid", format!("stayed 0 for {patience} clocks, after {} of a frame's symbols", received - out_start)),
                };
                outputs.frames.symbols[received..].fill(0);
                outputs.fault = Some(Fault { frame: out_frame.min(inputs.len() - 1), cycle, signal, what });
                break;
            }
        }
        Ok(())
    }

    /// Reset, a symbol every clock, and then zeros until the output is complete.
    fn bare_frame(&mut self, inputs: &Frames, frame: usize, outputs: &mut Outputs, observer: &mut impl Observer) -> Result<()> {
        let (input, span, held) = (inputs.frame(frame), outputs.frames.span(frame), self.circuit.held_remainder());
        let (latency, streamed) = (self.circuit.latency, span.len() - held.len());
        // A held remainder is read in the cycle after the last symbol.
        let clocks = (input.len() + usize::from(!held.is_empty())).max(if streamed > 0 { latency + streamed } else { 0 });
        let first_in = self.cycle;
        self.simulator.reset();
        for clock in 0..clocks {
            self.simulator.set(self.ports.inputs[0].data, input.get(clock).copied().unwrap_or(0).into());
            self.simulator.clock();
            let given = (latency..latency + streamed).contains(&clock).then(|| (0, span.start + clock - latency));
            if let Some((lane, place)) = given {
                outputs.frames.symbols[place] = self.simulator.get(self.ports.outputs[lane].data) as Symbol;
            }
            for (&stage, place) in held.iter().zip(span.start + streamed..).filter(|_| clock == input.len()) {
                outputs.frames.symbols[place] = self.simulator.get(self.simulator.probe(stage)) as Symbol;
            }
            let tick = Tick { cycle: self.cycle, after_reset: clock == 0, taken: (clock < input.len()).into(), given: given.as_slice() };
            observer.cycle(&self.simulator, &tick)?;
            self.cycle += 1;
        }
        outputs.reports[frame] = Report { first_in, first_out: first_in + latency as u64, last_out: self.cycle - 1, ..Report::default() };
        Ok(())
    }
}
