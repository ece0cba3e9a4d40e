//! Scramblers over GF(2): a delay line whose tapped cells are added to the data.
//!
//! A circuit shifts a bit a clock. Here the same streams come from one product, or one long division, by the taps'
//! reciprocal p(x), with the seed written before the stream as the bits that were shifted in earlier.

use super::keys::Keys;
use super::{BINARY, Lfsr};
use crate::algebra::notation::{parse_poly, poly_spec, poly_text};
use crate::algebra::{Poly, Symbol};
use crate::error::{Result, bail};
use crate::text::{counted, quoted};

/// What is shifted into the delay line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScramblerKind {
    /// The sum of the tapped cells, so the key does not depend on the data.
    Additive,
    /// The scrambled bit, so a descrambler falls into step by itself.
    SelfSync,
}

impl ScramblerKind {
    pub fn name(self) -> &'static str {
        match self {
            ScramblerKind::Additive => "additive",
            ScramblerKind::SelfSync => "self-sync",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scrambler {
    pub kind: ScramblerKind,
    /// 1, plus x^d for each delay d that is tapped.
    pub taps: Poly,
    /// The delay line when a frame begins: `seed[i]` is the cell of delay i + 1.
    pub seed: Vec<Symbol>,
}

impl Scrambler {
    pub(super) fn from_keys(keys: &Keys) -> Result<Scrambler> {
        let kinds = [ScramblerKind::Additive, ScramblerKind::SelfSync].map(|kind| (kind.name(), kind));
        let kind = keys.choice("kind", &kinds)?;
        let taps = parse_poly(&BINARY, keys.required("taps")?)?;
        if taps.degree() == 0 || taps.coefficient(0) == 0 {
            bail!(
                "taps needs a constant term and degree 1 or more; a hexadecimal one includes both its ends, as 0x91 is \
                 x^7+x^4+1"
            );
        }
        let seed = match keys.text("seed") {
            Some(text) => parse_seed(text, taps.degree())?,
            None => vec![1; taps.degree()],
        };
        if kind == ScramblerKind::Additive && !seed.contains(&1) {
            bail!("from a seed of 0 an additive scrambler's key stays 0, and nothing is scrambled");
        }
        Ok(Scrambler { kind, taps, seed })
    }

    pub fn keys(&self) -> String {
        format!("kind={},taps={},seed={}", self.kind.name(), poly_text(&self.taps).replace(' ', ""), self.seed_text())
    }

    pub fn seed_text(&self) -> String {
        let bits = Poly::from_low(self.seed.clone());
        if bits.is_zero() { "0x0".into() } else { poly_spec(&BINARY, &bits) }
    }

    /// What a delay line held, newest first, if the bits `shifted_in` plus their tapped cells came to `sums`.
    pub fn line_before(taps: &Poly, shifted_in: &[Symbol], sums: &[Symbol]) -> Vec<Symbol> {
        let degree = taps.degree();
        let mut line = [&vec![0; degree], &shifted_in[..degree]].concat();
        // The longest delay is always tapped, so each sum, from the last, has one unknown cell.
        for clock in (0..degree).rev() {
            let tapped = (0..degree).map(|delay| taps.coefficient(delay) & line[degree + clock - delay]);
            line[clock] = tapped.fold(sums[clock], |sum, bit| sum ^ bit);
        }
        line[..degree].iter().rev().copied().collect()
    }

    /// The additive scrambler whose key is this sequence.
    pub fn adding(key: &Lfsr) -> Scrambler {
        let taps = key.characteristic.reciprocal();
        let seed = Scrambler::line_before(&taps, &key.seed, &vec![0; key.degree()]);
        Scrambler { kind: ScramblerKind::Additive, taps, seed }
    }

    /// The length of the delay line.
    pub fn degree(&self) -> usize {
        self.taps.degree()
    }

    /// The delays that are tapped, shortest first.
    pub fn delays(&self) -> impl Iterator<Item = usize> {
        (1..=self.degree()).filter(|&delay| self.taps.coefficient(delay) == 1)
    }

    /// An additive scrambler's key, as a sequence.
    pub fn key_sequence(&self) -> Option<Lfsr> {
        (self.kind == ScramblerKind::Additive).then(|| Lfsr {
            field: BINARY.clone(),
            characteristic: self.taps.reciprocal(),
            seed: self.quotient(&vec![0; self.degree()]),
            xnor: false,
        })
    }

    pub fn scramble(&self, plain: &[Symbol]) -> Vec<Symbol> {
        match self.kind {
            ScramblerKind::Additive => {
                let key = self.quotient(&vec![0; plain.len()]);
                plain.iter().zip(key).map(|(bit, key)| bit ^ key).collect()
            }
            ScramblerKind::SelfSync => self.quotient(plain),
        }
    }

    pub fn descramble(&self, scrambled: &[Symbol]) -> Vec<Symbol> {
        match self.kind {
            ScramblerKind::Additive => self.scramble(scrambled),
            ScramblerKind::SelfSync => self.product_after_seed(scrambled).split_off(self.degree()),
        }
    }

    /// The leading terms of p(x) times the seed and `stream`, as many as those two have bits.
    fn product_after_seed(&self, stream: &[Symbol]) -> Vec<Symbol> {
        let line: Vec<Symbol> = self.seed.iter().rev().chain(stream).copied().collect();
        let product = self.taps.reciprocal().mul(&BINARY, &Poly::from_high(&line));
        let mut terms = product.to_high(line.len() + self.degree());
        terms.truncate(line.len());
        terms
    }

    /// Divides `stream` by p(x), after the terms that make the quotient begin with the seed.
    fn quotient(&self, stream: &[Symbol]) -> Vec<Symbol> {
        let dividend = Poly::from_high(&[&self.product_after_seed(&[]), stream].concat()).shifted(self.degree());
        dividend.div_rem(&BINARY, &self.taps.reciprocal()).0.to_high(stream.len())
    }
}

fn parse_seed(text: &str, cells: usize) -> Result<Vec<Symbol>> {
    let is_number = text.starts_with(|c: char| c.is_ascii_digit()) && !text.contains(['+', '^', ' ']);
    let bits = match parse_poly(&BINARY, text) {
        Ok(bits) if is_number => bits,
        _ => bail!(
            "the seed {} is not a plain number; write it as 0x5d or 0b1011101, with bit 0 the cell of delay 1",
            quoted(text)
        ),
    };
    if bits.degree() >= cells {
        bail!(
            "the seed {} has {} bits, but the delay line has {}",
            quoted(text),
            bits.degree() + 1,
            counted(cells, "cell")
        );
    }
    Ok((0..cells).map(|cell| bits.coefficient(cell)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{code, random_scrambler, random_symbols};
    use fastrand::Rng;

    fn bits(text: &str) -> Vec<Symbol> {
        text.bytes().filter(|&byte| byte != b' ').map(|byte| (byte - b'0').into()).collect()
    }

    fn key(spec: &str, length: usize) -> Vec<Symbol> {
        code(spec).as_scrambler().unwrap().scramble(&vec![0; length])
    }

    #[test]
    fn additive_keys_are_the_published_ones() {
        // The first bits of IEEE 802.11's sequence from all ones.
        assert_eq!(key("scrambler:kind=additive,taps=x^7+x^4+1", 16), bits("00001110 11110010"));
        // DVB loads 100101010000000 into cells 1 to 15.
        let dvb = "scrambler:kind=additive,taps=x^15+x^14+1,seed=0b000000010101001";
        assert_eq!(key(dvb, 24), bits("00000011 11110110 00001000"));
    }

    #[test]
    fn the_algebra_gives_what_a_delay_line_does() {
        let mut rng = Rng::with_seed(50);
        for _ in 0..300 {
            let code = random_scrambler(&mut rng);
            let scrambler = code.as_scrambler().unwrap();
            let length = rng.usize(1..200);
            let plain = random_symbols(&mut rng, &BINARY, length);
            let mut line = scrambler.seed.clone();
            let mut scrambled = Vec::new();
            for &bit in &plain {
                let key = scrambler.delays().fold(0, |sum, delay| sum ^ line[delay - 1]);
                scrambled.push(bit ^ key);
                line.insert(0, if scrambler.kind == ScramblerKind::Additive { key } else { bit ^ key });
            }
            assert_eq!(scrambler.scramble(&plain), scrambled, "{code}");
            assert_eq!(scrambler.descramble(&scrambled), plain, "{code}");
        }
    }

    #[test]
    fn bad_keys_are_refused_by_name() {
        for (keys, cause) in [
            ("kind=additive", "`taps` is missing"),
            ("kind=selfsync,taps=0x91", "self-sync"),
            ("taps=x^7+x^4", "constant term"),
            ("taps=0x91,seed=0x80", "has 8 bits, but the delay line has 7 cells"),
            ("taps=0x91,seed=1011101", "0b1011101"),
            ("taps=0x91,seed=0", "nothing is scrambled"),
        ] {
            let error = format!("scrambler:{keys}").parse::<crate::Code>().unwrap_err().to_string();
            assert!(error.contains(cause), "{keys}: {error}");
        }
    }
}
