//! The minimum distance: from theory where it is settled, else by search where that is feasible.

use super::patterns::{count_up_to, for_each_codeword, for_each_pattern};
use super::{BlockCode, Derivation};
use crate::algebra::integers::saturating_power;
use std::collections::HashMap;
use std::ops::ControlFlow;

/// How many symbols a search may touch, and how many it may keep.
const SEARCH_BUDGET: u64 = 1 << 28;
const TABLE_BUDGET: u64 = 1 << 25;
const MOST_PATTERNS: u64 = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Distance {
    pub value: usize,
    /// Otherwise `value` is a lower bound.
    pub exact: bool,
}

pub fn codebook_is_small(code: &BlockCode) -> bool {
    saturating_power(code.field.size(), code.k).saturating_mul(code.n.max(64) as u64) <= SEARCH_BUDGET
}

pub fn table_is_small(code: &BlockCode, weight: usize) -> bool {
    let patterns = count_up_to(&code.field, code.n, weight).max(code.n as u64);
    patterns <= MOST_PATTERNS && patterns * code.redundancy() as u64 <= TABLE_BUDGET
}

pub fn of(code: &BlockCode) -> Distance {
    if let Some(known) = code.derivation.as_ref().and_then(Derivation::distance) {
        return known;
    }
    let designed = match code.base() {
        Some(base) => base.distance().value,
        None => code.checks().map_or(1, |checks| checks.count + 1),
    };
    if designed == code.redundancy() + 1 {
        return Distance { value: designed, exact: true };
    }
    if codebook_is_small(code) {
        return Distance { value: by_codebook(code), exact: true };
    }
    let found = by_syndromes(code);
    Distance { value: found.value.max(designed), ..found }
}

/// The least weight of a nonzero codeword.
pub fn by_codebook(code: &BlockCode) -> usize {
    let mut least = code.n;
    for_each_codeword(&code.field, &code.generator_matrix(), |codeword| {
        let weight = codeword.iter().filter(|&&symbol| symbol != 0).count();
        if weight > 0 {
            least = least.min(weight);
        }
    });
    least
}

/// Two light patterns with one syndrome differ by a codeword; the lightest such pair gives the distance.
pub fn by_syndromes(code: &BlockCode) -> Distance {
    let mut weights = HashMap::from([(vec![0; code.redundancy()], 0)]);
    let mut weight = 1;
    while table_is_small(code, weight - 1) {
        // A layer too large to keep can still be matched against the lighter ones.
        let keep = table_is_small(code, weight);
        let (mut least, mut budget) = (None, MOST_PATTERNS * 4);
        let columns = code.check_matrix().transposed();
        let complete = for_each_pattern(&code.field, &columns, weight, &mut |_, syndrome| {
            match weights.get(syndrome) {
                Some(&other) => least = Some(other + weight),
                None if keep => drop(weights.insert(syndrome.to_vec(), weight)),
                None => {}
            }
            budget -= 1;
            if budget == 0 || least == Some(2 * weight - 1) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        match least {
            Some(value) => return Distance { value, exact: true },
            None if !keep => return Distance { value: 2 * weight - usize::from(complete.is_break()), exact: false },
            None => weight += 1,
        }
    }
    Distance { value: 2 * weight - 1, exact: false }
}
