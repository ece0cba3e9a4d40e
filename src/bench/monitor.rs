//! A run watched cycle by cycle: every output and every textbook register is held against the algebra.

use super::driver::{Observer, Tick};
use super::outputs::HandshakeFault;
use super::{Circuit, Driver, Outputs, PortRole, RegisterStep, Sample};
use crate::algebra::Symbol;
use crate::error::Result;
use crate::netlist::Net;
use crate::oracle::{Answer, Frames, RegisterInvariant, RegisterStates};
use crate::sim::{Engine, Simulator};
use std::fmt;

/// The first thing that went wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    pub frame: usize,
    pub cycle: u64,
    pub signal: String,
    pub discrepancy: Discrepancy,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Discrepancy {
    Value {
        expected: u64,
        actual: u64,
    },
    /// How the port broke its rules.
    Breach(String),
}

impl Mismatch {
    pub fn no_failed_port(frame: usize, cycle: u64) -> Mismatch {
        let what = "the word cannot be corrected, and there is no such port to say so";
        Mismatch { frame, cycle, signal: PortRole::Failed.name().into(), discrepancy: Discrepancy::Breach(what.into()) }
    }
}

impl From<HandshakeFault> for Mismatch {
    fn from(HandshakeFault { frame, cycle, port, what }: HandshakeFault) -> Mismatch {
        Mismatch { frame, cycle, signal: port.name().into(), discrepancy: Discrepancy::Breach(what) }
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cycle {}, signal {}: ", self.cycle, self.signal)?;
        match &self.discrepancy {
            Discrepancy::Value { expected, actual } => write!(f, "expected {expected}, actual {actual}"),
            Discrepancy::Breach(what) => f.write_str(what),
        }
    }
}

pub struct Monitor<'a> {
    pub driver: Driver<'a>,
    circuit: &'a Circuit,
    frames_before: usize,
    pub mismatch: Option<Mismatch>,
}

impl<'a> Monitor<'a> {
    /// Samples will hold the ports, the textbook register and the `shown` nets.
    pub fn new(circuit: &'a Circuit, engine: Engine, shown: &[Net]) -> Monitor<'a> {
        let netlist = &circuit.netlist;
        let mut nets: Vec<Net> = shown.iter().chain(netlist.outputs()).copied().chain(netlist.inputs()).collect();
        nets.extend(circuit.design().inputs());
        if let Some((_, stages)) = &circuit.register {
            nets.extend(stages.iter().chain([&netlist[stages[0]].operands[1]]));
        }
        nets.extend(
            circuit.checkpoints.iter().flat_map(|checkpoint| checkpoint.nets.iter().chain([&checkpoint.strobe])),
        );
        nets.sort_unstable();
        nets.dedup();
        Monitor { driver: Driver::showing(circuit, engine, &nets), circuit, frames_before: 0, mismatch: None }
    }

    /// Like `Driver::run`. Without `expected`, nothing is compared.
    pub fn run(
        &mut self,
        inputs: &Frames,
        expected: Option<&[Answer]>,
        outputs: &mut Outputs,
        sink: &mut dyn FnMut(&Sample) -> Result<()>,
    ) -> Result<()> {
        let ports = &self.circuit.ports;
        let mut watch = Watch {
            circuit: self.circuit,
            entering: vec![].into_iter(),
            inputs,
            answers: expected.unwrap_or_default(),
            out_frame: 0,
            out_start: 0,
            taken: vec![false; ports.inputs.len()],
            expected: vec![None; ports.outputs.len()],
            given: vec![false; ports.outputs.len()],
            states: None,
            state: vec![],
            state_frames: 0,
            state_steps: 0,
            checkpoint_frames: vec![0; self.circuit.checkpoints.len()],
            expectations: vec![],
            unflagged: None,
            first: None,
            sink,
        };
        self.driver.run_observed(inputs, outputs, &mut watch)?;
        let fault = outputs.fault.clone().map(Mismatch::from);
        let found =
            watch.first.or(fault).map(|mismatch| Mismatch { frame: self.frames_before + mismatch.frame, ..mismatch });
        self.mismatch = self.mismatch.take().or(found);
        self.frames_before += inputs.len();
        Ok(())
    }
}

/// One call's worth of watching.
struct Watch<'a> {
    circuit: &'a Circuit,
    inputs: &'a Frames,
    answers: &'a [Answer],
    out_frame: usize,
    out_start: usize,
    taken: Vec<bool>,
    given: Vec<bool>,
    expected: Vec<Option<u64>>,
    /// What the register will hold after each further step of its frame, and what it should hold now.
    states: Option<std::iter::Peekable<RegisterStates>>,
    state: Vec<Symbol>,
    /// The symbols of its frame that have yet to enter it.
    entering: std::vec::IntoIter<Symbol>,
    state_frames: usize,
    state_steps: usize,
    /// How many frames have passed each checkpoint.
    checkpoint_frames: Vec<usize>,
    /// A frame that ends in this cycle, and that the circuit has no port to flag.
    unflagged: Option<usize>,
    /// Empty between cycles, and kept for its memory.
    expectations: Vec<Expectation>,
    first: Option<Mismatch>,
    sink: &'a mut dyn FnMut(&Sample) -> Result<()>,
}

/// A net, the value it should have, and the frame that says so.
type Expectation = (Net, u64, usize);

