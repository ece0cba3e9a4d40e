//! What every decoder has: a stored word, and the outputs that report on it.

use super::control::Sequence;
use super::{Input, memory, output};
use crate::algebra::integers::saturating_power;
use crate::algebra::{Field, Symbol};
use crate::error::{Result, bail};
use crate::netlist::expr::{Signal, join, mux, parity_map, sum};
use crate::netlist::{Builder, Expr, Net, Type};

/// What a decoder says as it sends a word. `failed` and `errors` must be right with the last symbol.
pub struct Verdict {
    pub received: Net,
    /// Zero in a word that failed.
    pub error: Net,
    /// This symbol was wrong or erased.
    pub corrected: Expr,
    pub errors: Net,
    pub failed: Net,
}

pub fn decoder_outputs(b: &mut Builder, ready: Net, sending: Net, verdict: Verdict) {
    output(b, ready, sending, verdict.received - verdict.error);
    b.output("out_corrected", &Type::BIT, sending & verdict.corrected);
    b.output("out_errors", &b.type_of(verdict.errors), mux(verdict.failed, 0, verdict.errors));
    b.output("out_failed", &Type::BIT, sending & verdict.failed);
}

/// For decoders that take one word at a time: stores n symbols at the phase's count, and reads them back by it.
pub fn word_store<const PHASES: usize>(
    b: &mut Builder,
    name: &str,
    input: Input,
    n: usize,
    control: &Sequence<PHASES>,
) -> Net {
    memory::clocked(b, name, n, (input, control.count), memory::next_count(control.count, control.step, control.last))
}

/// The wire `control.received`: 1 in the first clock of `phase`, when the whole syndrome stands in its register.
pub fn mark_received<const PHASES: usize>(b: &mut Builder, control: &Sequence<PHASES>, phase: Net) {
    b.block("control", "", |b| b.wire("received", phase & control.count.equals(0)));
}

/// How many nonzero symbols there are.
pub fn weight(symbols: &[Net]) -> Expr {
    let ty = Type::holding(symbols.len());
    sum(symbols.iter().map(|&symbol| symbol.differs(0).cast(&ty)))
}

/// The rows of a ROM with one for each syndrome, unless they are more than `limit`.
pub fn syndrome_rows(field: &Field, symbols: usize, limit: u64) -> Result<usize> {
    match saturating_power(field.size(), symbols) {
        rows if rows <= limit => Ok(rows as usize),
        rows => {
            let size = if rows == u64::MAX { String::new() } else { format!(" = {rows}") };
            bail!(
                "its table would have {}^{symbols}{size} rows, past the limit of {limit}; try ribm-decoder",
                field.size()
            )
        }
    }
}

/// A syndrome as a number in base q, highest digit first: as cells, and as `row_of` computes it.
pub fn syndrome_address(field: &Field, digits: &[Net], rows: usize) -> Expr {
    if field.characteristic() == 2 {
        return join(digits.iter().copied());
    }
    let ty = Type::holding(rows - 1);
    digits.iter().fold(Expr::from(0), |high, &digit| high * u64::from(field.size()) + digit.cast(&ty))
}

pub fn row_of(field: &Field, digits: &[Symbol]) -> usize {
    digits.iter().fold(0, |high, &digit| high * field.size() as usize + digit as usize)
}

/// A map that is linear over GF(2), as exclusive-or gates.
pub fn binary_map(value: Net, from: &Field, to: &Field, function: impl Fn(Symbol) -> Symbol) -> Expr {
    let mask = |bit: u32| (0..from.bits()).map(|place| u64::from(function(1 << place) >> bit & 1) << place).sum();
    parity_map(value, from.bits(), (0..to.bits()).rev().map(mask)).cast(&Type::of(to))
}
