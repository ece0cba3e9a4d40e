//! A netlist together with its claim, checked to fit each other.

use super::bus::Bus;
use super::checkpoints::{self, Checkpoint};
use super::ports::Ports;
use super::{Environment, Pacing, PortRole, Sample};
use crate::algebra::Symbol;
use crate::error::{ErrorKind, OfKind, Result, bail};
use crate::netlist::{Net, Netlist, bus};
use crate::oracle::{Answer, Contract, Frames, OutputPart, RegisterInvariant, Role, Strictness};
use crate::text::{counted, quoted};
use std::sync::Arc;

#[derive(Clone)]
pub struct Circuit {
    pub netlist: Netlist,
    pub contract: Contract,
    pub ports: Ports,
    /// What the textbook register holds, and its stages.
    pub register: Option<(RegisterInvariant, Vec<Net>)>,
    pub checkpoints: Vec<Checkpoint>,
    /// Without a handshake: the clocks before the first output.
    pub latency: usize,
    pub part: OutputPart,
    /// Frames of any length are multiples of this many symbols.
    pub granule: usize,
    pub environment: Environment,
    pub strictness: Strictness,
    /// For a circuit with AXI-Stream ports, round which `netlist` has the bench's wires.
    pub bus: Option<Arc<Bus>>,
}

impl Circuit {
    pub fn new(netlist: Netlist) -> Result<Circuit> {
        claimed_contract(&netlist)
            .and_then(|contract| Circuit::bind(netlist, contract))
            .and_then(|circuit| circuit.restore_interface().map_err(|error| error.within("[interface]")))
            .of_kind(ErrorKind::InvalidCircuit)
    }

    /// `contract` stands for the role and the code of the netlist's claim.
    pub fn bind(netlist: Netlist, contract: Contract) -> Result<Circuit> {
        let claim = netlist.claim.clone().unwrap_or_default();
        if netlist.has_bus() {
            return Circuit::on_bus(netlist, contract);
        }
        let ports = Ports::of(&netlist)?;
        // A bare divider has nowhere but its register to keep the remainder.
        let keeps_remainder = !ports.has_handshake() && contract.remainder_length > 0;
        let inner = claim.holds.as_deref().filter(|name| contract.decodes() && checkpoints::NAMES.contains(name));
        let checkpoints = inner.map_or(Ok(vec![]), |name| checkpoints::find(&netlist, name, claim.state.as_deref()))?;
        let holds = match &claim.holds {
            Some(_) if inner.is_some() => None,
            Some(name) => RegisterInvariant::named(name, &checkpoints::NAMES)?,
            None => keeps_remainder.then_some(RegisterInvariant::Remainder),
        };
        let register = holds.map(|holds| Ok((holds, stages(&netlist, holds, &contract, claim.state.as_deref())?)));
        let register = register.transpose().map_err(|error: crate::Error| error.within("implements"))?;
        let usual_latency = if holds == Some(RegisterInvariant::Remainder) { contract.remainder_length } else { 0 };
        let latency = claim.latency.map_or(usual_latency, usize::from);
        // A bare divider that does not hold its remainder gives the quotient alone.
        let gives_quotient_only =
            keeps_remainder && contract.gives_quotient() && holds != Some(RegisterInvariant::Remainder);
        let circuit = Circuit {
            part: if gives_quotient_only { OutputPart::Leading } else { OutputPart::Whole },
            granule: contract.granule(),
            environment: Environment::default(),
            strictness: contract.strictness,
            bus: None,
            netlist,
            contract,
            ports,
            register,
            checkpoints,
            latency,
        };
        circuit.check_ports()?;
        Ok(circuit)
    }

