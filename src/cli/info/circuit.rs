//! What `info CIRCUIT` says.

use super::Facts;
use crate::bench::Circuit;
use crate::bench::pace::Pace;
use crate::cli::source::Source;
use crate::error::Result;
use crate::netlist::cost::{Cost, kind};
use crate::netlist::matrix::{self, BlockMatrix};
use crate::netlist::{Net, Netlist, split_number};
use crate::text::{counted, joined};
use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use serde_json::json;
use std::ops::Range;

/// Without `--full`, only the first matrix is printed, and only up to this size.
const MOST_ROWS_SHOWN: usize = 32;
const MOST_COLUMNS_SHOWN: usize = 96;
const MOST_STEPS_SHOWN: usize = 12;

pub fn facts(source: &Source, full: bool) -> Result<Facts> {
    let (netlist, mut facts) = (source.netlist()?, Facts::default());
    facts.add("circuit", netlist.name(), "name", netlist.name());
    if !netlist.about().is_empty() {
        facts.add("about", netlist.about(), "about", netlist.about());
    }
    if netlist.claim.is_none() {
        structure(&mut facts, &netlist, full);
        return Ok(facts);
    }
    let circuit = source.bind(netlist)?;
    let (code, role) = (&circuit.contract.code, circuit.contract.role.name);
    facts.add("code", format!("{code} ({})", code.order.description()), "code", code.to_string());
    facts.add("role", role, "role", role);
    structure(&mut facts, circuit.design(), full);
    timing(&mut facts, &circuit);
    circuit.contract.code.lfsr().into_iter().for_each(|lfsr| super::sequence::lfsr(&mut facts, lfsr));
    Ok(facts)
}

/// `a, b0..b63`. Lanes of several ports may come in turns.
fn in_runs(names: &[String]) -> String {
    let mut runs: IndexMap<&str, Vec<&str>> = IndexMap::new();
    for name in names {
        runs.entry(split_number(name).0).or_default().push(name);
    }
    let run = |run: &Vec<&str>| match run[..] {
        [first, _, _, .., last] => format!("{first}..{last}"),
        _ => run.join(", "),
    };
    if names.is_empty() { "none".into() } else { joined(runs.values().map(run), ", ") }
}

fn in_short(mut items: Vec<String>, separator: &str) -> String {
    if items.len() > MOST_STEPS_SHOWN {
        items.splice(MOST_STEPS_SHOWN / 2..items.len() - MOST_STEPS_SHOWN / 2, ["...".to_string()]);
    }
    items.join(separator)
}

fn matrices(facts: &mut Facts, netlist: &Netlist, full: bool) {
    let mut all = Vec::new();
    for block in netlist.blocks() {
        let Some(matrix) = BlockMatrix::of(netlist, block) else { continue };
        let columns = matrix::groups(netlist, &matrix.inputs);
        let sizes = |groups: &[(&str, Range<usize>)]| {
            joined(groups.iter().map(|(name, bits)| format!("{name} ({})", bits.len())), ", ")
        };
        let pipeline = if matrix.latency > 0 {
            format!(" between registers, {}", counted(matrix.latency, "clock"))
        } else {
            String::new()
        };
        let mut lines = vec![
            format!(
                "{} from {}; {} ones",
                sizes(&matrix::groups(netlist, &matrix.outputs)),
                sizes(&columns),
                matrix.ones()
            ),
            format!(
                "{}, or {} unshared; depth {}{pipeline}",
                counted(matrix.gates, "XOR gate"),
                matrix.unshared_gates(),
                matrix.depth
            ),
        ];
        let is_shown = full
            || (matrix.rows.len() <= MOST_ROWS_SHOWN && matrix.inputs.len() <= MOST_COLUMNS_SHOWN && all.is_empty());
        let digits = |row: &FixedBitSet, bits: Range<usize>| {
            bits.map(|column| if row[column] { '1' } else { '0' }).collect::<String>()
        };
        if is_shown {
            lines.extend(
                matrix.rows.iter().map(|row| {
                    joined(columns.iter().map(|(_, bits)| digits(row, bits.clone())), " ").replace('0', ".")
                }),
            );
        }
        facts.line(&netlist[block].name, lines.join("\n"));
        let bit_names = |bits: &[matrix::Bit]| {
            bits.iter().map(|&(net, place)| format!("{}[{place}]", netlist.path(net))).collect::<Vec<_>>()
        };
        let entries = is_shown.then(|| {
            let rows: Vec<String> = matrix.rows.iter().map(|row| digits(row, 0..matrix.inputs.len())).collect();
            json!({ "inputs": bit_names(&matrix.inputs), "outputs": bit_names(&matrix.outputs), "rows": rows })
        });
        all.push(json!({
            "block": netlist[block].name, "rows": matrix.rows.len(), "columns": matrix.inputs.len(), "ones": matrix.ones(),
            "gates": matrix.gates, "unshared_gates": matrix.unshared_gates(), "depth": matrix.depth, "latency": matrix.latency,
            "entries": entries,
        }));
    }
    if !all.is_empty() {
        facts.value("matrices", all);
    }
}

fn structure(facts: &mut Facts, netlist: &Netlist, full: bool) {
    let names = |nets: &[Net]| nets.iter().map(|&net| netlist.path(net)).collect::<Vec<_>>();
    let blocks = netlist.children(crate::netlist::BlockId::TOP).map(|block| netlist[block].name.clone()).collect();
    for (label, names) in [
        ("inputs", names(&netlist.inputs().collect::<Vec<_>>())),
        ("outputs", names(netlist.outputs())),
        ("blocks", blocks),
    ] {
        facts.add(label, in_runs(&names), label, names);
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
    if !netlist.has_bus() {
        cost.xor_gates
            .inspect(|gates| facts.line("XOR gates", format!("{gates} in the field arithmetic, before any sharing")));
    }
    matrices(facts, netlist, full);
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
    let text = format!(
        "{}: {}\n{}",
        counted(kinds.len(), "cell"),
        in_short(runs.collect(), ", "),
        in_short(named.clone(), " -> ")
    );
    facts.add("longest path", text, "longest_path", json!({ "cells": kinds.len(), "kinds": kinds, "nets": named }));
}

fn timing(facts: &mut Facts, circuit: &Circuit) {
    let Pace { latency, period } = match circuit.pace() {
        Ok(timing) => timing,
        Err(error) => return facts.line("latency", format!("unknown: {error}")),
    };
    let of = if circuit.contract.input_length.is_none() {
        format!(", for {} symbols", circuit.timed_length())
    } else {
        String::new()
    };
    facts.add(
        "latency",
        format!("{} from first symbol in to first symbol out", counted(latency, "clock")),
        "latency",
        latency,
    );
    facts.add("clocks a frame", format!("{period}, back to back{of}"), "clocks_per_frame", period);
}
