//! The contents of a memory, as Xilinx's `.coe` and Intel's `.mif` give them.

use super::{Clues, Flow, Form, Layout};
use crate::data::LONGEST_FRAME;
use crate::data::lines::Line;
use crate::data::tokens::{self, Token};
use crate::error::{Result, bail, error};
use crate::text::{number_in_radix, quoted};

/// The value of the first `key = value;` with one of these keys.
fn setting(clues: &Clues, keys: &[&str]) -> Option<String> {
    let mut statements = clues
        .content
        .iter()
        .filter(|line| !line.text.trim_start().starts_with(';'))
        .flat_map(|line| line.text.split(';'));
    statements.find_map(|statement| {
        let (key, value) = statement.split_once('=')?;
        keys.contains(&key.trim().to_lowercase().as_str()).then(|| value.trim().to_lowercase())
    })
}

const VECTOR_KEYS: [&str; 2] = ["memory_initialization_vector", "coefdata"];

#[derive(Default)]
struct Coe {
    is_in_vector: bool,
    /// A semicolon ends a statement, and the rest of its line is a comment unless it is another statement.
    is_in_comment: bool,
}

impl Layout for Coe {
    fn scan(&mut self, line: &Line, out: &mut Vec<Token>) -> Result<()> {
        let mut text = line.text.as_str();
        if std::mem::take(&mut self.is_in_comment) {
            self.is_in_comment = line.continues;
            return Ok(());
        }
        if !self.is_in_vector {
            let lower = text.to_ascii_lowercase();
            let start =
                VECTOR_KEYS.iter().find_map(|key| lower.find(key)).filter(|_| !text.trim_start().starts_with(';'));
            let Some((_, values)) = start.and_then(|start| text[start..].split_once('=')) else { return Ok(()) };
            self.is_in_vector = true;
            text = values;
        }
        let (values, rest) = text.split_once(';').map_or((text, None), |(values, rest)| (values, Some(rest)));
        out.extend(tokens::words(values.split([',', ' ', '\t']).filter(|word| !word.is_empty())));
        // A line that is all comment may stand among the values.
        self.is_in_vector = rest.is_none_or(|rest| values.trim().is_empty() && !rest.trim().is_empty());
        self.is_in_comment = rest.is_some() && line.continues;
        Ok(())
    }
}

pub fn coe(clues: &Clues) -> Result<Option<Form>> {
    if setting(clues, &VECTOR_KEYS).is_none() {
        return Ok(None);
    }
    let radix = match setting(clues, &["memory_initialization_radix", "radix"]).as_deref() {
        Some("2") => 2,
        Some("10") => 10,
        Some("16") => 16,
        _ => bail!("this .coe file needs a radix of 2, 10 or 16"),
    };
    Ok(Some(Form { radix: Some(radix), flow: Some(Flow::Stream), ..Form::named("a .coe file", Coe::default()) }))
}

struct Mif {
    address_radix: u32,
    data_radix: u32,
    width: usize,
    depth: usize,
    /// The digits that a word is given in, as the form's own radix has them.
    digits: usize,
    gives_bits: bool,
    is_in_content: bool,
    is_in_comment: bool,
    statement: String,
    next_address: usize,
    /// What a first range over the whole memory left in it.
    background: Option<String>,
}

impl Mif {
    fn word(&self, text: &str) -> Result<String> {
        let value = number_in_radix(text, self.data_radix).filter(|value| value.unbounded_shr(self.width as u32) == 0);
        let value = value.ok_or_else(|| {
            error!("{} is not a word of {} bits in radix {}", quoted(text), self.width, self.data_radix)
        })?;
        Ok(if self.gives_bits { format!("{value:00$b}", self.digits) } else { format!("{value:00$x}", self.digits) })
    }

    fn fill_to(&mut self, address: usize, out: &mut Vec<Token>) -> Result<()> {
        let gap = address.checked_sub(self.next_address);
        match (gap, &self.background) {
            (Some(0), _) => {}
            (Some(gap), Some(word)) => out.push(Token::Repeated(word.clone(), gap)),
            (Some(_), None) => bail!("no word is given for address {}, of DEPTH = {}", self.next_address, self.depth),
            (None, _) => bail!("address {address} comes again or out of order"),
        }
        self.next_address = address;
        Ok(())
    }

