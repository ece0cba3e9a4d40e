//! A net's value as a function of variables, and what each cell does to such values.

use super::bits::Bits;
use super::form::{Equations, Form};
use super::zero_tests::ZeroTests;
use crate::algebra::{Field, Symbol};
use crate::netlist::{Cell, Net, Netlist, Relation, Type};
use fastrand::Rng;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Known(u64),
    /// A word, or an element of a field of characteristic 2, over variables that are bits.
    Bits(Rc<Bits>),
    /// In a field of odd characteristic: a constant, then the coefficients of variables over the prime field.
    Linear(Rc<Vec<Symbol>>),
    /// A value, and a bit that says where it is undefined instead. A table of logarithms has no entry for zero.
    Partial(Rc<(Value, Value)>),
    /// Past what can be followed, because of this cell.
    Opaque(Net),
}

pub fn odd_field(ty: &Type) -> Option<&Field> {
    ty.field().filter(|field| field.characteristic() > 2)
}

impl Value {
    /// Any value of the type, made of the variables from `first` on.
    pub fn free(ty: &Type, first: usize) -> Value {
        match odd_field(ty) {
            Some(field) => Value::linear(std::iter::repeat_n(0, first).chain(field.units()).collect()),
            None => Value::of(Bits::of_forms((0..ty.bits() as usize).map(|bit| Form::variable(first + bit)).collect())),
        }
    }

    pub fn undefined() -> Value {
        Value::Partial(Rc::new((Value::Known(0), Value::Known(1))))
    }

    /// How many variables `free` uses.
    pub fn variables_in(ty: &Type) -> usize {
        odd_field(ty).map_or(ty.bits(), Field::degree) as usize
    }

    pub fn of(bits: Bits) -> Value {
        bits.known().map_or_else(|| Value::Bits(Rc::new(bits)), Value::Known)
    }

    pub fn bit(form: Form) -> Value {
        Value::of(Bits::of_forms(vec![form]))
    }

    pub fn linear(mut terms: Vec<Symbol>) -> Value {
        terms.truncate(terms.iter().rposition(|&term| term != 0).unwrap_or(0) + 1);
        if terms.len() == 1 { Value::Known(terms[0].into()) } else { Value::Linear(Rc::new(terms)) }
    }

    pub fn known(&self) -> Option<u64> {
        if let Value::Known(value) = self { Some(*value) } else { None }
    }

    pub fn bits(&self, width: u32) -> Option<Rc<Bits>> {
        match self {
            Value::Known(value) => Some(Rc::new(Bits::constant(*value, width))),
            Value::Bits(bits) => Some(bits.clone()),
            _ => None,
        }
    }

    pub fn terms(&self) -> Option<Rc<Vec<Symbol>>> {
        match self {
            Value::Known(value) => Some(Rc::new(vec![*value as Symbol])),
            Value::Linear(terms) => Some(terms.clone()),
            _ => None,
        }
    }

    pub fn size(&self) -> usize {
        match self {
            Value::Bits(bits) => bits.size(),
            Value::Linear(terms) => 24 + 2 * terms.len(),
            _ => 0,
        }
    }

    pub fn is_affine(&self) -> bool {
        match self {
            Value::Known(_) | Value::Linear(_) => true,
            Value::Bits(bits) => bits.is_affine(),
            Value::Partial(_) | Value::Opaque(_) => false,
        }
    }

    /// One more than the last variable in an affine value.
    pub fn variables(&self) -> usize {
        match self {
            Value::Bits(bits) => bits.forms.iter().filter_map(Form::pivot).max().map_or(1, |last| last + 1),
            Value::Linear(terms) => terms.len(),
            _ => 1,
        }
    }

