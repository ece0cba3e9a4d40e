//! One frame's result in the user's order, and the ways of printing results.

use super::files::Sink;
use super::input::{Chunk, write_symbols};
use super::stream::{Results, Totals};
use crate::algebra::Symbol;
use crate::algebra::notation::{Notation, element_text};
use crate::code::Status;
use crate::error::Result;
use crate::netlist::Netlist;
use crate::text::{joined, printable};
use crate::verify::{Answer, Contract, Frames, Mismatch, Role};
use serde_json::{Map, Value, json};
use std::io::Write;

/// A vector as the user writes it; `None` is an erasure.
pub type Typed = Vec<Option<Symbol>>;

pub fn typed_input(contract: &Contract, frames: &Frames, frame: usize) -> Typed {
    if let Some(crc) = contract.crc() {
        return frames.frame(frame).chunks(8).map(|bits| Some(crc.byte_of(bits).into())).collect();
    }
    let mut word: Typed = frames.frame(frame).iter().copied().map(Some).collect();
    frames.marks_in(frame).into_iter().for_each(|place| word[place] = None);
    contract.code.order.arranged(&word)
}

pub fn input_text(contract: &Contract, frames: &Frames, frame: usize, notation: Notation) -> String {
    let input = typed_input(contract, frames, frame);
    match contract.role {
        Role::Generator => format!("none; {}", crate::text::counted(input.len(), "symbol")),
        Role::Crc if frames.resumed.is_some() => "a long message".into(),
        Role::Crc => joined(input.iter().flatten(), " "),
        _ => vector_text(contract.input_field(), &input, notation),
    }
}

pub fn vector_text(field: &crate::algebra::Field, vector: &[Option<Symbol>], notation: Notation) -> String {
    joined(vector.iter().map(|symbol| symbol.map_or("?".into(), |symbol| element_text(field, symbol, notation))), " ")
}

pub fn vector_json(vector: &[Option<Symbol>]) -> Value {
    vector.iter().map(|symbol| symbol.map_or("?".into(), Value::from)).collect()
}

/// An answer, taken apart as the user will see it.
pub struct Parts {
    pub output: Typed,
    /// The quotient and remainder of a divider, or the message of a decoder where there is one.
    pub named: Vec<(&'static str, Typed)>,
    pub status: Option<Status>,
    pub positions: Vec<usize>,
    pub crc: Option<u128>,
}

impl Parts {
    /// `padding` leading zeros were never sent, and `erasures` stay erased in a word that was not corrected.
    pub fn of(contract: &Contract, answer: &Answer, input_length: usize, erasures: &[usize], padding: usize) -> Parts {
        let order = contract.output_order();
        let mut output: Typed = answer.output.iter().copied().map(Some).collect();
        let failed = answer.status == Some(Status::Uncorrectable);
        erasures.iter().filter(|&&place| failed && place < answer.output.len()).for_each(|&place| output[place] = None);
        let is_whole = output.len() == contract.output_length(input_length);
        let named = match (contract.role, contract.code.as_block()) {
            (Role::Decoder(_), _) if !is_whole || answer.status.is_none() => vec![],
            (Role::Divider, _) => {
                let (quotient, remainder) = output.split_at(input_length.saturating_sub(contract.remainder_length()));
                vec![("quotient", quotient.to_vec()), ("remainder", remainder.to_vec())]
            }
            (Role::Decoder(_), Some(block)) if block.is_systematic() => {
                vec![("message", output[padding..block.k].to_vec())]
            }
            (Role::Decoder(_), Some(block)) if !failed => {
                vec![("message", block.message_of(&answer.output).into_iter().skip(padding).map(Some).collect())]
            }
            _ => vec![],
        };
        let sent: Vec<usize> = answer
            .positions
            .iter()
            .filter(|&&place| place < output.len())
            .filter_map(|place| place.checked_sub(padding))
            .collect();
        Parts {
            positions: order.positions(&sent, output.len() - padding),
            output: order.arranged(&output[padding..]),
            named: named.into_iter().map(|(name, part)| (name, order.arranged(&part))).collect(),
            status: answer.status,
            crc: contract.crc().map(|crc| crc.value_of(&answer.output)),
        }
    }

