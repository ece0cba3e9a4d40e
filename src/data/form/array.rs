//! Arrays in source code and printouts: C, Rust, Python, numpy and the like. Each array, or each row of one, ends a frame.

use super::{Clues, Flow, Form, Layout};
use crate::data::lines::{Comments, Line};
use crate::data::tokens::{self, Token};
use crate::data::{LONGEST_FRAME, Remark};
use crate::error::{Result, bail};
use crate::text::{quoted, whole_number};

const WIDE_TYPES: [&str; 6] = ["int16", "int32", "int64", "u16", "u32", "u64"];

const CASTS: [&str; 5] = ["(byte)", "(char)", "(uint8_t)", "(u8)", "(unsigned char)"];

#[derive(Default)]
struct Array {
    comments: Comments,
    depth: usize,
    /// An `=` has come, and its value has not.
    is_assigning: bool,
    /// In braces, a leading zero means octal.
    is_c: bool,
    /// The size that the declaration gives, and the elements so far.
    declared: Option<usize>,
    count: usize,
    /// Braces hold objects, and not arrays.
    is_json: bool,
}

/// The product of the sizes in `name[2][3]`, if they are all numbers.
fn declared_size(declaration: &str) -> Option<usize> {
    let (_, sizes) = declaration.split_once('[')?;
    let size = |text: &str| usize::try_from(whole_number(text.split(']').next()?.trim())?).ok();
    sizes.split('[').try_fold(1usize, |product, text| product.checked_mul(size(text)?))
}

/// The element and count of Rust's `[0u8; 32]`.
pub fn repetition(array: &str) -> Option<(&str, usize)> {
    let (element, count) = array.strip_prefix('[')?.strip_suffix(']')?.split_once(';')?;
    let count = usize::try_from(whole_number(count.trim())?).ok()?;
    (!element.trim().contains([' ', ','])).then_some((element.trim(), count))
}

/// The text with no casts, and with each `np.uint8(1)` and C's `'1'` as its number.
fn in_plain_numbers(text: &str, is_c: bool) -> Result<String> {
    let mut text = CASTS.iter().fold(text.to_string(), |text, cast| text.replace(cast, " "));
    let mut parts = text.split("np.");
    let before = parts.next().unwrap_or_default().to_string();
    let unwrapped = |part: &str| part.split_once('(').map_or(part.into(), |(_, rest)| rest.replacen(')', "", 1));
    text = before + &parts.map(unwrapped).collect::<String>();
    if !text.contains('\'') || !(is_c || text.contains("b'")) || text.contains("'h") && !text.contains("'h'") {
        return Ok(text);
    }
    let number = |(index, part): (usize, &str)| match part.as_bytes() {
        _ if index % 2 == 0 => {
            Ok(part.strip_suffix('b').filter(|rest| !rest.ends_with(char::is_alphanumeric)).unwrap_or(part).to_string())
        }
        [character] => Ok(character.to_string()),
        _ => bail!("{} is not one plain character; write its number", quoted(part)),
    };
    text.split('\'').enumerate().map(number).collect()
}

