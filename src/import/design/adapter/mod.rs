//! Cells round an imported design that give it our handshake, so that everything that works on a circuit works on it.
//!
//! They hide nothing from it. Its reset, its enable and whatever its idle pins carry are stand-ins, which a check opens.

mod bare;
mod beats;
mod frame_output;
mod frames;
mod messages;
mod native;
mod parts;
mod pins;
mod reset;
mod result;
mod rules;
mod stream;

use super::subject::{Style, Subject};
use crate::bench::protocol::{EnableUse, Protocol};
use crate::bench::{Circuit, Environment, PortRole};
use crate::error::Result;
use crate::import::cells::Signal;
use crate::import::pin::PinBit;
use crate::netlist::expr::ONE;
use crate::netlist::{Builder, Claim, Clocking, Expr, Net, Type};
use crate::oracle::Strictness;
use reset::Waking;
use std::collections::{BTreeMap, HashMap};

/// These may be anything during reset, unless the design needs them quiet.
pub const FLAGS_IN_RESET: [PortRole; 4] = [PortRole::Start, PortRole::Last, PortRole::Erased, PortRole::Load];

/// A design in its bench.
pub struct Adapted {
    pub circuit: Circuit,
    /// The design's inputs that have a role and are held all the same, with their values.
    pub held: Vec<(String, u128)>,
    /// Its outputs that are looked at.
    pub read: Vec<String>,
    /// The clocks after each message in which no symbol may be offered, where there is no ready to say so.
    pub closed_clocks: usize,
    /// What each of its ports carries. An input that is missing, or short, is 0.
    pub signals: HashMap<String, Signal>,
    /// For each output lane, the bits of the design's ports that it is made of.
    pub lanes: Vec<Vec<PinBit>>,
    /// The design's part of the netlist.
    pub instance: crate::import::cells::Instance,
}

struct Adapter<'a> {
    subject: &'a Subject<'a>,
    protocol: Protocol,
    b: Builder,
    /// The wires for each of the design's inputs that has yet to be driven, in pieces from the low end.
    wires: BTreeMap<PortRole, Vec<Net>>,
    signals: HashMap<String, Signal>,
    read: Vec<String>,
    lanes: Vec<Vec<PinBit>>,
    environment: Environment,
    waking: Waking,
    /// The reset, any first load and the recovery are over.
    awake: Net,
    /// The design is enabled.
    running: Expr,
    /// How the bench's own registers move: they stop when the whole design does, and forget on a restart.
    clocking: Clocking,
    /// For a bare circuit, in symbols.
    latency: Option<usize>,
    granule: usize,
    closed_clocks: usize,
}

pub fn build(subject: &Subject, protocol: Protocol) -> Result<Adapted> {
    build_reading(subject, protocol, &HashMap::new())
}

/// `instead` has signals to take for some of the design's outputs. They may come from another build that differs only
/// in its latency, since the design's nets are numbered before any that depend on that.
pub fn build_reading(subject: &Subject, protocol: Protocol, instead: &HashMap<String, Signal>) -> Result<Adapted> {
    let mut adapter = Adapter::new(subject, subject.fair(protocol));
    adapter.declare_inputs();
    let inputs = std::mem::take(&mut adapter.signals);
    let instance = adapter.b.block("design", "", |b| subject.design.instantiate(b, &inputs))?;
    adapter.signals = inputs;
    adapter.signals.extend(instance.outputs.clone());
    adapter.signals.extend(instead.clone());
    adapter.environment.uninitialised = instance.uninitialised.clone();
    adapter.environment.undefined = instance.undefined.clone();
    match subject.style {
        Style::Native => adapter.native_outputs(),
        Style::Frames => adapter.frames()?,
        Style::Messages => adapter.messages()?,
        Style::Bare => adapter.bare()?,
    }
    adapter.finish(instance)
}

impl<'a> Adapter<'a> {
    fn new(subject: &'a Subject<'a>, protocol: Protocol) -> Adapter<'a> {
        let mut b = Builder::new(subject.design.name(), "", subject.contract.input_field());
        let outer = b.enter("bench", "drives the design's ports");
        let enable = if protocol.enable == EnableUse::Held { None } else { subject.enable_role(&protocol) };
        let environment = Environment {
            reset: subject.has(PortRole::Reset).then(|| b.stand_in("restart", &Type::BIT)),
            stall: enable.map(|_| b.stand_in("stall", &Type::BIT)),
            stall_is_back_pressure: enable == Some(PortRole::OutReady),
            pacing: protocol.needs.pacing,
            holds_offers: true,
            has_quiet_flags: subject.style != Style::Native || protocol.needs.quiet_flags,
            slowness: protocol.pace as u64,
            delay: (protocol.gap + protocol.latency + protocol.recovery + protocol.lead - 1) as u64,
            ..Environment::default()
        };
        let running = environment.stall.map(|stall| b.wire("running", !stall));
        let freezes_all = match subject.style {
            Style::Bare => subject.contract.takes_input(),
            _ => enable == Some(PortRole::Enable) && protocol.enable == EnableUse::Freezes,
        };
        let clocking = Clocking { enable: if freezes_all { running } else { None }, clear: environment.reset };
        let (waking, awake) = Waking::new(&mut b, subject, &protocol, clocking);
        b.leave(outer);
        Adapter {
            subject,
            protocol,
            b,
            wires: BTreeMap::new(),
            signals: HashMap::new(),
            read: vec![],
            lanes: vec![],
            environment,
            waking,
            awake,
            running: running.map_or(ONE, Expr::from),
            clocking,
            latency: None,
            granule: 1,
            closed_clocks: 0,
        }
    }

    fn has(&self, role: PortRole) -> bool {
        self.subject.has(role)
    }

    fn finish(mut self, instance: crate::import::cells::Instance) -> Result<Adapted> {
        let subject = self.subject;
        self.drive_reset();
        let held = self.hold_the_rest();
        let mut netlist = self.b.finish()?;
        netlist.claim = Some(Claim {
            role: subject.contract.role.name.into(),
            code: subject.contract.code.to_string(),
            holds: Some("nothing".into()),
            state: None,
            latency: self.latency.map(|latency| latency.min(u16::MAX.into()) as u16),
        });
        let plain = Circuit::bind(netlist, subject.contract.clone())?;
        let strictness = match self.protocol.needs.few_errors {
            _ if subject.is_ours() => subject.contract.strictness,
            true => Strictness::WithinDistance,
            false => Strictness::Lenient,
        };
        let circuit = Circuit {
            part: if plain.ports.has_handshake() { self.protocol.part } else { plain.part },
            latency: self.latency.unwrap_or(plain.latency),
            granule: self.granule,
            environment: self.environment,
            strictness,
            ..plain
        };
        Ok(Adapted {
            circuit,
            held,
            read: self.read,
            closed_clocks: self.closed_clocks,
            signals: self.signals,
            lanes: self.lanes,
            instance,
        })
    }
}

/// A design may have hundreds of unknown values that nothing reads.
pub fn forget_unread_unknowns(circuit: &mut Circuit) {
    let opened = circuit.opened().netlist;
    let live = opened.bits_reaching(opened.whole(circuit.judged_nets()));
    circuit.environment.undefined.retain(|net| live[net.index()] != 0);
    circuit.environment.uninitialised.retain(|(net, mask)| live[net.index()] & mask != 0);
}
