//! A table of what each part of a message adds to its codeword, for checking many words quickly.
//!
//! In characteristic 2 a codeword is the exclusive or of the codewords of its message's half bytes.

#[cfg(target_arch = "x86_64")]
mod gfni;

use super::BlockCode;
use crate::algebra::Symbol;
use crate::processor::with_wide_vectors;
use bytemuck::{Pod, Zeroable};

const MOST_TABLE_BYTES: usize = 1 << 24;
const STRIP_BYTES: usize = 32;
/// So many places' entries fit the processor's nearest cache.
const PLACES_AT_ONCE: usize = 16;

/// Some of a codeword's bytes.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(32))]
struct Strip([u64; STRIP_BYTES / 8]);

pub struct Responses {
    /// How many leading symbols of a codeword are the message itself, and so are not in the table.
    copied: usize,
    halves: usize,
    strips: usize,
    table: Table,
}

enum Table {
    /// By strip, then by place in the message, half byte, and its value.
    Halves(Vec<Vec<[Strip; 16]>>),
    #[cfg(target_arch = "x86_64")]
    Products(gfni::Products),
}

#[inline(always)]
fn xor(Strip(a): Strip, Strip(b): &Strip) -> Strip {
    Strip([a[0] ^ b[0], a[1] ^ b[1], a[2] ^ b[2], a[3] ^ b[3]])
}

impl Responses {
    /// None in odd characteristic, with a mask, or if the table would be too large.
    pub(super) fn of(code: &BlockCode) -> Option<Responses> {
        let (field, copied) = (&code.field, if code.is_systematic() { code.k } else { 0 });
        let (halves, width) = (field.bits().div_ceil(4) as usize, field.bits().div_ceil(8) as usize);
        let count = ((code.n - copied) * width).div_ceil(STRIP_BYTES);
        if field.characteristic() > 2
            || code.mask.is_some()
            || count * code.k * halves * 16 * STRIP_BYTES > MOST_TABLE_BYTES
        {
            return None;
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(products) = gfni::Products::of(code, copied) {
            return Some(Responses { copied, halves, strips: count, table: Table::Products(products) });
        }
        let mut strips = vec![vec![[Strip::default(); 16]; code.k * halves]; count];
        for (place, row) in code.generator_matrix().rows().iter().enumerate() {
            for bit in 0..field.bits() as usize {
                let factor = code.conventional(&[1 << bit])[0];
                let word = code.in_sent_basis(row[copied..].iter().map(|&entry| field.mul(entry, factor)).collect());
                let mut bytes = vec![0; count * STRIP_BYTES];
                bytes
                    .chunks_mut(width)
                    .zip(word)
                    .for_each(|(to, symbol)| to.copy_from_slice(&symbol.to_le_bytes()[..width]));
                for (strip, part) in strips.iter_mut().zip(bytes.chunks(STRIP_BYTES)) {
                    let (entries, unit) = (&mut strip[place * halves + bit / 4], 1 << (bit % 4));
                    (0..unit).for_each(|lower| {
                        entries[unit + lower] = xor(entries[lower], &bytemuck::pod_read_unaligned(part))
                    });
                }
            }
        }
        Some(Responses { copied, halves, strips: count, table: Table::Halves(strips) })
    }

    /// For each message of k symbols and word of n, whether the word is the message's codeword.
    pub fn confirm(&self, pairs: &[(&[Symbol], &[Symbol])]) -> Vec<bool> {
        let is_copied = |(message, word): &(&[Symbol], &[Symbol])| word[..self.copied] == message[..self.copied];
        let mut confirmed: Vec<bool> = pairs.iter().map(is_copied).collect();
        let strip_symbols = if self.halves > 2 { STRIP_BYTES / 2 } else { STRIP_BYTES };
        for (strip, start) in (0..self.strips).zip((self.copied..).step_by(strip_symbols)) {
            let sums = match &self.table {
                Table::Halves(strips) => {
                    [sums::<1>, sums::<2>, sums::<3>, sums::<4>][self.halves - 1](&strips[strip], pairs)
                }
                #[cfg(target_arch = "x86_64")]
                Table::Products(products) => products.sums(strip, pairs),
            };
            for ((confirmed, sum), (_, word)) in confirmed.iter_mut().zip(sums).zip(pairs) {
                let (bytes, part): ([u8; STRIP_BYTES], _) = (bytemuck::cast(sum), word[start..].iter());
                *confirmed &= match self.halves {
                    ..=2 => {
                        part.zip(bytes).fold(0, |wrong, (&symbol, byte)| wrong | (symbol ^ Symbol::from(byte))) == 0
                    }
                    _ => part.zip(bytes.as_chunks().0).all(|(&symbol, &pair)| symbol == Symbol::from_le_bytes(pair)),
                };
            }
        }
        confirmed
    }
}

fn sums<const HALVES: usize>(strip: &[[Strip; 16]], pairs: &[(&[Symbol], &[Symbol])]) -> Vec<Strip> {
    let mut sums = vec![Strip::default(); pairs.len()];
    let (parts, rest) = strip.as_chunks::<HALVES>().0.as_chunks::<PLACES_AT_ONCE>();
    with_wide_vectors(
        #[inline(always)]
        || {
            for (part, start) in parts.iter().zip((0..).step_by(PLACES_AT_ONCE)) {
                add_part(part, start, pairs, &mut sums);
            }
            add_part(rest, parts.len() * PLACES_AT_ONCE, pairs, &mut sums);
        },
    );
    sums
}

#[inline(always)]
fn add_part<const HALVES: usize>(
    part: &[[[Strip; 16]; HALVES]],
    start: usize,
    pairs: &[(&[Symbol], &[Symbol])],
    sums: &mut [Strip],
) {
    for (sum, (message, _)) in sums.iter_mut().zip(pairs) {
        let mut total = *sum;
        for (halves, &symbol) in part.iter().zip(&message[start..][..part.len()]) {
            for (half, entries) in halves.iter().enumerate() {
                total = xor(total, &entries[usize::from(symbol) >> (4 * half) & 15]);
            }
        }
        *sum = total;
    }
}
