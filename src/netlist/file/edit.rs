//! Changing one tap in a circuit file's text. All else stays as it was typed.

use super::Printer;
use super::load::as_typed;
use crate::algebra::Field;
use crate::algebra::notation::{constant_text, parse_element};
use crate::error::{Result, bail, error};
use crate::netlist::taps::TapSite;
use crate::netlist::{Cell, Net, Netlist};
use crate::text::plain;
use std::ops::Range;
use toml::de::DeTable;

/// `netlist` is what `text` loads as. The `factor` is an element as a user writes it, with or without a minus.
pub fn with_tap(text: &str, netlist: &Netlist, site: TapSite, factor: &str) -> Result<String> {
    let owner = match site {
        TapSite::Term { owner, .. } => owner,
        TapSite::Multiplier(net) => netlist.owner(net),
    };
    let node = &netlist[owner];
    let multiplied = if let TapSite::Multiplier(net) = site { &netlist[net] } else { node };
    let field = multiplied.ty.field().cloned().unwrap_or_else(Field::binary);
    let typed = plain(factor);
    let magnitude = typed.trim().strip_prefix(['-', '−']);
    let is_subtracted = magnitude.is_some();
    let factor = parse_element(&field, magnitude.unwrap_or(&typed).trim())?;

    let expression = match site {
        TapSite::Multiplier(net) => {
            let factor = if is_subtracted { field.neg(factor) } else { factor };
            let changed = netlist.with_cell(net, Cell::Scale(factor.into()), netlist[net].operands.clone());
            let printer = Printer::new(&changed);
            if node.is_register() {
                printer.operand(node.operands[0], node.block, true)
            } else {
                printer.definition(owner, true)
            }
        }
        TapSite::Term { source, .. } => {
            let printer = Printer::new(netlist);
            let text_of = |term: Net| match printer.operand(term, node.block, true) {
                bare if bare.contains(' ') && netlist[term].cell != Cell::Mul => format!("({bare})"),
                bare => bare,
            };
            let mut terms = netlist.defining_terms(owner);
            terms.retain(|&(term, _)| netlist.factor_in(term, source).is_none() && netlist[term].constant() != Some(0));
            let mut terms: Vec<(String, bool)> =
                terms.into_iter().map(|(term, is_subtracted)| (text_of(term), is_subtracted)).collect();
            match factor {
                0 => {}
                1 => terms.push((text_of(source), is_subtracted)),
                _ => terms.push((format!("{}*{}", constant_text(&field, factor), text_of(source)), is_subtracted)),
            }
            sum_of(&terms)
        }
    };
    let mut text = as_typed(text);
    text.replace_range(span_of(&text, netlist, owner)?, &format!("\"{expression}\""));
    Ok(text)
}

fn sum_of(terms: &[(String, bool)]) -> String {
    let signed = |(index, (term, is_subtracted)): (usize, &(String, bool))| match (index, is_subtracted) {
        (0, false) => term.clone(),
        (0, true) => format!("-{term}"),
        (_, false) => format!(" + {term}"),
        (_, true) => format!(" - {term}"),
    };
    if terms.is_empty() { "0".into() } else { terms.iter().enumerate().map(signed).collect() }
}

/// Where the text has the expression of a register or a wire, quotes included.
fn span_of(text: &str, netlist: &Netlist, net: Net) -> Result<Range<usize>> {
    let top = DeTable::parse(text).map_err(|error| error!("{}", error.message()))?;
    let find = || {
        let mut table = top.get_ref();
        for block in netlist.lineage(netlist[net].block) {
            table = table.get("blocks")?.get_ref().get(netlist[block].name.as_str())?.get_ref().as_table()?;
        }
        let entry = ["registers", "wires", "outputs"]
            .iter()
            .find_map(|kind| table.get(*kind)?.get_ref().get(netlist.local_name(net)))?;
        Some(["next", "value"].iter().find_map(|key| entry.get_ref().get(*key)).unwrap_or(entry).span())
    };
    match find() {
        Some(span) => Ok(span),
        None => bail!("`{}` has no expression of its own in the text", netlist.path(net)),
    }
}

#[test]
fn only_the_tap_changes() {
    let text = include_str!("../../../circuits/divide_gf5.toml");
    let netlist = super::load(text, "test").unwrap();
    let [r0, r1] = ["r0", "r1"].map(|name| netlist.find(name).unwrap());
    for (factor, line) in [("−2", "r0 = \"a - 2*r1\""), ("1", "r0 = \"a + r1\""), ("0", "r0 = \"a\"")] {
        let changed = with_tap(text, &netlist, TapSite::Term { owner: r0, source: r1 }, factor).unwrap();
        assert_eq!(changed, text.replace("r0 = \"a - 3*r1\"", line));
    }
    assert!(with_tap(text, &netlist, TapSite::Term { owner: r0, source: r1 }, "5").is_err());
}
