//! The wires between the driver, the monitor and the design's ports.

use super::Driver;
use crate::bench::PortRole::{self, *};
use crate::import::cells::{Bit, Signal, word};
use crate::netlist::expr::{Signal as _, mux};
use crate::netlist::{Expr, Net, Type};
use crate::protocol::Assumption;
use crate::protocol::assumption::FLAGS_IN_RESET;
use crate::protocol::cells::{PIECE, levels, numbered};
use crate::protocol::monitor::Pins;
use std::collections::HashMap;

impl Driver<'_> {
    /// Returns what the monitor is shown of each input role, and what each input port of the design gets.
    pub(super) fn declare_inputs(&mut self) -> (Pins, HashMap<String, Signal>) {
        let interface = self.interface;
        let mut pins = Pins::new();
        let mut ports: HashMap<String, Signal> =
            interface.ties.iter().map(|(port, value)| (port.clone(), levels(*value, 128))).collect();
        let has_frames = !interface.is_free_running();
        for spec in PortRole::all().filter(|spec| spec.is_input && spec.role != Clock) {
            let role = spec.role;
            let is_implied =
                role == Reset || (has_frames && (role == Valid || (role == Last && !interface.marks_ends())));
            let width = interface.pins.width(role).max(is_implied.into());
            if width == 0 {
                continue;
            }
            let wires = [role.name().into(), format!("to_{}", role.name())].map(|name| self.declare(&name, width));
            let [meant, actual] =
                wires.each_ref().map(|nets| nets.iter().flat_map(|&net| self.cells.bits(net)).collect());
            self.wires.insert(role, wires);
            pins.insert(role, meant);
            let Some(pin) = interface.pins.get(role) else { continue };
            for (bit, level) in pin.bits.iter().zip(self.at_pin_levels(role, actual)) {
                let port = ports.entry(bit.port.clone()).or_default();
                port.resize(port.len().max(bit.index + 1), Bit::Level(false));
                port[bit.index] = level;
            }
        }
        (pins, ports)
    }

    fn declare(&mut self, name: &str, width: usize) -> Vec<Net> {
        let piece = |(index, low): (usize, usize)| {
            let ty = Type::Word((width - low).min(PIECE) as u32);
            self.cells.add(&numbered(name, index, width.div_ceil(PIECE)), |b, name| b.declare(name, &ty))
        };
        (0..width).step_by(PIECE).enumerate().map(piece).collect()
    }

    pub(super) fn read_outputs(&mut self, ports: &HashMap<String, Signal>) -> Pins {
        let outputs = self.interface.pins.all().filter(|(role, _)| !role.spec().is_input);
        let read = |(role, pin): (PortRole, &crate::protocol::Pin)| {
            (role, self.at_pin_levels(role, pin.bits.iter().map(|bit| ports[&bit.port][bit.index]).collect()))
        };
        outputs.map(read).collect()
    }

    fn at_pin_levels(&mut self, role: PortRole, signal: Signal) -> Signal {
        let bits = self.interface.pins.get(role).into_iter().flat_map(|pin| &pin.bits);
        let is_inverted: Vec<bool> = bits.map(|bit| bit.is_inverted).collect();
        self.cells.inverted(&format!("not_{}", role.name()), signal, &is_inverted)
    }

    /// Anything at all, in each clock.
    pub(super) fn noise(&mut self, name: &str, ty: &Type) -> Net {
        let net = self.cells.add(&format!("stray_{name}"), |b, name| b.stand_in(name, ty));
        self.environment.noise.push(net);
        net
    }

    /// For a pin of up to 64 bits: what it means, and what the design gets.
    pub(super) fn drive(&mut self, role: PortRole, meant: impl Into<Expr>, actual: impl Into<Expr>) {
        let Some([to_monitor, to_design]) = self.wires.remove(&role) else { return };
        let ty = self.cells.b.type_of(to_design[0]);
        let mut actual = actual.into().cast(&ty);
        let interface = self.interface;
        let is_free_in_reset =
            interface.has(role) && interface.has(Reset) && !interface.assumes(Assumption::QuietReset);
        if FLAGS_IN_RESET.contains(&role) && is_free_in_reset {
            actual = mux(self.resetting, self.noise(role.name(), &ty), actual);
        }
        self.cells.b.drive(to_monitor[0], meant.into().cast(&ty));
        self.cells.b.drive(to_design[0], actual);
    }

    pub(super) fn drive_signal(&mut self, role: PortRole, meant: &[Bit], actual: &[Bit]) {
        for (wires, signal) in self.wires.remove(&role).into_iter().flatten().zip([meant, actual]) {
            for (wire, piece) in wires.into_iter().zip(signal.chunks(PIECE)) {
                self.cells.b.drive(wire, word(piece));
            }
        }
    }

    /// A pin that is `meant` while `counts` is 1, anything while `is_free` is, and else 0.
    pub(super) fn drive_qualified(&mut self, role: PortRole, meant: &[Bit], counts: Expr, is_free: Option<Expr>) {
        if !self.wires.contains_key(&role) {
            return;
        }
        let meant = self.cells.piecewise(role.name(), meant, |_, _, piece, _| mux(counts.clone(), piece, 0));
        let mut actual = meant.clone();
        if let Some(is_free) = is_free.filter(|_| self.interface.has(role)) {
            let widths = meant.chunks(PIECE).map(|piece| Type::Word(piece.len() as u32));
            let noise: Vec<Net> = widths.map(|ty| self.noise(role.name(), &ty)).collect();
            actual = self
                .cells
                .piecewise(role.name(), &meant, |_, index, piece, _| mux(is_free.clone(), noise[index], piece));
        }
        match meant.len() {
            1 => self.drive(role, word(&meant), word(&actual)),
            _ => self.drive_signal(role, &meant, &actual),
        }
    }

    /// Symbols in the order that they are sent, as the data pin has them.
    pub(super) fn packed(&self, symbols: &[Signal]) -> Signal {
        let mut places: Vec<(usize, &Signal)> = self.interface.lane_places(Data).into_iter().zip(symbols).collect();
        places.sort_by_key(|(place, _)| *place);
        places.into_iter().flat_map(|(_, symbol)| symbol).copied().collect()
    }

    pub(super) fn lane_inputs(&mut self, role: PortRole, ty: &Type) -> Vec<Net> {
        let lanes = self.interface.lanes(Data);
        (0..lanes).map(|lane| self.cells.b.input(&numbered(role.name(), lane, lanes), ty)).collect()
    }

    /// Holds the inputs that nothing has driven, and returns their roles.
    pub(super) fn hold_the_rest(&mut self) -> Vec<PortRole> {
        let seed = self.first_seed();
        self.drive_signal(Seed, &seed, &seed);
        let held: Vec<PortRole> = self.wires.keys().copied().collect();
        for &role in &held {
            let level = vec![Bit::Level(role.rests_active()); self.interface.pins.width(role)];
            self.drive_signal(role, &level, &level);
        }
        held
    }
}

impl PortRole {
    /// The level at which a pin that is never moved lets the design run.
    pub fn rests_active(self) -> bool {
        matches!(self, Valid | Enable | OutReady | Keep)
    }
}
