//! Messages of any length, a word a clock, into a CRC or a scrambler.

use super::Adapter;
use super::stream::Intake;
use crate::algebra::integers;
use crate::bench::PortRole;
use crate::bench::protocol::Start;
use crate::error::{Result, bail};
use crate::netlist::expr::{ONE, ZERO, any};
use crate::netlist::{Expr, Net, Type};

impl Adapter<'_> {
    pub(super) fn messages(&mut self) -> Result<()> {
        let protocol = self.protocol;
        let contract = &self.subject.contract;
        let lanes = self.input_lanes()?;
        let valids = self.lane_inputs(PortRole::Valid, &Type::BIT, lanes);
        let valid = valids[0];
        let symbols = self.lane_inputs(PortRole::Data, &Type::BIT, lanes);
        let last = any(self.lane_inputs(PortRole::Last, &Type::BIT, lanes));
        if protocol.start == Start::ByReset && !self.has(PortRole::Reset) {
            bail!("nothing was found that clears it between messages");
        }
        let gives_one_result = self.subject.gives_one_result(&protocol);
        let can_pad = gives_one_result && contract.gives_crc() && contract.extent.is_multiple_of(lanes);
        if protocol.pads
            && (!can_pad || [PortRole::Last, PortRole::Ready, PortRole::StateIn].iter().any(|&role| self.has(role)))
        {
            bail!("zeros can follow a message only in whole words, and with no port for last or ready");
        }
        let can_be_held = self.subject.tells_results() && !protocol.needs.lasting_valid;
        let out_ready =
            (self.has(PortRole::OutReady) && self.has(PortRole::OutValid) && (can_be_held || !gives_one_result))
                .then(|| self.b.input("out_ready", &Type::BIT));
        let may_move = match out_ready {
            Some(out_ready) if !gives_one_result && !self.has(PortRole::Ready) => out_ready.into(),
            _ => ONE,
        };

        let fresh = self.register("fresh", &Type::BIT, 1);
        let blocked = self.declare("blocked");
        let free = self.wire("free", self.awake & !blocked);
        let clears_first = protocol.start == Start::Before && self.has(PortRole::Start);
        let may_begin = self.flag(PortRole::Idle).unwrap_or(ONE);
        let may_clear = free & fresh & valid & may_begin.clone() & self.running.clone();
        let clearing = self.wire("clearing", if clears_first { may_clear } else { ZERO });
        let open = self.wire("open", free & may_move.clone() & if clears_first { !fresh } else { !fresh | may_begin });
        let design_ready = self.flag(PortRole::Ready).unwrap_or(ONE);
        let ready = self.wire("ready", open & self.running.clone() & design_ready);
        let offered = self.wire("offered", open & valid);
        let taken = self.wire("taken", ready & valid);
        let ending = self.wire("ending", taken & last.clone());
        self.next(fresh, ending | (fresh & !clearing & !taken));
        self.b.output("in_ready", &Type::BIT, ready);

        let resting = self.declare("resting");
        let (in_tail, tail, closing) = self.tail(ending, !resting & may_move);
        let waiting = self.register("waiting", &Type::BIT, 0);
        let pulse = self.start_pulse(clearing, free & !offered & !waiting, taken, ending);
        let is_running = match (self.has(PortRole::Valid), protocol.runs_on_enable) {
            // Zeros that would count towards a result are no part of its message.
            (false, _) if gives_one_result => !resting & !waiting,
            (false, _) => !resting,
            (true, true) => pulse | tail,
            (true, false) => ZERO,
        };
        let must_be_zero = if protocol.needs.zeros_outside_message { is_running } else { ZERO };
        let padding = if protocol.pads { tail.into() } else { ZERO };
        let must_be_zero = must_be_zero | padding.clone();
        self.drive_data(&self.packed(symbols), offered, must_be_zero);
        let unit = self.drive_qualifiers(&valids, offered)?;
        let whole = lanes / integers::gcd(lanes as u128, contract.granule() as u128) as usize * contract.granule();
        self.granule = unit.map_or(whole, |unit| unit.max(contract.granule()));
        self.drive_message_valid(offered | if protocol.runs_on_enable { tail.into() } else { padding }, pulse);
        self.drive_enable();
        let is_invalid = if self.has(PortRole::Valid) { self.awake & !offered & !pulse & !tail } else { ZERO };
        self.drive_flag(PortRole::Last, offered & last, is_invalid.clone());
        match protocol.start {
            Start::Before => self.drive(PortRole::Start, pulse),
            _ => self.drive_flag(PortRole::Start, offered & fresh, is_invalid),
        }
        self.drive(PortRole::Parity, tail);
        if let Some(out_ready) = out_ready {
            self.drive(PortRole::OutReady, out_ready);
        }
        self.keep_state(&self.subject.first_state, taken.into(), ending.into())?;

        let finished = if gives_one_result {
            self.result(closing, fresh, out_ready)?
        } else {
            self.stream(Intake { valids, taken, ending, waiting, tail, out_ready })?
        };
        self.next(waiting, if protocol.needs.waits_for_result { (ending | waiting) & !finished } else { ZERO });
        let gap_begins = if protocol.needs.waits_for_result { finished } else { ending };
        let in_gap = self.countdown("gap", &[(gap_begins, protocol.gap), (clearing, protocol.lead - 1)]);
        let rests = self.countdown("rest", &[(taken, protocol.pace - 1), (tail, protocol.pace - 1)]);
        self.b.drive(resting, rests);
        self.b.drive(blocked, in_gap | resting | in_tail | waiting);
        self.reset_after(finished, valid);
        Ok(())
    }

    /// A start that comes before the message may come again in any `quiet` clock, unless the design needs just one.
    fn start_pulse(&mut self, clearing: Net, quiet: Expr, taken: Net, ending: Net) -> Net {
        let protocol = self.protocol;
        if protocol.start != Start::Before
            || !self.has(PortRole::Start)
            || protocol.needs.single_start
            || protocol.lead > 1
        {
            return clearing;
        }
        let has_begun = self.register("has_begun", &Type::BIT, 0);
        self.next(has_begun, (has_begun | taken) & !ending);
        let again = self.noise("start", &Type::BIT);
        self.wire("pulse", clearing | (quiet & !has_begun & self.running.clone() & again))
    }

    fn drive_message_valid(&mut self, level: Expr, pulse: Net) {
        let protocol = self.protocol;
        if !self.has(PortRole::Valid) {
            return;
        }
        let with_pulse = match (protocol.needs.steady_start || protocol.start != Start::Before, protocol.runs_on_enable)
        {
            (true, true) => ONE,
            (true, false) => ZERO,
            (false, _) => self.noise("valid", &Type::BIT).into(),
        };
        let pin = self.unsteady_in_reset("valid", level | (pulse & with_pulse), protocol.runs_on_enable, false);
        self.drive(PortRole::Valid, pin);
    }
}
