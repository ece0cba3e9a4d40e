//! What a bounded-distance decoder should achieve, and how sure a measured rate is.

use super::Channel;
use crate::code::{BlockCode, Derivation};
use crate::error::Result;

/// The normal quantile for a 95% interval.
const Z: f64 = 1.959_963_984_540_054;

/// Wilson's 95% interval for a rate, which stays sound when events are few or none.
pub fn interval(events: u64, trials: u64) -> [f64; 2] {
    let (x, n) = (events as f64, trials.max(1) as f64);
    let (centre, spread) = (x + Z * Z / 2.0, Z * (x * (n - x) / n + Z * Z / 4.0).sqrt());
    let bound = |sign: f64| (centre + sign * spread) / (n + Z * Z);
    [if events == 0 { 0.0 } else { bound(-1.0) }, if events == trials { 1.0 } else { bound(1.0) }]
}

/// The chance of at least `fewest` hits in `n` tries. The terms are summed, not taken from 1, so a tiny tail is exact.
fn binomial_tail(n: usize, p: f64, fewest: usize) -> f64 {
    if fewest == 0 || fewest > n || p == 0.0 || p == 1.0 {
        return f64::from(fewest == 0 || (fewest <= n && p == 1.0));
    }
    let (mut log_choices, mut tail) = (0.0, 0.0);
    for hits in 1..=n {
        log_choices += ((n + 1 - hits) as f64 / hits as f64).ln();
        if hits >= fewest {
            tail += (log_choices + hits as f64 * p.ln() + (n - hits) as f64 * (-p).ln_1p()).exp();
        }
    }
    f64::min(tail, 1.0)
}

/// What a code's error rate depends on.
#[derive(Clone, Copy)]
pub struct Strength {
    /// Of each codeword, of which a frame has `depth`.
    n: usize,
    q: u32,
    reach: usize,
    depth: usize,
}

impl Strength {
    pub fn of(code: &BlockCode) -> Result<Strength> {
        let depth = if let Some(Derivation::Interleaved(_, depth)) = code.derivation { depth } else { 1 };
        Ok(Strength { n: code.n / depth, q: code.field.size(), reach: code.reach()?, depth })
    }
}

/// The chance that some word of a frame ends up with 2·errors + erasures past its reach.
pub fn word_error_rate(channel: Channel, level: f64, Strength { n, q, reach, depth }: Strength) -> f64 {
    let too_many = reach / 2 + 1;
    let of_word = |turn: usize| match channel {
        Channel::Symmetric => binomial_tail(n, level, too_many),
        Channel::Erasure => binomial_tail(n, level, reach + 1),
        Channel::Burst => {
            // A burst's two ends are wrong for certain.
            let length = level as usize;
            let places = (turn..length).step_by(depth);
            let ends = places.clone().filter(|&place| place == 0 || place + 1 == length).count();
            binomial_tail(places.count() - ends, 1.0 - 1.0 / f64::from(q), too_many.saturating_sub(ends))
        }
    };
    (0..depth).map(of_word).fold(0.0, |any, one| any + (1.0 - any) * one)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_are_those_of_exact_arithmetic() {
        // From Python's fractions.
        for (channel, level, code, reach, expected) in [
            (Channel::Symmetric, 0.1, (7, 2), 2, 0.1496944),
            (Channel::Symmetric, 0.001, (255, 256), 32, 1.06095081120e-25),
            (Channel::Erasure, 0.1, (255, 256), 32, 7.57297697117e-02),
            (Channel::Burst, 4.0, (15, 16), 4, 255.0 / 256.0),
            (Channel::Burst, 2.0, (15, 16), 4, 0.0),
            (Channel::Burst, 1.0, (15, 16), 1, 1.0),
        ] {
            let rate = word_error_rate(channel, level, Strength { n: code.0, q: code.1, reach, depth: 1 });
            assert!((rate - expected).abs() <= 1e-9 * expected, "{channel:?} at {level}: {rate}");
        }
    }

    #[test]
    fn intervals_are_newcombes_examples() {
        for (events, trials, expected) in
            [(81, 263, [0.2553, 0.3662]), (0, 20, [0.0, 0.1611]), (1, 29, [0.0061, 0.1718])]
        {
            assert_eq!(interval(events, trials).map(|bound| (bound * 1e4).round() / 1e4), expected);
        }
    }
}
