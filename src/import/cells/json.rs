//! Yosys's JSON, read and flattened into one list of cells.

use super::{Selection, SourceLine};
use crate::error::{Result, bail, error};
use crate::netlist::{DEEPEST_NESTING, MOST_CELLS};
use crate::text::{joined, quoted, suggestion};
use serde::Deserialize;
use serde_json::Value;
use std::collections::{BTreeMap, HashMap, HashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum YosysBit {
    Level(bool),
    /// x or z.
    Undefined,
    Wire(u64),
}

impl<'de> Deserialize<'de> for YosysBit {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<YosysBit, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::String(level) => Ok(level_of(level.chars().next().unwrap_or('x'))),
            other => other
                .as_u64()
                .filter(|&wire| wire < 1 << 32)
                .map(YosysBit::Wire)
                .ok_or_else(|| serde::de::Error::custom("a bit is a number or a level")),
        }
    }
}

fn level_of(digit: char) -> YosysBit {
    digit.to_digit(2).map_or(YosysBit::Undefined, |level| YosysBit::Level(level == 1))
}

type Properties = BTreeMap<String, Value>;

/// A parameter or attribute as bits, lowest first.
fn bits_of(value: Option<&Value>) -> Vec<YosysBit> {
    match value {
        Some(Value::String(digits)) => digits.chars().rev().map(level_of).collect(),
        Some(Value::Number(number)) => {
            (0..32).map(|bit| YosysBit::Level(number.as_i64().unwrap_or(0) >> bit & 1 == 1)).collect()
        }
        _ => vec![],
    }
}

pub fn number_of(bits: &[YosysBit]) -> u64 {
    bits.iter().take(64).rev().fold(0, |high, &bit| high << 1 | u64::from(bit == YosysBit::Level(true)))
}

