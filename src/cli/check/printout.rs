//! A check's report.

use super::Args;
use crate::algebra::notation::Notation;
use crate::bench::Circuit;
use crate::check::{Assumption, Finding, Verdict};
use crate::cli::Outcome;
use crate::cli::files::Sink;
use crate::cli::report::write_facts;
use crate::code::Code;
use crate::data::typed::{TypedAnswer, answer_text, input_text, mismatch_json, typed_input, vector_json};
use crate::error::Result;
use crate::import::Unconnected;
use crate::oracle::{Answer, Contract, Frames};
use crate::protocol::PortMap;
use crate::protocol::rule::{Kind, Origin, Terms};
use crate::text::{counted, joined, listed, printable};
use serde_json::{Map, Value, json};
use std::io::Write;

/// Of those before the wrong one. The JSON has them all.
const MOST_FRAMES_SHOWN: usize = 4;
const LONGEST_SPEC: usize = 400;

/// What is printed: lines for people, and the same for programs.
#[derive(Default)]
pub struct Printout {
    pub lines: Vec<(&'static str, String)>,
    pub json: Map<String, Value>,
    /// What stands in the way of a sign-off.
    obstacles: Vec<String>,
    has_failed: bool,
    has_warnings: bool,
}

impl Printout {
    pub fn add(&mut self, label: &'static str, text: impl ToString, key: &str, value: impl Into<Value>) {
        self.lines.push((label, text.to_string()));
        self.json.insert(key.into(), value.into());
    }

    pub fn code(&mut self, code: &Code) {
        let spec = code.to_string();
        let text = match code.as_block() {
            Some(block) if spec.len() > LONGEST_SPEC => {
                format!("a {} code with n={} and k={}; --json has its spec", block.kind, block.n, block.k)
            }
            _ => format!("{spec} ({})", code.order.description()),
        };
        self.add("code", text, "code", spec);
    }

    pub fn list(&mut self, label: &'static str, key: &str, items: &[impl ToString]) {
        let items: Vec<String> = items.iter().map(ToString::to_string).collect();
        self.lines
            .extend(items.iter().enumerate().map(|(index, item)| (if index == 0 { label } else { "" }, item.clone())));
        self.json.insert(key.into(), json!(items));
    }

    /// Each list is whole in the JSON. For people, a concession stands once, under the verdict.
    fn rules(&mut self, label: &'static str, kind: Kind, terms: &Terms) {
        self.list(label, label, &terms.texts(|rule| rule.kind == kind && rule.origin != Origin::Inferred));
        self.json.insert(label.into(), json!(terms.texts(|rule| rule.kind == kind)));
    }

    pub fn ports(&mut self, pins: &PortMap, terms: &Terms) {
        let ports: Vec<_> = pins.all().map(|(role, pin)| (role.name(), pin.name.as_str())).collect();
        let text = joined(ports.iter().map(|(role, port)| format!("{role}={}", printable(port))), " ");
        self.lines.extend((!ports.is_empty()).then_some(("ports", text)));
        self.json.insert("ports".into(), ports.into_iter().collect());
        self.rules("inferred", Kind::Convention, terms);
    }

    /// A failure stands whatever was conceded, so its terms are left out.
    pub fn verdict(&mut self, verdict: Verdict, covers: &[String], terms: &Terms) {
        self.has_failed = verdict == Verdict::Failed;
        let none = Terms::default();
        let read_as =
            terms.texts(|rule| self.has_failed && rule.kind == Kind::Convention && rule.origin == Origin::Inferred);
        self.lines.extend(read_as.into_iter().map(|text| ("", text)));
        let terms = if self.has_failed { &none } else { terms };
        let [concessions, warnings] = [terms.concessions(), terms.warnings()];
        self.add("verdict", verdict.name(), "verdict", verdict.name());
        self.list("concedes", "concessions", &concessions);
        self.list("warning", "warnings", &warnings);
        self.list("covers", "covers", &[covers, &terms.texts(|rule| rule.kind == Kind::Assert)].concat());
        self.rules("assumes", Kind::Assume, terms);
        self.json.insert("counterexample".into(), Value::Null);
        self.has_warnings = !warnings.is_empty();
        let is_whole = matches!(verdict, Verdict::Proved | Verdict::Exhaustive);
        let obstacles = [
            (!is_whole).then(|| format!("the verdict is {}", verdict.name())),
            (!concessions.is_empty()).then(|| counted(concessions.len(), "concession")),
            self.has_warnings.then(|| counted(warnings.len(), "warning")),
        ];
        self.obstacles = obstacles.into_iter().flatten().collect();
    }

