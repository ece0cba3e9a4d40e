//! What every language's description has: a module for each block, its ports, and a legal name for each net.

use crate::netlist::{BlockId, Cell, Net, Netlist};
use crate::text::{identifier, joined, printable};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::marker::PhantomData;

pub trait Language: Sized {
    /// Apart by white space.
    const RESERVED: &'static str;
    /// Otherwise an output is a copy of a net inside.
    const READS_OUTPUTS: bool;
    /// A legal name like `wanted`, and another for each further attempt.
    fn spelling(wanted: &str, attempt: usize) -> String;
    /// Two names are the same if these are.
    fn key(name: &str) -> String;
    /// The expression of a net's own cell.
    fn definition(module: &mut Module<Self>, net: Net) -> String;
    /// Declares a wire, and gives it a value.
    fn add_wire(module: &mut Module<Self>, name: &str, bits: u32, value: &str);
}

/// How a net stands to a module that knows of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    In,
    Out,
    Inside,
}

/// The names in use in a module.
pub struct Namespace<L>(HashSet<String>, PhantomData<L>);

impl<L: Language> Namespace<L> {
    fn new() -> Self {
        Namespace(L::RESERVED.split_whitespace().map(L::key).collect(), PhantomData)
    }

    pub fn claim(&mut self, wanted: &str) -> String {
        let mut spellings = (0..).map(|attempt| L::spelling(wanted, attempt));
        spellings.find(|name| self.0.insert(L::key(name))).unwrap_or_default()
    }
}

pub struct Port {
    pub name: String,
    pub is_input: bool,
    pub bits: u32,
    /// One net, or the pieces of a wide bus from its low end.
    pub pieces: Vec<Net>,
}

/// Registers that move and clear together. The nets are absent where they are the usual constants.
pub struct RegisterGroup {
    pub registers: Vec<Net>,
    pub enable: Option<Net>,
    pub clear: Option<Net>,
}

pub struct Module<'a, L> {
    pub netlist: &'a Netlist,
    pub block: BlockId,
    pub name: String,
    pub ports: Vec<Port>,
    nets: BTreeMap<Net, Direction>,
    pub names: HashMap<Net, String>,
    pub namespace: Namespace<L>,
    /// `clk` and `rst`, unless a net has the name.
    pub clocking: [String; 2],
    pub is_clocked: bool,
    /// Each function by its wanted name: the name it got, and its text.
    pub functions: BTreeMap<String, (String, String)>,
    pub declarations: Vec<String>,
    pub statements: Vec<String>,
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

/// Each after the one that it lies in.
pub fn modules<L: Language>(netlist: &Netlist) -> Vec<Module<'_, L>> {
    let mut known = visibility(netlist);
    let mut module_names = Namespace::<L>::new();
    let stateful = netlist.nets().filter(|&net| matches!(netlist[net].cell, Cell::Delay { .. } | Cell::Ram { .. }));
    let holders: HashSet<BlockId> = stateful.map(|net| netlist[net].block).collect();
    let clocked: HashSet<BlockId> =
        holders.into_iter().flat_map(|block| netlist.lineage(block)).chain([BlockId::TOP]).collect();
    let module = |block: BlockId| {
        let nets = known.remove(&block).unwrap_or_default();
        let mut namespace = Namespace::new();
        let (own, foreign): (Vec<Net>, Vec<Net>) = nets.keys().partition(|&&net| netlist[net].block == block);
        let own = own.into_iter().map(|net| (net, netlist.local_name(net).to_string()));
        let wanted = own.chain(foreign.into_iter().map(|net| (net, netlist.path(net).replace('.', "_"))));
        let names = wanted.map(|(net, name)| (net, namespace.claim(&name))).collect();
        let path = netlist.lineage(block).into_iter().map(|block| netlist[block].name.clone());
        let mut module = Module {
            netlist,
            block,
            name: module_names.claim(&joined([identifier(netlist.name())].into_iter().chain(path), "_")),
            ports: vec![],
            nets,
            names,
            clocking: ["clk", "rst"].map(|name| namespace.claim(name)),
            namespace,
            is_clocked: clocked.contains(&block),
            functions: BTreeMap::new(),
            declarations: vec![],
            statements: vec![],
        };
        module.find_ports();
        module
    };
    netlist.blocks().map(module).collect()
}

