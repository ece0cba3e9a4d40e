//! What a watched run shows of each cycle.

use crate::algebra::Symbol;
use crate::oracle::RegisterInvariant;

/// One cycle of a run, as tables and traces take it.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub cycle: u64,
    /// The circuit was reset just before.
    pub after_reset: bool,
    /// By net; only watched nets are kept up.
    pub values: &'a [u64],
    /// For each input lane, whether the circuit took a symbol.
    pub taken: &'a [bool],
    /// For each output lane, whether it gave a symbol.
    pub given: &'a [bool],
    /// For each output lane that gave a symbol, what it should have been.
    pub expected: &'a [Option<u64>],
    /// Whether an output or a register disagrees with the algebra.
    pub mismatch: bool,
    /// The step that the textbook register should make in this cycle.
    pub step: Option<&'a RegisterStep>,
}

/// One step of a textbook register.
pub struct RegisterStep {
    pub invariant: RegisterInvariant,
    /// How many came before it in its frame.
    pub index: usize,
    pub before: Vec<Symbol>,
    pub after: Vec<Symbol>,
    /// The symbol that enters, while there is one.
    pub symbol: Option<Symbol>,
}

impl<'a> Sample<'a> {
    /// A cycle of a netlist that claims nothing, so that there is nothing to expect.
    pub fn unjudged(cycle: u64, values: &'a [u64], taken: &'a [bool], given: &'a [bool]) -> Sample<'a> {
        Sample { cycle, after_reset: false, values, taken, given, expected: &[], mismatch: false, step: None }
    }
}
