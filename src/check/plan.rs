//! Which frames to try.

use crate::algebra::Symbol;
use crate::algebra::integers::saturating_power;
use crate::bench::stimulus::{Word, decoded_code, longest, random_word};
use crate::bench::{Circuit, received};
use crate::code::patterns::{count_up_to, nth_word};
use crate::text::counted;
use fastrand::Rng;

/// Roughly how many cell evaluations a check may take.
const WORK_BUDGET: u64 = 1 << 31;
const MOST_EXHAUSTIVE: u64 = 1 << 18;
const MOST_PATTERNS: u64 = 1 << 15;
const USUAL_SAMPLES: usize = 2000;

pub type Words<'a> = Box<dyn Iterator<Item = Word> + 'a>;

pub struct TestPlan<'a> {
    pub frames: Words<'a>,
    pub is_exhaustive: bool,
    pub description: String,
}

/// How many frames fit the budget.
pub fn affordable(circuit: &Circuit) -> usize {
    (WORK_BUDGET / (circuit.patience() / 32 * circuit.netlist.len() as u64)).max(4) as usize
}

pub fn plan<'a>(circuit: &'a Circuit, samples: Option<usize>, rng: &mut Rng) -> TestPlan<'a> {
    let (q, length, budget) = (circuit.contract.input_field().size(), longest(circuit), affordable(circuit));
    if !circuit.contract.takes_input() {
        let count = (WORK_BUDGET / circuit.netlist.len() as u64).min(1 << 20) as usize;
        return TestPlan {
            frames: Box::new([(vec![0; count], vec![])].into_iter()),
            is_exhaustive: false,
            description: format!("the first {count} symbols"),
        };
    }
    // An erasure counts as one more symbol.
    let alphabet = q + u32::from(circuit.takes_erasures());
    let all = saturating_power(alphabet, length);
    if circuit.contract.input_length.is_some() && all <= MOST_EXHAUSTIVE.min(budget as u64) {
        let word = move |index: u64| {
            let digits = nth_word(alphabet, length, index);
            let erasures = (0..length).filter(|&place| u32::from(digits[place]) == q).collect();
            (digits.iter().map(|&digit| (u32::from(digit) % q) as Symbol).collect(), erasures)
        };
        return TestPlan {
            frames: Box::new((0..all).map(word)),
            is_exhaustive: true,
            description: format!("all {all} inputs, back to back"),
        };
    }
    let samples = samples.unwrap_or(USUAL_SAMPLES.min(budget / 2));
    let (first, description): (Words, String) = match decoded_code(circuit) {
        Some((block, reach)) => {
            let (t, erasures) = (reach / 2, if circuit.takes_erasures() { ", with and without erasures" } else { "" });
            let complete = (0..=t)
                .rev()
                .find(|&weight| count_up_to(&block.field, block.n, weight) <= MOST_PATTERNS.min(budget as u64 / 2));
            let every = complete
                .filter(|&weight| weight > 0)
                .map_or(String::new(), |weight| format!("every pattern of up to {}, and ", counted(weight, "error")));
            let text = format!(
                "{every}{} of 0 to {} errors: scattered, in bursts and at both ends{erasures}",
                counted(samples, "seeded word"),
                t + 3
            );
            (Box::new(received::every_pattern(block, complete.unwrap_or(0), rng).into_iter()), text)
        }
        None => {
            let units = length.min(budget / 2);
            let unit = move |place: usize| ((0..length).map(|i| (i == place).into()).collect(), vec![]);
            let text = format!(
                "{} of a single 1 and {}, back to back",
                counted(units, "frame"),
                counted(samples, "seeded random frame")
            );
            (Box::new((0..units).map(unit)), text)
        }
    };
    let mut rng = rng.fork();
    TestPlan {
        frames: Box::new(first.chain((0..samples).map(move |index| random_word(circuit, index, &mut rng)))),
        is_exhaustive: false,
        description,
    }
}
