//! Seeded random material for the unit tests.

use crate::algebra::{Field, Symbol};
use crate::bench::{BatchPool, Circuit, Driver, Monitor, Outputs, Pauses, random_frames};
use crate::code::{BlockCode, Code};
use crate::netlist::expr::{Signal, join, mux};
use crate::netlist::file;
use crate::netlist::{Builder, Cell, Clocking, Expr, Net, Netlist, Relation, Type};
use crate::oracle::Frames;
use crate::sim::Engine;
use crate::sim::batch::Instructions;
use fastrand::Rng;

pub fn code(spec: &str) -> Code {
    spec.parse().unwrap_or_else(|error| panic!("{error}"))
}

pub fn random_field(rng: &mut Rng) -> Field {
    Field::of_size(rng.choice([2, 3, 4, 5, 7, 8, 9, 11, 16, 25, 27, 32, 131, 256, 929, 1024]).unwrap()).unwrap()
}

pub fn random_symbols(rng: &mut Rng, field: &Field, count: usize) -> Vec<Symbol> {
    (0..count).map(|_| rng.u32(..field.size()) as Symbol).collect()
}

pub fn random_rs(rng: &mut Rng, form: &str) -> Code {
    loop {
        let q = random_field(rng).size() as usize;
        let n = if q < 40 && rng.bool() { q - 1 } else { rng.usize(1..q.min(40)) };
        let fcr = if form == "evaluation" { 1 } else { rng.usize(..q) };
        let (k, step) = (rng.usize(1..n.max(2)), if rng.bool() { 1 } else { rng.usize(1..q) });
        if let Ok(code) = format!("rs:q={q},n={n},k={k},fcr={fcr},step={step},form={form}").parse() {
            return code;
        }
    }
}

pub fn random_solomon(rng: &mut Rng) -> Code {
    let m = rng.usize(2..=5);
    let (e, full) = (rng.usize(1..=1 << (m - 1)), (1 << m) + 1);
    code(&format!("solomon:m={m},e={e},n={}", if rng.bool() { full } else { rng.usize(2 * e + 1..=full) }))
}

pub fn random_scrambler(rng: &mut Rng) -> Code {
    let degree = rng.u32(1..70);
    let taps = rng.u128(..1 << degree) | 1 << degree | 1;
    let kind = if rng.bool() { "additive" } else { "self-sync" };
    let least_seed = u128::from(kind == "additive");
    code(&format!("scrambler:kind={kind},taps={taps:#x},seed={:#x}", rng.u128(least_seed..1 << degree)))
}

pub fn random_block_code(rng: &mut Rng) -> Code {
    let others = [
        "bch:n=15,k=5",
        "bch:n=31,k=11",
        "bch:n=26,k=16,form=product",
        "hamming4:p=3",
        "hamming4:p=4,n=30",
        "golay",
        "cyclic:q=3,n=11,g=x^5+x^4+2x^3+x^2+2",
        "cyclic:q=2,n=15,g=0x35",
        "cyclic:q=5,n=4,g=2x^2+3x+1",
        "cyclic:q=2,n=2,g=x+1",
        "tetracode",
        "linear:q=4,rows=1 2 3 1 0 1/2 2 0 1 3 3,order=low",
    ];
    match rng.u8(..7) {
        0 | 1 => random_rs(rng, "systematic"),
        2 => random_rs(rng, "product"),
        3 => random_rs(rng, "evaluation"),
        4 => random_solomon(rng),
        _ => code(rng.choice(others).unwrap()),
    }
}

/// A small block code that is shortened, extended, masked or interleaved, or several of those.
pub fn random_derived_code(rng: &mut Rng) -> Code {
    let bases = [
        "bch:n=15,k=7",
        "bch:n=12,k=4,form=product",
        "cyclic:q=2,n=12,g=0x1d1",
        "cyclic:q=2,n=20,g=0x11021",
        "cyclic:q=3,n=9,g=x^5+x^4+2x^3+x^2+2",
        "rs:q=8,n=7,k=3",
        "rs:q=8,n=6,k=3",
        "rs:q=7,n=6,k=4,fcr=2",
        "rs:q=5,n=4,k=2,form=evaluation",
        "rs:q=16,n=9,k=7,basis=reversed",
        "tetracode:order=low",
        "solomon:m=2,e=1",
    ];
    loop {
        let mask = format!(",mask={}", rng.u8(1..4));
        let depth = format!(",interleave={}", rng.u8(2..6));
        let mut spec = rng.choice(bases).unwrap().to_string();
        spec.extend([",extend=true", &mask, &depth].into_iter().filter(|_| rng.bool()));
        if let Ok(code) = spec.parse() {
            return code;
        }
    }
}

