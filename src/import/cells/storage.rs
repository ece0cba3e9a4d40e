//! Yosys's flip-flops and memories, and the one clock that they must share.

use super::json::{Flat, YosysBit, YosysCell, number_of};
use super::signal::{Importer, Signal, constant, extended, word};
use super::{bits_of, refusal};
use crate::error::Result;
use crate::netlist::expr::{Signal as _, choose, mux};
use crate::netlist::{Expr, Net, Type};
use crate::text::quoted;

const DEEPEST_RAM: usize = 1 << 14;
const LARGEST_ROM_BITS: usize = 1 << 25;

/// A pin and the level at which it acts.
type Control = (YosysBit, bool);

pub struct FlipFlop {
    clock: Control,
    d: Vec<YosysBit>,
    first: Vec<YosysBit>,
    enable: Option<Control>,
    /// Each with the value that it loads.
    synchronous: Option<(Control, Vec<YosysBit>)>,
    asynchronous: Option<(Control, Vec<YosysBit>)>,
    reset_needs_enable: bool,
}

impl FlipFlop {
    pub fn of(part: &YosysCell) -> Option<FlipFlop> {
        let pin = |name: &str| part.port(name).first().copied();
        let (d, first) = (part.port("D").to_vec(), part.port("Q").to_vec());
        if let Some((family, levels)) =
            part.kind.strip_prefix("$_").and_then(|rest| rest.strip_suffix('_')?.split_once('_'))
        {
            // A gate's name lists the clock's edge, the reset's level and value, and the enable's level.
            let level = |place: usize| levels.as_bytes().get(place).is_some_and(|letter| b"P1".contains(letter));
            let reset = pin("R").map(|pin| ((pin, level(1)), vec![YosysBit::Level(level(2))]));
            let (synchronous, asynchronous) = match family {
                "DFF" | "DFFE" => (None, reset),
                "SDFF" | "SDFFE" | "SDFFCE" => (reset, None),
                _ => return None,
            };
            let enable = pin("E").map(|pin| (pin, level(levels.len().saturating_sub(1))));
            return Some(FlipFlop {
                clock: (pin("C")?, level(0)),
                d,
                first,
                enable,
                synchronous,
                asynchronous,
                reset_needs_enable: family == "SDFFCE",
            });
        }
        let control = |name: &str| Some((pin(name)?, part.number(&format!("{name}_POLARITY")) == 1));
        let reset = |name: &str| Some((control(name)?, part.bits(&format!("{name}_VALUE"))));
        ["$dff", "$dffe", "$adff", "$adffe", "$sdff", "$sdffe", "$sdffce", "$aldff", "$aldffe"]
            .contains(&part.kind.as_str())
            .then_some(FlipFlop {
                clock: control("CLK")?,
                d,
                first,
                enable: control("EN"),
                synchronous: reset("SRST"),
                asynchronous: reset("ARST").or(control("ALOAD").map(|load| (load, part.port("AD").to_vec()))),
                reset_needs_enable: part.kind == "$sdffce",
            })
    }
}

struct ReadPort {
    address: Vec<YosysBit>,
    data: Vec<YosysBit>,
    /// The register behind a clocked port, and the write ports whose new data it sees.
    register: Option<(FlipFlop, Vec<YosysBit>)>,
}

struct WritePort {
    clock: Control,
    enable: Vec<YosysBit>,
    address: Vec<YosysBit>,
    data: Vec<YosysBit>,
}

pub struct Memory<'a> {
    name: String,
    origin: &'a YosysCell,
    width: usize,
    /// The address of the first entry.
    offset: i64,
    /// Every entry's bits, end to end.
    contents: Vec<YosysBit>,
    reads: Vec<ReadPort>,
    writes: Vec<WritePort>,
}

/// From `$mem_v2` cells, or from the separate port cells that Yosys has before `memory_collect`.
pub fn memories<'a>(flat: &Flat, parts: &[&'a YosysCell]) -> Result<Vec<Memory<'a>>> {
    let (mut parts, mut memories) = (parts.to_vec(), Vec::new());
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
        let mut memory =
            Memory { name: origin.memory_id().into(), origin, width, offset, contents, reads: vec![], writes: vec![] };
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

