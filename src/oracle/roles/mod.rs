//! The roles: what a circuit can claim to do with a code. Each is a file, and a line of `ROLES`.

mod appender;
mod checker;
mod crc;
mod decoder;
mod divider;
mod encoder;
mod generator;
mod multiplier;
mod remainder;
mod scrambler;
mod syndromes;

pub use appender::APPENDER;
pub use checker::CHECKER;
pub use decoder::{DECODER, LOCATOR_DECODER, TABLE_DECODER, TRAPPING_DECODER};
pub use encoder::ENCODER;
pub use generator::GENERATOR;
pub use scrambler::DESCRAMBLER;

use super::{Answer, Contract};
use crate::code::{Code, Received};
use crate::error::{Result, bail};
use crate::text::{joined, quoted, suggestion};

pub struct Role {
    /// In circuit files and on the command line.
    pub name: &'static str,
    /// What a circuit with this role is called in a sentence.
    pub noun: &'static str,
    /// What goes in and comes out for a code, or why the role makes no sense for it.
    pub contract: fn(&Code) -> Result<Contract>,
    pub(super) answer: fn(&Contract, Received) -> Result<Answer>,
}

static ROLES: &[&Role] = &[
    &ENCODER,
    &multiplier::MULTIPLIER,
    &divider::DIVIDER,
    &remainder::REMAINDER,
    &syndromes::SYNDROMES,
    &crc::CRC,
    &CHECKER,
    &GENERATOR,
    &scrambler::SCRAMBLER,
    &DESCRAMBLER,
    &DECODER,
    &TRAPPING_DECODER,
    &decoder::STREAMING_DECODER,
];

/// Designs and traces may have these too.
static DESIGN_ROLES: &[&Role] = &[&APPENDER];

impl Role {
    pub fn named(name: &str) -> Result<&'static Role> {
        Role::among(ROLES, name)
    }

    pub fn of_design(name: &str) -> Result<&'static Role> {
        Role::among(&[ROLES, DESIGN_ROLES].concat(), name)
    }

    fn among(roles: &[&'static Role], name: &str) -> Result<&'static Role> {
        let names = || roles.iter().map(|role| role.name);
        match roles.iter().find(|role| role.name == name) {
            Some(role) => Ok(role),
            None => bail!(
                "unknown role {}; the roles are {}{}",
                quoted(name),
                joined(names(), ", "),
                suggestion(name, names())
            ),
        }
    }
}
