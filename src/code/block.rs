//! Linear block codes and their reference encoder.

use super::basis::Basis;
use super::decode::SyndromeTable;
use super::distance::{self, Distance};
use super::responses::Responses;
use super::{Alternant, Derivation, Mask, Solomon, roots};
use crate::algebra::{Field, Matrix, Poly, Symbol, unit_vector};
use crate::error::{Result, bail};
use std::borrow::Cow;
use std::sync::OnceLock;

pub struct BlockCode {
    /// The family, in words.
    pub kind: &'static str,
    pub field: Field,
    pub n: usize,
    pub k: usize,
    pub form: Form,
    pub cyclic: Option<Cyclic>,
    pub checks: Option<Alternant>,
    /// The basis that symbols are sent in, if it is not the usual one.
    pub basis: Option<Basis>,
    /// The code that this one is made from, if it is extended or interleaved.
    pub derivation: Option<Derivation>,
    pub mask: Option<Mask>,
    found_checks: OnceLock<Option<Alternant>>,
    claimed_radius: Option<usize>,
    check_matrix: OnceLock<Matrix>,
    distance: OnceLock<Distance>,
    responses: OnceLock<Option<Responses>>,
    pub(super) table: OnceLock<Option<SyndromeTable>>,
}

/// Which codeword a message gets.
pub enum Form {
    /// The message, then minus the remainder of u(x)·x^(n-k).
    Systematic,
    /// u(x)·g(x).
    Product,
    /// c_i = u(ratio^i).
    Evaluation { ratio: Symbol },
    /// u·G.
    Matrix(Matrix),
    /// The message, then the symbols that satisfy the checks.
    Solomon(Solomon),
    /// As the `derivation` says, and in none of the ways above.
    Derived,
}

/// Codewords are the multiples of `generator`, which divides x^length - 1. A shortened code has n < length.
pub struct Cyclic {
    pub generator: Poly,
    /// Absent if it is far more than n.
    pub length: Option<usize>,
}

impl BlockCode {
    pub(super) fn new(kind: &'static str, field: Field, n: usize, k: usize, form: Form) -> BlockCode {
        let (found_checks, check_matrix, distance, responses, table) = Default::default();
        BlockCode {
            kind,
            field,
            n,
            k,
            form,
            cyclic: None,
            checks: None,
            basis: None,
            derivation: None,
            mask: None,
            found_checks,
            claimed_radius: None,
            check_matrix,
            distance,
            responses,
            table,
        }
    }

    /// n - k.
    pub fn redundancy(&self) -> usize {
        self.n - self.k
    }

    pub fn cyclic(&self) -> Result<&Cyclic> {
        match (&self.cyclic, &self.form) {
            (Some(cyclic), _) => Ok(cyclic),
            (_, Form::Derived) => bail!("its words are not the multiples of a polynomial"),
            (_, Form::Evaluation { .. }) => bail!("with n < q - 1, form=evaluation is punctured and has no g(x)"),
            _ => bail!("a {} code has no generator polynomial over its symbols", self.kind),
        }
    }

    pub fn checks(&self) -> Result<&Alternant> {
        if self.derivation.is_some() {
            bail!("an extended or interleaved code has no one run of roots");
        }
        match self.checks.as_ref().or_else(|| self.found_checks.get_or_init(|| roots::consecutive(self)).as_ref()) {
            Some(checks) => Ok(checks),
            None => {
                bail!("this {} code is not defined by consecutive roots in a field of up to 65536 elements", self.kind)
            }
        }
    }

    /// The checks, if there are enough of them to locate t errors.
    pub fn locating_checks(&self) -> Result<&Alternant> {
        let (checks, t) = (self.checks()?, self.radius()?);
        if checks.count / 2 != t {
            bail!(
                "g(x) has {} consecutive roots, which locate {} errors and not t = {t}",
                checks.count,
                checks.count / 2
            );
        }
        Ok(checks)
    }

    pub fn solomon(&self) -> Option<&Solomon> {
        match &self.form {
            Form::Solomon(solomon) => Some(solomon),
            _ => None,
        }
    }

