//! The AXI-Stream ports of a wide circuit. A net has at most 64 bits, so a wider port is several, numbered from its low end.

use super::cell::WIDEST_WORD;
use super::expr::{Signal, join};
use super::{BlockId, Builder, Expr, Net, Netlist, Type, split_number};

pub const IN_DATA: &str = "s_axis_tdata";
pub const IN_KEEP: &str = "s_axis_tkeep";
pub const IN_LAST: &str = "s_axis_tlast";
pub const IN_VALID: &str = "s_axis_tvalid";
pub const IN_READY: &str = "s_axis_tready";
pub const OUT_DATA: &str = "m_axis_tdata";
pub const OUT_KEEP: &str = "m_axis_tkeep";
pub const OUT_LAST: &str = "m_axis_tlast";
pub const OUT_VALID: &str = "m_axis_tvalid";
pub const OUT_READY: &str = "m_axis_tready";

pub const WIDEST: usize = 1024;

impl Netlist {
    pub fn has_bus(&self) -> bool {
        let is_output = |name: &str| self.outputs().iter().any(|&net| self.local_name(net) == name);
        is_output(OUT_VALID) && !is_output("out_valid")
    }

    /// The name of the data or keep port that this net is, or is a piece of.
    pub fn bus_word_of(&self, net: Net) -> Option<&'static str> {
        let (stem, _) = split_number(self.local_name(net));
        [IN_DATA, IN_KEEP, OUT_DATA, OUT_KEEP].into_iter().find(|name| *name == stem && self[net].block == BlockId::TOP)
    }
}

/// Where a CRC's message bit stands in a word of `width` bits, by its turn. Bytes go from the low end up, each as
/// the number that it is. A word that is not whole bytes is read as one long byte.
pub fn place_of_message_bit(turn: usize, width: usize, is_low_bit_first: bool) -> usize {
    match is_low_bit_first {
        true => turn,
        false if width.is_multiple_of(8) => turn ^ 7,
        false => width - 1 - turn,
    }
}

/// The largest of 8, 4, 2 and 1 that divides `bits`.
pub fn byte_part(bits: usize) -> usize {
    1 << bits.trailing_zeros().min(3)
}

/// A port of any width: its nets with their widths, the lowest first.
#[derive(Clone, Default)]
pub struct WideWord(pub Vec<(Net, usize)>);

/// The name and the bits of each piece of a port. No symbol is split.
fn pieces(name: &str, bits: usize, symbol_bits: usize) -> Vec<(String, std::ops::Range<usize>)> {
    let most = WIDEST_WORD as usize / symbol_bits * symbol_bits;
    let named = |index: usize| if bits <= most { name.into() } else { format!("{name}{index}") };
    (0..bits.div_ceil(most)).map(|index| (named(index), index * most..bits.min((index + 1) * most))).collect()
}

impl WideWord {
    /// Empty if there is no such port.
    pub fn find(netlist: &Netlist, name: &str) -> WideWord {
        WideWord(netlist.find_all(name).into_iter().map(|net| (net, netlist[net].ty.bits() as usize)).collect())
    }

    pub fn input(b: &mut Builder, name: &str, symbols: usize, symbol_bits: usize) -> WideWord {
        let piece = |(name, bits): (String, std::ops::Range<usize>)| {
            (b.input(&name, &Type::Word(bits.len() as u32)), bits.len())
        };
        WideWord(pieces(name, symbols * symbol_bits, symbol_bits).into_iter().map(piece).collect())
    }

    /// An output of these symbols, the first at the low end.
    pub fn output(b: &mut Builder, name: &str, symbols: &[Expr], symbol_bits: usize) {
        for (name, bits) in pieces(name, symbols.len() * symbol_bits, symbol_bits) {
            let own = &symbols[bits.start / symbol_bits..bits.end / symbol_bits];
            let ty = Type::Word(bits.len() as u32);
            b.output(&name, &ty, join(own.iter().rev().cloned()).cast(&ty));
        }
    }

    pub fn bits(&self) -> usize {
        self.0.iter().map(|(_, bits)| bits).sum()
    }

    pub fn nets(&self) -> Vec<Net> {
        self.0.iter().map(|(net, _)| *net).collect()
    }

    /// The piece that has this bit, and the bit's place in it.
    pub fn locate(&self, mut place: usize) -> (usize, usize) {
        let mut piece = 0;
        while place >= self.0[piece].1 {
            place -= self.0[piece].1;
            piece += 1;
        }
        (piece, place)
    }

    pub fn slice(&self, low: usize, bits: usize) -> Expr {
        let (piece, place) = self.locate(low);
        let (net, size) = self.0[piece];
        let here = bits.min(size - place);
        let part = Expr::Slice(Box::new(net.into()), (place + here - 1) as u32, place as u32);
        if here == bits { part } else { join([self.slice(low + here, bits - here), part]) }
    }
}
