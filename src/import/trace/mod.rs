//! Checking a trace from any simulator.
//!
//! `waves` reads the file. `candidates` finds the scopes that have the ports, and `choice` the one that the verdict is
//! about. `search` finds a way to read that scope's `opening`, and then the `whole` trace streams through `follower`
//! and `checker`. A failure is the design's only with `evidence` that the way is right.

mod candidates;
mod changes;
mod checker;
mod choice;
mod delays;
mod evidence;
mod first_guess;
mod follower;
mod opening;
mod port_row;
mod remarks;
mod rewiring;
mod scope_check;
mod search;
mod setup;
mod spares;
mod tally;
mod trial;
pub mod waves;
mod whole;

pub use candidates::is_called;
pub use checker::Failure;
pub use choice::check;
pub use waves::Waves;

use super::{Bench, Inference, Unconnected};
use crate::bench::PortRole;
use crate::check::{Assumption, Cause, Warning};
use crate::error::Error;
use crate::oracle::Contract;
use scope_check::check_scope;

pub struct TraceFinding {
    pub scope: String,
    /// With the role that the design turned out to have.
    pub contract: Contract,
    pub ports: Vec<(PortRole, String)>,
    pub inferred: Vec<Inference>,
    pub assumes: Vec<Assumption>,
    pub warnings: Vec<Warning>,
    /// The frames of which anything could be compared.
    pub judged: usize,
    pub frames: usize,
    /// With a sentence that says when and what.
    pub failure: Option<(Box<Failure>, String)>,
    pub cause: Option<Cause>,
    /// Why nothing can be claimed, whether or not there is a failure.
    doubt: Option<Error>,
    bench: Bench,
    ways: usize,
    /// The signals that might explain the failure.
    unexplained: Vec<String>,
    /// So much that the ports must be the right ones.
    much_was_right: bool,
}

impl TraceFinding {
    fn passes(&self) -> bool {
        self.failure.is_none() && self.doubt.is_none()
    }

    fn fails_after_much_was_right(&self) -> bool {
        self.failure.is_some() && self.much_was_right
    }

    /// The name of a role's pin, or else the role's own.
    pub fn port(&self, role: PortRole) -> &str {
        self.ports.iter().find(|(own, _)| *own == role).map_or(role.name(), |(_, port)| port)
    }

    pub fn bench(&self) -> Bench {
        let mut bench = self.bench.clone();
        bench.given.is_guess = self.doubt.is_some();
        bench
    }

    pub fn unconnected(&self) -> Option<Unconnected> {
        Some(Unconnected {
            ports: self.ports.clone(),
            ways: self.ways,
            refusal: Some(self.doubt.clone()?),
            nearest: None,
            unexplained: self.unexplained.clone(),
        })
    }
}
