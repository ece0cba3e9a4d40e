//! What a decoder has worked out part of the way through a word.

use super::{Answer, Contract, RegisterInvariant};
use crate::algebra::{Poly, Symbol};
use crate::code::Status;
use crate::error::Result;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InnerResult {
    /// v(x) at each root.
    Syndromes,
    /// Π (1 - X·x) over the errors and erasures, times any nonzero constant.
    Locator,
    /// vHᵀ.
    Vector,
    /// v(x) mod g(x).
    Polynomial,
    /// x^(r-n)·v(x) mod g(x), or for Solomon's codes x^r times the bit sequence.
    Shifted,
}

impl InnerResult {
    /// What the nets should hold for a received `word`; nothing where the algebra leaves that open.
    /// `first` is the value on the first net, which fixes the locator's scale.
    pub fn expected(self, contract: &Contract, word: &[Symbol], answer: &Answer, first: u64) -> Result<Option<Poly>> {
        let block = contract.code.block()?;
        Ok(Some(match self {
            InnerResult::Syndromes => Poly::from_low(block.checks()?.syndromes(&block.conventional(word))),
            InnerResult::Vector => Poly::from_low(block.check_matrix().apply(&block.field, &block.conventional(word))),
            InnerResult::Locator if answer.status == Some(Status::Uncorrectable) => return Ok(None),
            InnerResult::Locator => {
                let checks = block.checks()?;
                let locators = answer.positions.iter().map(|position| checks.locator(block.n - 1 - position));
                let scale = Some(first).filter(|&first| (1..checks.field.size().into()).contains(&first)).unwrap_or(1);
                Poly::with_roots(&checks.field, locators).reciprocal().scaled(&checks.field, scale as Symbol)
            }
            InnerResult::Polynomial | InnerResult::Shifted => {
                let (field, g) = contract.taps()?;
                let shift = match (self, &block.cyclic) {
                    (InnerResult::Shifted, Some(_)) => g.degree() as i64 - block.n as i64,
                    (InnerResult::Shifted, None) => g.degree() as i64,
                    _ => 0,
                };
                let remainder = Poly::from_high(&RegisterInvariant::stream(contract, word)).rem(&field, &g);
                remainder.mul(&field, &g.power_of_x(&field, shift)).rem(&field, &g)
            }
        }))
    }
}
