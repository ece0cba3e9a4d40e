//! CRCs in the catalogue's terms. Inside the crate a message is the bits as they are sent, and so is its CRC.

use super::keys::Keys;
use crate::algebra::notation::parse_poly;
use crate::algebra::{Field, Poly, Symbol};
use crate::error::{Result, bail};
use crate::text::{quoted, whole_number};
use std::sync::OnceLock;

#[derive(Clone, Debug)]
pub struct Crc {
    pub width: usize,
    /// With its top term.
    pub generator: Poly,
    pub init: u128,
    pub refin: bool,
    pub refout: bool,
    pub xorout: u128,
    /// What each byte at the top of a 128-bit register leaves when it is divided out.
    pub multiples: OnceLock<Vec<u128>>,
}

pub fn number_of(bits: impl IntoIterator<Item = Symbol>) -> u128 {
    bits.into_iter().fold(0, |high, bit| high << 1 | u128::from(bit))
}

/// Eight bits as a byte, the first highest. The product gathers four of them from their 16-bit places.
#[inline]
fn packed(bits: &[Symbol; 8]) -> u8 {
    let word = |four: &[Symbol]| four.iter().rev().fold(0, |high, &bit| high << 16 | u64::from(bit));
    ((word(&bits[..4]) << 4 | word(&bits[4..])).wrapping_mul(0x0008_0004_0002_0001) >> 48) as u8
}

impl Crc {
    pub(super) fn from_keys(keys: &Keys) -> Result<Crc> {
        let width: usize = keys.required_number("width")?;
        if !(1..=128).contains(&width) {
            bail!("width = {width} is out of range; a CRC has 1 to 128 bits");
        }
        let (binary, text) = (Field::binary(), keys.required("poly")?);
        let given = parse_poly(&binary, text)?;
        if given.degree() > width {
            bail!("poly = {} has degree {}, which does not fit width = {width}", quoted(text), given.degree());
        }
        let generator =
            if given.degree() == width { given } else { given.add_scaled(&binary, &Poly::monomial(width), 1) };
        if generator.coefficient(0) == 0 {
            bail!(
                "poly = {} has no constant term, so it is probably written reflected or in Koopman's form; the catalogue \
                 would write those as {:#x} and {:#x}",
                quoted(text),
                number_of(generator.coefficients()[..width].iter().copied()),
                number_of(generator.shifted(1).to_high(width)) | 1
            );
        }
        let value = |key: &str| match keys.text(key).map(|text| (text, whole_number(text))) {
            None => Ok(0),
            Some((_, Some(value))) if value.unbounded_shr(width as u32) == 0 => Ok(value),
            Some((text, _)) => bail!("{key} = {} is not a number of {width} bits, such as 0x0", quoted(text)),
        };

        Ok(Crc {
            width,
            generator,
            init: value("init")?,
            refin: keys.flag("refin")?,
            refout: keys.flag("refout")?,
            xorout: value("xorout")?,
            multiples: OnceLock::new(),
        })
    }

    pub fn keys(&self) -> String {
        let Crc { width, init, refin, refout, xorout, .. } = self;
        let poly = number_of(self.generator.to_high(*width));
        format!("width={width},poly={poly:#x},init={init:#x},refin={refin},refout={refout},xorout={xorout:#x}")
    }

    /// The order in which a byte's bits are sent.
    pub fn bits_of(&self, byte: u8) -> [Symbol; 8] {
        let in_order = if self.refin { byte } else { byte.reverse_bits() };
        std::array::from_fn(|place| Symbol::from(in_order >> place & 1))
    }

    pub fn byte_of(&self, bits: &[Symbol]) -> u8 {
        let first_high = number_of(bits.iter().copied()) as u8;
        if self.refin { first_high.reverse_bits() } else { first_high }
    }

