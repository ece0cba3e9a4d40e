//! The compiled engine: a netlist becomes a straight program over 64-bit slots, run once a clock.
//!
//! Tap banks are packed into words. `guards` finds logic that matters only under a condition, `lower` writes the
//! program, `versions` trims it, and `native` turns it into machine code. Where it cannot, `fusing` shortens it and
//! `tape` runs it.

mod fusing;
mod guards;
mod lower;
#[cfg(target_arch = "x86_64")]
mod native;
mod tables;
mod tape;
mod versions;

use super::{Burst, Feed};
use crate::netlist::{Net, Netlist};
#[cfg(target_arch = "x86_64")]
use native::Native;
use std::collections::HashMap;

type Slot = u32;

/// `a`, `b` and `c` are the values in those slots, and the result goes to `out`.
#[derive(Clone, Copy, Debug)]
struct Op {
    code: Code,
    out: Slot,
    a: Slot,
    b: Slot,
    c: Slot,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Code {
    Copy,
    Xor,
    And,
    Or,
    /// (a + b) & c, and likewise `Sub`, `Mul` and `ShiftLeft`.
    Add,
    Sub,
    Mul,
    ShiftLeft,
    ShiftRight,
    /// a + b modulo c, for a and b below c; likewise `SubModulo`.
    AddModulo,
    SubModulo,
    /// a + b, digit by digit in base c.
    AddDigits,
    /// a modulo c.
    Remainder,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    /// b if a, else c.
    Select,
    /// 0 if a is b, else (a + 1) & c. This and the next three come only from `fusing`.
    Count,
    /// (a ^ b) | c, and likewise `XorAnd`.
    XorOr,
    XorAnd,
    /// a ^ b if c, else 0.
    XorIf,
    /// (a >> shift) & c.
    Extract {
        shift: u8,
    },
    /// (a << shift) | b.
    Append {
        shift: u8,
    },
    Parity,
    /// `bytes[table + a]`.
    LookUp {
        table: u32,
    },
    /// `words[powers + words[logs + a] + words[logs + b]]`.
    Product {
        logs: u32,
        powers: u32,
    },
    /// The slot `first + a`, or 0 if a is past `depth`.
    Load {
        first: Slot,
        depth: u32,
    },
    /// Puts b in the slot `first + a`, unless a is past `depth`.
    Store {
        first: Slot,
        depth: u32,
    },
    /// Jumps over `count` operations unless a is `wanted`.
    RunIf {
        wanted: bool,
        count: u32,
    },
    /// Clocks one of the program's banks.
    Bank {
        index: u32,
    },
}

/// A shift register packed into slots. A clock shifts it one lane up and adds a stored row for each tap.
struct PackedBank {
    first: Slot,
    words: usize,
    lane_bits: u32,
    /// For lanes that add modulo an odd prime; else they add by exclusive or.
    prime: Option<u64>,
    taps: Vec<Tap>,
}

/// One byte of the value in `source` picks a row, counted from `rows` in the table of rows.
struct Tap {
    source: Slot,
    shift: u32,
    rows: usize,
}

pub struct Program {
    ops: Vec<Op>,
    banks: Vec<PackedBank>,
    tables: tables::Tables,
    /// The slots that never change, by value.
    constants: HashMap<u64, Slot>,
    pub initial_slots: Vec<u64>,
    pub visible: HashMap<Net, Slot>,
    /// By slot: whether it only passes a value from one operation to others within a clock.
    is_passing: Vec<bool>,
}

impl Program {
    /// The slots that an operation reads by name.
    fn reads(&self, op: Op) -> impl Iterator<Item = Slot> {
        let taps = if let Code::Bank { index } = op.code { &self.banks[index as usize].taps[..] } else { &[] };
        [op.a, op.b, op.c].into_iter().chain(taps.iter().map(|tap| tap.source))
    }
}

/// On other processors there is none.
#[cfg(not(target_arch = "x86_64"))]
enum Native {}

#[cfg(not(target_arch = "x86_64"))]
impl Native {
    fn assemble(_: &Program, _: Option<&Feed>) -> Option<Native> {
        None
    }

    fn run(&self, _: &Program, _: &mut [u64], _: Burst) -> (usize, usize, u64) {
        match *self {}
    }
}

pub struct Compiled {
    pub program: Program,
    clock: Option<Native>,
    burst: Option<Native>,
}

impl Compiled {
    pub fn new(netlist: &Netlist, watched: &[Net], portable: bool) -> Compiled {
        Compiled::of(lower::lower(netlist, watched), portable)
    }

    /// Each clock also leaves the values of the visible nets in the last slots, which go by the nets' numbers.
    pub fn with_all_in_order(netlist: &Netlist, watched: &[Net], portable: bool) -> Compiled {
        let mut program = lower::lower(netlist, watched);
        let first = program.initial_slots.len();
        program.initial_slots.resize(first + netlist.len(), 0);
        program.is_passing.resize(first + netlist.len(), false);
        for net in netlist.nets() {
            let copy = |&a: &Slot| Op { code: Code::Copy, out: (first + net.index()) as Slot, a, b: 0, c: 0 };
            program.ops.extend(program.visible.get(&net).map(copy));
        }
        Compiled::of(program, portable)
    }

    fn of(mut program: Program, portable: bool) -> Compiled {
        versions::split(&mut program);
        versions::join_branches(&mut program);
        let clock = if portable { None } else { Native::assemble(&program, None) };
        if clock.is_none() {
            fusing::fuse(&mut program);
        }
        Compiled { program, clock, burst: None }
    }

    pub fn attach(&mut self, feed: &Feed) {
        self.burst = self.clock.as_ref().and_then(|_| Native::assemble(&self.program, Some(feed)));
    }

    #[inline]
    pub fn clock(&self, slots: &mut [u64]) {
        match &self.clock {
            Some(native) => _ = native.run(&self.program, slots, Burst::default()),
            None => self.clock_on_tape(slots),
        }
    }

    #[inline]
    pub fn burst(&self, slots: &mut [u64], feed: &Feed, burst: Burst) -> (usize, usize, u64) {
        match &self.burst {
            Some(native) => native.run(&self.program, slots, burst),
            None => self.burst_on_tape(slots, feed, burst),
        }
    }

    #[inline(never)]
    fn burst_on_tape(&self, slots: &mut [u64], feed: &Feed, burst: Burst) -> (usize, usize, u64) {
        burst.run(
            feed,
            slots,
            #[inline(always)]
            |slots| tape::run(&self.program, &self.program.ops, slots),
        )
    }

    #[inline(never)]
    fn clock_on_tape(&self, slots: &mut [u64]) {
        tape::run(&self.program, &self.program.ops, slots);
    }
}

/// How many delay cells each fused bank would hold.
#[cfg(test)]
pub fn bank_sizes(netlist: &Netlist) -> Vec<usize> {
    use super::banks;
    banks::find(netlist, &banks::registers(netlist)).iter().map(|bank| bank.members.len()).collect()
}
