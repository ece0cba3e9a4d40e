//! Running a program for one clock.

use super::graph::Kind;
use super::kernels::{Job, Kernels};
use super::layout::{Layout, ZEROS, bytes};
use super::schedule::{Op, Program};
use super::tables::{Access, Tables};
use super::{BLOCKS_A_PLANE, LANES, Plane, Vector};
use crate::netlist::{Cell, Net};
use bytemuck::{Zeroable, cast, cast_slice, cast_slice_mut};

pub struct Context<'a> {
    pub layout: &'a Layout,
    pub tables: &'a Tables,
    /// The control's values in this clock.
    pub slots: &'a [u64],
}

impl Vector {
    #[inline(always)]
    pub(super) fn splat(byte: u8) -> Vector {
        Vector([u64::from_ne_bytes([byte; 8]); 8])
    }

    #[inline(always)]
    fn with(mut self, other: Vector, combine: impl Fn(u64, u64) -> u64) -> Vector {
        for word in 0..8 {
            self.0[word] = combine(self.0[word], other.0[word]);
        }
        self
    }

    #[inline(always)]
    pub(super) fn xor(self, other: Vector) -> Vector {
        self.with(other, |a, b| a ^ b)
    }

    #[inline(always)]
    fn and(self, other: Vector) -> Vector {
        self.with(other, |a, b| a & b)
    }

    #[inline(always)]
    pub(super) fn by_byte(self, other: Vector, combine: impl Fn(u8, u8) -> u8) -> Vector {
        let (mut bytes, other): ([u8; 64], [u8; 64]) = (cast(self), cast(other));
        for lane in 0..64 {
            bytes[lane] = combine(bytes[lane], other[lane]);
        }
        cast(bytes)
    }
}

/// Cells let an operation write the plane that it reads.
type Blocks = [std::cell::Cell<Vector>];

/// The blocks of a result or an operand. Checking each would double the cost of an operation on bits.
#[inline(always)]
fn span<const N: usize>(blocks: &Blocks, first: u32) -> &Blocks {
    // SAFETY: `first` is a field of an `Op` and N is at most a plane, and `run` has checked that there are as many
    // blocks as `Program::blocks` asks for.
    unsafe { blocks.get_unchecked(first as usize..first as usize + N) }
}

/// Sets each of the `$n` blocks of each operation's result from the same block of its operands.
macro_rules! each_block {
    ($blocks:expr, $ops:expr, $n:expr, |$op:ident| $($name:ident = $setup:expr;)? |$($operand:ident),*| $result:expr) => {
        for $op in $ops {
            $(let $name = $setup;)?
            $(let $operand = span::<{ $n }>($blocks, $op.$operand);)*
            for (_index, out) in span::<{ $n }>($blocks, $op.out).iter().enumerate() {
                $(let $operand = $operand[_index].get();)*
                out.set($result);
            }
        }
    };
}

#[inline(always)]
fn logic<const N: usize>(kind: Kind, ops: &[Op], blocks: &Blocks) {
    match kind {
        Kind::Xor => each_block!(blocks, ops, N, |op| |a, b| a.xor(b)),
        Kind::AndXor => each_block!(blocks, ops, N, |op| |a, b, c| a.and(b).xor(c)),
        _ => each_block!(blocks, ops, N, |op| |a, b, c| a.and(b.xor(c)).xor(c)),
    }
}

pub struct Clock<'a> {
    pub program: &'a Program,
    pub context: &'a Context<'a>,
    pub(super) storage: &'a mut [Vector],
}

impl Job for Clock<'_> {
    #[inline(always)]
    fn work(self, kernels: impl Kernels) {
        run(kernels, self.program, self.context, self.storage);
    }
}

/// The taps of a register all read its feedback, which so stays in the processor's registers.
#[inline(always)]
fn linear(kernels: impl Kernels, ops: &[Op], tables: &Tables, blocks: &Blocks) {
    let mut source = [Zeroable::zeroed(); BLOCKS_A_PLANE];
    for taps in ops.chunk_by(|op, next| op.a == next.a && op.out != next.a) {
        for (copy, block) in source.iter_mut().zip(span::<BLOCKS_A_PLANE>(blocks, taps[0].a)) {
            kernels.prepare(block.get(), copy);
        }
        for op in taps {
            let map = &tables.linear[op.detail as usize];
            let (out, added) = (span::<BLOCKS_A_PLANE>(blocks, op.out), span::<BLOCKS_A_PLANE>(blocks, op.b));
            for index in 0..BLOCKS_A_PLANE {
                out[index].set(kernels.linear(map, &source[index]).xor(added[index].get()));
            }
        }
    }
}

