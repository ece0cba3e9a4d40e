//! A design that has our own ports, which go straight through.

use super::Adapter;
use crate::bench::PortRole;
use crate::import::cells::{self, Signal, word};
use crate::import::design::subject::is_native_input;
use crate::import::pin::Pin;
use crate::netlist::{Expr, Type, split_number};

impl Adapter<'_> {
    fn has_native_handshake(&self) -> bool {
        self.subject.design.ports().iter().any(|port| PortRole::of_circuit_port(&port.name) == Some(PortRole::Valid))
    }

    pub(super) fn native_inputs(&mut self) {
        let has_handshake = self.has_native_handshake();
        for port in
            self.subject.design.ports().iter().filter(|port| port.is_input == Some(true) && is_native_input(&port.name))
        {
            let role = PortRole::of_circuit_port(&port.name);
            let ty = if role == Some(PortRole::Data) { self.b.symbol() } else { Type::BIT };
            let input = self.b.input(&port.name, &ty);
            let pin = if role == Some(PortRole::Valid) {
                let valid = self.unsteady_in_reset(&port.name, input, false, false);
                self.wire(&port.name, valid)
            } else {
                self.delayed(&port.name, input, if has_handshake { 0 } else { self.waking.clocks }, None)
            };
            self.signals.insert(port.name.clone(), cells::bits_of(pin, &ty));
        }
    }

    pub(super) fn native_outputs(&mut self) {
        let mut lanes = Vec::new();
        let mut valid = None;
        for port in self.subject.design.ports().iter().filter(|port| port.is_input == Some(false) && port.width <= 64) {
            let bits = self.signals[&port.name].clone();
            match PortRole::of_circuit_port(&port.name).filter(|role| !role.spec().is_input) {
                Some(PortRole::OutData) => lanes.push((split_number(&port.name).1, bits, Pin::of(port).bits)),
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
        lanes.sort_by_key(|(lane, ..)| *lane);
        self.lanes = lanes.iter().map(|(.., sources)| sources.clone()).collect();
        let lanes: Vec<Signal> = lanes.into_iter().map(|(_, bits, _)| bits).collect();
        self.latency =
            (!self.has_native_handshake()).then_some(self.waking.clocks * lanes.len() + self.protocol.latency);
        self.granule = self.subject.contract.granule();
        self.output_symbols(&lanes);
        if let (Some(valid), [_]) = (valid, &lanes[..]) {
            self.decoder_flags();
            let accepted = self.b.find(PortRole::OutReady.name()).map_or(Expr::from(valid), |ready| valid & ready);
            let contract = &self.subject.contract;
            if let Some(length) = contract.input_length {
                self.watch_frame_marks(valid, accepted, self.protocol.part.of(contract, length).len().max(1));
            }
        }
    }
}
