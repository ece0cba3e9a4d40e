//! What each one-bit input does to a design's registers, whatever it is called.
//!
//! Two copies start from different states and get the same inputs for a few clocks, under every setting of the flags.
//! An input clears if it brings them together, and freezes if it keeps them as they were.

use crate::algebra::Field;
use crate::error::Result;
use crate::import::cells::{Design, Port, Signal, bits_of};
use crate::infer::Effect;
use crate::netlist::{Builder, Net, Netlist, Type};
use crate::sim::{Engine, Simulator};
use fastrand::Rng;
use std::collections::HashMap;

const MOST_FLAGS: usize = 8;
const CLOCKS: usize = 3;
const PAIRS: usize = 3;

/// How many register bits, for each setting of the flags.
struct Counts {
    differing: Vec<u32>,
    changed: Vec<u32>,
}

/// For each flag, its effect at 0 and at 1.
pub fn effects(design: &Design) -> Result<HashMap<String, [Effect; 2]>> {
    let is_driven = |port: &Port| port.is_input == Some(true) && Some(&port.name) != design.clock.as_ref();
    let inputs: Vec<Port> = design.ports().into_iter().filter(is_driven).collect();
    let mut b = Builder::new("probe", "", &Field::binary());
    let mut signals: HashMap<String, Signal> = HashMap::new();
    let mut flags = Vec::new();
    for (index, port) in inputs.iter().enumerate() {
        for low in (0..port.width).step_by(64) {
            let ty = Type::Word((port.width - low).min(64) as u32);
            let net = b.input(&format!("input{index}_{low}"), &ty);
            signals.entry(port.name.clone()).or_default().extend(bits_of(net, &ty));
            if port.width == 1 && flags.len() < MOST_FLAGS {
                flags.push((port.name.clone(), net));
            }
        }
    }
    b.block("design", "", |b| design.instantiate(b, &signals))?;
    let counts = Counts::of(&b.finish()?, &flags.iter().map(|(_, net)| *net).collect::<Vec<_>>());
    let effects = |flag: usize| [0, 1].map(|level| counts.effect(flag, level));
    Ok(flags.into_iter().enumerate().map(|(flag, (name, _))| (name, effects(flag))).collect())
}

impl Counts {
    fn of(netlist: &Netlist, flags: &[Net]) -> Counts {
        let registers: Vec<Net> = netlist.registers().collect();
        let mut rng = Rng::with_seed(1);
        let mut counts = Counts { differing: vec![0; 1 << flags.len()], changed: vec![0; 1 << flags.len()] };
        let distance = |a: &[u64], b: &[u64]| a.iter().zip(b).map(|(a, b)| (a ^ b).count_ones()).sum::<u32>();
        for _ in 0..PAIRS {
            let firsts = [(); 2]
                .map(|()| registers.iter().map(|&net| rng.u64(..=netlist[net].ty.largest())).collect::<Vec<_>>());
            let seed = rng.u64(..);
            let [lasts, others] = firsts.each_ref().map(|first| last_states(netlist, flags, &registers, first, seed));
            for (setting, (last, other)) in lasts.iter().zip(&others).enumerate() {
                counts.differing[setting] += distance(last, other);
                counts.changed[setting] += distance(last, &firsts[0]) + distance(other, &firsts[1]);
            }
        }
        counts
    }

    fn effect(&self, flag: usize, level: usize) -> Effect {
        let settings = || (0..self.changed.len()).filter(move |setting| setting >> flag & 1 == level);
        let most = self.differing.iter().copied().max().unwrap_or(0);
        let is_cleared = |setting: usize| 2 * self.differing[setting] < most;
        let clears =
            |setting: usize| is_cleared(setting) && 2 * self.differing[setting] < self.differing[setting ^ 1 << flag];
        let freezes = |setting: usize| {
            let flipped = setting ^ 1 << flag;
            2 * self.changed[setting] < self.changed[flipped] && !is_cleared(flipped)
        };
        let surviving =
            |flipped: usize| settings().map(|setting| u64::from(self.differing[setting ^ flipped])).sum::<u64>();
        Effect {
            clears: settings().any(clears),
            always_clears: settings().any(clears) && settings().all(is_cleared),
            freezes: settings().any(freezes),
            settles: 20 * surviving(0) < 19 * surviving(1 << flag),
        }
    }
}

/// The registers after a few clocks from `first`, for each setting of the flags.
fn last_states(netlist: &Netlist, flags: &[Net], registers: &[Net], first: &[u64], seed: u64) -> Vec<Vec<u64>> {
    let mut netlist = netlist.clone();
    for (&register, &value) in registers.iter().zip(first) {
        netlist.set_init(register, value);
    }
    let inputs: Vec<Net> = netlist.inputs().collect();
    let mut simulator = Simulator::new(&netlist, Engine::Compiled, registers);
    let probes: Vec<_> = registers.iter().map(|&net| simulator.probe(net)).collect();
    let mut run = |setting: u64| {
        let mut rng = Rng::with_seed(seed);
        simulator.reset();
        for _ in 0..=CLOCKS {
            for &net in &inputs {
                let random = rng.u64(..=netlist[net].ty.largest());
                let place = flags.iter().position(|&flag| flag == net);
                simulator.set(simulator.probe(net), place.map_or(random, |place| setting >> place & 1));
            }
            simulator.clock();
        }
        probes.iter().map(|&probe| simulator.get(probe)).collect()
    };
    (0..1 << flags.len()).map(&mut run).collect()
}
