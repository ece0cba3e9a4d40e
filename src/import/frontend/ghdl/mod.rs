//! Calling GHDL to turn VHDL into a netlist.

mod comparisons;
mod dump;
mod entity;
mod gates;
mod memory;
mod outline;
mod replay;
#[cfg(test)]
mod tests;
mod wiring;

pub use replay::replay_passes;

use super::staging::{Scratch, plain_text};
use super::{Cache, Sources, mismatch, top};
use crate::data::files::shown;
use crate::error::{Error, Result, bail, error};
use crate::import::cells::{Design, Language, Origin, Selection};
use crate::text::{joined, printable, quoted, suggestion};
use outline::Outline;
use std::collections::HashSet;
use std::process::{Command, Output, Stdio};

/// In the order they are tried. The flags after the standard admit what vendors' tools accept.
const DIALECTS: [[&str; 4]; 2] =
    [["--std=08", "-fsynopsys", "-fexplicit", "-frelaxed"], ["--std=93c", "-fsynopsys", "-fexplicit", "-frelaxed"]];

/// Makes arrays of registers and multiplexers. GHDL 2.0's search for memories crashes on some tables, and loses the
/// register of a vector that is written at a changing index.
const WITHOUT_MEMORIES: &str = "-dm";

fn run(command: &mut Command) -> Result<Output> {
    command.stdin(Stdio::null()).output().map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => {
            error!(
                "reading VHDL needs GHDL, which is not on the PATH; install it (apt install ghdl, or brew install ghdl)"
            )
        }
        _ => error!("cannot run ghdl: {error}"),
    })
}

pub fn read(sources: &Sources, cache: &Cache, progress: fn(&str)) -> Result<Design> {
    if !sources.defines.is_empty() || !sources.include_folders.is_empty() {
        bail!("-I and -D are for Verilog; VHDL has no includes or macros");
    }
    let in_file = |error: Error| error.within(shown(&sources.files[0]));
    let texts: Vec<String> = sources.files.iter().map(|file| plain_text(file)).collect::<Result<_>>()?;
    let outline = Outline::of(&sources.files, &texts);
    let top = match sources.selection().top {
        Some(top) => top.to_lowercase(),
        None => top::choose(&outline.units, &sources.files, "entity").map_err(in_file)?.name.clone(),
    };
    let Some(entity) = outline.entities.get(&top) else {
        return Err(in_file(error!(
            "there is no entity {}{}",
            quoted(&top),
            suggestion(&top, outline.entities.keys())
        )));
    };
    let literals = entity.literals(&sources.parameters)?;
    if !literals.is_empty() && outline.units.iter().any(|unit| unit.name == top && unit.mentions.contains(&top)) {
        bail!("--param cannot set the generics of an entity that instantiates itself; set them in an entity round it");
    }

    let mut scratch = Scratch::new()?;
    let mut copies = vec![String::from("synopsys.vhd")];
    scratch.write(&copies[0], include_str!("synopsys.vhd"))?;
    let order = outline.analysis_order();
    for &index in &order {
        let name = scratch.name_for(&sources.files[index]);
        let mut edits = if index == entity.file { entity.with_defaults(&literals) } else { vec![] };
        edits.extend(outline.stand_ins(&texts[index]));
        scratch.write(&name, &outline.rewritten(&texts[index], edits))?;
        copies.push(name);
    }
    let version = String::from_utf8_lossy(&run(Command::new("ghdl").arg("--version"))?.stdout).into_owned();
    let key = format!("{}\n{version}\n{DIALECTS:?}\n{top}\n{}", env!("CARGO_PKG_VERSION"), scratch.contents);
    // What a design reads from files while it is elaborated is not in the key.
    let no_cache = Cache::default();
    let cache = if outline.reads_files { &no_cache } else { cache };
    let design_from = |synthesised: &str| design_from(synthesised, sources.selection(), &scratch);
    let cached = cache.get(&key).and_then(|synthesised| design_from(&synthesised).ok());
    let mut design = match cached {
        Some(design) => design,
        None => {
            progress("reading the design with GHDL");
            let attempt = |options: &[&str]| {
                let synthesised = synthesise(&scratch, &copies, &top, options, outline.reads_files)?;
                let design = design_from(&synthesised)?;
                cache.put(&key, &synthesised);
                Ok::<Design, Error>(design)
            };
            attempt(&[]).or_else(|error| attempt(&[WITHOUT_MEMORIES]).map_err(|_| error))?
        }
    };
    let Origin { vhdl_flags, mismatches, .. } = std::mem::take(&mut design.origin);
    design.origin = sources.origin(Language::Vhdl, &entity.name, literals);
    design.origin.files = order.iter().map(|&index| sources.files[index].clone()).collect();
    design.origin.vhdl_flags = vhdl_flags;
    design.origin.mismatches = mismatches;
    design.origin.vhdl_libraries = outline.libraries.clone();
    if design.origin.is_inner_instance {
        return Ok(design);
    }
    design.origin.port_types = entity.ports.clone();
    // GHDL's netlist does not keep them.
    for name in ["lfsrsim_role", "lfsrsim_code"] {
        let opening = format!("attribute {name} of {} : entity is \"", entity.name);
        let stated =
            texts[entity.file].lines().find_map(|line| line.trim_start().strip_prefix(&opening)?.split('"').next());
        if let Some(value) = stated {
            design.set_attribute(name, value);
        }
    }
    Ok(design)
}

