//! Counters and sequencers. Each frame begins with a phase that takes input and waits whenever there is none.

use super::Input;
use crate::netlist::expr::{Signal, choose, mux};
use crate::netlist::{Builder, Clocking, Net, Type};

/// Counts 0 to `period - 1` and round again. Returns the count, and a wire that is 1 on its last value.
pub fn counter(b: &mut Builder, name: &str, period: usize, clocking: Clocking) -> (Net, Net) {
    let count = b.register(name, &Type::holding(period - 1));
    let last = b.wire(&format!("{name}_last"), count.equals(period - 1));
    b.next(count, mux(last, 0, count + 1), clocking);
    (count, last)
}

/// The control of a frame that is taken in and then finished off.
#[derive(Clone, Copy)]
pub struct TwoPhases {
    /// In the first phase.
    pub taking: Net,
    /// The registers move in this clock.
    pub step: Net,
    pub count: Net,
    /// The count is at its last value.
    pub last: Net,
}

/// `taken` clocks of input and then `more` clocks without.
pub fn two_phases(
    b: &mut Builder,
    valid: Net,
    (first, taken): (&str, usize),
    (second, more): (&str, usize),
) -> TwoPhases {
    b.block("control", "counts the clocks of a frame, and waits while input pauses", |b| {
        let step = b.declare("step", &Type::BIT);
        let (count, last) = counter(b, "count", taken + more, Clocking::on(step));
        let taking = b.wire("taking", count.below(taken));
        finish_two_phases(b, valid, TwoPhases { taking, step, count, last }, [first, second])
    })
}

/// Input until `in_last`, and then `more` clocks without.
pub fn until_last(b: &mut Builder, valid: Net, first: &str, (second, more): (&str, usize)) -> TwoPhases {
    let in_last = b.input("in_last", &Type::BIT);
    b.block("control", "takes input until in_last, then counts the clocks that empty the register", |b| {
        let (step, taking) = (b.declare("step", &Type::BIT), b.register_from("taking", &Type::BIT, 1));
        let emptying = b.wire("emptying", !taking);
        let (count, last) = counter(b, "count", more, Clocking::on(emptying));
        b.next(taking, mux(taking, !in_last, last), Clocking::on(step));
        finish_two_phases(b, valid, TwoPhases { taking, step, count, last }, [first, second])
    })
}

fn finish_two_phases(b: &mut Builder, valid: Net, control: TwoPhases, names: [&str; 2]) -> TwoPhases {
    b.drive(control.step, valid | !control.taking);
    let phase = b.wire("phase", !control.taking);
    b.label(phase, &names);
    control
}

/// The control of a frame with any number of phases.
pub struct Sequence<const PHASES: usize> {
    /// One wire for each phase.
    pub during: [Net; PHASES],
    /// The symbols that the first phase takes.
    pub accepted: Input,
    /// The count moves in this clock.
    pub step: Net,
    /// Clocks since the phase began.
    pub count: Net,
    /// The last clock of a phase, and of the frame.
    pub last: Net,
    pub finished: Net,
}

/// Phases of so many clocks each, one after another.
pub fn sequence<const PHASES: usize>(
    b: &mut Builder,
    input: Input,
    phases: [(&str, usize); PHASES],
) -> Sequence<PHASES> {
    sequencer(b, input, phases, true)
}

/// For a circuit that has further stages, and names its phases itself.
pub fn unnamed_sequence<const PHASES: usize>(
    b: &mut Builder,
    input: Input,
    phases: [(&str, usize); PHASES],
) -> Sequence<PHASES> {
    sequencer(b, input, phases, false)
}

fn sequencer<const PHASES: usize>(
    b: &mut Builder,
    input: Input,
    phases: [(&str, usize); PHASES],
    named: bool,
) -> Sequence<PHASES> {
    b.block("control", "steps through the phases of a frame, and waits while input pauses", |b| {
        let phase = b.register(if named { "phase" } else { "state" }, &Type::holding(PHASES - 1));
        if named {
            b.label(phase, &phases.map(|(name, _)| name));
        }
        let count = b.register("count", &Type::holding(phases.iter().map(|(_, clocks)| clocks - 1).max().unwrap_or(0)));
        let during: [Net; PHASES] = std::array::from_fn(|i| b.wire(phases[i].0, phase.equals(i)));
        let (accept, step) = (b.wire("accept", input.valid & during[0]), b.wire("step", input.valid | !during[0]));
        let last = b.wire("last", count.equals(choose(phase, phases.map(|(_, clocks)| clocks - 1))));
        let (advance, finished) = (b.wire("advance", step & last), b.wire("finished", during[PHASES - 1] & last));
        b.next(count, mux(last, 0, count + 1), Clocking::on(step));
        b.next(phase, mux(finished, 0, phase + 1), Clocking::on(advance));
        Sequence { during, accepted: Input { valid: accept, data: input.data }, step, count, last, finished }
    })
}
