//! What the frames must look like, and how the user says that they are written.

use super::{BitOrder, Notify};
use crate::algebra::{Field, Symbol};
use crate::code::{Crc, Order};
use crate::oracle::{Contract, Input};
use std::rc::Rc;

#[derive(Clone)]
pub struct Reading {
    pub radix: Option<u32>,
    /// The input is bits, in the order they are sent.
    pub bits: bool,
    /// Bytes are a stream of bits, which is cut into symbols.
    pub packing: Option<BitOrder>,
    pub lines_are_frames: bool,
    /// The columns of a table that hold the symbols, by heading or by number.
    pub columns: Vec<String>,
    /// Cuts up raw bytes, where frames may have any length.
    pub frame_length: Option<usize>,
    pub notify: Notify,
}

impl Default for Reading {
    fn default() -> Reading {
        Reading {
            radix: None,
            bits: false,
            packing: None,
            lines_are_frames: false,
            columns: vec![],
            frame_length: None,
            notify: Rc::new(|_| {}),
        }
    }
}

/// What the frames must look like.
#[derive(Clone)]
pub struct Shape {
    pub field: Field,
    /// Absent when any length will do.
    pub length: Option<usize>,
    pub order: Order,
    /// What a frame is called, and its length.
    pub noun: (&'static str, &'static str),
    /// Why erasures are refused, if they are.
    pub no_erasures: Option<&'static str>,
    /// The least length of a last frame that can be taken as a shortened word.
    pub shortest: Option<usize>,
    /// For a CRC: the user writes bytes, and the circuit takes their bits.
    pub crc: Option<Crc>,
    /// The frames are to be identified. Each line is likely to be one, whatever the radix.
    pub is_unknown: bool,
    /// The field is only an upper bound, so strings of 0s and 1s are bits.
    pub may_be_bits: bool,
    /// The frames have been through a channel, so even the bits that fill their last byte may be wrong.
    pub is_received: bool,
    /// What fills a packed frame's last byte.
    pub fill: Symbol,
    /// The fewest symbols or bits in a frame of any length.
    pub fewest: usize,
}

impl Shape {
    pub fn of(contract: &Contract, takes_erasures: bool) -> Shape {
        let noun = if contract.encoded_code().is_some() { ("message", "k") } else { ("word", "n") };
        let no_erasures = match (contract.decodes(), takes_erasures) {
            (true, true) => None,
            (true, false) => Some("this decoder takes none; ribm-decoder does, and so does --reference"),
            (false, _) => Some("only a decoder takes erasures"),
        };
        let shortens = contract.code.as_block().filter(|block| block.keeps_leading_zeros());
        let shortest = shortens.and_then(|block| match contract.input {
            Input::Message => Some(1),
            _ if contract.decodes() => Some(block.redundancy() + 1),
            _ => None,
        });
        let (field, length, order) = (contract.input_field().clone(), contract.input_length, contract.code.order);
        let crc = contract.crc().cloned();
        let field = crc.as_ref().and_then(|_| Field::of_size(256).ok()).unwrap_or(field);
        let fewest = match &crc {
            Some(crc) if contract.checks_crc() => crc.width,
            Some(_) => 0,
            None => 1,
        };
        let is_received = contract.input == Input::Word;
        let fill = if is_received { super::packed::fill_of_words(&contract.code) } else { 0 };
        Shape { length, order, noun, no_erasures, shortest, crc, is_received, fill, fewest, ..Shape::any(&field) }
    }

    /// The bits of a symbol as the circuit takes it.
    pub(super) fn symbol_bits(&self) -> usize {
        if self.crc.is_some() { 1 } else { self.field.bits() as usize }
    }

    pub fn any(field: &Field) -> Shape {
        let no_erasures = Some("only a decoder takes erasures");
        Shape {
            field: field.clone(),
            length: None,
            order: Order::High,
            noun: ("frame", ""),
            no_erasures,
            shortest: None,
            crc: None,
            is_unknown: false,
            may_be_bits: false,
            is_received: false,
            fill: 0,
            fewest: 1,
        }
    }
}
