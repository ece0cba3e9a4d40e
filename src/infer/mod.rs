//! The one search for an interface, for designs and traces alike.
//!
//! A [`Subject`] has ports, and gives a recording of them for any interface: a trace the one that it has, and a design
//! one that is made by driving it. Everything else is reading recordings. `search` goes through the `choices`, the
//! likelier first, and gives each a `trial`. `extras` then finds what the other outputs mean. Where no interface fits,
//! `evidence` says whether one is established all the same, so that the fault is the design's.

mod candidates;
mod choices;
mod data_pins;
mod evidence;
mod extras;
mod layouts;
mod other_code;
mod search;
mod spacing;
mod trial;

pub use choices::{Choice, likely_roles};
pub use evidence::Evidence;
pub use extras::status_timings;
pub use search::{Found, Search};
pub use spacing::least_that_works;
pub use trial::Trial;

use crate::bench::PortRole;
use crate::error::Result;
use crate::protocol::recording::Recording;
use crate::protocol::{Interface, Port};
use std::cell::Cell;
use std::rc::Rc;

/// What a one-bit input does at one level, whatever it is called.
#[derive(Clone, Copy, Default)]
pub struct Effect {
    /// Under some setting of the other flags, and under all.
    pub clears: bool,
    pub always_clears: bool,
    pub freezes: bool,
    /// Clearly less of the state survives than at the other level.
    pub settles: bool,
}

/// What is known of a port, or of a signal that may be one.
#[derive(Clone)]
pub struct Clue {
    pub port: Port,
    /// A trace cannot always tell.
    pub is_port: Option<bool>,
    /// It takes more than one value, or could be made to.
    pub is_lively: bool,
    /// At 0 and at 1.
    pub effects: [Effect; 2],
    /// In a trace: the level that a flag is less often at.
    pub rarer_level: Option<bool>,
}

impl Clue {
    fn may_be(&self, role: PortRole) -> bool {
        self.is_port != Some(false) && self.port.is_input != Some(!role.spec().is_input) && self.port.width > 0
    }
}

/// What a design is sent. A trace has what it has.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Stimulus {
    /// Frames that any right design gets right, each from power-up.
    Alone,
    /// The same, back to back.
    InARow,
    /// More of them, each from power-up, from which a code can be worked out.
    Survey,
    /// A frame of zeros and frames of a single 1, each from power-up.
    Impulses,
    /// For a decoder, words with every number of errors, and with too many; for any other, more frames in a row.
    Damaged,
}

impl Stimulus {
    pub fn is_in_a_row(self) -> bool {
        matches!(self, Stimulus::InARow | Stimulus::Damaged)
    }
}

pub trait Subject {
    fn clues(&self) -> &[Clue];

    /// Whether the stimulus follows the interface, as a design's does and a trace's does not.
    fn is_driven(&self) -> bool;

    /// Adds what that took to `work`, in about nanoseconds.
    fn record(&self, interface: &Interface, stimulus: Stimulus, work: &Cell<u64>) -> Result<Rc<Recording>>;

    /// The matters of timing that are open, each with its choices.
    fn timings(&self, interface: &Interface) -> Vec<Vec<Choice>>;

    /// The ports with no role that the design could be waiting for.
    fn unexplained(&self, interface: &Interface) -> Result<Vec<String>>;
}
