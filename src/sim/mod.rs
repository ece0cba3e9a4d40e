//! Engines that clock a netlist. None of them knows what the netlist is for.

mod compiled;
mod interpreter;
#[cfg(test)]
mod tests;

use crate::netlist::{Net, Netlist};
use compiled::Program;
use interpreter::Interpreter;

/// How a circuit is simulated. All engines give every net the same value in every cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Cell by cell: the definition of behaviour.
    Interpreter,
    /// One stream, with tap banks fused and idle logic skipped.
    #[default]
    Compiled,
}

/// One cycle of a run, as tables and traces take it.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub cycle: u64,
    /// By net; only watched nets are kept up.
    pub values: &'a [u64],
    /// For each input lane, whether the circuit took a symbol.
    pub taken: &'a [bool],
    /// For each output lane, whether it gave a symbol.
    pub given: &'a [bool],
    /// For each output lane that gave a symbol, what it should have been.
    pub expected: &'a [Option<u64>],
    /// Whether an output or a register disagrees with the algebra.
    pub mismatch: bool,
}

/// Where a simulator keeps a net's value.
#[derive(Clone, Copy, Debug)]
pub struct Probe(u32);

/// One copy of a circuit and its state.
pub struct Simulator<'a> {
    values: Vec<u64>,
    core: Core<'a>,
}

enum Core<'a> {
    Interpreter(Interpreter<'a>),
    Compiled(Program),
}

impl<'a> Simulator<'a> {
    /// A circuit just out of reset. Its inputs, its outputs and the `watched` nets can be probed.
    pub fn new(netlist: &'a Netlist, engine: Engine, watched: &[Net]) -> Simulator<'a> {
        match engine {
            Engine::Interpreter => {
                Simulator { values: vec![0; netlist.len()], core: Core::Interpreter(Interpreter::new(netlist)) }
            }
            Engine::Compiled => {
                let program = Program::compile(netlist, &[watched, netlist.outputs()].concat());
                Simulator { values: program.initial_slots.clone(), core: Core::Compiled(program) }
            }
        }
    }

    pub fn probe(&self, net: Net) -> Probe {
        match &self.core {
            Core::Interpreter(_) => Probe(net.index() as u32),
            Core::Compiled(program) => Probe(program.visible[&net]),
        }
    }

    /// Applies a value, which must be of the input's type, until it is set again.
    #[inline]
    pub fn set(&mut self, input: Probe, value: u64) {
        self.values[input.0 as usize] = value;
    }

    /// The value in the cycle last clocked, as it stood just before the edge.
    #[inline]
    pub fn get(&self, probe: Probe) -> u64 {
        self.values[probe.0 as usize]
    }

    /// One cycle: logic settles, nets are sampled, then all delay cells update at once.
    #[inline]
    pub fn clock(&mut self) {
        match &mut self.core {
            Core::Interpreter(interpreter) => {
                interpreter.settle(&mut self.values);
                interpreter.commit(&self.values);
            }
            Core::Compiled(program) => program.run(&mut self.values),
        }
    }

    /// Returns every delay cell to its first value, and every RAM and input to zero.
    pub fn reset(&mut self) {
        match &mut self.core {
            Core::Interpreter(interpreter) => {
                interpreter.reset();
                self.values.fill(0);
            }
            Core::Compiled(program) => self.values.copy_from_slice(&program.initial_slots),
        }
    }
}
