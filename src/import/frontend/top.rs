//! Choosing the top among the modules or entities of some files.

use crate::error::{Result, bail};
use crate::text::{joined, quoted};
use std::collections::HashSet;
use std::path::PathBuf;

/// A module or an entity.
pub struct Unit {
    pub name: String,
    /// A testbench has none.
    pub has_ports: bool,
    /// Names of what it may instantiate.
    pub mentions: HashSet<String>,
    pub file: PathBuf,
}

/// The one that nothing but testbenches instantiate. `noun` is what the language calls a unit.
pub fn choose<'a>(units: &'a [Unit], files: &[PathBuf], noun: &str) -> Result<&'a Unit> {
    let designs: Vec<&Unit> = units.iter().filter(|unit| unit.has_ports).collect();
    let is_used = |unit: &Unit| designs.iter().any(|user| user.name != unit.name && user.mentions.contains(&unit.name));
    let mut roots: Vec<&Unit> = Vec::new();
    for &unit in &designs {
        if !is_used(unit) && roots.iter().all(|root| root.name != unit.name) {
            roots.push(unit);
        }
    }
    let size = |unit: &Unit| hierarchy_size(unit, &designs);
    let in_first_file: Vec<&Unit> = roots.iter().copied().filter(|root| Some(&root.file) == files.first()).collect();
    let named_as_file = in_first_file
        .iter()
        .find(|root| root.file.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(&root.name)));
    let leading = named_as_file.or(if in_first_file.len() == 1 { in_first_file.first() } else { None });
    match (&roots[..], leading) {
        ([], _) => bail!("there is no {noun} with ports"),
        ([only], _) => Ok(only),
        // The others look like spare parts of a library. A shell's `*.v` puts any file first, so being first is not enough.
        (_, Some(leading)) if roots.iter().all(|root| root.name == leading.name || size(root) < size(leading)) => {
            Ok(leading)
        }
        _ => bail!(
            "cannot tell which {noun} is the top; give --top with one of: {}",
            joined(roots.iter().take(20).map(|root| quoted(&root.name)), ", ")
        ),
    }
}

/// How many different units it is made of.
fn hierarchy_size(root: &Unit, units: &[&Unit]) -> usize {
    let mut seen = HashSet::from([&root.name]);
    let mut pending = vec![root];
    while let Some(user) = pending.pop() {
        pending.extend(units.iter().filter(|unit| user.mentions.contains(&unit.name) && seen.insert(&unit.name)));
    }
    seen.len()
}
