//! A netlist, and the forms that it can be written in.

use crate::error::{ErrorKind, OfKind, Result};
use crate::hdl::{verilog, vhdl};
use crate::netlist::{self, file};
use crate::view::schematic;

/// Cells and wires. It comes from a [`NetlistBuilder`](crate::NetlistBuilder), a circuit file or a
/// [`Circuit`](crate::Circuit).
#[derive(Clone, Debug)]
pub struct Netlist(pub(super) netlist::Netlist);

impl Netlist {
    /// Reads the text of a circuit file.
    pub fn from_toml(text: &str) -> Result<Netlist> {
        file::load(text, "circuit").map(Netlist).of_kind(ErrorKind::InvalidCircuit)
    }

    /// The path of every named net, such as `divider.r3`.
    pub fn nets(&self) -> Vec<String> {
        self.0.named_nets().map(|net| self.0.path(net)).collect()
    }

    /// The text of a circuit file.
    pub fn to_toml(&self) -> String {
        file::save(&self.0)
    }

    /// Synthesisable Verilog-2005, with a module for each block.
    pub fn to_verilog(&self) -> String {
        verilog::source(&self.0)
    }

    /// Synthesisable VHDL, for the 1993 standard and later, with an entity for each block.
    pub fn to_vhdl(&self) -> String {
        vhdl::source(&self.0)
    }

    /// A schematic, with a sheet for each block.
    pub fn to_svg(&self) -> String {
        schematic::document(&self.0)
    }
}
