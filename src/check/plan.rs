//! Which frames to try.

use super::{Settings, decoder_words};
use crate::algebra::Symbol;
use crate::algebra::integers::saturating_power;
use crate::bench::stimulus::{Word, decoded_code, longest, random_word};
use crate::bench::{Circuit, received};
use crate::code::patterns::{count_up_to, nth_word};
use crate::netlist::{Cell, Net};
use crate::text::counted;
use fastrand::Rng;

/// Roughly how many cell evaluations one kind of sample may take.
const WORK_BUDGET: u64 = 1 << 31;
const MOST_EXHAUSTIVE: u64 = 1 << 18;
const MOST_PATTERNS: u64 = 1 << 15;
const MOST_SYNDROMES: u64 = 1 << 20;
/// Cell evaluations for a word of each syndrome. Most of them are in batches.
const SYNDROME_WORK: f64 = (1u64 << 38) as f64;
const USUAL_SAMPLES: usize = 2000;
/// In batches, so many times as many words are built from the algebra as are drawn at random.
const BUILT_A_SAMPLE: usize = 8;
const MOST_SYMBOLS_HELD: usize = 1 << 24;
const LONGEST_STREAM: usize = 1 << 20;

pub type Words<'a> = Box<dyn Iterator<Item = Word> + 'a>;

pub struct TestPlan<'a> {
    pub frames: Words<'a>,
    pub description: Vec<String>,
}

fn work_a_frame(circuit: &Circuit) -> u64 {
    let netlist = &circuit.netlist;
    let entries = |net: Net| if let Cell::Ram { depth } = netlist[net].cell { depth as u64 } else { 0 };
    // A bare circuit's memories are cleared for each frame.
    let clearing = if circuit.ports.has_handshake() { 0 } else { netlist.nets().map(entries).sum() };
    circuit.patience() / 32 * netlist.len() as u64 + clearing
}

/// How many frames fit the budget.
pub fn affordable(circuit: &Circuit) -> usize {
    (WORK_BUDGET / work_a_frame(circuit)).max(4) as usize
}

/// How many frames to send with no reset between them, for a fault that comes late.
pub fn long_stream(circuit: &Circuit, samples: Option<usize>) -> usize {
    let length = longest(circuit);
    samples.unwrap_or(affordable(circuit).min(LONGEST_STREAM / length)).clamp(1, (MOST_SYMBOLS_HELD / length).max(1))
}

/// Every frame that there is, if they are few. An erased place may hold any symbol.
pub fn every_frame(circuit: &Circuit) -> Option<TestPlan<'static>> {
    let length = circuit.contract.input_length?;
    let q = circuit.contract.input_field().size();
    let alphabet = if circuit.takes_erasures() && circuit.contract.decodes() { 2 * q } else { q };
    let all = saturating_power(alphabet, length);
    let word = move |index: u64| {
        let digits = nth_word(alphabet, length, index);
        let erasures = (0..length).filter(|&place| u32::from(digits[place]) >= q).collect();
        (digits.iter().map(|&digit| (u32::from(digit) % q) as Symbol).collect(), erasures)
    };
    (all <= MOST_EXHAUSTIVE.min(affordable(circuit) as u64) && alphabet <= 1 << 16)
        .then(|| TestPlan { frames: Box::new((0..all).map(word)), description: vec![format!("all {all} inputs")] })
}

