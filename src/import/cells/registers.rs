//! The designer's registers: what each is called, and which line computes it.

use super::flip_flop::FlipFlop;
use super::json::{Flat, YosysBit, YosysCell};
use super::memory::{Memory, memories};
use super::signal::Bit;
use super::{logic, names};
use crate::error::Result;
use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::Arc;

/// How many multiplexers to look through for one bit.
const MOST_MULTIPLEXERS: usize = 64;

/// One bit of a flip-flop, or of an array's entry. Its texts are shared, so it is cheap to clone.
#[derive(Clone, Debug)]
pub struct RegisterBit {
    /// The bit of a delay cell that holds it.
    pub bit: Bit,
    /// The designer's path from inside the top module, such as `core.r2` or `lane[1].r`.
    pub name: Arc<str>,
    /// Its place in that name, counted from 0 at the right-hand end of the declared range.
    pub index: usize,
    pub width: usize,
    /// `file.v:17`: the assignment that computes it, or the always block if it is only copied.
    pub source: Option<Arc<str>>,
    /// That of its always block.
    pub block: Option<Arc<str>>,
}

/// The cell that drives each wire, and the wire's place in its output.
type Drivers<'a> = HashMap<YosysBit, (&'a YosysCell, usize)>;

fn drivers(flat: &Flat) -> Drivers<'_> {
    let mut drivers = HashMap::new();
    for part in &flat.parts {
        drivers.extend(part.port("Y").iter().enumerate().map(|(place, &pin)| (pin, (part, place))));
    }
    drivers
}

/// The design's memories, with the line behind each write.
pub fn described_memories(flat: &Flat) -> Result<Vec<Memory>> {
    let drivers = drivers(flat);
    let mut memories = memories(flat)?;
    for write in memories.iter_mut().flat_map(|memory| &mut memory.writes) {
        write.source = write.data.iter().find_map(|&pin| computing_line(pin, &drivers)).map(Arc::from);
    }
    Ok(memories)
}

/// For each named wire that a flip-flop drives. `bit` is left for an instance to fill in.
pub fn describe(flat: &Flat) -> HashMap<YosysBit, RegisterBit> {
    let drivers = drivers(flat);
    let mut sources = HashMap::new();
    for part in flat.parts.iter().filter(|part| FlipFlop::of(part).is_some()) {
        for (&q, &d) in part.port("Q").iter().zip(part.port("D")) {
            let block = part.source().map(Arc::from);
            sources.insert(q, (computing_line(d, &drivers).map(Arc::from).or(block.clone()), block));
        }
    }
    let mut registers = HashMap::new();
    for wire in names::by_preference(flat) {
        let name: Arc<str> = wire.path.as_str().into();
        for (index, pin) in wire.bits.iter().enumerate() {
            if let Some((source, block)) = sources.remove(pin) {
                let width = wire.bits.len();
                registers.insert(
                    *pin,
                    RegisterBit { bit: Bit::Level(false), name: name.clone(), index, width, source, block },
                );
            }
        }
    }
    registers
}

/// The line of the nearest cell behind `d` that does more than choose, as resets, enables and loads do.
fn computing_line(d: YosysBit, drivers: &Drivers) -> Option<String> {
    let mut seen = HashSet::new();
    let mut pending = VecDeque::from([d]);
    while let Some(pin) = pending.pop_front() {
        let Some(&(part, place)) = drivers.get(&pin) else { continue };
        if seen.len() > MOST_MULTIPLEXERS || !seen.insert(pin) {
            continue;
        }
        if ["mux", "pmux", "bmux", "buf", "pos"].contains(&logic::operation(&part.kind).as_str()) {
            let options = ["B", "A"].map(|port| part.port(port).iter().skip(place).step_by(part.port("Y").len()));
            pending.extend(options.into_iter().flatten());
        } else if let Some(source) = part.source() {
            return Some(source);
        }
    }
    None
}
