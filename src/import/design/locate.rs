//! The first of a design's own registers to leave the algebra.
//!
//! A register bit is matched to a stage of the textbook divider if, over many random frames, it holds what that stage
//! should hold inside a frame, or holds at the frame's end what the design then sends for that stage. The second works
//! however wrong the taps are. The counterexample is then run with the matched bits compared.

use super::Connection;
use crate::algebra::Symbol;
use crate::bench::{Circuit, Discrepancy, Monitor, Outputs, Sample};
use crate::check::Counterexample;
use crate::error::Result;
use crate::import::cells::{Origin, RegisterBit};
use crate::import::frontend::line_of;
use crate::netlist::Net;
use crate::oracle::{Frames, RegisterInvariant, TapUse};
use crate::text::{printable, quoted};
use fastrand::Rng;
use std::collections::HashMap;
use std::fmt;

/// A bit's values in so many frames are its signature.
const FRAMES: usize = 64;
/// The most clocks from an input to the register that it enters.
const LONGEST_LAG: usize = 4;

pub struct Divergence {
    pub register: String,
    pub source: Option<String>,
    pub cycle: u64,
    pub expected: u128,
    pub actual: u128,
}

impl fmt::Display for Divergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Divergence { cycle, expected, actual, .. } = self;
        let place = self.source.as_ref().map_or(String::new(), |source| format!(", at {},", printable(source)));
        write!(f, "{}{place} is the first to leave the algebra: in cycle {cycle} it is ", quoted(&self.register))?;
        if expected | actual > 0xff {
            write!(f, "{actual:#x}, not {expected:#x}")
        } else {
            write!(f, "{actual}, not {expected}")
        }
    }
}

/// A register bit, and the bit of the divider that it holds, counted from the low end of stage 0.
struct Match<'a> {
    register: &'a RegisterBit,
    place: usize,
    is_inverted: bool,
    /// It is not cleared with a frame's last symbol.
    lasts: bool,
}

struct Divider<'a> {
    circuit: &'a Circuit,
    stages: usize,
    bits: usize,
}

fn level(register: &RegisterBit, sample: &Sample) -> bool {
    register.bit.level_in(sample.values)
}

impl<'a> Divider<'a> {
    fn of(circuit: &'a Circuit) -> Option<Divider<'a>> {
        let contract = &circuit.contract;
        let divides =
            contract.tap_use == Some(TapUse::DividesShifted) || contract.gives_crc() || contract.appends_crc();
        let stages = contract.code.generator().ok()?.degree();
        let field = contract.input_field();
        (divides && field.characteristic() == 2).then_some(Divider { circuit, stages, bits: field.bits() as usize })
    }

    fn bit(&self, state: &[Symbol], place: usize) -> bool {
        state[place / self.bits] >> (place % self.bits) & 1 == 1
    }

    /// After each symbol.
    fn states(&self, frame: &[Symbol]) -> Result<Vec<Vec<Symbol>>> {
        Ok(RegisterInvariant::Parity
            .states(&self.circuit.contract, frame, &[], self.stages)?
            .take(frame.len())
            .collect())
    }

    /// The state that a frame's output says it ended in.
    fn state_sent(&self, output: &[Symbol]) -> Vec<Symbol> {
        let mut sent = output[output.len() - self.stages..].to_vec();
        if let Some(crc) = self.circuit.contract.crc() {
            self.circuit.contract.output_field.add_scaled(&mut sent, &crc.bits_sent(crc.xorout), 1);
        }
        sent.reverse();
        sent
    }

    /// The matches, and how many clocks after the first they lag the input.
    fn matches<'b>(&self, registers: &'b [RegisterBit], nets: &[Net]) -> Result<Option<(Vec<Match<'b>>, usize)>> {
        let circuit = self.circuit;
        let lanes = circuit.ports.inputs.len();
        let length = circuit.contract.input_length.unwrap_or(circuit.fitting((2 * self.stages).max(3 * lanes)));
        let inside = (length - 1) / lanes * lanes;
        let places = self.stages * self.bits;
        // By lag and register, or by place: the signatures inside the frame and at its end.
        let mut held = vec![vec![[0u64; 2]; registers.len()]; LONGEST_LAG + 1];
        let mut wanted = vec![[0u64; 2]; places];
        let mut monitor = Monitor::new(circuit, Default::default(), nets);
        let mut rng = Rng::with_seed(1);
        let mut is_ever_wrong = false;
        for frame in 0..FRAMES {
            let symbols: Vec<Symbol> = (0..length).map(|_| rng.u32(..1 << self.bits) as Symbol).collect();
            let mut outputs = Outputs::default();
            let mut taken = 0;
            let mut moments = [None; 2];
            monitor.driver.restart(None);
            // A second frame keeps the clock going.
            monitor.run(&Frames::of([&symbols, &symbols]), None, &mut outputs, &mut |sample| {
                for (moment, cycle) in moments.iter().enumerate() {
                    let lag = cycle.map(|cycle: u64| (sample.cycle - cycle - 1) as usize);
                    for (signatures, register) in
                        lag.and_then(|lag| held.get_mut(lag)).into_iter().flatten().zip(registers)
                    {
                        signatures[moment] |= u64::from(level(register, sample)) << frame;
                    }
                }
                taken += sample.taken.iter().filter(|&&is_taken| is_taken).count();
                for (moment, count) in moments.iter_mut().zip([inside, length]) {
                    *moment = moment.or((taken == count).then_some(sample.cycle));
                }
                Ok(())
            })?;
            let right = self.states(&symbols[..inside])?.pop().unwrap_or(vec![0; self.stages]);
            let sent = self.state_sent(outputs.frames.frame(0));
            is_ever_wrong |= self.states(&symbols)?.last() != Some(&sent);
            for (place, signatures) in wanted.iter_mut().enumerate() {
                signatures[0] |= u64::from(self.bit(&right, place)) << frame;
                signatures[1] |= u64::from(self.bit(&sent, place)) << frame;
            }
        }
        let is_telling = |signature: u64| (12..=52).contains(&signature.count_ones());
        let places_by = |moment: usize| {
            let mut by_signature: HashMap<u64, Option<(usize, bool)>> = HashMap::new();
            for (place, signatures) in
                wanted.iter().enumerate().filter(|(_, signatures)| is_telling(signatures[moment]))
            {
                for (signature, is_inverted) in [(signatures[moment], false), (!signatures[moment], true)] {
                    by_signature
                        .entry(signature)
                        .and_modify(|twice| *twice = None)
                        .or_insert(Some((place, is_inverted)));
                }
            }
            by_signature
        };
        let [by_algebra, by_output] = [0, 1].map(places_by);
        let matched = |(register, &[inside, end]): (&'b RegisterBit, &[u64; 2])| {
            let at_end = by_output.get(&end).copied().flatten();
            // A register that is loaded only at the end is a copy. Where every output was right, so were the taps,
            // and one that is unlike the algebra inside a frame works in another way.
            let (place, is_inverted) =
                by_algebra.get(&inside).copied().flatten().or(at_end.filter(|_| is_ever_wrong && is_telling(inside)))?;
            Some(Match { register, place, is_inverted, lasts: at_end.is_some_and(|(other, _)| other == place) })
        };
        let by_lag = held.iter().map(|held| registers.iter().zip(held).filter_map(matched).collect::<Vec<_>>());
        Ok(by_lag.zip(0..).find(|(matches, _)| 2 * matches.len() >= places))
    }
}

