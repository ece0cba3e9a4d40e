//! GHDL's gates as Yosys's cells, so that one importer serves both languages.

use super::dump::{Gate, Module, Net};
use super::memory;
use super::wiring::{Bits, Wiring, X, refusal};
use crate::error::{Result, bail};
use crate::import::cells::{REGISTER_MARK, YosysBit};
use serde_json::{Map, Value, json};
use std::collections::HashSet;

const ZERO: YosysBit = YosysBit::Level(false);

/// GHDL's name, Yosys's, and whether the operands are signed.
const OPERATORS: [(&str, &str, bool); 29] = [
    ("$and", "$and", false),
    ("$or", "$or", false),
    ("$xor", "$xor", false),
    ("$nand", "$nand", false),
    ("$nor", "$nor", false),
    ("$xnor", "$xnor", false),
    ("$not", "$not", false),
    ("$neg", "$neg", false),
    ("$add", "$add", false),
    ("$sub", "$sub", false),
    ("$umul", "$mul", false),
    ("$smul", "$mul", true),
    ("$udiv", "$div", false),
    ("$sdiv", "$div", true),
    ("$umod", "$mod", false),
    ("$srem", "$mod", true),
    ("$lsl", "$shl", false),
    ("$lsr", "$shr", false),
    ("$asr", "$sshr", true),
    ("$eq", "$eq", false),
    ("$ne", "$ne", false),
    ("$ult", "$lt", false),
    ("$ule", "$le", false),
    ("$ugt", "$gt", false),
    ("$uge", "$ge", false),
    ("$slt", "$lt", true),
    ("$sle", "$le", true),
    ("$sgt", "$gt", true),
    ("$sge", "$ge", true),
];

pub fn as_yosys_json(modules: &[Module]) -> Result<Value> {
    let mut translated = Map::new();
    for (index, module) in modules.iter().enumerate().filter(|(_, module)| !module.gates.is_empty()) {
        let mut json = translate(module, modules)?;
        json["attributes"] = json!({ "top": u8::from(index == 0) });
        translated.insert(module.name.trim_start_matches('\\').into(), json);
    }
    Ok(json!({ "modules": translated }))
}

fn translate<'a>(module: &'a Module, modules: &'a [Module]) -> Result<Value> {
    let mut wiring = Wiring::new(&module.gates);
    let own = &module.gates[0];
    let gates = &module.gates[1..];
    if own.kind != module.name || own.outputs.len() != module.inputs.len() || own.inputs.len() != module.outputs.len() {
        bail!("this GHDL writes a netlist that lfsrsim cannot read: the ports of a module do not add up");
    }
    for (name, &net) in module.inputs.iter().zip(&own.outputs) {
        wiring.port(name, "input", wiring.bits(net));
    }
    for (index, name) in module.outputs.iter().enumerate() {
        wiring.port(name, "output", wiring.input(own, index)?);
    }
    let is_flip_flop = |gate: &&Gate| gate.kind.starts_with('$') && gate.kind.ends_with("dff");
    let stored: HashSet<Net> = gates.iter().filter(is_flip_flop).flat_map(|gate| gate.outputs.clone()).collect();
    for gate in gates {
        if let Some(inner) = modules.iter().find(|inner| inner.name == gate.kind) {
            instance(&mut wiring, gate, inner)?;
        } else if is_flip_flop(&gate) {
            flip_flop(&mut wiring, gate)?;
        } else if let ([output], false) = (&gate.outputs[..], is_left_out(gate)) {
            let value = value_of(&mut wiring, gate, output.width)?;
            if value.len() != output.width {
                return Err(refusal(gate, "has operands of unexpected widths"));
            }
            wiring.alias(*output, &value);
            if let Some(name) = &gate.name {
                let is_register = gate.inputs.first().copied().flatten().is_some_and(|net| stored.contains(&net));
                wiring.name(name, value, if is_register { json!({ REGISTER_MARK: 1 }) } else { json!({}) });
            }
        } else if !is_left_out(gate) {
            return Err(refusal(gate, UNKNOWN));
        }
    }
    memory::translate(&mut wiring, gates)?;
    Ok(wiring.finish())
}

const UNKNOWN: &str = "is not one that lfsrsim can simulate";

/// Edges belong to the flip-flops that use them, and memories are taken whole.
fn is_left_out(gate: &Gate) -> bool {
    ["$posedge", "$negedge", "$assert", "$assume", "$cover", "$assert_cover"].contains(&gate.kind.as_str())
        || memory::is_part(gate)
}

fn instance<'a>(wiring: &mut Wiring<'a>, gate: &Gate, inner: &'a Module) -> Result<()> {
    let mut pins = Vec::new();
    for (index, name) in inner.inputs.iter().enumerate() {
        pins.push((name.as_str(), wiring.input(gate, index)?));
    }
    pins.extend(inner.outputs.iter().zip(&gate.outputs).map(|(name, &net)| (name.as_str(), wiring.bits(net))));
    wiring.cell(gate, inner.name.trim_start_matches('\\'), json!({}), pins);
    Ok(())
}

fn flip_flop(wiring: &mut Wiring, gate: &Gate) -> Result<()> {
    let (has_reset, has_first_value) = match gate.kind.as_str() {
        "$dff" => (false, false),
        "$idff" => (false, true),
        "$adff" => (true, false),
        "$iadff" => (true, true),
        _ => return Err(refusal(gate, "is a register with several clocks")),
    };
    let (clock, is_rising) = wiring.edge(gate, 0)?;
    let q = wiring.output(gate, 0);
    if has_first_value {
        wiring.first_value(q.clone(), wiring.input(gate, if has_reset { 4 } else { 2 })?);
    }
    let mut pins = vec![("CLK", clock), ("D", wiring.input(gate, 1)?), ("Q", q)];
    if has_reset {
        pins.extend([("ALOAD", wiring.input(gate, 2)?), ("AD", wiring.input(gate, 3)?)]);
    }
    let parameters = json!({ "CLK_POLARITY": u8::from(is_rising), "ALOAD_POLARITY": 1 });
    wiring.cell(gate, if has_reset { "$aldff" } else { "$dff" }, parameters, pins);
    Ok(())
}

