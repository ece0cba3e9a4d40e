//! Where a generator or a scrambler starts, and what loading a seed does to a generator's sequence.

use super::adapter;
use super::subject::Subject;
use crate::algebra::{Field, Matrix, Symbol, unit_vector};
use crate::bench::protocol::Protocol;
use crate::bench::{Circuit, Driver, Outputs, PortRole};
use crate::code::{Code, Lfsr, Received, Scrambler};
use crate::netlist::Net;
use crate::oracle::{Contract, Frames};
use crate::sim::{Engine, Simulator};

/// The symbols that an opened generator gives after it has run a while and then had `inputs` for `clocks` clocks.
pub fn symbols_after(circuit: &Circuit, inputs: &[(Net, u64)], clocks: usize, count: usize) -> Vec<Symbol> {
    let giving = circuit.environment.giving;
    let mut simulator = Simulator::new(&circuit.netlist, Engine::Interpreter, &[]);
    let mut symbols = Vec::new();
    let first = circuit.latency + 23;
    for clock in 0..first + clocks + circuit.patience() as usize {
        for &(net, value) in inputs {
            simulator.set(simulator.probe(net), if (first..first + clocks).contains(&clock) { value } else { 0 });
        }
        simulator.clock();
        let get = |net: Net| simulator.get(simulator.probe(net));
        if clock >= first + clocks && giving.is_some_and(|giving| get(giving) == 1) {
            symbols.extend(circuit.ports.outputs.iter().map(|lane| get(lane.data) as Symbol));
        }
        if symbols.len() >= count {
            break;
        }
    }
    symbols.resize(count, 0);
    symbols
}

/// Fills in the circuit's `Loading`, as if the first symbols were an affine function of the seed. The check then
/// finds out whether they are.
pub fn learn(circuit: &mut Circuit) {
    let opened = circuit.opened();
    let field = &opened.contract.output_field;
    let Some(loading) = &mut circuit.environment.loading else { return };
    let loaded = |seed: &dyn Fn(usize) -> bool| {
        let bits = loading.seed.iter().enumerate().map(|(place, (net, _))| (*net, u64::from(seed(place))));
        symbols_after(&opened, &bits.chain([(loading.strobe, 1)]).collect::<Vec<_>>(), 1, opened.contract.extent)
    };
    // Far from all zeros and all ones, which a design may treat specially.
    let usual = |place: usize| place.is_multiple_of(2);
    let from_usual = loaded(&usual);
    let mut base = from_usual.clone();
    let mut responses = Vec::new();
    for flipped in 0..loading.seed.len() {
        let mut response = loaded(&|place| usual(place) != (place == flipped));
        field.add_scaled(&mut response, &from_usual, 1);
        field.add_scaled(&mut base, &response, usual(flipped).into());
        responses.push(response);
    }
    loading.base = base;
    for ((_, slot), response) in loading.seed.iter_mut().zip(responses) {
        *slot = response;
    }
}

/// How a binary generator's seed lies in its register.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SeedLayout {
    /// As the stages of a Fibonacci or a Galois register, from either end.
    Usual,
    LosesBits,
    Other,
}

pub fn layout(circuit: &Circuit) -> Option<SeedLayout> {
    let lfsr = circuit.contract.sequence().filter(|lfsr| lfsr.field.size() == 2)?;
    let loading = circuit.environment.loading.as_ref().filter(|loading| !loading.seed.is_empty())?;
    let degree = lfsr.degree();
    let responses = Matrix::from_rows(loading.seed.iter().map(|(_, response)| response.clone()));
    if responses.rank(&Field::binary()) < degree.min(loading.seed.len()) {
        return Some(SeedLayout::LosesBits);
    } else if loading.seed.len() != degree {
        return Some(SeedLayout::Other);
    }
    // The output may be taken some stages along, or from the feedback.
    let fits = |is_galois: bool, is_reversed: bool, skipped: usize| {
        (0..=degree).all(|one| {
            let mut stages: Vec<Symbol> = (0..degree).map(|place| (place == one).into()).collect();
            let mut actual = loading.base.clone();
            lfsr.field.add_scaled(&mut actual, &responses.combine_rows(&lfsr.field, &stages), 1);
            if is_reversed {
                stages.reverse();
            }
            let seed = if is_galois { lfsr.seed_of_galois(&stages) } else { stages };
            Lfsr { seed, ..lfsr.clone() }.sequence(skipped + degree)[skipped..] == actual
        })
    };
    let most_skipped = degree + circuit.ports.outputs.len() + 4;
    let is_usual = (0..4).any(|form| (0..=most_skipped).any(|skipped| fits(form & 1 == 1, form & 2 == 2, skipped)));
    Some(if is_usual { SeedLayout::Usual } else { SeedLayout::Other })
}

