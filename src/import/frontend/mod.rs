//! Front ends: a user's Verilog, VHDL or Yosys JSON, read as a `Design`.

mod cache;
pub mod file_list;
mod ghdl;
mod lines;
mod mismatch;
mod staging;
mod tokens;
mod top;
mod vendor;
mod verilog;
mod yosys;

pub use cache::Cache;
pub use ghdl::replay_passes;
pub use lines::line_of;

use super::FileKind;
use super::cells::{Design, Language, Origin, Selection};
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
    /// A module, or a path from one to an instance inside it.
    pub top: Option<String>,
    /// What the user gave as the clock. `{clock1,~clock2}` makes those inputs one clock; a single name does nothing here.
    pub clock: Option<String>,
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
    let mut design = Design::parse(&json, sources.selection()).map_err(|error| error.within(shown(path)))?;
    design.origin.files = sources.files.clone();
    Ok(design)
}

impl Sources {
    fn selection(&self) -> Selection<'_> {
        let (top, instance) = self.top.as_deref().and_then(|path| path.split_once('.')).unzip();
        Selection { top: top.or(self.top.as_deref()), instance, clock: self.clock.as_deref() }
    }

    fn origin(&self, language: Language, top: &str, parameters: Vec<(String, String)>) -> Origin {
        let instance = self.selection().instance;
        Origin {
            language,
            top: instance.map_or(top.into(), |instance| format!("{top}.{instance}")),
            is_inner_instance: instance.is_some(),
            parameters,
            files: self.files.clone(),
            include_folders: self.include_folders.clone(),
            defines: self.defines.clone(),
            ..Origin::default()
        }
    }
}
