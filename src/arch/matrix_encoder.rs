//! c = uG for any linear code. Each message symbol adds its multiple of a stored row to n accumulators, which then
//! shift out.
//!
//! ```text
//! count ─►[column j of G]─►⊗◄─ u
//!                          ▼
//!          r(j-1) ─/─►[rj]─⊕
//!                  ▲───────┘
//! ```

use super::parts::{self, control, taps};
use super::{Notes, Options};
use crate::code::Code;
use crate::error::{Result, bail};
use crate::netlist::expr::{ZERO, mux};
use crate::netlist::{Builder, Clocking, MOST_MEMORY_ENTRIES, Net};

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let block = code.block()?;
    if block.k * block.n > MOST_MEMORY_ENTRIES {
        bail!("G has {} entries, past the limit of {MOST_MEMORY_ENTRIES} for a ROM", block.k * block.n);
    }
    let input = parts::input(b);
    let control = control::two_phases(b, input.valid, ("accumulate", block.k), ("send", block.n));
    let columns = block.generator_matrix().transposed();
    let row: Vec<Net> = b.block("matrix", "the row of G for this clock; g0 is its entry of degree 0", |b| {
        let column = |(j, column): (usize, &Vec<_>)| {
            b.rom(&format!("g{j}"), &b.symbol(), control.count, taps::entries(column.clone()))
        };
        columns.rows().iter().rev().enumerate().map(column).collect()
    });
    let r = b.registers("r", &b.symbol(), block.n);
    taps::chain(b, &r, ZERO, Clocking::on(control.step), |neighbour, j| {
        mux(control.taking, r[j] + input.data * row[j], neighbour)
    });
    parts::output(b, control.taking, !control.taking, taps::top(&r));
    Ok(Notes::default())
}
