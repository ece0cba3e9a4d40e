//! A matrix over GF(2) as two-input exclusive-or gates, with terms shared among its rows.
//!
//! This is Paar's greedy rule: the pair of signals that most rows add becomes a gate. But only signals of equal depth
//! are paired, which lengthens no row's tree. A row of w ones thus has the least depth there is, log2(w) rounded up.

use crate::algebra::Matrix;
use fixedbitset::FixedBitSet;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

/// Pairs are sought within groups of so many signals, since their number grows as the square.
const GROUP: usize = 400;

/// Signals are numbered: the inputs, and then the gates.
pub struct Gates {
    pub inputs: usize,
    pub operands: Vec<[usize; 2]>,
    /// By signal.
    pub depths: Vec<usize>,
    /// Absent for a row of zeros.
    pub rows: Vec<Option<usize>>,
}

/// A signal, and the rows that have still to add it.
type Term = (usize, FixedBitSet);

impl Gates {
    pub fn of(matrix: &Matrix) -> Gates {
        let inputs = matrix.width();
        let mut gates = Gates { inputs, operands: vec![], depths: vec![0; inputs], rows: vec![] };
        let mut first_with = HashMap::new();
        let originals: Vec<usize> =
            matrix.rows().iter().enumerate().map(|(row, entries)| *first_with.entry(entries).or_insert(row)).collect();
        let column = |input: usize| {
            let mut rows = FixedBitSet::with_capacity(matrix.height());
            rows.extend((0..matrix.height()).filter(|&row| originals[row] == row && matrix.rows()[row][input] == 1));
            (input, rows)
        };
        let mut level: Vec<Term> = (0..inputs).map(column).collect();
        let mut sums = vec![vec![]; matrix.height()];
        while !level.is_empty() {
            let mut next = gates.pair_equal_columns(&mut level);
            level.retain(|(_, rows)| !rows.is_clear());
            for group in level.chunks_mut(GROUP) {
                next.extend(gates.pair_greedily(group));
            }
            for (signal, rows) in std::mem::replace(&mut level, next) {
                rows.ones().for_each(|row| sums[row].push(signal));
            }
        }
        let tops: Vec<Option<usize>> = sums.iter().map(|terms| gates.tree(terms)).collect();
        gates.rows = originals.into_iter().map(|row| tops[row]).collect();
        gates
    }

    pub fn depth(&self) -> usize {
        self.depths.iter().copied().max().unwrap_or(0)
    }

    fn add(&mut self, a: usize, b: usize) -> usize {
        self.operands.push([a, b]);
        self.depths.push(self.depths[a].max(self.depths[b]) + 1);
        self.depths.len() - 1
    }

    fn pair(&mut self, terms: &mut [Term], a: usize, b: usize) -> Term {
        let rows = &terms[a].1 & &terms[b].1;
        terms[a].1.difference_with(&rows);
        terms[b].1.difference_with(&rows);
        (self.add(terms[a].0, terms[b].0), rows)
    }

    /// A divider adds each input to a stage before anything else. Those two may lie in different groups.
    fn pair_equal_columns(&mut self, terms: &mut [Term]) -> Vec<Term> {
        let mut waiting: HashMap<FixedBitSet, usize> = HashMap::new();
        let mut pairs = Vec::new();
        for index in 0..terms.len() {
            match waiting.remove(&terms[index].1) {
                Some(earlier) => pairs.push(self.pair(terms, earlier, index)),
                None if terms[index].1.is_clear() => {}
                None => drop(waiting.insert(terms[index].1.clone(), index)),
            }
        }
        pairs
    }

    fn pair_greedily(&mut self, terms: &mut [Term]) -> Vec<Term> {
        let shared = |terms: &[Term], a: usize, b: usize| terms[a].1.intersection_count(&terms[b].1);
        let all = (0..terms.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let mut best: BinaryHeap<_> =
            all.map(|(a, b)| (shared(terms, a, b), a, b)).filter(|&(rows, ..)| rows > 1).collect();
        let mut pairs = Vec::new();
        // Counts only fall, so one that is still true is the greatest.
        while let Some((was, a, b)) = best.pop() {
            match shared(terms, a, b) {
                now if now == was => pairs.push(self.pair(terms, a, b)),
                now if now > 1 => best.push((now, a, b)),
                _ => {}
            }
        }
        pairs
    }

    /// The two shallowest first, as in Huffman's code.
    fn tree(&mut self, terms: &[usize]) -> Option<usize> {
        let mut waiting: BinaryHeap<_> = terms.iter().map(|&signal| Reverse((self.depths[signal], signal))).collect();
        loop {
            let Reverse((_, a)) = waiting.pop()?;
            let Some(Reverse((_, b))) = waiting.pop() else { return Some(a) };
            let sum = self.add(a, b);
            waiting.push(Reverse((self.depths[sum], sum)));
        }
    }
}

#[test]
fn the_gates_give_the_matrix_at_the_least_depth() {
    let mut rng = fastrand::Rng::with_seed(70);
    for _ in 0..200 {
        let (width, share) = (rng.usize(1..=128), rng.f64());
        let rows: Vec<u128> = (0..rng.usize(1..40))
            .map(|_| (0..width).fold(0, |row, _| row << 1 | u128::from(rng.f64() < share)))
            .collect();
        let gates = Gates::of(&Matrix::from_fn(rows.len(), width, |row, column| (rows[row] >> column & 1) as u16));
        let mut sums: Vec<u128> = (0..width).map(|input| 1 << input).collect();
        for &[a, b] in &gates.operands {
            sums.push(sums[a] ^ sums[b]);
        }
        for (&row, top) in rows.iter().zip(&gates.rows) {
            assert_eq!(top.map_or(0, |top| sums[top]), row);
            assert_eq!(top.map_or(0, |top| gates.depths[top]), row.count_ones().next_power_of_two().ilog2() as usize);
        }
        assert!(gates.operands.len() <= rows.iter().map(|row| row.count_ones().saturating_sub(1) as usize).sum());
    }
}
