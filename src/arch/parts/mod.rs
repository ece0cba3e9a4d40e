//! The parts that architectures are made from.

mod chien;
pub mod control;
pub mod correction;
pub mod decoder;
pub mod folded_solver;
pub mod key_equation;
pub mod memory;
pub mod pipeline;
pub mod scrambling;
pub mod solomon;
pub mod streaming;
pub mod taps;

use crate::netlist::{Builder, Expr, Net, Type};

/// The input side of the handshake.
#[derive(Clone, Copy)]
pub struct Input {
    pub valid: Net,
    pub data: Net,
}

pub fn input(b: &mut Builder) -> Input {
    Input { valid: b.input("in_valid", &Type::BIT), data: b.input("in_data", &b.symbol()) }
}

/// The handshake's outputs, for a circuit that gives symbols of its own field.
pub fn output(b: &mut Builder, ready: impl Into<Expr>, valid: impl Into<Expr>, data: impl Into<Expr>) {
    output_of(b, &b.symbol(), ready, valid, data);
}

pub fn output_of(b: &mut Builder, ty: &Type, ready: impl Into<Expr>, valid: impl Into<Expr>, data: impl Into<Expr>) {
    b.output("in_ready", &Type::BIT, ready);
    b.output("out_valid", &Type::BIT, valid);
    b.output("out_data", ty, data);
}
