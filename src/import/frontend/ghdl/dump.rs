//! GHDL's netlist, as `--out=dump` prints it.
//!
//! This form is the netlist itself. The Verilog that GHDL 2.0 writes from it drops `when others`, first values and signs.

use crate::error::{Result, error};
use crate::import::cells::SourceLine;
use crate::text::quoted;

/// A gate's output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Net {
    pub id: u64,
    pub width: usize,
}

#[derive(Default)]
pub struct Gate {
    /// As the designer would write it, unless GHDL made it up.
    pub name: Option<String>,
    /// `$add`, or a module's name.
    pub kind: String,
    /// `file.vhd:12.3`, in Yosys's manner.
    pub position: Option<String>,
    pub parameters: Vec<u64>,
    /// In the order in which its kind lists them. An input may be left open.
    pub inputs: Vec<Option<Net>>,
    pub outputs: Vec<Net>,
}

impl Gate {
    pub fn line(&self) -> Option<SourceLine> {
        SourceLine::parse(self.position.as_deref()?)
    }
}

#[derive(Default)]
pub struct Module {
    pub name: String,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    /// The first stands for the module itself: its outputs are the module's inputs, and the other way round. A
    /// component that no entity is bound to has none.
    pub gates: Vec<Gate>,
}

const WIDEST_NET: usize = 1 << 25;

/// The designer's modules, the top first.
pub fn parse(dump: &str) -> Result<Vec<Module>> {
    let mut modules: Vec<Module> = Vec::new();
    let mut position = None;
    for line in dump.lines().map(str::trim) {
        let (keyword, rest) = line.split_once(' ').unwrap_or((line, ""));
        let understood = match (keyword, modules.last_mut()) {
            ("module", _) => {
                rest.split_once("} ").map(|(_, name)| modules.push(Module { name: name.into(), ..Module::default() }))
            }
            ("#", _) => {
                position = rest.rsplit_once(':').map(|(line, column)| format!("{line}.{column}"));
                Some(())
            }
            ("" | "parameter" | "connect" | "attribute", _) => Some(()),
            ("instance", _) if rest.starts_with("$top{") => Some(()),
            ("instance", Some(module)) => {
                rest.split_once('{').zip(rest.split_once("}: ")).map(|((name, _), (_, kind))| {
                    let gate =
                        Gate { name: written(name), kind: kind.into(), position: position.take(), ..Gate::default() };
                    module.gates.push(gate);
                })
            }
            (_, Some(module)) => add_detail(module, keyword, rest),
            (_, None) => None,
        };
        understood.ok_or_else(|| error!("this GHDL writes a netlist that lfsrsim cannot read, at {}", quoted(line)))?;
    }
    modules.retain(|module| !module.name.starts_with('$'));
    Ok(modules)
}

fn add_detail(module: &mut Module, keyword: &str, rest: &str) -> Option<()> {
    let port = || written(rest.split(['[', ';']).next()?);
    match (keyword, module.gates.last_mut()) {
        ("input" | "output", None) if module.name.starts_with('$') => {}
        ("input", None) => module.inputs.push(port()?),
        ("output" | "inout", None) => module.outputs.push(port()?),
        ("input", Some(gate)) => {
            let (_, driver) = rest.split_once("<-")?;
            gate.inputs.push(if driver.contains('{') { Some(nets(driver)?.pop()?) } else { None });
        }
        ("outputs", Some(gate)) => gate.outputs = nets(rest)?,
        ("parameters", Some(gate)) if gate.kind.starts_with('$') => {
            gate.parameters =
                rest.split(' ').map(|word| word.rsplit('=').next()?.parse().ok()).collect::<Option<_>>()?;
        }
        // The generics of a component that is not bound.
        ("parameters", Some(_)) => {}
        _ => return None,
    }
    Some(())
}

/// Each `{n12w8}`.
fn nets(text: &str) -> Option<Vec<Net>> {
    let net = |rest: &str| {
        let (id, width) = rest.split_once('}')?.0.split_once('w')?;
        Some(Net { id: id.parse().ok()?, width: width.parse().ok().filter(|&width| width <= WIDEST_NET)? })
    };
    text.split("{n").skip(1).map(net).collect()
}

/// `lane_2.core` for `\lane.%2.\core`. GHDL marks the designer's words with `\`, and numbers the rest.
fn written(name: &str) -> Option<String> {
    let mut path = String::new();
    for part in name.split('.') {
        match part.strip_prefix('\\') {
            Some(word) if path.is_empty() => path = word.into(),
            Some(word) => path += &format!(".{word}"),
            None if path.is_empty() => {}
            None => path += &format!("_{}", part.trim_start_matches(['%', '$'])),
        }
    }
    if path.is_empty() { None } else { Some(path) }
}
