//! From power-up or a restart to the first symbol: the reset, any first load, and the recovery.

use super::Adapter;
use crate::bench::protocol::{Protocol, Start};
use crate::bench::{Pacing, PortRole};
use crate::import::design::subject::Subject;
use crate::netlist::expr::{ONE, Signal as _, ZERO, mux};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

pub(super) struct Waking {
    /// Counts the clocks since the reset began.
    waited: Net,
    /// The counts at which the reset ends, the load ends, and the design is awake.
    reset_ends: usize,
    load_ends: usize,
    pub clocks: usize,
    /// The count goes back to 0, and it may leave 0.
    again: Expr,
    may_begin: Expr,
    /// A load, which restarts the rest of the bench, must not restart this.
    clocking: Clocking,
}

impl Waking {
    /// Also returns the wire that says it is over.
    pub fn new(b: &mut Builder, subject: &Subject, protocol: &Protocol, clocking: Clocking) -> (Waking, Net) {
        let pulse = if protocol.needs.long_reset { protocol.reset_clocks } else { 1 };
        let reset_ends = if subject.has(PortRole::Reset) { pulse } else { 0 };
        let load_ends = match (subject.has(PortRole::Reset), subject.can_load()) {
            (true, true) => pulse + usize::from(protocol.loads_first),
            (false, true) => pulse,
            (_, false) => reset_ends,
        };
        let clocks = load_ends + protocol.recovery;
        let waited = b.register("waited", &Type::holding(clocks));
        let awake = b.wire("awake", waited.equals(clocks));
        (Waking { waited, reset_ends, load_ends, clocks, again: ZERO, may_begin: ONE, clocking }, awake)
    }
}

impl Adapter<'_> {
    pub(super) fn resetting(&self) -> Expr {
        self.waking.waited.below(self.waking.reset_ends)
    }

    pub(super) fn loading_first(&self) -> Expr {
        !self.resetting() & self.waking.waited.below(self.waking.load_ends)
    }

    /// Where frames begin by reset: another follows `finished`. A design that cannot wait is held until `offered`.
    pub(super) fn reset_after(&mut self, finished: Net, offered: Net) {
        if self.protocol.start == Start::ByReset {
            self.waking.again = finished.into();
            if self.protocol.needs.pacing != Pacing::Anywhere {
                self.waking.may_begin = offered.into();
            }
        }
    }

    pub(super) fn drive_reset(&mut self) {
        let waited = self.waking.waited;
        let stays = self.awake | (waited.equals(0) & !self.waking.may_begin.clone().cast(&Type::BIT));
        self.b.next(waited, mux(self.waking.again.clone(), 0, mux(stays, waited, waited + 1)), self.waking.clocking);
        self.drive(PortRole::Reset, self.resetting());
    }

    /// A valid or an enable. During reset it is `in_reset` if the design needs that, and else anything.
    pub(super) fn unsteady_in_reset(
        &mut self,
        name: &str,
        value: impl Into<Expr>,
        in_reset: bool,
        in_recovery: bool,
    ) -> Expr {
        let level = |is_high: bool| Expr::from(u64::from(is_high)).cast(&Type::BIT);
        let mut asleep = level(in_reset);
        if !self.protocol.needs.steady_reset && self.has(PortRole::Reset) {
            asleep = asleep ^ mux(self.resetting(), self.noise(name, &Type::BIT), 0);
        }
        if self.protocol.recovery > 0 {
            asleep = mux(self.waking.waited.below(self.waking.load_ends), asleep, level(in_recovery));
        }
        mux(self.awake, value, asleep)
    }
}
