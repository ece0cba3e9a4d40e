//! `lab`.

use super::files::Claimed;
use super::source::Source;
use super::{Outcome, note};
use crate::arch::{Adders, Architecture};
use crate::error::Result;
use crate::lab::{Lab, Setup, jobs};
use crate::netlist::file;
use std::io::Read;
use std::process::{Command, Stdio};

pub const EXAMPLES: &str = "\
Examples:
  lfsrsim lab
  lfsrsim lab rs_15_11_decoder
  lfsrsim lab mine.toml --port 0 --no-open";

/// The same everywhere, so that an address can be passed on.
const USUAL_PORT: u16 = 8255;

#[derive(clap::Args)]
pub struct Args {
    /// The port to listen on; 0 is any free one [default: 8255, if it is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Only print the address
    #[arg(long)]
    no_open: bool,
    /// The server's own: do the job on standard input
    #[arg(long, hide = true, exclusive = true)]
    job: bool,
    #[command(flatten)]
    source: Source,
}

/// A name and a code where those say it all, and else the circuit's text.
fn start(source: &Source) -> Result<Setup> {
    if source.given().is_none() && source.code.is_none() {
        return Ok(Setup { circuit: "rs_4_2_systematic".into(), ..Setup::default() });
    }
    // A file may be opened to be mended, so its faults are left for the page to show.
    if let Some(text) = source.file_text()? {
        return Ok(Setup { text: Some(text), ..Setup::default() });
    }
    let circuit = source.circuit()?;
    let name = source.given().map_or(String::new(), |path| path.to_string_lossy().into_owned());
    let build = &source.build;
    let is_plain =
        source.role.is_none() && !build.erasures && build.width.or(build.parallel).is_none() && build.skip.is_none();
    let is_named = source.bundled_text().is_some() || (is_plain && Architecture::find(&name).is_some());
    if !is_named {
        return Ok(Setup { text: Some(file::save(circuit.design())), ..Setup::default() });
    }
    let adders = if build.adders == Some(Adders::Outside) { "outside" } else { "" };
    Ok(Setup {
        circuit: name,
        code: source.code.clone().unwrap_or_default(),
        adders: adders.into(),
        ..Setup::default()
    })
}

fn open_browser(address: &str) {
    let (program, first): (&str, &[&str]) = match std::env::consts::OS {
        "macos" => ("open", &[]),
        "windows" => ("cmd", &["/C", "start"]),
        _ => ("xdg-open", &[]),
    };
    let mut command = Command::new(program);
    command.args(first).arg(address).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    std::thread::spawn(move || {
        if !command.status().is_ok_and(|status| status.success()) {
            note("no browser could be started; open the address yourself");
        }
    });
}

pub fn main(args: Args) -> Result<Outcome> {
    if args.job {
        let mut job = Vec::new();
        std::io::stdin().read_to_end(&mut job)?;
        Claimed::default().write(None, &jobs::answer(&job))?;
        return Ok(Outcome::Fine);
    }
    let start = start(&args.source)?;
    let lab = match args.port {
        Some(port) => Lab::listen(port, start)?,
        None => Lab::listen(USUAL_PORT, start.clone()).or_else(|_| Lab::listen(0, start))?,
    };
    Claimed::default().write(None, &format!("{}\n", lab.address()))?;
    note("the lab runs until you press Ctrl-C");
    if !args.no_open {
        open_browser(&lab.address());
    }
    lab.serve();
    Ok(Outcome::Fine)
}
