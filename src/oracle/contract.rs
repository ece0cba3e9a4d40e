//! A role applied to a code: what goes in, what comes out, and the reference's answer.

use super::{Answer, Frames, Role, Strictness};
use crate::algebra::{Field, Poly, Symbol};
use crate::code::{BlockCode, Code, Crc, Lfsr, Method, Order, Received, Scrambler, Status};
use crate::error::{Result, bail};
use std::ops::Range;

/// What a frame going in is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// k symbols.
    Message,
    /// n symbols.
    Word,
    /// Any number of symbols.
    Stream,
    /// The bits of any number of bytes.
    Bytes,
    /// As many zeros as there are symbols to give.
    Nothing,
}

/// How long an output frame is, from the input's length and the contract's extent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputLength {
    Fixed,
    SameAsInput,
    InputAndExtent,
    /// The greater of the two.
    InputOrExtent,
    /// One bit, which says whether the frame is sound.
    Verdict,
}

/// What a textbook register does with g(x).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TapUse {
    Multiplies,
    Divides,
    /// It divides x^r times its input.
    DividesShifted,
}

/// How much of the answer a circuit gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum OutputPart {
    #[default]
    Whole,
    /// A decoder's message, or a divider's quotient.
    Leading,
    /// An encoder's parity.
    Parity,
    /// What a decoder adds to each symbol of the word, or of its message, to correct it.
    Errors,
    LeadingErrors,
}

impl OutputPart {
    pub fn is_errors(self) -> bool {
        matches!(self, OutputPart::Errors | OutputPart::LeadingErrors)
    }

    /// Cuts the reference's whole `output` for `input` down to this part.
    pub fn select(self, contract: &Contract, input: &[Symbol], output: &mut Vec<Symbol>) {
        if self.is_errors() {
            contract.output_field.add_scaled(output, input, contract.output_field.neg(1));
        }
        let part = self.of(contract, input.len());
        output.truncate(part.end);
        output.drain(..part.start);
    }

    pub fn of(self, contract: &Contract, input_length: usize) -> Range<usize> {
        let all = contract.output_length(input_length);
        let k = contract.code.as_block().map(|block| block.k);
        match self {
            OutputPart::Whole | OutputPart::Errors => 0..all,
            OutputPart::Leading if contract.gives_quotient() => 0..all - contract.remainder_length,
            OutputPart::Leading | OutputPart::LeadingErrors => 0..k.unwrap_or(all),
            OutputPart::Parity => k.unwrap_or(0)..all,
        }
    }
}

/// The other layers ask a contract what it is like, and never which role it has.
#[derive(Clone)]
pub struct Contract {
    pub role: &'static Role,
    pub code: Code,
    pub input: Input,
    /// Absent when frames may have any length.
    pub input_length: Option<usize>,
    pub output_field: Field,
    pub output_order: Order,
    pub(super) output_length: OutputLength,
    /// The length of an output frame, or where that varies, of the code's register.
    pub extent: usize,
    /// How many output symbols, at the end, are a remainder.
    pub remainder_length: usize,
    /// How the reference decodes, if it does.
    pub method: Option<Method>,
    pub tap_use: Option<TapUse>,
    /// What a decoder must do with a word that it cannot correct.
    pub strictness: Strictness,
    /// Frames of any length have at least so many symbols.
    pub(super) least_length: usize,
}

impl Contract {
    pub fn new(role: &Role, code: &Code) -> Result<Contract> {
        let contract = (role.contract)(code)?;
        if contract.input == Input::Stream && code.as_block().is_some_and(|block| block.mask.is_some()) {
            bail!("a {} has no parity to add a mask to; leave the mask out", role.noun);
        }
        Ok(contract)
    }

    /// What a role starts from.
    pub(super) fn plain(role: &'static Role, code: &Code, input: Input, output: OutputLength, extent: usize) -> Self {
        let input_length = match input {
            Input::Message => code.as_block().map(|block| block.k),
            Input::Word => code.as_block().map(|block| block.n),
            Input::Stream | Input::Bytes | Input::Nothing => None,
        };
        Contract {
            role,
            code: code.clone(),
            input,
            input_length,
            output_field: code.field().clone(),
            output_order: code.order,
            output_length: output,
            extent,
            remainder_length: 0,
            method: None,
            tap_use: None,
            strictness: Strictness::Exact,
            least_length: 1,
        }
    }

    /// The same role for another code. A CRC whose messages have one length keeps that.
    pub fn for_code(&self, code: &Code) -> Result<Contract> {
        let mut other = Contract::new(self.role, code)?;
        if self.crc().is_some() {
            other.input_length = self.input_length;
        }
        Ok(other)
    }

    pub fn takes_input(&self) -> bool {
        self.input != Input::Nothing
    }

    pub fn decodes(&self) -> bool {
        self.method.is_some()
    }

    pub fn gives_quotient(&self) -> bool {
        self.remainder_length > 0 && self.output_length != OutputLength::Fixed
    }

    /// The code, if the circuit turns its messages into codewords.
    pub fn encoded_code(&self) -> Option<&BlockCode> {
        if self.input == Input::Message { self.code.as_block() } else { None }
    }

