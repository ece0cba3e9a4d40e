//! What each input that carries no data may be for, or be held at.

use super::{Answer, Clues, Question};
use crate::bench::PortRole;
use crate::bench::protocol::Counting;
use crate::code::crc::number_of;
use crate::import::cells::Port;
use crate::import::pin::Pin;
use crate::import::port_names::{has_word, is_negated, is_plain};

pub(super) fn questions(clues: &Clues) -> Vec<Question> {
    let question = |port: &Port| Question { input: Some(port.name.clone()), answers: answers(clues, port) };
    let mut questions: Vec<Question> = clues.open_ports(true).map(question).collect();
    // The user gave the port, and its level is still open.
    for (role, pin) in clues.named.all() {
        let spec = role.spec();
        if spec.is_input
            && spec.is_flag
            && role != PortRole::Clock
            && clues.is_given(role)
            && !clues.hints.gives_level_of(role)
        {
            let answers = vec![Answer::role(0, role, pin.clone()), Answer::role(2, role, pin.clone().inverted())];
            questions.push(Question { input: None, answers });
        }
    }
    questions
}

fn tie(cost: u32, port: &Port, value: u128) -> Answer {
    Answer { tie: (value != 0).then(|| (port.name.clone(), value)), ..Answer::none(cost) }
}

fn answers(clues: &Clues, port: &Port) -> Vec<Answer> {
    let ones = u128::MAX >> 128usize.saturating_sub(port.width);
    let named = clues.named.role_of(&port.name).filter(|&role| role != PortRole::Data);
    let Some((role, pin)) = named.and_then(|role| Some((role, clues.named.get(role)?))) else {
        let is_mask = has_word(&port.name, "tstrb strb be");
        let mut answers = vec![tie(u32::from(is_mask), port, 0), tie(if is_mask { 0 } else { 2 }, port, ones)];
        answers.extend(likely_roles(clues, port));
        answers.extend(other_roles(clues, port, 0));
        answers.extend(values_from_code(clues, port));
        return answers;
    };
    let mut answers = vec![Answer::role(0, role, pin.clone())];
    let is_excuse = is_plain(&port.name, role);
    answers.extend([0, ones].map(|value| Answer { is_excuse, ..tie(3, port, value) }));
    if clues.named.is_axi(role) || has_word(&port.name, "tkeep") {
        return answers;
    }
    let is_other = |answer: &Answer| answer.role != [(role, pin.clone())];
    let penalty = if is_excuse { 2 } else { 1 };
    for answer in likely_roles(clues, port).into_iter().filter(is_other) {
        answers.push(Answer { cost: answer.cost + if answer.role[0].0 == role { 0 } else { penalty }, ..answer });
    }
    answers.extend(other_roles(clues, port, penalty).into_iter().filter(is_other));
    for answer in &mut answers {
        if let [(other, _)] = answer.role[..] {
            answer.is_excuse = is_excuse && !may_stand_for(&port.name, role, other);
        }
    }
    if role == PortRole::Reset {
        answers.retain(|answer| answer.role.iter().all(|(other, _)| *other != role));
        // The level at which it acts can be seen, unless it hardly acts at all.
        for (cost, pin) in [(0, pin.clone()), (1, pin.clone().inverted())] {
            let [acts, other_acts] =
                [!pin.is_low(), pin.is_low()].map(|level| clues.behaviour.at(&port.name, level).settles);
            answers.push(Answer::role(
                if acts {
                    0
                } else if other_acts {
                    1 + 5 * cost
                } else {
                    cost
                },
                role,
                pin,
            ));
        }
    }
    answers
}

/// Whether designers use a name that plainly has one role for another.
fn may_stand_for(name: &str, named: PortRole, other: PortRole) -> bool {
    match named {
        PortRole::Start => matches!(other, PortRole::Start | PortRole::Valid | PortRole::Reset | PortRole::Load),
        PortRole::Reset => matches!(other, PortRole::Reset | PortRole::Start | PortRole::Load),
        PortRole::Valid => matches!(other, PortRole::Valid | PortRole::Start | PortRole::Enable),
        PortRole::Last => other == named || (other == PortRole::Parity && !has_word(name, "last")),
        _ => other == named,
    }
}

