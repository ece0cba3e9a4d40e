//! VHDL's mismatches that its netlist does not show: incomplete sensitivity lists, and tests that GHDL takes as false.

use super::sensitivity::{Reference, incomplete};
use super::words::{Word, after_brackets, find, has_any_line, located, outside_brackets, text_at, text_before};
use super::{Mismatch, UNKNOWN_COMPARED};
use crate::error::Result;
use crate::import::cells::{Design, SourceLine};
use crate::import::frontend::staging::Scratch;
use crate::import::frontend::tokens;
use std::collections::{BTreeSet, HashMap, HashSet};

/// `logic` has the lines that became gates, and `warnings` are GHDL's.
pub fn in_vhdl(
    scratch: &Scratch,
    logic: &BTreeSet<SourceLine>,
    warnings: &str,
    design: &Design,
) -> Result<Vec<Mismatch>> {
    let texts: Vec<String> =
        scratch.copies().map(|name| Ok(scratch.read(name)?.to_lowercase())).collect::<Result<_>>()?;
    let files = scratch.copies().zip(&texts);
    let words: Vec<Word> = files.flat_map(|(name, text)| located(name, text, &tokens::of_vhdl(text))).collect();
    let varying = design.declared().into_iter().filter(|signal| !signal.is_constant);
    let varying: HashSet<String> = varying.map(|signal| signal.name.to_lowercase()).collect();

    // Each design unit, from its first word up to the next one's.
    let starts_unit = |&place: &usize| {
        matches!([words[place].text, text_at(&words, place + 2)], ["entity" | "package", "is"] | ["architecture", "of"])
    };
    let starts: Vec<usize> = (0..words.len()).filter(starts_unit).chain([words.len()]).collect();
    let units = || starts.windows(2).map(|pair| &words[pair[0]..pair[1]]);
    let entities = units().filter(|unit| unit[0].text == "entity");
    let ports: HashMap<&str, _> = entities.map(|unit| (text_at(unit, 1), port_names(unit))).collect();
    let mut found = Vec::new();
    for unit in units().filter(|unit| unit[0].text == "architecture" && has_any_line(unit, logic)) {
        found.extend(warnings.lines().filter_map(|warning| false_test(warning, unit)));
        let mut signals = declared_names(unit, &["signal"]);
        signals.extend(ports.get(text_at(unit, 3)).into_iter().flatten());
        signals.retain(|name| varying.contains(*name));
        let aliases = declared_names(unit, &["alias"]);
        let is_optional = find(unit, 0, &["generate"]) < unit.len();
        let marks: Vec<usize> = (0..unit.len()).filter(|&place| unit[place].text == "process").collect();
        for process in marks.chunks_exact(2).map(|pair| &unit[pair[0]..pair[1]]) {
            if !is_optional || has_any_line(process, logic) {
                found.extend(incomplete_list(process, &signals, &aliases));
            }
        }
    }
    Ok(found)
}

/// What a warning of GHDL's means, if it is about a test in this architecture that can never hold.
fn false_test(warning: &str, unit: &[Word]) -> Option<Mismatch> {
    let (position, message) = warning.split_once(":warning:")?;
    let at = SourceLine::parse(position.rsplit_once(':')?.0)?;
    let mut on_line = unit.iter().filter(|word| word.line == at.line && word.file == at.file);
    // A function may list all nine values of one bit, and do no harm.
    let is_pattern = |word: &Word| word.text.starts_with('"') && word.text.contains(['-', 'x']);
    let what = if message.contains("choice with meta-value") && on_line.any(is_pattern) {
        UNKNOWN_COMPARED
    } else if message.contains("operands doesn't match") && on_line.next().is_some() {
        "vectors of different lengths are compared, which are never equal in simulation but which synthesis may pad"
    } else {
        return None;
    };
    Some((at, what.into()))
}

/// The names before the colon in the declaration at the start of `words`.
fn names_before_colon<'a>(words: &[Word<'a>]) -> impl Iterator<Item = &'a str> {
    words[..find(words, 0, &[":", "is", ";"])].iter().filter(|word| word.is_name()).map(|word| word.text)
}

fn declared_names<'a>(words: &[Word<'a>], keywords: &[&str]) -> HashSet<&'a str> {
    let starts = (0..words.len()).filter(|&place| keywords.contains(&words[place].text));
    starts.flat_map(|place| names_before_colon(&words[place + 1..])).collect()
}

fn port_names<'a>(entity: &[Word<'a>]) -> Vec<&'a str> {
    let open = find(entity, 0, &["port"]) + 1;
    let list = entity.get(open..after_brackets(entity, open)).unwrap_or_default();
    list.split(|word| word.text == ";").flat_map(names_before_colon).collect()
}

