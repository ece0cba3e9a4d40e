//! No handshake: a generator, or a register that runs from reset.

use super::Adapter;
use super::parts::levels;
use crate::bench::{Loading, PortRole};
use crate::error::Result;
use crate::import::cells::{self, Bit, Signal, word};
use crate::netlist::expr::{ONE, Signal as _, ZERO, any, mux};
use crate::netlist::{Clocking, Expr, Net, Type};

impl Adapter<'_> {
    /// The code's own seed at the start, and after that whatever the environment loads.
    pub(super) fn seed(&mut self, width: usize) -> Signal {
        let contract = &self.subject.contract;
        let bits = contract.input_field().bits() as usize;
        let mut first: Signal =
            self.subject.first_state.iter().copied().rev().flat_map(|symbol| levels(symbol.into(), bits)).collect();
        first.resize(width, Bit::Level(false));
        if self.load_strobe().is_none() {
            return first;
        }
        let is_free_in_reset = self.has(PortRole::Reset) && !self.protocol.needs.seed_in_reset;
        let is_free = self.wire("seed_is_free", self.awake | if is_free_in_reset { self.resetting() } else { ZERO });
        let mut bits = Vec::new();
        for (place, &level) in first.iter().enumerate() {
            let free = self.in_bench(|b| b.stand_in(&format!("seed{place}"), &Type::BIT));
            if let Some(loading) = &mut self.environment.loading {
                loading.seed.push((free, vec![]));
            }
            let pin = self.wire(&format!("to_seed{place}"), mux(is_free, free, word(&[level])));
            bits.extend(cells::bits_of(pin, &Type::BIT));
        }
        bits
    }

    /// What a seed does to the sequence is left for the caller to find out.
    fn load_strobe(&mut self) -> Option<Net> {
        if self.environment.loading.is_none()
            && self.subject.can_load()
            && self.subject.contract.output_field.characteristic() == 2
        {
            let strobe = self.in_bench(|b| b.stand_in("load", &Type::BIT));
            self.environment.loading = Some(Loading { strobe, after: self.waking.clocks, seed: vec![], base: vec![] });
        }
        self.environment.loading.as_ref().map(|loading| loading.strobe)
    }

    pub(super) fn bare(&mut self) -> Result<()> {
        let takes_input = self.subject.contract.takes_input();
        let mut enable = self.running.clone();
        if takes_input {
            let lanes = self.input_lanes()?;
            let symbols = self.lane_inputs(PortRole::Data, &self.b.symbol(), lanes);
            let data = self.delayed_signal("in_data", self.packed(symbols), self.waking.clocks);
            self.drive_signal(PortRole::Data, &data);
        } else {
            enable = self.generator();
            let moves = self.awake & enable.clone();
            self.keep_state(&self.subject.first_state, moves, ZERO)?;
        }
        if self.environment.stall.is_some() {
            let enable = self.unsteady_in_reset("enable", enable, true, false);
            let enable = self.wire("enable", enable);
            for role in [PortRole::Valid, PortRole::Enable, PortRole::OutReady] {
                self.drive(role, enable);
            }
        }
        let lanes_in = self.subject.lanes(PortRole::Data);
        let lanes = self.output_lanes(|lanes| lanes > 0 && (!takes_input || lanes == lanes_in))?;
        self.latency = Some((self.waking.clocks + self.protocol.latency) * lanes.len());
        self.output_symbols(&lanes);
        Ok(())
    }

    /// Works out in which clocks the output counts, and returns the enable.
    fn generator(&mut self) -> Expr {
        let protocol = self.protocol;
        let mut enable = self.running.clone();
        let mut load = self.loading_first();
        let strobe = self.load_strobe();
        if let Some(strobe) = strobe {
            load = load | (self.awake & strobe);
            enable =
                protocol.needs.enable_in_load.map_or(enable.clone(), |level| mux(strobe, u64::from(level), enable));
            let forget = self.wire("forget", any(self.environment.reset.into_iter().chain([strobe])));
            self.clocking = Clocking { clear: Some(forget), ..self.clocking };
        }
        if self.subject.can_load() {
            self.drive(PortRole::Load, load);
        }
        let stepping = self.wire("stepping", self.awake & self.running.clone());
        let hands_over = self.subject.hands_words_over();
        let moves = protocol.freezes.then_some(stepping);
        let says_valid =
            if protocol.reads_generator_valid || hands_over { self.flag(PortRole::OutValid) } else { None };
        let is_counted = if protocol.freezes || hands_over { stepping.into() } else { ONE };
        if let Some(says_valid) = says_valid.clone().filter(|_| hands_over && !self.has(PortRole::Valid)) {
            let valid = self.wire("says_valid", self.awake & says_valid);
            self.watch_axi_rules(valid, stepping);
        }
        let mut giving = match says_valid {
            Some(says_valid) => self.awake & says_valid & is_counted,
            None => self.delayed("stepping", stepping, protocol.latency, moves) & is_counted,
        };
        if let Some(strobe) = strobe.filter(|_| protocol.load_lag > 0) {
            let lag = self.register("lag", &Type::holding(protocol.load_lag), 0);
            let counted = self.wire("counted", giving);
            let less = mux(counted & lag.differs(0), lag - 1, lag);
            self.b.next(
                lag,
                mux(strobe, protocol.load_lag, less),
                Clocking { enable: None, clear: self.environment.reset },
            );
            giving = counted & lag.equals(0);
        }
        self.environment.giving = Some(self.wire("giving", giving));
        enable
    }
}