    /// An affine value that can be all that this can: what is neither affine nor one of `tests` becomes new variables.
    /// The bits outside `kept` become 0.
    pub fn widened(&self, ty: &Type, kept: u64, tests: &mut ZeroTests) -> Value {
        let forms = match self {
            Value::Known(value) if odd_field(ty).is_none() => return Value::Known(value & kept),
            _ if self.is_affine() && (odd_field(ty).is_some() || kept == ty.largest()) => return self.clone(),
            _ if odd_field(ty).is_some() => {
                tests.next_variable += Value::variables_in(ty);
                return Value::free(ty, tests.next_variable - Value::variables_in(ty));
            }
            Value::Bits(bits) if tests.all().is_empty() => bits.affine_bits(),
            Value::Bits(bits) => {
                let recognised =
                    |(place, form): (usize, Option<Form>)| form.or_else(|| tests.recognise(&bits.bit(place)));
                bits.affine_bits().into_iter().enumerate().map(recognised).collect()
            }
            _ => vec![None; ty.bits() as usize],
        };
        let form = |(bit, form): (usize, Option<Form>)| match form {
            _ if kept >> bit & 1 == 0 => Form::default(),
            Some(form) => form,
            None => {
                tests.next_variable += 1;
                Form::variable(tests.next_variable - 1)
            }
        };
        Value::of(Bits::of_forms(forms.into_iter().enumerate().map(form).collect()))
    }

    /// An affine value, where the equations hold.
    pub fn given(&self, equations: &Equations) -> Value {
        match self {
            Value::Bits(bits) => {
                Value::of(Bits::of_forms(bits.forms.iter().map(|form| equations.simplify(form)).collect()))
            }
            _ => self.clone(),
        }
    }

    pub fn has_variable(&self, index: usize) -> bool {
        match self {
            Value::Bits(bits) => bits.has_variable(index),
            Value::Partial(pair) => pair.0.has_variable(index) || pair.1.has_variable(index),
            _ => false,
        }
    }

    /// As `Bits::cases`.
    pub fn cases(&self, rng: &mut Rng) -> Vec<Vec<Form>> {
        match self {
            Value::Bits(bits) => bits.cases(rng),
            Value::Partial(pair) => pair.1.cases(rng),
            _ => vec![],
        }
    }

    /// The sum of two elements of a field, where that can be followed.
    pub fn plus(&self, other: &Value, field: &Field) -> Option<Value> {
        match (self, other) {
            (Value::Known(0), kept) | (kept, Value::Known(0)) => Some(kept.clone()),
            (&Value::Known(a), &Value::Known(b)) => Some(Value::Known(field.add(a as Symbol, b as Symbol).into())),
            _ if field.characteristic() > 2 => combination(field, &[(self, 1), (other, 1)]),
            _ => Bits::clone(&*self.bits(field.bits())?).plus(&*other.bits(field.bits())?).map(Value::of),
        }
    }

    /// An element of `from` under a map that keeps sums, into a field `to` of the same characteristic.
    pub fn image(&self, from: &Field, to: &Field, map: impl Fn(Symbol) -> Symbol) -> Value {
        match self {
            &Value::Known(value) => Value::Known(map(value as Symbol).into()),
            Value::Bits(bits) => {
                let columns: Vec<u64> = from.units().map(|unit| map(unit).into()).collect();
                Value::of(bits.mapped(&columns, to.bits()))
            }
            Value::Linear(terms) => {
                Value::linear(terms.iter().map(|&term| if term == 0 { 0 } else { map(term) }).collect())
            }
            _ => self.clone(),
        }
    }
}

fn combination(field: &Field, parts: &[(&Value, Symbol)]) -> Option<Value> {
    let mut sum = vec![0];
    for (value, factor) in parts {
        let terms = value.terms()?;
        sum.resize(sum.len().max(terms.len()), 0);
        field.add_scaled(&mut sum, &terms, *factor);
    }
    Some(Value::linear(sum))
}

