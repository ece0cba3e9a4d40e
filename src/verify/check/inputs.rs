//! Which frames to try.

use crate::algebra::Symbol;
use crate::algebra::integers::saturating_power;
use crate::code::patterns::nth_word;
use crate::error::Result;
use crate::text::counted;
use crate::verify::{Circuit, Frames};
use fastrand::Rng;

/// Roughly how many cell evaluations a check may take.
const WORK_BUDGET: u64 = 1 << 30;
const MOST_EXHAUSTIVE: u64 = 1 << 18;
const USUAL_SAMPLES: usize = 2000;

/// Symbols and erasures.
pub type Word = (Vec<Symbol>, Vec<usize>);
pub type Words<'a> = Box<dyn Iterator<Item = Word> + 'a>;

pub struct Plan<'a> {
    pub frames: Words<'a>,
    pub is_exhaustive: bool,
    pub description: String,
}

/// How many frames fit the budget.
pub fn affordable(circuit: &Circuit) -> usize {
    (WORK_BUDGET / (circuit.patience() / 32 * circuit.netlist.len() as u64)).max(4) as usize
}

/// Long enough to fill the register twice over, where frames may have any length.
fn longest(circuit: &Circuit) -> usize {
    circuit.contract.input_length.unwrap_or(2 * circuit.contract.output_length(1) + 8)
}

fn random_word(circuit: &Circuit, rng: &mut Rng) -> Word {
    let length = circuit.contract.input_length.unwrap_or_else(|| rng.usize(1..=longest(circuit)));
    ((0..length).map(|_| rng.u32(..circuit.contract.input_field().size()) as Symbol).collect(), vec![])
}

pub fn random_frames(circuit: &Circuit, count: usize, rng: &mut Rng) -> Result<Frames> {
    let mut frames = Frames::default();
    (0..count).map(|_| random_word(circuit, rng)).for_each(|(symbols, erasures)| frames.push(&symbols, &erasures));
    Ok(frames)
}

pub fn plan<'a>(circuit: &'a Circuit, samples: Option<usize>, rng: &mut Rng) -> Result<Plan<'a>> {
    let (q, length) = (circuit.contract.input_field().size(), longest(circuit));
    let all = saturating_power(q, length);
    if circuit.contract.input_length.is_some() && all <= MOST_EXHAUSTIVE.min(affordable(circuit) as u64) {
        let frames = Box::new((0..all).map(move |index| (nth_word(q, length, index), vec![])));
        return Ok(Plan { frames, is_exhaustive: true, description: format!("all {all} inputs, back to back") });
    }
    let units = length.min(affordable(circuit) / 2);
    let unit = move |place: usize| ((0..length).map(|i| (i == place).into()).collect(), vec![]);
    let (samples, mut rng) = (samples.unwrap_or(USUAL_SAMPLES.min(affordable(circuit) / 2)), rng.fork());
    let frames = Box::new((0..units).map(unit).chain((0..samples).map(move |_| random_word(circuit, &mut rng))));
    let description = format!(
        "{} of a single 1 and {}, back to back",
        counted(units, "frame"),
        counted(samples, "seeded random frame")
    );
    Ok(Plan { frames, is_exhaustive: false, description })
}
