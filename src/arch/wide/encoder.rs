//! A systematic encoder that sends a word in every clock, with no gap between frames.
//!
//! ```text
//!           ┌────────────────────────────────────────────────┐ message
//! tdata ─┬─►[ word ]─┤ tail                                  ▼
//!        │           └─►[ A^W·r + B·u ]─►[ r ]─┬───parity───►/─► tdata
//!        └─────head───────►    ▲               │
//!                              └───────────────┘
//! ```
//!
//! Zeros in front of a message change nothing. So if the last word has only a symbols, the divider always takes the first
//! a of this word after the tail of the word before. That tail is zeros when a frame begins, since `tkeep` cleared it.

use super::network::{Network, bits_of};
use super::register::{SerialRegister, divide};
use super::{Incoming, Words, conventional, stages};
use crate::arch::parts::control::counter;
use crate::arch::parts::decoder::binary_map;
use crate::arch::wrong_form;
use crate::code::{BlockCode, Code, Form};
use crate::error::{Result, bail};
use crate::netlist::bus::{self, WideWord};
use crate::netlist::expr::{ONE, Signal, ZERO, choose, mux};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

pub fn wire_up(b: &mut Builder, code: &Code, words: Words) -> Result<()> {
    let block = code.block()?;
    match block.form {
        Form::Systematic => {}
        Form::Derived => bail!("no one g(x) gives this code's parity, so it has no look-ahead form; try --parallel"),
        _ => return wrong_form(code, "an rs, cyclic or bch code with form=systematic"),
    }
    let g = code.generator()?.monic(&block.field);
    let Words { lanes, symbol_bits, unit, .. } = words;
    let head = words.in_last_word("k", block.k)?;
    let in_last_out = words.in_last_word("n", block.n)?;
    let register = SerialRegister {
        field: block.field.clone(),
        first: vec![0; g.degree()],
        input_bits: symbol_bits,
        clock: Box::new(|stages, symbol| divide(&block.field, &g, stages, 0, conventional(block, symbol))),
    };
    let ty = b.symbol();
    let incoming = words.incoming(b, head < lanes);
    let ending_words = (head + g.degree()).div_ceil(lanes);
    let control = control(b, &incoming, ending_words);
    let r = stages(b, &ty, &register.first);
    let symbol = |lane: usize| incoming.data.slice(lane * symbol_bits, symbol_bits).cast(&ty);

    let word = b.block("message", "holds the word that is on offer; what tkeep leaves out is stored as zeros", |b| {
        let word = b.registers("word", &ty, lanes);
        for (lane, &stored) in word.iter().enumerate() {
            let is_kept = match &incoming.keep {
                Some(keep) if lane >= head => keep.slice(lane / unit, 1),
                _ => ONE,
            };
            b.next(stored, mux(is_kept, symbol(lane), 0), Clocking::on(control.accept));
        }
        word
    });
    let operands = b.block("operands", "the register, or zeros when a frame begins; and the symbols to divide", |b| {
        let so_far = r.iter().enumerate().map(|(i, &stage)| (format!("s{i}"), mux(control.ending, 0, stage)));
        let symbols = word[head..].iter().map(|&stored| stored.into()).chain((0..head).map(symbol));
        let all = so_far.chain(symbols.enumerate().map(|(turn, symbol)| (format!("u{turn}"), symbol)));
        all.map(|(name, value)| b.wire(&name, value)).collect::<Vec<_>>()
    });
    let network = Network {
        name: "look_ahead",
        about: &words.about(),
        map: &register.look_ahead(lanes, false)?,
        ty: &ty,
        banks: &[("next", r.len())],
        stages: 0,
    };
    for (&stage, next) in r.iter().zip(network.build(b, &bits_of(b, &operands))) {
        b.next(stage, next, Clocking::on(control.accept));
    }

    let sent: Vec<Expr> = b.block("sending", "the message's word; after its last symbol, the parity", |b| {
        let parity = parity_as_sent(b, block, &r);
        let lane = |lane: usize| {
            let in_word = |index: usize| match (index * lanes + lane).checked_sub(head) {
                None => word[lane].into(),
                Some(place) => {
                    let parity = parity.get(place).map_or(ZERO, |&net| net.into());
                    if index == 0 { mux(control.ending, parity, word[lane]) } else { parity }
                }
            };
            let chosen =
                control.count.map_or_else(|| in_word(0), |count| choose(count, (0..ending_words).map(in_word)));
            b.wire(&format!("c{lane}"), chosen).into()
        };
        (0..lanes).map(lane).collect()
    });
    WideWord::output(b, bus::OUT_DATA, &sent, symbol_bits);
    if !words.wide.whole_words {
        let keep = |index: usize| if index * unit < in_last_out { ONE.cast(&Type::BIT) } else { !control.is_last };
        WideWord::output(b, bus::OUT_KEEP, &(0..lanes / unit).map(keep).collect::<Vec<_>>(), 1);
    }
    b.output(bus::OUT_LAST, &Type::BIT, control.is_last);
    Ok(())
}

/// Highest degree first.
fn parity_as_sent(b: &mut Builder, code: &BlockCode, r: &[Net]) -> Vec<Net> {
    let symbol = |(place, &stage): (usize, &Net)| {
        let added = code.mask.as_ref().map_or(0, |mask| mask.word[code.k + place]);
        let value = match &code.basis {
            Some(basis) => binary_map(stage, &code.field, &code.field, |symbol| basis.sent(symbol)),
            None if added == 0 => return stage,
            None => stage.into(),
        };
        b.wire(&format!("p{place}"), value + added)
    };
    r.iter().rev().enumerate().map(symbol).collect()
}

struct Control {
    accept: Net,
    /// The latest word was its message's last.
    ending: Net,
    /// Which of the words from that one on is on offer, if there are several.
    count: Option<Net>,
    is_last: Net,
}

fn control(b: &mut Builder, incoming: &Incoming, ending_words: usize) -> Control {
    let out_ready = b.input(bus::OUT_READY, &Type::BIT);
    let (ready, full, control) =
        b.block("control", "takes a word as the one before leaves, except while parity is due", |b| {
            let full = b.register("full", &Type::BIT);
            let ending = b.register_from("ending", &Type::BIT, 1);
            let (count, is_last) = match ending_words {
                1 => (None, ending),
                _ => {
                    let counting = b.wire("counting", full & ending & out_ready);
                    let (count, is_last) = counter(b, "count", ending_words, Clocking::on(counting));
                    (Some(count), is_last)
                }
            };
            let may_follow = if ending_words == 1 { out_ready.into() } else { out_ready & (!ending | is_last) };
            let ready = b.wire("ready", !full | may_follow);
            let accept = b.wire("accept", incoming.valid & ready);
            b.next(full, incoming.valid, Clocking::on(ready));
            b.next(ending, incoming.last, Clocking::on(accept));
            (ready, full, Control { accept, ending, count, is_last })
        });
    b.output(bus::IN_READY, &Type::BIT, ready);
    b.output(bus::OUT_VALID, &Type::BIT, full);
    control
}
