//! Raw bytes: one a symbol, or two, high byte first, for fields past 256 elements.

use super::framer::LONGEST_CRC;
use super::{Chunk, LONGEST_FRAME, Shape};
use crate::algebra::{Field, Symbol};
use crate::error::{Error, Result, bail, error};
use crate::text::counted;
use std::io::{BufReader, Read};

pub fn bytes_a_symbol(field: &Field) -> usize {
    if field.size() > 256 { 2 } else { 1 }
}

pub struct BinaryReader {
    source: BufReader<Box<dyn Read>>,
    origin: String,
    shape: Shape,
    bytes: Vec<u8>,
    offset: u64,
    has_begun: bool,
    /// Where frames may have any length: the one that the user chose.
    cut: Option<usize>,
    /// For a CRC: each byte's bits, as they are sent.
    bits: Vec<[Symbol; 8]>,
}

impl BinaryReader {
    pub fn new(source: Box<dyn Read>, origin: String, shape: Shape, cut: Option<usize>) -> BinaryReader {
        let bits = shape.crc.iter().flat_map(|crc| (0..=255).map(|byte| crc.bits_of(byte))).collect();
        BinaryReader {
            source: BufReader::new(source),
            origin,
            shape,
            bytes: Vec::new(),
            offset: 0,
            has_begun: false,
            cut,
            bits,
        }
    }

    pub fn read(&mut self, chunk: &mut Chunk, symbols: usize) -> Result<()> {
        let read =
            if self.shape.crc.is_some() { self.piece_of_message(chunk, symbols) } else { self.fill(chunk, symbols) };
        read.map_err(|error| error.within(&self.origin))
    }

    /// The bytes are one message, which may take many chunks, unless they are to be cut into several.
    fn piece_of_message(&mut self, chunk: &mut Chunk, bits: usize) -> Result<()> {
        let wanted = bits.div_ceil(8).next_multiple_of(self.cut.unwrap_or(1));
        let ahead = if self.cut.is_some() { 0 } else { LONGEST_CRC / 8 };
        let missing = (wanted + ahead).saturating_sub(self.bytes.len());
        self.offset += self.source.by_ref().take(missing as u64).read_to_end(&mut self.bytes)? as u64;
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        if self.bytes.is_empty() && !is_first {
            return Ok(());
        }
        let frames = &mut chunk.frames;
        frames.is_open = self.cut.is_none() && self.bytes.len() >= wanted + ahead;
        // A short last frame waits for a chunk of its own, so that the others can be clocked side by side.
        let length = if frames.is_open { wanted } else { self.cut.unwrap_or(usize::MAX).min(self.bytes.len()) };
        if 8 * length < self.shape.fewest {
            bail!("a frame has {}, which is less than its CRC alone", counted(length, "byte"));
        }
        let count = if self.cut.is_some() && length > 0 { self.bytes.len() / length } else { 1 };
        let bits = &self.bits[..256];
        frames.symbols.extend(self.bytes[..count * length].iter().flat_map(|&byte| bits[usize::from(byte)]));
        self.bytes.drain(..count * length);
        frames.ends.extend((1..=count).map(|frames| 8 * length * frames));
        Ok(())
    }

    fn fill(&mut self, chunk: &mut Chunk, symbols: usize) -> Result<()> {
        let (shape, width, frames) = (&self.shape, bytes_a_symbol(&self.shape.field), &mut chunk.frames);
        let wanted = shape.length.or(self.cut).map_or(LONGEST_FRAME + 1, |length| symbols.div_ceil(length) * length);
        self.bytes.clear();
        self.bytes.reserve(symbols * width);
        self.source.by_ref().take((wanted * width) as u64).read_to_end(&mut self.bytes)?;
        match width {
            1 => frames.symbols.extend(self.bytes.iter().map(|&byte| Symbol::from(byte))),
            _ => frames.symbols.extend(self.bytes.as_chunks().0.iter().map(|&pair| Symbol::from_be_bytes(pair))),
        }
        let (chosen, fault) = (shape.length.or(self.cut), self.first_fault(&frames.symbols));
        self.offset += self.bytes.len() as u64;
        if let Some((place, _)) = fault {
            frames.symbols.truncate(chosen.map_or(0, |length| place / length * length));
        }
        let count = frames.symbols.len();
        let length = chosen.unwrap_or(count.max(1));
        frames.symbols.chunks_mut(length).for_each(|frame| shape.order.arrange(frame));
        let left_over = count % length;
        if left_over > 0 && self.cut.is_none() {
            chunk.padding = length - left_over;
            frames.symbols.splice(count - left_over..count - left_over, std::iter::repeat_n(0, chunk.padding));
        }
        frames.ends.extend((length..=frames.symbols.len()).step_by(length));
        frames.ends.extend((left_over > 0 && self.cut.is_some()).then_some(count));
        fault.map_or(Ok(()), |(_, error)| Err(error))
    }

    /// What is wrong with the symbols just read, and how many come before that.
    fn first_fault(&self, symbols: &[Symbol]) -> Option<(usize, Error)> {
        let (shape, width, count) = (&self.shape, bytes_a_symbol(&self.shape.field), symbols.len());
        let outside = |symbol: &Symbol| u32::from(*symbol) >= shape.field.size();
        if shape.field.size() < 1 << (8 * width) && symbols.iter().max().is_some_and(outside) {
            let place = symbols.iter().position(outside)?;
            let (byte, size) = (self.offset + (place * width) as u64, counted(width, "whole byte"));
            let (symbol, field) = (symbols[place], &shape.field);
            return Some((
                place,
                error!(
                    "at byte {byte}, {symbol} is outside {field}; with --binary each symbol takes {size}, unless it is --packed"
                ),
            ));
        }
        let ((noun, letter), left_over) = (shape.noun, shape.length.map_or(0, |length| count % length));
        let error = match (shape.length, shape.shortest, counted(left_over, "symbol")) {
            _ if !self.bytes.len().is_multiple_of(width) => {
                error!("it ends in the middle of a symbol; each symbol of {} takes two bytes", shape.field)
            }
            (None, ..) if count > LONGEST_FRAME && self.cut.is_none() => {
                error!("the frame is past the limit of {LONGEST_FRAME} symbols")
            }
            (_, Some(shortest), last) if (1..shortest).contains(&left_over) => {
                error!("the last {noun} has {last}, but even a shortened one has {shortest}; is the file cut off?")
            }
            (Some(length), None, last) if left_over > 0 => {
                error!("the last {noun} has {last} and not {letter} = {length}, and cannot be shortened in this form")
            }
            _ => return None,
        };
        Some((count, error))
    }
}
