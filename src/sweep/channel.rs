//! What happens to a codeword on its way.

use crate::algebra::{Field, Symbol};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

/// Each has one number to vary: a probability for each symbol, or a burst's length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Channel {
    /// A symbol becomes any of the others with equal chance.
    Symmetric,
    /// One burst a word, within the word. Its ends are wrong, and the symbols between are random.
    Burst,
    Erasure,
}

/// How many symbols were changed and erased.
#[derive(Clone, Copy)]
pub struct Damage {
    pub errors: usize,
    pub erasures: usize,
}

impl Channel {
    /// Calls `erase` with each erased place, in order.
    pub fn damage(
        self,
        level: f64,
        field: &Field,
        word: &mut [Symbol],
        rng: &mut Rng,
        mut erase: impl FnMut(usize),
    ) -> Damage {
        let (mut damage, q) = (Damage { errors: 0, erasures: 0 }, field.size());
        if self == Channel::Burst {
            let (length, start) = (level as usize, rng.usize(..=word.len() - level as usize));
            for (place, symbol) in word[start..start + length].iter_mut().enumerate() {
                let error = rng.u32(u32::from(place == 0 || place + 1 == length)..q) as Symbol;
                *symbol = field.add(*symbol, error);
                damage.errors += usize::from(error != 0);
            }
            return damage;
        }
        // The gaps between hits are geometric, so a rare hit costs little.
        let (log_miss, mut place) = ((-level).ln_1p(), 0usize);
        loop {
            let gap = if level == 0.0 { usize::MAX } else { ((1.0 - rng.f64()).ln() / log_miss) as usize };
            place = place.saturating_add(gap);
            let Some(symbol) = word.get_mut(place) else { return damage };
            if self == Channel::Erasure {
                (*symbol, damage.erasures) = (0, damage.erasures + 1);
                erase(place);
            } else {
                (*symbol, damage.errors) = (field.add(*symbol, rng.u32(1..q) as Symbol), damage.errors + 1);
            }
            place += 1;
        }
    }
}
