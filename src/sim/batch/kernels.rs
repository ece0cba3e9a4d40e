//! The few operations that a compiler cannot turn into vector instructions by itself.

use super::Block;
use super::run::{Context, run};
use super::schedule::Program;
use super::tables::Linear;
use bytemuck::cast;

pub(super) trait Kernels: Copy {
    fn linear(self, map: &Linear, bytes: Block) -> Block;
    /// Each byte must be below 16.
    fn shuffle(self, entries: &[u8; 16], bytes: Block) -> Block;
    /// A bit for each byte.
    fn nonzero(self, bytes: Block) -> u64;
    /// A byte of ones for each bit.
    fn expand(self, bits: u64) -> Block;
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
    pub(super) fn run(self, program: &Program, context: &Context, blocks: &mut [Block]) {
        match self {
            Instructions::Portable => run(Portable, program, context, blocks),
            // SAFETY: a value of either type exists only once its instructions have been detected.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(kernels) => unsafe { kernels.run(program, context, blocks) },
            #[cfg(target_arch = "x86_64")]
            Instructions::Gfni(kernels) => unsafe { kernels.run(program, context, blocks) },
        }
    }
}

#[derive(Clone, Copy)]
struct Portable;

/// The lowest bit of each byte of a word.
const LOW_BITS: u64 = 0x0101_0101_0101_0101;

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
    fn linear(self, map: &Linear, bytes: Block) -> Block {
        let mut sum = Block::splat(0);
        for bit in 0..8 {
            let image = u64::from(if bit < 4 { map.low[1 << bit] } else { map.high[1 << (bit - 4)] }) * LOW_BITS;
            for word in 0..8 {
                sum.0[word] ^= smeared(bytes.0[word] >> bit) & image;
            }
        }
        sum
    }

    #[inline(always)]
    fn shuffle(self, entries: &[u8; 16], bytes: Block) -> Block {
        bytes.by_byte(bytes, |index, _| entries[usize::from(index & 15)])
    }

    #[inline(always)]
    fn nonzero(self, bytes: Block) -> u64 {
        // The product gathers the eight lowest bits in its top byte.
        let gathered = |word: u64| (any_bit(u64::from_le(word)).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
        u64::from_le_bytes(bytes.0.map(gathered))
    }

    #[inline(always)]
    fn expand(self, bits: u64) -> Block {
        cast(
            bits.to_le_bytes()
                .map(|byte| smeared(any_bit((u64::from(byte) * LOW_BITS) & 0x8040_2010_0804_0201)).to_le()),
        )
    }
}

// SAFETY, for each block in this module: its instructions take no pointers, and `self` proves that they exist.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{Block, Context, Kernels, Linear, Program, cast, run};
    use std::arch::x86_64::*;

    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Avx2(());

    impl Avx2 {
        pub(super) fn detect() -> Option<Avx2> {
            is_x86_feature_detected!("avx2").then_some(Avx2(()))
        }

        #[target_feature(enable = "avx2")]
        pub(super) fn run(self, program: &Program, context: &Context, blocks: &mut [Block]) {
            run(self, program, context, blocks);
        }

        #[inline(always)]
        fn linear_half(self, map: &Linear, bytes: __m256i) -> __m256i {
            unsafe {
                let mask = _mm256_set1_epi8(15);
                let (low, high) = (_mm256_and_si256(bytes, mask), _mm256_and_si256(_mm256_srli_epi16(bytes, 4), mask));
                _mm256_xor_si256(self.shuffle_half(&map.low, low), self.shuffle_half(&map.high, high))
            }
        }

        #[inline(always)]
        fn shuffle_half(self, entries: &[u8; 16], bytes: __m256i) -> __m256i {
            unsafe { _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(cast(*entries)), bytes) }
        }

        #[inline(always)]
        fn nonzero_half(self, bytes: __m256i) -> u64 {
            unsafe { (!_mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_setzero_si256())) as u32).into() }
        }

        #[inline(always)]
        fn expand_half(self, bits: u32) -> __m256i {
            let byte_of_lane = cast([0, 1, 2, 3].map(|byte: u64| byte * super::LOW_BITS));
            let bit_of_lane = cast([0x8040_2010_0804_0201u64; 4]);
            unsafe {
                let bytes = _mm256_shuffle_epi8(_mm256_set1_epi32(bits as i32), byte_of_lane);
                _mm256_cmpeq_epi8(_mm256_and_si256(bytes, bit_of_lane), bit_of_lane)
            }
        }
    }

    impl Kernels for Avx2 {
        #[inline(always)]
        fn linear(self, map: &Linear, bytes: Block) -> Block {
            let [first, second] = cast(bytes);
            cast([self.linear_half(map, first), self.linear_half(map, second)])
        }

        #[inline(always)]
        fn shuffle(self, entries: &[u8; 16], bytes: Block) -> Block {
            let [first, second] = cast(bytes);
            cast([self.shuffle_half(entries, first), self.shuffle_half(entries, second)])
        }

        #[inline(always)]
        fn nonzero(self, bytes: Block) -> u64 {
            let [first, second] = cast(bytes);
            self.nonzero_half(first) | self.nonzero_half(second) << 32
        }

        #[inline(always)]
        fn expand(self, bits: u64) -> Block {
            cast([self.expand_half(bits as u32), self.expand_half((bits >> 32) as u32)])
        }
    }

    /// AVX-512 with the Galois-field instructions.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Gfni(());

    impl Gfni {
        pub(super) fn detect() -> Option<Gfni> {
            (is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("gfni")).then_some(Gfni(()))
        }

        #[target_feature(enable = "avx512bw,gfni")]
        pub(super) fn run(self, program: &Program, context: &Context, blocks: &mut [Block]) {
            run(self, program, context, blocks);
        }
    }

    impl Kernels for Gfni {
        #[inline(always)]
        fn linear(self, map: &Linear, bytes: Block) -> Block {
            cast(unsafe { _mm512_gf2p8affine_epi64_epi8(cast(bytes), _mm512_set1_epi64(map.matrix as i64), 0) })
        }

        #[inline(always)]
        fn shuffle(self, entries: &[u8; 16], bytes: Block) -> Block {
            cast(unsafe { _mm512_shuffle_epi8(_mm512_broadcast_i32x4(cast(*entries)), cast(bytes)) })
        }

        #[inline(always)]
        fn nonzero(self, bytes: Block) -> u64 {
            unsafe { _mm512_test_epi8_mask(cast(bytes), cast(bytes)) }
        }

        #[inline(always)]
        fn expand(self, bits: u64) -> Block {
            cast(unsafe { _mm512_movm_epi8(bits) })
        }
    }
}
