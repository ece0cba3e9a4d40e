//! General multipliers in GF(2^m), known by what they compute and not by how. Gates are followed as sums of products
//! of two words' bits, and a word whose sums are those of a field's product becomes one cell.

use super::forms::{self, Form, Source, Word};
use super::logic::Logic;
use crate::algebra::{Field, Poly, Symbol};
use crate::netlist::{Cell, Net, Type};
use std::collections::HashMap;

const WIDEST_FIELD: usize = 16;

/// Two ways to see each net.
struct Views {
    /// In terms of the one word that it is linear in, which may be itself.
    linear: Vec<Word>,
    /// In terms of up to two words and their products, where that is something else.
    paired: Vec<Option<Word>>,
}

/// Both must be linear in a word each.
fn times(logic: &Logic, a: &Form, b: &Form) -> Option<Form> {
    if let Some(product) = forms::and(a, b) {
        return Some(product);
    }
    let (&[first], &[second]) = (&a.terms[..], &b.terms[..]) else { return None };
    let ((one, spread), (other, mask)) = if first <= second { (first, second) } else { (second, first) };
    let is_word = |source: Source| source.times.is_none() && logic.bits(source.net) > 1;
    if a.one || b.one || !is_word(one) || !is_word(other) || one == other {
        return None;
    }
    let bits = (0..64).filter(|bit| spread >> bit & 1 == 1);
    Some(Form {
        terms: bits.map(|bit| (Source { net: other.net, times: Some((one.net, bit)) }, mask)).collect(),
        one: false,
    })
}

impl Views {
    fn fullest(&self, net: Net) -> &[Form] {
        self.paired[net.index()].as_ref().unwrap_or(&self.linear[net.index()])
    }

    fn pair(&self, logic: &Logic, net: Net) -> Option<Word> {
        let operands = &logic[net].operands;
        let linear = |pin: usize| &self.linear[operands[pin].index()];
        let gated = |difference: &[Form]| -> Option<Word> {
            difference.iter().map(|form| times(logic, &linear(0)[0], form)).collect()
        };
        forms::of_cell(logic, net, |pin| self.fullest(operands[pin])).or_else(|| match logic[net].cell {
            _ if logic[net].ty.field().is_some() => None,
            Cell::And => linear(0).iter().zip(linear(1)).map(|(a, b)| times(logic, a, b)).collect(),
            Cell::Mux => {
                let otherwise = self.fullest(operands[2]);
                let added = gated(&forms::sum(self.fullest(operands[1]), otherwise));
                added.or_else(|| gated(&forms::sum(linear(1), linear(2)))).map(|added| forms::sum(&added, otherwise))
            }
            _ => None,
        })
    }
}

/// An operand: a word, and the lowest of its bits that is used.
type Factor = (Net, u32);

/// The factors, and the word's value for each bit of the first and each of the second.
fn table(word: &[Form]) -> Option<([Factor; 2], Vec<Vec<Symbol>>)> {
    let m = word.len();
    let terms = || word.iter().flat_map(|form| &form.terms);
    let (a, low_a) = terms().map(|(source, _)| source.times).min()??;
    let (b, low_b) = terms().map(|(source, mask)| (source.net, mask.trailing_zeros())).min()?;
    let mut table = vec![vec![0; m]; m];
    for (bit, form) in word.iter().enumerate() {
        for &(source, mask) in &form.terms {
            let (_, place) = source.times.filter(|&(net, _)| net == a && source.net == b && mask >> low_b >> m == 0)?;
            for (column, entry) in table.get_mut((place - low_a) as usize)?.iter_mut().enumerate() {
                *entry |= ((mask >> low_b >> column & 1) << bit) as Symbol;
            }
        }
    }
    Some(([(a, low_a), (b, low_b)], table))
}

fn product(word: &[Form], fields: &mut HashMap<u32, Option<Field>>) -> Option<([Factor; 2], Field)> {
    let m = word.len();
    if !(2..=WIDEST_FIELD).contains(&m) || word.iter().any(|form| form.one) {
        return None;
    }
    let (factors, table) = table(word)?;
    // x^m is x^(m-1) times x.
    let modulus = 1 << m | u32::from(table[m - 1][1]);
    let is_whole = (0..m).all(|bit| table[bit][0] == 1 << bit && table[0][bit] == 1 << bit);
    let make = || Field::new(1 << m, Some(Poly::from_digits(modulus.into(), 2)), None).ok();
    let field = is_whole.then(|| fields.entry(modulus).or_insert_with(make).clone())??;
    (0..m).all(|i| (0..m).all(|j| table[i][j] == field.mul(1 << i, 1 << j))).then_some((factors, field))
}

pub fn run(logic: &mut Logic) {
    let mut views = Views { linear: vec![vec![]; logic.len()], paired: vec![None; logic.len()] };
    let mut fields = HashMap::new();
    for net in logic.live() {
        let linear = forms::of_cell(logic, net, |pin| &views.linear[logic[net].operands[pin].index()]);
        let linear = linear.filter(|word| forms::nets_in(word).len() <= 1);
        let mut paired = views.pair(logic, net).filter(|word| forms::nets_in(word).len() == 2);
        if let Some((factors, field)) = paired.as_ref().and_then(|word| product(word, &mut fields)) {
            let operands = factors.map(|(word, low)| logic.add_word(Cell::Slice { low }, field.bits(), &[word]));
            logic.set(net, Cell::Mul, &operands);
            logic[net].ty = Type::of(&field);
            views.linear[net.index()] = forms::own(logic, net);
            continue;
        }
        // A plain sum of two words may be a factor, and is then a word of its own.
        paired.take_if(|word| word.iter().flat_map(|form| &form.terms).all(|(source, _)| source.times.is_none()));
        views.linear[net.index()] = linear.unwrap_or_else(|| forms::own(logic, net));
        views.paired[net.index()] = paired;
    }
}
