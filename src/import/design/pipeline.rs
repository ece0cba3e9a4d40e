//! Looking past a plain pipeline at a design's output.
//!
//! Every pattern of pauses that a long pipeline can hold is a control state of its own, and a proof would have to visit
//! them all. But where each output bit is only another bit delayed, it is enough to prove that other bit right.

use super::adapter::{self, Adapted};
use super::subject::{Style, Subject};
use crate::bench::protocol::Protocol;
use crate::bench::{Circuit, PortRole};
use crate::error::Result;
use crate::import::cells::{Bit, Signal, bits_of};
use crate::netlist::{Cell, Net, Netlist};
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
pub fn peeled(subject: &Subject, protocol: Protocol, adapted: &Adapted) -> Result<Option<(Circuit, usize)>> {
    let is_told = subject.has(PortRole::OutValid);
    // Nothing on the input's side may wait for the output.
    let is_one_way = !protocol.needs.waits_for_result
        && !protocol.needs.lasting_valid
        && !protocol.freezes
        && !subject.has(PortRole::OutReady);
    let is_steady = !subject.has(PortRole::Enable)
        && protocol.flag_lag == 0
        && !protocol.flag_is_pulse
        && (protocol.recovery == 0 || !is_told);
    let is_adapted =
        subject.style == Style::Frames || (subject.style == Style::Messages && (!is_told || subject.tells_results()));
    if !is_one_way || !is_steady || !is_adapted {
        return Ok(None);
    }
    let netlist = adapted.circuit.opened().netlist;
    let reset = netlist.find("bench.to_reset");
    let [running, resetting] = [0, 1].map(|level| Known::given(&netlist, reset, level));
    let paces_input = |port: &String| matches!(subject.ports.role_of(port), Some(PortRole::Ready | PortRole::Idle));
    let valid = subject.ports.get(PortRole::OutValid).map(|pin| &pin.bits[0]);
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
                adapted.instance.uninitialised.iter().any(|&(register, mask)| register == net && mask >> bit & 1 == 1);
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
    let read = adapted.read.iter().filter(|port| !paces_input(port));
    let mut signals: HashMap<String, Signal> = read.map(|port| (port.clone(), adapted.signals[port].clone())).collect();
    let mut depth = 0;
    while depth < if is_told { LONGEST } else { protocol.latency } {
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
    let sooner = Protocol { latency: protocol.latency.saturating_sub(depth), ..protocol };
    let mut circuit = adapter::build_reading(subject, sooner, &signals)?.circuit;
    circuit.environment.holds_offers = adapted.circuit.environment.holds_offers;
    adapter::forget_unread_unknowns(&mut circuit);
    Ok(Some((circuit, depth)))
}
