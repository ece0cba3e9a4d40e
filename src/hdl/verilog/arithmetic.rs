//! Field arithmetic as Verilog functions.

use super::{Module, literal, range};
use crate::algebra::{Field, Symbol, notation};
use crate::hdl::fields::{factor_pins, inverse_steps, inverse_table};
use crate::netlist::{Cell, Net, Type};
use crate::text::joined;

/// Tells fields apart in a function's name.
fn tag(field: &Field) -> String {
    let is_usual = field.degree() == 1
        || *field.modulus() == crate::algebra::moduli::customary(field.characteristic(), field.degree());
    format!(
        "gf{}{}",
        field.size(),
        if is_usual {
            String::new()
        } else {
            format!("_{}", joined(field.modulus().to_high(field.degree() as usize), "_"))
        }
    )
}

/// `{8{x[i]}} & row`, summed: a map that is linear over GF(2).
fn masked_rows(bits: u32, row: impl Fn(u32) -> String) -> String {
    joined((0..bits).map(|bit| format!("({{{bits}{{x_[{bit}]}}}} & {})", row(bit))), "\n            ^ ")
}

impl Module<'_> {
    /// A call of the function that `body` defines, given its name. Its inputs are `x_` and `y_`.
    fn call(
        &mut self,
        name: String,
        field: &Field,
        arguments: &[String],
        body: impl FnOnce(&mut Self, &str) -> String,
    ) -> String {
        if !self.functions.contains_key(&name) {
            let (own, range) = (self.namespace.claim(&name), range(field.bits()));
            let inputs =
                joined(["x_", "y_"].iter().take(arguments.len()).map(|input| format!("input {range}{input}")), ", ");
            let text = format!("function {range}{own}({inputs});\n        {}\n    endfunction", body(self, &own));
            self.functions.insert(name.clone(), (own, text));
        }
        format!("{}({})", self.functions[&name].0, arguments.join(", "))
    }

    /// The cells that are not plain operators in this field.
    pub(super) fn field_operation(&mut self, field: &Field, net: Net) -> Option<String> {
        let (node, bits, is_binary) = (&self.netlist[net], field.bits(), field.characteristic() == 2);
        let pins = if node.cell == Cell::Mul { factor_pins(self.netlist, net) } else { [0, 1] };
        let mut argument = |pin: usize| self.value(node.operands[pin]);
        Some(match node.cell {
            Cell::Add | Cell::Sub if !is_binary => {
                let arguments = [argument(0), argument(1)];
                self.digit_sum(field, node.cell == Cell::Sub, &arguments)
            }
            Cell::Neg => {
                let arguments = [literal(0, bits), argument(0)];
                self.digit_sum(field, true, &arguments)
            }
            Cell::Scale(factor) if is_binary => {
                let (arguments, factor) = ([argument(0)], factor as Symbol);
                let power = notation::constant_text(field, factor).replace('α', "alpha").replace('^', "");
                let rows = masked_rows(bits, |bit| literal(field.mul(factor, 1 << bit).into(), bits));
                self.call(format!("{}_times_{power}", tag(field)), field, &arguments, |_, name| {
                    format!("{name} = {rows};")
                })
            }
            Cell::Scale(factor) => {
                let arguments = [literal(factor, bits), argument(0)];
                self.product(field, &arguments)
            }
            Cell::Mul => {
                let arguments = pins.map(argument);
                self.product(field, &arguments)
            }
            Cell::Inverse => {
                let arguments = [argument(0)];
                self.inverse(field, &arguments)
            }
            Cell::Cast if !is_binary && self.netlist[node.operands[0]].ty.largest() >= field.size().into() => {
                let (width, name) = (self.netlist[node.operands[0]].ty.bits(), self.namespace.claim("reduced"));
                let value = format!("{} % {}", self.operand(node.operands[0]), literal(field.size().into(), width));
                self.declarations.push(format!("wire [{}:0] {name};", width - 1));
                self.statements.push(format!("assign {name} = {value};"));
                format!("{name}[{}:0]", bits - 1)
            }
            _ => return None,
        })
    }

    fn digit_sum(&mut self, field: &Field, subtracts: bool, arguments: &[String]) -> String {
        let (p, bits) = (u64::from(field.characteristic()), field.bits());
        let (wide, sign) = (|value: u64| literal(value, bits + 1), if subtracts { "-" } else { "+" });
        let digit = |input: &str, place: u64| {
            if field.degree() == 1 {
                format!("{{1'b0, {input}}}")
            } else {
                format!("{{1'b0, {input}}} / {} % {}", wide(place), wide(p))
            }
        };
        let term = |place: u64| {
            let sum = format!(
                "({} + {} {sign} {}) % {}",
                wide(if subtracts { p } else { 0 }),
                digit("x_", place),
                digit("y_", place),
                wide(p)
            );
            if place == 1 { sum } else { format!("{sum} * {}", wide(place)) }
        };
        let sum = joined((0..field.degree()).map(|i| term(p.pow(i))), "\n                + ");
        let body = |_: &mut Self, name: &str| {
            format!(
                "reg [{bits}:0] sum_;\n        begin\n            sum_ = {sum};\n            {name} = sum_[{}:0];\n        end",
                bits - 1
            )
        };
        self.call(format!("{}_{}", tag(field), if subtracts { "sub" } else { "add" }), field, arguments, body)
    }

    fn product(&mut self, field: &Field, arguments: &[String]) -> String {
        let (p, m, bits) = (u64::from(field.characteristic()), field.degree(), field.bits());
        let (top, wide) = (bits - 1, |value: u64| literal(value, 2 * bits));
        let widened = |input: &str| format!("{{{}, {input}}}", literal(0, bits));
        let body = |_: &mut Self, name: &str| match (p, m) {
            (2, _) => {
                let fold = literal(field.mul(1 << top, 2).into(), bits);
                let step =
                    |bit: u32| format!("y{bit}_ = (y{0}_ << 1) ^ ({{{bits}{{y{0}_[{top}]}}}} & {fold});", bit - 1);
                let (multiples, steps) = (
                    joined((0..bits).map(|bit| format!("y{bit}_")), ", "),
                    joined((1..bits).map(step), "\n            "),
                );
                let sum = masked_rows(bits, |bit| format!("y{bit}_")).replace('\n', "\n    ");
                format!(
                    "reg [{top}:0] {multiples};\n        begin\n            y0_ = y_;\n            {steps}\n            {name} = {sum};\n        end"
                )
            }
            _ => {
                // Digit k of the product gathers every pair of digits whose powers of x reduce to something in place k.
                let digit = |input: &str, i: u32| {
                    if m == 1 {
                        widened(input)
                    } else {
                        format!("({} / {} % {})", widened(input), wide(p.pow(i)), wide(p))
                    }
                };
                let weight = |i: u32, j: u32, k: u32| {
                    u64::from(field.mul(p.pow(i) as Symbol, p.pow(j) as Symbol)) / p.pow(k) % p
                };
                let term = |i: u32, j: u32, k: u32| {
                    (weight(i, j, k) > 0).then(|| {
                        format!("{} * {} % {} * {}", digit("x_", i), digit("y_", j), wide(p), wide(weight(i, j, k)))
                    })
                };
                let place = |k: u32| {
                    format!(
                        "({}) % {} * {}",
                        joined((0..m * m).filter_map(|pair| term(pair / m, pair % m, k)), " + "),
                        wide(p),
                        wide(p.pow(k))
                    )
                };
                let sum = if m == 1 {
                    format!("{} * {} % {}", widened("x_"), widened("y_"), wide(p))
                } else {
                    joined((0..m).map(place), "\n                + ")
                };
                format!(
                    "reg [{}:0] product_;\n        begin\n            product_ = {sum};\n            {name} = product_[{top}:0];\n        end",
                    2 * bits - 1
                )
            }
        };
        self.call(format!("{}_mul", tag(field)), field, arguments, body)
    }

    fn inverse(&mut self, field: &Field, arguments: &[String]) -> String {
        if let Some(entries) = inverse_table(field) {
            let array = self.array(&format!("{}_inverses", tag(field)), &Type::of(field), entries.len());
            self.fill(&array, &Type::of(field), &entries);
            return format!("{array}[{}]", arguments[0]);
        }
        let body = |module: &mut Self, name: &str| {
            let mut step =
                |other: &str| format!("power_ = {};", module.product(field, &["power_".into(), other.into()]));
            let steps = inverse_steps(field).map(|squares| if squares { "power_" } else { "x_" });
            format!(
                "reg {}power_;\n        begin\n            power_ = x_;\n            {}\n            {name} = power_;\n        end",
                range(field.bits()),
                joined(steps.map(&mut step), "\n            ")
            )
        };
        self.call(format!("{}_inverse", tag(field)), field, arguments, body)
    }
}
