//! Which input the flags name.

use super::{args, progress};
use crate::data::files::{self, shown};
use crate::data::{Reader, Shape};
use crate::error::{Result, bail};
use crate::oracle::Contract;
use std::io::{Cursor, IsTerminal};
use std::path::Path;

impl args::Input {
    /// A generator takes no input, and gets a count instead.
    pub fn reader_for(&self, contract: &Contract, takes_erasures: bool, show_progress: bool) -> Result<Reader> {
        let Some(lfsr) = contract.sequence() else {
            return self.reader(Shape::of(contract, takes_erasures), show_progress);
        };
        if !self.input.is_empty() || self.frame_length.is_some() || self.input_file.is_some() || self.text.is_some() {
            bail!("a sequence generator takes no input; give --count N for N symbols, and its seed in the code");
        }
        Ok(Reader::of_count(lfsr, self.count.map(|count| count as usize)))
    }

    /// Standard input, if the flags name no other.
    pub fn reader(&self, shape: Shape, show_progress: bool) -> Result<Reader> {
        if self.count.is_some() {
            bail!("--count is for sequence generators");
        }
        let frame_length = self.frame_length.map(|length| length as usize);
        if let Some(text) = &self.text {
            return Reader::of_bytes(Box::new(Cursor::new(text.clone().into_bytes())), "--text", shape, frame_length);
        }
        if frame_length.is_some() && !self.binary {
            bail!("--frame-length cuts up --binary or --text; in other input, write a frame a line");
        }
        if !self.input.is_empty() {
            return Ok(Reader::of_text(&self.input.join("\n"), "--input", shape, self.radix));
        }
        if self.input_file.is_none() && std::io::stdin().is_terminal() {
            bail!("there is no input; give --input \"1 2 3\" or --input-file FILE");
        }
        let path = self.input_file.as_deref().unwrap_or(Path::new("-"));
        let origin = if path == Path::new("-") { "standard input".into() } else { shown(path) };
        let mut source = files::open(path)?;
        if show_progress && std::io::stderr().is_terminal() {
            let size = path.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len());
            source = Box::new(progress::of_bytes(size).wrap_read(source));
        }
        if self.binary {
            Reader::of_bytes(source, &origin, shape, frame_length)
        } else {
            Reader::of_file(source, &origin, shape, self.radix, |remark| super::note(remark))
        }
    }
}
