//! Gathering symbols or bits into frames.

use super::tokens::Entry;
use super::{BitOrder, Chunk, LONGEST_FRAME, Notify, Remark, Shape};
use crate::algebra::Symbol;
use crate::algebra::notation::element_in;
use crate::error::{Result, bail};
use crate::text::counted;
use std::collections::VecDeque;

/// A long message's last piece has at least so many bits, so that a CRC is never split.
pub const LONGEST_CRC: usize = 128;
const BITS_A_PIECE: usize = 1 << 16;

/// What the framer is given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Symbol,
    Bit,
    /// Each frame is filled up to a whole byte.
    PackedBit(BitOrder),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Whole,
    Shortened {
        padding: usize,
    },
    /// Of a CRC's long message.
    Piece,
    LastPiece,
}

struct Frame {
    symbols: Vec<Symbol>,
    erasures: Vec<usize>,
    kind: Kind,
}

pub struct Framer {
    pub shape: Shape,
    pub unit: Unit,
    /// What does not make a frame yet.
    pub pending: Vec<Entry>,
    pub any_frame: bool,
    ready: VecDeque<Frame>,
    is_in_pieces: bool,
    /// The units of a frame, where the user chose that.
    chosen_size: Option<usize>,
    /// Taken when it has been told of a wrong fill.
    notify: Option<Notify>,
}

impl Framer {
    pub fn new(shape: Shape, unit: Unit, notify: Notify) -> Framer {
        Framer {
            shape,
            unit,
            pending: vec![],
            any_frame: false,
            ready: VecDeque::new(),
            is_in_pieces: false,
            chosen_size: None,
            notify: Some(notify),
        }
    }

    pub fn cut_bytes_into(&mut self, bytes: Option<usize>) {
        self.chosen_size = bytes.map(|bytes| 8 * bytes);
    }

    fn units_a_symbol(&self) -> usize {
        if self.unit == Unit::Symbol { 1 } else { self.shape.symbol_bits() }
    }

    /// The units of a frame, fill and all, if they are fixed.
    pub fn size(&self) -> Option<usize> {
        let Some(length) = self.shape.length else { return self.chosen_size };
        let units = length * self.units_a_symbol();
        Some(if let Unit::PackedBit(_) = self.unit { units.next_multiple_of(8) } else { units })
    }

    /// Whether so many units are one frame. In text, a packed frame may stop at the last hexadecimal digit it needs.
    pub fn is_one_frame(&self, units: usize) -> bool {
        let in_digits = self.shape.length.map(|length| (length * self.units_a_symbol()).next_multiple_of(4));
        self.size() == Some(units) || (matches!(self.unit, Unit::PackedBit(_)) && in_digits == Some(units))
    }

    /// Makes frames of as much as is pending.
    pub fn cut(&mut self) -> Result<()> {
        if let Some(size) = self.size().filter(|&size| self.pending.len() >= size) {
            let pending = std::mem::take(&mut self.pending);
            let mut frames = pending.chunks_exact(size);
            for units in &mut frames {
                self.push(units, self.shape.length, Kind::Whole)?;
            }
            self.pending = frames.remainder().to_vec();
        }
        self.make_room()
    }

    /// A CRC's message goes on in pieces. Anything else must fit.
    pub fn make_room(&mut self) -> Result<()> {
        while self.shape.crc.is_some()
            && self.shape.length.is_none()
            && self.pending.len() >= BITS_A_PIECE + LONGEST_CRC
        {
            let piece: Vec<Entry> = self.pending.drain(..BITS_A_PIECE).collect();
            self.push(&piece, None, Kind::Piece)?;
            self.is_in_pieces = true;
        }
        if self.pending.len() > LONGEST_FRAME * self.units_a_symbol() {
            bail!("the frame is past the limit of {LONGEST_FRAME} symbols");
        }
        Ok(())
    }

    /// What is pending, if anything, is one frame.
    pub fn end_frame(&mut self) -> Result<()> {
        if self.pending.is_empty() { Ok(()) } else { self.end_even_if_empty() }
    }

    pub fn end_even_if_empty(&mut self) -> Result<()> {
        let units = std::mem::take(&mut self.pending);
        if self.shape.length.is_some() && !self.is_one_frame(units.len()) {
            bail!("{}", self.misfit(units.len()));
        } else if units.len() < self.shape.fewest {
            bail!("the frame has {}, which is less than its CRC alone", counted(units.len(), "bit"));
        }
        let kind = if std::mem::take(&mut self.is_in_pieces) { Kind::LastPiece } else { Kind::Whole };
        self.push(&units, self.shape.length, kind)
    }

