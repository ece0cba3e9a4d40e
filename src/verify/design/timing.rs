//! The things about a design's timing that its port names do not tell, and that are found by trying.

use super::pins::{Pin, Pins};
use crate::text::counted;
use crate::verify::Part;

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
pub struct Timing {
    pub reset_is_low: bool,
    pub start: Start,
    /// The valid is a clock enable, which must stay high while the parity comes out.
    pub runs_on_enable: bool,
    /// The output pipeline stops with that enable.
    pub freezes: bool,
    /// Idle clocks between frames.
    pub gap: usize,
    pub latency: usize,
    pub part: Part,
    pub packing: Packing,
}

impl Timing {
    pub fn usual(pins: &Pins) -> Timing {
        let (reset_is_low, runs_on_enable) = (pins.reset_is_low, pins.valid_is_enable());
        Timing {
            reset_is_low,
            start: Start::WithFirstSymbol,
            runs_on_enable,
            freezes: false,
            gap: 0,
            latency: 0,
            part: Part::Whole,
            packing: Packing::HighFirst,
        }
    }

    pub fn description(&self, pins: &Pins) -> Vec<String> {
        let facts = [
            (pins.has(Pin::Reset), format!("reset is active {}", if self.reset_is_low { "low" } else { "high" })),
            (pins.has(Pin::Start) && self.start == Start::WithFirstSymbol, "start comes with the first symbol".into()),
            (
                pins.has(Pin::Start) && self.start == Start::ClockBefore,
                "start comes a clock before the first symbol".into(),
            ),
            (self.start == Start::ByReset, "it is reset before each message".into()),
            (
                pins.has(Pin::Valid) && self.runs_on_enable,
                "in_valid is a clock enable, and stays high for the parity".into(),
            ),
            (!pins.has(Pin::Valid), "it cannot wait for input, so pauses are not tried".into()),
            (self.gap > 0, format!("it needs {} between frames", counted(self.gap, "idle clock"))),
            (
                !pins.has(Pin::OutValid) || self.latency > 0,
                format!("latency {}", counted(self.latency, if self.freezes { "enabled clock" } else { "clock" })),
            ),
            (self.part == Part::Parity, "it gives the parity only".into()),
            (self.part == Part::Leading, "it gives the message or quotient only".into()),
            (self.packing == Packing::LowFirst, "the low end of a word comes first".into()),
            (
                self.packing == Packing::TopBit,
                "the sequence is the top bit of out_data; the others are not checked".into(),
            ),
            (
                self.packing == Packing::BottomBit,
                "the sequence is the bottom bit of out_data; the others are not checked".into(),
            ),
        ];
        facts.into_iter().filter(|(holds, _)| *holds).map(|(_, fact)| fact).collect()
    }
}