    /// Adds the sign-off, if one was asked for.
    pub fn conclude(&mut self, args: &Args) -> Outcome {
        let is_refused = args.signoff && !self.obstacles.is_empty();
        if args.signoff {
            let text = if is_refused { format!("refused: {}", listed(&self.obstacles)) } else { "given".into() };
            self.add("sign-off", text, "signoff", json!({ "given": !is_refused, "obstacles": self.obstacles }));
        }
        if self.has_failed || is_refused || (args.strict && self.has_warnings) {
            Outcome::Disagrees
        } else {
            Outcome::Fine
        }
    }

    pub fn finding(&mut self, circuit: &Circuit, finding: &Finding, mut terms: Terms) {
        for &assumed in &finding.assumes {
            // A valid and a ready promise the one. No declaration can make up for the other, which is a gap in the proof.
            let origin = if assumed == Assumption::OffersStand { Origin::Standard } else { Origin::Inferred };
            terms.add(Kind::Assume, origin, assumed.to_string());
        }
        terms.other_warnings.extend(finding.warnings.iter().cloned());
        self.verdict(finding.verdict, &finding.covers, &terms);
        self.json.insert("frames".into(), finding.frames.into());
        finding.why_not_proved.iter().for_each(|reason| self.add("no proof", reason, "why_not_proved", reason.clone()));
        if let Some(found) = &finding.counterexample {
            let mut json = self.wrong_frame(
                &circuit.contract,
                (&found.frames, found.mismatch.frame),
                [&found.actual, &found.expected],
            );
            let conditions = found.conditions();
            self.lines.extend(
                conditions
                    .iter()
                    .enumerate()
                    .map(|(index, phrase)| (if index == 0 { "with" } else { "" }, phrase.clone())),
            );
            json["conditions"] = json!(conditions);
            (json["needs_pauses"], json["mismatch"]) = (found.needs_pauses().into(), mismatch_json(&found.mismatch));
            (json["cycle"], json["signal"]) = (found.mismatch.cycle.into(), found.mismatch.signal.clone().into());
            self.add("wrong in", &found.mismatch, "counterexample", json);
        }
        if let Some(cause) = &finding.cause {
            self.add("cause", cause, "cause", cause.to_string());
        }
    }

    pub fn unconnected(&mut self, found: &Unconnected, args: &Args) -> Outcome {
        self.ports(&found.pins, &Terms::default());
        self.add("verdict", "unconnected", "verdict", "unconnected");
        self.json.extend(["covers", "assumes", "warnings", "concessions"].map(|key| (key.to_string(), json!([]))));
        self.json.extend([("frames".to_string(), 0.into()), ("counterexample".to_string(), Value::Null)]);
        self.list("tried", "tried", &found.tried());
        self.list("give", "give", &found.advice());
        self.obstacles = vec!["the verdict is unconnected".into()];
        if self.conclude(args) == Outcome::Fine { Outcome::Unconnected } else { Outcome::Disagrees }
    }

    /// One frame that went wrong. Returns its JSON.
    pub fn wrong_frame(
        &mut self,
        contract: &Contract,
        (frames, frame): (&Frames, usize),
        [actual, expected]: [&Answer; 2],
    ) -> Value {
        let first_shown = frame.saturating_sub(MOST_FRAMES_SHOWN);
        if first_shown > 0 {
            self.lines.push(("after", format!("{}, and then", counted(first_shown, "frame"))));
        }
        for earlier in first_shown..=frame {
            self.lines.push((
                if earlier < frame { "after" } else { "input" },
                input_text(contract, frames, earlier, Notation::Integer),
            ));
        }
        let [actual, expected] = [actual, expected]
            .map(|answer| TypedAnswer::of(contract, answer, frames.span(frame).len(), &frames.marks_in(frame), 0));
        self.lines.extend(
            [("output", &actual), ("reference", &expected)]
                .map(|(label, parts)| (label, answer_text(contract, parts, Notation::Integer))),
        );
        let input = |frame| vector_json(&typed_input(contract, frames, frame));
        json!({ "input": input(frame), "earlier_inputs": (0..frame).map(input).collect::<Value>(), "expected": vector_json(&expected.output), "output": vector_json(&actual.output) })
    }

    pub fn print(mut self, as_json: bool, mut out: Sink) -> Result<()> {
        for (_, text) in self.lines.iter_mut().filter(|(label, _)| *label != "code") {
            *text = with_short_zeros(text);
        }
        if as_json {
            writeln!(out, "{}", Value::Object(self.json))?
        } else {
            write_facts(&mut out, &self.lines)?
        }
        out.commit()
    }
}

/// A small counterexample of a long code is mostly zeros, which would hide the rest.
fn with_short_zeros(text: &str) -> String {
    let words: Vec<&str> = text.split(' ').collect();
    let run = |run: &[&str]| if run.len() > 20 { format!("({} zeros)", run.len()) } else { run.join(" ") };
    joined(words.chunk_by(|a, b| *a == "0" && *b == "0").map(run), " ")
}
