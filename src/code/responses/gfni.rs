//! The same sums for symbols of a byte, where the processor multiplies 32 bytes by a matrix of bits in one instruction.

use super::{BlockCode, STRIP_BYTES, Strip};
use crate::algebra::Symbol;
use bytemuck::cast;
use std::arch::x86_64::{__m256i, _mm256_gf2p8affine_epi64_epi8, _mm256_set1_epi64x, _mm256_xor_si256};

/// So many messages share each load of a row.
const SIDE_BY_SIDE: usize = 4;

/// It exists only where the instructions do.
pub struct Products {
    /// By strip, then by place in the message: that part of the generator matrix's row.
    rows: Vec<Vec<Strip>>,
    /// By symbol as it is sent: the map from an entry of a row to their product as it is sent.
    matrices: Box<[u64; 256]>,
}

impl Products {
    /// For the symbols of a codeword from `copied` on.
    pub fn of(code: &BlockCode, copied: usize) -> Option<Products> {
        let field = &code.field;
        let can_run = is_x86_feature_detected!("gfni") && is_x86_feature_detected!("avx2");
        if field.bits() > 8 || !can_run || crate::processor::portable_only() {
            return None;
        }
        let mut rows = vec![Vec::new(); (code.n - copied).div_ceil(STRIP_BYTES)];
        for row in code.generator_matrix().rows() {
            for (strip, part) in rows.iter_mut().zip(row[copied..].chunks(STRIP_BYTES)) {
                let bytes: [u8; STRIP_BYTES] = std::array::from_fn(|at| part.get(at).map_or(0, |&entry| entry as u8));
                strip.push(cast(bytes));
            }
        }
        let mut matrices = Box::new([0; 256]);
        for (matrix, symbol) in matrices.iter_mut().zip(field.elements()) {
            let factor = code.conventional(&[symbol])[0];
            let images = code.in_sent_basis(field.units().map(|unit| field.mul(unit, factor)).collect());
            // Byte 7 - i has the bits whose parity is bit i of the product.
            let byte = |out: usize| images.iter().rev().fold(0, |high, image| high << 1 | (image >> out & 1) as u8);
            *matrix = u64::from_be_bytes(std::array::from_fn(byte));
        }
        Some(Products { rows, matrices })
    }

    pub fn sums(&self, strip: usize, pairs: &[(&[Symbol], &[Symbol])]) -> Vec<Strip> {
        let mut sums = Vec::with_capacity(pairs.len() + SIDE_BY_SIDE);
        for group in pairs.chunks(SIDE_BY_SIDE) {
            let messages = std::array::from_fn(|index| group[index.min(group.len() - 1)].0);
            // SAFETY: `of` has seen that the processor has these instructions.
            sums.extend(unsafe { self.sums_of(&self.rows[strip], messages) });
        }
        sums.truncate(pairs.len());
        sums
    }

    #[target_feature(enable = "gfni,avx2")]
    fn sums_of(&self, rows: &[Strip], [a, b, c, d]: [&[Symbol]; SIDE_BY_SIDE]) -> [Strip; SIDE_BY_SIDE] {
        let mut sums: [__m256i; SIDE_BY_SIDE] = cast([Strip::default(); SIDE_BY_SIDE]);
        for ((((&row, &a), &b), &c), &d) in rows.iter().zip(a).zip(b).zip(c).zip(d) {
            for (sum, symbol) in sums.iter_mut().zip([a, b, c, d]) {
                let matrix = _mm256_set1_epi64x(self.matrices[usize::from(symbol as u8)] as i64);
                *sum = _mm256_xor_si256(*sum, _mm256_gf2p8affine_epi64_epi8(cast(row), matrix, 0));
            }
        }
        cast(sums)
    }
}
