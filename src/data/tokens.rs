//! The words of a line, and the symbols that they stand for.

use crate::algebra::notation::{element_in, parse_element};
use crate::algebra::{Field, Symbol};
use crate::error::{Result, bail};
use crate::text::{number_in_radix, quoted, whole_number};

/// A symbol, or `None` for an erasure.
pub type Entry = Option<Symbol>;

#[derive(Debug, PartialEq)]
pub enum Token {
    Word(String),
    Open,
    Close,
}

pub fn split(line: &str) -> Result<Vec<Token>> {
    // `u = [1 2 3]` is the vector alone.
    let line = line
        .split_once('=')
        .filter(|(_, rest)| rest.trim_start().starts_with(['[', '(', '{']))
        .map_or(line, |(_, rest)| rest);
    let (mut tokens, mut word, mut in_exponent, mut commas) = (Vec::new(), String::new(), false, 0);
    for c in line.chars().chain([' ']) {
        let is_separator = c.is_whitespace() || ",;|\"'“”‘’".contains(c);
        match c {
            '(' | '{' if word.ends_with('^') => in_exponent = true,
            ')' | '}' if in_exponent => in_exponent = false,
            // The quote of a Verilog number, as in 8'hff.
            '\'' if !word.is_empty()
                && word.bytes().all(|c| c.is_ascii_digit())
                && line.contains(&format!("{word}'h")) =>
            {
                word.push(c)
            }
            _ if is_separator || "()[]{}".contains(c) => {
                if !word.is_empty() {
                    if std::mem::take(&mut commas) > 1 && matches!(tokens.last(), Some(Token::Word(_))) {
                        bail!(
                            "there is an empty place before {}; write 0 for zero, or ? for an erasure",
                            quoted(&word)
                        );
                    }
                    tokens.push(Token::Word(std::mem::take(&mut word)));
                }
                commas += usize::from(c == ',' || c == ';');
                tokens.extend("([{".contains(c).then_some(Token::Open).or(")]}".contains(c).then_some(Token::Close)));
            }
            _ => word.push(c),
        }
    }
    Ok(tokens)
}

/// Whether a first line is a title or a row of headings, and not symbols with a slip in them.
pub fn is_title(field: &Field, line: &str) -> bool {
    let cells: Vec<&str> =
        line.split(|c: char| c.is_whitespace() || ",;|\"".contains(c)).filter(|cell| !cell.is_empty()).collect();
    let is_number = |cell: &str| {
        let bare = cell.trim_start_matches(['[', '(', '{', '-', '+']);
        bare.starts_with(|c: char| c.is_ascii_digit() || "?#".contains(c))
            || bare.parse::<f64>().is_ok()
            || parse_element(field, bare).is_ok()
    };
    let prose: Vec<&str> = cells.iter().copied().filter(|cell| !is_number(cell)).collect();
    let is_hexadecimal = |word: &&str| word.chars().all(|c| !c.is_alphanumeric() || c.is_ascii_hexdigit());
    let is_substantial = prose.len() > 1 || prose.iter().any(|word| word.len() > 3);
    2 * prose.len() > cells.len() && is_substantial && !prose.iter().all(is_hexadecimal)
}

/// The symbols of a frame written as `words`, with no radix given.
pub fn entries(field: &Field, words: &[String], length: Option<usize>) -> Result<Vec<Entry>> {
    let q = field.size();
    let digits = |word: &str| {
        word.chars()
            .filter(|&c| c != '_')
            .map(|c| if c == '?' { Some(None) } else { c.to_digit(q).map(|digit| Some(digit as Symbol)) })
            .collect::<Option<Vec<Entry>>>()
    };
    // Over a small field a lone `121` that fills the frame is three symbols, as the lecture writes them.
    if let ([word], 3..=10) = (words, q)
        && let Some(symbols) = digits(word).filter(|symbols| length.is_none_or(|length| length == symbols.len()))
    {
        return Ok(symbols);
    }
    let mut symbols = Vec::with_capacity(words.len());
    for word in words {
        match (q == 2).then(|| digits(word.strip_prefix("0b").unwrap_or(word))).flatten() {
            Some(bits) if !bits.is_empty() => symbols.extend(bits),
            _ => symbols.push(entry(field, word)?),
        }
    }
    Ok(symbols)
}

fn entry(field: &Field, word: &str) -> Result<Entry> {
    // Spreadsheets and array libraries write whole numbers as 3.0 or 3.00e+00.
    let float =
        word.parse::<f64>().ok().filter(|value| word.contains(['.', '+']) && *value >= 0.0 && value.fract() == 0.0);
    // But 1.000 may be a thousand.
    if let Some(value) = float.filter(|_| !word.ends_with(".000")) {
        return element_in(field, value as u128).map(Some);
    }
    let is_made_of = |radix: u32| word.chars().all(|c| c.is_digit(radix));
    match word.split_once("'h").and_then(|(_, digits)| number_in_radix(digits, 16)) {
        _ if word == "?" => Ok(None),
        Some(value) => element_in(field, value).map(Some),
        None if word.starts_with('0') && is_made_of(2) && whole_number(word) > Some(1) => {
            bail!("{} could be binary or decimal; write 0b{word}, or give --radix", quoted(word))
        }
        None if word.contains(['\u{fffd}', '\0']) => {
            bail!("{} is not text in UTF-8 or UTF-16; for raw bytes use --binary", quoted(word))
        }
        None if is_made_of(16) && !is_made_of(10) && word != "a" && whole_number(word).is_none() => {
            bail!("{} looks hexadecimal; write 0x{word}, or give --radix 16", quoted(word))
        }
        None => parse_element(field, word).map(Some),
    }
}
