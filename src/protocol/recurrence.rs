//! Endless streams, in which each symbol follows from those before it: a generator's, and a scrambler's.
//!
//! Neither needs a seed, so both can be picked up anywhere.

use crate::algebra::Symbol;
use crate::code::{Code, Lfsr, Scrambler, ScramblerKind};
use crate::oracle::Contract;

/// What a register shifts in, as it shows on the ports: a generator's output, a key, or a scrambled bit.
pub fn line_symbol(contract: &Contract, input: Symbol, output: Symbol) -> Symbol {
    match contract.scrambler().map(|scrambler| scrambler.kind) {
        Some(ScramblerKind::Additive) => input ^ output,
        Some(ScramblerKind::SelfSync) if contract.descrambles() => input,
        _ => output,
    }
}

/// The same generator or scrambler, from the seed that gives this output at first.
pub fn reseeded(contract: &Contract, input: &[Symbol], output: &[Symbol]) -> Option<Code> {
    let first = output.get(..contract.extent)?;
    if let Some(lfsr) = contract.sequence() {
        let moved = Lfsr { seed: first.to_vec(), ..lfsr.clone() };
        return (moved.period() == lfsr.period()).then(|| format!("lfsr:{}", moved.keys()).parse().ok())?;
    }
    let scrambler = contract.scrambler()?;
    let line: Vec<Symbol> =
        input.iter().zip(first).map(|(&input, &output)| line_symbol(contract, input, output)).collect();
    let sums: Vec<Symbol> =
        line.iter().zip(input).zip(first).map(|((line, input), output)| line ^ input ^ output).collect();
    let seed = Scrambler::line_before(&scrambler.taps, &line, &sums);
    format!("scrambler:{}", Scrambler { seed, ..scrambler.clone() }.keys()).parse().ok()
}

pub struct Recurrence<'a> {
    contract: &'a Contract,
    delays: Vec<usize>,
    /// The latest symbols that were shifted in, oldest first. It is short while the seed still has a say.
    line: Vec<Symbol>,
    /// What the seed adds to a frame's first symbols, as far as that is known.
    from_seed: Vec<Symbol>,
    seed_is_given: bool,
    /// This frame may have begun from any seed.
    is_seed_free: bool,
}

impl<'a> Recurrence<'a> {
    /// Nothing for a contract that has frames.
    pub fn new(contract: &'a Contract, seed_is_given: bool) -> Option<Recurrence<'a>> {
        let scrambler = contract.scrambler();
        let delays: Vec<usize> = scrambler.iter().flat_map(|scrambler| scrambler.delays()).collect();
        let seed = scrambler.filter(|_| seed_is_given).map_or(&[][..], |scrambler| &scrambler.seed);
        let adds = |place: usize| {
            delays.iter().filter(|&&delay| delay > place).fold(0, |sum, delay| sum ^ seed[delay - place - 1])
        };
        let from_seed = (0..seed.len()).map(adds).collect();
        let recurrence = Recurrence { contract, delays, line: vec![], from_seed, seed_is_given, is_seed_free: false };
        (scrambler.is_some() || contract.sequence().is_some()).then_some(recurrence)
    }

    /// Unless the seed is free, every frame must begin as the first did, or as the code says.
    pub fn restart(&mut self, is_seed_free: bool) {
        self.line.clear();
        self.is_seed_free = is_seed_free;
    }

    /// Whether the output could be held to anything, or how it is wrong.
    pub fn next(&mut self, input: Symbol, output: Symbol) -> Result<bool, String> {
        let contract = self.contract;
        if self.line.len() > contract.extent {
            self.line.remove(0);
        }
        let place = self.line.len();
        self.line.push(line_symbol(contract, input, output));
        // What the symbol has besides the share of those before it in this frame.
        let excess = match contract.sequence() {
            Some(_) if place < contract.extent => output,
            Some(lfsr) => {
                lfsr.field.sub(lfsr.field.dot(&self.line, lfsr.characteristic.coefficients()), lfsr.xnor.into())
            }
            None => {
                let tapped = self.delays.iter().filter(|&&delay| delay <= place);
                tapped.fold(input ^ output, |sum, delay| sum ^ self.line[place - delay])
            }
        };
        if place < contract.extent {
            return self.begins(place, excess, output);
        }
        let is_additive = contract.scrambler().is_some_and(|scrambler| scrambler.kind == ScramblerKind::Additive);
        let is_locked =
            |lfsr: &Lfsr| self.line[0] == output && lfsr.lock_up().is_some_and(|state| state == self.line[1..]);
        match contract.sequence() {
            Some(_) if excess != 0 => Err("breaks the recurrence".into()),
            Some(lfsr) if self.line.iter().all(|&symbol| symbol == output) && is_locked(lfsr) => {
                Err("is stuck in the lock-up state".into())
            }
            None if excess != 0 => {
                Err(format!("has a bit that is {output}, which does not follow from the bits before it"))
            }
            None if is_additive && !self.line.contains(&1) => {
                Err("is the input unchanged: the key is stuck at 0".into())
            }
            _ => Ok(true),
        }
    }

    fn begins(&mut self, place: usize, excess: Symbol, output: Symbol) -> Result<bool, String> {
        match self.from_seed.get(place) {
            _ if self.is_seed_free => Ok(false),
            Some(&wanted) if wanted == excess => Ok(true),
            Some(_) => {
                let seed = if self.seed_is_given { "the seed" } else { "the first frame's seed" };
                Err(format!("has a bit that is {output}, which does not follow from {seed}"))
            }
            None => {
                self.from_seed.push(excess);
                Ok(false)
            }
        }
    }
}
