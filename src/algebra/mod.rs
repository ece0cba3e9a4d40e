//! Finite fields, and polynomials and matrices over them.

mod field;
pub mod integers;
mod matrix;
pub mod moduli;
pub mod notation;
mod poly;
pub mod sequence;
#[cfg(test)]
mod tests;

pub use field::{Field, Symbol};
pub use matrix::{Matrix, unit_vector};
pub use poly::Poly;
