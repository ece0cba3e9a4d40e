//! What `info CIRCUIT` says.

use super::Facts;
use crate::bench::Circuit;
use crate::bench::pace::{Pace, TIMED_SYMBOLS};
use crate::cli::source::Source;
use crate::error::Result;
use crate::netlist::cost::{Cost, kind};
use crate::netlist::{Net, Netlist};
use crate::text::{counted, joined};
use serde_json::json;

pub fn facts(source: &Source) -> Result<Facts> {
    let (netlist, mut facts) = (source.netlist()?, Facts::default());
    facts.add("circuit", netlist.name(), "name", netlist.name());
    if !netlist.about().is_empty() {
        facts.add("about", netlist.about(), "about", netlist.about());
    }
    if netlist.claim.is_none() {
        structure(&mut facts, &netlist);
        return Ok(facts);
    }
    let circuit = source.bind(netlist)?;
    let (code, role) = (&circuit.contract.code, circuit.contract.role.name);
    facts.add("code", format!("{code} ({})", code.order.description()), "code", code.to_string());
    facts.add("role", role, "role", role);
    structure(&mut facts, &circuit.netlist);
    timing(&mut facts, &circuit);
    circuit.contract.code.lfsr().into_iter().for_each(|lfsr| super::sequence::lfsr(&mut facts, lfsr));
    Ok(facts)
}

fn structure(facts: &mut Facts, netlist: &Netlist) {
    let names = |nets: &[Net]| nets.iter().map(|&net| netlist.path(net)).collect::<Vec<_>>();
    let blocks = netlist.children(crate::netlist::BlockId::TOP).map(|block| netlist[block].name.clone()).collect();
    for (label, names) in [
        ("inputs", names(&netlist.inputs().collect::<Vec<_>>())),
        ("outputs", names(netlist.outputs())),
        ("blocks", blocks),
    ] {
        facts.add(label, if names.is_empty() { "none".into() } else { names.join(", ") }, label, names);
    }
    let cost = Cost::of(netlist);
    let width = cost.cells.values().max().unwrap_or(&0).to_string().len();
    facts.add(
        "cells",
        joined(cost.cells.iter().map(|(kind, count)| format!("{count:>width$} {kind}")), "\n"),
        "cells",
        json!(cost.cells),
    );
    facts.add("register bits", cost.register_bits, "register_bits", cost.register_bits);
    facts.line("memory bits", format!("{} RAM, {} ROM", cost.ram_bits, cost.rom_bits));
    facts.value("ram_bits", cost.ram_bits);
    facts.value("rom_bits", cost.rom_bits);
    facts.value("xor_gates", cost.xor_gates);
    cost.xor_gates
        .inspect(|gates| facts.line("XOR gates", format!("{gates} in the field arithmetic, before any sharing")));
    let kinds: Vec<&str> = cost
        .longest_path
        .iter()
        .filter(|&&net| !netlist[net].is_register())
        .filter_map(|&net| kind(netlist, net))
        .collect();
    let named =
        names(&cost.longest_path.iter().copied().filter(|&net| netlist[net].name.is_some()).collect::<Vec<_>>());
    let runs = kinds
        .chunk_by(|a, b| a == b)
        .map(|run| if run.len() == 1 { run[0].into() } else { format!("{} x{}", run[0], run.len()) });
    let text = format!("{}: {}\n{}", counted(kinds.len(), "cell"), joined(runs, ", "), named.join(" -> "));
    facts.add("longest path", text, "longest_path", json!({ "cells": kinds.len(), "kinds": kinds, "nets": named }));
}

fn timing(facts: &mut Facts, circuit: &Circuit) {
    let Pace { latency, period } = match circuit.pace() {
        Ok(timing) => timing,
        Err(error) => return facts.line("latency", format!("unknown: {error}")),
    };
    let of =
        if circuit.contract.input_length.is_none() { format!(", for {TIMED_SYMBOLS} symbols") } else { String::new() };
    facts.add(
        "latency",
        format!("{} from first symbol in to first symbol out", counted(latency, "clock")),
        "latency",
        latency,
    );
    facts.add("clocks a frame", format!("{period}, back to back{of}"), "clocks_per_frame", period);
}