/// A random codeword, a copy with errors and erasures, and where the erasures are.
pub fn damaged(
    rng: &mut Rng,
    code: &BlockCode,
    errors: usize,
    erasures: usize,
) -> (Vec<Symbol>, Vec<Symbol>, Vec<usize>) {
    let codeword = code.encode(&random_symbols(rng, &code.field, code.k));
    let mut places: Vec<usize> = (0..code.n).collect();
    rng.shuffle(&mut places);
    let (mut word, mut erased) = (codeword.clone(), Vec::new());
    for (index, &place) in places.iter().take(errors + erasures).enumerate() {
        if index < erasures {
            word[place] = 0;
            erased.push(place);
        } else {
            word[place] = code.field.add(word[place], rng.u32(1..code.field.size()) as Symbol);
        }
    }
    erased.sort_unstable();
    (codeword, word, erased)
}

/// A netlist that uses every kind of cell, with shift registers for the compiled engine to find.
pub fn random_netlist(rng: &mut Rng) -> Netlist {
    let field = random_field(rng);
    let types = vec![
        Type::BIT,
        Type::of(&field),
        Type::of(&random_field(rng)),
        Type::Word(rng.u32(2..9)),
        Type::Word(rng.u32(9..=64)),
    ];
    let mut b = Builder::new("random", "", &field);
    let mut pool = Pool { rng, nets: vec![], types };
    for (index, ty) in pool.types.clone().into_iter().chain([Type::BIT]).enumerate() {
        pool.nets.push((b.input(&format!("i{index}"), &ty), ty));
    }
    let mut chains = Vec::new();
    for index in 0..4 {
        let ty = pool.ty();
        let length = [1, 2, 5, 11, 70][pool.rng.usize(..5)];
        let init = |i| (format!("r{i}"), pool.rng.u64(..=ty.largest()));
        let inits: Vec<_> = (0..length).map(init).collect();
        let declare = |b: &mut Builder| inits.iter().map(|(name, init)| b.register_from(name, &ty, *init)).collect();
        let chain: Vec<Net> = b.block(&format!("chain{index}"), "", declare);
        pool.nets.extend([chain[length - 1], chain[length / 2]].map(|net| (net, ty.clone())));
        chains.push((chain, ty));
    }
    let mut rams = Vec::new();
    for index in 0..12 {
        let (ty, name) = (pool.ty(), format!("w{}", index / 3));
        let define = |b: &mut Builder| match pool.rng.u8(..8) {
            0 => b.rom(&name, &ty, pool.any(1), (0..6).map(|_| pool.rng.u64(..=ty.largest())).collect()),
            1 => {
                let ram = b.memory(&name, Cell::Ram { depth: 5 }, &ty);
                rams.push((ram, pool.any(1), ty.clone()));
                ram
            }
            _ => b.typed_wire(&name, &ty, pool.expr(&ty, 3)),
        };
        let net = match index % 3 {
            0 => ({ define })(&mut b),
            1 => b.block("outer", "", define),
            _ => b.block("outer", "", |b| b.block("inner", "", define)),
        };
        pool.nets.push((net, ty));
    }
    for (ram, read, ty) in rams {
        b.connect(ram, &[read, pool.any(1), pool.expr(&ty, 1), pool.expr(&Type::BIT, 1)]);
    }
    for (chain, ty) in &chains {
        // Several multiplexers on one select are what the compiled engine makes two versions for.
        let load = (pool.rng.u8(..5) == 0).then(|| pool.net(&Type::BIT));
        let mut control = |share| (pool.rng.f32() < share).then(|| pool.net(&Type::BIT));
        let clocking = Clocking { enable: control(0.6), clear: control(0.2) };
        let sources = [pool.net(ty), pool.net(ty)];
        for (place, &register) in chain.iter().enumerate() {
            let tap = sources[usize::from(pool.rng.u8(..4) == 0)] * pool.rng.u64(..=ty.largest());
            let next = match place {
                0 => mux(pool.net(&Type::BIT), pool.expr(ty, 2), register),
                _ if pool.rng.u8(..30) == 0 => pool.expr(ty, 2),
                _ if pool.rng.bool() => chain[place - 1] + tap,
                _ => chain[place - 1] - tap,
            };
            let next = match load {
                Some(load) => mux(load, pool.expr(ty, 2), next),
                None => next,
            };
            b.next(register, next, clocking);
        }
    }
    for (index, (chain, ty)) in chains.iter().enumerate() {
        b.output(&format!("o{index}"), ty, chain[chain.len() - 1] + pool.expr(ty, 2));
    }
    b.finish().unwrap()
}

