//! The kernels in x86-64 vector instructions.

// SAFETY, for each block here: its instructions follow no pointers, and `self` proves that they exist.

use super::Vector;
use super::kernels::{Job, Kernels, LOW_BITS};
use super::tables::Linear;
use super::transpose::{SIDE, Squares, TILE};
use crate::algebra::Symbol;
use bytemuck::cast;
use std::arch::x86_64::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Avx2> {
        is_x86_feature_detected!("avx2").then_some(Avx2(()))
    }

    #[target_feature(enable = "avx2")]
    pub(super) fn run(self, job: impl Job) {
        job.work(self);
    }

    #[inline(always)]
    fn shuffle_half(self, entries: &[u8; 16], bytes: __m256i) -> __m256i {
        unsafe { _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(cast(*entries)), bytes) }
    }

    #[inline(always)]
    fn shuffled(self, rows: [__m256i; SIDE]) -> [__m256i; SIDE] {
        let mut mixed = rows;
        for row in 0..SIDE / 2 {
            let (upper, lower) = (rows[row], rows[row + SIDE / 2]);
            (mixed[2 * row], mixed[2 * row + 1]) =
                unsafe { (_mm256_unpacklo_epi8(upper, lower), _mm256_unpackhi_epi8(upper, lower)) };
        }
        mixed
    }

    #[inline(always)]
    fn nonzero_half(self, bytes: __m256i) -> u64 {
        unsafe { (!_mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_setzero_si256())) as u32).into() }
    }

    #[inline(always)]
    fn expand_half(self, bits: u32) -> __m256i {
        let byte_of_lane = cast([0, 1, 2, 3].map(|byte: u64| byte * LOW_BITS));
        let bit_of_lane = cast([0x8040_2010_0804_0201u64; 4]);
        unsafe {
            let bytes = _mm256_shuffle_epi8(_mm256_set1_epi32(bits as i32), byte_of_lane);
            _mm256_cmpeq_epi8(_mm256_and_si256(bytes, bit_of_lane), bit_of_lane)
        }
    }
}

impl Kernels for Avx2 {
    /// The low halves of the bytes, and the high ones.
    type Source = [Vector; 2];

    #[inline(always)]
    fn prepare(self, bytes: Vector, halves: &mut [Vector; 2]) {
        *halves = [bytes.by_byte(bytes, |byte, _| byte & 15), bytes.by_byte(bytes, |byte, _| byte >> 4)];
    }

    #[inline(always)]
    fn linear(self, map: &Linear, &[low, high]: &[Vector; 2]) -> Vector {
        self.shuffle(&map.halves[0], low).xor(self.shuffle(&map.halves[1], high))
    }

    #[inline(always)]
    fn shuffle(self, entries: &[u8; 16], bytes: Vector) -> Vector {
        let [first, second] = cast(bytes);
        cast([self.shuffle_half(entries, first), self.shuffle_half(entries, second)])
    }

    #[inline(always)]
    fn nonzero(self, bytes: Vector) -> u64 {
        let [first, second] = cast(bytes);
        self.nonzero_half(first) | self.nonzero_half(second) << 32
    }

    #[inline(always)]
    fn expand(self, bits: u64) -> Vector {
        cast([self.expand_half(bits as u32), self.expand_half((bits >> 32) as u32)])
    }

    /// Each perfect shuffle turns the eight bits of a byte's row and column by one place.
    #[inline(always)]
    fn transposed(self, rows: Squares) -> Squares {
        cast(self.shuffled(self.shuffled(self.shuffled(self.shuffled(cast(rows))))))
    }

    #[inline(always)]
    fn fetch(self, symbols: &[Symbol]) {
        unsafe { _mm_prefetch(symbols.as_ptr().cast(), _MM_HINT_T1) }
    }

    #[inline(always)]
    fn low_bytes(self, symbols: &[Symbol; TILE]) -> [u8; TILE] {
        let [first, second] = cast(*symbols);
        cast(unsafe {
            let mask = _mm256_set1_epi16(0xff);
            let packed = _mm256_packus_epi16(_mm256_and_si256(first, mask), _mm256_and_si256(second, mask));
            _mm256_permute4x64_epi64(packed, 0b11_01_10_00)
        })
    }

    #[inline(always)]
    fn widened(self, bytes: &[u8; TILE]) -> [Symbol; TILE] {
        let [first, second] = cast(*bytes);
        cast(unsafe { [_mm256_cvtepu8_epi16(first), _mm256_cvtepu8_epi16(second)] })
    }
}

/// AVX-512 with the Galois-field instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gfni(Avx2);

impl Gfni {
    pub(super) fn detect() -> Option<Gfni> {
        let has_avx512 = is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vl");
        Avx2::detect().filter(|_| has_avx512 && is_x86_feature_detected!("gfni")).map(Gfni)
    }

    #[target_feature(enable = "avx512bw,avx512vl,gfni")]
    pub(super) fn run(self, job: impl Job) {
        job.work(self);
    }
}

impl Kernels for Gfni {
    type Source = Vector;

    #[inline(always)]
    fn prepare(self, bytes: Vector, source: &mut Vector) {
        *source = bytes;
    }

    #[inline(always)]
    fn linear(self, map: &Linear, &bytes: &Vector) -> Vector {
        cast(unsafe { _mm512_gf2p8affine_epi64_epi8(cast(bytes), _mm512_set1_epi64(map.matrix as i64), 0) })
    }

    #[inline(always)]
    fn shuffle(self, entries: &[u8; 16], bytes: Vector) -> Vector {
        cast(unsafe { _mm512_shuffle_epi8(_mm512_broadcast_i32x4(cast(*entries)), cast(bytes)) })
    }

    #[inline(always)]
    fn nonzero(self, bytes: Vector) -> u64 {
        unsafe { _mm512_test_epi8_mask(cast(bytes), cast(bytes)) }
    }

    #[inline(always)]
    fn expand(self, bits: u64) -> Vector {
        cast(unsafe { _mm512_movm_epi8(bits) })
    }

    #[inline(always)]
    fn transposed(self, rows: Squares) -> Squares {
        self.0.transposed(rows)
    }

    #[inline(always)]
    fn fetch(self, symbols: &[Symbol]) {
        self.0.fetch(symbols);
    }

    #[inline(always)]
    fn low_bytes(self, symbols: &[Symbol; TILE]) -> [u8; TILE] {
        cast(unsafe { _mm512_cvtepi16_epi8(cast(*symbols)) })
    }

    #[inline(always)]
    fn widened(self, bytes: &[u8; TILE]) -> [Symbol; TILE] {
        cast(unsafe { _mm512_cvtepu8_epi16(cast(*bytes)) })
    }
}
