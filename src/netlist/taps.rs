//! The terms of a sum, and the taps among them that a reader may change.

use super::{Cell, Net, Netlist};

/// A constant that a signal is multiplied by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TapSite {
    /// That of `source` in the sum which defines `owner`. It is 0 if there is no such term.
    Term { owner: Net, source: Net },
    /// That of a constant multiplier, wherever it stands.
    Multiplier(Net),
}

impl Netlist {
    /// The terms of a tree of adders that has no names inside it, each with whether it is subtracted.
    pub fn terms(&self, root: Net) -> Vec<(Net, bool)> {
        let mut pending = vec![(root, false)];
        let mut terms = Vec::new();
        while let Some((net, is_subtracted)) = pending.pop() {
            let node = &self[net];
            match node.cell {
                _ if net != root && node.name.is_some() => terms.push((net, is_subtracted)),
                Cell::Add | Cell::Sub => pending.extend([
                    (node.operands[1], is_subtracted != (node.cell == Cell::Sub)),
                    (node.operands[0], is_subtracted),
                ]),
                Cell::Neg => pending.push((node.operands[0], !is_subtracted)),
                _ => terms.push((net, is_subtracted)),
            }
        }
        terms
    }

    /// Those of an operand, which is one term if it has a name.
    pub fn operand_terms(&self, operand: Net) -> Vec<(Net, bool)> {
        if self[operand].name.is_some() { vec![(operand, false)] } else { self.terms(operand) }
    }

    /// Those of a register's next value, or of a wire.
    pub fn defining_terms(&self, owner: Net) -> Vec<(Net, bool)> {
        match self[owner].cell {
            Cell::Delay { .. } | Cell::Wire => self.operand_terms(self[owner].operands[0]),
            _ => self.terms(owner),
        }
    }

    /// The constant, if `term` is `source` times one.
    pub fn factor_in(&self, term: Net, source: Net) -> Option<u64> {
        match self[term].cell {
            _ if term == source => Some(1),
            Cell::Scale(factor) if self[term].operands[0] == source && self[term].name.is_none() => Some(factor),
            _ => None,
        }
    }

    /// A tap's constant, and whether its term is subtracted.
    pub fn tap_at(&self, site: TapSite) -> (u64, bool) {
        match site {
            TapSite::Multiplier(net) => (if let Cell::Scale(factor) = self[net].cell { factor } else { 1 }, false),
            TapSite::Term { owner, source } => {
                let terms = self.defining_terms(owner);
                let tap = |&(term, is_subtracted): &(Net, bool)| Some((self.factor_in(term, source)?, is_subtracted));
                terms.iter().find_map(tap).unwrap_or((0, false))
            }
        }
    }
}