/// The output of a gate that has no state.
fn value_of(wiring: &mut Wiring, gate: &Gate, width: usize) -> Result<Bits> {
    let inputs: Vec<Bits> = (0..gate.inputs.len()).map(|index| wiring.input(gate, index)).collect::<Result<_>>()?;
    let kind = gate.kind.as_str();
    if let Some(&(_, yosys_kind, is_signed)) = OPERATORS.iter().find(|(known, ..)| *known == kind) {
        return Ok(wiring.operator(gate, yosys_kind, is_signed, &inputs, width));
    }
    let resized =
        |bits: &Bits, fill: YosysBit| bits.iter().copied().chain(std::iter::repeat(fill)).take(width).collect();
    let sign = |bits: &Bits| bits.last().copied().unwrap_or(ZERO);
    Ok(match (kind, &inputs[..]) {
        (_, []) => constant(gate, width).ok_or_else(|| refusal(gate, UNKNOWN))?,
        ("$signal" | "$isignal" | "$output" | "$ioutput" | "$port" | "$nop", [value, ..]) => value.clone(),
        ("$concat2" | "$concat3" | "$concat4" | "$concatn", _) => inputs.iter().rev().flatten().copied().collect(),
        ("$extract", [whole]) => {
            whole.iter().copied().skip(gate.parameters.first().map_or(0, |&low| low as usize)).take(width).collect()
        }
        ("$utrunc" | "$strunc" | "$uextend", [value]) => resized(value, ZERO),
        ("$sextend", [value]) => resized(value, sign(value)),
        ("$red_or" | "$red_and" | "$red_xor", _) => {
            wiring.operator(gate, &kind.replace("red", "reduce"), false, &inputs, width)
        }
        ("$mux2", [select, if_zero, if_one]) => wiring.select(gate, select, if_one, if_zero),
        ("$tri", [enable, value]) => wiring.select(gate, enable, value, &vec![X; width]),
        ("$mux4", [select, options @ ..]) => {
            wiring.logic(gate, "$bmux", json!({}), vec![("S", select.clone()), ("A", options.concat())], width)
        }
        ("$pmux", [selects, otherwise, cases @ ..]) => {
            let pins = vec![("S", selects.clone()), ("A", otherwise.clone()), ("B", cases.concat())];
            wiring.logic(gate, "$pmux", json!({}), pins, width)
        }
        ("$abs", [value]) => {
            let negated = wiring.operator(gate, "$neg", false, &inputs, width);
            wiring.select(gate, &[sign(value)], &negated, value)
        }
        ("$umin" | "$smin" | "$umax" | "$smax", [a, b]) => {
            let relation = if kind.ends_with("min") { "$lt" } else { "$gt" };
            let a_wins = wiring.operator(gate, relation, kind.starts_with("$s"), &inputs, 1);
            wiring.select(gate, &a_wins, a, b)
        }
        // The remainder has the dividend's sign, and the modulus the divisor's.
        ("$smod", [_, divisor]) => {
            let remainder = wiring.operator(gate, "$mod", true, &inputs, width);
            let moved = wiring.operator(gate, "$add", true, &[remainder.clone(), divisor.clone()], width);
            let signs_differ = wiring.operator(gate, "$xor", false, &[vec![sign(&remainder)], vec![sign(divisor)]], 1);
            let moves = wiring.operator(gate, "$logic_and", false, &[signs_differ, remainder.clone()], 1);
            wiring.select(gate, &moves, &moved, &remainder)
        }
        ("$rol" | "$ror", [value, amount]) if width > 0 => {
            let mut rotated = value.clone();
            let mut step = 1 % width;
            for &bit in amount {
                let mut further = rotated.clone();
                // The lowest bit is first, so the list turns the other way.
                further.rotate_right(if kind == "$rol" { step } else { width - step });
                rotated = wiring.select(gate, &[bit], &further, &rotated);
                step = step * 2 % width;
            }
            rotated
        }
        ("$dlatch", [value, enable]) => {
            let q = wiring.new_wires(width);
            let pins = vec![("D", value.clone()), ("EN", enable.clone()), ("Q", q.clone())];
            wiring.cell(gate, "$dlatch", json!({ "EN_POLARITY": 1 }), pins);
            q
        }
        _ => return Err(refusal(gate, UNKNOWN)),
    })
}

/// Constants come in words of 32 bits, lowest first. With four levels, each word is followed by its mask of x and z.
fn constant(gate: &Gate, width: usize) -> Option<Bits> {
    let is_set = |word: usize, place: usize| Some(gate.parameters.get(word)? >> (place % 32) & 1 == 1);
    let bit = |place: usize| match gate.kind.as_str() {
        "$const_X" | "$const_Z" => Some(X),
        "$const_0" => Some(ZERO),
        "$const_UB32" | "$const_UL32" if place >= 32 => Some(ZERO),
        "$const_SB32" => is_set(0, place.min(31)).map(YosysBit::Level),
        "$const_UB32" | "$const_bit" => is_set(place / 32, place).map(YosysBit::Level),
        "$const_UL32" | "$const_log" if is_set(place / 32 * 2 + 1, place)? => Some(X),
        "$const_UL32" | "$const_log" => is_set(place / 32 * 2, place).map(YosysBit::Level),
        _ => None,
    };
    (0..width).map(bit).collect()
}