    /// The register is not reflected, so with `refout` a value and its bits as sent are each other's mirror image.
    fn mirrored(&self, value: u128) -> u128 {
        if self.refout { value.reverse_bits() >> (128 - self.width) } else { value }
    }

    pub fn bits_sent(&self, value: u128) -> Vec<Symbol> {
        let bytes = self.mirrored(value).to_le_bytes();
        (0..self.width).rev().map(|place| Symbol::from(bytes[place / 8] >> (place % 8) & 1)).collect()
    }

    pub fn value_of(&self, bits_sent: &[Symbol]) -> u128 {
        let (first_bits, bytes) = bits_sent.as_rchunks();
        self.mirrored(
            bytes.iter().fold(number_of(first_bits.iter().copied()), |high, bits| high << 8 | u128::from(packed(bits))),
        )
    }

    /// (register·x^n + message(x)·x^width) mod g(x), by long division a byte of the message at a time.
    pub fn remainder(&self, register: u128, message: &[Symbol]) -> u128 {
        let divide_out = |rest: u128, bits: usize| {
            let low_terms = number_of(self.generator.to_high(self.width)) << (128 - self.width);
            (0..bits).fold(rest, |rest, _| (rest << 1) ^ (low_terms * (rest >> 127)))
        };
        let multiples = self.multiples.get_or_init(|| (0..256).map(|byte| divide_out(byte << 120, 8)).collect());
        let (bytes, last_bits) = message.as_chunks::<8>();
        let mut rest = register << (128 - self.width);
        for bits in bytes {
            rest = (rest << 8) ^ multiples[usize::from((rest >> 120) as u8 ^ packed(bits))];
        }
        if !last_bits.is_empty() {
            rest = divide_out(rest ^ number_of(last_bits.iter().copied()) << (128 - last_bits.len()), last_bits.len());
        }
        rest >> (128 - self.width)
    }

    /// The CRC's bits as sent, for the rest of a message whose beginning left `register`.
    pub fn finish(&self, register: u128, message: &[Symbol]) -> Vec<Symbol> {
        self.bits_sent(self.mirrored(self.remainder(register, message)) ^ self.xorout)
    }

    pub fn of_bytes(&self, bytes: &[u8]) -> u128 {
        // In pieces, since a bit takes sixteen as a symbol.
        let divide = |register: u128, piece: &[u8]| {
            self.remainder(register, &piece.iter().flat_map(|&byte| self.bits_of(byte)).collect::<Vec<_>>())
        };
        self.value_of(&self.finish(bytes.chunks(1 << 12).fold(self.init, divide), &[]))
    }

    /// What any message followed by its CRC leaves in the register.
    pub fn register_when_sound(&self) -> u128 {
        self.remainder(self.init, &self.finish(self.init, &[]))
    }

    /// The same, as the catalogue writes it.
    pub fn residue(&self) -> u128 {
        self.mirrored(self.register_when_sound())
    }

    /// Whether the rest of a frame, whose beginning left `register`, ends in the frame's CRC.
    pub fn accepts(&self, register: u128, frame: &[Symbol]) -> bool {
        let (message, sent) = frame.split_at(frame.len().saturating_sub(self.width));
        self.finish(register, message) == sent
    }

    /// The other pairs of `init` and `xorout` that give every message of whole bytes the same CRC. What eight shifts
    /// leave unchanged can be moved from one to the other.
    pub fn equivalents(&self) -> Vec<Crc> {
        let binary = Field::binary();
        let common = self.generator.gcd(&binary, &Poly::from_digits(0x101, 2));
        let unchanged = self.generator.div_rem(&binary, &common).0;
        let with = |factor: u128| {
            let moved = number_of(unchanged.mul(&binary, &Poly::from_digits(factor, 2)).to_high(self.width));
            Crc { init: self.init ^ moved, xorout: self.xorout ^ self.mirrored(moved), ..self.clone() }
        };
        (1..1 << common.degree()).map(with).collect()
    }
}
