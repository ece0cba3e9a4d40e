//! How much of a trace has been found right, and whether chance could account for that.

use super::checker::{Checker, Score};
use crate::oracle::Contract;

/// The check bits that must be right before a guess at the ports, the timing or a frame's beginning is believed.
pub const CONVINCING_BITS: usize = 32;
/// What it counts for when a flag of one bit rises just where it should.
const BITS_OF_A_FLAG: usize = 8;

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub score: Score,
    /// Roughly, how many right bits a wrong guess would not have given.
    pub check_bits: usize,
    pub unanswered: usize,
    pub gaps: usize,
    /// Clocks that took input and were passed over.
    pub unjudged_clocks: usize,
    /// The time of a gap's end, after which frames are wrong wherever they are taken to begin.
    pub nothing_fits_from: Option<u64>,
}

impl Tally {
    pub fn plus(self, checker: &Checker, contract: &Contract) -> Tally {
        let score = checker.record.score;
        let check_symbols = contract.code.as_block().map_or(contract.extent, |block| block.redundancy());
        let check_bits = match () {
            () if !contract.takes_input() => score.varied,
            () if contract.scrambler().is_some() => score.varied.min(BITS_OF_A_FLAG * score.with_errors),
            () if contract.checks_crc() => BITS_OF_A_FLAG * score.varied.saturating_sub(1),
            () => score.varied * check_symbols * contract.output_field.bits() as usize,
        };
        Tally {
            score: self.score.plus(score),
            check_bits: self.check_bits + check_bits,
            unanswered: checker.unanswered(),
            ..self
        }
    }

    pub fn is_convincing(&self) -> bool {
        self.check_bits >= CONVINCING_BITS
    }
}
