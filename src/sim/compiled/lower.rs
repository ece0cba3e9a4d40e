//! Writing the program: first the logic under its guards, then the clock edge.

use super::guards::{ALWAYS, Guard, Guards};
use super::tables::Tables;
use super::{Code, Op, PackedBank, Program, Slot, Tap};
use crate::algebra::{Field, Symbol};
use crate::netlist::{Cell, Net, Netlist, Relation, Type};
use crate::sim::banks::{self, Bank, Register};
use std::collections::{BTreeMap, HashMap, HashSet};

/// Below this many operations, a branch costs more than it saves.
const SHORTEST_BRANCH: usize = 3;
/// Holds zero, and stands in for operands that an operation lacks.
const UNUSED: Slot = 0;

/// What changes at the clock edge under one enable.
#[derive(Default)]
struct Group {
    registers: Vec<Register>,
    banks: Vec<Bank>,
    rams: Vec<Net>,
}

impl Group {
    /// The nets that the edge reads.
    fn reads(&self, netlist: &Netlist) -> Vec<Net> {
        let sources = self.banks.iter().flat_map(|bank| &bank.sources).map(|(net, _)| *net);
        let ports = self.rams.iter().flat_map(|&ram| &netlist[ram].operands[1..3]).map(|&net| netlist.source(net));
        self.registers.iter().map(|register| register.next).chain(sources).chain(ports).collect()
    }
}

/// Where a delay cell or memory keeps its state.
#[derive(Clone, Copy)]
enum Home {
    Slot(Slot),
    Lane(Slot, u8),
}

struct Lowering<'a> {
    netlist: &'a Netlist,
    guards: Guards,
    cells: HashMap<Guard, Vec<Net>>,
    /// Nets read at or after the clock edge, which so cannot share a slot with state.
    read_late: HashMap<Net, usize>,
    homes: HashMap<Net, Home>,
    values: Vec<Slot>,
    constants: HashMap<u64, Slot>,
    slots: Vec<u64>,
    /// The slots that were made for operations' results.
    results: Vec<Slot>,
    ops: Vec<Op>,
    tables: Tables,
    banks: Vec<PackedBank>,
}

pub fn lower(netlist: &Netlist, watched: &[Net]) -> Program {
    let registers = banks::registers(netlist);
    let groups = group_by_enable(netlist, &registers);
    let mut guards = Guards::new(netlist);
    let mut read_late: HashMap<Net, usize> = HashMap::new();
    let mut need = |guards: &mut Guards, net: Net, guard: Guard| {
        guards.need(net, guard);
        *read_late.entry(net).or_default() += 1;
    };
    let controls = groups.keys().flatten().copied().chain(registers.iter().filter_map(|register| register.clear));
    for net in watched.iter().map(|&net| netlist.source(net)).chain(netlist.inputs()).chain(controls) {
        need(&mut guards, net, ALWAYS);
    }
    let mut group_guards = Vec::new();
    for (enable, group) in &groups {
        let guard = if enable.is_some() { guards.inside(ALWAYS) } else { ALWAYS };
        group.reads(netlist).into_iter().for_each(|net| need(&mut guards, net, guard));
        group_guards.push(guard);
    }
    let cells = guards.spread(netlist);
    let (homes, constants, ops, tables, banks) = Default::default();
    let values = vec![UNUSED; netlist.len()];
    let mut lowering = Lowering {
        netlist,
        guards,
        cells,
        read_late,
        homes,
        values,
        constants,
        slots: vec![0],
        results: vec![],
        ops,
        tables,
        banks,
    };
    groups.values().for_each(|group| lowering.house(group));

    lowering.logic(ALWAYS);
    let mut spans = Vec::new();
    for ((enable, _), &guard) in groups.iter().zip(&group_guards) {
        let start = lowering.ops.len();
        lowering.under(*enable, |lowering| lowering.logic(guard));
        spans.push(if enable.is_some() { start..lowering.ops.len() } else { 0..start });
    }
    let in_place = lowering.update_in_place(groups.values().zip(spans));
    for (enable, group) in &groups {
        lowering.under(*enable, |lowering| lowering.clock_edge(group, &in_place));
    }
    lowering.clears(&registers);

    let visible: HashMap<Net, Slot> =
        watched.iter().copied().chain(netlist.inputs()).map(|net| (net, lowering.value(net))).collect();
    let Lowering { ops, banks, tables, constants, slots, results, .. } = lowering;
    let mut is_passing = vec![false; slots.len()];
    results.into_iter().for_each(|slot| is_passing[slot as usize] = true);
    visible.values().for_each(|&slot| is_passing[slot as usize] = false);
    Program { ops, banks, tables, constants, initial_slots: slots, visible, is_passing }
}

