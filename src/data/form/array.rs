//! Arrays in source code and printouts: C, Rust, Python, numpy and the like. Each array, or each row of one, ends a frame.

use super::{Clues, Flow, Form, Layout};
use crate::data::Remark;
use crate::data::lines::{Comments, Line};
use crate::data::tokens::{self, Token};
use crate::error::{Result, bail};
use crate::text::{quoted, whole_number};

const WIDE_TYPES: [&str; 6] = ["int16", "int32", "int64", "u16", "u32", "u64"];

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
}

/// The product of the sizes in `name[2][3]`, if they are all numbers.
fn declared_size(declaration: &str) -> Option<usize> {
    let (_, sizes) = declaration.split_once('[')?;
    let size = |text: &str| usize::try_from(whole_number(text.split(']').next()?.trim())?).ok();
    sizes.split('[').try_fold(1usize, |product, text| product.checked_mul(size(text)?))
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
            c == '{' || (c == '[' && !text[..at].ends_with(|c: char| c.is_alphanumeric() || c == ']'))
        };
        if let Some((at, bracket)) = text.char_indices().find(opens) {
            self.is_assigning = false;
            self.is_c = bracket == '{';
            self.count = 0;
            return Ok(&text[at..]);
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
        for token in tokens::split(&text[..end])? {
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
        let stripped = self.comments.strip(line);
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
    let Some(head) = clues.content.iter().find(|line| is_call(&line.text) || is_declaration(&line.text)) else {
        return Ok(None);
    };
    let mut form = Form::named("an array", Array::default());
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
