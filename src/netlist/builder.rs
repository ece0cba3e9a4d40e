//! Assembling a netlist. The first mistake is kept, and `finish` reports it.

use super::validate::{self, Fault};
use super::{Block, BlockId, Cell, DEEPEST_NESTING, Expr, MOST_CELLS, MOST_MEMORY_ENTRIES, Net, Netlist, Node, Type};
use crate::algebra::Field;
use crate::error::{Result, bail, error};
use std::collections::{BTreeSet, HashMap};

pub struct Builder {
    field: Field,
    pub(super) nodes: Vec<Node>,
    pub(super) blocks: Vec<Block>,
    pub(super) current: BlockId,
    names: HashMap<(BlockId, String), Named>,
    pub(super) constants: HashMap<(u64, u64), Vec<Net>>,
    outputs: Vec<Net>,
    memory_entries: usize,
    fault: Option<Fault>,
}

#[derive(Clone, Copy)]
enum Named {
    Net(Net),
    Block(BlockId),
}

/// When registers move: on `enable` (else always), and back to their first value on `clear` (else never).
#[derive(Clone, Copy, Default)]
pub struct Clocking {
    pub enable: Option<Net>,
    pub clear: Option<Net>,
}

impl Clocking {
    pub const ALWAYS: Clocking = Clocking { enable: None, clear: None };

    pub fn on(enable: Net) -> Clocking {
        Clocking { enable: Some(enable), clear: None }
    }

    pub fn cleared_by(self, clear: Net) -> Clocking {
        Clocking { clear: Some(clear), ..self }
    }
}

impl Builder {
    pub fn new(name: &str, about: &str, field: &Field) -> Builder {
        Builder {
            field: field.clone(),
            nodes: Vec::new(),
            blocks: vec![Block { name: name.into(), about: about.into(), parent: None }],
            current: BlockId::TOP,
            names: HashMap::new(),
            constants: HashMap::new(),
            outputs: Vec::new(),
            memory_entries: 0,
            fault: None,
        }
    }

    /// To add to a finished netlist, whose nets keep their numbers.
    pub fn reopen(netlist: &Netlist) -> Builder {
        let mut builder = Builder::new(netlist.name(), netlist.about(), &netlist.field);
        builder.nodes = netlist.nets().map(|net| netlist[net].clone()).collect();
        builder.blocks.clone_from(&netlist.blocks);
        builder.outputs.clone_from(&netlist.outputs);
        for net in netlist.named_nets() {
            builder.names.insert((netlist[net].block, netlist.local_name(net).into()), Named::Net(net));
        }
        for block in netlist.blocks() {
            if let Some(parent) = netlist[block].parent {
                builder.names.insert((parent, netlist[block].name.clone()), Named::Block(block));
            }
        }
        builder
    }

    /// Makes an input a wire with this value.
    pub fn feed(&mut self, input: Net, value: impl Into<Expr>) {
        self.nodes[input.index()].cell = Cell::Wire;
        self.drive(input, value);
    }

    /// The type of the circuit's symbols.
    pub fn symbol(&self) -> Type {
        Type::of(&self.field)
    }

    pub fn type_of(&self, net: Net) -> Type {
        self.nodes[net.index()].ty.clone()
    }

    /// The net that a path means in the current block.
    pub fn find(&self, path: &str) -> Option<Net> {
        self.resolve(self.current, path)
    }

    /// Builds inside a block, which is made on first use.
    pub fn block<T>(&mut self, name: &str, about: &str, build: impl FnOnce(&mut Builder) -> T) -> T {
        let outer = self.enter(name, about);
        let result = build(self);
        self.leave(outer);
        result
    }

    /// Returns the block to go back to with `leave`.
    pub fn enter(&mut self, name: &str, about: &str) -> BlockId {
        let outer = self.current;
        match self.open_block(name, about) {
            Ok(inner) => self.current = inner,
            Err(error) => self.record(None, Err(error)),
        }
        outer
    }

