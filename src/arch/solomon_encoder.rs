//! Solomon's two-stage encoder, for his MDS codes and the quaternary Hamming codes.
//!
//! ```text
//!        ┌─────────────┐ a1 b1 c1 0 0  ┌─────────┐ p1 p2 p3 p4 ┌──────────┐ d1 e1 d2 e2 ┌───────────────┐
//! u ─┬──►│ interleaver ├──────────────►│ divider ├────────────►│ u_matrix ├────────────►│ demultiplexer ├─┐
//!    │   └─────────────┘ a2 b2 c2 0 0  └─────────┘             └──────────┘             └───────────────┘ │
//!    └──────────────────────────────────────────────────────────────────────────────────────── c ◄────/──┘
//! ```
//!
//! A frame loads the k message symbols, which also go straight out; divides for m(2^m + 1) clocks; adds row i of U
//! if p_i is 1, for 2me clocks; and sends the 2e parity symbols.

use super::parts::{self, control, solomon};
use super::{Notes, Options, wrong_form};
use crate::code::{Code, Solomon};
use crate::error::Result;
use crate::netlist::expr::{Signal, choose, join, mux};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

const WORD_BITS: usize = 64;

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let block = code.block()?;
    let Some(solomon) = block.solomon() else { return wrong_form(code, "a solomon or hamming4 code") };
    let input = parts::input(b);
    let phases = [
        ("load", block.k),
        ("divide", solomon::division_clocks(solomon)),
        ("add_rows", solomon.generator.degree()),
        ("send", block.redundancy()),
    ];
    let control = control::sequence(b, input, phases);
    let [loading, dividing, adding, sending] = control.during;
    let serial = solomon::interleaver(b, solomon, (block.k, block.n), control.accepted, control.count, dividing);
    let (p, _) = solomon::divider(b, solomon, serial, dividing, adding, None);
    let parity_bits = u_matrix_stage(b, solomon, p, control.count, Clocking::on(adding).cleared_by(loading));
    let parity = demultiplexer(b, solomon, &parity_bits, control.count);
    parts::output(b, loading, control.accepted.valid | sending, mux(loading, input.data, parity));
    let show = &["interleaver.serial", "divider.r", "u_matrix.row", "u_matrix.sum"];
    Ok(Notes { holds: Some("parity"), state: Some("divider.r"), show })
}

/// Σ p_i·u_i, whose bits it returns in time order. Long rows are split over several words.
fn u_matrix_stage(b: &mut Builder, solomon: &Solomon, p: Net, index: Net, clocking: Clocking) -> Vec<Expr> {
    b.block("u_matrix", "adds row i of U when p_i is 1", |b| {
        let u = solomon.u_matrix();
        let mut bits = Vec::new();
        for (word, start) in (0..u.width()).step_by(WORD_BITS).enumerate() {
            let width = WORD_BITS.min(u.width() - start);
            let (ty, suffix) =
                (Type::Word(width as u32), if u.width() > WORD_BITS { word.to_string() } else { String::new() });
            let packed =
                |row: &Vec<_>| row[start..start + width].iter().fold(0, |high, &bit| high << 1 | u64::from(bit));
            let row = b.rom(&format!("row{suffix}"), &ty, index, u.rows().iter().map(packed).collect());
            let sum = b.register(&format!("sum{suffix}"), &ty);
            b.next(sum, sum ^ mux(p, row, 0), clocking);
            bits.extend((0..width).rev().map(|place| sum.bit(place)));
        }
        bits
    })
}

/// Gathers each parity symbol's bits from the m planes, and picks the symbol at `index`.
fn demultiplexer(b: &mut Builder, solomon: &Solomon, bits: &[Expr], index: Net) -> Net {
    b.block("demultiplexer", "gathers the parity bits into symbols", |b| {
        let count = solomon.check_symbols();
        let gather =
            |j: usize| b.wire(&format!("parity{j}"), join(bits[j..].iter().step_by(count).cloned()).cast(&b.symbol()));
        let symbols: Vec<Net> = (0..count).map(gather).collect();
        b.wire("symbol", choose(index, symbols))
    })
}
