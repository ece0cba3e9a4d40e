//! Copies of a design's files in a scratch folder, where a tool then runs.
//!
//! The copies are plain UTF-8 under harmless names, and their includes lead to one another. So no path of the user's
//! reaches a command line, a sandboxed tool can see everything, and what was copied is all that the result depends on.

use super::tokens::{self, text_at};
use super::top::Unit;
use super::{LARGEST_FILE, Sources, verilog};
use crate::data::files::{read_text, shown};
use crate::error::{Result, bail};
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Component, Path, PathBuf};
use tempfile::TempDir;

/// How many `..` a computed file name may start with.
const DEEPEST_CLIMB: usize = 6;
const DEEPEST_INCLUDE: usize = 64;

pub struct Scratch {
    root: TempDir,
    /// The name and text of every file that was written.
    pub contents: String,
    /// Each copy's name, and the user's path for it.
    originals: Vec<(String, PathBuf)>,
}

impl Scratch {
    pub fn new() -> Result<Scratch> {
        let scratch = Scratch { root: tempfile::tempdir()?, contents: String::new(), originals: vec![] };
        std::fs::create_dir_all(scratch.folder())?;
        Ok(scratch)
    }

    /// Where the tool runs.
    pub fn folder(&self) -> PathBuf {
        self.root.path().join("in/".repeat(DEEPEST_CLIMB))
    }

    /// A name for a file's copy. It ends as the file's does, since that shows in source positions.
    pub fn name_for(&mut self, original: &Path) -> String {
        let harmless = |c: char| if c.is_ascii_alphanumeric() || "._-".contains(c) { c } else { '_' };
        let base: String = original.file_name().unwrap_or_default().to_string_lossy().chars().map(harmless).collect();
        let name = format!("source{}/{base}", self.originals.len());
        self.originals.push((name.clone(), original.into()));
        name
    }

    pub fn write(&mut self, name: &str, text: &str) -> Result<()> {
        let path = self.folder().join(name);
        std::fs::create_dir_all(path.parent().unwrap_or(&path))?;
        std::fs::write(path, text)?;
        self.contents += &format!("{name} {}\n{text}\n", text.len());
        Ok(())
    }

    /// The text of a file that was written.
    pub fn read(&self, name: &str) -> Result<String> {
        read_text(&self.folder().join(name), LARGEST_FILE)
    }

    /// The names of the user's files here.
    pub fn copies(&self) -> impl Iterator<Item = &str> {
        self.originals.iter().map(|(name, _)| name.as_str())
    }

    /// A tool's message, with the user's paths in place of the copies'.
    pub fn in_users_terms(&self, message: &str) -> String {
        let mut message = message.to_string();
        for (index, _) in self.originals.iter().enumerate() {
            message = message.replace(&format!("source{index}/../"), "");
        }
        self.originals.iter().fold(message, |message, (name, original)| message.replace(name, &shown(original)))
    }
}

/// A source's text, however it was saved.
pub fn plain_text(path: &Path) -> Result<String> {
    Ok(read_text(path, LARGEST_FILE)?.replace("\r\n", "\n").replace('\r', "\n") + "\n")
}

pub struct StagedVerilog {
    pub scratch: Scratch,
    /// The copies to read, in order, each with its original.
    pub files: Vec<(String, PathBuf)>,
    pub modules: Vec<Unit>,
    /// The working folder, the -I folders, and the folder of each source.
    pub search_path: Vec<PathBuf>,
    /// Whether a macro or a parameter gives the name of a file, which may then be one that was not copied.
    pub computes_file_names: bool,
    copies: HashMap<PathBuf, String>,
    included: HashSet<String>,
    packages: HashSet<String>,
    strings: BTreeSet<String>,
}

