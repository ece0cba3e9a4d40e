//! `check` on Verilog, VHDL or Yosys JSON.

use super::{Args, Printout, show_counterexample};
use crate::bench::Circuit;
use crate::check::{Cause, Settings};
use crate::cli::files::{Claimed, Sink};
use crate::cli::{Outcome, note, progress};
use crate::data::files::shown;
use crate::error::{Result, bail};
use crate::import::Intent;
use crate::import::cells::{Language, Origin};
use crate::import::design::{self, Connection};
use crate::import::frontend::replay_passes;
use crate::protocol::Bench;
use crate::text::{joined, printable};
use serde_json::json;
use std::path::{Path, PathBuf};

pub fn check(
    args: &Args,
    paths: &[PathBuf],
    settings: Settings,
    (out, mut files): (Sink, Claimed),
    spinner: progress::Spinner,
) -> Result<Outcome> {
    let bench = args.bench()?;
    // A mistyped code should not wait for the design to be read.
    if let Some(code) = &args.source.code {
        Intent::of(code, args.source.role.as_deref(), "")?;
    }
    progress::stage("reading the design");
    let design = args.design.read(paths, bench.as_ref())?;
    let stated = ["lfsrsim_role", "lfsrsim_code"].map(|name| design.attribute(name));
    let (spec, intent, declared) = args.request(bench.as_ref(), stated, design.name())?;
    let outcome =
        design::examine(&design, &intent, &declared, settings).map_err(|error| error.within(shown(&paths[0])))?;
    drop(spinner);
    let mut report = Printout::default();
    let save_bench = |bench: &Bench, concessions: &[String], files: &mut Claimed| {
        let Some(path) = &args.save_bench else { return Ok(()) };
        let role = if declared.checks_sequence { Some("checker".into()) } else { bench.role.clone() };
        let mut bench = bench.clone();
        (bench.code, bench.role) = (bench.code.or(Some(spec.clone())), role);
        write(files, path, &bench.text(concessions))
    };
    let (connection, finding) = match outcome {
        design::Outcome::Judged(judged) => *judged,
        design::Outcome::Unconnected(unconnected) => {
            report.add("design", printable(design.name()), "top", design.name());
            report.add("code", printable(&spec), "code", spec.clone());
            let outcome = report.unconnected(&unconnected.0, args);
            report.print(args.output.json, out)?;
            save_bench(&unconnected.1, &[], &mut files)?;
            return Ok(outcome);
        }
    };
    // GHDL's synthesis has faults of its own. A value that is unknown is one in its simulator too.
    let is_unknown = matches!(finding.cause, Some(Cause::PowerUp { .. } | Cause::Undefined));
    if let Some(found) =
        finding.counterexample.as_ref().filter(|_| design.origin.language == Language::Vhdl && !is_unknown)
        && let Ok(testbench) = connection.testbench(&design, found, true)
        && replay_passes(&design.origin, &testbench)? == Some(true)
    {
        bail!(
            "{}: its synthesis goes wrong in {}, and GHDL's simulator does not, so the two read the source differently \
             and no verdict can be given; {}",
            shown(&paths[0]),
            found.mismatch,
            design.origin.mismatches.first().map_or("simulate it and check the trace", String::as_str)
        );
    }
    let circuit = connection.circuit();
    let role = if declared.checks_sequence { "checker" } else { circuit.contract.role.name };
    report.add("design", format!("{}, as {role}", printable(design.name())), "top", design.name());
    report.code(&circuit.contract.code);
    report.ports(&connection.interface.pins, &connection.terms);
    if let Some(path) = &args.save {
        write(&mut files, path, &circuit_file(&connection)?)?;
    }
    report.finding(circuit, &finding, connection.terms.clone());
    // An unknown value spreads, so the register that it is first seen in says little.
    if let Some(found) = &finding.counterexample
        && !is_unknown
        && let Some(wrong) = connection.first_wrong_register(found, &design.origin)?
    {
        let json = json!({ "name": wrong.register, "source": wrong.source, "cycle": wrong.cycle, "expected": format!("{:#x}", wrong.expected), "actual": format!("{:#x}", wrong.actual) });
        report.add("register", &wrong, "register", json);
    }
    let outcome = report.conclude(args);
    let facts = report.lines.clone();
    report.print(args.output.json, out)?;
    save_bench(&connection.bench, &connection.terms.declarable(), &mut files)?;
    show_counterexample(args, circuit, &finding, &facts, &mut files)?;
    if let (Some(path), Some(found)) = (&args.testbench, &finding.counterexample) {
        let is_vhdl = path.extension().is_some_and(|ending| ending.to_string_lossy().to_lowercase().starts_with("vhd"));
        write(&mut files, path, &connection.testbench(&design, found, is_vhdl)?)?;
        if let Some(command) = simulation(&design.origin, path) {
            note(format_args!("run it with: {command}"));
        }
    }
    Ok(outcome)
}

fn write(files: &mut Claimed, path: &Path, text: &str) -> Result<()> {
    files.write(Some(path), text)?;
    note(format_args!("wrote {}", shown(path)));
    Ok(())
}

fn circuit_file(connection: &Connection) -> Result<String> {
    let circuit = connection.circuit();
    let netlist = circuit.with_interface(connection.terms.saved()?)?;
    if circuit.contract.crc().is_some() && circuit.contract.input_length.is_some() {
        bail!("--save: a circuit file's CRC takes messages of any length, and this design only single words");
    } else if Circuit::new(netlist.clone()).is_err() {
        bail!("--save: no circuit file can be a {}", circuit.contract.role.noun);
    }
    Ok(crate::netlist::file::save(&netlist))
}

/// A shell command that runs the testbench on the design's files.
fn simulation(origin: &Origin, testbench: &Path) -> Option<String> {
    let here = std::env::current_dir().unwrap_or_default();
    let word = |text: &str| match text.chars().all(|c| c.is_ascii_alphanumeric() || "_./=+-".contains(c)) {
        true => text.to_string(),
        false => format!("'{}'", printable(text).replace('\'', "'\\''")),
    };
    let path = |path: &Path| word(&Path::new(".").join(path.strip_prefix(&here).unwrap_or(path)).to_string_lossy());
    let files = joined(origin.files.iter().map(|file| path(file)).chain([path(testbench)]), " ");
    match origin.language {
        Language::Verilog => {
            let folders = origin.include_folders.iter().map(|folder| format!(" -I{}", path(folder)));
            let macros = origin.defines.iter().map(|(name, text)| format!(" {}", word(&format!("-D{name}={text}"))));
            Some(format!(
                "iverilog -g2012 -s lfsrsim_replay -o replay{} {files} && vvp replay",
                joined(folders.chain(macros), "")
            ))
        }
        Language::Vhdl => {
            let library = origin.vhdl_libraries.first().map(|name| word(&format!("--work={name}")));
            let flags = joined(origin.vhdl_flags.iter().cloned().chain(library), " ");
            Some(format!("ghdl -c {flags} {files} -r lfsrsim_replay"))
        }
        Language::Json => None,
    }
}