/// Whether a generator's wide output is a window on a shift register: most bits are their neighbour a clock later.
pub fn shifts(subject: &Subject) -> bool {
    const CLOCKS: usize = 96;
    let lanes = subject.lanes(PortRole::OutData);
    let protocol = Protocol { loads_first: subject.can_load(), ..Protocol::USUAL };
    let Some(symbols) = outputs_for(subject, protocol, &vec![0; CLOCKS * lanes]) else { return false };
    let words: Vec<&[Symbol]> = symbols.chunks(lanes).skip(4).collect();
    let follows = |from: usize, to: usize| {
        words.windows(2).all(|pair| pair[0][from] == pair[1][to]) && words.iter().any(|word| word[to] != words[0][to])
    };
    2 * (1..lanes).filter(|&lane| follows(lane, lane - 1) || follows(lane - 1, lane)).count() >= lanes - 1
}

fn outputs_for(subject: &Subject, protocol: Protocol, input: &[Symbol]) -> Option<Vec<Symbol>> {
    let circuit = adapter::build(subject, protocol).ok()?.circuit;
    let mut outputs = Outputs::default();
    let frames = Frames::of([&input[..input.len() / circuit.granule * circuit.granule]]);
    Driver::new(&circuit, Default::default(), &[]).run(&frames, &mut outputs).ok()?;
    outputs.fault.is_none().then_some(outputs.frames.symbols)
}

/// The claimed generator or scrambler from wherever the design starts, if the design follows it from another seed.
pub fn own(subject: &Subject, protocols: &[Protocol], latency_is_known: bool) -> Option<Code> {
    let contract = &subject.contract;
    if contract.sequence().is_none() && contract.scrambler().is_none() {
        return None;
    }
    let mut rng = fastrand::Rng::with_seed(1);
    let length = 3 * contract.first_state().len() + 64 + 2 * subject.lanes(PortRole::OutData);
    let input: Vec<Symbol> = (0..length).map(|_| (contract.takes_input() && rng.bool()).into()).collect();
    let is_told = subject.has(PortRole::OutValid) && contract.takes_input();
    for &protocol in protocols {
        let mut lags = if latency_is_known || is_told { vec![0] } else { vec![0, 1, 2, 3] };
        // With nothing to restart it, an output register that has no first value is unknown at first.
        let is_never_restarted = !contract.takes_input() && !subject.has(PortRole::Reset) && !subject.can_load();
        if is_never_restarted
            && adapter::build(subject, protocol).is_ok_and(|adapted| !adapted.instance.uninitialised.is_empty())
        {
            lags.reverse();
        }
        for later in lags {
            let protocol = Protocol { latency: protocol.latency + later, ..protocol };
            let Some(output) = outputs_for(subject, protocol, &input) else { break };
            let code = match contract.sequence() {
                Some(lfsr) => sequence_from(lfsr, &output),
                None => scrambler_from(contract, &input[..output.len()], &output),
            };
            if let Some(code) = code {
                return (code.to_string() != contract.code.to_string()).then_some(code);
            }
        }
    }
    None
}

fn sequence_from(lfsr: &Lfsr, symbols: &[Symbol]) -> Option<Code> {
    let moved = Lfsr { seed: symbols[..lfsr.degree()].to_vec(), ..lfsr.clone() };
    let follows = moved.sequence(symbols.len()) == *symbols && moved.period() == lfsr.period();
    follows.then(|| format!("lfsr:{}", moved.keys()).parse().ok())?
}

/// The output is affine in the seed, so that can be solved for.
fn scrambler_from(contract: &Contract, input: &[Symbol], output: &[Symbol]) -> Option<Code> {
    let scrambler = contract.scrambler()?;
    let binary = Field::binary();
    let degree = scrambler.degree();
    let with_seed = |seed: Vec<Symbol>| {
        format!("scrambler:{}", Scrambler { seed, ..scrambler.clone() }.keys()).parse::<Code>().ok()
    };
    let answer = |code: &Code, symbols: &[Symbol]| {
        Some(Contract::new(contract.role, code).ok()?.answer(Received { symbols, erasures: &[] }).ok()?.output)
    };
    let zeros = vec![0; input.len()];

    let responses: Option<Vec<Vec<Symbol>>> =
        (0..degree).map(|place| answer(&with_seed(unit_vector(degree, place))?, &zeros)).collect();
    let mut from_seed = output.to_vec();
    binary.add_scaled(&mut from_seed, &answer(&contract.code, input)?, 1);
    binary.add_scaled(&mut from_seed, &answer(&contract.code, &zeros)?, 1);
    let seed = Matrix::from_rows(responses?).transposed().solve(&binary, &from_seed)?;
    // From zeros an additive scrambler does nothing at all.
    let is_idle = seed.iter().all(|&bit| bit == 0) && output == input;
    if is_idle { None } else { with_seed(seed) }
}
