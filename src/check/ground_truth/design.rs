//! Tiny designs, with random mutations and random extra state.

use fastrand::Rng;
use std::ops::{BitAnd, BitOr, BitXor, Not};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    /// Hamming's (7,4) code, with back-pressure.
    Encoder,
    /// A 3-bit CRC that comes out a bit a clock, or its checker.
    SerialCrc,
    /// The same, with a start, and the whole CRC on a port a clock later.
    WordCrc,
    Generator,
}

impl Family {
    pub fn code(self) -> &'static str {
        match self {
            Family::Encoder => "cyclic:q=2,n=7,g=x^3+x+1",
            Family::SerialCrc | Family::WordCrc => "crc:width=3,poly=0x3",
            Family::Generator => "lfsr:poly=x^4+x+1,seed=0xf",
        }
    }
}

/// A bit.
#[derive(Clone)]
pub enum E {
    Level(bool),
    /// A signal has this value.
    Is(usize, u8),
    Not(Box<E>),
    Gate(char, Box<E>, Box<E>),
}

macro_rules! gate {
    ($($operator:ident $method:ident $sign:literal),*) => {$(
        impl $operator for E {
            type Output = E;

            fn $method(self, other: E) -> E {
                E::Gate($sign, self.into(), other.into())
            }
        }
    )*};
}

gate!(BitAnd bitand '&', BitOr bitor '|', BitXor bitxor '^');

impl Not for E {
    type Output = E;

    fn not(self) -> E {
        E::Not(self.into())
    }
}

fn on(signal: usize) -> E {
    E::Is(signal, 1)
}

fn choose(select: E, if_one: E, if_zero: E) -> E {
    (select.clone() & if_one) | (!select & if_zero)
}

impl E {
    fn at(&self, values: &[u8]) -> bool {
        match self {
            E::Level(level) => *level,
            E::Is(signal, value) => values[*signal] == *value,
            E::Not(inner) => !inner.at(values),
            E::Gate('&', a, b) => a.at(values) & b.at(values),
            E::Gate('|', a, b) => a.at(values) | b.at(values),
            E::Gate(_, a, b) => a.at(values) ^ b.at(values),
        }
    }

    fn some_part(&mut self, rng: &mut Rng) -> &mut E {
        let goes_deeper = rng.u8(..4) > 0 && matches!(self, E::Not(_) | E::Gate(..));
        match self {
            _ if !goes_deeper => self,
            E::Not(inner) => inner.some_part(rng),
            E::Gate(_, a, b) => {
                if rng.bool() {
                    a.some_part(rng)
                } else {
                    b.some_part(rng)
                }
            }
            _ => unreachable!(),
        }
    }
}

#[derive(Clone)]
pub enum Kind {
    Input,
    Wire(E),
    Flag {
        first: bool,
        next: E,
    },
    /// It goes to 0 on the first, and else counts on the second.
    Counter {
        bits: u8,
        controls: [E; 2],
    },
}

#[derive(Clone)]
pub struct Signal {
    pub name: String,
    pub kind: Kind,
    /// In Verilog: the reset acts on it, and it has a first value.
    pub is_reset: bool,
    pub is_initialised: bool,
}

/// A wire reads only earlier wires.
pub struct Design {
    pub family: Family,
    pub has_reset: bool,
    /// It gives one flag for each frame, in place of the CRC.
    pub is_checker: bool,
    pub signals: Vec<Signal>,
    /// In the order that `truth` reads them.
    pub outputs: Vec<usize>,
}

impl Design {
    fn add(&mut self, name: &str, kind: Kind) -> usize {
        self.signals.push(Signal { name: name.into(), kind, is_reset: true, is_initialised: !self.has_reset });
        self.signals.len() - 1
    }

    fn flags<const N: usize>(&mut self, first: bool) -> [usize; N] {
        std::array::from_fn(|place| self.add(&format!("stage{place}"), Kind::Flag { first, next: E::Level(false) }))
    }

