//! Circuits as hardware descriptions, with testbenches.

pub mod replay;
pub mod verilog;

use crate::bench::{Circuit, Monitor, Outputs, Pauses, random_frames};
use crate::error::{Result, bail};

const TESTBENCH_CLOCKS: u64 = 1000;

/// Random frames, back to back and then with pauses, whose outputs the reference has confirmed.
pub fn testbench(circuit: &Circuit, seed: u64) -> Result<String> {
    let count = (TESTBENCH_CLOCKS / circuit.pace()?.period.max(1)).clamp(2, 12) as usize;
    let (mut rng, mut bench) = (fastrand::Rng::with_seed(seed), verilog::Testbench::new(&circuit.netlist));
    let mut monitor = Monitor::new(circuit, Default::default(), &[]);
    for pauses in [None, Some(Pauses::seeded(seed))] {
        let frames = random_frames(circuit, count, &mut rng);
        monitor.driver.pauses = pauses;
        monitor.run(&frames, Some(&circuit.all_expected(&frames)?), &mut Outputs::default(), &mut |sample| {
            bench.cycle(sample);
            Ok(())
        })?;
    }
    match monitor.mismatch {
        Some(mismatch) => {
            bail!("a testbench would only repeat the circuit's fault: it disagrees with the reference in {mismatch}")
        }
        None => Ok(bench.source()),
    }
}
