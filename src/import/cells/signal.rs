//! Lists of bits, as Yosys wires things, and the words that our cells take.

use super::json::{Flat, YosysBit, YosysCell};
use super::{bits_of, refusal, storage};
use crate::error::Result;
use crate::netlist::expr::{Signal as _, join, mux};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};
use std::collections::HashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bit {
    Level(bool),
    /// `whole` is the net's width, if it is a word.
    Of {
        net: Net,
        index: u32,
        whole: Option<u32>,
    },
}

/// Lowest bit first.
pub type Signal = Vec<Bit>;

/// 1 to 64 bits as a word.
pub fn word(bits: &[Bit]) -> Expr {
    let continues = |low: &Bit, high: &Bit| match (low, high) {
        (Bit::Of { net, index, .. }, Bit::Of { net: other, index: next, .. }) => net == other && index + 1 == *next,
        _ => matches!((low, high), (Bit::Level(_), Bit::Level(_))),
    };
    let part = |run: &[Bit]| match run[0] {
        Bit::Of { net, whole, .. } if whole == Some(run.len() as u32) => net.into(),
        Bit::Of { net, index, .. } => Expr::Slice(Box::new(net.into()), index + run.len() as u32 - 1, index),
        Bit::Level(_) => Expr::Number(constant(run).unwrap_or(0)).cast(&Type::Word(run.len() as u32)),
    };
    if bits.is_empty() { Expr::Number(0).cast(&Type::BIT) } else { join(bits.chunk_by(continues).rev().map(part)) }
}

/// The value of bits that are all constant, saturated.
pub fn constant(bits: &[Bit]) -> Option<u64> {
    bits.iter().rev().try_fold(0u64, |high, bit| {
        if let Bit::Level(level) = bit { Some(high.saturating_mul(2) | u64::from(*level)) } else { None }
    })
}

pub fn extended(mut bits: Signal, width: usize, signed: bool) -> Signal {
    let fill = bits.last().copied().filter(|_| signed).unwrap_or(Bit::Level(false));
    bits.resize(width, fill);
    bits
}

pub struct Importer<'a> {
    pub b: &'a mut Builder,
    pub flat: &'a Flat,
    pub sources: HashMap<u64, Bit>,
    pub uninitialised: Vec<(Net, u64)>,
    pub undefined: Vec<Net>,
    /// For each wire that compares some bits with a constant.
    pub comparisons: HashMap<YosysBit, super::logic::Comparison>,
    /// The most bits that one net of a bitwise cell takes.
    pub piece: usize,
    /// For each wire, the best of the names that hold it, and where in that name it is.
    names: HashMap<YosysBit, (&'a str, usize, usize)>,
    uses: HashMap<String, usize>,
}

