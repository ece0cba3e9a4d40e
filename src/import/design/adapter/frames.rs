//! Frames of one length. A counter steps through a frame's slots: a start pulse, the symbols, the parity's clocks and
//! any gap.

use super::Adapter;
use crate::bench::PortRole;
use crate::bench::protocol::Start;
use crate::error::Result;
use crate::netlist::Type;
use crate::netlist::expr::{ONE, Signal as _, ZERO, any, mux};

impl Adapter<'_> {
    pub(super) fn frames(&mut self) -> Result<()> {
        let contract = &self.subject.contract;
        let protocol = self.protocol;
        let awake = self.awake;
        let k = contract.input_length.unwrap_or(1);
        let valid = self.b.input("in_valid", &Type::BIT);
        let data = self.symbol_input()?;
        let part = protocol.part.of(contract, k);
        let lanes = self.output_lanes(|lanes| lanes == 1 || lanes == part.len())?;
        let lead = usize::from(protocol.start == Start::ClockBefore && self.has(PortRole::Start));
        let is_told = self.has(PortRole::Ready) || lanes.len() > 1;
        self.closed_clocks = if is_told { 0 } else { contract.output_length(k).saturating_sub(k) };
        let slots = lead + k + self.closed_clocks + protocol.gap;

        // With no ready of its own, a design that is held back cannot be given more.
        let out_ready = (self.has(PortRole::OutReady) && self.has(PortRole::OutValid))
            .then(|| self.b.input("out_ready", &Type::BIT));
        let may_move = match out_ready {
            Some(out_ready) if !self.has(PortRole::Ready) => out_ready.into(),
            _ => ONE,
        };
        let is_valid_the_enable = self.subject.enable_role(&protocol) == Some(PortRole::Valid);
        let free =
            self.wire("free", awake & may_move.clone() & if is_valid_the_enable { self.running.clone() } else { ONE });
        let slot = self.register("slot", &Type::holding(slots), 0);
        let dummy = self.register("dummy", &Type::BIT, 0);
        let taking = self.wire("taking", slot.at_least(lead) & slot.below(lead + k));
        let idle = self.wire("idle", slot.equals(0) & !valid);
        let design_ready = self.flag(PortRole::Ready).unwrap_or(ONE);
        let ready = self.wire("ready", free & taking & !dummy & self.running.clone() & design_ready);
        let offered = self.wire("offered", free & taking & valid & !dummy);
        let starting = self.wire("starting", free & slot.equals(0) & valid);

        // A frozen pipeline has to be pushed out: by idle clocks if it has a start, and else by a frame of zeros.
        let pending = self.in_bench(|b| b.declare("pending", &Type::BIT));
        let pushes = if protocol.freezes && !self.has(PortRole::Start) { idle & pending } else { ZERO };
        let is_dummy = self.wire("is_dummy", dummy | pushes);
        let steps_by_itself = if lead > 0 { !idle & (slot.differs(0) | self.running.clone()) } else { !idle };
        let advance = self.wire("advance", free & (is_dummy | mux(taking, valid & ready, steps_by_itself)));
        let enabled = self
            .wire("enabled", advance | offered | !awake | if self.has(PortRole::Start) { free & idle } else { ZERO });
        self.next(slot, mux(advance, mux(slot.equals(slots - 1), 0, slot + 1), slot));
        self.next(dummy, mux(advance, is_dummy & slot.differs(slots - 1), dummy));

        // Outside the message the data may be anything, unless the design runs then and needs zeros.
        let runs = match (self.has(PortRole::Valid), protocol.runs_on_enable) {
            (false, _) => ONE,
            (true, true) => enabled & awake,
            (true, false) => ZERO,
        };
        let stray = self.noise("data", &self.b.symbol());
        let must_be_zero = if protocol.needs.zeros_outside_message { runs.clone() | is_dummy } else { is_dummy.into() };
        self.drive(PortRole::Data, mux(offered, data, mux(must_be_zero, 0, stray)));
        if self.has(PortRole::Valid) {
            let pin = self.unsteady_in_reset(
                "valid",
                if protocol.runs_on_enable { enabled } else { offered },
                protocol.runs_on_enable,
            );
            self.drive(PortRole::Valid, pin);
        }
        self.drive_enable();
        let is_invalid = awake & !offered & !runs.cast(&Type::BIT);
        match protocol.start {
            Start::WithFirstSymbol => self.drive_flag(PortRole::Start, starting, is_invalid.clone()),
            _ => self.drive(PortRole::Start, starting),
        }
        self.drive_flag(PortRole::Last, offered & slot.equals(lead + k - 1), is_invalid.clone());
        if contract.decodes() && self.has(PortRole::Erased) {
            let erased = self.b.input("in_erased", &Type::BIT);
            self.drive_flag(PortRole::Erased, offered & erased, is_invalid);
        }

        let (mut due, waiting) = match self.flag(PortRole::OutValid) {
            Some(out_valid) => (awake & out_valid, ZERO),
            None => {
                let window = if lanes.len() > 1 { k - 1..k } else { part };
                let is_within =
                    slot.at_least((lead + window.start).min(slots)) & slot.below((lead + window.end).min(slots));
                let leaving = self.wire("leaving", advance & !is_dummy & is_within);
                let stages = self.history("leaving", leaving, protocol.latency, protocol.freezes.then_some(enabled));
                (stages.last().copied().unwrap_or(leaving).into(), any(stages))
            }
        };
        if protocol.freezes {
            due = due & enabled;
        }
        if let Some(running) = self.clocking.enable {
            due = due & running;
        }
        self.b.drive(pending, waiting);
        self.b.output("in_ready", &Type::BIT, ready);
        let out_valid = self.b.output("out_valid", &Type::BIT, due);
        self.decoder_flags();
        self.output_symbols(&lanes);
        if let Some(out_ready) = out_ready {
            self.drive(PortRole::OutReady, out_ready);
            self.watch_axi_rules(out_valid, out_ready);
        }
        if lanes.len() == 1 {
            self.watch_frame_marks(out_valid, out_ready.map_or(out_valid.into(), |out_ready| out_valid & out_ready));
        }
        Ok(())
    }
}
