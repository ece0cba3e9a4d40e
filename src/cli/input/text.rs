//! Symbols as text, a frame a line.

use super::Shape;
use crate::algebra::notation::parse_element;
use crate::error::{Result, bail};
use crate::text::{counted, plain};
use crate::verify::Frames;
use std::io::BufRead;

pub struct TextReader {
    source: Box<dyn BufRead>,
    origin: String,
    shape: Shape,
    line: usize,
    any_frame: bool,
}

impl TextReader {
    pub fn new(source: Box<dyn BufRead>, origin: String, shape: Shape) -> TextReader {
        TextReader { source, origin, shape, line: 0, any_frame: false }
    }

    pub fn read(&mut self, frames: &mut Frames, symbols: usize) -> Result<()> {
        let mut line = Vec::new();
        while frames.symbols.len() < symbols && self.source.read_until(b'\n', &mut line)? > 0 {
            self.line += 1;
            let text = plain(&String::from_utf8_lossy(&std::mem::take(&mut line)));
            self.frame(&text, frames)
                .map_err(|error| error.within(format_args!("{}, line {}", self.origin, self.line)))?;
        }
        if !self.any_frame {
            bail!("{} has no symbols", self.origin);
        }
        Ok(())
    }

    fn frame(&mut self, line: &str, frames: &mut Frames) -> Result<()> {
        let shape = &self.shape;
        let mut words: Vec<&str> =
            line.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty()).collect();
        match shape.length {
            _ if words.is_empty() => return Ok(()),
            Some(length) if length != words.len() => {
                bail!("the {} has {}, but {} = {length}", shape.noun.0, counted(words.len(), "symbol"), shape.noun.1)
            }
            _ => shape.order.arrange(&mut words),
        }
        let erasures: Vec<usize> = (0..words.len()).filter(|&place| words[place] == "?").collect();
        if let Some(reason) = shape.no_erasures.filter(|_| !erasures.is_empty()) {
            bail!("`?` is an erasure, and {reason}");
        }
        let symbol = |word: &&str| if *word == "?" { Ok(0) } else { parse_element(&shape.field, word) };
        frames.push(&words.iter().map(symbol).collect::<Result<Vec<_>>>()?, &erasures);
        self.any_frame = true;
        Ok(())
    }
}
