//! Codes made from another: with an overall parity symbol, with a mask on the parity, or interleaved.

use super::distance::Distance;
use super::keys::Keys;
use super::{BlockCode, Code, Cyclic, Family, Form, LONGEST_CODE, Order};
use crate::algebra::notation::{LARGEST_DEGREE, parse_vector, vector_in_hex};
use crate::algebra::{Field, Matrix, Symbol};
use crate::error::{Result, bail};
use crate::text::{counted, joined, quoted};
use std::sync::Arc;

pub const KEYS: [&str; 3] = ["extend", "mask", "interleave"];

pub enum Derivation {
    /// One more symbol makes the sum of them all zero.
    Extended(Code),
    /// So many codewords, a symbol of each in turn.
    Interleaved(Code, usize),
}

/// What is added to each codeword as it is sent. It is zero on the message.
pub struct Mask {
    pub word: Vec<Symbol>,
    /// It was chosen to make a word of all ones a codeword, as erased flash memory is.
    pub is_for_erased_pages: bool,
}

pub fn overall_parity(field: &Field, word: &[Symbol]) -> Symbol {
    word.iter().fold(0, |rest, &symbol| field.sub(rest, symbol))
}

/// Every `depth`-th symbol, from the one at `first`.
pub fn strand(symbols: &[Symbol], first: usize, depth: usize) -> Vec<Symbol> {
    symbols[first..].iter().step_by(depth).copied().collect()
}

pub fn interleaved(words: &[Vec<Symbol>]) -> Vec<Symbol> {
    (0..words[0].len()).flat_map(|place| words.iter().map(move |word| word[place])).collect()
}

/// `code` with those of `KEYS` applied that are given, and its spec. The mask is that of each interleaved word.
pub(super) fn apply(keys: &Keys, order: Order, mut code: BlockCode, spec: &str) -> Result<(BlockCode, String)> {
    let as_base =
        |block: BlockCode, spec: String| Code { spec, order: Order::High, family: Family::Block(Arc::new(block)) };
    let mut added = String::new();
    if keys.flag("extend")? {
        code = Derivation::Extended(as_base(code, spec.into())).into_code()?;
        added += ",extend=true";
    }
    let unmasked_spec = format!("{spec}{added}");
    let mut mask = keys.text("mask").map(|text| Mask::parse(text, &code, order)).transpose()?.flatten();
    if let Some(mask) = &mask {
        added += &format!(",mask={}", mask.text(&code, order));
    }
    let depth: usize = keys.number("interleave")?.unwrap_or(1);
    if depth == 0 {
        bail!("interleave = 0 is out of range; it is how many codewords a frame has");
    } else if depth > 1 {
        code = Derivation::Interleaved(as_base(code, unmasked_spec), depth).into_code()?;
        if let Some(mask) = &mut mask {
            mask.word = interleaved(&vec![mask.word.clone(); depth]);
        }
        added += &format!(",interleave={depth}");
    }
    code.mask = mask;
    Ok((code, format!("{spec}{added}")))
}

impl Mask {
    /// Nothing for a mask of zeros.
    fn parse(text: &str, code: &BlockCode, order: Order) -> Result<Option<Mask>> {
        let field = &code.field;
        if !code.is_systematic() {
            bail!("a mask is added to the parity, and this code's words have no part that is parity alone");
        }
        let is_for_erased_pages = text.eq_ignore_ascii_case("erased");
        let mut word = vec![0; code.k];
        if is_for_erased_pages {
            let ones = (field.size() - 1) as Symbol;
            word = code.encode(&vec![ones; code.k]).iter().map(|&symbol| field.sub(ones, symbol)).collect();
        } else {
            let parity = parse_vector(field, text, code.redundancy()).map_err(|error| error.within("mask"))?;
            let is_number =
                text.starts_with("0x") || text.starts_with("0b") || (field.size() > 10 && !text.contains(' '));
            if parity.len() != code.redundancy() {
                bail!(
                    "the mask {} has {}, but the parity has {}",
                    quoted(text),
                    counted(parity.len(), "symbol"),
                    code.redundancy()
                );
            }
            word.extend(if is_number { parity } else { order.arranged(&parity) });
        }
        Ok(word.iter().any(|&symbol| symbol != 0).then_some(Mask { word, is_for_erased_pages }))
    }

    fn text(&self, code: &BlockCode, order: Order) -> String {
        let parity = &self.word[code.k..];
        if self.is_for_erased_pages {
            "erased".into()
        } else if code.field.characteristic() == 2 {
            vector_in_hex(&code.field, parity)
        } else {
            joined(order.arranged(parity), " ")
        }
    }
}

