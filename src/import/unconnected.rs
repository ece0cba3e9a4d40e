//! What to say when no way was found to drive a design or to read a trace.

use crate::error::{Error, error};
use crate::protocol::PortMap;
use crate::text::{counted, listed, quoted};

pub struct Unconnected {
    /// The likeliest guess.
    pub pins: PortMap,
    /// How many ways were tried.
    pub ways: usize,
    pub is_out_of_budget: bool,
    /// Why not even one could be.
    pub refusal: Option<Error>,
    /// The best way's share of right symbols in a first frame; negative if none came out.
    pub nearest: Option<f64>,
    /// The inputs for which no use was found.
    pub unexplained: Vec<String>,
}

impl Unconnected {
    pub fn no_matrix() -> Unconnected {
        let refusal =
            error!("no matrix could be read off it as whole words, with the message's bits among the codeword's");
        Unconnected {
            pins: PortMap::default(),
            ways: 0,
            is_out_of_budget: false,
            refusal: Some(refusal),
            nearest: None,
            unexplained: vec![],
        }
    }

    /// A sentence each.
    pub fn tried(&self) -> Vec<String> {
        let mut lines: Vec<String> = self.refusal.iter().map(Error::to_string).collect();
        let ways = format!("{} of its ports and timing", counted(self.ways, "reading"));
        lines.extend(self.nearest.map(|share| match share {
            ..0.0 => format!("{ways}; with the best, above, no whole frame came out"),
            1.0 => format!("{ways}; with the best, above, a first frame is right and later ones are not"),
            _ => format!("{ways}; with the best, above, {:.0}% of a first frame is right", (100.0 * share).floor()),
        }));
        lines.extend(self.is_out_of_budget.then(|| "the search ended at its budget; --effort allows more".into()));
        lines
    }

    pub fn advice(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if !self.unexplained.is_empty() {
            let names: Vec<String> = self.unexplained.iter().take(8).map(|port| quoted(port)).collect();
            lines.push(format!("what to do with {}: --port ROLE=NAME, or --tie NAME=VALUE", listed(&names)));
        }
        lines.push("the right --code and --role, or --port for any role that is wrong above".into());
        lines.push("or the timing: --save-bench FILE writes this guess to edit, and --bench FILE uses it".into());
        lines
    }
}
