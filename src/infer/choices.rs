//! The ways in which an interface may differ from a first guess. Each role, and each matter of layout or timing, is a
//! question with a few choices. A choice costs the more, the less the port's name and its behaviour suggest it.

use super::{Clue, Search};
use crate::bench::PortRole::{self, *};
use crate::code::crc::number_of;
use crate::oracle::roles::{APPENDER, CHECKER};
use crate::oracle::{Contract, OutputPart};
use crate::protocol::names::{REFUSES, SAYS_RIGHT, SAYS_WRONG, has_word, is_called_output, is_negated, is_plain};
use crate::protocol::{
    Assumption, Counting, Framing, Function, Interface, Order, Pin, Port, RegisterForm, Timing, Transfer,
};
use std::rc::Rc;

#[derive(Clone)]
pub struct Choice {
    pub cost: u32,
    pub apply: Rc<dyn Fn(&mut Interface)>,
}

impl Choice {
    pub fn new(cost: u32, apply: impl Fn(&mut Interface) + 'static) -> Choice {
        Choice { cost, apply: Rc::new(apply) }
    }

    pub fn timing(cost: u32, apply: impl Fn(&mut Timing) + 'static) -> Choice {
        Choice::new(cost, move |interface| apply(&mut interface.timing))
    }

    pub fn assuming(cost: u32, assumptions: &[(Assumption, usize)]) -> Choice {
        let assumptions = assumptions.to_vec();
        Choice::timing(cost, move |timing| {
            assumptions.iter().for_each(|&(made, clocks)| timing.assumes.set(made, clocks))
        })
    }

    fn connect(cost: u32, role: PortRole, pin: Pin) -> Choice {
        Choice::new(cost, move |interface| {
            interface.ties.retain(|(port, _)| !pin.uses(port));
            interface.pins.reconnect(role, pin.clone());
            if matches!(role, Start | Last | Parity | StateIn) && interface.is_reset_each_frame() {
                interface.timing.input.framing = Framing::Start(0);
            }
        })
    }

    fn disconnect(cost: u32, role: PortRole) -> Choice {
        Choice::new(cost, move |interface| _ = interface.pins.remove(role))
    }

    fn and(self, also: impl Fn(&mut Interface) + 'static) -> Choice {
        Choice::new(self.cost, move |interface| {
            (self.apply)(interface);
            also(interface);
        })
    }

    fn dearer(self, more: u32) -> Choice {
        Choice { cost: self.cost + more, ..self }
    }
}

/// The roles that an input's behaviour or its width suggests.
pub fn likely_roles(clue: &Clue, interface: &Interface) -> Vec<(PortRole, Choice)> {
    let port = &clue.port;
    let pin = Pin::of(port);
    let contract = &interface.contract;
    let mut roles = Vec::new();
    for (is_high, effect) in [true, false].map(|is_high| (is_high, clue.effects[usize::from(is_high)])) {
        for (applies, cost, role, is_active) in [
            (effect.clears, if effect.always_clears { 1 } else { 3 }, Reset, true),
            (
                effect.clears,
                if effect.always_clears { 2 } else { 1 },
                if contract.takes_input() { Start } else { Load },
                true,
            ),
            (effect.freezes, 1, Valid, false),
            (effect.freezes, 2, Enable, false),
        ] {
            roles
                .extend(applies.then(|| (role, Choice::connect(cost, role, pin.clone().low_if(is_active != is_high)))));
        }
    }
    let units = interface.pins.width(Data)
        / if contract.input_field().size() == 2 { 8 } else { contract.input_field().bits() as usize };
    if units > 1 && port.width == units {
        roles.push((Keep, Choice::connect(1, Keep, pin.clone())));
        roles.push((Keep, Choice::connect(3, Keep, pin.reversed(std::slice::from_ref(port)))));
    }
    let is_named_count = has_word(&port.name, Count.spec().cues);
    if units > 1
        && (0..=1).contains(&port.width.wrapping_sub((units - 1).ilog2() as usize + 1))
        && (port.width > 1 || is_named_count || !clue.effects.iter().any(|effect| effect.clears))
    {
        for counting in [Counting::Present, Counting::PresentLessOne, Counting::Empty] {
            let cost = if port.width > 1 || is_named_count { 1 } else { 3 };
            roles.push((
                Count,
                Choice::connect(cost, Count, pin.clone()).and(move |changed| changed.timing.input.counting = counting),
            ));
        }
    }
    if !contract.takes_input() && port.width == interface.first_state.len() {
        roles.push((Seed, Choice::connect(2, Seed, pin)));
    }
    roles
}

