//! A user's design, from Yosys's JSON, as our cells.
//!
//! Words stay words, in pieces of up to 64 bits. An x or an undriven wire becomes a stand-in that is listed as undefined,
//! and a register with no first value is listed as uninitialised, so that both can be tried at other values than 0.

mod json;
#[cfg(test)]
mod library_tests;
mod logic;
mod origin;
mod signal;
mod storage;
#[cfg(test)]
pub mod tests;

pub use json::YosysBit;
pub use origin::{Language, Origin};
pub use signal::{Bit, Signal, word};

use crate::algebra::Field;
use crate::error::{Error, Result, bail, error};
use crate::netlist::{Builder, Net, Type};
use crate::text::quoted;
use json::{Flat, YosysCell};
use signal::Importer;
use std::collections::HashMap;

#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    pub width: usize,
    /// Unknown in a recorded trace.
    pub is_input: Option<bool>,
}

pub struct Design {
    flat: Flat,
    pub origin: Origin,
    /// The input that clocks every register.
    pub clock: Option<String>,
    /// Whether bitwise cells must be taken a bit at a time, because a word feeds other bits of itself.
    bit_by_bit: bool,
}

pub struct Instance {
    pub outputs: HashMap<String, Signal>,
    pub uninitialised: Vec<(Net, u64)>,
    pub undefined: Vec<Net>,
}

/// The attribute with which a front end marks the wires that the designer declared as registers.
pub const REGISTER_MARK: &str = "lfsrsim_register";

const UNKNOWN: &str = "is not one that lfsrsim can simulate";

fn refusal(part: &YosysCell, what: &str) -> Error {
    let place = part.source().map_or(String::new(), |source| format!(" at {}", crate::text::printable(&source)));
    error!("the cell {}{place} {what}", quoted(&part.kind))
}

impl Design {
    pub fn parse(json: &str, top: Option<&str>) -> Result<Design> {
        let flat = json::flatten(json, top)?;
        if let Some(port) = flat.ports.iter().find(|port| port.direction == "inout") {
            bail!("the port {} is inout, which a synchronous design of this kind has no use for", quoted(&port.name));
        }
        let origin = Origin { top: flat.name.clone(), ..Origin::default() };
        let mut design = Design { origin, clock: storage::clock(&flat)?, flat, bit_by_bit: false };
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

    pub fn name(&self) -> &str {
        &self.origin.top
    }

    /// A text attribute of the top module.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.flat.attributes.get(name)?.as_str()
    }

    pub fn ports(&self) -> Vec<Port> {
        let port = |port: &json::YosysPort| Port {
            name: port.name.clone(),
            width: port.bits.len(),
            is_input: Some(port.direction == "input"),
        };
        self.flat.ports.iter().map(port).collect()
    }

    /// The inputs from which no path leads to any of these outputs.
    pub fn inputs_without_effect(&self, outputs: &[String]) -> Result<Vec<String>> {
        let mut b = Builder::new("trial", "", &Field::binary());
        let mut inputs = HashMap::new();
        for (index, port) in self.flat.ports.iter().enumerate().filter(|(_, port)| port.direction == "input") {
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
        Ok(self.flat.ports.iter().map(|port| port.name.clone()).filter(is_idle).collect())
    }

    /// Builds the design in the current block. An input that is not given is 0.
    pub fn instantiate(&self, b: &mut Builder, inputs: &HashMap<String, Signal>) -> Result<Instance> {
        let mut importer = Importer::new(b, &self.flat, if self.bit_by_bit { 1 } else { 64 });
        for port in self.flat.ports.iter().filter(|port| port.direction == "input") {
            let given =
                inputs.get(&port.name).into_iter().flatten().copied().chain(std::iter::repeat(Bit::Level(false)));
            importer.sources.extend(
                port.bits
                    .iter()
                    .zip(given)
                    .filter_map(|(pin, bit)| if let YosysBit::Wire(wire) = pin { Some((*wire, bit)) } else { None }),
            );
        }
        let is_ignored = |part: &&YosysCell| {
            ["$scopeinfo", "$print", "$check", "$assert", "$assume", "$cover", "$specify2", "$specify3"]
                .contains(&part.kind.as_str())
        };
        let (memories, parts): (Vec<&YosysCell>, Vec<&YosysCell>) =
            self.flat.parts.iter().filter(|part| !is_ignored(part)).partition(|part| part.kind.starts_with("$mem"));
        // Every output is declared before any cell is wired, since Yosys lists cells in no useful order.
        let outputs: Vec<Vec<Net>> = parts.iter().map(|part| importer.declare_output(part)).collect::<Result<_>>()?;
        let memories = storage::memories(&self.flat, &memories)?;
        let reads: Vec<Vec<Vec<Net>>> =
            memories.iter().map(|memory| importer.declare_reads(memory)).collect::<Result<_>>()?;
        for (part, nets) in parts.into_iter().zip(outputs) {
            match storage::FlipFlop::of(part) {
                Some(flip_flop) => importer.flip_flop(&flip_flop, &nets),
                None => importer.logic(part, &nets)?,
            }
        }
        memories.iter().zip(reads).try_for_each(|(memory, reads)| importer.memory(memory, &reads))?;
        let outputs = self
            .flat
            .ports
            .iter()
            .filter(|port| port.direction == "output")
            .map(|port| (port.name.clone(), importer.signal(&port.bits)))
            .collect();
        Ok(Instance { outputs, uninitialised: importer.uninitialised, undefined: importer.undefined })
    }
}

/// A net of the bench, as the bits that a design's port takes.
pub fn bits_of(net: Net, ty: &Type) -> Signal {
    (0..ty.bits()).map(|index| Bit::Of { net, index, whole: ty.field().is_none().then(|| ty.bits()) }).collect()
}
