//! How results are written: as numerals or as raw bytes, a symbol at a time or packed.

use super::BitOrder;
use super::binary::bytes_a_symbol;
use crate::algebra::{Field, Symbol};
use crate::code::Code;
use crate::text::joined;

#[derive(Clone, Copy, Default)]
pub struct Spelling {
    /// Absent for the usual: symbols in decimal, and a CRC in hexadecimal.
    pub radix: Option<u32>,
    pub packing: Option<BitOrder>,
    /// A CRC's frames are bits, and not bytes.
    pub bits: bool,
}

/// Of one width for every value, so that `--radix` reads it back.
fn numeral(value: Symbol, bits: u32, radix: u32) -> String {
    let bits = bits as usize;
    match radix {
        2 => format!("{value:0bits$b}"),
        8 => format!("{value:00$o}", bits.div_ceil(3)),
        16 => format!("{value:00$x}", bits.div_ceil(4)),
        _ => value.to_string(),
    }
}

impl Spelling {
    /// The fill is that of whole words only if `of_words` is their code.
    fn packed(self, field: &Field, symbols: &[Symbol], of_words: Option<&Code>) -> Option<Vec<u8>> {
        Some(self.packing?.pack(symbols, field.bits(), of_words.map_or(0, super::packed::fill_of_words)))
    }

    /// Packed, an erasure is zeros.
    pub fn line(self, field: &Field, vector: &[Option<Symbol>], of_words: Option<&Code>) -> String {
        let radix = self.radix.unwrap_or(10);
        let filled = || vector.iter().map(|symbol| symbol.unwrap_or(0)).collect::<Vec<_>>();
        if radix != 10
            && let Some(bytes) = self.packed(field, &filled(), of_words)
        {
            return joined(
                bytes.iter().map(|&byte| numeral(byte.into(), 8, radix)),
                if radix == 16 { "" } else { " " },
            );
        }
        joined(
            vector.iter().map(|symbol| symbol.map_or("?".into(), |symbol| numeral(symbol, field.bits(), radix))),
            " ",
        )
    }

    /// Unless it is packed, `symbols` may be many frames.
    pub fn push_bytes(self, field: &Field, symbols: &[Symbol], of_words: Option<&Code>, out: &mut Vec<u8>) {
        match self.packed(field, symbols, of_words) {
            Some(bytes) => out.extend(bytes),
            None if bytes_a_symbol(field) == 1 => out.extend(symbols.iter().map(|&symbol| symbol as u8)),
            None => out.extend(symbols.iter().flat_map(|symbol| symbol.to_be_bytes())),
        }
    }

    pub fn push_crc_line(self, value: u128, width: usize, out: &mut Vec<u8>) {
        match self.radix {
            Some(2) => out.extend(format!("0b{value:0width$b}").bytes()),
            Some(8) => out.extend(format!("{value:#o}").bytes()),
            Some(16) => out.extend(format!("0x{value:00$x}", width.div_ceil(4)).bytes()),
            Some(10) => out.extend(value.to_string().bytes()),
            // Like `{:#x}`, which takes longer than the batch engine needs for a short frame.
            _ => {
                let bytes = value.to_le_bytes();
                let digit = |place: usize| b"0123456789abcdef"[usize::from(bytes[place / 2] >> (place % 2 * 4) & 15)];
                out.extend(b"0x");
                out.extend((0..=value.max(1).ilog2() as usize / 4).rev().map(digit));
            }
        }
        out.push(b'\n');
    }
}
