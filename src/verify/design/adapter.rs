//! Cells round an imported design that give it our handshake, so that everything that works on a circuit works on it.

use super::pins::{Hints, Pin, Pins};
use super::timing::{Packing, Start, Timing};
use crate::error::{Result, bail};
use crate::netlist::expr::{ONE, Signal as _, ZERO, any, join, mux};
use crate::netlist::import::{self, Bit, Design, Instance, Signal, word};
use crate::netlist::{Builder, Claim, Clocking, Expr, Net, Type, split_number};
use crate::text::quoted;
use crate::verify::{Circuit, Contract, Role};
use std::collections::HashMap;

const RESET_CLOCKS: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// It has our own ports.
    Native,
    /// Frames of a fixed length, a symbol a clock.
    Frames,
    /// A CRC that takes words and gives its whole value.
    Checksum,
    /// No handshake: a generator, or a register that runs from reset.
    Bare,
}

const NATIVE_INPUTS: [&str; 5] = ["in_valid", "in_data", "in_last", "in_erased", "out_ready"];
const NATIVE_OUTPUTS: [&str; 6] = ["in_ready", "out_valid", "out_data", "out_corrected", "out_errors", "out_failed"];

/// A design and what is known of it before any timing is tried.
pub struct Subject<'a> {
    pub design: &'a Design,
    pub pins: Pins,
    pub hints: &'a Hints,
    pub contract: Contract,
    pub style: Style,
}

pub fn style_of(design: &Design, pins: &Pins, hints: &Hints, contract: &Contract) -> Style {
    let ports = design.ports();
    let stem = |name: &str| split_number(name).0.to_string();
    let has =
        |wanted: &str, width: u32| ports.iter().any(|port| stem(&port.name) == wanted && port.width == width as usize);
    let is_known = |name: &str| {
        NATIVE_INPUTS.contains(&stem(name).as_str())
            || [Pin::Clock, Pin::Reset].iter().any(|&pin| pins.get(pin).is_some_and(|port| port.name == name))
    };
    let takes_ours = ports.iter().filter(|port| port.is_input == Some(true)).all(|port| is_known(&port.name));
    let carries_symbols = has("out_data", contract.output_field.bits())
        && (contract.role == Role::Generator || has("in_data", contract.input_field().bits()));
    let handshake = has("in_valid", 1)
        && has("in_ready", 1)
        && has("out_valid", 1)
        && (contract.input_length.is_some() || has("in_last", 1));
    let is_unfolded = ports.iter().any(|port| port.name == "out_data1");
    match (contract.role, contract.input_length) {
        _ if takes_ours && carries_symbols && hints.ports.is_empty() && (handshake || is_unfolded) => Style::Native,
        (Role::Crc, _) => Style::Checksum,
        (_, Some(_)) => Style::Frames,
        _ => Style::Bare,
    }
}

struct Adapter<'a> {
    subject: &'a Subject<'a>,
    timing: Timing,
    b: Builder,
    /// The wire that drives each of the design's inputs.
    wires: HashMap<Pin, Net>,
    instance: Instance,
    /// The reset is over.
    awake: Net,
    reset_clocks: usize,
    /// For a bare circuit, in symbols.
    latency: Option<usize>,
    granule: usize,
}

