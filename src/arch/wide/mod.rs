//! Look-ahead circuits: a register that takes a word of W symbols in each clock, between AXI-Stream ports.
//!
//! `register` gives the matrices, `sharing` their gates and `network` their blocks. `digest`, `encoder` and `sequence` put
//! the control round them.

mod digest;
mod encoder;
mod network;
mod register;
mod sequence;
mod sharing;
#[cfg(test)]
mod tests;
mod transform;

use super::{Adders, Notes};
use crate::algebra::Symbol;
use crate::code::{BlockCode, Code};
use crate::error::{Result, bail};
use crate::netlist::bus::{self, WideWord};
use crate::netlist::{Builder, Expr, Net, Type};
use crate::text::listed;

pub const MOST_STAGES: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
pub struct Wide {
    /// Of the data port.
    pub bits: usize,
    /// There is no `tkeep`.
    pub whole_words: bool,
    pub transformed: bool,
    /// The registers in each matrix outside the loop.
    pub stages: usize,
}

type WireUp = fn(&mut Builder, &Code, Words) -> Result<()>;

/// Each architecture that has a wide form, and whether that can be transformed and pipelined.
const FORMS: [(&str, bool, WireUp); 9] = [
    ("crc", true, digest::crc),
    ("crc-checker", true, digest::crc_checker),
    ("syndrome-bank", true, digest::syndrome_bank),
    ("syndrome-divider", true, digest::syndrome_divider),
    ("systematic-encoder", false, encoder::wire_up),
    ("galois-lfsr", false, |b, code, words| sequence::generator(b, code, words, Adders::Inside)),
    ("fibonacci-lfsr", false, |b, code, words| sequence::generator(b, code, words, Adders::Outside)),
    ("scrambler", false, |b, code, words| sequence::scrambler(b, code, words, false)),
    ("descrambler", false, |b, code, words| sequence::scrambler(b, code, words, true)),
];

pub(super) fn wire_up(b: &mut Builder, architecture: &str, code: &Code, wide: Wide) -> Result<Notes> {
    let Some(&(_, can_pipeline, wire_up)) = FORMS.iter().find(|(name, ..)| *name == architecture) else {
        bail!(
            "it has no look-ahead form; --width is for {}, and --parallel unfolds any circuit",
            listed(&FORMS.map(|(name, ..)| name))
        );
    };
    let field = code.field();
    let symbol_bits = field.bits() as usize;
    if field.characteristic() != 2 {
        bail!("--width is for fields of 2^m elements, and this is {field}; --parallel unfolds any circuit");
    } else if !(1..=bus::WIDEST).contains(&wide.bits) || wide.stages > MOST_STAGES {
        bail!("the width must be from 1 to {} bits, with at most {MOST_STAGES} stages", bus::WIDEST);
    } else if !wide.bits.is_multiple_of(symbol_bits) {
        let near = (wide.bits / symbol_bits).max(1) * symbol_bits;
        bail!("{} bits are not a whole number of symbols of {symbol_bits} bits; try --width {near}", wide.bits);
    } else if !can_pipeline && (wide.transformed || wide.stages > 0) {
        bail!("its output cannot wait for a pipeline; --transformed and --stages are for CRCs and syndromes");
    }
    let lanes = wide.bits / symbol_bits;
    let unit = match (code.as_crc(), code.as_block()) {
        (Some(_), _) => bus::byte_part(lanes),
        (_, block)
            if symbol_bits == 1 && bus::byte_part(block.map_or(lanes, |block| lanes | block.n | block.k)) == 8 =>
        {
            8
        }
        _ => 1,
    };
    wire_up(b, code, Words { wide, lanes, symbol_bits, unit })?;
    Ok(Notes { show: &[bus::IN_KEEP, bus::IN_LAST, "r", bus::OUT_KEEP, bus::OUT_LAST], ..Notes::default() })
}

/// How the symbols lie in a word.
#[derive(Clone, Copy)]
struct Words {
    wide: Wide,
    lanes: usize,
    symbol_bits: usize,
    /// The symbols for each bit of `tkeep`.
    unit: usize,
}

/// The inputs of the side that takes words.
struct Incoming {
    data: WideWord,
    keep: Option<WideWord>,
    last: Net,
    valid: Net,
}

impl Words {
    /// For frames of any length.
    fn may_end_short(self) -> bool {
        !self.wide.whole_words && self.lanes > self.unit
    }

    /// The symbols in the last word of a frame of `length`.
    fn in_last_word(self, letter: &str, length: usize) -> Result<usize> {
        if self.wide.whole_words && !length.is_multiple_of(self.lanes) {
            bail!("{letter} = {length} symbols are not whole words of {}; leave out --whole-words", self.lanes);
        }
        Ok((length - 1) % self.lanes + 1)
    }

    fn incoming(self, b: &mut Builder, has_keep: bool) -> Incoming {
        Incoming {
            data: WideWord::input(b, bus::IN_DATA, self.lanes, self.symbol_bits),
            keep: has_keep.then(|| WideWord::input(b, bus::IN_KEEP, self.lanes / self.unit, 1)),
            last: b.input(bus::IN_LAST, &Type::BIT),
            valid: b.input(bus::IN_VALID, &Type::BIT),
        }
    }

    fn about(self) -> String {
        format!("the register's next value, {} clocks of the serial one ahead: A^{0}·r + B·u", self.lanes)
    }
}

fn bits_of_port(word: &WideWord) -> Vec<Expr> {
    (0..word.bits()).map(|place| word.slice(place, 1)).collect()
}

/// The stages r0, r1, ...
fn stages(b: &mut Builder, ty: &Type, first: &[Symbol]) -> Vec<Net> {
    first.iter().enumerate().map(|(i, &init)| b.register_from(&format!("r{i}"), ty, init.into())).collect()
}

/// A symbol as it is computed with, from the basis that it is sent in.
fn conventional(code: &BlockCode, sent: Symbol) -> Symbol {
    code.basis.as_ref().map_or(sent, |basis| basis.conventional(sent))
}
