//! From messages and their CRCs to the CRC's parameters.

use super::{Candidate, ranked};
use crate::algebra::{Field, Matrix, Poly, Symbol};
use crate::code::crc::number_of;
use crate::code::crc_catalogue::{CATALOGUE, Entry};
use crate::code::{Code, Crc};

const MOST_EQUIVALENTS: usize = 3;

/// A message and its CRC.
pub type Sample = (Vec<u8>, u128);

/// For words of bytes that end in their CRC, with its high byte first or last.
pub fn appended(words: &[Vec<Symbol>]) -> Vec<Candidate> {
    let Some(words) = words
        .iter()
        .map(|word| word.iter().map(|&symbol| u8::try_from(symbol).ok()).collect())
        .collect::<Option<Vec<Vec<u8>>>>()
    else {
        return vec![];
    };
    if words.iter().flatten().all(|&bit| bit < 2) {
        return serial(&words);
    }
    // The evidence counts on bytes that could have been anything.
    if words.iter().flatten().all(|&byte| byte < 16) {
        return vec![];
    }
    let mut candidates = Vec::new();
    for (bytes, high_first) in (1..=16)
        .filter(|&bytes| words.iter().all(|word| word.len() > bytes))
        .flat_map(|bytes| [(bytes, true), (bytes, false)])
    {
        let split = |word: &Vec<u8>| {
            let (message, crc) = word.split_at(word.len() - bytes);
            let value = |high: u128, &byte: &u8| high << 8 | u128::from(byte);
            (message.to_vec(), if high_first { crc.iter().fold(0, value) } else { crc.iter().rev().fold(0, value) })
        };
        let samples: Vec<Sample> = words.iter().take(64).map(split).collect();
        candidates.extend((8 * bytes - 7..=8 * bytes).flat_map(|width| crcs(&samples, width)));
    }
    candidates
}

/// For words of bits that end in their CRC's. Sent a bit at a time, a model and its mirror image are the same.
fn serial(words: &[Vec<u8>]) -> Vec<Candidate> {
    let mut frames: Vec<Vec<Symbol>> = words.iter().map(|word| word.iter().map(|&bit| bit.into()).collect()).collect();
    frames.retain(|frame| frame.contains(&1));
    frames.sort();
    frames.dedup();
    let fitting = |entry: &Entry| {
        let code: Code = entry.spec().parse().ok()?;
        let crc = code.as_crc()?;
        let fits = frames.iter().all(|frame| frame.len() > crc.width && crc.accepts(crc.init, frame));
        // Ahead of the shortened cyclic code that it also is.
        fits.then(|| Candidate::new(entry.spec(), (crc.width * frames.len()) as f64 - 7.0, u32::from(!crc.refin)))
    };
    let found: Vec<Candidate> = CATALOGUE.iter().filter_map(fitting).collect();
    let are_several = found.len() > 1;
    found
        .into_iter()
        .map(|found| {
            found.with_caveat(
                are_several,
                "a bit at a time, these are the same; the order of a byte's bits tells them apart",
            )
        })
        .collect()
}

/// `candidate`, and after it the other models that compute the same.
fn with_equivalents(candidate: Candidate) -> Vec<Candidate> {
    let others =
        candidate.spec.parse::<Code>().ok().and_then(|code| Some(code.as_crc()?.equivalents())).unwrap_or_default();
    let caveat = "those that differ only in init and xorout give every message of bytes the same CRC";
    let applies = !others.is_empty() && candidate.caveat.is_none();
    let candidate = candidate.with_caveat(applies, caveat);
    let other = |crc: &Crc| Candidate {
        spec: format!("crc:{}", crc.keys()),
        oddness: candidate.oddness + 4,
        ..candidate.clone()
    };
    std::iter::once(candidate.clone()).chain(others.iter().take(MOST_EQUIVALENTS).map(other)).collect()
}

