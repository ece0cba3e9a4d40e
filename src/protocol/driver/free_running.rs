//! No frames to hand over: a generator, or a register that takes a symbol in every clock from its reset.

use super::Driver;
use crate::bench::Loading;
use crate::bench::PortRole::*;
use crate::import::cells::{Bit, Signal, word};
use crate::netlist::expr::{Signal as _, ZERO, mux};
use crate::netlist::{Expr, Net, Type};
use crate::protocol::Assumption;
use crate::protocol::cells::{levels, when};
use crate::protocol::monitor::{Monitor, Pins};

impl Driver<'_> {
    pub(super) fn free_running(&mut self, monitor: &Monitor, pins: &Pins) {
        let interface = self.interface;
        let asleep = interface.waking()[1] + interface.clocks(Assumption::Recovery);
        let mut enable = self.running.clone();
        if interface.contract.takes_input() {
            let symbols = self.lane_inputs(Data, &self.cells.b.symbol());
            let data = self.packed(&symbols.into_iter().map(|net| self.cells.bits(net)).collect::<Vec<_>>());
            let data = self.cells.delayed_signal("data", data, asleep);
            self.drive_signal(Data, &data, &data);
        } else {
            let strobe = self.loads(monitor.awake, asleep);
            for (assumption, level) in [(Assumption::EnabledLoad, 1), (Assumption::DisabledLoad, 0)] {
                if let Some(strobe) = strobe.filter(|_| interface.assumes(assumption)) {
                    enable = mux(strobe, level, enable);
                }
            }
            self.keep_state(pins.get(&StateOut), monitor.awake & enable.clone(), ZERO);
            self.environment.giving = Some(monitor.output.accepted);
        }
        if self.environment.stall.is_some() {
            let actual = self.around_reset(enable, monitor.awake, true, false);
            let actual = self.cells.wire("enable", actual);
            for role in [Valid, Enable, OutReady] {
                self.drive(role, self.running.clone(), actual);
            }
        }
        self.latency = Some((asleep + interface.timing.output.latency) * monitor.output.places.len());
        self.output_symbols(&monitor.output);
    }

    /// Drives the load and the seed, and returns the environment's wish for a load. What a seed does to the sequence is
    /// left for the caller to find out.
    fn loads(&mut self, awake: Net, asleep: usize) -> Option<Net> {
        let interface = self.interface;
        let may_load = interface.can_load() && interface.contract.output_field.characteristic() == 2;
        let strobe = may_load.then(|| self.cells.add("load", |b, name| b.stand_in(name, &Type::BIT)));
        let later = strobe.map_or(ZERO, |strobe| awake & strobe);
        let first = !self.resetting & self.waited.below(interface.waking()[1]);
        self.drive(Load, later.clone(), first | later);
        self.environment.loading = Some(Loading { strobe: strobe?, after: asleep, seed: vec![], base: vec![] });

        let is_free: Expr = awake | when(!interface.assumes(Assumption::SeedInReset), self.resetting);
        let is_free = self.cells.wire("seed_is_free", is_free);
        let mut seed = Vec::new();
        for (place, level) in self.first_seed().into_iter().enumerate() {
            let free = self.cells.add(&format!("seed{place}"), |b, name| b.stand_in(name, &Type::BIT));
            self.environment.loading.as_mut()?.seed.push((free, vec![]));
            let bit = self.cells.wire(&format!("seed_bit{place}"), mux(is_free, free, word(&[level])));
            seed.extend(self.cells.bits(bit));
        }
        self.drive_signal(Seed, &seed, &seed);
        strobe
    }

    /// The code's own seed, as the seed pin takes it.
    pub(super) fn first_seed(&self) -> Signal {
        let bits = self.interface.contract.input_field().bits() as usize;
        let symbols = self.interface.first_state.iter().rev();
        let mut seed: Signal = symbols.flat_map(|&symbol| levels(symbol.into(), bits)).collect();
        seed.resize(self.interface.pins.width(Seed), Bit::Level(false));
        seed
    }
}
