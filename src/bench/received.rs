//! Received words that test a decoder where decoders go wrong.

use super::stimulus::Word;
use crate::algebra::Symbol;
use crate::code::derivation::interleaved;
use crate::code::patterns::for_each_pattern;
use crate::code::{BlockCode, Derivation};
use fastrand::Rng;
use std::ops::ControlFlow;

pub fn codeword(code: &BlockCode, rng: &mut Rng) -> Vec<Symbol> {
    code.encode(&(0..code.k).map(|_| rng.u32(..code.field.size()) as Symbol).collect::<Vec<_>>())
}

/// A random codeword with the first `erasures` of `places` erased, and random errors in the rest.
fn damage(code: &BlockCode, places: &[usize], erasures: usize, rng: &mut Rng) -> Word {
    // One time in four it is the zero word, so that erased symbols are often truly zero.
    let mut word = if rng.u8(..4) == 0 { vec![0; code.n] } else { codeword(code, rng) };
    let (erased, wrong) = places.split_at(erasures.min(places.len()));
    erased.iter().for_each(|&place| word[place] = 0);
    wrong.iter().for_each(|&place| word[place] = code.field.add(word[place], rng.u32(1..code.field.size()) as Symbol));
    let mut erased = erased.to_vec();
    erased.sort_unstable();
    (word, erased)
}

/// `errors` and `erasures` scattered, in a burst (which may wrap round), or at the two ends, by `layout` modulo 4.
pub fn word(code: &BlockCode, (errors, erasures): (usize, usize), layout: usize, rng: &mut Rng) -> Word {
    let (n, count) = (code.n, (errors + erasures).min(code.n));
    let start = match layout % 4 {
        1 => Some(rng.usize(..n)),
        2 => Some(n - rng.usize(..=count)),
        _ => None,
    };
    let mut places =
        start.map_or_else(|| rng.choose_multiple(0..n, count), |start| (0..count).map(|i| (start + i) % n).collect());
    rng.shuffle(&mut places);
    damage(code, &places, erasures, rng)
}

/// The `index`-th word of an endless round through every weight to t + 3 and every layout. With erasures, every
/// other round has some, mostly at the edge of what can be corrected.
pub fn directed(code: &BlockCode, reach: usize, with_erasures: bool, index: usize, rng: &mut Rng) -> Word {
    if let Some(Derivation::Interleaved(_, depth)) = code.derivation
        && let Some(base) = code.base()
    {
        let chosen = directed(base, reach, with_erasures, index, rng);
        return among_others(code, (base, depth), reach, chosen, rng);
    }
    let weights = reach / 2 + 4;
    // From t downwards, so that a short run still meets the hardest cases.
    let (errors, round) = ((weights - 4 + weights - index % weights) % weights, index / weights);
    let room = reach.saturating_sub(2 * errors);
    let fewer = rng.usize(..=room);
    let erasures =
        if with_erasures && (index + round) % 2 == 1 { rng.choice([room, room, room + 1, fewer]) } else { None };
    word(code, (errors, erasures.unwrap_or(0)), round / 2, rng)
}

/// A frame of interleaved words, of which one is `chosen`. The others can be corrected, but for one now and then.
pub fn among_others(
    code: &BlockCode,
    (base, depth): (&BlockCode, usize),
    reach: usize,
    chosen: Word,
    rng: &mut Rng,
) -> Word {
    let other = |_| {
        let errors = if rng.usize(..16 * depth) == 0 { reach / 2 + 1 } else { rng.usize(..=reach / 2) };
        word(base, (errors, 0), rng.usize(..4), rng).0
    };
    let mut words: Vec<Vec<Symbol>> = (1..depth).map(other).collect();
    let turn = rng.usize(..depth);
    words.insert(turn, chosen.0);
    (code.masked(interleaved(&words)), chosen.1.iter().map(|place| place * depth + turn).collect())
}

/// Every pattern of up to `t` errors, each on a random codeword.
pub fn every_pattern(code: &BlockCode, t: usize, rng: &mut Rng) -> Vec<Word> {
    let (mut words, places) = (Vec::new(), crate::algebra::Matrix::from_fn(code.n, 0, |_, _| 0));
    for weight in 0..=t {
        let _ = for_each_pattern::<()>(&code.field, &places, weight, &mut |pattern, _| {
            let mut word = codeword(code, rng);
            pattern.iter().for_each(|&(place, value)| word[place] = code.field.add(word[place], value));
            words.push((word, vec![]));
            ControlFlow::Continue(())
        });
    }
    words
}
