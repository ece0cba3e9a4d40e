//! Intel HEX, with its data in one unbroken run.

use super::{Clues, Flow, Form, Layout};
use crate::data::lines::Line;
use crate::data::tokens::{Token, is_hexadecimal};
use crate::error::{Result, bail};

#[derive(Default)]
struct IntelHex {
    base: u64,
    next_address: Option<u64>,
    has_ended: bool,
}

fn record_of(text: &str) -> Option<Vec<u8>> {
    let digits =
        text.trim().strip_prefix(':').filter(|digits| is_hexadecimal(digits) && digits.len().is_multiple_of(2))?;
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).ok()).collect()
}

impl Layout for IntelHex {
    fn scan(&mut self, line: &Line, out: &mut Vec<Token>) -> Result<()> {
        if line.text.trim().is_empty() {
            return Ok(());
        }
        let record = record_of(&line.text).unwrap_or_default();
        let [count, high, low, kind, ref data @ .., _] = record[..] else { bail!("this is not a record of Intel HEX") };
        if usize::from(count) != data.len() || record.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte)) != 0 {
            bail!("the record's length or checksum is wrong");
        }
        match (kind, data) {
            (0, _) => {
                let address = self.base + u64::from(u16::from_be_bytes([high, low]));
                if self.next_address.replace(address + u64::from(count)).is_some_and(|next| next != address) {
                    bail!("the data jumps to address {address:#x}; it must come in order with no gaps");
                }
                out.extend(data.iter().map(|byte| Token::Word(format!("{byte:02x}"))));
            }
            (1, _) => self.has_ended = true,
            (2, &[high, low]) => self.base = u64::from(u16::from_be_bytes([high, low])) << 4,
            (4, &[high, low]) => self.base = u64::from(u16::from_be_bytes([high, low])) << 16,
            // Where a program starts.
            (3 | 5, _) => {}
            _ => bail!("Intel HEX has no such record as type {kind}"),
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut Vec<Token>) -> Result<()> {
        if !self.has_ended {
            bail!("it has no end record; is the file cut off?");
        }
        Ok(())
    }
}

pub fn recognise(clues: &Clues) -> Result<Option<Form>> {
    let is_intel_hex = clues
        .lines
        .iter()
        .find(|line| !line.text.trim().is_empty())
        .is_some_and(|line| record_of(&line.text).is_some());
    let form = || Form {
        radix: Some(16),
        flow: Some(Flow::Stream),
        words_are_bytes: true,
        ..Form::named("Intel HEX", IntelHex::default())
    };
    Ok(is_intel_hex.then(form))
}
