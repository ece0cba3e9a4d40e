//! A set-up made ready to run: its circuits, and the frame that each of them takes.

use super::setup::{About, Attempt, Setup, Station};
use crate::algebra::Symbol;
use crate::algebra::notation::{Notation, poly_text_in};
use crate::bench::{Circuit, Sample};
use crate::code::Status;
use crate::data::injection::Injection;
use crate::data::typed::{TypedAnswer, input_text};
use crate::data::{Chunk, Reader, Shape};
use crate::error::{Result, bail, error};
use crate::netlist::Net;
use crate::oracle::{Contract, Frames, Input, roles};
use crate::pipeline::Pipeline;
use crate::sim::Engine;
use crate::text::{joined, plain};
use fastrand::Rng;

const LONGEST_FRAME: usize = 1 << 14;

/// What came of one frame in one circuit.
pub struct Outcome {
    /// As `run` prints them.
    pub facts: Vec<(&'static str, String)>,
    pub answer: TypedAnswer,
    /// In the order of the wire.
    pub output: Vec<Symbol>,
    /// The first cycle that disagrees with the algebra.
    pub mismatch: Option<u64>,
}

impl Outcome {
    pub fn fact(&self, label: &str) -> String {
        self.facts.iter().find(|(known, _)| *known == label).map_or(String::new(), |(_, text)| text.clone())
    }
}

pub struct Trial {
    pub station: Station,
    pub frame: Frames,
}

pub struct Experiment {
    /// With the input filled in, where that came from a seed or an example.
    pub setup: Setup,
    /// An encoder comes before its decoder.
    pub trials: Vec<Trial>,
    /// What the encoder sent, if the channel begins with one.
    pub sent: Option<Outcome>,
}

/// What the code is, for a reader.
pub fn code_facts(contract: &Contract, notation: Notation) -> Vec<(&'static str, String)> {
    let mut facts = vec![("code", format!("{} ({})", contract.code, contract.code.order.description()))];
    facts.extend(contract.taps().ok().map(|(field, g)| ("g(x)", poly_text_in(&field, &g, notation))));
    facts
}

impl Trial {
    /// `nets` are those that `sink` reads.
    pub fn run(&self, engine: Engine, nets: &[Net], sink: &mut dyn FnMut(&Sample) -> Result<()>) -> Result<Outcome> {
        let circuit = &self.station.circuit;
        let mut chunk = Chunk { frames: self.frame.clone(), padding: 0 };
        let mut pipeline = Pipeline::watching(circuit, Some(engine), true, nets, None);
        pipeline.process(&mut chunk, sink)?;
        let results = &pipeline.results;
        let mut facts = code_facts(&circuit.contract, Notation::Integer);
        facts.extend(results.facts(&chunk, 0, Notation::Integer)?);
        facts.push(("verdict", pipeline.totals.verdict()));
        Ok(Outcome {
            facts,
            answer: results.typed(&chunk, 0),
            output: results.answer(&chunk, 0).output,
            mismatch: pipeline.totals.mismatch.as_ref().map(|mismatch| mismatch.cycle),
        })
    }

    pub fn run_unwatched(&self) -> Result<Outcome> {
        self.run(Engine::default(), &[], &mut |_| Ok(()))
    }
}

/// A generator takes a count, and a CRC takes a text in quotes too.
fn frame_of(contract: &Contract, typed: &str, takes_erasures: bool) -> Result<Frames> {
    let text = plain(typed);
    let in_quotes = text.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let mut reader = match (contract.sequence(), in_quotes) {
        (Some(lfsr), _) => {
            let count = text.trim().parse().ok().filter(|count| (1..=LONGEST_FRAME).contains(count));
            Reader::of_count(
                lfsr,
                Some(count.ok_or(error!("a generator takes a count of symbols, from 1 to {LONGEST_FRAME}"))?),
            )
        }
        (_, Some(text)) if contract.input == Input::Bytes => {
            Reader::of_text(&joined(text.bytes(), " "), "the input", Shape::of(contract, false))?
        }
        _ => Reader::of_text(typed, "the input", Shape::of(contract, takes_erasures))?,
    };
    let frames = reader.read_all()?;
    if frames.len() != 1 || !(1..=LONGEST_FRAME).contains(&frames.symbols.len()) {
        bail!("the lab runs one frame at a time, of 1 to {LONGEST_FRAME} symbols");
    }
    Ok(frames)
}

/// The same for the same text on every machine, by FNV-1a.
fn seeded(seed: &str) -> Rng {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    Rng::with_seed(seed.trim().bytes().fold(0xcbf2_9ce4_8422_2325, step))
}

impl Setup {
    /// An exercise: a message that is not all zeros, and for a decoder, as many errors as it can correct.
    fn draw_input(&mut self, circuit: &Circuit) {
        let contract = &circuit.contract;
        let mut rng = seeded(&self.seed);
        let size = if contract.input == Input::Bytes { 256 } else { contract.input_field().size() };
        let length = match (contract.input, contract.code.as_block()) {
            (Input::Message | Input::Word, Some(block)) => block.k,
            (Input::Bytes, _) => 2 + contract.shortest() / 8,
            _ => contract.extent + 3,
        };
        let mut symbols: Vec<u32> = (0..length).map(|_| rng.u32(..size)).collect();
        if symbols.iter().all(|&symbol| symbol == 0) {
            symbols[0] = 1;
        }
        match (contract.input, contract.code.as_block()) {
            (Input::Nothing, _) if self.seed.is_empty() => self.input = (2 * contract.extent + 12).to_string(),
            (Input::Nothing, _) => self.input = (2 * contract.extent + rng.usize(12..300)).to_string(),
            (Input::Word, Some(block)) => {
                let mut places: Vec<usize> = rng.choose_multiple(0..block.n, block.radius().unwrap_or(1).max(1));
                places.sort_unstable();
                self.message = joined(symbols, " ");
                self.errors = joined(places.iter().map(|place| format!("{place}:{}", rng.u32(1..size))), " ");
            }
            _ => self.input = joined(symbols, " "),
        }
    }

