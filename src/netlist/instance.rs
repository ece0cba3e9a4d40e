//! Building one circuit inside another, where it can be held still or shared among several streams.

use super::expr::{Signal, mux};
use super::{BlockId, Builder, Cell, Clocking, Expr, Net, Netlist, Type};
use std::collections::HashMap;

/// How an instance's state moves.
pub enum Timing<'a> {
    /// Only in the clocks in which this is 1.
    EnabledBy(Net),
    InTurns(Turns<'a>),
}

/// Several streams take a clock each, round and round. Each delay cell of theirs becomes a line of one for each.
pub struct Turns<'a> {
    pub streams: usize,
    /// Whose turn it is, and whether that is the last.
    pub turn: Net,
    pub is_last: Net,
    /// By net: whether each stream has its own. The rest is control, which moves once a round.
    pub is_per_stream: &'a [bool],
}

/// The named nets of a circuit, as they are in a copy of it.
pub struct Copies<'a> {
    pub(super) source: &'a Netlist,
    pub(super) nets: HashMap<Net, Net>,
}

/// Copies `inner` into the current block. Its inputs become wires, which the caller must drive.
pub fn instantiate<'a>(b: &mut Builder, inner: &'a Netlist, timing: &Timing) -> Copies<'a> {
    let streams_of = |net: Net| match timing {
        Timing::InTurns(turns) if turns.is_per_stream[net.index()] => turns.streams,
        _ => 1,
    };
    let mut copies = Copies { source: inner, nets: HashMap::new() };
    for net in inner.named_nets() {
        let (node, name) = (&inner[net], inner.local_name(net));
        let copy = within(b, inner, node.block, |b| match node.cell {
            Cell::Delay { init } => b.register_from(name, &node.ty, init),
            Cell::Ram { depth } => b.memory(name, Cell::Ram { depth: depth * streams_of(net) }, &node.ty),
            Cell::Rom(_) => b.memory(name, node.cell.clone(), &node.ty),
            _ => b.declare(name, &node.ty),
        });
        b.label(copy, &node.labels);
        copies.nets.insert(net, copy);
    }
    for net in inner.named_nets() {
        within(b, inner, inner[net].block, |b| copies.wire_up(b, net, timing));
    }
    copies
}

/// Builds in the current block's copy of the source's `block`.
pub(super) fn within<T>(b: &mut Builder, source: &Netlist, block: BlockId, build: impl FnOnce(&mut Builder) -> T) -> T {
    fn descend<T>(b: &mut Builder, source: &Netlist, path: &[BlockId], build: impl FnOnce(&mut Builder) -> T) -> T {
        match path.split_first() {
            Some((&block, rest)) => {
                b.block(&source[block].name, &source[block].about, |b| descend(b, source, rest, build))
            }
            None => build(b),
        }
    }
    descend(b, source, &source.lineage(block), build)
}

impl Copies<'_> {
    /// The copy of a port, or of any net with this path.
    pub fn find(&self, path: &str) -> Option<Net> {
        self.source.find(path).map(|net| self.nets[&net])
    }

    fn wire_up(&self, b: &mut Builder, net: Net, timing: &Timing) {
        let node = &self.source[net];
        let copy = self.nets[&net];
        let pin = |pin: usize| match self.source[node.operands[pin]].constant() {
            Some(value) if node.is_register() => Expr::Number(value),
            _ => self.operand(node.operands[pin]),
        };
        let (moves, own_turns) = match timing {
            Timing::EnabledBy(enable) => (*enable, None),
            Timing::InTurns(turns) => (turns.is_last, turns.is_per_stream[net.index()].then_some(turns)),
        };
        let gated = |flag: Expr| match flag {
            Expr::Number(0) => flag,
            Expr::Number(_) => moves.into(),
            _ => flag & moves,
        };
        match (&node.cell, own_turns) {
            (Cell::Input, _) => {}
            (Cell::Rom(_), _) => b.connect(copy, &[pin(0)]),
            (Cell::Delay { .. }, None) => b.connect(copy, &[pin(0), gated(pin(1)), gated(pin(2))]),
            (Cell::Ram { .. }, None) => b.connect(copy, &[pin(0), pin(1), pin(2), gated(pin(3))]),
            (&Cell::Delay { init }, Some(turns)) => {
                let mut waiting = mux(pin(2), init, mux(pin(1), pin(0), copy));
                for place in 0..turns.streams - 1 {
                    let name = b.unused_name(&format!("{}_wait{place}", self.source.local_name(net)));
                    let cell = b.register_from(&name, &node.ty, init);
                    b.next(cell, waiting, Clocking::ALWAYS);
                    waiting = cell.into();
                }
                b.next(copy, waiting, Clocking::ALWAYS);
            }
            (Cell::Ram { .. }, Some(turns)) => {
                let address = |place: usize| {
                    let ty =
                        Type::Word(self.source[node.operands[place]].ty.bits() + Type::holding(turns.streams).bits());
                    pin(place).cast(&ty) * turns.streams + turns.turn.cast(&ty)
                };
                b.connect(copy, &[address(0), address(1), pin(2), pin(3)]);
            }
            _ => b.drive(copy, self.cell(net)),
        }
    }

    pub(super) fn operand(&self, net: Net) -> Expr {
        self.nets.get(&net).map_or_else(|| self.cell(net), |&copy| copy.into())
    }

    pub(super) fn cell(&self, net: Net) -> Expr {
        let node = &self.source[net];
        let mut operands: Vec<Expr> = node.operands.iter().map(|&operand| self.operand(operand)).collect();
        match node.cell {
            Cell::Const(value) => Expr::Number(value).cast(&node.ty),
            Cell::Wire => operands.remove(0),
            Cell::Cast => operands.remove(0).cast(&node.ty),
            Cell::Slice { low } => Expr::Slice(Box::new(operands.remove(0)), low + node.ty.bits() - 1, low),
            Cell::Scale(factor) => Expr::Op(Cell::Mul, vec![Expr::Number(factor), operands.remove(0)]),
            _ => Expr::Op(node.cell.clone(), operands),
        }
    }
}
