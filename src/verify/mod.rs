//! Driving frames through a circuit and holding what comes out against the reference.

pub mod check;
mod circuit;
mod contract;
mod driver;
mod frames;
mod holds;
mod monitor;
mod ports;

pub use circuit::Circuit;
pub use contract::{Answer, Contract, Role};
pub use driver::{Driver, Outputs, Pauses};
pub use frames::Frames;
pub use monitor::{Mismatch, Monitor};
