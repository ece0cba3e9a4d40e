//! From what a scrambler or descrambler gives for zeros, and for a single 1, to its kind, taps and seed.

use crate::algebra::sequence::minimal_polynomial;
use crate::algebra::{Field, Poly, Symbol};
use crate::code::{Scrambler, ScramblerKind};

/// The outputs for a frame of zeros, and for one of the same length that begins with a 1.
pub struct ScramblerResponses<'a> {
    pub to_zeros: &'a [Symbol],
    pub to_impulse: &'a [Symbol],
}

/// The scrambler with the shortest delay line that gives both responses, or whose descrambler does.
pub fn scrambler(responses: &ScramblerResponses, descrambles: bool) -> Option<Scrambler> {
    let &ScramblerResponses { to_zeros, to_impulse } = responses;
    let recurrence = |terms: &[Symbol]| minimal_polynomial(&Field::binary(), terms).reciprocal();
    // The 1 alone changes one bit of an additive scrambler's output. Otherwise it brings out the taps, or their inverse.
    let echo: Vec<Symbol> = to_zeros.iter().zip(to_impulse).map(|(a, b)| a ^ b).collect();
    let kind = if echo.get(1..)?.contains(&1) { ScramblerKind::SelfSync } else { ScramblerKind::Additive };
    let taps = match kind {
        ScramblerKind::Additive => recurrence(to_zeros),
        ScramblerKind::SelfSync if descrambles => Poly::from_low(echo),
        ScramblerKind::SelfSync => recurrence(&echo),
    };
    // Any bits at all follow some recurrence of half their length.
    if taps.degree() == 0 || taps.coefficient(0) == 0 || 2 * taps.degree() + 20 > to_zeros.len() {
        return None;
    }
    let zeros = vec![0; to_zeros.len()];
    let seed = if descrambles && kind == ScramblerKind::SelfSync {
        Scrambler::line_before(&taps, &zeros, to_zeros)
    } else {
        Scrambler::line_before(&taps, to_zeros, &zeros)
    };
    let found = Scrambler { kind, taps, seed };
    let mut impulse = zeros.clone();
    impulse[0] = 1;
    let respond = |input: &[Symbol]| if descrambles { found.descramble(input) } else { found.scramble(input) };
    (respond(&zeros) == to_zeros && respond(&impulse) == to_impulse).then_some(found)
}
