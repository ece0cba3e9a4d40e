//! Frames of one length. A counter steps through a frame's slots: a start pulse, the beats, the parity's clocks and
//! any gap.

use super::Adapter;
use super::frame_output::Timing;
use crate::bench::PortRole;
use crate::bench::protocol::Start;
use crate::error::{Result, bail};
use crate::netlist::Type;
use crate::netlist::expr::{ONE, Signal as _, ZERO, mux};

impl Adapter<'_> {
    pub(super) fn frames(&mut self) -> Result<()> {
        let contract = &self.subject.contract;
        let protocol = self.protocol;
        let awake = self.awake;
        let k = contract.input_length.unwrap_or(1);
        let lanes = self.input_lanes()?;
        let valids = self.lane_inputs(PortRole::Valid, &Type::BIT, lanes);
        let valid = valids[0];
        let symbols = self.lane_inputs(PortRole::Data, &self.b.symbol(), lanes);
        let part = protocol.part.of(contract, k);
        let most = if self.has(PortRole::OutKeep) { part.len().max(lanes) } else { part.len() };
        let output = self.output_lanes(|lanes| (1..=most).contains(&lanes))?;
        let beats = k.div_ceil(lanes);
        let out_beats = part.len().div_ceil(output.len());
        // Output that keeps step with the input is due in its own slots, and any other from the last beat in.
        let keeps_step = output.len() == lanes && part.start.is_multiple_of(lanes) && (out_beats > 1 || lanes == 1);
        let first_out = if keeps_step { part.start / lanes } else { beats - 1 };
        let lead = if protocol.start == Start::Before && self.has(PortRole::Start) { protocol.lead } else { 0 };
        let is_told = self.has(PortRole::Ready) && self.has(PortRole::OutValid) && !self.has(PortRole::Parity);
        let parity_clocks = if is_told { 0 } else { (first_out + out_beats).saturating_sub(beats) };
        let parity_clocks = parity_clocks.max(self.has(PortRole::Parity).into());
        self.closed_clocks = if self.has(PortRole::Idle) { 0 } else { parity_clocks };
        let slots = lead + beats + parity_clocks + protocol.gap;

        // With no ready of its own, a design that is held back cannot be given more.
        let out_ready = (self.has(PortRole::OutReady) && self.has(PortRole::OutValid) && protocol.flag_lag == 0)
            .then(|| self.b.input("out_ready", &Type::BIT));
        let may_move = match out_ready {
            Some(out_ready) if !is_told => out_ready.into(),
            _ => ONE,
        };
        let is_valid_the_enable = self.subject.enable_role(&protocol) == Some(PortRole::Valid);
        let resting = self.declare("resting");
        let is_enabled = if is_valid_the_enable { self.running.clone() } else { ONE };
        let free = self.wire("free", awake & !resting & may_move & is_enabled);
        let slot = self.register("slot", &Type::holding(slots), 0);
        let dummy = self.register("dummy", &Type::BIT, 0);
        let waiting = self.register("waiting", &Type::BIT, 0);
        let says_idle = self.flag(PortRole::Idle).unwrap_or(ONE);
        let may_begin = self.wire("may_begin", !waiting & says_idle);
        let idle = self.wire("idle", slot.equals(0) & !(valid & may_begin));
        let taking = self.wire("taking", slot.at_least(lead) & slot.below(lead + beats));
        let is_open = self.wire("open", free & taking & !dummy & (slot.differs(0) | may_begin));
        let design_ready = self.flag(PortRole::Ready).unwrap_or(ONE);
        let ready = self.wire("ready", is_open & self.running.clone() & design_ready.clone());
        let offered = self.wire("offered", is_open & valid);

        // A frozen pipeline has to be pushed out: by idle clocks if it has a start, and else by a frame of zeros.
        let pending = self.declare("pending");
        let is_pushed = (protocol.freezes && !self.has(PortRole::Start)) || protocol.needs.later_frames;
        let pushes = if is_pushed { idle & pending & may_begin } else { ZERO };
        let is_dummy = self.wire("is_dummy", dummy | pushes);
        // Frames of zeros that push others through a decoder are offered as any frame is.
        let filler = if protocol.needs.later_frames { is_dummy & free } else { ZERO };
        let filling = self.wire("filling", filler.clone() & taking);
        let starting = self.wire("starting", slot.equals(0) & ((free & !idle) | filler));
        let is_refused = if protocol.needs.later_frames {
            taking & !(self.running.clone() & design_ready)
        } else {
            ZERO.cast(&Type::BIT)
        };
        let steps_by_itself = if lead > 0 { !idle & (slot.differs(0) | self.running.clone()) } else { !idle };
        let advance =
            self.wire("advance", free & mux(is_dummy, !is_refused, mux(taking, valid & ready, steps_by_itself)));
        let idles = if self.has(PortRole::Start) { free & idle } else { ZERO };
        let enabled = self.wire("enabled", advance | offered | !awake | idles);
        let ending = self.wire("ending", advance & !is_dummy & slot.equals(lead + beats - 1));
        let finished = self.declare("finished");
        let stepped = mux(advance, mux(slot.equals(slots - 1), 0, slot + 1), slot);
        let is_cut_short = if protocol.start == Start::ByReset { finished.into() } else { ZERO };
        self.next(slot, mux(is_cut_short.clone(), 0, stepped));
        self.next(dummy, mux(is_cut_short, 0, mux(advance, is_dummy & slot.differs(slots - 1), dummy)));
        self.next(waiting, if protocol.needs.waits_for_result { (waiting | ending) & !finished } else { ZERO });
        let rests = self.countdown("rest", &[(advance, protocol.pace - 1)]);
        self.b.drive(resting, rests);
        self.reset_after(finished, valid);

        // Outside the message the data may be anything, unless the design runs then and needs zeros.
        let runs = match (self.has(PortRole::Valid), protocol.runs_on_enable) {
            (false, _) => !resting,
            (true, true) => enabled & awake,
            (true, false) => ZERO,
        };
        let must_be_zero = if protocol.needs.zeros_outside_message { runs.clone() | is_dummy } else { is_dummy.into() };
        self.drive_data(&self.packed(symbols), offered, must_be_zero);
        self.drive_qualifiers(&valids, offered)?;
        if self.has(PortRole::Valid) {
            let level = if protocol.runs_on_enable { enabled.into() } else { offered | filling };
            let pin = self.unsteady_in_reset("valid", level, protocol.runs_on_enable, false);
            self.drive(PortRole::Valid, pin);
        }
        self.drive_enable();
        let is_invalid = awake & !offered & !filling & !runs.cast(&Type::BIT);
        match protocol.start {
            Start::Before => self.drive(PortRole::Start, starting),
            _ => self.drive_flag(PortRole::Start, starting, is_invalid.clone()),
        }
        self.drive_flag(PortRole::Last, (offered | filling) & slot.equals(lead + beats - 1), is_invalid.clone());
        let is_parity_due = slot.at_least(lead + beats) & slot.below(lead + beats + parity_clocks);
        self.drive(PortRole::Parity, is_parity_due & if protocol.runs_on_enable { ONE } else { free.into() });
        if contract.decodes() && self.has(PortRole::Erased) {
            if lanes > 1 {
                bail!("erasures are taken only with one symbol a clock");
            }
            let erased = self.b.input("in_erased", &Type::BIT);
            self.drive_flag(PortRole::Erased, offered & erased, is_invalid);
        }
        self.b.output("in_ready", &Type::BIT, ready);

        let window = [first_out, first_out + out_beats].map(|beat| (lead + beat).min(slots));
        let leaving = self.wire("leaving", advance & !is_dummy & slot.at_least(window[0]) & slot.below(window[1]));
        let filled = self.wire("filled", advance & filling & slot.equals(lead));
        let beginning = self.wire("beginning", advance & !is_dummy & slot.equals(lead));
        let timing = Timing {
            filled,
            beginning,
            leaving,
            ending,
            enabled,
            out_ready,
            pending,
            finished,
            is_fresh: slot.equals(0),
        };
        self.frame_output(&output, part.len(), timing)
    }
}