struct Pool<'a> {
    rng: &'a mut Rng,
    nets: Vec<(Net, Type)>,
    types: Vec<Type>,
}

impl Pool<'_> {
    fn ty(&mut self) -> Type {
        self.types[self.rng.usize(..self.types.len())].clone()
    }

    fn net(&mut self, ty: &Type) -> Net {
        self.rng.choice(self.nets.iter().filter(|(_, other)| other == ty).collect::<Vec<_>>()).unwrap().0
    }

    fn any(&mut self, depth: u32) -> Expr {
        let ty = self.ty();
        self.expr(&ty, depth)
    }

    fn expr(&mut self, ty: &Type, depth: u32) -> Expr {
        let is_word = ty.field().is_none();
        let below = depth.saturating_sub(1);
        let choice = if depth == 0 { self.rng.u8(..4) } else { self.rng.u8(..20) };
        let same = |pool: &mut Self, cell: Cell, count: usize| {
            Expr::Op(cell, (0..count).map(|_| pool.expr(ty, below)).collect())
        };
        match choice {
            0 => Expr::Number(self.rng.u64(..=ty.largest())).cast(ty),
            4 => same(self, Cell::Add, 2),
            5 => same(self, Cell::Sub, 2),
            6 => same(self, Cell::Mul, 2),
            7 => same(self, Cell::Neg, 1),
            8 | 9 => {
                Expr::Op(Cell::Mux, vec![self.expr(&Type::BIT, below), self.expr(ty, below), self.expr(ty, below)])
            }
            10 => self.any(below).cast(ty),
            11 => self.any(below).parity().cast(ty),
            12 => join([self.any(below).bit(0), self.expr(&self.types[3].clone(), below)]).cast(ty),
            13 => Expr::Slice(Box::new(self.expr(&self.types[4].clone(), below)), 8, 3).cast(ty),
            14 => {
                use Relation::*;
                let relation = self.rng.choice([Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]).unwrap();
                same(self, Cell::Compare(if is_word { relation } else { Equal }), 2).cast(ty)
            }
            15 | 16 if is_word => {
                let cell = self.rng.choice([Cell::And, Cell::Or, Cell::Xor]).unwrap();
                same(self, cell, 2)
            }
            17 if is_word => same(self, Cell::Not, 1),
            18 if is_word => {
                let cell = self.rng.choice([Cell::ShiftLeft, Cell::ShiftRight]).unwrap();
                Expr::Op(cell, vec![self.expr(ty, below), self.expr(&self.types[3].clone(), below)])
            }
            15 => same(self, Cell::Inverse, 1),
            _ => self.net(ty).into(),
        }
    }
}

/// Random frames, back to back and with pauses, on both engines and after saving and loading.
pub fn assert_agrees(circuit: &Circuit, rng: &mut Rng) {
    let frames = random_frames(circuit, if circuit.contract.decodes() { 40 } else { 12 }, rng);
    let expected = circuit.all_expected(&frames).unwrap();
    let reloaded =
        Circuit::new(file::load(&file::save(circuit.design()), "saved").unwrap_or_else(|error| panic!("{error}")))
            .unwrap();
    for (circuit, engine, share) in
        [(circuit, Engine::Compiled, 0.0), (circuit, Engine::Interpreter, 0.3), (&reloaded, Engine::Compiled, 0.3)]
    {
        let (mut monitor, mut outputs) = (Monitor::new(circuit, engine, &[]), Outputs::default());
        monitor.driver.pauses = Some(Pauses { share, rng: rng.fork() });
        monitor.run(&frames, Some(&expected), &mut outputs, &mut |_| Ok(())).unwrap();
        let context = format!("{} for {} with {engine:?}", circuit.netlist.name(), circuit.contract.code);
        assert_eq!(monitor.mismatch, None, "{context}");
        if share == 0.0 {
            for mut driver in [Driver::new(circuit, engine, &[]), Driver::optimised(circuit, engine)] {
                let mut unwatched = Outputs::default();
                driver.run(&frames, &mut unwatched).unwrap();
                assert_eq!(unwatched, outputs, "{context}");
            }
            assert_same_in_lanes(circuit, &frames, rng);
        }
        for (frame, expected) in expected.iter().enumerate() {
            let mut answer = outputs.answer(circuit, &frames, frame);
            if expected.demanded(circuit.strictness).is_data_free {
                answer.output.clone_from(&expected.output);
            }
            assert_eq!(answer, *expected, "{context}");
        }
    }
}

