//! A smaller `ribm-decoder`. Its solver spreads its work over the clocks in which the next word comes in, and it searches
//! for the errors only once, as the word leaves.
//!
//! ```text
//!        ┌───────────┐   ┌────────┐ Λ, Ω ┌───────────┐ e
//! v ─┬──►│ syndromes ├──►│ solver ├─────►│ corrector ├──►⊖──► c
//!    │   └───────────┘   └────────┘      └───────────┘   ▲
//!    └──────────────────────► buffer ────────────────────┘
//!          n clocks     up to n clocks      n clocks
//! ```

use super::parts::folded_solver::{self, Folding};
use super::parts::{pipeline, streaming};
use super::ribm_decoder::{NOTES, syndrome_cells};
use super::{Notes, Options, parts};
use crate::code::Code;
use crate::error::Result;
use crate::netlist::Builder;

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let block = code.block()?;
    let checks = block.locating_checks()?;
    let folding = Folding::new(block.n, checks);
    let input = parts::input(b);
    let (word, ready, last) = pipeline::receiver(b, input, block.n, (folding.clocks + 1).saturating_sub(block.n));
    let (done, syndromes) = syndrome_cells(b, checks, word, last);
    let solution = folded_solver::solve(b, checks, folding, done, &syndromes);
    let sending = streaming::finish_decoder(b, (block, checks), (word.input, ready), &solution);
    pipeline::name_phases(b, "receive", &[("solve", solution.active), ("correct", sending)]);
    Ok(NOTES)
}