    /// The code that this one extends or interleaves.
    pub fn base(&self) -> Option<&BlockCode> {
        self.derivation.as_ref().map(Derivation::block)
    }

    /// Whether a codeword begins with its message.
    pub fn is_systematic(&self) -> bool {
        match &self.form {
            Form::Systematic | Form::Solomon(_) => true,
            Form::Product | Form::Evaluation { .. } => false,
            Form::Derived => self.base().is_some_and(BlockCode::is_systematic),
            Form::Matrix(g) => g.rows().iter().enumerate().all(|(i, row)| row[..self.k] == unit_vector(self.k, i)),
        }
    }

    /// Whether zeros at the front of a message stay at the front of its codeword, so that they need not be sent.
    pub fn keeps_leading_zeros(&self) -> bool {
        self.is_systematic()
            || matches!(self.form, Form::Product)
            || self.base().is_some_and(BlockCode::keeps_leading_zeros)
    }

    /// A message or a word as the algebra has it: in the usual basis, and a word without its mask.
    pub fn conventional<'a>(&self, sent: &'a [Symbol]) -> Cow<'a, [Symbol]> {
        let mut symbols = Cow::Borrowed(sent);
        if let Some(mask) = &self.mask
            && sent.len() == self.n
        {
            self.field.add_scaled(symbols.to_mut(), &mask.word, self.field.neg(1));
        }
        if let Some(basis) = &self.basis {
            for symbol in symbols.to_mut() {
                *symbol = basis.conventional(*symbol);
            }
        }
        symbols
    }

    /// The inverse of `conventional`, for a word.
    pub(super) fn as_sent(&self, word: Vec<Symbol>) -> Vec<Symbol> {
        self.masked(self.in_sent_basis(word))
    }

    pub fn masked(&self, mut word: Vec<Symbol>) -> Vec<Symbol> {
        if let Some(mask) = &self.mask {
            self.field.add_scaled(&mut word, &mask.word, 1);
        }
        word
    }

    pub(super) fn in_sent_basis(&self, mut symbols: Vec<Symbol>) -> Vec<Symbol> {
        self.basis.iter().for_each(|basis| symbols.iter_mut().for_each(|symbol| *symbol = basis.sent(*symbol)));
        symbols
    }

    pub fn encode(&self, message: &[Symbol]) -> Vec<Symbol> {
        self.as_sent(self.encode_conventional(&self.conventional(message)))
    }

    pub(super) fn encode_conventional(&self, message: &[Symbol]) -> Vec<Symbol> {
        if let Some(derivation) = &self.derivation {
            return derivation.encode(message);
        }
        let field = &self.field;
        let u = || Poly::from_high(message);
        match (&self.form, &self.cyclic) {
            (Form::Matrix(g), _) => g.combine_rows(field, message),
            (Form::Evaluation { ratio }, _) => {
                let mut values = vec![0; self.n];
                for (degree, &coefficient) in message.iter().rev().enumerate() {
                    field.add_geometric(&mut values, coefficient, field.pow(*ratio, degree as i64));
                }
                values.reverse();
                values
            }
            (Form::Product, Some(cyclic)) => cyclic.generator.mul(field, &u()).to_high(self.n),
            (Form::Systematic, Some(cyclic)) => {
                let shifted = u().shifted(self.redundancy());
                shifted.sub(field, &shifted.rem(field, &cyclic.generator)).to_high(self.n)
            }
            _ => {
                let parity = self.check_matrix().rows().iter().map(|row| field.neg(field.dot(row, message)));
                message.iter().copied().chain(parity).collect()
            }
        }
    }

    pub fn responses(&self) -> Option<&Responses> {
        self.responses.get_or_init(|| Responses::of(self)).as_ref()
    }

    /// The message that encodes to `codeword`.
    pub fn message_of(&self, codeword: &[Symbol]) -> Vec<Symbol> {
        if let Some(derivation) = &self.derivation {
            return derivation.message_of(codeword);
        }
        let field = &self.field;
        match (&self.form, &self.cyclic) {
            (Form::Product, Some(cyclic)) => {
                Poly::from_high(codeword).div_rem(field, &cyclic.generator).0.to_high(self.k)
            }
            (Form::Evaluation { ratio }, _) => {
                let points: Vec<Symbol> = (0..self.k as i64).map(|i| field.pow(*ratio, i)).collect();
                let values: Vec<Symbol> = codeword.iter().rev().copied().collect();
                Poly::interpolate(field, &points, &values).to_high(self.k)
            }
            (Form::Matrix(g), _) if !self.is_systematic() => g.transposed().solve(field, codeword).unwrap_or_default(),
            _ => codeword[..self.k].to_vec(),
        }
    }

    /// G: row i is the codeword of a single 1 in place i.
    pub fn generator_matrix(&self) -> Matrix {
        Matrix::from_rows((0..self.k).map(|i| self.encode_conventional(&unit_vector(self.k, i))))
    }

    /// H, with n - k independent rows.
    pub fn check_matrix(&self) -> &Matrix {
        if let Some(derivation) = &self.derivation {
            return self.check_matrix.get_or_init(|| derivation.check_matrix());
        }
        let (n, r, field) = (self.n, self.redundancy(), &self.field);
        self.check_matrix.get_or_init(|| match (&self.form, &self.checks, &self.cyclic) {
            (Form::Solomon(solomon), Some(checks), _) => solomon.check_matrix(checks, n),
            (_, Some(checks), _) if checks.embedding.is_empty() => Matrix::from_fn(r, n, |j, column| {
                field.mul(checks.weights[n - 1 - column], field.pow(checks.locator(n - 1 - column), j as i64))
            }),
            (_, _, Some(cyclic)) => {
                let times_x = |power: &Poly| Some(power.shifted(1).rem(field, &cyclic.generator));
                let powers: Vec<Poly> = std::iter::successors(Some(Poly::one()), times_x).take(n).collect();
                Matrix::from_fn(r, n, |row, column| powers[n - 1 - column].coefficient(r - 1 - row))
            }
            _ => self.generator_matrix().null_space(field),
        })
    }

    /// The parity-check polynomial (x^length - 1) / g(x), for monic g. Where the length is not known, its n highest terms.
    pub fn check_polynomial(&self) -> Result<Poly> {
        let cyclic = self.cyclic()?;
        let length = cyclic.length.unwrap_or(self.n - 1 + self.redundancy());
        let dividend = Poly::monomial(length).sub(&self.field, &Poly::one());
        Ok(dividend.div_rem(&self.field, &cyclic.generator.monic(&self.field)).0)
    }

    pub fn distance(&self) -> Distance {
        *self.distance.get_or_init(|| distance::of(self))
    }

    /// The decoder corrects e errors and f erasures whenever 2e + f is at most this.
    pub fn reach(&self) -> Result<usize> {
        if let Some(derivation) = &self.derivation {
            return derivation.reach(self);
        }
        match (&self.checks, self.claimed_radius) {
            (Some(checks), _) => Ok(checks.count),
            (_, Some(t)) => Ok(2 * t),
            _ => match self.distance() {
                Distance { value, exact: true } => Ok(value - 1),
                Distance { value, .. } if self.checks().is_ok_and(|checks| checks.count + 1 == value) => Ok(value - 1),
                Distance { value, .. } => bail!(
                    "this code is too large to compute its distance, which is at least {value}; say how many errors \
                     to correct, as in t={}",
                    (value - 1) / 2
                ),
            },
        }
    }

    /// t, the number of errors that the decoder corrects.
    pub fn radius(&self) -> Result<usize> {
        Ok(self.reach()? / 2)
    }

    pub(super) fn claim_radius(&mut self, t: usize) -> Result<()> {
        let distance = self.distance();
        let bound = if distance.exact { distance.value } else { self.redundancy() + 1 };
        if 2 * t >= bound {
            bail!("t = {t} is too many: the distance is no more than {bound}, so t is at most {}", (bound - 1) / 2);
        }
        self.claimed_radius = Some(t);
        Ok(())
    }
}
