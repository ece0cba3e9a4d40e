//! Cells as Verilog expressions. Operands always have the width of their result, so no context widens them.

use super::{Module, literal, range};
use crate::netlist::{Cell, Net, Type};
use crate::text::joined;

impl Module<'_> {
    /// A net cut or filled with zeros to `bits`.
    fn resized(&mut self, net: Net, bits: u32) -> String {
        match self.netlist[net].ty.bits() {
            own if own == bits => self.operand(net),
            own if own < bits => format!("{{{}, {}}}", literal(0, bits - own), self.value(net)),
            _ => format!("{}[{}:0]", self.named(net), bits - 1),
        }
    }

    /// Declares an array, and returns its name.
    pub(super) fn array(&mut self, name: &str, ty: &Type, depth: usize) -> String {
        let name = self.namespace.claim(name);
        self.declarations.push(format!("reg {}{name} [0:{}];", range(ty.bits()), depth - 1));
        name
    }

    pub(super) fn fill(&mut self, array: &str, ty: &Type, entries: &[u64]) {
        let assignments: Vec<String> = entries
            .iter()
            .enumerate()
            .map(|(address, &entry)| format!("{array}[{address}] = {};", literal(entry, ty.bits())))
            .collect();
        // Yosys takes quadratic time over one long block.
        for block in assignments.chunks(256) {
            self.declarations.push(format!(
                "initial begin\n        {}\n    end",
                joined(block.chunks(4).map(|line| line.join(" ")), "\n        ")
            ));
        }
    }

    /// The entry at `address`, and the test that there is one, unless there always is.
    fn entry(&mut self, array: &str, depth: usize, address: Net) -> (String, Option<String>) {
        let ty = &self.netlist[address].ty;
        let test = (ty.largest() >= depth as u64)
            .then(|| format!("{} < {}", self.named(address), literal(depth as u64, ty.bits())));
        (format!("{array}[{}]", self.resized(address, Type::holding(depth - 1).bits())), test)
    }

    fn read(&mut self, array: &str, depth: usize, net: Net) -> String {
        let (entry, test) = self.entry(array, depth, self.netlist[net].operands[0]);
        test.map_or(entry.clone(), |test| format!("{test} ? {entry} : {}", literal(0, self.netlist[net].ty.bits())))
    }

    pub(super) fn definition(&mut self, net: Net) -> String {
        let node = &self.netlist[net];
        let (bits, pins) = (node.ty.bits(), &node.operands);
        if let Some(text) = node.ty.field().and_then(|field| self.field_operation(field, net)) {
            return text;
        }
        match &node.cell {
            &Cell::Const(value) => literal(value, bits),
            Cell::Wire | Cell::Inverse => self.value(pins[0]),
            Cell::Neg => format!("-{}", self.operand(pins[0])),
            Cell::Not => format!("~{}", self.operand(pins[0])),
            Cell::Parity => format!("^{}", self.operand(pins[0])),
            &Cell::Scale(factor) => format!("{} * {}", literal(factor, bits), self.operand(pins[0])),
            Cell::Mux => format!("{} ? {} : {}", self.operand(pins[0]), self.operand(pins[1]), self.value(pins[2])),
            &Cell::Slice { low } if bits == 1 && self.netlist[pins[0]].ty.bits() > 1 => {
                format!("{}[{low}]", self.named(pins[0]))
            }
            &Cell::Slice { low } => format!("{}[{}:{low}]", self.named(pins[0]), low + bits - 1),
            Cell::Join => {
                format!("{{{}}}", joined(pins.iter().map(|&part| self.value(part)).collect::<Vec<_>>(), ", "))
            }
            Cell::Cast => self.resized(pins[0], bits),
            Cell::Rom(entries) => {
                let array = self.array(&format!("{}_rom", self.names[&net]), &node.ty, entries.len());
                self.fill(&array, &node.ty, entries);
                self.read(&array, entries.len(), net)
            }
            &Cell::Ram { depth } => {
                let array = self.array(&format!("{}_ram", self.names[&net]), &node.ty, depth);
                let counter = self.namespace.claim("address");
                let (entry, test) = self.entry(&array, depth, pins[1]);
                let (enable, data) =
                    (joined([self.operand(pins[3])].into_iter().chain(test), " && "), self.value(pins[2]));
                self.declarations.push(format!("integer {counter};"));
                self.declarations.push(format!("initial for ({counter} = 0; {counter} < {depth}; {counter} = {counter} + 1) {array}[{counter}] = {};", literal(0, bits)));
                self.statements
                    .push(format!("always @(posedge {}) if ({enable}) {entry} <= {data};", self.clocking[0]));
                self.read(&array, depth, net)
            }
            cell => {
                let sign = match cell {
                    Cell::Add | Cell::Sub if node.ty.has_characteristic_two() => "^",
                    Cell::Mul if bits == 1 => "&",
                    _ => cell.infix().map_or("", |(sign, _)| sign),
                };
                self.infix(net, sign, matches!(sign, "^" | "&" | "|"))
            }
        }
    }
}
