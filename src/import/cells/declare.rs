//! Making the nets that cells drive, each in its block and under the designer's name if it has one.

use super::flip_flop::FlipFlop;
use super::json::{YosysBit, YosysCell};
use super::memory::Memory;
use super::signal::{Bit, Importer, Signal, word};
use super::{RegisterBit, bits_of, logic, refusal};
use crate::error::Result;
use crate::netlist::{Builder, Net, Type};
use crate::text::quoted;
use std::ops::Range;
use std::sync::Arc;

impl Importer<'_> {
    /// A new name that `is_anonymous`.
    pub fn anonymous(&mut self, kind: &str) -> String {
        self.anonymous_count += 1;
        format!("_{kind}_{}", self.anonymous_count)
    }

    fn in_scope(&mut self, scope: usize, make: impl FnOnce(&mut Builder) -> Net) -> Net {
        self.b.leave(self.blocks[scope]);
        let net = make(self.b);
        self.b.leave(self.blocks[0]);
        net
    }

    /// The place in the plan of the designer's name for just these wires, unless a net has it already.
    fn free_name(&self, pins: &[YosysBit]) -> Option<usize> {
        let are_wires = pins.iter().all(|pin| matches!(pin, YosysBit::Wire(_)));
        self.plan.names.best_for(pins).filter(|&index| are_wires && !self.is_name_used[index])
    }

    /// Makes the net for these wires.
    pub fn named(&mut self, pins: &[YosysBit], kind: &str, make: impl FnOnce(&mut Builder, &str) -> Net) -> Net {
        let Some(index) = self.free_name(pins) else {
            let name = self.anonymous(kind);
            return make(self.b, &name);
        };
        self.is_name_used[index] = true;
        let name = &self.plan.names.all[index];
        self.in_scope(name.scope, |b| make(b, &name.identifier))
    }

    /// Makes a net that is named after a path of the designer's, and lies beside it.
    fn named_after(&mut self, path: &str, suffix: &str, make: impl FnOnce(&mut Builder, &str) -> Net) -> Net {
        let names = &self.plan.names;
        let (scope, identifier) = names.locate(path);
        self.in_scope(scope, |b| {
            let name = names.unused(scope, &(identifier + suffix), |name| b.unused_name(name) == name);
            make(b, &name)
        })
    }

    fn take_as_source(&mut self, pins: &[YosysBit], net: Net, origin: &YosysCell) -> Result<Net> {
        for (pin, bit) in pins.iter().zip(bits_of(net, &Type::Word(pins.len() as u32))) {
            if let YosysBit::Wire(wire) = pin
                && self.sources.insert(*wire, bit).is_some()
            {
                return Err(driven_twice(self.flat, origin, *pin));
            }
        }
        Ok(net)
    }

    pub fn declare(&mut self, pins: &[YosysBit], piece: usize, origin: &YosysCell) -> Result<Vec<Net>> {
        let line =
            origin.source().and_then(|source| Some(format!("_line{}", source.rsplit_once(':')?.1))).unwrap_or_default();
        let kind = super::names::identifier(&(logic::operation(&origin.kind) + &line));
        let declare = |pins: &[YosysBit]| {
            let net = self.named(pins, &kind, |b, name| b.declare(name, &Type::Word(pins.len() as u32)));
            self.take_as_source(pins, net, origin)
        };
        pins.chunks(piece).map(declare).collect()
    }

    pub fn declare_output(&mut self, part: &YosysCell, flip_flop: Option<&FlipFlop>) -> Result<Vec<Net>> {
        let Some(flip_flop) = flip_flop else {
            return self.declare(part.port("Y"), if logic::is_bitwise(&part.kind) { self.piece } else { 64 }, part);
        };
        // One cell may hold several of the designer's registers.
        let registers = &self.plan.registers;
        let name = |pin: &YosysBit| registers.get(pin).map(|register| &register.name);
        let mut nets = Vec::new();
        for pins in part.port("Q").chunk_by(|low, high| name(low) == name(high)).flat_map(|run| run.chunks(64)) {
            if flip_flop.asynchronous.is_some() {
                nets.extend(self.declare(pins, 64, part)?);
            } else {
                let register = self.register_for(pins, true);
                nets.push(self.take_as_source(pins, register, part)?);
            }
        }
        Ok(nets)
    }

    /// The delay cell behind some wires of a flip-flop. It has their name only if it `is_output` itself.
    pub fn register_for(&mut self, pins: &[YosysBit], is_output: bool) -> Net {
        let first = self.first_values(pins);
        let make = |b: &mut Builder, name: &str| delay(b, name, &first);
        let registers = &self.plan.registers;
        let has_name = is_output && self.free_name(pins).is_some();
        let register = match pins.first().and_then(|pin| registers.get(pin)) {
            Some(lowest) if !has_name && lowest.width == pins.len() => self.named_after(&lowest.name, "_reg", make),
            Some(lowest) if !has_name => self.named_after(&lowest.name, &format!("_{}", lowest.index), make),
            _ => self.named(if is_output { pins } else { &[] }, "register", make),
        };
        for (pin, bit) in pins.iter().zip(bits_of(register, &Type::Word(pins.len() as u32))) {
            self.registers.extend(registers.get(pin).map(|described| RegisterBit { bit, ..described.clone() }));
        }
        self.note_unknown_bits(register, &first);
        register
    }

    /// The delay cell for some bits of a memory's entry, which is counted from the first.
    pub fn memory_entry(&mut self, memory: &Memory, entry: usize, span: Range<usize>, source: Option<Arc<str>>) -> Net {
        let first = &memory.contents[entry * memory.width..][span.clone()];
        let make = |b: &mut Builder, name: &str| delay(b, name, first);
        let register = if memory.name.contains('$') {
            self.named(&[], "entry", make)
        } else {
            let name: Arc<str> = format!("{}[{}]", memory.name, memory.offset + entry as i64).into();
            let source = source.or_else(|| memory.origin.source().map(Arc::from));
            let register = self.named_after(&name, "", make);
            for (bit, index) in bits_of(register, &Type::Word(span.len() as u32)).into_iter().zip(span) {
                let width = memory.width;
                self.registers.push(RegisterBit {
                    bit,
                    name: name.clone(),
                    index,
                    width,
                    source: source.clone(),
                    block: None,
                });
            }
            register
        };
        self.note_unknown_bits(register, first);
        register
    }

    fn note_unknown_bits(&mut self, register: Net, first: &[YosysBit]) {
        let unknown = mask(first, YosysBit::Undefined);
        if unknown != 0 {
            self.uninitialised.push((register, unknown));
        }
    }

    /// A wire for each name that no cell's output took: ports, aliases, slices and joins.
    pub fn declare_other_names(&mut self) {
        let plan = self.plan;
        for (index, name) in plan.names.all.iter().enumerate() {
            let known = |pin: &YosysBit| match pin {
                YosysBit::Level(level) => Some(Bit::Level(*level)),
                YosysBit::Wire(wire) => self.sources.get(wire).copied(),
                YosysBit::Undefined => None,
            };
            if !self.is_name_used[index] && name.bits.iter().any(|pin| known(pin).is_some()) {
                // Nothing reads these wires, so an x in them needs no stand-in.
                let bits: Signal = name.bits.iter().map(|pin| known(pin).unwrap_or(Bit::Level(false))).collect();
                self.in_scope(name.scope, |b| {
                    b.typed_wire(&name.identifier, &Type::Word(bits.len() as u32), word(&bits))
                });
            }
        }
    }
}

pub fn driven_twice(flat: &super::Flat, driver: &YosysCell, pin: YosysBit) -> crate::Error {
    let name =
        flat.names.iter().find(|wire| wire.bits.contains(&pin)).map_or("a wire".into(), |wire| quoted(&wire.path));
    refusal(driver, &format!("drives {name}, which something else drives too"))
}

fn mask(bits: &[YosysBit], wanted: YosysBit) -> u64 {
    bits.iter().rev().fold(0, |high, &pin| high << 1 | u64::from(pin == wanted))
}

/// A delay cell with those first values that are known.
fn delay(b: &mut Builder, name: &str, first: &[YosysBit]) -> Net {
    b.register_from(name, &Type::Word(first.len() as u32), mask(first, YosysBit::Level(true)))
}
