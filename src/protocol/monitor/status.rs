//! The status channel. A frame's flags may come before or after its last beat, so whichever is first waits for the other.

use super::{Stream, Watch};
use crate::bench::PortRole::*;
use crate::import::cells::word;
use crate::netlist::Expr;
use crate::netlist::expr::mux;
use crate::protocol::Transfer;

const MARKS_THE_END: &str = "is 1 once for each frame, at its end";

impl Watch<'_> {
    /// The stream with each frame's flags beside its last beat, and whether a beat is that one.
    pub(super) fn with_status(&mut self, stream: &Stream, is_last: Expr) -> (Stream, Expr) {
        let status = self.interface.timing.status;
        let strobe = self.flag(Done).filter(|_| !self.interface.has(ErrorPosition)).map(|done| self.is_read & done);
        match strobe {
            Some(strobe) if status.transfer == Transfer::Handshake => self.at_strobe(stream, is_last, strobe),
            _ => self.after_status_latency(stream, is_last, strobe),
        }
    }

    fn after_status_latency(&mut self, stream: &Stream, is_last: Expr, strobe: Option<Expr>) -> (Stream, Expr) {
        let timing = &self.interface.timing;
        let latency = timing.status.latency;
        let is_enabled = self.cells.wire("is_enabled", self.cells.clocking.enable.map_or(1.into(), Expr::from));
        let is_last = self.cells.wire("is_last_out", stream.accepted & is_last);
        let ends = self.cells.delayed("ends", is_last, latency, None);
        if let Some(strobe) = strobe {
            let is_due = ends & is_enabled;
            self.assert(Done, MARKS_THE_END, "is 0 at a frame's end", is_due.clone() & !strobe.clone());
            self.assert(Done, MARKS_THE_END, "is 1 where no frame ends", !is_due & strobe);
        }
        let mut late = stream.clone();
        if stream.flags.is_empty() {
            return (late, is_last.into());
        } else if latency > 0 {
            let valid = self.cells.delayed("shown", stream.valid, latency, None);
            late.valid = self.cells.wire("shown", valid & is_enabled);
            late.accepted = late.valid;
            late.data = self.cells.delayed_signal("data", late.data, latency);
            late.present = self.cells.delayed_signal("present", late.present, latency);
        }
        for (&role, lanes) in &mut late.flags {
            for bits in lanes {
                if role == Corrected || (role == Errors && timing.count_is_prompt) {
                    *bits = self.cells.delayed_signal(role.name(), bits.clone(), latency);
                } else if role == Failed && timing.status.transfer == Transfer::Pulse {
                    let has_failed = self.cells.flag("has_failed");
                    let failed = self.cells.wire("failed", has_failed | (self.is_read & word(bits)));
                    self.cells.next(has_failed, failed & !ends);
                    *bits = self.cells.bits(failed);
                }
            }
        }
        (late, ends.into())
    }

    /// The strobe may come at any time after the frame before, and before the next begins to come out.
    fn at_strobe(&mut self, stream: &Stream, is_last: Expr, strobe: Expr) -> (Stream, Expr) {
        let strobe = self.cells.wire("strobe", strobe);
        let [holds_beat, holds_status] = ["holds_beat", "holds_status"].map(|name| self.cells.flag(name));
        let has_beat = self.cells.wire("has_beat", holds_beat | (stream.valid & is_last.clone()));
        let ends = self.cells.wire("ends", has_beat & (holds_status | strobe));
        let keeps_beat = self.cells.wire("keeps_beat", has_beat & !ends);
        let keeps_status = self.cells.wire("keeps_status", (holds_status | strobe) & !ends);
        self.cells.next(holds_beat, keeps_beat);
        self.cells.next(holds_status, keeps_status);
        let promise = "is 1 once for each frame, before the next comes out";
        self.assert(Done, promise, "is still 0 as the next frame comes out", holds_beat & stream.valid);
        self.assert(Done, promise, "is 1 twice for one frame", holds_status & strobe);

        let mut late = stream.clone();
        late.valid = self.cells.wire("shown", ends | (stream.valid & !is_last));
        late.accepted = late.valid;
        let flags = late.flags.iter_mut().flat_map(|(&role, lanes)| lanes.iter_mut().map(move |bits| (role, bits)));
        for (role, bits) in [(OutData, &mut late.data), (OutKeep, &mut late.present)].into_iter().chain(flags) {
            let is_status = role == Failed || (role == Errors && !self.interface.timing.count_is_prompt);
            let (holds, keeps) = if is_status { (holds_status, keeps_status) } else { (holds_beat, keeps_beat) };
            let copy = self.cells.stored(role.name(), bits, |now, copy| mux(keeps, mux(holds, copy, now), 0));
            *bits = self.cells.choose(role.name(), holds, &copy, bits);
        }
        (late, ends.into())
    }
}