#[derive(Deserialize)]
struct File {
    modules: BTreeMap<String, Module>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Module {
    attributes: Properties,
    ports: serde_json::Map<String, Value>,
    cells: BTreeMap<String, YosysCell>,
    netnames: BTreeMap<String, Name>,
    memories: BTreeMap<String, MemoryShape>,
}

#[derive(Clone, Deserialize)]
pub struct YosysPort {
    #[serde(skip)]
    pub name: String,
    pub direction: String,
    pub bits: Vec<YosysBit>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct YosysCell {
    #[serde(rename = "type")]
    pub kind: String,
    pub parameters: Properties,
    pub attributes: Properties,
    pub connections: BTreeMap<String, Vec<YosysBit>>,
    /// Tells apart the instances that cells come from.
    #[serde(skip)]
    pub instance: String,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
struct Name {
    hide_name: u8,
    bits: Vec<YosysBit>,
    attributes: Properties,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default)]
pub struct MemoryShape {
    pub width: usize,
    pub start_offset: i64,
    pub size: usize,
}

impl YosysCell {
    pub fn port(&self, name: &str) -> &[YosysBit] {
        self.connections.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn bits(&self, parameter: &str) -> Vec<YosysBit> {
        bits_of(self.parameters.get(parameter))
    }

    pub fn number(&self, parameter: &str) -> usize {
        number_of(&self.bits(parameter)) as usize
    }

    pub fn memory_id(&self) -> &str {
        self.parameters.get("MEMID").and_then(Value::as_str).unwrap_or_default().trim_start_matches('\\')
    }

    pub fn is_memory(&self) -> bool {
        self.kind.starts_with("$mem")
    }

    pub fn lines(&self) -> Vec<SourceLine> {
        SourceLine::all_in(self.attributes.get("src"))
    }

    /// `file.v:12`, where the cell came from.
    pub fn source(&self) -> Option<String> {
        let places = self.attributes.get("src")?.as_str()?.split('|').filter_map(|place| place.rsplit_once(':'));
        // Flattening lists the instance too, and mapping the tool's own library.
        let mut own =
            places.filter(|(file, span)| !file.ends_with("techmap.v") && !span.starts_with("0.")).collect::<Vec<_>>();
        let (file, span) = own.pop()?;
        Some(format!("{}:{}", file.rsplit(['/', '\\']).next().unwrap_or(file), span.split('.').next().unwrap_or(span)))
    }
}

/// A signal of the designer's.
#[derive(Clone)]
pub struct Wire {
    /// `core.r2`.
    pub path: String,
    pub bits: Vec<YosysBit>,
    /// Whether it is known to be what an always block assigns, and not another name for that.
    pub is_register: bool,
    pub declared_at: Option<SourceLine>,
}

/// Cells that take no part in the logic.
const IGNORED: [&str; 9] =
    ["$scopeinfo", "$print", "$check", "$assert", "$assume", "$cover", "$specify2", "$specify3", "$specrule"];

#[derive(Clone, Default)]
pub struct Flat {
    pub name: String,
    pub is_inner_instance: bool,
    pub attributes: Properties,
    pub ports: Vec<YosysPort>,
    pub parts: Vec<YosysCell>,
    /// The designer's names for groups of wires.
    pub names: Vec<Wire>,
    pub first_values: HashMap<u64, bool>,
    pub memories: BTreeMap<String, MemoryShape>,
    /// The names of those that it is made of.
    pub modules: HashSet<String>,
    /// Wires that are only another wire, through a port.
    aliases: HashMap<u64, YosysBit>,
    instances: u64,
}

fn ports_of(module: &Module) -> Result<Vec<YosysPort>> {
    let port = |(name, value): (&String, &Value)| {
        Ok(YosysPort {
            name: name.clone(),
            ..YosysPort::deserialize(value).map_err(|error| error!("port {}: {error}", quoted(name)))?
        })
    };
    module.ports.iter().map(port).collect()
}

/// The name of the module at a path of instances below the module `top`.
fn module_at<'a>(modules: &'a BTreeMap<String, Module>, top: &'a str, path: &str) -> Result<&'a str> {
    let mut module = top;
    let mut rest = path;
    loop {
        let cells = &modules[module].cells;
        let is_defined = |kind: &str| modules.get(kind).is_some_and(|inner| !inner.attributes.contains_key("blackbox"));
        let instances = || cells.iter().filter(|(_, part)| is_defined(&part.kind));
        if let Some((_, part)) = instances().find(|(name, _)| *name == rest) {
            return Ok(&part.kind);
        }
        // An instance in a generate block has dots in its own name.
        let step = instances().find_map(|(name, part)| Some((&part.kind, rest.strip_prefix(name)?.strip_prefix('.')?)));
        let Some((inner, below)) = step else {
            let parent = path[..path.len() - rest.len()].strip_suffix('.').map_or("the top".into(), quoted);
            let names = joined(instances().take(40).map(|(name, _)| quoted(name)), ", ");
            let names = if names.is_empty() { "none" } else { &names };
            bail!("--top: there is no instance {} in {parent}, which has {names}", quoted(rest));
        };
        module = inner;
        rest = below;
    }
}

pub fn flatten(json: &str, selection: Selection) -> Result<Flat> {
    let modules = serde_json::from_str::<File>(json)
        .map_err(|error| error!("this is not a netlist from Yosys's write_json: {error}"))?
        .modules;
    let is_set = |module: &Module, attribute: &str| number_of(&bits_of(module.attributes.get(attribute))) != 0;
    let is_used =
        |name: &String| modules.values().flat_map(|module| module.cells.values()).any(|part| part.kind == *name);
    let marked: Vec<&String> = modules.keys().filter(|name| is_set(&modules[*name], "top")).collect();
    let roots: Vec<&String> =
        modules.keys().filter(|name| !is_used(name) && !is_set(&modules[*name], "blackbox")).collect();
    let Selection { top, instance, .. } = selection;
    // A module's own name may have dots in it.
    let whole = top.zip(instance).map(|(top, instance)| format!("{top}.{instance}"));
    let (top, instance) = match &whole {
        Some(whole) if modules.contains_key(whole) => (Some(whole.as_str()), None),
        _ => (top, instance),
    };
    let name = match (top, &marked[..], &roots[..]) {
        (Some(top), ..) if modules.contains_key(top) => top,
        (Some(top), ..) => bail!("there is no module {}{}", quoted(top), suggestion(top, modules.keys())),
        (None, [], []) => bail!("there is no module with any logic in it"),
        (None, [only], _) | (None, _, [only]) => only,
        _ => bail!(
            "cannot tell which module is the top; give --top with one of: {}",
            joined(roots.iter().take(20).map(|name| quoted(name)), ", ")
        ),
    };
    let path = instance.map_or(name.into(), |instance| format!("{name}.{instance}"));
    let name = instance.map_or(Ok(name), |instance| module_at(&modules, name, instance))?;
    let mut flat = Flat {
        name: path,
        is_inner_instance: instance.is_some(),
        modules: HashSet::from([name.into()]),
        attributes: modules[name].attributes.clone(),
        ports: ports_of(&modules[name])?,
        ..Flat::default()
    };
    flat.add(&modules, &modules[name], "", 0)?;
    let aliases = std::mem::take(&mut flat.aliases);
    let resolve = |pin: &mut YosysBit| {
        let onward = |pin: &YosysBit| if let YosysBit::Wire(wire) = pin { aliases.get(wire).copied() } else { None };
        *pin = std::iter::successors(Some(*pin), onward).take(10_000).last().unwrap_or(*pin);
    };
    flat.pins_mut().for_each(resolve);
    for (wire, level) in flat.first_values.clone() {
        let mut pin = YosysBit::Wire(wire);
        resolve(&mut pin);
        if let YosysBit::Wire(source) = pin {
            flat.first_values.insert(source, level);
        }
    }
    Ok(flat)
}

impl Flat {
    /// Every bit of every cell's connections, port and name.
    pub fn pins_mut(&mut self) -> impl Iterator<Item = &mut YosysBit> {
        let connections = self.parts.iter_mut().flat_map(|part| part.connections.values_mut());
        connections
            .chain(self.ports.iter_mut().map(|port| &mut port.bits))
            .chain(self.names.iter_mut().map(|wire| &mut wire.bits))
            .flatten()
    }

