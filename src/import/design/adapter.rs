//! Cells round an imported design that give it our handshake, so that everything that works on a circuit works on it.

use crate::bench::protocol::{Packing, Protocol, Start};
use crate::bench::{Circuit, PortRole};
use crate::error::{Result, bail};
use crate::import::cells::{self, Bit, Design, Instance, Signal, word};
use crate::import::port_map::{Hints, PortMap};
use crate::netlist::expr::{ONE, Signal as _, ZERO, any, join, mux};
use crate::netlist::{Builder, Claim, Clocking, Expr, Net, Type, split_number};
use crate::oracle::{Contract, Input, Strictness};
use crate::text::quoted;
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

/// A design and what is known of it before any protocol is tried.
pub struct Subject<'a> {
    pub design: &'a Design,
    pub ports: PortMap,
    pub hints: &'a Hints,
    pub contract: Contract,
    pub style: Style,
}

fn is_native_input(name: &str) -> bool {
    PortRole::of_circuit_port(name).is_some_and(|role| role.spec().is_input)
}

pub fn style_of(design: &Design, map: &PortMap, hints: &Hints, contract: &Contract) -> Style {
    let ports = design.ports();
    let has = |role: PortRole, width: u32| {
        ports.iter().any(|port| PortRole::of_circuit_port(&port.name) == Some(role) && port.width == width as usize)
    };
    let is_known = |name: &str| {
        is_native_input(name)
            || [PortRole::Clock, PortRole::Reset]
                .iter()
                .any(|&role| map.get(role).is_some_and(|port| port.name == name))
    };
    let takes_ours = ports.iter().filter(|port| port.is_input == Some(true)).all(|port| is_known(&port.name));
    let carries_symbols = has(PortRole::OutData, contract.output_field.bits())
        && (!contract.takes_input() || has(PortRole::Data, contract.input_field().bits()));
    let handshake = [PortRole::Valid, PortRole::Ready, PortRole::OutValid].iter().all(|&role| has(role, 1))
        && (contract.input_length.is_some() || has(PortRole::Last, 1));
    let is_unfolded = ports.iter().any(|port| port.name == "out_data1");
    match contract.input {
        _ if takes_ours && carries_symbols && hints.ports.is_empty() && (handshake || is_unfolded) => Style::Native,
        Input::Bytes => Style::Checksum,
        Input::Message | Input::Word => Style::Frames,
        Input::Stream | Input::Nothing => Style::Bare,
    }
}

struct Adapter<'a> {
    subject: &'a Subject<'a>,
    protocol: Protocol,
    b: Builder,
    /// The wire that drives each of the design's inputs.
    wires: HashMap<PortRole, Net>,
    instance: Instance,
    /// The reset is over.
    awake: Net,
    reset_clocks: usize,
    /// For a bare circuit, in symbols.
    latency: Option<usize>,
    granule: usize,
}