impl<'a> Importer<'a> {
    pub fn new(b: &'a mut Builder, flat: &'a Flat, piece: usize) -> Importer<'a> {
        let mut by_preference: Vec<&(String, Vec<YosysBit>)> =
            flat.names.iter().filter(|(name, _)| !name.contains('$')).collect();
        by_preference.sort_by_key(|(name, _)| std::cmp::Reverse((name.matches('.').count(), name.len())));
        let places = |(name, pins): &'a (String, Vec<YosysBit>)| {
            pins.iter().enumerate().map(move |(place, &pin)| (pin, (name.as_str(), place, pins.len())))
        };
        Importer {
            b,
            flat,
            sources: HashMap::new(),
            uninitialised: vec![],
            undefined: vec![],
            comparisons: flat.parts.iter().filter_map(super::logic::comparison).collect(),
            piece,
            names: by_preference.into_iter().flat_map(places).collect(),
            uses: HashMap::new(),
        }
    }

    /// A name that is an identifier, and new.
    pub fn fresh(&mut self, name: &str) -> String {
        let kept: String = name.chars().take(70).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
        let base = if kept.starts_with(|c: char| c.is_ascii_alphabetic()) {
            kept.trim_end_matches('_').to_string()
        } else {
            format!("n{kept}")
        };
        let count = self.uses.entry(base.clone()).or_default();
        *count += 1;
        self.b.unused_name(&if *count == 1 { base } else { format!("{base}__{count}") })
    }

    /// The designer's name for these wires, or else `fallback`.
    pub fn name_for(&mut self, pins: &[YosysBit], fallback: &str) -> String {
        let name = match pins.first().and_then(|pin| self.names.get(pin)) {
            Some(&(name, 0, width)) if width == pins.len() => name.to_string(),
            Some(&(name, place, _)) => format!("{name}_{place}"),
            None => fallback.to_string(),
        };
        self.fresh(&name)
    }

    pub fn declare(&mut self, pins: &[YosysBit], piece: usize, origin: &YosysCell) -> Result<Vec<Net>> {
        let line =
            origin.source().and_then(|source| Some(format!("_line{}", source.rsplit_once(':')?.1))).unwrap_or_default();
        let fallback = format!("{}{line}", origin.kind.trim_matches(['$', '_']).to_lowercase());
        let declare = |pins: &[YosysBit]| {
            let (ty, name) = (Type::Word(pins.len() as u32), self.name_for(pins, &fallback));
            let net = self.b.declare(&name, &ty);
            for (pin, bit) in pins.iter().zip(bits_of(net, &ty)) {
                if let YosysBit::Wire(wire) = pin
                    && self.sources.insert(*wire, bit).is_some()
                {
                    return Err(refusal(origin, &format!("drives `{name}`, which something else drives too")));
                }
            }
            Ok(net)
        };
        pins.chunks(piece).map(declare).collect()
    }

    pub fn declare_output(&mut self, part: &YosysCell) -> Result<Vec<Net>> {
        match storage::FlipFlop::of(part) {
            Some(_) => self.declare(part.port("Q"), 64, part),
            None => {
                self.declare(part.port("Y"), if super::logic::is_bitwise(&part.kind) { self.piece } else { 64 }, part)
            }
        }
    }

    pub fn signal(&mut self, pins: &[YosysBit]) -> Signal {
        let known = |pin: &YosysBit| match pin {
            YosysBit::Level(level) => Some(Bit::Level(*level)),
            YosysBit::Wire(wire) => self.sources.get(wire).copied(),
            YosysBit::Undefined => None,
        };
        let bits: Vec<Option<Bit>> = pins.iter().map(known).collect();
        let missing: Vec<YosysBit> =
            pins.iter().zip(&bits).filter(|(_, bit)| bit.is_none()).map(|(&pin, _)| pin).collect();
        let mut undefined = self.undefined(&missing).into_iter();
        bits.into_iter().filter_map(|bit| bit.or_else(|| undefined.next())).collect()
    }

    /// Bits that are x: anything, in any clock.
    pub fn undefined(&mut self, pins: &[YosysBit]) -> Signal {
        let mut bits = Vec::new();
        for pins in pins.chunks(64) {
            let ty = Type::Word(pins.len() as u32);
            let name = self.name_for(if pins[0] == YosysBit::Undefined { &[] } else { pins }, "undefined_value");
            let net = self.b.stand_in(&name, &ty);
            self.undefined.push(net);
            bits.extend(bits_of(net, &ty));
        }
        let wires = pins
            .iter()
            .zip(&bits)
            .filter_map(|(pin, &bit)| if let YosysBit::Wire(wire) = pin { Some((*wire, bit)) } else { None });
        self.sources.extend(wires);
        bits
    }

    /// A word that needs a net of its own.
    pub fn temporary(&mut self, width: usize, value: Expr) -> Net {
        let name = self.fresh("t");
        self.b.typed_wire(&name, &Type::Word(width as u32), value)
    }

    pub fn bits_of_word(&mut self, width: usize, value: Expr) -> Signal {
        bits_of(self.temporary(width, value), &Type::Word(width as u32))
    }

    pub fn select(&mut self, select: Expr, if_one: &[Bit], if_zero: &[Bit]) -> Signal {
        if if_one == if_zero {
            return if_one.to_vec();
        }
        let pieces = if_one.chunks(self.piece).zip(if_zero.chunks(self.piece));
        pieces
            .flat_map(|(one, zero)| self.bits_of_word(one.len(), mux(select.clone(), word(one), word(zero))))
            .collect()
    }

    /// Drives declared nets, piece by piece, from `value`.
    pub fn drive(&mut self, nets: &[Net], value: &[Bit]) {
        self.drive_with(nets, |span| {
            word(&extended(value.get(span.start..).unwrap_or_default().to_vec(), span.len(), false))
        });
    }

    pub fn drive_with(&mut self, nets: &[Net], value: impl Fn(std::ops::Range<usize>) -> Expr) {
        let mut low = 0;
        for &net in nets {
            let width = self.b.type_of(net).bits() as usize;
            self.b.drive(net, value(low..low + width));
            low += width;
        }
    }

    /// A delay cell with those first values that are known.
    pub fn register(&mut self, name: &str, first: &[YosysBit]) -> Net {
        let mask = |wanted: YosysBit| first.iter().rev().fold(0, |high, &pin| high << 1 | u64::from(pin == wanted));
        let register = self.b.register_from(name, &Type::Word(first.len() as u32), mask(YosysBit::Level(true)));
        self.uninitialised.extend(Some((register, mask(YosysBit::Undefined))).filter(|(_, unknown)| *unknown != 0));
        register
    }

    pub fn clock_in(&mut self, register: Net, next: Expr, enable: Option<Expr>) {
        let enable = enable.map(|enable| if let Expr::Net(net) = enable { net } else { self.temporary(1, enable) });
        self.b.next(register, next, Clocking { enable, clear: None });
    }
}
