//! Front ends: a user's Verilog, VHDL or Yosys JSON, read as a `Design`.

mod cache;
pub mod file_list;
mod ghdl;
mod staging;
mod tokens;
mod top;
mod verilog;
mod yosys;

pub use cache::Cache;

use super::FileKind;
use super::cells::{Design, Language, Origin};
use crate::data::files::{open, read_text, shown};
use crate::error::{Result, bail};
use std::path::{Path, PathBuf};

const LARGEST_FILE: u64 = 256 << 20;

/// What to read, as the user gave it.
#[derive(Clone, Default)]
pub struct Sources {
    pub files: Vec<PathBuf>,
    pub include_folders: Vec<PathBuf>,
    /// Each macro's name and text.
    pub defines: Vec<(String, String)>,
    pub top: Option<String>,
    /// Each name and value.
    pub parameters: Vec<(String, String)>,
}

fn is_vhdl(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.to_string_lossy().to_lowercase().starts_with("vhd"))
}

/// `progress` is told which tool is running.
pub fn read(sources: &Sources, cache: &Cache, progress: fn(&str)) -> Result<Design> {
    let Some(first) = sources.files.first() else { bail!("there is no file to read") };
    if sources.files.len() == 1 && FileKind::of(first) == FileKind::Json {
        return read_json(first, sources);
    }
    for file in &sources.files {
        open(file)?;
        if FileKind::of(file) != FileKind::Verilog {
            bail!("{} is not Verilog or VHDL; several files must all be .v and .sv, or all .vhd", shown(file));
        }
        if is_vhdl(file) != is_vhdl(first) {
            bail!("{} and {} are in different languages; simulate them and check the trace", shown(first), shown(file));
        }
    }
    if is_vhdl(first) { ghdl::read(sources, cache, progress) } else { yosys::read(sources, cache, progress) }
}

fn read_json(path: &Path, sources: &Sources) -> Result<Design> {
    if !sources.parameters.is_empty() {
        bail!("--param needs the Verilog; in JSON the parameters are already fixed");
    }
    if !sources.defines.is_empty() || !sources.include_folders.is_empty() {
        bail!("-I and -D need the Verilog; JSON has no includes or macros");
    }
    let json = read_text(path, LARGEST_FILE)?;
    let mut design = Design::parse(&json, sources.top.as_deref()).map_err(|error| error.within(shown(path)))?;
    design.origin.files = sources.files.clone();
    Ok(design)
}

impl Sources {
    fn origin(&self, language: Language, top: &str, parameters: Vec<(String, String)>) -> Origin {
        Origin {
            language,
            top: top.into(),
            parameters,
            files: self.files.clone(),
            include_folders: self.include_folders.clone(),
            defines: self.defines.clone(),
            ..Origin::default()
        }
    }
}
