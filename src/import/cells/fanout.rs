//! Which clocked blocks read a register on the edge that writes it.

use super::elaborated::bare_name;
use super::flip_flop::FlipFlop;
use super::json::{YosysBit, YosysCell};
use super::{Design, SourceLine, clock};
use std::collections::{HashMap, HashSet};

/// A flip-flop or a memory that takes a register's value, through any logic and any ports.
pub struct Reader {
    /// A flip-flop's always block, or a memory's declaration.
    pub line: SourceLine,
    pub name: String,
    pub is_memory: bool,
    /// It comes from the same text in the same instance as the register.
    pub is_same_block: bool,
}

pub struct Fanout {
    /// The register's always block.
    pub line: SourceLine,
    pub name: String,
    pub readers: Vec<Reader>,
}

impl Design {
    /// For each register that `is_wanted` by its block's line and its name.
    pub fn same_edge_fanout(&self, is_wanted: impl Fn(&SourceLine, &str) -> bool) -> Vec<Fanout> {
        let flat = self.as_read();
        let mut names: HashMap<YosysBit, &str> = HashMap::new();
        for wire in flat.names.iter().filter(|wire| wire.is_register) {
            names.extend(wire.bits.iter().map(|&bit| (bit, bare_name(&wire.path))));
        }
        let mut loads: HashMap<YosysBit, Vec<(&str, &YosysCell)>> = HashMap::new();
        for part in &flat.parts {
            for (port, bits) in part.connections.iter().filter(|(port, _)| !clock::is_output(port)) {
                bits.iter().for_each(|&bit| loads.entry(bit).or_default().push((port, part)));
            }
        }
        let mut all = Vec::new();
        for part in &flat.parts {
            let (Some(register), Some(line)) = (FlipFlop::of(part), part.lines().pop()) else { continue };
            for bits in part.port("Q").chunk_by(|low, high| names.get(low) == names.get(high)) {
                let Some(&name) = names.get(&bits[0]).filter(|name| is_wanted(&line, name)) else { continue };
                let reader = |load: &YosysCell| {
                    let stored = load.port("Q").first().and_then(|bit| names.get(bit).copied());
                    let is_same_text = load.attributes.get("src") == part.attributes.get("src");
                    Some(Reader {
                        line: load.lines().pop()?,
                        name: stored.unwrap_or(bare_name(load.memory_id())).into(),
                        is_memory: load.is_memory(),
                        is_same_block: is_same_text && load.instance == part.instance,
                    })
                };
                let stores = storage_reached(bits, &loads).into_iter();
                let others = stores.filter(|&load| !std::ptr::eq(load, part) && is_written_on(load, register.clock));
                all.push(Fanout {
                    line: line.clone(),
                    name: name.into(),
                    readers: others.filter_map(reader).collect(),
                });
            }
        }
        all
    }
}

fn is_written_on(part: &YosysCell, (wire, is_rising): (YosysBit, bool)) -> bool {
    let mut write_clocks = part.port("WR_CLK").iter().zip(part.bits("WR_CLK_POLARITY"));
    FlipFlop::of(part).is_some_and(|register| register.clock == (wire, is_rising))
        || write_clocks.any(|clock| clock == (&wire, YosysBit::Level(is_rising)))
}

/// The flip-flops and memories whose next values depend on some bits.
fn storage_reached<'a>(bits: &[YosysBit], loads: &HashMap<YosysBit, Vec<(&str, &'a YosysCell)>>) -> Vec<&'a YosysCell> {
    let mut reached = Vec::new();
    let mut seen = HashSet::new();
    let mut pending = bits.to_vec();
    while let Some(bit) = pending.pop() {
        for &(port, part) in loads.get(&bit).into_iter().flatten() {
            let is_stored = match port {
                "WR_DATA" | "WR_ADDR" | "WR_EN" => true,
                "D" | "EN" | "SRST" => part.connections.contains_key("Q"),
                _ => false,
            };
            if !seen.insert((std::ptr::from_ref(part), is_stored)) {
                continue;
            }
            if is_stored {
                reached.push(part);
            } else {
                pending.extend(clock::outputs(part));
            }
        }
    }
    reached
}
