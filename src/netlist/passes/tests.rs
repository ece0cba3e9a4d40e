use super::*;
use crate::algebra::{Field, Poly};
use crate::netlist::expr::{Signal, choose, join, mux};
use crate::netlist::{Builder, Cell, Clocking, Expr, Type};
use crate::sim::{Engine, Simulator};
use crate::testing::random_netlist;
use fastrand::Rng;

const WAYS: [Bits; 2] = [Bits::Apart, Bits::InWords { except: &[] }];

fn assert_alike(plain: &Netlist, optimised: &Netlist, kept: &[Net], rng: &mut Rng) {
    let mut all = [(plain, Engine::Interpreter), (optimised, Engine::Interpreter), (optimised, Engine::Compiled)]
        .map(|(netlist, engine)| Simulator::new(netlist, engine, kept));
    for cycle in 0..60 {
        for input in plain.inputs() {
            let value = rng.u64(..=plain[input].ty.largest());
            all.iter_mut().for_each(|simulator| simulator.set(simulator.probe(input), value));
        }
        all.iter_mut().for_each(Simulator::clock);
        for &net in kept {
            let values = all.each_ref().map(|simulator| simulator.get(simulator.probe(net)));
            assert_eq!(
                values,
                [values[0]; 3],
                "{:?} in cycle {cycle} of\n{}",
                plain[net],
                crate::netlist::file::save(plain)
            );
        }
    }
}

/// The result must behave alike. Returns how many of its cells are of the kind that is `counted`.
fn count(netlist: &Netlist, bits: Bits, counted: impl Fn(&Cell) -> bool) -> usize {
    let optimised = optimise(netlist, netlist.outputs(), bits);
    assert_alike(netlist, &optimised, netlist.outputs(), &mut Rng::with_seed(1));
    optimised.nets().filter(|&net| counted(&optimised[net].cell)).count()
}

/// Mostly linear logic on words and bits of a few sizes, as front ends give it.
fn random_gates(rng: &mut Rng) -> Netlist {
    let mut b = Builder::new("gates", "", &Field::binary());
    let widths = [1, 1, 1, 4, 4, rng.u32(2..=64)];
    let mut nets: Vec<Net> =
        widths.iter().enumerate().map(|(i, &bits)| b.input(&format!("i{i}"), &Type::Word(bits))).collect();
    let selects = [nets[0], nets[1]];
    let mut register = |i: usize| {
        let ty = Type::Word(widths[i / 6]);
        b.register_from(&format!("r{i}"), &ty, rng.u64(..=ty.largest()) * u64::from(rng.bool()))
    };
    let registers: Vec<Net> = (0..32).map(&mut register).collect();
    nets.extend(&registers);
    let like = |b: &Builder, nets: &[Net], ty: &Type, rng: &mut Rng| {
        rng.choice(nets.iter().copied().filter(|&net| b.type_of(net) == *ty).collect::<Vec<_>>()).unwrap()
    };
    for i in 0..80 {
        let ty = Type::Word(rng.choice(widths).unwrap());
        let [x, y] = [(); 2].map(|()| like(&b, &nets, &ty, rng));
        let (any, select, number) =
            (rng.choice(&nets).copied().unwrap(), rng.choice(selects).unwrap(), rng.u64(..=ty.largest()));
        let bit = any.bit(rng.usize(..b.type_of(any).bits() as usize));
        let shift = |cell: Cell, by: u64| Expr::Op(cell, vec![x.into(), Expr::from(by).cast(&Type::Word(7))]);
        let value = match rng.u8(..16) {
            0 => x & number,
            1 => x | number,
            2 => !x,
            3 => x & y,
            4 => (x & mux(select, ty.largest(), 0)) | (y & !mux(select, ty.largest(), 0).cast(&ty)),
            5 => mux(select, x, y),
            6 => mux(select, x, 0),
            7 => mux(bit, x ^ number, x),
            8 => mux(bit, x ^ y, x),
            9 => shift(Cell::ShiftLeft, rng.u64(..5)),
            10 => shift(Cell::ShiftRight, rng.u64(..5)),
            11 => any.cast(&ty),
            12 => join([bit, like(&b, &nets, &Type::Word(4), rng).into()]).cast(&ty),
            _ => x ^ y,
        };
        nets.push(b.typed_wire(&format!("w{i}"), &ty, value));
    }
    let shared: Vec<Net> = widths.iter().map(|&bits| like(&b, &nets, &Type::Word(bits), rng)).collect();
    let clocking = Clocking { enable: rng.bool().then_some(nets[2]), clear: None };
    for (i, &register) in registers.iter().enumerate() {
        let ty = b.type_of(register);
        let shifted = like(&b, &registers, &ty, rng) ^ (shared[i / 6] & rng.u64(..=ty.largest()));
        let next = match rng.u8(..12) {
            0 => like(&b, &nets, &ty, rng).into(),
            1 => mux(selects[0], 0, mux(selects[1], shifted, register)),
            2 => mux(selects[0], register, shifted),
            3 => register & like(&b, &nets, &ty, rng),
            _ => shifted,
        };
        b.next(register, next, clocking);
    }
    for i in 0..8 {
        let net = rng.choice(&nets).copied().unwrap();
        b.output(&format!("o{i}"), &b.type_of(net), net);
    }
    b.finish().unwrap()
}

