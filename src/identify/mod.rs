//! Naming the code behind some data.

mod crc;
mod reed_solomon;
mod scrambler;
mod sequence;
#[cfg(test)]
mod tests;

pub use crc::crcs;
pub use reed_solomon::block_codes;
pub use scrambler::{ScramblerResponses, scrambler};
pub use sequence::sequences;

use crate::algebra::Symbol;
use crate::algebra::integers::prime_power;

/// With less evidence than this a match is not worth naming, and with less than the second it may be chance.
const LEAST_EVIDENCE: f64 = 4.0;
pub const ENOUGH_EVIDENCE: f64 = 20.0;

#[derive(Clone, Debug)]
pub struct Candidate {
    pub spec: String,
    /// In bits: how unlikely so good a match would be by chance, after allowing for everything that was tried.
    pub evidence: f64,
    /// How far it is from the usual conventions. The same code can often be described in several ways.
    oddness: u32,
    /// What the data leaves open.
    pub caveat: Option<&'static str>,
}

/// Best first: those about as well supported as the best, by how usual they are.
fn ranked(mut candidates: Vec<Candidate>) -> Vec<Candidate> {
    let best = candidates.iter().map(|candidate| candidate.evidence).fold(0.0, f64::max);
    candidates.retain(|candidate| candidate.evidence >= LEAST_EVIDENCE && candidate.evidence > best - 12.0);
    candidates.sort_by(|a, b| (b.evidence - f64::from(b.oddness)).total_cmp(&(a.evidence - f64::from(a.oddness))));
    let mut seen = std::collections::HashSet::new();
    candidates.retain(|candidate| seen.insert(candidate.spec.clone()));
    candidates
}

/// The field sizes that symbols up to `largest` suggest, if at least `least` elements are needed.
fn likely_sizes(largest: Symbol, least: u32) -> Vec<u32> {
    let least = least.max(u32::from(largest) + 1).max(2);
    let binary = [1, 2].map(|factor| factor * least.next_power_of_two()).into_iter().chain([256]);
    let odd = (least..least + least / 4 + 8).filter(|&q| q % 2 == 1 && prime_power(q).is_some()).take(24).chain([929]);
    let mut sizes: Vec<u32> = binary.chain(odd).filter(|&q| (least..=1 << 16).contains(&q)).collect();
    sizes.sort_unstable();
    sizes.dedup();
    sizes
}

/// Tries everything: codewords of one length, messages that each end in their CRC, or one generator's output.
pub fn from_words(words: &[Vec<Symbol>], size: Option<u32>) -> Vec<Candidate> {
    let mut candidates = block_codes(words, size);
    candidates.extend(crc::appended(words));
    if let [sequence] = words {
        candidates.extend(sequences(sequence, size));
    }
    ranked(candidates)
}