    fn misfit(&self, units: usize) -> String {
        let (noun, letter) = self.shape.noun;
        let (length, size) = (self.shape.length.unwrap_or(0), self.size().unwrap_or(0));
        match self.unit {
            Unit::PackedBit(_) => {
                format!(
                    "the {noun} has {}, but {letter} = {length} symbols pack into {}",
                    counted(units, "bit"),
                    counted(size / 8, "byte")
                )
            }
            Unit::Bit if size != length => {
                format!("the {noun} has {}, but {letter} = {length} symbols have {size}", counted(units, "bit"))
            }
            _ => format!("the {noun} has {}, but {letter} = {length}", counted(units, "symbol")),
        }
    }

    /// The packed bytes that are left are a shortened word, if their length can tell how many symbols that has.
    pub fn end_with_short_frame(&mut self) -> Result<()> {
        let (Some(length), Some(shortest), false) = (self.shape.length, self.shape.shortest, self.pending.is_empty())
        else {
            return self.end_frame();
        };
        let width = self.units_a_symbol();
        let checks = shortest - 1;
        let message_bits = self.pending.len().saturating_sub((checks * width).next_multiple_of(8));
        if !((length - checks) * width).is_multiple_of(8) || !message_bits.is_multiple_of(width) || message_bits == 0 {
            bail!("at its end: {}, and no shortened one has so many", self.misfit(self.pending.len()));
        }
        let symbols = message_bits / width + checks;
        let units = std::mem::take(&mut self.pending);
        self.push(&units, Some(symbols), Kind::Shortened { padding: length - symbols })
    }

    /// The first `count` symbols, or as many as there are. The bits after them must be fill.
    fn symbols_of(&mut self, bits: &[Entry], count: Option<usize>) -> Result<Vec<Entry>> {
        let width = self.units_a_symbol();
        let (used, rest) = bits.split_at(count.unwrap_or(bits.len() / width) * width);
        if self.unit == Unit::Bit && !rest.is_empty() {
            bail!("{} are not a whole number of symbols of {width} bits", counted(bits.len(), "bit"));
        }
        if rest.iter().flatten().any(|&bit| bit != self.shape.fill) {
            let what = format!(
                "a {} leaves {} of its last byte over, which should be {}",
                self.shape.noun.0,
                counted(rest.len(), "bit"),
                self.shape.fill
            );
            if !self.shape.is_received {
                bail!(
                    "{what}, since each frame begins with a byte; for frames that follow each other closely use --bits"
                );
            } else if let Some(notify) = self.notify.take() {
                notify(Remark::Warning(format!(
                    "{what}; they were ignored. Does each frame begin with a byte, from its first bit?"
                )));
            }
        }
        let order = if let Unit::PackedBit(order) = self.unit { order } else { BitOrder::HighFirst };
        let symbol = |bits: &[Entry]| match bits {
            [bit] => Ok(*bit),
            _ if bits.contains(&None) => Ok(None),
            _ => element_in(&self.shape.field, order.symbol_of(bits.iter().flatten().copied()).into()).map(Some),
        };
        used.chunks(width).map(symbol).collect()
    }

    fn push(&mut self, units: &[Entry], count: Option<usize>, kind: Kind) -> Result<()> {
        let mut entries = if self.unit == Unit::Symbol { units.to_vec() } else { self.symbols_of(units, count)? };
        if let Some(reason) = self.shape.no_erasures
            && entries.contains(&None)
        {
            bail!("`?` is an erasure, and {reason}");
        }
        self.shape.order.arrange(&mut entries);
        if let Kind::Shortened { padding } = kind {
            entries.splice(..0, std::iter::repeat_n(Some(0), padding));
        }
        let erasures = (0..entries.len()).filter(|&place| entries[place].is_none()).collect();
        self.ready.push_back(Frame {
            symbols: entries.into_iter().map(Option::unwrap_or_default).collect(),
            erasures,
            kind,
        });
        self.any_frame = true;
        Ok(())
    }

    /// Moves the finished frames into the chunk. Returns whether it could take more, being short of `symbols`.
    pub fn hand_over(&mut self, chunk: &mut Chunk, symbols: usize) -> bool {
        while let Some(frame) = self.ready.pop_front() {
            let goes_alone = matches!(frame.kind, Kind::Piece | Kind::LastPiece) || frame.symbols.is_empty();
            if goes_alone && !chunk.frames.is_empty() {
                self.ready.push_front(frame);
                return false;
            }
            chunk.frames.push(&frame.symbols, &frame.erasures);
            chunk.frames.is_open = frame.kind == Kind::Piece;
            if let Kind::Shortened { padding } = frame.kind {
                chunk.padding = padding;
            }
            if goes_alone {
                return false;
            }
        }
        chunk.frames.symbols.len() < symbols
    }
}