    pub fn leave(&mut self, outer: BlockId) {
        self.current = outer;
    }

    pub fn current_block(&self) -> BlockId {
        self.current
    }

    pub fn is_register(&self, net: Net) -> bool {
        self.nodes[net.index()].is_register()
    }

    /// The registers that decide these nets, if nothing else does: no input and no memory.
    pub fn registers_behind(&self, nets: impl IntoIterator<Item = Net>) -> Option<Vec<Net>> {
        let mut seen = BTreeSet::new();
        let mut waiting: Vec<Net> = nets.into_iter().collect();
        while let Some(net) = waiting.pop() {
            let node = &self.nodes[net.index()];
            let is_undriven = node.cell == Cell::Wire && node.operands.is_empty();
            if is_undriven || matches!(node.cell, Cell::Input | Cell::Ram { .. }) {
                return None;
            } else if seen.insert(net) {
                waiting.extend(node.combinational_operands());
            }
        }
        Some(seen.into_iter().filter(|&net| self.is_register(net)).collect())
    }

    pub(super) fn open_block(&mut self, name: &str, about: &str) -> Result<BlockId> {
        if let Some(&Named::Block(existing)) = self.names.get(&(self.current, name.into())) {
            if !about.is_empty() {
                self.blocks[existing.0 as usize].about = about.into();
            }
            return Ok(existing);
        }
        if self.enclosing(self.current).count() > DEEPEST_NESTING {
            bail!("blocks are nested past the limit of {DEEPEST_NESTING}");
        }
        let block = BlockId(self.blocks.len() as u32);
        self.claim_name(name, Named::Block(block))?;
        self.blocks.push(Block { name: name.into(), about: about.into(), parent: Some(self.current) });
        Ok(block)
    }

    pub fn input(&mut self, name: &str, ty: &Type) -> Net {
        self.named(name, Cell::Input, ty)
    }

    /// A constant zero with a name, which `Netlist::open_up` can make an input.
    pub fn stand_in(&mut self, name: &str, ty: &Type) -> Net {
        self.named(name, Cell::Const(0), ty)
    }

    /// A wire to be driven later, so that it can be read first.
    pub fn declare(&mut self, name: &str, ty: &Type) -> Net {
        self.named(name, Cell::Wire, ty)
    }

    pub fn drive(&mut self, wire: Net, value: impl Into<Expr>) {
        self.drive_as(wire, Some(self.type_of(wire)), &value.into());
    }

    /// Drives a declared wire, which takes the expression's type if `ty` is not given.
    pub(super) fn drive_as(&mut self, wire: Net, ty: Option<Type>, value: &Expr) {
        self.define(wire, |builder| {
            let draft = builder.draft_as(value, ty.as_ref())?;
            let node = &mut builder.nodes[wire.index()];
            (node.cell, node.ty, node.operands) = (draft.cell, draft.ty, draft.operands);
            Ok(())
        });
    }

    pub fn wire(&mut self, name: &str, value: impl Into<Expr>) -> Net {
        let (wire, value) = (self.declare(name, &Type::BIT), value.into());
        self.drive_as(wire, (!value.has_type()).then(|| self.symbol()), &value);
        wire
    }

    pub fn typed_wire(&mut self, name: &str, ty: &Type, value: impl Into<Expr>) -> Net {
        let wire = self.declare(name, ty);
        self.drive(wire, value);
        wire
    }

    pub fn output(&mut self, name: &str, ty: &Type, value: impl Into<Expr>) -> Net {
        let wire = self.typed_wire(name, ty, value);
        self.expose(wire);
        wire
    }

    /// Makes a wire of the top block an output.
    pub fn expose(&mut self, wire: Net) {
        self.outputs.push(wire);
    }

    /// Whatever read the input `name` so far reads the net that `adapt` makes from it instead.
    pub fn adapt_input(&mut self, name: &str, adapt: impl FnOnce(&mut Builder, Net) -> Net) {
        let (Some(input), readers) = (self.resolve(BlockId::TOP, name), self.nodes.len()) else { return };
        let adapted = adapt(self, input);
        self.nodes[..readers]
            .iter_mut()
            .flat_map(|node| &mut node.operands)
            .filter(|net| **net == input)
            .for_each(|net| *net = adapted);
    }

