//! The combinations of choices, the cheapest first.

use super::Choice;
use crate::protocol::Interface;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const DEAREST: u32 = 12;

/// Each question that is not left as it is, with the place of its choice.
type Chosen = Vec<(usize, usize)>;

/// Round some bases.
#[derive(Default)]
pub struct Candidates {
    pub bases: Vec<(Interface, Vec<Vec<Choice>>)>,
    /// The cost, the base, and what is chosen.
    pending: BinaryHeap<Reverse<(u32, usize, Chosen)>>,
}

impl Candidates {
    pub fn add_base(&mut self, base: Interface, mut questions: Vec<Vec<Choice>>) {
        questions.iter_mut().for_each(|choices| choices.sort_by_key(|choice| choice.cost));
        self.pending.push(Reverse((0, self.bases.len(), vec![])));
        self.bases.push((base, questions));
    }
}

impl Iterator for Candidates {
    type Item = (u32, Interface);

    fn next(&mut self) -> Option<(u32, Interface)> {
        let Reverse((cost, index, chosen)) = self.pending.pop()?;
        let (base, questions) = &self.bases[index];
        let mut push = |cost: u32, chosen: Chosen| {
            self.pending.extend((cost <= DEAREST).then_some(Reverse((cost, index, chosen))));
        };
        if let Some((&(question, place), others)) = chosen.split_last()
            && let [this, next, ..] = &questions[question][place..]
        {
            push(cost + next.cost - this.cost, [others, &[(question, place + 1)]].concat());
        }
        for (question, choices) in
            questions.iter().enumerate().skip(chosen.last().map_or(0, |(question, _)| question + 1))
        {
            push(cost + choices[0].cost, [&chosen[..], &[(question, 0)]].concat());
        }
        Some((
            cost,
            base.with(|changed| {
                chosen.iter().for_each(|&(question, place)| (questions[question][place].apply)(changed))
            }),
        ))
    }
}