    fn counter(&mut self, name: &str, bits: u8) -> usize {
        self.add(name, Kind::Counter { bits, controls: [E::Level(false), E::Level(false)] })
    }

    fn logic(&mut self, signal: usize) -> &mut [E] {
        match &mut self.signals[signal].kind {
            Kind::Input => &mut [],
            Kind::Wire(value) | Kind::Flag { next: value, .. } => std::slice::from_mut(value),
            Kind::Counter { controls, .. } => controls,
        }
    }

    fn divider(&mut self, [r0, r1, r2]: [usize; 3], moves: E, kept: E, feedback: usize) {
        let next = [on(feedback), (on(r0) & kept.clone()) ^ on(feedback), on(r1) & kept];
        for (stage, next) in [r0, r1, r2].into_iter().zip(next) {
            self.logic(stage)[0] = choose(moves.clone(), next, on(stage));
        }
    }

    fn output(&mut self, name: &str, value: E) {
        let wire = self.add(name, Kind::Wire(value));
        self.outputs.push(wire);
    }

    pub fn largest(&self, signal: usize) -> u8 {
        if let Kind::Counter { bits, .. } = self.signals[signal].kind { (1 << bits) - 1 } else { 1 }
    }

    /// A test of any signal that `reader` may read.
    fn atom(&self, reader: usize, rng: &mut Rng) -> E {
        let is_wire = |signal: usize| matches!(self.signals[signal].kind, Kind::Wire(_));
        let may_read = |&signal: &usize| {
            !self.outputs.contains(&signal) && (signal < reader || !is_wire(signal) || !is_wire(reader))
        };
        let signal = rng.choice((0..self.signals.len()).filter(may_read).collect::<Vec<_>>()).unwrap();
        E::Is(signal, rng.u8(..=self.largest(signal)))
    }

    fn condition(&self, reader: usize, rng: &mut Rng) -> E {
        (0..rng.usize(..3)).fold(self.atom(reader, rng), |all, _| all & self.atom(reader, rng))
    }