impl Memory<'_> {
    /// Counted from the first. Addresses below zero are written in two's complement, in `bits` bits.
    fn entry_at(&self, address: u64, bits: usize) -> u64 {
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
        });
    }
}

/// The name of the input that clocks everything.
pub fn clock(flat: &Flat) -> Result<Option<String>> {
    let mut clocked: Vec<(Control, &YosysCell)> =
        flat.parts.iter().filter_map(|part| Some((FlipFlop::of(part)?.clock, part))).collect();
    for memory in memories(flat, &flat.parts.iter().filter(|part| part.kind.starts_with("$mem")).collect::<Vec<_>>())? {
        let reads = memory.reads.iter().filter_map(|read| Some(read.register.as_ref()?.0.clock));
        clocked.extend(reads.chain(memory.writes.iter().map(|write| write.clock)).map(|clock| (clock, memory.origin)));
    }
    let input = |pin: YosysBit| {
        flat.ports.iter().find(|port| port.direction == "input" && port.bits == [pin]).map(|port| port.name.as_str())
    };
    let name = |pin: YosysBit| {
        quoted(flat.names.iter().find(|(_, pins)| pins.contains(&pin)).map_or("some logic", |(name, _)| name))
    };
    if let Some(&((pin, _), part)) = clocked.iter().find(|((pin, _), _)| input(*pin).is_none()) {
        return Err(refusal(part, &format!("has a gated or derived clock, {}; use an enable instead", name(pin))));
    }
    let Some(&((first, edge), _)) = clocked.first() else { return Ok(None) };
    match clocked.iter().find(|(clock, _)| *clock != (first, edge)) {
        Some(((pin, _), part)) if *pin == first => {
            return Err(refusal(
                part,
                &format!("works on the other edge of the clock {}; one clock edge is supported", name(first)),
            ));
        }
        Some(((pin, _), part)) => {
            return Err(refusal(
                part,
                &format!(
                    "has the clock {}, but others have {}; multiple clocks are not supported",
                    name(*pin),
                    name(first)
                ),
            ));
        }
        None => {}
    }
    let reads_clock = |part: &&YosysCell| {
        part.connections.iter().any(|(port, pins)| {
            !port.ends_with("CLK") && (port != "C" || FlipFlop::of(part).is_none()) && pins.contains(&first)
        })
    };
    match flat
        .parts
        .iter()
        .filter(|part| part.connections.contains_key("Y") || part.connections.contains_key("Q"))
        .find(reads_clock)
    {
        Some(part) if part.kind.to_lowercase().contains("latch") => Err(refusal(part, "is a latch; clock it instead")),
        Some(part) if part.kind.starts_with('$') && part.connections.contains_key("Y") => {
            Err(refusal(part, &format!("uses the clock {} as data", name(first))))
        }
        _ => Ok(input(first).map(String::from)),
    }
}

