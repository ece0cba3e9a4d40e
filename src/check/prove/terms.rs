//! Values as expressions in the symbols of one frame. Equal expressions are one term, so telling whether two frames
//! are computed alike is a comparison of numbers.
//!
//! Each term also knows how it changes when a codeword is added to its frame, where that is the same for every frame.

use crate::algebra::Symbol;
use crate::netlist::{Cell, Net, Netlist, Relation, Type};
use crate::sim::abstract_machine::Domain;
use crate::sim::symbolic::odd_field;
use indexmap::IndexSet;
use std::collections::HashMap;
use std::rc::Rc;

/// A cell with one operand of up to so many bits is tried on all of its values.
const WIDEST_TRIED: u32 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Known(u64),
    /// `frame` counts from the oldest that is still owed.
    Of {
        id: u32,
        frame: u32,
    },
    /// Bits of other terms side by side, as in a shift register that holds the ends of two frames.
    Bits(u32),
    /// It depends on noise, on a frame that has left, or on several.
    Lost,
}

/// What adding each of some codewords to the frame adds to a term.
#[derive(Clone, PartialEq, Eq)]
pub enum Shift {
    None,
    By(Rc<[u64]>),
    /// It depends on the frame.
    Tangled,
}

impl Shift {
    pub fn of(amounts: Vec<u64>) -> Shift {
        if amounts.iter().all(|&amount| amount == 0) { Shift::None } else { Shift::By(amounts.into()) }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Recipe {
    Symbol(usize),
    Erased(usize),
    Bits(Vec<Bit>),
    /// The operands are of frame 0. A choice is a multiplexer of the net's type.
    Cell {
        net: Net,
        is_choice: bool,
        operands: Vec<Term>,
    },
}

/// A term that is not `Bits`, and a place in it. The place is 0 unless the term is `Of`.
type Bit = (Term, u8);

#[derive(Default)]
pub struct Terms {
    /// Each word's lowest bit is first.
    words: IndexSet<Vec<Bit>>,
    ids: HashMap<Recipe, u32>,
    shifts: Vec<Shift>,
    /// Codewords whose sums make all the others.
    codewords: Vec<Vec<Symbol>>,
    pub bytes: usize,
}

impl Terms {
    pub fn with(codewords: Vec<Vec<Symbol>>) -> Terms {
        Terms { codewords, ..Terms::default() }
    }

    /// How the codewords change the symbol at a place.
    pub fn shift_at(&self, place: usize) -> Shift {
        Shift::of(self.codewords.iter().map(|word| word[place].into()).collect())
    }

    pub fn shift_of(&self, term: Term) -> &Shift {
        match term {
            Term::Known(_) => &Shift::None,
            Term::Of { id, .. } => &self.shifts[id as usize],
            Term::Bits(_) | Term::Lost => &Shift::Tangled,
        }
    }

    pub fn symbol(&mut self, place: usize, frame: u32) -> Term {
        self.intern(Recipe::Symbol(place), frame, |terms| terms.shift_at(place))
    }

    pub fn erased(&mut self, place: usize, frame: u32) -> Term {
        self.intern(Recipe::Erased(place), frame, |_| Shift::None)
    }

    fn intern(&mut self, recipe: Recipe, frame: u32, shift: impl FnOnce(&Terms) -> Shift) -> Term {
        if let Some(&id) = self.ids.get(&recipe) {
            return Term::Of { id, frame };
        }
        let shift = shift(self);
        self.bytes += 200 + if let Shift::By(amounts) = &shift { 8 * amounts.len() } else { 0 };
        self.shifts.push(shift);
        let id = self.shifts.len() as u32 - 1;
        self.ids.insert(recipe, id);
        Term::Of { id, frame }
    }

    fn bit(&self, term: Term, place: u32) -> Bit {
        match term {
            Term::Known(value) => (Term::Known(value >> place & 1), 0),
            Term::Of { .. } => (term, place as u8),
            Term::Bits(id) => self.words[id as usize][place as usize],
            Term::Lost => (term, 0),
        }
    }

    fn word(&mut self, bits: Vec<Bit>) -> Term {
        if let Some(value) = bits.iter().rev().try_fold(0, |high, (term, _)| Some(high << 1 | Terms::known(term)?)) {
            return Term::Known(value);
        } else if bits.iter().all(|(term, _)| *term == Term::Lost) {
            return Term::Lost;
        }
        let size = 100 + size_of_val(&bits[..]);
        let (id, is_new) = self.words.insert_full(bits);
        self.bytes += if is_new { size } else { 0 };
        Term::Bits(id as u32)
    }

    /// The result of a cell that only moves bits about.
    fn rewired(&mut self, netlist: &Netlist, net: Net, operands: &[Term]) -> Option<Term> {
        let node = &netlist[net];
        let low = match node.cell {
            Cell::Slice { low } => low,
            Cell::Join | Cell::Cast => 0,
            _ => return None,
        };
        let types = || node.operands.iter().map(|&operand| &netlist[operand].ty);
        if types().chain([&node.ty]).any(|ty| odd_field(ty).is_some()) {
            return None;
        }
        let places =
            operands.iter().zip(types()).rev().flat_map(|(&term, ty)| (0..ty.bits()).map(move |place| (term, place)));
        let padded = places.chain(std::iter::repeat((Term::Known(0), 0)));
        let bits = padded
            .skip(low as usize)
            .take(node.ty.bits() as usize)
            .map(|(term, place)| self.bit(term, place))
            .collect();
        Some(self.word(bits))
    }

    /// The same value as a term that is not `Bits`.
    pub fn whole(&mut self, term: Term) -> Term {
        let Term::Bits(id) = term else { return term };
        let bits = &self.words[id as usize];
        let Some(frame) = common_frame(bits.iter().map(|(term, _)| term)) else { return Term::Lost };
        let recipe = Recipe::Bits(bits.iter().map(|&(term, place)| (timeless(term), place)).collect());
        self.intern(recipe, frame, |terms| {
            let mut amounts = vec![0; terms.codewords.len()];
            for (place, &(term, from)) in terms.words[id as usize].iter().enumerate() {
                match terms.shift_of(term) {
                    Shift::None => {}
                    Shift::By(by) => {
                        amounts.iter_mut().zip(by.iter()).for_each(|(sum, by)| *sum |= (by >> from & 1) << place)
                    }
                    Shift::Tangled => return Shift::Tangled,
                }
            }
            Shift::of(amounts)
        })
    }

    /// What a term is once the oldest `frames` have left.
    pub fn without(&mut self, term: Term, frames: u32) -> Term {
        match term {
            Term::Of { id, frame } => frame.checked_sub(frames).map_or(Term::Lost, |frame| Term::Of { id, frame }),
            Term::Bits(id) if frames > 0 => {
                let mut bits = self.words[id as usize].clone();
                for bit in &mut bits {
                    let moved = self.without(bit.0, frames);
                    *bit = self.bit(moved, bit.1.into());
                }
                self.word(bits)
            }
            _ => term,
        }
    }

    fn cell(&mut self, netlist: &Netlist, net: Net, is_choice: bool, operands: &[Term]) -> Term {
        let operands: &[Term] = &operands.iter().map(|&term| self.whole(term)).collect::<Vec<_>>();
        let Some(frame) = common_frame(operands.iter()) else { return Term::Lost };
        let recipe = Recipe::Cell { net, is_choice, operands: operands.iter().copied().map(timeless).collect() };
        self.intern(recipe, frame, |terms| {
            terms.shift_through(netlist, net, is_choice, operands).unwrap_or(Shift::Tangled)
        })
    }

    fn shift_through(&self, netlist: &Netlist, net: Net, is_choice: bool, operands: &[Term]) -> Option<Shift> {
        let node = &netlist[net];
        let shifts: Vec<&Shift> = operands.iter().map(|&term| self.shift_of(term)).collect();
        if shifts.iter().all(|shift| **shift == Shift::None) {
            return Some(Shift::None);
        } else if shifts.contains(&&Shift::Tangled) {
            return None;
        } else if is_choice && *shifts[0] == Shift::None {
            return (shifts[1] == shifts[2]).then(|| shifts[1].clone());
        }
        let operand_type = |pin: usize| match (is_choice, pin) {
            (true, 0) => &Type::BIT,
            (true, _) => &node.ty,
            (false, _) => &netlist[node.operands[pin]].ty,
        };
        let cell = if is_choice { &Cell::Mux } else { &node.cell };
        let base: Vec<u64> = operands.iter().map(|term| Terms::known(term).unwrap_or(0)).collect();
        let change = |point: &[u64]| {
            difference(
                &node.ty,
                cell.evaluate(&node.ty, point, operand_type),
                cell.evaluate(&node.ty, &base, operand_type),
            )
        };
        let unknown: Vec<usize> = (0..operands.len()).filter(|&pin| Terms::known(&operands[pin]).is_none()).collect();
        let is_field = node.ty.field().is_some() || node.ty == Type::BIT;
        let is_binary =
            odd_field(&node.ty).is_none() && (0..operands.len()).all(|pin| odd_field(operand_type(pin)).is_none());
        let keeps_sums = match (cell, &unknown[..]) {
            (Cell::Add | Cell::Sub | Cell::Neg | Cell::Scale(_), _) | (Cell::Mul, [_]) if is_field => true,
            (Cell::Xor | Cell::Not | Cell::Parity, _) if is_binary => true,
            (Cell::And | Cell::Or, [_]) => true,
            (_, &[pin]) if operand_type(pin).bits() <= WIDEST_TRIED => {
                let ty = operand_type(pin);
                let at = |x: u64| change(&[&base[..pin], &[x], &base[pin + 1..]].concat());
                let units: Vec<u64> = odd_field(ty).map_or((0..ty.bits()).map(|bit| 1 << bit).collect(), |field| {
                    field.units().map(u64::from).collect()
                });
                units
                    .iter()
                    .all(|&unit| (0..=ty.largest()).all(|x| at(sum(ty, x, unit)) == sum(&node.ty, at(x), at(unit))))
            }
            _ => false,
        };
        let amount = |index: usize| {
            let moved =
                |(shift, &base): (&&Shift, &u64)| if let Shift::By(amounts) = shift { amounts[index] } else { base };
            change(&shifts.iter().zip(&base).map(moved).collect::<Vec<_>>())
        };
        keeps_sums.then(|| Shift::of((0..self.codewords.len()).map(amount).collect()))
    }
}

/// The one frame that some terms are about, if none is lost.
fn common_frame<'a>(terms: impl Iterator<Item = &'a Term>) -> Option<u32> {
    let mut common = None;
    for term in terms {
        match *term {
            Term::Known(_) => {}
            Term::Of { frame, .. } if *common.get_or_insert(frame) == frame => {}
            _ => return None,
        }
    }
    Some(common.unwrap_or(0))
}

fn timeless(term: Term) -> Term {
    if let Term::Of { id, .. } = term { Term::Of { id, frame: 0 } } else { term }
}

/// Shifts add as the field does if it is odd, and else by exclusive or.
fn sum(ty: &Type, a: u64, b: u64) -> u64 {
    if odd_field(ty).is_some() { ty.add(a, b) } else { a ^ b }
}

fn difference(ty: &Type, a: u64, b: u64) -> u64 {
    if odd_field(ty).is_some() { ty.sub(a, b) } else { a ^ b }
}

impl Domain for Terms {
    type Value = Term;

