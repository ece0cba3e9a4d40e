//! Solomon's MDS codes, and the quaternary Hamming codes of his corollary, as shortened binary cyclic codes.
//!
//! With N symbols in a word and β primitive, bit b of the symbol of degree i is the binary coefficient of
//! degree bN + i. As α = β^N generates the symbols' field, a root β^J of g(x) gives the check Σ c_i β^(iJ) = 0.

use super::{Alternant, BlockCode, Form};
use crate::algebra::{Field, Matrix, Poly, Symbol, moduli};
use crate::error::Result;

#[derive(Clone)]
pub struct Solomon {
    /// The field of β.
    pub big_field: Field,
    pub symbol_field: Field,
    /// N, before any shortening.
    pub length: usize,
    /// The binary g(x).
    pub generator: Poly,
    /// One root of each irreducible factor of g(x).
    roots: Vec<Symbol>,
    pub is_hamming: bool,
}

impl Solomon {
    /// The e-error-correcting code of length 2^m + 1, from GF(2^2m).
    pub fn mds(big_field: Field, e: usize) -> Result<Solomon> {
        let m = big_field.degree() / 2;
        let roots = (1..=e as i64).map(|j| big_field.exp(1 + j * ((1 << m) - 1))).collect();
        Solomon::new(big_field, m, roots, false)
    }

    /// The Hamming code over GF(4) of length (4^p - 1)/3, from GF(4^p).
    pub fn hamming(big_field: Field) -> Result<Solomon> {
        let roots = vec![big_field.alpha()];
        Solomon::new(big_field, 2, roots, true)
    }

    fn new(big_field: Field, m: u32, roots: Vec<Symbol>, is_hamming: bool) -> Result<Solomon> {
        let length = (big_field.size() as usize - 1) / ((1 << m) - 1);
        let alpha_polynomial = moduli::minimal_polynomial(&big_field, big_field.exp(length as i64));
        let symbol_field = Field::new(1 << m, Some(alpha_polynomial), Some(2))?;
        let binary = Field::binary();
        let factors = roots.iter().map(|&root| moduli::minimal_polynomial(&big_field, root));
        let generator = factors.fold(Poly::one(), |product, factor| factor.mul(&binary, &product));
        Ok(Solomon { big_field, symbol_field, length, generator, roots, is_hamming })
    }

    /// m.
    pub fn symbol_bits(&self) -> usize {
        self.symbol_field.degree() as usize
    }

    /// 2e, or p.
    pub fn check_symbols(&self) -> usize {
        self.generator.degree() / self.symbol_bits()
    }

    /// The code shortened to `n` symbols.
    pub(super) fn into_code(self, n: usize) -> BlockCode {
        let big = &self.big_field;
        let embed =
            |symbol: Symbol| self.symbol_field.log(symbol).map_or(0, |i| big.exp(i as i64 * self.length as i64));
        let embedding = self.symbol_field.elements().map(embed).collect();
        let ratio = big.exp(i64::from(self.symbol_field.size()) - 1);
        // Each root brings a conjugate, and together they are consecutive: T_(1-e) to T_e.
        let e = self.roots.len();
        let first = big.mul(big.alpha(), big.pow(ratio, 1 - e as i64));
        let checks = Alternant::with_roots(big, embedding, n, 2 * e, first, ratio);
        let kind = if self.is_hamming { "quaternary Hamming" } else { "Solomon" };
        let (field, k) = (self.symbol_field.clone(), n - self.check_symbols());
        let mut code = BlockCode::new(kind, field, n, k, Form::Solomon(self));
        code.checks = Some(checks);
        code
    }

    /// The checks over the symbols' own field, solved for the parity symbols: H = [P | I].
    pub(super) fn check_matrix(&self, checks: &Alternant, n: usize) -> Matrix {
        let big = &self.big_field;
        let extension = (big.degree() / self.symbol_field.degree()) as usize;
        // An element is zero just when its traces against a basis all are.
        let trace = |z: Symbol| {
            let conjugates = std::iter::successors(Some(z), |&z| Some(big.pow(z, self.symbol_field.size().into())));
            checks.restrict(conjugates.take(extension).fold(0, |sum, z| big.add(sum, z))).unwrap_or(0)
        };
        let entry = |row: usize, column: usize| {
            let power = big.pow(self.roots[row / extension], (n - 1 - column) as i64);
            trace(big.mul(big.exp((row % extension) as i64), power))
        };
        let mut matrix = Matrix::from_fn(self.check_symbols(), n, entry);
        matrix.eliminate(&self.symbol_field, n - self.check_symbols()..n);
        matrix
    }

    /// Row i is the divider's content, p1 first, after a single 1 in the i-th parity position in time order.
    pub fn q_matrix(&self) -> Matrix {
        let (binary, g) = (Field::binary(), &self.generator);
        let mut rows = Vec::new();
        for plane in 0..self.symbol_bits() {
            let mut power = Poly::monomial(1).pow_mod(&binary, (g.degree() + plane * self.length) as u128, g);
            for _ in 0..self.check_symbols() {
                rows.push(power.to_high(g.degree()));
                power = power.shifted(1).rem(&binary, g);
            }
        }
        Matrix::from_rows(rows.into_iter().rev())
    }

    pub fn u_matrix(&self) -> Matrix {
        self.q_matrix().inverse(&Field::binary()).expect("the parity positions determine the syndrome")
    }

    /// The bits of a word as the divider takes them: every symbol's top bit, then every next bit, and so on.
    pub fn interleave(&self, word: &[Symbol]) -> Vec<Symbol> {
        let padded = || std::iter::repeat_n(0, self.length - word.len()).chain(word.iter().copied());
        (0..self.symbol_bits()).rev().flat_map(|bit| padded().map(move |symbol| symbol >> bit & 1)).collect()
    }
}
