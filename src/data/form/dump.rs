//! Dumps, as of xxd, hexdump, od, Wireshark, tcpdump, OpenSSL and gdb: an offset, bytes, and perhaps their characters.

use super::{Clues, Flow, Form, Layout};
use crate::data::Remark;
use crate::data::lines::Line;
use crate::data::tokens::{self, Token, is_hexadecimal};
use crate::error::{Result, bail};
use crate::text::{number_in_radix, quoted};

const RADICES: [(u32, &str); 4] = [(16, "hexadecimal"), (2, "binary"), (10, "decimal"), (8, "octal")];

/// A line's offset, and what follows it.
struct Split<'a> {
    offset: &'a str,
    /// A colon or a dash follows it.
    is_marked: bool,
    rest: &'a str,
}

fn split(text: &str) -> Option<Split<'_>> {
    let text = text.trim_start();
    let text = text.strip_prefix("0x").unwrap_or(text);
    let (offset, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_hexdigit).count());
    // gdb names the place.
    let rest = if rest.starts_with(" <") { rest.split_once('>').map_or(rest, |(_, rest)| rest) } else { rest };
    let marked = [":", " -"].iter().find_map(|mark| rest.strip_prefix(mark));
    let rest = marked.unwrap_or(rest);
    let is_apart = rest.is_empty() || rest.starts_with(char::is_whitespace);
    (offset.len() >= 4 && is_apart).then_some(Split { offset, is_marked: marked.is_some(), rest })
}

/// The counts by which an offset may advance, and how it may be written.
#[derive(Clone, Copy)]
struct Numbering {
    radix: u32,
    counts_words: bool,
}

struct Dump {
    radix: u32,
    numberings: Vec<Numbering>,
    /// The last line's offset, and its bytes and words.
    last: Option<(String, usize, usize)>,
    word_digits: Option<usize>,
    /// How many offsets and columns of characters have borne this reading out.
    confirmations: usize,
    /// A word of more than two bytes would differ the other way round, and the characters have not told which is meant.
    has_wide_words: bool,
    has_shown_order: bool,
}

impl Dump {
    fn new(radix: u32) -> Dump {
        let numberings = [16, 8, 10]
            .into_iter()
            .flat_map(|radix| [false, true].map(|counts_words| Numbering { radix, counts_words }));
        Dump {
            radix,
            numberings: numberings.collect(),
            last: None,
            word_digits: None,
            confirmations: 0,
            has_wide_words: false,
            has_shown_order: false,
        }
    }

