//! Input that can be read as it stands, and is likely to have been meant otherwise.

use super::form::Flow;
use super::framer::{Framer, Unit};
use super::numerals::Numerals;
use super::opening::{Decision, Scanned, place};
use super::tokens::{Token, is_hexadecimal};
use super::{Reading, Remark, Shape};
use crate::error::Result;
use crate::text::{counted, number_in_radix, quoted};
use std::collections::VecDeque;
use std::io::{Cursor, Read};

/// The bytes a line at which tools wrap a stream.
const USUAL_WIDTHS: [usize; 7] = [8, 12, 16, 30, 32, 40, 64];
const BYTES_SAMPLED: u64 = 256;
const FOR_EIGHT_BITS: &str = "for eight bits a byte, give --packed";

/// A line of the opening that has data.
pub struct Row {
    pub words: Vec<String>,
    /// As the framer counts them.
    pub units: usize,
    pub has_brackets: bool,
    pub ends_in_comma: bool,
}

pub fn is_bits(word: &str) -> bool {
    word.bytes().all(|c| c == b'0' || c == b'1')
}

/// The rows, as far as the first fault. One that shows the radix or the words' widths to be misjudged is an error
/// at once, so that nothing is printed from the lines before it.
pub fn rows(scanned: &VecDeque<Scanned>, numerals: &Numerals, origin: &str) -> Result<Vec<Row>> {
    let mut words = scanned.iter().flat_map(|line| line.tokens.iter().flatten()).filter_map(Token::word);
    let could_be_hexadecimal = numerals.radix != Some(16) && numerals.field.size() > 10 && words.all(is_hexadecimal);
    let mut numerals = numerals.clone();
    let mut rows = Vec::new();
    for line in scanned {
        let Ok(tokens) = &line.tokens else { break };
        let words: Vec<String> = tokens.iter().filter_map(Token::word).map(String::from).collect();
        let mut units = Vec::new();
        for word in &words {
            match numerals.push(word, (words.len() == 1).then_some(None), &mut units) {
                Err(error)
                    if numerals.has_mixed_widths()
                        || (could_be_hexadecimal && (word.starts_with('0') || number_in_radix(word, 10).is_none())) =>
                {
                    return Err(error.within(place(origin, line.line)));
                }
                // Nor from the frames that stand before a fault in the first row.
                Err(error) if rows.is_empty() => return Err(error.within(place(origin, line.line))),
                Err(_) => return Ok(rows),
                Ok(()) => {}
            }
        }
        let has_brackets = tokens.iter().any(|token| matches!(token, Token::Open | Token::Close));
        if !units.is_empty() {
            rows.push(Row { words, units: units.len(), has_brackets, ends_in_comma: line.ends_in_comma });
        }
    }
    Ok(rows)
}

pub fn of_text(decision: &Decision, rows: &[Row], reading: &Reading, framer: &Framer) -> Vec<String> {
    let words: Vec<&str> = rows.iter().flat_map(|row| &row.words).map(String::as_str).collect();
    let numerals = &decision.numerals;
    let takes_bytes = matches!(framer.unit, Unit::PackedBit(_));
    let mut doubts = Vec::new();
    if numerals.radix.is_none() {
        doubts.extend(padded_decimal(&words, numerals.field.size()));
        doubts.extend(if numerals.field.size() == 256 { wide_literals(&words) } else { None });
    }
    if takes_bytes && decision.form.radix.is_none() && (numerals.radix != Some(16) || reading.packing.is_none()) {
        doubts.extend(bits_as_bytes(&words, numerals.radix));
    }
    if numerals.radix == Some(16)
        && numerals.field.size() == 2
        && words.iter().any(|word| word.len() > 2 || word == &"00")
        && !words.iter().any(|word| word.contains('1'))
    {
        doubts.push(format!("each two digits were read as one bit; {FOR_EIGHT_BITS}"));
    }
    if decision.form.flow.is_none() && !reading.lines_are_frames {
        doubts.extend(line_breaks(decision.flow, rows, framer));
    }
    doubts
}

fn padded_decimal(words: &[&str], field_size: u32) -> Option<String> {
    let padded = words.iter().find(|word| word.len() > 1 && word.starts_with('0'))?;
    let readings = |word: &&str| Some((number_in_radix(word, 10)?, number_in_radix(word, 16)?));
    let both: Vec<(u128, u128)> = words.iter().map(readings).collect::<Option<_>>()?;
    let (decimal, hexadecimal) = both.iter().find(|(decimal, hexadecimal)| decimal != hexadecimal)?;
    (field_size > 10 && both.iter().all(|&(_, hexadecimal)| hexadecimal < field_size.into())).then(|| {
        format!(
            "{} has a leading zero, as hexadecimal does, but {decimal} was read as decimal and not as {hexadecimal}; give --radix 16, or --radix 10",
            quoted(padded)
        )
    })
}

