//! The few operations that a compiler cannot turn into vector instructions by itself.

use super::Vector;
use super::tables::Linear;
use super::transpose::{SIDE, Squares, TILE};
#[cfg(target_arch = "x86_64")]
use super::x86;
use crate::algebra::Symbol;
use bytemuck::{Zeroable, cast};

pub(super) trait Kernels: Copy {
    /// Bytes in the form that `linear` takes them, which is worked out once for all the taps that read them.
    type Source: Copy + Zeroable;
    fn prepare(self, bytes: Vector, source: &mut Self::Source);
    fn linear(self, map: &Linear, source: &Self::Source) -> Vector;
    /// Each byte must be below 16.
    fn shuffle(self, entries: &[u8; 16], bytes: Vector) -> Vector;
    /// A bit for each byte.
    fn nonzero(self, bytes: Vector) -> u64;
    /// A byte of ones for each bit.
    fn expand(self, bits: u64) -> Vector;
    /// Each square by itself.
    fn transposed(self, rows: Squares) -> Squares;
    /// A hint that these will soon be read.
    fn fetch(self, _: &[Symbol]) {}
    fn low_bytes(self, symbols: &[Symbol; TILE]) -> [u8; TILE];
    fn widened(self, bytes: &[u8; TILE]) -> [Symbol; TILE];
}

/// Work that is compiled once for each set of instructions. For that, `work` and all it calls must be inlined.
pub(super) trait Job {
    fn work(self, kernels: impl Kernels);
}

/// A set of instructions that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Avx2),
    #[cfg(target_arch = "x86_64")]
    Gfni(x86::Gfni),
}

impl Instructions {
    /// From the slowest to the fastest.
    pub fn available() -> Vec<Instructions> {
        #[cfg(target_arch = "x86_64")]
        let special = [x86::Avx2::detect().map(Instructions::Avx2), x86::Gfni::detect().map(Instructions::Gfni)];
        #[cfg(not(target_arch = "x86_64"))]
        let special: [Option<Instructions>; 0] = [];
        [Instructions::Portable].into_iter().chain(special.into_iter().flatten()).collect()
    }

    /// Setting LFSRSIM_NO_AVX512 keeps to AVX2.
    pub fn best() -> Instructions {
        let most = if std::env::var_os("LFSRSIM_NO_AVX512").is_some() { 2 } else { 3 };
        let mut allowed = Instructions::available();
        allowed.truncate(if crate::processor::portable_only() { 1 } else { most });
        allowed.pop().unwrap_or(Instructions::Portable)
    }

    #[inline]
    pub(super) fn run(self, job: impl Job) {
        match self {
            Instructions::Portable => job.work(Portable),
            // SAFETY: a value of either type exists only once its instructions have been detected.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(kernels) => unsafe { kernels.run(job) },
            #[cfg(target_arch = "x86_64")]
            Instructions::Gfni(kernels) => unsafe { kernels.run(job) },
        }
    }
}

#[derive(Clone, Copy)]
struct Portable;

/// The lowest bit of each byte of a word.
pub const LOW_BITS: u64 = 0x0101_0101_0101_0101;

/// 0xff in each byte whose lowest bit is set.
#[inline(always)]
fn smeared(word: u64) -> u64 {
    ((word & LOW_BITS) << 8).wrapping_sub(word & LOW_BITS)
}

/// Whether each byte is nonzero, in its lowest bit.
#[inline(always)]
fn any_bit(word: u64) -> u64 {
    (((word & (0x7f * LOW_BITS)) + 0x7f * LOW_BITS) | word) >> 7 & LOW_BITS
}

#[inline(always)]
fn shuffle_rows(rows: &[[u8; SIDE]; SIDE], mixed: &mut [[u8; SIDE]; SIDE]) {
    let (upper, lower) = rows.as_flattened().split_at(SIDE * SIDE / 2);
    for ((pair, &first), &second) in mixed.as_flattened_mut().as_chunks_mut().0.iter_mut().zip(upper).zip(lower) {
        *pair = [first, second];
    }
}

impl Kernels for Portable {
    /// For each bit, ones in the bytes that have it.
    type Source = [Vector; 8];

    #[inline(always)]
    fn prepare(self, mut bytes: Vector, masks: &mut [Vector; 8]) {
        for mask in masks.iter_mut().rev() {
            *mask = bytes.by_byte(bytes, |byte, _| (byte as i8 >> 7) as u8);
            bytes = bytes.by_byte(bytes, u8::wrapping_add);
        }
    }

    #[inline(always)]
    fn linear(self, map: &Linear, masks: &[Vector; 8]) -> Vector {
        let mut sum = Vector::splat(0);
        for (mask, image) in masks.iter().zip(map.images) {
            for word in 0..8 {
                sum.0[word] ^= mask.0[word] & image;
            }
        }
        sum
    }

    #[inline(always)]
    fn shuffle(self, entries: &[u8; 16], bytes: Vector) -> Vector {
        bytes.by_byte(bytes, |index, _| entries[usize::from(index & 15)])
    }

    #[inline(always)]
    fn nonzero(self, bytes: Vector) -> u64 {
        // The product gathers the eight lowest bits in its top byte.
        let gathered = |word: u64| (any_bit(u64::from_le(word)).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
        u64::from_le_bytes(bytes.0.map(gathered))
    }

    #[inline(always)]
    fn expand(self, bits: u64) -> Vector {
        cast(
            bits.to_le_bytes()
                .map(|byte| smeared(any_bit((u64::from(byte) * LOW_BITS) & 0x8040_2010_0804_0201)).to_le()),
        )
    }

    /// As four perfect shuffles, which every vector unit has.
    #[inline(always)]
    fn transposed(self, rows: Squares) -> Squares {
        let mut turned: [[[u8; SIDE]; 2]; SIDE] = cast(rows);
        for side in 0..2 {
            let (mut square, mut mixed) = ([[0; SIDE]; SIDE], [[0; SIDE]; SIDE]);
            square.iter_mut().zip(&turned).for_each(|(half, row)| *half = row[side]);
            for _ in 0..2 {
                shuffle_rows(&square, &mut mixed);
                shuffle_rows(&mixed, &mut square);
            }
            turned.iter_mut().zip(&square).for_each(|(row, half)| row[side] = *half);
        }
        cast(turned)
    }

    #[inline(always)]
    fn low_bytes(self, symbols: &[Symbol; TILE]) -> [u8; TILE] {
        let mut bytes = [0; TILE];
        bytes.iter_mut().zip(symbols).for_each(|(byte, &symbol)| *byte = symbol as u8);
        bytes
    }

    #[inline(always)]
    fn widened(self, bytes: &[u8; TILE]) -> [Symbol; TILE] {
        let mut symbols = [0; TILE];
        symbols.iter_mut().zip(bytes).for_each(|(symbol, &byte)| *symbol = byte.into());
        symbols
    }
}
