//! GHDL's memories. Each is a ring: from the memory through its ports, in the order in which they act, and back.

use super::dump::{Gate, Net};
use super::wiring::{Wiring, refusal};
use crate::error::Result;
use crate::import::cells::YosysBit;
use serde_json::json;
use std::collections::HashMap;

pub fn is_part(gate: &Gate) -> bool {
    gate.kind.starts_with("$mem_") || is_memory(gate)
}

fn is_memory(gate: &Gate) -> bool {
    gate.kind == "$memory" || gate.kind == "$memory_init"
}

pub fn translate<'a>(wiring: &mut Wiring<'a>, gates: &'a [Gate]) -> Result<()> {
    let mut followers: HashMap<Net, Vec<&Gate>> = HashMap::new();
    for port in gates.iter().filter(|gate| is_part(gate) && !is_memory(gate)) {
        let links = if port.kind == "$mem_multiport" { 2 } else { 1 };
        for &link in port.inputs.iter().take(links).flatten() {
            followers.entry(link).or_default().push(port);
        }
    }
    for (index, memory) in gates.iter().enumerate().filter(|(_, gate)| is_memory(gate)) {
        let name = memory.name.clone().unwrap_or_else(|| format!("$memory{index}"));
        let mut width = None;
        let mut write_count = 0;
        // Each with a digit for every write port, which is 1 if that comes earlier in the ring.
        let mut pending = vec![(memory, String::new())];
        while let Some((gate, mut earlier_writes)) = pending.pop() {
            if let Some(port_width) = add_port(wiring, gate, &name, write_count, &earlier_writes)?
                && *width.get_or_insert(port_width) != port_width
            {
                return Err(refusal(memory, "is a memory with ports of different widths"));
            }
            if gate.kind == "$mem_wr_sync" {
                earlier_writes = format!("1{earlier_writes:0>write_count$}");
                write_count += 1;
            }
            let next = gate.outputs.first().and_then(|link| followers.remove(link)).unwrap_or_default();
            pending.extend(next.into_iter().map(|port| (port, earlier_writes.clone())));
        }
        let (Some(width @ 1..), Some(whole)) = (width, memory.outputs.first()) else { continue };
        wiring.memories.insert(name.clone(), json!({ "width": width, "size": whole.width / width }));
        if memory.kind == "$memory_init" {
            let pins = vec![("ADDR", vec![YosysBit::Level(false)]), ("DATA", wiring.input(memory, 1)?)];
            wiring.cell(memory, "$meminit", json!({ "MEMID": name }), pins);
        }
    }
    match followers.values().flatten().next() {
        Some(port) => Err(refusal(port, "belongs to no memory")),
        None => Ok(()),
    }
}

/// Returns the width of the port's data, if the gate is a port.
fn add_port(
    wiring: &mut Wiring,
    gate: &Gate,
    memory: &str,
    write_count: usize,
    earlier_writes: &str,
) -> Result<Option<usize>> {
    let data = match gate.kind.as_str() {
        "$mem_rd" | "$mem_rd_sync" => wiring.output(gate, 1),
        "$mem_wr_sync" => wiring.input(gate, 4)?,
        "$memory" | "$memory_init" | "$mem_multiport" => return Ok(None),
        _ => return Err(refusal(gate, "is not one that lfsrsim can simulate")),
    };
    let width = data.len();
    let is_write = gate.kind == "$mem_wr_sync";
    let mut parameters = json!({ "MEMID": memory, "PORTID": write_count });
    let address = wiring.input(gate, 1)?;
    parameters["ABITS"] = json!(address.len());
    let mut pins = vec![("ADDR", address), ("DATA", data)];
    if gate.kind != "$mem_rd" {
        let (clock, is_rising) = wiring.edge(gate, 2)?;
        parameters["CLK_ENABLE"] = json!(1);
        parameters["CLK_POLARITY"] = json!(u8::from(is_rising));
        parameters["TRANSPARENCY_MASK"] = json!(earlier_writes);
        pins.extend([("CLK", clock), ("EN", wiring.input(gate, 3)?.repeat(if is_write { width } else { 1 }))]);
    }
    wiring.cell(gate, if is_write { "$memwr_v2" } else { "$memrd_v2" }, parameters, pins);
    Ok(Some(width))
}
