//! Checking a trace from any simulator.
//!
//! `waves` reads the file. `candidates` finds the scopes that have the ports, and `choice` the one that the verdict is
//! about. The search for an interface runs on that scope's `opening`, and then the `whole` trace streams through the
//! interface's monitor.

mod candidates;
mod choice;
mod opening;
mod remarks;
mod scope_check;
mod spares;
pub mod waves;
mod whole;

pub use candidates::is_called;
pub use choice::check;
pub use waves::Waves;

use super::Unconnected;
use crate::bench::PortRole;
use crate::check::Cause;
use crate::error::Error;
use crate::protocol::rule::Terms;
use crate::protocol::scoreboard::Failure;
use crate::protocol::{Bench, Interface};
use scope_check::check_scope;

pub struct TraceFinding {
    pub scope: String,
    /// With the role that the design turned out to have.
    pub interface: Interface,
    pub terms: Terms,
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
    /// With nothing judged yet.
    fn of(scope: String, interface: Interface, ways: usize) -> TraceFinding {
        TraceFinding {
            bench: Bench { top: Some(scope.clone()), ..Bench::of(&interface, [], vec![]) },
            scope,
            interface,
            terms: Terms::default(),
            judged: 0,
            frames: 0,
            failure: None,
            cause: None,
            doubt: None,
            ways,
            unexplained: vec![],
            much_was_right: false,
        }
    }

    fn passes(&self) -> bool {
        self.failure.is_none() && self.doubt.is_none()
    }

    fn fails_after_much_was_right(&self) -> bool {
        self.failure.is_some() && self.much_was_right
    }

    /// The name of a role's pin, or else the role's own.
    pub fn port(&self, role: PortRole) -> &str {
        self.interface.pins.get(role).map_or(role.name(), |pin| &pin.name)
    }

    pub fn bench(&self) -> Bench {
        Bench { is_guess: self.doubt.is_some(), ..self.bench.clone() }
    }

    pub fn unconnected(&self) -> Option<Unconnected> {
        Some(Unconnected {
            pins: self.interface.pins.clone(),
            ways: self.ways,
            is_out_of_budget: false,
            refusal: Some(self.doubt.clone()?),
            nearest: None,
            unexplained: self.unexplained.clone(),
        })
    }
}
