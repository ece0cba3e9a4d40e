//! A counterexample at the design's own ports, clock by clock, for a testbench.

use super::Connection;
use crate::bench::{Discrepancy, PortRole};
use crate::check::Counterexample;
use crate::error::{Result, bail};
use crate::hdl::replay::{Clock, Recording, TestPort};
use crate::import::cells::{Design, Language};
use crate::netlist::Net;
use crate::protocol::{PinBit, Transfer};

impl Connection {
    pub fn testbench(&self, design: &Design, found: &Counterexample, as_vhdl: bool) -> Result<String> {
        let origin = &design.origin;
        if as_vhdl != (origin.language == Language::Vhdl) {
            bail!("--testbench: this design needs a name that ends in {}", if as_vhdl { ".v" } else { ".vhd" });
        }
        let instance = design.replay_instance(design.has_early_inputs())?;
        let recording = self.record(&instance.ports, found)?;
        if as_vhdl {
            crate::hdl::replay::vhdl(&instance, &recording)
        } else {
            Ok(crate::hdl::replay::verilog(&instance, &recording))
        }
    }

    fn record(&self, ports: &[TestPort], found: &Counterexample) -> Result<Recording> {
        let signals = &self.harness.ports;

        let mut nets: Vec<Net> = signals.values().flatten().filter_map(|bit| bit.net()).collect();
        nets.sort_unstable();
        nets.dedup();
        let interface = &self.interface;
        let status = interface.timing.status;
        let has_flags = interface.contract.decodes()
            && interface.has_any(&[PortRole::Failed, PortRole::Errors, PortRole::Corrected]);
        let lag = if has_flags { status.latency } else { 0 };
        // Otherwise what the monitor judges in a clock is not what the pins carried in any one clock.
        let is_strobed = interface.has(PortRole::Done) && status.transfer == Transfer::Handshake;
        let is_on_pins = !interface.has(PortRole::ErrorPosition) && !is_strobed;
        let lanes = if is_on_pins { interface.output_lane_bits() } else { vec![] };
        let mismatch = &found.mismatch;
        let mut clocks: Vec<Clock> = Vec::new();
        let expect = |clock: &mut Clock, bits: &[PinBit], value: u64| {
            for (place, bit) in bits.iter().enumerate() {
                if let Some(port) = ports.iter().position(|port| port.name == bit.port) {
                    clock.expected[port][bit.index] =
                        Some((value.unbounded_shr(place as u32) & 1 == 1) != bit.is_inverted);
                }
            }
        };
        let role =
            interface.pins.all().find(|(role, pin)| role.name() == mismatch.signal || pin.name == mismatch.signal);
        let mut has_wrong_value = is_on_pins
            && mismatch.signal.starts_with(PortRole::OutData.name())
            && matches!(mismatch.discrepancy, Discrepancy::Value { .. });
        found.show(self.circuit(), &nets, &mut |sample| {
            if sample.cycle > mismatch.cycle {
                return Ok(());
            } else if sample.after_reset {
                clocks.clear();
            }
            let levels = |port: &TestPort| {
                let known = signals.get(&port.name).into_iter().flatten().map(|bit| bit.level_in(sample.values));
                known.chain(std::iter::repeat(false)).take(port.width).collect()
            };
            let expected = ports.iter().map(|port| vec![None; port.width]).collect();
            clocks.push(Clock { levels: ports.iter().map(levels).collect(), expected });
            let now = clocks.len() - 1;
            for (bits, symbol) in lanes.iter().zip(sample.expected) {
                if let Some(symbol) = symbol {
                    expect(&mut clocks[now.saturating_sub(lag)], bits, *symbol);
                }
            }
            if let (Some((role, pin)), Discrepancy::Value { expected, .. }) = (role, &mismatch.discrepancy)
                && sample.cycle == mismatch.cycle
                && matches!(role, PortRole::Failed | PortRole::Errors | PortRole::Corrected)
                && is_on_pins
                && status.transfer != Transfer::Pulse
            {
                let lag =
                    if role == PortRole::Corrected || (role == PortRole::Errors && interface.timing.count_is_prompt) {
                        lag
                    } else {
                        0
                    };
                expect(&mut clocks[now.saturating_sub(lag)], &pin.bits, *expected);
                has_wrong_value = true;
            }
            Ok(())
        })?;
        let blamed = role.or(interface.pins.all().find(|(role, _)| *role == PortRole::OutData));
        let misbehaving = blamed.and_then(|(_, pin)| ports.iter().position(|port| pin.uses(&port.name)));
        Ok(Recording {
            clocks,
            fault: mismatch.to_string(),
            misbehaving: if has_wrong_value { None } else { misbehaving },
        })
    }
}
