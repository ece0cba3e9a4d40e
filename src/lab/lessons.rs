//! The manual's lessons as HTML, with a button under each command that the lab can run.

use super::Setup;
use crate::view::markup;
use pulldown_cmark::{CowStr, Event, Parser, Tag, TagEnd, html};
use serde_json::{Value, json};

macro_rules! lessons {
    ($($name:literal)*) => { &[$(include_str!(concat!("../../docs/lessons/", $name, ".md"))),*] };
}

const LESSONS: &[&str] = lessons! {
    "1-multiplying-and-dividing" "2-three-encoders" "3-solomon" "4-error-trapping" "5-locator" "6-find-the-bug"
    "7-look-ahead"
};

/// What a button opens.
#[derive(Default, serde::Serialize)]
struct Opening {
    setup: Setup,
    cycle: u64,
    /// An exercise, whose answer is not to be shown.
    practises: bool,
}

/// `file` is the last circuit file that the lesson has given, and its last input.
fn opening(command: &str, file: Option<&Setup>) -> Option<Opening> {
    let mut words = shlex::split(command.trim_start_matches("$ ").strip_prefix("lfsrsim ")?)?.into_iter();
    words.next().filter(|verb| verb == "run" || verb == "check")?;
    let mut opening = Opening::default();
    let setup = &mut opening.setup;
    match words.next()? {
        name if name.ends_with(".toml") => *setup = file?.clone(),
        name => setup.circuit = name,
    }
    while let Some(flag) = words.next() {
        match flag.as_str() {
            "--code" => setup.code = words.next()?,
            "--adders" => setup.adders = words.next()?,
            "--input" => setup.input = words.next()?,
            "--text" => setup.input = format!("\"{}\"", words.next()?),
            "--message" => setup.message = words.next()?,
            "--errors" => setup.errors = words.next()?,
            "--cycles" => opening.cycle = words.next()?.split("..").next()?.parse().ok()?,
            "--expect" => opening.practises = words.next().is_some(),
            "--show" | "--vcd" | "--html" => _ = words.next(),
            "--explain" | "--quiet" => {}
            _ => return None,
        }
    }
    Some(opening)
}

fn button(opening: &Opening) -> String {
    let label = if opening.practises { "Practise this in the lab" } else { "Open this in the lab" };
    format!(" <button type=\"button\" data-opening=\"{}\">{label}</button> ", markup(&json!(opening).to_string()))
}

fn page(lesson: &str) -> String {
    let mut file = None;
    let mut block = String::new();
    let mut events = Vec::new();
    for event in Parser::new_ext(lesson, pulldown_cmark::Options::ENABLE_TABLES) {
        let mut after = String::new();
        match &event {
            // The rest of the manual is not served.
            Event::Start(Tag::Link { .. }) | Event::End(TagEnd::Link) => continue,
            Event::Start(Tag::CodeBlock(_)) => block.clear(),
            Event::Text(text) => block += text,
            Event::End(TagEnd::CodeBlock) if block.contains("\nformat = ") => {
                file = Some(Setup { text: Some(block.clone()), ..Setup::default() })
            }
            Event::End(TagEnd::CodeBlock) => {
                for line in block.lines() {
                    let Some(found) = opening(line, file.as_ref()) else { continue };
                    after += &button(&found);
                    file = found.setup.text.is_some().then_some(found.setup).or(file);
                }
            }
            Event::Code(command) => after = opening(command, None).map(|found| button(&found)).unwrap_or_default(),
            _ => {}
        }
        events.extend([event, Event::Html(CowStr::from(after))]);
    }
    let mut page = String::new();
    html::push_html(&mut page, events.into_iter());
    page
}

pub fn all() -> Value {
    let lesson = |text: &&str| json!({ "title": text.lines().next().map(|line| line.trim_start_matches("# ")), "html": page(text) });
    LESSONS.iter().map(lesson).collect()
}