/// `process` runs from its keyword to its `end`.
fn incomplete_list(process: &[Word], signals: &HashSet<&str>, aliases: &HashSet<&str>) -> Option<Mismatch> {
    let list = process.get(2..after_brackets(process, 1) - 1).filter(|_| text_at(process, 1) == "(")?;
    let entries = outside_brackets(list).filter(|&place| list[place].is_name() && text_before(list, place) != ".");
    let list: Vec<Reference> = entries.map(|place| Reference::at(list, place)).collect();
    if list.iter().any(|entry| entry.name == "all" || aliases.contains(entry.name)) {
        return None;
    }
    // Any `begin` before the last is a subprogram's.
    let (declarations, body) = process.split_at(process.iter().rposition(|word| word.text == "begin")?);
    let mut own = declared_names(declarations, &["variable", "constant", "alias"]);
    own.extend(body.windows(2).filter(|pair| pair[0].text == "for").map(|pair| pair[1].text));
    let is_missing =
        |read: &Reference| signals.contains(read.name) && !own.contains(read.name) && !read.is_in(&list, 0);
    incomplete(&process[0], unclocked_reads(&body[1..]).into_iter().filter(is_missing).map(|read| read.name).collect())
}

/// The clock, if there is a test for its edge.
fn clock_in<'a>(words: &[Word<'a>]) -> Option<Reference<'a>> {
    let edge = find(words, 0, &["rising_edge", "falling_edge"]);
    let is_event = |three: &[Word]| three[1].text == "'" && ["event", "stable"].contains(&three[2].text);
    let place = if edge + 2 < words.len() { edge + 2 } else { words.windows(3).position(is_event)? };
    Some(Reference::at(words, place))
}

/// Leaves out a record's fields, the names in `name =>` and `x"ff"`, and those of which only an attribute is taken.
fn reads<'a>(words: &[Word<'a>]) -> Vec<Reference<'a>> {
    let is_read = |&place: &usize| {
        let next = if text_at(words, place + 1) == "(" { after_brackets(words, place + 1) } else { place + 1 };
        let is_formal = [text_at(words, place + 1), text_at(words, place + 2)] == ["=", ">"];
        let is_selected = [".", "'"].contains(&text_before(words, place));
        let is_base = text_at(words, place + 1).starts_with('"');
        words[place].is_name() && !is_base && !is_selected && !is_formal && text_at(words, next) != "'"
    };
    (0..words.len()).filter(is_read).map(|place| Reference::at(words, place)).collect()
}

/// An `if` or a `case` that is open.
#[derive(Default)]
struct Branch<'a> {
    is_clocked: bool,
    /// What its conditions read. That counts only once something inside is assigned without a clock.
    conditions: Vec<Reference<'a>>,
}

/// All that can change a signal without a clock edge, and the clocks.
fn unclocked_reads<'a>(body: &[Word<'a>]) -> Vec<Reference<'a>> {
    // A clocked process may work out its variables at any time, and use them at the edge.
    let has_clock = clock_in(body).is_some();
    let mut found = Vec::new();
    let mut open: Vec<Branch> = Vec::new();
    let mut place = 0;
    while let Some(first) = body.get(place) {
        let end = match first.text {
            "if" | "elsif" => find(body, place, &["then"]),
            "case" => find(body, place, &["is"]),
            "when" => find(body, place, &[">"]),
            "for" | "while" | "loop" => find(body, place, &["loop"]),
            "else" => place,
            // A label.
            _ if text_at(body, place + 1) == ":" && text_at(body, place + 2) != "=" => place + 1,
            _ => find(body, place, &[";"]),
        };
        let clause = &body[place..end];
        place = end + 1;
        let clock = clock_in(clause);
        let is_clocked = clock.is_some() || open.iter().any(|branch| branch.is_clocked);
        found.extend(clock);
        let assigns = |mark: &str| {
            outside_brackets(clause).any(|place| [clause[place].text, text_at(clause, place + 1)] == [mark, "="])
        };
        let has_effect = if assigns(":") { !has_clock } else { assigns("<") };
        match first.text {
            "if" | "case" | "elsif" => {
                let mut branch = if first.text == "elsif" { open.pop().unwrap_or_default() } else { Branch::default() };
                branch.is_clocked = is_clocked;
                branch.conditions.extend(if is_clocked { vec![] } else { reads(clause) });
                open.push(branch);
            }
            "end" if text_at(clause, 1) != "loop" => _ = open.pop(),
            "assert" | "report" | "exit" | "next" | "while" => {}
            _ if has_effect && !is_clocked => {
                found.extend(open.iter_mut().flat_map(|branch| branch.conditions.drain(..)));
                // `q <= q` only holds a latch's value.
                found.extend(reads(clause).into_iter().filter(|read| read.name != first.text));
            }
            _ => {}
        }
    }
    found
}
