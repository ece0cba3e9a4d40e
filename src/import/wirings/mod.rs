//! The ways to wire a design or a trace, the likelier first.
//!
//! Each port, and each matter of timing, is a question with a few answers. An answer costs the more, the less its name
//! and its behaviour suggest it. A wiring is an answer to every question, and they come in the order of their sums.

mod data;
mod inputs;
mod outputs;

use super::cells::Port;
use super::design::behaviour::Behaviour;
use super::pin::Pin;
use super::port_map::{Hints, PortMap};
use crate::bench::PortRole;
use crate::bench::protocol::{Counting, Protocol};
use crate::oracle::Contract;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const DEAREST: u32 = 14;
const MOST_COMBINATIONS: usize = 200_000;

#[derive(Clone, Default)]
pub struct Answer {
    cost: u32,
    pub role: Vec<(PortRole, Pin)>,
    pub tie: Option<(String, u128)>,
    pub counting: Option<Counting>,
    timing: Option<Protocol>,
    contract: Option<Contract>,
    /// It leaves out a port whose name is plain. A design that is right only so is wrong.
    is_excuse: bool,
}

impl Answer {
    fn none(cost: u32) -> Answer {
        Answer { cost, ..Answer::default() }
    }

    fn role(cost: u32, role: PortRole, pin: Pin) -> Answer {
        Answer { role: vec![(role, pin)], ..Answer::none(cost) }
    }
}

struct Question {
    /// The input that it is about. If that carries data, the question does not arise.
    input: Option<String>,
    answers: Vec<Answer>,
}

/// What the questions are drawn from.
pub struct Clues<'a> {
    pub ports: &'a [Port],
    pub hints: &'a Hints,
    /// As the user and the names have it.
    pub named: &'a PortMap,
    pub behaviour: &'a Behaviour,
    pub contract: &'a Contract,
}

#[derive(Clone)]
pub struct Wiring {
    pub ports: PortMap,
    pub ties: Vec<(String, u128)>,
    pub contract: Contract,
    pub timing: Protocol,
    pub cost: u32,
    /// If it makes an excuse: the same wiring without that.
    pub unexcused: Option<Box<Wiring>>,
}

pub struct Wirings {
    /// The roles that no question is about.
    settled: PortMap,
    contract: Contract,
    questions: Vec<Question>,
    /// The cost, the answer to each question, and the first question whose answer may still move on.
    pending: BinaryHeap<Reverse<(u32, Vec<usize>, usize)>>,
    combinations: usize,
}

impl Clues<'_> {
    fn is_given(&self, role: PortRole) -> bool {
        self.hints.names_a_port_for(role)
    }

    /// The ports of one direction that the user said nothing of. In a trace, directions are not known.
    fn open_ports(&self, is_input: bool) -> impl Iterator<Item = &Port> {
        let is_taken = |port: &Port| {
            let role = self.named.role_of(&port.name);
            self.hints.is_tied(&port.name) || role.is_some_and(|role| role == PortRole::Clock || self.is_given(role))
        };
        self.ports.iter().filter(move |port| port.is_input == Some(is_input) && port.width > 0 && !is_taken(port))
    }

    pub fn wirings(&self) -> Wirings {
        let mut questions = data::questions(self);
        questions.extend(inputs::questions(self));
        questions.extend(outputs::questions(self));
        questions.extend(self.timing_questions());
        for question in &mut questions {
            question.answers.sort_by_key(|answer| answer.cost);
        }
        let mut settled = self.named.clone();
        let asked = questions.iter().flat_map(|question| &question.answers).flat_map(|answer| &answer.role);
        for (role, pin) in asked {
            if self.named.get(*role).is_some_and(|named| !self.is_given(*role) || named.overlaps(pin)) {
                settled.remove(*role);
            }
        }
        for role in [PortRole::Data, PortRole::OutData] {
            settled.remove(role);
        }
        let is_possible = questions.iter().all(|question| !question.answers.is_empty());
        let first = is_possible.then(|| Reverse((0, vec![0; questions.len()], 0)));
        Wirings {
            settled,
            contract: self.contract.clone(),
            questions,
            pending: first.into_iter().collect(),
            combinations: 0,
        }
    }

    /// The roles that an input which was held might have after all.
    pub fn likely_roles(&self, port: &Port) -> Vec<Answer> {
        let mut answers = inputs::likely_roles(self, port);
        answers.sort_by_key(|answer| answer.cost);
        answers
    }

    fn timing_questions(&self) -> Vec<Question> {
        let answer = |cost: u32, timing: Protocol| Answer { timing: Some(timing), ..Answer::none(cost) };
        let usual = Protocol::USUAL;
        let mut answers = vec![Answer::none(0)];
        // A design that can wait takes any long recovery, and one that cannot needs its own.
        let can_wait =
            self.contract.takes_input() && (self.named.has(PortRole::Valid) || self.named.has(PortRole::Start));
        if self.named.has(PortRole::Clock) {
            for (cost, recovery) in [(2, 1), (2, 2), (3, 3), (4, 4), (5, 5), (5, 8)] {
                answers.push(answer(cost + 2 * u32::from(can_wait), Protocol { recovery, ..usual }));
            }
            answers.push(answer(4, Protocol { reset_clocks: 32, ..usual }));
            answers.push(answer(if can_wait { 2 } else { 4 }, Protocol { reset_clocks: 32, recovery: 300, ..usual }));
            for (cost, lead) in [(3, 2), (4, 3), (5, 4), (4, 32)] {
                answers.push(answer(cost, Protocol { lead, ..usual }));
            }
        }
        if self.named.has(PortRole::Clock) && self.contract.gives_crc() {
            answers.push(answer(2, Protocol { pads: true, ..usual }));
        }
        let has_clock = self.named.has(PortRole::Clock);
        if self.contract.gives_crc() && (!has_clock || self.named.width(PortRole::Data) > 8) {
            answers.push(answer(if has_clock { 2 } else { 1 }, Protocol { one_word: true, ..usual }));
        }
        let is_told = self.named.is_axi(PortRole::Ready);
        if self.named.has(PortRole::Clock) && self.contract.takes_input() && !is_told {
            for (cost, pace) in [(3, 2), (4, 4), (4, 8), (if can_wait { 2 } else { 6 }, 10), (4, 40)] {
                answers.push(answer(cost, Protocol { pace, ..usual }));
                answers.push(answer(cost + 2, Protocol { pace, recovery: 1, ..usual }));
            }
            answers.push(answer(5, Protocol { reset_clocks: 32, recovery: 32, pace: 40, lead: 32, ..usual }));
        }
        vec![Question { input: None, answers }]
    }
}

