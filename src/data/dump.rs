//! Symbols in a given radix: `$readmemh` and `$readmemb` files, and the dumps of `xxd`, `hexdump -C` and `od -t x1`.

use super::tokens::Entry;
use crate::algebra::Field;
use crate::algebra::notation::element_in;
use crate::error::{Result, bail};
use crate::text::{number_in_radix, quoted};

pub struct Dump {
    radix: u32,
    /// The digits of one symbol in a run of them.
    width: usize,
    /// Whether lines begin with an offset, once the first has shown it.
    has_offsets: Option<bool>,
    in_runs: bool,
    count: u128,
}

impl Dump {
    pub fn new(field: &Field, radix: u32) -> Dump {
        let width = match radix {
            2 => field.bits() as usize,
            16 if field.size() > 256 => 4,
            16 => 2,
            _ => usize::MAX,
        };
        Dump { radix, width, has_offsets: None, in_runs: false, count: 0 }
    }

    pub fn is_data(&self, line: &str) -> bool {
        let first = line.split_whitespace().next().unwrap_or_default();
        first
            .trim_matches(['@', ':', ',', ';', '[', '(', '{', '"'])
            .trim_start_matches("0x")
            .chars()
            .all(|c| c.is_digit(self.radix) || "?_,;".contains(c))
    }

    /// The line without its offset and its column of characters.
    pub fn data_of<'a>(&mut self, line: &'a str) -> Result<&'a str> {
        let (first, rest) = line.trim_start().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
        let is_offset = |word: &str| word.len() >= 4 && word.chars().all(|c| c.is_ascii_hexdigit());
        if self.radix != 16 || !first.starts_with(|c: char| c.is_ascii_hexdigit() || c == '*') {
            return Ok(line);
        }
        let marked = first.strip_suffix(':').is_some_and(is_offset);
        let unmarked = first.len() >= 6
            && first.bytes().all(|c| c == b'0')
            && rest.split_whitespace().next().is_some_and(|word| word.len() < first.len());
        match *self.has_offsets.get_or_insert(marked || unmarked) {
            false => Ok(line),
            true if first == "*" => {
                bail!("`*` stands for repeated lines that the dump left out; make it again with -v")
            }
            true if !is_offset(first.trim_end_matches(':')) => {
                bail!("{} is not an offset, as the first line had", quoted(first))
            }
            true if marked => {
                self.in_runs = true;
                Ok(rest.trim_start().split("  ").next().unwrap_or_default())
            }
            true => {
                let data = rest.split(['|', '>']).next().unwrap_or_default();
                if data.split_whitespace().any(|word| word.len() > 2) {
                    bail!(
                        "this dump groups bytes into words, whose byte order it does not say; make it with hexdump -Cv or xxd"
                    );
                }
                self.in_runs = true;
                Ok(data)
            }
        }
    }

    /// Adds the symbols of a line's words to `symbols`. `half` holds the digits of a symbol that two words share.
    pub fn extend(
        &mut self,
        field: &Field,
        words: &[String],
        half: &mut String,
        symbols: &mut Vec<Entry>,
    ) -> Result<()> {
        for word in words {
            if let Some(address) = word.strip_prefix('@') {
                if number_in_radix(address, 16) != Some(self.count) {
                    bail!(
                        "{} is not the next address, which is @{:x}; symbols must come in order with no gaps",
                        quoted(word),
                        self.count
                    );
                }
                continue;
            }
            let prefix = if self.radix == 2 { "0b" } else { "0x" };
            let digits: String = word.strip_prefix(prefix).unwrap_or(word).chars().filter(|&c| c != '_').collect();
            let fits = number_in_radix(&digits, self.radix).is_some_and(|value| value < field.size().into());
            self.in_runs |= digits.len() > self.width
                && digits.len().is_multiple_of(self.width)
                && (!fits || digits.len() > 8 || self.radix == 2);
            let before = symbols.len();
            if word == "?" || word == "??" {
                symbols.push(None);
            } else if self.in_runs {
                for digit in digits.chars() {
                    half.push(digit);
                    if half.chars().count() == self.width {
                        symbols.push(self.symbol(field, &std::mem::take(half))?);
                    }
                }
                if !half.is_empty() && self.has_offsets != Some(true) {
                    bail!(
                        "{} does not split into symbols of {} digits, as the words before it did",
                        quoted(word),
                        self.width
                    );
                }
            } else {
                symbols.push(self.symbol(field, &digits)?);
            }
            self.count += (symbols.len() - before) as u128;
        }
        Ok(())
    }

    fn symbol(&self, field: &Field, digits: &str) -> Result<Entry> {
        match number_in_radix(digits, self.radix) {
            Some(value) => element_in(field, value).map(Some),
            None if digits.chars().all(|c| c == '?') && !digits.is_empty() => Ok(None),
            None => bail!("{} is not a number in radix {}", quoted(digits), self.radix),
        }
    }
}
