//! Finding a circuit's ports by their names.

use super::PortRole;
use crate::error::{Result, bail};
use crate::netlist::{Net, Netlist, Type};
use crate::text::{joined, quoted};

/// One symbol's way in. A circuit that takes W symbols a clock has W lanes, numbered from the earliest.
#[derive(Clone, Copy)]
pub struct InLane<P = Net> {
    pub data: P,
    pub valid: Option<P>,
    pub ready: Option<P>,
    pub last: Option<P>,
    pub erased: Option<P>,
}

#[derive(Clone, Copy)]
pub struct OutLane<P = Net> {
    pub data: P,
    pub valid: Option<P>,
    /// This symbol was in error or erased.
    pub corrected: Option<P>,
    /// Read with a frame's last symbol, as is `errors`.
    pub failed: Option<P>,
    pub errors: Option<P>,
}

#[derive(Clone)]
pub struct Ports<P = Net> {
    pub inputs: Vec<InLane<P>>,
    pub outputs: Vec<OutLane<P>>,
    pub out_ready: Option<P>,
}

impl<P: Copy> Ports<P> {
    /// Without one, a circuit takes a symbol every clock and is reset between frames.
    pub fn has_handshake(&self) -> bool {
        self.inputs.first().is_some_and(|lane| lane.valid.is_some())
    }

    pub fn nets(&self) -> Vec<P> {
        let inputs =
            self.inputs.iter().flat_map(|lane| [Some(lane.data), lane.valid, lane.ready, lane.last, lane.erased]);
        let outputs = self
            .outputs
            .iter()
            .flat_map(|lane| [Some(lane.data), lane.valid, lane.corrected, lane.failed, lane.errors]);
        inputs.chain(outputs).chain([self.out_ready]).flatten().collect()
    }

    pub fn map<Q>(&self, convert: impl Fn(P) -> Q) -> Ports<Q> {
        let optional = |port: Option<P>| port.map(&convert);
        let input = |lane: &InLane<P>| {
            let [valid, ready, last, erased] = [lane.valid, lane.ready, lane.last, lane.erased].map(optional);
            InLane { data: convert(lane.data), valid, ready, last, erased }
        };
        let output = |lane: &OutLane<P>| {
            let [valid, corrected, failed, errors] =
                [lane.valid, lane.corrected, lane.failed, lane.errors].map(optional);
            OutLane { data: convert(lane.data), valid, corrected, failed, errors }
        };
        let (inputs, outputs) = (self.inputs.iter().map(input).collect(), self.outputs.iter().map(output).collect());
        Ports { inputs, outputs, out_ready: optional(self.out_ready) }
    }
}

/// The ports that have a role: one, or one for each lane.
fn with_role(netlist: &Netlist, role: PortRole) -> Vec<Net> {
    let among: Vec<Net> = if role.spec().is_input { netlist.inputs().collect() } else { netlist.outputs().to_vec() };
    let named = |name: &str| among.iter().copied().find(|&net| netlist.local_name(net) == name);
    match named(role.name()) {
        Some(single) => vec![single],
        // Every lane waits together.
        None if role == PortRole::OutReady => vec![],
        None => (0..).map_while(|lane| named(&format!("{}{lane}", role.name()))).collect(),
    }
}

impl Ports {
    pub fn of(netlist: &Netlist) -> Result<Ports> {
        let by_role: Vec<Vec<Net>> =
            PortRole::all().map(|spec| if spec.in_circuits { with_role(netlist, spec.role) } else { vec![] }).collect();
        let nets = |role: PortRole| &by_role[role as usize];
        if nets(PortRole::Valid).is_empty() && nets(PortRole::OutValid).is_empty() {
            return Ok(Ports::without_handshake(netlist, nets(PortRole::OutData)));
        }
        if [PortRole::Data, PortRole::OutData, PortRole::OutValid].iter().any(|&role| nets(role).is_empty())
            || nets(PortRole::Valid).len() != nets(PortRole::Data).len()
        {
            bail!("a handshake needs the inputs in_valid and in_data, and the outputs out_valid and out_data");
        }
        let mut flags = PortRole::all().filter(|spec| spec.is_flag).flat_map(|spec| nets(spec.role));
        if let Some(&net) = flags.find(|&&net| netlist[net].ty != Type::BIT) {
            bail!(
                "{} must be a bit, not {}; write {{ type = \"bit\", value = ... }}",
                quoted(netlist.local_name(net)),
                netlist[net].ty
            );
        }
        let strays: Vec<Net> = netlist.inputs().filter(|net| by_role.iter().all(|nets| !nets.contains(net))).collect();
        if !strays.is_empty() {
            let names = strays.iter().map(|&net| quoted(netlist.local_name(net)));
            bail!("nothing would drive the input {}", joined(names, ", "));
        }
        let own = |role: PortRole, lane: usize| nets(role).get(lane).copied();
        // One output may serve every lane.
        let shared = |role: PortRole, lane: usize| own(role, if nets(role).len() == 1 { 0 } else { lane });
        let input = |(lane, &data): (usize, &Net)| InLane {
            data,
            valid: own(PortRole::Valid, lane),
            ready: shared(PortRole::Ready, lane),
            last: own(PortRole::Last, lane),
            erased: own(PortRole::Erased, lane),
        };
        let output = |(lane, &data): (usize, &Net)| OutLane {
            data,
            valid: shared(PortRole::OutValid, lane),
            corrected: shared(PortRole::Corrected, lane),
            failed: shared(PortRole::Failed, lane),
            errors: shared(PortRole::Errors, lane),
        };
        Ok(Ports {
            inputs: nets(PortRole::Data).iter().enumerate().map(input).collect(),
            outputs: nets(PortRole::OutData).iter().enumerate().map(output).collect(),
            out_ready: own(PortRole::OutReady, 0),
        })
    }

    /// Every input is a lane. The output is `out_data`, or else has a textbook's name, or else is the first.
    fn without_handshake(netlist: &Netlist, out_data: &[Net]) -> Ports {
        let named = |name: &str| netlist.outputs().iter().copied().find(|&net| netlist.local_name(net) == name);
        let main = named("quotient").or(named("product")).or(netlist.outputs().first().copied());
        let out_data = if out_data.is_empty() { main.as_slice() } else { out_data };
        let input = |data| InLane { data, valid: None, ready: None, last: None, erased: None };
        let output = |&data| OutLane { data, valid: None, corrected: None, failed: None, errors: None };
        Ports {
            inputs: netlist.inputs().map(input).collect(),
            outputs: out_data.iter().map(output).collect(),
            out_ready: None,
        }
    }
}
