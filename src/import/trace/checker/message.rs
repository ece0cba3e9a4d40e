//! The frame that is going in, and the reference's answer to it. A CRC's may be of any length, and is not held whole.

use super::ledger::Owed;
use super::{Checked, failure};
use crate::algebra::Symbol;
use crate::bench::PortRole;
use crate::code::{Crc, Status};
use crate::import::trace::setup::Setup;
use crate::oracle::{Answer, Frames};

const MOST_SYMBOLS: usize = 1 << 22;
/// The bits of a CRC's message that are kept to show with a wrong result. A running result goes over them each time.
const MOST_BITS_KEPT: usize = 1 << 17;
const MOST_RUNNING_BITS_KEPT: usize = 512;

pub struct Message<'a> {
    setup: Setup<'a>,
    /// What is held of it.
    frame: Frames,
    /// With what is no longer held.
    length: usize,
}

impl<'a> Message<'a> {
    pub fn new(setup: Setup<'a>) -> Message<'a> {
        Message { setup, frame: Frames::default(), length: 0 }
    }

    /// The symbols that are held.
    pub fn len(&self) -> usize {
        self.frame.symbols.len()
    }

    /// Whether a symbol comes out for each that goes in, as from a multiplier or a divider.
    pub fn is_answered_in_step(&self) -> bool {
        let contract = self.setup.contract;
        contract.crc().is_none()
            && contract.input_length.is_none()
            && contract.output_length(MOST_SYMBOLS) >= MOST_SYMBOLS
    }

    pub fn push(&mut self, symbols: &[Symbol], is_erased: bool, time: u64) -> Checked<()> {
        if self.len() > MOST_SYMBOLS {
            *self = Message::new(self.setup);
            return failure(time, PortRole::Last, "has not ended a frame for too long");
        }
        if is_erased {
            self.frame.marks.push(self.len());
        }
        self.frame.symbols.extend(symbols);
        self.length += symbols.len();
        Ok(())
    }

    /// Lets go of a long CRC message so far, which an appender then owes.
    pub fn shorten(&mut self) -> Option<Owed> {
        let crc = self.setup.contract.crc()?;
        if self.len() <= MOST_BITS_KEPT {
            return None;
        }
        let piece = self.fold(crc, self.len());
        let owed = |piece: Vec<Symbol>| Owed {
            input: Frames { is_open: true, resumed: self.frame.resumed, ..Frames::of([&piece]) },
            expected: Answer::of(piece),
        };
        self.setup.contract.appends_crc().then(|| owed(piece))
    }

    /// The result if the message ended here, where it could.
    pub fn running_result(&mut self) -> Option<Owed> {
        let setup = self.setup;
        let crc = setup.contract.crc()?;
        let padding = if setup.protocol.pads { crc.width } else { 0 };
        let end = self.len().checked_sub(padding)?;
        let is_whole = setup.has(PortRole::OutValid) || (self.length - padding).is_multiple_of(8);
        let could_end = is_whole && self.length >= padding + setup.contract.shortest();
        let owed = (could_end && !self.frame.symbols[end..].contains(&1)).then(|| self.crc_result(crc, end));
        if self.length > MOST_RUNNING_BITS_KEPT {
            self.fold(crc, end / 8 * 8);
        }
        owed
    }

    pub fn finish(&mut self, time: u64) -> Checked<Owed> {
        let setup = self.setup;
        let contract = setup.contract;
        let whole = std::mem::replace(self, Message::new(setup));
        if let Some(crc) = contract.crc() {
            return Ok(whole.crc_result(crc, whole.len()));
        }
        let mut input = whole.frame;
        input.ends.push(input.symbols.len());
        let Ok(mut expected) = contract.answer_to(&input, 0) else {
            return failure(time, PortRole::Erased, "marks erasures, which this decoder cannot take");
        };
        if setup.protocol.needs.few_errors && expected.status == Some(Status::Uncorrectable) {
            expected.is_free = contract.must_detect(&input.symbols) == Ok(false);
        }
        expected.output = expected.output[setup.protocol.part.of(contract, input.symbols.len())].to_vec();
        Ok(Owed { input, expected })
    }

    /// Takes the first `count` bits into the reference's register, and returns them.
    fn fold(&mut self, crc: &Crc, count: usize) -> Vec<Symbol> {
        let piece: Vec<Symbol> = self.frame.symbols.drain(..count).collect();
        self.frame.resumed = Some(crc.remainder(self.frame.resumed.unwrap_or(crc.init), &piece));
        piece
    }

    /// For the message that ends after `end` of the bits held.
    fn crc_result(&self, crc: &Crc, end: usize) -> Owed {
        let contract = self.setup.contract;
        let bits = &self.frame.symbols[..end];
        let value = crc.finish(self.frame.resumed.unwrap_or(crc.init), bits);
        let output = if contract.checks_crc() {
            // Every sound frame has the same CRC, and an empty message with its own is one.
            vec![(value == crc.finish(crc.init, &crc.finish(crc.init, &[]))).into()]
        } else if contract.appends_crc() {
            [bits, &value].concat()
        } else {
            value
        };
        let expected = Answer { is_free: self.length < contract.shortest(), ..Answer::of(output) };
        Owed { input: Frames { resumed: self.frame.resumed, ..Frames::of([bits]) }, expected }
    }
}