fn design_from(synthesised: &str, selection: Selection, scratch: &Scratch) -> Result<Design> {
    let (flags, rest) = synthesised.split_once('\0').unwrap_or_default();
    let (warnings, dump) = rest.split_once('\0').unwrap_or_default();
    let mut modules = dump::parse(dump)?;
    for module in &modules {
        refuse_lost_latches(module, warnings)?;
    }
    // GHDL has instances in lower case.
    let instance = selection.instance.map(str::to_lowercase);
    let selection = Selection { top: None, instance: instance.as_deref(), ..selection };
    let mut design = Design::parse(&gates::as_yosys_json(&modules)?.to_string(), selection)?;
    modules.retain(|module| design.has_module(module.name.trim_start_matches('\\')));
    let lines = modules.iter().flat_map(|module| &module.gates).filter_map(dump::Gate::line).collect();
    let mut found = mismatch::in_vhdl(scratch, &lines, warnings, &design)?;
    found.extend(modules.iter().flat_map(comparisons::mismatches));
    design.origin.mismatches = mismatch::sentences(found, scratch);
    design.origin.vhdl_flags = flags.split(' ').map(String::from).collect();
    Ok(design)
}

/// GHDL 2.0 replaces a signal's latch by x, and says nothing. It does warn of a signal that is truly never assigned.
fn refuse_lost_latches(module: &dump::Module, warnings: &str) -> Result<()> {
    let mut unassigned: HashSet<dump::Net> = HashSet::new();
    for kind in ["$const_X", "$concat"] {
        for gate in module.gates.iter().filter(|gate| gate.kind.starts_with(kind)) {
            if gate.inputs.is_empty() || gate.inputs.iter().flatten().any(|net| unassigned.contains(net)) {
                unassigned.extend(gate.outputs.iter().filter(|net| net.width > 0));
            }
        }
    }
    let read: HashSet<&dump::Net> = module.gates.iter().flat_map(|gate| gate.inputs.iter().flatten()).collect();
    for signal in module.gates.iter().filter(|gate| gate.kind == "$signal" || gate.kind == "$isignal") {
        let name = signal.name.as_deref().and_then(|path| path.rsplit('.').next()).unwrap_or_default();
        let is_warned_of =
            |line: &str| line.contains("assign") && line.contains(&format!("\"{}\"", name.to_lowercase()));
        if signal.inputs.first().copied().flatten().is_some_and(|net| unassigned.contains(&net))
            && signal.outputs.iter().any(|net| read.contains(net))
            && !warnings.lines().any(is_warned_of)
        {
            let what = format!("is {}, a latch that GHDL leaves out; assign it on every path", quoted(name));
            return Err(wiring::refusal(signal, &what));
        }
    }
    Ok(())
}

/// The flags that worked, GHDL's warnings and its dump of the netlist, with a NUL between them.
fn synthesise(scratch: &Scratch, copies: &[String], top: &str, options: &[&str], reads_files: bool) -> Result<String> {
    let mut objections = Vec::new();
    for flags in DIALECTS {
        let mut command = Command::new("ghdl");
        command.arg("--synth").args(flags).args(options).args(["-fno-caret-diagnostics", "--no-formal", "--out=dump"]);
        if reads_files {
            command.arg(format!("--workdir={}", scratch.folder().display()));
            command.args(copies.iter().map(|copy| scratch.folder().join(copy)));
        } else {
            command.current_dir(scratch.folder()).args(copies);
        }
        let output = run(command.args(["-e", top]))?;
        let said = String::from_utf8_lossy(&output.stderr).replace(&*scratch.folder().to_string_lossy(), "");
        if output.status.success() {
            return Ok(format!("{}\0{said}\0{}", flags.join(" "), String::from_utf8_lossy(&output.stdout)));
        }
        let said = scratch.in_users_terms(&said) + &String::from_utf8_lossy(&output.stdout);
        let is_error = |line: &&str| {
            line.contains(':')
                && !line.starts_with([' ', '\t'])
                && !line.contains(":warning:")
                && !line.contains(":note:")
        };
        // An error in the source often leads to a crash, and is then the thing to mend.
        let (before_crash, crash) = said.split_once("GHDL Bug occurred").unzip();
        let is_in_source = |line: &&str| line.split(':').nth(1).is_some_and(|number| number.parse::<u32>().is_ok());
        let errors = before_crash.unwrap_or(&said).lines().filter(is_error);
        let errors = errors.filter(|line| crash.is_none() || (is_in_source(line) && !line.contains("cannot handle")));
        let mut objection = joined(errors.take(3).map(printable), " / ");
        if crash.is_some() && objection.is_empty() {
            objection = "it crashed, which a newer GHDL may not".into();
        }
        objections.push(objection);
    }
    match &objections[..] {
        [new, old] if new != old => bail!("GHDL could not read the design\n  as VHDL-2008: {new}\n  as VHDL-93: {old}"),
        all => bail!("GHDL could not read the design: {}", all[0]),
    }
}
