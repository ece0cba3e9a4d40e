//! What may happen to a circuit besides its frames, and the rules that its ports must keep.
//!
//! The bench round an imported design has named constant zeros for its reset, its enable and what idle pins carry.
//! As they stand the design is driven plainly. `Circuit::opened` makes them inputs.

use super::Circuit;
use crate::algebra::Symbol;
use crate::netlist::Net;

#[derive(Clone, Default)]
pub struct Environment {
    /// While this is 1 the design is sent back to reset, and what was under way is forgotten.
    pub reset: Option<Net>,
    /// While this is 1 the design is not enabled.
    pub stall: Option<Net>,
    /// It does that through a generator's `out_ready`.
    pub stall_is_back_pressure: bool,
    pub loading: Option<Loading>,
    /// These may carry anything, in any clock.
    pub noise: Vec<Net>,
    /// These are x.
    pub undefined: Vec<Net>,
    /// The delay cells, and which of their bits, that have no first value.
    pub uninitialised: Vec<(Net, u64)>,
    /// For a generator: 1 when its output is the next of the sequence. Without this, that goes by its latency.
    pub giving: Option<Net>,
    pub rules: Vec<Rule>,
    pub pacing: Pacing,
    /// A symbol that is offered stays there until it is taken.
    pub holds_offers: bool,
    /// `in_last` and `in_erased` are 0 while `in_valid` is.
    pub has_quiet_flags: bool,
    /// `out_ready` may wait for `out_valid`.
    pub sink_may_wait: bool,
    /// The design may take so many times as long as usual, and so many clocks more.
    pub slowness: u64,
    pub delay: u64,
    /// The one of `noise` that the data pin carries, if one does.
    pub idle_data: Option<Net>,
}

/// Where the input may pause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Pacing {
    #[default]
    Anywhere,
    BetweenFrames,
    Nowhere,
}

#[derive(Clone)]
pub struct Loading {
    pub strobe: Net,
    /// A load is not tried in so many clocks from a reset, which it still takes up.
    pub after: usize,
    /// A net for each bit, and what that bit adds to the symbols that the sequence goes on with.
    pub seed: Vec<(Net, Vec<Symbol>)>,
    /// Those symbols when every bit is 0.
    pub base: Vec<Symbol>,
}

#[derive(Clone)]
pub struct Rule {
    /// 1 in a clock that breaks it.
    pub broken: Net,
    pub port: String,
    /// What the port then does.
    pub what: String,
}

impl Circuit {
    /// The same circuit, with an input for everything that its environment can do.
    pub fn opened(&self) -> Circuit {
        let mut opened = self.clone();
        let environment = &self.environment;
        let strobes = [environment.reset, environment.stall, environment.loading.as_ref().map(|load| load.strobe)];
        for net in strobes.into_iter().flatten().chain(self.free_inputs()) {
            opened.netlist.open_up(net);
        }
        opened
    }

    /// A design may have hundreds of unknown values that nothing reads.
    pub fn forget_unread_unknowns(&mut self) {
        let opened = self.opened().netlist;
        let live = opened.bits_reaching(opened.whole(self.judged_nets()));
        self.environment.undefined.retain(|net| live[net.index()] != 0);
        self.environment.uninitialised.retain(|(net, mask)| live[net.index()] & mask != 0);
    }

    /// The inputs that take a value in each clock of a schedule. Each lane's data comes first.
    pub fn free_inputs(&self) -> Vec<Net> {
        let lanes = &self.ports.inputs;
        let environment = &self.environment;
        let mut nets: Vec<Net> = lanes.iter().map(|lane| lane.data).collect();
        nets.extend(lanes.iter().filter_map(|lane| lane.erased));
        nets.extend(lanes.iter().filter_map(|lane| lane.last));
        nets.extend(environment.loading.iter().flat_map(|load| &load.seed).map(|(net, _)| *net));
        nets.extend(environment.noise.iter().chain(&environment.undefined));
        nets
    }

    /// The nets that say when symbols cross.
    pub fn handshake_outputs(&self) -> Vec<Net> {
        let ready = self.ports.inputs.iter().filter_map(|lane| lane.ready);
        ready.chain(self.ports.outputs.iter().filter_map(|lane| lane.valid)).chain(self.environment.giving).collect()
    }

    /// The nets that a verdict is about.
    pub fn judged_nets(&self) -> Vec<Net> {
        let mut nets = self.handshake_outputs();
        for lane in &self.ports.outputs {
            nets.push(lane.data);
            if self.contract.decodes() {
                nets.extend([lane.corrected, lane.failed, lane.errors].into_iter().flatten());
            }
        }
        nets.extend(self.held_remainder());
        nets.extend(self.environment.rules.iter().map(|rule| rule.broken));
        nets
    }
}
