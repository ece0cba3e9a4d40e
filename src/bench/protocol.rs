//! The things about a design's timing that its port names do not tell.

use super::Pacing;
use crate::oracle::{Contract, OutputPart};

/// What begins a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    WithFirstSymbol,
    /// By `Protocol::lead` clocks.
    Before,
    /// For a design that has nothing else to clear it.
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

/// What a count beside the data says of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counting {
    /// It wraps to 0 for a whole word if the port is too narrow for that.
    Present,
    PresentLessOne,
    Empty,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Protocol {
    /// How long a reset is, where it needs to be long.
    pub reset_clocks: usize,
    /// The clocks after a reset in which nothing is offered or read.
    pub recovery: usize,
    pub start: Start,
    pub lead: usize,
    /// The valid is a clock enable, which must stay high while the parity comes out.
    pub runs_on_enable: bool,
    /// The output pipeline stops with that enable.
    pub freezes: bool,
    /// A word is taken at most once in so many clocks.
    pub pace: usize,
    /// A CRC's message is followed by as many zeros as the CRC has bits.
    pub pads: bool,
    /// Each word is a CRC's whole message.
    pub one_word: bool,
    /// Idle clocks between frames.
    pub gap: usize,
    pub latency: usize,
    pub part: OutputPart,
    pub packing: Packing,
    pub counting: Counting,
    pub enable: EnableUse,
    /// For a generator: a seed is loaded at the start, and its first symbol comes so many clocks later than after reset.
    pub loads_first: bool,
    pub load_lag: usize,
    /// A decoder's failure flag and count follow its last symbol by so many clocks.
    pub flag_lag: usize,
    /// The failure flag may be 1 in any one clock since the word before, up to then.
    pub flag_is_pulse: bool,
    /// The count comes with the last symbol all the same.
    pub count_is_prompt: bool,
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
    /// `Protocol::reset_clocks`, and not one.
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
    /// The next message waits for the result of this one.
    pub waits_for_result: bool,
    /// A valid may stay 1 after its result.
    pub lasting_valid: bool,
    /// The data stays as it is until the next word.
    pub holds_data: bool,
    /// A decoder need not flag more errors than its distance guarantees.
    pub few_errors: bool,
    /// An AXI-Stream receiver does not wait for the valid.
    pub eager_sink: bool,
    /// A word may come out of a decoder only when others follow it in.
    pub later_frames: bool,
    /// The enable's level while a seed is loaded.
    pub enable_in_load: Option<bool>,
}

impl Needs {
    pub const NONE: Needs = Needs {
        pacing: Pacing::Anywhere,
        long_reset: false,
        steady_reset: false,
        quiet_reset: false,
        seed_in_reset: false,
        single_start: false,
        steady_start: false,
        quiet_flags: false,
        zeros_outside_message: false,
        waits_for_result: false,
        lasting_valid: false,
        holds_data: false,
        few_errors: false,
        eager_sink: false,
        later_frames: false,
        enable_in_load: None,
    };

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
        holds_data: true,
        few_errors: true,
        eager_sink: true,
        later_frames: true,
        enable_in_load: Some(true),
    };
}

impl Protocol {
    pub const USUAL: Protocol = Protocol {
        reset_clocks: 2,
        recovery: 0,
        lead: 1,
        pace: 1,
        pads: false,
        counting: Counting::Present,
        flag_lag: 0,
        flag_is_pulse: false,
        count_is_prompt: false,
        one_word: false,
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

impl Packing {
    /// Takes a port's symbols from highest first to the order they are sent in, and back.
    pub fn arrange<T>(self, contract: &Contract, symbols: &mut [T]) {
        let is_low_first = matches!(self, Packing::LowFirst | Packing::BottomBit);
        let Some(crc) = contract.crc() else {
            if is_low_first {
                symbols.reverse();
            }
            return;
        };
        let byte = if symbols.len().is_multiple_of(8) { 8 } else { symbols.len() };
        if is_low_first {
            symbols.reverse();
        }
        // The model decides the order within a byte.
        if is_low_first != crc.refin {
            for bits in symbols.chunks_mut(byte.max(1)) {
                bits.reverse();
            }
        }
    }
}
