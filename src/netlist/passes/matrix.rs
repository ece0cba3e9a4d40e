//! The fewest cells for a word whose forms are known: shifts where its matrix has diagonals, and else a table for
//! each byte.

use super::forms::{self, Form};
use super::logic::Logic;
use crate::netlist::{Cell, Net};
use std::collections::BTreeMap;

/// For each bit of a source, the bits of the word that it goes into.
type Images = Vec<u64>;

/// By how many places bits move up, and where they land.
type Diagonals = BTreeMap<i32, u64>;

fn diagonals(images: &[u64]) -> Diagonals {
    let mut diagonals = Diagonals::new();
    for (from, &image) in (0..).zip(images) {
        for to in (0..64).filter(|to| image >> to & 1 == 1) {
            *diagonals.entry(to - from).or_default() |= 1 << to;
        }
    }
    diagonals
}

/// The runs of up to eight bits that hold all that go anywhere.
fn windows(images: &[u64]) -> Vec<std::ops::Range<usize>> {
    let mut windows: Vec<std::ops::Range<usize>> = Vec::new();
    for bit in (0..images.len()).filter(|&bit| images[bit] != 0) {
        match windows.last_mut() {
            Some(window) if bit < window.start + 8 => window.end = bit + 1,
            _ => windows.push(bit..bit + 1),
        }
    }
    windows
}

fn without(images: &[u64], diagonals: &Diagonals) -> Images {
    let left = |(from, &image): (i32, &u64)| {
        let on_diagonal = |(by, landed): (&i32, &u64)| landed & 1u64.checked_shl((from + by) as u32).unwrap_or(0);
        diagonals.iter().map(on_diagonal).fold(image, |image, bit| image & !bit)
    };
    (0..).zip(images).map(left).collect()
}

struct Builder<'a> {
    logic: &'a mut Logic,
    bits: u32,
    source: Net,
}

impl Builder<'_> {
    fn piece(&mut self, low: u32, bits: u32) -> Net {
        self.logic.add_word(Cell::Slice { low }, bits, &[self.source])
    }

    fn shifted(&mut self, by: i32, landed: u64) -> Net {
        let low = landed.trailing_zeros();
        let bits = landed.ilog2() + 1 - low;
        let mut piece = self.piece((low as i32 - by) as u32, bits);
        if landed.count_ones() < bits {
            let mask = self.logic.add_word(Cell::Const(landed >> low), bits, &[]);
            piece = self.logic.add_word(Cell::And, bits, &[piece, mask]);
        }
        if low > 0 {
            let zeros = self.logic.add_word(Cell::Const(0), low, &[]);
            piece = self.logic.add_word(Cell::Join, bits + low, &[piece, zeros]);
        }
        self.logic.add_word(Cell::Cast, self.bits, &[piece])
    }

    fn table(&mut self, low: usize, images: &[u64]) -> Net {
        let address = self.piece(low as u32, images.len() as u32);
        let mut entries = vec![0];
        for image in images {
            entries.extend(entries.clone().into_iter().map(|entry| entry ^ image));
        }
        self.logic.add_word(Cell::Rom(entries.into()), self.bits, &[address])
    }

    fn parity(&mut self, images: &[u64]) -> Net {
        let bits = images.len() as u32;
        let mask = images.iter().rev().fold(0, |high, image| high << 1 | image);
        let mask = self.logic.add_word(Cell::Const(mask), bits, &[]);
        let masked = self.logic.add_word(Cell::And, bits, &[self.source, mask]);
        self.logic.add_word(Cell::Parity, 1, &[masked])
    }

    /// What this source adds to the word.
    fn terms(&mut self, images: &[u64]) -> Vec<Net> {
        let mut longest: Vec<(i32, u64)> = diagonals(images).into_iter().collect();
        if self.bits == 1 && longest.len() > 1 {
            return vec![self.parity(images)];
        }
        longest.sort_by_key(|(_, landed)| std::cmp::Reverse(landed.count_ones()));
        let cost = |count: &usize| {
            let tables = windows(&without(images, &longest[..*count].iter().copied().collect())).len();
            // A shift costs no less than a table, but needs no memory.
            (count + tables, tables)
        };
        let count = (0..=longest.len().min(4)).min_by_key(cost).unwrap_or(0);
        let taken: Diagonals = longest[..count].iter().copied().collect();
        let rest = without(images, &taken);
        let mut terms: Vec<Net> = taken.into_iter().map(|(by, landed)| self.shifted(by, landed)).collect();
        terms.extend(windows(&rest).into_iter().map(|window| self.table(window.start, &rest[window])));
        terms
    }
}

pub fn build(logic: &mut Logic, word: &[Form]) -> Net {
    let bits = word.len() as u32;
    let sources = forms::nets_in(word);
    let mut images: Vec<Images> = sources.iter().map(|&source| vec![0; logic.bits(source) as usize]).collect();
    for (to, form) in word.iter().enumerate() {
        for (source, mask) in &form.terms {
            let images = &mut images[sources.partition_point(|&net| net < source.net)];
            for (from, image) in images.iter_mut().enumerate() {
                *image |= (mask >> from & 1) << to;
            }
        }
    }
    let ones = word.iter().rev().fold(0, |high, form| high << 1 | u64::from(form.one));
    let mut sum = logic.add_word(Cell::Const(ones), bits, &[]);
    for (source, images) in sources.into_iter().zip(images) {
        for term in (Builder { logic, bits, source }).terms(&images) {
            sum = logic.add_word(Cell::Xor, bits, &[sum, term]);
        }
    }
    sum
}
