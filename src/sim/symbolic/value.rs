//! A net's value as a function of variables, and what each cell does to such values.

use super::bits::Bits;
use super::form::Form;
use crate::algebra::{Field, Symbol};
use crate::netlist::{Cell, Net, Netlist, Relation, Type};
use std::ops::Range;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Known(u64),
    /// A word, or an element of a field of characteristic 2, over variables that are bits.
    Bits(Rc<Bits>),
    /// In a field of odd characteristic: a constant, then the coefficients of variables that are symbols.
    Linear(Rc<Vec<Symbol>>),
    /// A value, and a bit that says where it is undefined instead. A table of logarithms has no entry for zero.
    Partial(Rc<(Value, Value)>),
    /// Past what can be followed, because of this cell.
    Opaque(Net),
}

fn odd_field(ty: &Type) -> Option<&Field> {
    ty.field().filter(|field| field.characteristic() > 2)
}

impl Value {
    /// Any value of the type, made of the variables from `first` on.
    pub fn free(ty: &Type, first: usize) -> Value {
        match odd_field(ty) {
            Some(_) => Value::linear((0..=first).map(|index| (index == first).into()).collect()),
            None => Value::of(Bits::of_forms((0..ty.bits() as usize).map(|bit| Form::variable(first + bit)).collect())),
        }
    }

    pub fn undefined() -> Value {
        Value::Partial(Rc::new((Value::Known(0), Value::Known(1))))
    }

    /// How many variables `free` uses.
    pub fn variables_in(ty: &Type) -> usize {
        odd_field(ty).map_or(ty.bits() as usize, |_| 1)
    }

    pub fn of(bits: Bits) -> Value {
        bits.known().map_or_else(|| Value::Bits(Rc::new(bits)), Value::Known)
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
            Value::Linear(terms) => terms.len(),
            _ => 0,
        }
    }

    /// With the variables in `span` moved up by `by`. None if some would leave the span.
    pub fn aged(&self, span: Range<usize>, by: usize) -> Option<Value> {
        match self {
            Value::Bits(bits) => bits.map_forms(|form| form.aged(span.clone(), by)).map(Value::of),
            Value::Linear(terms) => {
                let mut terms = terms.to_vec();
                terms.resize(terms.len().max(span.end), 0);
                terms[span.clone()].rotate_right(by);
                terms[span][..by].iter().all(|&term| term == 0).then(|| Value::linear(terms))
            }
            _ => Some(self.clone()),
        }
    }
}

/// The value of a cell without state.
pub fn evaluate(netlist: &Netlist, net: Net, operands: &[Value]) -> Value {
    let node = &netlist[net];
    if let Some(known) = operands.iter().map(Value::known).collect::<Option<Vec<u64>>>() {
        return Value::Known(netlist.evaluate(net, &known));
    }
    if let Some(opaque) = operands.iter().find(|operand| matches!(operand, Value::Opaque(_))) {
        return opaque.clone();
    }
    let result = match (&node.cell, odd_field(&node.ty)) {
        _ if operands.iter().any(|operand| matches!(operand, Value::Partial(_))) => {
            Some(partly(netlist, net, operands))
        }
        (Cell::Wire, _) => Some(operands[0].clone()),
        (Cell::Mux, _) => Some(choose(net, &node.ty, &operands[0], &operands[1], &operands[2])),
        (_, Some(field)) => in_odd_field(netlist, net, field, operands),
        _ => on_bits(netlist, net, operands).map(Value::of),
    };
    result.unwrap_or(Value::Opaque(net))
}

