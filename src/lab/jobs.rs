//! What the page can ask for. A job is JSON in and JSON out, and touches no file.

use super::experiment::{Experiment, Outcome, Trial, as_typed};
use super::setup::{About, Attempt, Fault, Setup};
use super::{channel, practice};
use crate::algebra::notation::Notation;
use crate::check::{self, Settings};
use crate::error::{Result, error};
use crate::netlist::file;
use crate::netlist::taps::TapSite;
use crate::oracle::Input;
use crate::sim::Engine;
use crate::text::{identifier, typeset};
use crate::view::explain::Explainer;
use crate::view::page::{NOTATIONS, Page};
use crate::view::vcd::{Contents, VcdWriter};
use crate::view::{Signals, schematic};
use serde::Deserialize;
use serde_json::{Value, json};

/// Of a check's usual budgets, so that it ends within a job's time.
const EFFORT: f64 = 0.1;

#[derive(Deserialize)]
struct Job {
    setup: Setup,
    /// Its place in the page's selector.
    #[serde(default)]
    notation: usize,
    #[serde(flatten)]
    task: Task,
}

#[derive(Deserialize)]
#[serde(tag = "task", rename_all = "lowercase")]
enum Task {
    Run,
    /// Gives the viewed circuit's text with one tap changed.
    Tap {
        tap: String,
        factor: String,
    },
    Check,
    Questions,
    Mark {
        cycle: u64,
        answers: Vec<String>,
    },
    Save {
        kind: FileKind,
        #[serde(default)]
        seeds: String,
    },
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum FileKind {
    Circuit,
    Trace,
    Figure,
    Page,
    Handout,
}

/// One line. A fault is an answer too.
pub fn answer(job: &[u8]) -> String {
    let job = serde_json::from_slice(job).map_err(|cause| Fault::from(error!("the request is no job: {cause}")));
    let fault = |Fault { key, error }: Fault| json!({ "error": error.to_string(), "key": key, "line": error.line });
    job.and_then(work).unwrap_or_else(fault).to_string() + "\n"
}

fn work(job: Job) -> Attempt<Value> {
    let experiment = Experiment::of(job.setup)?;
    let viewed = experiment.viewed();
    let notation = NOTATIONS.get(job.notation).copied().unwrap_or(Notation::Integer);
    Ok(match job.task {
        Task::Run => run(&experiment)?,
        Task::Tap { tap, factor } => json!({ "text": with_tap(viewed, &tap, &factor).about("tap")? }),
        Task::Check => checked(viewed)?,
        Task::Questions => practice::asked(viewed)?,
        Task::Mark { cycle, answers } => practice::marked(viewed, cycle, &answers, notation)?,
        Task::Save { kind, seeds } => {
            let netlist = viewed.station.circuit.design();
            let (ending, text) = match kind {
                FileKind::Circuit => (".toml", viewed.station.text.clone()),
                FileKind::Trace => (".vcd", trace(viewed)?),
                FileKind::Figure => (".svg", schematic::document(netlist)),
                FileKind::Page => (
                    ".html",
                    recorded(viewed, |page, explainer, outcome| {
                        page.html(&outcome.facts, &explainer.divisions, notation)
                    })?
                    .0,
                ),
                FileKind::Handout => ("_exercises.html", practice::handout(&experiment, &seeds, notation)?),
            };
            json!({ "name": identifier(netlist.name()) + ending, "text": text })
        }
    })
}

/// Runs the trial on to a page, as far as that has room, and makes something of it.
fn recorded<T>(trial: &Trial, make: impl FnOnce(&Page, &Explainer, &Outcome) -> Result<T>) -> Result<(T, Outcome)> {
    let circuit = &trial.station.circuit;
    let signals = Signals::of(circuit);
    let mut page = Page::new(circuit.design(), &signals);
    let mut explainer = Explainer::new(circuit, &NOTATIONS);
    let mut left_out = None;
    let mut outcome = trial.run(Engine::default(), &[page.nets(), explainer.nets()].concat(), &mut |sample| {
        if page.is_full() {
            left_out.get_or_insert(sample.cycle);
            return Ok(());
        }
        page.cycle(sample, &explainer.lines(sample))?;
        explainer.follow(sample);
        page.follow(sample);
        Ok(())
    })?;
    outcome.facts.extend(left_out.map(|cycle| ("shown", format!("only the first {cycle} clocks"))));
    Ok((make(&page, &explainer, &outcome)?, outcome))
}

fn run(experiment: &Experiment) -> Result<Value> {
    let viewed = experiment.viewed();
    let (parts, shown) = recorded(viewed, |page, explainer, _| page.parts(&explainer.divisions, true))?;
    let last = &experiment.trials[experiment.trials.len() - 1];
    let unseen = (last.station.key != viewed.station.key).then(|| last.run_unwatched()).transpose()?;
    let of_last = unseen.as_ref().unwrap_or(&shown);
    let station = |(trial, outcome): (&Trial, &Outcome)| {
        let circuit = &trial.station.circuit;
        json!({
            "key": trial.station.key,
            "role": circuit.contract.role.noun,
            "name": circuit.netlist.name(),
            "about": typeset(circuit.netlist.about()),
            "text": trial.station.text,
            "facts": outcome.facts.iter().map(|(label, text)| (label, typeset(text))).collect::<Vec<_>>(),
            "mismatch": outcome.mismatch,
            "isViewed": trial.station.key == viewed.station.key,
        })
    };
    let chosen = experiment.trials.iter().find(|trial| trial.station.key == "text").unwrap_or(viewed);
    let takes = match chosen.station.circuit.contract.input {
        Input::Message => "message",
        Input::Word => "word",
        Input::Stream => "symbols",
        Input::Bytes => "bytes",
        Input::Nothing => "count",
    };
    let Setup { input, message, errors, .. } = &experiment.setup;
    Ok(json!({
        "filled": { "input": input, "message": message, "errors": errors },
        "takes": takes,
        "stations": experiment.trials.iter().zip(experiment.sent.iter().chain([of_last])).map(station).collect::<Value>(),
        "channel": channel::json(experiment, of_last),
        "page": parts,
    }))
}

/// `tap` is what `svg::tap_id` gave.
fn with_tap(trial: &Trial, tap: &str, factor: &str) -> Result<String> {
    let netlist = trial.station.circuit.design();
    let sheets = schematic::sheets(netlist, &Signals::of(&trial.station.circuit).is_data);
    let mut sites = sheets.iter().flat_map(|sheet| sheet.canvases()).flat_map(|canvas| canvas.taps());
    let site = sites.find(|&site: &TapSite| schematic::svg::tap_id(site) == tap);
    file::with_tap(&trial.station.text, netlist, site.ok_or(error!("the circuit has no such tap"))?, factor)
}

fn trace(trial: &Trial) -> Result<String> {
    let netlist = trial.station.circuit.design();
    let signals = Signals::of(&trial.station.circuit);
    let contents = Contents { netlist, signals: &signals, nets: netlist.named_nets().collect(), compared: true };
    let mut writer = VcdWriter::new(Vec::new(), &contents)?;
    trial.run(Engine::default(), &contents.nets, &mut |sample| Ok(writer.cycle(sample)?))?;
    Ok(String::from_utf8_lossy(writer.finish()?).into_owned())
}

/// The verdict over all inputs, and an input to try if one alone shows a fault.
fn checked(trial: &Trial) -> Result<Value> {
    let circuit = &trial.station.circuit;
    let finding = check::check(circuit, Settings { effort: EFFORT, ..Settings::default() })?;
    let mut facts = vec![("verdict", finding.verdict.name().to_string())];
    facts.extend(finding.covers.iter().map(|text| ("covers", text.clone())));
    facts.extend(finding.assumes.iter().map(|assumption| ("assumes", assumption.to_string())));
    facts.extend(finding.warnings.iter().map(|warning| ("warning", warning.to_string())));
    facts.extend(finding.why_not_proved.map(|reason| ("no proof", reason)));
    let mut input = None;
    if let Some(found) = &finding.counterexample {
        let frames = (0..=found.mismatch.frame).map(|frame| as_typed(&circuit.contract, &found.frames, frame));
        facts.extend(frames.map(|frame| ("input", frame)));
        facts.extend(found.conditions().into_iter().map(|condition| ("with", condition)));
        facts.push(("wrong in", found.mismatch.to_string()));
        if found.mismatch.frame == 0 && found.schedule.is_none() {
            input = Some(as_typed(&circuit.contract, &found.frames, 0));
        }
    }
    facts.extend(finding.cause.map(|cause| ("cause", cause.to_string())));
    Ok(json!({ "facts": facts, "input": input }))
}
