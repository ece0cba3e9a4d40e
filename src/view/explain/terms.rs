//! Field elements within a line of text. Each is marked with the net that carries it and with its other spellings, so
//! that a page can light up the one and show the others. The marks are characters that no line has otherwise.

use crate::algebra::notation::{Notation, element_text};
use crate::algebra::{Field, Symbol};
use crate::netlist::Net;

const OPENS: char = '\u{e000}';
const PARTS: char = '\u{e001}';
const CLOSES: char = '\u{e002}';

pub struct Span<'a> {
    pub text: &'a str,
    /// The index of the net that carries it.
    pub net: Option<usize>,
    /// Empty for what is no element.
    pub spellings: &'a str,
}

/// `13 = α^13 = α^3+α^2+1, bits 1101`.
pub fn spellings(field: &Field, symbol: Symbol) -> String {
    let mut forms = [Notation::Integer, Notation::Power, Notation::Polynomial]
        .map(|notation| element_text(field, symbol, notation))
        .to_vec();
    if field.degree() == 1 {
        forms.pop();
    }
    forms.dedup();
    format!("{} in {field}, bits {symbol:01$b}", forms.join(" = "), field.bits() as usize)
}

pub fn marked(net: Option<Net>, field: &Field, symbol: Symbol, text: &str) -> String {
    let net = net.map_or(String::new(), |net| net.index().to_string());
    format!("{OPENS}{net}{PARTS}{}{PARTS}{text}{CLOSES}", spellings(field, symbol))
}

pub fn spans(line: &str) -> impl Iterator<Item = Span<'_>> {
    line.split([OPENS, CLOSES]).filter(|piece| !piece.is_empty()).map(|piece| {
        match piece.split(PARTS).collect::<Vec<_>>()[..] {
            [net, spellings, text] => Span { text, net: net.parse().ok(), spellings },
            _ => Span { text: piece, net: None, spellings: "" },
        }
    })
}

pub fn unmarked(line: &str) -> String {
    spans(line).map(|span| span.text).collect()
}
