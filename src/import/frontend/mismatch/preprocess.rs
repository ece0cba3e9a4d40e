//! Verilog's includes, conditions and macros. What a macro gives has the line of its use.

use super::words::{Word, after_brackets, located, outside_brackets, text_at};
use crate::import::frontend::tokens;
use std::collections::HashMap;

/// A tool has accepted the text, but may have seen other macros. These bound the work on one that uses itself.
const DEEPEST_EXPANSION: usize = 100;
const MOST_EXPANDED_WORDS: usize = 1 << 24;

#[derive(Clone, Default)]
struct Macro<'a> {
    parameters: Option<Vec<&'a str>>,
    body: Vec<Word<'a>>,
}

struct Preprocessor<'a> {
    files: &'a HashMap<String, String>,
    macros: HashMap<&'a str, Macro<'a>>,
    /// For each open `ifdef`, whether this branch is taken and whether any has been.
    conditions: Vec<(bool, bool)>,
    expanded_words: usize,
    output: Vec<Word<'a>>,
}

/// `files` has the text of each by its name.
pub fn words_of<'a>(main: &str, files: &'a HashMap<String, String>) -> Vec<Word<'a>> {
    let macros = HashMap::from([("SYNTHESIS", Macro::default())]);
    let mut preprocessor = Preprocessor { files, macros, conditions: vec![], expanded_words: 0, output: vec![] };
    preprocessor.include(main, 0);
    preprocessor.output
}

/// The items of the list in the parentheses at `open`.
fn items<'a, 'b>(words: &'b [Word<'a>], open: usize) -> Vec<&'b [Word<'a>]> {
    let inside = words.get(open + 1..after_brackets(words, open) - 1).unwrap_or_default();
    let mut items = Vec::new();
    let mut start = 0;
    for comma in outside_brackets(inside).filter(|&place| inside[place].text == ",").chain([inside.len()]) {
        items.push(&inside[start..comma]);
        start = comma + 1;
    }
    items
}

impl<'a> Preprocessor<'a> {
    fn include(&mut self, name: &str, depth: usize) {
        if let Some((name, text)) = self.files.get_key_value(name.trim_matches('"').trim_start_matches("../")) {
            self.expand(&located(name, text, &tokens::of_verilog(text)), depth);
        }
    }

    fn expand(&mut self, words: &[Word<'a>], depth: usize) {
        self.expanded_words += words.len();
        if depth > DEEPEST_EXPANSION || self.expanded_words > MOST_EXPANDED_WORDS {
            return;
        }
        let mut place = 0;
        while let Some(&word) = words.get(place) {
            place += 1;
            let is_active = self.conditions.iter().all(|&(is_taken, _)| is_taken);
            let Some(directive) = word.text.strip_prefix('`') else {
                self.output.extend(is_active.then_some(word));
                continue;
            };
            let argument = text_at(words, place);
            match directive {
                "ifdef" | "ifndef" | "elsif" | "else" => {
                    let was_taken = directive.starts_with("els") && self.conditions.pop().is_some_and(|(_, any)| any);
                    let holds = directive == "else" || self.macros.contains_key(argument) != (directive == "ifndef");
                    self.conditions.push((holds && !was_taken, holds || was_taken));
                    place += usize::from(directive != "else");
                }
                "endif" => _ = self.conditions.pop(),
                _ if !is_active => {}
                "define" => place += self.define(&words[place..]),
                "undef" => {
                    self.macros.remove(argument);
                    place += 1;
                }
                "include" => {
                    self.include(argument, depth + 1);
                    place += 1;
                }
                "default_nettype" => place += 1,
                name => place += self.use_macro(name, word, &words[place..], depth),
            }
        }
    }

    /// `words` start at the macro's name. Returns how many of them the definition has.
    fn define(&mut self, words: &[Word<'a>]) -> usize {
        let continues = |one: &Word, next: &Word| one.line == next.line || one.text == "\\";
        let Some(words) = words.chunk_by(continues).next() else { return 0 };
        let has_parameters = words.get(1).is_some_and(|word| word.text == "(" && word.is_attached);
        let parameters = has_parameters.then(|| items(words, 1).iter().map(|item| text_at(item, 0)).collect());
        let body = &words[if has_parameters { after_brackets(words, 1) } else { 1 }..];
        let body = body.iter().filter(|word| word.text != "\\").copied().collect();
        self.macros.insert(words[0].text, Macro { parameters, body });
        words.len()
    }

    /// Returns how many of the words that follow it are its arguments.
    fn use_macro(&mut self, name: &str, used: Word<'a>, following: &[Word<'a>], depth: usize) -> usize {
        let Some(Macro { parameters, body }) = self.macros.get(name).cloned() else { return 0 };
        let parameters = parameters.filter(|_| text_at(following, 0) == "(");
        let arguments = if parameters.is_some() { items(following, 0) } else { vec![] };
        let mut text = Vec::new();
        for word in body {
            match parameters.iter().flatten().position(|&parameter| parameter == word.text) {
                Some(index) => text.extend_from_slice(arguments.get(index).copied().unwrap_or_default()),
                None => text.push(word),
            }
        }
        let text: Vec<Word> = text.into_iter().map(|word| Word { file: used.file, line: used.line, ..word }).collect();
        self.expand(&text, depth + 1);
        if parameters.is_some() { after_brackets(following, 0) } else { 0 }
    }
}
