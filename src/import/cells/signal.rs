//! Lists of bits, as Yosys wires things, and the words that our cells take.

use super::json::{Flat, YosysBit};
use super::{Plan, RegisterBit, bits_of};
use crate::netlist::expr::{Signal as _, join, mux};
use crate::netlist::{BlockId, Builder, Clocking, Expr, Net, Type};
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

impl Bit {
    /// `values` has each net's.
    pub fn level_in(self, values: &[u64]) -> bool {
        match self {
            Bit::Level(level) => level,
            Bit::Of { net, index, .. } => values[net.index()] >> index & 1 == 1,
        }
    }

    pub fn net(self) -> Option<Net> {
        if let Bit::Of { net, .. } = self { Some(net) } else { None }
    }
}

/// Lowest bit first.
pub type Signal = Vec<Bit>;

/// 1 to 64 bits as a word.
pub fn word(bits: &[Bit]) -> Expr {
    if bits.len() > 2 && bits[0].net().is_some() && bits.iter().all(|bit| *bit == bits[0]) {
        let ty = Type::Word(bits.len() as u32);
        return mux(word(&bits[..1]), Expr::Number(ty.largest()).cast(&ty), 0);
    }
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
    pub registers: Vec<RegisterBit>,
    pub plan: &'a Plan,
    /// The most bits that one net of a bitwise cell takes.
    pub piece: usize,
    /// The block for each of the plan's scopes.
    pub blocks: Vec<BlockId>,
    /// For each of the plan's names, whether a net has it yet.
    pub is_name_used: Vec<bool>,
    pub anonymous_count: usize,
}

impl<'a> Importer<'a> {
    pub fn new(b: &'a mut Builder, plan: &'a Plan, piece: usize) -> Importer<'a> {
        Importer {
            blocks: plan.names.open_blocks(b),
            b,
            flat: &plan.flat,
            sources: HashMap::new(),
            uninitialised: vec![],
            undefined: vec![],
            registers: vec![],
            plan,
            piece,
            is_name_used: vec![false; plan.names.all.len()],
            anonymous_count: 0,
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
            let net = self.named(pins, "undefined_value", |b, name| b.stand_in(name, &ty));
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
        let name = self.anonymous("t");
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

    pub fn clock_in(&mut self, register: Net, next: Expr, enable: Option<Expr>) {
        let enable = enable.map(|enable| if let Expr::Net(net) = enable { net } else { self.temporary(1, enable) });
        self.b.next(register, next, Clocking { enable, clear: None });
    }
}
