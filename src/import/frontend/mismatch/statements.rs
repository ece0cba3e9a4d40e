//! Verilog's procedural statements: where one ends, and what it writes and reads.

use super::words::{Word, after_brackets, after_nested, find, outside_brackets, text_at, text_before};
use std::collections::{HashMap, HashSet};

pub const CASES: [&str; 3] = ["case", "casez", "casex"];
const BLOCKING: [&str; 10] = ["=", "^=", "|=", "&=", "+=", "-=", "<<=", ">>=", "<<<=", ">>>="];
const TYPES: [&str; 9] = ["input", "output", "inout", "reg", "logic", "bit", "integer", "int", "byte"];
/// The keywords that a name can follow without being declared.
const BEFORE_USE: [&str; 9] = ["begin", "end", "else", "endcase", "default", "return", "do", "or", "inside"];

/// The place after the statement that starts at `place`.
pub fn statement_end(words: &[Word], mut place: usize) -> usize {
    let mut open_ifs = 0;
    while place < words.len() {
        let keyword = words[place].text;
        place = match keyword {
            "if" | "for" | "foreach" | "while" | "repeat" | "@" | "#" => {
                open_ifs += usize::from(keyword == "if");
                place = after_brackets(words, place + 1);
                continue;
            }
            "unique" | "unique0" | "priority" | "forever" => {
                place += 1;
                continue;
            }
            "begin" => after_nested(words, place, &["begin"], &["end"]),
            _ if CASES.contains(&keyword) => after_nested(words, place, &CASES, &["endcase"]),
            _ => find(words, place, &[";"]) + 1,
        };
        if keyword == "begin" && text_at(words, place) == ":" {
            place += 2;
        }
        if open_ifs == 0 || text_at(words, place) != "else" {
            break;
        }
        open_ifs -= 1;
        place += 1;
    }
    place.min(words.len())
}

/// Leaves out attributes, and statements that only a simulator acts on. An `if` that assigns nothing only prints.
pub fn synthesised<'a>(words: &[Word<'a>]) -> Vec<Word<'a>> {
    let assigns = |start: usize, end: usize| {
        let acts = |word: &Word| BLOCKING.contains(&word.text) || ["<=", "return", "break", "."].contains(&word.text);
        words[start.min(end)..end].iter().any(acts)
    };
    let mut kept = Vec::new();
    let mut place = 0;
    while let Some(&word) = words.get(place) {
        if [0, 1].map(|step| text_at(words, place + step)) == ["(", "*"] && text_at(words, place + 2) != ")" {
            place = after_brackets(words, place);
            continue;
        }
        let end = match word.text {
            "initial" | "final" => statement_end(words, place + 1),
            "assert" | "assume" | "cover" | "$display" | "$write" | "$strobe" | "$error" | "$warning" | "$info" => {
                statement_end(words, place)
            }
            // The first branch is tried alone, to spare a walk down each long chain of `else if`.
            "if" if !assigns(place, statement_end(words, after_brackets(words, place + 1)))
                && !assigns(place, statement_end(words, place)) =>
            {
                statement_end(words, place)
            }
            _ => place,
        };
        kept.push(if end > place { Word { text: ";", ..word } } else { word });
        place = end.max(place + 1);
    }
    kept
}

pub struct Assignment {
    /// The place of the name that is assigned.
    pub target: usize,
    pub is_blocking: bool,
}

/// Those that are statements, and so not those of a loop's header.
pub fn assignments(words: &[Word]) -> Vec<Assignment> {
    let mut found = Vec::new();
    let mut is_in_value = false;
    for place in outside_brackets(words) {
        let is_blocking = BLOCKING.contains(&words[place].text);
        if !is_in_value && (is_blocking || words[place].text == "<=") {
            found.extend(targets(words, place).into_iter().map(|target| Assignment { target, is_blocking }));
            is_in_value = true;
        }
        is_in_value &= words[place].text != ";";
    }
    found
}

/// The places of `a` and `b` in `{a[i], b.field} =`.
fn targets(words: &[Word], operator: usize) -> Vec<usize> {
    let mut found = Vec::new();
    let mut indices = 0;
    let mut braces = 0;
    for place in (0..operator).rev() {
        match words[place].text {
            ";" => break,
            "]" => indices += 1,
            "[" => indices -= 1,
            _ if indices > 0 => {}
            "}" => braces += 1,
            "{" if braces <= 1 => break,
            "{" => braces -= 1,
            _ if words[place].is_name() && text_before(words, place) != "." => {
                found.push(place);
                if braces == 0 {
                    break;
                }
            }
            _ => {}
        }
    }
    found
}

/// The places of the names whose values come from outside: not declared here, and not just assigned.
pub fn reads(words: &[Word]) -> Vec<usize> {
    let assignments = assignments(words);
    let mut found = Vec::new();
    let mut own: HashSet<&str> = HashSet::new();
    // `q <= q` only holds a latch's value.
    let mut held: HashSet<&str> = HashSet::new();
    let mut is_declaring = false;
    let targets: HashMap<usize, bool> =
        assignments.iter().map(|assignment| (assignment.target, assignment.is_blocking)).collect();
    for (place, word) in words.iter().enumerate() {
        let before = text_before(words, place);
        let after = text_at(words, place + 1);
        if word.text == ";" {
            is_declaring = false;
            held.clear();
        }
        // `begin : name` and `#DELAY` are neither types nor signals.
        let is_label = before == "#" || (before == ":" && ["begin", "end"].contains(&text_before(words, place - 1)));
        if !word.is_name() || is_label || before == "." {
            continue;
        }
        let is_own_type = !BEFORE_USE.contains(&word.text)
            && words.get(place + 1).is_some_and(|next| next.is_name() && next.text != "inside" && next.text != "if")
            && !CASES.contains(&after);
        is_declaring |= is_own_type || (TYPES.contains(&word.text) && !after.starts_with('\''));
        match targets.get(&place) {
            Some(false) => _ = held.insert(word.text),
            target if target.is_some() || is_declaring || after == "=" => _ = own.insert(word.text),
            _ if own.contains(word.text) || held.contains(word.text) => {}
            _ => found.push(place),
        }
    }
    found
}
