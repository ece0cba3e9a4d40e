//! The small parts that a monitor and a driver are made of.

use crate::import::cells::{Bit, Signal, bits_of, word};
use crate::netlist::expr::{Signal as _, ZERO, mux};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

/// The widest word that one net holds.
pub const PIECE: usize = 64;

/// Builds in one block, with registers that all move and clear alike.
pub struct Cells<'a> {
    pub b: &'a mut Builder,
    pub block: &'static str,
    pub clocking: Clocking,
}

pub fn levels(value: u128, width: usize) -> Signal {
    (0..width).map(|bit| Bit::Level(value.unbounded_shr(bit as u32) & 1 == 1)).collect()
}

/// `value` if the condition holds as the netlist is built, and else 0.
pub fn when(applies: bool, value: impl Into<Expr>) -> Expr {
    if applies { value.into() } else { ZERO }
}

/// `stem`, or where there are several `stem0`, `stem1`, ...
pub fn numbered(stem: &str, index: usize, count: usize) -> String {
    if count > 1 { format!("{stem}{index}") } else { stem.into() }
}

impl Cells<'_> {
    /// `make` is given a name that the block does not have yet.
    pub fn add(&mut self, name: &str, make: impl FnOnce(&mut Builder, &str) -> Net) -> Net {
        self.b.block(self.block, "", |b| make(b, &b.unused_name(name)))
    }

    /// A bit to be driven later.
    pub fn declare(&mut self, name: &str) -> Net {
        self.add(name, |b, name| b.declare(name, &Type::BIT))
    }

    pub fn wire(&mut self, name: &str, value: impl Into<Expr>) -> Net {
        self.word(name, &Type::BIT, value)
    }

    pub fn word(&mut self, name: &str, ty: &Type, value: impl Into<Expr>) -> Net {
        self.add(name, |b, name| b.typed_wire(name, ty, value))
    }

    pub fn register(&mut self, name: &str, ty: &Type, first: u64) -> Net {
        self.add(name, |b, name| b.register_from(name, ty, first))
    }

    pub fn flag(&mut self, name: &str) -> Net {
        self.register(name, &Type::BIT, 0)
    }

    pub fn next(&mut self, register: Net, value: impl Into<Expr>) {
        self.b.next(register, value, self.clocking);
    }

    pub fn bits(&self, net: Net) -> Signal {
        bits_of(net, &self.b.type_of(net))
    }

    /// `net` as it was so many clocks before, counting only those in which `moves` is 1.
    pub fn delayed(&mut self, name: &str, net: Net, clocks: usize, moves: Option<Net>) -> Net {
        (0..clocks).fold(net, |before, stage| {
            let stage = self.register(&format!("{name}_after{stage}"), &self.b.type_of(net), 0);
            self.next(stage, moves.map_or(before.into(), |moves| mux(moves, before, stage)));
            stage
        })
    }

    /// A register that `loads` sets to `clocks`, and each clock with `steps` then counts down to 0.
    pub fn countdown(&mut self, name: &str, clocks: usize, loads: Net, steps: impl Into<Expr>) -> Net {
        if clocks == 0 {
            return self.wire(name, ZERO);
        }
        let left = self.register(name, &Type::holding(clocks), 0);
        self.next(left, mux(loads, clocks, mux(steps.into() & left.differs(0), left - 1, left)));
        left
    }

    /// Counts the clocks with `steps` from 0 up to `period - 1`, and round again.
    pub fn counter(&mut self, name: &str, period: usize, steps: impl Into<Expr>) -> Net {
        let count = self.register(name, &Type::holding(period), 0);
        self.next(count, mux(steps, mux(count.equals(period - 1), 0, count + 1), count));
        count
    }

    /// A net for each piece of a signal, from its place and its bits.
    pub fn piecewise(
        &mut self,
        name: &str,
        bits: &[Bit],
        mut make: impl FnMut(&mut Self, usize, Expr, &Type) -> Expr,
    ) -> Signal {
        let mut made = Vec::new();
        for (index, piece) in bits.chunks(PIECE).enumerate() {
            let ty = Type::Word(piece.len() as u32);
            let value = make(self, index, word(piece), &ty);
            let net = self.word(&numbered(name, index, bits.len().div_ceil(PIECE)), &ty, value);
            made.extend(self.bits(net));
        }
        made
    }

    /// A register for a signal. `next` has the signal's piece and the register's.
    pub fn stored(&mut self, name: &str, bits: &[Bit], next: impl Fn(Expr, Net) -> Expr) -> Signal {
        let mut stored = Vec::new();
        for (index, piece) in bits.chunks(PIECE).enumerate() {
            let copy = self.register(&format!("{name}{index}"), &Type::Word(piece.len() as u32), 0);
            self.next(copy, next(word(piece), copy));
            stored.extend(self.bits(copy));
        }
        stored
    }

    pub fn delayed_signal(&mut self, name: &str, bits: Signal, clocks: usize) -> Signal {
        (0..clocks).fold(bits, |before, stage| self.stored(&format!("{name}_after{stage}_"), &before, |now, _| now))
    }

    /// `select ? if_one : if_zero`.
    pub fn choose(&mut self, name: &str, select: Net, if_one: &[Bit], if_zero: &[Bit]) -> Signal {
        let other = |index: usize| word(if_zero.chunks(PIECE).nth(index).unwrap_or_default());
        self.piecewise(name, if_one, |_, index, piece, _| mux(select, piece, other(index)))
    }

    /// The signal, with each bit inverted for which `is_inverted` holds.
    pub fn inverted(&mut self, name: &str, bits: Signal, is_inverted: &[bool]) -> Signal {
        if !is_inverted.contains(&true) {
            return bits;
        }
        self.piecewise(name, &bits, |_, index, piece, _| {
            let mask = is_inverted.iter().skip(index * PIECE).take(PIECE);
            piece ^ mask.rev().fold(0u64, |high, &bit| high << 1 | u64::from(bit))
        })
    }
}