    /// What drove the output `name` now drives the wire `inner`, and `adapt` makes the output from that.
    pub fn adapt_output(&mut self, name: &str, inner: &str, adapt: impl FnOnce(&mut Builder, Net) -> Net) {
        let Some(output) = self.resolve(BlockId::TOP, name) else { return };
        let inner = self.declare(inner, &self.type_of(output));
        let driver = &mut self.nodes[output.index()];
        let (cell, operands) = (std::mem::replace(&mut driver.cell, Cell::Wire), std::mem::take(&mut driver.operands));
        (self.nodes[inner.index()].cell, self.nodes[inner.index()].operands) = (cell, operands);
        let adapted = adapt(self, inner);
        self.drive(output, adapted);
    }

    pub fn label<S: ToString>(&mut self, net: Net, labels: &[S]) {
        self.nodes[net.index()].labels = labels.iter().map(S::to_string).collect();
    }

    /// A delay cell that starts at zero. `next` wires it up.
    pub fn register(&mut self, name: &str, ty: &Type) -> Net {
        self.register_from(name, ty, 0)
    }

    pub fn register_from(&mut self, name: &str, ty: &Type, init: u64) -> Net {
        let register = self.named(name, Cell::Delay { init }, ty);
        self.record(Some(register), validate::value_fits(init, ty));
        register
    }

    /// `stem0`, `stem1`, ...
    pub fn registers(&mut self, stem: &str, ty: &Type, count: usize) -> Vec<Net> {
        (0..count).map(|i| self.register(&format!("{stem}{i}"), ty)).collect()
    }

    pub fn next(&mut self, register: Net, value: impl Into<Expr>, clocking: Clocking) {
        let or = |net: Option<Net>, default: u64| net.map_or(Expr::Number(default), Expr::Net);
        self.connect(register, &[value.into(), or(clocking.enable, 1), or(clocking.clear, 0)]);
    }

    pub fn rom(&mut self, name: &str, ty: &Type, address: impl Into<Expr>, entries: Vec<u64>) -> Net {
        let rom = self.memory(name, Cell::Rom(entries.into()), ty);
        self.connect(rom, &[address.into()]);
        rom
    }

    /// A ROM or a RAM, to be wired up by `connect`.
    pub fn memory(&mut self, name: &str, cell: Cell, ty: &Type) -> Net {
        let (depth, largest) = match &cell {
            Cell::Rom(entries) => (entries.len(), entries.iter().copied().max().unwrap_or(0)),
            Cell::Ram { depth } => (*depth, 0),
            _ => unreachable!("only a ROM or a RAM is a memory"),
        };
        let memory = self.named(name, cell, ty);
        self.memory_entries = self.memory_entries.saturating_add(depth);
        let verdict = match depth {
            0 => Err(error!("a memory needs at least one entry")),
            _ if self.memory_entries > MOST_MEMORY_ENTRIES => {
                Err(error!("the memories are past the limit of {MOST_MEMORY_ENTRIES} entries in all"))
            }
            _ => validate::value_fits(largest, ty),
        };
        self.record(Some(memory), verdict);
        memory
    }

    /// Gives a delay cell or a memory its operands, in the order `Cell` lists them.
    pub fn connect(&mut self, net: Net, operands: &[Expr]) {
        self.define(net, |builder| {
            let (own, bit) = (Some(builder.type_of(net)), Some(Type::BIT));
            let types = match builder.nodes[net.index()].cell {
                Cell::Delay { .. } => vec![own, bit.clone(), bit],
                Cell::Ram { .. } => vec![None, None, own, bit],
                _ => vec![None],
            };
            for (operand, ty) in operands.iter().zip(types) {
                let address = (!operand.has_type()).then_some(Type::Word(32));
                let operand = builder.operand_as(operand, ty.or(address).as_ref())?;
                builder.nodes[net.index()].operands.push(operand);
            }
            Ok(())
        });
    }