    /// The state after these lines, if they are bytes as some tool writes them in this radix.
    fn after<'a>(radix: u32, lines: impl IntoIterator<Item = &'a Line>) -> Option<Dump> {
        let mut dump = Dump::new(radix);
        let mut tokens = Vec::new();
        let mut is_from_gdb = false;
        for line in lines {
            dump.scan(line, &mut tokens).ok()?;
            is_from_gdb |= line.text.starts_with("0x") && line.text.contains(":\t");
        }
        let is_byte = |word: &str| number_in_radix(word, radix).is_some_and(|value| value < 256);
        let is_usual = |word: &str| match radix {
            16 => !is_from_gdb || word.starts_with("0x"),
            10 => is_byte(word) && (word == "0" || !word.starts_with('0')),
            8 if is_from_gdb => is_byte(word) && word.starts_with('0'),
            8 => is_byte(word) && word.len() == 3,
            _ => word.len() == 8,
        };
        tokens.iter().filter_map(Token::word).all(is_usual).then_some(dump)
    }

    fn digits_a_byte(&self) -> Option<usize> {
        match self.radix {
            16 => Some(2),
            2 => Some(8),
            _ => None,
        }
    }

    fn bytes_of(&self, word: &str) -> Option<Vec<u8>> {
        let digits = word.strip_prefix("0x").unwrap_or(word);
        let width = self.digits_a_byte().unwrap_or(digits.len().max(1));
        let is_whole = !digits.is_empty() && digits.is_ascii() && digits.len().is_multiple_of(width);
        let byte = |start: usize| Some(number_in_radix(&digits[start..start + width], self.radix)? as u8);
        if is_whole { (0..digits.len()).step_by(width).map(byte).collect() } else { None }
    }

    /// The words before the column of characters, which may look like more of them.
    fn data_of<'a>(&mut self, mut rest: &'a str) -> Result<Vec<&'a str>> {
        let shown = |bytes: &[u8]| -> String {
            bytes
                .iter()
                .filter(|&&byte| byte != b' ')
                .map(|&byte| if byte.is_ascii_graphic() { char::from(byte) } else { '.' })
                .collect()
        };
        let mut words: Vec<&str> = Vec::new();
        let mut bytes = Vec::new();
        let mut swapped = Vec::new();
        loop {
            let text = rest.trim_start_matches([' ', '\t']);
            let gap = rest.len() - text.len();
            let characters = text.replace(' ', "");
            if gap >= 2 && !words.is_empty() && characters == shown(&bytes) {
                self.confirmations += 1;
                self.has_shown_order |= characters != shown(&swapped);
                return Ok(words);
            } else if gap >= 2 && !words.is_empty() && characters == shown(&swapped) {
                bail!(
                    "this dump has each word's low byte last in the line and first in memory; make it with plain xxd"
                );
            }
            let (word, after) = text.split_at(text.find([' ', '\t', '-']).unwrap_or(text.len()));
            let is_too_long =
                self.digits_a_byte().is_some() && words.first().is_some_and(|first| word.len() > first.len());
            let is_too_far = self.radix == 16 && gap >= 3 && !words.is_empty() && words.len() != 8;
            let Some(more) = self.bytes_of(word).filter(|_| !is_too_long && !is_too_far) else {
                let is_column =
                    gap >= 2 || text.is_empty() || text.starts_with(['|', '>']) || words.len().is_multiple_of(8);
                if !is_column || (words.is_empty() && !text.is_empty()) {
                    bail!("{} is not bytes in radix {}", quoted(word), self.radix);
                }
                return Ok(words);
            };
            self.has_wide_words |= more.len() > 2 && !more.iter().eq(more.iter().rev());
            words.push(word);
            swapped.extend(more.iter().rev());
            bytes.extend(more);
            rest = after.strip_prefix('-').unwrap_or(after);
        }
    }

    /// Returns whether a new packet begins.
    fn follow(&mut self, offset: &str) -> Result<bool> {
        let Some((last, bytes, words)) = &self.last else { return Ok(false) };
        if offset.bytes().all(|digit| digit == b'0') {
            return Ok(true);
        }
        self.numberings.retain(|&Numbering { radix, counts_words }| {
            let step = *if counts_words { words } else { bytes } as u128;
            number_in_radix(last, radix).is_some_and(|last| last.checked_add(step) == number_in_radix(offset, radix))
        });
        if self.numberings.is_empty() {
            bail!(
                "the offset {} does not follow from {} and that line's {bytes} bytes; is a line missing?",
                quoted(offset),
                quoted(last)
            );
        }
        self.confirmations += 1;
        Ok(false)
    }
}

/// A heading between packets, or a comment.
fn is_prose(text: &str) -> bool {
    let words = text.split_whitespace();
    let is_comment = text.trim_start().starts_with(['#', '/', '-', ';']);
    is_comment || 2 * words.clone().filter(|word| is_hexadecimal(word)).count() <= words.count()
}

impl Layout for Dump {
    fn scan(&mut self, line: &Line, out: &mut Vec<Token>) -> Result<()> {
        let Some(Split { offset, is_marked, rest }) = split(&line.text) else {
            if line.text.trim() == "*" {
                bail!("`*` stands for repeated lines that the dump left out; make it again with -v");
            } else if !is_prose(&line.text) && (self.last.is_some() || !line.text.starts_with(' ')) {
                bail!("{} does not begin with an offset, as the other lines do", quoted(line.text.trim()));
            }
            return Ok(());
        };
        if line.continues {
            bail!("the line is too long for a dump");
        } else if self.follow(offset)? {
            out.push(Token::EndOfFrame);
        }
        let words = self.data_of(rest)?;
        let digits = *self.word_digits.get_or_insert(words.first().map_or(0, |word| word.len()));
        let is_grouped =
            self.digits_a_byte().is_some_and(|width| digits > width + 2 * usize::from(rest.contains("0x")));
        if is_grouped && (!is_marked || rest.contains("0x")) {
            bail!(
                "this dump groups bytes into words, whose byte order it does not say; make it with hexdump -Cv or xxd"
            );
        }
        let bytes = words.iter().filter_map(|word| self.bytes_of(word)).map(|bytes| bytes.len()).sum();
        self.last = Some((offset.into(), bytes, words.len()));
        out.extend(tokens::words(words));
        Ok(())
    }
}

