//! A user's design, from Yosys's JSON, as our cells.
//!
//! Words stay words, in pieces of up to 64 bits. An x or an undriven wire becomes a stand-in that is listed as undefined,
//! and a register with no first value is listed as uninitialised, so that both can be tried at other values than 0.

mod clock;
mod clock_group;
mod declare;
mod elaborated;
mod fanout;
mod flip_flop;
mod json;
#[cfg(test)]
mod library_tests;
mod logic;
mod memory;
mod names;
mod origin;
mod phases;
mod registers;
mod signal;
mod testbench;
#[cfg(test)]
pub mod tests;

pub use elaborated::{Declared, SourceLine};
pub use json::YosysBit;
pub use names::is_anonymous;
pub use origin::{Language, Origin};
pub use registers::RegisterBit;
pub use signal::{Bit, Signal, word};

use crate::algebra::Field;
use crate::error::{Error, Result, bail, error};
use crate::netlist::{Builder, Net, Type};
use crate::text::{joined, quoted};
use clock::Clocking;
use flip_flop::FlipFlop;
use json::{Flat, YosysCell};
use phases::Timing;
use signal::Importer;
use std::collections::HashMap;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    pub width: usize,
    /// Unknown in a recorded trace.
    pub is_input: Option<bool>,
}

pub struct Design {
    plan: Plan,
    pub origin: Origin,
    /// The input that every register's clock comes from.
    pub clock: Option<String>,
    clocking: Clocking,
    /// For a design with clock phases: its cells as they were read, and the timing that `plan` models.
    phases: Option<(Arc<Flat>, Timing)>,
    /// Whether bitwise cells must be taken a bit at a time, because a word feeds other bits of itself.
    bit_by_bit: bool,
}

/// What the user has said of a netlist.
#[derive(Clone, Copy, Default)]
pub struct Selection<'a> {
    pub top: Option<&'a str>,
    /// A path of instances below the top. The last is taken as the design.
    pub instance: Option<&'a str>,
    /// `{clock1,~clock2}` makes those inputs one clock.
    pub clock: Option<&'a str>,
}

/// What every instance of a design has in common. All its storage acts on one clock edge.
pub struct Plan {
    flat: Flat,
    names: names::Names,
    memories: Vec<memory::Memory>,
    /// For each of the cells.
    flip_flops: Vec<Option<FlipFlop>>,
    /// For each wire that compares some bits with a constant.
    comparisons: HashMap<YosysBit, logic::Comparison>,
    /// For each wire that one of the designer's flip-flops drives.
    registers: HashMap<YosysBit, RegisterBit>,
}

pub struct Instance {
    pub outputs: HashMap<String, Signal>,
    pub uninitialised: Vec<(Net, u64)>,
    pub undefined: Vec<Net>,
    /// Each bit of each flip-flop that the designer named, the bits of one name in order.
    pub registers: Vec<RegisterBit>,
}

/// The attribute with which a front end marks the wires that the designer declared as registers.
pub const REGISTER_MARK: &str = "lfsrsim_register";

const UNKNOWN: &str = "is not one that lfsrsim can simulate";

fn refusal(part: &YosysCell, what: &str) -> Error {
    let place = part.source().map_or(String::new(), |source| format!(" at {}", crate::text::printable(&source)));
    error!("the cell {}{place} {what}", quoted(&part.kind))
}

impl Design {
    pub fn parse(json: &str, selection: Selection) -> Result<Design> {
        let mut flat = json::flatten(json, selection)?;
        if let Some(port) = flat.ports.iter().find(|port| port.direction == "inout") {
            bail!("the port {} is inout, which a synchronous design of this kind has no use for", quoted(&port.name));
        }
        let origin = Origin { top: flat.name.clone(), is_inner_instance: flat.is_inner_instance, ..Origin::default() };
        let clocking = clock::find(&mut flat, selection.clock)?;
        Design::model(Arc::new(flat), origin, clocking, Timing::InputsWhileLow)
    }

    fn model(as_read: Arc<Flat>, origin: Origin, clocking: Clocking, timing: Timing) -> Result<Design> {
        let registers = registers::describe(&as_read);
        let (flat, phases) = match clocking.only_edge {
            Some(_) => (Arc::unwrap_or_clone(as_read), None),
            None => (phases::on_one_edge(&as_read, clocking.pin, timing)?, Some((as_read, timing))),
        };
        let plan = Plan {
            names: names::Names::of(&flat, clocking.pin),
            memories: registers::described_memories(&flat)?,
            flip_flops: flat.parts.iter().map(FlipFlop::of).collect(),
            comparisons: flat.parts.iter().filter_map(logic::comparison).collect(),
            registers,
            flat,
        };
        let mut design = Design { plan, origin, clock: clocking.name.clone(), clocking, phases, bit_by_bit: false };
        let trial = |design: &Design| {
            let mut builder = Builder::new("trial", "", &Field::binary());
            design.instantiate(&mut builder, &HashMap::new())?;
            builder.finish()
        };
        if trial(&design).is_err() {
            design.bit_by_bit = true;
            trial(&design)?;
        }
        Ok(design)
    }

    /// Its cells, before any clock phases were folded onto one edge.
    fn as_read(&self) -> &Flat {
        self.phases.as_ref().map_or(&self.plan.flat, |(as_read, _)| as_read)
    }

    /// Whether it has a clock and uses more of it than one edge, so that it can matter when in the cycle inputs change.
    /// As it is read, they change while the clock is low.
    pub fn has_clock_phases(&self) -> bool {
        self.phases.is_some() && self.clock.is_some()
    }

