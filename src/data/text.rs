//! Symbols as text: a frame a line or a frame in each pair of brackets, or with a radix, a stream cut into frames.

use super::dump::Dump;
use super::lines::Lines;
use super::tokens::{self, Entry, Token};
use super::{LONGEST_FRAME, Notify, Shape};
use crate::error::{Result, bail};
use crate::oracle::Frames;
use crate::text::{counted, quoted};
use std::io::BufRead;

pub struct TextReader {
    lines: Lines,
    origin: String,
    shape: Shape,
    dump: Option<Dump>,
    /// Present while the next line may be a title, and told if it is.
    on_title: Option<Notify>,
    any_frame: bool,
    /// The words of the frame being read, and how many brackets are open round them.
    words: Vec<String>,
    depth: usize,
    /// With a radix: symbols and digits that do not make a frame yet.
    flowing: Vec<Entry>,
    half: String,
    lines_are_frames: Option<bool>,
}

impl TextReader {
    pub fn new(
        source: Box<dyn BufRead>,
        origin: String,
        shape: Shape,
        radix: Option<u32>,
        on_title: Option<Notify>,
    ) -> TextReader {
        let dump = radix.map(|radix| Dump::new(&shape.field, radix));

        TextReader {
            lines: Lines::new(source),
            origin,
            shape,
            dump,
            on_title,
            any_frame: false,
            words: vec![],
            depth: 0,
            flowing: vec![],
            half: String::new(),
            lines_are_frames: None,
        }
    }

    pub fn read(&mut self, frames: &mut Frames, symbols: usize) -> Result<()> {
        while frames.symbols.len() < symbols {
            let Some(line) = self.lines.next().map_err(|error| error.within(&self.origin))? else {
                return self.finish(frames).map_err(|error| error.within(&self.origin));
            };
            self.line(&line, frames)
                .map_err(|error| error.within(format_args!("{}, line {}", self.origin, self.lines.number)))?;
        }
        Ok(())
    }

    fn line(&mut self, line: &str, frames: &mut Frames) -> Result<()> {
        // A dump's column of characters may hold anything, so it goes before comments are looked for.
        let line = self.dump.as_mut().map_or(Ok(line), |dump| dump.data_of(line))?;
        let line = self.lines.without_comments(line);
        if line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c)) {
            return Ok(());
        }
        let is_data = self.dump.as_ref().is_some_and(|dump| dump.is_data(&line));
        if let Some(notify) = self.on_title.take()
            && !is_data
            && !line.contains("= [")
            && tokens::is_title(&self.shape.field, &line)
        {
            notify(&format!("{}, line {}: took {} for a title", self.origin, self.lines.number, quoted(line.trim())));
            return Ok(());
        }
        for token in tokens::split(&line)? {
            match token {
                Token::Word(word) => self.words.push(word),
                Token::Open if !self.words.is_empty() && self.dump.is_none() => bail!(
                    "a bracket opens after {}, in the middle of a frame",
                    quoted(&self.words[self.words.len() - 1])
                ),
                Token::Open => self.depth += 1,
                Token::Close if self.depth == 0 => bail!("a bracket closes that was never opened"),
                Token::Close => {
                    self.depth -= 1;
                    self.take_words(frames)?;
                }
            }
        }
        if self.words.len() + self.flowing.len() > LONGEST_FRAME {
            bail!("the frame is past the limit of {LONGEST_FRAME} symbols");
        }
        // An open bracket carries a frame over the end of a line.
        if self.depth == 0 { self.take_words(frames) } else { Ok(()) }
    }

    fn take_words(&mut self, frames: &mut Frames) -> Result<()> {
        let (words, length) = (std::mem::take(&mut self.words), self.shape.length);
        let Some(dump) = self.dump.as_mut().filter(|_| !words.is_empty()) else {
            return if words.is_empty() {
                Ok(())
            } else {
                self.frame(tokens::entries(&self.shape.field, &words, length)?, frames)
            };
        };
        dump.extend(&self.shape.field, &words, &mut self.half, &mut self.flowing)?;
        let length = length.or((self.shape.lines_are_frames && self.flowing.len() > 1).then_some(self.flowing.len()));
        let Some(length) = length.filter(|_| !self.flowing.is_empty()) else { return Ok(()) };
        // If the first line is one frame, a short line later is a slip and not a frame that goes on.
        let whole = if *self.lines_are_frames.get_or_insert(self.flowing.len() == length) {
            self.flowing.len()
        } else {
            length
        };
        let flowing = std::mem::take(&mut self.flowing);
        let mut chunks = flowing.chunks_exact(whole);
        chunks.try_for_each(|symbols| self.frame(symbols.to_vec(), frames))?;
        self.flowing = chunks.remainder().to_vec();
        Ok(())
    }

    fn frame(&mut self, mut entries: Vec<Entry>, frames: &mut Frames) -> Result<()> {
        let shape = &self.shape;
        if let Some(length) = shape.length.filter(|&length| length != entries.len()) {
            let hint =
                if entries.len() == 1 && self.dump.is_none() { "; for a symbol a line, give --radix" } else { "" };
            bail!(
                "the {} has {}, but {} = {length}{hint}",
                shape.noun.0,
                counted(entries.len(), "symbol"),
                shape.noun.1
            );
        }
        if let Some(reason) = shape.no_erasures.filter(|_| entries.contains(&None)) {
            bail!("`?` is an erasure, and {reason}");
        }
        shape.order.arrange(&mut entries);
        let erasures: Vec<usize> = (0..entries.len()).filter(|&place| entries[place].is_none()).collect();
        frames.push(&shape.as_sent(entries.into_iter().map(Option::unwrap_or_default).collect()), &erasures);
        self.any_frame = true;
        Ok(())
    }

    fn finish(&mut self, frames: &mut Frames) -> Result<()> {
        self.lines.finish()?;
        if self.depth > 0 {
            bail!("a bracket is never closed");
        }
        if !self.half.is_empty() {
            bail!("it ends in the middle of a symbol");
        }
        if !self.flowing.is_empty() {
            let rest = std::mem::take(&mut self.flowing);
            self.frame(rest, frames).map_err(|error| error.within("at its end"))?;
        }
        if !self.any_frame {
            bail!("there are no symbols");
        }
        Ok(())
    }
}
