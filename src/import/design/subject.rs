//! A design with a guess at its ports, and what follows from that before any timing is tried.

use crate::algebra::Symbol;
use crate::bench::protocol::{Protocol, Start};
use crate::bench::{Pacing, PortRole};
use crate::import::cells::{Design, Port};
use crate::import::pin::Pin;
use crate::import::port_map::{Hints, PortMap};
use crate::oracle::{Contract, Input};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// It has our own ports.
    Native,
    /// Frames of a fixed length, in beats of one symbol or more. A whole word is one beat.
    Frames,
    /// Messages of any length, for a CRC or a scrambler.
    Messages,
    /// No handshake: a generator, or a register that runs from reset.
    Bare,
}

#[derive(Clone)]
pub struct Subject<'a> {
    pub design: &'a Design,
    pub hints: &'a Hints,
    pub ports: PortMap,
    /// Inputs that were found to need a value, besides those that the user tied.
    pub ties: Vec<(String, u128)>,
    pub contract: Contract,
    pub style: Style,
    /// What a seed port or a state input is given, last stage first. It stays if the design turns out to have its own seed.
    pub first_state: Vec<Symbol>,
}

pub fn is_native_input(name: &str) -> bool {
    PortRole::of_circuit_port(name).is_some_and(|role| role.spec().is_input)
}