    pub fn random(family: Family, as_verilog: bool, rng: &mut Rng) -> Design {
        let is_checker = family == Family::SerialCrc && rng.bool();
        let mut d = Design { family, has_reset: as_verilog, is_checker, signals: vec![], outputs: vec![] };
        let inputs: &[&str] = match (family, as_verilog) {
            (Family::Encoder, false) => &["in_valid", "in_data", "out_ready"],
            (Family::Encoder, true) => &["s_valid", "s_data", "m_ready"],
            (Family::SerialCrc, _) => &["in_valid", "in_data", "in_last"],
            (Family::WordCrc, _) => &["valid", "data", "start"],
            (Family::Generator, false) => &[],
            (Family::Generator, true) => &["en"],
        };
        for name in inputs {
            d.add(name, Kind::Input);
        }
        let [valid, data, third] = [0, 1, 2].map(on);
        // A harmless fault may only hold the design up, or spoil an output that is not valid.
        let hiccup = d.add("hiccup", Kind::Wire(E::Level(false)));
        let litter = d.add("litter", Kind::Wire(E::Level(false)));
        let names = if as_verilog { ["s_ready", "m_valid", "m_data"] } else { ["in_ready", "out_valid", "out_data"] };
        match family {
            Family::SerialCrc if is_checker => d.checker([valid, data, third], [hiccup, litter], rng),
            Family::Encoder | Family::SerialCrc => {
                let r = d.flags(false);
                let count = d.counter("count", if family == Family::Encoder { 3 } else { 2 });
                let (sending, accepts) = match family {
                    Family::Encoder => (
                        d.add("sending", Kind::Wire(E::Is(count, 4) | E::Is(count, 5) | E::Is(count, 6))),
                        third.clone(),
                    ),
                    _ => (d.add("sending", Kind::Flag { first: false, next: E::Level(false) }), E::Level(true)),
                };
                let shows = if family == Family::Encoder { on(sending) | valid.clone() } else { on(sending) };
                let shows = d.add("shows", Kind::Wire(shows & !on(hiccup)));
                let go = d.add("go", Kind::Wire((on(sending) | valid) & accepts.clone() & !on(hiccup)));
                let feedback = d.add("feedback", Kind::Wire(!on(sending) & (data.clone() ^ on(r[2]))));
                d.divider(r, on(go), E::Level(true), feedback);
                if family == Family::Encoder {
                    d.logic(count).clone_from_slice(&[on(go) & E::Is(count, 6), on(go)]);
                } else {
                    d.logic(count).clone_from_slice(&[on(go) & E::Is(count, 2), on(go) & on(sending)]);
                    d.logic(sending)[0] = choose(on(go), choose(on(sending), !E::Is(count, 2), third), on(sending));
                }
                d.output(names[0], !on(sending) & accepts & !on(hiccup));
                d.output(names[1], on(shows));
                d.output(names[2], choose(on(sending), on(r[2]), data) ^ (on(litter) & !on(shows)));
            }
            Family::WordCrc => {
                let r = d.flags(false);
                let feedback = d.add("feedback", Kind::Wire(data ^ (on(r[2]) & !third.clone())));
                d.divider(r, valid, !third, feedback);
                for (place, stage) in r.into_iter().enumerate() {
                    d.output(&format!("bit{place}"), on(stage));
                }
            }
            Family::Generator => {
                let s: [usize; 4] = d.flags(true);
                let moves = if as_verilog { valid } else { E::Level(true) };
                let [flips, reseeds] = d.lock_up_guard(s, rng);
                for (stage, next) in s.into_iter().zip([on(s[3]) ^ on(s[2]) ^ flips, on(s[0]), on(s[1]), on(s[2])]) {
                    d.logic(stage)[0] = choose(moves.clone(), next, on(stage)) | reseeds.clone();
                }
                d.output(if as_verilog { "prbs" } else { "out_data" }, on(s[3]) ^ (on(litter) & !moves));
            }
        }
        let extras = rng.usize(..3);
        for index in 0..extras {
            d.add_extra_state(index, [hiccup, litter], rng);
        }
        for _ in 0..if extras == 0 { rng.usize(1..3) } else { rng.usize(..4) / 3 } {
            d.mutate(rng);
        }
        d
    }

    /// Its flag is read off the register, or is stored with the frame's last bit, or is stored inverted a clock later.
    fn checker(&mut self, [valid, data, last]: [E; 3], [hiccup, litter]: [usize; 2], rng: &mut Rng) {
        let r: [usize; 3] = self.flags(false);
        let [ended, delayed, stored] = ["ended", "delayed", "stored"]
            .map(|name| self.add(name, Kind::Flag { first: false, next: E::Level(false) }));
        let go = self.add("go", Kind::Wire(valid & !on(ended) & !on(hiccup)));
        let feedback = self.add("feedback", Kind::Wire(data ^ on(r[2])));
        self.divider(r, on(go), E::Level(true), feedback);
        for stage in r {
            self.logic(stage)[0] = self.logic(stage)[0].clone() & !on(ended);
        }
        self.logic(ended)[0] = on(go) & last;
        self.logic(delayed)[0] = on(ended);
        let is_zero = !on(r[0]) & !on(r[1]) & !on(r[2]);
        let (shows, flag, to_store) = match rng.u8(..3) {
            0 => (ended, is_zero, E::Level(false)),
            1 => (ended, on(stored), choose(on(go), !(on(feedback) | on(r[0]) | on(r[1])), on(stored))),
            _ => (delayed, !on(stored), !is_zero),
        };
        self.logic(stored)[0] = to_store;
        self.output("in_ready", !on(ended) & !on(hiccup));
        self.output("out_valid", on(shows));
        self.output("out_data", flag ^ (on(litter) & !on(shows)));
    }