    /// Runs `wire_up` in the net's own block, so that the cells it makes lie there.
    fn define(&mut self, net: Net, wire_up: impl FnOnce(&mut Builder) -> Result<()>) {
        if self.fault.is_some() {
            return;
        }
        let node = &self.nodes[net.index()];
        let driven = !node.operands.is_empty() || matches!(node.cell, Cell::Input | Cell::Const(_));
        let outer = std::mem::replace(&mut self.current, node.block);
        let result = if driven { Err(error!("it is driven twice")) } else { wire_up(self) };
        self.current = outer;
        self.record(Some(net), result);
    }

    fn named(&mut self, name: &str, cell: Cell, ty: &Type) -> Net {
        let net = self.push(cell, ty.clone(), vec![]);
        self.nodes[net.index()].name = Some(name.into());
        let claimed = self.claim_name(name, Named::Net(net));
        self.record(Some(net), claimed);
        net
    }

    fn claim_name(&mut self, name: &str, named: Named) -> Result<()> {
        validate::name(name)?;
        match (self.names.insert((self.current, name.into()), named), named) {
            (None, _) => Ok(()),
            (Some(Named::Net(_)), Named::Net(_)) => bail!("it is driven twice"),
            _ => bail!("`{name}` names both a net and a block"),
        }
    }

    pub(super) fn push(&mut self, cell: Cell, ty: Type, operands: Vec<Net>) -> Net {
        if self.nodes.len() == MOST_CELLS {
            self.record(None, Err(error!("the circuit is past the limit of {MOST_CELLS} cells")));
        }
        self.nodes.push(Node { cell, ty, operands, name: None, block: self.current, labels: vec![] });
        Net(self.nodes.len() as u32 - 1)
    }

    pub(super) fn record(&mut self, net: Option<Net>, result: Result<()>) {
        if let (Err(error), None) = (result, &self.fault) {
            let name = net.and_then(|net| self.nodes[net.index()].name.as_deref());
            let error = name.map_or(error.clone(), |name| error.within(crate::text::quoted(name)));
            self.fault = Some(Fault { net, error });
        }
    }

    fn enclosing(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        std::iter::successors(Some(block), |block| self.blocks[block.0 as usize].parent)
    }

    /// The net that a path means inside `block`: looked for there, then outwards. A leading dot starts at the top.
    pub(super) fn resolve(&self, block: BlockId, path: &str) -> Option<Net> {
        let (block, path) = path.strip_prefix('.').map_or((block, path), |rest| (BlockId::TOP, rest));
        self.enclosing(block).find_map(|start| {
            let step = |at: Named, name: &str| match at {
                Named::Block(block) => self.names.get(&(block, name.into())).copied(),
                Named::Net(_) => None,
            };
            match path.split('.').try_fold(Named::Block(start), step)? {
                Named::Net(net) => Some(net),
                Named::Block(_) => None,
            }
        })
    }

    /// `name`, with underscores added until nothing in the current block has it.
    pub fn unused_name(&self, name: &str) -> String {
        let mut name = name.to_string();
        while self.names.contains_key(&(self.current, name.clone())) {
            name.push('_');
        }
        name
    }

    pub fn finish(self) -> Result<Netlist> {
        self.validated().map_err(|fault| fault.error)
    }

    pub(super) fn take_fault(&mut self) -> std::result::Result<(), Fault> {
        self.fault.take().map_or(Ok(()), Err)
    }

    pub(super) fn validated(mut self) -> std::result::Result<Netlist, Fault> {
        self.take_fault()?;
        let (graph, order) = validate::connect(self.nodes)?;
        Ok(Netlist {
            field: self.field,
            claim: None,
            interface: None,
            example: None,
            show: vec![],
            graph,
            blocks: self.blocks,
            outputs: self.outputs,
            order,
        })
    }
}
