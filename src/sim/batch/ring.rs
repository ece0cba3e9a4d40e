//! Binary shift registers as rings. The bits stay where they are and the ring turns, so only the taps cost anything.

use super::Vector;
use super::layout::ZEROS;
use crate::netlist::{Net, Netlist, Type};
use crate::sim::banks::{self, Bank};
use std::cell::Cell;

const FEWEST_STAGES: usize = 5;

/// Stage i is the block `first + (turn + i) % size`, and `turn` is kept in the block after the last of those.
pub struct Ring {
    pub bank: Bank,
    pub first: usize,
    size: usize,
    /// For each of the bank's sources, the stages that it is added to.
    taps: Vec<Vec<usize>>,
}

impl Ring {
    /// The banks of bits that differ between lanes but move together in all of them.
    pub fn find(netlist: &Netlist, varies: &[bool], mut allocate: impl FnMut(usize) -> usize) -> Vec<Ring> {
        let mut registers = banks::registers(netlist);
        registers.retain(|register| {
            let is_shared = register.enable.iter().chain(&register.clear).all(|net| !varies[net.index()]);
            is_shared && varies[register.net.index()] && netlist[register.net].ty == Type::BIT
        });
        let ring = |bank: Bank| {
            let stages = |factors: &[u64]| (0..factors.len()).filter(|&stage| factors[stage] == 1).collect();
            let taps = bank.sources.iter().map(|(_, factors)| stages(factors)).collect();
            let size = bank.members.len().next_power_of_two();
            Ring { first: allocate(size + 1), size, taps, bank }
        };
        banks::find(netlist, &registers)
            .into_iter()
            .filter(|bank| bank.members.len() >= FEWEST_STAGES)
            .map(ring)
            .collect()
    }

    pub fn enable(&self) -> Option<Net> {
        self.bank.members[0].enable
    }

    pub fn clear(&self) -> Option<Net> {
        self.bank.members[0].clear
    }

    pub fn sources(&self) -> impl Iterator<Item = Net> {
        self.bank.sources.iter().map(|&(net, _)| net)
    }

    pub(super) fn initialise(&self, blocks: &[Cell<Vector>]) {
        blocks[self.first + self.size].set(Vector::splat(0));
        for (block, member) in blocks[self.first..].iter().zip(&self.bank.members) {
            block.set(Vector::splat(0xff * member.init as u8));
        }
    }

    #[inline(always)]
    pub(super) fn stage(&self, stage: usize, blocks: &[Cell<Vector>]) -> Vector {
        let turn = blocks[self.first + self.size].get().0[0] as usize;
        blocks[self.first + ((turn + stage) & (self.size - 1))].get()
    }

    /// `sources` are blocks outside the ring.
    #[inline(always)]
    pub(super) fn shift(&self, sources: [u32; 3], blocks: &[Cell<Vector>]) {
        let (mask, counter) = (self.size - 1, &blocks[self.first + self.size]);
        let (ring, turn) = (&blocks[self.first..][..=mask], (counter.get().0[0] as usize + mask) & mask);
        counter.set(Vector([turn as u64; 8]));
        ring[turn].set(Vector::splat(0));
        for (stages, source) in self.taps.iter().zip(sources).filter(|&(_, source)| source as usize != ZEROS) {
            let added = blocks[source as usize].get();
            for stage in stages {
                let block = &ring[(turn + stage) & mask];
                block.set(block.get().xor(added));
            }
        }
    }
}