/// The value of a cell without state, other than a multiplexer.
pub fn evaluate(netlist: &Netlist, net: Net, operands: &[Value], tests: &mut ZeroTests) -> Value {
    let node = &netlist[net];
    // The commonest cell by far.
    if let (Cell::Add, [Value::Bits(a), Value::Bits(b)], true) =
        (&node.cell, operands, node.ty.has_characteristic_two())
    {
        return Bits::clone(a).plus(b).map_or(Value::Opaque(net), Value::of);
    }
    if let Some(known) = operands.iter().map(Value::known).collect::<Option<Vec<u64>>>() {
        return Value::Known(netlist.evaluate(net, &known));
    }
    if let Some(opaque) = operands.iter().find(|operand| matches!(operand, Value::Opaque(_))) {
        return opaque.clone();
    }
    // A result is undefined wherever an operand is.
    if operands.iter().any(|operand| matches!(operand, Value::Partial(_))) {
        let (values, gaps): (Vec<Value>, Vec<Value>) = operands.iter().map(value_and_gap).unzip();
        return with_gaps(net, evaluate(netlist, net, &values, tests), &gaps, tests);
    }
    let result = match odd_field(&node.ty) {
        Some(field) => in_odd_field(netlist, net, field, operands),
        None => on_bits(netlist, net, operands, tests).map(Value::of),
    };
    result.unwrap_or(Value::Opaque(net))
}

fn value_and_gap(value: &Value) -> (Value, Value) {
    match value {
        Value::Partial(pair) => (**pair).clone(),
        _ => (value.clone(), Value::Known(0)),
    }
}

fn with_gaps(net: Net, value: Value, gaps: &[Value], tests: &mut ZeroTests) -> Value {
    let gap =
        gaps.iter().fold(Value::Known(0), |any, gap| choose(net, &Type::BIT, [gap, &Value::Known(1), &any], tests));
    if gap == Value::Known(0) { value } else { Value::Partial(Rc::new((value, gap))) }
}

/// `select ? if_one : if_zero`, which is `if_zero` plus their difference gated by the select.
pub fn choose(net: Net, ty: &Type, operands @ [select, if_one, if_zero]: [&Value; 3], tests: &mut ZeroTests) -> Value {
    let mut symbolic = || {
        let [one, zero] = [if_one, if_zero].map(|arm| arm.bits(ty.bits()).filter(|_| odd_field(ty).is_none()));
        let (select, zero) = (select.bits(1)?, zero?);
        gated(&Bits::clone(&*one?).plus(&zero)?, &select, tests)?.plus(&zero).map(Value::of)
    };
    match select {
        Value::Known(0) => if_zero.clone(),
        Value::Known(_) => if_one.clone(),
        _ if if_one == if_zero => if_one.clone(),
        // The side that is not chosen may be undefined.
        _ if operands.iter().any(|operand| matches!(operand, Value::Partial(_))) => {
            let [select, one, zero] = operands.map(value_and_gap);
            let chosen_gap = choose(net, &Type::BIT, [&select.0, &one.1, &zero.1], tests);
            with_gaps(net, choose(net, ty, [&select.0, &one.0, &zero.0], tests), &[select.1, chosen_gap], tests)
        }
        _ => symbolic()
            .or_else(|| operands.into_iter().find(|value| matches!(value, Value::Opaque(_))).cloned())
            .unwrap_or(Value::Opaque(net)),
    }
}

fn gated(word: &Bits, select: &Bits, tests: &mut ZeroTests) -> Option<Bits> {
    Bits::function_of(&[word, select], word.forms.len() as u32, |values| values[0] * values[1])
        .or_else(|| (word.forms.len() == 1).then(|| wide_and(word, select, tests))?)
}

/// An AND that is too large to tabulate. Of two bits that are zero tests, it is the test of all their equations.
fn wide_and(a: &Bits, b: &Bits, tests: &mut ZeroTests) -> Option<Bits> {
    if a.forms.len() > 1 {
        return a.and_of_related(b);
    }
    Some(Bits::of_forms(vec![tests.name(&[a.equations_for(true)?, b.equations_for(true)?].concat())?]))
}

