//! Bytes as a stream of bits that is cut into symbols. Each frame is filled up to a whole byte.

use super::framer::{Framer, Unit};
use super::{Chunk, Reading, Shape};
use crate::algebra::Symbol;
use crate::code::Code;
use crate::error::Result;
use std::io::{BufRead, BufReader, Read};

/// Which of a byte's bits is first in the stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BitOrder {
    HighFirst,
    LowFirst,
}

impl BitOrder {
    pub fn bits_of(self, byte: u8) -> [Symbol; 8] {
        let low_first = if self == BitOrder::LowFirst { byte } else { byte.reverse_bits() };
        std::array::from_fn(|place| Symbol::from(low_first >> place & 1))
    }

    /// A symbol's own bits are in the same order as a byte's.
    pub fn symbol_of(self, bits: impl DoubleEndedIterator<Item = Symbol>) -> Symbol {
        let append = |high: Symbol, bit: Symbol| high << 1 | bit;
        if self == BitOrder::LowFirst { bits.rev().fold(0, append) } else { bits.fold(0, append) }
    }

    /// Symbols of `width` bits as bytes, with the last filled up with `fill`.
    pub fn pack(self, symbols: &[Symbol], width: u32, fill: Symbol) -> Vec<u8> {
        let place = move |bit: u32| if self == BitOrder::LowFirst { bit } else { width - 1 - bit };
        let mut bits: Vec<Symbol> =
            symbols.iter().flat_map(|symbol| (0..width).map(move |bit| symbol >> place(bit) & 1)).collect();
        bits.resize(bits.len().next_multiple_of(8), fill);
        bits.chunks(8).map(|byte| self.symbol_of(byte.iter().copied()) as u8).collect()
    }

    pub fn description(self) -> &'static str {
        match self {
            BitOrder::HighFirst => "packed top bit first",
            BitOrder::LowFirst => "packed low bit first",
        }
    }
}

/// An erased page is all ones, to the end of its last byte.
pub fn fill_of_words(code: &Code) -> Symbol {
    code.as_block().and_then(|block| block.mask.as_ref()).is_some_and(|mask| mask.is_for_erased_pages).into()
}

pub struct PackedReader {
    source: BufReader<Box<dyn Read>>,
    origin: String,
    order: BitOrder,
    framer: Framer,
}

impl PackedReader {
    pub fn new(source: Box<dyn Read>, origin: &str, shape: Shape, order: BitOrder, reading: &Reading) -> PackedReader {
        let mut framer = Framer::new(shape, Unit::PackedBit(order), reading.notify.clone());
        framer.cut_bytes_into(reading.frame_length);
        PackedReader { source: BufReader::new(source), origin: origin.into(), order, framer }
    }

    pub fn order(&self) -> BitOrder {
        self.order
    }

    pub fn read(&mut self, chunk: &mut Chunk, symbols: usize) -> Result<()> {
        let mut outcome = Ok(true);
        while self.framer.hand_over(chunk, symbols) && outcome == Ok(true) {
            outcome = self.take_bytes();
        }
        outcome.map(drop).map_err(|error| error.within(&self.origin))
    }

    /// Returns whether there may be more.
    fn take_bytes(&mut self) -> Result<bool> {
        let bytes = self.source.fill_buf()?;
        let count = bytes.len();
        self.framer.pending.extend(bytes.iter().flat_map(|&byte| self.order.bits_of(byte).map(Some)));
        self.source.consume(count);
        self.framer.cut()?;
        if count == 0 {
            self.framer.end_with_short_frame()?;
        }
        Ok(count > 0)
    }
}
