//! Values as expressions in the symbols of one frame. Equal expressions are one term, so telling whether two frames
//! are computed alike is a comparison of numbers.
//!
//! Each term also knows how it changes when a codeword is added to its frame, where that is the same for every frame.

use crate::algebra::Symbol;
use crate::netlist::{Cell, Net, Netlist, Relation, Type};
use crate::sim::abstract_machine::Domain;
use crate::sim::symbolic::odd_field;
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
    /// The operands are of frame 0. A choice is a multiplexer of the net's type.
    Cell {
        net: Net,
        is_choice: bool,
        operands: Vec<Term>,
    },
}

#[derive(Default)]
pub struct Terms {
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
            Term::Lost => &Shift::Tangled,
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

    fn cell(&mut self, netlist: &Netlist, net: Net, is_choice: bool, operands: &[Term]) -> Term {
        let mut frames =
            operands.iter().filter_map(|term| if let Term::Of { frame, .. } = term { Some(*frame) } else { None });
        let frame = frames.next().unwrap_or(0);
        if operands.contains(&Term::Lost) || frames.any(|other| other != frame) {
            return Term::Lost;
        }
        let timeless = |&term: &Term| if let Term::Of { id, .. } = term { Term::Of { id, frame: 0 } } else { term };
        let recipe = Recipe::Cell { net, is_choice, operands: operands.iter().map(timeless).collect() };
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
            (Cell::Xor | Cell::Not | Cell::Join | Cell::Slice { .. } | Cell::Parity | Cell::Cast, _) if is_binary => {
                true
            }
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
            (Cell::Compare(relation @ (Relation::Equal | Relation::NotEqual)), [a @ Term::Of { .. }, b]) if a == b => {
                Term::Known(relation.holds(0, 0).into())
            }
            // Whichever entry of a memory a symbol has been through, it is the same term.
            (Cell::Or | Cell::Xor | Cell::Add, [Term::Known(0), kept] | [kept, Term::Known(0)]) => *kept,
            (Cell::And, [Term::Known(mask), kept] | [kept, Term::Known(mask)])
                if *mask == netlist[net].ty.largest() =>
            {
                *kept
            }
            _ => self.cell(netlist, net, false, operands),
        }
    }

    fn choose(&mut self, netlist: &Netlist, net: Net, [select, if_one, if_zero]: [&Term; 3]) -> Term {
        if if_one == if_zero { *if_one } else { self.cell(netlist, net, true, &[*select, *if_one, *if_zero]) }
    }

    fn size(term: &Term) -> usize {
        if matches!(term, Term::Of { .. }) { 60 } else { 0 }
    }
}
