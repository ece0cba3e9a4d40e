//! Showing circuits and their runs. Nothing here runs a simulation.

pub mod dot;
pub mod explain;
pub mod fst;
pub mod gtkw;
pub mod handout;
pub mod page;
pub mod plot;
pub mod practice;
pub mod schematic;
pub mod sweep;
pub mod table;
pub mod vcd;
pub mod worksheet;

use crate::algebra::Symbol;
use crate::algebra::notation::{Notation, element_text};
use crate::bench::{Circuit, PortRole};
use crate::netlist::{Cell, Net, Netlist, Type, bus, split_number};

/// The nets that a reader looks at first.
pub struct Signals {
    /// Each input lane's data, and its erasure flag.
    pub inputs: Vec<(Net, Option<Net>)>,
    pub outputs: Vec<Net>,
    /// Single nets and numbered banks.
    pub shown: Vec<Vec<Net>>,
    /// For each net, whether data can affect it.
    pub is_data: Vec<bool>,
}

impl Signals {
    pub fn of(circuit: &Circuit) -> Signals {
        if let Some(bus) = &circuit.bus {
            let inputs = bus.pins.in_data.nets().into_iter().map(|net| (net, None)).collect();
            return Signals::new(&bus.design, inputs, bus.pins.out_data.nets());
        }
        let inputs = circuit.ports.inputs.iter().map(|lane| (lane.data, lane.erased)).collect();
        Signals::new(&circuit.netlist, inputs, circuit.ports.outputs.iter().map(|lane| lane.data).collect())
    }

    /// For a netlist that claims nothing: every port carries data.
    pub fn unclaimed(netlist: &Netlist) -> Signals {
        Signals::new(netlist, netlist.inputs().map(|net| (net, None)).collect(), netlist.outputs().to_vec())
    }

    /// Shows what the circuit asks for, or else its data registers.
    fn new(netlist: &Netlist, inputs: Vec<(Net, Option<Net>)>, outputs: Vec<Net>) -> Signals {
        let is_data = netlist.reached_from(inputs.iter().flat_map(|&(data, erased)| [Some(data), erased]).flatten());
        let mut shown: Vec<Vec<Net>> =
            netlist.named_nets().filter(|&net| !netlist[net].labels.is_empty()).map(|net| vec![net]).collect();
        if netlist.show.is_empty() {
            let has_data = netlist.registers().any(|net| is_data[net.index()]);
            shown.extend(banks(netlist, netlist.registers().filter(|net| is_data[net.index()] || !has_data)));
        } else {
            shown.extend(netlist.show.iter().map(|path| netlist.find_all(path)));
        }
        Signals { inputs, outputs, shown, is_data }
    }
}

/// What the inputs other than the handshake's reach.
pub fn data_nets(netlist: &Netlist) -> Vec<bool> {
    let role = |net: Net| PortRole::of_circuit_port(netlist.local_name(net));
    let steers = |net: Net| matches!(role(net), Some(PortRole::Valid | PortRole::Last | PortRole::OutReady));
    let is_bus_flag = |net: Net| netlist.has_bus() && netlist.bus_word_of(net) != Some(bus::IN_DATA);
    netlist.reached_from(netlist.inputs().filter(|&net| !steers(net) && !is_bus_flag(net)))
}

/// Gathers runs such as r0, r1, r2.
pub fn banks(netlist: &Netlist, nets: impl IntoIterator<Item = Net>) -> Vec<Vec<Net>> {
    let nets: Vec<Net> = nets.into_iter().collect();
    let key = |net: Net| {
        let (stem, number) = split_number(netlist.local_name(net));
        (netlist[net].block, stem, number.is_some(), &netlist[net].ty)
    };
    nets.chunk_by(|&a, &b| key(a) == key(b)).map(<[Net]>::to_vec).collect()
}

/// Whether a word is better read as bits than as a number.
pub fn is_bit_pattern(netlist: &Netlist, net: Net) -> bool {
    if netlist.bus_word_of(net).is_some() {
        return true;
    }
    let mut node = &netlist[netlist.source(net)];
    if node.is_register() {
        node = &netlist[netlist.source(node.operands[0])];
    }
    node.ty.field().is_none() && matches!(node.cell, Cell::Rom(_) | Cell::Xor | Cell::And | Cell::Or | Cell::Join)
}

/// For a bit pattern.
pub fn is_read_in_hexadecimal(netlist: &Netlist, net: Net) -> bool {
    let bits = netlist[net].ty.bits();
    let is_data = matches!(netlist.bus_word_of(net), Some(bus::IN_DATA | bus::OUT_DATA));
    bits > 16 || (is_data && bits.is_multiple_of(4))
}

/// A value of a net: by its label, as a field element, as bits or as a number.
pub fn value_text(netlist: &Netlist, net: Net, value: u64, notation: Notation) -> String {
    match (netlist[net].labels.get(value as usize), &netlist[net].ty) {
        (Some(label), _) => crate::text::printable(label),
        (_, Type::Field(field)) => element_text(field, value as Symbol, notation),
        (_, &Type::Word(bits)) if is_bit_pattern(netlist, net) && !is_read_in_hexadecimal(netlist, net) => {
            format!("{value:00$b}", bits as usize)
        }
        (_, Type::Word(bits)) if is_bit_pattern(netlist, net) => format!("{value:00$x}", bits.div_ceil(4) as usize),
        _ => value.to_string(),
    }
}

/// Text that stays text in HTML and SVG.
pub fn markup(text: &str) -> String {
    let text = crate::text::printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
