//! A netlist as synthesisable Verilog-2005: a module for each block, with the netlist's names.

mod arithmetic;
mod expression;
mod testbench;

pub use testbench::testbench;

use super::model::{self, Language, Port, PortPiece, RegisterGroup, indented};
use crate::netlist::{Net, Netlist};
use crate::text::joined;

pub struct Verilog;

type Module<'a> = model::Module<'a, Verilog>;

impl Language for Verilog {
    /// SystemVerilog's too, since tools often read one as the other.
    const RESERVED: &'static str = include_str!("keywords.txt");
    const READS_OUTPUTS: bool = true;

    fn spelling(wanted: &str, attempt: usize) -> String {
        wanted.to_string() + &"_".repeat(attempt)
    }

    fn key(name: &str) -> String {
        name.into()
    }

    fn definition(module: &mut Module, net: Net) -> String {
        module.definition(net)
    }

    fn add_wire(module: &mut Module, name: &str, bits: u32, value: &str) {
        module.declarations.push(format!("wire {}{name};", range(bits)));
        module.statements.push(format!("assign {name} = {value};"));
    }
}

fn range(bits: u32) -> String {
    if bits == 1 { String::new() } else { format!("[{}:0] ", bits - 1) }
}

fn literal(value: u64, bits: u32) -> String {
    if bits > 16 { format!("{bits}'h{value:x}") } else { format!("{bits}'d{value}") }
}

pub fn source(netlist: &Netlist) -> String {
    let heading = "// Written by lfsrsim. One clock, and a synchronous reset that is active high.\n\
         // Symbols go highest degree first; an element's bits are its coefficients.\n\
         /* verilator lint_off DECLFILENAME */\n/* verilator lint_off UNUSED */\n/* verilator lint_off CMPCONST */\n/* verilator lint_off UNSIGNED */";
    let modules = model::texts(netlist, |module: &mut Module, inner| module.text(inner));
    format!("{heading}\n\n{}\n", modules.join("\n\n"))
}

impl Module<'_> {
    /// `wire [3:0] name`, or a `reg` with its first value.
    fn declaration(&self, net: Net) -> String {
        let bits = self.netlist[net].ty.bits();
        match self.first_value(net) {
            Some(init) => format!("reg {}{} = {}", range(bits), self.names[&net], literal(init, bits)),
            None => format!("wire {}{}", range(bits), self.names[&net]),
        }
    }

    fn port(&self, port: &Port) -> String {
        let own = || format!("wire {}{}", range(port.bits), port.name);
        format!(
            "{} {}",
            if port.is_input { "input" } else { "output" },
            self.net_of(port).map_or_else(own, |net| self.declaration(net))
        )
    }

    fn logic(&mut self) {
        for PortPiece { port, is_input, place, net } in self.pieces() {
            let part = port + &place.map_or(String::new(), |(high, low)| format!("[{high}:{low}]"));
            self.statements.push(if is_input {
                format!("assign {net} = {part};")
            } else {
                format!("assign {part} = {net};")
            });
        }
        for net in self.wires() {
            let value = self.definition(net);
            let labels = self.labels(net).map_or(String::new(), |labels| format!(" // {labels}"));
            self.statements.push(format!("assign {} = {value};{labels}", self.names[&net]));
        }
        for RegisterGroup { registers, enable, clear } in self.register_groups() {
            let reset =
                joined([self.clocking[1].clone()].into_iter().chain(clear.map(|clear| self.operand(clear))), " || ");
            let condition = enable.map_or(String::new(), |enable| format!("if ({}) ", self.value(enable)));
            let mut cleared = String::new();
            let mut moved = String::new();
            for net in registers {
                let name = self.names[&net].clone();
                let first = literal(self.first_value(net).unwrap_or(0), self.netlist[net].ty.bits());
                cleared += &format!("            {name} <= {first};\n");
                moved += &format!("            {name} <= {};\n", self.value(self.netlist[net].operands[0]));
            }
            let clock = &self.clocking[0];
            self.statements.push(format!("\n    always @(posedge {clock})\n        if ({reset}) begin\n{cleared}        end else {condition}begin\n{moved}        end"));
        }
    }

    fn instantiate(&mut self, inner: &Module) {
        let connections = joined(self.connections(inner).map(|(port, net)| format!(".{port}({net})")), ",\n        ");
        let instance = self.namespace.claim(&self.netlist[inner.block].name);
        self.statements.push(format!("\n    {} {instance} (\n        {connections}\n    );", inner.name));
    }

    fn text(&mut self, inner: &[&Module]) -> String {
        self.logic();
        for inner in inner {
            self.instantiate(inner);
        }
        let about = self.about().map_or(String::new(), |about| format!("// {about}\n"));
        let attributes = joined(self.attributes().iter().map(|(name, value)| format!("{name} = \"{value}\"")), ", ");
        let claim = if attributes.is_empty() { attributes } else { format!("(* {attributes} *)\n") };
        let clocking =
            self.clocking.iter().take(if self.is_clocked { 2 } else { 0 }).map(|name| format!("input wire {name}"));
        let ports = joined(clocking.chain(self.ports.iter().map(|port| self.port(port))), ",\n    ");
        let sections: [Vec<String>; 3] = [
            self.functions.values().map(|(_, text)| text.clone() + "\n").collect(),
            self.inner_nets()
                .into_iter()
                .map(|net| self.declaration(net) + ";")
                .chain(self.declarations.clone())
                .collect(),
            self.statements.clone(),
        ];
        let body = joined(sections.iter().filter(|lines| !lines.is_empty()).map(|lines| indented(lines)), "\n\n");
        format!("{about}{claim}module {} (\n    {ports}\n);\n{body}\nendmodule", self.name)
    }
}
