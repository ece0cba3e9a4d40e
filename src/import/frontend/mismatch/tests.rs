//! In the designs, a line that must be warned of ends in a comment with `warns:` and some of the warning's words.

use crate::import::frontend::{Cache, Sources, read};

fn assert_warnings(name: &str) {
    let path = format!("{}/tests/designs/{name}", env!("CARGO_MANIFEST_DIR"));
    let text = std::fs::read_to_string(&path).unwrap();
    let sources = Sources { files: vec![path.into()], top: Some("mismatches".into()), ..Sources::default() };
    let mut warnings = read(&sources, &Cache::default(), |_| {}).unwrap().origin.mismatches;
    let mut missed = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let Some((_, words)) = line.split_once("warns: ") else { continue };
        let is_this = |warning: &String| warning.contains(&format!("{name}:{number}: ")) && warning.contains(words);
        match warnings.iter().position(is_this) {
            Some(index) => _ = warnings.remove(index),
            None => missed.push(line),
        }
    }
    assert!(missed.is_empty() && warnings.is_empty(), "missed: {missed:#?}\nfalse: {warnings:#?}");
}

#[test]
#[ignore = "needs Yosys"]
fn verilog_is_warned_of_just_where_it_simulates_differently() {
    assert_warnings("mismatches.v");
}

#[test]
#[ignore = "needs GHDL"]
fn vhdl_is_warned_of_just_where_it_simulates_differently() {
    assert_warnings("mismatches.vhd");
}