impl Watch<'_> {
    /// Returns whether any net is wrong in this cycle.
    fn compare(&mut self, values: &[u64], tick: &Tick) -> Result<bool> {
        if tick.after_reset {
            (self.states, self.state) = (None, vec![]);
        }
        let mut expectations = std::mem::take(&mut self.expectations);
        if let Some((_, stages)) = &self.circuit.register {
            expectations.extend(
                stages.iter().zip(&self.state).map(|(&net, &value)| (net, value.into(), self.state_frames - 1)),
            );
        }
        self.expect_checkpoints(values, &mut expectations)?;
        self.expect_outputs(tick, &mut expectations);
        let wrong = expectations.drain(..).find(|&(net, value, _)| values[net.index()] != value);
        self.expectations = expectations;
        if let (Some((net, value, frame)), None) = (wrong, &self.first) {
            let discrepancy = Discrepancy::Value { expected: value, actual: values[net.index()] };
            self.first =
                Some(Mismatch { frame, cycle: tick.cycle, signal: self.circuit.netlist.path(net), discrepancy });
        }
        let unflagged = self.unflagged.take();
        if let (Some(frame), None) = (unflagged, &self.first) {
            self.first = Some(Mismatch::no_failed_port(frame, tick.cycle));
        }
        Ok(wrong.is_some() || unflagged.is_some())
    }

    fn expect_outputs(&mut self, tick: &Tick, expectations: &mut Vec<Expectation>) {
        self.expected.fill(None);

        for &(lane, place) in tick.given {
            while self.answers.get(self.out_frame).is_some_and(|answer| place >= self.out_start + answer.output.len()) {
                self.out_start += self.answers[self.out_frame].output.len();
                self.out_frame += 1;
            }
            let Some(answer) = self.answers.get(self.out_frame) else { continue };
            let ports = &self.circuit.ports.outputs[lane];
            let demands = answer.demanded(self.circuit.strictness).at(place - self.out_start);
            let mut expect = |net: Option<Net>, value: Option<u64>| {
                if let (Some(net), Some(value)) = (net, value) {
                    expectations.push((net, value, self.out_frame));
                }
            };
            self.expected[lane] = demands.data;
            expect(Some(ports.data), demands.data);
            expect(ports.corrected, demands.corrected);
            expect(ports.failed, demands.failed);
            expect(ports.errors, demands.errors);
            if demands.needs_failed_port && ports.failed.is_none() {
                self.unflagged.get_or_insert(self.out_frame);
            }
        }
    }

    fn expect_checkpoints(&mut self, values: &[u64], expectations: &mut Vec<Expectation>) -> Result<()> {
        for (checkpoint, passed) in self.circuit.checkpoints.iter().zip(&mut self.checkpoint_frames) {
            let Some(answer) = self.answers.get(*passed).filter(|_| values[checkpoint.strobe.index()] == 1) else {
                continue;
            };
            let (frame, first) = (std::mem::replace(passed, *passed + 1), values[checkpoint.nets[0].index()]);
            if let Some(quantity) =
                checkpoint.quantity.expected(&self.circuit.contract, self.inputs.frame(frame), answer, first)?
            {
                expectations.extend(
                    checkpoint.nets.iter().enumerate().map(|(i, &net)| (net, quantity.coefficient(i).into(), frame)),
                );
            }
        }
        Ok(())
    }

    /// The register moves when it is enabled; one without an enable moves with the handshake. Returns the step, if
    /// it made one.
    fn step_register(&mut self, values: &[u64], tick: &Tick) -> Result<Option<RegisterStep>> {
        let (circuit, Some((invariant, stages))) = (self.circuit, &self.circuit.register) else { return Ok(None) };
        let enable = circuit.netlist[stages[0]].operands[1];
        let moves = match circuit.netlist[enable].constant() {
            Some(_) => !circuit.ports.has_handshake() || tick.taken > 0 || !tick.given.is_empty(),
            None => values[enable.index()] == 1,
        };
        let may_begin = self.states.is_none() && (circuit.ports.has_handshake() || tick.after_reset);
        if let Some(answer) =
            self.answers.get(self.state_frames).filter(|_| moves && may_begin && self.inputs.resumed.is_none())
        {
            let input = self.inputs.frame(self.state_frames);
            self.states = Some(invariant.states(&circuit.contract, input, &answer.output, stages.len())?.peekable());
            self.state = RegisterInvariant::initial(&circuit.contract).coefficients().to_vec();
            self.entering = RegisterInvariant::stream(&circuit.contract, input).into_iter();
            self.state_frames += 1;
            self.state_steps = 0;
        }
        let Some(after) = self.states.as_mut().filter(|_| moves).and_then(Iterator::next) else { return Ok(None) };
        // After a frame's last step a register may be cleared or not.
        let is_over = self.states.take_if(|states| states.peek().is_none()).is_some();
        let before = std::mem::replace(&mut self.state, if is_over { vec![] } else { after.clone() });
        self.state_steps += 1;
        Ok(Some(RegisterStep {
            invariant: *invariant,
            index: self.state_steps - 1,
            before,
            after,
            symbol: self.entering.next(),
        }))
    }
}

impl Observer for Watch<'_> {
    fn cycle(&mut self, simulator: &Simulator, tick: &Tick) -> Result<()> {
        let values = simulator.all_values();
        for (lane, taken) in self.taken.iter_mut().enumerate() {
            *taken = lane < tick.taken;
        }
        for (lane, given) in self.given.iter_mut().enumerate() {
            *given = tick.given.iter().any(|&(giver, _)| giver == lane);
        }
        let (mismatch, step) = if self.answers.is_empty() {
            (false, None)
        } else {
            (self.compare(values, tick)?, self.step_register(values, tick)?)
        };
        let is_at_work = self.circuit.ports.has_handshake() || tick.taken > 0 || !tick.given.is_empty();
        let sample = Sample {
            cycle: tick.cycle,
            after_reset: tick.after_reset,
            values,
            taken: &self.taken,
            given: &self.given,
            expected: &self.expected,
            mismatch,
            step: if is_at_work { step.as_ref() } else { None },
        };
        self.circuit.show(&sample, &mut *self.sink)
    }
}
