//! The symbolic test bench: which variable is which symbol, a clock of the handshake, and the comparison.

use super::{Stop, TOO_LARGE};
use crate::algebra::Symbol;
use crate::bench::Circuit;
use crate::code::Received;
use crate::netlist::{Cell, Net, Type};
use crate::oracle::Frames;
use crate::sim::symbolic::{Bits, FIRST_VARIABLE, Form, Machine, Value, solve};
use fastrand::Rng;
use std::ops::Range;

/// How many frames' variables are kept apart: the one going in, and those before it.
pub const AGES: usize = 3;
const MOST_VARIABLES: usize = 1 << 14;
/// A few seconds' worth.
const WORK_BUDGET: u64 = 1 << 31;
const MOST_SUSPECTS: usize = 3000;

/// The variables: for each age a frame's symbols in order, and after those, what nobody knows.
#[derive(Clone)]
pub struct Layout {
    ty: Type,
    pub length: usize,
    per_symbol: usize,
    pub per_frame: usize,
}

impl Layout {
    pub fn new(circuit: &Circuit, length: usize) -> Result<Layout, Stop> {
        let ty = Type::of(circuit.contract.input_field());
        let per_symbol = Value::variables_in(&ty);
        let per_frame = (length * per_symbol).next_multiple_of(64);
        if per_frame > MOST_VARIABLES { Err(TOO_LARGE) } else { Ok(Layout { ty, length, per_symbol, per_frame }) }
    }

    pub fn frames(&self) -> Range<usize> {
        FIRST_VARIABLE..FIRST_VARIABLE + AGES * self.per_frame
    }

    pub fn symbols(&self, places: Range<usize>) -> Vec<Value> {
        places.map(|place| Value::free(&self.ty, FIRST_VARIABLE + place * self.per_symbol)).collect()
    }

    /// Frames of these lengths, oldest first, from each variable's value.
    fn concrete(&self, lengths: &[usize], value: impl Fn(usize) -> Symbol) -> Frames {
        let frame = |(age, &length): (usize, &usize)| {
            let first = |place: usize| FIRST_VARIABLE + age * self.per_frame + place * self.per_symbol;
            let symbol = |place: usize| {
                (0..self.per_symbol).filter(|_| age < AGES).map(|bit| value(first(place) + bit) << bit).sum()
            };
            (0..length).map(symbol).collect::<Vec<Symbol>>()
        };
        Frames::of(lengths.iter().rev().enumerate().map(frame).rev())
    }
}

/// The reference's output for each single variable set to 1. The reference is affine, so that says everything.
pub struct Responses {
    /// With the output for the zero message taken off.
    by_variable: Vec<Vec<Symbol>>,
}

fn reference(circuit: &Circuit, symbols: &[Symbol]) -> Result<Vec<Symbol>, Stop> {
    let answer = circuit.contract.answer(Received { symbols, erasures: &[] });
    Ok(answer.map_err(|_| Stop::Other("the reference has no answer"))?.output)
}

impl Responses {
    pub fn new(circuit: &Circuit, layout: &Layout) -> Result<Responses, Stop> {
        let (field, mut message) = (&circuit.contract.output_field, vec![0; layout.length]);
        let zero = reference(circuit, &message)?;
        if (layout.per_frame * layout.length * zero.len().min(circuit.contract.extent)) as u64 > 8 * WORK_BUDGET {
            return Err(TOO_LARGE);
        }
        let mut response = |variable: usize| {
            message[variable / layout.per_symbol] = 1 << (variable % layout.per_symbol);
            let mut output = reference(circuit, &message)?;
            message[variable / layout.per_symbol] = 0;
            field.add_scaled(&mut output, &zero, field.neg(1));
            Ok(output)
        };
        Ok(Responses {
            by_variable: (0..layout.length * layout.per_symbol).map(&mut response).collect::<Result<_, _>>()?,
        })
    }

    /// The output for a frame of `length` variables. A shorter frame acts as the end of a full one.
    pub fn expected(&self, circuit: &Circuit, layout: &Layout, length: usize) -> Result<Vec<Value>, Stop> {
        let (field, zero) = (&circuit.contract.output_field, reference(circuit, &vec![0; length])?);
        let responses = &self.by_variable[(layout.length - length) * layout.per_symbol..];
        let symbol = |place: usize| {
            let entries = responses.iter().map(|response| response[response.len() - zero.len() + place]);
            if field.characteristic() > 2 {
                return Value::linear(
                    [zero[place]].into_iter().chain([0; FIRST_VARIABLE - 1]).chain(entries).collect(),
                );
            }
            let mut bits = Bits::constant(zero[place].into(), field.bits());
            for (variable, entry) in (FIRST_VARIABLE..).zip(entries).filter(|&(_, entry)| entry != 0) {
                bits.forms
                    .iter_mut()
                    .enumerate()
                    .filter(|(bit, _)| entry >> bit & 1 == 1)
                    .for_each(|(_, form)| form.flip(variable));
            }
            Value::of(bits)
        };
        Ok(circuit.output_part(length).map(symbol).collect())
    }
}

