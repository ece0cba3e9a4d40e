//! From cells to operations on planes, for the cells that matter while the control steers as it does now.

use super::graph::{ALL, Graph, Kind, Value, ZERO};
use super::layout::{Layout, bytes};
use super::ring::Ring;
use super::spans::Spans;
use super::tables::{Access, Shift, Tables};
use super::{BLOCKS_A_PLANE, Instructions};
use crate::algebra::{Field, Symbol};
use crate::netlist::passes::images_of_table;
use crate::netlist::{Cell, Net, Netlist, Relation, Type};
use std::collections::{HashMap, HashSet};

const MOST_TABLE_BYTES: usize = 1 << 24;

/// A net's planes: its one bit, or its bytes from the lowest.
type Planes = Vec<Value>;

struct Lowering<'a> {
    layout: &'a Layout,
    netlist: &'a Netlist,
    slot_of: &'a HashMap<Net, u32>,
    steering: Option<&'a [u64]>,
    consulted: Vec<u32>,
    already_consulted: HashSet<u32>,
    tables: &'a mut Tables,
    graph: Graph,
    spans: Option<Spans>,
    values: Vec<Planes>,
}

/// Also returns the slots of `steering` that the result depends on, in the order they were consulted.
pub fn lower(
    layout: &Layout,
    slot_of: &HashMap<Net, u32>,
    steering: Option<&[u64]>,
    tables: &mut Tables,
    instructions: Instructions,
) -> (Graph, Vec<u32>) {
    let netlist = &layout.netlist;
    let (consulted, already_consulted) = Default::default();
    let (graph, values) = (Graph::new(), vec![vec![]; netlist.len()]);
    let spans = (instructions == Instructions::Portable).then(Spans::default);
    let mut lowering =
        Lowering { layout, netlist, slot_of, steering, consulted, already_consulted, tables, graph, spans, values };
    let mut is_read = |when: Option<Net>| when.and_then(|when| lowering.known(when)) != Some(false);
    let watched: Vec<Net> = layout.watched.iter().filter(|watched| is_read(watched.when)).map(|w| w.net).collect();
    let needed = lowering.needed(&watched);
    for &net in netlist.order().iter().filter(|net| needed[net.index()]) {
        lowering.values[net.index()] =
            if layout.varies[net.index()] { lowering.cell(net) } else { lowering.broadcast(net) };
    }
    layout.homes.iter().for_each(|&(net, _)| lowering.clock_edge(net));
    (0..layout.rings.len()).for_each(|ring| lowering.shift(ring));
    for net in watched {
        let (port, value) = (lowering.stored(layout.ports[&net].first, &netlist[net].ty), lowering.as_bytes(net));
        lowering.graph.updates.extend(port.into_iter().zip(value));
    }
    (lowering.graph, lowering.consulted)
}

/// Whether a cell is a linear map of its operands' bits.
fn is_linear(netlist: &Netlist, net: Net) -> bool {
    let ty = &netlist[net].ty;
    match netlist[net].cell {
        Cell::Slice { .. } | Cell::Join | Cell::Parity => true,
        Cell::Rom(ref entries) => {
            entries.first() == Some(&0)
                && images_of_table(entries, netlist[netlist[net].operands[0]].ty.bits()).is_some()
        }
        Cell::Scale(_) | Cell::Neg | Cell::Add | Cell::Sub => ty.has_characteristic_two(),
        Cell::Cast => {
            ty.largest().count_ones() == ty.bits() || netlist[netlist[net].operands[0]].ty.largest() <= ty.largest()
        }
        _ => false,
    }
}

fn fits_a_table(netlist: &Netlist, net: Net) -> bool {
    netlist[net].operands.iter().map(|&operand| bytes(&netlist[operand].ty)).sum::<usize>() <= 2
}

pub fn goes_by_lane(layout: &Layout, net: Net) -> bool {
    let (netlist, node) = (&layout.netlist, &layout.netlist[net]);
    match node.cell {
        Cell::Input | Cell::Wire | Cell::Delay { .. } | Cell::Mux => false,
        Cell::And | Cell::Or | Cell::Xor | Cell::Not | Cell::Compare(Relation::Equal | Relation::NotEqual) => false,
        Cell::Mul if node.ty.has_characteristic_two() => false,
        Cell::Ram { .. } => [0, 1, 3].iter().any(|&pin| layout.varies[node.operands[pin].index()]),
        _ => !is_linear(netlist, net) && !fits_a_table(netlist, net),
    }
}

