//! Engines that clock a netlist. None of them knows what the netlist is for.

pub mod abstract_machine;
mod banks;
pub mod batch;
mod burst;
mod compiled;
mod interpreter;
pub mod symbolic;
#[cfg(test)]
mod tests;

use crate::netlist::passes::{self, Bits};
use crate::netlist::{Net, Netlist};
use crate::processor::portable_only;
pub use burst::{Burst, Feed};
use compiled::Compiled;
use interpreter::Interpreter;

/// A shorter one may be a chance pattern among gates, which are better packed all together.
const SHORTEST_KEPT_BANK: usize = 16;

/// How a circuit is simulated. All engines give every net the same value in every cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Cell by cell: the definition of behaviour.
    Interpreter,
    /// One stream, with tap banks fused and idle logic skipped.
    #[default]
    Compiled,
    /// Many copies at once, where the frames allow it; one stream is simulated as by `Compiled`.
    Batch,
}

/// Where a simulator keeps a net's value.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    slot: u32,
    largest: u64,
}

impl Probe {
    /// Tables are indexed by values, so each is held to its net's type.
    #[inline]
    fn write(self, slots: &mut [u64], value: u64) {
        slots[self.slot as usize] = value.min(self.largest);
    }

    #[inline]
    fn read(self, slots: &[u64]) -> u64 {
        slots[self.slot as usize]
    }
}

/// All that a simulator holds between two clocks.
#[derive(Default, PartialEq, Eq)]
pub struct Snapshot {
    values: Vec<u64>,
    stored: Vec<Vec<u64>>,
}

/// One copy of a circuit and its state.
pub struct Simulator<'a> {
    netlist: &'a Netlist,
    values: Vec<u64>,
    core: Core<'a>,
    feed: Option<Feed>,
}

enum Core<'a> {
    Interpreter(Interpreter<'a>),
    Compiled(Box<Compiled>),
}

impl<'a> Simulator<'a> {
    /// A circuit just out of reset. Its inputs, its outputs and the `watched` nets can be probed.
    pub fn new(netlist: &'a Netlist, engine: Engine, watched: &[Net]) -> Simulator<'a> {
        Simulator::with(netlist, engine, watched, portable_only())
    }

    /// Like `new`, for a caller that wants `all_values` in every cycle.
    pub fn showing(netlist: &'a Netlist, engine: Engine, watched: &[Net]) -> Simulator<'a> {
        if engine == Engine::Interpreter {
            return Simulator::new(netlist, engine, watched);
        }
        let watched = [watched, netlist.outputs()].concat();
        Simulator::compiled(netlist, Compiled::with_all_in_order(netlist, &watched, portable_only()))
    }

    /// Compiled for a long run, which is worth the passes. The `driven` nets are taken for inputs, and only inputs and
    /// the `watched` nets can be probed.
    pub fn optimised(netlist: &'a Netlist, watched: &[Net], driven: &[Net]) -> Simulator<'a> {
        let banks = banks::find(netlist, &banks::registers(netlist));
        let long = banks.iter().filter(|bank| bank.members.len() >= SHORTEST_KEPT_BANK);
        let packed: Vec<Net> = long.flat_map(|bank| &bank.members).map(|member| member.net).collect();
        let optimised = passes::optimise_within(netlist, driven, watched, Bits::InWords { except: &packed });
        Simulator::compiled(netlist, Compiled::new(&optimised, watched, portable_only()))
    }

    fn with(netlist: &'a Netlist, engine: Engine, watched: &[Net], portable: bool) -> Simulator<'a> {
        if engine == Engine::Interpreter {
            let core = Core::Interpreter(Interpreter::new(netlist));
            return Simulator { netlist, values: vec![0; netlist.len()], core, feed: None };
        }
        Simulator::compiled(netlist, Compiled::new(netlist, &[watched, netlist.outputs()].concat(), portable))
    }

    fn compiled(netlist: &'a Netlist, compiled: Compiled) -> Simulator<'a> {
        let values = compiled.program.initial_slots.clone();
        Simulator { netlist, values, core: Core::Compiled(Box::new(compiled)), feed: None }
    }

    pub fn probe(&self, net: Net) -> Probe {
        let slot = match &self.core {
            Core::Interpreter(_) => net.index() as u32,
            Core::Compiled(compiled) => compiled.program.visible[&net],
        };
        Probe { slot, largest: self.netlist[net].ty.largest() }
    }

    /// Applies a value until it is set again.
    #[inline]
    pub fn set(&mut self, input: Probe, value: u64) {
        input.write(&mut self.values, value);
    }

    /// The value in the cycle last clocked, as it stood just before the edge.
    #[inline]
    pub fn get(&self, probe: Probe) -> u64 {
        probe.read(&self.values)
    }

    /// By net, and right for those that can be probed. Only for a simulator made by `showing`.
    #[inline]
    pub fn all_values(&self) -> &[u64] {
        &self.values[self.values.len() - self.netlist.len()..]
    }

    /// One cycle: logic settles, nets are sampled, then all delay cells update at once.
    #[inline]
    pub fn clock(&mut self) {
        match &mut self.core {
            Core::Interpreter(interpreter) => {
                interpreter.settle(&mut self.values);
                interpreter.commit(&self.values);
            }
            Core::Compiled(compiled) => compiled.clock(&mut self.values),
        }
    }

    /// Readies the simulator for `burst`.
    pub fn attach(&mut self, feed: Feed) {
        if let Core::Compiled(compiled) = &mut self.core {
            compiled.attach(&feed);
        }
        self.feed = Some(feed);
    }

    /// Clocks once, and again for as long as the symbols that cross the ports fit the burst. The last clock is left
    /// for the caller to deal with. Returns the symbols taken, the symbols given and the clocks before that one.
    #[inline]
    pub fn burst(&mut self, burst: Burst) -> (usize, usize, u64) {
        match (&mut self.core, &self.feed) {
            (Core::Compiled(compiled), Some(feed)) => compiled.burst(&mut self.values, feed, burst),
            (Core::Interpreter(interpreter), Some(feed)) => burst.run(feed, &mut self.values, |values| {
                interpreter.settle(values);
                interpreter.commit(values);
            }),
            (_, None) => {
                self.clock();
                (0, 0, 0)
            }
        }
    }

    pub fn save(&self, snapshot: &mut Snapshot) {
        snapshot.values.clone_from(&self.values);
        if let Core::Interpreter(interpreter) = &self.core {
            snapshot.stored.clone_from(&interpreter.stored);
        }
    }

    /// The snapshot must be of this simulator.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.values.copy_from_slice(&snapshot.values);
        if let Core::Interpreter(interpreter) = &mut self.core {
            interpreter.stored.clone_from(&snapshot.stored);
        }
    }

    /// Returns every delay cell to its first value, and every RAM and input to zero.
    pub fn reset(&mut self) {
        match &mut self.core {
            Core::Interpreter(interpreter) => {
                interpreter.reset();
                self.values.fill(0);
            }
            Core::Compiled(compiled) => self.values.copy_from_slice(&compiled.program.initial_slots),
        }
    }
}
