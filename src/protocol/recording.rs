//! What some ports carried, clock by clock: from a trace, or from a run of a design.

use crate::bench::PortRole;
use std::collections::HashMap;

/// Where each port begins in a row, in bits.
#[derive(Clone, Default)]
pub struct Columns {
    pub first_bits: HashMap<String, usize>,
    pub bits: usize,
}

impl Columns {
    pub fn add(&mut self, name: &str, width: usize) {
        self.first_bits.insert(name.into(), self.bits);
        self.bits += width;
    }

    /// The column for what a driver meant by a role, where no pin says all of that. No port can have its name.
    pub fn implied(role: PortRole) -> String {
        format!(" {}", role.name())
    }

    pub fn row(&self) -> Row {
        Row { time: 0, cut: Cut::None, levels: vec![0; self.bits.div_ceil(64)], unknown: vec![] }
    }
}

/// What lies between a row and the one before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cut {
    None,
    PowerUp,
    /// Clocks that were not recorded.
    Gap,
}

#[derive(Clone)]
pub struct Row {
    pub time: u64,
    pub cut: Cut,
    pub levels: Vec<u64>,
    /// The bits that are x or z. It may be empty if none is.
    pub unknown: Vec<u64>,
}

impl Row {
    pub fn set(&mut self, bit: usize, level: Option<bool>) {
        if level.is_none() {
            self.unknown.resize(self.levels.len(), 0);
            self.unknown[bit / 64] |= 1 << (bit % 64);
        }
        self.levels[bit / 64] |= u64::from(level == Some(true)) << (bit % 64);
    }

    pub fn get(&self, bit: usize) -> Option<bool> {
        let is_set = |words: &[u64]| words.get(bit / 64).is_some_and(|word| word >> (bit % 64) & 1 == 1);
        (!is_set(&self.unknown)).then(|| is_set(&self.levels))
    }
}

#[derive(Default)]
pub struct Recording {
    pub columns: Columns,
    pub rows: Vec<Row>,
    /// The design was given the time to answer every frame.
    pub is_drained: bool,
    /// The frames that it was offered and never took.
    pub untaken: usize,
    /// After each power-up only so many frames are meant, and any others only push them out.
    pub most_frames: Option<usize>,
}
