//! One way to understand a scope, and what follows from it.

use super::port_row::{Reading, Wiring};
use crate::bench::PortRole;
use crate::bench::protocol::Protocol;
use crate::import::port_map::PortMap;
use crate::oracle::Contract;

/// All that the search chooses.
#[derive(Clone)]
pub struct Way<'a> {
    pub contract: &'a Contract,
    pub ports: PortMap,
    pub protocol: Protocol,
    pub reading: Reading,
    /// The least and the most clocks that may lie between a frame's first input and its first output. Without them,
    /// only a reset ends a gap.
    pub leads: Option<[usize; 2]>,
}

/// A way, with its pins found in the rows.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub contract: &'a Contract,
    pub wiring: &'a Wiring,
    pub protocol: &'a Protocol,
    pub reading: Reading,
    pub leads: Option<[usize; 2]>,
    pub seed_is_given: bool,
    /// A trace that begins by this time has missed nothing.
    pub latest_start: u64,
    /// The first frames are kept as they came, right or wrong.
    pub keeps_samples: bool,
}

impl Setup<'_> {
    pub fn has(&self, role: PortRole) -> bool {
        self.wiring.has(role)
    }

    /// How many symbols a data pin carries.
    pub fn lanes(&self, role: PortRole) -> usize {
        let field = if role.spec().is_input { self.contract.input_field() } else { &self.contract.output_field };
        self.wiring.width(role) / field.bits() as usize
    }

    /// Each clock in which the valid is active offers data, which a clock enable does not promise.
    pub fn has_true_valid(&self) -> bool {
        self.has(PortRole::Valid) && !self.protocol.runs_on_enable
    }

    /// The symbols that come out for a frame, where that is always the same.
    pub fn fixed_output_length(&self) -> Option<usize> {
        let contract = self.contract;
        match contract.input_length {
            Some(length) => Some(self.protocol.part.of(contract, length).len()),
            None => (contract.gives_crc() || contract.checks_crc()).then(|| contract.output_length(0)),
        }
    }

    /// All that a frame gives shows in one clock.
    pub fn gives_one_result(&self) -> bool {
        self.fixed_output_length() == Some(self.lanes(PortRole::OutData))
    }

    /// A CRC that is never told of a message's end has a result after every word.
    pub fn has_running_result(&self) -> bool {
        let is_told = self.has(PortRole::Last) || self.has(PortRole::Parity);
        self.contract.crc().is_some() && !is_told && self.gives_one_result()
    }

    /// The `out_valid` says that a result is there, and not that it is new.
    pub fn has_lasting_valid(&self) -> bool {
        let lasts = self.has_running_result() || (self.protocol.needs.lasting_valid && self.gives_one_result());
        lasts && self.has(PortRole::OutValid)
    }

    /// The latency says when an output is due.
    pub fn is_timed(&self) -> bool {
        !self.has(PortRole::OutValid) || self.has_lasting_valid()
    }
}