pub fn build(subject: &Subject, timing: Timing) -> Result<Circuit> {
    let (design, pins, contract) = (subject.design, &subject.pins, &subject.contract);
    let mut b = Builder::new(design.name(), "", contract.input_field());
    let reset_clocks = if pins.has(Pin::Reset) || pins.has(Pin::Load) { RESET_CLOCKS } else { 0 };
    let levels = |value: u128, width: usize| {
        (0..width).map(|bit| Bit::Level(value.unbounded_shr(bit as u32) & 1 == 1)).collect::<Signal>()
    };
    let mut inputs: HashMap<String, Signal> =
        subject.hints.ties.iter().map(|(name, value)| (name.clone(), levels(*value, 128))).collect();
    let (mut wires, native_inputs) =
        (HashMap::new(), if subject.style == Style::Native { design.ports() } else { vec![] });
    let awake = b.block("bench", "drives the design's ports", |b| {
        for (pin, port) in pins.all().filter(|&(pin, _)| {
            pin.is_input() && pin != Pin::Clock && (subject.style != Style::Native || pin == Pin::Reset)
        }) {
            let signal = match (pin, contract.code.lfsr()) {
                (Pin::Seed, Ok(lfsr)) => lfsr
                    .seed
                    .iter()
                    .rev()
                    .flat_map(|&symbol| levels(symbol.into(), lfsr.field.bits() as usize))
                    .collect(),
                (Pin::Seed, _) => vec![],
                (Pin::Data, _) if contract.role == Role::Generator => vec![],
                _ if port.width > 64 => {
                    bail!("{} is {} bits wide, and the limit is 64", quoted(&port.name), port.width)
                }
                _ => {
                    let ty = Type::Word(port.width as u32);
                    import::bits_of(*wires.entry(pin).or_insert(b.declare(&format!("to_{}", pin.name()), &ty)), &ty)
                }
            };
            inputs.insert(port.name.clone(), signal);
        }
        let (waited, awake) = (b.register("waited", &Type::holding(reset_clocks)), b.declare("awake", &Type::BIT));
        b.drive(awake, waited.equals(reset_clocks));
        b.next(waited, mux(awake, waited, waited + 1), Clocking::ALWAYS);
        Ok(awake)
    })?;
    let has_valid = native_inputs.iter().any(|port| port.name.starts_with("in_valid"));
    for port in native_inputs
        .iter()
        .filter(|port| port.is_input == Some(true) && NATIVE_INPUTS.contains(&split_number(&port.name).0))
    {
        let ty = if port.name.starts_with("in_data") { b.symbol() } else { Type::BIT };
        let input = b.input(&port.name, &ty);
        let gated = b.block("bench", "", |b| match port.name.starts_with("in_valid") {
            true => b.wire(&port.name, input & awake),
            false => delayed(b, &port.name, input, if has_valid { 0 } else { reset_clocks }, None),
        });
        inputs.insert(port.name.clone(), import::bits_of(gated, &ty));
    }
    let instance = b.block("design", "", |b| design.instantiate(b, &inputs))?;
    let mut adapter = Adapter { subject, timing, b, wires, instance, awake, reset_clocks, latency: None, granule: 1 };
    let reset = match subject.style {
        Style::Native => adapter.native(has_valid),
        Style::Frames => adapter.frames()?,
        Style::Checksum => adapter.checksum()?,
        Style::Bare => adapter.bare()?,
    };
    adapter.finish(reset)
}

/// `net` so many clocks later, or so many of those in which `enable` is 1.
fn delayed(b: &mut Builder, name: &str, net: Net, clocks: usize, enable: Option<Net>) -> Net {
    b.registers(&format!("{name}_after"), &b.type_of(net), clocks).into_iter().fold(net, |before, stage| {
        b.next(stage, before, Clocking { enable, clear: None });
        stage
    })
}

