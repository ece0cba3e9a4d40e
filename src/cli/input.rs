//! Which input the flags name.

use super::{args, progress};
use crate::code::presets;
use crate::data::files::{self, shown};
use crate::data::{BitOrder, Reader, Reading, Remark, Shape, Spelling};
use crate::error::{Result, bail};
use crate::oracle::Contract;
use std::io::{Cursor, IsTerminal};
use std::path::Path;
use std::rc::Rc;

impl args::Input {
    fn packing(&self) -> Option<BitOrder> {
        self.packed.then_some(if self.lsb_first { BitOrder::LowFirst } else { BitOrder::HighFirst })
    }

    fn reading(&self) -> Reading {
        let notify = |remark: Remark| match remark {
            Remark::Note(text) => super::note(text),
            Remark::Warning(text) => super::warn(text),
        };
        Reading {
            radix: self.radix,
            bits: self.bits,
            packing: self.packing(),
            lines_are_frames: self.lines,
            columns: self.column.clone(),
            frame_length: self.frame_length.map(|length| length as usize),
            notify: Rc::new(notify),
        }
    }

    /// How results are written, to go with this input.
    pub fn spelling(&self, radix: Option<u32>) -> Spelling {
        Spelling { radix, packing: self.packing(), bits: self.bits }
    }

    /// A generator takes no input, and gets a count instead.
    pub fn reader_for(&self, contract: &Contract, takes_erasures: bool, show_progress: bool) -> Result<Reader> {
        let Some(lfsr) = contract.sequence() else {
            if self.packed
                && !self.lsb_first
                && let Some(name) = presets::low_bit_first(&contract.code)
            {
                super::warn(format!(
                    "bytes were read top bit first; {name} sends the low bit first, as --lsb-first does"
                ));
            }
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
        if self.lsb_first && shape.crc.as_ref().is_some_and(|crc| !crc.refin) {
            bail!("a CRC has its own order for a byte's bits; for the low bit first, add refin=true to the code");
        }
        let reading = &self.reading();
        if let Some(text) = &self.text {
            return Reader::of_bytes(Box::new(Cursor::new(text.clone().into_bytes())), "--text", shape, reading);
        }
        if self.frame_length.is_some() && !self.binary {
            bail!("--frame-length cuts up --binary or --text; in other input, write a frame a line");
        }
        if !self.input.is_empty() {
            return Reader::of_texts(&self.input, "--input", shape, reading);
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
            Reader::of_bytes(source, &origin, shape, reading)
        } else {
            Reader::of_file(source, &origin, shape, reading)
        }
    }
}
