//! What loading a seed does to a generator's sequence.

use crate::algebra::{Field, Matrix, Symbol};
use crate::bench::Circuit;
use crate::code::Lfsr;
use crate::netlist::Net;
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