fn on_bits(netlist: &Netlist, net: Net, operands: &[Value], tests: &mut ZeroTests) -> Option<Bits> {
    let (node, width) = (&netlist[net], netlist[net].ty.bits());
    let words: Vec<Rc<Bits>> = operands
        .iter()
        .zip(&node.operands)
        .map(|(value, &net)| value.bits(netlist[net].ty.bits()))
        .collect::<Option<_>>()?;
    let (is_field, is_known) = (node.ty.has_characteristic_two(), |pin: usize| operands[pin].known().is_some());
    let is_affine = match node.cell {
        Cell::Xor | Cell::Add if is_field || node.cell == Cell::Xor => return Bits::clone(&words[0]).plus(&words[1]),
        Cell::Not | Cell::Slice { .. } | Cell::Join | Cell::Parity | Cell::Cast => true,
        Cell::Scale(_) => is_field,
        Cell::Mul => is_field && (is_known(0) || is_known(1)),
        Cell::And | Cell::Or => is_known(0) || is_known(1),
        Cell::ShiftLeft | Cell::ShiftRight => is_known(1),
        Cell::Compare(Relation::Equal | Relation::NotEqual) => words[0].forms.len() == 1,
        _ => false,
    };
    if is_affine {
        let mut point: Vec<u64> = operands.iter().map(|operand| operand.known().unwrap_or(0)).collect();
        let constant = netlist.evaluate(net, &point);
        return (0..operands.len()).filter(|&pin| !is_known(pin)).try_fold(
            Bits::constant(constant, width),
            |sum, pin| {
                let column = |bit: usize| {
                    point[pin] = 1 << bit;
                    netlist.evaluate(net, &point) ^ constant
                };
                let columns: Vec<u64> = (0..words[pin].forms.len()).map(column).collect();
                point[pin] = 0;
                words[pin].mapped(&columns, width).plus(&sum)
            },
        );
    }
    let all: Vec<&Bits> = words.iter().map(Rc::as_ref).collect();
    Bits::function_of(&all, width, |values| netlist.evaluate(net, values)).or_else(|| match (&node.cell, &all[..]) {
        (Cell::Compare(relation @ (Relation::Equal | Relation::NotEqual)), &[a, b]) => {
            let difference = a.clone().plus(b).filter(Bits::is_affine)?;
            Some(Bits::of_forms(vec![tests.name(&difference.forms)?.plus(*relation == Relation::NotEqual)]))
        }
        // An ordering with a constant changes at most once, so this is `a > 0` or the like.
        (Cell::Compare(_), &[a, b]) if is_known(0) || is_known(1) => {
            let at = |x: u64| netlist.evaluate(net, &[0, 1].map(|pin| operands[pin].known().unwrap_or(x)));
            let word = Some(if is_known(0) { b } else { a }).filter(|word| word.is_affine() && at(0) != at(1))?;
            Some(Bits::of_forms(vec![tests.name(&word.forms)?.plus(at(0) == 0)]))
        }
        (Cell::And, &[a, b]) => wide_and(a, b, tests),
        (Cell::Mul, &[a, b]) if width == 1 => wide_and(a, b, tests),
        (Cell::Or, &[a, b]) => Some(wide_and(&a.inverted(), &b.inverted(), tests)?.inverted()),
        _ => None,
    })
}

/// Sums, and any cell with one unknown operand that turns out to be a map that keeps sums, plus a constant.
fn in_odd_field(netlist: &Netlist, net: Net, field: &Field, operands: &[Value]) -> Option<Value> {
    let node = &netlist[net];
    let unknown: Vec<usize> = (0..operands.len()).filter(|&pin| operands[pin].known().is_none()).collect();
    match (&node.cell, &unknown[..]) {
        (Cell::Add, _) => combination(field, &[(&operands[0], 1), (&operands[1], 1)]),
        (Cell::Sub, _) => combination(field, &[(&operands[0], 1), (&operands[1], field.neg(1))]),
        (cell, &[pin]) => {
            let from = odd_field(&netlist[node.operands[pin]].ty)
                .filter(|from| from.characteristic() == field.characteristic())?;
            let at = |x: Symbol| {
                let point = [0, 1].map(|place| operands.get(place).and_then(Value::known).unwrap_or(x.into()));
                netlist.evaluate(net, &point[..operands.len()]) as Symbol
            };
            let constant = at(0);
            let map = |x: Symbol| field.sub(at(x), constant);
            let keeps_sums = matches!(cell, Cell::Scale(_) | Cell::Neg | Cell::Mul)
                || from
                    .units()
                    .all(|unit| from.elements().all(|x| map(from.add(x, unit)) == field.add(map(x), map(unit))));
            keeps_sums.then(|| operands[pin].image(from, field, map).plus(&Value::Known(constant.into()), field))?
        }
        _ => None,
    }
}
