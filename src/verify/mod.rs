//! Driving frames through a circuit and holding what comes out against the reference.

pub mod check;
mod checkpoints;
mod circuit;
mod contract;
mod driver;
mod explain;
mod frames;
mod handshake;
mod holds;
mod monitor;
mod outputs;
mod ports;
pub mod timing;

pub use circuit::Circuit;
pub use contract::{Answer, Contract, Role};
pub use driver::{Driver, Pauses};
pub use frames::Frames;
pub use monitor::{Mismatch, Monitor};
pub use outputs::Outputs;
