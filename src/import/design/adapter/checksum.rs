//! A CRC that takes a word a clock and gives its whole value at once.

use super::Adapter;
use crate::bench::PortRole;
use crate::bench::protocol::{Packing, Start};
use crate::error::{Result, bail};
use crate::netlist::expr::{ONE, Signal as _, ZERO, any, join, mux};
use crate::netlist::{Expr, Net, Type};
use crate::text::quoted;

impl Adapter<'_> {
    /// Returns when the design must be reset, to clear it.
    pub(super) fn checksum(&mut self) -> Result<Expr> {
        let protocol = self.protocol;
        let port = self.subject.ports.required(PortRole::Data)?;
        let crc = self.subject.contract.code.crc_model()?;
        let width = port.width;
        if !width.is_multiple_of(8) && !8usize.is_multiple_of(width) {
            bail!(
                "{} takes {width} bits a clock, which is neither whole bytes nor an even part of one",
                quoted(&port.name)
            );
        }
        let mut lanes = |stem: &str| {
            let name = |lane: usize| if width > 1 { format!("{stem}{lane}") } else { stem.into() };
            (0..width).map(|lane| self.b.input(&name(lane), &Type::BIT)).collect::<Vec<Net>>()
        };
        let valid = lanes("in_valid")[0];
        let mut bits = lanes("in_data");
        let last = any(lanes("in_last"));
        // From the order they are sent in, to the port's highest bit first.
        if crc.refin {
            bits.chunks_mut(8).for_each(<[Net]>::reverse);
        }
        let mut bytes: Vec<&[Net]> = bits.chunks(8).collect();
        if protocol.packing == Packing::LowFirst {
            bytes.reverse();
        }

        let fresh = self.register("fresh", &Type::BIT, 1);
        let blocked = self.in_bench(|b| b.declare("blocked", &Type::BIT));
        let clears_first = protocol.start != Start::WithFirstSymbol;
        let may_clear = self.awake & fresh & valid & !blocked & self.running.clone();
        let clearing = self.wire("clearing", if clears_first { may_clear } else { ZERO });
        let open = self.wire("open", self.awake & !blocked & if clears_first { !fresh } else { ONE });
        let design_ready = self.flag(PortRole::Ready).unwrap_or(ONE);
        let ready = self.wire("ready", open & self.running.clone() & design_ready);
        let offered = self.wire("offered", open & valid);
        let ending = self.wire("ending", ready & valid & last.clone());
        self.next(fresh, ending | (fresh & !clearing & !(ready & valid)));

        let waiting = self.register("waiting", &Type::BIT, 0);
        let mut pulse = clearing;
        if clears_first && self.has(PortRole::Start) && !protocol.needs.single_start {
            let has_begun = self.register("has_begun", &Type::BIT, 0);
            self.next(has_begun, (has_begun | (ready & valid)) & !ending);
            let is_between = self.awake & !has_begun & !offered & !waiting & !blocked & self.running.clone();
            let again = self.noise("start", &Type::BIT);
            pulse = self.wire("pulse", clearing | (is_between & again));
        }
        let stray = self.noise("data", &Type::Word(width as u32));
        let runs_on = !self.has(PortRole::Valid) || protocol.runs_on_enable;
        let is_running = if self.has(PortRole::Valid) { pulse.into() } else { ONE };
        let must_be_zero = if runs_on && protocol.needs.zeros_outside_message { is_running } else { ZERO };
        self.drive(PortRole::Data, mux(offered, join(bytes.concat()), mux(must_be_zero, 0, stray)));
        if self.has(PortRole::Valid) {
            let with_pulse = match (protocol.needs.steady_start || !clears_first, protocol.runs_on_enable) {
                (true, true) => ONE,
                (true, false) => ZERO,
                (false, _) => self.noise("valid", &Type::BIT).into(),
            };
            let pin = self.unsteady_in_reset("valid", offered | (pulse & with_pulse), false);
            self.drive(PortRole::Valid, pin);
        }
        self.drive_enable();
        let is_invalid = if self.has(PortRole::Valid) { self.awake & !offered & !pulse } else { ZERO };
        self.drive_flag(PortRole::Last, offered & last, is_invalid.clone());
        match clears_first {
            true => self.drive(PortRole::Start, pulse),
            false => self.drive_flag(PortRole::Start, offered & fresh, is_invalid),
        }
        self.b.output("in_ready", &Type::BIT, ready);

        let taken = self.result(ending, fresh);
        self.next(waiting, (ending | waiting) & !taken);
        let gap = self.register("gap", &Type::holding(protocol.gap), 0);
        let gap_begins = if protocol.needs.waits_for_result { taken } else { ending };
        self.next(gap, mux(gap_begins, protocol.gap, mux(gap.equals(0), gap, gap - 1)));
        self.b.drive(blocked, gap.differs(0) | if protocol.needs.waits_for_result { waiting.into() } else { ZERO });

        self.protocol.packing = if crc.refout { Packing::LowFirst } else { Packing::HighFirst };
        let lanes = self.output_lanes(|lanes| lanes == crc.width)?;
        self.output_symbols(&lanes);
        self.granule = width.max(8);
        Ok(if protocol.start == Start::ByReset { clearing.into() } else { ZERO })
    }

    /// Makes `out_valid`, and returns the wire that says a result has been taken.
    fn result(&mut self, ending: Net, fresh: Net) -> Net {
        let is_running = self.awake & self.clocking.enable.map_or(ONE, Expr::from);
        let says_valid = self.flag(PortRole::OutValid).map(|flag| self.wire("says_valid", is_running.clone() & flag));
        // A design that knows where a message ends gives one valid for each.
        if let Some(says_valid) = says_valid.filter(|_| self.has(PortRole::Last) && !self.protocol.needs.lasting_valid)
        {
            let out_valid = self.b.output("out_valid", &Type::BIT, says_valid);
            if let Some(last) = self.flag(PortRole::OutLast) {
                self.rule(PortRole::OutLast, "is 0 with a result", out_valid & !last);
            }
            if !self.has(PortRole::OutReady) {
                return out_valid;
            }
            let out_ready = self.b.input("out_ready", &Type::BIT);
            self.drive(PortRole::OutReady, out_ready);
            self.watch_axi_rules(out_valid, out_ready);
            return self.wire("taken", out_valid & out_ready);
        }
        let ripe = self.delayed("ending", ending, self.protocol.latency, None);
        let late = self.register("late", &Type::BIT, 0);
        let done = self.wire("done", (ripe | late) & says_valid.map_or(is_running, Expr::from));
        self.next(late, (ripe | late) & !done);
        self.b.output("out_valid", &Type::BIT, done);
        if let Some(says_valid) = says_valid.filter(|_| self.has(PortRole::Last)) {
            let has_result = self.register("has_result", &Type::BIT, 0);
            self.next(has_result, has_result | done);
            let has_changed = self.output_has_changed("result", done, ZERO);
            let is_wrong = mux(has_result, has_changed, !fresh);
            self.rule(
                PortRole::OutValid,
                "is 1 while the output is not the CRC of a whole message",
                says_valid & !done & is_wrong,
            );
        }
        done
    }
}
