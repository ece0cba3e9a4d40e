//! `export`.

use super::files::{Claimed, shown};
use super::source::Source;
use super::{Outcome, note};
use crate::error::{Result, bail};
use crate::netlist::file;
use std::path::PathBuf;

pub const EXAMPLES: &str = "\
Examples:
  lfsrsim export solomon_5_3 --output mine.toml
  lfsrsim export systematic-encoder --code rs:q=16,n=15,k=11 --output rs_15_11.toml";

#[derive(clap::Args)]
pub struct Args {
    /// The file to write; its extension picks the format: .toml [default: TOML on standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    source: Source,
}

pub fn main(args: Args) -> Result<Outcome> {
    let netlist = args.source.netlist()?;
    let path = args.output.as_deref().filter(|path| path.as_os_str() != "-");
    let extension =
        path.map_or("toml".into(), |path| path.extension().unwrap_or_default().to_string_lossy().to_lowercase());
    let text = match extension.as_str() {
        // A bundled circuit keeps its comments.
        "toml" => args.source.bundled_text().map_or_else(|| file::save(&netlist), String::from),
        _ => bail!("cannot tell the format of {}; end its name in .toml", path.map(shown).unwrap_or_default()),
    };
    Claimed::reading(args.source.given()).write(path, &text)?;
    path.inspect(|path| note(format_args!("wrote {}", shown(path))));
    Ok(Outcome::Fine)
}
