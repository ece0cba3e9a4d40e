//! The few operations that a compiler cannot turn into vector instructions by itself.

use super::Vector;
use super::tables::Linear;
use super::transpose::{SIDE, Squares, TILE};
#[cfg(target_arch = "x86_64")]
use super::x86;
use crate::algebra::Symbol;
use bytemuck::cast;

pub(super) trait Kernels: Copy {
    fn linear(self, map: &Linear, bytes: Vector) -> Vector;
    /// Each byte must be below 16.
    fn shuffle(self, entries: &[u8; 16], bytes: Vector) -> Vector;
    /// A bit for each byte.
    fn nonzero(self, bytes: Vector) -> u64;
    /// A byte of ones for each bit.
    fn expand(self, bits: u64) -> Vector;
    /// Each square by itself.
    fn transposed(self, rows: Squares) -> Squares;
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

    pub fn best() -> Instructions {
        Instructions::available().pop().filter(|_| !crate::sim::portable_only()).unwrap_or(Instructions::Portable)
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

impl Kernels for Portable {
    #[inline(always)]
    fn linear(self, map: &Linear, bytes: Vector) -> Vector {
        let mut sum = Vector::splat(0);
        for bit in 0..8 {
            let image = u64::from(if bit < 4 { map.low[1 << bit] } else { map.high[1 << (bit - 4)] }) * LOW_BITS;
            for word in 0..8 {
                sum.0[word] ^= smeared(bytes.0[word] >> bit) & image;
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

    #[inline(always)]
    fn transposed(self, rows: Squares) -> Squares {
        let mut turned = rows;
        for (row, turned) in turned.iter_mut().enumerate() {
            for column in 0..SIDE {
                (turned[column], turned[SIDE + column]) = (rows[column][row], rows[column][SIDE + row]);
            }
        }
        turned
    }

    #[inline(always)]
    fn low_bytes(self, symbols: &[Symbol; TILE]) -> [u8; TILE] {
        symbols.map(|symbol| symbol as u8)
    }

    #[inline(always)]
    fn widened(self, bytes: &[u8; TILE]) -> [Symbol; TILE] {
        bytes.map(Symbol::from)
    }
}
