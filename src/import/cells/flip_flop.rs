//! Yosys's flip-flops, word-level and gate-level.

use super::json::{YosysBit, YosysCell};
use super::signal::{Importer, Signal, extended, word};
use crate::netlist::expr::mux;
use crate::netlist::{Expr, Net};

/// A pin and the level at which it acts.
pub type Control = (YosysBit, bool);

#[derive(Clone)]
pub struct FlipFlop {
    pub clock: Control,
    pub d: Vec<YosysBit>,
    /// The output's wires, which may have first values, or else the first values themselves.
    pub first: Vec<YosysBit>,
    pub enable: Option<Control>,
    /// Each with the value that it loads.
    pub synchronous: Option<(Control, Vec<YosysBit>)>,
    pub asynchronous: Option<(Control, Vec<YosysBit>)>,
    pub reset_needs_enable: bool,
}

impl FlipFlop {
    pub fn of(part: &YosysCell) -> Option<FlipFlop> {
        let pin = |name: &str| part.port(name).first().copied();
        let (d, first) = (part.port("D").to_vec(), part.port("Q").to_vec());
        if let Some((family, levels)) =
            part.kind.strip_prefix("$_").and_then(|rest| rest.strip_suffix('_')?.split_once('_'))
        {
            // A gate's name lists the clock's edge, the reset's level and value, and the enable's level.
            let level = |place: usize| levels.as_bytes().get(place).is_some_and(|letter| b"P1".contains(letter));
            let reset = pin("R").map(|pin| ((pin, level(1)), vec![YosysBit::Level(level(2))]));
            let (synchronous, asynchronous) = match family {
                "DFF" | "DFFE" => (None, reset),
                "SDFF" | "SDFFE" | "SDFFCE" => (reset, None),
                _ => return None,
            };
            let enable = pin("E").map(|pin| (pin, level(levels.len().saturating_sub(1))));
            return Some(FlipFlop {
                clock: (pin("C")?, level(0)),
                d,
                first,
                enable,
                synchronous,
                asynchronous,
                reset_needs_enable: family == "SDFFCE",
            });
        }
        let control = |name: &str| Some((pin(name)?, part.number(&format!("{name}_POLARITY")) == 1));
        let reset = |name: &str| Some((control(name)?, part.bits(&format!("{name}_VALUE"))));
        ["$dff", "$dffe", "$adff", "$adffe", "$sdff", "$sdffe", "$sdffce", "$aldff", "$aldffe"]
            .contains(&part.kind.as_str())
            .then_some(FlipFlop {
                clock: control("CLK")?,
                d,
                first,
                enable: control("EN"),
                synchronous: reset("SRST"),
                asynchronous: reset("ARST").or(control("ALOAD").map(|load| (load, part.port("AD").to_vec()))),
                reset_needs_enable: part.kind == "$sdffce",
            })
    }
}

impl Importer<'_> {
    fn acts(&mut self, (pin, level): Control) -> Expr {
        let bit = word(&self.signal(&[pin]));
        if level { bit } else { !bit }
    }

    /// The first value of each bit.
    pub fn first_values(&self, pins: &[YosysBit]) -> Vec<YosysBit> {
        let first = |pin: &YosysBit| match pin {
            YosysBit::Wire(wire) => {
                self.flat.first_values.get(wire).map_or(YosysBit::Undefined, |&level| YosysBit::Level(level))
            }
            given => *given,
        };
        pins.iter().map(first).collect()
    }

    /// Each of `nets` is a piece of the output: a delay cell, or a wire for which one is made here.
    pub fn flip_flop(&mut self, flip_flop: &FlipFlop, d: &Signal, nets: &[Net]) {
        let width: usize = nets.iter().map(|&net| self.b.type_of(net).bits() as usize).sum();
        let enable = flip_flop.enable.map(|enable| self.acts(enable));
        let mut loading = |reset: &Option<(Control, Vec<YosysBit>)>| {
            reset.as_ref().map(|(control, value)| (self.acts(*control), extended(self.signal(value), width, false)))
        };
        let synchronous = loading(&flip_flop.synchronous);
        let asynchronous = loading(&flip_flop.asynchronous);
        let d = extended(d.clone(), width, false);
        let mut pins = flip_flop.first.clone();
        pins.resize(width, YosysBit::Undefined);
        let overriding = if flip_flop.reset_needs_enable { &None } else { &synchronous };
        let overrides = overriding.iter().chain(&asynchronous);
        let enable = enable.map(|enable| overrides.fold(enable, |enable, (reset, _)| enable | reset.clone()));
        let mut low = 0;
        for &net in nets {
            let span = low..low + self.b.type_of(net).bits() as usize;
            low = span.end;
            let overridden = |value: Expr, reset: &Option<(Expr, Signal)>| {
                reset.iter().fold(value, |value, (acts, to)| mux(acts.clone(), word(&to[span.clone()]), value))
            };
            let register = if self.b.is_register(net) { net } else { self.register_for(&pins[span.clone()], false) };
            let next = overridden(overridden(word(&d[span.clone()]), &synchronous), &asynchronous);
            self.clock_in(register, next, enable.clone());
            if register != net {
                // An asynchronous reset shows in the same cycle.
                self.b.drive(net, overridden(register.into(), &asynchronous));
            }
        }
    }
}
