//! An interface as a passive netlist. It only reads pins, and says when beats cross, where frames end, and when a rule
//! is broken. A design's bench and the reader of a trace have the same one.

mod assertions;
mod input;
mod output;
mod status;

pub use assertions::Assertion;
pub use input::Input;
pub use output::Stream;

use super::cells::Cells;
use super::{Assumption, EnableUse, Interface};
use crate::bench::PortRole::{self, *};
use crate::import::cells::{Signal, word};
use crate::netlist::expr::{ONE, Signal as _, ZERO};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};
use std::collections::BTreeMap;

/// What each role's pin carries, active high. A driver adds a reset, a valid and a last of its own where the design has
/// no pin for what they say.
pub type Pins = BTreeMap<PortRole, Signal>;

pub struct Monitor {
    /// The reset and the recovery from it are over.
    pub awake: Net,
    /// Absent for a generator.
    pub input: Option<Input>,
    /// As the pins have it.
    pub at_pins: Stream,
    /// The same, held back until each frame's status has come.
    pub output: Stream,
    /// All of a frame has come out.
    pub finished: Net,
    /// A running result was never asked for, and the next has taken its place.
    pub superseded: Net,
    pub assertions: Vec<Assertion>,
}

struct Watch<'a> {
    cells: Cells<'a>,
    interface: &'a Interface,
    pins: &'a Pins,
    awake: Net,
    /// The outputs count: the design is out of reset, and no enable has frozen it.
    is_read: Net,
    /// It also asserts what is only expected of such ports, and that no standard demands.
    is_demanding: bool,
    assertions: Vec<Assertion>,
}

impl Monitor {
    /// Each rule that is checked in every clock: its pin's role, and what the pin does.
    pub fn promises(&self) -> Vec<(PortRole, &'static str)> {
        let mut promises: Vec<_> = self.assertions.iter().map(|rule| (rule.role, rule.promise)).collect();
        promises.dedup();
        promises
    }

    /// `forget` empties it without a reset.
    pub fn build(b: &mut Builder, interface: &Interface, pins: &Pins, forget: Expr, is_demanding: bool) -> Monitor {
        let level = |role: PortRole, absent: Expr| pins.get(&role).map_or(absent, |bits| word(&bits[..1]));
        let mut cells = Cells { b, block: "monitor", clocking: Clocking::ALWAYS };
        let reset = cells.wire("reset", level(Reset, ZERO));
        let freezes = interface.has(Enable) && interface.timing.enable == EnableUse::Freezes;
        let enable = (freezes && interface.contract.takes_input()).then(|| cells.wire("enable", level(Enable, ONE)));
        cells.clocking = Clocking { enable, clear: Some(cells.wire("clear", reset | forget)) };

        let mut awake = !reset;
        let mut is_read = !reset;
        if let clocks @ 1.. = interface.clocks(Assumption::Recovery) {
            let left = cells.register("recovery", &Type::holding(clocks), clocks as u64);
            cells.next(left, left - left.differs(0).cast(&Type::holding(clocks)));
            awake = awake & left.equals(0);
            if interface.assumes(Assumption::UnreadRecovery) {
                is_read = awake.clone();
            }
        }
        let awake = cells.wire("awake", awake);
        let is_read = cells.wire("is_read", is_read & enable.map_or(ONE, Expr::from));
        let finished = cells.declare("finished");
        let superseded = cells.declare("superseded");
        let mut watch = Watch { cells, interface, pins, awake, is_read, is_demanding, assertions: vec![] };

        let input = interface.contract.takes_input().then(|| watch.input(finished));
        let (at_pins, ends) = match &input {
            Some(input) => watch.output(input, superseded),
            None => watch.generator(superseded),
        };
        let (output, ends) = watch.with_status(&at_pins, ends);
        watch.cells.b.drive(finished, output.accepted & ends);
        Monitor { awake, input, at_pins, output, finished, superseded, assertions: watch.assertions }
    }
}

impl Watch<'_> {
    fn flag(&self, role: PortRole) -> Option<Expr> {
        self.pins.get(&role).map(|bits| word(&bits[bits.len() - 1..]))
    }

    /// The flag is 1, or there is none. Of a flag for each lane, this is the first lane's.
    fn allows(&self, role: PortRole) -> Expr {
        self.flag(role).unwrap_or(ONE)
    }

    /// The flag is there, and 1.
    fn says(&self, role: PortRole) -> Expr {
        self.flag(role).unwrap_or(ZERO)
    }

    /// A pin with a bit for each lane or unit, in the order that they are sent.
    fn by_lane(&self, role: PortRole) -> Option<Signal> {
        self.pins.get(&role).map(|bits| self.interface.in_mask_order(role, bits.clone()))
    }
}
