//! Linear feedback shift registers as sequences: Σ p_i·s(n+i) = 0 for the characteristic polynomial p, or 1 with XNOR.

use super::keys::Keys;
use crate::algebra::notation::{parse_poly, parse_vector, poly_spec, vector_in_hex};
use crate::algebra::{Field, Poly, Symbol, sequence};
use crate::error::{Result, bail};
use crate::text::{joined, quoted};

#[derive(Clone)]
pub struct Lfsr {
    pub field: Field,
    /// Monic.
    pub characteristic: Poly,
    /// The first outputs, as many as the degree. They are also a Fibonacci register's stages, last stage first.
    pub seed: Vec<Symbol>,
    pub xnor: bool,
}

impl Lfsr {
    pub(super) fn from_keys(keys: &Keys) -> Result<Lfsr> {
        let q = keys.text("q").map_or(Ok(2), |_| keys.size())?;
        let field = crate::algebra::notation::parse_field_parts(q, keys.text("field"), None)?;
        let (given, is_reciprocal) = match (keys.text("poly"), keys.text("taps")) {
            (Some(_), Some(_)) => bail!("give poly or taps, not both: each is the other's reciprocal"),
            (_, Some(taps)) => (parse_poly(&field, taps)?, true),
            _ => (parse_poly(&field, keys.required("poly")?)?, false),
        };
        if given.degree() == 0 || given.coefficient(0) == 0 {
            bail!(
                "the polynomial needs a constant term and degree 1 or more; a hexadecimal one includes both its ends, as 0x13 is x^4+x+1"
            );
        }
        let xnor = keys.choice("feedback", &[("xor", false), ("xnor", true)])?;
        if xnor && field.size() != 2 {
            bail!("feedback=xnor is for GF(2) only");
        }
        let characteristic = if is_reciprocal { given.reciprocal() } else { given }.monic(&field);
        let mut lfsr = Lfsr { seed: vec![(!xnor).into(); characteristic.degree()], field, characteristic, xnor };
        match (keys.text("seed"), keys.text("galois-seed")) {
            (Some(_), Some(_)) => bail!("give seed or galois-seed, not both: each decides the other"),
            (Some(text), _) => lfsr.seed = lfsr.state(text)?,
            (_, Some(text)) => lfsr.seed = lfsr.seed_of_galois(&lfsr.state(text)?),
            _ => {}
        }
        Ok(lfsr)
    }

    /// A register's content, last stage first: as symbols, or as one number whose base-q digits they are.
    fn state(&self, text: &str) -> Result<Vec<Symbol>> {
        let length = self.degree();
        let symbols = parse_vector(&self.field, text, length)?;
        if symbols.len() != length {
            bail!("the seed {} has {} symbols, but the register has {length} stages", quoted(text), symbols.len());
        }
        Ok(symbols)
    }

    pub fn keys(&self) -> String {
        let field = &self.field;
        let modulus = if field.degree() > 1 {
            format!(",field={}", crate::algebra::notation::modulus_spec(field))
        } else {
            String::new()
        };
        let feedback = if self.xnor { ",feedback=xnor" } else { "" };
        format!(
            "q={}{modulus},poly={},seed={}{feedback}",
            field.size(),
            poly_spec(field, &self.characteristic),
            self.state_text(&self.seed)
        )
    }

    pub fn state_text(&self, state: &[Symbol]) -> String {
        if self.field.size() == 2 { vector_in_hex(&self.field, state) } else { joined(state, " ") }
    }

    pub fn degree(&self) -> usize {
        self.characteristic.degree()
    }

    /// A Galois register holding a(x) gives the power series a(x)/p(x), so a is the whole part of p times the series.
    pub fn galois_state(&self, first_outputs: &[Symbol]) -> Vec<Symbol> {
        self.characteristic.mul(&self.field, &Poly::from_high(first_outputs)).to_high(2 * self.degree())
            [..self.degree()]
            .to_vec()
    }

    pub fn seed_of_galois(&self, state: &[Symbol]) -> Vec<Symbol> {
        Poly::from_high(state)
            .shifted(self.degree())
            .div_rem(&self.field, &self.characteristic)
            .0
            .to_high(self.degree())
    }

    /// The first `count` outputs, as the quotient of a long division. XNOR brings a 1 down at every step.
    pub fn sequence(&self, count: usize) -> Vec<Symbol> {
        let dividend = [self.galois_state(&self.seed), vec![self.xnor.into(); count]].concat();
        Poly::from_high(&dividend).div_rem(&self.field, &self.characteristic).0.to_high(count)
    }

    /// The same register so many steps on. With P(x) a recurrence of the sequence and c(x) = x^steps mod P(x), the
    /// symbol at steps + j is Σ c_i·s(i + j).
    pub fn advanced(&self, steps: u128) -> Lfsr {
        let field = &self.field;
        let one_more_root = Poly::with_roots(field, self.xnor.then_some(1));
        let weights = Poly::monomial(1).pow_mod(field, steps, &self.characteristic.mul(field, &one_more_root));
        let start = self.sequence(2 * self.degree() + 1);
        let seed = (0..self.degree()).map(|j| field.dot(weights.coefficients(), &start[j..])).collect();
        Lfsr { seed, ..self.clone() }
    }

    /// From this seed; none if it is too large to compute.
    pub fn period(&self) -> Option<u128> {
        sequence::order(&self.field, &sequence::minimal_polynomial(&self.field, &self.sequence(2 * self.degree() + 2)))
    }

    pub fn is_primitive(&self) -> Option<bool> {
        let order = sequence::order(&self.field, &self.characteristic)?;
        let q = u128::from(self.field.size());
        Some(
            (0..self.degree()).try_fold(0u128, |less_one, _| less_one.checked_mul(q)?.checked_add(q - 1))
                == Some(order),
        )
    }

    /// The outputs of a register that never changes. With XNOR and an odd number of taps there is none.
    pub fn lock_up(&self) -> Option<Vec<Symbol>> {
        let holds_ones = self.characteristic.weight() % 2 == 1;
        (!self.xnor || holds_ones).then(|| vec![self.xnor.into(); self.degree()])
    }
}
