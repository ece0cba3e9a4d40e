//! What a verdict takes for granted, and what a designer should look at.

use crate::bench::Circuit;
use crate::netlist::Net;
use crate::protocol::rule::names;
use std::fmt;

/// A limit that the check itself had to set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Assumption {
    OffersStand,
    BackToBack,
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Assumption::OffersStand => "a symbol that is offered stays there until it is taken",
            Assumption::BackToBack => {
                "frames come back to back, with no pause, back-pressure or reset; those were only sampled"
            }
        })
    }
}

/// What can be seen from the netlist alone.
pub fn of_circuit(circuit: &Circuit) -> Vec<String> {
    let netlist = &circuit.netlist;
    // One that was saved from a design has kept the warnings about the design's own ports.
    if netlist.interface.is_some() {
        return vec![];
    }
    let judged = circuit.judged_nets();
    let live = netlist.bits_reaching(netlist.whole(judged.iter().copied()));
    let name = |net: Net| netlist.local_name(net).to_string();
    // Another name for a register that is compared is compared too.
    let stages = circuit.register.iter().flat_map(|(_, stages)| stages);
    let is_unchecked = |net: &Net| !judged.contains(net) && !stages.clone().any(|&stage| stage == netlist.source(*net));
    // The bench reads all of a bus, though it may judge only what it makes of that.
    let is_on_bus = |net: &Net| circuit.bus.as_ref().is_some_and(|bus| bus.pins.outputs().contains(net));
    let design = circuit.design();
    let unchecked: Vec<String> =
        design.outputs().iter().copied().filter(|net| is_unchecked(net) && !is_on_bus(net)).map(name).collect();
    let idle: Vec<String> = design.inputs().filter(|net| live[net.index()] == 0).map(name).collect();
    let warnings = [("nothing checks", unchecked), ("no checked output depends on", idle)].into_iter();
    warnings.filter(|(_, ports)| !ports.is_empty()).map(|(what, ports)| format!("{what} {}", names(&ports))).collect()
}
