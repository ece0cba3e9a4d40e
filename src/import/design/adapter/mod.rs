//! Cells round an imported design that give it our handshake, so that everything that works on a circuit works on it.
//!
//! They hide nothing from it. Its reset, its enable and whatever its idle pins carry are stand-ins, which a check opens.

mod bare;
mod checksum;
mod frames;
mod native;
mod rules;

use crate::bench::protocol::{EnableUse, Packing, Protocol};
use crate::bench::{Circuit, Environment, PortRole};
use crate::error::{Result, bail};
use crate::import::cells::{self, Bit, Design, Signal, word};
use crate::import::port_map::{Hints, PortMap};
use crate::netlist::expr::{ONE, Signal as _, ZERO, mux};
use crate::netlist::{Builder, Claim, Clocking, Expr, Net, Type};
use crate::oracle::{Contract, Input, Strictness};
use crate::text::quoted;
use std::collections::{BTreeMap, HashMap};

pub const LONG_RESET: usize = 2;
/// These may be anything during reset, unless the design needs them quiet.
pub const FLAGS_IN_RESET: [PortRole; 4] = [PortRole::Start, PortRole::Last, PortRole::Erased, PortRole::Load];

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

impl Subject<'_> {
    pub fn is_ours(&self) -> bool {
        self.design.attribute("lfsrsim_role").is_some()
    }

    /// The role of the pin that stops the design, if one does.
    pub fn enable_role(&self, protocol: &Protocol) -> Option<PortRole> {
        let roles: &[PortRole] = match self.style {
            Style::Native => &[],
            Style::Bare => &[PortRole::Valid, PortRole::OutReady],
            Style::Frames if protocol.runs_on_enable => &[PortRole::Enable, PortRole::Valid],
            Style::Frames | Style::Checksum => &[PortRole::Enable],
        };
        roles.iter().copied().find(|&role| self.ports.has(role))
    }

    /// A generator whose words count when its valid and the receiver's ready are both 1.
    pub fn hands_words_over(&self) -> bool {
        !self.contract.takes_input() && self.ports.has(PortRole::OutValid) && self.ports.has(PortRole::OutReady)
    }

    pub fn can_load(&self) -> bool {
        self.style == Style::Bare && !self.contract.takes_input() && self.ports.has(PortRole::Load)
    }
}

/// A design in its bench.
#[derive(Clone)]
pub struct Adapted {
    pub circuit: Circuit,
    /// The design's inputs that have a role and are held all the same, with their values.
    pub held: Vec<(String, u128)>,
    /// Its outputs that are looked at.
    pub read: Vec<String>,
    /// The clocks after each message in which no symbol may be offered, where there is no ready to say so.
    pub closed_clocks: usize,
}

struct Adapter<'a> {
    subject: &'a Subject<'a>,
    protocol: Protocol,
    b: Builder,
    /// The wire for each of the design's inputs that has yet to be driven.
    wires: BTreeMap<PortRole, Net>,
    outputs: HashMap<String, Signal>,
    read: Vec<String>,
    environment: Environment,
    /// The clocks of reset and of any first load, and the wire that says they are over.
    sleep: usize,
    awake: Net,
    waited: Net,
    /// The design is enabled.
    running: Expr,
    /// How the bench's own registers move: they stop when the whole design does, and forget on a restart.
    clocking: Clocking,
    /// For a bare circuit, in symbols.
    latency: Option<usize>,
    granule: usize,
    closed_clocks: usize,
}

fn levels(value: u128, width: usize) -> Signal {
    (0..width).map(|bit| Bit::Level(value.unbounded_shr(bit as u32) & 1 == 1)).collect()
}

pub fn build(subject: &Subject, protocol: Protocol) -> Result<Adapted> {
    let mut adapter = Adapter::new(subject, protocol);
    let mut inputs: HashMap<String, Signal> =
        subject.hints.ties.iter().map(|(name, value)| (name.clone(), levels(*value, 128))).collect();
    for (role, port) in subject.ports.all().filter(|&(role, _)| role.spec().is_input && role != PortRole::Clock) {
        let signal = match role {
            _ if subject.style == Style::Native && role != PortRole::Reset => continue,
            PortRole::Seed => adapter.seed(port.width),
            _ if port.width > 64 => bail!("{} is {} bits wide, and the limit is 64", quoted(&port.name), port.width),
            _ => {
                let ty = Type::Word(port.width as u32);
                let wire = adapter.in_bench(|b| b.declare(&format!("to_{}", role.name()), &ty));
                adapter.wires.insert(role, wire);
                cells::bits_of(wire, &ty)
            }
        };
        inputs.insert(port.name.clone(), signal);
    }
    if subject.style == Style::Native {
        adapter.native_inputs(&mut inputs);
    }
    let instance = adapter.b.block("design", "", |b| subject.design.instantiate(b, &inputs))?;
    adapter.outputs = instance.outputs;
    adapter.environment.uninitialised = instance.uninitialised;
    adapter.environment.undefined = instance.undefined;
    let mut also_reset = ZERO;
    match subject.style {
        Style::Native => adapter.native_outputs(),
        Style::Frames => adapter.frames()?,
        Style::Checksum => also_reset = adapter.checksum()?,
        Style::Bare => adapter.bare()?,
    }
    adapter.finish(also_reset)
}