    /// A decoder's example is a received word. It is told as a message and errors where it can be.
    fn take_example(&mut self, circuit: &Circuit, example: &str) -> Result<()> {
        let contract = &circuit.contract;
        self.input = example.into();
        let (Input::Word, Some(block)) = (contract.input, contract.code.as_block()) else { return Ok(()) };
        let word = frame_of(contract, example, circuit.takes_erasures())?;
        let answer = Contract::new(&roles::DECODER, &contract.code).and_then(|decoder| decoder.answer_to(&word, 0));
        let Some(answer) =
            answer.ok().filter(|answer| answer.status != Some(Status::Uncorrectable) && word.marks.is_empty())
        else {
            return Ok(());
        };
        let order = contract.code.order;
        let pattern = order.arranged(&word.symbols).into_iter().zip(order.arranged(&answer.output));
        let errors = pattern.enumerate().filter(|(_, (received, sent))| received != sent);
        self.errors =
            joined(errors.map(|(place, (received, sent))| format!("{place}:{}", block.field.sub(received, sent))), " ");
        self.message = joined(order.arranged(&block.message_of(&answer.output)), " ");
        self.input.clear();
        Ok(())
    }
}

impl Experiment {
    pub fn of(mut setup: Setup) -> Attempt<Experiment> {
        let chosen = setup.chosen()?;
        if setup.input.trim().is_empty() && setup.message.trim().is_empty() {
            let own_errors = setup.errors.clone();
            match chosen.circuit.netlist.example.as_deref().filter(|_| setup.seed.trim().is_empty()) {
                Some(example) => setup.take_example(&chosen.circuit, example).about("text")?,
                None => setup.draw_input(&chosen.circuit),
            }
            if !own_errors.trim().is_empty() {
                setup.errors = own_errors;
            }
        }
        let partner = setup.partner(&chosen)?;
        let takes_words = chosen.circuit.contract.input == Input::Word;
        let is_message = takes_words && setup.input.trim().is_empty();
        let typed = if setup.input.trim().is_empty() { &setup.message } else { &setup.input };
        let (first, second) = match partner {
            Some(encoder) if is_message => (encoder, Some(chosen)),
            None if is_message => return Err(error!("this code has no encoder; give a received word")).about("input"),
            decoder => (chosen, decoder.filter(|_| !takes_words)),
        };
        let damaged = |circuit: &Circuit, words: Frames| {
            let injection = Injection { message: None, errors: Some(&setup.errors), random_errors: None };
            injection.frames(circuit, Some(words), &mut Rng::with_seed(0)).about("errors")
        };
        let mut frame = frame_of(&first.circuit.contract, typed, first.circuit.takes_erasures()).about("input")?;
        if first.circuit.contract.input == Input::Word {
            frame = damaged(&first.circuit, frame)?;
        }
        let mut trials = vec![Trial { station: first, frame }];
        let mut sent = None;
        if let Some(receiver) = second {
            let outcome = trials[0].run_unwatched()?;
            let frame = damaged(&receiver.circuit, Frames::of([&outcome.output]))?;
            trials.push(Trial { station: receiver, frame });
            sent = Some(outcome);
        }
        Ok(Experiment { setup, trials, sent })
    }

    /// The one that is drawn.
    pub fn viewed(&self) -> &Trial {
        let key = if self.setup.view == "partner" { "partner_text" } else { "text" };
        self.trials.iter().find(|trial| trial.station.key == key).unwrap_or(&self.trials[0])
    }
}

/// A frame as it would be typed into the lab.
pub fn as_typed(contract: &Contract, frames: &Frames, frame: usize) -> String {
    match contract.input {
        Input::Nothing => frames.span(frame).len().to_string(),
        _ => input_text(contract, frames, frame, Notation::Integer),
    }
}
