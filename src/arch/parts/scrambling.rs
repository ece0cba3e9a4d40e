//! The delay line that a scrambler and a descrambler share.

use super::{Input, taps};
use crate::code::Scrambler;
use crate::netlist::expr::sum;
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

pub struct DelayLine {
    /// Stage i is the cell of delay i + 1.
    stages: Vec<Net>,
    clocking: Clocking,
    /// The sum of the tapped cells.
    pub key: Net,
}

impl DelayLine {
    /// It moves with each valid bit, and a frame's last bit puts the seed back.
    pub fn new(b: &mut Builder, scrambler: &Scrambler, input: Input) -> DelayLine {
        let last = b.input("in_last", &Type::BIT);
        let finished = b.wire("finished", input.valid & last);
        let last_stage_first: Vec<_> = scrambler.seed.iter().rev().copied().collect();
        let stages = taps::seeded(b, &last_stage_first);
        let key = b.wire("key", sum(scrambler.delays().map(|delay| Expr::from(stages[delay - 1]))));
        DelayLine { stages, clocking: Clocking::on(input.valid).cleared_by(finished), key }
    }

    pub fn shift_in(&self, b: &mut Builder, bit: Net) {
        taps::delay_line(b, &self.stages, bit, self.clocking);
    }
}