    pub fn json(&self) -> Map<String, Value> {
        let mut object = Map::new();
        match self.status {
            None => drop(object.insert("output".into(), vector_json(&self.output))),
            Some(status) => {
                object.insert("status".into(), status.name().into());
                object.insert("codeword".into(), vector_json(&self.output));
                object.insert("message".into(), Value::Null);
                object.insert("positions".into(), json!(self.positions));
            }
        }
        object.extend(self.crc.map(|crc| ("crc".to_string(), format!("{crc:#x}").into())));
        object.extend(self.named.iter().map(|(name, part)| (name.to_string(), vector_json(part))));
        object
    }
}

/// An answer on one line.
pub fn answer_text(contract: &Contract, parts: &Parts, notation: Notation) -> String {
    let vector = |vector| vector_text(&contract.output_field, vector, notation);
    match parts.status {
        None if parts.crc.is_some() => format!("{:#x}", parts.crc.unwrap_or(0)),
        None if parts.named.is_empty() => vector(&parts.output),
        None => joined(
            parts
                .named
                .iter()
                .filter(|(_, part)| !part.is_empty())
                .map(|(name, part)| format!("{name} {}", vector(part))),
            ", ",
        ),
        Some(status) if parts.positions.is_empty() => format!("{} ({})", vector(&parts.output), status.name()),
        Some(status) => format!("{} ({} at {})", vector(&parts.output), status.name(), joined(&parts.positions, ", ")),
    }
}

pub fn write_facts(out: &mut impl Write, facts: &[(&str, String)]) -> Result<()> {
    Ok(facts.iter().try_for_each(|(label, text)| writeln!(out, "{label:<10} {text}"))?)
}

pub fn write_title(out: &mut impl Write, netlist: &Netlist) -> Result<()> {
    let about = if netlist.about().is_empty() { String::new() } else { format!(": {}", printable(netlist.about())) };
    Ok(writeln!(out, "circuit    {}{about}", printable(netlist.name()))?)
}

pub fn mismatch_json(mismatch: &Mismatch) -> Value {
    let (expected, actual) = mismatch.finding.clone().ok().unzip();
    json!({
        "frame": mismatch.frame, "cycle": mismatch.cycle, "signal": mismatch.signal,
        "expected": expected, "actual": actual, "message": mismatch.to_string(),
    })
}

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

/// Prints the results of `encode` and `decode` as they come.
pub struct Printer<'a> {
    contract: &'a Contract,
    format: Format,
    /// For a decoder: the whole codeword, and not just the message.
    whole_words: bool,
    sink: Sink,
    started: bool,
    scratch: Vec<u8>,
}

impl<'a> Printer<'a> {
    pub fn new(contract: &'a Contract, format: Format, whole_words: bool, sink: Sink) -> Printer<'a> {
        Printer { contract, format, whole_words, sink, started: false, scratch: Vec::new() }
    }

    pub fn print(&mut self, chunk: &Chunk, results: &Results) -> Result<()> {
        let (contract, field) = (self.contract, &self.contract.output_field);
        if self.print_as_sent(chunk, &results.outputs.frames)? {
            return Ok(());
        }
        for frame in 0..chunk.frames.len() {
            let parts = results.parts(chunk, frame);
            if self.format == Format::Json {
                self.json_frame(chunk, results, frame, &parts)?;
                continue;
            }

            let lost =
                contract.code.as_block().map_or(0, |block| parts.output.len().saturating_sub(block.redundancy()));
            let shown = match (contract.role.decodes() && !self.whole_words, parts.named.first()) {
                (false, _) => &parts.output,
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
        let is_plain = contract.output_order() == crate::code::Order::High && chunk.padding == 0;
        let systematic = contract.code.as_block().filter(|block| block.is_systematic());
        match (self.format, contract.crc()) {
            (Format::Text | Format::Binary, Some(crc)) => {
                self.scratch.clear();
                frames.for_each(|bits| push_hex_line(crc.value_of(bits), &mut self.scratch));
                self.sink.write_all(&self.scratch)?
            }
            (Format::Binary, None) if is_plain && (self.whole_words || !contract.role.decodes()) => {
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

    fn json_frame(&mut self, chunk: &Chunk, results: &Results, frame: usize, parts: &Parts) -> Result<()> {
        if std::mem::replace(&mut self.started, true) {
            write!(self.sink, ",")?
        } else {
            self.start_json()?
        }
        let mut object = parts.json();
        object.insert("cycles".into(), json!(results.cycles(frame)));
        let matches = results.matches(frame);
        object.insert("matches_reference".into(), json!(matches));
        if matches == Some(false) {
            object.insert("reference".into(), results.expected_parts(chunk, frame)?.json().into());
        }
        Ok(write!(self.sink, "\n{}", Value::Object(object))?)
    }

    pub fn finish(mut self, totals: &Totals) -> Result<()> {
        if self.format == Format::Json {
            if !self.started {
                self.start_json()?;
            }
            let mismatch = totals.mismatch.as_ref().map_or(String::new(), |mismatch| {
                let mut object = mismatch_json(mismatch);
                totals.cycles_from.inspect(|&frame| object["cycles_from_frame"] = frame.into());
                format!(",\"mismatch\":{object}")
            });
            writeln!(self.sink, "\n]{mismatch}}}")?;
        }
        self.sink.commit()
    }
}