/// Those that its behaviour or its width suggests.
pub(super) fn likely_roles(clues: &Clues, port: &Port) -> Vec<Answer> {
    let mut answers = Vec::new();
    if port.width > 1 {
        return qualifiers(clues, port);
    }
    for is_high in [true, false] {
        let effect = clues.behaviour.at(&port.name, is_high);
        let mut add = |applies: bool, cost: u32, role: PortRole, is_active: bool| {
            if applies {
                answers.push(Answer::role(cost, role, Pin::of(port).low_if(is_active != is_high)));
            }
        };
        let begins = if clues.contract.takes_input() { PortRole::Start } else { PortRole::Load };
        add(effect.clears, if effect.always_clears { 1 } else { 3 }, PortRole::Reset, true);
        add(effect.clears, if effect.always_clears { 2 } else { 1 }, begins, true);
        add(effect.freezes, 1, PortRole::Valid, false);
        add(effect.freezes, 2, PortRole::Enable, false);
    }
    answers
}

fn other_roles(clues: &Clues, port: &Port, penalty: u32) -> Vec<Answer> {
    let roles: &[(u32, PortRole)] = match clues.contract.takes_input() {
        _ if port.width > 1 => &[],
        true => &[
            (2, PortRole::Parity),
            (3, PortRole::Valid),
            (3, PortRole::Start),
            (3, PortRole::Last),
            (4, PortRole::Reset),
            (5, PortRole::OutReady),
        ],
        false => &[(3, PortRole::Valid), (3, PortRole::Load), (4, PortRole::Reset)],
    };
    let likely = likely_roles(clues, port);
    let mut answers = Vec::new();
    for &(cost, role) in roles.iter().filter(|(_, role)| *role != PortRole::Parity || !clues.contract.decodes()) {
        let pin = Pin::of(port).low_if(is_negated(&port.name, role));
        // A pin that selects the parity is as often named for the message.
        let other_level = if role == PortRole::Parity { 0 } else { 2 };
        answers.push(Answer::role(cost + penalty, role, pin.clone()));
        answers.push(Answer::role(cost + penalty + other_level, role, pin.inverted()));
    }
    answers.retain(|answer| likely.iter().all(|likely| likely.role != answer.role));
    answers
}

/// A mask or a count of the bytes or symbols of some wider input, or a seed.
fn qualifiers(clues: &Clues, port: &Port) -> Vec<Answer> {
    let bits = clues.contract.input_field().bits() as usize;
    let unit = if bits == 1 { 8 } else { bits };
    let units = || clues.ports.iter().filter(|data| data.is_input == Some(true)).map(|data| data.width / unit);
    let mut answers = Vec::new();
    if clues.contract.takes_input() && units().any(|units| units == port.width) {
        answers.push(Answer::role(1, PortRole::Keep, Pin::of(port)));
        answers.push(Answer::role(3, PortRole::Keep, Pin::of(port).reversed(clues.ports)));
    }
    let can_count =
        |units: usize| units > 1 && (0..=1).contains(&port.width.wrapping_sub((units - 1).ilog2() as usize + 1));
    if clues.contract.takes_input() && units().any(can_count) {
        for counting in [Counting::Present, Counting::PresentLessOne, Counting::Empty] {
            answers.push(Answer { counting: Some(counting), ..Answer::role(1, PortRole::Count, Pin::of(port)) });
        }
    }
    if !clues.contract.takes_input() && port.width == clues.contract.first_state().len() {
        answers.push(Answer::role(2, PortRole::Seed, Pin::of(port)));
    }
    answers
}

/// A design may take its polynomial, its first value or its length on a port.
fn values_from_code(clues: &Clues, port: &Port) -> Vec<Answer> {
    let mut values: Vec<(&str, u128)> = Vec::new();
    if let Some(crc) = clues.contract.crc().filter(|crc| crc.width == port.width) {
        values.push(("poly polynomial polynom", number_of(crc.generator.to_high(crc.width))));
        values.push(("init initial preset", crc.init));
    }
    if let Some(block) = clues.contract.code.as_block() {
        values.push(("k len length size", block.k as u128));
        values.push(("n len length size", block.n as u128));
    }
    values.retain(|(_, value)| *value != 0 && value.unbounded_shr(port.width as u32) == 0);
    values.into_iter().map(|(cues, value)| tie(if has_word(&port.name, cues) { 1 } else { 4 }, port, value)).collect()
}
