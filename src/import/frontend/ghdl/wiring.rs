//! One module of Yosys's JSON, while it is put together from GHDL's gates.

use super::dump::{Gate, Net};
use crate::error::{Error, Result, error};
use crate::import::cells::YosysBit;
use crate::text::{printable, quoted};
use serde_json::{Map, Value, json};
use std::collections::HashMap;

/// Lowest first.
pub type Bits = Vec<YosysBit>;

pub const X: YosysBit = YosysBit::Undefined;

pub fn refusal(gate: &Gate, what: &str) -> Error {
    let line = gate.position.as_deref().and_then(|position| position.rsplit('/').next()?.rsplit_once('.'));
    let place = line.map_or(String::new(), |(line, _)| format!(" at {}", printable(line)));
    error!("GHDL's gate {}{place} {what}", quoted(&gate.kind))
}

struct Cell<'a> {
    name: Option<String>,
    json: Value,
    pins: Vec<(&'a str, Bits)>,
}

#[derive(Default)]
pub struct Wiring<'a> {
    first_wires: HashMap<Net, u64>,
    wire_count: u64,
    edges: HashMap<Net, &'a Gate>,
    /// Wires that are only another wire or a level.
    aliases: HashMap<YosysBit, YosysBit>,
    ports: Vec<(String, &'static str, Bits)>,
    names: Vec<(String, Bits, Value)>,
    first_values: Vec<(Bits, Bits)>,
    cells: Vec<Cell<'a>>,
    pub memories: Map<String, Value>,
}

impl<'a> Wiring<'a> {
    pub fn new(gates: &'a [Gate]) -> Wiring<'a> {
        let mut wiring = Wiring::default();
        for gate in gates {
            for &net in &gate.outputs {
                wiring.first_wires.insert(net, wiring.wire_count);
                wiring.wire_count += net.width as u64;
                if gate.kind == "$posedge" || gate.kind == "$negedge" {
                    wiring.edges.insert(net, gate);
                }
            }
        }
        wiring
    }

    pub fn new_wires(&mut self, width: usize) -> Bits {
        self.wire_count += width as u64;
        (self.wire_count - width as u64..self.wire_count).map(YosysBit::Wire).collect()
    }

    pub fn bits(&self, net: Net) -> Bits {
        let first = self.first_wires.get(&net);
        (0..net.width as u64).map(|place| first.map_or(X, |first| YosysBit::Wire(first + place))).collect()
    }

    pub fn output(&self, gate: &Gate, index: usize) -> Bits {
        gate.outputs.get(index).map_or(vec![], |&net| self.bits(net))
    }

    pub fn input(&self, gate: &Gate, index: usize) -> Result<Bits> {
        let Some(net) = gate.inputs.get(index).copied().flatten() else { return Ok(vec![]) };
        match self.edges.get(&net) {
            Some(edge) => Err(refusal(edge, "is a clock edge for which GHDL made no register; a newer GHDL may")),
            None => Ok(self.bits(net)),
        }
    }

    /// The clock at an input, and whether its rising edge is meant.
    pub fn edge(&self, gate: &Gate, index: usize) -> Result<(Bits, bool)> {
        let edge = gate.inputs.get(index).copied().flatten().and_then(|net| self.edges.get(&net));
        let edge = edge.ok_or_else(|| refusal(gate, "has no clock edge"))?;
        Ok((self.input(edge, 0)?, edge.kind == "$posedge"))
    }

    pub fn alias(&mut self, net: Net, value: &[YosysBit]) {
        self.aliases.extend(self.bits(net).into_iter().zip(value.iter().copied()));
    }

    pub fn port(&mut self, name: &str, direction: &'static str, bits: Bits) {
        if !bits.is_empty() {
            self.name(name, bits.clone(), json!({}));
            self.ports.push((name.into(), direction, bits));
        }
    }

    pub fn name(&mut self, name: &str, bits: Bits, attributes: Value) {
        self.names.push((name.into(), bits, attributes));
    }

    pub fn first_value(&mut self, register: Bits, value: Bits) {
        self.first_values.push((register, value));
    }

    pub fn cell(&mut self, gate: &Gate, kind: &str, parameters: Value, pins: Vec<(&'a str, Bits)>) {
        let json = json!({ "type": kind, "parameters": parameters, "attributes": { "src": gate.position } });
        self.cells.push(Cell { name: if kind.starts_with('$') { None } else { gate.name.clone() }, json, pins });
    }

    /// Adds a cell without state, and returns its output.
    pub fn logic(
        &mut self,
        gate: &Gate,
        kind: &str,
        parameters: Value,
        mut pins: Vec<(&'a str, Bits)>,
        width: usize,
    ) -> Bits {
        let output = self.new_wires(width);
        pins.push(("Y", output.clone()));
        self.cell(gate, kind, parameters, pins);
        output
    }

    pub fn operator(&mut self, gate: &Gate, kind: &str, is_signed: bool, operands: &[Bits], width: usize) -> Bits {
        let parameters = json!({ "A_SIGNED": u8::from(is_signed), "B_SIGNED": u8::from(is_signed && kind != "$sshr") });
        self.logic(gate, kind, parameters, ["A", "B"].into_iter().zip(operands.iter().cloned()).collect(), width)
    }

    pub fn select(&mut self, gate: &Gate, select: &[YosysBit], if_one: &[YosysBit], if_zero: &[YosysBit]) -> Bits {
        let pins = vec![("S", select.to_vec()), ("B", if_one.to_vec()), ("A", if_zero.to_vec())];
        self.logic(gate, "$mux", json!({}), pins, if_one.len())
    }

    fn resolved(&self, bits: &[YosysBit]) -> Vec<Value> {
        let resolve = |&bit: &YosysBit| {
            let mut chain = std::iter::successors(Some(bit), |bit| self.aliases.get(bit).copied());
            let last = chain.by_ref().take(self.aliases.len() + 1).last();
            match (last, chain.next()) {
                (Some(YosysBit::Wire(wire)), None) => json!(wire),
                (Some(YosysBit::Level(level)), _) => json!(u8::from(level).to_string()),
                // Signals that only copy one another have no value.
                _ => json!("x"),
            }
        };
        bits.iter().map(resolve).collect()
    }

    pub fn finish(self) -> Value {
        let unused = |taken: &Map<String, Value>, name: &str| {
            if taken.contains_key(name) { format!("{name}_{}", taken.len()) } else { name.to_string() }
        };
        let mut names = Map::new();
        for (name, bits, attributes) in &self.names {
            names.insert(unused(&names, name), json!({ "bits": self.resolved(bits), "attributes": attributes }));
        }
        for (register, value) in &self.first_values {
            let digits: String = self.resolved(value).iter().rev().map(|bit| bit.as_str().unwrap_or("x")).collect();
            let name = json!({ "hide_name": 1, "bits": self.resolved(register), "attributes": { "init": digits } });
            names.insert(unused(&names, "$first"), name);
        }
        let mut cells = Map::new();
        for cell in &self.cells {
            let mut json = cell.json.clone();
            json["connections"] = cell.pins.iter().map(|(pin, bits)| (*pin, self.resolved(bits))).collect();
            cells.insert(unused(&cells, cell.name.as_deref().unwrap_or("$gate")), json);
        }
        let port = |(name, direction, bits): &(String, &str, Bits)| {
            (name.clone(), json!({ "direction": direction, "bits": self.resolved(bits) }))
        };
        let ports: Map<String, Value> = self.ports.iter().map(port).collect();
        json!({ "ports": ports, "cells": cells, "netnames": names, "memories": self.memories })
    }
}
