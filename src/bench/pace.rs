//! A circuit's latency and throughput, measured, and unfolding it to several symbols a clock.

use super::{Circuit, Driver, Outputs, PortRole};
use crate::error::{Result, bail};
use crate::netlist::unfold::unfold;
use crate::netlist::{Net, Netlist};
use crate::oracle::Frames;
use crate::sim::Engine;
use crate::text::joined;

/// The frame length to time where any will do.
const TIMED_SYMBOLS: usize = 64;
const TIMED_WORDS: usize = 8;

pub struct Pace {
    /// From the first symbol in to the first symbol out.
    pub latency: u64,
    /// From one frame's first symbol to the next's, back to back.
    pub period: u64,
}

impl Circuit {
    pub fn timed_length(&self) -> usize {
        let lanes = if self.contract.takes_input() { self.ports.inputs.len() } else { self.ports.outputs.len() };
        let usual = if self.bus.is_some() {
            self.fitting(TIMED_WORDS * lanes)
        } else {
            TIMED_SYMBOLS.max(self.contract.shortest())
        };
        self.contract.input_length.unwrap_or(usual)
    }

    pub fn pace(&self) -> Result<Pace> {
        let length = self.timed_length();
        let (frames, mut outputs) = (Frames::of(vec![vec![0; length]; 3]), Outputs::default());
        Driver::new(self, Engine::Compiled, &[]).run(&frames, &mut outputs)?;
        if let Some(fault) = outputs.fault {
            bail!("{} {}", fault.port.name(), fault.what);
        }
        let reports = &outputs.reports;
        Ok(Pace {
            latency: reports[0].first_out.saturating_sub(reports[0].first_in),
            period: reports[2].first_in - reports[1].first_in,
        })
    }

    /// The netlist that does `lanes` of this one's clocks in one.
    pub fn unfolded(&self, lanes: usize) -> Result<Netlist> {
        let (netlist, ports) = (&self.netlist, &self.ports);
        if self.bus.is_some() || ports.inputs.len() > 1 || ports.outputs.len() > 1 || ports.out_ready.is_some() {
            bail!("only a circuit of one symbol a clock, with no out_ready, can be unfolded");
        }
        if !self.held_remainder().is_empty() {
            bail!(
                "this circuit leaves its remainder in its register, which no lane could show; unfold the divider architecture"
            );
        }
        if ports.has_handshake() && self.contract.input_length.is_some() {
            let period = self.pace()?.period as usize;
            if !period.is_multiple_of(lanes) {
                let fitting: Vec<usize> =
                    (2..=period.min(1024)).filter(|&width| period.is_multiple_of(width)).collect();
                let mend = if fitting.is_empty() {
                    "no width does".into()
                } else {
                    format!("the widths that do are {}", joined(fitting, ", "))
                };
                bail!(
                    "{lanes} symbols a clock do not fit a frame, which takes {period} clocks at one symbol each; {mend}"
                );
            }
        }
        let stem = |net: Net| match netlist.local_name(net) {
            _ if ports.inputs.iter().any(|lane| lane.data == net) => PortRole::Data.name().into(),
            _ if ports.outputs.iter().any(|lane| lane.data == net) => PortRole::OutData.name().into(),
            name if name.ends_with(|c: char| c.is_ascii_digit()) => format!("{name}_"),
            name => name.to_string(),
        };
        unfold(netlist, lanes, stem)
    }
}