impl<'a> Subject<'a> {
    pub fn new(design: &'a Design, hints: &'a Hints, ports: PortMap, contract: Contract) -> Subject<'a> {
        let first_state = contract.first_state();
        let mut subject = Subject { design, hints, ports, ties: vec![], contract, style: Style::Bare, first_state };
        subject.style = subject.find_style();
        subject
    }

    /// The same, with other roles.
    pub fn with_ports(&self, ports: PortMap) -> Subject<'a> {
        let mut subject = Subject { ports, ..self.clone() };
        subject.style = subject.find_style();
        subject
    }

    pub fn with_pin(&self, role: PortRole, pin: Pin) -> Subject<'a> {
        let mut ports = self.ports.clone();
        ports.set(role, pin);
        self.with_ports(ports)
    }

    pub fn with_contract(&self, contract: Contract) -> Subject<'a> {
        Subject { contract, ..self.clone() }
    }

    fn find_style(&self) -> Style {
        let can_restart =
            [PortRole::Reset, PortRole::Start, PortRole::Last, PortRole::StateIn].iter().any(|&role| self.has(role));
        match self.contract.input {
            _ if self.has_native_ports() => Style::Native,
            Input::Bytes if self.contract.input_length.is_some() => Style::Frames,
            Input::Bytes => Style::Messages,
            Input::Stream if self.contract.scrambler().is_some() && can_restart => Style::Messages,
            Input::Message | Input::Word => Style::Frames,
            Input::Stream | Input::Nothing => Style::Bare,
        }
    }

    fn has_native_ports(&self) -> bool {
        let contract = &self.contract;
        let ports = self.design.ports();
        let has = |role: PortRole, width: u32| {
            ports.iter().any(|port| PortRole::of_circuit_port(&port.name) == Some(role) && port.width == width as usize)
        };
        let is_known = |port: &Port| {
            is_native_input(&port.name)
                || matches!(self.ports.role_of(&port.name), Some(PortRole::Clock | PortRole::Reset))
        };
        let takes_ours = ports.iter().filter(|port| port.is_input == Some(true)).all(is_known);
        let carries_symbols = has(PortRole::OutData, contract.output_field.bits())
            && (!contract.takes_input() || has(PortRole::Data, contract.input_field().bits()));
        let handshake = [PortRole::Valid, PortRole::Ready, PortRole::OutValid].iter().all(|&role| has(role, 1))
            && (contract.input_length.is_some() || has(PortRole::Last, 1));
        let is_unfolded = ports.iter().any(|port| port.name == "out_data1");
        let is_as_named = |port: &Port| {
            let role = PortRole::of_circuit_port(&port.name);
            role.is_none_or(|role| self.ports.get(role).is_some_and(|pin| pin.text() == port.name))
        };
        let is_wired_plainly = if is_unfolded {
            self.hints.ports.is_empty() || self.hints.bench.is_some()
        } else {
            // A stranger's decoder may time its flags in its own way.
            handshake && ports.iter().all(is_as_named) && (self.is_ours() || !contract.decodes())
        };
        takes_ours && carries_symbols && is_wired_plainly && !contract.checks_crc()
    }

    pub fn has(&self, role: PortRole) -> bool {
        self.ports.has(role)
    }

    pub fn name(&self, role: PortRole) -> String {
        self.ports.name_of(role).unwrap_or_default()
    }

    pub fn is_ours(&self) -> bool {
        self.design.attribute("lfsrsim_role").is_some()
    }

    pub fn all_ties(&self) -> impl Iterator<Item = &(String, u128)> {
        self.hints.ties.iter().chain(&self.ties)
    }

    /// The inputs that have no role and no value, and so are held at 0.
    pub fn loose_inputs(&self) -> Vec<Port> {
        let is_loose = |port: &Port| {
            port.is_input == Some(true)
                && !self.ports.uses(&port.name)
                && self.all_ties().all(|(tied, _)| *tied != port.name)
        };
        if self.style == Style::Native { vec![] } else { self.design.ports().into_iter().filter(is_loose).collect() }
    }

    /// The role of the pin that stops the design, if one does.
    pub fn enable_role(&self, protocol: &Protocol) -> Option<PortRole> {
        let roles: &[PortRole] = match self.style {
            Style::Native => &[],
            Style::Bare => &[PortRole::Valid, PortRole::OutReady],
            Style::Frames if protocol.runs_on_enable => &[PortRole::Enable, PortRole::Valid],
            Style::Frames | Style::Messages => &[PortRole::Enable],
        };
        roles.iter().copied().find(|&role| self.has(role))
    }

    /// A generator whose words count when its valid and the receiver's ready are both 1.
    pub fn hands_words_over(&self) -> bool {
        !self.contract.takes_input() && self.has(PortRole::OutValid) && self.has(PortRole::OutReady)
    }

    pub fn can_load(&self) -> bool {
        self.style == Style::Bare && !self.contract.takes_input() && self.has(PortRole::Load)
    }

    /// How many symbols a pin carries.
    pub fn lanes(&self, role: PortRole) -> usize {
        let field = if role.spec().is_input { self.contract.input_field() } else { &self.contract.output_field };
        self.ports.width(role) / field.bits() as usize
    }

    pub fn takes_whole_words(&self) -> bool {
        self.style == Style::Frames
            && self.contract.input_length.is_some_and(|length| self.lanes(PortRole::Data) == length)
    }

    /// All that a frame gives shows in one clock.
    pub fn gives_one_result(&self, protocol: &Protocol) -> bool {
        let contract = &self.contract;
        let length = match self.style {
            Style::Frames => protocol.part.of(contract, contract.input_length.unwrap_or(1)).len(),
            Style::Messages if contract.gives_crc() || contract.checks_crc() => contract.output_length(0),
            _ => return false,
        };
        self.lanes(PortRole::OutData) == length
    }

    /// Each frame gets one valid, unless that stays 1.
    pub fn tells_results(&self) -> bool {
        self.has(PortRole::OutValid)
            && (self.style == Style::Frames || self.has(PortRole::Last) || self.has(PortRole::Parity))
    }

    /// The protocol without the needs that a design with these ports has no claim to.
    pub fn fair(&self, mut protocol: Protocol) -> Protocol {
        let is_handshake =
            self.has(PortRole::Ready) && (self.has(PortRole::OutReady) || self.ports.is_axi(PortRole::Ready));
        let is_slow =
            protocol.pace > 1 || (self.has(PortRole::Ready) && !is_handshake && self.style == Style::Messages);
        let works_alone = self.takes_whole_words() && self.has(PortRole::Valid) && !is_handshake;
        let gives_one_result = self.gives_one_result(&protocol);
        let needs = &mut protocol.needs;
        needs.holds_data &= is_slow || works_alone;
        let has_even_distance =
            self.contract.decoded_code().is_some_and(|code| code.reach().is_ok_and(|reach| reach % 2 == 1));
        needs.few_errors &= ((self.takes_whole_words() && has_even_distance) || self.has(PortRole::Erased))
            && self.has(PortRole::Failed);
        needs.eager_sink &=
            self.ports.is_axi(PortRole::OutValid) && self.has(PortRole::Ready) && self.has(PortRole::OutReady);
        needs.later_frames &= self.contract.decodes()
            && self.has(PortRole::OutValid)
            && !is_handshake
            && !self.takes_whole_words()
            && !self.ports.is_axi(PortRole::OutValid)
            && self.has(PortRole::Valid)
            && protocol.start != Start::ByReset
            && !self.is_ours();
        // A pause inside a word would hold back the one before.
        if needs.later_frames && needs.pacing == Pacing::Anywhere {
            needs.pacing = Pacing::BetweenFrames;
        }
        needs.lasting_valid &= gives_one_result
            && self.tells_results()
            && !self.has(PortRole::OutReady)
            && !self.ports.is_axi(PortRole::OutValid);
        needs.waits_for_result &= match self.style {
            // A ready that is 1 has promised to take the word.
            Style::Messages if gives_one_result => !(self.tells_results() && self.has(PortRole::Ready)),
            Style::Messages => !self.has(PortRole::Ready) || !self.has(PortRole::Last),
            Style::Frames => {
                works_alone
                    || (gives_one_result
                        && self.has(PortRole::OutValid)
                        && !self.has(PortRole::Ready)
                        && !self.ports.is_axi(PortRole::OutValid))
                    || needs.lasting_valid
            }
            Style::Native | Style::Bare => false,
        };
        needs.waits_for_result |= protocol.start == Start::ByReset;
        protocol
    }
}
