//! Memories as flip-flops and logic, since any of their ports may have a clock of its own.

use super::copies::{Bits, Copies, ONE, ZERO};
use super::set_first_values;
use super::storage::{Store, Trigger};
use crate::error::Result;
use crate::import::cells::flip_flop::FlipFlop;
use crate::import::cells::json::{Flat, Wire, YosysBit};
use crate::import::cells::memory::{DEEPEST_RAM, Memory, WritePort, memories};
use crate::import::cells::refusal;

/// The logic goes into `copies`.
pub fn as_stores_and_logic(flat: &mut Flat, copies: &mut Copies) -> Result<Vec<Store>> {
    let mut stores = Vec::new();
    for memory in memories(flat)? {
        let entries = if memory.writes.is_empty() { vec![] } else { entries(&memory, flat, copies, &mut stores)? };
        for read in &memory.reads {
            let mut value = if memory.writes.is_empty() {
                look_up(&memory, &read.address, copies)
            } else {
                choose(&memory, &entries, &read.address, copies)
            };
            let Some((flip_flop, sees)) = &read.register else {
                copies.add("$pos", [("A", value), ("Y", read.data.clone())]);
                continue;
            };
            for (write, _) in memory.writes.iter().zip(sees).filter(|(_, sees)| **sees == ONE) {
                value = written(write, read.address.clone(), &value, copies);
            }
            set_first_values(flat, &read.data, &flip_flop.first);
            let trigger = Trigger::Edge(FlipFlop { d: value, ..flip_flop.clone() });
            stores.push(Store::new(trigger, read.data.clone(), &memory.origin));
        }
    }
    Ok(stores)
}

fn number(value: u64, width: usize) -> Bits {
    (0..width).map(|place| YosysBit::Level(value >> place.min(63) & 1 == 1)).collect()
}

/// Adds a flip-flop for each entry, and returns their outputs.
fn entries(memory: &Memory, flat: &mut Flat, copies: &mut Copies, stores: &mut Vec<Store>) -> Result<Vec<Bits>> {
    let clock = memory.writes[0].clock;
    if memory.writes.iter().any(|write| write.clock != clock) {
        return Err(refusal(&memory.origin, "is a memory that is written on several clocks or edges"));
    }
    let size = memory.contents.len() / memory.width;
    if memory.offset < 0 || memory.offset as usize + size > DEEPEST_RAM {
        let what = format!("is a RAM with addresses outside 0 to {DEEPEST_RAM}, in a design with clock phases");
        return Err(refusal(&memory.origin, &what));
    }
    let mut entries = Vec::new();
    for (address, first) in (memory.offset as u64..).zip(memory.contents.chunks(memory.width)) {
        let output = copies.new_wires(memory.width);
        set_first_values(flat, &output, first);
        let d =
            memory.writes.iter().fold(output.clone(), |old, write| written(write, number(address, 16), &old, copies));
        let flip_flop = FlipFlop {
            clock,
            d,
            first: vec![],
            enable: None,
            synchronous: None,
            asynchronous: None,
            reset_needs_enable: false,
        };
        stores.push(Store::new(Trigger::Edge(flip_flop), output.clone(), &memory.origin));
        if !memory.name.contains('$') {
            flat.names.push(Wire {
                declared_at: None,
                path: format!("{}[{address}]", memory.name),
                bits: output.clone(),
                is_register: true,
            });
        }
        entries.push(output);
    }
    Ok(entries)
}

/// What the entry at `address` holds after the write.
fn written(write: &WritePort, address: Bits, old: &[YosysBit], copies: &mut Copies) -> Bits {
    let is_hit = copies.make("$eq", vec![write.address.clone(), address], 1)[0];
    let bit = |pins: &[YosysBit], place: usize| pins.get(place).copied().unwrap_or(ZERO);
    let places: Vec<usize> = (0..old.len()).collect();
    let mut new = Vec::new();
    for run in places.chunk_by(|&low, &high| bit(&write.enable, low) == bit(&write.enable, high)) {
        let takes = copies.and(is_hit, bit(&write.enable, run[0]));
        let data: Bits = run.iter().map(|&place| bit(&write.data, place)).collect();
        new.extend(copies.select(takes, &data, &old[run[0]..][..run.len()]));
    }
    new
}

/// The entry at an address, or x if there is none.
fn choose(memory: &Memory, entries: &[Bits], address: &[YosysBit], copies: &mut Copies) -> Bits {
    let undefined = vec![YosysBit::Undefined; memory.width];
    let mut options = vec![undefined.clone(); memory.offset as usize];
    options.extend_from_slice(entries);
    for &bit in address {
        let pick = |pair: &[Bits]| copies.select(bit, pair.get(1).unwrap_or(&undefined), &pair[0]);
        options = options.chunks(2).map(pick).collect();
    }
    options.swap_remove(0)
}

/// A ROM with just this port, which is then a cell without state.
fn look_up(memory: &Memory, address: &[YosysBit], copies: &mut Copies) -> Bits {
    let data = copies.new_wires(memory.width);
    let digit = |bit: &YosysBit| match *bit {
        ZERO => '0',
        ONE => '1',
        _ => 'x',
    };
    let rom = copies.add("$mem_v2", [("RD_ADDR", address.to_vec()), ("RD_DATA", data.clone())]);
    rom.attributes = memory.origin.attributes.clone();
    rom.parameters.extend([
        ("INIT".into(), memory.contents.iter().rev().map(digit).collect::<String>().into()),
        ("WIDTH".into(), memory.width.into()),
        ("SIZE".into(), (memory.contents.len() / memory.width).into()),
        ("OFFSET".into(), memory.offset.into()),
        ("ABITS".into(), address.len().into()),
        ("RD_PORTS".into(), 1.into()),
    ]);
    data
}
