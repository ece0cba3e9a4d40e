//! A netlist as synthesisable VHDL, for the 1993 standard and later: an entity for each block, with the netlist's names.
//! A bit is a `std_logic`, and anything wider a `std_logic_vector`.

mod expression;
mod package;
mod testbench;

pub use testbench::testbench;

use super::model::{self, Language, Port, PortPiece, RegisterGroup, indented};
use crate::netlist::{Cell, Net, Netlist};
use crate::text::joined;

pub struct Vhdl;

type Module<'a> = model::Module<'a, Vhdl>;

impl Language for Vhdl {
    /// With the names from libraries that a description relies on.
    const RESERVED: &'static str = include_str!("keywords.txt");
    const READS_OUTPUTS: bool = false;

    /// A name begins with a letter, and has each underscore between two other characters.
    fn spelling(wanted: &str, attempt: usize) -> String {
        let name = joined(wanted.split('_').filter(|part| !part.is_empty()), "_");
        let name = if name.starts_with(|c: char| c.is_ascii_alphabetic()) { name } else { format!("n{name}") };
        if attempt == 0 { name } else { format!("{name}_{attempt}") }
    }

    fn key(name: &str) -> String {
        name.to_lowercase()
    }

    fn definition(module: &mut Module, net: Net) -> String {
        module.definition(net)
    }

    fn add_wire(module: &mut Module, name: &str, bits: u32, value: &str) {
        module.declarations.push(signal(name, bits, 0));
        module.statements.push(format!("{name} <= {value};"));
    }
}

fn type_of(bits: u32) -> String {
    if bits == 1 { "std_logic".into() } else { format!("std_logic_vector({} downto 0)", bits - 1) }
}

fn vector_literal(value: u64, bits: u32) -> String {
    match bits as usize {
        bits @ 8.. if bits.is_multiple_of(4) => format!("x\"{value:00$x}\"", bits / 4),
        bits => format!("\"{value:0bits$b}\""),
    }
}

fn literal(value: u64, bits: u32) -> String {
    if bits == 1 { format!("'{value}'") } else { vector_literal(value, bits) }
}

fn zeros(bits: u32) -> &'static str {
    if bits == 1 { "'0'" } else { "(others => '0')" }
}

/// Wires start from a value too, so that the libraries have no unknown to warn of.
fn signal(name: &str, bits: u32, first: u64) -> String {
    format!(
        "signal {name} : {} := {};",
        type_of(bits),
        if first == 0 { zeros(bits).into() } else { literal(first, bits) }
    )
}

/// Another than any entity's.
fn package_name(netlist: &Netlist) -> String {
    let modules: Vec<Module> = model::modules(netlist);
    let mut names = (0..).map(|attempt| Vhdl::spelling(&format!("{}_functions", modules[0].name), attempt));
    names.find(|name| modules.iter().all(|module| !module.name.eq_ignore_ascii_case(name))).unwrap_or_default()
}

pub fn source(netlist: &Netlist) -> String {
    let heading = "-- Written by lfsrsim. One clock, and a synchronous reset that is active high.\n\
        -- Symbols go highest degree first; an element's bits are its coefficients.";
    let package = package_name(netlist);
    let mut entities = model::texts(netlist, |module: &mut Module, inner| module.text(inner, &package));
    // An entity must be known before it is used.
    entities.reverse();
    let entities = entities.join("\n\n");
    format!("{heading}\n\n{}\n\n{entities}\n", package::source(&package, &entities))
}

/// The 1993 standard allows only Latin-1, even in comments.
fn comment(text: &str) -> String {
    let text = text.replace('·', "*").replace('α', "alpha").replace('Λ', "Lambda");
    format!("-- {}", text.replace(|c: char| !c.is_ascii(), "?"))
}

