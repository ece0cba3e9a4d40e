//! Which nets differ between lanes, and where their state and the ports lie among the blocks.

use super::ring::Ring;
use super::{BLOCKS_A_PLANE, PlanePort, Vector, Watched};
use crate::netlist::{Cell, Net, Netlist, Type};
use std::collections::HashMap;

/// The first blocks of two constant planes.
pub const ZEROS: usize = 0;
pub const ONES: usize = BLOCKS_A_PLANE;
/// 128 MiB.
const MOST_BLOCKS: usize = 1 << 21;

pub struct Layout {
    pub netlist: Netlist,
    /// By net.
    pub varies: Vec<bool>,
    pub rings: Vec<Ring>,
    /// For a delay cell in a ring: the ring's number, and its stage.
    pub stages: HashMap<Net, (usize, usize)>,
    /// The first block of each other delay cell and RAM that varies. A RAM keeps bytes, even if it holds bits.
    pub homes: Vec<(Net, usize)>,
    pub ports: HashMap<Net, PlanePort>,
    pub watched: Vec<Watched>,
    /// Where the blocks for passing values begin.
    pub end: usize,
}

pub fn bytes(ty: &Type) -> usize {
    ty.bits().div_ceil(8) as usize
}

impl Layout {
    pub fn new(netlist: Netlist, data: &[Net], watched: &[Watched]) -> Option<Layout> {
        let varies = netlist.reached_from(data.iter().copied());
        let mut end = 2 * BLOCKS_A_PLANE;
        let mut allocate = |blocks: usize| {
            end += blocks;
            end - blocks
        };
        let (rings, mut stages, mut homes) = (Ring::find(&netlist, &varies, &mut allocate), HashMap::new(), Vec::new());
        for (number, ring) in rings.iter().enumerate() {
            stages.extend(ring.bank.members.iter().enumerate().map(|(stage, member)| (member.net, (number, stage))));
        }
        for net in netlist.nets().filter(|net| varies[net.index()] && !stages.contains_key(net)) {
            let entry = bytes(&netlist[net].ty) * BLOCKS_A_PLANE;
            match netlist[net].cell {
                Cell::Delay { .. } => homes.push((net, allocate(if netlist[net].ty == Type::BIT { 1 } else { entry }))),
                Cell::Ram { depth } => homes.push((net, allocate(depth * entry))),
                _ => {}
            }
        }
        let mut ports = HashMap::new();
        for &net in data.iter().chain(watched.iter().map(|watched| &watched.net)) {
            let bytes = bytes(&netlist[net].ty);
            ports.entry(net).or_insert_with(|| PlanePort { first: allocate(bytes * BLOCKS_A_PLANE), bytes });
        }
        let fits = end + netlist.len() <= MOST_BLOCKS;
        fits.then(|| Layout { netlist, varies, rings, stages, homes, ports, watched: watched.to_vec(), end })
    }

    pub fn home(&self, net: Net) -> usize {
        self.homes[self.homes.partition_point(|&(housed, _)| housed < net)].1
    }

    /// The nets of the control that the lanes or the caller read.
    pub fn control_nets(&self) -> Vec<Net> {
        let varying = self.netlist.nets().filter(|net| self.varies[net.index()]);
        let operands = varying.flat_map(|net| self.netlist[net].operands.iter().copied());
        let watched = self.watched.iter().flat_map(|watched| watched.when.into_iter().chain([watched.net]));
        let rings = self.rings.iter().flat_map(|ring| ring.sources().chain(ring.enable()).chain(ring.clear()));
        let read = operands.chain(watched).chain(rings).chain(self.netlist.outputs().iter().copied());
        let mut nets: Vec<Net> = read.filter(|net| !self.varies[net.index()]).collect();
        nets.sort_unstable();
        nets.dedup();
        nets
    }

    pub(super) fn initialise(&self, blocks: &mut [Vector]) {
        blocks[..self.end].fill(Vector::splat(0));
        blocks[ONES..][..BLOCKS_A_PLANE].fill(Vector::splat(0xff));
        self.rings.iter().for_each(|ring| ring.initialise(std::cell::Cell::from_mut(&mut *blocks).as_slice_of_cells()));
        for &(net, home) in &self.homes {
            let (&Cell::Delay { init }, ty) = (&self.netlist[net].cell, &self.netlist[net].ty) else { continue };
            if *ty == Type::BIT {
                blocks[home] = Vector::splat(0xff * init as u8);
            } else {
                let planes = blocks[home..].chunks_mut(BLOCKS_A_PLANE).take(bytes(ty));
                planes.zip(init.to_le_bytes()).for_each(|(plane, byte)| plane.fill(Vector::splat(byte)));
            }
        }
    }
}
