//! Checks a frame that ends in its CRC. The CRC's register divides the whole of it, and a sound frame always leaves
//! the same residue. One bit comes out in the clock after `in_last`: 1 if the frame is sound.
//!
//! ```text
//!   ┌─────────┬───────────┐
//! (g0)      (g1)          │
//!   └─►[r0]─┬►⊕─►[r1]─┬──►⊕◄── frame
//!           ▼         ▼
//!         [  = residue? ]──► sound
//! ```

use super::parts::{self, taps};
use super::{Notes, Options};
use crate::algebra::Poly;
use crate::code::{Code, Crc};
use crate::error::Result;
use crate::netlist::expr::{Signal, ZERO, join};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let crc = code.crc_model()?;
    let input = parts::input(b);
    let last = b.input("in_last", &Type::BIT);
    let (accept, finished) = b.block("control", "takes input until in_last, and then a clock for the verdict", |b| {
        let finished = b.register("finished", &Type::BIT);
        let accept = b.wire("accept", input.valid & !finished);
        b.next(finished, accept & last, Clocking::ALWAYS);
        (accept, finished)
    });
    let r = taps::seeded(b, &Poly::from_digits(crc.init, 2).to_high(crc.width));
    let feedback = b.wire("feedback", input.data + taps::top(&r));
    taps::subtract_multiple(b, &r, ZERO, &crc.generator, feedback, Clocking::on(accept).cleared_by(finished));

    parts::output(b, !finished, finished, is_residue(crc, &r));
    Ok(Notes::default())
}

/// Whether the register holds what a sound frame leaves in it.
pub(super) fn is_residue(crc: &Crc, r: &[Net]) -> Expr {
    let residue = crc.register_when_sound();
    let matches = |stages: &[Net], wanted: u128| {
        join(stages.iter().rev().copied()).equals(wanted as u64 & Type::Word(stages.len() as u32).largest())
    };
    // A word has at most 64 bits.
    let half = crc.width / 2;
    if crc.width > 64 {
        matches(&r[..half], residue) & matches(&r[half..], residue >> half)
    } else {
        matches(r, residue)
    }
}
