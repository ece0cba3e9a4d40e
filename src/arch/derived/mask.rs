//! A mask on the parity: taken off each word that goes in, and added to each that comes out.

use crate::arch::parts::{control, taps};
use crate::code::Mask;
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

/// The mask's symbol for each place of a word, where a symbol crosses whenever `crosses` is 1.
fn mask_symbol(b: &mut Builder, mask: &Mask, crosses: Expr) -> Net {
    let step = b.typed_wire("step", &Type::BIT, crosses);
    let (place, _) = control::counter(b, "place", mask.word.len(), Clocking::on(step));
    b.rom("mask", &b.symbol(), place, taps::entries(mask.word.iter().copied()))
}

pub fn take_off(b: &mut Builder, mask: &Mask) {
    let (Some(valid), Some(ready)) = (b.find("in_valid"), b.find("in_ready")) else { return };
    b.adapt_input("in_data", |b, sent| {
        b.block("mask_in", "takes the mask off the parity", |b| {
            let added = mask_symbol(b, mask, valid & ready);
            b.wire("symbol", sent - added)
        })
    });
}

pub fn add(b: &mut Builder, mask: &Mask) {
    let Some(valid) = b.find("out_valid") else { return };
    b.adapt_output("out_data", "unmasked", |b, computed| {
        b.block("mask_out", "adds the mask to the parity", |b| {
            let added = mask_symbol(b, mask, valid.into());
            b.wire("symbol", computed + added)
        })
    });
}