    fn on_bus(design: Netlist, contract: Contract) -> Result<Circuit> {
        let claim = design.claim.clone().unwrap_or_default();
        if contract.decodes() || claim.holds.is_some_and(|holds| holds != "nothing") {
            bail!("a circuit with AXI-Stream ports is judged by its outputs alone, and cannot be a decoder");
        }
        let (bus, netlist) = Bus::round(design, &contract)?;
        let lanes = &bus.lanes;
        let granule = contract.granule();
        Ok(Circuit {
            netlist,
            ports: lanes.ports.clone(),
            register: None,
            checkpoints: vec![],
            // A generator's first word comes a clock after reset, unless the claim says how many.
            latency: if contract.takes_input() {
                0
            } else {
                lanes.ports.outputs.len() * claim.latency.map_or(1, usize::from)
            },
            part: OutputPart::Whole,
            granule: granule * lanes.unit / crate::algebra::integers::gcd(granule as u128, lanes.unit as u128) as usize,
            environment: lanes.environment.clone(),
            strictness: Strictness::Exact,
            contract,
            bus: Some(Arc::new(bus)),
        })
    }

    /// What the circuit calls a port of its handshake.
    pub fn port_name(&self, role: PortRole) -> &'static str {
        match role {
            PortRole::Ready if self.bus.is_some() => bus::IN_READY,
            PortRole::OutValid if self.bus.is_some() => bus::OUT_VALID,
            PortRole::OutReady if self.bus.is_some() => bus::OUT_READY,
            _ => role.name(),
        }
    }

    /// The netlist as it is shown and saved, without anything that the bench has added to it.
    pub fn design(&self) -> &Netlist {
        self.bus.as_ref().map_or(&self.netlist, |bus| &bus.design)
    }

    /// Hands on a sample in the terms of `design`.
    pub(super) fn show<T>(&self, sample: &Sample, sink: impl FnOnce(&Sample) -> T) -> T {
        match &self.bus {
            Some(bus) => bus.show(sample, self.contract.output_field.bits(), sink),
            None => sink(sample),
        }
    }

    /// A bus can end a frame only where it has a bit of `tkeep`.
    pub(super) fn check_lengths(&self, frames: &Frames) -> Result<()> {
        let Some(bus) = &self.bus else { return Ok(()) };
        let unit = bus.lanes.unit;
        let Some(frame) = (0..frames.len()).find(|&frame| !frames.span(frame).len().is_multiple_of(unit)) else {
            return Ok(());
        };
        let remedy = if bus.pins.in_keep.bits() == 0 { "it has no tkeep" } else { "tkeep has a bit for each so many" };
        let length = if frames.resumed.is_some() {
            "a long frame is not".into()
        } else {
            format!("one has {}", frames.span(frame).len())
        };
        bail!("this circuit takes frames that are a multiple of {unit} bits, since {remedy}, and {length}")
    }

    fn check_ports(&self) -> Result<()> {
        let (ports, contract) = (&self.ports, &self.contract);
        if !contract.takes_input() && !ports.inputs.is_empty() {
            bail!("a generator has no inputs: it gives a symbol every clock");
        }
        if contract.takes_input() && !ports.has_handshake() && ports.inputs.len() != ports.outputs.len().max(1) {
            bail!(
                "without in_valid and out_valid a circuit has one input for each output lane, but this has {}",
                ports.inputs.len()
            );
        }
        if ports.outputs.is_empty() && (contract.gives_quotient() || self.held_remainder().is_empty()) {
            bail!("the circuit has no output; add one under [outputs]");
        }
        let inputs = ports.inputs.iter().map(|lane| (lane.data, contract.input_field()));
        for (net, field) in inputs.chain(ports.outputs.iter().map(|lane| (lane.data, &contract.output_field))) {
            let ty = &self.netlist[net].ty;
            if ty.largest() != u64::from(field.size()) - 1 && (ty.field().is_some() || ty.bits() != field.bits()) {
                bail!(
                    "{} is {ty}, but the symbols of `{}` are {field}",
                    quoted(self.netlist.local_name(net)),
                    contract.code
                );
            }
        }
        if contract.strictness != Strictness::Exact && ports.outputs.iter().any(|lane| lane.failed.is_none()) {
            bail!("a {} needs the output out_failed", contract.role.noun);
        }
        if ports.has_handshake() && contract.input_length.is_none() && ports.inputs[0].last.is_none() {
            bail!("frames of any length need the input in_last, which is 1 with a frame's last symbol");
        }
        Ok(())
    }

    /// The stages to read a remainder from once a frame is in, highest first; none if it comes out by a port.
    pub fn held_remainder(&self) -> Vec<Net> {
        match &self.register {
            Some((RegisterInvariant::Remainder, stages))
                if !self.ports.has_handshake() && self.contract.remainder_length > 0 =>
            {
                stages.iter().rev().copied().collect()
            }
            _ => vec![],
        }
    }

    pub fn output_part(&self, input_length: usize) -> std::ops::Range<usize> {
        self.part.of(&self.contract, input_length)
    }

    pub fn output_length(&self, input_length: usize) -> usize {
        self.output_part(input_length).len()
    }

    pub fn can_pause(&self) -> bool {
        self.ports.has_handshake() && self.environment.pacing == Pacing::Anywhere
    }

    /// The same circuit, judged by its outputs against another code of the same sizes.
    pub fn claiming(&self, code: &crate::code::Code) -> Result<Circuit> {
        let contract = Contract::new(self.contract.role, code)?;
        let sizes =
            |contract: &Contract| (contract.input_length, contract.output_length(1), contract.input_field().size());
        if sizes(&contract) != sizes(&self.contract) {
            bail!("`{code}` has other sizes");
        }
        // A bare divider's remainder is part of its output.
        let register = if self.held_remainder().is_empty() { None } else { self.register.clone() };
        Ok(Circuit { contract, register, checkpoints: vec![], ..self.clone() })
    }

    /// The same circuit, with these bits set in the first values of its registers.
    pub fn powered_up_with(&self, values: &[(Net, u64)]) -> Result<Circuit> {
        let mut circuit = self.clone();
        for &(net, bits) in values {
            let crate::netlist::Cell::Delay { init } = self.netlist[net].cell else {
                bail!("only a register has a first value")
            };
            circuit.netlist.set_init(net, init | bits);
        }
        Ok(circuit)
    }

    /// The shortest frame of any length that has at least so many symbols.
    pub fn fitting(&self, length: usize) -> usize {
        length.max(self.contract.shortest()).next_multiple_of(self.granule)
    }

    /// Whether a decoder's output symbol says that the received one was wrong.
    pub fn corrects(&self, received: Symbol, output: Symbol) -> bool {
        output != if self.part.is_errors() { 0 } else { received }
    }

    pub fn takes_erasures(&self) -> bool {
        self.ports.inputs.first().is_some_and(|lane| lane.erased.is_some())
    }

    /// What the reference says should come out for one of `frames`.
    pub fn expected(&self, frames: &Frames, frame: usize) -> Result<Answer> {
        let mut answer = self.strictness.answer(&self.contract, self.takes_erasures(), frames, frame)?;
        self.part.select(&self.contract, frames.frame(frame), &mut answer.output);
        Ok(answer)
    }

    pub fn all_expected(&self, frames: &Frames) -> Result<Vec<Answer>> {
        frames.whole().map(|frame| self.expected(frames, frame)).collect()
    }

    pub fn patience(&self) -> u64 {
        self.contract.patience() * self.environment.slowness.max(1) + self.environment.delay
    }
}

fn claimed_contract(netlist: &Netlist) -> Result<Contract> {
    let Some(claim) = &netlist.claim else {
        bail!(
            "the circuit does not say what it computes; add implements = {{ role = \"encoder\", code = \"...\" }}, or \
             give --code and --role"
        );
    };
    Contract::new(Role::named(&claim.role)?, &claim.code.parse()?)
}

fn stages(netlist: &Netlist, holds: RegisterInvariant, contract: &Contract, stem: Option<&str>) -> Result<Vec<Net>> {
    let mut stages = netlist.find_numbered(stem.unwrap_or("r"));
    if stages.is_empty() && stem.is_none() {
        stages = netlist.registers().collect();
    }
    let needed = holds.stages(contract)?.unwrap_or(stages.len().max(1));
    if stages.len() != needed || stages.iter().any(|&net| !netlist[net].is_register()) {
        let stem = crate::text::printable(stem.unwrap_or("r"));
        bail!(
            "`{}` needs {}, {stem}0 to {stem}{}, but the circuit has {}; mend the code, or set holds = \"nothing\"",
            contract.code,
            counted(needed, "register"),
            needed - 1,
            stages.iter().filter(|&&net| netlist[net].is_register()).count()
        );
    }
    Ok(stages)
}
