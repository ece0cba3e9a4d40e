//! Between streams of symbols, one for each lane and stored end to end, and planes, one for each clock.

use super::{Instructions, LANES, Plane};
use crate::algebra::Symbol;

/// How many clocks are turned at a time: a cache line of each stream.
pub const TILE: usize = 32;
const SIDE: usize = 16;

type Square = [[u8; SIDE]; SIDE];

#[inline(always)]
fn transposed(square: Square, instructions: Instructions) -> Square {
    #[cfg(target_arch = "x86_64")]
    if instructions != Instructions::Portable {
        use std::arch::x86_64::{__m128i, _mm_unpackhi_epi8, _mm_unpacklo_epi8};
        // Four perfect shuffles turn the eight bits of an index by four.
        let mut rows: [__m128i; SIDE] = bytemuck::cast(square);
        for _ in 0..4 {
            let before = rows;
            for row in 0..SIDE / 2 {
                let (upper, lower) = (before[row], before[row + SIDE / 2]);
                // SAFETY: every x86-64 processor has SSE2.
                (rows[2 * row], rows[2 * row + 1]) =
                    unsafe { (_mm_unpacklo_epi8(upper, lower), _mm_unpackhi_epi8(upper, lower)) };
            }
        }
        return bytemuck::cast(rows);
    }
    let _ = instructions;
    std::array::from_fn(|row| std::array::from_fn(|column| square[column][row]))
}

/// Fills `tile[byte][clock]` from each stream of `stride` symbols, from `start` on. Lanes without a stream get zeros,
/// and clocks past a stream's end get any symbols.
pub fn gather(streams: &[Symbol], stride: usize, start: usize, tile: &mut [[Plane; TILE]], with: Instructions) {
    for (byte, planes) in tile.iter_mut().enumerate() {
        for first_lane in (0..LANES).step_by(SIDE) {
            for (planes, start) in planes.chunks_exact_mut(SIDE).zip((start..stride).step_by(SIDE)) {
                let mut square = [[0; SIDE]; SIDE];
                for (row, lane) in square.iter_mut().zip(first_lane..) {
                    let rest = streams.get(lane * stride + start..).unwrap_or_default();
                    match rest.first_chunk::<SIDE>() {
                        Some(symbols) => *row = symbols.map(|symbol| (symbol >> (8 * byte)) as u8),
                        None => row.iter_mut().zip(rest).for_each(|(to, symbol)| *to = (symbol >> (8 * byte)) as u8),
                    }
                }
                for (plane, column) in planes.iter_mut().zip(transposed(square, with)) {
                    plane[first_lane..first_lane + SIDE].copy_from_slice(&column);
                }
            }
        }
    }
}

/// The reverse of `gather`, for symbols of one or two bytes.
pub fn scatter(streams: &mut [Symbol], stride: usize, start: usize, tile: &[[Plane; TILE]], with: Instructions) {
    for (group, first_lane) in streams.chunks_mut(SIDE * stride).zip((0..LANES).step_by(SIDE)) {
        for (start, first_clock) in (start..stride).step_by(SIDE).zip((0..TILE).step_by(SIDE)) {
            for (byte, planes) in tile.iter().enumerate() {
                let mut square = [[0; SIDE]; SIDE];
                for (row, plane) in square.iter_mut().zip(&planes[first_clock..]) {
                    row.copy_from_slice(&plane[first_lane..first_lane + SIDE]);
                }
                for (stream, row) in group.chunks_mut(stride).zip(transposed(square, with)) {
                    let rest = stream.get_mut(start..).unwrap_or_default();
                    match (byte, rest.first_chunk_mut::<SIDE>()) {
                        (0, Some(symbols)) => *symbols = row.map(Symbol::from),
                        (0, None) => rest.iter_mut().zip(row).for_each(|(symbol, low)| *symbol = low.into()),
                        _ => rest.iter_mut().zip(row).for_each(|(symbol, high)| *symbol |= Symbol::from(high) << 8),
                    }
                }
            }
        }
    }
}
