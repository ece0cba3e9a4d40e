//! Lines of text, with any line ending, and their comments.

use crate::error::{Result, bail};
use crate::text::plain;
use std::io::BufRead;

/// A cell that begins so is a failed formula, and must not make the rest of its row a comment.
const SPREADSHEET_ERRORS: [&str; 9] =
    ["#DIV/0", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#ERROR!"];
/// Past so many bytes a line is cut after its next space or comma.
const LONG_LINE: usize = 1 << 16;
/// A word is cut here. Every count of digits up to 16 divides it, so a run of digits is cut between two symbols.
const LONGEST_WORD: usize = 720_720;

/// A line in plain typography, or a piece of a long one.
#[derive(Clone)]
pub struct Line {
    pub text: String,
    pub number: usize,
    /// It goes on in the next piece.
    pub continues: bool,
}

pub struct Lines {
    source: Box<dyn BufRead>,
    number: usize,
    after_return: bool,
    is_in_line: bool,
}

impl Lines {
    pub fn new(source: Box<dyn BufRead>) -> Lines {
        Lines { source, number: 0, after_return: false, is_in_line: false }
    }

    pub fn next(&mut self) -> Result<Option<Line>> {
        let mut line = Vec::new();
        let continues = loop {
            let buffer = self.source.fill_buf()?;
            if std::mem::take(&mut self.after_return) && buffer.first() == Some(&b'\n') {
                self.source.consume(1);
                continue;
            } else if buffer.is_empty() && line.is_empty() && !self.is_in_line {
                return Ok(None);
            } else if buffer.is_empty() {
                break false;
            }
            let room = if line.len() < LONG_LINE { LONG_LINE - line.len() } else { LONG_LINE };
            let buffer = &buffer[..buffer.len().min(room)];
            let is_long = line.len() >= LONG_LINE;
            let end = buffer.iter().position(|byte| b"\r\n".contains(byte) || (is_long && b" \t,:;".contains(byte)));
            let word_start = || line.iter().rposition(|byte| b" \t,:;".contains(byte)).map_or(0, |at| at + 1);
            let word_room = if line.len() + buffer.len() > LONGEST_WORD {
                LONGEST_WORD - (line.len() - word_start())
            } else {
                usize::MAX
            };
            let taken = end.unwrap_or(buffer.len()).min(word_room);
            line.extend(&buffer[..taken]);
            let ending = buffer.get(taken).copied().filter(|_| end == Some(taken));
            self.source.consume(taken + usize::from(ending.is_some()));
            match ending {
                Some(ending @ (b'\r' | b'\n')) => {
                    self.after_return = ending == b'\r';
                    break false;
                }
                Some(separator) => {
                    line.push(separator);
                    break true;
                }
                None if taken == word_room => break true,
                None => {}
            }
        };
        self.number += usize::from(!std::mem::replace(&mut self.is_in_line, continues));
        // DOS ends a file with this control character.
        let text = plain(String::from_utf8_lossy(&line).trim_end_matches('\x1a'));
        Ok(Some(Line { text, number: self.number, continues }))
    }
}

/// Comments run from `#`, `//`, `%`, `--` or a code fence to the end of the line, or from `/*` to `*/`.
#[derive(Default)]
pub struct Comments {
    in_block: bool,
    to_end_of_line: bool,
}

impl Comments {
    pub fn strip(&mut self, line: &Line) -> String {
        let kept = if self.to_end_of_line { String::new() } else { self.strip_text(&line.text) };
        self.to_end_of_line &= line.continues;
        kept
    }

    fn strip_text(&mut self, mut line: &str) -> String {
        let mut kept = String::new();
        loop {
            if self.in_block {
                let Some((_, rest)) = line.split_once("*/") else { return kept };
                line = rest;
                self.in_block = false;
            }
            let opens = |at: usize| match line.as_bytes()[at..] {
                [b'#', ..] => !SPREADSHEET_ERRORS.iter().any(|error| line[at..].starts_with(error)),
                [b'`', b'`', b'`', ..] | [b'/', b'/' | b'*', ..] | [b'-', b'-', ..] => true,
                // `50%` is not a 50 and a comment.
                [b'%', ..] => !line[..at].ends_with(|c: char| c.is_ascii_digit()),
                _ => false,
            };
            let Some(start) = (0..line.len()).find(|&at| opens(at)) else { return kept + line };
            kept = kept + &line[..start] + " ";
            let Some(rest) = line[start..].strip_prefix("/*") else {
                self.to_end_of_line = true;
                return kept;
            };
            line = rest;
            self.in_block = true;
        }
    }

    pub fn finish(&self) -> Result<()> {
        if self.in_block {
            bail!("a comment opened with /* is never closed");
        }
        Ok(())
    }
}
