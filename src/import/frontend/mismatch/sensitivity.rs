//! Whether a sensitivity list has all that is read, in either language.

use super::Mismatch;
use super::words::{Word, after_brackets, text_at};
use crate::text::{listed, quoted};
use std::ops::RangeInclusive;

#[derive(PartialEq)]
enum Part<'a> {
    Whole,
    Bits(RangeInclusive<u32>),
    Field(&'a str),
    /// Only elaboration could tell which.
    Computed,
}

/// A signal, or some of it.
pub struct Reference<'a> {
    pub name: &'a str,
    part: Part<'a>,
}

impl<'a> Reference<'a> {
    /// The one whose name is at `place`.
    pub fn at(words: &[Word<'a>], place: usize) -> Reference<'a> {
        let part = match text_at(words, place + 1) {
            "." => Part::Field(text_at(words, place + 2)),
            "[" | "(" => match words.get(place + 2..after_brackets(words, place + 1) - 1).unwrap_or_default() {
                [index] => bits(index, index),
                [left, to, right] if [":", "to", "downto"].contains(&to.text) => bits(left, right),
                _ => Part::Computed,
            },
            _ => Part::Whole,
        };
        Reference { name: words[place].text, part }
    }

    /// `width` is the signal's, or 0 if that is not known.
    pub fn is_in(&self, list: &[Reference], width: usize) -> bool {
        let parts: Vec<&Part> = list.iter().filter(|entry| entry.name == self.name).map(|entry| &entry.part).collect();
        let ranges = || parts.iter().filter_map(|part| if let Part::Bits(range) = part { Some(range) } else { None });
        match &self.part {
            _ if parts.is_empty() => false,
            _ if parts.contains(&&Part::Whole) || parts.contains(&&Part::Computed) => true,
            Part::Bits(read) => read.clone().all(|bit| ranges().any(|range| range.contains(&bit))),
            Part::Field(_) => parts.contains(&&self.part),
            Part::Whole if ranges().next().is_some() => {
                ranges().map(|range| range.clone().count()).sum::<usize>() >= width
            }
            Part::Whole | Part::Computed => true,
        }
    }
}

fn bits(left: &Word, right: &Word) -> Part<'static> {
    match (left.text.parse::<u32>(), right.text.parse::<u32>()) {
        (Ok(left), Ok(right)) => Part::Bits(left.min(right)..=left.max(right)),
        _ => Part::Computed,
    }
}

/// `start` is the block's first word.
pub fn incomplete(start: &Word, mut missing: Vec<&str>) -> Option<Mismatch> {
    missing.sort_unstable();
    missing.dedup();
    let names: Vec<String> = missing.iter().map(|name| quoted(name)).collect();
    let what = format!(
        "the sensitivity list lacks {}, so simulation misses changes that the hardware follows",
        listed(&names)
    );
    (!missing.is_empty()).then(|| (start.source_line(), what))
}