/// A word for each syndrome, or why there cannot be.
pub fn every_syndrome(circuit: &Circuit, settings: Settings) -> Result<TestPlan<'static>, String> {
    let code = circuit.contract.decoded_code().ok_or("it is no decoder")?;
    let (q, n, r) = (code.field.size(), code.n, code.redundancy());
    let all = saturating_power(q, r);
    if circuit.takes_erasures() {
        return Err("a decoder is proved only without erasures".into());
    } else if all > MOST_SYNDROMES {
        return Err(format!(
            "a decoder is proved a syndrome at a time, and this has {q}^{r} of them, past the limit of 2^20"
        ));
    } else if all as f64 * work_a_frame(circuit) as f64 > SYNDROME_WORK * settings.effort {
        return Err(format!("its {all} syndromes would take too long; --effort allows more"));
    }
    // Independent columns of H, so that the symbols in these places make every syndrome once.
    let places = code.check_matrix().clone().eliminate(&code.field, (0..n).rev());
    let word = move |index: u64| {
        let mut word = vec![0; n];
        for (&place, symbol) in places.iter().zip(nth_word(q, r, index)) {
            word[place] = symbol;
        }
        (word, vec![])
    };
    let description = format!("every received word, by a run for each of the {all} syndromes");
    Ok(TestPlan { frames: Box::new((0..all).map(word)), description: vec![description] })
}

/// Codewords, less any mask, whose sums make all the others.
pub fn spanning_codewords(circuit: &Circuit) -> Vec<Vec<Symbol>> {
    let Some(code) = circuit.contract.decoded_code() else { return vec![] };
    let of_zeros = code.encode(&vec![0; code.k]);
    let codeword = |place: usize, unit: Symbol| {
        let mut word = code.encode(&(0..code.k).map(|i| if i == place { unit } else { 0 }).collect::<Vec<_>>());
        code.field.add_scaled(&mut word, &of_zeros, code.field.neg(1));
        word
    };
    (0..code.k).flat_map(|place| code.field.units().map(move |unit| codeword(place, unit))).collect()
}

pub fn sample<'a>(circuit: &'a Circuit, samples: Option<usize>, can_batch: bool, rng: &mut Rng) -> TestPlan<'a> {
    let length = longest(circuit);
    let budget = affordable(circuit);
    if !circuit.contract.takes_input() {
        let count = (WORK_BUDGET / circuit.netlist.len() as u64).min(LONGEST_STREAM as u64) as usize;
        return TestPlan {
            frames: Box::new([(vec![0; count], vec![])].into_iter()),
            description: vec![format!("the first {count} symbols")],
        };
    }
    let samples = samples.unwrap_or(USUAL_SAMPLES.min(budget / 2));
    let mut description = Vec::new();
    let first: Words = match decoded_code(circuit) {
        Some((code, reach)) => {
            let t = reach / 2;
            let is_affordable =
                |&weight: &usize| count_up_to(&code.field, code.n, weight) <= MOST_PATTERNS.min(budget as u64 / 2);
            let complete = (1..=t).rev().find(is_affordable);
            description.extend(complete.map(|weight| format!("every pattern of up to {}", counted(weight, "error"))));
            let erasures = if circuit.takes_erasures() { ", with and without erasures" } else { "" };
            description.push(format!(
                "{} of 0 to {} errors: scattered, in bursts and at both ends{erasures}",
                counted(samples, "seeded word"),
                t + 3
            ));
            let count =
                samples.saturating_mul(if can_batch { BUILT_A_SAMPLE } else { 1 }).min(MOST_SYMBOLS_HELD / code.n);
            let built = decoder_words::build(code, reach, circuit.takes_erasures(), count, rng);
            description.extend(built.description);
            Box::new(received::every_pattern(code, complete.unwrap_or(0), rng).into_iter().chain(built.words))
        }
        None => {
            let units = length.min(budget / 2);
            let unit = move |place: usize| ((0..length).map(|i| (i == place).into()).collect(), vec![]);
            if circuit.contract.checks_crc() {
                description
                    .push("sound frames, and frames that are wrong in each bit of the CRC or of the register".into());
            }
            description.push(format!(
                "{} of a single 1 and {}",
                counted(units, "frame"),
                counted(samples, "seeded random frame")
            ));
            Box::new((0..units).map(unit))
        }
    };
    let mut rng = rng.fork();
    TestPlan {
        frames: Box::new(first.chain((0..samples).map(move |index| random_word(circuit, index, &mut rng)))),
        description,
    }
}
