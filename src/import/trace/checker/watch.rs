//! The controls' own rules: each has a level when it matters, and the design does not stop answering.

use super::{Checked, Failure, failure};
use crate::bench::PortRole;
use crate::import::trace::port_row::PortRow;
use crate::import::trace::setup::Setup;

#[derive(Default)]
pub struct Watch {
    /// A symbol has been offered since the last reset, so every control must have a level.
    is_live: bool,
    has_run: bool,
    /// Clocks since it last did, in which the design could have given a symbol that was due, or taken one on offer.
    withheld: u64,
    refused: u64,
    /// A wait that has gone on too long. It is a failure only if it never ends, since any latency is allowed.
    stall: Option<Box<Failure>>,
}

impl Watch {
    /// `is_open` if data that is offered now would be part of a frame.
    pub fn levels(&mut self, setup: Setup, row: &PortRow, is_open: bool) -> Checked<()> {
        let is_offering = row.allows(PortRole::Valid);
        if !self.is_live {
            self.is_live = is_offering && is_open && (setup.has(PortRole::Valid) || self.has_run);
            self.has_run = true;
            return Ok(());
        }
        let controls = [
            (PortRole::Enable, true),
            (PortRole::Valid, true),
            (PortRole::Load, true),
            (PortRole::OutValid, setup.contract.takes_input()),
            (PortRole::Ready, is_offering),
            (PortRole::Idle, is_offering),
            (PortRole::Start, is_offering),
            (PortRole::Last, is_offering),
            (PortRole::Parity, is_offering),
            (PortRole::Erased, is_offering),
            (PortRole::OutReady, row.allows(PortRole::OutValid)),
        ];
        match controls.into_iter().find(|&(role, matters)| matters && row.is_unknown(role)) {
            Some((role, _)) => failure(row.time(), role, "is x or z"),
            None => Ok(()),
        }
    }

    pub fn progress(&mut self, setup: Setup, row: &PortRow, is_owing: bool) {
        let is_giving = row.is_active(PortRole::OutValid);
        let is_listening = row.allows(PortRole::OutReady);
        if is_giving || !is_owing || !setup.has(PortRole::OutValid) {
            self.withheld = 0;
        } else if is_listening && (!setup.protocol.needs.later_frames || row.offers_input()) {
            self.withheld += 1;
        }
        if is_giving || row.allows(PortRole::Ready) {
            self.refused = 0;
        } else if is_listening && row.allows(PortRole::Valid) {
            self.refused += 1;
        }
        let patience = setup.contract.patience();
        let (role, state) = match () {
            () if self.withheld >= patience => (PortRole::OutValid, "output due"),
            () if self.refused >= patience => (PortRole::Ready, "a symbol on offer"),
            () => return self.stall = None,
        };
        if self.stall.is_none() {
            let what = format!("has been inactive for {patience} clocks, with {state}");
            self.stall = failure::<()>(row.time(), role, what).err();
        }
    }

    /// For a clock in which the reset is active or unknown.
    pub fn reset(&mut self, row: &PortRow) -> Checked<()> {
        let mut before = std::mem::take(self);
        if before.is_live && row.is_unknown(PortRole::Reset) {
            return failure(row.time(), PortRole::Reset, "is x or z");
        }
        before.finish()
    }

    pub fn finish(&mut self) -> Checked<()> {
        self.stall.take().map_or(Ok(()), Err)
    }
}
