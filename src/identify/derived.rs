//! Block codes as they are, or under interleaving, a mask or an overall parity symbol. Each is undone, and what is
//! left identified.

use super::{Candidate, binary, ranked, reed_solomon};
use crate::algebra::Symbol;
use crate::algebra::notation::vector_in_hex;
use crate::code::derivation::strand;
use crate::code::{Code, Order};
use std::collections::HashSet;

const DEEPEST_INTERLEAVING: usize = 16;
const LONGEST_WORD: usize = 8192;
const LONGEST_BINARY_WORD: usize = 1 << 16;
const MOST_WORDS: usize = 128;

fn plain(words: &[Vec<Symbol>], size: Option<u32>) -> Vec<Candidate> {
    let mut seen = HashSet::new();

    let words: Vec<Vec<Symbol>> = words
        .iter()
        .filter(|word| word.iter().any(|&symbol| symbol != 0) && seen.insert(*word))
        .take(MOST_WORDS)
        .cloned()
        .collect();
    let is_binary = size.map_or(words.iter().flatten().all(|&symbol| symbol < 2), |size| size == 2);
    match words.first().map(Vec::len) {
        Some(2..=LONGEST_BINARY_WORD) if is_binary => binary::codes(&words),
        Some(2..=LONGEST_WORD) => reed_solomon::codes(&words, size),
        _ => vec![],
    }
}

/// The same candidate with one more key, whose choice took `cost` bits.
fn with_key(candidate: Candidate, key: &str, cost: f64) -> Option<Candidate> {
    let code: Code = format!("{},{key}", candidate.spec).parse().ok()?;
    Some(Candidate { spec: code.to_string(), evidence: candidate.evidence - cost, ..candidate })
}

fn sum(a: &[Symbol], b: &[Symbol]) -> Vec<Symbol> {
    a.iter().zip(b).map(|(a, b)| a ^ b).collect()
}

fn plain_or_extended(words: &[Vec<Symbol>], size: Option<u32>) -> Vec<Candidate> {
    let mut candidates = plain(words, size);
    if words.iter().all(|word| word.len() > 2 && word.iter().fold(0, |sum, symbol| sum ^ symbol) == 0) {
        let bodies: Vec<Vec<Symbol>> = words.iter().map(|word| word[..word.len() - 1].to_vec()).collect();
        // Each word has one more check to its credit. Bodies that sum to zero by themselves would just end in 0.
        let credit = words.len().min(MOST_WORDS) as f64 - 2.0;
        if words.iter().any(|word| word.last() != Some(&0)) {
            candidates
                .extend(plain(&bodies, size).into_iter().filter_map(|found| with_key(found, "extend=true", -credit)));
        }
    }
    candidates
}

/// In characteristic 2 a mask cancels from the sum of two words.
fn masked(words: &[Vec<Symbol>], size: Option<u32>) -> Vec<Candidate> {
    let [first, others @ ..] = words else { return vec![] };
    let sums: Vec<Vec<Symbol>> = others.iter().map(|word| sum(first, word)).collect();
    let with_mask = |found: Candidate| {
        let code: Code = found.spec.parse().ok()?;
        let block = code.as_block().filter(|block| block.field.characteristic() == 2 && code.order == Order::High)?;
        if first.iter().any(|&symbol| u32::from(symbol) >= block.field.size()) {
            return None;
        }
        let mask = sum(first, &block.encode(&first[..block.k])).split_off(block.k);
        let erased = with_key(found.clone(), "mask=erased", 2.0).filter(|erased| {
            erased
                .spec
                .parse::<Code>()
                .is_ok_and(|code| code.as_block().is_some_and(|block| block.encode(&first[..block.k]) == *first))
        });
        let key = format!("mask={}", vector_in_hex(&block.field, &mask));
        mask.iter().any(|&symbol| symbol != 0).then(|| erased.or_else(|| with_key(found, &key, 2.0)))?
    };
    if sums.is_empty() {
        vec![]
    } else {
        ranked(plain_or_extended(&sums, size)).into_iter().take(12).filter_map(with_mask).collect()
    }
}

pub fn block_codes(words: &[Vec<Symbol>], size: Option<u32>) -> Vec<Candidate> {
    let n = words.first().map_or(0, Vec::len);
    if words.iter().any(|word| word.len() != n) {
        return vec![];
    }
    let mut candidates = Vec::new();
    for depth in (1..=DEEPEST_INTERLEAVING).filter(|&depth| n.is_multiple_of(depth) && n >= 3 * depth) {
        let strands: Vec<Vec<Symbol>> =
            words.iter().flat_map(|word| (0..depth).map(move |first| strand(word, first, depth))).collect();
        let found = ranked(plain_or_extended(&strands, size)).into_iter().take(24).chain(masked(&strands, size));
        match depth {
            1 => candidates.extend(found),
            _ => candidates.extend(found.filter_map(|found| with_key(found, &format!("interleave={depth}"), 4.0))),
        }
    }
    ranked(candidates)
}