    /// When to flip the feedback and when to reseed, if ever. One guard in four waits for a state that does occur.
    fn lock_up_guard(&mut self, stages: [usize; 4], rng: &mut Rng) -> [E; 2] {
        let state = if rng.u8(..4) == 0 { rng.u8(..16) } else { 0 };
        let is_there = (0..4).fold(E::Level(true), |all, bit| all & E::Is(stages[bit], state >> bit & 1));
        let kind = if rng.bool() { Kind::Wire(is_there) } else { Kind::Flag { first: false, next: is_there } };
        let guard = self.add("guard", kind);
        let use_of_guard = rng.u8(..3);
        [0, 1].map(|way| if way == use_of_guard { on(guard) } else { E::Level(false) })
    }

    /// A counter, a time-out or a flag, and something that it triggers.
    fn add_extra_state(&mut self, index: usize, harmless: [usize; 2], rng: &mut Rng) {
        let extra = self.counter(&format!("extra{index}"), rng.u8(2..=5 - index as u8 * 2));
        let counts = self.condition(extra, rng);
        let clears = [E::Level(false), !counts.clone(), self.condition(extra, rng)][rng.usize(..3)].clone();
        self.logic(extra).clone_from_slice(&[clears, counts]);
        if rng.u8(..4) == 0 {
            self.signals[extra].kind = Kind::Flag { first: false, next: E::Level(false) };
            let next = (on(extra) & !self.condition(extra, rng)) | self.condition(extra, rng);
            self.signals[extra].kind = Kind::Flag { first: false, next };
        }
        let target = if rng.u8(..5) < 2 { harmless[rng.usize(..2)] } else { rng.usize(harmless[0]..extra) };
        let mut trigger = E::Is(extra, rng.u8(self.largest(extra).div_ceil(2)..=self.largest(extra)));
        if rng.bool() {
            trigger = trigger & self.condition(target, rng);
        }
        let logic = self.logic(target);
        let part = &mut logic[rng.usize(..logic.len())];
        *part = [part.clone() ^ trigger.clone(), part.clone() | trigger.clone(), part.clone() & !trigger]
            [rng.usize(..3)]
        .clone();
    }

    fn mutate(&mut self, rng: &mut Rng) {
        let first = self.signals.iter().position(|signal| !matches!(signal.kind, Kind::Input)).unwrap();
        let target = rng.usize(first..self.signals.len());
        if self.has_reset && rng.u8(..4) == 0 {
            self.signals[target].is_reset = false;
            self.signals[target].is_initialised = rng.bool();
            return;
        }
        let atom = self.atom(target, rng);
        let logic = self.logic(target);
        let part = logic[rng.usize(..logic.len())].some_part(rng);
        *part = match (rng.u8(..5), part.clone()) {
            (0, E::Gate(_, a, b)) => E::Gate(['&', '|', '^'][rng.usize(..3)], a, b),
            (1, E::Gate(_, a, b)) => {
                if rng.bool() {
                    *a
                } else {
                    *b
                }
            }
            (2, old) => old & atom,
            (3, old) => old | atom,
            _ => {
                if rng.bool() {
                    atom
                } else {
                    E::Level(rng.bool())
                }
            }
        };
    }

    pub fn first_value(&self, signal: usize) -> u8 {
        matches!(self.signals[signal].kind, Kind::Flag { first: true, .. }).into()
    }

    /// From the registers' values and the inputs: the outputs, and the registers' next values.
    pub fn clock(&self, state: &[u8], inputs: &[bool], is_reset: bool) -> (Vec<bool>, Vec<u8>) {
        let mut values = state.to_vec();
        for (index, signal) in self.signals.iter().enumerate() {
            match &signal.kind {
                Kind::Input => values[index] = inputs[index].into(),
                Kind::Wire(value) => values[index] = value.at(&values).into(),
                _ => {}
            }
        }
        let next = |(index, signal): (usize, &Signal)| match &signal.kind {
            Kind::Input | Kind::Wire(_) => 0,
            _ if is_reset && signal.is_reset => self.first_value(index),
            Kind::Flag { next, .. } => next.at(&values).into(),
            Kind::Counter { controls, .. } if controls[0].at(&values) => 0,
            Kind::Counter { controls, .. } => (values[index] + u8::from(controls[1].at(&values))) & self.largest(index),
        };
        (
            self.outputs.iter().map(|&output| values[output] == 1).collect(),
            self.signals.iter().enumerate().map(next).collect(),
        )
    }

