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
    /// So many of one word.
    Repeated(String, usize),
    Open,
    Close,
    EndOfLine,
    /// The form itself says so, as a dump does by going back to offset 0.
    EndOfFrame,
}

impl Token {
    pub fn word(&self) -> Option<&str> {
        if let Token::Word(word) = self { Some(word) } else { None }
    }
}

pub fn words<'a>(words: impl IntoIterator<Item = &'a str>) -> impl Iterator<Item = Token> {
    words.into_iter().map(|word| Token::Word(word.into()))
}

pub fn is_hexadecimal(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|c| c.is_ascii_hexdigit())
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
            // VHDL's x"f5".
            '"' if word == "x" || word == "X" => word = "0x".into(),
            // The quote of a Verilog number, as in 8'hff.
            '\'' if !word.is_empty()
                && word.bytes().all(|c| c.is_ascii_digit())
                && ["h", "b", "d"].iter().any(|base| line.contains(&format!("{word}'{base}"))) =>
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
        let bare = cell.trim_start_matches(['[', '(', '{', '-', '+', '\'']);
        bare.starts_with(|c: char| c.is_ascii_digit() || "?#".contains(c))
            || bare.parse::<f64>().is_ok()
            || parse_element(field, bare).is_ok()
    };
    let prose: Vec<&str> = cells.iter().copied().filter(|cell| !is_number(cell)).collect();
    let is_hexadecimal = |word: &&str| word.chars().all(|c| !c.is_alphanumeric() || c.is_ascii_hexdigit());
    let is_substantial = prose.len() > 1 || prose.iter().any(|word| word.len() > 3);
    let has_vhdl_number = [" x\"", "(x\""].iter().any(|start| format!(" {line}").to_lowercase().contains(start));
    !has_vhdl_number && 2 * prose.len() > cells.len() && is_substantial && !prose.iter().all(is_hexadecimal)
}

/// The symbols of a word with no radix given. `lone_length` is the frame's, or any, if the word is all of the frame.
pub fn push_entries(field: &Field, word: &str, lone_length: Option<Option<usize>>, out: &mut Vec<Entry>) -> Result<()> {
    let q = field.size();
    let digits = |word: &str| {
        let entry = |c: char| if c == '?' { Some(None) } else { c.to_digit(q).map(|digit| Some(digit as Symbol)) };
        word.chars().filter(|&c| c != '_').map(entry).collect::<Option<Vec<Entry>>>()
    };
    let run = match (q, lone_length) {
        (2, _) => digits(word.strip_prefix("0b").unwrap_or(word)).filter(|bits| !bits.is_empty()),
        // Over a small field a lone `121` that fills the frame is three symbols, as the lecture writes them.
        (3..=10, Some(length)) => digits(word).filter(|symbols| length.is_none_or(|length| length == symbols.len())),
        _ => None,
    };
    match run {
        Some(symbols) => out.extend(symbols),
        None => out.push(entry(field, word)?),
    }
    Ok(())
}

/// A Verilog number, such as 8'hff.
fn sized_number(word: &str) -> Option<u128> {
    let (_, number) = word.split_once('\'')?;
    let radix = [("h", 16), ("b", 2), ("d", 10)].into_iter().find(|(base, _)| number.starts_with(base))?.1;
    number_in_radix(&number[1..], radix)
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
    match sized_number(word) {
        _ if word == "..." || word == "…" => {
            bail!("`...` stands for symbols that the printout left out; print them all, as numpy does with tolist()")
        }
        _ if word == "?" => Ok(None),
        Some(value) => element_in(field, value).map(Some),
        None if word.starts_with('0') && is_made_of(2) && whole_number(word) > Some(1) => {
            bail!("{} could be binary or decimal; write 0b{word}, or give --radix or --bits", quoted(word))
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
