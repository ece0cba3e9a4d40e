//! Symbols as text: a frame a line or a frame in each pair of brackets, or a stream that is cut into frames.

use super::form::Flow;
use super::framer::{Framer, Unit};
use super::lines::Lines;
use super::opening::{Decision, Scanned};
use super::tokens::Token;
use super::{BitOrder, Chunk, Reading, Shape};
use crate::error::{Result, bail};
use std::collections::VecDeque;
use std::io::BufRead;

/// A file, or one argument's text.
pub struct Part {
    pub source: Box<dyn BufRead>,
    pub origin: String,
    /// Only a file may have titles.
    pub is_file: bool,
}

/// A part that is being read.
struct Current {
    lines: Lines,
    origin: String,
    decision: Decision,
    /// How many brackets are open.
    depth: usize,
}

pub struct TextReader {
    parts: VecDeque<Part>,
    current: Option<Current>,
    reading: Reading,
    framer: Framer,
    descriptions: Vec<String>,
    /// It waits until the frames before it have been handed over.
    fault: Result<()>,
}

impl TextReader {
    pub fn new(parts: Vec<Part>, shape: Shape, reading: Reading) -> TextReader {
        let unit = match (&shape.crc, reading.packing) {
            _ if reading.bits => Unit::Bit,
            (Some(crc), _) => Unit::PackedBit(if crc.refin { BitOrder::LowFirst } else { BitOrder::HighFirst }),
            (None, Some(order)) => Unit::PackedBit(order),
            (None, None) => Unit::Symbol,
        };
        let framer = Framer::new(shape, unit, reading.notify.clone());
        TextReader { parts: parts.into(), current: None, reading, framer, descriptions: vec![], fault: Ok(()) }
    }

    /// How the text was written.
    pub fn description(&self) -> String {
        self.descriptions.join(" and ")
    }

    pub fn has_bits(&self) -> bool {
        self.framer.shape.field.size() == 2
    }

    pub fn read(&mut self, chunk: &mut Chunk, symbols: usize) -> Result<()> {
        while self.framer.hand_over(chunk, symbols) {
            self.fault.clone()?;
            if self.current.is_none() && self.parts.is_empty() {
                break;
            }
            self.fault = self.step();
        }
        Ok(())
    }

    /// Opens the next part, reads a line, or closes the part.
    fn step(&mut self) -> Result<()> {
        let Some(current) = &mut self.current else { return self.open() };
        let scanned = match current.decision.scanned.pop_front() {
            Some(scanned) => scanned,
            None if current.decision.is_exhausted => {
                let ended = current.end(&mut self.framer).map_err(|error| error.within(&current.origin));
                self.current = None;
                return ended;
            }
            None => {
                let line = current.lines.next().map_err(|error| error.within(&current.origin))?;
                current.decision.is_exhausted = line.is_none();
                Scanned::of(current.decision.form.layout.as_mut(), line.as_ref())
            }
        };
        let place = scanned.line;
        let taken = scanned.tokens.and_then(|tokens| current.take(&tokens, &mut self.framer));
        taken.map_err(|error| error.within(super::opening::place(&current.origin, place)))
    }

    fn open(&mut self) -> Result<()> {
        let Some(Part { source, origin, is_file }) = self.parts.pop_front() else { return Ok(()) };
        let mut lines = Lines::new(source);
        let decision = Decision::of(&mut lines, (&origin, is_file), &self.reading, &mut self.framer)?;
        let description = decision.description(&self.reading);
        if !self.descriptions.contains(&description) {
            self.descriptions.push(description);
        }
        self.framer.any_frame = false;
        self.current = Some(Current { lines, origin, decision, depth: 0 });
        Ok(())
    }
}

impl Current {
    fn take(&mut self, tokens: &[Token], framer: &mut Framer) -> Result<()> {
        let is_stream = self.decision.flow == Flow::Stream;
        for (index, token) in tokens.iter().enumerate() {
            match token {
                Token::Word(word) => {
                    let ends_frame = match tokens.get(index + 1) {
                        Some(Token::EndOfLine) => self.depth == 0,
                        next => next == Some(&Token::Close),
                    };
                    let lone_length = (framer.pending.is_empty() && ends_frame).then_some(framer.shape.length);
                    self.decision.numerals.push(word, lone_length, &mut framer.pending)?;
                    if is_stream
                        && word.len() > 2
                        && self.decision.numerals.is_half_bytes(word)
                        && framer.is_one_frame(framer.pending.len())
                    {
                        framer.end_frame()?;
                    }
                }
                Token::Repeated(word, count) => {
                    for _ in 0..*count {
                        self.decision.numerals.push(word, None, &mut framer.pending)?;
                        framer.cut()?;
                    }
                }
                Token::Open if !framer.pending.is_empty() && !is_stream => {
                    bail!("a bracket opens in the middle of a frame")
                }
                Token::Open => self.depth += 1,
                Token::Close if self.depth == 0 => bail!("a bracket closes that was never opened"),
                Token::Close => {
                    self.depth -= 1;
                    self.end_frame(framer)?;
                }
                Token::EndOfFrame => self.end_frame(framer)?,
                // An open bracket carries a frame over the end of a line.
                Token::EndOfLine if self.depth == 0 && !is_stream => framer.end_frame()?,
                Token::EndOfLine => {}
            }
        }
        if is_stream { framer.cut() } else { framer.make_room() }
    }

    fn end_frame(&self, framer: &mut Framer) -> Result<()> {
        if self.decision.flow == Flow::Stream {
            framer.cut()?;
        }
        self.decision.numerals.finish()?;
        framer.end_frame()
    }

    fn end(&self, framer: &mut Framer) -> Result<()> {
        if self.depth > 0 {
            bail!("a bracket is never closed");
        }
        self.end_frame(framer).map_err(|error| error.within("at its end"))?;
        match framer.any_frame {
            true => Ok(()),
            false if self.decision.is_blank && framer.shape.fewest == 0 => framer.end_even_if_empty(),
            false => bail!("there are no symbols"),
        }
    }
}
