//! A run for a testbench to replay: every port's value in every clock.

use super::model::Port;
use crate::bench::{Circuit, Monitor, Outputs, Pauses, random_frames};
use crate::error::{Result, bail};
use crate::netlist::{Net, Netlist};
use std::collections::HashMap;

const CLOCKS: u64 = 1000;

pub struct Recording<'a> {
    pub netlist: &'a Netlist,
    places: HashMap<Net, usize>,
    /// Nothing for a reset.
    pub clocks: Vec<Option<Vec<u64>>>,
}

impl<'a> Recording<'a> {
    /// Random frames, back to back and then with pauses, whose outputs the reference has confirmed.
    pub fn of(circuit: &'a Circuit, seed: u64) -> Result<Recording<'a>> {
        let netlist = circuit.design();
        let ports: Vec<Net> = netlist.inputs().chain(netlist.outputs().iter().copied()).collect();
        let count = (CLOCKS / circuit.pace()?.period.max(1)).clamp(2, 12) as usize;
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut clocks = Vec::new();
        let mut monitor = Monitor::new(circuit, Default::default(), &[]);
        for pauses in [None, Some(Pauses::seeded(seed))] {
            let frames = random_frames(circuit, count, &mut rng);
            monitor.driver.pauses = pauses;
            monitor.run(&frames, Some(&circuit.all_expected(&frames)?), &mut Outputs::default(), &mut |sample| {
                if sample.after_reset && !clocks.is_empty() {
                    clocks.push(None);
                }
                clocks.push(Some(ports.iter().map(|net| sample.values[net.index()]).collect()));
                Ok(())
            })?;
        }
        if let Some(mismatch) = monitor.mismatch {
            bail!("a testbench would only repeat the circuit's fault: it disagrees with the reference in {mismatch}");
        }
        Ok(Recording { netlist, places: ports.into_iter().zip(0..).collect(), clocks })
    }

    pub fn value(&self, clock: &[u64], net: Net) -> u64 {
        clock[self.places[&net]]
    }

    /// Of a port of any width, with as many digits as that takes.
    pub fn hexadecimal(&self, clock: &[u64], port: &Port) -> String {
        let bits_of =
            |&net: &Net| (0..self.netlist[net].ty.bits()).map(move |place| self.value(clock, net) >> place & 1);
        let bits: Vec<u64> = port.pieces.iter().flat_map(bits_of).collect();
        bits.chunks(4)
            .rev()
            .map(|digit| format!("{:x}", digit.iter().rev().fold(0, |high, bit| high << 1 | bit)))
            .collect()
    }
}