pub fn crcs(samples: &[Sample], width: usize) -> Vec<Candidate> {
    let mut samples: Vec<&Sample> = samples.iter().collect();
    samples.sort_by_key(|(message, crc)| (message.len(), message.clone(), *crc));
    samples.dedup();
    if samples.iter().any(|(_, crc)| crc.unbounded_shr(width as u32) != 0) {
        return vec![];
    }
    let (fits, bits) = (
        |crc: &Crc| samples.iter().all(|(message, value)| crc.of_bytes(message) == *value),
        (width * samples.len()) as f64,
    );
    let listed = CATALOGUE.iter().filter(|entry| usize::from(entry.width) == width).map(|entry| entry.spec());
    let listed = listed.filter(|spec| spec.parse::<Code>().is_ok_and(|code| code.as_crc().is_some_and(fits)));
    let mut candidates: Vec<Candidate> = listed.map(|spec| Candidate::new(spec, bits - 8.0, 0)).collect();
    if candidates.is_empty() {
        for (refin, refout) in [(false, false), (true, true), (false, true), (true, false)] {
            let (found, is_determined) = solve(
                &samples,
                Crc { width, generator: Poly::one(), init: 0, refin, refout, xorout: 0, multiples: Default::default() },
            )
            .unwrap_or_default();
            let caveat = "init and xorout trade against each other; messages of another length would settle them";
            let evidence = bits - (width * if is_determined { 3 } else { 2 }) as f64 - 4.0;
            let candidate = |(crc, oddness): (Crc, u32)| {
                Candidate::new(format!("crc:{}", crc.keys()), evidence, oddness).with_caveat(!is_determined, caveat)
            };
            candidates.extend(found.into_iter().filter(fits).zip(u32::from(refin != refout)..).map(candidate));
        }
    }
    ranked(candidates.into_iter().flat_map(with_equivalents).collect())
}

/// The CRCs that could fit, the most usual first, and whether the lengths were enough to tell init from xorout.
fn solve(samples: &[&Sample], mut crc: Crc) -> Option<(Vec<Crc>, bool)> {
    let (binary, width) = (Field::binary(), crc.width);
    let codeword = |(message, value): &Sample| {
        Poly::from_high(
            &message.iter().flat_map(|&byte| crc.bits_of(byte)).chain(crc.bits_sent(*value)).collect::<Vec<_>>(),
        )
    };
    // Between two messages of one length init and xorout cancel, and a multiple of g(x) is left.
    let pairs = samples.windows(2).filter(|pair| pair[0].0.len() == pair[1].0.len() && pair[0].0.len() <= 4096);
    let common = pairs
        .fold(Poly::default(), |common, pair| codeword(pair[0]).sub(&binary, &codeword(pair[1])).gcd(&binary, &common));
    // A few samples often share a small factor by chance.
    let extra = common.degree().checked_sub(width).filter(|&extra| extra <= 8)?;
    let mut quotients =
        (1u128 << extra..2 << extra).map(|digits| common.div_rem(&binary, &Poly::from_digits(digits, 2)));
    crc.generator = quotients.find(|(quotient, remainder)| remainder.is_zero() && quotient.coefficient(0) == 1)?.0;

    let with_init = |init: u128| {
        let plain = Crc { init, xorout: 0, ..crc.clone() };
        Crc { xorout: plain.of_bytes(&samples[0].0) ^ samples[0].1, ..plain }
    };
    let errors = |init: u128| {
        let guess = with_init(init);
        samples
            .iter()
            .flat_map(|(message, value)| guess.bits_sent(guess.of_bytes(message) ^ value))
            .collect::<Vec<Symbol>>()
    };
    let at_zero = errors(0);
    let effect = |bit: usize| errors(1 << bit).iter().zip(&at_zero).map(|(a, b)| a ^ b).collect();
    let solved = number_of(Matrix::from_rows((0..width).rev().map(effect)).transposed().solve(&binary, &at_zero)?);
    let mut found: Vec<Crc> = [0, u128::MAX >> (128 - width), solved].map(with_init).to_vec();
    found.sort_by_key(|crc| crc.xorout != 0 && crc.xorout.count_ones() as usize != width);
    Some((found, samples.iter().any(|(message, _)| message.len() != samples[0].0.len())))
}
