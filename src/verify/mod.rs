//! Driving frames through a circuit and holding what comes out against the reference.

pub mod check;
mod checkpoints;
mod circuit;
mod compare;
mod contract;
pub mod design;
mod driver;
mod explain;
mod fleet;
mod frames;
mod handshake;
mod holds;
pub mod identify;
mod lanes;
mod monitor;
mod outputs;
mod ports;
mod prove;
pub mod recorded;
pub mod sweep;
pub mod timing;

pub use circuit::{Circuit, Part};
pub use contract::{Answer, Contract, Role};
pub use driver::{Driver, Pauses};
pub use fleet::Fleet;
pub use frames::Frames;
pub use monitor::{Mismatch, Monitor};
pub use outputs::Outputs;
