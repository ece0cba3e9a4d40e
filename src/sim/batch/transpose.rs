//! Between streams of symbols, one for each lane and stored end to end, and planes, one for each clock.

use super::kernels::{Job, Kernels};
use super::{Instructions, LANES, Plane};
use crate::algebra::Symbol;

/// How many clocks are turned at a time: a cache line of each stream.
pub const TILE: usize = 32;
pub(super) const SIDE: usize = 16;

/// Two squares of bytes, side by side.
pub(super) type Squares = [[u8; 2 * SIDE]; SIDE];

/// The planes of one byte of the symbols. Place p of the streams is plane p modulo `TILE`.
#[derive(Clone)]
#[repr(align(64))]
pub struct Tile(pub [Plane; TILE]);

struct Gather<'a> {
    streams: &'a [Symbol],
    stride: usize,
    start: usize,
    tiles: &'a mut [Tile],
}

struct Scatter<'a> {
    streams: &'a mut [Symbol],
    stride: usize,
    end: usize,
    tiles: &'a [Tile],
}

/// Fills a tile for each byte from the streams of `stride` symbols, from `start` on, which is a multiple of `TILE`.
/// Lanes without a stream get zeros, and places past a stream's end get the next one's symbols.
pub fn gather(streams: &[Symbol], stride: usize, start: usize, tiles: &mut [Tile], with: Instructions) {
    with.run(Gather { streams, stride, start, tiles });
}

/// Puts the last `TILE` places before `end` into the streams, or all of them if there are fewer.
pub fn scatter(streams: &mut [Symbol], stride: usize, end: usize, tiles: &[Tile], with: Instructions) {
    with.run(Scatter { streams, stride, end, tiles });
}

impl Job for Gather<'_> {
    #[inline(always)]
    fn work(self, kernels: impl Kernels) {
        for (byte, tile) in self.tiles.iter_mut().enumerate() {
            for first_lane in (0..LANES).step_by(SIDE) {
                let mut rows: Squares = [[0; TILE]; SIDE];
                for (row, lane) in rows.iter_mut().zip(first_lane..) {
                    let rest = self.streams.get(lane * self.stride + self.start..).unwrap_or_default();
                    // There are too many streams for the processor to follow by itself.
                    kernels.fetch(rest.get(2 * TILE..).unwrap_or(rest));
                    *row = match (byte, rest.first_chunk()) {
                        (0, Some(symbols)) => kernels.low_bytes(symbols),
                        _ => bytes_of(rest, byte),
                    };
                }
                for (clock, row) in kernels.transposed(rows).iter().enumerate() {
                    tile.0[clock][first_lane..][..SIDE].copy_from_slice(&row[..SIDE]);
                    tile.0[clock + SIDE][first_lane..][..SIDE].copy_from_slice(&row[SIDE..]);
                }
            }
        }
    }
}

#[inline(never)]
fn bytes_of(symbols: &[Symbol], byte: usize) -> [u8; TILE] {
    let mut row = [0; TILE];
    row.iter_mut().zip(symbols).for_each(|(to, symbol)| *to = (symbol >> (8 * byte)) as u8);
    row
}

impl Job for Scatter<'_> {
    #[inline(always)]
    fn work(self, kernels: impl Kernels) {
        let start = self.end.saturating_sub(TILE);
        for (byte, tile) in self.tiles.iter().enumerate() {
            for (group, first_lane) in self.streams.chunks_mut(SIDE * self.stride).zip((0..LANES).step_by(SIDE)) {
                let mut rows: Squares = [[0; TILE]; SIDE];
                for (row, place) in rows.iter_mut().zip(start..) {
                    row[..SIDE].copy_from_slice(&tile.0[place % TILE][first_lane..][..SIDE]);
                    row[SIDE..].copy_from_slice(&tile.0[(place + SIDE) % TILE][first_lane..][..SIDE]);
                }
                for (stream, row) in group.chunks_mut(self.stride).zip(&kernels.transposed(rows)) {
                    let rest = stream.get_mut(start..).unwrap_or_default();
                    match (byte, rest.first_chunk_mut()) {
                        (0, Some(symbols)) => *symbols = kernels.widened(row),
                        _ => put_bytes(rest, byte, row),
                    }
                }
            }
        }
    }
}

/// The low bytes must come first.
#[inline(never)]
fn put_bytes(symbols: &mut [Symbol], byte: usize, row: &[u8; TILE]) {
    let kept: Symbol = if byte == 0 { 0 } else { 0xff };
    symbols
        .iter_mut()
        .zip(row)
        .for_each(|(symbol, &part)| *symbol = (*symbol & kept) | Symbol::from(part) << (8 * byte));
}
