//! Bits as sums, over GF(2), of other nets' bits, and what the linear cells do to such sums.

use super::logic::Logic;
use crate::netlist::{Cell, Net, Type};

/// The bits of `net` under a mask, or those times one bit of another net.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Source {
    pub net: Net,
    pub times: Option<(Net, u32)>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Form {
    /// In order, and with no mask of 0.
    pub terms: Vec<(Source, u64)>,
    pub one: bool,
}

/// A form for each bit, from the lowest.
pub type Word = Vec<Form>;

impl Form {
    pub fn level(one: bool) -> Form {
        Form { terms: vec![], one }
    }

    pub fn constant(&self) -> Option<bool> {
        self.terms.is_empty().then_some(self.one)
    }

    pub fn plus(&self, other: &Form) -> Form {
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        let mut rest = other.terms.iter().copied().peekable();
        for &(source, mask) in &self.terms {
            terms.extend(std::iter::from_fn(|| rest.next_if(|(before, _)| *before < source)));
            let sum = mask ^ rest.next_if(|(same, _)| *same == source).map_or(0, |(_, mask)| mask);
            terms.extend((sum != 0).then_some((source, sum)));
        }
        terms.extend(rest);
        Form { terms, one: self.one != other.one }
    }
}

/// A net in terms of itself.
pub fn own(logic: &Logic, net: Net) -> Word {
    let bit = |bit: u32| match logic.constant(net) {
        Some(value) => Form::level(value >> bit & 1 == 1),
        None => Form { terms: vec![(Source { net, times: None }, 1 << bit)], one: false },
    };
    (0..logic.bits(net)).map(bit).collect()
}

/// The nets that a word's forms are in terms of.
pub fn nets_in(word: &[Form]) -> Vec<Net> {
    let mut nets = Vec::new();
    for (source, _) in word.iter().flat_map(|form| &form.terms) {
        for net in [Some(source.net), source.times.map(|(net, _)| net)].into_iter().flatten() {
            if let Err(place) = nets.binary_search(&net) {
                nets.insert(place, net);
            }
        }
    }
    nets
}

pub fn sum(a: &[Form], b: &[Form]) -> Word {
    a.iter().zip(b).map(|(a, b)| a.plus(b)).collect()
}

/// Nothing unless one of the two is a constant.
pub fn and(a: &Form, b: &Form) -> Option<Form> {
    match (a.constant(), b.constant()) {
        (Some(false), _) | (_, Some(true)) => Some(a.clone()),
        (Some(true), _) | (_, Some(false)) => Some(b.clone()),
        _ => None,
    }
}

/// What each bit of the address adds to a table's first entry, if that is all there is to it.
pub fn images_of_table(entries: &[u64], address_bits: u32) -> Option<Vec<u64>> {
    let entries = entries.get(..1usize.checked_shl(address_bits)?)?;
    let adds = |address: usize| entries[address] ^ entries[0];
    let is_affine = (1..entries.len()).all(|address| {
        let lowest = 1 << address.trailing_zeros();
        adds(address) == adds(lowest) ^ adds(address ^ lowest)
    });
    is_affine.then(|| (0..address_bits).map(|bit| adds(1 << bit)).collect())
}

/// A word's forms from those of its operands, if its cell is affine in them. A field's own cells are left as they are.
pub fn of_cell<'a>(logic: &Logic, net: Net, operand: impl Fn(usize) -> &'a [Form]) -> Option<Word> {
    let gate = &logic[net];
    let Type::Word(bits) = gate.ty else { return None };
    if !gate.combinational_operands().iter().all(|&operand| logic.is_binary(operand)) {
        return None;
    }
    let pairs = || operand(0).iter().zip(operand(1));
    let moved = |by: i64| {
        let from = |bit: i64| operand(0).get(usize::try_from(bit - by).ok()?).cloned();
        (0..bits.into()).map(|bit| from(bit).unwrap_or_default()).collect()
    };
    let places = || Some(logic.constant(gate.operands[1])?.min(64) as i64);
    Some(match &gate.cell {
        Cell::Wire | Cell::Cast => moved(0),
        &Cell::Slice { low } => moved(-i64::from(low)),
        Cell::ShiftLeft => moved(places()?),
        Cell::ShiftRight => moved(-places()?),
        Cell::Join => (0..gate.operands.len()).rev().flat_map(&operand).cloned().collect(),
        Cell::Xor => sum(operand(0), operand(1)),
        Cell::Add if bits == 1 => sum(operand(0), operand(1)),
        Cell::Not => operand(0).iter().map(|form| Form { one: !form.one, ..form.clone() }).collect(),
        Cell::Parity => vec![operand(0).iter().fold(Form::default(), |sum, form| sum.plus(form))],
        Cell::And => pairs().map(|(a, b)| and(a, b)).collect::<Option<_>>()?,
        Cell::Or => pairs().map(|(a, b)| Some(and(a, b)?.plus(a).plus(b))).collect::<Option<_>>()?,
        Cell::Mux => {
            let side = |(one, zero): (&Form, &Form)| Some(and(&operand(0)[0], &one.plus(zero))?.plus(zero));
            operand(1).iter().zip(operand(2)).map(side).collect::<Option<_>>()?
        }
        Cell::Rom(entries) => {
            let images = images_of_table(entries, operand(0).len() as u32)?;
            let bit = |bit: u32| {
                let added = operand(0).iter().zip(&images).filter(|(_, image)| *image >> bit & 1 == 1);
                added.fold(Form::level(entries[0] >> bit & 1 == 1), |sum, (form, _)| sum.plus(form))
            };
            (0..bits).map(bit).collect()
        }
        _ => return None,
    })
}
