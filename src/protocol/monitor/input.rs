//! The input channel. A frame goes through these phases, of which any but its beats may be empty:
//!
//! ```text
//! start │ lead │ beats │ tail: the parity's clocks │ wait for the result │ gap
//! ```

use super::Watch;
use crate::bench::PortRole::*;
use crate::import::cells::{Bit, Signal, word};
use crate::netlist::expr::{ONE, Signal as _, ZERO, any, mux};
use crate::netlist::{Expr, Net, Type};
use crate::protocol::cells::when;
use crate::protocol::{Assumption, Counting, Framing, Interface, Transfer};

pub struct Input {
    // These follow from registers alone, but for `idle`, so a driver may go by them.
    /// A beat, or the start that leads it, may be offered.
    pub is_open: Net,
    /// A start has come, and its first beat has not.
    pub is_armed: Net,
    pub in_frame: Net,
    /// In a frame of one length, the next beat is the last.
    pub at_last: Net,
    pub in_tail: Net,
    /// This is a clock of the lead, the tail or the gap in which the frame moves on, if it is enabled.
    pub steps_alone: Net,
    pub resting: Net,
    pub waiting: Net,

    pub taken: Net,
    /// For each lane, whether it is part of that beat.
    pub present: Signal,
    /// The frame ends with that beat.
    pub ends: Net,
    /// The frame turns out to have ended before this clock.
    pub closes: Net,
    /// A start cuts a frame of any length short.
    pub restarts: Net,
    /// A beat is offered against the assumptions, and is not taken.
    pub dropped: Net,
    pub tail_step: Net,
    /// With no latency, a beat would come out now.
    pub leaving: Net,
    /// Nothing says where a frame ends, so there is a result for every beat.
    pub is_running: bool,
}

impl Interface {
    /// For frames of one length: the beat in with which the first beat out is due, and how many come out.
    fn output_window(&self, length: usize) -> (usize, usize) {
        let lanes = self.lanes(Data);
        let part = self.timing.part.of(&self.contract, length);
        let beats = part.len().div_ceil(self.lanes(OutData));
        let keeps_step = self.lanes(OutData) == lanes && part.start.is_multiple_of(lanes) && (beats > 1 || lanes == 1);
        (if keeps_step { part.start / lanes } else { length.div_ceil(lanes) - 1 }, beats)
    }

    /// How many symbols more than go in come out for a frame of any length.
    pub fn appended(&self) -> usize {
        const LONG: usize = 1 << 20;
        self.output_length().unwrap_or(self.contract.output_length(LONG).saturating_sub(LONG))
    }

    /// The beats that come out after the input's last.
    fn trailing_beats(&self) -> usize {
        match self.contract.input_length {
            Some(length) => {
                let (first, beats) = self.output_window(length);
                (first + beats).saturating_sub(length.div_ceil(self.lanes(Data)))
            }
            None if self.gives_one_result() => 0,
            None => self.appended().div_ceil(self.lanes(OutData)),
        }
    }

    /// The clocks after each frame that are counted as the parity's. A design with both handshakes counts them itself.
    pub fn tail_beats(&self) -> usize {
        let may_overlap = self.has(Ready) || !self.assumes(Assumption::IdleInParity);
        match () {
            () if self.assumes(Assumption::Padding) => self.contract.extent / self.lanes(Data),
            () if self.has(Parity) => self.trailing_beats().max(1),
            () if self.marks_output() && may_overlap && self.timing.input.transfer == Transfer::Handshake => 0,
            () => self.trailing_beats(),
        }
    }
}

