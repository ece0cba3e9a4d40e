//! Regions that are affine over GF(2), whether they were loops, tables or gates, are made anew from their matrices.

use super::forms::{self, Word};
use super::logic::Logic;
use super::matrix;
use crate::netlist::{Cell, Net};

/// A sum of more bits than this is kept as a net of its own, to bound the work.
const MOST_SOURCES: usize = 256;
/// So is a word of more bytes than this that several gates read, since each would add them up again.
const MOST_SHARED_BYTES: u32 = 24;

/// For each net: how to make it, if it is affine, and what its readers take it for.
pub struct Analysis {
    made: Vec<Option<Word>>,
    own: Vec<Word>,
}

impl Analysis {
    pub fn of(logic: &Logic) -> Analysis {
        let live = logic.live();
        let readers = logic.count_readers(&live);
        let mut analysis = Analysis { made: vec![None; logic.len()], own: vec![vec![]; logic.len()] };
        for net in live {
            let made = forms::of_cell(logic, net, |pin| analysis.seen(logic[net].operands[pin]));
            let is_opaque = made.as_ref().is_none_or(|word| {
                let sources = forms::nets_in(word);
                let bytes: u32 = sources.iter().map(|&source| logic.bits(source).div_ceil(8)).sum();
                sources.len() > MOST_SOURCES
                    || (word.len() > 1 && readers[net.index()] > 1 && bytes > MOST_SHARED_BYTES)
            });
            if is_opaque {
                analysis.own[net.index()] = forms::own(logic, net);
            }
            analysis.made[net.index()] = made;
        }
        analysis
    }

    pub fn seen(&self, net: Net) -> &[forms::Form] {
        match &self.made[net.index()] {
            Some(word) if self.own[net.index()].is_empty() => word,
            _ => &self.own[net.index()],
        }
    }
}

pub fn run(logic: &mut Logic) {
    let analysis = Analysis::of(logic);
    let mut is_done = vec![false; logic.len()];
    let mut needed = logic.kept.clone();
    while let Some(net) = needed.pop() {
        if std::mem::replace(&mut is_done[net.index()], true) {
            continue;
        }
        // Loose bits have their gates shared better than a matrix would have them.
        let is_of_words = |word: &&Word| {
            let loose = forms::nets_in(word).into_iter().filter(|&source| logic.bits(source) == 1).count();
            loose == 0 || (word.len() > 1 && loose <= word.len())
        };
        match analysis.made[net.index()].as_ref().filter(is_of_words) {
            Some(word) => {
                needed.extend(forms::nets_in(word));
                let sum = matrix::build(logic, word);
                logic.set(net, Cell::Wire, &[sum]);
            }
            None => needed.extend(&logic[net].operands),
        }
    }
}
