//! Running a replay testbench in GHDL's simulator, as a second opinion on what its synthesis made of the source.

use super::outline::Outline;
use crate::error::Result;
use crate::import::cells::{Language, Origin};
use crate::import::frontend::staging::{Scratch, plain_text};
use std::fs::File;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const TIME_LIMIT: Duration = Duration::from_secs(30);
/// A design that prints without end must not fill the disk.
const LONGEST_LOG: u64 = 64 << 20;
const TESTBENCH: &str = "lfsrsim_replay.vhd";
const LOG: &str = "lfsrsim_replay.log";

/// Whether the testbench prints PASS or FAIL on the design's files. None if it comes to neither.
pub fn replay_passes(origin: &Origin, testbench: &str) -> Result<Option<bool>> {
    if origin.language != Language::Vhdl {
        return Ok(None);
    }
    let texts: Vec<String> = origin.files.iter().map(|file| plain_text(file)).collect::<Result<_>>()?;
    let outline = Outline::of(&origin.files, &texts);
    let mut scratch = Scratch::new()?;
    let mut copies = Vec::new();
    for (file, text) in origin.files.iter().zip(&texts) {
        let name = scratch.name_for(file);
        scratch.write(&name, &outline.rewritten(text, vec![]))?;
        copies.push(name);
    }
    scratch.write(TESTBENCH, testbench)?;
    let mut analyse = Command::new("ghdl");
    analyse.arg("-a").args(&origin.vhdl_flags).args(&copies).arg(TESTBENCH);
    let mut simulate = Command::new("ghdl");
    simulate.arg("--elab-run").args(&origin.vhdl_flags).args(["lfsrsim_replay", "--ieee-asserts=disable"]);
    let deadline = Instant::now() + TIME_LIMIT;
    if !succeeds(analyse, &scratch, deadline)? || !succeeds(simulate, &scratch, deadline)? {
        return Ok(None);
    }
    let log = String::from_utf8_lossy(&std::fs::read(scratch.folder().join(LOG))?).into_owned();
    // The design may print too, but the testbench has the last word.
    let verdict = log.lines().rfind(|line| *line == "PASS" || line.starts_with("FAIL: "));
    Ok(verdict.map(|line| line == "PASS"))
}

/// What the command prints goes to `LOG`.
fn succeeds(mut command: Command, scratch: &Scratch, deadline: Instant) -> Result<bool> {
    let log = File::create(scratch.folder().join(LOG))?;
    command.current_dir(scratch.folder()).stdin(Stdio::null()).stdout(log.try_clone()?).stderr(Stdio::null());
    let Ok(mut child) = command.spawn() else { return Ok(false) };
    while Instant::now() < deadline && log.metadata().is_ok_and(|log| log.len() < LONGEST_LOG) {
        if let Some(status) = child.try_wait()? {
            return Ok(status.success());
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    _ = child.kill();
    child.wait()?;
    Ok(false)
}
