//! An affine relation among the values of a state: the smallest affine space that holds all the states joined to it.

use super::system::{Scoreboard, State, System};
use crate::algebra::{Field, Symbol};
use crate::netlist::Type;
use crate::sim::symbolic::{Bits, FIRST_VARIABLE, Form, Value, odd_field};
use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::LazyLock;

static BINARY: LazyLock<Field> = LazyLock::new(Field::binary);

/// An affine function of variables over a prime field. Variable 0 is the constant 1.
trait Affine: Clone + Default {
    fn variable(index: usize) -> Self;
    /// Its variables with their coefficients, in increasing order.
    fn terms(&self) -> impl Iterator<Item = (usize, Symbol)>;
    fn last_term(&self) -> Option<(usize, Symbol)>;
    fn add_scaled(&mut self, other: &Self, factor: Symbol, field: &Field);
    /// In machine words.
    fn size(&self) -> usize;
}

impl Affine for Form {
    fn variable(index: usize) -> Form {
        Form::variable(index)
    }

    fn terms(&self) -> impl Iterator<Item = (usize, Symbol)> {
        Form::terms(self).map(|index| (index, 1))
    }

    fn last_term(&self) -> Option<(usize, Symbol)> {
        (self.words() > 0).then(|| (self.pivot().unwrap_or(0), 1))
    }

    fn add_scaled(&mut self, other: &Form, _: Symbol, _: &Field) {
        self.add(other);
    }

    fn size(&self) -> usize {
        self.words()
    }
}

/// A coefficient for each variable. The last is never zero.
#[derive(Clone, Default)]
struct Coefficients(Vec<Symbol>);

impl Coefficients {
    fn trimmed(mut terms: Vec<Symbol>) -> Coefficients {
        terms.truncate(terms.iter().rposition(|&term| term != 0).map_or(0, |last| last + 1));
        Coefficients(terms)
    }
}

impl Affine for Coefficients {
    fn variable(index: usize) -> Coefficients {
        Coefficients((0..=index).map(|place| (place == index).into()).collect())
    }

    fn terms(&self) -> impl Iterator<Item = (usize, Symbol)> {
        self.0.iter().copied().enumerate().filter(|&(_, coefficient)| coefficient != 0)
    }

    fn last_term(&self) -> Option<(usize, Symbol)> {
        Some((self.0.len().checked_sub(1)?, *self.0.last()?))
    }

    fn add_scaled(&mut self, other: &Coefficients, factor: Symbol, field: &Field) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        field.add_scaled(&mut self.0, &other.0, factor);
        *self = Coefficients::trimmed(std::mem::take(&mut self.0));
    }

    fn size(&self) -> usize {
        2 * self.0.len()
    }
}

/// Some coordinates are free, and each of the others is an affine function of those.
#[derive(Clone, Default)]
struct Space<A> {
    /// Variable i is the coordinate `free[i - 1]`.
    forms: Vec<A>,
    free: Vec<usize>,
}

impl<A: Affine> Space<A> {
    /// The one point at which every variable is 0.
    fn origin_of(point: &[Cow<A>], field: &Field) -> Space<A> {
        let constant = |coordinate: &Cow<A>| {
            let mut form = A::default();
            if let Some((0, value)) = coordinate.terms().next() {
                form.add_scaled(&A::variable(0), value, field);
            }
            form
        };
        Space { forms: point.iter().map(constant).collect(), free: vec![] }
    }

    /// By how much one coordinate of `point` misses the space.
    fn residual(&self, point: &[Cow<A>], coordinate: usize, field: &Field, work: &mut usize) -> A {
        let mut rest = point[coordinate].clone().into_owned();
        *work += 24 + rest.size();
        for (variable, coefficient) in self.forms[coordinate].terms() {
            let term = if variable == 0 { &Cow::Owned(A::variable(0)) } else { &point[self.free[variable - 1]] };
            rest.add_scaled(term, field.neg(coefficient), field);
            *work += 6 + term.size() / 2;
        }
        rest
    }

    fn contains(&self, point: &[Cow<A>], field: &Field, work: &mut usize) -> bool {
        (0..point.len()).all(|coordinate| self.residual(point, coordinate, field, work).last_term().is_none())
    }

