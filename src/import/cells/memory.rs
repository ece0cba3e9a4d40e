//! Yosys's memories.

use super::flip_flop::{Control, FlipFlop};
use super::json::{Flat, YosysBit, YosysCell, number_of};
use super::signal::{Importer, Signal, constant, extended, word};
use super::{bits_of, refusal};
use crate::error::Result;
use crate::netlist::expr::{Signal as _, choose, mux};
use crate::netlist::{Expr, Net, Type};
use std::sync::Arc;

pub const DEEPEST_RAM: usize = 1 << 14;
const LARGEST_ROM_BITS: usize = 1 << 25;

pub struct ReadPort {
    pub address: Vec<YosysBit>,
    pub data: Vec<YosysBit>,
    /// The register behind a clocked port, and the write ports whose new data it sees.
    pub register: Option<(FlipFlop, Vec<YosysBit>)>,
}

pub struct WritePort {
    pub clock: Control,
    pub enable: Vec<YosysBit>,
    pub address: Vec<YosysBit>,
    pub data: Vec<YosysBit>,
    /// `file.v:17`, the line that computes the data.
    pub source: Option<Arc<str>>,
}

pub struct Memory {
    pub name: String,
    pub origin: YosysCell,
    pub width: usize,
    /// The address of the first entry.
    pub offset: i64,
    /// Every entry's bits, end to end.
    pub contents: Vec<YosysBit>,
    pub reads: Vec<ReadPort>,
    pub writes: Vec<WritePort>,
}

/// From `$mem_v2` cells, or from the separate port cells that Yosys has before `memory_collect`.
pub fn memories(flat: &Flat) -> Result<Vec<Memory>> {
    let mut parts: Vec<&YosysCell> = flat.parts.iter().filter(|part| part.is_memory()).collect();
    let mut memories = Vec::new();
    parts.sort_by_key(|part| (part.memory_id().to_string(), part.number("PORTID") + part.number("PRIORITY")));
    for cells in parts.chunk_by(|a, b| a.memory_id() == b.memory_id()) {
        let (origin, is_whole) = (cells[0], ["$mem", "$mem_v2"].contains(&cells[0].kind.as_str()));
        let declared = flat.memories.get(origin.memory_id()).copied().unwrap_or_default();
        let (width, size, offset) = if is_whole {
            (origin.number("WIDTH"), origin.number("SIZE"), origin.number("OFFSET") as i32 as i64)
        } else {
            (declared.width, declared.size, declared.start_offset)
        };
        if !(1..=LARGEST_ROM_BITS).contains(&width.saturating_mul(size)) {
            return Err(refusal(origin, &format!("is a memory past the limit of {LARGEST_ROM_BITS} bits, or of none")));
        }
        let mut contents = if is_whole { origin.bits("INIT") } else { vec![] };
        contents.resize(width * size, YosysBit::Undefined);
        let mut memory = Memory {
            name: origin.memory_id().into(),
            origin: origin.clone(),
            width,
            offset,
            contents,
            reads: vec![],
            writes: vec![],
        };
        for part in cells {
            match &part.kind[4..] {
                "" | "_v2" => {
                    (0..part.number("RD_PORTS").min(1 << 16)).for_each(|port| memory.add_read(part, "RD_", port));
                    (0..part.number("WR_PORTS").min(1 << 16)).for_each(|port| memory.add_write(part, "WR_", port));
                }
                "rd" | "rd_v2" => memory.add_read(part, "", 0),
                "wr" | "wr_v2" => memory.add_write(part, "", 0),
                "init" | "init_v2" => {
                    let address = number_of(part.port("ADDR"));
                    let start = (memory.entry_at(address, part.port("ADDR").len()) as usize).saturating_mul(width);
                    for (place, (entry, &bit)) in
                        memory.contents.iter_mut().skip(start).zip(part.port("DATA")).enumerate()
                    {
                        *entry = if part.port("EN").get(place % width) == Some(&YosysBit::Level(false)) {
                            *entry
                        } else {
                            bit
                        };
                    }
                }
                _ => return Err(refusal(part, super::UNKNOWN)),
            }
        }
        if memory
            .reads
            .iter()
            .map(|read| &read.address)
            .chain(memory.writes.iter().map(|write| &write.address))
            .any(|address| address.len() > 64)
        {
            return Err(refusal(origin, "is a memory with an address of more than 64 bits"));
        }
        memories.push(memory);
    }
    Ok(memories)
}

