//! A netlist as synthesisable Verilog-2005: a module for each block, with the netlist's names.

mod arithmetic;
mod expression;
mod testbench;

pub use testbench::Testbench;

use crate::netlist::{BlockId, Cell, Net, Netlist, Type};
use crate::text::identifier;
use crate::text::{joined, printable};
use std::collections::{BTreeMap, HashMap, HashSet};

/// Verilog's reserved words and SystemVerilog's, since tools often read one as the other.
const KEYWORDS: &str = include_str!("keywords.txt");

/// How a net stands to a module that knows of it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    In,
    Out,
    Inside,
}

/// The names in use in a module.
#[derive(Default)]
struct Namespace(HashSet<String>);

impl Namespace {
    fn claim(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_string();
        while KEYWORDS.split_whitespace().any(|keyword| keyword == name) || !self.0.insert(name.clone()) {
            name.push('_');
        }
        name
    }
}

struct Module<'a> {
    netlist: &'a Netlist,
    block: BlockId,
    name: String,
    nets: BTreeMap<Net, Direction>,
    names: HashMap<Net, String>,
    namespace: Namespace,
    /// `clk` and `rst`, unless a net has the name.
    clocking: [String; 2],
    is_clocked: bool,
    /// Each function by its wanted name: the name it got, and its text.
    functions: BTreeMap<String, (String, String)>,
    declarations: Vec<String>,
    statements: Vec<String>,
}

fn range(ty: &Type) -> String {
    if ty.bits() == 1 { String::new() } else { format!("[{}:0] ", ty.bits() - 1) }
}

fn literal(value: u64, bits: u32) -> String {
    if bits > 16 { format!("{bits}'h{value:x}") } else { format!("{bits}'d{value}") }
}

/// For each block, the nets that it holds, takes in or passes out.
fn visibility(netlist: &Netlist) -> HashMap<BlockId, BTreeMap<Net, Direction>> {
    let mut known: HashMap<BlockId, BTreeMap<Net, Direction>> = HashMap::new();
    for net in netlist.named_nets() {
        let (home, mut readers) = (
            netlist.lineage(netlist[net].block),
            netlist.readers(net).map(|reader| netlist[reader].block).collect::<Vec<_>>(),
        );
        readers.extend([netlist[net].block]);
        readers.sort_unstable();
        readers.dedup();
        for reader in readers.into_iter().map(|block| netlist.lineage(block)) {
            let shared = home.iter().zip(&reader).take_while(|(a, b)| a == b).count();
            known
                .entry(shared.checked_sub(1).map_or(BlockId::TOP, |last| home[last]))
                .or_default()
                .entry(net)
                .or_insert(Direction::Inside);
            let crossings = home[shared..]
                .iter()
                .map(|block| (block, Direction::Out))
                .chain(reader[shared..].iter().map(|block| (block, Direction::In)));
            crossings.for_each(|(&block, direction)| _ = known.entry(block).or_default().insert(net, direction));
        }
    }
    let ports = netlist
        .inputs()
        .map(|net| (net, Direction::In))
        .chain(netlist.outputs().iter().map(|&net| (net, Direction::Out)));
    known.entry(BlockId::TOP).or_default().extend(ports);
    known
}

fn modules(netlist: &Netlist) -> Vec<Module<'_>> {
    let (mut known, mut module_names) = (visibility(netlist), Namespace::default());
    let stateful = netlist.nets().filter(|&net| matches!(netlist[net].cell, Cell::Delay { .. } | Cell::Ram { .. }));
    let clocked: HashSet<BlockId> = stateful
        .map(|net| netlist[net].block)
        .collect::<HashSet<_>>()
        .into_iter()
        .flat_map(|block| netlist.lineage(block))
        .chain([BlockId::TOP])
        .collect();
    let module = |block: BlockId| {
        let (nets, mut namespace) = (known.remove(&block).unwrap_or_default(), Namespace::default());
        let (own, foreign): (Vec<Net>, Vec<Net>) = nets.keys().partition(|&&net| netlist[net].block == block);
        let wanted = own
            .into_iter()
            .map(|net| (net, netlist.local_name(net).to_string()))
            .chain(foreign.into_iter().map(|net| (net, netlist.path(net).replace('.', "_"))));
        let names = wanted.map(|(net, name)| (net, namespace.claim(&name))).collect();
        let path = netlist.lineage(block).into_iter().map(|block| netlist[block].name.clone());
        let name = module_names.claim(&joined([identifier(netlist.name())].into_iter().chain(path), "_"));
        let (clocking, is_clocked) = (["clk", "rst"].map(|name| namespace.claim(name)), clocked.contains(&block));
        Module {
            netlist,
            block,
            name,
            nets,
            names,
            namespace,
            clocking,
            is_clocked,
            functions: BTreeMap::new(),
            declarations: vec![],
            statements: vec![],
        }
    };
    netlist.blocks().map(module).collect()
}

pub fn source(netlist: &Netlist) -> String {
    let mut modules = modules(netlist);
    let mut text = vec![
        "// Written by lfsrsim. One clock, and a synchronous reset that is active high.\n\
         // Symbols go highest degree first; an element's bits are its coefficients.\n\
         /* verilator lint_off DECLFILENAME */\n/* verilator lint_off UNUSED */\n/* verilator lint_off CMPCONST */\n/* verilator lint_off UNSIGNED */"
            .to_string(),
    ];
    for index in 0..modules.len() {
        let (module, later) = modules[index..].split_at_mut(1);
        let module = &mut module[0];
        module.logic();
        later
            .iter()
            .filter(|inner| netlist[inner.block].parent == Some(module.block))
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|inner| module.instantiate(inner));
        text.push(module.text());
    }
    text.join("\n\n") + "\n"
}

