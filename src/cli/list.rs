//! `list`.

use super::files::Claimed;
use super::{Outcome, args};
use crate::arch::{ARCHITECTURES, bundled};
use crate::code::presets;
use crate::error::Result;
use crate::netlist::file;
use crate::text::joined;
use serde_json::{Value, json};

pub const EXAMPLES: &str = "\
Examples:
  lfsrsim list
  lfsrsim list presets --json";

#[derive(clap::Args)]
pub struct Args {
    /// Only this part
    #[arg(value_parser = ["circuits", "architectures", "presets"])]
    part: Option<String>,
    #[command(flatten)]
    output: args::Output,
}

struct Entry {
    name: String,
    about: String,
    code: Option<String>,
}

fn circuit(name: &str) -> Result<Entry> {
    let netlist = file::load(bundled::text(name).unwrap_or_default(), name)?;
    Ok(Entry { name: name.into(), about: netlist.about().into(), code: netlist.claim.map(|claim| claim.code) })
}

pub fn main(args: Args) -> Result<Outcome> {
    let architectures = ARCHITECTURES.iter().map(|a| Entry { name: a.name.into(), about: a.about.into(), code: None });
    let presets = presets::all().map(|p| Entry { name: p.name, about: p.about, code: Some(p.spec) });
    let mut parts: Vec<(&str, &str, Vec<Entry>)> = vec![
        ("circuits", "Bundled circuits: lfsrsim run NAME", bundled::names().map(circuit).collect::<Result<_>>()?),
        ("architectures", "Architectures: lfsrsim run NAME --code CODE", architectures.collect()),
        ("presets", "Presets: --code NAME", presets.collect()),
    ];
    parts.retain(|(name, ..)| args.part.as_ref().is_none_or(|part| part == name));
    let text = if args.output.json {
        let entry = |entry: &Entry| json!({ "name": entry.name, "about": entry.about, "code": entry.code });
        parts
            .iter()
            .map(|(name, _, entries)| (*name, entries.iter().map(entry).collect::<Value>()))
            .collect::<Value>()
            .to_string()
    } else {
        joined(parts.iter().map(|(name, title, entries)| section(title, entries, *name == "presets")), "\n\n")
    };
    Claimed::default().write(args.output.output.as_deref(), &(text + "\n"))?;
    Ok(Outcome::Fine)
}

fn section(title: &str, entries: &[Entry], with_codes: bool) -> String {
    let width = entries.iter().map(|entry| entry.name.len()).max().unwrap_or(0);
    let line = |entry: &Entry| {
        let details = [
            entry.code.as_deref().filter(|_| with_codes),
            Some(entry.about.as_str()).filter(|about| !about.is_empty()),
        ];
        format!("\n  {:width$}  {}", entry.name, joined(details.into_iter().flatten(), "  "))
    };
    title.to_string() + &entries.iter().map(line).collect::<String>()
}
