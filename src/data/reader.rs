//! Frames from the user, a chunk at a time, turned into the order they are sent.

use super::{LONGEST_FRAME, Notify, binary, files, text};
use crate::algebra::{Field, Symbol};
use crate::code::{Crc, Lfsr, Order};
use crate::error::{Result, bail};
use crate::oracle::{Contract, Frames, Input};
use std::io::{Cursor, Read};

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
    /// Even with a radix and no fixed length, each line is a frame.
    pub lines_are_frames: bool,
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
        Shape { field, length, order, noun, no_erasures, shortest, crc, lines_are_frames: false }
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
            lines_are_frames: false,
        }
    }

    pub(super) fn as_sent(&self, symbols: Vec<Symbol>) -> Vec<Symbol> {
        match &self.crc {
            Some(crc) => symbols.into_iter().flat_map(|byte| crc.bits_of(byte as u8)).collect(),
            None => symbols,
        }
    }
}

#[derive(Default)]
pub struct Chunk {
    pub frames: Frames,
    /// How many zeros were put in front of the last frame to fill it.
    pub padding: usize,
}

impl Chunk {
    pub fn padding_of(&self, frame: usize) -> usize {
        if frame + 1 == self.frames.len() { self.padding } else { 0 }
    }
}

pub enum Reader {
    Text(Box<text::TextReader>),
    Binary(Box<binary::BinaryReader>),
    Ready(Frames),
}

impl Reader {
    /// What a generator takes: a count, by default a period and a little more.
    pub fn of_count(lfsr: &Lfsr, count: Option<usize>) -> Reader {
        let usual =
            || lfsr.period().map_or(256, |period| period.saturating_add(lfsr.degree() as u128).min(256) as usize);
        Reader::Ready(Frames::of([vec![0; count.unwrap_or_else(usual)]]))
    }

    /// `frame_length` cuts up a stream where frames may have any length.
    pub fn of_bytes(source: Box<dyn Read>, origin: &str, shape: Shape, frame_length: Option<usize>) -> Result<Reader> {
        Ok(Reader::Binary(Box::new(binary::BinaryReader::new(source, origin.into(), shape).cut_into(frame_length)?)))
    }

    /// A text file, which may have a title.
    pub fn of_file(
        source: Box<dyn Read>,
        origin: &str,
        shape: Shape,
        radix: Option<u32>,
        notify: Notify,
    ) -> Result<Reader> {
        let source = files::as_utf8(source).map_err(|error| error.within(origin))?;
        Ok(Reader::Text(Box::new(text::TextReader::new(Box::new(source), origin.into(), shape, radix, Some(notify)))))
    }

    pub fn of_text(text: &str, origin: &str, shape: Shape, radix: Option<u32>) -> Reader {
        let source = Box::new(Cursor::new(text.as_bytes().to_vec()));
        Reader::Text(Box::new(text::TextReader::new(source, origin.into(), shape, radix, None)))
    }

    /// Reads about `symbols` more symbols, in whole frames. The chunk is empty at the end of the input. After an error
    /// it holds the frames before the fault.
    pub fn read(&mut self, chunk: &mut Chunk, symbols: usize) -> Result<()> {
        chunk.frames.clear();
        chunk.padding = 0;
        match self {
            Reader::Text(reader) => reader.read(&mut chunk.frames, symbols),
            Reader::Binary(reader) => reader.read(chunk, symbols),
            Reader::Ready(frames) => {
                std::mem::swap(frames, &mut chunk.frames);
                Ok(())
            }
        }
    }

    pub fn read_all(&mut self) -> Result<Frames> {
        let mut chunk = Chunk::default();
        self.read(&mut chunk, LONGEST_FRAME)?;
        let mut more = Chunk::default();
        self.read(&mut more, 1)?;
        if !more.frames.is_empty() {
            bail!("the input is past the limit of {LONGEST_FRAME} symbols");
        }
        Ok(chunk.frames)
    }
}