fn share(pins: &[YosysBit], port: usize, width: usize) -> Vec<YosysBit> {
    pins.iter().skip(port.saturating_mul(width)).take(width).copied().collect()
}

impl Memory {
    /// Counted from the first. Addresses below zero are written in two's complement, in `bits` bits.
    pub fn entry_at(&self, address: u64, bits: usize) -> u64 {
        let entry = address.wrapping_sub(self.offset as u64);
        if self.offset < 0 { entry & Type::Word(bits.clamp(1, 64) as u32).largest() } else { entry }
    }

    fn add_read(&mut self, part: &YosysCell, prefix: &str, port: usize) {
        let pins = |name: &str, width: usize| share(part.port(&format!("{prefix}{name}")), port, width);
        let parameter = |name: &str, width: usize| share(&part.bits(&format!("{prefix}{name}")), port, width);
        let is_set = |name: &str| parameter(name, 1) == [YosysBit::Level(true)];
        let control = |name: &str, level: bool| pins(name, 1).first().map(|&pin| (pin, level));
        let reset = |name: &str| {
            control(name, true)
                .filter(|(pin, _)| *pin != YosysBit::Level(false))
                .map(|control| (control, parameter(&format!("{name}_VALUE"), self.width)))
        };
        let register = control("CLK", is_set("CLK_POLARITY")).filter(|_| is_set("CLK_ENABLE")).map(|clock| {
            let (synchronous, asynchronous, reset_needs_enable) =
                (reset("SRST"), reset("ARST"), is_set("CE_OVER_SRST"));
            let sees = if is_set("TRANSPARENT") {
                vec![YosysBit::Level(true); 64]
            } else {
                parameter("TRANSPARENCY_MASK", if prefix.is_empty() { 64 } else { part.number("WR_PORTS") })
            };
            (
                FlipFlop {
                    clock,
                    d: vec![],
                    first: parameter("INIT_VALUE", self.width),
                    enable: control("EN", true),
                    synchronous,
                    asynchronous,
                    reset_needs_enable,
                },
                sees,
            )
        });
        self.reads.push(ReadPort {
            address: pins("ADDR", part.number("ABITS")),
            data: pins("DATA", self.width),
            register,
        });
    }

    fn add_write(&mut self, part: &YosysCell, prefix: &str, port: usize) {
        let pins = |name: &str, width: usize| share(part.port(&format!("{prefix}{name}")), port, width);
        let rising = share(&part.bits(&format!("{prefix}CLK_POLARITY")), port, 1) == [YosysBit::Level(true)];
        let clock = (pins("CLK", 1).first().copied().unwrap_or(YosysBit::Undefined), rising);
        self.writes.push(WritePort {
            clock,
            enable: pins("EN", self.width),
            address: pins("ADDR", part.number("ABITS")),
            data: pins("DATA", self.width),
            source: None,
        });
    }
}

