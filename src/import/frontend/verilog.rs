//! What must be known of Verilog's text before a tool reads it, and the few lines that are written for the tool.

use super::tokens::{Token, after_parentheses, text_at};
use super::top::Unit;
use crate::error::{Result, bail};
use crate::text::{quoted, whole_number};
use std::collections::HashSet;
use std::path::Path;

/// The module that instantiates the user's top with their parameters.
pub const WRAPPER: &str = "lfsrsim_wrapper";

pub fn modules(tokens: &[Token], file: &Path) -> Vec<Unit> {
    let mut modules = Vec::new();
    for body in tokens.split(|token| token.text == "endmodule") {
        let is_header = |token: &Token| token.text == "module" || token.text == "macromodule";
        let Some(header) = body.iter().position(is_header) else { continue };
        let at_name = header + 1 + usize::from(["automatic", "static"].contains(&text_at(body, header + 1)));
        let Some(name) = body.get(at_name).filter(|name| name.is_name()) else { continue };
        let body = &body[at_name + 1..];
        let mut mentions = HashSet::new();
        for (place, pair) in body.windows(2).enumerate() {
            let starts_instance = pair[1].text == "#" || pair[1].text.starts_with('`') || pair[1].is_name();
            let is_label = place > 1 && body[place - 1].text == ":" && ["begin", "end"].contains(&body[place - 2].text);
            if pair[0].is_name() && starts_instance && !is_label {
                mentions.insert(unescaped(pair[0].text));
            }
        }
        modules.push(Unit { name: unescaped(name.text), has_ports: has_ports(body), mentions, file: file.into() });
    }
    modules
}

fn unescaped(name: &str) -> String {
    name.strip_prefix('\\').unwrap_or(name).into()
}

/// `header` starts after a module's name.
fn has_ports(header: &[Token]) -> bool {
    let mut place = 0;
    loop {
        match text_at(header, place) {
            "import" => place += header[place..].iter().take_while(|token| token.text != ";").count() + 1,
            "#" => place = after_parentheses(header, place + 1),
            "(" => return text_at(header, place + 1) != ")",
            ";" | "" => return false,
            _ => place += 1,
        }
    }
}

fn check_name(name: &str, what: &str) -> Result<()> {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '$';
    if !name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') || !name.chars().all(is_allowed) {
        bail!("{what} {} can only have letters, digits and _, and cannot start with a digit", quoted(name));
    }
    Ok(())
}

/// A parameter's value as Verilog writes it. A plain number is signed, as it would be in the source.
pub fn literal(value: &str) -> Result<String> {
    let (sign, magnitude) = value.strip_prefix('-').map_or(("", value), |magnitude| ("-", magnitude));
    if let Some(number) = whole_number(magnitude) {
        let is_signed = !sign.is_empty() || magnitude.bytes().all(|byte| byte.is_ascii_digit() || byte == b'_');
        return Ok(match number >> 31 {
            0 => format!("{sign}{number}"),
            _ if is_signed => format!("{sign}{}'sd{number}", (number.ilog2() + 2).next_multiple_of(32)),
            _ => format!("{}'h{number:x}", (number.ilog2() + 1).next_multiple_of(32)),
        });
    }
    let is_based = magnitude.contains('\'') && magnitude.chars().all(|c| c.is_ascii_alphanumeric() || "_'".contains(c));
    if is_based || (magnitude.starts_with(|c: char| c.is_ascii_digit()) && magnitude.parse::<f64>().is_ok()) {
        return Ok(value.into());
    }
    // A shell takes the quotes off a string, so a bare word is one too.
    let is_word = value.starts_with(|c: char| c.is_ascii_alphabetic()) && !value.contains([' ', '"']);
    match value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(text) if !text.contains(|c: char| c.is_control() || "\"\\`".contains(c)) => Ok(value.into()),
        None if is_word && value.parse::<bool>().is_err() && !value.chars().all(|c| c.is_ascii_hexdigit()) => {
            literal(&format!("\"{value}\""))
        }
        _ => bail!("the value {} is not a number, a literal such as 8'h1d, or text in double quotes", quoted(value)),
    }
}

pub fn define(name: &str, text: &str) -> Result<String> {
    check_name(name, "the macro")?;
    if text.contains(['\n', '\r']) || text.ends_with('\\') {
        bail!("the text of the macro {} must be one line", quoted(name));
    }
    Ok(format!("`define {name} {text}\n"))
}

/// Parameters are set by an instance, because Yosys's `chparam` makes them unsigned.
pub fn wrapper(top: &str, parameters: &[(String, String)]) -> Result<String> {
    check_name(top, "the module")?;
    let mut overrides = Vec::new();
    for (name, literal) in parameters {
        check_name(name, "the parameter")?;
        overrides.push(format!(".\\{name} ({literal})"));
    }
    let overrides = if overrides.is_empty() { String::new() } else { format!("#({})", overrides.join(", ")) };
    Ok(format!("module {WRAPPER}; \\{top} {overrides} top (); endmodule\n"))
}
