//! Generators and scramblers, whose word of outputs comes from the same matrix as the register's next value.
//!
//! ```text
//!    ┌───────────────────────┐
//!    └─►[ A^W  B ]─next─►[ r ]
//! u ───►[  C   D ]─out─► tdata
//! ```

use super::network::{Network, bits_of};
use super::register::{SerialRegister, divide};
use super::{Words, bits_of_port, stages};
use crate::algebra::{Field, Symbol};
use crate::arch::Adders;
use crate::code::{Code, ScramblerKind};
use crate::error::Result;
use crate::netlist::bus::{self, WideWord};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

fn wire_register(
    b: &mut Builder,
    register: &SerialRegister,
    words: Words,
    input: Vec<Expr>,
    clocking: Clocking,
) -> Result<()> {
    let ty = b.symbol();
    let r = stages(b, &ty, &register.first);
    let network = Network {
        name: "look_ahead",
        about: &format!("the register's next value, and the outputs of {} clocks of the serial one", words.lanes),
        map: &register.look_ahead(words.lanes, true)?,
        ty: &ty,
        banks: &[("next", r.len()), ("out", words.lanes)],
        stages: 0,
    };
    let results = network.build(b, &[bits_of(b, &r), input].concat());
    for (&stage, &next) in r.iter().zip(&results) {
        b.next(stage, next, clocking);
    }
    let outputs: Vec<Expr> = results[r.len()..].iter().map(|&net| net.into()).collect();
    WideWord::output(b, bus::OUT_DATA, &outputs, words.symbol_bits);
    Ok(())
}

pub fn generator(b: &mut Builder, code: &Code, words: Words, adders: Adders) -> Result<()> {
    let lfsr = code.lfsr()?;
    let (field, p) = (&lfsr.field, &lfsr.characteristic);
    let clock = |stages: &mut [Symbol], _| match adders {
        Adders::Inside => divide(field, p, stages, lfsr.xnor.into(), 0),
        Adders::Outside => {
            let taps = stages.iter().rev().zip(p.coefficients());
            let feedback = taps.fold(lfsr.xnor.into(), |sum, (&stage, &tap)| sum ^ field.mul(stage, tap));
            stages.rotate_right(1);
            std::mem::replace(&mut stages[0], feedback)
        }
    };
    let mut first = if adders == Adders::Inside { lfsr.galois_state(&lfsr.seed) } else { lfsr.seed.clone() };
    first.reverse();
    let out_ready = b.input(bus::OUT_READY, &Type::BIT);
    let (running, step) = b.block("control", "offers nothing in reset, and moves on when a word is taken", |b| {
        let running = b.register("running", &Type::BIT);
        b.next(running, 1, Clocking::ALWAYS);
        (running, b.wire("step", running & out_ready))
    });
    b.output(bus::OUT_VALID, &Type::BIT, running);
    let register = SerialRegister { field: field.clone(), first, input_bits: 0, clock: Box::new(clock) };
    wire_register(b, &register, words, vec![], Clocking::on(step))
}

/// A word leaves in the clock in which it comes. The register goes back to its seed after `tlast`.
pub fn scrambler(b: &mut Builder, code: &Code, words: Words, descrambles: bool) -> Result<()> {
    let scrambler = code.scrambler()?;
    let delays: Vec<usize> = scrambler.delays().collect();
    let clock = |line: &mut [Symbol], bit: Symbol| {
        let key = delays.iter().fold(0, |sum, delay| sum ^ line[delay - 1]);
        line.rotate_right(1);
        line[0] = match scrambler.kind {
            ScramblerKind::Additive => key,
            ScramblerKind::SelfSync if descrambles => bit,
            ScramblerKind::SelfSync => bit ^ key,
        };
        bit ^ key
    };
    let incoming = words.incoming(b, words.may_end_short());
    let out_ready = b.input(bus::OUT_READY, &Type::BIT);
    let clocking = b.block("control", "moves on when a word passes", |b| {
        let accept: Net = b.wire("accept", incoming.valid & out_ready);
        Clocking::on(accept).cleared_by(b.wire("finished", accept & incoming.last))
    });
    b.output(bus::IN_READY, &Type::BIT, out_ready);
    b.output(bus::OUT_VALID, &Type::BIT, incoming.valid);
    let register =
        SerialRegister { field: Field::binary(), first: scrambler.seed.clone(), input_bits: 1, clock: Box::new(clock) };
    wire_register(b, &register, words, bits_of_port(&incoming.data), clocking)?;
    if let Some(keep) = &incoming.keep {
        WideWord::output(b, bus::OUT_KEEP, &bits_of_port(keep), 1);
    }
    b.output(bus::OUT_LAST, &Type::BIT, incoming.last);
    Ok(())
}