fn group_by_enable(netlist: &Netlist, registers: &[Register]) -> BTreeMap<Option<Net>, Group> {
    let mut groups: BTreeMap<Option<Net>, Group> = BTreeMap::new();
    let banks = banks::find(netlist, registers);
    let packed: HashSet<Net> = banks.iter().flat_map(|bank| &bank.members).map(|member| member.net).collect();
    for register in registers.iter().filter(|register| !packed.contains(&register.net)) {
        groups.entry(register.enable).or_default().registers.push(*register);
    }
    for bank in banks {
        groups.entry(bank.members[0].enable).or_default().banks.push(bank);
    }
    for ram in netlist.nets().filter(|&net| matches!(netlist[net].cell, Cell::Ram { .. })) {
        groups.entry(Some(netlist.source(netlist[ram].operands[3]))).or_default().rams.push(ram);
    }
    groups
}

/// Lanes divide a word evenly, and those of an odd prime have a spare bit for the carry.
fn lane_bits(ty: &Type) -> u32 {
    (ty.bits() + u32::from(!ty.has_characteristic_two())).next_power_of_two()
}

fn pack(lanes: impl ExactSizeIterator<Item = u64>, lane_bits: u32) -> Vec<u64> {
    let mut words = vec![0; (lanes.len() * lane_bits as usize).div_ceil(64)];
    for (index, lane) in lanes.enumerate() {
        let bit = index * lane_bits as usize;
        words[bit / 64] |= lane << (bit % 64);
    }
    words
}

