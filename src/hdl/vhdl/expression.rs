//! Cells as VHDL expressions. Whatever is not a logical operator is a function of `functions.vhd`.

use super::{Module, literal, type_of, vector_literal, zeros};
use crate::algebra::{Field, Symbol};
use crate::hdl::fields::{factor_pins, inverse_steps, inverse_table};
use crate::netlist::{Cell, Net, Relation, Type};
use crate::text::joined;

/// A shift by more places than fit so many bits leaves nothing of any word.
const SHIFT_BITS: u32 = 7;

/// What follows a vector's name to take these bits.
pub fn part(high: u32, low: u32) -> String {
    if high == low { format!("({low})") } else { format!("({high} downto {low})") }
}

/// A memory's address bits, and its entries once it is filled up with zeros to as many as those reach.
/// No index is then out of range, even between two delta cycles.
fn padded(depth: usize) -> (u32, usize) {
    let bits = Type::holding(depth - 1).bits();
    (bits, 1 << bits)
}

/// A vector of so many bits, as a net of that width has it.
fn as_net(vector: String, bits: u32) -> String {
    if bits == 1 { format!("only_bit({vector})") } else { vector }
}

fn product(field: &Field, a: &str, b: &str) -> String {
    let (p, m) = (field.characteristic(), field.degree());
    let x_to_the_m = if m == 1 { 0 } else { field.mul(p.pow(m - 1) as Symbol, p as Symbol) };
    let fold = literal(x_to_the_m.into(), field.bits());
    if p == 2 { format!("gf_product({a}, {b}, {fold})") } else { format!("gf_odd_product({a}, {b}, {fold}, {p}, {m})") }
}

