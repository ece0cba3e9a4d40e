//! Which pins carry the data in and out, and the state of a next-state function.

use super::{Answer, Clues, Question};
use crate::bench::PortRole;
use crate::import::cells::Port;
use crate::import::pin::Pin;
use crate::import::port_names::has_word;
use crate::oracle::Contract;
use crate::oracle::roles::{APPENDER, CHECKER};

pub(super) fn questions(clues: &Clues) -> Vec<Question> {
    let mut all = Vec::new();
    let states = states(clues);
    let gives_state = !states.is_empty() && clues.contract.crc().is_some();
    if !states.is_empty() {
        all.push(states);
    }
    if clues.contract.takes_input() {
        all.push(data_in(clues));
    }
    if !gives_state {
        all.push(data_out(clues));
    }
    all.into_iter().map(|answers| Question { input: None, answers }).collect()
}

fn states(clues: &Clues) -> Vec<Answer> {
    let width = clues.contract.first_state().len();
    let inputs = clues.ports.iter().filter(|port| port.is_input == Some(true)).count();
    let has_data_only = clues.contract.takes_input() && inputs < 2;
    if clues.named.has(PortRole::Clock) || width == 0 || has_data_only {
        return vec![];
    }
    let pins = |role: PortRole| match clues.named.get(role) {
        Some(pin) => vec![pin.clone()],
        None => clues.open_ports(role.spec().is_input).filter(|port| port.width == width).map(Pin::of).collect(),
    };
    let is_given = clues.is_given(PortRole::StateIn) && clues.is_given(PortRole::StateOut);
    let is_reflected = clues.contract.crc().is_some_and(|crc| crc.refin);
    let mut answers = Vec::new();
    for entering in pins(PortRole::StateIn) {
        for leaving in pins(PortRole::StateOut) {
            for is_reversed in [false, true].into_iter().filter(|&is_reversed| !is_reversed || !is_given) {
                let [entering, leaving] =
                    [&entering, &leaving].map(|pin| if is_reversed { pin.reversed(clues.ports) } else { pin.clone() });
                let is_data = |pin: &Pin| has_word(&pin.name, "data d din dout");
                let cost = u32::from(is_reversed != is_reflected) + u32::from(is_data(&entering) || is_data(&leaving));
                let mut answer = Answer::role(cost, PortRole::StateIn, entering);
                if clues.contract.crc().is_some() {
                    answer.role.push((PortRole::OutData, leaving.clone()));
                }
                answer.role.push((PortRole::StateOut, leaving));
                answers.push(answer);
            }
        }
    }
    answers
}

/// Two ports side by side that have one of the `widths` together, and ports that differ only in a number.
fn joined_pins(clues: &Clues, is_input: bool, widths: &[usize]) -> Vec<Pin> {
    let ports: Vec<&Port> = clues.open_ports(is_input).collect();
    let mut pins = Vec::new();
    for &high in &ports {
        for &low in ports.iter().filter(|low| low.name != high.name && low.width > 1 && low.width <= high.width) {
            if widths.contains(&(high.width + low.width)) {
                pins.push(Pin::joining([high, low].into_iter(), clues.ports));
            }
        }
    }
    let stem = |port: &Port| (port.name.replace(|c: char| c.is_ascii_digit(), ""), port.width);
    let number = |port: &Port| port.name.replace(|c: char| !c.is_ascii_digit(), "").parse::<u64>().ok();
    let mut numbered: Vec<&Port> = ports.into_iter().filter(|port| number(port).is_some()).collect();
    numbered.sort_by_key(|port| (stem(port), number(port)));
    for family in numbered.chunk_by(|a, b| stem(a) == stem(b)).filter(|family| family.len() > 1) {
        pins.push(Pin::joining(family.iter().rev().copied(), clues.ports));
    }
    pins
}