#[inline(always)]
fn run(kernels: impl Kernels, program: &Program, context: &Context, storage: &mut [Vector]) {
    const N: usize = BLOCKS_A_PLANE;
    assert!(storage.len() >= program.blocks());
    let (tables, mut picked) = (context.tables, Vec::new());
    for run in &program.runs {
        let (ops, blocks) =
            (&program.ops()[run.ops.clone()], std::cell::Cell::from_mut(&mut *storage).as_slice_of_cells());
        let control = |op: &Op| (context.slots[op.detail as usize / 8] >> (op.detail % 8 * 8)) as u8;
        match run.kind {
            Kind::Xor | Kind::AndXor | Kind::Select if run.is_bit => logic::<1>(run.kind, ops, blocks),
            Kind::Xor | Kind::AndXor | Kind::Select => logic::<N>(run.kind, ops, blocks),
            Kind::Linear => linear(kernels, ops, tables, blocks),
            Kind::AddModulo => each_block!(blocks, ops, N, |op| modulus = op.detail as u8; |a, b| {
                a.by_byte(b, |a, b| a.wrapping_add(b).min(a.wrapping_add(b).wrapping_sub(modulus)))
            }),
            Kind::Product => each_block!(blocks, ops, N, |op| |a, b| product(op.detail, a, b)),
            Kind::Stage => {
                for op in ops {
                    let (ring, stage) = tables.stages[op.detail as usize];
                    blocks[op.out as usize].set(context.layout.rings[ring].stage(stage, blocks));
                }
            }
            Kind::Shift => {
                for op in ops {
                    let (shift, is_set) =
                        (tables.shifts[op.detail as usize], |slot: u32| context.slots[slot as usize] == 1);
                    if shift.clear.is_some_and(is_set) {
                        context.layout.rings[shift.ring].initialise(blocks);
                    } else if shift.enable.is_none_or(is_set) {
                        context.layout.rings[shift.ring].shift([op.a, op.b, op.c], blocks);
                    }
                }
            }
            Kind::Shuffle => each_block!(blocks, ops, N, |op|
                entries = bytemuck::pod_read_unaligned(&tables.entries[op.detail as usize..][..16]);
                |a| kernels.shuffle(&entries, a)
            ),
            Kind::LookUp => ops.iter().for_each(|op| look_up(op, &tables.entries[op.detail as usize..], storage)),
            Kind::Test => {
                for op in ops {
                    let (mut bits, mask) = (Vector::splat(0), Vector::splat(op.detail as u8));
                    for (word, block) in bits.0.iter_mut().zip(span::<N>(blocks, op.a)) {
                        *word = kernels.nonzero(block.get().and(mask));
                    }
                    blocks[op.out as usize].set(bits);
                }
            }
            Kind::Expand => {
                for op in ops {
                    for (word, out) in blocks[op.a as usize].get().0.into_iter().zip(span::<N>(blocks, op.out)) {
                        out.set(kernels.expand(word).and(Vector::splat(op.detail as u8)));
                    }
                }
            }
            Kind::Splat if run.is_bit => {
                ops.iter().for_each(|op| blocks[op.out as usize].set(Vector::splat(0xff * control(op))));
            }
            Kind::Fill | Kind::Splat => {
                for op in ops {
                    let same = Vector::splat(if run.kind == Kind::Fill { op.detail as u8 } else { control(op) });
                    span::<N>(blocks, op.out).iter().for_each(|block| block.set(same));
                }
            }
            Kind::Load | Kind::Store => {
                for op in ops {
                    let (from, to) = match (run.kind, entry(&tables.accesses[op.detail as usize], context.slots)) {
                        (Kind::Load, entry) => (entry.unwrap_or(ZEROS as u32), op.out),
                        (_, Some(entry)) => (op.a, entry),
                        (_, None) => continue,
                    };
                    let pairs = blocks[to as usize..][..N].iter().zip(&blocks[from as usize..][..N]);
                    pairs.for_each(|(to, from)| to.set(from.get()));
                }
            }
            Kind::ByLane | Kind::StoreByLane => {
                for op in ops {
                    let (cell, planes) = &program.operand_lists[op.detail as usize];
                    picked = by_lane(run.kind, tables.cells[*cell], planes, context, storage);
                }
            }
            Kind::Pick => {
                for op in ops {
                    let out = plane_mut(storage, op.out as usize).iter_mut();
                    out.zip(&picked).for_each(|(byte, value)| *byte = (value >> (8 * op.detail)) as u8);
                }
            }
            Kind::Stored => {}
        }
    }
}

