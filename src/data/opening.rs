//! Deciding how a text is to be read, once, from the whole of its opening.

use super::doubts::{self, Row};
use super::form::{self, Clues, Flow, Form, Layout};
use super::framer::{Framer, Unit};
use super::lines::{Line, Lines};
use super::numerals::Numerals;
use super::tokens::Token;
use super::{Reading, Remark};
use crate::algebra::Field;
use crate::error::Result;
use std::collections::VecDeque;

const OPENING_BYTES: usize = 1 << 16;

/// What a line's form made of it.
pub struct Scanned {
    /// Absent at the end of the text.
    pub line: Option<usize>,
    pub tokens: Result<Vec<Token>>,
    pub ends_in_comma: bool,
}

impl Scanned {
    pub fn of(layout: &mut dyn Layout, line: Option<&Line>) -> Scanned {
        let mut tokens = Vec::new();
        let scanned = match line {
            Some(line) => layout.scan(line, &mut tokens),
            None => layout.finish(&mut tokens),
        };
        if line.is_some_and(|line| !line.continues) {
            tokens.push(Token::EndOfLine);
        }
        let ends_in_comma = line.is_some_and(|line| line.text.trim_end().ends_with([',', ':', '\\']));
        Scanned { line: line.map(|line| line.number), tokens: scanned.map(|()| tokens), ends_in_comma }
    }
}

pub fn place(origin: &str, line: Option<usize>) -> String {
    line.map_or(origin.into(), |line| format!("{origin}, line {line}"))
}

pub struct Decision {
    pub form: Form,
    pub flow: Flow,
    pub numerals: Numerals,
    /// The opening, which is still to be read.
    pub scanned: VecDeque<Scanned>,
    /// No line follows those.
    pub is_exhausted: bool,
    pub is_blank: bool,
    /// A CRC decides the order of its own bits.
    is_for_crc: bool,
}

impl Decision {
    pub fn of(
        lines: &mut Lines,
        (origin, is_file): (&str, bool),
        reading: &Reading,
        framer: &mut Framer,
    ) -> Result<Decision> {
        let mut opening: Vec<Line> = Vec::new();
        let mut bytes = 0;
        while bytes < OPENING_BYTES
            && let Some(line) = lines.next().map_err(|error| error.within(origin))?
        {
            bytes += line.text.len() + 1;
            opening.push(line);
        }
        let is_exhausted = bytes < OPENING_BYTES;
        let clues = Clues::new(&opening, is_file, reading, framer);
        let mut form = form::recognise(&clues).map_err(|error| error.within(origin))?;
        let all = opening.iter().map(Some).chain(is_exhausted.then_some(None));
        let scanned: VecDeque<Scanned> = all.map(|line| Scanned::of(form.layout.as_mut(), line)).collect();
        // In any form but the plainest, a fault may mean that it was taken for the wrong one.
        if form.name.is_some()
            && let Some(Scanned { line, tokens: Err(error), .. }) = scanned.iter().find(|line| line.tokens.is_err())
        {
            return Err(error.clone().within(place(origin, *line)));
        }

        let words = || scanned.iter().flat_map(|line| line.tokens.iter().flatten()).filter_map(Token::word);
        if framer.shape.may_be_bits
            && form.radix.is_none()
            && words().all(doubts::is_bits)
            && words().any(|word| word.len() > 5)
        {
            framer.shape.field = Field::binary();
        } else if framer.shape.may_be_bits && form.words_are_bytes {
            framer.shape.field = Field::of_size(256)?;
        }
        let numerals = Numerals::new(framer, reading, &form)?;
        let rows = doubts::rows(&scanned, &numerals, origin)?;
        let flow = choose_flow(&form, &rows, &numerals, reading, framer);
        let is_blank = is_exhausted
            && opening.iter().all(|line| {
                line.text.chars().all(|c| c.is_whitespace() || "[]".contains(c))
                    || ["b''", "b\"\""].contains(&line.text.trim())
            });
        let mut remarks = std::mem::take(&mut form.remarks);
        if is_file && opening.is_empty() && framer.shape.fewest == 0 {
            remarks.push(Remark::Warning("it is empty, and was read as an empty message".into()));
        }
        let decision =
            Decision { form, flow, numerals, scanned, is_exhausted, is_blank, is_for_crc: framer.shape.crc.is_some() };
        remarks.extend(doubts::of_text(&decision, &rows, reading, framer).into_iter().map(Remark::Warning));
        for remark in remarks {
            (reading.notify)(match remark {
                Remark::Note(text) => Remark::Note(format!("{origin}, {text}")),
                Remark::Warning(text) => Remark::Warning(format!("{origin}: {text}")),
            });
        }
        Ok(decision)
    }

    pub fn description(&self, reading: &Reading) -> String {
        let words = || self.scanned.iter().flat_map(|line| line.tokens.iter().flatten()).filter_map(Token::word);
        let base = match self.form.written_radix.or(self.numerals.radix) {
            None if self.numerals.field.size() == 2 => "in binary",
            Some(2) => "in binary",
            Some(8) => "in octal",
            Some(16) => "in hexadecimal",
            _ if words().next().is_none() => "from no text",
            None if words().all(|word| word.starts_with("0x") || word.starts_with("0X") || word.contains("'h")) => {
                "in hexadecimal"
            }
            None if words().any(|word| word.contains(['x', 'X', 'b', 'a', 'α', '\''])) => "as written",
            _ => "in decimal",
        };
        let form = self.form.name.as_ref().map(|name| format!(", from {name}"));
        let packing = reading.packing.filter(|_| !self.is_for_crc).map(|order| format!(", {}", order.description()));
        [Some(base.into()), form, packing].into_iter().flatten().collect()
    }
}

fn choose_flow(form: &Form, rows: &[Row], numerals: &Numerals, reading: &Reading, framer: &Framer) -> Flow {
    let shape = &framer.shape;
    let [first, others @ ..] = rows else { return form.flow.unwrap_or(Flow::Stream) };
    let a_word = if let Unit::PackedBit(_) = framer.unit { 8 } else { 1 };
    let has_a_symbol_a_line = !others.is_empty() && rows.iter().all(|row| row.units == a_word && !row.has_brackets);
    let is_wrapped = rows.split_last().is_some_and(|(last, rest)| {
        !rest.is_empty()
            && rest.iter().all(|row| row.ends_in_comma && !row.has_brackets)
            && (!last.ends_in_comma || last.units < first.units)
    });
    match form.flow {
        _ if reading.lines_are_frames => Flow::Lines,
        Some(flow) => flow,
        // If the first line is one frame, a short line later is a slip and not a frame that goes on.
        None if framer.is_one_frame(first.units) => Flow::Lines,
        // A CRC of each byte of a list makes sense, so that is left to a warning.
        None if has_a_symbol_a_line
            && (shape.length.is_some()
                || a_word == 1 && (shape.is_unknown || numerals.field.size() == 2)
                || form.is_column) =>
        {
            Flow::Stream
        }
        None if is_wrapped => Flow::Stream,
        None if shape.is_unknown && shape.length.is_none() && !has_a_symbol_a_line => Flow::Lines,
        None if reading.radix.is_some() || (shape.length.is_some() && framer.unit != Unit::Symbol) => Flow::Stream,
        None => Flow::Lines,
    }
}