impl Module<'_> {
    fn ports(&self) -> impl Iterator<Item = (Net, Direction)> {
        let with = |wanted: Direction| {
            self.nets.iter().filter(move |(_, direction)| **direction == wanted).map(move |(&net, _)| (net, wanted))
        };
        with(Direction::In).chain(with(Direction::Out))
    }

    /// `wire [3:0] name`, or a `reg` with its first value.
    fn declaration(&self, net: Net) -> String {
        let (node, name) = (&self.netlist[net], &self.names[&net]);
        match node.cell {
            Cell::Delay { init } if node.block == self.block => {
                format!("reg {}{name} = {}", range(&node.ty), literal(init, node.ty.bits()))
            }
            _ => format!("wire {}{name}", range(&node.ty)),
        }
    }

    fn logic(&mut self) {
        let netlist = self.netlist;
        let own: Vec<Net> = self
            .nets
            .keys()
            .copied()
            .filter(|&net| netlist[net].block == self.block && netlist[net].cell != Cell::Input)
            .collect();
        let (registers, wires): (Vec<Net>, Vec<Net>) = own.into_iter().partition(|&net| netlist[net].is_register());
        for net in wires {
            let value = self.definition(net);
            let labels = joined(
                netlist[net].labels.iter().enumerate().map(|(value, label)| format!("{value} {}", comment(label))),
                ", ",
            );
            self.statements.push(format!(
                "assign {} = {value};{}",
                self.names[&net],
                if labels.is_empty() { labels } else { format!(" // values: {labels}") }
            ));
        }
        for group in registers.chunk_by(|&a, &b| netlist[a].operands[1..] == netlist[b].operands[1..]) {
            let [enable, clear] = [(1, 1), (2, 0)].map(|(pin, usual)| {
                Some(netlist[group[0]].operands[pin]).filter(|&net| netlist[net].constant() != Some(usual))
            });
            let reset =
                joined([self.clocking[1].clone()].into_iter().chain(clear.map(|clear| self.operand(clear))), " || ");
            let condition = enable.map_or(String::new(), |enable| format!("if ({}) ", self.value(enable)));
            let first = |net: Net| {
                if let Cell::Delay { init } = netlist[net].cell {
                    literal(init, netlist[net].ty.bits())
                } else {
                    String::new()
                }
            };
            let cleared: String =
                group.iter().map(|&net| format!("            {} <= {};\n", self.names[&net], first(net))).collect();
            let moved: String = group
                .iter()
                .map(|&net| {
                    format!("            {} <= {};\n", self.names[&net].clone(), self.value(netlist[net].operands[0]))
                })
                .collect();
            let clock = &self.clocking[0];
            self.statements.push(format!("\n    always @(posedge {clock})\n        if ({reset}) begin\n{cleared}        end else {condition}begin\n{moved}        end"));
        }
    }

    fn instantiate(&mut self, inner: &Module) {
        let clocking = inner
            .clocking
            .iter()
            .zip(&self.clocking)
            .filter(|_| inner.is_clocked)
            .map(|(port, net)| format!(".{port}({net})"));
        let connections = joined(
            clocking.chain(inner.ports().map(|(net, _)| format!(".{}({})", inner.names[&net], self.names[&net]))),
            ",\n        ",
        );
        let instance = self.namespace.claim(&self.netlist[inner.block].name);
        self.statements.push(format!("\n    {} {instance} (\n        {connections}\n    );", inner.name));
    }

    fn text(&self) -> String {
        let netlist = self.netlist;
        let about = Some(&netlist[self.block].about)
            .filter(|about| !about.is_empty())
            .map_or(String::new(), |about| format!("// About: {}\n", comment(about)));
        // `check` reads these back, so the file needs no flags.
        let claim = netlist.claim.as_ref().filter(|_| self.block == BlockId::TOP).map_or(String::new(), |claim| {
            let plain = |text: &str| {
                text.chars().filter(|c| c.is_ascii_alphanumeric() || " :=,+-^/_".contains(*c)).collect::<String>()
            };
            format!("(* lfsrsim_role = \"{}\", lfsrsim_code = \"{}\" *)\n", plain(&claim.role), plain(&claim.code))
        });
        let clocking = self.clocking.iter().filter(|_| self.is_clocked).map(|name| format!("input wire {name}"));
        let ports = self.ports().map(|(net, direction)| {
            format!("{} {}", if direction == Direction::In { "input" } else { "output" }, self.declaration(net))
        });
        let inside = self
            .nets
            .iter()
            .filter(|(_, direction)| **direction == Direction::Inside)
            .map(|(&net, _)| self.declaration(net) + ";");
        let sections = [
            self.functions.values().map(|(_, text)| text.clone() + "\n").collect(),
            inside.chain(self.declarations.clone()).collect(),
            self.statements.clone(),
        ];
        let section = |lines: &Vec<String>| {
            joined(
                lines.iter().map(|line| if line.starts_with('\n') { line.clone() } else { format!("    {line}") }),
                "\n",
            )
        };
        let body = joined(
            sections
                .iter()
                .filter(|lines| !lines.is_empty())
                .map(|lines| section(lines).trim_matches('\n').to_string()),
            "\n\n",
        );
        format!(
            "{about}{claim}module {} (\n    {}\n);\n{body}\nendmodule",
            self.name,
            joined(clocking.chain(ports), ",\n    ")
        )
    }
}

/// Tools take orders from comments, so a user's text loses the words that give them.
fn comment(text: &str) -> String {
    printable(text).replace("translate_", "translate ").replace("*/", "* /").replace('\\', "/")
}
