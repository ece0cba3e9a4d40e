//! From `wellen`'s account of a file to ours.

use super::Timescale;
use super::scopes::{Declarations, Piece, Scope, Variable};
use wellen::{BitVecRef, Hierarchy, ItemRef, ScopeType, SignalRef, SignalValueRef, States, Var, VarDirection, VarType};

pub fn timescale(hierarchy: &Hierarchy) -> Option<Timescale> {
    let given = hierarchy.timescale()?;
    Some(Timescale { factor: given.factor, exponent: given.unit.to_exponent()? })
}

/// A character a bit, the top bit first.
pub fn spelt<'a>(value: SignalValueRef, digits: &'a mut Vec<u8>) -> &'a [u8] {
    digits.clear();
    if let SignalValueRef::BitVec(bits) = value {
        digits.extend(bits.iter_msb_to_lsb().map(|bit| bit.as_ascii() as u8));
    }
    digits
}

pub fn scopes(hierarchy: &Hierarchy) -> Vec<Scope> {
    let mut declarations = Declarations::default();
    let mut unfinished: Vec<Box<dyn Iterator<Item = ItemRef>>> = vec![Box::new(hierarchy.items())];
    while let Some(items) = unfinished.last_mut() {
        match items.next() {
            Some(ItemRef::Var(variable)) => declare(hierarchy, &hierarchy[variable], &mut declarations),
            Some(ItemRef::Scope(scope)) => {
                use ScopeType::{Interface, Struct, SvArray, Union, VhdlArray, VhdlRecord};
                let scope = &hierarchy[scope];
                let is_bundle =
                    matches!(scope.scope_type(), Interface | Struct | Union | VhdlRecord | VhdlArray | SvArray);
                declarations.open(scope.name(hierarchy), is_bundle);
                unfinished.push(Box::new(scope.items(hierarchy)));
            }
            None => {
                declarations.close();
                unfinished.pop();
            }
        }
    }
    declarations.finish()
}

fn declare(hierarchy: &Hierarchy, variable: &Var, declarations: &mut Declarations) {
    let width = variable.length(hierarchy).unwrap_or(0) as usize;
    if !Variable::WIDTHS.contains(&width) || variable.var_type() == VarType::Parameter {
        return;
    }
    let whole = Variable {
        name: variable.name(hierarchy).into(),
        range: variable.index().map(|index| (index.msb(), index.lsb())),
        piece: Piece { source: variable.signal_ref().index(), low: 0, width },
        is_input: match variable.direction() {
            VarDirection::Input => Some(true),
            VarDirection::Output | VarDirection::Buffer => Some(false),
            _ => None,
        },
        is_reg: variable.var_type() == VarType::Reg,
    };
    let Some(pieces) = pieces_of_derived(hierarchy, variable.signal_ref()) else { return declarations.add(whole) };
    if let [(_, piece)] = pieces[..] {
        return declarations.add(Variable { piece, ..whole });
    }
    // `wellen` has joined a split vector by index. The order in which it was listed matters too, so it is split again.
    let mut index = whole.range.map_or(0, |(_, right)| right);
    let mut parts = Vec::new();
    for (listed, piece) in pieces {
        let next = index + piece.width as i64;
        parts.push((listed, Variable { range: Some((next - 1, index)), piece, ..whole.clone() }));
        index = next;
    }
    parts.sort_by_key(|(listed, _)| *listed);
    for (_, part) in parts {
        declarations.add(part);
    }
}

/// What a slice or a concatenation is made of, from its low end, each with its source's place in the file's list.
///
/// `wellen` only applies such a wiring, so it is applied to the binary digits of each input bit's number.
fn pieces_of_derived(hierarchy: &Hierarchy, signal: SignalRef) -> Option<Vec<(usize, Piece)>> {
    let derived = hierarchy.get_derived_signal(signal)?;
    let width_of = |&input: &SignalRef| hierarchy.get_signal_tpe(input)?.length();
    let widths: Vec<u32> = derived.inputs().iter().map(width_of).collect::<Option<_>>()?;
    let input_bits: Vec<(usize, usize)> = widths
        .iter()
        .enumerate()
        .flat_map(|(input, &width)| (0..width as usize).map(move |bit| (input, bit)))
        .collect();
    let mut numbers = vec![0; derived.width() as usize];
    for digit in 0..input_bits.len().next_power_of_two().ilog2() {
        let mut probes: Vec<Vec<u8>> = widths.iter().map(|width| vec![0; width.div_ceil(8) as usize]).collect();
        for (number, &(input, bit)) in input_bits.iter().enumerate() {
            let byte = probes[input].len() - 1 - bit / 8;
            probes[input][byte] |= ((number >> digit & 1) as u8) << (bit % 8);
        }
        let values: Vec<Option<BitVecRef>> =
            probes.iter().zip(&widths).map(|(bytes, &width)| Some(BitVecRef::new(States::Two, width, bytes))).collect();
        let wired = derived.on_change(&values);
        for (number, bit) in numbers.iter_mut().zip(BitVecRef::from(&wired).iter_lsb_to_msb()) {
            *number |= usize::from(u8::from(bit)) << digit;
        }
    }
    let mut pieces: Vec<(usize, Piece)> = Vec::new();
    for (input, bit) in numbers.into_iter().map(|number| input_bits[number]) {
        match pieces.last_mut() {
            Some((earlier, piece)) if *earlier == input && piece.low + piece.width == bit => piece.width += 1,
            _ => pieces.push((input, Piece { source: derived.inputs()[input].index(), low: bit, width: 1 })),
        }
    }
    Some(pieces)
}
