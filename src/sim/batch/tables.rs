//! What the programs of a batch look things up in.

use crate::netlist::Net;
use std::collections::HashMap;

/// A map of bytes that is linear over GF(2).
#[derive(Clone, Copy)]
pub struct Linear {
    /// The image of each bit, in every byte of a word.
    pub images: [u64; 8],
    /// The images of a byte's two halves.
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    pub halves: [[u8; 16]; 2],
    /// Byte 7 - i holds the bits whose parity is bit i of the image, as `gf2p8affineqb` takes it.
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    pub matrix: u64,
}

/// A plane of a RAM, and the control's slots for its address and, when writing, its enable.
#[derive(Clone, Copy)]
pub struct Access {
    pub first: usize,
    pub entry_blocks: usize,
    pub depth: usize,
    pub address: u32,
    pub enable: Option<u32>,
}

/// A ring's number, and the control's slots for its enable and its clear.
#[derive(Clone, Copy)]
pub struct Shift {
    pub ring: usize,
    pub enable: Option<u32>,
    pub clear: Option<u32>,
}

#[derive(Default)]
pub struct Tables {
    pub linear: Vec<Linear>,
    pub entries: Vec<u8>,
    pub accesses: Vec<Access>,
    pub shifts: Vec<Shift>,
    /// Each a ring's number and a stage of it.
    pub stages: Vec<(usize, usize)>,
    /// The cells that go by lane, and for a RAM its first block.
    pub cells: Vec<(Net, usize)>,
    /// For each tabulated cell, where the entries of each byte of its value begin.
    pub tabulated: HashMap<Net, Vec<usize>>,
    known_linear: HashMap<[u8; 8], usize>,
    known_entries: HashMap<Vec<u8>, usize>,
}

impl Tables {
    /// The map that takes bit i to `images[i]`.
    pub fn linear(&mut self, images: [u8; 8]) -> usize {
        *self.known_linear.entry(images).or_insert_with(|| {
            let image = |byte: usize| (0..8).filter(|bit| byte >> bit & 1 == 1).fold(0, |sum, bit| sum ^ images[bit]);
            let row = |out: usize| (0..8).fold(0, |row, bit| row | (images[bit] >> out & 1) << bit);
            self.linear.push(Linear {
                images: images.map(|image| u64::from_ne_bytes([image; 8])),
                halves: [std::array::from_fn(image), std::array::from_fn(|half| image(half << 4))],
                matrix: u64::from_be_bytes(std::array::from_fn(row)),
            });
            self.linear.len() - 1
        })
    }

    pub fn add_entries(&mut self, entries: Vec<u8>) -> usize {
        *self.known_entries.entry(entries).or_insert_with_key(|entries| {
            self.entries.extend(entries);
            self.entries.len() - entries.len()
        })
    }
}
