//! The package of the functions that a description calls.

use crate::text::joined;

/// Apart by blank lines, each after those that it calls.
const FUNCTIONS: &str = include_str!("functions.vhd");

pub fn source(name: &str, entities: &str) -> String {
    let mut used: Vec<(&str, &str)> = Vec::new();
    for function in FUNCTIONS.trim_end().rsplit("\n\n") {
        let heading = function.lines().find_map(|line| line.strip_suffix(" is")).unwrap_or_default();
        let call = &heading["function ".len()..=heading.find('(').unwrap_or_default()];
        if entities.contains(call) || used.iter().any(|(_, caller)| caller.contains(call)) {
            used.push((heading, function));
        }
    }
    used.reverse();
    let headings: String = used.iter().map(|(heading, _)| format!("    {heading};\n")).collect();
    let bodies = joined(used.iter().map(|(_, function)| textwrap::indent(function, "    ") + "\n"), "\n");
    format!(
        "library ieee;\nuse ieee.std_logic_1164.all;\nuse ieee.numeric_std.all;\n\n\
         package {name} is\n{headings}end package;\n\npackage body {name} is\n{bodies}end package body;"
    )
}
