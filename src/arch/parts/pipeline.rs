//! The control of a pipelined decoder. Once a word is in, every later stage runs to a fixed schedule, so the only
//! thing that ever waits is the input.

use super::control::counter;
use super::{Input, memory};
use crate::netlist::expr::{ONE, Signal, mux};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

/// A stage's turn: it loads on `start`, and works for the next so many clocks.
#[derive(Clone, Copy)]
pub struct Turn {
    pub start: Net,
    pub active: Net,
    /// Clocks since it became active.
    pub count: Net,
    /// Its last active clock.
    pub last: Net,
}

impl Turn {
    /// `prefix` tells apart several turns in one block.
    pub fn new(b: &mut Builder, prefix: &str, start: Net, clocks: usize) -> Turn {
        let active = b.register(&format!("{prefix}active"), &Type::BIT);
        let (count, at_end) = counter(b, &format!("{prefix}count"), clocks, Clocking::on(active));
        let last = b.wire(&format!("{prefix}last"), active & at_end);
        b.next(active, start | (active & !at_end), Clocking::ALWAYS);
        Turn { start, active, count, last }
    }

    /// For registers that load on `start` and then move every active clock.
    pub fn clocking(&self, b: &mut Builder) -> Clocking {
        Clocking::on(b.wire(&b.unused_name("step"), self.start | self.active))
    }
}

/// 1 in the clock after `last`, when a stage's results stand in its registers.
pub fn done_after(b: &mut Builder, name: &str, last: impl Into<Expr>) -> Net {
    let done = b.register(name, &Type::BIT);
    b.next(done, last, Clocking::ALWAYS);
    done
}

/// The taking in of a word.
#[derive(Clone, Copy)]
pub struct Reception {
    /// The symbols as they are accepted.
    pub input: Input,
    /// From 0, in the order sent.
    pub position: Net,
    pub first: Net,
}

/// Takes n symbols and then refuses input for `gap` clocks. Also returns `in_ready` and the last symbol's strobe.
pub fn receiver(b: &mut Builder, input: Input, n: usize, gap: usize) -> (Reception, Net, Net) {
    b.block("control", "counts the symbols of a word, and holds the next one off while the stages need the time", |b| {
        let ready = b.declare("ready", &Type::BIT);
        let accept = b.wire("accept", input.valid & ready);
        let (position, at_end) = counter(b, "position", n, Clocking::on(accept));
        let (first, last) = (b.wire("first", position.equals(0)), b.wire("last", accept & at_end));
        let free = if gap == 0 { ONE } else { !Turn::new(b, "pause_", last, gap).active };
        b.drive(ready, free);
        (Reception { input: Input { valid: accept, data: input.data }, position, first }, ready, last)
    })
}

/// A first-in, first-out store of `depth` symbols. Returns the oldest, which `reading` removes.
pub fn frame_buffer(b: &mut Builder, input: Input, depth: usize, reading: Net) -> Net {
    b.block("buffer", "keeps the received symbols until their corrections are known", |b| {
        let (write, _) = counter(b, "write", depth, Clocking::on(input.valid));
        let (read, is_last) = counter(b, "read", depth, Clocking::on(reading));
        memory::clocked(b, "symbol", depth, (input, write), memory::next_count(read, reading, is_last))
    })
}

/// A wire named `phase` that names the furthest stage at work, or else `resting`.
pub fn name_phases(b: &mut Builder, resting: &str, stages: &[(&str, Net)]) {
    b.block("control", "", |b| {
        let furthest =
            (1..).zip(stages).fold(Expr::from(0), |earlier, (index, &(_, active))| mux(active, index, earlier));
        let phase = b.typed_wire(&b.unused_name("phase"), &Type::holding(stages.len()), furthest);
        b.label(phase, &[&[resting][..], &stages.iter().map(|(name, _)| *name).collect::<Vec<_>>()].concat());
    });
}