impl Wirings {
    /// Nothing if the answers contradict each other.
    fn wiring(&self, chosen: &[usize], cost: u32) -> Option<Wiring> {
        let mut wiring = Wiring {
            ports: PortMap::default(),
            ties: vec![],
            contract: self.contract.clone(),
            timing: Protocol::USUAL,
            cost,
            unexcused: None,
        };
        let mut counting = Counting::Present;
        for (question, &place) in self.questions.iter().zip(chosen) {
            let answer = &question.answers[place];
            if question.input.as_ref().is_some_and(|port| wiring.ports.uses(port)) {
                if place > 0 {
                    return None;
                }
                continue;
            }
            for (role, pin) in &answer.role {
                if wiring.ports.has(*role)
                    || self.settled.has(*role)
                    || (role.spec().is_input && wiring.ports.drives(pin))
                {
                    return None;
                }
                wiring.ports.set(*role, pin.clone());
            }
            wiring.ties.extend(answer.tie.clone());
            counting = answer.counting.unwrap_or(counting);
            wiring.timing = answer.timing.unwrap_or(wiring.timing);
            wiring.contract = answer.contract.clone().unwrap_or(wiring.contract);
        }
        wiring.timing.counting = counting;
        for (role, pin) in self.settled.all() {
            if !wiring.ports.all().any(|(_, taken)| taken.overlaps(pin)) {
                wiring.ports.set(role, pin.clone());
            }
        }
        let lacks_valid = wiring.ports.has(PortRole::Enable) && !wiring.ports.has(PortRole::Valid);
        let lacks_start = wiring.timing.lead > 1 && !wiring.ports.has(PortRole::Start);
        let lacks_reset =
            wiring.timing.reset_clocks > Protocol::USUAL.reset_clocks && !wiring.ports.has(PortRole::Reset);
        let frames_messages = [PortRole::Start, PortRole::Last, PortRole::StateIn, PortRole::Parity, PortRole::Keep]
            .map(|role| wiring.ports.has(role));
        let is_one_word_odd =
            wiring.timing.one_word && (frames_messages.contains(&true) || !wiring.contract.gives_crc());
        (!is_one_word_odd && !lacks_valid && !lacks_start && !lacks_reset).then_some(wiring)
    }
}

impl Iterator for Wirings {
    type Item = Wiring;

    fn next(&mut self) -> Option<Wiring> {
        while let Some(Reverse((cost, chosen, movable))) = self.pending.pop() {
            self.combinations += 1;
            if cost > DEAREST || self.combinations > MOST_COMBINATIONS {
                return None;
            }
            for (index, question) in self.questions.iter().enumerate().skip(movable) {
                if let [this, next, ..] = &question.answers[chosen[index]..] {
                    let mut other = chosen.clone();
                    other[index] += 1;
                    self.pending.push(Reverse((cost + next.cost - this.cost, other, index)));
                }
            }
            let Some(mut wiring) = self.wiring(&chosen, cost) else { continue };
            let honest =
                |(question, &place): (&Question, &usize)| if question.answers[place].is_excuse { 0 } else { place };
            let unexcused: Vec<usize> = self.questions.iter().zip(&chosen).map(honest).collect();
            if unexcused != chosen {
                let Some(unexcused) = self.wiring(&unexcused, cost) else { continue };
                wiring.unexcused = Some(Box::new(unexcused));
            }
            return Some(wiring);
        }
        None
    }
}
