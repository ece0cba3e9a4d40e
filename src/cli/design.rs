//! The flags that describe a user's own design or trace.

use crate::error::{Result, error};
use crate::import::cells::Design;
use crate::import::{Hints, yosys};
use crate::text::{quoted, whole_number};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(next_help_heading = "Your design or trace")]
#[group(id = "design")]
pub struct Args {
    /// The top module, or in a trace the scope that has the ports [default: inferred]
    #[arg(long, value_name = "NAME")]
    pub top: Option<String>,
    /// Say which port has a role: clock, reset, reset_n, in_data, in_valid, in_ready, in_last, in_erased, start,
    /// enable, load, seed, out_data, out_valid, out_ready, out_first, out_last, out_failed, out_errors or
    /// out_corrected. With no NAME, none has
    #[arg(long, value_name = "ROLE=NAME", value_parser = pair)]
    port: Vec<(String, String)>,
    /// Hold an input at a value
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    tie: Vec<(String, String)>,
    /// Set a parameter of the top module
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    param: Vec<(String, String)>,
}

fn pair(text: &str) -> std::result::Result<(String, String), String> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().into(), value.trim().into()))
        .ok_or_else(|| "it needs an =".into())
}

impl Args {
    pub fn is_given(&self) -> bool {
        self.top.is_some() || !self.port.is_empty() || !self.tie.is_empty() || !self.param.is_empty()
    }

    pub fn hints(&self, code: Option<&str>) -> Result<Hints> {
        let tie = |(name, value): &(String, String)| {
            Ok((
                name.clone(),
                whole_number(value)
                    .ok_or_else(|| error!("--tie {}: {} is not a number", quoted(name), quoted(value)))?,
            ))
        };
        Ok(Hints {
            ports: self.port.clone(),
            ties: self.tie.iter().map(tie).collect::<Result<_>>()?,
            seed_is_given: code.is_some_and(|code| code.contains("seed")),
        })
    }

    pub fn read(&self, files: &[PathBuf]) -> Result<Design> {
        yosys::read(files, self.top.as_deref(), &self.param)
    }
}
