//! Naming the code behind some data.

mod binary;
mod crc;
mod derived;
mod reed_solomon;
mod scrambler;
mod sequence;
#[cfg(test)]
mod tests;

pub use crc::crcs;
pub use derived::block_codes;
pub use scrambler::{ScramblerResponses, scrambler};
pub use sequence::sequences;

use crate::algebra::Symbol;
use crate::algebra::integers::prime_power;
use crate::data::BitOrder;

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
    pub caveat: Option<String>,
    /// The words were bytes, and the code's symbols are cut from their bits.
    pub packing: Option<BitOrder>,
    /// How many of the symbols that were compared do not fit.
    pub errors: usize,
    pub compared: usize,
}

impl Candidate {
    fn new(spec: String, evidence: f64, oddness: u32) -> Candidate {
        Candidate { spec, evidence, oddness, caveat: None, packing: None, errors: 0, compared: 0 }
    }

    fn with_caveat(self, applies: bool, caveat: &str) -> Candidate {
        Candidate { caveat: applies.then(|| caveat.into()).or(self.caveat), ..self }
    }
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

/// How many of `count` different words speak for a code of this dimension. Sums of codewords are codewords anyway, so
/// only the independent ones do; but once they span the code, every further word might have left it.
fn witnesses(count: usize, independent: usize, dimension: usize) -> usize {
    if independent == dimension { count } else { independent }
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

fn as_they_are(words: &[Vec<Symbol>], size: Option<u32>) -> Vec<Candidate> {
    let mut candidates = block_codes(words, size);
    candidates.extend(crc::appended(words));
    if let [sequence] = words {
        candidates.extend(sequences(sequence, size));
    }
    candidates
}

/// Bytes as symbols of `width` bits, less those at the end that are fill in every word.
fn unpacked(words: &[Vec<Symbol>], width: usize, order: BitOrder) -> Vec<Vec<Symbol>> {
    let unpack = |word: &Vec<Symbol>| {
        let bits: Vec<Symbol> = word.iter().flat_map(|&byte| order.bits_of(byte as u8)).collect();
        bits.chunks_exact(width).map(|bits| order.symbol_of(bits.iter().copied())).collect()
    };
    let mut symbols: Vec<Vec<Symbol>> = words.iter().map(unpack).collect();
    let run_of = |fill: Symbol| {
        let is_fill =
            |back: &usize| symbols.iter().all(|word| word.len() > back + 1 && word[word.len() - 1 - back] == fill);
        (0..7 / width).take_while(is_fill).count()
    };
    let zeros = if words.len() > 1 || width > 1 { run_of(0) } else { 0 };
    let ones = if width == 1 && run_of(1) * words.len() > 7 { run_of(1) } else { 0 };
    for word in &mut symbols {
        word.truncate(word.len() - zeros.max(ones));
    }
    symbols
}

/// Tries everything: codewords of one length, messages that each end in their CRC, or one generator's output; as
/// symbols, and if they are bytes, as a stream of bits.
pub fn from_words(words: &[Vec<Symbol>], size: Option<u32>) -> Vec<Candidate> {
    let mut candidates = as_symbols_or_bits(words, size);
    if words.len() > 1 && candidates.first().is_none_or(|best| best.evidence < ENOUGH_EVIDENCE) {
        candidates.extend(wrapped_sequences(&words.concat(), size));
    }
    ranked(candidates)
}

/// For lines that have been joined.
fn wrapped_sequences(terms: &[Symbol], size: Option<u32>) -> Vec<Candidate> {
    let mut candidates = sequences(terms, size);
    if size.is_none() && terms.iter().max().is_some_and(|largest| (16..256).contains(largest)) {
        for order in [BitOrder::HighFirst, BitOrder::LowFirst] {
            let bits: Vec<Symbol> = terms.iter().flat_map(|&byte| order.bits_of(byte as u8)).collect();
            candidates
                .extend(sequences(&bits, Some(2)).into_iter().map(|found| Candidate { packing: Some(order), ..found }));
        }
    }
    candidates.into_iter().map(|found| found.with_caveat(true, "the lines were joined into one sequence")).collect()
}

fn as_symbols_or_bits(words: &[Vec<Symbol>], size: Option<u32>) -> Vec<Candidate> {
    let mut candidates = ranked(as_they_are(words, size));
    let largest = words.iter().flatten().copied().max().unwrap_or(0);
    // A code over bytes is a binary code too, but a longer story. A sequence of bytes is often a shorter one in bits.
    let is_settled =
        candidates.first().is_some_and(|best| best.evidence >= ENOUGH_EVIDENCE && !best.spec.starts_with("lfsr"));
    if size.is_some() || is_settled || !(16..256).contains(&largest) {
        return candidates;
    }
    for order in [BitOrder::HighFirst, BitOrder::LowFirst] {
        for width in [1, 3, 4, 5, 6, 7, 10] {
            let symbols = unpacked(words, width, order);
            let found =
                if width == 1 { as_they_are(&symbols, Some(2)) } else { block_codes(&symbols, Some(1 << width)) };
            let cost = if width == 1 { 1.0 } else { 4.0 };
            let oddness = u32::from(order == BitOrder::LowFirst);
            let packed = |found: Candidate| Candidate {
                evidence: found.evidence - cost,
                oddness: found.oddness + oddness,
                packing: Some(order),
                ..found
            };
            candidates.extend(found.into_iter().map(packed));
        }
    }
    ranked(candidates)
}

/// What would help, when nothing fits these words.
pub fn advice(words: &[Vec<Symbol>]) -> String {
    let lengths: std::collections::HashSet<usize> = words.iter().map(Vec::len).collect();
    let help = match words {
        _ if words.iter().flatten().all(|&symbol| symbol == 0) => {
            "zeros fit every code, so give words that are not all zero"
        }
        [word] if word.len() > 300 => {
            "if this is several words end to end, give --length; a sequence needs twice its register's length in a row with no error"
        }
        [_] => {
            "give four or more words, a line each; a sequence needs twice its register's length, and 20 symbols more"
        }
        _ if lengths.len() == words.len() => {
            "a CRC that is not in the catalogue needs three frames of one length, and one of another; the words of a block code all have one length"
        }
        _ if words.len() < 6 => "give eight or more different words, with no errors",
        _ => {
            "one error, or a header, a sync word or fill that the code does not cover, hides it; remove those, and descramble the words if they are scrambled"
        }
    };
    format!("nothing fits: {help}")
}