    fn take(&mut self, statement: &str, out: &mut Vec<Token>) -> Result<()> {
        let Some((addresses, values)) = statement.split_once(':') else {
            bail!("{} should be ADDRESS : DATA", quoted(statement))
        };
        let address = |text: &str| {
            let value = number_in_radix(text.trim_matches([' ', '\t', '[', ']']), self.address_radix)
                .filter(|&value| value < self.depth as u128);
            value
                .map(|value| value as usize)
                .ok_or_else(|| error!("{} is not an address below DEPTH = {}", quoted(text.trim()), self.depth))
        };
        let words: Vec<String> = values.split_whitespace().map(|word| self.word(word)).collect::<Result<_>>()?;
        let (first, count) = match addresses.split_once("..") {
            Some((first, last)) => (address(first)?, (address(last)? + 1).saturating_sub(address(first)?)),
            None => (address(addresses)?, words.len()),
        };
        if words.is_empty() || count == 0 || first + count > self.depth || count > LONGEST_FRAME {
            bail!("{} does not fit the memory", quoted(statement));
        } else if let ([word], true) = (&words[..], count == self.depth && self.next_address == 0) {
            self.background = Some(word.clone());
            return Ok(());
        }
        self.fill_to(first, out)?;
        match &words[..] {
            [word] if count > 1 => out.push(Token::Repeated(word.clone(), count)),
            _ => out.extend(words.into_iter().cycle().take(count).map(Token::Word)),
        }
        self.next_address += count;
        Ok(())
    }
}

impl Layout for Mif {
    fn scan(&mut self, line: &Line, out: &mut Vec<Token>) -> Result<()> {
        // Comments run from `--`, or between two `%`.
        for (index, part) in line.text.split("--").next().unwrap_or_default().split('%').enumerate() {
            self.is_in_comment ^= index > 0;
            if !self.is_in_comment {
                self.statement += &format!("{} ", part.to_lowercase());
            }
        }
        if !self.is_in_content {
            let text = std::mem::take(&mut self.statement);
            let Some((_, content)) = text.split_once("begin") else { return Ok(()) };
            self.statement = content.into();
            self.is_in_content = true;
        }
        let text = std::mem::take(&mut self.statement);
        let (whole, rest) = text.rsplit_once(';').unwrap_or(("", &text));
        for statement in whole.split(';').map(str::trim).filter(|statement| !["", "end"].contains(statement)) {
            self.take(statement, out)?;
        }
        if rest.len() > LONGEST_FRAME {
            bail!("a statement has no semicolon");
        }
        self.statement = rest.trim_start().into();
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<Token>) -> Result<()> {
        if !["", "end"].contains(&self.statement.trim()) {
            bail!("it ends in the middle of {}", quoted(self.statement.trim()));
        }
        self.fill_to(self.depth, out)
    }
}

pub fn mif(clues: &Clues) -> Result<Option<Form>> {
    let size = |key: &str| setting(clues, &[key]).and_then(|value| value.parse::<usize>().ok());
    let (Some(width), Some(depth)) = (size("width"), size("depth")) else { return Ok(None) };
    let radix = |key: &str| match setting(clues, &[key]).as_deref() {
        None | Some("hex") => Ok(16),
        Some("bin") => Ok(2),
        Some("oct") => Ok(8),
        Some("dec" | "uns") => Ok(10),
        Some(other) => bail!("{} is not a radix of a .mif file", quoted(other)),
    };
    let field = &clues.shape.field;
    let gives_bits = clues.reading.bits || (field.size() == 2 && clues.reading.packing.is_none());
    let symbol_bits = if field.size() > 256 && clues.reading.packing.is_none() { 16 } else { 8 };
    let is_whole = width.is_multiple_of(symbol_bits)
        || gives_bits
        || (width < symbol_bits && clues.shape.crc.is_none() && clues.reading.packing.is_none());
    if !(1..=128).contains(&width) || !is_whole || depth > 16 * LONGEST_FRAME {
        bail!("a memory of {depth} words of {width} bits cannot be read as this code's symbols; --bits reads its bits");
    }
    let layout = Mif {
        address_radix: radix("address_radix")?,
        data_radix: radix("data_radix")?,
        width,
        depth,
        digits: if gives_bits { width } else { width.next_multiple_of(symbol_bits) / 4 },
        gives_bits,
        is_in_content: false,
        is_in_comment: false,
        statement: String::new(),
        next_address: 0,
        background: None,
    };
    let radix = if gives_bits { 2 } else { 16 };
    let written_radix = Some(layout.data_radix);
    Ok(Some(Form { radix: Some(radix), written_radix, flow: Some(Flow::Stream), ..Form::named("a .mif file", layout) }))
}
