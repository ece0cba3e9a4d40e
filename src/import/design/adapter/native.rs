//! A design that has our own ports, which go straight through.

use super::{Adapter, is_native_input};
use crate::bench::PortRole;
use crate::import::cells::{self, Signal, word};
use crate::netlist::{Expr, Type, split_number};
use std::collections::HashMap;

impl Adapter<'_> {
    fn has_native_handshake(&self) -> bool {
        self.subject.design.ports().iter().any(|port| PortRole::of_circuit_port(&port.name) == Some(PortRole::Valid))
    }

    pub(super) fn native_inputs(&mut self, inputs: &mut HashMap<String, Signal>) {
        let has_handshake = self.has_native_handshake();
        for port in
            self.subject.design.ports().iter().filter(|port| port.is_input == Some(true) && is_native_input(&port.name))
        {
            let role = PortRole::of_circuit_port(&port.name);
            let ty = if role == Some(PortRole::Data) { self.b.symbol() } else { Type::BIT };
            let input = self.b.input(&port.name, &ty);
            let pin = if role == Some(PortRole::Valid) {
                let valid = self.unsteady_in_reset(&port.name, input, false);
                self.wire(&port.name, valid)
            } else {
                self.delayed(&port.name, input, if has_handshake { 0 } else { self.sleep }, None)
            };
            inputs.insert(port.name.clone(), cells::bits_of(pin, &ty));
        }
    }

    pub(super) fn native_outputs(&mut self) {
        let mut lanes = Vec::new();
        let mut valid = None;
        for port in self.subject.design.ports().iter().filter(|port| port.is_input == Some(false) && port.width <= 64) {
            let bits = self.outputs[&port.name].clone();
            match PortRole::of_circuit_port(&port.name).filter(|role| !role.spec().is_input) {
                Some(PortRole::OutData) => lanes.push((split_number(&port.name).1, bits)),
                Some(PortRole::Ready) => _ = self.b.output(&port.name, &Type::BIT, self.awake & word(&bits[..1])),
                Some(PortRole::OutValid) => {
                    valid = Some(self.b.output(&port.name, &Type::BIT, self.awake & word(&bits[..1])))
                }
                Some(PortRole::Errors) if !self.protocol.reads_error_count => continue,
                Some(PortRole::Corrected) if !self.protocol.reads_corrected => continue,
                Some(_) if self.subject.contract.decodes() => {
                    _ = self.b.output(&port.name, &Type::Word(port.width as u32), word(&bits))
                }
                _ => continue,
            }
            self.read.push(port.name.clone());
        }
        lanes.sort_by_key(|(lane, _)| *lane);
        let lanes: Vec<Signal> = lanes.into_iter().map(|(_, bits)| bits).collect();
        self.latency = (!self.has_native_handshake()).then_some(self.sleep * lanes.len() + self.protocol.latency);
        self.granule = self.subject.contract.granule();
        self.output_symbols(&lanes);
        if let (Some(valid), [_]) = (valid, &lanes[..]) {
            self.decoder_flags();
            let accepted = self.b.find(PortRole::OutReady.name()).map_or(Expr::from(valid), |ready| valid & ready);
            self.watch_frame_marks(valid, accepted);
        }
    }
}
