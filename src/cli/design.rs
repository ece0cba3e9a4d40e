//! The flags that describe a user's own design or trace.

use crate::data::files::shown;
use crate::error::{Result, error};
use crate::import::cells::Design;
use crate::import::frontend::{self, Cache, Sources, file_list};
use crate::protocol::{Bench, Declarations};
use crate::text::{quoted, whole_number};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(next_help_heading = "Your design or trace")]
#[group(id = "design")]
pub struct Args {
    /// The top module, an instance in it such as top.u_rs, or in a trace the scope that has the ports [default: inferred]
    #[arg(long, value_name = "NAME")]
    pub top: Option<String>,
    /// Say which port has a role: clock, reset, in_data, in_valid, in_ready, in_last, in_keep, in_count, in_erased,
    /// start, parity, idle, enable, load, seed, state_in, state_out, out_data, out_valid, out_ready, out_keep,
    /// out_first, out_last, out_done, out_failed, out_errors, out_corrected or error_position. NAME may be ~name,
    /// name[7:0] or {high,low}; with none, no port has the role. clock={a,~b} says that those inputs are the phases of
    /// one clock
    #[arg(long, value_name = "ROLE=NAME", value_parser = pair)]
    port: Vec<(String, String)>,
    /// Hold an input at a value
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    tie: Vec<(String, String)>,
    /// Set a parameter of the top module, or a generic of the top entity
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    param: Vec<(String, String)>,
    /// Look for includes in this folder too
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Define a Verilog macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    define: Vec<String>,
    /// Take files, +incdir+ and +define+ from this list
    #[arg(short = 'f', value_name = "LIST")]
    file_list: Vec<PathBuf>,
}

fn pair(text: &str) -> std::result::Result<(String, String), String> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().into(), value.trim().into()))
        .ok_or_else(|| "it needs an =".into())
}

impl Args {
    pub fn is_given(&self) -> bool {
        let has_reading_flag = !self.include.is_empty() || !self.define.is_empty() || !self.file_list.is_empty();
        has_reading_flag
            || self.top.is_some()
            || !self.port.is_empty()
            || !self.tie.is_empty()
            || !self.param.is_empty()
    }

    pub fn declarations(&self, code: Option<&str>) -> Result<Declarations> {
        let tie = |(name, value): &(String, String)| {
            Ok((
                name.clone(),
                whole_number(value)
                    .ok_or_else(|| error!("--tie {}: {} is not a number", quoted(name), quoted(value)))?,
            ))
        };
        Ok(Declarations {
            ports: self.port.clone(),
            ties: self.tie.iter().map(tie).collect::<Result<_>>()?,
            seed_is_given: code.is_some_and(crate::code::presets::fixes_seed),
            ..Declarations::default()
        })
    }

    /// What the flags and the lists give.
    fn sources(&self) -> Result<Sources> {
        let mut sources = Sources { top: self.top.clone(), parameters: self.param.clone(), ..Sources::default() };
        sources.include_folders.clone_from(&self.include);
        for list in &self.file_list {
            file_list::add(list, &mut sources)?;
        }
        // The command line has the last word.
        sources.defines.extend(self.define.iter().map(|text| file_list::definition(text)));
        Ok(sources)
    }

    /// The files that the lists name, and then those of the command line.
    pub fn files(&self, first: Option<&Path>, more: &[PathBuf]) -> Result<Vec<PathBuf>> {
        let mut files = self.sources()?.files;
        files.extend(first.map(PathBuf::from));
        files.extend_from_slice(more);
        match self.file_list.first() {
            Some(list) if files.is_empty() => Err(error!("{} names no file", shown(list))),
            _ => Ok(files),
        }
    }

    /// `files` is what `files()` gave. The flags override the bench file's top and clock.
    pub fn read(&self, files: &[PathBuf], bench: Option<&Bench>) -> Result<Design> {
        let top = self.top.clone().or_else(|| bench?.top.clone());
        let clock_in = |ports: &[(String, String)]| Some(ports.iter().rfind(|(role, _)| role == "clock")?.1.clone());
        let clock = clock_in(&self.port).or_else(|| clock_in(&bench?.ports));
        let sources = Sources { files: files.to_vec(), top, clock, ..self.sources()? };
        frontend::read(&sources, &Cache::of_user(), super::progress::stage)
    }
}
