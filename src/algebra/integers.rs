//! The number theory that fields rest on.

pub fn gcd(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// The distinct primes that divide `n`, smallest first.
pub fn prime_factors(mut n: u32) -> Vec<u32> {
    let mut primes = Vec::new();
    let mut candidate = 2;
    while candidate <= n / candidate {
        if n.is_multiple_of(candidate) {
            primes.push(candidate);
            while n.is_multiple_of(candidate) {
                n /= candidate;
            }
        }
        candidate += 1;
    }
    primes.extend((n > 1).then_some(n));
    primes
}

/// `(p, m)` if `q` is the `m`-th power of a prime `p`.
pub fn prime_power(q: u32) -> Option<(u32, u32)> {
    match prime_factors(q)[..] {
        [p] => Some((p, q.ilog(p))),
        _ => None,
    }
}

/// How many bits hold every value up to `largest`; at least one.
pub fn bits_for(largest: u64) -> u32 {
    (u64::BITS - largest.leading_zeros()).max(1)
}

/// `base` to the power `exponent`, or `u64::MAX` where that overflows.
pub fn saturating_power(base: u32, exponent: usize) -> u64 {
    u64::from(base).saturating_pow(exponent.min(64) as u32)
}
