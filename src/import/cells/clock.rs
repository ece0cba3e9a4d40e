//! Finding the one input that clocks a design.

use super::clock_group::{self, ClockCopy};
use super::flip_flop::{Control, FlipFlop};
use super::json::{Flat, YosysBit, YosysCell};
use super::phases::Latch;
use super::{logic, memory, refusal};
use crate::error::Result;
use crate::text::{listed, printable, quoted};
use std::collections::{HashMap, HashSet};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Edge {
    Rising,
    Falling,
}

#[derive(Clone)]
pub struct Clocking {
    pub name: Option<String>,
    pub pin: Option<YosysBit>,
    pub copies: Vec<ClockCopy>,
    /// The edge of the input on which all storage acts, unless the design has latches or does more with the clock.
    pub only_edge: Option<Edge>,
}

/// The cell without state that drives each wire.
pub struct Drivers<'a>(HashMap<YosysBit, &'a YosysCell>);

impl<'a> Drivers<'a> {
    pub fn of(parts: &'a [YosysCell]) -> Drivers<'a> {
        Drivers(parts.iter().flat_map(|part| outputs(part).iter().map(move |&pin| (pin, part))).collect())
    }

    /// The inputs and stored bits that a wire is computed from.
    pub fn leaves(&self, pin: YosysBit) -> HashSet<YosysBit> {
        let mut seen = HashSet::from([pin]);
        let mut pending = vec![pin];
        while let Some(pin) = pending.pop() {
            if let Some(part) = self.0.get(&pin) {
                pending.extend(inputs(part).filter(|&input| seen.insert(input)));
            }
        }
        seen.retain(|pin| !self.0.contains_key(pin) && !matches!(pin, YosysBit::Level(_)));
        seen
    }
}

pub fn is_output(port: &str) -> bool {
    port == "Y" || port == "RD_DATA"
}

/// Of a cell without state, or a memory.
pub fn outputs(part: &YosysCell) -> &[YosysBit] {
    part.port(if part.is_memory() { "RD_DATA" } else { "Y" })
}

pub fn inputs(part: &YosysCell) -> impl Iterator<Item = YosysBit> {
    part.connections.iter().filter(|(port, _)| !is_output(port)).flat_map(|(_, pins)| pins.iter().copied())
}

fn sounds_like_a_clock(name: &str) -> bool {
    let name = name.to_lowercase();
    let is_enable = ["en", "gate", "sel"].iter().any(|word| name.contains(word));
    !is_enable && (name.contains("clk") || name.contains("clock") || ["ck", "tck", "sck", "phi"].contains(&&*name))
}

/// `group` is what the user gave as the clock.
pub fn find(flat: &mut Flat, group: Option<&str>) -> Result<Clocking> {
    let (given, copies) = group.map(|text| clock_group::join(flat, text)).transpose()?.flatten().unzip();
    let flat = &*flat;
    let memories = memory::memories(flat)?;
    let mut clocked: Vec<(Control, &YosysCell)> =
        flat.parts.iter().filter_map(|part| Some((FlipFlop::of(part)?.clock, part))).collect();
    for memory in &memories {
        let reads = memory.reads.iter().filter_map(|read| Some(read.register.as_ref()?.0.clock));
        clocked.extend(reads.chain(memory.writes.iter().map(|write| write.clock)).map(|clock| (clock, &memory.origin)));
    }
    let mut seen = HashSet::new();
    clocked.retain(|(clock, _)| seen.insert(*clock));
    let latches: Vec<Latch> = flat.parts.iter().filter_map(Latch::of).collect();
    let (pin, name) = clock_input(flat, &clocked, &latches, given)?.unzip();
    let is_data = |pin: YosysBit| {
        flat.parts.iter().filter(|part| part.kind.starts_with('$')).any(|part| {
            let is_clock_port = |port: &str| port.ends_with("CLK") || (port == "C" && FlipFlop::of(part).is_some());
            part.connections.iter().any(|(port, pins)| pins.contains(&pin) && !is_clock_port(port))
        })
    };
    let only_edge = match clocked[..] {
        _ if !latches.is_empty() => None,
        [] => Some(Edge::Rising),
        [((only, is_rising), _)] if Some(only) == pin && !is_data(only) => {
            Some(if is_rising { Edge::Rising } else { Edge::Falling })
        }
        _ => None,
    };
    Ok(Clocking { name: name.map(String::from), pin, copies: copies.unwrap_or_default(), only_edge })
}

fn clock_input<'a>(
    flat: &'a Flat,
    clocked: &[(Control, &YosysCell)],
    latches: &[Latch],
    given: Option<YosysBit>,
) -> Result<Option<(YosysBit, &'a str)>> {
    let drivers = Drivers::of(&flat.parts);
    let input_ports = || flat.ports.iter().filter(|port| port.direction == "input");
    let single_inputs = |leaves: &HashSet<YosysBit>| -> Vec<(YosysBit, &'a str)> {
        let ports = input_ports().filter(|port| port.bits.len() == 1 && leaves.contains(&port.bits[0]));
        ports.map(|port| (port.bits[0], port.name.as_str())).collect()
    };
    let stored: HashSet<YosysBit> = flat.parts.iter().flat_map(|part| part.port("Q").iter().copied()).collect();
    let mut cones: Vec<(HashSet<YosysBit>, &YosysCell)> =
        clocked.iter().map(|((pin, _), part)| (drivers.leaves(*pin), *part)).collect();
    // What a register takes straight from an input says most.
    cones.sort_by_key(|(leaves, _)| leaves.len());
    let all_leaves = cones.iter().flat_map(|(leaves, _)| leaves.clone());
    let enables = latches.iter().flat_map(|latch| drivers.leaves(latch.enable.0));
    let mut candidates = single_inputs(&if cones.is_empty() { enables.collect() } else { all_leaves.collect() });
    let named: Vec<_> = candidates.iter().copied().filter(|(_, name)| sounds_like_a_clock(name)).collect();
    let direct =
        cones.iter().filter(|(leaves, _)| leaves.len() == 1).find_map(|(leaves, _)| single_inputs(leaves).pop());
    if let Some(direct) = given.and_then(|pin| single_inputs(&HashSet::from([pin])).pop()).or(direct) {
        candidates = vec![direct];
        candidates.extend(named.into_iter().filter(|named| *named != direct));
    } else if !named.is_empty() || cones.is_empty() {
        candidates = named;
    }
    let clock = candidates.first().copied();
    for (leaves, part) in &cones {
        let inputs = single_inputs(leaves);
        let names = listed(&inputs.iter().map(|(_, name)| quoted(name)).collect::<Vec<_>>());
        let is_known = |pin: &YosysBit| stored.contains(pin) || input_ports().any(|port| port.bits.contains(pin));
        let is_related = leaves.iter().any(|leaf| stored.contains(leaf) || Some(*leaf) == clock.map(|(pin, _)| pin));
        let problem = match clock {
            _ if leaves.is_empty() => continue,
            _ if !leaves.iter().any(is_known) => "has a clock that nothing drives".into(),
            None => "has a clock that comes from no input of one bit".into(),
            Some(_) if !is_related && inputs.is_empty() => "has a clock that comes from no input of one bit".into(),
            Some((_, clock)) if !is_related => {
                let group = printable(&format!("{{{clock},~{}}}", inputs[0].1));
                format!(
                    "has the clock {names}, but others have {}; multiple clocks are not supported. If they are phases \
                     of one clock, give --port 'clock={group}', with a ~ on each that is inverted",
                    quoted(clock)
                )
            }
            Some(_) if inputs.iter().any(|input| candidates[1..].contains(input)) => format!(
                "has a clock made of {names}; multiple clocks are not supported, and if just one of these is a clock, \
                 put `clk` in its name. If they are phases of one clock, list them as in --port 'clock={{a,~b}}'"
            ),
            Some(_) => continue,
        };
        // A vendor's buffer or gate in the clock's path is the real cause.
        for part in flat.parts.iter().filter(|part| !part.kind.starts_with('$')) {
            logic::refuse_unless_logic(part)?;
        }
        return Err(refusal(part, &problem));
    }
    Ok(clock)
}
