//! What must come out of a circuit. Nothing here knows of netlists.

mod contract;
mod frames;
mod inner_result;
mod register;
mod right_frame;
pub mod roles;
mod running;

pub use contract::{Contract, Input, OutputLength, OutputPart, TapUse};
pub use frames::Frames;
pub use inner_result::InnerResult;
pub use register::{RegisterInvariant, RegisterStates};
pub use right_frame::{Answer, Deviation, Expected, Observed, Strictness};
pub use roles::Role;
pub use running::{Element, RunningCodec};