fn data_in(clues: &Clues) -> Vec<Answer> {
    let named = clues.named.get(PortRole::Data);
    if clues.is_given(PortRole::Data) {
        return named.map(|pin| Answer::role(0, PortRole::Data, pin.clone())).into_iter().collect();
    }
    let bits = clues.contract.input_field().bits() as usize;
    let whole = clues.contract.input_length.map(|length| length * bits);
    let mut answers = Vec::new();
    for port in clues.open_ports(true).filter(|port| port.width.is_multiple_of(bits)) {
        let cost = match clues.named.role_of(&port.name) {
            Some(PortRole::Data) if clues.behaviour.is_control(&port.name) => 1,
            Some(PortRole::Data) => 0,
            Some(_) => 6,
            None if clues.behaviour.is_control(&port.name) => 4,
            None => 1,
        };
        answers.push(Answer::role(cost, PortRole::Data, Pin::of(port)));
        // Test patterns are often sent inverted.
        if clues.contract.scrambler().is_some() && clues.hints.checks_sequence {
            answers.push(Answer::role(cost + 1, PortRole::Data, Pin::of(port).inverted()));
        }
    }
    for pin in joined_pins(clues, true, whole.as_slice()) {
        answers.push(Answer::role(1, PortRole::Data, pin));
    }
    answers
}

fn data_out(clues: &Clues) -> Vec<Answer> {
    let contract = clues.contract;
    let bits = contract.output_field.bits() as usize;
    let whole = contract.extent * bits;
    let mut pins: Vec<(u32, Pin)> = Vec::new();
    if clues.is_given(PortRole::OutData) {
        pins.extend(clues.named.get(PortRole::OutData).map(|pin| (0, pin.clone())));
    } else {
        for port in clues.open_ports(false) {
            let cost = match clues.named.role_of(&port.name) {
                Some(PortRole::OutData) => 0,
                Some(_) => 6,
                None if port.width == whole => 1,
                None => 2,
            };
            pins.push((cost, Pin::of(port)));
            if contract.gives_crc() && port.width > whole {
                pins.push((cost + 2, Pin::from_bits(Pin::of(port).bits[..whole].to_vec(), clues.ports)));
            }
        }
        // A codeword on two ports is better checked whole than by its parity.
        let joined = joined_pins(clues, false, &[whole]);
        let is_codeword = |pin: &Pin| pin.width == whole && contract.input_length.is_some();
        let shift = u32::from(joined.iter().any(is_codeword));
        pins = pins.into_iter().map(|(cost, pin)| (cost + shift, pin)).collect();
        pins.extend(joined.into_iter().map(|pin| (u32::from(!is_codeword(&pin)), pin)));
    }
    pins.retain(|(_, pin)| pin.width.is_multiple_of(bits));
    pins.into_iter().flat_map(|(cost, pin)| uses_of_output(clues, cost, pin)).collect()
}

/// With a CRC, an output may be its value, the stream with the CRC appended, or a checker's flag.
fn uses_of_output(clues: &Clues, cost: u32, pin: Pin) -> Vec<Answer> {
    let contract = clues.contract;
    let answer = |cost: u32, pin: Pin| Answer::role(cost, PortRole::OutData, pin);
    let as_flag = |pin: &Pin| {
        let says_wrong = has_word(&pin.name, "err error bad fail failed mismatch invalid tuser wrong");
        let is_named = says_wrong || has_word(&pin.name, "ok good match pass passed correct");
        let cost = if is_named { 0 } else { 2 };
        match pin.width {
            1 if clues.hints.gives_level_of(PortRole::OutData) => vec![answer(0, pin.clone())],
            1 if is_named => vec![answer(cost, pin.clone().low_if(says_wrong))],
            1 => vec![answer(cost, pin.clone()), answer(cost, pin.clone().inverted())],
            _ => vec![],
        }
    };
    if contract.checks_crc() {
        return as_flag(&pin);
    } else if !contract.gives_crc() {
        return vec![answer(cost, pin)];
    }
    let is_whole = pin.width == contract.extent;
    let mut answers = Vec::new();
    if contract.extent.is_multiple_of(pin.width) {
        answers.push(answer(cost + if is_whole { 0 } else { 2 }, pin.clone()));
    }
    if !clues.hints.role_is_given {
        let other = |role| Contract::new(role, &contract.code).ok();
        if clues.open_ports(true).any(|port| port.width == pin.width) || clues.named.width(PortRole::Data) == pin.width
        {
            answers.push(Answer { contract: other(&APPENDER), ..answer(cost + 1, pin.clone()) });
        }
        // A flag beside a value that is wrong must not excuse it.
        if clues.open_ports(false).all(|port| port.width != contract.extent) {
            let flags = as_flag(&pin).into_iter();
            answers.extend(flags.map(|flag| Answer { contract: other(&CHECKER), cost: flag.cost + 3, ..flag }));
        }
    }
    answers
}