    /// Returns whether it grew. Each independent residual frees its coordinate, and the rest follow from those.
    fn join(&mut self, point: &[Cow<A>], field: &Field, work: &mut usize) -> bool {
        // By its last variable: a combination of residuals, and the same in terms of the grown space.
        let mut rows: HashMap<usize, (A, A)> = HashMap::new();
        for coordinate in 0..point.len() {
            let mut rest = self.residual(point, coordinate, field, work);
            if rest.last_term().is_none() {
                continue;
            }
            let mut form = self.forms[coordinate].clone();
            while let Some((variable, coefficient)) = rest.last_term()
                && let Some((row, meaning)) = rows.get(&variable)
            {
                let factor = field.div(coefficient, row.last_term().map_or(1, |(_, leading)| leading));
                rest.add_scaled(row, field.neg(factor), field);
                form.add_scaled(meaning, factor, field);
                *work += 40 + (row.size() + meaning.size()) / 2;
            }
            if let Some((variable, _)) = rest.last_term() {
                self.free.push(coordinate);
                let mut meaning = A::variable(self.free.len());
                meaning.add_scaled(&form, field.neg(1), field);
                rows.insert(variable, (rest, meaning));
                form = A::variable(self.free.len());
            }
            self.forms[coordinate] = form;
        }
        !rows.is_empty()
    }
}

/// Bits and the digits of an odd field never mix, so each has a space of its own.
#[derive(Clone)]
pub struct Relation {
    scoreboard: Scoreboard,
    bits: Space<Form>,
    digits: Space<Coefficients>,
}

struct Coordinates<'a> {
    bits: Vec<Cow<'a, Form>>,
    digits: Vec<Cow<'a, Coefficients>>,
}

/// A value of another characteristic than the symbols' is always known, and goes with the bits.
fn digit_field<'a>(ty: &'a Type, system: &System) -> Option<&'a Field> {
    odd_field(ty).filter(|field| field.characteristic() == system.characteristic())
}

fn coordinates<'a>(state: &'a State, system: &System) -> Coordinates<'a> {
    let mut all = Coordinates { bits: vec![], digits: vec![] };
    for (value, ty) in state.values.iter().zip(system.types(state.scoreboard)) {
        match (digit_field(ty, system), value) {
            (Some(field), _) => {
                let terms = value.terms().expect("a state's values are affine");
                let digit = |unit| Coefficients::trimmed(terms.iter().map(|&term| field.digit(term, unit)).collect());
                all.digits.extend(field.units().map(digit).map(Cow::Owned));
            }
            (None, Value::Bits(word)) => all.bits.extend(word.forms.iter().map(Cow::Borrowed)),
            (None, _) => {
                let known = value.known().expect("a state's values are affine");
                all.bits.extend((0..ty.bits()).map(|bit| Cow::Owned(Form::constant(known >> bit & 1 == 1))));
            }
        }
    }
    all
}

impl Relation {
    pub fn of(state: &State, system: &mut System) -> Relation {
        let point = coordinates(state, system);
        let mut relation = Relation {
            scoreboard: state.scoreboard,
            bits: Space::origin_of(&point.bits, &BINARY),
            digits: Space::origin_of(&point.digits, system.prime_field()),
        };
        relation.join(state, system);
        relation
    }

    /// The state must have the same scoreboard. Returns whether the relation grew.
    pub fn join(&mut self, state: &State, system: &mut System) -> bool {
        let point = coordinates(state, system);
        let mut work = 0;
        let grew = self.bits.join(&point.bits, &BINARY, &mut work)
            | self.digits.join(&point.digits, system.prime_field(), &mut work);
        system.charge(work);
        grew
    }

    pub fn contains(&self, state: &State, system: &mut System) -> bool {
        let point = coordinates(state, system);
        let mut work = 0;
        let holds = self.scoreboard == state.scoreboard
            && self.bits.contains(&point.bits, &BINARY, &mut work)
            && self.digits.contains(&point.digits, system.prime_field(), &mut work);
        system.charge(work);
        holds
    }

    /// All the states that meet it.
    pub fn states(&self, system: &System) -> State {
        let mut bits = self.bits.forms.iter();
        let mut digits = self.digits.forms.iter();
        let value = |ty: &Type| match digit_field(ty, system) {
            None => Value::of(Bits::of_forms(bits.by_ref().take(ty.bits() as usize).cloned().collect())),
            Some(field) => {
                let mut terms = vec![0; FIRST_VARIABLE + self.digits.free.len()];
                for (unit, digit) in field.units().zip(digits.by_ref()) {
                    field.add_scaled(&mut terms, &digit.0, unit);
                }
                Value::linear(terms)
            }
        };
        let values = system.types(self.scoreboard).map(value).collect();
        State {
            scoreboard: self.scoreboard,
            values,
            variables: FIRST_VARIABLE + self.bits.free.len().max(self.digits.free.len()),
        }
    }

    pub fn bytes(&self) -> usize {
        let sizes = self.bits.forms.iter().map(Affine::size).chain(self.digits.forms.iter().map(Affine::size));
        sizes.map(|words| 24 + if words > 0 { 32 + 8 * words } else { 0 }).sum::<usize>()
            + 8 * self.bits.free.len()
            + 128
    }
}
