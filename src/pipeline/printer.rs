//! Writing the results of a pipeline as they come.

use super::{Results, Totals, checked};
use crate::algebra::Symbol;
use crate::code::{Crc, Order};
use crate::data::typed::mismatch_json;
use crate::data::{Chunk, Spelling};
use crate::error::Result;
use crate::oracle::{Contract, Frames};
use serde_json::{Map, Value, json};
use std::io::Write;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Text,
    Binary,
    Json,
}

pub struct Printer<'a, W> {
    contract: &'a Contract,
    pub format: Format,
    spelling: Spelling,
    /// For a decoder: the whole codeword, and not just the message.
    whole_words: bool,
    sink: W,
    started: bool,
    scratch: Vec<u8>,
    /// How a frame with a wrong CRC could be read so that it is right.
    pub doubt: Option<String>,
}

/// Where results go.
pub trait Outlet: Write {
    /// Whoever read them has gone.
    fn is_unread(&self) -> bool;
}

impl<'a, W: Outlet> Printer<'a, W> {
    pub fn is_unread(&self) -> bool {
        self.sink.is_unread()
    }

    pub fn new(contract: &'a Contract, format: Format, spelling: Spelling, whole_words: bool, sink: W) -> Self {
        Printer { contract, format, spelling, whole_words, sink, started: false, scratch: Vec::new(), doubt: None }
    }

    pub fn print(&mut self, chunk: &Chunk, results: &Results) -> Result<()> {
        let contract = self.contract;
        self.scratch.clear();
        if let Some(crc) = contract.crc().filter(|_| contract.checks_crc()) {
            return self.print_checked(crc, chunk, results);
        } else if self.push_as_sent(chunk, &results.outputs.frames) {
            return Ok(self.sink.write_all(&self.scratch)?);
        }
        let field = &contract.output_field;
        let shows_message = contract.decodes() && !self.whole_words;
        let of_words =
            (!shows_message && (contract.decodes() || contract.encoded_code().is_some())).then_some(&contract.code);
        for frame in 0..chunk.frames.len() {
            let typed = results.typed(chunk, frame);
            if self.format == Format::Json {
                self.json_frame(chunk, results, frame, typed.json())?;
                continue;
            }
            let lost =
                contract.code.as_block().map_or(0, |block| typed.output.len().saturating_sub(block.redundancy()));
            let shown = match (shows_message, typed.named.first()) {
                (false, _) => &typed.output,
                (true, Some((_, message))) => message,
                (true, None) => &vec![None; lost],
            };
            if self.format == Format::Text {
                writeln!(self.scratch, "{}", self.spelling.line(field, shown, of_words))?;
            } else {
                let symbols: Vec<Symbol> = shown.iter().map(|symbol| symbol.unwrap_or(0)).collect();
                self.spelling.push_bytes(field, &symbols, of_words, &mut self.scratch);
            }
        }
        Ok(self.sink.write_all(&self.scratch)?)
    }

    /// Takes the frames straight from the circuit's output where they need no taking apart, and says whether it did.
    fn push_as_sent(&mut self, chunk: &Chunk, outputs: &Frames) -> bool {
        let contract = self.contract;
        let field = &contract.output_field;
        let frames = (0..outputs.len()).map(|frame| outputs.frame(frame));
        let is_plain = contract.output_order == Order::High && chunk.padding == 0 && self.spelling.packing.is_none();
        let systematic = contract.code.as_block().filter(|block| block.is_systematic());
        match (self.format, contract.crc(), systematic) {
            (Format::Text | Format::Binary, Some(crc), _) => {
                for bits in frames {
                    self.spelling.push_crc_line(crc.value_of(bits), crc.width, &mut self.scratch);
                }
            }
            (Format::Binary, None, _) if is_plain && (self.whole_words || !contract.decodes()) => {
                self.spelling.push_bytes(field, &outputs.symbols, None, &mut self.scratch);
            }
            (Format::Binary, None, Some(block)) if is_plain => {
                for word in frames {
                    self.spelling.push_bytes(field, &word[..block.k], None, &mut self.scratch);
                }
            }
            _ => return false,
        }
        true
    }

    /// A checker passes a long message on as it comes.
    pub fn print_piece(&mut self, piece: &Frames) -> Result<()> {
        if let Some(crc) = self.contract.crc().filter(|_| self.contract.checks_crc() && self.format != Format::Json) {
            self.scratch.clear();
            self.push_frame_part(crc, &piece.symbols, b" ")?;
            self.sink.write_all(&self.scratch)?;
        }
        Ok(())
    }

    fn push_frame_part(&mut self, crc: &Crc, bits: &[Symbol], ending: &[u8]) -> Result<()> {
        let (field, symbols) = checked::as_written(crc, bits, self.spelling.bits)?;
        let spelling = Spelling { packing: None, ..self.spelling };
        if self.format == Format::Text {
            let vector: Vec<Option<Symbol>> = symbols.into_iter().map(Some).collect();
            self.scratch.extend(spelling.line(&field, &vector, None).bytes().chain(ending.iter().copied()));
        } else {
            self.scratch.extend(checked::bytes_of(crc, bits));
        }
        Ok(())
    }

    fn print_checked(&mut self, crc: &Crc, chunk: &Chunk, results: &Results) -> Result<()> {
        for frame in 0..chunk.frames.len() {
            let bits = chunk.frames.frame(frame);
            let is_sound = results.outputs.frames.frame(frame) == [1];
            let register = chunk.frames.resumed.filter(|_| frame == 0);
            if !is_sound && self.doubt.is_none() && !self.spelling.bits {
                self.doubt = checked::other_layout(crc, register.unwrap_or(crc.init), bits);
            }
            if self.format == Format::Json {
                let object = checked::json(crc, register.is_none().then_some(bits), is_sound, self.spelling.bits)?;
                self.json_frame(chunk, results, frame, object)?;
            } else {
                let shown = if self.whole_words { bits } else { &bits[..bits.len() - crc.width] };
                self.push_frame_part(crc, shown, b"\n")?;
            }
        }
        Ok(self.sink.write_all(&self.scratch)?)
    }

    fn start_json(&mut self) -> Result<()> {
        Ok(write!(self.sink, "{{\"code\":{},\"frames\":[", Value::from(self.contract.code.to_string()))?)
    }

    fn json_frame(
        &mut self,
        chunk: &Chunk,
        results: &Results,
        frame: usize,
        mut object: Map<String, Value>,
    ) -> Result<()> {
        if std::mem::replace(&mut self.started, true) {
            write!(self.sink, ",")?
        } else {
            self.start_json()?
        }

        object.insert("cycles".into(), json!(results.cycles(frame)));
        let matches = results.matches(frame);
        object.insert("matches_reference".into(), json!(matches));
        if matches == Some(false) {
            object.insert("reference".into(), results.typed_reference(chunk, frame)?.json().into());
        }
        Ok(write!(self.sink, "\n{}", Value::Object(object))?)
    }

    pub fn finish(mut self, totals: &Totals) -> Result<W> {
        if self.format == Format::Json {
            if !self.started {
                self.start_json()?;
            }
            let mismatch = totals.mismatch.as_ref().map_or(String::new(), |mismatch| {
                let mut object = mismatch_json(mismatch);
                totals.cycles_from.inspect(|&frame| object["cycles_from_frame"] = frame.into());
                format!(",\"mismatch\":{object}")
            });
            let copies = totals.copies_from.map_or(String::new(), |frame| format!(",\"copies_from_frame\":{frame}"));
            writeln!(self.sink, "\n]{mismatch}{copies}}}")?;
        }
        Ok(self.sink)
    }
}
