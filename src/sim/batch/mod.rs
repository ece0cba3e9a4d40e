//! The batch engine: 512 independent copies of a netlist, clocked together in vector lanes.
//!
//! The copies get different data and the same handshake, so every net that no data can reach is the same in all of
//! them. Those nets are the control, and run once a clock on the compiled engine. The rest are kept as planes: 512
//! bits for a one-bit net, and 512 bytes for each byte of any other.
//!
//! `layout` gives the state its planes. For each way that the control steers the data (`choices`), `lower` writes
//! the live cells as a `graph` of plane operations, `schedule` orders those, and `run` runs them with the `kernels`.

mod choices;
mod graph;
mod kernels;
mod layout;
mod lower;
mod ring;
mod run;
mod schedule;
mod spans;
mod tables;
mod transpose;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use kernels::Instructions;
pub use transpose::{TILE, Tile, gather, scatter};

use super::Probe;
use super::compiled::Compiled;
use crate::netlist::{Net, Netlist};
use bytemuck::{Pod, Zeroable};
use choices::Choices;
use layout::Layout;
use schedule::Program;
use tables::Tables;

pub const LANES: usize = 512;
const BLOCKS_A_PLANE: usize = 8;
/// Programs are written for at most so many cells in all. After that one program does its own steering.
const SPECIALISING_BUDGET: usize = 1 << 22;

/// A bit of every lane, or a byte of 64 of them.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Vector([u64; 8]);

/// A byte of every lane.
pub type Plane = [u8; LANES];

/// Where the planes of an input or a watched net are, lowest byte first.
#[derive(Clone, Copy)]
pub struct PlanePort {
    first: usize,
    bytes: usize,
}

/// A net to read in every lane, in the clocks in which the control net `when` is 1.
#[derive(Clone, Copy)]
pub struct Watched {
    pub net: Net,
    pub when: Option<Net>,
}

pub struct Batch {
    layout: Layout,
    control: Compiled,
    slots: Vec<u64>,
    blocks: Vec<Vector>,
    tables: Tables,
    choices: Choices,
    programs: Vec<Program>,
    most_programs: usize,
    instructions: Instructions,
}

impl Batch {
    /// The `data` inputs differ from lane to lane. None if the copies would take too much memory.
    pub fn new(netlist: Netlist, data: &[Net], watched: &[Watched], instructions: Instructions) -> Option<Self> {
        let layout = Layout::new(netlist, data, watched)?;
        let netlist = &layout.netlist;
        let portable = instructions == Instructions::Portable;
        let control = Compiled::new(&netlist.without(&layout.varies), &layout.control_nets(), portable);
        let (slots, blocks) = (control.program.initial_slots.clone(), vec![Vector::zeroed(); layout.end]);
        let (tables, choices, programs) = Default::default();
        let most_programs = SPECIALISING_BUDGET / netlist.len();
        let mut batch =
            Batch { layout, control, slots, blocks, tables, choices, programs, most_programs, instructions };
        batch.reset();
        Some(batch)
    }

    #[cfg(test)]
    pub fn specialising_at_most(self, most_programs: usize) -> Self {
        Batch { most_programs, ..self }
    }

    pub fn netlist(&self) -> &Netlist {
        &self.layout.netlist
    }

    /// Whether so few cells have to go lane by lane that this is faster than the compiled engine.
    pub fn pays_off(&self) -> bool {
        let netlist = &self.layout.netlist;
        let varying = || netlist.nets().filter(|&net| self.layout.varies[net.index()]);
        let cost = |net: Net| match netlist[net].ty.field() {
            _ if lower::goes_by_lane(&self.layout, net) => 32,
            // Even its adders are tables, where one stream has plain arithmetic.
            Some(field) if field.characteristic() > 128 => 2,
            _ => 0,
        };
        varying().map(cost).sum::<usize>() <= varying().count()
    }

    /// For an input or output that is the same in every lane.
    pub fn probe(&self, net: Net) -> Option<Probe> {
        let slot = *self.control.program.visible.get(&net).filter(|_| !self.layout.varies[net.index()])?;
        Some(Probe { slot, largest: self.layout.netlist[net].ty.largest() })
    }

    #[inline]
    pub fn set(&mut self, input: Probe, value: u64) {
        input.write(&mut self.slots, value);
    }

    #[inline]
    pub fn get(&self, probe: Probe) -> u64 {
        probe.read(&self.slots)
    }

    /// For a data input or a watched net.
    pub fn port(&self, net: Net) -> PlanePort {
        self.layout.ports[&net]
    }

    /// The values in the cycle last clocked, as they stood just before the edge.
    #[inline]
    pub fn planes(&self, port: PlanePort) -> &[Plane] {
        bytemuck::cast_slice(&self.blocks[port.first..][..port.bytes * BLOCKS_A_PLANE])
    }

    /// Every lane must be left a value of the input's type.
    #[inline]
    pub fn planes_mut(&mut self, port: PlanePort) -> &mut [Plane] {
        bytemuck::cast_slice_mut(&mut self.blocks[port.first..][..port.bytes * BLOCKS_A_PLANE])
    }

    #[inline]
    pub fn clock(&mut self) {
        self.control.clock(&mut self.slots);
        let program = self.choices.find(&self.slots).unwrap_or_else(|| self.write_program());
        let context = run::Context { layout: &self.layout, tables: &self.tables, slots: &self.slots };
        self.instructions.run(run::Clock {
            program: &self.programs[program],
            context: &context,
            storage: &mut self.blocks,
        });
    }

    #[cold]
    fn write_program(&mut self) -> usize {
        if self.programs.len() <= self.most_programs {
            let steering = (self.programs.len() < self.most_programs).then_some(&self.slots[..]);
            let (graph, consulted) = lower::lower(
                &self.layout,
                &self.control.program.visible,
                steering,
                &mut self.tables,
                self.instructions,
            );
            let program = schedule::schedule(graph, self.layout.end);
            self.blocks.resize(self.blocks.len().max(program.blocks()), Vector::zeroed());
            if steering.is_some() {
                self.choices.push(&consulted, &self.slots);
            }
            self.programs.push(program);
        }
        self.programs.len() - 1
    }

    /// Returns every delay cell to its first value, and every RAM and input to zero.
    pub fn reset(&mut self) {
        self.slots.copy_from_slice(&self.control.program.initial_slots);
        self.layout.initialise(&mut self.blocks);
    }
}

#[inline]
pub fn lane_value(planes: &[Plane], lane: usize) -> u64 {
    planes.iter().rev().fold(0, |high, plane| high << 8 | u64::from(plane[lane]))
}