impl Importer<'_> {
    pub fn declare_reads(&mut self, memory: &Memory) -> Result<Vec<Vec<Net>>> {
        memory.reads.iter().map(|read| self.declare(&read.data, 64, &memory.origin)).collect()
    }

    /// An address counted from the first entry.
    fn index(&mut self, memory: &Memory, address: &[YosysBit]) -> (Signal, Net) {
        let (bits, size) = (self.signal(address), memory.contents.len() / memory.width);
        let width = bits.len().max(Type::holding(size).bits() as usize);
        let index = if memory.offset < 0 && !bits.is_empty() {
            (word(&bits) - (memory.offset as u64 & Type::Word(bits.len() as u32).largest()))
                .cast(&Type::Word(width as u32))
        } else {
            word(&extended(bits.clone(), width, false)) - (memory.offset as u64 & Type::Word(width as u32).largest())
        };
        (bits, self.temporary(width, index))
    }

    /// A memory that is written becomes a delay cell for each entry, so it may have any number of ports.
    pub fn memory(&mut self, memory: &Memory, reads: &[Vec<Net>]) -> Result<()> {
        let entries: Vec<&[YosysBit]> = memory.contents.chunks(memory.width).collect();
        if !memory.writes.is_empty() && entries.len() > DEEPEST_RAM {
            return Err(refusal(&memory.origin, &format!("is a RAM past the limit of {DEEPEST_RAM} entries")));
        }
        let write = |write: &WritePort| {
            (
                extended(self.signal(&write.enable), memory.width, false),
                self.index(memory, &write.address),
                extended(self.signal(&write.data), memory.width, false),
            )
        };
        let writes: Vec<(Signal, (Signal, Net), Signal)> = memory.writes.iter().map(write).collect();
        let written = |old: Expr, span: std::ops::Range<usize>, at: Expr, port: usize| {
            let (enable, (_, index), data) = &writes[port];
            let (hit, mask) = (
                index.equals(
                    at.cast(&Type::Word(64))
                        .cast(&Type::Word(Type::holding(entries.len()).bits().max(writes[port].1.0.len() as u32))),
                ),
                &enable[span.clone()],
            );
            match mask.iter().all(|bit| *bit == mask[0]) {
                true => mux(word(&mask[..1]) & hit, word(&data[span]), old),
                false => mux(hit, (old.clone() & !word(mask)) | (word(&data[span]) & word(mask)), old),
            }
        };
        let spans: Vec<_> = (0..memory.width).step_by(64).map(|low| low..memory.width.min(low + 64)).collect();
        let mut stored: Vec<Vec<Net>> = vec![vec![]; spans.len()];
        let stored_count = if writes.is_empty() { 0 } else { entries.len() };
        for address in 0..stored_count {
            for (cells, span) in stored.iter_mut().zip(&spans) {
                let may_hit = |port: &usize| {
                    constant(&writes[*port].1.0)
                        .is_none_or(|fixed| memory.entry_at(fixed, writes[*port].1.0.len()) == address as u64)
                };
                let source = (0..writes.len()).filter(may_hit).find_map(|port| memory.writes[port].source.clone());
                let register = self.memory_entry(memory, address, span.clone(), source);
                let next = (0..writes.len()).filter(may_hit).fold(Expr::from(register), |old, port| {
                    let value = written(old, span.clone(), address.into(), port);
                    if writes.len() > 1 { self.temporary(span.len(), value).into() } else { value }
                });
                self.clock_in(register, next, None);
                cells.push(register);
            }
        }
        for (read, nets) in memory.reads.iter().zip(reads) {
            let (address, index) = self.index(memory, &read.address);
            let fixed = constant(&address).map(|fixed| memory.entry_at(fixed, address.len()) as usize);
            let mut value = Vec::new();
            for (cells, span) in stored.iter().zip(&spans) {
                // An array of registers is often read at fixed places, and then depends on no other entry.
                let mut found = match fixed.filter(|&entry| entry < entries.len()) {
                    Some(entry) if writes.is_empty() => word(&self.signal(&entries[entry][span.clone()])),
                    Some(entry) => cells[entry].into(),
                    None => {
                        let undefined = word(&self.undefined(&vec![YosysBit::Undefined; span.len()]));
                        let found = if writes.is_empty() {
                            self.rom(memory, index, span.clone(), undefined.clone())
                        } else {
                            choose(index, cells.iter().copied())
                        };
                        let can_miss = memory.offset != 0 || address.len() > entries.len().ilog2() as usize;
                        if can_miss { mux(index.below(entries.len()), found, undefined) } else { found }
                    }
                };
                for port in (0..writes.len()).filter(|&port| {
                    read.register.as_ref().is_some_and(|(_, sees)| sees.get(port) == Some(&YosysBit::Level(true)))
                }) {
                    found = written(self.temporary(span.len(), found).into(), span.clone(), index.into(), port);
                }
                value.extend(bits_of(self.temporary(span.len(), found), &Type::Word(span.len() as u32)));
            }
            match &read.register {
                Some((flip_flop, _)) => self.flip_flop(flip_flop, &value, nets),
                None => self.drive(nets, &value),
            }
        }
        Ok(())
    }

    /// Bits that were never given a value come from `undefined`.
    fn rom(&mut self, memory: &Memory, index: Net, span: std::ops::Range<usize>, undefined: Expr) -> Expr {
        let ty = Type::Word(span.len() as u32);
        let plane = |wanted: YosysBit| {
            memory
                .contents
                .chunks(memory.width)
                .map(|entry| {
                    entry[span.clone()].iter().rev().fold(0, |high, &pin| high << 1 | u64::from(pin == wanted))
                })
                .collect::<Vec<u64>>()
        };
        let name = self.anonymous("table");
        let gaps = plane(YosysBit::Undefined);
        let values = self.b.rom(&name, &ty, index, plane(YosysBit::Level(true)));
        if gaps.iter().all(|&gap| gap == 0) {
            return values.into();
        }
        let name = self.anonymous("table_gaps");
        let gaps = self.b.rom(&name, &ty, index, gaps);
        values ^ mux(gaps.differs(0), gaps & undefined, 0)
    }
}
