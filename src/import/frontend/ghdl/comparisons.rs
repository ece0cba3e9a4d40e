//! Comparisons with a constant that a simulator and synthesis take differently.

use super::dump::{Gate, Module, Net};
use crate::import::frontend::mismatch::{Mismatch, UNKNOWN_COMPARED};
use std::collections::HashMap;

const COMPARISONS: [&str; 10] = ["$eq", "$ne", "$ult", "$ule", "$ugt", "$uge", "$slt", "$sle", "$sgt", "$sge"];

pub fn mismatches(module: &Module) -> Vec<Mismatch> {
    let constants = module.gates.iter().filter(|gate| gate.kind.starts_with("$const"));
    let constants: HashMap<Net, &Gate> = constants.filter_map(|gate| Some((*gate.outputs.first()?, gate))).collect();
    let mut found = Vec::new();
    for gate in module.gates.iter().filter(|gate| COMPARISONS.contains(&gate.kind.as_str())) {
        for net in gate.inputs.iter().flatten() {
            found.extend(gate.line().zip(constants.get(net).and_then(|constant| fault(constant, net.width))));
        }
    }
    found
}

/// GHDL gives a constant the width of the other operand, but its netlist still has the whole value.
fn fault(constant: &Gate, width: usize) -> Option<String> {
    let width = width.clamp(1, 32);
    let (value, fits) = match (constant.kind.as_str(), &constant.parameters[..]) {
        ("$const_X" | "$const_Z", _) => return Some(UNKNOWN_COMPARED.into()),
        // Each word is followed by its mask of x and z.
        ("$const_UL32" | "$const_log", words) => {
            return words.iter().skip(1).step_by(2).any(|&mask| mask != 0).then(|| UNKNOWN_COMPARED.into());
        }
        ("$const_UB32", &[value]) => (value as i64, value >> width == 0),
        ("$const_SB32", &[value]) => (i64::from(value as i32), matches!(value as i32 >> (width - 1), -1 | 0)),
        _ => return None,
    };
    (!fits).then(|| {
        format!(
            "the constant {value} does not fit the {width}-bit operand that it is compared with, so synthesis may cut \
             it where simulation does not"
        )
    })
}
