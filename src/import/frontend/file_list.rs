//! `-f`: lists of files and options, as Verilog simulators take them.

use super::{LARGEST_FILE, Sources};
use crate::data::files::{read_text, shown};
use crate::error::{Result, bail, error};
use crate::text::quoted;
use std::path::{Path, PathBuf};

const DEEPEST_LIST: usize = 16;

/// `NAME=TEXT`, or `NAME` for 1.
pub fn definition(text: &str) -> (String, String) {
    let (name, value) = text.split_once('=').unwrap_or((text, "1"));
    (name.into(), value.into())
}

/// Adds what the list gives.
pub fn add(list: &Path, sources: &mut Sources) -> Result<()> {
    add_nested(list, sources, 0)
}

fn add_nested(list: &Path, sources: &mut Sources, depth: usize) -> Result<()> {
    if depth > DEEPEST_LIST {
        bail!("{} names itself, or lists are nested past the limit of {DEEPEST_LIST}", shown(list));
    }
    let in_list = |error: crate::Error| error.within(shown(list));
    let mut words = words_of(&read_text(list, LARGEST_FILE)?).map_err(in_list)?.into_iter();
    // Tools disagree on whether a path starts from the working folder or the list's, so both are tried.
    let locate = |path: &str| {
        let beside = list.parent().unwrap_or(Path::new("")).join(path);
        if !Path::new(path).exists() && beside.exists() { beside } else { PathBuf::from(path) }
    };
    while let Some(word) = words.next() {
        let mut operand = || words.next().ok_or_else(|| in_list(error!("{} needs a word after it", quoted(&word))));
        let parts = |list: &str| list.split('+').filter(|part| !part.is_empty()).map(String::from).collect::<Vec<_>>();
        match word.as_str() {
            "-f" | "-F" => add_nested(&locate(&operand()?), sources, depth + 1)?,
            "-v" => sources.files.push(locate(&operand()?)),
            "-I" | "-incdir" => sources.include_folders.push(locate(&operand()?)),
            "-D" | "-define" => sources.defines.push(definition(&operand()?)),
            "-top" | "--top" | "--top-module" => _ = sources.top.get_or_insert(operand()?),
            "-sv" | "-sverilog" | "+v2k" => {}
            _ if word.starts_with("+libext+") || word.starts_with("-timescale=") => {}
            _ if word.starts_with("+incdir+") => {
                sources.include_folders.extend(parts(&word["+incdir+".len()..]).iter().map(|folder| locate(folder)));
            }
            _ if word.starts_with("+define+") => {
                sources.defines.extend(parts(&word["+define+".len()..]).iter().map(|text| definition(text)));
            }
            _ if word.starts_with("-I") => sources.include_folders.push(locate(&word[2..])),
            _ if word.starts_with("-D") => sources.defines.push(definition(&word[2..])),
            _ if word.starts_with(['-', '+']) => {
                let known = "files, +incdir+, +define+, -I, -D, -v, -top and -f";
                return Err(in_list(error!("the option {} is not known; a list may have {known}", quoted(&word))));
            }
            _ => sources.files.push(locate(&word)),
        }
    }
    Ok(())
}

/// Without comments, and with `$NAME`, `${NAME}` and `$(NAME)` taken from the environment.
fn words_of(text: &str) -> Result<Vec<String>> {
    let mut words = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let after = |end: &str| rest.split_once(end).map_or("", |(_, after)| after);
        rest = if rest.starts_with("//") || rest.starts_with('#') {
            after("\n")
        } else if rest.starts_with("/*") {
            after("*/")
        } else {
            let mut is_quoted = false;
            let ends_word = |c: char| {
                is_quoted ^= c == '"';
                c.is_whitespace() && !is_quoted
            };
            let (word, after) = rest.split_at(rest.find(ends_word).unwrap_or(rest.len()));
            words.push(expanded(word.strip_prefix('"').and_then(|word| word.strip_suffix('"')).unwrap_or(word))?);
            after
        }
        .trim_start();
    }
    Ok(words)
}

fn expanded(word: &str) -> Result<String> {
    let Some((before, after)) = word.split_once('$') else { return Ok(word.into()) };
    let (name, rest) = match after.strip_prefix(['{', '(']) {
        Some(inside) => inside.split_once(['}', ')']).unwrap_or((inside, "")),
        None => after.split_at(after.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(after.len())),
    };
    let Ok(value) = std::env::var(name) else { bail!("the environment has no variable {}", quoted(name)) };
    Ok(format!("{before}{value}{}", expanded(rest)?))
}
