//! Tokens that know their file and line.

use crate::import::cells::SourceLine;
use crate::import::frontend::tokens::Token;
use std::collections::BTreeSet;

#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub text: &'a str,
    pub file: &'a str,
    pub line: usize,
    /// No space comes between it and the word before.
    pub is_attached: bool,
}

impl Word<'_> {
    pub fn is_name(&self) -> bool {
        Token { text: self.text, start: 0 }.is_name()
    }

    pub fn source_line(&self) -> SourceLine {
        SourceLine { file: self.file.into(), line: self.line }
    }
}

/// Leaves out what a `translate_off` comment hides from synthesis.
pub fn located<'a>(file: &'a str, text: &'a str, tokens: &[Token<'a>]) -> Vec<Word<'a>> {
    let mut words = Vec::new();
    let mut line = 1;
    let mut end = 0;
    let mut is_on = true;
    for token in tokens {
        let comments = &text[end..token.start];
        let last = |pragmas: [&str; 2]| pragmas.iter().filter_map(|pragma| comments.rfind(pragma)).max();
        if comments.contains('_') {
            let off = last(["translate_off", "synthesis_off"]);
            let on = last(["translate_on", "synthesis_on"]);
            is_on = if on == off { is_on } else { on > off };
        }
        line += comments.matches('\n').count();
        if is_on {
            words.push(Word { text: token.text, file, line, is_attached: comments.is_empty() });
        }
        line += token.text.matches('\n').count();
        end = token.span().end;
    }
    words
}

/// Nothing past either end.
pub fn text_at<'a>(words: &[Word<'a>], place: usize) -> &'a str {
    words.get(place).map_or("", |word| word.text)
}

pub fn text_before<'a>(words: &[Word<'a>], place: usize) -> &'a str {
    text_at(words, place.wrapping_sub(1))
}

/// The first place from `start` on that has one of these texts, or else the end.
pub fn find(words: &[Word], start: usize, texts: &[&str]) -> usize {
    (start..words.len()).find(|&place| texts.contains(&words[place].text)).unwrap_or(words.len())
}

/// The place after what closes the word at `start`, or after that word if it opens nothing.
pub fn after_nested(words: &[Word], start: usize, openers: &[&str], closers: &[&str]) -> usize {
    let mut depth = 0;
    for (place, word) in words.iter().enumerate().skip(start) {
        depth += i64::from(openers.contains(&word.text)) - i64::from(closers.contains(&word.text));
        if depth <= 0 {
            return place + 1;
        }
    }
    words.len()
}

pub fn after_brackets(words: &[Word], start: usize) -> usize {
    after_nested(words, start, &["(", "[", "{"], &[")", "]", "}"])
}

/// The places of the words that are in no brackets. An opening bracket is among them.
pub fn outside_brackets(words: &[Word]) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(0), |&place| Some(after_brackets(words, place))).take_while(|&place| place < words.len())
}

/// The first and last line in each file that the words come from.
pub fn line_ranges(words: &[Word]) -> impl Iterator<Item = std::ops::RangeInclusive<SourceLine>> {
    let runs = words.chunk_by(|one, next| one.file == next.file && one.line <= next.line);
    runs.map(|run| run[0].source_line()..=run[run.len() - 1].source_line())
}

pub fn has_any_line(words: &[Word], lines: &BTreeSet<SourceLine>) -> bool {
    line_ranges(words).any(|range| lines.range(range).next().is_some())
}