impl Array {
    /// What is left of `text` from the bracket that opens an array.
    fn skip_to_array<'a>(&mut self, mut text: &'a str) -> Result<&'a str> {
        let before_bracket = |text: &str| text.split(['(', '{']).next().unwrap_or_default().len();
        if let Some(equals) = text[..before_bracket(text)].find('=')
            && !text.trim_start().starts_with([',', '['])
        {
            self.declared = declared_size(&text[..equals]);
            self.is_assigning = true;
            text = &text[equals + 1..];
        }
        let opens = |&(at, c): &(usize, char)| {
            (c == '{' && !self.is_json)
                || (c == '[' && !text[..at].ends_with(|c: char| c.is_alphanumeric() || c == ']'))
        };
        if let Some((at, bracket)) = text.char_indices().find(opens) {
            self.is_assigning = false;
            self.is_c = bracket == '{';
            self.count = 0;
            return Ok(&text[at..]);
        } else if text.trim_start().starts_with(['*', '+']) && !self.is_assigning {
            bail!("the array is part of an expression; print its value");
        } else if !self.is_assigning && text.trim_start().starts_with(|c: char| c.is_ascii_digit()) {
            bail!("{} is outside any array", quoted(text.trim()));
        }
        self.is_assigning &= text.trim().is_empty();
        Ok("")
    }

    fn element(&self, word: &str) -> String {
        let number = word.trim_end_matches(['u', 'U', 'l', 'L']);
        let number =
            ["_u8", "u8", "_u16", "u16"].iter().find_map(|suffix| number.strip_suffix(suffix)).unwrap_or(number);
        let is_octal =
            self.is_c && number.len() > 1 && number.starts_with('0') && number.bytes().all(|c| c.is_ascii_digit());
        match number {
            _ if is_octal => format!("0o{number}"),
            _ if whole_number(number).is_some() => number.into(),
            _ => word.into(),
        }
    }

    /// Takes `text` as far as the array goes, and returns the rest.
    fn take_inside<'a>(&mut self, text: &'a str, out: &mut Vec<Token>) -> Result<&'a str> {
        let mut end = text.len();
        for (at, c) in text.char_indices() {
            match c {
                '[' | '{' => self.depth += 1,
                ']' | '}' => self.depth -= 1,
                _ => continue,
            }
            if self.depth == 0 {
                end = at + 1;
                break;
            }
        }
        if let Some((element, count)) = repetition(&text[..end]) {
            if count > LONGEST_FRAME {
                bail!("the array is past the limit of {LONGEST_FRAME} symbols");
            }
            out.extend([Token::Repeated(self.element(element), count), Token::EndOfFrame]);
            return Ok(&text[end..]);
        }
        for token in tokens::split(&in_plain_numbers(&text[..end], self.is_c)?)? {
            self.count += usize::from(token.word().is_some());
            out.push(token.word().map(|word| Token::Word(self.element(word))).unwrap_or(token));
        }
        if self.depth == 0
            && let Some(declared) = self.declared.take().filter(|&declared| declared != self.count)
        {
            bail!("the array is declared with {declared} elements, and {} are written out", self.count);
        }
        Ok(&text[end..])
    }
}

impl Layout for Array {
    fn scan(&mut self, line: &Line, out: &mut Vec<Token>) -> Result<()> {
        if self.depth > 0 && ["#if", "#el"].iter().any(|directive| line.text.trim_start().starts_with(directive)) {
            bail!("which elements the array has is up to the preprocessor; keep only those that count");
        }
        // Go's type comes between the `=` and the value.
        let stripped = self.comments.strip(line).replace("[]byte{", "{").replace("[]uint8{", "{");
        let mut text = stripped.as_str();
        while !text.is_empty() {
            if self.depth == 0 {
                text = self.skip_to_array(text)?;
            }
            if !text.is_empty() {
                text = self.take_inside(text, out)?;
            }
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut Vec<Token>) -> Result<()> {
        self.comments.finish()
    }
}

pub fn recognise(clues: &Clues) -> Result<Option<Form>> {
    let is_call = |text: &str| text.match_indices("([").any(|(at, _)| text[..at].ends_with(char::is_alphanumeric));
    let is_declaration = |text: &str| {
        text.split_once('=').is_some_and(|(name, value)| {
            let is_typed = name.contains('[') || name.split_whitespace().count() > 1;
            is_typed
                && !name.contains([',', '('])
                && (value.contains(['{', '[']) || (value.trim().is_empty() && name.contains('[')))
        })
    };
    let is_json = |text: &str| text.contains("\":[") || text.contains("\": [");
    let has_own_mark =
        |text: &str| ["{'", "{ '", "[np.", "[]byte{", "vec![", "{(byte)"].iter().any(|mark| text.contains(mark));
    if clues.content.last().is_some_and(|line| line.text.contains("dtype: ")) {
        bail!("this is a pandas Series with its index; print it with tolist()");
    }
    let opens = |text: &str| is_call(text) || is_declaration(text) || is_json(text) || has_own_mark(text);
    let Some(head) = clues.content.iter().find(|line| opens(&line.text)) else {
        return Ok(None);
    };
    let mut form = Form::named("an array", Array { is_json: is_json(&head.text), ..Array::default() });
    let wide = WIDE_TYPES
        .iter()
        .find(|name| head.text.split('=').next().is_some_and(|declaration| declaration.contains(*name)));
    if let Some(name) = wide
        && clues.shape.crc.is_some()
        && clues.reading.radix.is_none()
        && !is_call(&head.text)
    {
        form.remarks.push(Remark::Warning(format!("each element of this array of {name} was read as one byte")));
    }
    Ok(Some(Form { flow: Some(Flow::Stream), ..form }))
}
