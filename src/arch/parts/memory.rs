//! A store that is read on the clock, as block RAM is.

use super::Input;
use crate::netlist::expr::mux;
use crate::netlist::{Builder, Cell, Clocking, Expr, Net};

/// What a counter will hold in the next clock.
pub fn next_count(count: Net, step: Net, is_last: Net) -> Expr {
    mux(step, mux(is_last, 0, count + 1), count)
}

/// Stores `input` at `write`. Returns the entry that `read_next` chose in the clock before, as it stood then.
pub fn clocked(b: &mut Builder, name: &str, depth: usize, (input, write): (Input, Net), read_next: Expr) -> Net {
    let entries = b.memory(&format!("{name}_entries"), Cell::Ram { depth }, &b.symbol());
    b.connect(entries, &[read_next, write.into(), input.data.into(), input.valid.into()]);
    let symbol = b.register(name, &b.symbol());
    b.next(symbol, entries, Clocking::ALWAYS);
    symbol
}