#[test]
fn kept_nets_keep_their_values() {
    let mut rng = Rng::with_seed(16);
    let (mut tables, mut packed) = (0, 0);
    for round in 0..crate::testing::fuzz_rounds(600) {
        let netlist = if round % 3 == 0 { random_netlist(&mut rng) } else { random_gates(&mut rng) };
        let share = [0.0, 0.0, 0.0, 0.1, 1.0][round % 5];
        let kept: Vec<Net> =
            netlist.nets().filter(|net| rng.f32() < share || netlist.outputs().contains(net)).collect();
        let optimised = optimise(&netlist, &kept, WAYS[round % 2]);
        assert_alike(&netlist, &optimised, &kept, &mut rng);
        let added = || optimised.nets().skip(netlist.len()).map(|net| &optimised[net].cell);
        tables += added().filter(|cell| matches!(cell, Cell::Rom(_))).count();
        packed += added().filter(|cell| matches!(cell, Cell::Delay { .. })).count();
    }
    assert!(tables > 100 && packed > 30, "{tables} tables and {packed} words were made");
}

/// `modulus` has its top term, and `slip` is added to it in one step only.
fn multiplier(style: usize, modulus: u64, slip: u64) -> Netlist {
    let ty = Type::Word(modulus.ilog2());
    let m = ty.bits() as usize;
    let mut b = Builder::new("multiplier", "", &Field::binary());
    let [x, y] = ["x", "y"].map(|name| b.input(name, &ty));
    let mut sum = b.typed_wire("none", &ty, 0);
    let mut multiple = y;
    for i in 0..m {
        let low = (modulus ^ if i == 2 { slip } else { 0 }) & ty.largest();
        let doubled = |word: Net| {
            join([word.cast(&Type::Word(ty.bits() - 1)), Expr::from(0u64).cast(&Type::BIT)])
                ^ mux(word.bit(m - 1), low, 0)
        };
        let next = match style {
            0 => sum ^ (join((0..m).map(|_| x.bit(i))) & multiple),
            1 => mux(x.bit(i), sum ^ multiple, sum),
            _ => doubled(sum) ^ mux(x.bit(m - 1 - i), y, 0),
        };
        sum = b.typed_wire(&format!("sum{i}"), &ty, next);
        multiple = b.typed_wire(&format!("multiple{i}"), &ty, doubled(multiple));
    }
    b.output("product", &ty, sum);
    b.finish().unwrap()
}

#[test]
fn a_multiplier_is_found_however_it_is_written_and_only_if_it_is_one() {
    for style in 0..3 {
        for (modulus, slip, found) in
            [(0x13, 0, 1), (0x11d, 0, 1), (0x11b, 0, 1), (0x409, 0, 1), (0x11d, 2, 0), (0x101, 0, 0)]
        {
            let netlist = multiplier(style, modulus, slip);
            assert_eq!(count(&netlist, Bits::Apart, |cell| *cell == Cell::Mul), found, "{style} {modulus:#x} {slip}");
        }
    }
}

#[test]
fn registers_with_a_decoder_and_a_tree_are_a_ram() {
    for depth in [8, 13] {
        let mut b = Builder::new("memory", "", &Field::binary());
        let [read, write, data] = ["read", "write", "data"].map(|name| b.input(name, &Type::Word(4)));
        let enable = b.input("enable", &Type::BIT);
        let entries = b.registers("entry", &Type::Word(4), depth);
        for (address, &entry) in entries.iter().enumerate() {
            b.next(entry, mux(write.equals(address), mux(enable, data, entry), entry), Clocking::ALWAYS);
        }
        b.output("out", &Type::Word(4), choose(read, entries));
        let netlist = b.finish().unwrap();
        assert_eq!(count(&netlist, Bits::Apart, |cell| matches!(cell, Cell::Ram { .. } | Cell::Delay { .. })), 1);
    }
}

#[test]
fn a_register_of_loose_gates_becomes_a_few_words() {
    let field = Field::new(256, Some(Poly::from_digits(0x11d, 2)), None).unwrap();
    let mut b = Builder::new("gates", "", &Field::binary());
    let (data, closed) = (b.input("data", &Type::Word(8)), b.input("closed", &Type::BIT));
    let stages = b.registers("r", &Type::BIT, 128);
    let feedback: Vec<Net> =
        (0..8).map(|bit| b.wire(&format!("f{bit}"), closed & (data.bit(bit) ^ stages[120 + bit]))).collect();
    for (place, &stage) in stages.iter().enumerate() {
        let taps =
            (0..8).filter(|&bit| field.mul(field.exp(7 * (place / 8) as i64 + 3), 1 << bit) >> (place % 8) & 1 == 1);
        let before = place.checked_sub(8).map_or(Expr::from(0u64).cast(&Type::BIT), |before| stages[before].into());
        b.next(stage, taps.fold(before, |sum, bit| sum ^ feedback[bit]), Clocking::ALWAYS);
    }
    b.output("out", &Type::Word(8), join(stages[120..].iter().rev().copied()));
    let netlist = b.finish().unwrap();
    assert_eq!(count(&netlist, WAYS[1], |cell| matches!(cell, Cell::Delay { .. })), 2);
    assert!(count(&netlist, WAYS[1], |cell| !matches!(cell, Cell::Const(_) | Cell::Wire)) < 30);
}
