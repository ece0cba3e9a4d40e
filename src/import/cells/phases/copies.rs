//! New cells. None is made twice, and none whose result is a level or one of its inputs.

use crate::import::cells::clock::{is_output, outputs};
use crate::import::cells::json::{YosysBit, YosysCell};
use crate::import::cells::logic::{is_bitwise, operation};
use std::collections::HashMap;

pub type Bits = Vec<YosysBit>;

pub const ZERO: YosysBit = YosysBit::Level(false);
pub const ONE: YosysBit = YosysBit::Level(true);

/// Above the number of any wire that was read.
const FIRST_NEW_WIRE: u64 = 1 << 60;

/// What stands for each wire. An input, and a stored bit as the cycle starts, stand for themselves.
#[derive(Default)]
pub struct Values(HashMap<YosysBit, YosysBit>);

impl Values {
    pub fn of(&self, pin: YosysBit) -> YosysBit {
        self.0.get(&pin).copied().unwrap_or(pin)
    }

    pub fn of_all(&self, pins: &[YosysBit]) -> Bits {
        pins.iter().map(|&pin| self.of(pin)).collect()
    }

    pub fn set(&mut self, pins: &[YosysBit], values: &[YosysBit]) {
        self.0.extend(pins.iter().copied().zip(values.iter().copied()));
    }
}