/// A result is undefined wherever an operand is, but for the side of a multiplexer that is not chosen.
fn partly(netlist: &Netlist, net: Net, operands: &[Value]) -> Value {
    let split = |operand: &Value| match operand {
        Value::Partial(pair) => (**pair).clone(),
        _ => (operand.clone(), Value::Known(0)),
    };
    let (values, mut gaps): (Vec<Value>, Vec<Value>) = operands.iter().map(split).unzip();
    if netlist[net].cell == Cell::Mux {
        gaps = vec![gaps[0].clone(), choose(net, &Type::BIT, &values[0], &gaps[1], &gaps[2])];
    }
    let gap = gaps.iter().fold(Value::Known(0), |any, gap| choose(net, &Type::BIT, gap, &Value::Known(1), &any));
    let value = evaluate(netlist, net, &values);
    if gap == Value::Known(0) { value } else { Value::Partial(Rc::new((value, gap))) }
}

/// `select ? if_one : if_zero`, which is `if_zero` plus their difference gated by the select.
pub fn choose(net: Net, ty: &Type, select: &Value, if_one: &Value, if_zero: &Value) -> Value {
    let symbolic = || {
        let [one, zero] = [if_one, if_zero].map(|arm| arm.bits(ty.bits()).filter(|_| odd_field(ty).is_none()));
        let (select, zero) = (select.bits(1)?, zero?);
        gated(&Bits::clone(&*one?).plus(&zero)?, &select)?.plus(&zero).map(Value::of)
    };
    match select {
        Value::Known(0) => if_zero.clone(),
        Value::Known(_) => if_one.clone(),
        _ if if_one == if_zero => if_one.clone(),
        _ => symbolic()
            .or_else(|| [select, if_one, if_zero].into_iter().find(|value| matches!(value, Value::Opaque(_))).cloned())
            .unwrap_or(Value::Opaque(net)),
    }
}

fn gated(word: &Bits, select: &Bits) -> Option<Bits> {
    Bits::function_of(&[word, select], word.forms.len() as u32, |values| values[0] * values[1])
        .or_else(|| word.gated_by_guess(select))
}

fn on_bits(netlist: &Netlist, net: Net, operands: &[Value]) -> Option<Bits> {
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
            a.clone().plus(b)?.is_zero()?.plus(&Bits::constant((*relation == Relation::NotEqual).into(), 1))
        }
        (Cell::And | Cell::Mul, &[a, b]) if width == 1 => gated(a, b),
        (Cell::Or, &[a, b]) if width == 1 => {
            let not = |bit: &Bits| Bits::constant(1, 1).plus(bit);
            not(&gated(&not(a)?, &not(b)?)?)
        }
        _ => None,
    })
}

/// Sums, and any cell with one unknown operand that turns out to be a·x + b.
fn in_odd_field(netlist: &Netlist, net: Net, field: &Field, operands: &[Value]) -> Option<Value> {
    let node = &netlist[net];
    let combination = |constant: Symbol, parts: &[(&Value, Symbol)]| {
        let mut sum = vec![constant];
        for (value, factor) in parts {
            let terms = value.terms()?;
            sum.resize(sum.len().max(terms.len()), 0);
            field.add_scaled(&mut sum, &terms, *factor);
        }
        Some(Value::linear(sum))
    };
    let unknown: Vec<usize> = (0..operands.len()).filter(|&pin| operands[pin].known().is_none()).collect();
    match (&node.cell, &unknown[..]) {
        (Cell::Add, _) => combination(0, &[(&operands[0], 1), (&operands[1], 1)]),
        (Cell::Sub, _) => combination(0, &[(&operands[0], 1), (&operands[1], field.neg(1))]),
        (cell, &[pin]) if netlist[node.operands[pin]].ty == node.ty => {
            let mut point: Vec<u64> = operands.iter().map(|operand| operand.known().unwrap_or(0)).collect();
            let mut at = |x: Symbol| {
                point[pin] = x.into();
                netlist.evaluate(net, &point) as Symbol
            };
            let (constant, slope) = (at(0), field.sub(at(1), at(0)));
            let is_affine = matches!(cell, Cell::Scale(_) | Cell::Neg | Cell::Mul)
                || field.elements().all(|x| at(x) == field.add(constant, field.mul(slope, x)));
            is_affine.then(|| combination(constant, &[(&operands[pin], slope)]))?
        }
        _ => None,
    }
}
