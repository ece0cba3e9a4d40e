//! Lines of text, with any line ending, and without their comments.

use crate::error::{Result, bail};
use crate::text::plain;
use std::io::BufRead;

/// A cell that begins so is a failed formula, and must not make the rest of its row a comment.
const SPREADSHEET_ERRORS: [&str; 9] =
    ["#DIV/0", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#ERROR!"];
const LONGEST_LINE: usize = 32 << 20;

pub struct Lines {
    source: Box<dyn BufRead>,
    pub number: usize,
    after_return: bool,
    in_block_comment: bool,
}

impl Lines {
    pub fn new(source: Box<dyn BufRead>) -> Lines {
        Lines { source, number: 0, after_return: false, in_block_comment: false }
    }

    /// The next line, in plain typography.
    pub fn next(&mut self) -> Result<Option<String>> {
        let mut line = Vec::new();
        loop {
            let buffer = self.source.fill_buf()?;
            if std::mem::take(&mut self.after_return) && buffer.first() == Some(&b'\n') {
                self.source.consume(1);
                continue;
            }
            let end = buffer.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            if buffer.is_empty() && line.is_empty() {
                return Ok(None);
            }
            line.extend(&buffer[..end.unwrap_or(buffer.len())]);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let (used, is_complete) = (end.map_or(buffer.len(), |end| end + 1), end.is_some() || buffer.is_empty());
            self.source.consume(used);
            if line.len() > LONGEST_LINE {
                bail!(
                    "line {} is past the limit of {} MiB; for raw bytes use --binary",
                    self.number + 1,
                    LONGEST_LINE >> 20
                );
            } else if is_complete {
                self.number += 1;
                // DOS ends a file with this control character.
                return Ok(Some(plain(String::from_utf8_lossy(&line).trim_end_matches('\x1a'))));
            }
        }
    }

    /// Comments run from `#`, `//`, `%` `--` or a code fence to the end of the line, or from `/*` to `*/`.
    pub fn without_comments(&mut self, mut line: &str) -> String {
        let mut kept = String::new();
        loop {
            if self.in_block_comment {
                let Some((_, rest)) = line.split_once("*/") else { return kept };
                (line, self.in_block_comment) = (rest, false);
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
            let Some(rest) = line[start..].strip_prefix("/*") else { return kept };
            (line, self.in_block_comment) = (rest, true);
        }
    }

    pub fn finish(&self) -> Result<()> {
        if self.in_block_comment {
            bail!("a comment opened with /* is never closed");
        }
        Ok(())
    }
}
