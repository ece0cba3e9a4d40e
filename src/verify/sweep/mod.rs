//! Random frames through an encoder circuit, a channel and decoder circuits.
//!
//! The frames of a point come in blocks, each from reset and with a seed of its own. So the totals are the same
//! however the blocks are shared out, among threads or among machines.

mod channel;
pub mod statistics;

pub use channel::Channel;

use super::{Circuit, Driver, Fleet, Frames, Outputs, Role};
use crate::algebra::Symbol;
use crate::code::{BlockCode, Method};
use crate::error::Result;
use crate::sim::Engine;
use channel::Damage;
use fastrand::Rng;
use serde::{Deserialize, Serialize};

/// What became of the frames: each counts under one of the first four.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    pub clean: u64,
    pub corrected: u64,
    pub flagged: u64,
    pub miscorrected: u64,
    /// Of all these, the frames on which a circuit is known to disagree with the algebra.
    pub disagreeing: u64,
}

impl Tally {
    pub fn frames(&self) -> u64 {
        self.clean + self.corrected + self.word_errors()
    }

    pub fn word_errors(&self) -> u64 {
        self.flagged + self.miscorrected
    }

    pub fn add(&mut self, other: &Tally) {
        self.clean += other.clean;
        self.corrected += other.corrected;
        self.flagged += other.flagged;
        self.miscorrected += other.miscorrected;
        self.disagreeing += other.disagreeing;
    }
}

/// Part of what a seed means: changing this changes the results.
pub fn frames_a_block(n: usize) -> u64 {
    match n {
        ..=8192 => 512 * 64usize.div_ceil(n) as u64,
        _ => 32,
    }
}

/// A circuit on whichever engine applies.
struct Stage<'a> {
    circuit: &'a Circuit,
    fleet: Option<Fleet<'a>>,
    driver: Driver<'a>,
    outputs: Outputs,
}

impl<'a> Stage<'a> {
    fn new(circuit: &'a Circuit, engine: Option<Engine>) -> Stage<'a> {
        let (fleet, driver) = (Fleet::new(circuit, engine, 1), Driver::new(circuit, engine.unwrap_or_default(), &[]));
        Stage { circuit, fleet, driver, outputs: Outputs::default() }
    }

    fn run(&mut self, inputs: &Frames) -> Result<()> {
        self.fleet.iter_mut().for_each(Fleet::restart);
        if self.fleet.as_mut().and_then(|fleet| fleet.run(inputs, &mut self.outputs)).is_none() {
            self.driver.restart(None);
            self.driver.run(inputs, &mut self.outputs)?;
        }
        Ok(())
    }

    /// What was sent settles most frames. Only a word that comes out as another goes to the reference.
    fn tally(
        &self,
        code: &BlockCode,
        sent: &Frames,
        received: &Frames,
        damage: &[Damage],
        was_encoded: &[bool],
    ) -> Result<Tally> {
        let (circuit, outputs, reach, mut tally) = (self.circuit, &self.outputs, code.reach()?, Tally::default());
        let must_correct = circuit.contract.role != Role::Decoder(Method::Trapping);
        let mut confirmed = None;
        for (frame, damage) in damage.iter().enumerate() {
            let (is_flagged, weight) =
                (outputs.reports[frame].failed == Some(true), 2 * damage.errors + damage.erasures);
            let (count, agrees) = match outputs.frames.frame(frame) == sent.frame(frame) {
                // A word that never came out is lost, and known to be.
                _ if outputs.fault.as_ref().is_some_and(|fault| frame >= fault.frame) => (&mut tally.flagged, false),
                _ if is_flagged => (&mut tally.flagged, weight > reach || (!must_correct && weight > 0)),
                true if weight == 0 => (&mut tally.clean, true),
                true => (&mut tally.corrected, true),
                false => {
                    let confirmed =
                        confirmed.get_or_insert_with(|| outputs.confirm(circuit, received, 0..received.len()));
                    let is_expected = || {
                        circuit
                            .expected(received, frame)
                            .map(|answer| outputs.matches(circuit, received, frame, &answer))
                    };
                    (&mut tally.miscorrected, confirmed[frame] || is_expected()?)
                }
            };
            *count += 1;
            tally.disagreeing += u64::from(!agrees || !was_encoded[frame]);
        }
        Ok(tally)
    }
}

/// One thread's copies of the circuits.
pub struct Link<'a> {
    encoder: Stage<'a>,
    decoders: Vec<Stage<'a>>,
    messages: Frames,
    received: Frames,
}

/// Some of the frames of one point.
#[derive(Clone, Copy)]
pub struct Block {
    pub seed: u64,
    pub channel: Channel,
    pub level: f64,
    pub number: u64,
    pub frames: usize,
}

impl Block {
    fn rng(&self) -> Rng {
        // Each number goes through the generator, so that nearby ones give unrelated streams.
        let mixed = |seed: u64, number: u64| Rng::with_seed(Rng::with_seed(seed).u64(..) ^ number).u64(..);
        Rng::with_seed(mixed(mixed(self.seed, self.level.to_bits()), self.number))
    }
}

impl<'a> Link<'a> {
    pub fn new(encoder: &'a Circuit, decoders: &'a [Circuit], engine: Option<Engine>) -> Link<'a> {
        let decoders = decoders.iter().map(|decoder| Stage::new(decoder, engine)).collect();
        Link {
            encoder: Stage::new(encoder, engine),
            decoders,
            messages: Frames::default(),
            received: Frames::default(),
        }
    }

    /// A tally for each decoder. They all get the same words.
    pub fn send(&mut self, block: Block) -> Result<Vec<Tally>> {
        let Link { encoder, decoders, messages, received } = self;
        let (code, mut rng) = (encoder.circuit.contract.code.block()?, block.rng());
        messages.clear();
        messages.symbols.extend((0..block.frames * code.k).map(|_| rng.u32(..code.field.size()) as Symbol));
        messages.ends.extend((1..=block.frames).map(|count| count * code.k));
        encoder.run(messages)?;
        let (sent, was_encoded) = (&encoder.outputs.frames, encoder.outputs.compare(encoder.circuit, messages)?);
        received.clone_from(sent);
        let words = received.symbols.chunks_mut(code.n).zip((0..).step_by(code.n));
        let damage = |(word, start): (&mut [Symbol], usize)| {
            block.channel.damage(block.level, &code.field, word, &mut rng, |place| received.marks.push(start + place))
        };
        let damage: Vec<Damage> = words.map(damage).collect();
        let decode = |decoder: &mut Stage| {
            decoder.run(received).and_then(|()| decoder.tally(code, sent, received, &damage, &was_encoded))
        };
        decoders.iter_mut().map(decode).collect()
    }
}