/// The text of each module, which `write` makes from it and those just inside it.
pub fn texts<L: Language>(netlist: &Netlist, write: impl Fn(&mut Module<L>, &[&Module<L>]) -> String) -> Vec<String> {
    let mut modules = modules::<L>(netlist);
    let text = |index: usize| {
        let (done, later) = modules.split_at_mut(index + 1);
        let module = &mut done[index];
        let inner: Vec<&Module<L>> =
            later.iter().filter(|inner| netlist[inner.block].parent == Some(module.block)).collect();
        write(module, &inner)
    };
    (0..netlist.blocks().count()).map(text).collect()
}

impl<L: Language> Module<'_, L> {
    fn find_ports(&mut self) {
        let netlist = self.netlist;
        let has_bus = self.block == BlockId::TOP && netlist.has_bus();
        for direction in [Direction::In, Direction::Out] {
            for (&net, _) in self.nets.iter().filter(|(_, own)| **own == direction) {
                let word = netlist.bus_word_of(net).filter(|_| has_bus).map(|name| (name, netlist.find_all(name)));
                let is_whole = |pieces: &[Net]| {
                    pieces.len() > 1
                        && pieces.contains(&net)
                        && pieces.iter().all(|piece| self.nets[piece] == direction)
                };
                let (name, pieces) = match word {
                    Some((_, pieces)) if is_whole(&pieces) && pieces[0] != net => continue,
                    Some((name, pieces)) if is_whole(&pieces) => (self.namespace.claim(name), pieces),
                    _ => (self.names[&net].clone(), vec![net]),
                };
                if pieces.len() == 1 && direction == Direction::Out && !L::READS_OUTPUTS {
                    self.names.insert(net, self.namespace.claim(&format!("{name}_i")));
                }
                let bits = pieces.iter().map(|&piece| netlist[piece].ty.bits()).sum();
                self.ports.push(Port { name, is_input: direction == Direction::In, bits, pieces });
            }
        }
    }

    /// The net that a port is, unless it stands for nets inside.
    pub fn net_of(&self, port: &Port) -> Option<Net> {
        Some(port.pieces[0]).filter(|net| self.names[net] == port.name)
    }

    /// The nets to declare inside.
    pub fn inner_nets(&self) -> Vec<Net> {
        let ports: HashSet<Net> = self.ports.iter().filter_map(|port| self.net_of(port)).collect();
        self.nets.keys().copied().filter(|net| !ports.contains(net)).collect()
    }

    /// Of the ports that stand for nets inside.
    pub fn pieces(&self) -> Vec<PortPiece> {
        let mut found = Vec::new();
        for port in self.ports.iter().filter(|port| self.net_of(port).is_none()) {
            let mut low = 0;
            for piece in &port.pieces {
                let high = low + self.netlist[*piece].ty.bits() - 1;
                let place = (port.pieces.len() > 1).then_some((high, low));
                found.push(PortPiece {
                    port: port.name.clone(),
                    is_input: port.is_input,
                    place,
                    net: self.names[piece].clone(),
                });
                low = high + 1;
            }
        }
        found
    }

    fn own_nets(&self) -> impl Iterator<Item = Net> {
        self.nets
            .keys()
            .copied()
            .filter(|&net| self.netlist[net].block == self.block && self.netlist[net].cell != Cell::Input)
    }

    pub fn wires(&self) -> Vec<Net> {
        self.own_nets().filter(|&net| !self.netlist[net].is_register()).collect()
    }

    pub fn register_groups(&self) -> Vec<RegisterGroup> {
        let netlist = self.netlist;
        let registers: Vec<Net> = self.own_nets().filter(|&net| netlist[net].is_register()).collect();
        let group = |registers: &[Net]| {
            let unless = |pin: usize, usual: u64| {
                Some(netlist[registers[0]].operands[pin]).filter(|&net| netlist[net].constant() != Some(usual))
            };
            RegisterGroup { registers: registers.to_vec(), enable: unless(1, 1), clear: unless(2, 0) }
        };
        registers.chunk_by(|&a, &b| netlist[a].operands[1..] == netlist[b].operands[1..]).map(group).collect()
    }

    /// That of a register of this module.
    pub fn first_value(&self, net: Net) -> Option<u64> {
        match self.netlist[net].cell {
            Cell::Delay { init } if self.netlist[net].block == self.block => Some(init),
            _ => None,
        }
    }

    /// Each port of a module inside this one, and what it is joined to.
    pub fn connections<'b>(&'b self, inner: &'b Module<L>) -> impl Iterator<Item = (&'b String, &'b String)> {
        let clocking = inner.clocking.iter().zip(&self.clocking).take(if inner.is_clocked { 2 } else { 0 });
        clocking.chain(inner.ports.iter().map(|port| (&port.name, &self.names[&port.pieces[0]])))
    }

    /// A net where nothing binds tighter round it.
    pub fn value(&mut self, net: Net) -> String {
        self.names.get(&net).cloned().unwrap_or_else(|| L::definition(self, net))
    }

    /// A net as an operand.
    pub fn operand(&mut self, net: Net) -> String {
        let text = self.value(net);
        let mut depth = 0;
        let mut is_outer_space = |c: char| {
            depth += i32::from("({[".contains(c)) - i32::from(")}]".contains(c));
            c == ' ' && depth == 0
        };
        if text.chars().any(&mut is_outer_space) || text.starts_with(['~', '-', '^']) {
            format!("({text})")
        } else {
            text
        }
    }

    /// `a sign b`. A chain of one associative operator needs no brackets.
    pub fn infix(&mut self, net: Net, sign: &str, is_associative: bool) -> String {
        let node = &self.netlist[net];
        let [a, b] = [node.operands[0], node.operands[1]];
        let left = if is_associative && self.netlist[a].cell == node.cell { self.value(a) } else { self.operand(a) };
        format!("{left} {sign} {}", self.operand(b))
    }

    /// A net by a name, which it needs before bits can be taken of it.
    pub fn named(&mut self, net: Net) -> String {
        if !self.names.contains_key(&net) {
            let value = L::definition(self, net);
            let name = self.temporary(self.netlist[net].ty.bits(), &value);
            self.names.insert(net, name);
        }
        self.names[&net].clone()
    }

    pub fn temporary(&mut self, bits: u32, value: &str) -> String {
        let name = self.namespace.claim(&format!("t{}", self.declarations.len()));
        L::add_wire(self, &name, bits, value);
        name
    }

    pub fn about(&self) -> Option<String> {
        Some(&self.netlist[self.block].about)
            .filter(|about| !about.is_empty())
            .map(|about| format!("About: {}", comment(about)))
    }

    /// What a net's values are called.
    pub fn labels(&self, net: Net) -> Option<String> {
        let labels = &self.netlist[net].labels;
        let list = joined(labels.iter().enumerate().map(|(value, label)| format!("{value} {}", comment(label))), ", ");
        (!labels.is_empty()).then(|| format!("values: {list}"))
    }

    /// The top module's attributes. `check` reads them back, so the file needs no flags.
    pub fn attributes(&self) -> Vec<(&'static str, String)> {
        let plain =
            |text: &str| text.chars().filter(|c| c.is_ascii_alphanumeric() || " :=,+-^/_".contains(*c)).collect();
        match &self.netlist.claim {
            Some(claim) if self.block == BlockId::TOP => {
                vec![("lfsrsim_role", plain(&claim.role)), ("lfsrsim_code", plain(&claim.code))]
            }
            _ => vec![],
        }
    }
}

/// A net inside a module that is, or is part of, a port.
pub struct PortPiece {
    pub port: String,
    pub is_input: bool,
    /// The highest and the lowest of the port's bits that it has, unless it has all.
    pub place: Option<(u32, u32)>,
    pub net: String,
}

/// Lines that begin with a line break are already indented.
pub fn indented(lines: &[String]) -> String {
    let lines = lines.iter().map(|line| if line.starts_with('\n') { line.clone() } else { format!("    {line}") });
    joined(lines, "\n").trim_matches('\n').into()
}

/// Tools take orders from comments, so a user's text loses the words that give them.
fn comment(text: &str) -> String {
    printable(text).replace("translate_", "translate ").replace("*/", "* /").replace('\\', "/")
}
