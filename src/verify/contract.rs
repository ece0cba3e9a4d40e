//! What a circuit is meant to compute, and the reference's answer.

use super::Frames;
use crate::algebra::{Field, Poly, Symbol};
use crate::code::{Code, Family, Method, Order, Received, Status};
use crate::error::{Result, bail};
use crate::text::{joined, quoted, suggestion};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Encoder,
    /// a(x)·g(x).
    Multiplier,
    /// The quotient by g(x), then the remainder.
    Divider,
    /// v(x) mod g(x).
    Remainder,
    /// v(x) at each root.
    Syndromes,
    Decoder(Method),
    /// A message's bits in, its CRC's out.
    Crc,
    /// A sequence from no input. A frame is as many zeros as there are symbols to give.
    Generator,
}

const ROLES: &[(&str, Role)] = &[
    ("encoder", Role::Encoder),
    ("multiplier", Role::Multiplier),
    ("divider", Role::Divider),
    ("remainder", Role::Remainder),
    ("syndromes", Role::Syndromes),
    ("crc", Role::Crc),
    ("generator", Role::Generator),
    ("decoder", Role::Decoder(Method::Usual)),
    ("trapping-decoder", Role::Decoder(Method::Trapping)),
];

impl Role {
    pub fn named(name: &str) -> Result<Role> {
        let names = || ROLES.iter().map(|(name, _)| name);
        match ROLES.iter().find(|(known, _)| *known == name) {
            Some(&(_, role)) => Ok(role),
            None => bail!(
                "unknown role {}; the roles are {}{}",
                quoted(name),
                joined(names(), ", "),
                suggestion(name, names())
            ),
        }
    }

    pub fn name(self) -> &'static str {
        ROLES.iter().find(|(_, role)| *role == self).map_or("decoder", |(name, _)| name)
    }

    pub fn decodes(self) -> bool {
        matches!(self, Role::Decoder(_))
    }
}

/// What comes out for one frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Answer {
    pub output: Vec<Symbol>,
    /// From decoders only, as is `positions`.
    pub status: Option<Status>,
    pub positions: Vec<usize>,
}

/// A role that makes sense for a code.
#[derive(Clone)]
pub struct Contract {
    pub role: Role,
    pub code: Code,
    /// Absent when frames may have any length.
    pub input_length: Option<usize>,
    pub output_field: Field,
    /// The length of an output frame, or for multipliers and dividers the degree of g(x).
    extent: usize,
}

impl Contract {
    pub fn new(role: Role, code: Code) -> Result<Contract> {
        let role = match (role, &code.family) {
            (Role::Encoder, Family::Poly(..)) => Role::Multiplier,
            (Role::Encoder, Family::Crc(_)) => Role::Crc,
            (Role::Encoder, Family::Lfsr(_)) => Role::Generator,
            (Role::Crc, Family::Crc(_)) => role,
            (Role::Crc, _) => bail!("`{code}` is not a CRC"),
            _ => role,
        };
        let mut output_field = code.field().clone();
        let (input_length, extent) = match role {
            Role::Multiplier | Role::Divider | Role::Crc => (None, code.generator()?.degree()),
            Role::Generator => (None, code.lfsr()?.degree()),
            Role::Remainder => (code.as_block().map(|block| block.n), code.generator()?.degree()),
            Role::Encoder => (Some(code.block()?.k), code.block()?.n),
            Role::Syndromes => {
                let checks = code.block()?.checks()?;
                output_field = checks.field.clone();
                (Some(code.block()?.n), checks.count)
            }
            Role::Decoder(_) => {
                code.block()?.reach()?;
                (Some(code.block()?.n), code.block()?.n)
            }
        };
        Ok(Contract { role, code, input_length, output_field, extent })
    }

    /// The CRC, if that is what the circuit computes. Users then write its input as bytes and its output as a number.
    pub fn crc(&self) -> Option<&crate::code::Crc> {
        self.code.as_crc().filter(|_| self.role == Role::Crc)
    }

    /// The length of a register for this code.
    pub fn extent(&self) -> usize {
        self.extent
    }

    pub fn input_field(&self) -> &Field {
        self.code.field()
    }

    /// The polynomial on a textbook register's taps, and its field.
    pub fn taps(&self) -> Result<(Field, Poly)> {
        match self.code.as_block().and_then(|block| block.solomon()) {
            Some(solomon) => Ok((Field::binary(), solomon.generator.clone())),
            None => Ok((self.code.field().clone(), self.code.generator()?.clone())),
        }
    }

    pub fn output_length(&self, input_length: usize) -> usize {
        match self.role {
            Role::Multiplier => input_length + self.extent,
            Role::Generator => input_length,
            Role::Divider => input_length.max(self.extent),
            _ => self.extent,
        }
    }

    /// How many output symbols, at the end, are a remainder.
    pub fn remainder_length(&self) -> usize {
        if matches!(self.role, Role::Divider | Role::Remainder) { self.extent } else { 0 }
    }

    /// Syndromes are a list and not a polynomial, so they keep their order.
    pub fn output_order(&self) -> Order {
        if self.role == Role::Syndromes { Order::High } else { self.code.order }
    }

    pub fn answer(&self, word: Received) -> Result<Answer> {
        let (field, a) = (self.code.field(), || Poly::from_high(&self.code.conventional(word.symbols)));
        let length = self.output_length(word.symbols.len());
        let output = match self.role {
            Role::Encoder => self.code.block()?.encode(word.symbols),
            Role::Multiplier => self.code.generator()?.mul(field, &a()).to_high(length),
            Role::Divider | Role::Remainder => {
                let (quotient, remainder) = a().div_rem(field, self.code.generator()?);
                [quotient.to_high(length - self.extent), remainder.to_high(self.extent)].concat()
            }
            Role::Syndromes => self.code.block()?.checks()?.syndromes(&self.code.conventional(word.symbols)),
            Role::Crc => self.code.as_crc().map_or(vec![], |crc| crc.finish(crc.init, word.symbols)),
            Role::Generator => self.code.lfsr()?.sequence(length),
            Role::Decoder(method) => {
                let decoded = self.code.block()?.decode(method, word)?;
                return Ok(Answer {
                    output: decoded.codeword,
                    status: Some(decoded.status),
                    positions: decoded.positions,
                });
            }
        };
        Ok(Answer { output, ..Answer::default() })
    }

    pub fn answer_to(&self, frames: &Frames, frame: usize) -> Result<Answer> {
        if let (Some(crc), Some(register)) = (self.code.as_crc(), frames.resumed.filter(|_| frame == 0)) {
            return Ok(Answer { output: crc.finish(register, frames.frame(0)), ..Answer::default() });
        }
        self.answer(Received { symbols: frames.frame(frame), erasures: &frames.marks_in(frame) })
    }
}
