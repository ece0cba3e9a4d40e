//! From a netlist to a circuit file.

use super::{FORMAT, Printer, is_handshake_flag};
use crate::algebra::notation::field_name;
use crate::netlist::{BlockId, Cell, Net, Netlist, Type};
use crate::text::joined;
use std::collections::HashMap;

pub fn save(netlist: &Netlist) -> String {
    let mut members: HashMap<BlockId, Vec<Net>> = HashMap::new();
    netlist.named_nets().for_each(|net| members.entry(netlist[net].block).or_default().push(net));
    let mut saver =
        Saver { netlist, printer: Printer::new(netlist), members, usual_type: Type::BIT, lines: Vec::new() };
    saver.header();
    saver.block(BlockId::TOP, "");
    let interface =
        netlist.interface.clone().map(|table| toml::Table::from_iter([("interface".to_string(), table.into())]));
    saver.lines.join("\n") + "\n" + &interface.map_or(String::new(), |table| format!("\n{table}"))
}

/// JSON's strings are TOML's basic strings, but for one control character.
fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}

fn strings<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    format!("[{}]", joined(items.into_iter().map(|item| string(item.as_ref())), ", "))
}

fn inline_table(keys: &[(&str, String)]) -> String {
    format!("{{ {} }}", joined(keys.iter().map(|(key, value)| format!("{key} = {value}")), ", "))
}

fn number(value: u64, ty: &Type) -> String {
    match *ty {
        _ if value > i64::MAX as u64 => format!("\"{value:#x}\""),
        Type::Word(bits @ 2..=16) => format!("{value:#0width$b}", width = bits as usize + 2),
        Type::Word(17..) => format!("{value:#x}"),
        _ => value.to_string(),
    }
}

struct Saver<'a> {
    netlist: &'a Netlist,
    printer: Printer<'a>,
    members: HashMap<BlockId, Vec<Net>>,
    /// The type that goes without saying in the block being written.
    usual_type: Type,
    lines: Vec<String>,
}