impl Watch<'_> {
    pub(super) fn input(&mut self, finished: Net) -> Input {
        let interface = self.interface;
        let beats = interface.input_beats();
        let is_fixed = beats.is_some();
        let lead = interface.lead();
        let pads = interface.assumes(Assumption::Padding);
        let on_enable = interface.timing.input.transfer == Transfer::Enable;
        let valid = self.allows(Valid);
        let [taken, ends, heard, steps, in_frame] =
            ["taken", "ends", "start_is_heard", "steps", "in_frame"].map(|name| self.cells.declare(name));

        let rest = self.cells.countdown("rest", interface.clocks(Assumption::Pace).saturating_sub(1), steps, ONE);
        let resting = self.cells.wire("resting", rest.differs(0));
        let may_move = if interface.has_back_pressure() { self.allows(OutReady) } else { ONE };
        let goes = self.cells.wire("goes", self.awake & !resting & may_move);
        let slot_passes = if is_fixed { goes & if on_enable { valid.clone() } else { ONE } } else { ONE };

        let is_over = match interface.timing.input.framing {
            _ if is_fixed || interface.has(Last) => ZERO,
            Framing::Envelope => !valid.clone(),
            _ => self.says(Parity),
        };
        let closes = self.cells.wire("closes", in_frame & !resting & is_over);
        let is_done = self.cells.wire("is_done", ends | closes);
        let tail_passes = goes & self.allows(Parity) & if on_enable || pads { valid.clone() } else { ONE };
        let (tail_left, tail_step) = self.tail(ends, closes, tail_passes);
        let in_tail = self.cells.wire("in_tail", tail_left.differs(0));

        let waiting = self.cells.flag("waiting");
        let waits = interface.assumes(Assumption::WaitsForResult) || interface.is_reset_each_frame();
        self.cells.next(waiting, when(waits, (waiting | is_done) & !when(!interface.is_reset_each_frame(), finished)));
        let gap_waits = in_tail | when(waits && !interface.takes_whole_words(), waiting);
        let gap_passes = !gap_waits.clone() & slot_passes.clone();
        let gap = self.cells.countdown("gap", interface.clocks(Assumption::Gap), is_done, gap_passes.clone());
        let leading = self.cells.countdown("lead", lead.saturating_sub(1), heard, slot_passes.clone());
        let slot_step = (gap.differs(0) & gap_passes) | (leading.differs(0) & slot_passes);
        self.cells.b.drive(steps, taken | tail_step | when(is_fixed, when(lead > 0, heard) | slot_step));
        let has_slot = in_tail | when(is_fixed, (gap.differs(0) & !gap_waits) | leading.differs(0));
        let steps_alone = self.cells.wire("steps_alone", goes & has_slot);

        let is_armed = self.cells.flag("is_armed");
        let tail_closes = interface.assumes(Assumption::IdleInParity) || on_enable || pads;
        let is_blocked =
            when(tail_closes, in_tail) | gap.differs(0) | leading.differs(0) | when(waits, waiting) | resting;
        let may_begin = self.flag(Idle).map_or(ONE, |idle| idle | in_frame | is_armed);
        let is_open = self.cells.wire("is_open", self.awake & !is_blocked & may_begin.clone());

        let start = self.says(Start) & self.allows(Enable) & self.awake & may_begin.clone();
        let stands_alone = interface.assumes(Assumption::QuietStart) || interface.assumes(Assumption::QuietFlags);
        let is_early = if lead > 0 { ONE } else { when(stands_alone, !valid.clone()) };
        self.cells.b.drive(heard, when(interface.has(Start), start & is_early & !when(is_fixed, in_frame)));
        self.cells.next(is_armed, (is_armed | heard) & !taken);
        // A start only clears a CRC or a scrambler, as a reset does too, so its data counts without one.
        let needs_start = interface.has(Start) && (is_fixed || !interface.has(Valid) || !interface.has(Reset));
        let is_first = when(lead == 0, self.says(Start));
        let is_framed = if needs_start { in_frame | is_armed | is_first.clone() } else { ONE };
        let offer = valid & self.allows(Ready) & self.allows(Enable) & !self.says(Parity) & !heard;
        let offer = self.cells.wire("offer", offer);
        self.cells.b.drive(taken, offer & is_open & is_framed);
        let dropped = self.cells.wire("dropped", offer & !taken & !self.says(Reset) & may_begin);
        let restarts = self.cells.wire("restarts", when(!is_fixed, in_frame & (heard | (taken & is_first))));

        let mut in_window = when(interface.output_length().is_none(), ONE);
        let mut at_last = ZERO;
        if let Some((beats, length)) = beats.zip(interface.contract.input_length) {
            let beat = self.cells.counter("beat", beats, taken);
            self.cells.b.drive(in_frame, beat.differs(0));
            at_last = beat.equals(beats - 1);
            let (first, count) = interface.output_window(length);
            in_window = beat.at_least(first.min(beats)) & beat.below((first + count).min(beats));
        } else {
            let has_begun = self.cells.flag("has_begun");
            self.cells.next(has_begun, (taken | (has_begun & !heard)) & !is_done);
            self.cells.b.drive(in_frame, has_begun);
        }
        let at_last = self.cells.wire("at_last", at_last);
        let is_last = match self.lanes_taken().zip(self.by_lane(Last)) {
            _ if is_fixed => at_last.into(),
            Some((lanes, lasts)) => any(lanes.into_iter().zip(lasts).map(|(taken, last)| taken & word(&[last]))),
            None => self.says(Last),
        };
        let is_last = self.cells.wire("is_last", is_last);
        self.cells.b.drive(ends, taken & is_last);

        let is_running = interface.has_running_result() && !self.pins.contains_key(&Last);
        let leaving = match () {
            () if is_running => taken.into(),
            () if pads => tail_step & tail_left.equals(1),
            () if !is_fixed && interface.gives_one_result() => ends.into(),
            () => (taken & in_window) | when(interface.trailing_beats() > 0, tail_step),
        };
        Input {
            present: self.lanes_present(in_frame, is_last),
            leaving: self.cells.wire("leaving", leaving),
            is_open,
            is_armed,
            in_frame,
            at_last,
            in_tail,
            steps_alone,
            resting,
            waiting,
            taken,
            ends,
            closes,
            restarts,
            dropped,
            tail_step,
            is_running,
        }
    }

    /// Returns the beats of the tail that are left, and whether one passes now.
    fn tail(&mut self, ends: Net, closes: Net, passes: Expr) -> (Net, Net) {
        let beats = self.interface.tail_beats();
        if beats == 0 {
            let none = self.cells.wire("tail_step", ZERO);
            return (none, none);
        }
        let ty = Type::holding(beats);
        let left = self.cells.register("tail_left", &ty, 0);
        let now = self.cells.word("tail_now", &ty, mux(closes, beats, left));
        let step = self.cells.wire("tail_step", now.differs(0) & passes);
        self.cells.next(left, mux(ends, beats, mux(step, now - 1, now)));
        (left, step)
    }

    /// Where each lane has a handshake of its own.
    fn lanes_taken(&self) -> Option<Vec<Expr>> {
        let valids = self.by_lane(Valid).filter(|valids| valids.len() > 1)?;
        let readies = self.by_lane(Ready).unwrap_or(vec![Bit::Level(true)]);
        Some(
            valids.iter().zip(readies.iter().cycle()).map(|(&valid, &ready)| word(&[valid]) & word(&[ready])).collect(),
        )
    }

    fn lanes_present(&mut self, in_frame: Net, is_last: Net) -> Signal {
        let interface = self.interface;
        let lanes = interface.lanes(Data);
        let unit = interface.mask_unit(Keep).unwrap_or(1);
        let units: Vec<Expr> = if let Some(lanes) = self.lanes_taken() {
            lanes
        } else if let Some(mask) = self.by_lane(Keep) {
            return mask.into_iter().flat_map(|bit| vec![bit; unit]).collect();
        } else if let Some(count) = self.pins.get(&Count) {
            let units = lanes / unit;
            let wraps = units >> count.len() != 0;
            let count = self.cells.word("count", &Type::Word(40), word(count).cast(&Type::Word(40)));
            let has_unit = |unit: usize| match interface.timing.input.counting {
                Counting::Present => count.at_least(unit + 1) | when(wraps, count.equals(0)),
                Counting::PresentLessOne => count.at_least(unit),
                // As Avalon has it, what is lacking is said only of a frame's last beat.
                Counting::Empty => count.below(units - unit) | when(interface.marks_ends(), !is_last),
            };
            (0..units).map(has_unit).collect()
        } else {
            let is_full = if interface.timing.input.pads_first { in_frame.into() } else { !is_last };
            return self.short_beat(Data, is_full);
        };
        let lanes_a_unit = lanes / units.len();
        let nets: Vec<Net> = units.into_iter().map(|is_there| self.cells.wire("has_lane", is_there)).collect();
        nets.into_iter().flat_map(|net| self.cells.bits(net).repeat(lanes_a_unit)).collect()
    }

    /// The lanes that are present, in a frame of one length with no mask.
    pub(super) fn short_beat(&mut self, role: crate::bench::PortRole, is_full: Expr) -> Signal {
        let is_full = self.cells.wire("is_full", is_full);
        let is_full = self.cells.bits(is_full)[0];
        let empty = self.interface.empty_lanes(role);
        (0..self.interface.lanes(role))
            .map(|lane| if empty.contains(&lane) { is_full } else { Bit::Level(true) })
            .collect()
    }
}
