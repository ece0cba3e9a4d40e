//! Codes as algebra: their specs and the reference codecs. Nothing here knows of netlists.
//!
//! Inside the crate every vector is in the order it is sent, highest degree first.

mod alternant;
mod basis;
mod bch;
mod block;
pub mod crc;
pub mod crc_catalogue;
mod crc_names;
mod decode;
pub mod derivation;
mod distance;
mod doubts;
mod families;
mod keys;
mod lfsr;
pub mod patterns;
pub mod presets;
mod responses;
mod roots;
mod scrambler;
mod solomon;
#[cfg(test)]
mod tests;

pub use alternant::Alternant;
pub use basis::Basis;
pub use block::{BlockCode, Cyclic, Form};
pub use crc::Crc;
pub use decode::{Decoded, Method, Received, Status};
pub use derivation::{Derivation, Mask};
pub use doubts::doubts;
pub use lfsr::Lfsr;
pub use responses::Responses;
pub use scrambler::{Scrambler, ScramblerKind};
pub use solomon::Solomon;

use crate::algebra::{Field, Poly, Symbol};
use crate::error::{Error, ErrorKind, Result, bail, error};
use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, LazyLock};

const LONGEST_CODE: usize = 65535;

/// A code, parsed from a spec such as `rs:q=256,n=255,k=223` or a preset's name. It prints as its resolved spec.
#[derive(Clone)]
pub struct Code {
    spec: String,
    pub(crate) order: Order,
    pub(crate) family: Family,
}

#[derive(Clone)]
pub enum Family {
    /// A bare polynomial to multiply or divide by.
    Poly(Field, Poly),
    Block(Arc<BlockCode>),
    Crc(Crc),
    Lfsr(Lfsr),
    Scrambler(Scrambler),
}

/// Which end of a vector the user writes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    High,
    Low,
}

impl Order {
    /// Turns a vector as typed into the order it is sent, or back.
    pub fn arrange<T>(self, vector: &mut [T]) {
        if self == Order::Low {
            vector.reverse();
        }
    }

    pub fn arranged<T: Clone>(self, vector: &[T]) -> Vec<T> {
        let mut copy = vector.to_vec();
        self.arrange(&mut copy);
        copy
    }

    /// Positions along a vector as typed, in increasing order, from those as sent.
    pub fn positions(self, sent: &[usize], length: usize) -> Vec<usize> {
        match self {
            Order::High => sent.to_vec(),
            Order::Low => sent.iter().rev().map(|position| length - 1 - position).collect(),
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Order::High => "highest degree first",
            Order::Low => "lowest degree first",
        }
    }
}

static BINARY: LazyLock<Field> = LazyLock::new(Field::binary);

impl Code {
    /// The field of the symbols.
    pub(crate) fn field(&self) -> &Field {
        match &self.family {
            Family::Poly(field, _) => field,
            Family::Block(block) => &block.field,
            Family::Crc(_) | Family::Scrambler(_) => &BINARY,
            Family::Lfsr(lfsr) => &lfsr.field,
        }
    }

    pub(crate) fn as_block(&self) -> Option<&BlockCode> {
        match &self.family {
            Family::Block(block) => Some(block),
            _ => None,
        }
    }

    pub(crate) fn block(&self) -> Result<&BlockCode> {
        match self.as_block() {
            Some(block) => Ok(block),
            None => bail!("`{self}` is not a block code; use an rs, cyclic, bch, linear, solomon or hamming4 code"),
        }
    }

    pub(crate) fn as_crc(&self) -> Option<&Crc> {
        match &self.family {
            Family::Crc(crc) => Some(crc),
            _ => None,
        }
    }

    pub(crate) fn crc_model(&self) -> Result<&Crc> {
        self.as_crc().ok_or_else(|| error!("`{self}` is not a CRC"))
    }

    pub(crate) fn lfsr(&self) -> Result<&Lfsr> {
        match &self.family {
            Family::Lfsr(lfsr) => Ok(lfsr),
            _ => bail!("`{self}` is not a sequence; use an lfsr code, such as prbs7"),
        }
    }

    pub(crate) fn as_scrambler(&self) -> Option<&Scrambler> {
        match &self.family {
            Family::Scrambler(scrambler) => Some(scrambler),
            _ => None,
        }
    }

    pub(crate) fn scrambler(&self) -> Result<&Scrambler> {
        self.as_scrambler()
            .ok_or_else(|| error!("`{self}` is not a scrambler, such as scrambler:kind=additive,taps=x^7+x^4+1"))
    }

    /// Symbols as sent, in the basis that the algebra uses.
    pub(crate) fn conventional<'a>(&self, symbols: &'a [Symbol]) -> Cow<'a, [Symbol]> {
        self.as_block().map_or(Cow::Borrowed(symbols), |block| block.conventional(symbols))
    }

    /// A generator, or an additive scrambler, so many steps on.
    pub(crate) fn advanced(&self, steps: u128) -> Result<Code> {
        match (&self.family, self.as_scrambler().and_then(Scrambler::key_sequence)) {
            (Family::Lfsr(lfsr), _) => format!("lfsr:{}", lfsr.advanced(steps).keys()).parse(),
            (_, Some(key)) => format!("scrambler:{}", Scrambler::adding(&key.advanced(steps)).keys()).parse(),
            _ => bail!("only a sequence generator or an additive scrambler can skip ahead"),
        }
    }

    /// What a register of the same shape computes with other taps. It serves to encode or divide, and no more.
    pub(crate) fn with_generator(&self, generator: &Poly) -> Option<Code> {
        let family = match self.as_block() {
            None => Family::Poly(self.field().clone(), generator.clone()),
            Some(block) => {
                let form = match block.form {
                    Form::Product => Form::Product,
                    _ if block.basis.is_none() => Form::Systematic,
                    _ => return None,
                };
                let mut other = BlockCode::new(block.kind, block.field.clone(), block.n, block.k, form);
                other.cyclic = Some(Cyclic { generator: generator.clone(), length: Some(block.n) });
                Family::Block(Arc::new(other))
            }
        };
        Some(Code { family, ..self.clone() })
    }

    /// The polynomial whose coefficients are the taps of a register for this code.
    pub(crate) fn generator(&self) -> Result<&Poly> {
        match &self.family {
            Family::Poly(_, g) | Family::Crc(Crc { generator: g, .. }) => Ok(g),
            Family::Lfsr(lfsr) => Ok(&lfsr.characteristic),
            Family::Scrambler(_) => bail!("`{self}` has no g(x); its roles are scrambler and descrambler"),
            _ => Ok(&self.block()?.cyclic()?.generator),
        }
    }
}

impl FromStr for Code {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Code> {
        let named = |error: Error| error.within(format_args!("code {}", crate::text::quoted(spec.trim())));
        families::parse(spec).map_err(|error| named(error).of_kind(ErrorKind::InvalidCode))
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spec)
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Code({})", self.spec)
    }
}
