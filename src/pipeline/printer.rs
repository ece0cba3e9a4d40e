//! Writing the results of a pipeline as they come.

use super::{Results, Totals};
use crate::algebra::Symbol;
use crate::algebra::notation::Notation;
use crate::data::typed::{TypedAnswer, mismatch_json, vector_text};
use crate::data::{Chunk, write_symbols};
use crate::error::Result;
use crate::oracle::{Contract, Frames};
use serde_json::{Value, json};
use std::io::Write;

/// Like `{:#x}`, which takes longer than the batch engine needs for a short frame.
fn push_hex_line(value: u128, out: &mut Vec<u8>) {
    let (bytes, digits) = (value.to_le_bytes(), 0..=value.max(1).ilog2() as usize / 4);
    out.extend(b"0x");
    out.extend(digits.rev().map(|digit| b"0123456789abcdef"[usize::from(bytes[digit / 2] >> (digit % 2 * 4) & 15)]));
    out.push(b'\n');
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Text,
    Binary,
    Json,
}

pub struct Printer<'a, W> {
    contract: &'a Contract,
    pub format: Format,
    /// For a decoder: the whole codeword, and not just the message.
    whole_words: bool,
    sink: W,
    started: bool,
    scratch: Vec<u8>,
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

    pub fn new(contract: &'a Contract, format: Format, whole_words: bool, sink: W) -> Self {
        Printer { contract, format, whole_words, sink, started: false, scratch: Vec::new() }
    }

    pub fn print(&mut self, chunk: &Chunk, results: &Results) -> Result<()> {
        let (contract, field) = (self.contract, &self.contract.output_field);
        if self.print_as_sent(chunk, &results.outputs.frames)? {
            return Ok(());
        }
        for frame in 0..chunk.frames.len() {
            let typed = results.typed(chunk, frame);
            if self.format == Format::Json {
                self.json_frame(chunk, results, frame, &typed)?;
                continue;
            }

            let lost =
                contract.code.as_block().map_or(0, |block| typed.output.len().saturating_sub(block.redundancy()));
            let shown = match (contract.decodes() && !self.whole_words, typed.named.first()) {
                (false, _) => &typed.output,
                (true, Some((_, message))) => message,
                (true, None) => &vec![None; lost],
            };
            if self.format == Format::Text {
                writeln!(self.sink, "{}", vector_text(field, shown, Notation::Integer))?;
            } else {
                let symbols: Vec<Symbol> = shown.iter().map(|symbol| symbol.unwrap_or(0)).collect();
                write_symbols(field, &symbols, &mut self.scratch, &mut self.sink)?;
            }
        }
        Ok(())
    }

    /// Prints the frames straight from the circuit's output where they need no taking apart, and says whether it did.
    fn print_as_sent(&mut self, chunk: &Chunk, outputs: &Frames) -> Result<bool> {
        let (contract, field) = (self.contract, &self.contract.output_field);
        let frames = (0..outputs.len()).map(|frame| outputs.frame(frame));
        let is_plain = contract.output_order == crate::code::Order::High && chunk.padding == 0;
        let systematic = contract.code.as_block().filter(|block| block.is_systematic());
        match (self.format, contract.crc()) {
            (Format::Text | Format::Binary, Some(crc)) => {
                self.scratch.clear();
                frames.for_each(|bits| push_hex_line(crc.value_of(bits), &mut self.scratch));
                self.sink.write_all(&self.scratch)?
            }
            (Format::Binary, None) if is_plain && (self.whole_words || !contract.decodes()) => {
                write_symbols(field, &outputs.symbols, &mut self.scratch, &mut self.sink)?
            }
            (Format::Binary, None) if is_plain && systematic.is_some() => {
                let k = systematic.map_or(0, |block| block.k);
                frames
                    .into_iter()
                    .try_for_each(|word| write_symbols(field, &word[..k], &mut self.scratch, &mut self.sink))?
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn start_json(&mut self) -> Result<()> {
        Ok(write!(self.sink, "{{\"code\":{},\"frames\":[", Value::from(self.contract.code.to_string()))?)
    }

    fn json_frame(&mut self, chunk: &Chunk, results: &Results, frame: usize, typed: &TypedAnswer) -> Result<()> {
        if std::mem::replace(&mut self.started, true) {
            write!(self.sink, ",")?
        } else {
            self.start_json()?
        }
        let mut object = typed.json();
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
