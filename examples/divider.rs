//! Builds the register that divides by x² + 4x + 3 over GF(5), steps it, and writes its trace to divider.vcd.

use lfsrsim::{Engine, NetlistBuilder, Simulator};
use std::fs::File;

fn main() -> lfsrsim::Result<()> {
    let mut b = NetlistBuilder::new("divider", "GF(5)")?;
    let a = b.input("a");
    let r0 = b.delay("r0", 0);
    let r1 = b.delay("r1", 0);
    let tap0 = b.multiplier("tap0", 3, r1);
    let tap1 = b.multiplier("tap1", 4, r1);
    let into_r0 = b.subtractor("into_r0", a, tap0);
    let into_r1 = b.subtractor("into_r1", r0, tap1);
    b.feed(r0, into_r0);
    b.feed(r1, into_r1);
    b.output("quotient", r1);
    let netlist = b.finish()?;

    let mut simulator = Simulator::new(&netlist, Engine::default());
    simulator.start_trace(File::create("divider.vcd")?)?;
    for symbol in [3, 4, 2, 1] {
        simulator.set("a", symbol)?;
        println!("cycle {}: {symbol} goes in, {} comes out", simulator.cycle(), simulator.get("quotient")?);
        simulator.step()?;
    }
    println!("the remainder is {}x + {}", simulator.get("r1")?, simulator.get("r0")?);
    simulator.finish_trace()
}
