//! The one model of how a design's ports are used, for designs and traces alike.
//!
//! An [`Interface`] is a few channels on some pins, and a set of assumptions. The `monitor` is its meaning: a passive
//! netlist that says when symbols cross and when a rule is broken. The `driver` puts stimulus round a design and its
//! monitor, the `reader` runs the monitor over recorded pins into a `scoreboard`, and `rule` says it all in words.

mod assumption;
mod bench_file;
mod cells;
pub mod driver;
mod fit;
mod interface;
mod lanes;
pub mod monitor;
pub mod names;
mod pin;
mod port_map;
mod presets;
pub mod reader;
pub mod recording;
pub mod recurrence;
mod resync;
pub mod rule;
pub mod scoreboard;

pub use crate::import::cells::Port;
pub use assumption::{Assumption, Assumptions};
pub use bench_file::Bench;
pub use interface::{
    Channel, Counting, EnableUse, Framing, Function, Interface, Order, RegisterForm, Timing, Transfer,
};
pub use pin::{Pin, PinBit};
pub use port_map::{Declarations, PortMap};
pub use presets::Standard;
