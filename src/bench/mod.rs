//! How a circuit is driven: its ports, the protocol on them, the runner, and the monitor.

pub mod bus;
mod checkpoints;
mod circuit;
mod compare;
mod driver;
mod environment;
mod handshake;
mod lanes;
mod monitor;
mod outputs;
pub mod pace;
mod pool;
mod port_role;
mod ports;
pub mod received;
mod repetition;
mod runner;
mod sample;
mod saved;
pub mod schedule;
pub mod steadiness;
pub mod stimulus;
mod words;

pub use circuit::Circuit;
pub use driver::{Driver, Pauses};
pub use environment::{Environment, Loading, Pacing, Rule};
pub use monitor::{Discrepancy, Mismatch, Monitor};
pub use outputs::Outputs;
#[cfg(test)]
pub use pool::BatchPool;
pub use port_role::{PortRole, PortSpec};
pub use runner::{Arrangement, Runner, unrepeated};
pub use sample::{RegisterStep, Sample};
pub use stimulus::random_frames;