/// The frames as long as the first, on the batch engine, twice over without a reset.
fn assert_same_in_lanes(circuit: &Circuit, frames: &Frames, rng: &mut Rng) {
    let mut alike = Frames::default();
    for frame in (0..frames.len()).filter(|&frame| frames.span(frame).len() == frames.ends[0]) {
        alike.push(frames.frame(frame), &frames.marks_in(frame));
    }
    let instructions = rng.choice(Instructions::available()).unwrap();
    let context = format!("{} for {} with {instructions:?}", circuit.netlist.name(), circuit.contract.code);
    let Some(mut pool) = BatchPool::with(circuit, Some(Engine::Batch), 1, instructions) else {
        return assert!(!circuit.ports.has_handshake(), "no batch of {context}");
    };
    let (mut alone, mut together) = (Outputs::default(), Outputs::default());
    Driver::new(circuit, Engine::Compiled, &[]).run(&alike, &mut alone).unwrap();
    // An interleaved circuit takes a frame's first symbols early, so a lane's first frame is quicker than the rest.
    let is_timed = !circuit.contract.code.to_string().contains("interleave");
    let said = |outputs: &Outputs| {
        outputs.reports.iter().map(|r| (is_timed.then(|| r.cycles()), r.failed, r.errors)).collect::<Vec<_>>()
    };
    for _ in 0..2 {
        pool.run(&alike, &mut together).expect(&context);
        assert_eq!((&together.frames, said(&together)), (&alone.frames, said(&alone)), "{context}");
    }
}

/// LFSRSIM_FUZZ multiplies the rounds, for a long search.
pub fn fuzz_rounds(usual: usize) -> usize {
    usual * std::env::var("LFSRSIM_FUZZ").map_or(1, |factor| factor.parse().unwrap())
}

/// One of the samples, with pieces cut, repeated, taken from another, or replaced by what tends to break parsers.
pub fn mutated(rng: &mut Rng, samples: &[&str]) -> String {
    let awkward = [
        "0",
        "1",
        "2",
        "7",
        "-1",
        "64",
        "65",
        "255",
        "65535",
        "65536",
        "4294967296",
        "18446744073709551616",
        "0x",
        "0b",
        "x",
        "x^",
        "^",
        "α",
        "²",
        "−",
        "é",
        "𝑥",
        "\0",
        "\n",
        "\r",
        " ",
        ",",
        "=",
        ":",
        ".",
        "?",
        "*",
        "/",
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        "\"",
        "'",
        "#",
        "@",
        "_",
        "\\",
        "u64",
        "bit",
        "join(",
        "<<",
    ];
    let mut text: Vec<char> = rng.choice(samples).unwrap().chars().collect();
    for _ in 0..rng.usize(1..4) {
        let start = rng.usize(..=text.len());
        let digits = text[start..].iter().take_while(|c| c.is_ascii_alphanumeric()).count();
        let end = (start + [0, 1, digits, digits, rng.usize(..12)][rng.usize(..5)]).min(text.len());
        let other: Vec<char> = rng.choice(samples).unwrap().chars().collect();
        let piece: Vec<char> = match rng.u8(..6) {
            0 => vec![],
            1 => text[start..end].repeat(2),
            2 => other.into_iter().skip(rng.usize(..400) % (start + 1)).take(rng.usize(..16)).collect(),
            _ => rng.choice(awkward).unwrap().chars().collect(),
        };
        text.splice(start..end, piece);
    }
    text.into_iter().collect()
}
