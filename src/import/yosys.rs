//! Calling Yosys to turn Verilog into one flat module.

use super::FileKind;
use super::cells::Design;
use crate::data::files::{open, read_text, shown};
use crate::error::{Result, bail, error};
use crate::text::{printable, quoted, whole_number};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const LARGEST_NETLIST: u64 = 256 << 20;

/// Verilog files, or one file of JSON. Each parameter is a name and a value.
pub fn read(files: &[PathBuf], top: Option<&str>, parameters: &[(String, String)]) -> Result<Design> {
    let in_file = |error: crate::Error| error.within(shown(&files[0]));
    if let ([path], FileKind::Json) = (files, FileKind::of(&files[0])) {
        if !parameters.is_empty() {
            bail!("--param needs the Verilog; in JSON the parameters are already fixed");
        }
        return Design::parse(&read_text(path, LARGEST_NETLIST)?, top).map_err(in_file);
    }
    let top = match top {
        None if !parameters.is_empty() => {
            Some(Design::parse(&yosys(files, None, "")?, None).map_err(in_file)?.name().to_string())
        }
        top => top.map(String::from),
    };
    let parameter = |(name, value): &(String, String)| {
        // Yosys takes Verilog's own numbers, and text as its bytes.
        let value = match (whole_number(value), value.strip_prefix('"').and_then(|text| text.strip_suffix('"'))) {
            (Some(number), _) if number >> 31 == 0 => number.to_string(),
            (Some(number), _) => format!("{}'h{number:x}", (number.ilog2() + 1).next_multiple_of(32)),
            (None, Some(text)) => format!(
                "{}'h{}",
                8 * text.len(),
                crate::text::joined(text.bytes().map(|byte| format!("{byte:02x}")), "")
            ),
            (None, None) => word(value, "the value")?,
        };
        Ok(format!(" -chparam {} {value}", word(name, "the parameter")?))
    };
    let parameters: String = parameters.iter().map(parameter).collect::<Result<_>>()?;
    Design::parse(&yosys(files, top.as_deref(), &parameters)?, None).map_err(in_file)
}

/// What goes into a Yosys script must not be able to end a word of it.
fn word(text: &str, what: &str) -> Result<String> {
    if text.is_empty() || text.starts_with('-') || !text.chars().all(|c| c.is_ascii_alphanumeric() || "_$'".contains(c))
    {
        bail!("{what} {} can only have letters, digits and _", quoted(text));
    }
    Ok(text.into())
}

/// The file, or a plain copy in `spare_folder` if it has a byte-order mark, UTF-16 or bare carriage returns. Yosys
/// would find no module in those.
fn readable(file: &Path, spare_folder: &Path) -> Result<PathBuf> {
    let mut start = Vec::new();
    if file.is_file() {
        open(file)?.take(4096).read_to_end(&mut start)?;
    }
    let has_bare_return = start.windows(2).any(|pair| pair[0] == b'\r' && pair[1] != b'\n');
    if !has_bare_return && !matches!(start[..], [0xef | 0xfe | 0xff | 0, ..] | [_, 0, ..]) {
        return Ok(file.into());
    }
    let copy = spare_folder.join(file.file_name().unwrap_or_default());
    std::fs::create_dir(spare_folder)?;
    std::fs::write(&copy, read_text(file, LARGEST_NETLIST)?.replace("\r\n", "\n").replace('\r', "\n"))?;
    Ok(copy)
}

/// The files as one flat module in JSON. They go to Yosys as arguments, and never into its script.
fn yosys(files: &[PathBuf], top: Option<&str>, parameters: &str) -> Result<String> {
    let choice = top.map_or(Ok("-auto-top".into()), |top| word(top, "the module").map(|top| format!("-top {top}")))?;
    let script =
        format!("hierarchy -check {choice}{parameters}; proc; flatten; opt_expr -keepdc; opt_clean; memory_collect");
    let (scratch, mut paths) = (tempfile::tempdir()?, Vec::new());
    for file in files {
        open(file)?;
        match (
            FileKind::of(file),
            file.extension().is_some_and(|extension| extension.to_string_lossy().to_lowercase().starts_with("vhd")),
        ) {
            (FileKind::Verilog, false) => {}
            (_, true) => bail!("Yosys does not read VHDL; simulate {} and check its VCD", shown(file)),
            _ => bail!("{} is not Verilog; several files must all be .v or .sv", shown(file)),
        }
        // Yosys expands wildcards itself. An absolute path cannot look like an option.
        let path = std::path::absolute(readable(file, &scratch.path().join(paths.len().to_string()))?)?
            .to_string_lossy()
            .into_owned();
        paths.push(if cfg!(unix) {
            path.chars().flat_map(|c| "*?[\\".contains(c).then_some('\\').into_iter().chain([c])).collect()
        } else {
            path
        });
    }
    let netlist = scratch.path().join("netlist.json");
    let run = |dialect: &str| {
        let mut command = Command::new("yosys");
        let frontend = format!("verilog{dialect}{}", if top.is_some() { " -defer" } else { "" });
        command.args(["-q", "-q", "-f", &frontend, "-p", &script, "-b", "json", "-o"]).arg(&netlist).args(&paths);
        command.stdin(Stdio::null()).output().map_err(|error| match error.kind() {
            std::io::ErrorKind::NotFound => error!(
                "reading Verilog needs Yosys, which is not on the PATH; install it (apt install yosys, or brew install yosys), \
                 or give the JSON from its write_json"
            ),
            _ => error!("cannot run yosys: {error}"),
        })
    };
    // Plain Verilog may use SystemVerilog's keywords as names, and files named .v often hold SystemVerilog.
    let first = run(" -sv")?;
    if !first.status.success() && !run("")?.status.success() {
        let said = String::from_utf8_lossy(&[first.stderr, first.stdout].concat()).into_owned();
        bail!(
            "Yosys could not read the design: {}",
            crate::text::joined(said.lines().rev().take(5).map(printable), " / ")
        );
    }
    read_text(&netlist, LARGEST_NETLIST)
}
