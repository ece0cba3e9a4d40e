//! The two stages that Solomon's encoder and decoder share.

use super::control::counter;
use super::{Input, memory, taps};
use crate::code::Solomon;
use crate::netlist::expr::{Signal, choose};
use crate::netlist::{Builder, Cell, Clocking, Expr, Net, Type};

/// The clocks that the divider takes: m(2^m + 1).
pub fn division_clocks(solomon: &Solomon) -> usize {
    solomon.symbol_bits() * solomon.length
}

/// Stores the first `stored` symbols of a word of `n`, each at `address` while `input.valid`. While `reading` it
/// sends every symbol's top bit, then every next bit, and so on. Symbols it never stored read as zero.
pub fn interleaver(
    b: &mut Builder,
    solomon: &Solomon,
    (stored, n): (usize, usize),
    input: Input,
    address: Net,
    reading: Net,
) -> Net {
    b.block("interleaver", "stores the symbols and sends them a bit plane at a time, with zeros for the rest", |b| {
        let m = solomon.symbol_bits();
        let (position, plane_ends) = counter(b, "position", solomon.length, Clocking::on(reading));
        let next_plane = b.wire("next_plane", reading & plane_ends);
        let (plane, _) = counter(b, "plane", m, Clocking::on(next_plane));
        let unsent = solomon.length - n;
        // A decoder's whole word is a buffer like any other. The encoder is left as the paper has it.
        let symbol = if stored == n {
            memory::clocked(
                b,
                "symbol",
                n,
                (input, address),
                memory::next_count(position, reading, plane_ends) - unsent,
            )
        } else {
            let symbol = b.memory("symbol", Cell::Ram { depth: stored }, &b.symbol());
            b.connect(symbol, &[position - unsent, address.into(), input.data.into(), input.valid.into()]);
            symbol
        };
        b.typed_wire("serial", &Type::BIT, choose(plane, (0..m).rev().map(|place| symbol.bit(place))))
    })
}

/// The binary division register. After dividing, it gives p1, p2, ... while `unloading`. Returns those and its stages.
pub fn divider(
    b: &mut Builder,
    solomon: &Solomon,
    serial: Net,
    dividing: Net,
    unloading: impl Into<Expr>,
    clear: Option<Net>,
) -> (Net, Vec<Net>) {
    b.block("divider", "divides the bit sequence by the binary g(x); its last stage is p1", |b| {
        let enable = Some(b.wire("step", dividing | unloading));
        let r = taps::divide_premultiplied(b, serial, &solomon.generator, dividing, Clocking { enable, clear });
        (b.wire("p", taps::top(&r)), r)
    })
}
