//! An entity's generics and ports, and giving its generics values.

use super::outline::Edit;
use crate::error::{Result, bail};
use crate::import::frontend::tokens::{Token, after_parentheses, text_at};
use crate::text::{joined, quoted, suggestion, whole_number};
use std::ops::Range;

/// One item of a generic or port list, such as `a, b : in unsigned(7 downto 0) := x"00"`.
struct Declaration {
    names: Vec<String>,
    /// In lower case, and without its package.
    type_mark: String,
    /// What stands between the colon and the default, on one line.
    subtype: String,
    /// From the `:=` on, on one line.
    default: String,
    span: Range<usize>,
    line_breaks: usize,
}

pub struct Entity {
    /// As it is written.
    pub name: String,
    pub file: usize,
    /// Each name and type mark.
    pub ports: Vec<(String, String)>,
    generics: Vec<Declaration>,
}

fn is_any(token: &Token, words: &[&str]) -> bool {
    words.iter().any(|word| token.text.eq_ignore_ascii_case(word))
}

/// The tokens as they are spaced, but without comments and line breaks.
fn on_one_line(tokens: &[Token]) -> String {
    let runs = tokens.chunk_by(|one, next| one.span().end == next.start);
    joined(runs.map(|run| joined(run.iter().map(|token| token.text), "")), " ")
}

impl Declaration {
    fn read(tokens: &[Token], text: &str) -> Option<Declaration> {
        let colon = tokens.iter().position(|token| token.text == ":")?;
        let is_name = |token: &&Token| token.is_name() && !is_any(token, &["signal", "constant"]);
        let rest = &tokens[colon + 1..];
        let (subtype, default) = rest.split_at(rest.iter().position(|token| token.text == ":").unwrap_or(rest.len()));
        let before_constraint = subtype.iter().take_while(|token| !is_any(token, &["(", "range"]));
        let span = tokens.first()?.start..tokens.last()?.span().end;
        Some(Declaration {
            names: tokens[..colon].iter().filter(is_name).map(|token| token.text.into()).collect(),
            type_mark: before_constraint.last()?.text.to_lowercase(),
            subtype: on_one_line(subtype),
            default: on_one_line(default),
            line_breaks: text[span.clone()].matches('\n').count(),
            span,
        })
    }

    /// A value from the command line as VHDL writes it. A shell will have taken any quotes off.
    fn literal(&self, value: &str) -> Result<String> {
        if value.is_empty() || value.contains(|c: char| c.is_control() || c == ';') || value.contains("--") {
            bail!("the value {} is not a VHDL literal", quoted(value));
        }
        let mark = self.type_mark.as_str();
        let is_vector = mark.ends_with("_vector") || mark.ends_with("signed");
        let hex_digits = value.strip_prefix("0x").or(value.strip_prefix('x'));
        let binary_digits = value.strip_prefix("0b").unwrap_or(value);
        Ok(match (whole_number(value), hex_digits) {
            _ if value.contains(['"', '\'']) => value.into(),
            _ if mark == "string" => format!("\"{value}\""),
            _ if ["std_logic", "std_ulogic", "bit", "character"].contains(&mark) => format!("'{value}'"),
            (Some(number @ 0..=1), _) if mark == "boolean" => (number == 1).to_string(),
            (_, Some(digits)) if is_vector => format!("x\"{digits}\""),
            _ if is_vector && binary_digits.chars().all(|c| "01".contains(c)) => format!("\"{binary_digits}\""),
            (Some(number), _) => number.to_string(),
            _ => value.into(),
        })
    }
}

/// The list that starts at `*place` with `keyword`, if one does. `*place` is moved past it.
fn list(tokens: &[Token], place: &mut usize, keyword: &str, text: &str) -> Vec<Declaration> {
    if !text_at(tokens, *place).eq_ignore_ascii_case(keyword) {
        return vec![];
    }
    let end = after_parentheses(tokens, *place + 1);
    let inside = tokens.get(*place + 2..end - 1).unwrap_or_default();
    *place = end + 1;
    inside.split(|token| token.text == ";").filter_map(|item| Declaration::read(item, text)).collect()
}

impl Entity {
    /// `tokens` start at its name.
    pub fn read(tokens: &[Token], text: &str, file: usize) -> Entity {
        let mut place = 2;
        let generics = list(tokens, &mut place, "generic", text);
        let mut ports = Vec::new();
        for declaration in list(tokens, &mut place, "port", text) {
            ports.extend(declaration.names.into_iter().map(|name| (name, declaration.type_mark.clone())));
        }
        Entity { name: tokens[0].text.into(), file, ports, generics }
    }

    /// Each generic's name as the entity has it, and its value as a literal.
    pub fn literals(&self, given: &[(String, String)]) -> Result<Vec<(String, String)>> {
        let all = || self.generics.iter().flat_map(|generic| generic.names.iter().map(move |name| (name, generic)));
        let mut literals = Vec::new();
        for (wanted, value) in given {
            let Some((name, generic)) = all().find(|(name, _)| name.eq_ignore_ascii_case(wanted)) else {
                let hint = suggestion(wanted, all().map(|(name, _)| name));
                bail!("the entity {} has no generic {}{hint}", quoted(&self.name), quoted(wanted));
            };
            literals.retain(|(earlier, _)| earlier != name);
            literals.push((name.clone(), generic.literal(value)?));
        }
        Ok(literals)
    }

    /// Makes the literals the generics' defaults. GHDL's own `-g` silently pads or cuts a vector of the wrong length.
    pub fn with_defaults(&self, literals: &[(String, String)]) -> Vec<Edit> {
        let literal = |name: &String| literals.iter().find(|(given, _)| given == name).map(|(_, literal)| literal);
        let mut edits = Vec::new();
        for generic in self.generics.iter().filter(|generic| generic.names.iter().any(|name| literal(name).is_some())) {
            let declare = |name: &String| {
                let default = literal(name).map_or(generic.default.clone(), |literal| format!(":= {literal}"));
                format!("{name} : {} {default}", generic.subtype)
            };
            let text = joined(generic.names.iter().map(declare), "; ") + &"\n".repeat(generic.line_breaks);
            edits.push((generic.span.clone(), text));
        }
        edits
    }
}
