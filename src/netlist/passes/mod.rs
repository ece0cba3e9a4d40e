//! Passes that find the structure in a netlist, so that it runs as fast however it was written. None knows a code.
//!
//! Every net keeps its number. Those that are asked for keep their values in every cycle, and those that nothing needs
//! any more become zeros. The result is for engines alone: an operand may have any type of the size that its cell
//! expects, and a net without a name may have many readers.

mod affine;
mod constants;
mod enables;
mod fold;
mod forms;
mod logic;
mod matrix;
mod memories;
mod products;
mod regroup;
#[cfg(test)]
mod tests;

use super::{Cell, Net, Netlist};
pub use forms::images_of_table;
use logic::Logic;

/// What an engine does best with one-bit nets.
#[derive(Clone, Copy)]
pub enum Bits<'a> {
    /// It has each in a vector of its own, or follows each by itself.
    Apart,
    /// It works on 64 at a time, so they are gathered into words; but not these registers, which it packs itself.
    InWords { except: &'a [Net] },
}

/// The same circuit as far as the `kept` nets can tell.
pub fn optimise(netlist: &Netlist, kept: &[Net], bits: Bits) -> Netlist {
    optimise_within(netlist, &[], kept, bits)
}

/// Only the logic within a clock is changed, so this holds from any state and for any later change to first values.
pub fn simplify_logic(netlist: &Netlist, kept: &[Net]) -> Netlist {
    let mut logic = Logic::of(netlist, kept);
    fold::run(&mut logic);
    rebuild_affine_regions(&mut logic);
    logic.into_netlist(netlist)
}

fn rebuild_affine_regions(logic: &mut Logic) {
    logic.if_cheaper(|logic| {
        affine::run(logic);
        fold::run(logic);
    });
}

/// As `optimise`, with the `driven` nets cut off from their logic and made inputs.
pub fn optimise_within(netlist: &Netlist, driven: &[Net], kept: &[Net], bits: Bits) -> Netlist {
    let mut logic = Logic::of(netlist, &[kept, driven].concat());
    driven.iter().for_each(|&net| logic.set(net, Cell::Input, &[]));
    fold::run(&mut logic);
    constants::run(&mut logic);
    fold::run(&mut logic);
    enables::run(&mut logic);
    fold::run(&mut logic);
    memories::run(&mut logic);
    products::run(&mut logic);
    fold::run(&mut logic);
    rebuild_affine_regions(&mut logic);
    if let Bits::InWords { except } = bits {
        logic.if_cheaper(|logic| {
            regroup::gates(logic);
            regroup::registers(logic, except);
            affine::run(logic);
            fold::run(logic);
        });
    }
    logic.into_netlist(netlist)
}