impl Search<'_> {
    /// Leaving a question as `base` has it costs nothing, and is not among its choices.
    pub(super) fn questions(&self, base: &Interface) -> Vec<Vec<Choice>> {
        let mut questions = Vec::new();
        if self.declared.bench.is_none() {
            questions.extend([self.data_in(base), self.data_out(base), self.states(base)]);
            let controls: &[PortRole] = match base.contract.takes_input() {
                true => &[
                    Reset, Valid, Start, Last, Parity, Enable, OutReady, Keep, Count, OutValid, Ready, Idle, OutKeep,
                    Erased,
                ],
                false => &[Reset, Valid, Load, Enable, OutReady, Seed, OutValid],
            };
            questions.extend(controls.iter().map(|&role| self.pins_for(role, base)));
            questions.extend(self.subject.clues().iter().map(|clue| self.ties(clue, base)));
            questions.extend(self.layouts(base));
        }
        questions.extend(self.subject.timings(base));
        questions.retain(|choices| !choices.is_empty());
        questions
    }

    /// The ports that could take a role, each with what it costs to take it from the role that it has.
    fn free(&self, role: PortRole, base: &Interface) -> Vec<(&Clue, u32)> {
        let penalty = |clue: &Clue| match base.pins.role_of(&clue.port.name) {
            None => Some(u32::from(clue.is_port.is_none())),
            Some(former) if former == role || former == Clock || self.declared.names(former) => None,
            Some(former) if matches!(role, Data | OutData) => Some(if former.spec().is_flag { 5 } else { 1 }),
            Some(Data | OutData) => Some(2),
            Some(former) => Some(1 + u32::from(is_plain(&clue.port.name, former))),
        };
        let is_free =
            |clue: &&Clue| clue.may_be(role) && !self.declared.ties(&clue.port.name) && !self.declared.names(role);
        self.subject.clues().iter().filter(is_free).filter_map(|clue| Some((clue, penalty(clue)?))).collect()
    }

    fn pins_for(&self, role: PortRole, base: &Interface) -> Vec<Choice> {
        let mut choices = self.other_uses(role, base);
        let is_filled = u32::from(base.has(role));
        let is_kept = is_plain(&base.pins.name(role), role) && !role.spec().is_input;
        for (clue, penalty) in self.free(role, base).into_iter().filter(|(clue, _)| clue.is_lively) {
            let name = &clue.port.name;
            let likely = if role.spec().is_input { likely_roles(clue, base) } else { vec![] };
            choices.extend(
                likely
                    .into_iter()
                    .filter(|(likely, _)| *likely == role)
                    .map(|(_, choice)| choice.dearer(penalty + is_filled)),
            );
            if role == OutKeep
                && clue.port.width > 1
                && base.pins.width(OutData) == clue.port.width * 8.max(base.contract.output_field.bits() as usize)
            {
                choices.push(Choice::connect(2 + penalty, role, Pin::of(&clue.port)));
            }
            let cues = match role {
                OutValid => "valid vld val dv stb strobe done ready rdy finish finished complete",
                Ready | Idle => "ready rdy idle rfd req ack accept busy full wait stall hold",
                _ => role.spec().cues,
            };
            let usual = match role {
                _ if clue.port.width != 1 || is_kept => continue,
                // What says whether the output is right would pick out the right frames.
                _ if !role.spec().is_input && (has_word(name, SAYS_WRONG) || has_word(name, SAYS_RIGHT)) => continue,
                Parity if base.contract.decodes() => continue,
                Parity => 2,
                Valid | Start | Last | Load | OutValid => 3,
                Reset | Ready | Idle => 4,
                Enable | OutReady => 5,
                _ => continue,
            };
            let cost = penalty
                + is_filled
                + if has_word(name, cues) { 1 + u32::from(matches!(role, Ready | Idle)) } else { usual };
            let pin =
                Pin::of(&clue.port).low_if(is_negated(name, role) || (role == OutValid && has_word(name, REFUSES)));
            match (role, clue.rarer_level) {
                // Whatever happens in a reset is not judged, so in a trace it must look like one.
                (Reset, Some(_)) if !has_word(name, cues) => {}
                (Reset | Start | Last | Load, Some(level)) => {
                    choices.push(Choice::connect(cost.min(2 + penalty), role, pin.low_if(!level)))
                }
                // A pin that selects the parity is as often named for the message.
                _ => choices.extend(
                    [(0, pin.clone()), (if role == Parity { 0 } else { 2 }, pin.inverted())]
                        .map(|(more, pin)| Choice::connect(cost + more, role, pin)),
                ),
            }
        }
        choices
    }

    /// For a role that has a pin: its other level, and doing without it.
    fn other_uses(&self, role: PortRole, base: &Interface) -> Vec<Choice> {
        let Some(pin) = base.pins.get(role).filter(|_| !base.pins.is_numbered(role)) else { return vec![] };
        let mut choices = Vec::new();
        let is_standard = has_word(&pin.name, "tvalid tready tlast");
        if role.spec().is_flag && !self.declared.gives_level_of(role) && !is_standard {
            choices.push(Choice::connect(if role.spec().is_input { 2 } else { 4 }, role, pin.clone().inverted()));
        }
        let clue = self.subject.clues().iter().find(|clue| pin.uses(&clue.port.name));
        // A traced design that runs on whatever its enable says is wrong.
        let is_enable = matches!(role, Valid | Enable)
            && !self.subject.is_driven()
            && clue.is_some_and(|clue| clue.is_lively && clue.is_port != Some(false));
        if !self.declared.names(role) && !is_enable {
            choices.push(Choice::disconnect(
                if clue.is_some_and(|clue| clue.is_port == Some(false)) { 1 } else { 2 },
                role,
            ));
        }
        match role {
            Keep => choices
                .extend(clue.map(|clue| Choice::connect(3, role, pin.reversed(std::slice::from_ref(&clue.port))))),
            Count => choices.extend(
                [Counting::Present, Counting::PresentLessOne, Counting::Empty]
                    .map(|counting| Choice::timing(2, move |timing| timing.input.counting = counting)),
            ),
            _ => {}
        }
        choices
    }

    /// A design may need an input at 1, or take its polynomial, its first value or its length on a port.
    fn ties(&self, clue: &Clue, base: &Interface) -> Vec<Choice> {
        let port = &clue.port;
        let role = base.pins.role_of(&port.name);
        let is_open = role.is_none_or(|role| !matches!(role, Clock | Data) && !self.declared.names(role));
        if !self.subject.is_driven() || port.is_input != Some(true) || self.declared.ties(&port.name) || !is_open {
            return vec![];
        }
        let mut values = vec![(if role.is_some() { 3 } else { 2 }, u128::MAX >> 128usize.saturating_sub(port.width))];
        let mut add = |cues: &str, value: u128| values.push((if has_word(&port.name, cues) { 1 } else { 4 }, value));
        if let Some(crc) = base.contract.crc().filter(|crc| crc.width == port.width) {
            add("poly polynomial polynom", number_of(crc.generator.to_high(crc.width)));
            add("init initial preset", crc.init);
        }
        if let Some(block) = base.contract.code.as_block() {
            add("k len length size", block.k as u128);
            add("n len length size", block.n as u128);
            add("m width", block.field.bits().into());
        }
        values.retain(|(_, value)| {
            *value != 0 && value.unbounded_shr(port.width as u32) == 0 && (port.width > 1 || *value == 1)
        });
        values.dedup_by_key(|(_, value)| *value);
        let tie = |(cost, value): (u32, u128)| {
            let name = port.name.clone();
            Choice::new(cost, move |interface| {
                interface.pins.role_of(&name).inspect(|&role| _ = interface.pins.remove(role));
                interface.ties.retain(|(tied, _)| *tied != name);
                interface.ties.push((name.clone(), value));
            })
        };
        values.into_iter().map(tie).collect()
    }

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

    fn data_in(&self, base: &Interface) -> Vec<Choice> {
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
    fn data_out(&self, base: &Interface) -> Vec<Choice> {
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
        let has_value = self.subject.clues().iter().any(|clue| {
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
    fn states(&self, base: &Interface) -> Vec<Choice> {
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

    /// What comes out, in which order, and how it is marked. A choice that the pins leave no room for changes nothing.
    fn layouts(&self, base: &Interface) -> Vec<Vec<Choice>> {
        use OutputPart::{Leading, LeadingErrors};
        let contract = &base.contract;
        let only_if = |applies: bool, choices: Vec<Choice>| if applies { choices } else { vec![] };
        let part = |cost: u32, part: OutputPart| Choice::timing(cost, move |timing| timing.part = part);
        let is_systematic = contract.code.as_block().is_some_and(|code| code.is_systematic());
        let is_named_mask = has_word(&base.pins.name(OutData), "err error errors flip mask");
        let mask_cost = if is_named_mask { 1 } else { 2 };
        let parts = match () {
            () if contract.decodes() => vec![
                part(1, Leading),
                part(mask_cost, OutputPart::Errors),
                part(mask_cost + 1, LeadingErrors),
                part(1, OutputPart::Whole),
            ],
            () => only_if(
                contract.encoded_code().is_some() && is_systematic,
                vec![part(1, OutputPart::Parity), part(1, OutputPart::Whole)],
            ),
        };
        let order = |cost: u32, order: Order, form: RegisterForm| {
            Choice::timing(cost, move |timing| {
                (timing.input.order, timing.output.order, timing.register) = (order, order, form)
            })
        };
        let mut orders: Vec<Choice> =
            [Order::HighFirst, Order::LowFirst].map(|end| order(1, end, RegisterForm::Unchecked)).into();
        if contract.crc().is_none() && contract.input_field().size() == 2 {
            orders.extend(
                [Order::HighOctetLowBit, Order::LowOctetHighBit].map(|mixed| order(2, mixed, RegisterForm::Unchecked)),
            );
        }
        for end in [Order::TopBit, Order::BottomBit].into_iter().filter(|_| !contract.takes_input()) {
            orders.extend(
                [(1, RegisterForm::Fibonacci), (1, RegisterForm::Galois), (2, RegisterForm::Unchecked)]
                    .map(|(cost, form)| order(cost, end, form)),
            );
        }
        let flipped = |order: Order| if order == Order::HighFirst { Order::LowFirst } else { Order::HighFirst };
        let own_order = Choice::timing(if contract.decodes() { 2 } else { 3 }, move |timing| {
            timing.output.order = flipped(timing.input.order)
        });
        let pads_first = Choice::timing(2, |timing| (timing.input.pads_first, timing.output.pads_first) = (true, true));

        let toggled =
            |transfer: Transfer| if transfer == Transfer::Enable { Transfer::Handshake } else { Transfer::Enable };
        let on_enable = Choice::timing(1, move |timing| timing.input.transfer = toggled(timing.input.transfer));
        let mut outputs =
            vec![Choice::timing(1, move |timing| timing.output.transfer = toggled(timing.output.transfer))];
        for (cost, latency) in
            [(1, 1), (2, 0), (3, 2), (4, 3), (4, 4)].into_iter().take(if base.marks_ends() { 2 } else { 5 })
        {
            outputs.push(Choice::timing(cost, move |timing| {
                (timing.output.transfer, timing.output.latency) = (Transfer::Level, latency)
            }));
        }
        let is_mark =
            |clue: &&Clue| clue.may_be(OutFirst) && clue.port.width == 1 && clue.is_lively && !base.has(OutValid);
        for clue in self.subject.clues().iter().filter(is_mark).filter(|_| contract.input_length.is_some()) {
            let is_named = base.pins.role_of(&clue.port.name) == Some(OutFirst);
            if is_named || (!base.pins.uses(&clue.port.name) && !self.declared.names(OutFirst) && contract.decodes()) {
                let burst = |lead: usize| {
                    Choice::connect(if is_named { 1 } else { 3 } + lead as u32, OutFirst, Pin::of(&clue.port))
                        .and(move |changed| changed.timing.output.framing = Framing::Burst(lead))
                };
                outputs.extend((0..3).map(burst));
            }
        }
        let mut framings: Vec<Choice> =
            [0, 1].map(|lead| Choice::timing(1, move |timing| timing.input.framing = Framing::Start(lead))).into();
        if contract.gives_crc() {
            framings.push(Choice::assuming(2, &[(Assumption::Padding, 1)]));
            framings.push(Choice::new(if base.has(Clock) { 2 } else { 1 }, Interface::take_one_word));
        }
        if contract.crc().is_some() {
            framings.push(Choice::timing(2, |timing| timing.input.framing = Framing::Envelope));
        }
        let pushes = only_if(contract.decodes(), vec![Choice::assuming(2, &[(Assumption::LaterFrames, 1)])]);
        let loads = only_if(!contract.takes_input(), vec![Choice::assuming(1, &[(Assumption::LoadFollowsReset, 1)])]);
        vec![parts, orders, vec![own_order], vec![pads_first], vec![on_enable], outputs, framings, pushes, loads]
    }
}

impl Interface {
    /// A choice that depends on another makes no sense without it.
    pub fn is_sensible(&self) -> bool {
        let timing = &self.timing;
        let is_wide = |role: PortRole| self.has(role) && self.lanes(role) > 1;
        let is_register = matches!(timing.output.order, Order::TopBit | Order::BottomBit);
        let has_octets =
            [Data, OutData].iter().any(|&role| self.pins.width(role) > 8 && self.pins.width(role).is_multiple_of(8));
        let is_envelope_shown =
            self.has(Valid) && !self.has_any(&[Last, Parity]) && (self.has(OutValid) || !self.gives_one_result());
        let rules = [
            (self.has(Enable), self.has(Valid)),
            (self.has(Keep), !self.has(Count)),
            (self.has(Ready), !self.has(Idle) && !self.assumes(Assumption::Pace)),
            (self.has(Parity), !self.has(Last) || self.contract.input_length.is_some()),
            (self.has(OutReady) && self.contract.takes_input(), self.has(OutValid)),
            (
                self.takes_one_word(),
                self.contract.gives_crc()
                    && !self.has_any(&[Start, Last, StateIn, Parity, Keep])
                    && self.contract.input_length == Some(self.pins.width(Data)),
            ),
            (self.takes_one_word() && self.has(Clock), self.pins.width(Data) > 8),
            (timing.input.transfer == Transfer::Enable, !self.has(Ready)),
            (timing.input.framing == Framing::Envelope, is_envelope_shown),
            (timing.input.pads_first, !self.empty_lanes(Data).is_empty()),
            (matches!(timing.input.order, Order::HighOctetLowBit | Order::LowOctetHighBit), has_octets),
            (
                timing.output.order != timing.input.order,
                self.has(ErrorPosition) || (self.has(Data) && is_wide(OutData) && self.contract.crc().is_none()),
            ),
            (is_register, self.pins.width(OutData) > 1 && self.contract.output_field.size() == 2),
            (timing.register == RegisterForm::Galois, self.pins.width(OutData) == self.contract.extent),
            (matches!(timing.output.framing, Framing::Burst(_)), !self.has(OutValid)),
            (self.assumes(Assumption::LaterFrames), self.has(Valid) && !self.has(OutReady)),
        ];
        rules.iter().all(|&(holds, requirement)| !holds || requirement)
    }
}
