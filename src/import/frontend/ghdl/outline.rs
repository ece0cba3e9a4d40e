//! What must be known of VHDL's text before GHDL reads it: its units, their order, and its libraries.

use super::entity::Entity;
use crate::import::frontend::tokens::{self, Token};
use crate::import::frontend::top::Unit;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;
use std::path::PathBuf;

/// A span of a file, and what is to stand there instead.
pub type Edit = (Range<usize>, String);

/// Names are in lower case.
#[derive(Default)]
pub struct Outline {
    pub units: Vec<Unit>,
    pub entities: BTreeMap<String, Entity>,
    /// The names other than `work` by which the files refer to one another.
    pub libraries: Vec<String>,
    pub reads_files: bool,
    /// Those of the names `ext` and `sxt` that the design declares for itself.
    own_extensions: HashSet<String>,
    /// The file that declares each entity, package and context.
    homes: HashMap<String, usize>,
    /// For each file, the units that must be analysed before it.
    needs: Vec<HashSet<String>>,
}

fn lower_case(tokens: &[Token]) -> Vec<String> {
    tokens.iter().map(|token| token.text.to_lowercase()).collect()
}

impl Outline {
    pub fn of(files: &[PathBuf], texts: &[String]) -> Outline {
        let mut outline = Outline::default();
        let mut mentions: HashMap<String, HashSet<String>> = HashMap::new();
        let mut declared_libraries = HashSet::new();
        let mut selections = HashSet::new();
        for (file, text) in texts.iter().enumerate() {
            let tokens = tokens::of_vhdl(text);
            let words = lower_case(&tokens);
            let words: Vec<&str> = words.iter().map(String::as_str).collect();
            let mut needs = HashSet::new();
            let mut architecture_of = "";
            for place in 0..words.len() {
                match words[place..] {
                    [kind @ ("entity" | "package" | "context"), name, "is", ..] => {
                        outline.homes.insert(name.into(), file);
                        if kind == "entity" {
                            outline.entities.insert(name.into(), Entity::read(&tokens[place + 1..], text, file));
                        }
                    }
                    ["architecture" | "configuration", _, "of", name, ..] | ["package", "body", name, "is", ..] => {
                        architecture_of = name;
                        needs.insert(name.to_string());
                    }
                    ["entity", _, ".", name, ..]
                    | [":", "component" | "entity", name, ..]
                    | [":", name, "generic" | "port", "map", ..] => {
                        mentions.entry(architecture_of.into()).or_default().insert(name.into());
                    }
                    ["library", ..] => {
                        let names = words[place + 1..].iter().take_while(|&&word| word != ";");
                        declared_libraries.extend(names.map(|name| name.to_string()));
                    }
                    [prefix, ".", name, ..] => _ = selections.insert((file, prefix.to_string(), name.to_string())),
                    ["function" | "procedure" | "alias" | "type" | "subtype", name @ ("ext" | "sxt"), ..]
                    | [name @ ("ext" | "sxt"), ":" | ",", ..] => _ = outline.own_extensions.insert(name.into()),
                    ["file", ..] => outline.reads_files = true,
                    _ => {}
                }
            }
            outline.needs.push(needs);
        }
        for (file, prefix, name) in selections {
            let is_own_library = declared_libraries.contains(&prefix) && !["ieee", "std", "work"].contains(&&*prefix);
            if outline.homes.contains_key(&name) && (is_own_library || prefix == "work") {
                outline.needs[file].insert(name);
                if is_own_library && !outline.libraries.contains(&prefix) {
                    outline.libraries.push(prefix);
                }
            }
        }
        outline.libraries.sort();
        for (name, entity) in &outline.entities {
            outline.units.push(Unit {
                name: name.clone(),
                has_ports: !entity.ports.is_empty(),
                mentions: mentions.remove(name).unwrap_or_default(),
                file: files[entity.file].clone(),
            });
        }
        outline
    }

    /// The files' numbers, each after those that it needs.
    pub fn analysis_order(&self) -> Vec<usize> {
        let mut order = Vec::new();
        let mut waiting: Vec<usize> = (0..self.needs.len()).collect();
        while !waiting.is_empty() {
            let is_ready = |file: &usize| {
                let mut homes = self.needs[*file].iter().filter_map(|name| self.homes.get(name));
                homes.all(|home| home == file || !waiting.contains(home))
            };
            let next = waiting.iter().position(is_ready).unwrap_or(0);
            order.push(waiting.remove(next));
        }
        order
    }

    /// Puts the package in `synopsys.vhd` in place of the functions that GHDL 2.0 cannot synthesise.
    pub fn stand_ins(&self, text: &str) -> Vec<Edit> {
        let tokens = tokens::of_vhdl(text);
        let words = lower_case(&tokens);
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let has_arith = words.contains(&"std_logic_arith");
        let mut edits = Vec::new();
        for place in 0..words.len() {
            let (last, replacement) = match words[place..] {
                ["ieee", ".", "std_logic_misc", ..] => (place + 2, "work.lfsrsim_reductions".into()),
                ["ieee", ".", "std_logic_arith", ".", name @ ("ext" | "sxt"), "(", ..] => {
                    (place + 4, format!("work.lfsrsim_extensions.{name}"))
                }
                [name @ ("ext" | "sxt"), "(", ..] if has_arith && !self.own_extensions.contains(name) => {
                    (place, format!("work.lfsrsim_extensions.{name}"))
                }
                _ => continue,
            };
            if place > 0 && words[place - 1] == "." {
                continue;
            }
            // Lines must keep their numbers.
            let span = tokens[place].start..tokens[last].span().end;
            let line_breaks = "\n".repeat(text[span.clone()].matches('\n').count());
            edits.push((span, replacement + &line_breaks));
        }
        edits
    }

    /// The text after `edits`, with `work` for each of the design's own libraries, since all files go into that one.
    pub fn rewritten(&self, text: &str, mut edits: Vec<Edit>) -> String {
        let tokens = tokens::of_vhdl(text);
        let words = lower_case(&tokens);
        let mut is_in_library_clause = false;
        for (place, word) in words.iter().enumerate() {
            is_in_library_clause = word == "library" || (is_in_library_clause && word != ";");
            let selects_unit = matches!(&words[place + 1..], [dot, name, ..]
                if dot == "." && (name == "all" || self.homes.contains_key(name)));
            let follows_dot = place > 0 && words[place - 1] == ".";
            if self.libraries.contains(word) && (is_in_library_clause || selects_unit) && !follows_dot {
                edits.push((tokens[place].span(), "work".into()));
            }
        }
        edits.sort_by_key(|(span, _)| span.start);
        let mut rewritten = String::new();
        let mut copied_to = 0;
        for (span, replacement) in edits {
            if span.start >= copied_to {
                rewritten += &text[copied_to..span.start];
                rewritten += &replacement;
                copied_to = span.end;
            }
        }
        rewritten + &text[copied_to..]
    }
}