#[derive(Default)]
pub struct Copies {
    cells: Vec<YosysCell>,
    wire_count: u64,
    /// The outputs, by the original's number and the inputs.
    copied: HashMap<(usize, Bits), Bits>,
    /// The outputs, by kind and operands.
    made: HashMap<(&'static str, Vec<Bits>), Bits>,
}

fn cell(kind: &str, pins: impl IntoIterator<Item = (&'static str, Bits)>) -> YosysCell {
    let connections = pins.into_iter().map(|(port, bits)| (port.to_string(), bits)).collect();
    YosysCell { kind: kind.into(), connections, ..YosysCell::default() }
}

impl Copies {
    pub fn new_wires(&mut self, width: usize) -> Bits {
        let first = FIRST_NEW_WIRE + self.wire_count;
        self.wire_count += width as u64;
        (first..first + width as u64).map(YosysBit::Wire).collect()
    }

    /// The cells so far, of which no later one will make use.
    pub fn take_cells(&mut self) -> Vec<YosysCell> {
        self.made.clear();
        self.copied.clear();
        std::mem::take(&mut self.cells)
    }

    pub fn add(&mut self, kind: &str, pins: impl IntoIterator<Item = (&'static str, Bits)>) -> &mut YosysCell {
        let index = self.cells.len();
        self.cells.push(cell(kind, pins));
        &mut self.cells[index]
    }

    pub fn flip_flop(&mut self, q: &[YosysBit], d: Bits, origin: Option<&YosysCell>) {
        let cell = self.add("$dff", [("CLK", vec![ZERO]), ("D", d), ("Q", q.to_vec())]);
        cell.attributes = origin.map(|origin| origin.attributes.clone()).unwrap_or_default();
    }

    /// The operands go to the ports A, B and S.
    pub fn make(&mut self, kind: &'static str, operands: Vec<Bits>, width: usize) -> Bits {
        let key = (kind, operands);
        if let Some(output) = self.made.get(&key) {
            return output.clone();
        }
        let pins = ["A", "B", "S"].into_iter().zip(key.1.clone());
        let output = self.new_wires(width);
        let cell = cell(kind, pins.chain([("Y", output.clone())]));
        let output = folded(&cell).unwrap_or_else(|| {
            self.cells.push(cell);
            output
        });
        self.made.insert(key, output.clone());
        output
    }

    pub fn select(&mut self, select: YosysBit, if_one: &[YosysBit], if_zero: &[YosysBit]) -> Bits {
        self.make("$mux", vec![if_zero.to_vec(), if_one.to_vec(), vec![select]], if_one.len())
    }

    pub fn not(&mut self, bit: YosysBit) -> YosysBit {
        self.make("$not", vec![vec![bit]], 1)[0]
    }

    pub fn and(&mut self, a: YosysBit, b: YosysBit) -> YosysBit {
        self.make("$and", vec![vec![a], vec![b]], 1)[0]
    }

    pub fn and_not(&mut self, a: YosysBit, b: YosysBit) -> YosysBit {
        if a == b {
            return ZERO;
        }
        let not_b = self.not(b);
        self.and(a, not_b)
    }

    /// The outputs of the original cell of that number, when it has these inputs.
    pub fn copy(&mut self, number: usize, original: &YosysCell, inputs: Bits) -> Bits {
        let key = (number, inputs);
        if let Some(output) = self.copied.get(&key) {
            return output.clone();
        }
        let mut copy = original.clone();
        let mut inputs = key.1.iter().copied();
        for (port, pins) in &mut copy.connections {
            *pins =
                if is_output(port) { self.new_wires(pins.len()) } else { inputs.by_ref().take(pins.len()).collect() };
        }
        if copy.is_memory() {
            copy.parameters.insert("MEMID".into(), format!("$table{}", self.cells.len()).into());
        }
        let output = folded(&copy).unwrap_or_else(|| {
            let output = outputs(&copy).to_vec();
            self.cells.push(copy);
            output
        });
        self.copied.insert(key, output.clone());
        output
    }
}

/// The result of AND, if `decisive` is 0, or of OR, where that needs no cell.
fn combined(bits: &[YosysBit], decisive: bool) -> Option<YosysBit> {
    if bits.contains(&YosysBit::Level(decisive)) {
        return Some(YosysBit::Level(decisive));
    }
    let mut open = bits.iter().copied().filter(|&bit| bit != YosysBit::Level(!decisive));
    let first = open.next().unwrap_or(YosysBit::Level(!decisive));
    open.all(|bit| bit == first).then_some(first)
}

fn inverted(bit: YosysBit) -> Option<YosysBit> {
    if let YosysBit::Level(level) = bit { Some(YosysBit::Level(!level)) } else { None }
}

fn differs(a: YosysBit, b: YosysBit) -> Option<YosysBit> {
    match (a, b) {
        (ZERO, other) | (other, ZERO) => Some(other),
        (ONE, other) | (other, ONE) => inverted(other),
        _ => None,
    }
}

/// One bit of an operand that is widened as the cell says.
pub fn operand_bit(part: &YosysCell, port: &str, place: usize) -> YosysBit {
    let pins = part.port(port);
    let is_signed = || part.number("A_SIGNED") == 1 && (part.port("B").is_empty() || part.number("B_SIGNED") == 1);
    match (pins.get(place), pins.last()) {
        (Some(&bit), _) => bit,
        (None, Some(&sign)) if is_signed() => sign,
        _ => ZERO,
    }
}

/// The output of the kinds of cell that clocks and enables are made of, where it needs no cell.
fn folded(part: &YosysCell) -> Option<Bits> {
    let name = operation(&part.kind);
    let width = part.port("Y").len();
    let [a, b, s] = ["A", "B", "S"].map(|port| part.port(port));
    if is_bitwise(&part.kind) {
        let bit = |place: usize| {
            let [a, b] = ["A", "B"].map(|port| operand_bit(part, port, place));
            match (name.as_str(), s) {
                ("buf" | "pos", _) | ("mux", [ZERO]) => Some(a),
                ("mux", [ONE]) => Some(b),
                ("mux", _) if a == b => Some(a),
                ("mux", [select]) if [a, b] == [ZERO, ONE] => Some(*select),
                ("not", _) => inverted(a),
                ("and" | "or", _) => combined(&[a, b], name == "or"),
                ("nand" | "nor", _) => inverted(combined(&[a, b], name == "nor")?),
                ("andnot" | "ornot", _) => combined(&[a, inverted(b).unwrap_or(YosysBit::Undefined)], name == "ornot")
                    .filter(|&bit| bit != YosysBit::Undefined),
                ("xor", _) => differs(a, b),
                ("xnor", _) => inverted(differs(a, b)?),
                _ => None,
            }
        };
        // One x that is read twice must stay one value, which only a cell's output does.
        return (0..width).map(|place| bit(place).filter(|&bit| bit != YosysBit::Undefined)).collect();
    }
    let any = |bits: &[YosysBit]| combined(bits, true);
    let flag = match (name.as_str(), a, b) {
        ("reduce_or" | "reduce_bool", ..) => any(a)?,
        ("reduce_and", [_, ..], _) => combined(a, false)?,
        ("logic_not", ..) => inverted(any(a)?)?,
        ("logic_and" | "logic_or", ..) => {
            combined(&[a, b].map(|bits| any(bits).unwrap_or(YosysBit::Undefined)), name == "logic_or")?
        }
        ("eq" | "ne", ..) => {
            let differ = |place| differs(operand_bit(part, "A", place), operand_bit(part, "B", place));
            let differences: Bits =
                (0..a.len().max(b.len())).map(|place| differ(place).unwrap_or(YosysBit::Undefined)).collect();
            if name == "ne" { any(&differences)? } else { inverted(any(&differences)?)? }
        }
        _ => return None,
    };
    // Above, x marks what would need a cell.
    (flag != YosysBit::Undefined).then(|| std::iter::once(flag).chain(std::iter::repeat(ZERO)).take(width).collect())
}
