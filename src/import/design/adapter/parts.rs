//! The small parts that a bench is made of.

use super::Adapter;
use crate::import::cells::{Bit, Signal, bits_of, word};
use crate::netlist::expr::{ONE, Signal as _, mux};
use crate::netlist::{Builder, Expr, Net, Type};

pub(super) const PIECE: usize = 64;

pub(super) fn levels(value: u128, width: usize) -> Signal {
    (0..width).map(|bit| Bit::Level(value.unbounded_shr(bit as u32) & 1 == 1)).collect()
}

/// `stem`, or where there are several `stem0`, `stem1`, ...
pub(super) fn numbered(stem: &str, index: usize, count: usize) -> String {
    if count > 1 { format!("{stem}{index}") } else { stem.into() }
}

impl Adapter<'_> {
    pub(super) fn in_bench<T>(&mut self, build: impl FnOnce(&mut Builder) -> T) -> T {
        self.b.block("bench", "", build)
    }

    pub(super) fn declare(&mut self, name: &str) -> Net {
        self.in_bench(|b| b.declare(name, &Type::BIT))
    }

    pub(super) fn wire(&mut self, name: &str, value: impl Into<Expr>) -> Net {
        self.in_bench(|b| b.typed_wire(&b.unused_name(name), &Type::BIT, value))
    }

    pub(super) fn register(&mut self, name: &str, ty: &Type, first: u64) -> Net {
        self.in_bench(|b| b.register_from(&b.unused_name(name), ty, first))
    }

    pub(super) fn next(&mut self, register: Net, value: impl Into<Expr>) {
        self.b.next(register, value, self.clocking);
    }

    /// 0 while an enable stops the design, and the bench with it.
    pub(super) fn is_unfrozen(&self) -> Expr {
        self.clocking.enable.map_or(ONE, Expr::from)
    }

    /// `net` in each of so many clocks before, or of those in which `moves` is 1.
    pub(super) fn history(&mut self, name: &str, net: Net, clocks: usize, moves: Option<Net>) -> Vec<Net> {
        let stages = self.in_bench(|b| b.registers(&format!("{name}_after"), &b.type_of(net), clocks));
        for (&before, &stage) in [net].iter().chain(&stages).zip(&stages) {
            self.next(stage, moves.map_or(before.into(), |moves| mux(moves, before, stage)));
        }
        stages
    }

    pub(super) fn delayed(&mut self, name: &str, net: Net, clocks: usize, moves: Option<Net>) -> Net {
        self.history(name, net, clocks, moves).pop().unwrap_or(net)
    }

    /// A wire that is 1 for so many clocks after the first of `waits` that is set.
    pub(super) fn countdown(&mut self, name: &str, waits: &[(Net, usize)]) -> Expr {
        let longest = waits.iter().map(|(_, clocks)| *clocks).max().unwrap_or(0);
        if longest == 0 {
            return Expr::Number(0).cast(&Type::BIT);
        }
        let left = self.register(name, &Type::holding(longest), 0);
        let counted = mux(left.equals(0), left, left - 1);
        self.next(left, waits.iter().rev().fold(counted, |later, &(begins, clocks)| mux(begins, clocks, later)));
        left.differs(0)
    }

    /// Anything at all, in each clock.
    pub(super) fn noise(&mut self, name: &str, ty: &Type) -> Net {
        let net = self.in_bench(|b| b.stand_in(&b.unused_name(&format!("stray_{name}")), ty));
        self.environment.noise.push(net);
        net
    }

    pub(super) fn signal_of(&self, net: Net) -> Signal {
        bits_of(net, &self.b.type_of(net))
    }

    /// A wire for each piece of a signal, from its place and its bits.
    pub(super) fn piecewise(
        &mut self,
        name: &str,
        bits: &[Bit],
        mut make: impl FnMut(&mut Self, usize, Expr, &Type) -> Expr,
    ) -> Signal {
        let mut made = Vec::new();
        for (index, piece) in bits.chunks(PIECE).enumerate() {
            let ty = Type::Word(piece.len() as u32);
            let value = make(self, index, word(piece), &ty);
            let name = numbered(name, index, bits.len().div_ceil(PIECE));
            let net = self.in_bench(|b| b.typed_wire(&b.unused_name(&name), &ty, value));
            made.extend(bits_of(net, &ty));
        }
        made
    }

    pub(super) fn delayed_signal(&mut self, name: &str, bits: Signal, clocks: usize) -> Signal {
        if clocks == 0 {
            return bits;
        }
        self.piecewise(&format!("{name}_late"), &bits, |adapter, index, piece, ty| {
            let name = format!("{name}_{index}");
            let now = adapter.in_bench(|b| b.typed_wire(&name, ty, piece));
            adapter.delayed(&name, now, clocks, None).into()
        })
    }
}