impl StagedVerilog {
    pub fn new(sources: &Sources) -> Result<StagedVerilog> {
        if let Some(folder) = sources.include_folders.iter().find(|folder| !folder.is_dir()) {
            bail!("the include path {} is not a folder", shown(folder));
        }
        let mut search_path = vec![PathBuf::from(".")];
        for folder in sources.include_folders.iter().cloned().chain(sources.files.iter().map(|file| folder_of(file))) {
            if !search_path.contains(&folder) {
                search_path.push(folder);
            }
        }
        let mut staged = StagedVerilog {
            scratch: Scratch::new()?,
            files: vec![],
            modules: vec![],
            search_path,
            computes_file_names: false,
            copies: HashMap::new(),
            included: HashSet::new(),
            packages: HashSet::new(),
            strings: BTreeSet::new(),
        };
        for file in &sources.files {
            let copy = staged.copy(file, 0)?;
            if staged.files.iter().all(|(listed, _)| *listed != copy) {
                staged.files.push((copy, file.clone()));
            }
        }
        // A module that is both listed and included would be defined twice.
        let has_module = |file: &PathBuf| staged.modules.iter().any(|module| is_same_file(&module.file, file));
        staged.files.retain(|(copy, file)| !(staged.included.contains(copy) && has_module(file)));
        staged.files.sort_by_key(|(copy, file)| !staged.packages.contains(copy) || has_module(file));
        if staged.computes_file_names {
            let given = sources.defines.iter().chain(&sources.parameters);
            staged.strings.extend(given.map(|(_, value)| value.trim_matches('"').to_string()));
            staged.copy_whatever_strings_name()?;
        }
        Ok(staged)
    }

    fn find(&self, name: &str, beside: &Path) -> Option<PathBuf> {
        let folders = std::iter::once(beside).chain(self.search_path.iter().map(PathBuf::as_path));
        folders.map(|folder| folder.join(name.replace("\\\\", "/").replace('\\', "/"))).find(|path| path.is_file())
    }

    /// Copies a file and all that it names, and returns the copy's name.
    fn copy(&mut self, file: &Path, depth: usize) -> Result<String> {
        let identity = file.canonicalize().unwrap_or_else(|_| file.into());
        if let Some(name) = self.copies.get(&identity) {
            return Ok(name.clone());
        }
        if depth > DEEPEST_INCLUDE {
            bail!("{}: includes are nested past the limit of {DEEPEST_INCLUDE}", shown(file));
        }
        let name = self.scratch.name_for(file);
        self.copies.insert(identity, name.clone());
        let text = plain_text(file)?;
        let tokens = tokens::of_verilog(&text);
        self.modules.extend(verilog::modules(&tokens, file));
        self.strings.extend(tokens.iter().filter_map(|token| token.string().map(String::from)));
        let mut rewritten = String::new();
        let mut copied_to = 0;
        for (place, token) in tokens.iter().enumerate() {
            let (argument, is_include) = match token.text {
                "`include" => (place + 1, true),
                "$readmemh" | "$readmemb" => (place + 2, false),
                "endpackage" => {
                    self.packages.insert(name.clone());
                    continue;
                }
                _ => continue,
            };
            let wanted = tokens.get(argument).and_then(|token| token.string());
            let Some(wanted) = wanted.filter(|_| is_include || text_at(&tokens, argument + 1) == ",") else {
                self.computes_file_names = true;
                continue;
            };
            // A simulator looks for a memory's file where it runs, and for an include beside the source.
            let first_folder = if is_include { folder_of(file) } else { PathBuf::from(".") };
            // What is missing may be in text that is switched off, so the tool is left to object.
            let found = self.find(wanted, &first_folder).or_else(|| self.find(wanted, &folder_of(file)));
            let Some(found) = found else { continue };
            let mut copy = self.copy(&found, depth + 1)?;
            if is_include {
                self.included.insert(copy.clone());
                copy = format!("../{copy}");
            }
            rewritten += &format!("{}\"{copy}\"", &text[copied_to..tokens[argument].start]);
            copied_to = tokens[argument].span().end;
        }
        self.scratch.write(&name, &(rewritten + &text[copied_to..]))?;
        Ok(name)
    }

    /// Any string may be a computed file name, or its folder. Such files are put where the tool will look for them.
    fn copy_whatever_strings_name(&mut self) -> Result<()> {
        let mut names = self.strings.clone();
        let is_folder = |text: &&String| !text.is_empty() && self.search_path.iter().any(|at| at.join(text).is_dir());
        for folder in self.strings.iter().filter(is_folder) {
            names.extend(self.strings.iter().map(|name| format!("{folder}/{name}")));
        }
        for name in names.iter().filter(|name| stays_in_scratch(Path::new(name))) {
            let Some(found) = self.find(name, Path::new(".")) else { continue };
            if !self.scratch.folder().join(name).exists() {
                self.scratch.write(name, &plain_text(&found)?)?;
            }
        }
        Ok(())
    }
}

fn folder_of(file: &Path) -> PathBuf {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")).into()
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    one == other || matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}

fn stays_in_scratch(path: &Path) -> bool {
    let climbs = path.components().filter(|&part| part == Component::ParentDir).count();
    climbs <= DEEPEST_CLIMB && !path.components().any(|part| matches!(part, Component::RootDir | Component::Prefix(_)))
}
