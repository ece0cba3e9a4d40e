//! The words of a text, however it was saved and wherever it ends.

use super::file::unreadable;
use crate::data::files::as_utf8;
use crate::error::{Result, bail};
use crate::text::quoted;
use std::io::{self, BufRead, Read};

const LONGEST_TOKEN: usize = 1 << 24;

pub struct Tokens {
    text: Box<dyn BufRead>,
    pub token: Vec<u8>,
    pub line: u64,
    /// The text has ended, with no white space after `token`.
    pub is_at_end: bool,
    /// The compressed stream ended early.
    pub is_cut_short: bool,
    /// The next `advance` gives `token` again.
    pub is_put_back: bool,
}

impl Tokens {
    pub fn of(source: Box<dyn Read>) -> Result<Tokens> {
        let text = Box::new(as_utf8(source)?);
        Ok(Tokens { text, token: vec![], line: 1, is_at_end: false, is_cut_short: false, is_put_back: false })
    }

    /// Returns whether there is another.
    pub fn advance(&mut self) -> Result<bool> {
        if std::mem::take(&mut self.is_put_back) {
            return Ok(true);
        }
        self.token.clear();
        while !self.is_at_end {
            let bytes = match self.text.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    self.is_cut_short = true;
                    &[]
                }
                other => other.map_err(unreadable)?,
            };
            self.is_at_end = bytes.is_empty();
            let mut start = 0;
            while self.token.is_empty() && bytes.get(start).is_some_and(|&byte| is_blank(byte)) {
                self.line += u64::from(bytes[start] == b'\n');
                start += 1;
            }
            let length = bytes[start..].iter().position(|&byte| is_blank(byte));
            let end = length.map_or(bytes.len(), |length| start + length);
            self.token.extend_from_slice(&bytes[start..end]);
            self.text.consume(end);
            if length.is_some() {
                break;
            }
            if self.token.len() > LONGEST_TOKEN {
                bail!("line {}: this is not the text of a VCD", self.line);
            }
        }
        Ok(!self.token.is_empty())
    }

    pub fn shown(&self) -> String {
        quoted(&String::from_utf8_lossy(&self.token))
    }
}

/// DOS ends a text with the byte 0x1a.
fn is_blank(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == 0x1a
}
