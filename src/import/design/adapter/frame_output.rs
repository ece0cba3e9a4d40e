//! When the symbols of frames of one length come out, and the flags that go with them.

use super::Adapter;
use super::parts::numbered;
use crate::bench::PortRole;
use crate::error::Result;
use crate::import::cells::Signal;
use crate::netlist::expr::{Signal as _, ZERO, any, mux};
use crate::netlist::{Cell, Expr, Net, Type};

const LEAST_PATIENCE: usize = 256;
const MOST_FRAMES_INSIDE: u32 = 16;

/// What the input's side tells the output's, and the two wires that it wants back.
pub(super) struct Timing {
    /// With no latency, a beat would be due.
    pub leaving: Net,
    /// A frame's last beat is taken.
    pub ending: Net,
    /// The first beat of a frame is taken, or of a frame of zeros that only pushes.
    pub beginning: Net,
    pub filled: Net,
    pub is_fresh: Expr,
    pub enabled: Net,
    pub out_ready: Option<Net>,
    /// A beat is on its way, and a frame's last beat is accepted.
    pub pending: Net,
    pub finished: Net,
}

impl Adapter<'_> {
    /// A frame has `length` symbols.
    pub(super) fn frame_output(&mut self, lanes: &[Signal], length: usize, timing: Timing) -> Result<()> {
        let protocol = self.protocol;
        let due = self.frame_due(&timing, length.div_ceil(lanes.len()));
        let shown = self.delayed("due", due, protocol.flag_lag, None);
        let shown = self.wire("shown", shown & self.is_unfrozen());
        let accepted = self.wire("accepted", timing.out_ready.map_or(shown.into(), |out_ready| shown & out_ready));
        let beats = length.div_ceil(lanes.len());
        let is_last = self.count_beats("given", accepted, beats).equals(beats - 1);
        self.b.drive(timing.finished, accepted & is_last.clone());
        if self.has(PortRole::OutKeep) || length.is_multiple_of(lanes.len()) {
            self.output_valids(shown, lanes.len())?;
        } else {
            for lane in 0..lanes.len() {
                let valid = if lane < length % lanes.len() { shown.into() } else { shown & !is_last.clone() };
                self.b.output(&numbered("out_valid", lane, lanes.len()), &Type::BIT, valid);
            }
        }
        if protocol.flag_is_pulse
            && let Some(failed) = self.flag(PortRole::Failed)
        {
            let has_failed = self.register("has_failed", &Type::BIT, 0);
            let failed = self.b.output("out_failed", &Type::BIT, has_failed | (self.awake & failed));
            self.next(has_failed, failed & !timing.finished);
        }
        self.decoder_flags();
        self.output_symbols(lanes);
        if let Some(out_ready) = timing.out_ready {
            self.drive(PortRole::OutReady, out_ready);
            self.watch_axi_rules(due, out_ready);
        }
        self.watch_frame_marks(due, timing.out_ready.map_or(due.into(), |out_ready| due & out_ready), beats);
        Ok(())
    }

    /// The wire that says a beat is at the design's output.
    fn frame_due(&mut self, timing: &Timing, beats: usize) -> Net {
        let protocol = self.protocol;
        if protocol.needs.lasting_valid {
            self.b.drive(timing.pending, ZERO);
            return self.lasting_result(timing.ending, timing.is_fresh.clone());
        }
        let (mut due, pending) = match self.flag(PortRole::OutValid) {
            Some(out_valid) if protocol.needs.later_frames => self.without_fillers(timing, out_valid, beats),
            Some(out_valid) => (self.awake & out_valid, ZERO),
            None => {
                let moves = protocol.freezes.then_some(timing.enabled);
                let stages = self.history("leaving", timing.leaving, protocol.latency, moves);
                (stages.last().copied().unwrap_or(timing.leaving).into(), any(stages))
            }
        };
        if protocol.freezes {
            due = due & timing.enabled;
        }
        self.b.drive(timing.pending, pending);
        self.wire("due", due & self.is_unfrozen())
    }

    /// Returns the valid for real frames alone, and whether one has waited so long that it needs pushing.
    fn without_fillers(&mut self, timing: &Timing, out_valid: Expr, beats: usize) -> (Expr, Expr) {
        let shows = self.wire("shows", self.awake & out_valid & self.is_unfrozen());
        let moves = timing.out_ready.map_or(shows.into(), |out_ready| shows & out_ready);
        let has_left = self.count_beats("shown_beats", moves.clone(), beats).equals(beats - 1) & moves;
        let has_left = self.wire("has_left", has_left);
        // A bit for each frame inside the design, the oldest lowest, which is 1 for a real one.
        let ty = Type::Word(MOST_FRAMES_INSIDE);
        let [real, inside] = ["real_frames", "frames_inside"].map(|name| self.register(name, &ty, 0));
        let new = Expr::Op(Cell::ShiftLeft, vec![timing.beginning.cast(&ty), inside.into()]);
        self.next(real, Expr::Op(Cell::ShiftRight, vec![real | new, has_left.into()]));
        self.next(inside, inside + (timing.beginning | timing.filled).cast(&ty) - has_left.cast(&ty));
        let patience = LEAST_PATIENCE + (8 + self.protocol.pace) * self.subject.contract.extent;
        let stirs = self.wire("stirs", shows | !timing.is_fresh.clone());
        let is_patient = self.countdown("patience", &[(stirs, patience)]);
        self.environment.delay += 3 * patience as u64;
        let is_filler = !real.bit(0) & inside.differs(0);
        (shows & !is_filler, real.differs(0) & !is_patient)
    }

    /// How many of a frame's beats have been accepted.
    pub(super) fn count_beats(&mut self, name: &str, accepted: impl Into<Expr>, beats: usize) -> Net {
        let count = self.register(name, &Type::holding(beats), 0);
        self.next(count, mux(accepted, mux(count.equals(beats - 1), 0, count + 1), count));
        count
    }
}