    /// Adds an instance, and returns the number that sets its wires apart from all others.
    fn add(&mut self, modules: &BTreeMap<String, Module>, module: &Module, prefix: &str, depth: usize) -> Result<u64> {
        if depth > DEEPEST_NESTING || self.parts.len() + self.instances as usize > MOST_CELLS {
            bail!("the design is past the limit of {MOST_CELLS} cells or {DEEPEST_NESTING} levels");
        }
        let offset = self.instances << 32;
        self.instances += 1;
        let moved = |pins: &[YosysBit], offset: u64| {
            pins.iter()
                .map(|&pin| if let YosysBit::Wire(wire) = pin { YosysBit::Wire(wire + offset) } else { pin })
                .collect::<Vec<_>>()
        };
        for (name, net) in &module.netnames {
            let bits = moved(&net.bits, offset);
            for pair in bits.iter().zip(bits_of(net.attributes.get("init"))) {
                if let (&YosysBit::Wire(wire), YosysBit::Level(level)) = pair {
                    self.first_values.insert(wire, level);
                }
            }
            if net.hide_name == 0 && !name.contains('$') {
                let is_register = net.attributes.contains_key(super::REGISTER_MARK);
                let declared_at = SourceLine::all_in(net.attributes.get("src")).pop();
                self.names.push(Wire { path: format!("{prefix}{name}"), bits, is_register, declared_at });
            }
        }
        self.memories.extend(module.memories.iter().map(|(name, memory)| (format!("{prefix}{name}"), *memory)));
        for (name, part) in module.cells.iter().filter(|(_, part)| !IGNORED.contains(&part.kind.as_str())) {
            let Some(inner) = modules.get(&part.kind).filter(|inner| !inner.attributes.contains_key("blackbox")) else {
                let mut part = part.clone();
                part.connections.values_mut().for_each(|pins| *pins = moved(pins, offset));
                // Yosys's own flattening gives names such as `$flatten\core.$procdff$6`.
                let inside = name.strip_prefix("$flatten").and_then(|rest| rest.split(".$").next());
                part.instance = format!("{prefix}{}", inside.unwrap_or_default());
                let id = format!("{prefix}{}", part.memory_id());
                part.parameters.entry("MEMID".into()).and_modify(|value| *value = id.into());
                self.parts.push(part);
                continue;
            };
            self.modules.insert(part.kind.clone());
            let inner_offset = self.add(modules, inner, &format!("{prefix}{name}."), depth + 1)?;
            for port in ports_of(inner)? {
                for (inside, outside) in
                    moved(&port.bits, inner_offset).into_iter().zip(moved(part.port(&port.name), offset))
                {
                    if let (YosysBit::Wire(driven), source) =
                        if port.direction == "input" { (inside, outside) } else { (outside, inside) }
                    {
                        self.aliases.insert(driven, source);
                    }
                }
            }
        }
        Ok(offset)
    }
}
