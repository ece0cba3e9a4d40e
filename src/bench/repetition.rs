//! Whether a circuit's control comes round again, so that fresh copies can stand for one long stream.

use super::driver::{Observer, Tick};
use super::{Circuit, Driver, Outputs};
use crate::error::Result;
use crate::netlist::{Cell, Net};
use crate::oracle::Frames;
use crate::sim::{Engine, Probe, Simulator};
use std::collections::HashSet;

/// The control is followed for up to so many symbols.
const MOST_SYMBOLS: usize = 1 << 20;
const FEWEST_FRAMES: usize = 4;

struct Watch {
    /// Each register, and its bits that no data reaches.
    control: Vec<(Probe, u64)>,
    length: usize,
    taken: usize,
    seen: HashSet<Vec<u64>>,
    repeats_after: Option<usize>,
}

impl Observer for Watch {
    fn cycle(&mut self, simulator: &Simulator, tick: &Tick) -> Result<()> {
        if tick.taken > 0 && self.taken.is_multiple_of(self.length) && self.repeats_after.is_none() {
            let state = self.control.iter().map(|&(probe, mask)| simulator.get(probe) & mask).collect();
            if !self.seen.insert(state) {
                self.repeats_after = Some(self.taken / self.length);
            }
        }
        self.taken += tick.taken;
        Ok(())
    }
}

impl Circuit {
    /// After how many frames of `length` symbols, back to back, the control is as it was at the start of an earlier
    /// one. Nothing if that is not seen. The handshake must not depend on the data.
    pub fn control_repeats_after(&self, length: usize) -> Result<Option<usize>> {
        let netlist = &self.netlist;
        let sources = self.ports.inputs.iter().flat_map(|lane| lane.erased.into_iter().chain([lane.data]));
        let data = netlist.bits_reached_from(netlist.whole(sources));
        let live = netlist.bits_reaching(netlist.whole(self.judged_nets()));
        let control = |index: usize| live[index] & !data[index];
        let holds_control = |net: &Net| control(net.index()) != 0;
        if netlist.nets().filter(holds_control).any(|net| matches!(netlist[net].cell, Cell::Ram { .. })) {
            return Ok(None);
        }
        let dropped: Vec<bool> = netlist
            .nets()
            .map(|net| data[net.index()] != 0 && !holds_control(&net) && netlist[net].cell != Cell::Input)
            .collect();
        let skeleton = Circuit { netlist: netlist.without(&dropped), ..self.clone() };
        let registers: Vec<_> = netlist.registers().filter(holds_control).collect();
        let mut driver = Driver::new(&skeleton, Engine::Compiled, &registers);
        let mut frames = FEWEST_FRAMES;
        loop {
            let control = registers.iter().map(|&net| (driver.simulator.probe(net), control(net.index()))).collect();
            let mut watch = Watch { control, length, taken: 0, seen: HashSet::new(), repeats_after: None };
            driver.restart(None);
            driver.run_observed(&Frames::of(vec![vec![0; length]; frames]), &mut Outputs::default(), &mut watch)?;
            frames *= 4;
            if watch.repeats_after.is_some() || frames * length > MOST_SYMBOLS {
                return Ok(watch.repeats_after);
            }
        }
    }
}
