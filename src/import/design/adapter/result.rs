//! A result that shows all at once: a CRC's value, a checker's flag, or a whole word.

use super::Adapter;
use crate::bench::PortRole;
use crate::error::Result;
use crate::import::cells::{Signal, word};
use crate::netlist::expr::{ONE, ZERO, mux};
use crate::netlist::{Expr, Net, Type};

impl Adapter<'_> {
    /// Makes the outputs, and returns the wire that says a result has been taken.
    pub(super) fn result(&mut self, ending: Net, fresh: Net, out_ready: Option<Net>) -> Result<Net> {
        let mut lanes = self.output_lanes(|_| true)?;
        if self.has(PortRole::StateOut) {
            lanes = self.finished_crc(lanes)?;
        }
        self.output_symbols(&lanes);
        if !self.subject.tells_results() || self.protocol.needs.lasting_valid {
            let done = self.lasting_result(ending, fresh.into());
            self.b.output("out_valid", &Type::BIT, done);
            return Ok(done);
        }
        // A checker that passes its frames on gives its flag with the last word of each.
        let passes_frames_on = self.subject.contract.checks_crc();
        let last = self.flag(PortRole::OutLast).unwrap_or(ONE);
        let says_valid = self.says_valid().map_or(ONE, Expr::from);
        let out_valid =
            self.b.output("out_valid", &Type::BIT, says_valid & if passes_frames_on { last.clone() } else { ONE });
        if self.has(PortRole::OutLast) && !passes_frames_on {
            self.rule(PortRole::OutLast, "is 0 with a result", out_valid & !last);
        }
        let Some(out_ready) = out_ready else { return Ok(out_valid) };
        self.watch_axi_rules(out_valid, out_ready);
        Ok(self.wire("accepted", out_valid & out_ready))
    }

    /// What the caller of a next-state function does with the last state.
    fn finished_crc(&mut self, mut lanes: Vec<Signal>) -> Result<Vec<Signal>> {
        let crc = self.subject.contract.code.crc_model()?;
        if crc.refout {
            lanes.reverse();
            self.lanes.reverse();
        }
        for ((lane, place), flip) in lanes.iter_mut().zip(0..).zip(crc.bits_sent(crc.xorout)) {
            if flip == 1 {
                let inverted = self.wire(&format!("xorout{place}"), !word(lane));
                *lane = self.signal_of(inverted);
                self.lanes[place][0].is_inverted ^= true;
            }
        }
        Ok(lanes)
    }

    fn is_running(&self) -> Expr {
        self.awake & self.is_unfrozen()
    }

    fn says_valid(&mut self) -> Option<Net> {
        let flag = self.flag(PortRole::OutValid)?;
        Some(self.wire("says_valid", self.is_running() & flag))
    }

    /// The first clock, from the latency on, in which any valid is 1. The valid may stay 1 after that.
    pub(super) fn lasting_result(&mut self, ending: Net, is_fresh: Expr) -> Net {
        let says_valid = self.says_valid();
        let ripe = self.delayed("ending", ending, self.protocol.latency, None);
        let late = self.register("late", &Type::BIT, 0);
        let done = self.wire("done", (ripe | late) & says_valid.map_or(self.is_running(), Expr::from));
        self.next(late, (ripe | late) & !done);
        if let Some(says_valid) = says_valid
            && self.subject.tells_results()
        {
            let has_result = self.register("has_result", &Type::BIT, 0);
            self.next(has_result, has_result | done);
            let has_changed = self.output_has_changed("result", done, ZERO);
            let is_wrong = mux(has_result, has_changed, !is_fresh);
            let what = match self.subject.contract.gives_crc() {
                true => "is 1 while the output is not the CRC of a whole message",
                false => "is 1 while the output is not the result of a whole frame",
            };
            self.rule(PortRole::OutValid, what, says_valid & !done & is_wrong);
        }
        done
    }
}