impl<'a> Adapter<'a> {
    fn new(subject: &'a Subject<'a>, protocol: Protocol) -> Adapter<'a> {
        let ports = &subject.ports;
        let mut b = Builder::new(subject.design.name(), "", subject.contract.input_field());
        let outer = b.enter("bench", "drives the design's ports");
        let enable = subject.enable_role(&protocol).filter(|_| protocol.enable != EnableUse::Held);
        let environment = Environment {
            reset: ports.has(PortRole::Reset).then(|| b.stand_in("restart", &Type::BIT)),
            stall: enable.map(|_| b.stand_in("stall", &Type::BIT)),
            stall_is_back_pressure: enable == Some(PortRole::OutReady),
            pacing: protocol.needs.pacing,
            holds_offers: true,
            has_quiet_flags: subject.style != Style::Native || protocol.needs.quiet_flags,
            ..Environment::default()
        };
        let running = environment.stall.map(|stall| b.wire("running", !stall));
        let freezes_all = match subject.style {
            Style::Bare => subject.contract.takes_input(),
            _ => enable == Some(PortRole::Enable) && protocol.enable == EnableUse::Freezes,
        };
        let clocking = Clocking { enable: running.filter(|_| freezes_all), clear: environment.reset };
        let pulse = if protocol.needs.long_reset { LONG_RESET } else { 1 };
        let sleep = match (ports.has(PortRole::Reset), subject.can_load()) {
            (true, can_load) => pulse + usize::from(can_load && protocol.loads_first),
            (false, true) => pulse,
            (false, false) => 0,
        };
        let waited = b.register("waited", &Type::holding(sleep));
        let awake = b.wire("awake", waited.equals(sleep));
        b.next(waited, mux(awake, waited, waited + 1), clocking);
        b.leave(outer);
        Adapter {
            subject,
            protocol,
            b,
            wires: BTreeMap::new(),
            outputs: HashMap::new(),
            read: vec![],
            environment,
            sleep,
            awake,
            waited,
            running: running.map_or(ONE, Expr::from),
            clocking,
            latency: None,
            granule: 1,
            closed_clocks: 0,
        }
    }

    fn has(&self, role: PortRole) -> bool {
        self.subject.ports.has(role)
    }

    fn in_bench<T>(&mut self, build: impl FnOnce(&mut Builder) -> T) -> T {
        self.b.block("bench", "", build)
    }

    fn wire(&mut self, name: &str, value: impl Into<Expr>) -> Net {
        self.in_bench(|b| b.typed_wire(name, &Type::BIT, value))
    }

    fn register(&mut self, name: &str, ty: &Type, first: u64) -> Net {
        self.in_bench(|b| b.register_from(name, ty, first))
    }

    fn next(&mut self, register: Net, value: impl Into<Expr>) {
        self.b.next(register, value, self.clocking);
    }

    /// `net` in each of so many clocks before, or of those in which `moves` is 1.
    fn history(&mut self, name: &str, net: Net, clocks: usize, moves: Option<Net>) -> Vec<Net> {
        let stages = self.in_bench(|b| b.registers(&format!("{name}_after"), &b.type_of(net), clocks));
        for (&before, &stage) in [net].iter().chain(&stages).zip(&stages) {
            self.next(stage, moves.map_or(before.into(), |moves| mux(moves, before, stage)));
        }
        stages
    }

    fn delayed(&mut self, name: &str, net: Net, clocks: usize, moves: Option<Net>) -> Net {
        self.history(name, net, clocks, moves).pop().unwrap_or(net)
    }

    /// Anything at all, in each clock.
    fn noise(&mut self, name: &str, ty: &Type) -> Net {
        let net = self.in_bench(|b| b.stand_in(&b.unused_name(&format!("stray_{name}")), ty));
        self.environment.noise.push(net);
        net
    }

    fn drive(&mut self, role: PortRole, value: impl Into<Expr>) {
        let Some(wire) = self.wires.remove(&role) else { return };
        let mut value = value.into().cast(&self.b.type_of(wire));
        if FLAGS_IN_RESET.contains(&role) && self.has(PortRole::Reset) && !self.protocol.needs.quiet_reset {
            value = mux(self.resetting(), self.noise(role.name(), &Type::BIT), value);
        }
        self.b.drive(wire, value);
    }

    /// A valid or an enable, which during reset is `level` if the design needs that, and else anything.
    fn unsteady_in_reset(&mut self, name: &str, value: impl Into<Expr>, level: bool) -> Expr {
        let level = Expr::from(u64::from(level)).cast(&Type::BIT);
        if self.protocol.needs.steady_reset || !self.has(PortRole::Reset) {
            return mux(self.awake, value, level);
        }
        let stray = mux(self.resetting(), self.noise(name, &Type::BIT), 0);
        mux(self.awake, value, level ^ stray)
    }

    /// A flag that goes with a symbol, and in the `idle` clocks is anything, unless the design needs it quiet.
    fn drive_flag(&mut self, role: PortRole, value: impl Into<Expr>, idle: Expr) {
        if self.protocol.needs.quiet_flags || !self.has(role) {
            return self.drive(role, value);
        }
        let stray = self.noise(role.name(), &Type::BIT);
        self.drive(role, value.into() | (idle & stray));
    }

    fn drive_enable(&mut self) {
        if self.has(PortRole::Enable) && self.environment.stall.is_some() {
            let enable = self.unsteady_in_reset("enable", self.running.clone(), true);
            self.drive(PortRole::Enable, enable);
        }
    }

    fn resetting(&self) -> Expr {
        self.waited.below(self.sleep - usize::from(self.subject.can_load() && self.protocol.loads_first))
    }

    fn bits(&mut self, role: PortRole) -> Option<Signal> {
        let name = self.subject.ports.name_of(role)?;
        self.read.push(name.clone());
        self.outputs.get(&name).cloned()
    }

    fn flag(&mut self, role: PortRole) -> Option<Expr> {
        self.bits(role).map(|bits| word(&bits))
    }

    /// The flags that a decoder gives with its symbols.
    fn decoder_flags(&mut self) {
        let flags = [
            (PortRole::Failed, true),
            (PortRole::Corrected, self.protocol.reads_corrected),
            (PortRole::Errors, self.protocol.reads_error_count),
        ];
        for (role, is_read) in flags {
            if is_read
                && self.subject.contract.decodes()
                && self.b.find(role.name()).is_none()
                && let Some(bits) = self.bits(role).filter(|bits| bits.len() <= 64)
            {
                self.b.output(role.name(), &Type::Word(bits.len() as u32), word(&bits));
            }
        }
    }

    /// Symbols of odd characteristic stay words, so that a value outside the field shows as wrong.
    fn output_symbols(&mut self, lanes: &[Signal]) {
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
    fn output_lanes(&mut self, allowed: impl Fn(usize) -> bool) -> Result<Vec<Signal>> {
        let (port, field) = (self.subject.ports.required(PortRole::OutData)?, &self.subject.contract.output_field);
        let mut lanes: Vec<Signal> = self
            .bits(PortRole::OutData)
            .unwrap_or_default()
            .chunks_exact(field.bits() as usize)
            .map(<[Bit]>::to_vec)
            .collect();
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

    fn finish(mut self, also_reset: Expr) -> Result<Adapted> {
        let subject = self.subject;
        if self.has(PortRole::Reset) {
            let resetting = self.resetting() | also_reset;
            self.drive(PortRole::Reset, if self.protocol.reset_is_low { !resetting } else { resetting });
        }
        let mut held = Vec::new();
        for role in self.wires.keys().copied().collect::<Vec<_>>() {
            let level = matches!(role, PortRole::Valid | PortRole::Enable | PortRole::OutReady);
            self.drive(role, u64::from(level));
            held.extend(subject.ports.name_of(role).map(|port| (port, level.into())));
        }
        let mut netlist = self.b.finish()?;
        netlist.claim = Some(Claim {
            role: subject.contract.role.name.into(),
            code: subject.contract.code.to_string(),
            holds: Some("nothing".into()),
            state: None,
            latency: self.latency.map(|latency| latency.min(u16::MAX.into()) as u16),
        });
        let plain = Circuit::new(netlist)?;
        let mut circuit = Circuit {
            part: if plain.ports.has_handshake() { self.protocol.part } else { plain.part },
            granule: self.granule,
            environment: self.environment,
            strictness: if subject.is_ours() { Strictness::Exact } else { Strictness::Lenient },
            ..plain
        };
        // A design may have hundreds of unknown values that nothing reads.
        let opened = circuit.opened().netlist;
        let live = opened.bits_reaching(opened.whole(circuit.judged_nets()));
        circuit.environment.undefined.retain(|net| live[net.index()] != 0);
        circuit.environment.uninitialised.retain(|(net, mask)| live[net.index()] & mask != 0);
        Ok(Adapted { circuit, held, read: self.read, closed_clocks: self.closed_clocks })
    }
}
