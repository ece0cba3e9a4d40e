//! Single changes to the text of two large decoders, and how many of them the default check lets through.

use crate::measure::{Folder, lfsrsim};
use fastrand::Rng;
use lfsrsim::{CheckOptions, Circuit, Verdict};
use rayon::prelude::*;

const MUTANTS_EACH: usize = 220;
/// A survivor gets so many more checks, each with another seed and so many samples, to see whether it is wrong.
const SECOND_OPINIONS: u64 = 3;
const MORE_SAMPLES: usize = 8000;

/// Names, numbers and operators, each with where it begins.
fn tokens(text: &str) -> Vec<(usize, &str)> {
    let class = |c: char| match c {
        '.' | '_' | '^' => 1,
        '=' | '!' | '<' | '>' => 2,
        _ => u8::from(c.is_alphanumeric()),
    };
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = text[start..].char_indices().skip(1).find(|&(_, c)| class(first) == 0 || class(c) != class(first));
        let end = rest.map_or(text.len(), |(length, _)| start + length);
        tokens.push((start, &text[start..end]));
        start = end;
    }
    tokens
}

/// One token inside an expression becomes a near miss of itself.
fn mutated(text: &str, rng: &mut Rng) -> Option<(String, String)> {
    let is_logic = |line: &&str| {
        line.contains('"')
            && !["name", "about", "field", "implements", "inputs", "show"].iter().any(|key| line.starts_with(key))
    };
    let line = rng.choice(text.lines().filter(is_logic).collect::<Vec<_>>())?;
    let all = tokens(line);
    let is_quoted = |at: usize| line[..at].matches('"').count() % 2 == 1;
    let &(at, token) = rng
        .choice(all.iter().filter(|(at, token)| is_quoted(*at) && !" \"()?:,[]".contains(token)).collect::<Vec<_>>())?;
    let stem = token.trim_end_matches(|c: char| c.is_ascii_digit());
    let replacement = match (token, token[stem.len()..].parse::<u64>(), rng.u8(..4)) {
        ("&" | "+", ..) => if token == "&" { "|" } else { "*" }.to_string(),
        ("|" | "*" | "-", ..) => if token == "|" { "&" } else { "+" }.to_string(),
        ("!", ..) => String::new(),
        ("==" | "!=" | "<" | "<=" | ">" | ">=", ..) => rng.choice(["==", "!=", "<", "<=", ">", ">="])?.to_string(),
        (_, Ok(number), 0..3) => format!("{stem}{}", if rng.bool() { number + 1 } else { number.checked_sub(1)? }),
        (_, _, choice) => {
            ["0".to_string(), "1".to_string(), format!("!{token}"), "0".to_string()][usize::from(choice)].clone()
        }
    };
    let changed = format!("{}{replacement}{}", &line[..at], &line[at + token.len()..]);
    let start = line.as_ptr() as usize - text.as_ptr() as usize;
    (replacement != token).then(|| (format!("{}{changed}{}", &text[..start], &text[start + line.len()..]), changed))
}

fn is_caught(circuit: &Circuit, seed: u64, samples: Option<usize>) -> bool {
    let mut options = CheckOptions::default();
    options.seed = seed;
    options.samples = samples;
    circuit.check_with(&options).expect("a check gives a verdict").verdict == Verdict::Failed
}

pub fn table(folder: &Folder) {
    println!(
        "| Decoder | Mutants | `failed` | Passed, and no fault found later | Passed, but wrong |\n|---|--:|--:|--:|--:|"
    );
    let mut survivors = Vec::new();
    for (name, flags) in [("RS(255,239)", "rs:q=256,n=255,k=239"), ("DVB, with erasures", "dvb --erasures")] {
        // Only the ports may give a mutant away, as in a design that is not ours.
        let text = folder
            .run(&lfsrsim(&format!("export ribm-decoder --code {flags}")))
            .0
            .replace("\"locator\"", "\"nothing\"");
        let mut rng = Rng::with_seed(1);
        let mut mutants: Vec<(String, String)> = Vec::new();
        while mutants.len() < MUTANTS_EACH {
            let mutant = mutated(&text, &mut rng)
                .filter(|mutant| !mutants.contains(mutant) && Circuit::from_toml(&mutant.0).is_ok());
            mutants.extend(mutant);
        }
        let survive = |(text, line): &(String, String)| {
            let circuit = Circuit::from_toml(text).expect("it loaded before");
            let is_wrong = || (2..2 + SECOND_OPINIONS).any(|seed| is_caught(&circuit, seed, Some(MORE_SAMPLES)));
            (!is_caught(&circuit, 1, None)).then(|| (is_wrong(), format!("{name}: {line}")))
        };
        let passed: Vec<(bool, String)> = mutants.par_iter().filter_map(survive).collect();
        let wrong = passed.iter().filter(|(is_wrong, _)| *is_wrong).count();
        println!("| {name} | {MUTANTS_EACH} | {} | {} | {wrong} |", MUTANTS_EACH - passed.len(), passed.len() - wrong);
        survivors.extend(passed);
    }
    for (is_wrong, line) in survivors {
        println!("{} {line}", if is_wrong { "wrong:" } else { "passed:" });
    }
}
