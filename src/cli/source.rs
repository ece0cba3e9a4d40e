//! What CIRCUIT means: a file, a bundled circuit, or an architecture with a code.

use super::args::Build;
use crate::arch::{ARCHITECTURES, Architecture, bundled};
use crate::bench::Circuit;
use crate::code::Code;
use crate::data::files::{read_text, shown};
use crate::error::{Result, bail};
use crate::netlist::{Claim, Netlist, file};
use crate::text::{quoted, suggestion};
use std::path::{Path, PathBuf};

const LARGEST_CIRCUIT_FILE: u64 = 64 << 20;

#[derive(clap::Args)]
pub struct Source {
    /// A circuit file, the name of a bundled circuit, or an architecture with --code
    #[arg(value_name = "CIRCUIT")]
    pub circuit: Option<PathBuf>,
    /// The code, as family:key=value,... or a preset; for a file, it replaces the one that the file claims
    #[arg(long, short)]
    pub code: Option<String>,
    /// What the circuit computes, if its file does not say
    #[arg(long)]
    pub role: Option<String>,
    /// The same as giving an architecture for CIRCUIT
    #[arg(long, value_name = "ARCHITECTURE", conflicts_with = "circuit")]
    pub arch: Option<PathBuf>,
    #[command(flatten)]
    pub build: Build,
}

impl Source {
    pub fn given(&self) -> Option<&Path> {
        self.circuit.as_deref().or(self.arch.as_deref())
    }

    pub fn code(&self) -> Result<Option<Code>> {
        if self.code.is_none() && self.build.skip.is_some() {
            bail!("--skip moves a code's seed on, so it needs --code");
        }
        self.code.as_deref().map(|spec| self.build.code(spec)).transpose()
    }

    fn is_taken_as_it_is(&self) -> bool {
        self.code.is_none() && self.role.is_none() && self.build.parallel.is_none() && self.build.width.is_none()
    }

    /// The text of the file that was named, unless it is to be changed.
    pub fn file_text(&self) -> Result<Option<String>> {
        let path = self.given().filter(|path| path.is_file() && self.is_taken_as_it_is());
        path.map(|path| read_text(path, LARGEST_CIRCUIT_FILE)).transpose()
    }

    /// The text of the bundled circuit that was named, unless a file has that name or it is to be changed.
    pub fn bundled_text(&self) -> Option<&'static str> {
        self.given()
            .filter(|path| !path.is_file() && self.is_taken_as_it_is())
            .and_then(|path| bundled::text(path.to_str()?))
    }

    pub fn netlist(&self) -> Result<Netlist> {
        let code = self.code()?;
        let usual = if matches!(self.role.as_deref(), Some("decoder" | "descrambler" | "checker")) {
            usual_receiver
        } else {
            Architecture::usual_encoder
        };
        choose(self.given(), code.as_ref(), self.role.as_deref(), &self.build, usual)
    }

    pub fn bind(&self, netlist: Netlist) -> Result<Circuit> {
        Circuit::new(netlist).map_err(|error| self.given().map_or(error.clone(), |path| error.within(shown(path))))
    }

    pub fn circuit(&self) -> Result<Circuit> {
        self.bind(self.netlist()?)
    }
}

pub type Usual = fn(&Code) -> Result<&'static Architecture>;

/// A decoder or a descrambler, or for a CRC, its checker.
pub fn usual_receiver(code: &Code) -> Result<&'static Architecture> {
    if code.as_crc().is_some() { Architecture::named("crc-checker") } else { Architecture::usual_decoder(code) }
}

/// The circuit that `path` names or else the `usual` one for the code, unfolded if that is asked for.
pub fn choose(
    path: Option<&Path>,
    code: Option<&Code>,
    role: Option<&str>,
    build: &Build,
    usual: Usual,
) -> Result<Netlist> {
    let netlist = match (path, code) {
        (Some(path), _) => load(path, code, role, build)?,
        (None, Some(code)) => usual(code)?.build(code, &build.options())?,
        (None, None) => bail!("name a circuit, or give --code; `lfsrsim list` shows what is bundled"),
    };
    match build.parallel {
        None | Some(1) => Ok(netlist),
        Some(lanes) => Circuit::new(netlist)?
            .unfolded(lanes.into())
            .map_err(|error| error.within(format_args!("--parallel {lanes}"))),
    }
}

/// The circuit that `path` names, claiming `code` and `role` if they are given.
fn load(path: &Path, code: Option<&Code>, role: Option<&str>, build: &Build) -> Result<Netlist> {
    let name = path.to_string_lossy();
    let is_file = (path.exists() && !path.is_dir()) || name == "-";
    let mut netlist = match (Architecture::find(&name).filter(|_| !is_file), code, bundled::text(&name)) {
        (Some(architecture), Some(code), _) => return architecture.build(code, &build.options()),
        (Some(_), None, _) => bail!("{name} is an architecture, so it needs a code, as in --code rs:q=16,n=15,k=11"),
        (None, _, Some(text)) if !is_file => file::load(text, &name)?,
        _ if is_file || path.is_dir() || name.contains(['/', '\\', '.']) => {
            file::load(&read_text(path, LARGEST_CIRCUIT_FILE)?, &shown(path))?
        }
        _ if name.parse::<Code>().is_ok() => {
            bail!("{} is a code and not a circuit; write --code before it", quoted(&name))
        }
        _ => {
            let names = bundled::names().chain(ARCHITECTURES.iter().map(|architecture| architecture.name));
            bail!("{} is not a file, a bundled circuit or an architecture{}", quoted(&name), suggestion(&name, names))
        }
    };
    if let Some(flag) = build.first_given() {
        bail!("{flag} applies to an architecture, and {} is a finished circuit", shown(path));
    }
    if code.is_some() || (role.is_some() && netlist.claim.is_some()) {
        let claim = netlist.claim.get_or_insert(Claim { role: "encoder".into(), ..Claim::default() });
        claim.code = code.map_or(claim.code.clone(), Code::to_string);
        claim.role = role.map_or(claim.role.clone(), String::from);
    }
    Ok(netlist)
}
