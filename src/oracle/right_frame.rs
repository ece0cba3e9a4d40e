//! The one definition of a right frame. Runs, sweeps, the monitor and the trace checker all judge by it.

use super::{Contract, Frames};
use crate::algebra::Symbol;
use crate::code::Status;
use crate::error::Result;

/// What comes out for one frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Answer {
    pub output: Vec<Symbol>,
    /// From decoders only, as is `positions`.
    pub status: Option<Status>,
    pub positions: Vec<usize>,
    /// The word has more errors than the circuit promises to detect, so anything will do.
    pub is_free: bool,
}

impl Answer {
    pub fn of(output: Vec<Symbol>) -> Answer {
        Answer { output, ..Answer::default() }
    }

    pub fn demanded(&self, strictness: Strictness) -> Expected<'_> {
        let is_uncorrectable =
            if self.is_free { None } else { self.status.map(|status| status == Status::Uncorrectable) };
        let is_data_free = self.status == Some(Status::Uncorrectable) && strictness != Strictness::Exact;
        Expected { symbols: &self.output, is_data_free, is_uncorrectable, positions: &self.positions, strictness }
    }
}

/// What a decoder must do with a word that cannot be corrected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strictness {
    /// Flag it, and send it unchanged.
    Exact,
    /// Flag it if there is a port for that, and send anything.
    Lenient,
    /// The same, but only if it has fewer errors than the distance leaves detectable, as SECDED promises; or,
    /// for a decoder that takes erasures, unless they leave an odd check over.
    WithinDistance,
}

impl Strictness {
    /// The reference's answer to one of `frames`, which is free if this excuses the word.
    pub fn answer(self, contract: &Contract, takes_erasures: bool, frames: &Frames, frame: usize) -> Result<Answer> {
        let mut answer = contract.answer_to(frames, frame)?;
        if self == Strictness::WithinDistance && answer.status == Some(Status::Uncorrectable) {
            answer.is_free = match takes_erasures {
                true => contract.leaves_a_check_over(frames.marks_of(frame).len()),
                false => !contract.must_detect(frames.frame(frame))?,
            };
        }
        Ok(answer)
    }
}

/// The reference's answer, as a demand on a circuit.
#[derive(Clone, Copy)]
pub struct Expected<'a> {
    pub symbols: &'a [Symbol],
    pub is_data_free: bool,
    /// From decoders only, as is `positions`.
    pub is_uncorrectable: Option<bool>,
    pub positions: &'a [usize],
    pub strictness: Strictness,
}

/// What a circuit gave for one frame. Each part is absent if there is no port for it.
#[derive(Clone, Copy, Default)]
pub struct Observed<'a> {
    pub symbols: &'a [Symbol],
    /// The places marked as corrected, and the number that stands for the frame's first place.
    pub corrected: Option<(&'a [usize], usize)>,
    pub failed: Option<bool>,
    pub errors: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Deviation {
    /// The symbol at this place.
    Symbol(usize),
    Corrected,
    Failed,
    NoFailedPort,
    Errors,
}

pub struct Demands {
    pub data: Option<u64>,
    pub corrected: Option<u64>,
    pub failed: Option<u64>,
    pub errors: Option<u64>,
    pub needs_failed_port: bool,
}

/// Each of these is what a port must show, or nothing where anything will do.
impl<'a> Expected<'a> {
    pub fn data(&self) -> Option<&'a [Symbol]> {
        if self.is_data_free { None } else { Some(self.symbols) }
    }

    fn corrected(&self) -> Option<&'a [usize]> {
        if self.is_uncorrectable == Some(false) { Some(self.positions) } else { None }
    }

    fn errors(&self) -> Option<u64> {
        self.corrected().map(|positions| positions.len() as u64)
    }

    fn needs_failed_port(&self) -> bool {
        self.is_uncorrectable == Some(true) && self.strictness == Strictness::Exact
    }

    /// The same, for the clock in which one symbol comes out.
    pub fn at(&self, place: usize) -> Demands {
        let is_last = place + 1 == self.symbols.len();
        Demands {
            data: self.data().map(|symbols| symbols[place].into()),
            corrected: self.corrected().map(|positions| positions.contains(&place).into()),
            failed: if is_last { self.is_uncorrectable.map(u64::from) } else { None },
            errors: if is_last { self.errors() } else { None },
            needs_failed_port: is_last && self.needs_failed_port(),
        }
    }

    /// The first way in which a frame is not right.
    pub fn deviation(&self, observed: &Observed) -> Option<Deviation> {
        if let Some(symbols) = self.data()
            && symbols != observed.symbols
        {
            let same = symbols.iter().zip(observed.symbols).take_while(|(wanted, given)| wanted == given);
            return Some(Deviation::Symbol(same.count()));
        }
        if let (Some(wanted), Some((marks, start))) = (self.corrected(), observed.corrected)
            && !marks
                .iter()
                .map(|mark| mark - start)
                .eq(wanted.iter().copied().filter(|&place| place < self.symbols.len()))
        {
            return Some(Deviation::Corrected);
        }
        match (self.is_uncorrectable, observed.failed) {
            (Some(wanted), Some(given)) if wanted != given => return Some(Deviation::Failed),
            (_, None) if self.needs_failed_port() => return Some(Deviation::NoFailedPort),
            _ => {}
        }
        match (self.errors(), observed.errors) {
            (Some(wanted), Some(given)) if wanted != given => Some(Deviation::Errors),
            _ => None,
        }
    }
}
