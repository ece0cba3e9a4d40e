//! Lists of symbols, perhaps under titles or after labels; and bytes joined by colons, hyphens or `\x`.

use super::{Clues, Flow, Form, Layout, is_blank};
use crate::data::Remark;
use crate::data::lines::{Comments, Line};
use crate::data::tokens::{self, Token, is_hexadecimal};
use crate::error::{Result, bail};
use crate::text::quoted;

const MOST_TITLES: usize = 30;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    List,
    /// Each line begins with `name:`, or with R's `[1]`.
    Labelled,
    JoinedBytes,
}

struct Plain {
    style: Style,
    /// The number of the last line that is a title.
    titles: usize,
    comments: Comments,
    is_in_line: bool,
}

impl Plain {
    fn new(style: Style, titles: &[Line]) -> Plain {
        Plain {
            style,
            titles: titles.last().map_or(0, |line| line.number),
            comments: Comments::default(),
            is_in_line: false,
        }
    }
}

/// A line's label, and the rest.
fn split_label(text: &str) -> Option<(&str, &str)> {
    let (label, rest) = text.trim_start().split_once(char::is_whitespace)?;
    let is_name = label
        .strip_suffix(':')
        .is_some_and(|name| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_[]-".contains(c)));
    let index = label.strip_prefix('[').and_then(|index| index.strip_suffix(']'));
    let is_index =
        index.is_some_and(|index| index.trim_end_matches(',').parse::<usize>().is_ok()) && !rest.contains('[');
    ((is_name || is_index) && !is_blank(rest)).then_some((label, rest))
}

fn joined_bytes(text: &str) -> Option<Vec<&str>> {
    let bare = text.trim().trim_end_matches(['\\', ';', ' ']).trim_matches(['"', '\'']);
    let bytes: Vec<&str> = match bare.strip_prefix("\\x") {
        Some(escaped) => escaped.split("\\x").collect(),
        // As libmodbus logs what it sends and receives.
        None if bare.contains("][") || bare.contains("><") => {
            bare.split(['[', ']', '<', '>']).filter(|byte| !byte.is_empty()).collect()
        }
        None => bare.trim_end_matches(':').split([':', '-']).collect(),
    };
    bytes.iter().all(|byte| byte.len() == 2 && is_hexadecimal(byte)).then_some(bytes)
}

impl Layout for Plain {
    fn scan(&mut self, line: &Line, out: &mut Vec<Token>) -> Result<()> {
        let text = self.comments.strip(line);
        let is_start = !std::mem::replace(&mut self.is_in_line, line.continues);
        if line.number <= self.titles || is_blank(&text) {
            return Ok(());
        }
        match self.style {
            Style::JoinedBytes => match joined_bytes(&text) {
                Some(bytes) => out.extend(tokens::words(bytes)),
                None => bail!("{} is not pairs of hexadecimal digits, as the lines before are", quoted(text.trim())),
            },
            // R heads a matrix's columns so.
            Style::Labelled if text.trim_start().starts_with("[,1]") => {}
            Style::Labelled if is_start => {
                let Some((label, rest)) = split_label(&text) else {
                    bail!("it has no label, as the lines before have")
                };
                out.extend((label == "[1]").then_some(Token::EndOfFrame));
                out.extend(tokens::split(rest)?);
            }
            _ => out.extend(tokens::split(&text)?),
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut Vec<Token>) -> Result<()> {
        self.comments.finish()
    }
}

/// `m0,m1,m2`, which could pass for hexadecimal if the letter is one.
pub fn is_numbered_heading(text: &str) -> bool {
    let cells = text.split([',', ';', '\t']).map(|cell| crate::netlist::split_number(cell.trim().trim_matches('"')));
    let cells: Vec<(&str, Option<usize>)> = cells.collect();
    let follows = |pair: &[(&str, Option<usize>)]| {
        pair[0].0 == pair[1].0 && pair[0].1.zip(pair[1].1).is_some_and(|(a, b)| a.abs_diff(b) == 1)
    };
    cells.len() > 1
        && cells[0].0.starts_with(char::is_alphabetic)
        && !cells[0].0.ends_with('^')
        && cells.windows(2).all(follows)
}

/// The lines before the data, and the rest.
pub fn split_titles<'a>(clues: &'a Clues) -> (&'a [Line], &'a [Line]) {
    let is_in_radix = |text: &str, radix: u32| {
        let first = text.split_whitespace().next().unwrap_or_default();
        let digits = first.trim_matches(['@', ':', ',', ';', '[', '(', '{', '"']).trim_start_matches("0x");
        digits.chars().all(|c| c.is_digit(radix) || "?_,;".contains(c))
    };
    // A data frame with no names heads its columns with their numbers, and its index with nothing.
    let is_unnamed_heading = |text: &str| {
        text.strip_prefix(',')
            .is_some_and(|rest| rest.split(',').zip(0..).all(|(cell, number)| cell.trim().parse() == Ok(number)))
    };
    let is_title = |line: &Line| {
        let text = line.text.as_str();
        let is_data = clues.reading.radix.is_some_and(|radix| is_in_radix(text, radix))
            || text.contains("= [")
            || text.contains(":= (")
            || joined_bytes(text).is_some();
        let has_symbols = split_label(text).is_some_and(|(_, rest)| !tokens::is_title(&clues.shape.field, rest));
        is_unnamed_heading(text)
            || (!is_data && !has_symbols && (tokens::is_title(&clues.shape.field, text) || is_numbered_heading(text)))
    };
    let begins_with_word = |line: &&Line| {
        is_title(line) || line.text.trim_start_matches([' ', '"']).chars().take(3).all(char::is_alphabetic)
    };
    let candidates =
        clues.content.iter().take(if clues.is_file { MOST_TITLES } else { 0 }).take_while(begins_with_word).count();
    clues.content.split_at(clues.content[..candidates].iter().rposition(is_title).map_or(0, |last| last + 1))
}

pub fn title_notes(titles: &[Line]) -> Vec<Remark> {
    let remark = |line: &Line| {
        let took = format!("line {}: took {} for a title", line.number, quoted(line.text.trim()));
        let words = || line.text.split([' ', '\t', ',', '=', ':']).map(|word| word.trim_start_matches("0x"));
        let numbers = || words().filter(|word| is_hexadecimal(word) && word.contains(|c: char| c.is_ascii_digit()));
        let assigns_a_run = line.text.contains('=') && numbers().any(|word| word.len() >= 6);
        let ends_in_a_list = words()
            .rev()
            .take_while(|word| word.is_empty() || is_hexadecimal(word))
            .filter(|word| !word.is_empty())
            .count()
            >= 4;
        match (assigns_a_run || ends_in_a_list) && !is_numbered_heading(&line.text) && !line.text.starts_with(',') {
            true => Remark::Warning(took + ", though it seems to hold data; put that on a line of its own"),
            false => Remark::Note(took),
        }
    };
    titles.iter().filter(|line| !line.text.starts_with("sep=")).map(remark).collect()
}

pub fn labelled(clues: &Clues) -> Result<Option<Form>> {
    let (titles, data) = split_titles(clues);
    let rows = data.iter().filter(|line| !line.text.trim_start().starts_with("[,1]"));
    let Some(labels) = rows.map(|line| Some(split_label(&line.text)?.0)).collect::<Option<Vec<&str>>>() else {
        return Ok(None);
    };
    let Some(&first) = labels.first() else { return Ok(None) };
    let form = Form::named(
        if first.starts_with('[') { "an R printout" } else { "labelled lines" },
        Plain::new(Style::Labelled, titles),
    );
    Ok(Some(Form {
        flow: (first == "[1]").then_some(Flow::Stream),
        is_column: true,
        remarks: title_notes(titles),
        ..form
    }))
}

pub fn form(clues: &Clues) -> Form {
    let (titles, data) = split_titles(clues);
    let mut remarks = title_notes(titles);
    let is_joined =
        |line: &Line| joined_bytes(&line.text).is_some_and(|bytes| bytes.len() > 1 || line.text.contains("\\x"));
    if data.first().is_some_and(is_joined) {
        let form = Form::named("joined bytes", Plain::new(Style::JoinedBytes, titles));
        return Form { radix: Some(16), words_are_bytes: true, remarks, ..form };
    }
    if let Some(first) = data.first()
        && clues.is_file
        && is_numbered_heading(&first.text)
    {
        remarks.push(Remark::Warning(format!(
            "{} was read as data; if it is a heading, put # before it",
            quoted(first.text.trim())
        )));
    }
    if let Some(line) = data.iter().find(|line| super::array::repetition(line.text.trim()).is_some()) {
        remarks.push(Remark::Warning(format!(
            "{} was read as two symbols; for Rust's repeated element, put `let a =` before it",
            quoted(line.text.trim())
        )));
    }
    Form { name: None, remarks, ..Form::named("", Plain::new(Style::List, titles)) }
}
