//! `info`: facts about a code or a circuit, as text or JSON.

mod circuit;
mod code;
mod sequence;

use super::Outcome;
use super::args::{self, NOTATIONS, one_of};
use super::files::Claimed;
use super::source::Source;
use crate::algebra::notation::Notation;
use crate::error::Result;
use crate::text::{joined, printable};
use serde_json::{Map, Value};

pub const EXAMPLES: &str = "\
Examples:
  lfsrsim info --code solomon:m=2,e=1
  lfsrsim info --code rs:q=16,n=15,k=11 --notation power
  lfsrsim info systematic-encoder --code rs:q=256,n=255,k=223 --json";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    output: args::Output,
    /// How to write field elements
    #[arg(long, value_parser = one_of(NOTATIONS), default_value = "integer")]
    notation: Notation,
    /// Print matrices and polynomials however large they are
    #[arg(long)]
    full: bool,
}

/// Each fact has a label and text for people, and a key and value for programs.
#[derive(Default)]
struct Facts {
    lines: Vec<(String, String)>,
    json: Map<String, Value>,
}

impl Facts {
    fn line(&mut self, label: &str, text: impl ToString) {
        self.lines.push((label.into(), text.to_string()));
    }

    fn value(&mut self, key: &str, value: impl Into<Value>) {
        self.json.insert(key.into(), value.into());
    }

    fn add(&mut self, label: &str, text: impl ToString, key: &str, value: impl Into<Value>) {
        self.line(label, text);
        self.value(key, value);
    }

    fn text(&self) -> String {
        let width = self.lines.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0) + 2;
        let indented = |text: &str| joined(text.lines().map(printable), &format!("\n{:width$}", ""));
        joined(self.lines.iter().map(|(label, text)| format!("{label:width$}{}", indented(text))), "\n")
    }
}

pub fn main(args: Args) -> Result<Outcome> {
    let facts = match (args.source.given(), args.source.code()?) {
        (None, Some(code)) if args.source.role.is_none() && args.source.build.width.is_none() => {
            code::facts(&code, code::Detail { notation: args.notation, full: args.full, json: args.output.json })?
        }
        _ => circuit::facts(&args.source, args.full)?,
    };
    let text = if args.output.json { Value::Object(facts.json).to_string() } else { facts.text() };
    Claimed::reading(args.source.given()).write(args.output.output.as_deref(), &(text + "\n"))?;
    Ok(Outcome::Fine)
}