impl Module<'_> {
    /// A net as a vector, even if it is one bit.
    fn vector(&mut self, net: Net) -> String {
        let value = self.value(net);
        if self.netlist[net].ty.bits() == 1 { format!("vector_of({value})") } else { value }
    }

    /// A vector of `bits`, cut or filled with zeros.
    fn resized(&mut self, net: Net, bits: u32) -> String {
        let vector = self.vector(net);
        if self.netlist[net].ty.bits() == bits { vector } else { format!("resized({vector}, {bits})") }
    }

    /// The bit that says that a net is below `limit`, unless it always is.
    fn test_below(&mut self, net: Net, limit: usize) -> Option<String> {
        let ty = &self.netlist[net].ty;
        (ty.largest() >= limit as u64).then(|| {
            self.named(net);
            format!("is_below({}, {})", self.vector(net), vector_literal(limit as u64, ty.bits()))
        })
    }

    /// `value` if `net` is below `limit`, and else zeros.
    fn guarded(&mut self, net: Net, limit: usize, bits: u32, value: impl FnOnce(&mut Self) -> String) -> String {
        match self.test_below(net, limit) {
            Some(test) => format!("chosen({test}, {}, {})", value(self), literal(0, bits)),
            None => value(self),
        }
    }

    /// Declares a signal, or a constant if it has `entries`, and returns its name.
    fn array(&mut self, name: &str, bits: u32, depth: usize, entries: Option<&[u64]>) -> String {
        let ty = self.namespace.claim(&format!("{name}_type"));
        let name = self.namespace.claim(name);
        self.declarations.push(format!("type {ty} is array (0 to {}) of {};", padded(depth).1 - 1, type_of(bits)));
        let rest = format!("others => {}", zeros(bits));
        self.declarations.push(match entries {
            None => format!("signal {name} : {ty} := ({rest});"),
            Some(entries) => {
                let line = |entries: &[u64]| joined(entries.iter().map(|&entry| literal(entry, bits)), ", ");
                format!(
                    "constant {name} : {ty} := (\n        {},\n        {rest}\n    );",
                    joined(entries.chunks(8).map(line), ",\n        ")
                )
            }
        });
        name
    }

    fn entry(&mut self, array: &str, depth: usize, address: Net) -> String {
        format!("{array}(index_of({}))", self.resized(address, padded(depth).0))
    }

    fn read(&mut self, array: &str, depth: usize, net: Net) -> String {
        let node = &self.netlist[net];
        self.guarded(node.operands[0], depth, node.ty.bits(), |module| module.entry(array, depth, node.operands[0]))
    }

    fn ram(&mut self, net: Net, depth: usize) -> String {
        let node = &self.netlist[net];
        let &[_, address, data, enable] = &node.operands[..] else { unreachable!("a RAM has four operands") };
        let array = self.array(&format!("{}_ram", self.names[&net]), node.ty.bits(), depth, None);
        let is_inside = self.test_below(address, depth).map(|test| format!("{test} = '1'"));
        let condition = joined([self.is_one(enable)].into_iter().chain(is_inside), " and ");
        let write = format!("    {} <= {};", self.entry(&array, depth, address), self.value(data));
        self.on_clock(&[format!("if {condition} then"), write, "end if;".into()]);
        self.read(&array, depth, net)
    }

    fn inverse(&mut self, field: &Field, net: Net) -> String {
        let operand = self.netlist[net].operands[0];
        if let Some(entries) = inverse_table(field) {
            let array = self.array("inverses", field.bits(), entries.len(), Some(&entries));
            return self.entry(&array, entries.len(), operand);
        }
        let x = self.named(operand);
        inverse_steps(field).fold(x.clone(), |power, squares| {
            self.temporary(field.bits(), &product(field, &power, if squares { &power } else { &x }))
        })
    }

    /// The cells that are not plain operators in this field.
    fn field_operation(&mut self, field: &Field, net: Net) -> Option<String> {
        let netlist = self.netlist;
        let node = &netlist[net];
        let (p, m, bits) = (field.characteristic(), field.degree(), field.bits());
        let mut pin = |pin: usize| self.value(node.operands[pin]);
        Some(match node.cell {
            Cell::Add if p > 2 => format!("gf_sum({}, {}, 1, {p}, {m})", pin(0), pin(1)),
            Cell::Sub if p > 2 => format!("gf_sum({}, {}, {}, {p}, {m})", pin(0), pin(1), p - 1),
            Cell::Neg => format!("gf_sum({}, {}, {}, {p}, {m})", literal(0, bits), pin(0), p - 1),
            Cell::Scale(factor) => product(field, &literal(factor, bits), &pin(0)),
            Cell::Mul => {
                let [a, b] = factor_pins(netlist, net).map(pin);
                product(field, &a, &b)
            }
            Cell::Inverse => self.inverse(field, net),
            Cell::Cast if p > 2 && self.netlist[node.operands[0]].ty.largest() >= field.size().into() => {
                format!("modulo({}, {}, {bits})", self.vector(node.operands[0]), field.size())
            }
            _ => return None,
        })
    }

    pub(super) fn definition(&mut self, net: Net) -> String {
        let node = &self.netlist[net];
        let (bits, pins) = (node.ty.bits(), &node.operands);
        if let Some(text) = node.ty.field().and_then(|field| self.field_operation(field, net)) {
            return text;
        }
        let mut call =
            |name: &str, [a, b]: [usize; 2]| format!("{name}({}, {})", self.vector(pins[a]), self.vector(pins[b]));
        match &node.cell {
            &Cell::Const(value) => literal(value, bits),
            Cell::Add | Cell::Sub if node.ty.has_characteristic_two() => self.infix(net, "xor", true),
            Cell::Mul if bits == 1 => self.infix(net, "and", true),
            Cell::Add => call("plus", [0, 1]),
            Cell::Sub => call("minus", [0, 1]),
            Cell::Mul => call("times", [0, 1]),
            Cell::Compare(Relation::Equal) => call("equals", [0, 1]),
            Cell::Compare(Relation::NotEqual) => call("not equals", [0, 1]),
            Cell::Compare(Relation::Less) => call("is_below", [0, 1]),
            Cell::Compare(Relation::Greater) => call("is_below", [1, 0]),
            Cell::Compare(Relation::LessOrEqual) => call("not is_below", [1, 0]),
            Cell::Compare(Relation::GreaterOrEqual) => call("not is_below", [0, 1]),
            Cell::Xor => self.infix(net, "xor", true),
            Cell::And => self.infix(net, "and", true),
            Cell::Or => self.infix(net, "or", true),
            Cell::Wire | Cell::Inverse => self.value(pins[0]),
            Cell::Not => format!("not {}", self.operand(pins[0])),
            Cell::Neg => as_net(format!("minus({}, {})", vector_literal(0, bits), self.vector(pins[0])), bits),
            &Cell::Scale(factor) => {
                as_net(format!("times({}, {})", vector_literal(factor, bits), self.vector(pins[0])), bits)
            }
            Cell::Parity => format!("parity_of({})", self.vector(pins[0])),
            Cell::ShiftLeft | Cell::ShiftRight => self.guarded(pins[1], 1 << SHIFT_BITS, bits, |module| {
                let name = if node.cell == Cell::ShiftLeft { "shifted_left" } else { "shifted_right" };
                as_net(format!("{name}({}, {})", module.vector(pins[0]), module.resized(pins[1], SHIFT_BITS)), bits)
            }),
            Cell::Mux => format!("chosen({}, {}, {})", self.value(pins[0]), self.value(pins[1]), self.value(pins[2])),
            &Cell::Slice { low } => self.named(pins[0]) + &part(low + bits - 1, low),
            Cell::Join => joined(pins.iter().map(|&pin| self.operand(pin)).collect::<Vec<_>>(), " & "),
            Cell::Cast if self.netlist[pins[0]].ty.bits() == bits => self.value(pins[0]),
            Cell::Cast => as_net(self.resized(pins[0], bits), bits),
            Cell::Rom(entries) => {
                let array = self.array(&format!("{}_rom", self.names[&net]), bits, entries.len(), Some(entries));
                self.read(&array, entries.len(), net)
            }
            &Cell::Ram { depth } => self.ram(net, depth),
            Cell::Input | Cell::Delay { .. } => {
                unreachable!("such a net has a name, and is never defined by an expression")
            }
        }
    }
}
