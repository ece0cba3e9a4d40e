//! The checks that Reed-Solomon, BCH and Solomon's codes have in common.
//!
//! The symbol of degree i has a locator X_i = ratio^i and a weight w_i, both in a field that contains the symbols.
//! A word is a codeword when the syndromes S_j = Σ c_i w_i X_i^j vanish for j = 0 .. count - 1.

use crate::algebra::{Field, Symbol};

pub struct Alternant {
    /// The field of the locators and syndromes.
    pub field: Field,
    /// Each symbol as an element of `field`; empty when that is the symbols' own field.
    pub embedding: Vec<Symbol>,
    pub count: usize,
    pub ratio: Symbol,
    /// By degree.
    pub weights: Vec<Symbol>,
    /// When w_i is this to the i-th power, S_j is the word evaluated at first_root · ratio^j.
    pub first_root: Option<Symbol>,
}

impl Alternant {
    pub fn with_roots(
        field: &Field,
        embedding: Vec<Symbol>,
        n: usize,
        count: usize,
        first: Symbol,
        ratio: Symbol,
    ) -> Self {
        let weights = (0..n as i64).map(|i| field.pow(first, i)).collect();
        Alternant { field: field.clone(), embedding, count, ratio, weights, first_root: Some(first) }
    }

    /// The dual of evaluation at the first `n` powers of `ratio`: w_i = 1 / Π (X_i - X_l) over l ≠ i.
    pub fn punctured(field: &Field, n: usize, count: usize, ratio: Symbol) -> Self {
        // Each factor is a power of the ratio times some 1 - ratio^±s, so running products give all n weights.
        let running_product = |sign: i64| {
            let mut products = vec![1];
            for s in 1..n {
                products.push(field.mul(products[s - 1], field.sub(1, field.pow(ratio, sign * s as i64))));
            }
            products
        };
        let (below, above) = (running_product(-1), running_product(1));
        let weight = |i: usize| {
            field.inverse(field.mul(field.pow(ratio, i as i64 * (n as i64 - 1)), field.mul(below[i], above[n - 1 - i])))
        };
        let weights = (0..n).map(weight).collect();
        Alternant { field: field.clone(), embedding: vec![], count, ratio, weights, first_root: None }
    }

    pub fn locator(&self, degree: usize) -> Symbol {
        self.field.pow(self.ratio, degree as i64)
    }

    pub fn roots(&self) -> Option<Vec<Symbol>> {
        self.first_root.map(|first| (0..self.count).map(|j| self.field.mul(first, self.locator(j))).collect())
    }

    pub fn embed(&self, symbol: Symbol) -> Symbol {
        self.embedding.get(symbol as usize).copied().unwrap_or(symbol)
    }

    /// The symbol that `element` is, if it is one.
    pub fn restrict(&self, element: Symbol) -> Option<Symbol> {
        if self.embedding.is_empty() {
            return Some(element);
        }
        self.embedding.iter().position(|&image| image == element).map(|symbol| symbol as Symbol)
    }

    /// The syndromes of a word, each as the sum that defines it.
    pub fn syndromes(&self, word: &[Symbol]) -> Vec<Symbol> {
        let field = &self.field;
        let mut syndromes = vec![0; self.count];
        let mut locator = 1;
        for (&symbol, &weight) in word.iter().rev().zip(&self.weights) {
            field.add_geometric(&mut syndromes, field.mul(self.embed(symbol), weight), locator);
            locator = field.mul(locator, self.ratio);
        }
        syndromes
    }
}