    /// The same design with inputs that change just after the rising edge, if it has clock phases and settles so.
    pub fn with_early_inputs(&self) -> Option<Design> {
        let (as_read, _) = self.phases.as_ref()?;
        self.clock.as_ref()?;
        Design::model(as_read.clone(), self.origin.clone(), self.clocking.clone(), Timing::InputsAfterRise).ok()
    }

    /// The clock as `--port` and a bench file give it: `clk`, or `{clock1,~clock2}`.
    pub fn clock_text(&self) -> Option<String> {
        let first = self.clock.clone()?;
        let copies = self.clocking.copies.iter();
        let others =
            joined(copies.map(|copy| format!(",{}{}", if copy.is_inverted { "~" } else { "" }, copy.name)), "");
        Some(if others.is_empty() { first } else { format!("{{{first}{others}}}") })
    }

    pub fn has_early_inputs(&self) -> bool {
        matches!(self.phases, Some((_, Timing::InputsAfterRise)))
    }

    /// Whether all its storage acts on the falling edge, and on nothing else.
    pub fn clock_is_falling(&self) -> bool {
        self.clocking.only_edge == Some(clock::Edge::Falling)
    }

    pub fn name(&self) -> &str {
        &self.origin.top
    }

    /// A text attribute of the top module.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.plan.flat.attributes.get(name)?.as_str()
    }

    pub fn set_attribute(&mut self, name: &str, value: &str) {
        self.plan.flat.attributes.insert(name.into(), value.into());
    }

    pub fn ports(&self) -> Vec<Port> {
        let port = |port: &json::YosysPort| Port {
            name: port.name.clone(),
            width: port.bits.len(),
            is_input: Some(port.direction == "input"),
        };
        self.plan.flat.ports.iter().map(port).collect()
    }

    /// The inputs from which no path leads to any of these outputs.
    pub fn inputs_without_effect(&self, outputs: &[String]) -> Result<Vec<String>> {
        let mut b = Builder::new("trial", "", &Field::binary());
        let mut inputs = HashMap::new();
        for (index, port) in self.plan.flat.ports.iter().enumerate().filter(|(_, port)| port.direction == "input") {
            let net = b.input(&format!("input{index}"), &Type::BIT);
            inputs.insert(port.name.clone(), bits_of(net, &Type::BIT).repeat(port.bits.len()));
        }
        let instance = b.block("design", "", |b| self.instantiate(b, &inputs))?;
        let mut netlist = b.finish()?;
        for net in instance.undefined {
            netlist.open_up(net);
        }
        let place = |bit: &Bit| if let Bit::Of { net, index, .. } = *bit { Some((net, 1 << index)) } else { None };
        let live = netlist.bits_reaching(
            outputs.iter().filter_map(|name| instance.outputs.get(name)).flatten().filter_map(place).collect(),
        );
        let is_idle = |name: &String| {
            inputs.get(name).is_some_and(|bits| bits.iter().filter_map(place).all(|(net, _)| live[net.index()] == 0))
        };
        Ok(self.plan.flat.ports.iter().map(|port| port.name.clone()).filter(is_idle).collect())
    }

    /// Builds the design in the current block, with a block inside it for each instance. An input that is not given is 0.
    pub fn instantiate(&self, b: &mut Builder, inputs: &HashMap<String, Signal>) -> Result<Instance> {
        let mut importer = Importer::new(b, &self.plan, if self.bit_by_bit { 1 } else { 64 });
        for port in self.plan.flat.ports.iter().filter(|port| port.direction == "input") {
            let given =
                inputs.get(&port.name).into_iter().flatten().copied().chain(std::iter::repeat(Bit::Level(false)));
            importer.sources.extend(
                port.bits
                    .iter()
                    .zip(given)
                    .filter_map(|(pin, bit)| if let YosysBit::Wire(wire) = pin { Some((*wire, bit)) } else { None }),
            );
        }
        let Plan { flat, memories, flip_flops, .. } = &self.plan;
        let parts = || flat.parts.iter().zip(flip_flops).filter(|(part, _)| !part.is_memory());
        // Every output is declared before any cell is wired, since Yosys lists cells in no useful order.
        let outputs: Vec<Vec<Net>> = parts()
            .map(|(part, flip_flop)| importer.declare_output(part, flip_flop.as_ref()))
            .collect::<Result<_>>()?;
        let reads: Vec<Vec<Vec<Net>>> =
            memories.iter().map(|memory| importer.declare_reads(memory)).collect::<Result<_>>()?;
        for ((part, flip_flop), nets) in parts().zip(outputs) {
            match flip_flop {
                Some(flip_flop) => {
                    let d = importer.signal(&flip_flop.d);
                    importer.flip_flop(flip_flop, &d, &nets);
                }
                None => importer.logic(part, &nets)?,
            }
        }
        for (memory, reads) in memories.iter().zip(reads) {
            importer.memory(memory, &reads)?;
        }
        let outputs = self
            .plan
            .flat
            .ports
            .iter()
            .filter(|port| port.direction == "output")
            .map(|port| (port.name.clone(), importer.signal(&port.bits)))
            .collect();
        importer.declare_other_names();
        let Importer { uninitialised, undefined, mut registers, .. } = importer;
        registers.sort_by(|one, other| (&one.name, one.index).cmp(&(&other.name, other.index)));
        Ok(Instance { outputs, uninitialised, undefined, registers })
    }
}

/// A net of the bench, as the bits that a design's port takes.
pub fn bits_of(net: Net, ty: &Type) -> Signal {
    (0..ty.bits()).map(|index| Bit::Of { net, index, whole: ty.field().is_none().then(|| ty.bits()) }).collect()
}
