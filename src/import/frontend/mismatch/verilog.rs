//! Verilog's mismatches: incomplete sensitivity lists, races between clocked blocks, and comparisons with x or z.

use super::sensitivity::{Reference, incomplete};
use super::statements::{CASES, assignments, reads, statement_end, synthesised};
use super::words::{Word, after_brackets, find, has_any_line, line_ranges, outside_brackets, text_at, text_before};
use super::{Mismatch, UNKNOWN_COMPARED, preprocess, sentences};
use crate::error::Result;
use crate::import::cells::{Declared, Design, SourceLine};
use crate::import::frontend::staging::Scratch;
use crate::text::quoted;
use std::collections::{BTreeMap, HashMap, HashSet};

/// An always block, a continuous assignment or a function.
struct Item<'a> {
    words: &'a [Word<'a>],
    /// A generate block may have left it out, or nothing may call it.
    is_optional: bool,
    is_in_loop: bool,
}

/// `main` is the file that includes all the others.
pub fn in_verilog(scratch: &Scratch, main: &str, design: &Design) -> Result<Vec<String>> {
    let names = scratch.copies().chain([main]);
    let files = names.map(|name| Ok((name.to_string(), scratch.read(name)?))).collect::<Result<_>>()?;
    let words = synthesised(&preprocess::words_of(main, &files));
    let logic = design.lines_with_logic();
    let mut declared: BTreeMap<SourceLine, Vec<Declared>> = BTreeMap::new();
    for signal in design.declared() {
        if let Some(line) = signal.line.clone() {
            declared.entry(line).or_default().push(signal);
        }
    }
    let mut found = Vec::new();
    let mut elaborated = Vec::new();
    for module in words.split(|word| word.text == "endmodule") {
        let module = &module[find(module, 0, &["module", "macromodule"])..];
        // An include may serve other modules too, so only the header's file shows that this one is used.
        let mut own_lines = line_ranges(module).filter(|range| range.start().file == module[0].file);
        if own_lines.all(|range| declared.range(range).next().is_none()) {
            continue;
        }
        let signals = line_ranges(module).flat_map(|range| declared.range(range)).flat_map(|(_, signals)| signals);
        let widths = signals.filter(|signal| !signal.is_constant).map(|signal| (&*signal.name, signal.width)).collect();
        let mut items = items(module);
        let functions = items.iter().filter_map(function_reads).collect();
        items.retain(|item| !item.is_optional || has_any_line(item.words, &logic));
        let unknowns = unknown_parameters(module);
        for item in &items {
            found.extend(incomplete_list(item.words, &widths, &functions));
            found.extend(unknown_comparisons(item.words, &unknowns));
        }
        elaborated.extend(items);
    }
    found.extend(races(&elaborated, design, scratch));
    Ok(sentences(found, scratch))
}

fn items<'a>(module: &'a [Word<'a>]) -> Vec<Item<'a>> {
    let mut items = Vec::new();
    // For each open generate block, whether it is a loop's.
    let mut blocks: Vec<bool> = Vec::new();
    let mut follows_for = false;
    let mut place = 0;
    while let Some(word) = module.get(place) {
        let end = match word.text {
            "always" | "always_ff" | "always_comb" | "always_latch" => statement_end(module, place + 1),
            "assign" | "wire" => statement_end(module, place),
            "function" | "task" => find(module, place, &["endfunction", "endtask"]),
            keyword => {
                match keyword {
                    "for" => follows_for = true,
                    "begin" => blocks.push(std::mem::take(&mut follows_for)),
                    "end" => _ = blocks.pop(),
                    ";" => follows_for = false,
                    _ => {}
                }
                place = after_brackets(module, place);
                continue;
            }
        };
        let is_called = word.text == "function" || word.text == "task";
        items.push(Item {
            words: &module[place..end],
            is_optional: is_called || !blocks.is_empty() || [")", "else", ":"].contains(&text_before(module, place)),
            is_in_loop: std::mem::take(&mut follows_for) || blocks.contains(&true),
        });
        place = end;
    }
    items
}

/// A function's name, and what it reads other than its arguments.
fn function_reads<'a>(item: &Item<'a>) -> Option<(&'a str, Vec<&'a str>)> {
    let words = item.words;
    let name_end = outside_brackets(words).find(|&place| ["(", ";"].contains(&words[place].text))?;
    let names = || reads(words).into_iter().map(|place| words[place].text).collect();
    (words[0].text == "function").then(|| (text_before(words, name_end), names()))
}

/// `@*` and `assign` wait on what they name themselves, and so not on what a function reads for them.
fn incomplete_list(
    item: &[Word],
    widths: &HashMap<&str, usize>,
    functions: &HashMap<&str, Vec<&str>>,
) -> Option<Mismatch> {
    let (list, body) = match [item[0].text, text_at(item, 1)] {
        ["always", "@"] => item[2..].split_at(after_brackets(item, 2) - 2),
        ["assign" | "wire", _] => (&[][..], &item[find(item, 0, &["="])..]),
        _ => return None,
    };
    if find(list, 0, &["posedge", "negedge", "edge"]) < list.len() {
        return None;
    }
    let is_implicit = !list.iter().any(Word::is_name);
    let list: Vec<Reference> =
        (0..list.len()).filter(|&place| list[place].is_name()).map(|place| Reference::at(list, place)).collect();
    let mut missing = Vec::new();
    for place in reads(body) {
        let read = Reference::at(body, place);
        if !is_implicit && widths.get(read.name).is_some_and(|&width| !read.is_in(&list, width)) {
            missing.push(read.name);
        }
        let hidden = functions.get(read.name).into_iter().flatten().filter(|name| widths.contains_key(*name));
        let is_named =
            |name: &str| list.iter().any(|entry| entry.name == name) || body.iter().any(|word| word.text == name);
        missing.extend(hidden.filter(|name| !is_named(name)));
    }
    match missing.first() {
        Some(name) if is_implicit => {
            let what = format!(
                "a function reads {} here without taking it as an argument, so simulation misses its changes",
                quoted(name)
            );
            Some((item[0].source_line(), what))
        }
        _ => incomplete(&item[0], missing),
    }
}

