//! Practice: the questions of a run, the marking of answers, and the teacher's handout.

use super::experiment::{Experiment, Outcome, Trial, code_facts};
use super::setup::{Attempt, Setup};
use crate::algebra::notation::Notation;
use crate::error::{Result, bail, error};
use crate::netlist::Net;
use crate::sim::Engine;
use crate::text::joined;
use crate::view::Signals;
use crate::view::practice::{Examiner, Question};
use crate::view::schematic::svg;
use crate::view::worksheet::{self, Exercise};
use serde_json::{Value, json};

const MOST_QUESTIONS: usize = 64;
/// A generator's seed chooses where its run ends, so its questions are the last.
const GENERATOR_QUESTIONS: usize = 12;
const MOST_STUDENTS: usize = 200;

fn questions(trial: &Trial, examiner: &Examiner) -> Result<(Vec<Question>, Outcome)> {
    let nets: Vec<Net> = trial.station.circuit.design().nets().collect();
    let is_generator = !trial.station.circuit.contract.takes_input();
    let first = if is_generator { trial.frame.symbols.len().saturating_sub(GENERATOR_QUESTIONS) as u64 } else { 0 };
    let mut questions = Vec::new();
    let outcome = trial.run(Engine::Interpreter, &nets, &mut |sample| {
        if (first..).contains(&sample.cycle) && questions.len() < MOST_QUESTIONS {
            questions.extend(examiner.question(sample));
        }
        Ok(())
    })?;
    Ok((questions, outcome))
}

/// With no answers in it.
pub fn asked(trial: &Trial) -> Result<Value> {
    let circuit = &trial.station.circuit;
    let signals = Signals::of(circuit);
    let examiner = Examiner::new(circuit, &signals, Notation::Integer);
    let (questions, outcome) = questions(trial, &examiner)?;
    let names =
        |question: &Question| question.registers.iter().map(|&net| circuit.design().path(net)).collect::<Value>();
    let sheet = |question: &Question| svg::anchor(circuit.design(), circuit.design()[question.registers[0]].block);
    let listed: Value =
        questions.iter().map(|question| json!({ "cycle": question.cycle, "registers": names(question), "rules": examiner.rules(question), "sheet": sheet(question) })).collect();
    Ok(json!({ "questions": listed, "input": outcome.fact("input"), "arithmetic": examiner.arithmetic(&questions) }))
}

pub fn marked(trial: &Trial, cycle: u64, answers: &[String], notation: Notation) -> Result<Value> {
    let signals = Signals::of(&trial.station.circuit);
    let examiner = Examiner::new(&trial.station.circuit, &signals, notation);
    let (questions, _) = questions(trial, &examiner)?;
    let question =
        questions.iter().find(|question| question.cycle == cycle && question.registers.len() == answers.len());
    let question = question.ok_or(error!("cycle {cycle} has no such question"))?;
    let mark = |(&register, answer): (&Net, &String)| {
        let mark = examiner.mark(question, register, answer);
        let working = if mark.is_right.is_some() { examiner.working(question, register) } else { vec![] };
        json!({ "isRight": mark.is_right, "hint": mark.hint, "working": working })
    };
    Ok(json!({ "marks": question.registers.iter().zip(answers).map(mark).collect::<Value>() }))
}

/// `ann, bob`, or `1..30` with both ends.
fn seeds(list: &str) -> Result<Vec<String>> {
    let mut seeds = Vec::new();
    for entry in list.split(',').map(str::trim).filter(|entry| !entry.is_empty()) {
        let range =
            entry.split_once("..").and_then(|(first, last)| Some(first.parse::<u32>().ok()?..=last.parse().ok()?));
        match range {
            Some(range) => seeds.extend(range.take(MOST_STUDENTS + 1).map(|seed| seed.to_string())),
            None => seeds.push(entry.to_string()),
        }
        if seeds.len() > MOST_STUDENTS {
            bail!("a handout is for up to {MOST_STUDENTS} seeds");
        }
    }
    Ok(seeds)
}

/// With no seeds, it is for the set-up as it stands.
pub fn handout(experiment: &Experiment, list: &str, notation: Notation) -> Attempt<String> {
    let circuit = &experiment.viewed().station.circuit;
    let signals = Signals::of(circuit);
    let examiner = Examiner::new(circuit, &signals, notation);
    let exercise = |experiment: &Experiment| -> Result<Exercise> {
        let (questions, outcome) = questions(experiment.viewed(), &examiner)?;
        Ok(Exercise {
            seed: experiment.setup.seed.clone(),
            input: outcome.fact("input"),
            output: outcome.fact("output"),
            questions,
        })
    };
    let mut exercises = Vec::new();
    for seed in seeds(list)? {
        let setup = Setup {
            seed,
            input: String::new(),
            message: String::new(),
            errors: String::new(),
            ..experiment.setup.clone()
        };
        exercises.push(exercise(&Experiment::of(setup)?)?);
    }
    if exercises.is_empty() {
        exercises.push(exercise(experiment)?);
    }
    let facts = code_facts(&circuit.contract, notation);
    let facts = joined(facts.iter().map(|(label, text)| format!("{label}: {text}")), "; ");
    Ok(worksheet::document(circuit.design(), &signals, &examiner, &facts, &exercises))
}
