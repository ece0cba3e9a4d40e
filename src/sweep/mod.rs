//! Error rates: random frames through an encoder circuit, a channel and decoder circuits.
//!
//! The frames of a point come in blocks, each from reset and with a seed of its own. So the totals are the same
//! however the blocks are shared out, among threads or among machines.

mod channel;
pub mod levels;
mod link;
mod record;
mod statistics;

pub use channel::Channel;
pub use record::{MOST_SHARDS, Point, Record, SweepPlan};

use crate::bench::Circuit;
use crate::code::Code;
use crate::error::Result;
use crate::sim::Engine;
use link::{CodedLink, FrameBlock};
use rayon::prelude::*;
use record::{Tally, blocks_of, share_of};
use std::sync::atomic::{AtomicU64, Ordering};

/// Whoever is waiting for a sweep.
pub trait Supervisor: Sync {
    fn begin_point(&self, level: f64);
    fn advance(&self, frames: u64);
    /// The points that are finished are kept.
    fn wants_to_stop(&self) -> bool;
}

pub struct Sweep<'a> {
    pub plan: SweepPlan,
    /// This is part `shard[0]` of `shard[1]`, counted from 1.
    pub shard: [u64; 2],
    pub encoder: &'a Circuit,
    pub decoders: &'a [Circuit],
    pub engine: Option<Engine>,
}

/// Tells apart the shards of sweeps whose circuits have the same names.
pub fn checksum(encoder: &Circuit, decoders: &[Circuit]) -> Result<String> {
    let text: String =
        decoders.iter().chain([encoder]).map(|circuit| crate::netlist::file::save(circuit.design())).collect();
    let code: Code = "crc-64/xz".parse()?;
    Ok(format!("{:#x}", code.crc_model()?.of_bytes(text.as_bytes())))
}

fn add_each(sums: &mut [Tally], tallies: &[Tally]) {
    for (sum, tally) in sums.iter_mut().zip(tallies) {
        sum.add(tally);
    }
}

impl<'a> Sweep<'a> {
    /// How many frames of each point fall to this shard.
    pub fn share(&self) -> u64 {
        share_of(self.shard, self.plan.frames, self.encoder.contract.extent)
    }

    pub fn run(self, supervisor: &impl Supervisor) -> Result<Record> {
        let mut links: Vec<Option<CodedLink>> = (0..crate::threads::start()).map(|_| None).collect();
        let mut points = Vec::new();
        for &level in &self.plan.levels {
            supervisor.begin_point(level);
            let next_block = AtomicU64::new(0);
            let shares =
                links.par_iter_mut().with_max_len(1).map(|link| self.work(link, level, &next_block, supervisor));
            let mut sums = vec![Tally::default(); self.decoders.len()];
            for tallies in shares.collect::<Result<Vec<_>>>()? {
                add_each(&mut sums, &tallies);
            }
            if sums[0].frames() < self.share() {
                break;
            }
            for (tally, name) in sums.into_iter().zip(&self.plan.decoders) {
                points.push(Point { level, decoder: name.clone(), tally });
            }
        }
        Ok(Record { plan: self.plan, shard: self.shard, points })
    }

    /// One thread's part of a point: it takes blocks until none is left.
    fn work(
        &self,
        link: &mut Option<CodedLink<'a>>,
        level: f64,
        next_block: &AtomicU64,
        supervisor: &impl Supervisor,
    ) -> Result<Vec<Tally>> {
        let SweepPlan { seed, channel, frames, .. } = self.plan;
        let block_at = blocks_of(self.shard, frames, self.encoder.contract.extent);
        let mut sums = vec![Tally::default(); self.decoders.len()];
        while !supervisor.wants_to_stop()
            && let Some((number, frames)) = block_at(next_block.fetch_add(1, Ordering::Relaxed))
        {
            let link = link.get_or_insert_with(|| CodedLink::new(self.encoder, self.decoders, self.engine));
            add_each(&mut sums, &link.send(FrameBlock { seed, channel, level, number, frames })?);
            supervisor.advance(frames as u64);
        }
        Ok(sums)
    }
}