/// Whether it is a literal with any of these digits.
fn has_digit(word: &Word, digits: &str) -> bool {
    let is_digit = |c: char| c.is_ascii_hexdigit() || "sSoOhHxzXZ?_ \t".contains(c);
    word.text.strip_prefix('\'').is_some_and(|rest| rest.chars().all(is_digit) && rest.contains(|c| digits.contains(c)))
}

const UNKNOWN_DIGITS: &str = "xXzZ?";

/// The place after a literal's size, if one is at `place`.
fn after_size(words: &[Word], place: usize) -> usize {
    place + usize::from(text_at(words, place + 1).starts_with('\''))
}

/// Those whose value is a literal with an x or a z.
fn unknown_parameters<'a>(module: &[Word<'a>]) -> HashMap<&'a str, Word<'a>> {
    let mut found = HashMap::new();
    let mut is_in_declaration = false;
    for (place, word) in module.iter().enumerate() {
        is_in_declaration = ["parameter", "localparam"].contains(&word.text) || (is_in_declaration && word.text != ";");
        if is_in_declaration && word.text == "=" {
            let value = module.get(after_size(module, place + 1)).filter(|value| has_digit(value, UNKNOWN_DIGITS));
            found.extend(value.map(|&value| (text_before(module, place), value)));
        }
    }
    found
}

fn unknown_comparisons(item: &[Word], parameters: &HashMap<&str, Word>) -> Vec<Mismatch> {
    let is_unknown = |word: &Word, digits: &str| has_digit(parameters.get(word.text).unwrap_or(word), digits);
    let mut found = Vec::new();
    for (place, word) in item.iter().enumerate().skip(1) {
        if ["==", "!=", "===", "!==", "<", ">", ">="].contains(&word.text) {
            let right = item.get(place + 1..after_brackets(item, after_size(item, place + 1))).unwrap_or_default();
            // In `(s ? a : 1'bx)` the x is only a value that nobody cares about.
            let right = if find(right, 0, &["?"]) < right.len() { &[] } else { right };
            if right.iter().chain([&item[place - 1]]).any(|operand| is_unknown(operand, UNKNOWN_DIGITS)) {
                found.push(word);
            }
        }
    }
    // For each open case statement, the digits that are no wildcards in its labels.
    let mut cases: Vec<&str> = Vec::new();
    let mut is_in_value = false;
    for place in outside_brackets(item) {
        let word = &item[place];
        match word.text {
            "case" if text_at(item, after_brackets(item, place + 1)) != "inside" => cases.push(UNKNOWN_DIGITS),
            "casez" => cases.push("xX"),
            keyword if CASES.contains(&keyword) => cases.push(""),
            "endcase" => _ = cases.pop(),
            "=" | "<=" | "^=" | "|=" | "&=" | "return" => is_in_value = true,
            ";" => is_in_value = false,
            _ if !is_in_value && cases.last().is_some_and(|digits| is_unknown(word, digits)) => found.push(word),
            _ => {}
        }
    }
    found.into_iter().map(|word| (word.source_line(), UNKNOWN_COMPARED.into())).collect()
}

/// A register that is assigned with `=` races with each other block that reads it on the same edge.
fn races(items: &[Item], design: &Design, scratch: &Scratch) -> Vec<Mismatch> {
    let mut blocking: HashMap<(SourceLine, &str), (&Item, SourceLine)> = HashMap::new();
    for item in items.iter().filter(|item| item.words[0].text.starts_with("always")) {
        let words = item.words;
        // After a delay that blocks, every other block has had its turn.
        let is_delay = |&place: &usize| words[place].text == "#" && text_before(words, place) != "<=";
        let first_delay = (0..words.len()).find(is_delay).unwrap_or(words.len());
        for assignment in assignments(words) {
            if assignment.is_blocking && find(words, assignment.target, &[";"]) < first_delay {
                let target = words[assignment.target];
                blocking.entry((words[0].source_line(), target.text)).or_insert((item, target.source_line()));
            }
        }
    }
    let mut found = Vec::new();
    for register in design.same_edge_fanout(|line, name| blocking.contains_key(&(line.clone(), name))) {
        let (item, assigned_at) = &blocking[&(register.line.clone(), &*register.name)];
        let own: HashSet<&str> = item.words.iter().map(|word| word.text).collect();
        let others = register.readers.iter().filter(|reader| match reader.is_memory {
            true => !own.contains(&*reader.name),
            // Each turn of a generate loop is a block of its own.
            false => !reader.is_same_block || (item.is_in_loop && reader.name == register.name),
        });
        if let Some(reader) = others.map(|reader| &reader.line).min() {
            let what = format!(
                "{} is assigned with = and read on the same clock edge by another block ({}:{}), so simulation has a \
                 race; use <=",
                quoted(&register.name),
                scratch.in_users_terms(&reader.file),
                reader.line
            );
            found.push((assigned_at.clone(), what));
        }
    }
    found
}
