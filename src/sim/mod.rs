//! Engines that clock a netlist. None of them knows what the netlist is for.

pub mod abstract_machine;
mod banks;
pub mod batch;
mod compiled;
mod interpreter;
pub mod symbolic;
#[cfg(test)]
mod tests;

use crate::algebra::Symbol;
use crate::netlist::{Net, Netlist};
use compiled::Compiled;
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
#[derive(Default)]
pub struct Snapshot {
    values: Vec<u64>,
    stored: Vec<Vec<u64>>,
}

/// The ports through which a burst of clocks moves symbols.
#[derive(Clone, Copy)]
pub struct Feed {
    pub data: Probe,
    pub ready: Option<Probe>,
    pub out_valid: Probe,
    pub out_data: Probe,
    /// A symbol that comes out with this set ends the burst.
    pub out_flag: Option<Probe>,
}

/// How far a burst may go.
#[derive(Default)]
pub struct Burst<'a> {
    /// Whether a symbol stands at the input.
    pub offering: bool,
    /// What to put there each time one is taken.
    pub next_inputs: &'a [Symbol],
    pub outputs: &'a mut [Symbol],
    pub most_clocks: u64,
}

/// Whether to keep to code that runs on any processor. Setting LFSRSIM_PORTABLE asks for that.
pub fn portable_only() -> bool {
    std::env::var_os("LFSRSIM_PORTABLE").is_some()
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

    fn with(netlist: &'a Netlist, engine: Engine, watched: &[Net], portable: bool) -> Simulator<'a> {
        let (values, core) = if engine == Engine::Interpreter {
            (vec![0; netlist.len()], Core::Interpreter(Interpreter::new(netlist)))
        } else {
            let compiled = Compiled::new(netlist, &[watched, netlist.outputs()].concat(), portable);
            (compiled.program.initial_slots.clone(), Core::Compiled(Box::new(compiled)))
        };
        Simulator { netlist, values, core, feed: None }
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

    /// Puts each probe's value at its net's index.
    #[inline]
    pub fn read_into(&self, probes: &[(Net, Probe)], values: &mut [u64]) {
        let slots = &self.values[..];
        probes.iter().for_each(|&(net, probe)| values[net.index()] = slots[probe.slot as usize]);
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
        let burst = match &self.core {
            Core::Compiled(compiled) => match compiled.burst(&mut self.values, burst) {
                Ok(moved) => return moved,
                Err(burst) => burst,
            },
            Core::Interpreter(_) => burst,
        };
        let (mut taken, mut given, mut clocks) = (0, 0, 0);
        loop {
            self.clock();
            let Some(feed) = self.feed else { break };
            let takes = burst.offering && feed.ready.is_none_or(|ready| self.get(ready) != 0);
            let gives = self.get(feed.out_valid) != 0;
            let cannot_give = || given == burst.outputs.len() || feed.out_flag.is_some_and(|flag| self.get(flag) != 0);
            if clocks == burst.most_clocks || (takes && taken == burst.next_inputs.len()) || (gives && cannot_give()) {
                break;
            }
            if gives {
                burst.outputs[given] = self.get(feed.out_data) as Symbol;
            }
            if takes {
                self.set(feed.data, burst.next_inputs[taken].into());
            }
            (taken, given, clocks) = (taken + usize::from(takes), given + usize::from(gives), clocks + 1);
        }
        (taken, given, clocks)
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
