//! I codewords through one circuit, a clock each in turn: it has I delay cells in place of each one, and the same
//! adders, multipliers and control.
//!
//! The turns never stop, so that a pause in the input holds no output back. The input is therefore gathered into
//! whole rounds of I symbols.
//!
//! ```text
//! v ─►[ gathered ]═►[ feed ]─►[ base, I cells deep ]─► c
//! ```

use super::Base;
use crate::arch::parts::{self, Input, control, taps};
use crate::netlist::expr::{Signal, mux};
use crate::netlist::instance::{Timing, Turns};
use crate::netlist::{Builder, Clocking, Net, Netlist, Type};

pub fn wire_up(b: &mut Builder, depth: usize, base: &Netlist) {
    let input = parts::input(b);
    let erased = base.find("in_erased").map(|_| b.input("in_erased", &Type::BIT));
    let (turn, is_last) = b
        .block("turns", "says which codeword has this clock", |b| control::counter(b, "turn", depth, Clocking::ALWAYS));
    let is_per_stream = base.reached_from(["in_data", "in_erased"].into_iter().filter_map(|name| base.find(name)));
    let base =
        Base::new(b, base, &Timing::InTurns(Turns { streams: depth, turn, is_last, is_per_stream: &is_per_stream }));
    let ready = b.block("rounds", "gathers a symbol of each codeword, and offers them in their turns", |b| {
        offer_rounds(b, depth, (input, erased), is_last, &base)
    });
    let sending = base.port("out_valid");
    parts::output(b, ready, sending, base.port("out_data"));
    if let Some(corrected) = base.0.find("out_corrected") {
        b.output("out_corrected", &Type::BIT, corrected);
        let (errors, failed) =
            b.block("report", "adds up what is said of the codewords", |b| sum_up(b, depth, is_last, &base));
        b.output("out_errors", &b.type_of(errors), mux(failed, 0, errors));
        b.output("out_failed", &Type::BIT, failed);
    }
}

/// Returns `in_ready`.
fn offer_rounds(
    b: &mut Builder,
    depth: usize,
    (input, erased): (Input, Option<Net>),
    is_last: Net,
    base: &Base,
) -> Net {
    let ty = Type::holding(depth);
    let count = b.register("count", &ty);
    let offering = b.register("offering", &Type::BIT);
    let is_full = b.wire("is_full", count.equals(depth));
    let is_free = b.wire("is_free", is_last & (!offering | base.port("in_ready")));
    let hand_over = b.wire("hand_over", is_free & is_full);
    let ready = b.wire("ready", !is_full | is_free);
    let accept = b.wire("accept", input.valid & ready);
    b.next(count, mux(hand_over, 0, count) + accept.cast(&ty), Clocking::ALWAYS);
    b.next(offering, is_full, Clocking::on(is_free));
    b.drive(base.port("in_valid"), offering);
    for (name, port) in [("data", Some(input.data)), ("erased", erased)] {
        let Some(port) = port else { continue };
        let gathered = b.registers(&format!("gathered_{name}"), &b.type_of(port), depth);
        taps::delay_line(b, &gathered, port, Clocking::on(accept));
        // A ring, since the base may refuse a round and be offered it again.
        let feed = b.registers(&format!("feed_{name}"), &b.type_of(port), depth);
        taps::chain(b, &feed, taps::top(&feed), Clocking::ALWAYS, |neighbour, i| {
            mux(hand_over, gathered[i], neighbour)
        });
        b.drive(base.port(&format!("in_{name}")), taps::top(&feed));
    }
    ready
}

/// The errors and failures of this round so far, which in a frame's last round are those of all its codewords.
fn sum_up(b: &mut Builder, depth: usize, is_last: Net, base: &Base) -> (Net, Net) {
    let each = base.port("out_errors");
    let ty = Type::holding(b.type_of(each).largest() as usize * depth);
    let earlier_errors = b.register("earlier_errors", &ty);
    let earlier_failed = b.register("earlier_failed", &Type::BIT);
    let errors = b.wire("errors", earlier_errors + each.cast(&ty));
    let failed = b.wire("failed", earlier_failed | base.port("out_failed"));
    let each_round = Clocking::ALWAYS.cleared_by(is_last);
    b.next(earlier_errors, errors, each_round);
    b.next(earlier_failed, failed, each_round);
    (errors, failed)
}
