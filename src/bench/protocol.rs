//! The things about a design's timing that its port names do not tell.

use crate::oracle::OutputPart;

/// What begins a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    WithFirstSymbol,
    ClockBefore,
    /// For a CRC that has nothing else to clear it.
    ByReset,
}

/// How a word of several bits lies in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    HighFirst,
    LowFirst,
    /// The word is a generator's whole register, and this end of it is the sequence.
    TopBit,
    BottomBit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Protocol {
    pub reset_is_low: bool,
    pub start: Start,
    /// The valid is a clock enable, which must stay high while the parity comes out.
    pub runs_on_enable: bool,
    /// The output pipeline stops with that enable.
    pub freezes: bool,
    /// Idle clocks between frames.
    pub gap: usize,
    pub latency: usize,
    pub part: OutputPart,
    pub packing: Packing,
}

impl Protocol {
    pub const USUAL: Protocol = Protocol {
        reset_is_low: false,
        start: Start::WithFirstSymbol,
        runs_on_enable: false,
        freezes: false,
        gap: 0,
        latency: 0,
        part: OutputPart::Whole,
        packing: Packing::HighFirst,
    };
}