impl Lowering<'_> {
    fn allocate(&mut self, contents: &[u64]) -> Slot {
        self.slots.extend(contents);
        (self.slots.len() - contents.len()) as Slot
    }

    fn constant(&mut self, value: u64) -> Slot {
        if !self.constants.contains_key(&value) {
            let slot = self.allocate(&[value]);
            self.constants.insert(value, slot);
        }
        self.constants[&value]
    }

    fn value(&self, net: Net) -> Slot {
        self.values[self.netlist.source(net).index()]
    }

    fn home_slot(&self, net: Net) -> Slot {
        let (Home::Slot(slot) | Home::Lane(slot, _)) = self.homes[&net];
        slot
    }

    fn emit(&mut self, code: Code, [a, b, c]: [Slot; 3]) -> Slot {
        let out = self.allocate(&[0]);
        self.results.push(out);
        self.ops.push(Op { code, out, a, b, c });
        out
    }

    fn copy(&mut self, out: Slot, a: Slot) {
        self.ops.push(Op { code: Code::Copy, out, a, b: UNUSED, c: UNUSED });
    }

    fn house(&mut self, group: &Group) {
        for register in &group.registers {
            let slot = self.allocate(&[register.init]);
            self.homes.insert(register.net, Home::Slot(slot));
        }
        for bank in &group.banks {
            let bits = lane_bits(&self.netlist[bank.members[0].net].ty);
            let first = self.allocate(&pack(bank.members.iter().map(|member| member.init), bits));
            for (member, bit) in bank.members.iter().zip((0..).step_by(bits as usize)) {
                self.homes.insert(member.net, Home::Lane(first + bit / 64, (bit % 64) as u8));
            }
        }
        for &ram in &group.rams {
            let Cell::Ram { depth } = self.netlist[ram].cell else { continue };
            let first = self.allocate(&vec![0; depth]);
            self.homes.insert(ram, Home::Slot(first));
        }
    }

    /// Emits what `body` emits, to run only while `enable` is 1.
    fn under(&mut self, enable: Option<Net>, body: impl FnOnce(&mut Self)) {
        match enable {
            Some(enable) => self.branch(self.value(enable), true, 1, body),
            None => body(self),
        }
    }

    fn branch(&mut self, condition: Slot, wanted: bool, shortest: usize, body: impl FnOnce(&mut Self)) {
        let start = self.ops.len();
        body(self);
        let count = self.ops.len() - start;
        if count >= shortest {
            let code = Code::RunIf { wanted, count: count as u32 };
            self.ops.insert(start, Op { code, out: UNUSED, a: condition, b: UNUSED, c: UNUSED });
        }
    }

    fn logic(&mut self, guard: Guard) {
        for net in self.cells.remove(&guard).unwrap_or_default() {
            for (side, wanted) in self.guards.sides.remove(&net).into_iter().flatten().zip([true, false]) {
                let select = self.value(self.netlist[net].operands[0]);
                self.branch(select, wanted, SHORTEST_BRANCH, |lowering| lowering.logic(side));
            }
            self.values[net.index()] = self.cell(net);
        }
    }

    /// The slot that holds a cell's value, after whatever operations compute it.
    fn cell(&mut self, net: Net) -> Slot {
        let node = &self.netlist[net];
        let operands: Vec<Slot> = node.combinational_operands().iter().map(|&operand| self.value(operand)).collect();
        let [a, b, c] = [0, 1, 2].map(|pin| operands.get(pin).copied().unwrap_or(UNUSED));
        let mask = self.constant(node.ty.largest());
        let (code, operands) = match node.cell {
            Cell::Input => return self.allocate(&[0]),
            Cell::Const(value) => return self.constant(value),
            Cell::Wire => return a,
            Cell::Add | Cell::Sub => return self.add(&node.ty, a, b, node.cell == Cell::Sub),
            Cell::Neg => return self.add(&node.ty, UNUSED, a, true),
            Cell::Scale(factor) => return self.scale(&node.ty, factor, a),
            Cell::Mul => match node.ty.field() {
                Some(field) => (self.tables.product(field), [a, b, UNUSED]),
                None => (Code::Mul, [a, b, mask]),
            },
            Cell::Inverse => match node.ty.field() {
                Some(field) => return self.map(field, a, |x| field.inverse(x)),
                None => (Code::Copy, [a, UNUSED, UNUSED]),
            },
            Cell::And => (Code::And, [a, b, UNUSED]),
            Cell::Or => (Code::Or, [a, b, UNUSED]),
            Cell::Xor => (Code::Xor, [a, b, UNUSED]),
            Cell::Not => (Code::Xor, [a, mask, UNUSED]),
            Cell::Parity => (Code::Parity, [a, UNUSED, UNUSED]),
            Cell::ShiftLeft => (Code::ShiftLeft, [a, b, mask]),
            Cell::ShiftRight => (Code::ShiftRight, [a, b, UNUSED]),
            Cell::Compare(Relation::Equal) => (Code::Equal, [a, b, UNUSED]),
            Cell::Compare(Relation::NotEqual) => (Code::NotEqual, [a, b, UNUSED]),
            Cell::Compare(Relation::Less) => (Code::Less, [a, b, UNUSED]),
            Cell::Compare(Relation::LessOrEqual) => (Code::LessOrEqual, [a, b, UNUSED]),
            Cell::Compare(Relation::Greater) => (Code::Less, [b, a, UNUSED]),
            Cell::Compare(Relation::GreaterOrEqual) => (Code::LessOrEqual, [b, a, UNUSED]),
            Cell::Mux => (Code::Select, [a, b, c]),
            Cell::Slice { low } => (Code::Extract { shift: low as u8 }, [a, UNUSED, mask]),
            Cell::Join if operands.len() == 1 => (Code::Copy, [a, UNUSED, UNUSED]),
            Cell::Join => {
                let rest = node.operands.iter().zip(operands).skip(1);
                return rest.fold(a, |high, (&part, low)| {
                    self.emit(Code::Append { shift: self.netlist[part].ty.bits() as u8 }, [high, low, UNUSED])
                });
            }
            Cell::Cast
                if self.netlist[node.operands[0]].ty.largest() <= node.ty.largest()
                    && !self.read_late.contains_key(&net) =>
            {
                return a;
            }
            Cell::Cast => match node.ty.field().filter(|field| field.characteristic() > 2) {
                Some(field) => (Code::Remainder, [a, UNUSED, self.constant(field.size().into())]),
                None => (Code::And, [a, mask, UNUSED]),
            },
            Cell::Rom(ref entries) => {
                (Code::Load { first: self.allocate(entries), depth: entries.len() as u32 }, [a, b, c])
            }
            Cell::Ram { depth } => (Code::Load { first: self.home_slot(net), depth: depth as u32 }, [a, b, c]),
            Cell::Delay { .. } => match self.homes[&net] {
                Home::Slot(slot) if !self.read_late.contains_key(&net) => return slot,
                Home::Slot(slot) => (Code::Copy, [slot, UNUSED, UNUSED]),
                Home::Lane(slot, shift) => {
                    let lane = self.constant(u64::MAX >> (64 - lane_bits(&node.ty)));
                    (Code::Extract { shift }, [slot, UNUSED, lane])
                }
            },
        };
        self.emit(code, operands)
    }

    fn add(&mut self, ty: &Type, a: Slot, b: Slot, subtract: bool) -> Slot {
        let (code, b, limit) = match (ty.field(), subtract) {
            _ if ty.has_characteristic_two() => (Code::Xor, b, 0),
            (None, _) => (if subtract { Code::Sub } else { Code::Add }, b, ty.largest()),
            (Some(field), _) if field.degree() == 1 => {
                (if subtract { Code::SubModulo } else { Code::AddModulo }, b, field.size().into())
            }
            (Some(field), false) => (Code::AddDigits, b, field.characteristic().into()),
            (Some(field), true) => (Code::AddDigits, self.scale(ty, ty.sub(0, 1), b), field.characteristic().into()),
        };
        let limit = self.constant(limit);
        self.emit(code, [a, b, limit])
    }

    fn scale(&mut self, ty: &Type, factor: u64, a: Slot) -> Slot {
        let (by, mask) = (self.constant(factor), self.constant(ty.largest()));
        match ty.field() {
            Some(field) if field.size() <= 256 => self.map(field, a, |x| field.mul(factor as Symbol, x)),
            Some(field) => {
                let code = self.tables.product(field);
                self.emit(code, [a, by, UNUSED])
            }
            None => self.emit(Code::Mul, [a, by, mask]),
        }
    }

    fn map(&mut self, field: &Field, a: Slot, function: impl Fn(Symbol) -> Symbol) -> Slot {
        let code = if field.size() <= 256 {
            self.tables.look_up(field, function)
        } else {
            let entries: Vec<u64> = field.elements().map(|element| function(element).into()).collect();
            Code::Load { first: self.allocate(&entries), depth: field.size() }
        };
        self.emit(code, [a, UNUSED, UNUSED])
    }

    /// Lets an operation write a register directly when nothing later reads the old value or the new one.
    /// Each group comes with the span of operations that run just when it is enabled.
    fn update_in_place<'g>(
        &mut self,
        groups: impl Iterator<Item = (&'g Group, std::ops::Range<usize>)>,
    ) -> HashSet<Net> {
        let (mut last_read, mut writer) = (vec![0; self.slots.len()], vec![None; self.slots.len()]);
        for (index, op) in self.ops.iter().enumerate() {
            [op.a, op.b, op.c].into_iter().for_each(|slot| last_read[slot as usize] = index);
            writer[op.out as usize] = Some(index);
        }
        let mut late_reads = vec![0; self.slots.len()];
        self.read_late.iter().for_each(|(&net, count)| late_reads[self.value(net) as usize] += count);
        let mut done = HashSet::new();
        for (group, span) in groups {
            for register in &group.registers {
                let (home, next) = (self.home_slot(register.net), self.value(register.next) as usize);
                let free =
                    |&index: &usize| span.contains(&index) && last_read[home as usize].max(last_read[next]) <= index;
                if let Some(index) = writer[next].filter(|index| late_reads[next] == 1 && free(index)) {
                    self.ops[index].out = home;
                    done.insert(register.net);
                }
            }
        }
        done
    }

    fn clock_edge(&mut self, group: &Group, in_place: &HashSet<Net>) {
        for register in group.registers.iter().filter(|register| !in_place.contains(&register.net)) {
            self.copy(self.home_slot(register.net), self.value(register.next));
        }
        for bank in &group.banks {
            let packed = self.packed(bank);
            self.emit(Code::Bank { index: self.banks.len() as u32 }, [UNUSED; 3]);
            self.banks.push(packed);
        }
        for &ram in &group.rams {
            let (Cell::Ram { depth }, operands) = (&self.netlist[ram].cell, &self.netlist[ram].operands) else {
                continue;
            };
            let code = Code::Store { first: self.home_slot(ram), depth: *depth as u32 };
            self.emit(code, [self.value(operands[1]), self.value(operands[2]), UNUSED]);
        }
    }

    fn packed(&mut self, bank: &Bank) -> PackedBank {
        let ty = &self.netlist[bank.members[0].net].ty;
        let lane_bits = lane_bits(ty);
        let mut taps = Vec::new();
        for (source, factors) in &bank.sources {
            for shift in (0..ty.bits()).step_by(8) {
                taps.push(Tap { source: self.value(*source), shift, rows: self.tables.rows.len() });
                for byte in 0..=(ty.largest() >> shift).min(255) {
                    self.tables
                        .rows
                        .extend(pack(factors.iter().map(|&factor| ty.mul(factor, byte << shift)), lane_bits));
                }
            }
        }
        let words = (bank.members.len() * lane_bits as usize).div_ceil(64);
        let prime = (!ty.has_characteristic_two()).then(|| ty.largest() + 1);
        PackedBank { first: self.home_slot(bank.members[0].net), words, lane_bits, prime, taps }
    }

    /// A clear wins over an enable, so it comes last.
    fn clears(&mut self, registers: &[Register]) {
        let mut cleared: BTreeMap<Net, std::collections::BTreeSet<Slot>> = BTreeMap::new();
        for (register, clear) in registers.iter().filter_map(|register| Some((register, register.clear?))) {
            cleared.entry(clear).or_default().insert(self.home_slot(register.net));
        }
        for (clear, homes) in cleared {
            self.under(Some(clear), |lowering| {
                for home in homes {
                    let first_value = lowering.constant(lowering.slots[home as usize]);
                    lowering.copy(home, first_value);
                }
            });
        }
    }
}