pub fn build(subject: &Subject, protocol: Protocol) -> Result<Circuit> {
    let (design, ports, contract) = (subject.design, &subject.ports, &subject.contract);
    let mut b = Builder::new(design.name(), "", contract.input_field());
    let reset_clocks = if ports.has(PortRole::Reset) || ports.has(PortRole::Load) { RESET_CLOCKS } else { 0 };
    let levels = |value: u128, width: usize| {
        (0..width).map(|bit| Bit::Level(value.unbounded_shr(bit as u32) & 1 == 1)).collect::<Signal>()
    };
    let mut inputs: HashMap<String, Signal> =
        subject.hints.ties.iter().map(|(name, value)| (name.clone(), levels(*value, 128))).collect();
    let (mut wires, native_inputs) =
        (HashMap::new(), if subject.style == Style::Native { design.ports() } else { vec![] });
    let awake = b.block("bench", "drives the design's ports", |b| {
        for (role, port) in ports.all().filter(|&(role, _)| {
            role.spec().is_input
                && role != PortRole::Clock
                && (subject.style != Style::Native || role == PortRole::Reset)
        }) {
            let signal = match (role, contract.code.lfsr()) {
                (PortRole::Seed, Ok(lfsr)) => lfsr
                    .seed
                    .iter()
                    .rev()
                    .flat_map(|&symbol| levels(symbol.into(), lfsr.field.bits() as usize))
                    .collect(),
                (PortRole::Seed, _) => vec![],
                (PortRole::Data, _) if !contract.takes_input() => vec![],
                _ if port.width > 64 => {
                    bail!("{} is {} bits wide, and the limit is 64", quoted(&port.name), port.width)
                }
                _ => {
                    let ty = Type::Word(port.width as u32);
                    cells::bits_of(*wires.entry(role).or_insert(b.declare(&format!("to_{}", role.name()), &ty)), &ty)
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
    for port in native_inputs.iter().filter(|port| port.is_input == Some(true) && is_native_input(&port.name)) {
        let ty = if port.name.starts_with("in_data") { b.symbol() } else { Type::BIT };
        let input = b.input(&port.name, &ty);
        let gated = b.block("bench", "", |b| match port.name.starts_with("in_valid") {
            true => b.wire(&port.name, input & awake),
            false => delayed(b, &port.name, input, if has_valid { 0 } else { reset_clocks }, None),
        });
        inputs.insert(port.name.clone(), cells::bits_of(gated, &ty));
    }
    let instance = b.block("design", "", |b| design.instantiate(b, &inputs))?;
    let mut adapter = Adapter { subject, protocol, b, wires, instance, awake, reset_clocks, latency: None, granule: 1 };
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
    fn drive(&mut self, role: PortRole, value: impl Into<Expr>) {
        self.wires
            .remove(&role)
            .into_iter()
            .zip([value.into()])
            .for_each(|(wire, value)| self.b.drive(wire, value.cast(&self.b.type_of(wire))));
    }

    fn bits(&self, role: PortRole) -> Option<&Signal> {
        self.instance.outputs.get(&self.subject.ports.get(role)?.name)
    }

    fn flag(&self, role: PortRole) -> Option<Expr> {
        self.bits(role).map(|bits| word(bits))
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
            let bits = &self.instance.outputs[&port.name];
            match PortRole::of_circuit_port(&port.name).filter(|role| !role.spec().is_input) {
                Some(PortRole::OutData) => lanes.push((split_number(&port.name).1, bits.clone())),
                Some(PortRole::Ready | PortRole::OutValid) => {
                    _ = self.b.output(&port.name, &Type::BIT, self.awake & word(&bits[..1]))
                }
                // Others count errors in their own ways.
                Some(PortRole::Errors | PortRole::Corrected)
                    if self.subject.design.attribute("lfsrsim_role").is_none() => {}
                Some(_) => _ = self.b.output(&port.name, &Type::Word(port.width as u32), word(bits)),
                None => {}
            }
        }
        lanes.sort_by_key(|(lane, _)| *lane);
        self.latency = (!has_handshake).then_some(self.reset_clocks * lanes.len() + self.protocol.latency);
        self.granule = self.subject.contract.granule();
        self.output_symbols(lanes.into_iter().map(|(_, bits)| bits).collect());
        ZERO
    }

    fn symbol_input(&mut self) -> Result<Net> {
        let (port, field) = (self.subject.ports.required(PortRole::Data)?, self.subject.contract.input_field());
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
        let (port, field) = (self.subject.ports.required(PortRole::OutData)?, &self.subject.contract.output_field);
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
        if matches!(self.protocol.packing, Packing::HighFirst | Packing::TopBit) {
            lanes.reverse();
        }
        lanes.truncate(if matches!(self.protocol.packing, Packing::TopBit | Packing::BottomBit) {
            1
        } else {
            usize::MAX
        });
        Ok(lanes)
    }

    /// A counter steps through a frame's slots: a start pulse, the symbols, the parity's clocks and any gap.
    fn frames(&mut self) -> Result<Expr> {
        let (Subject { ports, contract, .. }, protocol, awake) = (self.subject, self.protocol, self.awake);
        let (k, valid, data) =
            (contract.input_length.unwrap_or(1), self.b.input("in_valid", &Type::BIT), self.symbol_input()?);
        let part = protocol.part.of(contract, k);
        let lanes = self.output_lanes(|lanes| lanes == 1 || lanes == part.len())?;
        let lead = usize::from(protocol.start == Start::ClockBefore && ports.has(PortRole::Start));
        let flush =
            if ports.has(PortRole::Ready) || lanes.len() > 1 { 0 } else { contract.output_length(k).saturating_sub(k) };
        let slots = lead + k + flush + protocol.gap;
        let (slot, dummy) =
            self.b.block("bench", "", |b| (b.register("slot", &Type::holding(slots)), b.register("dummy", &Type::BIT)));
        let taking = self.wire("taking", slot.at_least(lead) & slot.below(lead + k));
        let idle = self.wire("idle", slot.equals(0) & !valid);
        let ready = self.wire("ready", awake & taking & !dummy & self.flag(PortRole::Ready).unwrap_or(ONE));
        let offered = self.wire("offered", awake & taking & valid & !dummy);
        // A frozen pipeline has to be pushed out: by idle clocks if it has a start, and else by a frame of zeros.
        let pending = self.b.block("bench", "", |b| b.declare("pending", &Type::BIT));
        let is_dummy = self.wire(
            "is_dummy",
            dummy | if protocol.freezes && !ports.has(PortRole::Start) { idle & pending } else { ZERO },
        );
        let advance = self.wire("advance", awake & (is_dummy | mux(taking, valid & ready, !idle)));
        let enabled = self
            .wire("enabled", advance | offered | !awake | if ports.has(PortRole::Start) { idle.into() } else { ZERO });
        self.b.next(slot, mux(slot.equals(slots - 1), 0, slot + 1), Clocking::on(advance));
        self.b.next(dummy, is_dummy & slot.differs(slots - 1), Clocking::on(advance));

        self.drive(PortRole::Data, mux(offered, data, 0));
        self.drive(PortRole::Valid, if protocol.runs_on_enable { enabled } else { offered });
        self.drive(PortRole::Start, awake & slot.equals(0) & valid);
        self.drive(PortRole::Last, offered & slot.equals(lead + k - 1));
        if contract.decodes() && ports.has(PortRole::Erased) {
            let erased = self.b.input("in_erased", &Type::BIT);
            self.drive(PortRole::Erased, offered & erased);
        }
        if ports.has(PortRole::OutReady) && ports.has(PortRole::Ready) && ports.has(PortRole::OutValid) {
            let out_ready = self.b.input("out_ready", &Type::BIT);
            self.drive(PortRole::OutReady, out_ready);
        }
        let (due, waiting) = match self.flag(PortRole::OutValid) {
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
                let enable = protocol.freezes.then_some(enabled);
                let (due, stages) = self.b.block("bench", "", |b| {
                    (delayed(b, "leaving", leaving, protocol.latency, enable), b.numbered("leaving_after"))
                });
                (due.into(), any(stages))
            }
        };
        self.b.drive(pending, waiting);
        self.b.output("in_ready", &Type::BIT, ready);
        self.b.output("out_valid", &Type::BIT, if protocol.freezes { due & enabled } else { due });
        self.flag(PortRole::Failed)
            .filter(|_| contract.decodes())
            .into_iter()
            .for_each(|failed| _ = self.b.output("out_failed", &Type::BIT, failed));
        self.output_symbols(lanes);
        Ok(ZERO)
    }

    /// Clears the design, feeds it a message a word a clock, waits for its value, and gives all of that at once.
    fn checksum(&mut self) -> Result<Expr> {
        let (Subject { ports, contract, .. }, protocol, awake) = (self.subject, self.protocol, self.awake);
        let (Some(crc), port) = (contract.crc(), ports.required(PortRole::Data)?) else { bail!("it is not a CRC") };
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
        if protocol.packing == Packing::LowFirst {
            bytes.reverse();
        }
        let [fresh, waiting] = [("fresh", 1), ("waiting", 0)]
            .map(|(name, init)| self.b.block("bench", "", |b| b.register_from(name, &Type::BIT, init)));
        let clears_first = protocol.start != Start::WithFirstSymbol;
        let clearing = self.wire("clearing", if clears_first { awake & fresh & valid & !waiting } else { ZERO });
        let open = self.wire("open", awake & !waiting & if clears_first { !fresh } else { ONE });
        let ready = self.wire("ready", open & self.flag(PortRole::Ready).unwrap_or(ONE));
        let (offered, ending) = (self.wire("offered", open & valid), self.wire("ending", ready & valid & last.clone()));
        let (ripe, late) = self.b.block("bench", "", |b| {
            (delayed(b, "ending", ending, protocol.latency, None), b.register("late", &Type::BIT))
        });
        let done = self.wire("done", (ripe | late) & self.flag(PortRole::OutValid).unwrap_or(ONE));
        self.b.next(late, (ripe | late) & !done, Clocking::ALWAYS);
        self.b.next(waiting, (ending | waiting) & !done, Clocking::ALWAYS);
        self.b.next(fresh, ending | (fresh & !clearing & !(ready & valid)), Clocking::ALWAYS);
        self.drive(PortRole::Data, mux(offered, join(bytes.concat()), 0));
        self.drive(PortRole::Valid, if protocol.runs_on_enable { offered | clearing } else { offered.into() });
        self.drive(PortRole::Last, offered & last);
        self.drive(PortRole::Start, if clears_first { clearing.into() } else { offered & fresh });
        self.b.output("in_ready", &Type::BIT, ready);
        self.b.output("out_valid", &Type::BIT, done);
        self.protocol.packing = if crc.refout { Packing::LowFirst } else { Packing::HighFirst };
        self.output_symbols(self.output_lanes(|lanes| lanes == crc.width)?);
        self.granule = width.max(8);
        Ok(if protocol.start == Start::ByReset { clearing.into() } else { ZERO })
    }

    fn bare(&mut self) -> Result<Expr> {
        let (is_generator, clocks) = (!self.subject.contract.takes_input(), self.reset_clocks);
        if !is_generator {
            let data = self.symbol_input()?;
            let data = self.b.block("bench", "", |b| delayed(b, "in_data", data, clocks, None));
            self.drive(PortRole::Data, data);
        }
        self.drive(PortRole::Valid, 1);
        self.drive(PortRole::Load, !self.awake);
        let lanes = self.output_lanes(|lanes| is_generator || lanes == 1)?;
        self.latency = Some((clocks + self.protocol.latency) * lanes.len());
        self.output_symbols(lanes);
        Ok(ZERO)
    }

    fn finish(mut self, also_reset: Expr) -> Result<Circuit> {
        let resetting = !self.awake | also_reset;
        self.drive(PortRole::Reset, if self.protocol.reset_is_low { !resetting } else { resetting });
        let mut rest: Vec<PortRole> = self.wires.keys().copied().collect();
        rest.sort();
        rest.into_iter()
            .for_each(|role| self.drive(role, u64::from(matches!(role, PortRole::Enable | PortRole::OutReady))));
        let (contract, mut netlist) = (&self.subject.contract, self.b.finish()?);
        let latency = self.latency.map(|latency| latency.min(u16::MAX.into()) as u16);
        netlist.claim = Some(Claim {
            role: contract.role.name.into(),
            code: contract.code.to_string(),
            holds: Some("nothing".into()),
            state: None,
            latency,
        });
        let circuit = Circuit::new(netlist)?;
        Ok(Circuit {
            part: if circuit.ports.has_handshake() { self.protocol.part } else { circuit.part },
            granule: self.granule,
            uninitialised: self.instance.uninitialised,
            tolerates_pauses: self.subject.ports.has(PortRole::Valid) || self.subject.style == Style::Native,
            strictness: if self.subject.design.attribute("lfsrsim_role").is_none() {
                Strictness::Lenient
            } else {
                Strictness::Exact
            },
            ..circuit
        })
    }
}