/// Each of these wires the design up, and returns when it must be reset besides at the start.
impl Adapter<'_> {
    fn drive(&mut self, pin: Pin, value: impl Into<Expr>) {
        self.wires
            .remove(&pin)
            .into_iter()
            .zip([value.into()])
            .for_each(|(wire, value)| self.b.drive(wire, value.cast(&self.b.type_of(wire))));
    }

    fn bits(&self, pin: Pin) -> Option<&Signal> {
        self.instance.outputs.get(&self.subject.pins.get(pin)?.name)
    }

    fn flag(&self, pin: Pin) -> Option<Expr> {
        self.bits(pin).map(|bits| word(bits))
    }

    fn wire(&mut self, name: &str, value: impl Into<Expr>) -> Net {
        self.b.block("bench", "", |b| b.typed_wire(name, &Type::BIT, value))
    }

    /// Symbols of odd characteristic stay words, so that a value outside the field shows as wrong.
    fn output_symbols(&mut self, lanes: Vec<Signal>) {
        let field = &self.subject.contract.output_field;
        let ty = if field.characteristic() == 2 { Type::of(field) } else { Type::Word(field.bits()) };
        for (lane, bits) in lanes.iter().enumerate() {
            self.b.output(
                &format!("out_data{}", if lanes.len() > 1 { lane.to_string() } else { String::new() }),
                &ty,
                word(bits).cast(&ty),
            );
        }
    }

    fn native(&mut self, has_handshake: bool) -> Expr {
        let mut lanes = Vec::new();
        for port in self.subject.design.ports().iter().filter(|port| port.is_input == Some(false) && port.width <= 64) {
            let (stem, bits) = (split_number(&port.name).0, &self.instance.outputs[&port.name]);
            match stem {
                "out_data" => lanes.push((split_number(&port.name).1, bits.clone())),
                "in_ready" | "out_valid" => _ = self.b.output(&port.name, &Type::BIT, self.awake & word(&bits[..1])),
                // Others count errors in their own ways.
                "out_errors" | "out_corrected" if self.subject.design.attribute("lfsrsim_role").is_none() => {}
                _ if NATIVE_OUTPUTS.contains(&stem) => {
                    _ = self.b.output(&port.name, &Type::Word(port.width as u32), word(bits))
                }
                _ => {}
            }
        }
        lanes.sort_by_key(|(lane, _)| *lane);
        self.latency = (!has_handshake).then_some(self.reset_clocks * lanes.len() + self.timing.latency);
        self.granule = if self.subject.contract.role == Role::Crc { 8 } else { 1 };
        self.output_symbols(lanes.into_iter().map(|(_, bits)| bits).collect());
        ZERO
    }

    fn symbol_input(&mut self) -> Result<Net> {
        let (port, field) = (self.subject.pins.required(Pin::Data)?, self.subject.contract.input_field());
        if port.width != field.bits() as usize {
            bail!(
                "{} is {} bits wide, but a symbol of {field} has {}; is the code right, and is that the data port?",
                quoted(&port.name),
                port.width,
                field.bits()
            );
        }
        Ok(self.b.input("in_data", &self.b.symbol()))
    }

    /// The output port as symbols in the order they are sent.
    fn output_lanes(&self, allowed: impl Fn(usize) -> bool) -> Result<Vec<Signal>> {
        let (port, field) = (self.subject.pins.required(Pin::OutData)?, &self.subject.contract.output_field);
        let mut lanes: Vec<Signal> =
            self.instance.outputs[&port.name].chunks_exact(field.bits() as usize).map(<[Bit]>::to_vec).collect();
        if !port.width.is_multiple_of(field.bits() as usize) || !allowed(lanes.len()) {
            bail!(
                "{} is {} bits wide, which does not fit `{}`; is the code right, and is that the output?",
                quoted(&port.name),
                port.width,
                self.subject.contract.code
            );
        }
        if matches!(self.timing.packing, Packing::HighFirst | Packing::TopBit) {
            lanes.reverse();
        }
        lanes.truncate(if matches!(self.timing.packing, Packing::TopBit | Packing::BottomBit) {
            1
        } else {
            usize::MAX
        });
        Ok(lanes)
    }

    /// A counter steps through a frame's slots: a start pulse, the symbols, the parity's clocks and any gap.
    fn frames(&mut self) -> Result<Expr> {
        let (Subject { pins, contract, .. }, timing, awake) = (self.subject, self.timing, self.awake);
        let (k, valid, data) =
            (contract.input_length.unwrap_or(1), self.b.input("in_valid", &Type::BIT), self.symbol_input()?);
        let part = timing.part.of(contract, k);
        let lanes = self.output_lanes(|lanes| lanes == 1 || lanes == part.len())?;
        let lead = usize::from(timing.start == Start::ClockBefore && pins.has(Pin::Start));
        let flush =
            if pins.has(Pin::Ready) || lanes.len() > 1 { 0 } else { contract.output_length(k).saturating_sub(k) };
        let slots = lead + k + flush + timing.gap;
        let (slot, dummy) =
            self.b.block("bench", "", |b| (b.register("slot", &Type::holding(slots)), b.register("dummy", &Type::BIT)));
        let taking = self.wire("taking", slot.at_least(lead) & slot.below(lead + k));
        let idle = self.wire("idle", slot.equals(0) & !valid);
        let ready = self.wire("ready", awake & taking & !dummy & self.flag(Pin::Ready).unwrap_or(ONE));
        let offered = self.wire("offered", awake & taking & valid & !dummy);
        // A frozen pipeline has to be pushed out: by idle clocks if it has a start, and else by a frame of zeros.
        let pending = self.b.block("bench", "", |b| b.declare("pending", &Type::BIT));
        let is_dummy =
            self.wire("is_dummy", dummy | if timing.freezes && !pins.has(Pin::Start) { idle & pending } else { ZERO });
        let advance = self.wire("advance", awake & (is_dummy | mux(taking, valid & ready, !idle)));
        let enabled =
            self.wire("enabled", advance | offered | !awake | if pins.has(Pin::Start) { idle.into() } else { ZERO });
        self.b.next(slot, mux(slot.equals(slots - 1), 0, slot + 1), Clocking::on(advance));
        self.b.next(dummy, is_dummy & slot.differs(slots - 1), Clocking::on(advance));

        self.drive(Pin::Data, mux(offered, data, 0));
        self.drive(Pin::Valid, if timing.runs_on_enable { enabled } else { offered });
        self.drive(Pin::Start, awake & slot.equals(0) & valid);
        self.drive(Pin::Last, offered & slot.equals(lead + k - 1));
        if contract.role.decodes() && pins.has(Pin::Erased) {
            let erased = self.b.input("in_erased", &Type::BIT);
            self.drive(Pin::Erased, offered & erased);
        }
        if pins.has(Pin::OutReady) && pins.has(Pin::Ready) && pins.has(Pin::OutValid) {
            let out_ready = self.b.input("out_ready", &Type::BIT);
            self.drive(Pin::OutReady, out_ready);
        }
        let (due, waiting) = match self.flag(Pin::OutValid) {
            Some(out_valid) => (awake & out_valid, ZERO),
            None => {
                let window = if lanes.len() > 1 { k - 1..k } else { part };
                let leaving = self.wire(
                    "leaving",
                    advance
                        & !is_dummy
                        & slot.at_least((lead + window.start).min(slots))
                        & slot.below((lead + window.end).min(slots)),
                );
                let enable = timing.freezes.then_some(enabled);
                let (due, stages) = self.b.block("bench", "", |b| {
                    (delayed(b, "leaving", leaving, timing.latency, enable), b.numbered("leaving_after"))
                });
                (due.into(), any(stages))
            }
        };
        self.b.drive(pending, waiting);
        self.b.output("in_ready", &Type::BIT, ready);
        self.b.output("out_valid", &Type::BIT, if timing.freezes { due & enabled } else { due });
        self.flag(Pin::Failed)
            .filter(|_| contract.role.decodes())
            .into_iter()
            .for_each(|failed| _ = self.b.output("out_failed", &Type::BIT, failed));
        self.output_symbols(lanes);
        Ok(ZERO)
    }

    /// Clears the design, feeds it a message a word a clock, waits for its value, and gives all of that at once.
    fn checksum(&mut self) -> Result<Expr> {
        let (Subject { pins, contract, .. }, timing, awake) = (self.subject, self.timing, self.awake);
        let (Some(crc), port) = (contract.crc(), pins.required(Pin::Data)?) else { bail!("it is not a CRC") };
        let width = port.width;
        if !width.is_multiple_of(8) && !8usize.is_multiple_of(width) {
            bail!(
                "{} takes {width} bits a clock, which is neither whole bytes nor an even part of one",
                quoted(&port.name)
            );
        }
        let mut lanes = |stem: &str| {
            (0..width)
                .map(|lane| self.b.input(&if width > 1 { format!("{stem}{lane}") } else { stem.into() }, &Type::BIT))
                .collect::<Vec<Net>>()
        };
        let (valid, mut bits, last) = (lanes("in_valid")[0], lanes("in_data"), any(lanes("in_last")));
        // From the order they are sent in, to the port's highest bit first.
        bits.chunks_mut(8).filter(|_| crc.refin).for_each(<[Net]>::reverse);
        let mut bytes: Vec<&[Net]> = bits.chunks(8).collect();
        if timing.packing == Packing::LowFirst {
            bytes.reverse();
        }
        let [fresh, waiting] = [("fresh", 1), ("waiting", 0)]
            .map(|(name, init)| self.b.block("bench", "", |b| b.register_from(name, &Type::BIT, init)));
        let clears_first = timing.start != Start::WithFirstSymbol;
        let clearing = self.wire("clearing", if clears_first { awake & fresh & valid & !waiting } else { ZERO });
        let open = self.wire("open", awake & !waiting & if clears_first { !fresh } else { ONE });
        let ready = self.wire("ready", open & self.flag(Pin::Ready).unwrap_or(ONE));
        let (offered, ending) = (self.wire("offered", open & valid), self.wire("ending", ready & valid & last.clone()));
        let (ripe, late) = self.b.block("bench", "", |b| {
            (delayed(b, "ending", ending, timing.latency, None), b.register("late", &Type::BIT))
        });
        let done = self.wire("done", (ripe | late) & self.flag(Pin::OutValid).unwrap_or(ONE));
        self.b.next(late, (ripe | late) & !done, Clocking::ALWAYS);
        self.b.next(waiting, (ending | waiting) & !done, Clocking::ALWAYS);
        self.b.next(fresh, ending | (fresh & !clearing & !(ready & valid)), Clocking::ALWAYS);
        self.drive(Pin::Data, mux(offered, join(bytes.concat()), 0));
        self.drive(Pin::Valid, if timing.runs_on_enable { offered | clearing } else { offered.into() });
        self.drive(Pin::Last, offered & last);
        self.drive(Pin::Start, if clears_first { clearing.into() } else { offered & fresh });
        self.b.output("in_ready", &Type::BIT, ready);
        self.b.output("out_valid", &Type::BIT, done);
        self.timing.packing = if crc.refout { Packing::LowFirst } else { Packing::HighFirst };
        self.output_symbols(self.output_lanes(|lanes| lanes == crc.width)?);
        self.granule = width.max(8);
        Ok(if timing.start == Start::ByReset { clearing.into() } else { ZERO })
    }

    fn bare(&mut self) -> Result<Expr> {
        let (is_generator, clocks) = (self.subject.contract.role == Role::Generator, self.reset_clocks);
        if !is_generator {
            let data = self.symbol_input()?;
            let data = self.b.block("bench", "", |b| delayed(b, "in_data", data, clocks, None));
            self.drive(Pin::Data, data);
        }
        self.drive(Pin::Valid, 1);
        self.drive(Pin::Load, !self.awake);
        let lanes = self.output_lanes(|lanes| is_generator || lanes == 1)?;
        self.latency = Some((clocks + self.timing.latency) * lanes.len());
        self.output_symbols(lanes);
        Ok(ZERO)
    }

    fn finish(mut self, also_reset: Expr) -> Result<Circuit> {
        let resetting = !self.awake | also_reset;
        self.drive(Pin::Reset, if self.timing.reset_is_low { !resetting } else { resetting });
        let mut rest: Vec<Pin> = self.wires.keys().copied().collect();
        rest.sort();
        rest.into_iter().for_each(|pin| self.drive(pin, u64::from(matches!(pin, Pin::Enable | Pin::OutReady))));
        let (contract, mut netlist) = (&self.subject.contract, self.b.finish()?);
        let latency = self.latency.map(|latency| latency.min(u16::MAX.into()) as u16);
        netlist.claim = Some(Claim {
            role: contract.role.name().into(),
            code: contract.code.to_string(),
            holds: Some("nothing".into()),
            state: None,
            latency,
        });
        let circuit = Circuit::new(netlist)?;
        Ok(Circuit {
            part: if circuit.ports.has_handshake() { self.timing.part } else { circuit.part },
            granule: self.granule,
            uninitialised: self.instance.uninitialised,
            tolerates_pauses: self.subject.pins.has(Pin::Valid) || self.subject.style == Style::Native,
            is_lenient: contract.role.decodes() && self.subject.design.attribute("lfsrsim_role").is_none(),
            ..circuit
        })
    }
}
