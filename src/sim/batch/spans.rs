//! Where a linear map of bytes is costly, one that is a sum of others of the same plane is made from their results. The
//! taps of a register over GF(256) so need only eight maps.

use super::graph::{Graph, Value, ZERO};
use std::collections::HashMap;

const LARGEST_BASIS: usize = 8;

/// The maps of one plane that have been worked out in full.
#[derive(Default)]
struct Basis {
    results: Vec<Value>,
    /// In echelon form: a map, and which of `results` add up to it.
    reduced: Vec<(u64, u8)>,
}

#[derive(Default)]
pub struct Spans(HashMap<Value, Basis>);

impl Spans {
    /// `in_full` works the map out, if it must be.
    pub fn image(
        &mut self,
        graph: &mut Graph,
        plane: Value,
        map: [u8; 8],
        in_full: impl FnOnce(&mut Graph) -> Value,
    ) -> Value {
        let basis = self.0.entry(plane).or_default();
        let reduce = |(rest, terms): (u64, u8), &(row, more): &(u64, u8)| {
            if rest ^ row < rest { (rest ^ row, terms ^ more) } else { (rest, terms) }
        };
        let (rest, terms) = basis.reduced.iter().fold((u64::from_le_bytes(map), 0), reduce);
        if rest != 0 {
            let result = in_full(graph);
            if basis.results.len() < LARGEST_BASIS {
                basis.reduced.push((rest, terms | 1 << basis.results.len()));
                basis.results.push(result);
            }
            return result;
        }
        // In halves, since the graph shares equal sums and a half has only fifteen.
        let [low, high] = [0..4, 4..8].map(|half| {
            half.filter(|term| terms >> term & 1 == 1).fold(ZERO, |sum, term| graph.xor(sum, basis.results[term]))
        });
        graph.xor(low, high)
    }
}
