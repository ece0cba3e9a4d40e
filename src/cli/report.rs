//! Lines of a label and a fact.

use crate::error::Result;
use crate::netlist::Netlist;
use crate::text::printable;
use std::io::Write;

pub fn write_facts(out: &mut impl Write, facts: &[(&str, String)]) -> Result<()> {
    Ok(facts.iter().try_for_each(|(label, text)| writeln!(out, "{label:<10} {text}"))?)
}

pub fn write_title(out: &mut impl Write, netlist: &Netlist) -> Result<()> {
    let about = if netlist.about().is_empty() { String::new() } else { format!(": {}", printable(netlist.about())) };
    Ok(writeln!(out, "circuit    {}{about}", printable(netlist.name()))?)
}