impl Module<'_> {
    /// A bit as a condition.
    fn is_one(&mut self, net: Net) -> String {
        match self.names.get(&net) {
            Some(name) => format!("{name} = '1'"),
            None => format!("std_logic'({}) = '1'", self.value(net)),
        }
    }

    fn logic(&mut self) {
        let netlist = self.netlist;
        for PortPiece { port, is_input, place, net } in self.pieces() {
            let part = port + &place.map_or(String::new(), |(high, low)| expression::part(high, low));
            self.statements.push(if is_input { format!("{net} <= {part};") } else { format!("{part} <= {net};") });
        }
        for net in self.wires() {
            let value = match (&netlist[net].cell, &netlist[net].operands[..]) {
                (Cell::Mux, &[select, one, zero]) => {
                    format!("{} when {} else {}", self.value(one), self.is_one(select), self.value(zero))
                }
                _ => self.definition(net),
            };
            let labels = self.labels(net).map_or(String::new(), |labels| format!(" {}", comment(&labels)));
            self.statements.push(format!("{} <= {value};{labels}", self.names[&net]));
        }
        for RegisterGroup { registers, enable, clear } in self.register_groups() {
            let reset = format!("{} = '1'", self.clocking[1]);
            let reset = joined([reset].into_iter().chain(clear.map(|clear| self.is_one(clear))), " or ");
            let mut lines = vec![format!("if {reset} then")];
            for &net in &registers {
                let first = literal(self.first_value(net).unwrap_or(0), netlist[net].ty.bits());
                lines.push(format!("    {} <= {first};", self.names[&net]));
            }
            lines.push(enable.map_or("else".into(), |enable| format!("elsif {} then", self.is_one(enable))));
            for net in registers {
                let next = self.value(netlist[net].operands[0]);
                lines.push(format!("    {} <= {next};", self.names[&net]));
            }
            lines.push("end if;".into());
            self.on_clock(&lines);
        }
    }

    fn on_clock(&mut self, lines: &[String]) {
        let clock = &self.clocking[0];
        let body = lines.join("\n            ");
        self.statements.push(format!("\n    process ({clock})\n    begin\n        if rising_edge({clock}) then\n            {body}\n        end if;\n    end process;"));
    }

    fn instantiate(&mut self, inner: &Module) {
        let connections = joined(self.connections(inner).map(|(port, net)| format!("{port} => {net}")), ",\n        ");
        let map =
            if connections.is_empty() { connections } else { format!(" port map (\n        {connections}\n    )") };
        let instance = self.namespace.claim(&self.netlist[inner.block].name);
        self.statements.push(format!("\n    {instance} : entity work.{}{map};", inner.name));
    }

    fn entity(&self) -> String {
        let clocking =
            self.clocking.iter().take(if self.is_clocked { 2 } else { 0 }).map(|name| format!("{name} : in std_logic"));
        let port = |port: &Port| match port.is_input {
            true => format!("{} : in {}", port.name, type_of(port.bits)),
            false => format!("{} : out {} := {}", port.name, type_of(port.bits), zeros(port.bits)),
        };
        let ports = joined(clocking.chain(self.ports.iter().map(port)), ";\n        ");
        let ports = if ports.is_empty() { ports } else { format!("    port (\n        {ports}\n    );\n") };
        let attribute = |(name, value): &(&str, String)| {
            format!("    attribute {name} : string;\n    attribute {name} of {} : entity is \"{value}\";\n", self.name)
        };
        format!(
            "entity {} is\n{ports}{}end entity;",
            self.name,
            self.attributes().iter().map(attribute).collect::<String>()
        )
    }

    fn text(&mut self, inner: &[&Module], package: &str) -> String {
        self.logic();
        for inner in inner {
            self.instantiate(inner);
        }
        let about = self.about().map_or(String::new(), |about| comment(&about) + "\n");
        let own = |net: Net| signal(&self.names[&net], self.netlist[net].ty.bits(), self.first_value(net).unwrap_or(0));
        let declarations: Vec<String> =
            self.inner_nets().into_iter().map(own).chain(self.declarations.clone()).collect();
        format!(
            "library ieee;\nuse ieee.std_logic_1164.all;\nuse work.{package}.all;\n\n{about}{}\n\n\
             architecture rtl of {} is\n{}\nbegin\n{}\nend architecture;",
            self.entity(),
            self.name,
            indented(&declarations),
            indented(&self.statements)
        )
    }
}