impl Lowering<'_> {
    /// The value of a bit, if it is the same in every lane and the program may depend on it.
    fn known(&mut self, bit: Net) -> Option<bool> {
        if let Some(value) = self.netlist[bit].constant() {
            return Some(value == 1);
        }
        let (slots, &slot) = self.steering.zip(self.slot_of.get(&bit).filter(|_| !self.layout.varies[bit.index()]))?;
        if self.already_consulted.insert(slot) {
            self.consulted.push(slot);
        }
        Some(slots[slot as usize] == 1)
    }

    /// The operands that a delay cell or RAM reads at this clock edge.
    fn read_at_edge(&mut self, net: Net) -> Vec<Net> {
        match (&self.netlist[net].cell, &self.netlist[net].operands[..]) {
            (Cell::Delay { .. }, &[_, _, clear]) if self.known(clear) == Some(true) => vec![clear],
            (Cell::Delay { .. }, &[_, enable, clear]) if self.known(enable) == Some(false) => vec![enable, clear],
            (Cell::Ram { .. }, &[.., enable]) if self.known(enable) == Some(false) => vec![],
            (Cell::Ram { .. }, operands) => operands[1..].to_vec(),
            (_, operands) => operands.to_vec(),
        }
    }

    /// The sources that a ring reads at this clock edge; nothing if it stays as it is.
    fn read_by_ring(&mut self, ring: &Ring) -> Option<Vec<Net>> {
        let cleared = ring.clear().map_or(Some(false), |clear| self.known(clear));
        if cleared == Some(true) || ring.enable().and_then(|enable| self.known(enable)) == Some(false) {
            return (cleared != Some(false)).then(Vec::new);
        }
        Some(ring.sources().collect())
    }

    fn steered(&mut self, mux: Net) -> Option<Net> {
        let operands = &self.netlist[mux].operands;
        (self.netlist[mux].cell == Cell::Mux).then(|| self.known(operands[0]))?.map(|on| operands[2 - usize::from(on)])
    }

    fn needed(&mut self, watched: &[Net]) -> Vec<bool> {
        let (layout, mut pending) = (self.layout, watched.to_vec());
        layout.homes.iter().for_each(|&(net, _)| pending.extend(self.read_at_edge(net)));
        layout.rings.iter().for_each(|ring| pending.extend(self.read_by_ring(ring).unwrap_or_default()));
        let mut needed = vec![false; self.netlist.len()];
        while let Some(net) = pending.pop() {
            if !std::mem::replace(&mut needed[net.index()], true) && layout.varies[net.index()] {
                match self.steered(net) {
                    Some(side) => pending.push(side),
                    None => pending.extend(self.netlist[net].combinational_operands()),
                }
            }
        }
        needed
    }

    fn constant(&mut self, value: u64, ty: &Type) -> Planes {
        if *ty == Type::BIT {
            return vec![if value == 1 { ALL } else { ZERO }];
        }
        value.to_le_bytes()[..bytes(ty)].iter().map(|&byte| self.graph.fill(byte)).collect()
    }

    fn broadcast(&mut self, net: Net) -> Planes {
        let (node, slot) = (&self.netlist[net], self.slot_of[&net] as usize);
        let is_known = self.already_consulted.contains(&(slot as u32));
        match node.constant().or(self.steering.filter(|_| is_known).map(|slots| slots[slot])) {
            Some(value) => self.constant(value, &node.ty),
            None => {
                let splat = |byte: usize| self.graph.node(Kind::Splat, node.ty == Type::BIT, &[], 8 * slot + byte);
                (0..bytes(&node.ty)).map(splat).collect()
            }
        }
    }

    fn stored(&mut self, first: usize, ty: &Type) -> Planes {
        (0..bytes(ty)).map(|byte| self.graph.bytes(Kind::Stored, &[], first + byte * BLOCKS_A_PLANE)).collect()
    }

    fn state(&mut self, register: Net) -> Planes {
        if let Some(&stage) = self.layout.stages.get(&register) {
            self.tables.stages.push(stage);
            return vec![self.graph.node(Kind::Stage, true, &[], self.tables.stages.len() - 1)];
        }
        match (self.layout.home(register), &self.netlist[register].ty) {
            (home, &Type::BIT) => vec![self.graph.node(Kind::Stored, true, &[], home)],
            (home, ty) => self.stored(home, ty),
        }
    }

    fn as_bytes(&mut self, net: Net) -> Planes {
        let planes = self.values[net.index()].clone();
        if self.netlist[net].ty == Type::BIT { vec![self.graph.expand(planes[0], 1)] } else { planes }
    }

    fn all_as_bytes(&mut self, nets: &[Net]) -> Planes {
        nets.iter().flat_map(|&net| self.as_bytes(net)).collect()
    }

    fn typed(&mut self, bytes: Planes, ty: &Type) -> Planes {
        if *ty == Type::BIT { vec![self.graph.test(bytes[0], 1)] } else { bytes }
    }

    fn each(&mut self, a: &[Value], b: &[Value], combine: impl Fn(&mut Graph, Value, Value) -> Value) -> Planes {
        a.iter().zip(b).map(|(&a, &b)| combine(&mut self.graph, a, b)).collect()
    }

    fn mux(&mut self, select: Net, ty: &Type, if_one: &[Value], if_zero: &[Value]) -> Planes {
        let bit = self.values[select.index()][0];
        let mask = if *ty == Type::BIT { bit } else { self.graph.expand(bit, 0xff) };
        self.each(if_one, if_zero, |graph, a, b| graph.select(mask, a, b))
    }

    fn cell(&mut self, net: Net) -> Planes {
        if let Some(side) = self.steered(net) {
            return self.values[side.index()].clone();
        }
        let (netlist, node) = (self.netlist, &self.netlist[net]);
        let (ty, operands) = (&node.ty, node.combinational_operands());
        let [a, b, c] = [0, 1, 2].map(|pin| operands.get(pin).map_or(vec![], |net| self.values[net.index()].clone()));
        let bytes = match (&node.cell, ty.field()) {
            (Cell::Wire, _) => return a,
            (Cell::Delay { .. }, _) => return self.state(net),
            (Cell::Mux, _) => return self.mux(operands[0], ty, &b, &c),
            (Cell::Xor, _) => return self.each(&a, &b, Graph::xor),
            (Cell::Or, _) => return self.each(&a, &b, Graph::or),
            (Cell::And, _) => return self.each(&a, &b, Graph::and),
            (Cell::Mul, _) if *ty == Type::BIT => return self.each(&a, &b, Graph::and),
            (Cell::Not, _) => {
                let ones = self.constant(ty.largest(), ty);
                return self.each(&a, &ones, Graph::xor);
            }
            (&Cell::Compare(relation @ (Relation::Equal | Relation::NotEqual)), _) => {
                let any = self.each(&a, &b, Graph::xor).into_iter().fold(ZERO, |any, byte| self.graph.or(any, byte));
                let differs = if netlist[operands[0]].ty == Type::BIT { any } else { self.graph.test(any, 0xff) };
                return vec![self.graph.xor(differs, if relation == Relation::Equal { ALL } else { ZERO })];
            }
            _ if is_linear(netlist, net) => return self.linear_cell(net),
            (Cell::Mul, Some(field)) if ty.has_characteristic_two() => self.product(field, &a, &b),
            (Cell::Add, field) if matches!(ty.largest(), ..128 | 255) && field.is_none_or(|f| f.degree() == 1) => {
                vec![self.graph.bytes(Kind::AddModulo, &[a[0], b[0]], ty.largest() as usize + 1)]
            }
            (Cell::Input, _) => self.stored(self.layout.ports[&net].first, ty),
            (Cell::Ram { .. }, _) if !self.layout.varies[operands[0].index()] => {
                let accesses = self.accesses(net, operands[0], None);
                accesses.map(|access| self.graph.bytes(Kind::Load, &[], access)).collect()
            }
            _ => self.tabulated(net).unwrap_or_else(|| {
                let all = self.by_lane(Kind::ByLane, net, operands);
                (0..bytes(ty)).map(|byte| self.graph.bytes(Kind::Pick, &[all], byte)).collect()
            }),
        };
        self.typed(bytes, ty)
    }

    /// The map that takes bit i of `from` to `images[i]`.
    fn linear(&mut self, from: &[Value], images: &[u64], to: &Type) -> Planes {
        let mut sums = vec![ZERO; bytes(to)];
        for (byte, sum) in sums.iter_mut().enumerate() {
            for (&plane, images) in from.iter().zip(images.chunks(8)).filter(|(plane, _)| **plane != ZERO) {
                let part: [u8; 8] = std::array::from_fn(|bit| images.get(bit).map_or(0, |x| (x >> (8 * byte)) as u8));
                let read = (0..8).filter(|&bit| part[bit] != 0).fold(0u8, |read, bit| read | 1 << bit);
                let term = match *to == Type::BIT {
                    _ if read == 0 => ZERO,
                    true if read.is_power_of_two() => self.graph.test(plane, read),
                    false if (0..images.len()).all(|bit| part[bit] == 1 << bit) => plane,
                    is_bit => {
                        let mut in_full =
                            |graph: &mut Graph| graph.bytes(Kind::Linear, &[plane, ZERO], self.tables.linear(part));
                        let image = match &mut self.spans {
                            Some(spans) => spans.image(&mut self.graph, plane, part, in_full),
                            None => in_full(&mut self.graph),
                        };
                        if is_bit { self.graph.test(image, 1) } else { image }
                    }
                };
                *sum = self.graph.xor(*sum, term);
            }
        }
        sums
    }

    fn linear_cell(&mut self, net: Net) -> Planes {
        let (netlist, node) = (self.netlist, &self.netlist[net]);
        let (mut sum, mut unit) = (vec![ZERO; bytes(&node.ty)], vec![0; node.operands.len()]);
        for (pin, &operand) in node.operands.iter().enumerate() {
            let image = |bit: u32| {
                unit[pin] = 1 << bit;
                netlist.evaluate(net, &unit)
            };
            let images: Vec<u64> = (0..netlist[operand].ty.bits()).map(image).collect();
            unit[pin] = 0;
            let from = self.values[operand.index()].clone();
            let term = match (&netlist[operand].ty, &node.ty) {
                (&Type::BIT, &Type::BIT) => vec![if images[0] == 1 { from[0] } else { ZERO }],
                (&Type::BIT, _) => images[0].to_le_bytes().map(|byte| self.graph.expand(from[0], byte)).to_vec(),
                (_, to) => self.linear(&from, &images, to),
            };
            sum = self.each(&sum, &term, Graph::xor);
        }
        sum
    }

    /// The sum of b·x^i over the bits i that are set in a.
    fn product(&mut self, field: &Field, a: &[Value], b: &[Value]) -> Planes {
        let (ty, bits) = (Type::of(field), field.bits());
        if bits <= 8 {
            let polynomial = field.size() as usize | usize::from(field.mul(1 << (bits - 1), 2));
            return vec![if a[0].min(b[0]) == ZERO {
                ZERO
            } else {
                self.graph.bytes(Kind::Product, &[a[0], b[0]], polynomial)
            }];
        }
        (0..bits).fold(vec![ZERO; a.len()], |sum, i| {
            let spread: Vec<u64> = (0..bits).map(|bit| if bit == i { 0xff } else { 0 }).collect();
            let shifted: Vec<u64> = (0..bits).map(|bit| field.mul(1 << bit, 1 << i as Symbol).into()).collect();
            let (mask, multiple) = (self.linear(a, &spread, &Type::Word(8))[0], self.linear(b, &shifted, &ty));
            self.each(&sum, &multiple, |graph, sum, plane| {
                let term = graph.and(mask, plane);
                graph.xor(sum, term)
            })
        })
    }

    /// A cell of up to two bytes of operands, as a table of its values.
    fn tabulated(&mut self, net: Net) -> Option<Planes> {
        let (netlist, node) = (self.netlist, &self.netlist[net]);
        let has_room = self.tables.entries.len() < MOST_TABLE_BYTES || self.tables.tabulated.contains_key(&net);
        (fits_a_table(netlist, net) && has_room).then_some(())?;
        let largest = |pin: usize| node.operands.get(pin).map(|&operand| netlist[operand].ty.largest());
        let (first, second) = (largest(0)?, largest(1));
        let size = (first + 1 + 256 * second.unwrap_or(0)).max(16);
        if !self.tables.tabulated.contains_key(&net) {
            let entry = |index: u64| match second {
                None if index <= first => netlist.evaluate(net, &[index]),
                Some(_) if index % 256 <= first => netlist.evaluate(net, &[index % 256, index / 256]),
                _ => 0,
            };
            let entries: Vec<u64> = (0..size).map(entry).collect();
            let plane =
                |byte: usize| self.tables.add_entries(entries.iter().map(|x| (x >> (8 * byte)) as u8).collect());
            let starts = (0..bytes(&node.ty)).map(plane).collect();
            self.tables.tabulated.insert(net, starts);
        }
        let index = [self.all_as_bytes(&node.operands), vec![ZERO]].concat();
        let kind = if size == 16 { Kind::Shuffle } else { Kind::LookUp };
        Some(self.tables.tabulated[&net].iter().map(|&start| self.graph.bytes(kind, &index[..2], start)).collect())
    }

    fn by_lane(&mut self, kind: Kind, net: Net, operands: &[Net]) -> Value {
        let home = if matches!(self.netlist[net].cell, Cell::Ram { .. }) { self.layout.home(net) } else { 0 };
        let planes = self.all_as_bytes(operands);
        self.tables.cells.push((net, home));
        self.graph.bytes(kind, &planes, self.tables.cells.len() - 1)
    }

    /// One for each byte of a RAM's entries.
    fn accesses(&mut self, ram: Net, address: Net, enable: Option<Net>) -> std::ops::Range<usize> {
        let (start, planes) = (self.tables.accesses.len(), bytes(&self.netlist[ram].ty));
        let depth = if let Cell::Ram { depth } = self.netlist[ram].cell { depth } else { 0 };
        self.tables.accesses.extend((0..planes).map(|byte| Access {
            first: self.layout.home(ram) + byte * BLOCKS_A_PLANE,
            entry_blocks: planes * BLOCKS_A_PLANE,
            depth,
            address: self.slot_of[&address],
            enable: enable.map(|enable| self.slot_of[&enable]),
        }));
        start..start + planes
    }

    fn shift(&mut self, number: usize) {
        let ring = &self.layout.rings[number];
        let Some(sources) = self.read_by_ring(ring) else { return };
        let [enable, clear] = [ring.enable(), ring.clear()].map(|net| net.map(|net| self.slot_of[&net]));
        self.tables.shifts.push(Shift { ring: number, enable, clear });
        let sources: Planes = sources.iter().map(|net| self.values[net.index()][0]).collect();
        let shift = self.graph.node(Kind::Shift, true, &sources, self.tables.shifts.len() - 1);
        self.graph.stores.push(shift);
    }

    fn clock_edge(&mut self, net: Net) {
        let (layout, node) = (self.layout, &self.netlist[net]);
        match (&node.cell, &self.read_at_edge(net)[..]) {
            (&Cell::Delay { init }, read) => {
                let (now, first) = (self.state(net), self.constant(init, &node.ty));
                let loaded = match *read {
                    [next, enable, _] => self.mux(enable, &node.ty, &self.values[next.index()].clone(), &now),
                    _ => now.clone(),
                };
                let next = self.mux(node.operands[2], &node.ty, &first, &loaded);
                self.graph.updates.extend(now.into_iter().zip(next));
            }
            (_, &[address, data, enable]) if !layout.varies[address.index()] && !layout.varies[enable.index()] => {
                for (access, plane) in self.accesses(net, address, Some(enable)).zip(self.as_bytes(data)) {
                    let store = self.graph.bytes(Kind::Store, &[plane], access);
                    self.graph.stores.push(store);
                }
            }
            (_, []) => {}
            (_, port) => {
                let store = self.by_lane(Kind::StoreByLane, net, port);
                self.graph.stores.push(store);
            }
        }
    }
}
