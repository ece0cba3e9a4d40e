//! One block of frames through an encoder, the channel and each decoder.

use super::channel::{Channel, Damage};
use super::record::Tally;
use crate::algebra::Symbol;
use crate::bench::{Circuit, Outputs, Runner};
use crate::code::{BlockCode, Method};
use crate::error::Result;
use crate::oracle::{Expected, Frames, Observed, Strictness};
use crate::sim::Engine;
use fastrand::Rng;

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
    runner: Runner<'a>,
    outputs: Outputs,
}

impl<'a> Stage<'a> {
    fn new(circuit: &'a Circuit, engine: Option<Engine>) -> Stage<'a> {
        let mut runner = Runner::new(circuit, engine);
        runner.allow_copies(1);
        Stage { circuit, runner, outputs: Outputs::default() }
    }

    fn run(&mut self, inputs: &Frames) -> Result<()> {
        self.runner.restart();
        self.runner.run(inputs, &mut self.outputs).map(drop)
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
        let Stage { circuit, outputs, .. } = self;
        let surely_corrects = if circuit.contract.method == Some(Method::Trapping) { 0 } else { code.reach()? };
        let mut tally = Tally::default();
        let mut confirmed = None;
        for (frame, damage) in damage.iter().enumerate() {
            let weight = 2 * damage.errors + damage.erasures;
            let failed = outputs.reports[frame].failed;
            let observed = Observed { symbols: outputs.frames.frame(frame), failed, ..Observed::default() };
            // Past what must be corrected, a flag is taken at its word.
            let is_lost = weight > surely_corrects && failed == Some(true);
            let presumed = Expected {
                symbols: sent.frame(frame),
                is_uncorrectable: Some(is_lost),
                positions: &[],
                is_data_free: is_lost,
                strictness: Strictness::Lenient,
            };
            let is_as_presumed = presumed.deviation(&observed).is_none();
            let (count, agrees) = match failed {
                // A word that never came out is lost, and known to be.
                _ if !outputs.has(frame) => (&mut tally.flagged, false),
                Some(true) => (&mut tally.flagged, is_as_presumed),
                _ if is_as_presumed && weight == 0 => (&mut tally.clean, true),
                _ if is_as_presumed => (&mut tally.corrected, true),
                _ => {
                    let confirmed =
                        confirmed.get_or_insert_with(|| outputs.confirm(circuit, received, 0..received.len()));
                    let agrees =
                        confirmed[frame] || outputs.matches(circuit, frame, &circuit.expected(received, frame)?);
                    (&mut tally.miscorrected, agrees)
                }
            };
            *count += 1;
            tally.disagreeing += u64::from(!agrees || !was_encoded[frame]);
        }
        Ok(tally)
    }
}

/// One thread's copies of the circuits.
pub struct CodedLink<'a> {
    encoder: Stage<'a>,
    decoders: Vec<Stage<'a>>,
    messages: Frames,
    received: Frames,
}

/// Some of the frames of one point.
#[derive(Clone, Copy)]
pub struct FrameBlock {
    pub seed: u64,
    pub channel: Channel,
    pub level: f64,
    pub number: u64,
    pub frames: usize,
}

impl FrameBlock {
    fn rng(&self) -> Rng {
        // Each number goes through the generator, so that nearby ones give unrelated streams.
        let mixed = |seed: u64, number: u64| Rng::with_seed(Rng::with_seed(seed).u64(..) ^ number).u64(..);
        Rng::with_seed(mixed(mixed(self.seed, self.level.to_bits()), self.number))
    }
}

impl<'a> CodedLink<'a> {
    pub fn new(encoder: &'a Circuit, decoders: &'a [Circuit], engine: Option<Engine>) -> CodedLink<'a> {
        let decoders = decoders.iter().map(|decoder| Stage::new(decoder, engine)).collect();
        CodedLink {
            encoder: Stage::new(encoder, engine),
            decoders,
            messages: Frames::default(),
            received: Frames::default(),
        }
    }

    /// A tally for each decoder. They all get the same words.
    pub fn send(&mut self, block: FrameBlock) -> Result<Vec<Tally>> {
        let CodedLink { encoder, decoders, messages, received } = self;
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
