//! Words whose bits depend on variables over GF(2).
//!
//! A word is affine forms plus, at most, a table over a few forms. Logic that is not affine is tabulated while its
//! inputs span few dimensions, and turns back into forms as soon as the table is affine. So a multiplier written
//! with a case statement or with logarithms is seen for what it is.

use super::form::{Form, Span};
use fastrand::Rng;

/// The most dimensions that a table may have.
const LARGEST_CONE: usize = 12;

/// The most outcomes of one table that are told apart.
const MOST_CASES: usize = 16;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bits {
    /// Lowest bit first.
    pub forms: Vec<Form>,
    /// Added to the forms. It is never affine.
    table: Option<Table>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Table {
    basis: Vec<Form>,
    values: Vec<u64>,
}

/// The values of an affine map at every point, from the images of the unit vectors.
fn spread(constant: u64, columns: &[u64]) -> Vec<u64> {
    let mut values = vec![constant];
    for column in columns {
        values.extend_from_within(..);
        let half = values.len() / 2;
        values[half..].iter_mut().for_each(|value| *value ^= column);
    }
    values
}

/// How a table changes from its first entry along each unit vector.
fn slopes(values: &[u64]) -> Vec<u64> {
    (0..values.len().ilog2()).map(|place| values[1 << place] ^ values[0]).collect()
}

impl Bits {
    pub fn of_forms(forms: Vec<Form>) -> Bits {
        Bits { forms, table: None }
    }

    pub fn constant(value: u64, width: u32) -> Bits {
        Bits::of_forms((0..width).map(|bit| Form::constant(value >> bit & 1 == 1)).collect())
    }

    pub fn known(&self) -> Option<u64> {
        let is_constant = self.table.is_none() && self.forms.iter().all(|form| form.pivot().is_none());
        is_constant.then(|| self.constant_part())
    }

    fn constant_part(&self) -> u64 {
        self.forms.iter().rev().fold(0, |high, form| high << 1 | u64::from(form.has(0)))
    }

    pub fn is_affine(&self) -> bool {
        self.table.is_none()
    }

    /// A measure of the work that it takes to handle.
    pub fn size(&self) -> usize {
        self.forms.iter().map(|form| form.words() + 24).sum::<usize>()
            + self.table.as_ref().map_or(0, |table| 4 * table.values.len())
    }

    /// The forms of the bits that are affine, and None for the rest.
    pub fn affine_bits(&self) -> Vec<Option<Form>> {
        let mut affine = Bits::of_forms(self.forms.clone());
        let mut irregular = 0;
        if let Some(Table { basis, values }) = &self.table {
            let nearest = spread(values[0], &slopes(values));
            irregular = values.iter().zip(&nearest).fold(0, |mask, (value, near)| mask | (value ^ near));
            affine.add_table(basis.clone(), nearest);
        }
        (0..).zip(affine.forms).map(|(bit, form)| (irregular >> bit & 1 == 0).then_some(form)).collect()
    }

    /// Its image under a linear map, given by the image of each bit.
    pub fn mapped(&self, columns: &[u64], width: u32) -> Bits {
        let mut forms = vec![Form::default(); width as usize];
        for (form, &column) in self.forms.iter().zip(columns).filter(|(form, _)| form.words() > 0) {
            let mut targets = column;
            while targets != 0 {
                forms[targets.trailing_zeros() as usize].add(form);
                targets &= targets - 1;
            }
        }
        let mut image = Bits::of_forms(forms);
        if let Some(table) = &self.table {
            let apply = |&value: &u64| {
                columns.iter().enumerate().fold(0, |sum, (bit, column)| sum ^ (column * (value >> bit & 1)))
            };
            image.add_table(table.basis.clone(), table.values.iter().map(apply).collect());
        }
        image
    }

    /// Adds a function of `basis` to a word that has no table: its affine part as forms, and the rest as the table.
    fn add_table(&mut self, basis: Vec<Form>, mut values: Vec<u64>) {
        let constant = values[0];
        let columns = slopes(&values);
        let affine = spread(constant, &columns);
        if values != affine {
            self.table = Some(Table { basis, values: std::mem::take(&mut values) });
            return;
        }
        for (bit, form) in self.forms.iter_mut().enumerate() {
            form.add(&Form::constant(constant >> bit & 1 == 1));
            basis
                .iter()
                .zip(&columns)
                .filter(|(_, column)| *column >> bit & 1 == 1)
                .for_each(|(term, _)| form.add(term));
        }
    }

    /// The exclusive or, unless both have tables that are too large together.
    pub fn plus(mut self, other: &Bits) -> Option<Bits> {
        self.forms.iter_mut().zip(&other.forms).for_each(|(form, other)| form.add(other));
        match (self.table.take(), other.table.clone()) {
            (Some(a), Some(b)) => {
                let [a, b] = [a, b].map(|table| Bits { table: Some(table), ..Bits::default() });
                let (basis, values) = tabulate(&[&a, &b], |pair| pair[0] ^ pair[1])?;
                self.add_table(basis, values);
            }
            (a, b) => self.table = a.or(b),
        }
        Some(self)
    }

    /// Any function of some words, by trying every value that they can take together.
    pub fn function_of(operands: &[&Bits], width: u32, function: impl Fn(&[u64]) -> u64) -> Option<Bits> {
        let (basis, values) = tabulate(operands, function)?;
        let mut result = Bits::constant(0, width);
        result.add_table(basis, values);
        Some(result)
    }

    /// The AND of two words of forms, if each pair of bits is equal, is opposite or has a constant in it. So copies of a
    /// register pass through a majority voter, however wide they are.
    pub fn and_of_related(&self, other: &Bits) -> Option<Bits> {
        let and = |(a, b): (&Form, &Form)| match (a.pivot(), b.pivot()) {
            (None, _) => Some(if a.is_zero() { a } else { b }.clone()),
            (_, None) => Some(if b.is_zero() { b } else { a }.clone()),
            _ if a == b => Some(a.clone()),
            _ => (a.clone().plus(true) == *b).then(Form::default),
        };
        let forms = self.forms.iter().zip(&other.forms).map(and);
        (self.is_affine() && other.is_affine()).then(|| forms.collect::<Option<_>>().map(Bits::of_forms))?
    }

    pub fn inverted(&self) -> Bits {
        Bits { forms: self.forms.iter().map(|form| form.clone().plus(true)).collect(), table: self.table.clone() }
    }

    pub fn bit(&self, place: usize) -> Bits {
        self.mapped(&(0..self.forms.len()).map(|bit| u64::from(bit == place)).collect::<Vec<_>>(), 1)
    }

    /// For one bit: forms that all vanish just when it is at `level`, if there are such.
    pub fn equations_for(&self, level: bool) -> Option<Vec<Form>> {
        let (basis, values) = tabulate(&[self], |values| values[0])?;
        let points: Vec<u64> =
            (0..).zip(values).filter(|&(_, value)| value == u64::from(level)).map(|(at, _)| at).collect();
        let Some(&origin) = points.first() else { return Some(vec![Form::constant(true)]) };
        // In increasing order, an affine space is spread from its basis in reduced echelon form.
        let directions = slopes(&points);
        if spread(origin, &directions) != points {
            return None;
        }
        let offsets = at_point(&basis, origin as usize);
        let equation = |place: usize| {
            let mut form = offsets[place].clone();
            for direction in directions.iter().filter(|&direction| direction >> place & 1 == 1) {
                form.add(&offsets[direction.ilog2() as usize]);
            }
            form
        };
        Some((0..basis.len()).map(equation).filter(|form| !form.is_zero()).collect())
    }

    pub fn has_variable(&self, index: usize) -> bool {
        self.forms.iter().chain(self.table.iter().flat_map(|table| &table.basis)).any(|form| form.has(index))
    }

    /// Some sets of forms to vanish, under each of which it is simpler, and which between them give its main outcomes.
    pub fn cases(&self, rng: &mut Rng) -> Vec<Vec<Form>> {
        let Some(Table { basis, values }) = &self.table else {
            let first = self.forms.iter().find(|form| form.pivot().is_some());
            return first
                .into_iter()
                .flat_map(|form| [true, false].map(|level| vec![form.clone().plus(level)]))
                .collect();
        };
        let mut outcomes = std::collections::BTreeMap::<u64, Vec<usize>>::new();
        for (point, &value) in values.iter().enumerate() {
            outcomes.entry(value).or_default().push(point);
        }
        let mut rarest_first: Vec<Vec<usize>> = outcomes.into_values().collect();
        rarest_first.sort_by_key(Vec::len);
        let case = |points: &Vec<usize>| {
            // As few equations as keep the outcome, so that later conditions can still be met.
            let mut same = vec![points[rng.usize(..points.len())]];
            let mut equations = Vec::new();
            for (place, form) in basis.iter().enumerate() {
                let across: Vec<usize> = same.iter().map(|point| point ^ 1 << place).collect();
                if across.iter().all(|&point| values[point] == values[same[0]]) {
                    same.extend(across);
                } else {
                    equations.push(form.clone().plus(same[0] >> place & 1 == 1));
                }
            }
            equations
        };
        rarest_first.iter().take(MOST_CASES).map(case).collect()
    }

    /// Its value when the variables of `assignment` are 1.
    #[cfg(test)]
    pub fn at(&self, assignment: &Form) -> u64 {
        let word = |forms: &[Form]| forms.iter().rev().fold(0, |high, form| high << 1 | u64::from(form.at(assignment)));
        let looked_up = self.table.as_ref().map_or(0, |table| table.values[word(&table.basis) as usize]);
        word(&self.forms) ^ looked_up
    }
}

fn at_point(basis: &[Form], point: usize) -> Vec<Form> {
    basis.iter().enumerate().map(|(place, form)| form.clone().plus(point >> place & 1 == 1)).collect()
}

/// A basis of everything the operands depend on, and the function's value at each point of it.
fn tabulate(operands: &[&Bits], function: impl Fn(&[u64]) -> u64) -> Option<(Vec<Form>, Vec<u64>)> {
    let mut span = Span::default();
    let mut locate =
        |forms: &[Form]| forms.iter().map(|form| span.coordinates(form, LARGEST_CONE)).collect::<Option<Vec<_>>>();
    let mut located = Vec::new();
    for operand in operands {
        located.push((locate(operand.table.as_ref().map_or(&[], |table| &table.basis))?, locate(&operand.forms)?));
    }
    let at_every_point = |coordinates: &[(usize, bool)]| {
        let word = |bit: &dyn Fn(&(usize, bool)) -> bool| {
            coordinates.iter().rev().fold(0, |high, entry| high << 1 | u64::from(bit(entry)))
        };
        spread(
            word(&|entry| entry.1),
            &(0..span.basis.len()).map(|place| word(&|entry| entry.0 >> place & 1 == 1)).collect::<Vec<_>>(),
        )
    };
    let values_of = |(operand, (basis, forms)): (&&Bits, &(Vec<_>, Vec<_>))| {
        let mut values = at_every_point(forms);
        if let Some(table) = &operand.table {
            values
                .iter_mut()
                .zip(at_every_point(basis))
                .for_each(|(value, index)| *value ^= table.values[index as usize]);
        }
        values
    };
    let columns: Vec<Vec<u64>> = operands.iter().zip(&located).map(values_of).collect();
    let mut arguments = vec![0; operands.len()];
    let at = |point: usize| {
        arguments.iter_mut().zip(&columns).for_each(|(argument, column)| *argument = column[point]);
        function(&arguments)
    };
    let values = (0..1 << span.basis.len()).map(at).collect();
    Some((span.basis, values))
}
