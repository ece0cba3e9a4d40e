use super::*;
use crate::arch::{Architecture, Options};
use crate::testing::{code, random_netlist};
use fastrand::Rng;

#[test]
fn engines_agree_on_random_netlists() {
    let mut rng = Rng::with_seed(7);
    let mut fused = 0;
    for round in 0..600 {
        let netlist = random_netlist(&mut rng);
        fused += compiled::bank_sizes(&netlist).len();
        // Watching a net changes what may be optimised, so try every net, some, and the outputs alone.
        let share = [1.0, 0.1, 0.0][round % 3];
        let mut watched: Vec<Net> = netlist.nets().filter(|_| rng.f32() < share).collect();
        let mut plain = Simulator::new(&netlist, Engine::Interpreter, &watched);
        let mut compiled = Simulator::with(&netlist, Engine::Compiled, &watched, round % 2 == 0);
        watched.extend(netlist.outputs());
        for cycle in 0..40 {
            for input in netlist.inputs() {
                let value = rng.u64(..=netlist[input].ty.largest());
                plain.set(plain.probe(input), value);
                compiled.set(compiled.probe(input), value);
            }
            plain.clock();
            compiled.clock();
            for &net in &watched {
                let (expected, actual) = (plain.get(plain.probe(net)), compiled.get(compiled.probe(net)));
                assert_eq!(
                    expected,
                    actual,
                    "{:?} in cycle {cycle} of\n{}",
                    netlist[net],
                    crate::netlist::file::save(&netlist)
                );
            }
        }
    }
    assert!(fused > 300, "only {fused} banks were exercised");
}

#[test]
fn the_tape_agrees_on_the_counters_and_feedback_of_real_circuits() {
    let mut rng = Rng::with_seed(9);
    for (architecture, spec) in [
        ("systematic-encoder", "rs:q=256,n=40,k=8"),
        ("systematic-encoder", "rs:q=256,n=20,k=4"),
        ("ribm-decoder", "rs:q=8,n=7,k=3"),
        ("meggitt-decoder", "bch:n=15,k=7"),
        ("solomon-encoder", "solomon:m=4,e=2"),
    ] {
        let netlist = Architecture::named(architecture).unwrap().build(&code(spec), &Options::default()).unwrap();
        let mut both =
            [Engine::Interpreter, Engine::Compiled].map(|engine| Simulator::with(&netlist, engine, &[], true));
        for cycle in 0..600 {
            for input in netlist.inputs() {
                let value = rng.u64(..=netlist[input].ty.largest());
                both.iter_mut().for_each(|simulator| simulator.set(simulator.probe(input), value));
            }
            both.iter_mut().for_each(Simulator::clock);
            for &net in netlist.outputs() {
                let [expected, actual] = both.each_ref().map(|simulator| simulator.get(simulator.probe(net)));
                assert_eq!(expected, actual, "{architecture}, cycle {cycle}");
            }
        }
    }
}

#[test]
fn every_lane_of_a_batch_is_an_independent_copy() {
    use batch::{Batch, Instructions, LANES, Watched, lane_value};
    let (mut rng, sets) = (Rng::with_seed(8), Instructions::available());
    for round in 0..240 {
        let netlist = random_netlist(&mut rng);
        let data: Vec<Net> = netlist.inputs().filter(|_| rng.f32() < [0.25, 0.6][round % 2]).collect();
        let share = [1.0, 0.1, 0.0, 0.0, 0.0][round % 5];
        let nets: Vec<Net> = netlist.nets().filter(|net| rng.f32() < share && !data.contains(net)).collect();
        let nets = [&nets, netlist.outputs()].concat();
        let watched: Vec<Watched> = nets.iter().map(|&net| Watched { net, when: None }).collect();
        let optimised = (round % 4 >= 2).then(|| passes::optimise(&netlist, &nets, Bits::Apart));
        let batch =
            Batch::new(optimised.unwrap_or(netlist.clone()), &data, &watched, sets[round % sets.len()]).unwrap();
        let mut batch = batch.specialising_at_most([0, 2, 100, 100][round / 6 % 4]);
        let followed = [0, rng.usize(..LANES), rng.usize(..LANES), LANES - 1];
        let mut copies = followed.map(|_| Simulator::new(&netlist, Engine::Interpreter, &nets));
        for cycle in 0..24 {
            if cycle == 18 {
                batch.reset();
                copies.iter_mut().for_each(Simulator::reset);
            }
            for input in netlist.inputs() {
                let mut values: Vec<u64> = (0..LANES).map(|_| rng.u64(..=netlist[input].ty.largest())).collect();
                if data.contains(&input) {
                    for (byte, plane) in batch.planes_mut(batch.port(input)).iter_mut().enumerate() {
                        *plane = std::array::from_fn(|lane| values[lane].to_le_bytes()[byte]);
                    }
                } else {
                    values = vec![values[0]; LANES];
                    batch.set(batch.probe(input).unwrap(), values[0]);
                }
                copies.iter_mut().zip(followed).for_each(|(copy, lane)| copy.set(copy.probe(input), values[lane]));
            }
            batch.clock();
            for (copy, lane) in copies.iter_mut().zip(followed) {
                copy.clock();
                for &net in &nets {
                    let (expected, actual) =
                        (copy.get(copy.probe(net)), lane_value(batch.planes(batch.port(net)), lane));
                    assert_eq!(expected, actual, "round {round}, cycle {cycle}, lane {lane}: {:?}", netlist[net]);
                }
            }
        }
    }
}

#[test]
fn tap_banks_are_found_by_structure() {
    for (architecture, spec, cells) in [
        ("systematic-encoder", "rs:q=256,n=255,k=223", 32),
        ("systematic-encoder", "rs:q=929,n=20,k=12", 8),
        ("solomon-encoder", "solomon:m=8,e=16", 256),
        ("divider", "poly:q=2,g=0xc75", 11),
    ] {
        let netlist = Architecture::named(architecture).unwrap().build(&code(spec), &Options::default()).unwrap();
        let reloaded = crate::netlist::file::load(&crate::netlist::file::save(&netlist), "copy").unwrap();
        assert_eq!(
            (compiled::bank_sizes(&netlist), compiled::bank_sizes(&reloaded)),
            (vec![cells], vec![cells]),
            "{spec}"
        );
    }
}

#[test]
fn an_unfolded_netlist_does_several_clocks_of_the_serial_one() {
    let mut rng = Rng::with_seed(22);
    for _ in 0..60 {
        let (serial, lanes) = (random_netlist(&mut rng), rng.usize(2..5));
        let unfolded =
            crate::netlist::unfold::unfold(&serial, lanes, |net| format!("{}_", serial.local_name(net))).unwrap();
        let in_lane = |net: Net, lane: usize| unfolded.find(&format!("{}_{lane}", serial.local_name(net))).unwrap();
        let (mut slow, mut fast) =
            (Simulator::new(&serial, Engine::Interpreter, &[]), Simulator::new(&unfolded, Engine::Compiled, &[]));
        for _ in 0..8 {
            let mut expected = Vec::new();
            for lane in 0..lanes {
                for input in serial.inputs() {
                    let value = rng.u64(..=serial[input].ty.largest());
                    slow.set(slow.probe(input), value);
                    fast.set(fast.probe(in_lane(input, lane)), value);
                }
                slow.clock();
                expected.extend(
                    serial.outputs().iter().map(|&output| (in_lane(output, lane), slow.get(slow.probe(output)))),
                );
            }
            fast.clock();
            assert!(expected.into_iter().all(|(output, value)| fast.get(fast.probe(output)) == value));
        }
    }
}
