//! Syndrome decoding of any small linear code: s = vHᵀ addresses a ROM of error patterns.
//!
//! ```text
//!        ┌──────────┐ s ┌───────┐ places, values
//! v ─┬──►│ syndrome ├──►│ table ├──────►⊖──► c
//!    │   └──────────┘   └───────┘       ▲
//!    └───────────────► word ────────────┘
//! ```

use super::parts::decoder::{self, Verdict, row_of};
use super::parts::{self, control, taps};
use super::{Notes, Options};
use crate::code::patterns::for_each_pattern;
use crate::code::{BlockCode, Code};
use crate::error::Result;
use crate::netlist::expr::{Signal, mux, sum};
use crate::netlist::{Builder, Clocking, Net, Type};
use std::ops::ControlFlow;

const MOST_ROWS: u64 = 1 << 18;

pub(super) fn rows(code: &BlockCode) -> Result<usize> {
    decoder::syndrome_rows(&code.field, code.redundancy(), MOST_ROWS)
}

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let block = code.block()?;
    let (rows, t, field) = (rows(block)?, block.radius()?, &block.field);
    let input = parts::input(b);
    let control = control::sequence(b, input, [("receive", block.n), ("correct", block.n)]);
    let [receiving, correcting] = control.during;
    decoder::mark_received(b, &control, correcting);
    let s = b.block("syndrome", "adds each symbol times its column of H", |b| {
        let s = b.registers("s", &b.symbol(), block.redundancy());
        for (j, row) in block.check_matrix().rows().iter().enumerate() {
            let h = b.rom(&format!("h{j}"), &b.symbol(), control.count, taps::entries(row.clone()));
            b.next(s[j], s[j] + input.data * h, Clocking::on(control.accepted.valid).cleared_by(control.finished));
        }
        s
    });
    let (error, errors, failed) =
        b.block("table", "for each syndrome: how many errors, where, and their values", |b| {
            let table = tabulate(block, t, rows);
            let address = b.wire("address", decoder::syndrome_address(field, &s, rows));
            let errors = b.rom("errors", &Type::holding(t + 1), address, table.weights);
            let entry = |(i, (places, values)): (usize, (Vec<u64>, Vec<u64>))| {
                let place = b.rom(&format!("place{i}"), &b.type_of(control.count), address, places);
                mux(place.equals(control.count), b.rom(&format!("value{i}"), &b.symbol(), address, values), 0)
            };
            let here = sum(table.errors.into_iter().enumerate().map(entry).collect::<Vec<_>>());
            (b.wire("error", mux(correcting, here, 0)), errors, b.wire("failed", errors.equals(t + 1)))
        });
    let received: Net = decoder::word_store(b, "word", control.accepted, block.n, &control);
    decoder::decoder_outputs(
        b,
        receiving,
        correcting,
        Verdict { received, error, corrected: error.differs(0), errors, failed },
    );
    Ok(Notes { holds: Some("syndrome-vector"), state: Some("syndrome.s"), show: &["syndrome.s", "table.error"] })
}

/// The ROMs' contents. A weight of t + 1 marks a syndrome that no correctable pattern has.
struct Table {
    weights: Vec<u64>,
    /// For the first, second, ... error: its places and its values.
    errors: Vec<(Vec<u64>, Vec<u64>)>,
}

fn tabulate(code: &BlockCode, t: usize, rows: usize) -> Table {
    let mut table = Table { weights: vec![t as u64 + 1; rows], errors: vec![(vec![0; rows], vec![0; rows]); t] };
    let columns = code.check_matrix().transposed();
    for weight in 0..=t {
        let _ = for_each_pattern::<()>(&code.field, &columns, weight, &mut |pattern, syndrome| {
            let row = row_of(&code.field, syndrome);
            table.weights[row] = weight as u64;
            for (&(place, value), (places, values)) in pattern.iter().zip(&mut table.errors) {
                (places[row], values[row]) = (place as u64, value.into());
            }
            ControlFlow::Continue(())
        });
    }
    table
}