/// The radix that the offsets and characters bear out best, and what they leave open.
fn choose_radix(clues: &Clues) -> (u32, Vec<String>) {
    let given = clues.reading.radix;
    let allowed = RADICES.iter().filter(|(radix, _)| given.is_none_or(|given| given == *radix));
    let mut readings: Vec<(Dump, &str)> =
        allowed.filter_map(|&(radix, name)| Some((Dump::after(radix, clues.lines)?, name))).collect();
    let most = readings.iter().map(|(dump, _)| dump.confirmations).max();
    readings.retain(|(dump, _)| Some(dump.confirmations) == most);
    let Some((best, name)) = readings.first() else { return (given.unwrap_or(16), vec![]) };
    let mut doubts = Vec::new();
    if let Some((other, other_name)) = readings.get(1) {
        doubts.push(format!("the dump was read as {name}; if it is {other_name}, give --radix {}", other.radix));
    }
    if best.has_wide_words && !best.has_shown_order {
        doubts
            .push("each word of the dump was read from its left; if it is from xxd -e, make it with plain xxd".into());
    }
    (best.radix, doubts)
}

pub fn recognise(clues: &Clues) -> Result<Option<Form>> {
    let mut lines = clues
        .lines
        .iter()
        .skip_while(|line| split(&line.text).is_none() && (is_prose(&line.text) || line.text.starts_with("      ")));
    let Some(first) = lines.next().and_then(|line| split(&line.text)) else { return Ok(None) };
    let Some(word) = first.rest.split_whitespace().next().filter(|word| is_hexadecimal(word.trim_start_matches("0x")))
    else {
        return Ok(None);
    };
    let second = lines.find(|line| !line.text.trim().is_empty());
    let next_offset = second.and_then(|line| split(&line.text));
    let is_zero = first.offset.bytes().all(|digit| digit == b'0');
    let is_wider = word.len() < first.offset.len();
    let is_spaced = first.rest.starts_with("  ") || first.rest.starts_with('\t');
    let has_bits_only = clues.reading.bits || (clues.shape.field.size() == 2 && clues.reading.packing.is_none());
    let advances = || {
        let marked = Line { text: format!("{}: {}", first.offset, first.rest), number: 0, continues: false };
        let follows_in = |radix: &u32| Dump::after(*radix, [&marked].into_iter().chain(second)).is_some();
        let follows_as_given = |radix: u32| {
            let mut dump = Dump::new(radix);
            [&marked].into_iter().chain(second).all(|line| dump.scan(line, &mut vec![]).is_ok())
        };
        next_offset.as_ref().is_some_and(|next| next.offset.len() == first.offset.len() && next.offset != first.offset)
            && clues.reading.radix.map_or_else(|| RADICES.iter().any(|(radix, _)| follows_in(radix)), follows_as_given)
    };
    let is_dump = match first.is_marked {
        true => first.offset.starts_with(|c: char| c.is_ascii_digit()) || first.offset.len() >= 6,
        false if has_bits_only || !is_wider => false,
        false => {
            (is_zero && (first.offset.len() >= 6 || is_spaced) && (clues.reading.radix.is_some() || word.len() == 2))
                || advances()
        }
    };
    if !is_dump {
        return Ok(None);
    }
    let (radix, doubts) = choose_radix(clues);
    let mut form = Form::named("a dump", Dump::new(radix));
    form.remarks.extend(doubts.into_iter().map(Remark::Warning));
    if !first.is_marked && next_offset.is_none() && !is_spaced {
        form.remarks.push(Remark::Warning(format!(
            "{} was taken for an offset; if it is data, write it as bytes",
            quoted(first.offset)
        )));
    }
    Ok(Some(Form { radix: Some(radix), flow: Some(Flow::Stream), words_are_bytes: true, ..form }))
}
