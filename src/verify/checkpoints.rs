//! A decoder's inner results, held against the algebra at the moment each is complete.

use super::holds::Holds;
use super::{Answer, Contract};
use crate::algebra::{Poly, Symbol};
use crate::code::Status;
use crate::error::{Result, bail};
use crate::netlist::{Net, Netlist};

pub const NAMES: [&str; 4] = ["locator", "syndrome-vector", "syndrome-polynomial", "shifted-syndrome"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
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

#[derive(Clone)]
pub struct Checkpoint {
    /// 1 for one clock in each frame.
    pub strobe: Net,
    pub nets: Vec<Net>,
    pub quantity: Quantity,
}

/// The checkpoints that a claim's `holds` names, at their customary nets.
pub fn find(netlist: &Netlist, holds: &str, state: Option<&str>) -> Result<Vec<Checkpoint>> {
    let at = |strobe: &str, stem: &str, quantity: Quantity| match (netlist.find(strobe), netlist.find_numbered(stem)) {
        (Some(strobe), nets) if !nets.is_empty() => Ok(Checkpoint { strobe, nets, quantity }),
        _ => bail!("holds = \"{holds}\" needs the nets {strobe} and {0}0, {0}1, ...", crate::text::printable(stem)),
    };
    let syndrome = |quantity| Ok(vec![at("control.received", state.unwrap_or("r"), quantity)?]);
    match holds {
        "locator" => Ok(vec![
            at("syndromes.done", "syndromes.s", Quantity::Syndromes)?,
            at("solver.done", "solver.lambda", Quantity::Locator)?,
        ]),
        "syndrome-vector" => syndrome(Quantity::Vector),
        "syndrome-polynomial" => syndrome(Quantity::Polynomial),
        _ => syndrome(Quantity::Shifted),
    }
}

impl Quantity {
    /// What the nets should hold for a received `word`; nothing where the algebra leaves that open.
    /// `first` is the value on the first net, which fixes the locator's scale.
    pub fn expected(self, contract: &Contract, word: &[Symbol], answer: &Answer, first: u64) -> Result<Option<Poly>> {
        let block = contract.code.block()?;
        Ok(Some(match self {
            Quantity::Syndromes => Poly::from_low(block.checks()?.syndromes(&block.conventional(word))),
            Quantity::Vector => Poly::from_low(block.check_matrix().apply(&block.field, &block.conventional(word))),
            Quantity::Locator if answer.status == Some(Status::Uncorrectable) => return Ok(None),
            Quantity::Locator => {
                let checks = block.checks()?;
                let locators = answer.positions.iter().map(|position| checks.locator(block.n - 1 - position));
                let scale = Some(first).filter(|&first| (1..checks.field.size().into()).contains(&first)).unwrap_or(1);
                Poly::with_roots(&checks.field, locators).reciprocal().scaled(&checks.field, scale as Symbol)
            }
            Quantity::Polynomial | Quantity::Shifted => {
                let (field, g) = contract.taps()?;
                let missing = block.cyclic.as_ref().map_or(0, |cyclic| cyclic.length - block.n);
                let shift = if self == Quantity::Shifted { missing + g.degree() } else { 0 };
                let remainder = Poly::from_high(&Holds::stream(contract, word)).rem(&field, &g);
                remainder.mul(&field, &Poly::monomial(1).pow_mod(&field, shift as u128, &g)).rem(&field, &g)
            }
        }))
    }
}
