//! Frames from the user, a chunk at a time, turned into the order they are sent.

use super::binary::BinaryReader;
use super::packed::PackedReader;
use super::text::{Part, TextReader};
use super::{LONGEST_FRAME, Reading, Shape, files};
use crate::code::{Lfsr, Order};
use crate::error::{Result, bail};
use crate::oracle::Frames;
use crate::text::counted;
use std::io::{Cursor, Read};

/// Whole frames; or alone, a piece of a CRC's long message, or an empty message.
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

    pub fn is_empty_message(&self) -> bool {
        self.frames.ends == [0]
    }
}

enum Source {
    Text(Box<TextReader>),
    Binary(Box<BinaryReader>),
    Packed(Box<PackedReader>),
    Ready(Frames),
}

/// The lengths of the frames so far, as the circuit takes them.
#[derive(Default)]
struct Tally {
    frames: u64,
    shortest: u64,
    longest: u64,
    /// Of a message that goes on.
    unfinished: u64,
    has_part_of_a_byte: bool,
}

impl Tally {
    fn add(&mut self, chunk: &Chunk) {
        for frame in 0..chunk.frames.len() {
            self.unfinished += (chunk.frames.span(frame).len() - chunk.padding_of(frame)) as u64;
            if !chunk.frames.is_open {
                let length = std::mem::take(&mut self.unfinished);
                self.shortest = if self.frames == 0 { length } else { self.shortest.min(length) };
                self.longest = self.longest.max(length);
                self.has_part_of_a_byte |= !length.is_multiple_of(8);
                self.frames += 1;
            }
        }
    }
}

pub struct Reader {
    source: Source,
    /// What a frame is counted in.
    unit: &'static str,
    tally: Tally,
}

impl Reader {
    fn new(source: Source, shape: &Shape, reading: &Reading) -> Result<Reader> {
        if reading.bits && shape.order == Order::Low {
            bail!("--bits is in the order sent, and order=low writes the other way round; leave one out");
        }
        let unit = match &shape.crc {
            Some(_) if !reading.bits => "byte",
            None if shape.field.size() > 2 => "symbol",
            _ => "bit",
        };
        Ok(Reader { source, unit, tally: Tally::default() })
    }

    pub fn of_frames(frames: Frames) -> Reader {
        Reader { source: Source::Ready(frames), unit: "symbol", tally: Tally::default() }
    }

    /// What a generator takes: a count, by default a period and a little more.
    pub fn of_count(lfsr: &Lfsr, count: Option<usize>) -> Reader {
        let usual =
            || lfsr.period().map_or(256, |period| period.saturating_add(lfsr.degree() as u128).min(256) as usize);
        Reader::of_frames(Frames::of([vec![0; count.unwrap_or_else(usual)]]))
    }

    pub fn of_bytes(source: Box<dyn Read>, origin: &str, shape: Shape, reading: &Reading) -> Result<Reader> {
        if let (Some(length), Some(_)) = (shape.length, reading.frame_length) {
            let (noun, letter) = shape.noun;
            bail!(
                "this code fixes a {noun} at {letter} = {length} symbols; leave out --frame-length, or shorten the code"
            );
        }
        let source = super::doubts::of_bytes(source, origin, &shape, reading).map_err(|error| error.within(origin))?;
        let source = match reading.packing {
            Some(order) if shape.crc.is_none() => {
                Source::Packed(Box::new(PackedReader::new(source, origin, shape.clone(), order, reading)))
            }
            _ => {
                Source::Binary(Box::new(BinaryReader::new(source, origin.into(), shape.clone(), reading.frame_length)))
            }
        };
        Reader::new(source, &shape, reading)
    }

    /// A text file, which may have titles.
    pub fn of_file(source: Box<dyn Read>, origin: &str, shape: Shape, reading: &Reading) -> Result<Reader> {
        let source = Box::new(files::as_utf8(source).map_err(|error| error.within(origin))?);
        Reader::of_parts(vec![Part { source, origin: origin.into(), is_file: true }], shape, reading)
    }

    /// No frame goes on from one text to the next.
    pub fn of_texts(texts: &[impl AsRef<str>], origin: &str, shape: Shape, reading: &Reading) -> Result<Reader> {
        let part = |(index, text): (usize, &str)| Part {
            source: Box::new(Cursor::new(text.as_bytes().to_vec())),
            origin: if texts.len() > 1 { format!("{origin} number {}", index + 1) } else { origin.into() },
            is_file: false,
        };
        Reader::of_parts(texts.iter().map(AsRef::as_ref).enumerate().map(part).collect(), shape, reading)
    }

    pub fn of_text(text: &str, origin: &str, shape: Shape) -> Result<Reader> {
        Reader::of_texts(&[text], origin, shape, &Reading::default())
    }

    fn of_parts(parts: Vec<Part>, shape: Shape, reading: &Reading) -> Result<Reader> {
        Reader::new(Source::Text(Box::new(TextReader::new(parts, shape.clone(), reading.clone()))), &shape, reading)
    }

    /// Reads about `symbols` more symbols, in whole frames. The chunk is empty at the end of the input. After an error
    /// it holds the frames before the fault.
    pub fn read(&mut self, chunk: &mut Chunk, symbols: usize) -> Result<()> {
        chunk.frames.clear();
        chunk.padding = 0;
        let read = match &mut self.source {
            Source::Text(reader) => reader.read(chunk, symbols),
            Source::Binary(reader) => reader.read(chunk, symbols),
            Source::Packed(reader) => reader.read(chunk, symbols),
            Source::Ready(frames) => {
                std::mem::swap(frames, &mut chunk.frames);
                Ok(())
            }
        };
        self.tally.add(chunk);
        read
    }

    pub fn read_all(&mut self) -> Result<Frames> {
        let mut all = Frames::default();
        let mut chunk = Chunk::default();
        let mut goes_on = false;
        loop {
            self.read(&mut chunk, LONGEST_FRAME)?;
            if chunk.frames.is_empty() {
                return Ok(all);
            } else if all.symbols.len() + chunk.frames.symbols.len() > LONGEST_FRAME + (LONGEST_FRAME >> 4) {
                bail!("the input is past the limit of {LONGEST_FRAME} symbols");
            }
            if std::mem::replace(&mut goes_on, chunk.frames.is_open) {
                all.ends.pop();
            }
            for frame in 0..chunk.frames.len() {
                all.push(chunk.frames.frame(frame), &chunk.frames.marks_in(frame));
            }
        }
    }

    /// What has been read, as in `2 frames of 6 bytes, in hexadecimal`. Nothing if the frames were not the user's.
    pub fn summary(&self) -> Option<String> {
        let (form, is_bits) = match &self.source {
            Source::Text(reader) => (reader.description(), reader.has_bits()),
            Source::Binary(_) => ("from raw bytes".into(), false),
            Source::Packed(reader) => (format!("from raw bytes, {}", reader.order().description()), false),
            Source::Ready(_) => return None,
        };
        let Tally { frames, shortest, longest, has_part_of_a_byte, .. } = self.tally;
        let unit = if is_bits || (self.unit == "byte" && has_part_of_a_byte) { "bit" } else { self.unit };
        let size = if unit == "byte" { 8 } else { 1 };
        let from = if shortest < longest { format!("{} to ", shortest / size) } else { String::new() };
        Some(format!("{} of {from}{}, {form}", counted(frames, "frame"), counted(longest / size, unit)))
    }
}
