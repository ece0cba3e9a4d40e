//! The choices of which ports carry the data.

use super::{Choice, Clue, Search};
use crate::bench::PortRole::{self, *};
use crate::oracle::roles::{APPENDER, CHECKER};
use crate::oracle::{Contract, OutputPart};
use crate::protocol::names::{SAYS_RIGHT, SAYS_WRONG, has_word, is_called_output};
use crate::protocol::{Function, Interface, Pin, Port};

impl Search<'_> {
    /// Data is taken only from ports, since a signal inside a design may be right while its output is not.
    fn data_ports(&self, role: PortRole, base: &Interface) -> Vec<(&Clue, u32)> {
        let is_called_so = |name: &str| match role {
            Data => has_word(name, Data.spec().cues) && !is_called_output(name),
            _ => is_called_output(name) || has_word(name, SAYS_WRONG) || has_word(name, SAYS_RIGHT),
        };
        let could_be = |clue: &Clue| match clue.is_port {
            _ if clue.port.is_input.is_some() => true,
            Some(true) if clue.is_lively => role == OutData || !is_called_output(&clue.port.name),
            _ => is_called_so(&clue.port.name) && (!base.has(role) || clue.port.width == 1 && role == OutData),
        };
        self.free(role, base).into_iter().filter(|(clue, _)| could_be(clue)).collect()
    }

    /// Two ports side by side that have the `width` together, and ports that differ only in a number.
    fn joined_pins(&self, role: PortRole, base: &Interface, width: usize) -> Vec<Pin> {
        let is_part = |clue: &&Clue| {
            let is_ours = base.pins.role_of(&clue.port.name).is_none_or(|former| former == role);
            let is_port = clue.is_port == Some(true) || is_called_output(&clue.port.name) == (role == OutData);
            clue.may_be(role)
                && is_ours
                && is_port
                && !self.declared.names(role)
                && !self.declared.ties(&clue.port.name)
        };
        let ports: Vec<Port> = self.subject.clues().iter().filter(is_part).map(|clue| clue.port.clone()).collect();
        let pairs = ports.iter().flat_map(|high| ports.iter().map(move |low| [high, low]));
        let fit = |[high, low]: &[&Port; 2]| {
            high.name != low.name && high.width.min(low.width) > 1 && high.width + low.width == width
        };
        let mut pins: Vec<Pin> = pairs.filter(fit).map(|pair| Pin::joining(pair.into_iter(), &ports)).collect();
        let stem = |port: &Port| (port.name.replace(|c: char| c.is_ascii_digit(), ""), port.width);
        let number = |port: &Port| port.name.replace(|c: char| !c.is_ascii_digit(), "").parse::<u64>().ok();
        let mut numbered: Vec<&Port> = ports.iter().filter(|port| number(port).is_some()).collect();
        numbered.sort_by_key(|port| (stem(port), number(port)));
        for family in numbered.chunk_by(|a, b| stem(a) == stem(b)).filter(|family| family.len() > 1) {
            pins.extend([
                Pin::joining(family.iter().rev().copied(), &ports),
                Pin::joining(family.iter().copied(), &ports),
            ]);
        }
        pins
    }

    pub(super) fn data_in(&self, base: &Interface) -> Vec<Choice> {
        let contract = &base.contract;
        if !contract.takes_input() {
            return vec![];
        }
        let controls = |clue: &Clue| clue.effects.iter().any(|effect| effect.clears || effect.freezes);
        let port = |(clue, penalty): (&Clue, u32)| {
            Choice::connect(1 + penalty + 3 * u32::from(controls(clue)), Data, Pin::of(&clue.port))
        };
        let mut choices: Vec<Choice> = self.data_ports(Data, base).into_iter().map(port).collect();
        let whole = contract.input_length.unwrap_or(0) * contract.input_field().bits() as usize;
        choices.extend(self.joined_pins(Data, base, whole).into_iter().map(|pin| Choice::connect(1, Data, pin)));
        // Test patterns are often sent inverted.
        let named = base.pins.get(Data).filter(|_| self.declared.checks_sequence);
        choices.extend(named.map(|pin| Choice::connect(1, Data, pin.clone().inverted())));
        choices
    }

    /// With a CRC, an output may be its value, the stream with the CRC appended, or a checker's flag.
    pub(super) fn data_out(&self, base: &Interface) -> Vec<Choice> {
        let contract = &base.contract;
        let whole = contract.extent * contract.output_field.bits() as usize;
        let mut pins: Vec<(u32, Pin)> = base.pins.get(OutData).map(|pin| (0, pin.clone())).into_iter().collect();
        for (clue, penalty) in self.data_ports(OutData, base) {
            pins.push((penalty + if clue.port.width == whole { 1 } else { 2 }, Pin::of(&clue.port)));
        }
        pins.extend(self.joined_pins(OutData, base, whole).into_iter().map(|pin| (1, pin)));
        let other_role = |role| Contract::new(role, &contract.code).ok().map(Function::from);
        let may_change_role = contract.gives_crc() && !self.declared.role_is_given && !base.takes_one_word();
        let [appender, checker] = [&APPENDER, &CHECKER].map(|role| other_role(role).filter(|_| may_change_role));
        // A flag beside a value that is wrong must not excuse it.
        let has_value = !self.declared.names(OutData)
            && self.subject.clues().iter().any(|clue| {
                clue.may_be(OutData) && clue.port.width == whole && base.pins.role_of(&clue.port.name) != Some(Data)
            });
        let mut choices = Vec::new();
        for (cost, pin) in pins {
            let mut add = |cost: u32, pin: Pin, function: &Option<Function>| {
                let function = function.clone().unwrap_or(contract.clone());
                choices
                    .push(Choice::connect(cost, OutData, pin).and(move |changed| changed.contract = function.clone()));
            };
            if pin.width == 1 && (contract.checks_crc() || (checker.is_some() && !has_value)) {
                let says_wrong = has_word(&pin.name, SAYS_WRONG);
                match says_wrong || has_word(&pin.name, SAYS_RIGHT) {
                    _ if self.declared.gives_level_of(OutData) => add(cost, pin.clone(), &checker),
                    true => add(cost.min(1), pin.clone().low_if(says_wrong), &checker),
                    // One bit of a trace is too little to find by its behaviour.
                    false if self.subject.is_driven() => {
                        [pin.clone(), pin.clone().inverted()].into_iter().for_each(|pin| add(cost + 3, pin, &checker))
                    }
                    false => {}
                }
            }
            if appender.is_some() {
                add(cost + 1, pin.clone(), &appender);
            }
            if contract.gives_crc() && pin.width > whole && !pin.is_joined() {
                add(cost + 2, Pin::from_bits(pin.bits[..whole].to_vec(), &[]), &None);
            }
            if cost > 0 && !contract.checks_crc() {
                add(cost, pin, &None);
            }
        }
        choices.extend(self.error_lists(base));
        choices
    }

    /// A decoder may give a position for each error, with its value unless the code is binary.
    fn error_lists(&self, base: &Interface) -> Vec<Choice> {
        let is_output =
            |clue: &&Clue| base.contract.decodes() && clue.may_be(ErrorPosition) && !base.has(ErrorPosition);
        let outputs = || self.subject.clues().iter().filter(is_output).map(|clue| &clue.port);
        let is_binary = base.contract.output_field.size() == 2;
        let mut choices = Vec::new();
        for position in outputs().filter(|port| has_word(&port.name, ErrorPosition.spec().cues)) {
            let is_value = |port: &&Port| !is_binary && port.width > 1 && port.name != position.name;
            for value in outputs().filter(is_value).map(|port| Some(Pin::of(port))).chain(is_binary.then_some(None)) {
                for (cost, latency) in [(1, 1), (2, 0), (2, 2), (3, 3), (3, 4), (3, base.contract.extent)] {
                    let value = value.clone();
                    choices.push(Choice::connect(cost, ErrorPosition, Pin::of(position)).and(move |changed| {
                        changed.pins.remove(OutData);
                        value.iter().for_each(|pin| changed.pins.reconnect(OutData, pin.clone()));
                        changed.timing.part = OutputPart::Errors;
                        changed.timing.output.latency = latency;
                    }));
                }
                for done in outputs()
                    .filter(|port| port.width == 1 && has_word(&port.name, "done valid finish finished complete"))
                {
                    let (value, done) = (value.clone(), Pin::of(done));
                    choices.push(Choice::connect(1, ErrorPosition, Pin::of(position)).and(move |changed| {
                        changed.pins.remove(OutData);
                        value.iter().for_each(|pin| changed.pins.reconnect(OutData, pin.clone()));
                        changed.pins.reconnect(Done, done.clone());
                        changed.timing.part = OutputPart::Errors;
                    }));
                }
            }
        }
        choices
    }

    /// The two sides of a next-state function.
    pub(super) fn states(&self, base: &Interface) -> Vec<Choice> {
        if base.has(Clock) || base.has(StateIn) && base.has(StateOut) && base.has(OutData) {
            return vec![];
        }
        let pins = |role: PortRole| match base.pins.get(role) {
            Some(pin) => vec![pin.clone()],
            None => self
                .free(role, base)
                .into_iter()
                .map(|(clue, _)| Pin::of(&clue.port))
                .filter(|pin| pin.width == base.first_state.len())
                .collect(),
        };
        let ports: Vec<Port> = self.subject.clues().iter().map(|clue| clue.port.clone()).collect();
        let is_reflected = base.contract.crc().is_some_and(|crc| crc.refin);
        let mut choices = Vec::new();
        for (entering, leaving) in
            pins(StateIn).iter().flat_map(|entering| pins(StateOut).into_iter().map(move |leaving| (entering, leaving)))
        {
            for is_reversed in [false, true] {
                let [entering, leaving] =
                    [entering, &leaving].map(|pin| if is_reversed { pin.reversed(&ports) } else { pin.clone() });
                let is_data = [&entering, &leaving].iter().any(|pin| has_word(&pin.name, "data d din dout"));
                let cost = u32::from(is_reversed != is_reflected) + u32::from(is_data);
                choices.push(Choice::connect(cost, StateIn, entering).and(move |changed| {
                    changed.pins.reconnect(StateOut, leaving.clone());
                    if changed.contract.crc().is_some() {
                        changed.pins.set(OutData, leaving.clone());
                    }
                }));
            }
        }
        choices
    }
}
