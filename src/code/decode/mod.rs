//! The reference decoders. Each is bounded-distance: the one codeword within reach, or nothing.

mod derived;
mod locator;
mod table;
mod trapping;

pub use table::SyndromeTable;

use super::{BlockCode, Derivation};
use crate::algebra::Symbol;
use crate::error::{Result, bail};

/// A received word. An erased place holds any symbol.
#[derive(Clone, Copy)]
pub struct Received<'a> {
    pub symbols: &'a [Symbol],
    /// In increasing order.
    pub erasures: &'a [usize],
}

/// What a decoder made of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It was a codeword.
    Clean,
    /// One codeword was within reach.
    Corrected,
    /// No codeword was within reach, so the word is unchanged.
    Uncorrectable,
}

impl Status {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Status::Clean => "clean",
            Status::Corrected => "corrected",
            Status::Uncorrectable => "uncorrectable",
        }
    }
}

/// A decoded word.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// Whether the word was clean, corrected or neither.
    pub status: Status,
    /// The codeword, or the received word if it was uncorrectable. Of interleaved words, each is one or the other.
    pub codeword: Vec<Symbol>,
    /// The places that were in error or erased, counted from 0, in increasing order.
    pub positions: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The key equation where the code has consecutive roots, else the table.
    Usual,
    /// The syndrome table.
    Table,
    /// Peterson, Gorenstein and Zierler's error locator.
    ErrorLocator,
    /// Error trapping, which finds only errors that lie close together.
    Trapping,
}

impl BlockCode {
    pub fn decode(&self, method: Method, word: Received) -> Result<Decoded> {
        let decoded =
            self.decode_conventional(method, Received { symbols: &self.conventional(word.symbols), ..word })?;
        Ok(Decoded { codeword: self.as_sent(decoded.codeword), ..decoded })
    }

    fn decode_conventional(&self, method: Method, word: Received) -> Result<Decoded> {
        if let Some(Derivation::Interleaved(base, depth)) = &self.derivation {
            return derived::word_by_word(base.block()?, *depth, method, word);
        }
        let reach = self.reach()?;
        if method == Method::Trapping && !word.erasures.is_empty() {
            bail!("error trapping takes no erasures");
        }
        let errors = match (method, &self.checks) {
            _ if word.erasures.len() > reach => None,
            _ if self.derivation.is_some() => derived::extended(self, method, word)?,
            (Method::Usual, Some(checks)) => locator::by_key_equation(checks, word),
            (Method::ErrorLocator, _) => locator::by_linear_systems(self.locating_checks()?, word),
            (Method::Usual, None) if self.locating_checks().is_ok_and(|checks| checks.count == reach) => {
                locator::by_key_equation(self.checks()?, word)
            }
            (Method::Trapping, _) => trapping::trap(self, word.symbols)?,
            _ => table::look_up(self, word)?,
        };
        let mut codeword = word.symbols.to_vec();
        let Some(errors) = errors else {
            return Ok(Decoded { status: Status::Uncorrectable, codeword, positions: vec![] });
        };
        let mut positions = word.erasures.to_vec();
        for (position, value) in errors.into_iter().filter(|&(_, value)| value != 0) {
            codeword[position] = self.field.sub(codeword[position], value);
            positions.push(position);
        }
        positions.sort_unstable();
        positions.dedup();
        Ok(Decoded {
            status: if positions.is_empty() { Status::Clean } else { Status::Corrected },
            codeword,
            positions,
        })
    }
}

/// Errors as (position, value), or nothing if no codeword is within reach.
type Errors = Option<Vec<(usize, Symbol)>>;
