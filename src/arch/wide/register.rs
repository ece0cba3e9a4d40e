//! A serial register as an equation, and the matrices of W of its clocks at once.
//!
//! One clock is r' = A·r + b·u, so W of them are r' = A^W·r + B·(u0, ..., u(W-1)), where column i of B is A^(W-1-i)·b.
//! Each column is found by clocking the equation from a single 1.

use crate::algebra::{Field, Matrix, Poly, Symbol, unit_vector};
use crate::error::{Result, bail};
use std::ops::Range;

const MOST_ENTRIES: usize = 1 << 23;

/// y = matrix·x + constant, over GF(2).
#[derive(Clone)]
pub struct Affine {
    pub matrix: Matrix,
    pub constant: Vec<Symbol>,
}

impl Affine {
    pub fn linear(matrix: Matrix) -> Affine {
        Affine { constant: vec![0; matrix.height()], matrix }
    }
}

pub fn product(left: &Matrix, right: &Matrix) -> Matrix {
    Matrix::from_rows(left.rows().iter().map(|row| right.combine_rows(&Field::binary(), row)))
}

pub fn columns(matrix: &Matrix, range: Range<usize>) -> Matrix {
    Matrix::from_rows(matrix.rows().iter().map(|row| row[range.clone()].to_vec()))
}

/// Moves the stages on by one input symbol, and returns the symbol that comes out.
type Clock<'a> = Box<dyn Fn(&mut [Symbol], Symbol) -> Symbol + 'a>;

pub struct SerialRegister<'a> {
    /// That of the stages.
    pub field: Field,
    /// What they start from, stage 0 first.
    pub first: Vec<Symbol>,
    /// Of an input symbol; 0 for a generator.
    pub input_bits: usize,
    pub clock: Clock<'a>,
}

/// One line of long division by a monic g(x): `low` enters at stage 0, and `high` at the far end. Returns the feedback.
pub fn divide(field: &Field, g: &Poly, stages: &mut [Symbol], low: Symbol, high: Symbol) -> Symbol {
    stages.rotate_right(1);
    let feedback = std::mem::replace(&mut stages[0], low) ^ high;
    field.add_scaled(stages, &g.coefficients()[..g.degree()], feedback);
    feedback
}

impl SerialRegister<'_> {
    pub fn state_bits(&self) -> usize {
        self.first.len() * self.field.bits() as usize
    }

    pub fn bits_of(&self, symbols: &[Symbol]) -> Vec<Symbol> {
        symbols.iter().flat_map(|symbol| (0..self.field.bits()).map(move |place| symbol >> place & 1)).collect()
    }

    /// The state's bits after so many clocks, and if it `gives` any, the output's after them. The columns are the state's
    /// bits and then the input's, each symbol's lowest first.
    pub fn look_ahead(&self, clocks: usize, gives: bool) -> Result<Affine> {
        let width = self.state_bits() + clocks * self.input_bits;
        if width * self.state_bits() > MOST_ENTRIES {
            bail!(
                "its matrix would have {} rows of {width} entries, past the limit of {MOST_ENTRIES} in all",
                self.state_bits()
            );
        }
        let run = |bits: &[Symbol]| {
            let symbol = |bits: &[Symbol]| bits.iter().rev().fold(0, |high, bit| high << 1 | bit);
            let (state, input) = bits.split_at(self.state_bits());
            let mut stages: Vec<Symbol> = state.chunks(self.field.bits() as usize).map(symbol).collect();
            let entering = |clock: usize| symbol(&input[clock * self.input_bits..][..self.input_bits]);
            let outputs: Vec<Symbol> = (0..clocks).map(|clock| (self.clock)(&mut stages, entering(clock))).collect();
            self.bits_of(&if gives { [stages, outputs].concat() } else { stages })
        };
        let constant = run(&vec![0; width]);
        let column = |place: usize| run(&unit_vector(width, place)).iter().zip(&constant).map(|(a, b)| a ^ b).collect();
        Ok(Affine { matrix: Matrix::from_rows((0..width).map(column)).transposed(), constant })
    }

    /// A^-clocks, which takes back so many zeros.
    pub fn undoing(&self, clocks: usize) -> Result<Matrix> {
        let forwards = columns(&self.look_ahead(clocks, false)?.matrix, 0..self.state_bits());
        match forwards.inverse(&Field::binary()) {
            Some(backwards) => Ok(backwards),
            None => {
                bail!("x divides g(x), so the register cannot take back the fill of a short word; give --whole-words")
            }
        }
    }
}
