//! Derby's transformation, from "High-speed CRC computation using state-space transformations" (2001).
//!
//! In the basis v, M·v, M²·v, ... a matrix M only shifts, and feeds the last stage back. With r = T·z for that basis T,
//! the loop r' = M·r + B·u becomes z' = (T⁻¹·M·T)·z + (T⁻¹·B)·u. Only the plain register is left in the loop.

use super::register::product;
use crate::algebra::{Field, Matrix, Symbol, unit_vector};
use crate::error::{Result, bail};

const MOST_BITS: usize = 256;
/// So many vectors v are tried, and the one that gives the fewest ones is kept.
const TRIES: usize = 16;

pub struct Transform {
    /// T and its inverse.
    pub back: Matrix,
    pub forth: Matrix,
}

/// Where the powers of M on one vector do not fill the space, the next unit vector begins another register.
fn chains(m: &Matrix, first: usize) -> Matrix {
    let size = m.height();
    let binary = Field::binary();
    let mut basis = Vec::new();
    // The same span, each vector with the place of a 1 that no later one has.
    let mut reduced: Vec<(usize, Vec<Symbol>)> = Vec::new();
    for start in (0..size).map(|offset| unit_vector(size, (first + offset) % size)) {
        for vector in std::iter::successors(Some(start), |vector| Some(m.apply(&binary, vector))) {
            let mut rest = vector.clone();
            for (place, other) in &reduced {
                let factor = rest[*place];
                binary.add_scaled(&mut rest, other, factor);
            }
            let Some(place) = rest.iter().position(|&bit| bit == 1) else { break };
            reduced.push((place, rest));
            basis.push(vector);
        }
    }
    Matrix::from_rows(basis).transposed()
}

impl Transform {
    pub fn of(m: &Matrix, input: &Matrix) -> Result<Transform> {
        if m.height() > MOST_BITS {
            bail!("--transformed takes a register of up to {MOST_BITS} bits, and this has {}", m.height());
        }
        let ones = |matrix: &Matrix| matrix.rows().iter().flatten().filter(|&&entry| entry == 1).count();
        let transform = |back: Matrix| Some(Transform { forth: back.inverse(&Field::binary())?, back });
        let tried = (0..m.height().min(TRIES)).filter_map(|first| transform(chains(m, first)));
        let best = tried.min_by_key(|tried| ones(&tried.back) + ones(&product(&tried.forth, input)));
        Ok(best.expect("chains from every unit vector are a basis"))
    }
}
