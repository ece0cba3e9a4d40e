//! The things about a design's timing that its port names do not tell.

use super::Pacing;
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
    pub enable: EnableUse,
    /// For a generator: a seed is loaded at the start, and its first symbol comes so many clocks later than after reset.
    pub loads_first: bool,
    pub load_lag: usize,
    /// These outputs are checked.
    pub reads_generator_valid: bool,
    pub reads_error_count: bool,
    pub reads_corrected: bool,
    pub needs: Needs,
}

/// What a clock enable does while it is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EnableUse {
    Freezes,
    /// No symbol is taken, and the rest goes on.
    QualifiesValid,
    /// It is never 0.
    Held,
}

/// What a design asks of its surroundings. Each that it has is an assumption of the verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Needs {
    pub pacing: Pacing,
    /// Two clocks, and not one.
    pub long_reset: bool,
    /// The valid and the enable do not change during reset.
    pub steady_reset: bool,
    /// Start, last, erased and load are 0 during reset.
    pub quiet_reset: bool,
    /// The seed port holds the code's own seed during reset.
    pub seed_in_reset: bool,
    /// A start that comes before the message is 1 for just one clock.
    pub single_start: bool,
    /// The valid has one level with such a start.
    pub steady_start: bool,
    /// Start, last and erased are 0 while no symbol is valid.
    pub quiet_flags: bool,
    /// The data is 0 while the design runs and there is no message.
    pub zeros_outside_message: bool,
    /// A CRC's next message waits for its result.
    pub waits_for_result: bool,
    /// A CRC's valid may stay 1 after its result.
    pub lasting_valid: bool,
    /// The enable's level while a seed is loaded.
    pub enable_in_load: Option<bool>,
}

impl Needs {
    /// The gentlest surroundings, in which a protocol is first looked for.
    pub const ALL: Needs = Needs {
        pacing: Pacing::Anywhere,
        long_reset: true,
        steady_reset: true,
        quiet_reset: true,
        seed_in_reset: true,
        single_start: true,
        steady_start: true,
        quiet_flags: true,
        zeros_outside_message: true,
        waits_for_result: true,
        lasting_valid: true,
        enable_in_load: Some(true),
    };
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
        enable: EnableUse::Freezes,
        loads_first: false,
        load_lag: 0,
        reads_generator_valid: false,
        reads_error_count: false,
        reads_corrected: false,
        needs: Needs::ALL,
    };
}
