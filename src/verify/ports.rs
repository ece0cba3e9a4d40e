//! Finding a circuit's ports by their names.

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

impl Ports {
    pub fn of(netlist: &Netlist) -> Result<Ports> {
        let (inputs, outputs): (Vec<Net>, &[Net]) = (netlist.inputs().collect(), netlist.outputs());
        let named = |among: &[Net], name: &str| among.iter().copied().find(|&net| netlist.local_name(net) == name);
        let lanes = |among: &[Net], stem: &str| match named(among, stem) {
            Some(single) => vec![single],
            None => (0..).map_while(|lane| named(among, &format!("{stem}{lane}"))).collect(),
        };
        let (valid, out_valid) = (lanes(&inputs, "in_valid"), lanes(outputs, "out_valid"));
        if valid.is_empty() && out_valid.is_empty() {
            let bare_input = |data| InLane { data, valid: None, ready: None, last: None, erased: None };
            let main =
                ["quotient", "product"].iter().find_map(|name| named(outputs, name)).or(outputs.first().copied());
            let bare_output = |data| OutLane { data, valid: None, corrected: None, failed: None, errors: None };
            let data =
                Some(lanes(outputs, "out_data")).filter(|lanes| !lanes.is_empty()).unwrap_or(Vec::from_iter(main));
            let outputs = data.into_iter().map(bare_output).collect();
            return Ok(Ports { inputs: inputs.into_iter().map(bare_input).collect(), outputs, out_ready: None });
        }
        let (data, out_data) = (lanes(&inputs, "in_data"), lanes(outputs, "out_data"));
        if data.is_empty() || out_data.is_empty() || valid.len() != data.len() || out_valid.is_empty() {
            bail!("a handshake needs the inputs in_valid and in_data, and the outputs out_valid and out_data");
        }
        // One port may serve every lane.
        let lane_of = |nets: &[Net], lane: usize| nets.get(if nets.len() == 1 { 0 } else { lane }).copied();
        let [ready, corrected, failed, errors] =
            ["in_ready", "out_corrected", "out_failed", "out_errors"].map(|stem| lanes(outputs, stem));
        let [last, erased] = ["in_last", "in_erased"].map(|stem| lanes(&inputs, stem));
        let input = |(lane, &data): (usize, &Net)| {
            let (last, erased) = (last.get(lane).copied(), erased.get(lane).copied());
            InLane { data, valid: Some(valid[lane]), ready: lane_of(&ready, lane), last, erased }
        };
        let output = |(lane, &data): (usize, &Net)| {
            let [valid, corrected, failed, errors] =
                [&out_valid, &corrected, &failed, &errors].map(|nets| lane_of(nets, lane));
            OutLane { data, valid, corrected, failed, errors }
        };
        let out_ready = named(&inputs, "out_ready");
        let flags = [&valid, &last, &erased, &ready, &out_valid, &corrected, &failed, &Vec::from_iter(out_ready)]
            .map(Vec::clone)
            .concat();
        if let Some(&net) = flags.iter().find(|&&net| netlist[net].ty != Type::BIT) {
            bail!(
                "{} must be a bit, not {}; write {{ type = \"bit\", value = ... }}",
                quoted(netlist.local_name(net)),
                netlist[net].ty
            );
        }
        let strays: Vec<&Net> = inputs.iter().filter(|net| !flags.contains(net) && !data.contains(net)).collect();
        if !strays.is_empty() {
            bail!(
                "nothing would drive the input {}",
                joined(strays.iter().map(|&&net| quoted(netlist.local_name(net))), ", ")
            );
        }
        Ok(Ports {
            inputs: data.iter().enumerate().map(input).collect(),
            outputs: out_data.iter().enumerate().map(output).collect(),
            out_ready,
        })
    }
}