impl Saver<'_> {
    fn key(&mut self, key: &str, value: String) {
        self.lines.push(format!("{key} = {value}"));
    }

    fn about(&mut self, block: BlockId) {
        if !self.netlist[block].about.is_empty() {
            self.key("about", string(&self.netlist[block].about));
        }
    }

    fn header(&mut self) {
        let netlist = self.netlist;
        self.key("format", FORMAT.to_string());
        self.key("name", string(netlist.name()));
        self.about(BlockId::TOP);
        self.key("field", string(&field_name(&netlist.field)));
        if let Some(claim) = &netlist.claim {
            let mut keys = vec![("role", string(&claim.role)), ("code", string(&claim.code))];
            keys.extend(claim.holds.as_deref().map(|holds| ("holds", string(holds))));
            keys.extend(claim.state.as_deref().map(|state| ("state", string(state))));
            keys.extend(claim.latency.map(|latency| ("latency", latency.to_string())));
            self.key("implements", inline_table(&keys));
        }
        if let Some(example) = &netlist.example {
            self.key("example", string(example));
        }
        if !netlist.show.is_empty() {
            self.key("show", strings(&netlist.show));
        }
        let declaration = |net: Net| {
            let (name, ty) = (netlist.local_name(net), &netlist[net].ty);
            let usual = if is_handshake_flag(name) { Type::BIT } else { Type::of(&netlist.field) };
            if *ty == usual { name.to_string() } else { format!("{name}: {}", self.printer.type_name(ty)) }
        };
        self.key("inputs", strings(netlist.inputs().map(declaration)));
    }

    fn block(&mut self, block: BlockId, prefix: &str) {
        let netlist = self.netlist;
        let members = self.members.remove(&block).unwrap_or_default();
        let of_kind = |kind: fn(&Cell) -> bool| members.iter().copied().filter(move |&net| kind(&netlist[net].cell));
        let registers: Vec<Net> = of_kind(|cell| matches!(cell, Cell::Delay { .. })).collect();
        let types = || registers.iter().map(|&net| &netlist[net].ty);
        let is_usual = |ty: &&Type| types().filter(|other| other == ty).count() > (registers.len() / 2).max(1);
        self.usual_type =
            types().nth(registers.len() / 2).filter(is_usual).map_or(Type::of(&netlist.field), Type::clone);
        if self.usual_type != Type::of(&netlist.field) {
            self.key("type", string(&self.printer.type_name(&self.usual_type)));
        }
        let shared = [(1, "enable", "1"), (2, "clear", "0")].map(|(pin, key, default)| {
            let Some(net) = most_shared(netlist, &registers, pin) else { return default.to_string() };
            let text = self.printer.operand(net, block, true);
            self.key(key, string(&text));
            text
        });
        if block == BlockId::TOP {
            let fields =
                self.printer.other_fields().map(|(name, spec)| format!("{name} = {}", string(&spec))).collect();
            self.table("fields", fields);
        }
        let is_wire = |cell: &Cell| !matches!(cell, Cell::Input | Cell::Delay { .. } | Cell::Rom(_) | Cell::Ram { .. });
        let wires = of_kind(is_wire).filter(|net| !netlist.outputs().contains(net));
        self.table(&format!("{prefix}registers"), registers.iter().map(|&net| self.register(net, &shared)).collect());
        self.table(&format!("{prefix}wires"), wires.map(|net| self.wire(net)).collect());
        for memory in
            of_kind(|cell| matches!(cell, Cell::Rom(_))).chain(of_kind(|cell| matches!(cell, Cell::Ram { .. })))
        {
            self.memory(memory, prefix);
        }
        if block == BlockId::TOP {
            self.table("outputs", netlist.outputs().iter().map(|&net| self.wire(net)).collect());
        }
        for inner in netlist.children(block) {
            let heading = format!("{prefix}blocks.{}", netlist[inner].name);
            self.lines.push(format!("\n[{heading}]"));
            self.about(inner);
            self.block(inner, &format!("{heading}."));
        }
    }

    fn table(&mut self, heading: &str, entries: Vec<String>) {
        if !entries.is_empty() {
            self.lines.push(format!("\n[{heading}]"));
            self.lines.extend(entries);
        }
    }

    /// `name = "expression"`, or a table if there is more to say.
    fn entry(&self, net: Net, mut keys: Vec<(&str, String)>) -> String {
        if !self.netlist[net].labels.is_empty() {
            keys.push(("names", strings(&self.netlist[net].labels)));
        }
        let value = if keys.len() == 1 { keys.remove(0).1 } else { inline_table(&keys) };
        format!("{} = {value}", self.netlist.local_name(net))
    }

    fn type_key(&self, net: Net) -> Option<(&'static str, String)> {
        let ty = &self.netlist[net].ty;
        (*ty != self.usual_type || is_handshake_flag(self.netlist.local_name(net)))
            .then(|| ("type", string(&self.printer.type_name(ty))))
    }

    fn wire(&self, net: Net) -> String {
        let mut keys = Vec::from_iter(self.type_key(net).filter(|_| !self.printer.shows_type(net)));
        keys.push(("value", string(&self.printer.definition(net, true))));
        self.entry(net, keys)
    }

    fn register(&self, net: Net, shared: &[String; 2]) -> String {
        let node = &self.netlist[net];
        let operand = |pin: usize| self.printer.operand(node.operands[pin], node.block, true);
        let mut keys = Vec::from_iter(self.type_key(net));
        keys.push(("next", string(&operand(0))));
        if let Cell::Delay { init: init @ 1.. } = node.cell {
            keys.push(("init", number(init, &node.ty)));
        }
        let own = [(1, "enable"), (2, "clear")].into_iter().filter(|&(pin, _)| operand(pin) != shared[pin - 1]);
        keys.extend(own.map(|(pin, key)| (key, string(&operand(pin)))));
        self.entry(net, keys)
    }

    fn memory(&mut self, net: Net, prefix: &str) {
        let node = &self.netlist[net];
        let operand = |pin: usize| string(&self.printer.operand(node.operands[pin], node.block, pin >= 2));
        let (table, keys) = match &node.cell {
            Cell::Rom(entries) => {
                // Wide words are rows of a matrix, and read best one under another.
                let per_line = if matches!(node.ty, Type::Word(4..)) { 1 } else { 16 };
                let line = |entries: &[u64]| joined(entries.iter().map(|&entry| number(entry, &node.ty)), ", ");
                let lines = joined(entries.chunks(per_line).map(line), ",\n    ");
                let data = if entries.len() > per_line { format!("[\n    {lines},\n]") } else { format!("[{lines}]") };
                ("roms", vec![("address", operand(0)), ("data", data)])
            }
            Cell::Ram { depth } => {
                let ports =
                    ["read", "write", "data", "enable"].into_iter().enumerate().map(|(pin, key)| (key, operand(pin)));
                ("rams", [("depth", depth.to_string())].into_iter().chain(ports).collect())
            }
            _ => return,
        };
        let entries =
            self.type_key(net).into_iter().chain(keys).map(|(key, value)| format!("{key} = {value}")).collect();
        self.table(&format!("{prefix}{table}.{}", self.netlist.local_name(net)), entries);
    }
}

/// The named net that more than half of the registers have on `pin`.
fn most_shared(netlist: &Netlist, registers: &[Net], pin: usize) -> Option<Net> {
    let mut nets: Vec<Net> = registers.iter().map(|&register| netlist[register].operands[pin]).collect();
    nets.sort_unstable();
    let median = *nets.get(nets.len() / 2)?;
    (netlist[median].name.is_some() && 2 * nets.iter().filter(|&&net| net == median).count() > nets.len())
        .then_some(median)
}