fn wide_literals(words: &[&str]) -> Option<String> {
    let digits =
        |word: &str| word.strip_prefix("0x").or(word.split_once("'h").map(|(_, digits)| digits)).map_or(0, str::len);
    let first = words.first().filter(|_| words.iter().all(|word| digits(word) > 2))?;
    Some(format!(
        "{} was read as one byte; with --radix 16 each two digits are a byte, the highest first",
        quoted(first)
    ))
}

fn bits_as_bytes(words: &[&str], radix: Option<u32>) -> Option<String> {
    let digits = words.concat();
    let has_both = is_bits(&digits) && digits.contains('0') && digits.contains('1');
    let is_bit_by_bit = words.len() >= 5 && digits.len() == words.len();
    let is_long_run = radix == Some(16)
        && words.iter().any(|word| word.len() >= 8)
        && digits.matches('1').count() * 4 >= digits.len();
    (has_both && (is_bit_by_bit || is_long_run))
        .then(|| "it is all 0s and 1s, and was read as bytes; if they are bits, give --bits".into())
}

/// Lines that were run together and look like frames, or were kept apart and look like one.
fn line_breaks(flow: Flow, rows: &[Row], framer: &Framer) -> Option<String> {
    let (last, rest) = rows.split_last().filter(|_| rows.len() > 1 && rows.iter().all(|row| !row.has_brackets))?;
    let a_word = if let Unit::PackedBit(_) = framer.unit { 8 } else { 1 };
    let width = rest[0].units;
    let is_even = rest.iter().all(|row| row.units == width) && last.units <= width;
    if flow == Flow::Lines {
        let is_list = is_even && (width == a_word || rest.iter().all(|row| row.ends_in_comma));
        return (is_list && framer.shape.length.is_none() && !framer.shape.is_unknown).then(|| {
            "each line was read as a frame; to read them as one give --radix 10 or 16, and to keep them apart, --lines".into()
        });
    }
    let is_memory =
        rows.iter().all(|row| row.words.len() == 1) && width <= 8 * a_word && (width / a_word).is_power_of_two();
    // A few whole lines, or frames that each have their CRC, may have such a width by chance.
    let may_be_frames = last.units == width && (rows.len() <= 4 || framer.shape.fewest > 1) && width < 16 * a_word;
    let has_usual_width = USUAL_WIDTHS.contains(&(width / a_word)) && !may_be_frames;
    let is_wrapped = is_even && (is_memory || width == a_word || rest[0].ends_in_comma || has_usual_width);
    match framer.size() {
        _ if is_wrapped || width > 1 << 15 => None,
        None => Some(format!(
            "its {} were read as one frame; if each is a frame, give --lines",
            counted(rows.len(), "line")
        )),
        Some(size) => (is_even && last.units == width && !size.is_multiple_of(width) && !width.is_multiple_of(size))
            .then(|| {
                format!(
                    "its lines of {} were run together and cut into frames of {}",
                    counted(width / a_word, "symbol"),
                    size / a_word
                )
            }),
    }
}

/// The same bytes, after a look at whether they are text that spells out numbers.
pub fn of_bytes(mut source: Box<dyn Read>, origin: &str, shape: &Shape, reading: &Reading) -> Result<Box<dyn Read>> {
    let mut start = Vec::new();
    source.by_ref().take(BYTES_SAMPLED).read_to_end(&mut start)?;
    let text = String::from_utf8_lossy(&start);
    let mut words: Vec<&str> = text.split([' ', ',', ':', '\r', '\n']).filter(|word| !word.is_empty()).collect();
    if start.len() as u64 == BYTES_SAMPLED && words.len() > 1 {
        words.pop();
    }
    let digits = words.concat();
    let is_byte = |word: &&str| {
        Some(word.trim_start_matches("0x")).is_some_and(|digits| digits.len() == 2 && is_hexadecimal(digits))
    };
    let has_both_kinds =
        digits.contains(|c: char| c.is_ascii_digit()) && digits.contains(|c: char| c.is_ascii_alphabetic());
    let other = if digits.len() >= 8 && is_bits(&digits) && digits.contains('0') && digits.contains('1') {
        Some("bits, with --bits")
    } else if (words.len() >= 4 && words.iter().all(is_byte))
        || (digits.len() >= 32 && is_hexadecimal(&digits) && has_both_kinds)
    {
        Some("hexadecimal, with --radix 16")
    } else {
        None
    };
    if let Some(other) = other {
        (reading.notify)(Remark::Warning(format!(
            "{origin}: its characters were taken as bytes, and look like {other}"
        )));
    }
    if shape.field.size() == 2 && reading.packing.is_none() && !start.is_empty() && start.iter().all(|&byte| byte == 0)
    {
        (reading.notify)(Remark::Warning(format!("{origin}: each byte was read as one bit; {FOR_EIGHT_BITS}")));
    }
    Ok(Box::new(Cursor::new(start).chain(source)))
}