/// Runs that may show a fault.
pub struct Suspects {
    pub runs: Vec<Frames>,
    /// Where the first guess went.
    pub guessed_at: Option<Net>,
    rng: Rng,
}

impl Suspects {
    pub fn new(seed: u64) -> Suspects {
        Suspects { runs: vec![], guessed_at: None, rng: Rng::with_seed(seed) }
    }

    fn add_solution(&mut self, equations: &[Form], layout: &Layout, lengths: &[usize], at_random: bool) {
        if let Some(assignment) = solve(equations, layout.frames().end, at_random.then_some(&mut self.rng)) {
            self.runs.push(layout.concrete(lengths, |variable| assignment.has(variable).into()));
        }
    }

    /// Turns the bench's guesses into messages that prove them wrong. `lengths` are those of the frames so far.
    pub fn take_guesses(&mut self, bench: &mut Bench, layout: &Layout, lengths: &[usize]) {
        for (net, equations) in std::mem::take(&mut bench.machine.guesses) {
            self.guessed_at.get_or_insert(net);
            if self.runs.len() < MOST_SUSPECTS {
                self.add_solution(&equations, layout, lengths, true);
            }
        }
    }

    pub fn compare(
        &mut self,
        (actual, expected): (&Value, &Value),
        width: u32,
        layout: &Layout,
        lengths: &[usize],
    ) -> Result<(), Stop> {
        match actual {
            _ if actual == expected => return Ok(()),
            Value::Opaque(net) => return Err(Stop::NotAffine(*net)),
            _ => {}
        }
        // The likeliest go first.
        let guessed = std::mem::take(&mut self.runs);
        if let Some(difference) =
            actual.bits(width).zip(expected.bits(width)).and_then(|(a, b)| Bits::clone(&a).plus(&b))
        {
            for (equations, at_random) in
                difference.ways_to_be_nonzero().iter().flat_map(|way| [(way, false), (way, true)])
            {
                self.add_solution(equations, layout, lengths, at_random);
            }
        } else if let Some((a, b)) = actual.terms().zip(expected.terms()) {
            let differing =
                (0..a.len().max(b.len())).find(|&index| a.get(index).unwrap_or(&0) != b.get(index).unwrap_or(&0));
            self.runs.push(layout.concrete(lengths, |variable| (Some(variable) == differing).into()));
        }
        self.runs.extend(guessed);
        Err(Stop::Differs)
    }
}

#[derive(Clone)]
pub struct Bench<'a> {
    circuit: &'a Circuit,
    pub machine: Machine<'a>,
    /// For a circuit without a handshake: the symbols it has been through.
    steps: usize,
    idle: u64,
}

