//! Strings of bytes as C and Python write them, such as `b'\x01A\n'`. Strings side by side are one.

use super::{Clues, Flow, Form, Layout};
use crate::data::Remark;
use crate::data::lines::Line;
use crate::data::tokens::Token;
use crate::error::{Result, bail};
use crate::text::quoted;

#[derive(Default)]
struct Literal {
    /// The quote that will close the string, inside one.
    quote: Option<char>,
    is_python: bool,
    /// Python goes on to the next line inside parentheses.
    depth: usize,
    /// The end of a long line's piece, which may be the start of an escape.
    carried: String,
}

impl Literal {
    /// The byte that `text` begins with, and the length of its spelling.
    fn byte(&self, text: &str) -> Result<(u8, usize)> {
        let run = |radix: u32, from: usize| text[from..].chars().take_while(|c| c.is_digit(radix)).count();
        let number = |radix: u32, from: usize, to: usize| u8::from_str_radix(&text[from..to], radix).ok().zip(Some(to));
        let found = match text.as_bytes() {
            [b'\\', b'x', ..] if run(16, 2) > 2 && !self.is_python => None,
            [b'\\', b'x', ..] => number(16, 2, 2 + run(16, 2).min(2)),
            [b'\\', b'0'..=b'7', ..] => number(8, 1, 1 + run(8, 1).min(3)),
            [b'\\', escaped, ..] => {
                let place = b"abtnvfr\\'\"".iter().position(|known| known == escaped);
                place.map(|place| (b"\x07\x08\t\n\x0b\x0c\r\\'\""[place], 2))
            }
            [byte @ b' '..=b'~', ..] if *byte != b'\\' => Some((*byte, 1)),
            _ => None,
        };
        match found {
            Some(found) => Ok(found),
            None => bail!("{} does not begin with one plain byte", quoted(&text.chars().take(6).collect::<String>())),
        }
    }

    fn take_outside(&mut self, c: char, previous: char, out: &mut Vec<Token>) {
        match c {
            '"' | '\'' => {
                self.quote = Some(c);
                self.is_python = previous == 'b';
            }
            '(' => self.depth += 1,
            ')' => self.depth = self.depth.saturating_sub(1),
            ';' | ',' | '=' => out.push(Token::EndOfFrame),
            _ => {}
        }
    }
}

impl Layout for Literal {
    fn scan(&mut self, line: &Line, out: &mut Vec<Token>) -> Result<()> {
        let whole = std::mem::take(&mut self.carried) + &line.text;
        let mut text = whole.as_str();
        let mut previous = ' ';
        while let Some(c) = text.chars().next() {
            let mut length = c.len_utf8();
            if line.continues && text.len() < 6 {
                self.carried = text.into();
                break;
            } else if self.quote == Some(c) {
                self.quote = None;
            } else if self.quote.is_some() {
                let (byte, spelled) = self.byte(text)?;
                out.push(Token::Word(format!("{byte:02x}")));
                length = spelled;
            } else if c == '#' || text.starts_with("//") {
                break;
            } else if text.starts_with("/*") {
                let Some(end) = text.find("*/") else { bail!("a comment among strings must end on its line") };
                length = end + 2;
            } else if c == '+' || (c == '*' && matches!(previous, '"' | '\'')) {
                bail!("the strings are part of an expression; print its value");
            } else {
                self.take_outside(c, previous, out);
            }
            previous = if c == ' ' && previous != 'b' { previous } else { c };
            text = &text[length..];
        }
        if !line.continues && self.quote.is_some() {
            bail!("a string is never closed");
        } else if !line.continues && self.is_python && self.depth == 0 && previous != '\\' {
            out.push(Token::EndOfFrame);
        }
        Ok(())
    }
}

pub fn recognise(clues: &Clues) -> Result<Option<Form>> {
    let opens_bytes = |line: &Line| {
        line.text.split_once(['"', '\'']).is_some_and(|(before, inside)| {
            let is_python =
                before.strip_suffix('b').is_some_and(|rest| rest.is_empty() || rest.ends_with([' ', '=', '(']));
            (is_python || inside.contains("\\x")) && !before.contains('{')
        })
    };
    let Some(head) = clues.content.iter().find(|line| opens_bytes(line)) else { return Ok(None) };
    let mut form = Form::named("a string of bytes", Literal::default());
    if head.text.contains("char") {
        form.remarks.push(Remark::Note("the zero that C adds to a string was left out".into()));
    }
    Ok(Some(Form { radix: Some(16), flow: Some(Flow::Stream), words_are_bytes: true, ..form }))
}
