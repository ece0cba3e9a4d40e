//! Runs in which the environment does all that it may: pauses, back-pressure, enable, load, reset, and noise.
//!
//! `source` says which moves are allowed and what each puts on the ports, for proofs and real runs alike. `player`
//! runs a schedule and holds it against the reference codec, and `random` makes schedules up.

mod judge;
mod player;
pub mod random;
mod source;

pub use player::{Playback, Position, Replay, play, play_as_directed, show};
pub use source::{Crossing, Move, Offered, Restart, Source, Wires};

use crate::netlist::Net;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    /// Bits to set in registers that have no first value.
    pub power_up: Vec<(Net, u64)>,
    /// After these the frame that is under way is completed with zeros, and what is owed is waited for.
    pub clocks: Vec<Clock>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Clock {
    pub action: Move,
    /// One for each of `Circuit::free_inputs`.
    pub values: Vec<u64>,
}