    fn text(&self, e: &E) -> String {
        match e {
            E::Level(level) if self.has_reset => format!("1'b{}", u8::from(*level)),
            E::Level(level) => format!("bit({})", u8::from(*level)),
            E::Is(signal, value) => format!("({} == {value})", self.signals[*signal].name),
            E::Not(inner) => format!("(!{})", self.text(inner)),
            E::Gate(sign, a, b) => format!("({} {sign} {})", self.text(a), self.text(b)),
        }
    }

    fn next_text(&self, signal: &Signal) -> String {
        match &signal.kind {
            Kind::Input => String::new(),
            Kind::Wire(value) | Kind::Flag { next: value, .. } => self.text(value),
            Kind::Counter { controls: [clears, counts], .. } => {
                format!("{} ? 0 : {} ? {2} + 1 : {2}", self.text(clears), self.text(counts), signal.name)
            }
        }
    }

    pub fn toml(&self) -> String {
        let [mut inputs, mut registers, mut wires, mut outputs] = [(); 4].map(|()| String::new());
        for (index, signal) in self.signals.iter().enumerate() {
            let (name, next) = (&signal.name, self.next_text(signal));
            match signal.kind {
                Kind::Input => inputs += &format!("\"{name}\", "),
                Kind::Wire(_) if self.outputs.contains(&index) => outputs += &format!("{name} = \"{next}\"\n"),
                Kind::Wire(_) => wires += &format!("{name} = \"{next}\"\n"),
                Kind::Flag { first, .. } => {
                    registers += &format!("{name} = {{ init = {}, next = \"{next}\" }}\n", u8::from(first))
                }
                Kind::Counter { bits, .. } => {
                    registers += &format!("{name} = {{ type = \"u{bits}\", next = \"{next}\" }}\n")
                }
            }
        }
        let role = if self.is_checker { "checker" } else { "encoder" };
        format!(
            "format = 1\nfield = \"GF(2)\"\nimplements = {{ role = \"{role}\", code = \"{}\" }}\ninputs = [{inputs}]\n\
             [registers]\n{registers}[wires]\n{wires}[outputs]\n{outputs}",
            self.family.code()
        )
    }

    pub fn verilog(&self) -> String {
        let [mut ports, mut declarations, mut logic] = [(); 3].map(|()| String::new());
        for (index, signal) in self.signals.iter().enumerate() {
            let (name, next, first) = (&signal.name, self.next_text(signal), self.first_value(index));
            match signal.kind {
                Kind::Input => ports += &format!(", input {name}"),
                Kind::Wire(_) if self.outputs.contains(&index) && self.family != Family::WordCrc => {
                    ports += &format!(", output {name}")
                }
                Kind::Wire(_) => declarations += &format!("wire {name};\n"),
                _ if signal.is_initialised => {
                    declarations += &format!("reg [{}:0] {name} = {first};\n", self.largest(index).ilog2())
                }
                _ => declarations += &format!("reg [{}:0] {name};\n", self.largest(index).ilog2()),
            }
            match signal.kind {
                Kind::Input => {}
                Kind::Wire(_) => logic += &format!("assign {name} = {next};\n"),
                _ if signal.is_reset => {
                    logic += &format!("always @(posedge clk) if (rst) {name} <= {first}; else {name} <= {next};\n")
                }
                _ => logic += &format!("always @(posedge clk) {name} <= {next};\n"),
            }
        }
        if self.family == Family::WordCrc {
            ports += ", output [2:0] crc";
            logic += "assign crc = {bit2, bit1, bit0};\n";
        }
        format!("module tiny(input clk, input rst{ports});\n{declarations}{logic}endmodule\n")
    }
}