    fn constant(value: u64) -> Term {
        Term::Known(value)
    }

    fn known(term: &Term) -> Option<u64> {
        if let Term::Known(value) = term { Some(*value) } else { None }
    }

    fn unknown(_: Net) -> Term {
        Term::Lost
    }

    fn evaluate(&mut self, netlist: &Netlist, net: Net, operands: &[Term]) -> Term {
        match (&netlist[net].cell, operands) {
            (Cell::Compare(relation @ (Relation::Equal | Relation::NotEqual)), &[a, b])
                if a == b && self.whole(a) != Term::Lost =>
            {
                Term::Known(relation.holds(0, 0).into())
            }
            // Whichever entry of a memory a symbol has been through, it is the same term.
            (Cell::Or | Cell::Xor | Cell::Add, [Term::Known(0), kept] | [kept, Term::Known(0)]) => *kept,
            (Cell::And, [Term::Known(mask), kept] | [kept, Term::Known(mask)])
                if *mask == netlist[net].ty.largest() =>
            {
                *kept
            }
            _ => self.rewired(netlist, net, operands).unwrap_or_else(|| self.cell(netlist, net, false, operands)),
        }
    }

    fn choose(&mut self, netlist: &Netlist, net: Net, [select, if_one, if_zero]: [&Term; 3]) -> Term {
        if if_one == if_zero { *if_one } else { self.cell(netlist, net, true, &[*select, *if_one, *if_zero]) }
    }

    fn size(term: &Term) -> usize {
        if matches!(term, Term::Of { .. } | Term::Bits(_)) { 60 } else { 0 }
    }
}