impl Importer<'_> {
    fn acts(&mut self, (pin, level): Control) -> Expr {
        let bit = word(&self.signal(&[pin]));
        if level { bit } else { !bit }
    }

    pub fn flip_flop(&mut self, flip_flop: &FlipFlop, nets: &[Net]) {
        let d = self.signal(&flip_flop.d);
        self.registers(flip_flop, &d, nets);
    }

    fn registers(&mut self, flip_flop: &FlipFlop, d: &Signal, nets: &[Net]) {
        let width: usize = nets.iter().map(|&net| self.b.type_of(net).bits() as usize).sum();
        let enable = flip_flop.enable.map(|enable| self.acts(enable));
        let mut loading = |reset: &Option<(Control, Vec<YosysBit>)>| {
            reset.as_ref().map(|(control, value)| (self.acts(*control), extended(self.signal(value), width, false)))
        };
        let (synchronous, asynchronous, d) =
            (loading(&flip_flop.synchronous), loading(&flip_flop.asynchronous), extended(d.clone(), width, false));
        let first = |place: usize| match flip_flop.first.get(place) {
            Some(YosysBit::Wire(wire)) => {
                self.flat.first_values.get(wire).map_or(YosysBit::Undefined, |&level| YosysBit::Level(level))
            }
            given => given.copied().unwrap_or(YosysBit::Undefined),
        };
        let first: Vec<YosysBit> = (0..width).map(first).collect();
        let overrides = synchronous.iter().filter(|_| !flip_flop.reset_needs_enable).chain(&asynchronous);
        let enable = enable.map(|enable| overrides.fold(enable, |enable, (reset, _)| enable | reset.clone()));
        for (&net, low) in nets.iter().zip((0..).step_by(64)) {
            let span = low..width.min(low + 64);
            let overridden = |value: Expr, reset: &Option<(Expr, Signal)>| {
                reset.iter().fold(value, |value, (acts, to)| mux(acts.clone(), word(&to[span.clone()]), value))
            };
            let name = self.fresh(&format!("{}_reg", self.b.name_of(net)));
            let register = self.register(&name, &first[span.clone()]);
            self.clock_in(
                register,
                overridden(overridden(word(&d[span.clone()]), &synchronous), &asynchronous),
                enable.clone(),
            );
            // An asynchronous reset shows in the same cycle.
            self.b.drive(net, overridden(register.into(), &asynchronous));
        }
    }

    pub fn declare_reads(&mut self, memory: &Memory) -> Result<Vec<Vec<Net>>> {
        memory.reads.iter().map(|read| self.declare(&read.data, 64, memory.origin)).collect()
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
            return Err(refusal(memory.origin, &format!("is a RAM past the limit of {DEEPEST_RAM} entries")));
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
        for (address, entry) in entries.iter().enumerate().filter(|_| !writes.is_empty()) {
            for (cells, span) in stored.iter_mut().zip(&spans) {
                let name = self.fresh(&format!("{}_{address}", memory.name));
                let register = self.register(&name, &entry[span.clone()]);
                let may_hit = |port: &usize| {
                    constant(&writes[*port].1.0)
                        .is_none_or(|fixed| memory.entry_at(fixed, writes[*port].1.0.len()) == address as u64)
                };
                let next = (0..writes.len()).filter(may_hit).fold(Expr::from(register), |old, port| {
                    let value = written(old, span.clone(), address.into(), port);
                    if writes.len() > 1 { self.temporary(span.len(), value).into() } else { value }
                });
                self.clock_in(register, next, None);
                cells.push(register);
            }
        }
        for (read, nets) in memory.reads.iter().zip(reads) {
            let ((_, index), mut value) = (self.index(memory, &read.address), Vec::new());
            for (cells, span) in stored.iter().zip(&spans) {
                let undefined = word(&self.undefined(&vec![YosysBit::Undefined; span.len()]));
                let found = if writes.is_empty() {
                    self.rom(memory, index, span.clone(), undefined.clone())
                } else {
                    choose(index, cells.iter().copied())
                };
                let can_miss = memory.offset != 0 || read.address.len() > entries.len().ilog2() as usize;
                let mut found = if can_miss { mux(index.below(entries.len()), found, undefined) } else { found };
                for port in (0..writes.len()).filter(|&port| {
                    read.register.as_ref().is_some_and(|(_, sees)| sees.get(port) == Some(&YosysBit::Level(true)))
                }) {
                    found = written(self.temporary(span.len(), found).into(), span.clone(), index.into(), port);
                }
                value.extend(bits_of(self.temporary(span.len(), found), &Type::Word(span.len() as u32)));
            }
            match &read.register {
                Some((flip_flop, _)) => self.registers(flip_flop, &value, nets),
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
        let (name, gaps) =
            (self.fresh(if memory.name.contains('$') { "table" } else { &memory.name }), plane(YosysBit::Undefined));
        let values = self.b.rom(&name, &ty, index, plane(YosysBit::Level(true)));
        if gaps.iter().all(|&gap| gap == 0) {
            return values.into();
        }
        let name = self.fresh("table_gaps");
        let gaps = self.b.rom(&name, &ty, index, gaps);
        values ^ mux(gaps.differs(0), gaps & undefined, 0)
    }
}
