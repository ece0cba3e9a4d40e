//! Driving and reading the design's ports by their roles.

use super::parts::{PIECE, levels, numbered};
use super::{Adapter, FLAGS_IN_RESET};
use crate::bench::PortRole;
use crate::bench::protocol::Packing;
use crate::error::{Result, bail};
use crate::import::cells::{Bit, Signal, bits_of, word};
use crate::import::design::subject::Style;
use crate::import::pin::{Pin, PinBit};
use crate::netlist::expr::{Signal as _, mux};
use crate::netlist::{Expr, Type};
use crate::text::quoted;

impl Adapter<'_> {
    /// Gives each input its signal. Those that have a role get wires, to be driven once the outputs are there.
    pub(super) fn declare_inputs(&mut self) {
        let subject = self.subject;
        self.signals.extend(subject.all_ties().map(|(port, value)| (port.clone(), levels(*value, 128))));
        for (role, pin) in subject.ports.all().filter(|&(role, _)| role.spec().is_input && role != PortRole::Clock) {
            let signal = match role {
                _ if subject.style == Style::Native && role != PortRole::Reset => continue,
                PortRole::Seed => self.seed(pin.width),
                _ => self.declare_wires(role, pin.width),
            };
            for (bit, level) in pin.bits.iter().zip(self.at_pin_levels(role, pin, signal)) {
                let port = self.signals.entry(bit.port.clone()).or_default();
                port.resize(port.len().max(bit.index + 1), Bit::Level(false));
                port[bit.index] = level;
            }
        }
        if subject.style == Style::Native {
            self.native_inputs();
        }
    }

    fn declare_wires(&mut self, role: PortRole, width: usize) -> Signal {
        let mut signal = Vec::new();
        for (index, low) in (0..width).step_by(PIECE).enumerate() {
            let ty = Type::Word((width - low).min(PIECE) as u32);
            let name = numbered(&format!("to_{}", role.name()), index, width.div_ceil(PIECE));
            let wire = self.in_bench(|b| b.declare(&name, &ty));
            self.wires.entry(role).or_default().push(wire);
            signal.extend(bits_of(wire, &ty));
        }
        signal
    }

    /// Inverts the bits that the pin has inverted.
    fn at_pin_levels(&mut self, role: PortRole, pin: &Pin, signal: Signal) -> Signal {
        if pin.bits.iter().all(|bit| !bit.is_inverted) {
            return signal;
        }
        self.piecewise(&format!("not_{}", role.name()), &signal, |_, index, piece, _| {
            let bits = pin.bits.iter().skip(index * PIECE).take(PIECE);
            piece ^ bits.rev().fold(0u64, |high, bit| high << 1 | u64::from(bit.is_inverted))
        })
    }

    /// For a pin of up to 64 bits.
    pub(super) fn drive(&mut self, role: PortRole, value: impl Into<Expr>) {
        let Some(wires) = self.wires.remove(&role) else { return };
        let mut value = value.into().cast(&self.b.type_of(wires[0]));
        if FLAGS_IN_RESET.contains(&role) && self.has(PortRole::Reset) && !self.protocol.needs.quiet_reset {
            value = mux(self.resetting(), self.noise(role.name(), &Type::BIT), value);
        }
        self.b.drive(wires[0], value);
        for &wire in &wires[1..] {
            self.b.drive(wire, 0);
        }
    }

    pub(super) fn drive_signal(&mut self, role: PortRole, signal: &[Bit]) {
        for (wire, piece) in self.wires.remove(&role).unwrap_or_default().into_iter().zip(signal.chunks(PIECE)) {
            self.b.drive(wire, word(piece));
        }
    }

    /// A flag that goes with a symbol, and in the `idle` clocks is anything, unless the design needs it quiet.
    pub(super) fn drive_flag(&mut self, role: PortRole, value: impl Into<Expr>, idle: Expr) {
        if self.protocol.needs.quiet_flags || !self.has(role) {
            return self.drive(role, value);
        }
        let stray = self.noise(role.name(), &Type::BIT);
        self.drive(role, value.into() | (idle & stray));
    }

    pub(super) fn drive_enable(&mut self) {
        if self.has(PortRole::Enable) && self.environment.stall.is_some() {
            let enable = self.unsteady_in_reset("enable", self.running.clone(), true, true);
            self.drive(PortRole::Enable, enable);
        }
    }

    /// Holds the inputs that nothing has driven, and returns their names and levels.
    pub(super) fn hold_the_rest(&mut self) -> Vec<(String, u128)> {
        let mut held = Vec::new();
        for (role, pin) in self.subject.ports.all() {
            if self.wires.contains_key(&role) {
                let is_on = matches!(role, PortRole::Valid | PortRole::Enable | PortRole::OutReady | PortRole::Keep);
                self.drive_signal(role, &vec![Bit::Level(is_on); pin.width]);
                let ones = u128::MAX >> 128usize.saturating_sub(pin.width);
                held.push((pin.name.clone(), if is_on == pin.is_low() { 0 } else { ones }));
            }
        }
        held
    }

    pub(super) fn bits(&mut self, role: PortRole) -> Option<Signal> {
        let pin = self.subject.ports.get(role)?;
        let mut signal = Vec::new();
        for bit in &pin.bits {
            if !self.read.contains(&bit.port) {
                self.read.push(bit.port.clone());
            }
            signal.push(*self.signals.get(&bit.port)?.get(bit.index)?);
        }
        Some(self.at_pin_levels(role, pin, signal))
    }

    pub(super) fn flag(&mut self, role: PortRole) -> Option<Expr> {
        self.bits(role).map(|bits| word(&bits))
    }

    /// The flags that a decoder gives with its symbols, but for those that are there already.
    pub(super) fn decoder_flags(&mut self) {
        let flags = [
            (PortRole::Failed, true, 0),
            (PortRole::Corrected, self.protocol.reads_corrected, self.protocol.flag_lag),
            (
                PortRole::Errors,
                self.protocol.reads_error_count,
                if self.protocol.count_is_prompt { self.protocol.flag_lag } else { 0 },
            ),
        ];
        for (role, is_read, lag) in flags {
            if is_read
                && self.subject.contract.decodes()
                && self.b.find(role.name()).is_none()
                && let Some(bits) = self.bits(role).filter(|bits| bits.len() <= PIECE)
            {
                let bits = self.delayed_signal(role.name(), bits, lag);
                self.b.output(role.name(), &Type::Word(bits.len() as u32), word(&bits));
            }
        }
    }

    /// Symbols of odd characteristic stay words, so that a value outside the field shows as wrong.
    pub(super) fn output_symbols(&mut self, lanes: &[Signal]) {
        let field = &self.subject.contract.output_field;
        let ty = if field.characteristic() == 2 { Type::of(field) } else { Type::Word(field.bits()) };
        for (lane, bits) in lanes.iter().enumerate() {
            self.b.output(&numbered("out_data", lane, lanes.len()), &ty, word(bits).cast(&ty));
        }
    }

    /// The output pin as symbols in the order they are sent.
    pub(super) fn output_lanes(&mut self, allowed: impl Fn(usize) -> bool) -> Result<Vec<Signal>> {
        let subject = self.subject;
        let contract = &subject.contract;
        let pin = subject.ports.required(PortRole::OutData)?;
        let bits = contract.output_field.bits() as usize;
        if !pin.width.is_multiple_of(bits) || !allowed(pin.width / bits) {
            let name = quoted(&pin.name);
            bail!(
                "{name} is {} bits wide, which does not fit `{}` as {}",
                pin.width,
                contract.code,
                contract.role.name
            );
        }
        if contract.takes_input() && matches!(self.protocol.packing, Packing::TopBit | Packing::BottomBit) {
            bail!("only a generator's output can be read at one end");
        }
        let signal = self.bits(PortRole::OutData).unwrap_or_default();
        let signal = self.delayed_signal("out_data", signal, self.protocol.flag_lag);
        let mut lanes: Vec<(&[Bit], &[PinBit])> = signal.chunks(bits).zip(pin.bits.chunks(bits)).rev().collect();
        match contract.crc() {
            Some(crc) if subject.gives_one_result(&self.protocol) && crc.refout => lanes.reverse(),
            Some(_) if subject.gives_one_result(&self.protocol) => {}
            _ => self.protocol.packing.arrange(contract, &mut lanes),
        }
        if matches!(self.protocol.packing, Packing::TopBit | Packing::BottomBit) {
            lanes.truncate(1);
        }
        self.lanes = lanes.iter().map(|(_, sources)| sources.to_vec()).collect();
        Ok(lanes.into_iter().map(|(lane, _)| lane.to_vec()).collect())
    }
}