impl<'a> Bench<'a> {
    /// At power-up. What has no first value is made of the variables from `first_unknown` on.
    pub fn new(circuit: &'a Circuit, first_unknown: usize) -> Bench<'a> {
        let ports = &circuit.ports;
        let outputs = ports.outputs.iter().flat_map(|lane| [Some(lane.data), lane.valid]);
        let read: Vec<Net> = outputs
            .chain(ports.inputs.iter().map(|lane| lane.ready))
            .flatten()
            .chain(circuit.held_remainder())
            .collect();
        let (mut machine, mut next) = (Machine::new(&circuit.netlist, &read), first_unknown);
        for &(net, mask) in &circuit.uninitialised {
            let Ok(place) = machine.stateful().binary_search(&net) else { continue };
            // An x that is only ever chosen whole needs no variables, which would make its table too large.
            let is_chosen =
                |reader: Net| reader == net || matches!(circuit.netlist[reader].cell, Cell::Mux | Cell::And);
            if circuit.netlist[net].operands[0] == net && circuit.netlist.readers(net).all(is_chosen) {
                machine.state[place][0] = Value::undefined();
                continue;
            }
            let Some(mut bits) =
                machine.state[place][0].bits(circuit.netlist[net].ty.bits()).map(|bits| Bits::clone(&bits))
            else {
                continue;
            };
            for (_, form) in bits.forms.iter_mut().enumerate().filter(|(bit, _)| mask >> bit & 1 == 1) {
                (*form, next) = (Form::variable(next), next + 1);
            }
            machine.state[place][0] = Value::of(bits);
        }
        Bench { circuit, machine, steps: 0, idle: 0 }
    }

    /// Makes the stored values that `is_free` picks into new variables, from `first` on.
    pub fn forget(&mut self, first: usize, is_free: impl Fn(usize, usize) -> bool) {
        let mut next = first;
        for (place, net) in self.machine.stateful().to_vec().into_iter().enumerate() {
            let ty = &self.circuit.netlist[net].ty;
            for (_, value) in
                self.machine.state[place].iter_mut().enumerate().filter(|(address, _)| is_free(place, *address))
            {
                (*value, next) = (Value::free(ty, next), next + Value::variables_in(ty));
            }
        }
    }

    /// The control state: every stored value that is known.
    pub fn signature(&self) -> Vec<Vec<Option<u64>>> {
        self.machine.state.iter().map(|entries| entries.iter().map(Value::known).collect()).collect()
    }

    /// How many variables the rest of the state amounts to.
    pub fn dimension(&self) -> usize {
        let of = |(&net, entries): (&Net, &Vec<Value>)| {
            Value::variables_in(&self.circuit.netlist[net].ty)
                * entries.iter().filter(|value| value.known().is_none()).count()
        };
        self.machine.stateful().iter().zip(&self.machine.state).map(of).sum()
    }

    fn flag(&mut self, net: Option<Net>) -> Result<bool, Stop> {
        let Some(net) = net else { return Ok(true) };
        let value = self.machine.get(net);
        match self.machine.accepting_guess(net, value) {
            Value::Known(level) => Ok(level != 0),
            _ => Err(Stop::Other("the handshake depends on the data, or on the state at power-up")),
        }
    }

    /// One clock with these symbols offered, the last of them ending the frame if `ends`. Returns how many were
    /// taken, and what came out.
    pub fn clock(&mut self, offered: &[Value], ends: bool) -> Result<(usize, Vec<Value>), Stop> {
        let (circuit, ports) = (self.circuit, &self.circuit.ports);
        for (index, (lane, symbol)) in ports.inputs.iter().zip(offered).enumerate() {
            let fits = !matches!(symbol, Value::Linear(_)) || circuit.netlist[lane.data].ty.field().is_some();
            self.machine.set(
                lane.data,
                if fits {
                    symbol.clone()
                } else {
                    return Err(Stop::Other("its symbols of odd characteristic are plain words"));
                },
            );
            let flags = [(lane.valid, true), (lane.last, ends && index + 1 == offered.len())];
            flags
                .into_iter()
                .filter_map(|(net, level)| Some((net?, level)))
                .for_each(|(net, level)| self.machine.set(net, Value::Known(level.into())));
        }
        ports.out_ready.inspect(|&net| self.machine.set(net, Value::Known(1)));
        let mut taken = 0;
        while taken < offered.len() && self.flag(ports.inputs[taken].ready)? {
            taken += 1;
        }
        let mut given = Vec::new();
        for lane in &ports.outputs {
            self.steps += 1;
            if self.flag(lane.valid)? && (ports.has_handshake() || self.steps > circuit.latency) {
                let value = self.machine.get(lane.data);
                given.push(self.machine.accepting_guess(lane.data, value));
            }
        }
        self.machine.clock();
        self.idle = if taken + given.len() > 0 { 0 } else { self.idle + 1 };
        match (self.idle > circuit.patience(), self.machine.work > WORK_BUDGET) {
            (true, _) => Err(Stop::Other("the circuit stalls")),
            (_, true) => Err(TOO_LARGE),
            _ => Ok((taken, given)),
        }
    }

    /// The rest of a frame, from symbol `sent` of `length`, until `wanted` more symbols have come out. Without a
    /// handshake, the last of those may be a remainder that is read from the register.
    pub fn finish_frame(
        &mut self,
        layout: &Layout,
        (mut sent, length): (usize, usize),
        wanted: usize,
    ) -> Result<Vec<Value>, Stop> {
        let (lanes, held, mut outputs) = (self.circuit.ports.inputs.len(), self.circuit.held_remainder(), Vec::new());
        let (streamed, mut remainder) = (wanted.saturating_sub(held.len()), Vec::new());
        while sent < length || outputs.len() < streamed {
            let end = length.min(sent + lanes);
            let (taken, given) = self.clock(&layout.symbols(sent..end), end == length)?;
            outputs.extend(given);
            sent += taken;
            if taken > 0 && sent == length {
                remainder = held.iter().map(|&stage| self.machine.clone().get(stage)).collect();
            }
        }
        if !self.circuit.ports.has_handshake() {
            outputs.truncate(streamed);
        }
        Ok([outputs, remainder].concat())
    }
}
