//! Sharing frames out among copies of a circuit, in vector lanes and across threads.

use super::lanes::{Lanes, Share};
use super::{Circuit, Frames, Outputs};
use crate::sim::Engine;
use crate::sim::batch::{Instructions, LANES};
use rayon::prelude::*;

/// With fewer frames than this, one stream is as fast.
const FEWEST_FRAMES: usize = 64;

pub struct Fleet<'a> {
    circuit: &'a Circuit,
    /// One for each thread that has been needed so far.
    crews: Vec<Lanes<'a>>,
    instructions: Instructions,
    threads: usize,
    fewest_frames: usize,
}

impl<'a> Fleet<'a> {
    /// None if another engine was chosen, the circuit cannot run in lanes, or with no choice made, it would not pay.
    pub fn new(circuit: &'a Circuit, engine: Option<Engine>, threads: usize) -> Option<Fleet<'a>> {
        Fleet::with(circuit, engine, threads, Instructions::best())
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
        (is_chosen || first.batch.pays_off()).then(|| Fleet {
            circuit,
            crews: vec![first],
            instructions,
            threads,
            fewest_frames,
        })
    }

    /// How many frames of `length` symbols make a good run: short, to stay in the cache, yet worth waking threads for.
    pub fn appetite(&self, length: usize) -> usize {
        let clocks: usize = if self.threads == 1 { 128 } else { 512 };
        LANES * self.threads * clocks.div_ceil(length)
    }

    pub fn restart(&mut self) {
        self.crews.iter_mut().for_each(|crew| crew.batch.reset());
    }

    /// Each copy takes the next so many frames back to back, carrying on from its state, and that number is returned.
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
        let (frames_a_crew, out_length) = (LANES * frames_a_lane, self.circuit.output_length(length));
        (out_length > 0).then_some(())?;
        while self.crews.len() * frames_a_crew < inputs.len() {
            self.crews.push(Lanes::new(self.circuit, self.instructions)?);
        }
        outputs.prepare(self.circuit, inputs);
        let rooms = outputs
            .frames
            .symbols
            .chunks_mut(frames_a_crew * out_length)
            .zip(outputs.reports.chunks_mut(frames_a_crew));
        let shares = rooms.zip((0..).step_by(frames_a_crew)).map(|((symbols, reports), first)| Share {
            inputs,
            frames: first..first + reports.len(),
            frames_a_lane,
            symbols,
            reports,
        });
        let mut jobs: Vec<(&mut Lanes, Share)> = self.crews.iter_mut().zip(shares).collect();
        let marks: Vec<Vec<usize>> = match jobs.len() {
            1 => jobs.pop().and_then(|(crew, share)| Some(vec![crew.run(share)?]))?,
            _ => jobs.into_par_iter().map(|(crew, share)| crew.run(share)).collect::<Option<_>>()?,
        };
        for (crew, places) in marks.into_iter().enumerate() {
            outputs.frames.marks.extend(places.into_iter().map(|place| crew * frames_a_crew * out_length + place));
        }
        Some(frames_a_lane)
    }
}