    pub fn decoded_code(&self) -> Option<&BlockCode> {
        self.method.and(self.code.as_block())
    }

    /// The CRC, if the circuit computes, appends or checks one. Users then write its input as bytes.
    pub fn crc(&self) -> Option<&Crc> {
        if self.input == Input::Bytes { self.code.as_crc() } else { None }
    }

    /// Whether the output is a CRC and nothing else.
    pub fn gives_crc(&self) -> bool {
        self.crc().is_some() && self.output_length == OutputLength::Fixed
    }

    pub fn appends_crc(&self) -> bool {
        self.crc().is_some() && self.output_length == OutputLength::InputAndExtent
    }

    pub fn checks_crc(&self) -> bool {
        self.output_length == OutputLength::Verdict
    }

    /// The fewest symbols in a frame of any length.
    pub fn shortest(&self) -> usize {
        if self.checks_crc() { self.least_length.max(self.extent + 1) } else { 1 }
    }

    /// For a checker that is never sent a frame of fewer symbols.
    pub fn for_frames_from(&self, least_length: usize) -> Contract {
        Contract { least_length, ..self.clone() }
    }

    /// The sequence, if the circuit generates one.
    pub fn sequence(&self) -> Option<&Lfsr> {
        if self.takes_input() { None } else { self.code.lfsr().ok() }
    }

    /// The scrambler, if the circuit is that or its descrambler.
    pub fn scrambler(&self) -> Option<&Scrambler> {
        self.code.as_scrambler()
    }

    pub fn descrambles(&self) -> bool {
        std::ptr::eq(self.role, &super::roles::DESCRAMBLER)
    }

    /// What the register of a CRC, a generator or a scrambler starts from, last stage first.
    pub fn first_state(&self) -> Vec<Symbol> {
        match (self.crc(), self.sequence(), self.scrambler()) {
            (Some(crc), ..) => Poly::from_digits(crc.init, 2).to_high(crc.width),
            (_, Some(lfsr), _) => lfsr.seed.clone(),
            (.., scrambler) => scrambler.map_or(vec![], |scrambler| scrambler.seed.iter().rev().copied().collect()),
        }
    }

    pub fn input_field(&self) -> &Field {
        self.code.field()
    }

    /// Frames of any length are multiples of this many symbols.
    pub fn granule(&self) -> usize {
        if self.input == Input::Bytes { 8 } else { 1 }
    }

    /// The width of a port that takes one symbol, where users' designs take one at a time.
    pub fn symbol_bits(&self) -> Option<usize> {
        match self.input {
            Input::Bytes | Input::Nothing => None,
            _ => Some(self.input_field().bits() as usize),
        }
    }

    /// The polynomial on a textbook register's taps, and its field.
    pub fn taps(&self) -> Result<(Field, Poly)> {
        match self.code.as_block().and_then(|block| block.solomon()) {
            Some(solomon) => Ok((Field::binary(), solomon.generator.clone())),
            None => Ok((self.code.field().clone(), self.code.generator()?.clone())),
        }
    }

    pub fn output_length(&self, input_length: usize) -> usize {
        match self.output_length {
            OutputLength::Fixed => self.extent,
            OutputLength::Verdict => 1,
            OutputLength::SameAsInput => input_length,
            OutputLength::InputAndExtent => input_length + self.extent,
            OutputLength::InputOrExtent => input_length.max(self.extent),
        }
    }

    /// How many clocks a working circuit may go without taking or giving a symbol.
    pub fn patience(&self) -> u64 {
        let block = self.code.as_block();
        let length = block.map_or(0, |block| block.solomon().map_or(block.n, |solomon| solomon.length));
        256 + 32 * length.max(self.extent) as u64
    }

    pub(super) fn polynomial_of(&self, sent: &[Symbol]) -> Poly {
        Poly::from_high(&self.code.conventional(sent))
    }

    pub fn answer(&self, word: Received) -> Result<Answer> {
        (self.role.answer)(self, word)
    }

    /// For a word that cannot be corrected: whether it is just one error too many, and the distance leaves room for that.
    pub fn must_detect(&self, word: &[Symbol]) -> Result<bool> {
        let block = self.code.block()?;
        if block.reach()?.is_multiple_of(2) {
            return Ok(false);
        }
        for place in 0..word.len() {
            let erased = self.answer(Received { symbols: word, erasures: &[place] })?;
            if erased.status != Some(Status::Uncorrectable) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Errors take two checks each, so beside so many erasures one check is of use only to notice a failure.
    pub fn leaves_a_check_over(&self, erasures: usize) -> bool {
        let reach = self.decoded_code().and_then(|code| code.reach().ok()).unwrap_or(0);
        (1..reach).contains(&erasures) && (reach - erasures) % 2 == 1
    }

    pub fn answer_to(&self, frames: &Frames, frame: usize) -> Result<Answer> {
        if let (0, Some(crc), Some(register)) = (frame, self.code.as_crc(), frames.resumed) {
            let rest = frames.frame(0);
            return Ok(Answer::of(if self.checks_crc() {
                vec![crc.accepts(register, rest).into()]
            } else {
                crc.finish(register, rest)
            }));
        }
        self.answer(Received { symbols: frames.frame(frame), erasures: &frames.marks_in(frame) })
    }
}
