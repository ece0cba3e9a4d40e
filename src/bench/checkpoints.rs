//! Where a decoder's inner results stand, and when each is complete.

use crate::error::{Result, bail};
use crate::netlist::{Net, Netlist};
use crate::oracle::InnerResult;

pub const NAMES: [&str; 4] = ["locator", "syndrome-vector", "syndrome-polynomial", "shifted-syndrome"];

#[derive(Clone)]
pub struct Checkpoint {
    /// 1 for one clock in each frame.
    pub strobe: Net,
    pub nets: Vec<Net>,
    pub quantity: InnerResult,
}

/// The checkpoints that a claim's `holds` names, at their customary nets.
pub fn find(netlist: &Netlist, holds: &str, state: Option<&str>) -> Result<Vec<Checkpoint>> {
    let at = |strobe: &str, stem: &str, quantity: InnerResult| match (netlist.find(strobe), netlist.find_numbered(stem))
    {
        (Some(strobe), nets) if !nets.is_empty() => Ok(Checkpoint { strobe, nets, quantity }),
        _ => bail!("holds = \"{holds}\" needs the nets {strobe} and {0}0, {0}1, ...", crate::text::printable(stem)),
    };
    let syndrome = |quantity| Ok(vec![at("control.received", state.unwrap_or("r"), quantity)?]);
    match holds {
        "locator" => Ok(vec![
            at("syndromes.done", "syndromes.s", InnerResult::Syndromes)?,
            at("solver.done", "solver.lambda", InnerResult::Locator)?,
        ]),
        "syndrome-vector" => syndrome(InnerResult::Vector),
        "syndrome-polynomial" => syndrome(InnerResult::Polynomial),
        _ => syndrome(InnerResult::Shifted),
    }
}