/// By Horner's rule over the bits of a. The product is kept at the top of each byte, where a carry is a sign.
#[inline(always)]
fn product(polynomial: u32, mut a: Vector, b: Vector) -> Vector {
    let (bits, where_negative) = (polynomial.ilog2(), |sign: u8, value: u8| (sign as i8 >> 7) as u8 & value);
    let raised = |block: Vector| block.with(block, |word, _| word << (8 - bits));
    let (b, low_terms, mut sum) = (raised(b), Vector::splat((polynomial << (8 - bits)) as u8), Vector::splat(0));
    a = raised(a);
    for _ in 0..bits {
        let doubled = sum.by_byte(low_terms, |sum, low_terms| sum.wrapping_add(sum) ^ where_negative(sum, low_terms));
        sum = doubled.xor(a.by_byte(b, where_negative));
        a = a.by_byte(a, u8::wrapping_add);
    }
    sum.with(sum, |word, _| word >> (8 - bits))
}

/// The first block of the entry that the control addresses, if there is one and the access is enabled.
#[inline(always)]
fn entry(access: &Access, slots: &[u64]) -> Option<u32> {
    let (address, enabled) =
        (slots[access.address as usize], access.enable.is_none_or(|slot| slots[slot as usize] == 1));
    (enabled && address < access.depth as u64).then(|| (access.first + address as usize * access.entry_blocks) as u32)
}

fn plane(blocks: &[Vector], first: usize) -> &Plane {
    &cast_slice(&blocks[first..first + BLOCKS_A_PLANE])[0]
}

fn plane_mut(blocks: &mut [Vector], first: usize) -> &mut Plane {
    &mut cast_slice_mut(&mut blocks[first..first + BLOCKS_A_PLANE])[0]
}

#[inline(never)]
fn look_up(op: &Op, entries: &[u8], blocks: &mut [Vector]) {
    let (mut values, high) = (*plane(blocks, op.a as usize), plane(blocks, op.b as usize));
    for (value, &high) in values.iter_mut().zip(high) {
        *value = entries[usize::from(*value) | usize::from(high) << 8];
    }
    *plane_mut(blocks, op.out as usize) = values;
}

#[inline(never)]
fn by_lane(
    kind: Kind,
    (net, home): (Net, usize),
    planes: &[usize],
    context: &Context,
    blocks: &mut [Vector],
) -> Vec<u64> {
    let (netlist, node) = (&context.layout.netlist, &context.layout.netlist[net]);
    let operands = if kind == Kind::ByLane { node.combinational_operands() } else { &node.operands[1..] };
    let (mut values, mut planes) = (vec![0; LANES * operands.len()], planes.iter());
    for (pin, &operand) in operands.iter().enumerate() {
        for (byte, &first) in planes.by_ref().take(bytes(&netlist[operand].ty)).enumerate() {
            let lanes = values[pin..].iter_mut().step_by(operands.len()).zip(plane(blocks, first));
            lanes.for_each(|(value, &part)| *value |= u64::from(part) << (8 * byte));
        }
    }
    let width = bytes(&node.ty);
    let at = |address: u64, byte: usize| home + (address as usize * width + byte) * BLOCKS_A_PLANE;
    let evaluate = |(lane, values): (usize, &[u64])| match (&node.cell, values) {
        (&Cell::Ram { depth }, &[address]) if address < depth as u64 => {
            (0..width).map(|byte| u64::from(plane(blocks, at(address, byte))[lane]) << (8 * byte)).sum()
        }
        (&Cell::Ram { depth }, &[address, data, 1]) if address < depth as u64 => {
            (0..width).for_each(|byte| plane_mut(blocks, at(address, byte))[lane] = (data >> (8 * byte)) as u8);
            0
        }
        (Cell::Ram { .. }, _) => 0,
        _ => netlist.evaluate(net, values),
    };
    values.chunks(operands.len()).enumerate().map(evaluate).collect()
}
