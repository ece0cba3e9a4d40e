//! Which outputs say that data is there, and that it may come.

use super::{Answer, Clues, Question};
use crate::bench::PortRole;
use crate::import::cells::Port;
use crate::import::pin::Pin;
use crate::import::port_names::{has_word, is_plain};

pub(super) fn questions(clues: &Clues) -> Vec<Question> {
    let mut all = Vec::new();
    if !clues.is_given(PortRole::OutValid) {
        all.push(out_valid(clues));
    }
    if !clues.is_given(PortRole::Ready) && !clues.is_given(PortRole::Idle) && clues.contract.takes_input() {
        all.push(ready(clues));
    }
    all.into_iter().map(|answers| Question { input: None, answers }).collect()
}

/// The named pin or none, and whether that is all there can be.
fn as_named(clues: &Clues, role: PortRole) -> (Vec<Answer>, bool) {
    let Some(pin) = clues.named.get(role) else { return (vec![Answer::none(0)], false) };
    let is_excuse = is_plain(&pin.name, role);
    let mut answers = vec![Answer::role(0, role, pin.clone()), Answer { is_excuse, ..Answer::none(2) }];
    if !clues.named.is_axi(role) {
        answers.push(Answer::role(5, role, pin.clone().inverted()));
    }
    (answers, is_excuse)
}

fn other_flags<'a>(clues: &'a Clues, role: PortRole) -> impl Iterator<Item = &'a Port> {
    clues.open_ports(false).filter(move |port| port.width == 1 && clues.named.role_of(&port.name) != Some(role))
}

fn out_valid(clues: &Clues) -> Vec<Answer> {
    let (mut answers, is_plain) = as_named(clues, PortRole::OutValid);
    for port in other_flags(clues, PortRole::OutValid) {
        let cost = match () {
            () if has_word(&port.name, PortRole::OutValid.spec().cues) => 1,
            () if is_plain => continue,
            () if has_word(&port.name, "done ready rdy finish finished complete") => 1,
            () => 4,
        };
        answers.push(Answer::role(cost, PortRole::OutValid, Pin::of(port).low_if(has_word(&port.name, "busy n"))));
    }
    answers
}

fn ready(clues: &Clues) -> Vec<Answer> {
    let (mut answers, is_plain) = as_named(clues, PortRole::Ready);
    if is_plain {
        return answers;
    }
    answers.extend(clues.named.get(PortRole::Ready).map(|pin| Answer::role(1, PortRole::Idle, pin.clone())));
    for port in other_flags(clues, PortRole::Ready) {
        let is_negative = has_word(&port.name, "busy full wait stall hold");
        let cost = if is_negative || has_word(&port.name, "rfd idle req ack accept ready") { 2 } else { 5 };
        for role in [PortRole::Ready, PortRole::Idle] {
            answers.push(Answer::role(cost, role, Pin::of(port).low_if(is_negative)));
        }
    }
    answers
}
