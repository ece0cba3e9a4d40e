//! Frames from the user, a chunk at a time, turned into the order they are sent.

mod binary;
mod dump;
mod lines;
#[cfg(test)]
mod tests;
mod text;
mod tokens;

use super::args;
use super::files::{self, shown};
use crate::algebra::{Field, Symbol};
use crate::code::{Crc, Order};
use crate::error::{Result, bail};
use crate::verify::{Contract, Frames, Role};
use std::io::{Cursor, IsTerminal};
use std::path::Path;

pub use binary::write_symbols;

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
        let noun = if contract.role == Role::Encoder { ("message", "k") } else { ("word", "n") };
        let no_erasures = match (contract.role.decodes(), takes_erasures) {
            (true, true) => None,
            (true, false) => Some("this decoder takes none; ribm-decoder does, and so does --reference"),
            (false, _) => Some("only a decoder takes erasures"),
        };
        let shortens = contract.code.as_block().filter(|block| block.keeps_leading_zeros());
        let shortest = shortens.and_then(|block| match contract.role {
            Role::Encoder => Some(1),
            Role::Decoder(_) => Some(block.redundancy() + 1),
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

    fn as_sent(&self, symbols: Vec<Symbol>) -> Vec<Symbol> {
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

pub enum Reader {
    Text(Box<text::TextReader>),
    Binary(Box<binary::BinaryReader>),
    Ready(Frames),
}

impl Reader {
    /// The input that the flags name, or else standard input. A generator takes none, and gets a count instead.
    pub fn for_contract(
        input: &args::Input,
        contract: &Contract,
        takes_erasures: bool,
        show_progress: bool,
    ) -> Result<Reader> {
        match (contract.role, contract.code.lfsr()) {
            (Role::Generator, _)
                if !input.input.is_empty()
                    || input.frame_length.is_some()
                    || input.input_file.is_some()
                    || input.text.is_some() =>
            {
                bail!("a sequence generator takes no input; give --count N for N symbols, and its seed in the code")
            }
            (Role::Generator, Ok(lfsr)) => {
                let usual = || {
                    lfsr.period().map_or(256, |period| period.saturating_add(lfsr.degree() as u128).min(256) as usize)
                };
                Ok(Reader::Ready(Frames::of([vec![0; input.count.map_or_else(usual, |count| count as usize)]])))
            }
            _ => Reader::open(input, Shape::of(contract, takes_erasures), show_progress),
        }
    }

    pub fn open(input: &args::Input, shape: Shape, show_progress: bool) -> Result<Reader> {
        if input.count.is_some() {
            bail!("--count is for sequence generators");
        }
        let binary = |source, origin, shape| {
            let cut = input.frame_length.map(|length| length as usize);
            Ok(Reader::Binary(Box::new(binary::BinaryReader::new(source, origin, shape).cut_into(cut)?)))
        };
        if let Some(text) = &input.text {
            return binary(Box::new(Cursor::new(text.clone().into_bytes())), "--text".into(), shape);
        }
        if input.frame_length.is_some() && !input.binary {
            bail!("--frame-length cuts up --binary or --text; in other input, write a frame a line");
        }
        if !input.input.is_empty() {
            let source = Box::new(Cursor::new(input.input.join("\n").into_bytes()));
            return Ok(Reader::Text(Box::new(text::TextReader::new(
                source,
                "--input".into(),
                shape,
                input.radix,
                false,
            ))));
        }
        if input.input_file.is_none() && std::io::stdin().is_terminal() {
            bail!("there is no input; give --input \"1 2 3\" or --input-file FILE");
        }
        let path = input.input_file.as_deref().unwrap_or(Path::new("-"));
        let origin = if path == Path::new("-") { "standard input".into() } else { shown(path) };
        let mut source = files::open(path)?;
        if show_progress && std::io::stderr().is_terminal() {
            let size = path.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len());
            source = Box::new(super::progress::of_bytes(size).wrap_read(source));
        }
        if input.binary {
            return binary(source, origin, shape);
        }
        let source = files::as_utf8(source).map_err(|error| error.within(&origin))?;
        Ok(Reader::Text(Box::new(text::TextReader::new(Box::new(source), origin, shape, input.radix, true))))
    }

    pub fn of_text(text: &str, origin: &str, shape: Shape) -> Result<Reader> {
        let source = Box::new(Cursor::new(text.as_bytes().to_vec()));
        Ok(Reader::Text(Box::new(text::TextReader::new(source, origin.into(), shape, None, false))))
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

/// The most symbols that are held at once.
const LONGEST_FRAME: usize = 1 << 22;
