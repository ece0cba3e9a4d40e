//! Circuits for extended, interleaved and masked codes, built round a circuit for the plain one.

pub mod extended;
pub mod interleaved;
pub mod mask;

use crate::netlist::instance::{Copies, Timing, instantiate};
use crate::netlist::{Builder, Net, Netlist};

/// The block that holds the circuit for the plain code.
pub const BASE: &str = "base";

/// That circuit's ports. Its inputs are wires for the outer circuit to drive.
struct Base<'a>(Copies<'a>);

impl<'a> Base<'a> {
    fn new(b: &mut Builder, netlist: &'a Netlist, timing: &Timing) -> Base<'a> {
        Base(b.block(BASE, netlist.about(), |b| instantiate(b, netlist, timing)))
    }

    fn port(&self, name: &str) -> Net {
        self.0.find(name).expect("every architecture has the ports of its role")
    }
}