impl Connection {
    pub fn first_wrong_register(&self, found: &Counterexample, origin: &Origin) -> Result<Option<Divergence>> {
        let is_wrong_value = matches!(found.mismatch.discrepancy, Discrepancy::Value { .. });
        let Some(divider) = Divider::of(self.circuit()).filter(|_| is_wrong_value) else { return Ok(None) };
        let registers = &self.harness.instance.registers;
        let mut nets: Vec<Net> = registers.iter().filter_map(|register| register.bit.net()).collect();
        nets.dedup();
        let Some((matches, lag)) = divider.matches(registers, &nets)? else { return Ok(None) };
        let clocks = found.schedule.iter().flat_map(|(schedule, _)| &schedule.clocks).zip(0..);
        let restarts = clocks.filter(|(clock, cycle)| clock.action.restart.is_some() && *cycle <= found.mismatch.cycle);
        let first_cycle = restarts.last().map_or(0, |(_, cycle)| cycle + 1);
        // How a pipeline moves in a pause is not known.
        if lag > 0 && found.needs_pauses() {
            return Ok(None);
        }
        let mut steps = Vec::new();
        for frame in 0..found.frames.len() {
            let states = divider.states(found.frames.frame(frame))?;
            let count = states.len();
            steps.extend(states.into_iter().enumerate().map(|(step, state)| (state, step + 1 == count)));
        }
        let mut taken = 0;
        let mut due: HashMap<u64, usize> = HashMap::new();
        let mut first = None;
        found.show(self.circuit(), &nets, &mut |sample| {
            if let (None, Some((state, is_last))) = (&first, due.remove(&sample.cycle).and_then(|step| steps.get(step)))
            {
                let right = |matched: &Match| divider.bit(state, matched.place) != matched.is_inverted;
                let compared = matches.iter().filter(|matched| matched.lasts || !is_last);
                first = divergence(compared.collect(), &right, sample, origin);
            }
            let count = sample.taken.iter().filter(|&&is_taken| is_taken).count();
            if count > 0 && (first_cycle..found.mismatch.cycle).contains(&sample.cycle) {
                taken += count;
                due.insert(sample.cycle + 1 + lag as u64, taken - 1);
            }
            Ok(())
        })?;
        Ok(first.filter(|first| first.cycle <= found.mismatch.cycle))
    }
}

/// The first register that is wrong in this sample: whole if all its bits are matched, and else the one bit.
fn divergence(
    matches: Vec<&Match>,
    right: &dyn Fn(&Match) -> bool,
    sample: &Sample,
    origin: &Origin,
) -> Option<Divergence> {
    let wrong = matches.iter().find(|matched| level(matched.register, sample) != right(matched))?;
    let register = wrong.register;
    let mut bits: Vec<&Match> =
        matches.iter().copied().filter(|matched| matched.register.name == register.name).collect();
    let is_whole = bits.len() == register.width && register.width <= 128;
    if !is_whole {
        bits = vec![wrong];
    }
    let value = |bit: &dyn Fn(&Match) -> bool| {
        bits.iter().map(|matched| u128::from(bit(matched)) << if is_whole { matched.register.index } else { 0 }).sum()
    };
    Some(Divergence {
        register: if is_whole { register.name.to_string() } else { format!("{}[{}]", register.name, register.index) },
        source: line_of(register, origin),
        cycle: sample.cycle,
        expected: value(right),
        actual: value(&|matched| level(matched.register, sample)),
    })
}
