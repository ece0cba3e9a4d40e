//! Sharing frames out among copies of a circuit, in vector lanes and across threads.

use super::lanes::{Lanes, Share};
use super::{Circuit, Outputs};
use crate::oracle::Frames;
use crate::sim::Engine;
use crate::sim::batch::{Instructions, LANES};
use rayon::prelude::*;

/// With fewer frames than this, one stream is as fast.
const FEWEST_FRAMES: usize = 64;

pub struct BatchPool<'a> {
    circuit: &'a Circuit,
    /// One for each thread that has been needed so far.
    batches: Vec<Lanes<'a>>,
    threads: usize,
    fewest_frames: usize,
}

impl<'a> BatchPool<'a> {
    /// None if another engine was chosen, the circuit cannot run in lanes, or with no choice made, it would not pay.
    pub fn new(circuit: &'a Circuit, engine: Option<Engine>, threads: usize) -> Option<BatchPool<'a>> {
        BatchPool::with(circuit, engine, threads, Instructions::best())
    }

    pub fn with(
        circuit: &'a Circuit,
        engine: Option<Engine>,
        threads: usize,
        instructions: Instructions,
    ) -> Option<Self> {
        let is_chosen = engine == Some(Engine::Batch);
        let first = (is_chosen || engine.is_none()).then(|| Lanes::new(circuit, instructions))??;
        let fewest_frames = if is_chosen { 1 } else { FEWEST_FRAMES };
        (is_chosen || first.batch.pays_off()).then(|| BatchPool {
            circuit,
            batches: vec![first],
            threads,
            fewest_frames,
        })
    }

    /// How many frames of `length` symbols make a good run: short, to stay in the cache, yet worth waking threads for.
    pub fn appetite(&self, length: usize) -> usize {
        let clocks: usize = if self.threads == 1 { 128 } else { 512 };
        LANES * self.threads * clocks.div_ceil(length)
    }

    /// From reset, each copy takes the next so many frames back to back, and that number is returned.
    /// Nothing is, if the frames are too few or of several lengths, or the circuit breaks the handshake.
    pub fn run(&mut self, inputs: &Frames, outputs: &mut Outputs) -> Option<usize> {
        let length = *inputs.ends.first()?;
        let is_even = inputs.ends.iter().zip(1..).all(|(&end, count)| end == count * length);
        if inputs.len() < self.fewest_frames || !is_even || inputs.is_open || inputs.resumed.is_some() {
            return None;
        }
        // Even a few frames should meet what the one before left behind.
        let frames_a_lane =
            if inputs.len() < LANES { inputs.len().min(2) } else { inputs.len().div_ceil(LANES * self.threads) };
        let (frames_a_batch, out_length) = (LANES * frames_a_lane, self.circuit.output_length(length));
        if out_length == 0 {
            return None;
        }
        while self.batches.len() * frames_a_batch < inputs.len() {
            self.batches.push(self.batches[0].twin()?);
        }
        for lanes in &mut self.batches {
            lanes.batch.reset();
        }
        outputs.prepare(self.circuit, inputs);
        let rooms = outputs
            .frames
            .symbols
            .chunks_mut(frames_a_batch * out_length)
            .zip(outputs.reports.chunks_mut(frames_a_batch));
        let shares = rooms.zip((0..).step_by(frames_a_batch)).map(|((symbols, reports), first)| Share {
            inputs,
            frames: first..first + reports.len(),
            frames_a_lane,
            symbols,
            reports,
        });
        let mut jobs: Vec<(&mut Lanes, Share)> = self.batches.iter_mut().zip(shares).collect();
        let marks: Vec<Vec<usize>> = match jobs.len() {
            1 => jobs.pop().and_then(|(batch, share)| Some(vec![batch.run(share)?]))?,
            _ => {
                crate::threads::start();
                jobs.into_par_iter().map(|(batch, share)| batch.run(share)).collect::<Option<_>>()?
            }
        };
        for (batch, places) in marks.into_iter().enumerate() {
            outputs.frames.marks.extend(places.into_iter().map(|place| batch * frames_a_batch * out_length + place));
        }
        Some(frames_a_lane)
    }
}