impl Derivation {
    pub fn base(&self) -> &Code {
        let (Derivation::Extended(base) | Derivation::Interleaved(base, _)) = self;
        base
    }

    pub fn block(&self) -> &BlockCode {
        self.base().as_block().expect("only block codes are derived from")
    }

    fn into_code(self) -> Result<BlockCode> {
        let base = self.block();
        let (n, k) = match self {
            Derivation::Extended(_) => (base.n + 1, base.k),
            Derivation::Interleaved(_, depth) => (base.n * depth, base.k * depth),
        };
        if n > LONGEST_CODE + 1 || n - k > LARGEST_DEGREE {
            bail!(
                "a frame would have {n} symbols, {} of them checks; the limits are {} and {LARGEST_DEGREE}",
                n - k,
                LONGEST_CODE + 1
            );
        }
        let mut code = BlockCode::new(base.kind, base.field.clone(), n, k, Form::Derived);
        code.basis.clone_from(&base.basis);
        // Interleaved multiples of g(x) are the multiples of g(x^depth).
        if let (Derivation::Interleaved(_, depth), Some(cyclic), Form::Systematic | Form::Product) =
            (&self, &base.cyclic, &base.form)
        {
            code.form = if base.is_systematic() { Form::Systematic } else { Form::Product };
            let length = cyclic.length.map(|length| length * depth);
            code.cyclic = Some(Cyclic { generator: cyclic.generator.spread(*depth), length });
        }
        code.derivation = Some(self);
        Ok(code)
    }

    pub(super) fn encode(&self, message: &[Symbol]) -> Vec<Symbol> {
        let base = self.block();
        match *self {
            Derivation::Extended(_) => {
                let mut word = base.encode_conventional(message);
                word.push(overall_parity(&base.field, &word));
                word
            }
            Derivation::Interleaved(_, depth) => by_strands(message, depth, |part| base.encode_conventional(part)),
        }
    }

    pub(super) fn message_of(&self, codeword: &[Symbol]) -> Vec<Symbol> {
        let base = self.block();
        match *self {
            Derivation::Extended(_) => base.message_of(&codeword[..base.n]),
            Derivation::Interleaved(_, depth) => by_strands(codeword, depth, |word| base.message_of(word)),
        }
    }

    pub(super) fn check_matrix(&self) -> Matrix {
        let base = self.block();
        let rows = base.check_matrix().rows();
        match *self {
            Derivation::Extended(_) => Matrix::from_fn(rows.len() + 1, base.n + 1, |i, j| {
                rows.get(i).map_or(1, |row| row.get(j).copied().unwrap_or(0))
            }),
            Derivation::Interleaved(_, depth) => Matrix::from_fn(rows.len() * depth, base.n * depth, |i, j| {
                if i % depth == j % depth { rows[i / depth][j / depth] } else { 0 }
            }),
        }
    }

    /// Where it follows from the base code's.
    pub(super) fn distance(&self) -> Option<Distance> {
        let base = self.block();
        let Distance { value, exact } = base.distance();
        if let Derivation::Interleaved(..) = self {
            return Some(Distance { value, exact });
        } else if base.field.size() == 2 {
            return Some(Distance { value: value.next_multiple_of(2), exact });
        }
        // The sum of a word's symbols is its value at 1, which may be a root already, or lengthen the run of them.
        let checks = base.checks.as_ref().filter(|checks| checks.embedding.is_empty())?;
        let roots = checks.roots()?;
        if roots.contains(&1) {
            return Some(Distance { value, exact });
        }
        let is_next = roots[0] == checks.ratio || base.field.mul(roots[roots.len() - 1], checks.ratio) == 1;
        is_next.then_some(Distance { value: value + 1, exact })
    }

    /// Of interleaved words, each has this reach to itself.
    pub(super) fn reach(&self, derived: &BlockCode) -> Result<usize> {
        let reach = self.block().reach()?;
        let gains = match self {
            Derivation::Interleaved(..) => false,
            Derivation::Extended(_) if derived.field.size() == 2 => reach.is_multiple_of(2),
            Derivation::Extended(_) => derived.distance().value > reach + 1,
        };
        Ok(reach + usize::from(gains))
    }
}

fn by_strands(symbols: &[Symbol], depth: usize, map: impl Fn(&[Symbol]) -> Vec<Symbol>) -> Vec<Symbol> {
    interleaved(&(0..depth).map(|first| map(&strand(symbols, first, depth))).collect::<Vec<_>>())
}
