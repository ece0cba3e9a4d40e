//! Looking past a plain pipeline at a design's output.
//!
//! Every pattern of pauses that a long pipeline can hold is a control state of its own, and a proof would have to visit
//! them all. But where each output bit is only another bit delayed, it is enough to prove that other bit right.

use super::driven::Driven;
use crate::bench::{Circuit, PortRole};
use crate::error::Result;
use crate::import::cells::{Bit, Signal, bits_of};
use crate::netlist::{Cell, Net, Netlist};
use crate::protocol::driver::Harness;
use crate::protocol::{Assumption, Channel, Framing, Interface, Transfer};
use std::collections::HashMap;

const SHORTEST: usize = 6;
const LONGEST: usize = 1 << 14;

/// A bit of a net.
type Place = (Net, u32);

/// A netlist, with the values that follow from the reset's level alone.
struct Known<'a> {
    netlist: &'a Netlist,
    values: Vec<Option<u64>>,
}

impl<'a> Known<'a> {
    fn given(netlist: &'a Netlist, reset: Option<Net>, level: u64) -> Known<'a> {
        let mut values = vec![None; netlist.len()];
        for &net in netlist.order() {
            let operands: Option<Vec<u64>> =
                netlist[net].operands.iter().map(|operand| values[operand.index()]).collect();
            values[net.index()] = match netlist[net].cell {
                _ if Some(net) == reset => Some(level),
                Cell::Input | Cell::Delay { .. } | Cell::Ram { .. } => None,
                _ => operands.map(|operands| netlist.evaluate(net, &operands)),
            };
        }
        Known { netlist, values }
    }

    fn level(&self, (net, bit): Place) -> Option<bool> {
        self.values[net.index()].map(|value| value >> bit & 1 == 1)
    }

    /// The operand's bit that this bit merely repeats.
    fn behind(&self, (net, bit): Place) -> Option<Place> {
        let node = &self.netlist[net];
        let operands = &node.operands;
        match node.cell {
            _ if node.ty.field().is_some() => None,
            Cell::Wire => Some((operands[0], bit)),
            Cell::Slice { low } => Some((operands[0], bit + low)),
            Cell::Mux => Some((operands[if self.level((operands[0], 0))? { 1 } else { 2 }], bit)),
            Cell::And | Cell::Or => {
                let known = (0..2).find(|&side| self.level((operands[side], bit)).is_some())?;
                let passes = self.level((operands[known], bit)) == Some(node.cell == Cell::And);
                Some((operands[if passes { 1 - known } else { known }], bit))
            }
            Cell::Join => {
                let mut low = 0;
                operands.iter().rev().find_map(|&part| {
                    low += self.netlist[part].ty.bits();
                    (bit < low).then(|| (part, bit + self.netlist[part].ty.bits() - low))
                })
            }
            _ => None,
        }
    }

    fn chain(&self, place: Place) -> impl Iterator<Item = Place> {
        std::iter::successors(Some(place), |&place| self.behind(place))
    }

    /// The register that this bit is, if it takes a new value in every clock.
    fn stage(&self, place: Place) -> Option<Place> {
        let (net, bit) = self.chain(place).last()?;
        let moves = |operands: &[Net]| {
            self.values[operands[1].index()] == Some(1) && self.values[operands[2].index()] == Some(0)
        };
        (self.netlist[net].is_register() && moves(&self.netlist[net].operands)).then_some((net, bit))
    }
}

/// The same circuit reading its outputs so many clocks sooner, if a long pipeline leads to them.
pub fn peeled(driven: &Driven, interface: &Interface, harness: &Harness) -> Result<Option<(Circuit, usize)>> {
    let is_told = interface.marks_output();
    // Nothing on the input's side may wait for the output.
    let is_one_way = !interface.assumes(Assumption::WaitsForResult)
        && !interface.is_reset_each_frame()
        && !interface.needs_flushing()
        && !interface.has_any(&[PortRole::OutReady, PortRole::StateOut]);
    let timing = &interface.timing;
    let is_steady = !interface.has_any(&[PortRole::Enable, PortRole::Done, PortRole::ErrorPosition])
        && timing.output.transfer == Transfer::Handshake
        && timing.output.framing == Framing::default()
        && Channel { transfer: Transfer::default(), ..timing.status } == Channel::default()
        && timing.status.transfer != Transfer::Pulse
        && (!interface.assumes(Assumption::Recovery) || !is_told);
    if !is_one_way || !is_steady || interface.is_free_running() {
        return Ok(None);
    }
    let netlist = harness.circuit.opened().netlist;
    let reset = netlist.find("bench.to_reset");
    let [running, resetting] = [0, 1].map(|level| Known::given(&netlist, reset, level));
    let paces_input = |port: &String| matches!(interface.pins.role_of(port), Some(PortRole::Ready | PortRole::Idle));
    let valid = interface.pins.get(PortRole::OutValid).map(|pin| &pin.bits[0]);
    if valid.is_some_and(|valid| paces_input(&valid.port)) {
        return Ok(None);
    }
    // A valid must not come out of the pipeline that did not go in since the reset.
    let is_emptied = |(net, bit): Place, idle: bool| match reset {
        Some(_) => {
            resetting.stage((net, bit)).is_some()
                && resetting.chain((netlist[net].operands[0], bit)).any(|place| resetting.level(place) == Some(idle))
        }
        None => {
            let is_unknown =
                harness.instance.uninitialised.iter().any(|&(register, mask)| register == net && mask >> bit & 1 == 1);
            !is_unknown && matches!(netlist[net].cell, Cell::Delay { init } if (init >> bit & 1 == 1) == idle)
        }
    };
    let sooner = |port: &str, index: usize, bit: &Bit| {
        let Bit::Of { net, index: place, .. } = *bit else { return Some(*bit) };
        let stage = running.stage((net, place))?;
        if valid
            .is_some_and(|valid| valid.port == port && valid.index == index && !is_emptied(stage, valid.is_inverted))
        {
            return None;
        }
        let entering = running.chain((netlist[stage.0].operands[0], stage.1));
        let (net, place) = entering.filter(|(net, _)| netlist[*net].name.is_some()).last()?;
        let is_design =
            netlist.lineage(netlist[net].block).first().is_some_and(|&block| netlist[block].name == "design");
        is_design.then(|| bits_of(net, &netlist[net].ty)[place as usize])
    };
    let is_read = |(port, _): &(&String, &Signal)| interface.pins.uses(port) && !paces_input(port);
    let read = harness.instance.outputs.iter().filter(is_read);
    let mut signals: HashMap<String, Signal> = read.map(|(port, bits)| (port.clone(), bits.clone())).collect();
    let mut depth = 0;
    while depth < if is_told { LONGEST } else { timing.output.latency } {
        let earlier = |(port, bits): (&String, &Signal)| {
            Some((
                port.clone(),
                bits.iter().enumerate().map(|(index, bit)| sooner(port, index, bit)).collect::<Option<Signal>>()?,
            ))
        };
        let Some(earlier) = signals.iter().map(earlier).collect() else { break };
        signals = earlier;
        depth += 1;
    }
    if !(SHORTEST..LONGEST).contains(&depth) {
        return Ok(None);
    }
    let sooner = interface.with(|changed| changed.timing.output.latency = timing.output.latency.saturating_sub(depth));
    // The design's nets are numbered before any that depend on the latency.
    let instantiate = |b: &mut crate::netlist::Builder, inputs: &HashMap<String, Signal>| {
        let mut instance = driven.design.instantiate(b, inputs)?;
        instance.outputs.extend(signals.clone());
        Ok(instance)
    };
    let mut circuit = Harness::build(driven.design.name(), &sooner, None, &instantiate)?.circuit;
    circuit.environment.holds_offers = harness.circuit.environment.holds_offers;
    circuit.forget_unread_unknowns();
    Ok(Some((circuit, depth)))
}
