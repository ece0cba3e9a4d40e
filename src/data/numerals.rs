//! From words to symbols or bits. With a radix, a word's digits say how many symbols it is, and its value never does.

use super::form::Form;
use super::framer::{Framer, Unit};
use super::tokens::{self, Entry};
use super::{BitOrder, Reading};
use crate::algebra::notation::element_in;
use crate::algebra::{Field, Symbol};
use crate::error::{Result, bail};
use crate::text::{counted, number_in_radix, quoted};

#[derive(Clone)]
pub struct Numerals {
    /// That of the words, which are bytes if they stand for bits.
    pub field: Field,
    pub radix: Option<u32>,
    /// The words are bytes, whose bits are wanted.
    unpacks: Option<BitOrder>,
    /// A hexadecimal digit may stand alone, for its four bits.
    takes_half_bytes: bool,
    /// The words are bytes, two of which may make a symbol. `half` has the first.
    pairs_bytes: bool,
    half: String,
    /// A word of several symbols, and one that is not a whole symbol's digits. Together they are ambiguous.
    first_run: Option<String>,
    first_unpadded: Option<String>,
    words_so_far: u128,
}

impl Numerals {
    pub fn new(framer: &Framer, reading: &Reading, form: &Form) -> Result<Numerals> {
        let shape = &framer.shape;
        let (field, unpacks) = match framer.unit {
            Unit::Symbol => (shape.field.clone(), None),
            Unit::Bit => (Field::binary(), None),
            Unit::PackedBit(order) => (Field::of_size(256)?, Some(order)),
        };
        let radix = form.radix.or(reading.radix);
        let takes_half_bytes = reading.packing.is_some() && radix == Some(16) && !form.words_are_bytes;
        let pairs_bytes = form.words_are_bytes && radix == Some(16) && field.size() > 256;
        Ok(Numerals {
            field,
            radix,
            unpacks,
            takes_half_bytes,
            pairs_bytes,
            half: String::new(),
            first_run: None,
            first_unpadded: None,
            words_so_far: 0,
        })
    }

    /// The digits of one symbol in a run of them.
    fn width(&self, radix: u32) -> usize {
        match radix {
            2 => self.field.bits() as usize,
            16 if self.field.size() > 256 => 4,
            16 => 2,
            _ => usize::MAX,
        }
    }

    /// `lone_length` is as for `tokens::push_entries`.
    pub fn push(&mut self, word: &str, lone_length: Option<Option<usize>>, out: &mut Vec<Entry>) -> Result<()> {
        let before = out.len();
        match self.radix {
            None => tokens::push_entries(&self.field, word, lone_length, out)?,
            Some(_) if word.starts_with('@') => return self.check_address(word),
            Some(16) if self.is_half_bytes(word) => return self.push_half_bytes(word, out),
            Some(radix) => self.push_digits(word, radix, out)?,
        }
        self.words_so_far += 1;
        if let Some(order) = self.unpacks {
            let bytes = out.split_off(before);
            out.extend(
                bytes.into_iter().flat_map(|byte| byte.map_or([None; 8], |byte| order.bits_of(byte as u8).map(Some))),
            );
        }
        Ok(())
    }

    fn check_address(&self, word: &str) -> Result<()> {
        if number_in_radix(&word[1..], 16) != Some(self.words_so_far) {
            bail!(
                "{} is not the next address, which is @{:x}; symbols must come in order with no gaps",
                quoted(word),
                self.words_so_far
            );
        }
        Ok(())
    }

    /// `0x5` is a byte all the same.
    pub fn is_half_bytes(&self, word: &str) -> bool {
        let digits = word.trim_start_matches("0x").replace('_', "");
        self.takes_half_bytes
            && digits.len() % 2 == 1
            && tokens::is_hexadecimal(&digits)
            && (digits.len() > 1 || !word.starts_with("0x"))
    }

    fn push_half_bytes(&mut self, word: &str, out: &mut Vec<Entry>) -> Result<()> {
        if self.unpacks == Some(BitOrder::LowFirst) {
            bail!("{} is not whole bytes, as it must be for their low bits to come first", quoted(word));
        } else if word.len() == 1 {
            self.first_unpadded.get_or_insert(word.into());
            self.refuse_mixed_widths()?;
        }
        let digits = word.trim_start_matches("0x").chars().filter_map(|c| c.to_digit(16));
        out.extend(digits.flat_map(|digit| [3, 2, 1, 0].map(|place| Some((digit >> place & 1) as Symbol))));
        self.words_so_far += 1;
        Ok(())
    }

    fn push_digits(&mut self, word: &str, radix: u32, out: &mut Vec<Entry>) -> Result<()> {
        let prefixes = if radix == 2 { ["0b", "0B"] } else { ["0x", "0X"] };
        let bare = prefixes.iter().find_map(|prefix| word.strip_prefix(prefix));
        let mut digits = bare.unwrap_or(word).replace('_', "");
        let width = self.width(radix);
        if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix) || c == '?') {
            bail!("{} is not a number in radix {radix}", quoted(word));
        } else if self.pairs_bytes {
            digits.insert_str(0, &self.half);
            self.half = digits.split_off(digits.len() / width * width);
        } else if word == "?" || (word == "??" && width > 1) {
            out.push(None);
            return Ok(());
        } else if !digits.len().is_multiple_of(width) {
            self.first_unpadded.get_or_insert_with(|| word.into());
            out.push(self.symbol(&digits, radix)?);
            return self.refuse_mixed_widths();
        } else if digits.len() > width || (self.takes_half_bytes && bare.is_none()) {
            self.first_run.get_or_insert_with(|| word.into());
            self.refuse_mixed_widths()?;
        }
        for start in (0..digits.len()).step_by(width) {
            out.push(self.symbol(&digits[start..start + width], radix)?);
        }
        Ok(())
    }

    pub fn has_mixed_widths(&self) -> bool {
        self.first_run.is_some() && self.first_unpadded.is_some()
    }

    fn refuse_mixed_widths(&self) -> Result<()> {
        if let (Some(run), Some(unpadded), Some(radix)) = (&self.first_run, &self.first_unpadded, self.radix) {
            bail!(
                "{} does not split into {}s of {}, as {} does; write its leading zeros",
                quoted(unpadded),
                if self.field.size() == 256 { "byte" } else { "symbol" },
                counted(self.width(radix), "digit"),
                quoted(run)
            );
        }
        Ok(())
    }

    fn symbol(&self, digits: &str, radix: u32) -> Result<Entry> {
        if digits.chars().all(|c| c == '?') {
            return Ok(None);
        }
        let value = number_in_radix(digits, radix).filter(|&value| value < self.field.size().into());
        match value {
            Some(value) => element_in(&self.field, value).map(Some),
            None if digits.contains('?') => bail!("{} is partly erased; erase the whole symbol", quoted(digits)),
            None if digits.len() > self.width(radix) && self.field.size() == 256 => {
                bail!("{} has {} digits, which are not a whole number of bytes", quoted(digits), digits.len())
            }
            None => {
                let hint =
                    if radix == 16 && self.field.size() != 256 { "; for a stream of bits, give --packed" } else { "" };
                bail!(
                    "{} in radix {radix} is outside {}, whose elements are 0 to {}{hint}",
                    quoted(digits),
                    self.field,
                    self.field.size() - 1
                )
            }
        }
    }

    pub fn finish(&self) -> Result<()> {
        if !self.half.is_empty() {
            bail!("it ends in the middle of a symbol");
        }
        Ok(())
    }
}
