//! The circuit, the running codec and the environment, clocked together on symbolic values.

use super::{MOST_STATE_BITS, Obstacle, division};
use crate::algebra::{Field, Symbol};
use crate::bench::Circuit;
use crate::bench::schedule::{Crossing, Move, Offered, Restart, Source, Wires};
use crate::netlist::{Net, Type};
use crate::oracle::{Element, RunningCodec};
use crate::sim::abstract_machine::{Domain, Machine};
use crate::sim::symbolic::{Bits, Equations, FIRST_VARIABLE, Form, Symbolic, Value, ZeroTests, odd_field};
use std::collections::VecDeque;

const MOST_UNDEFINED_BITS: usize = 64;

impl Element for Value {
    fn constant(symbol: Symbol) -> Value {
        Value::Known(symbol.into())
    }

    fn plus(&self, other: &Value, field: &Field) -> Value {
        Value::plus(self, other, field).expect("the codec holds only affine values of its own field")
    }

    fn image(&self, from: &Field, to: &Field, map: impl Fn(Symbol) -> Symbol) -> Value {
        Value::image(self, from, to, map)
    }
}

impl<D: Domain> Wires for Machine<'_, D> {
    type Value = D::Value;

    fn constant(value: u64) -> D::Value {
        D::constant(value)
    }

    fn set(&mut self, input: Net, value: D::Value) {
        Machine::set(self, input, value);
    }

    fn level(&mut self, flag: Net) -> Option<bool> {
        D::known(&self.get(flag)).map(|level| level != 0)
    }
}

/// The part of a state that is not the circuit's, and is never symbolic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Scoreboard {
    source: Source,
    codec_place: usize,
    /// How many symbols the codec has given and the circuit has not, and how many of those are of whole frames.
    owed: usize,
    pub overdue: usize,
    /// How many symbols are being held on offer.
    waiting: usize,
    /// A generator has been loaded with the seed that locks it up. As in a real run, what it then gives is not judged.
    is_locked_up: bool,
}

/// A set of states: all that `values`, which are affine, can be.
#[derive(Clone)]
pub struct State {
    pub scoreboard: Scoreboard,
    /// What the circuit stores, what the codec holds, a checker's last result, the symbols owed, and those on offer.
    /// A checker's result is a frame's syndrome, and then a flag that in any real run is 1 just when that is zero.
    pub values: Vec<Value>,
    /// No value has a variable from this one on.
    pub variables: usize,
}

impl State {
    pub fn is_same_as(&self, other: &State) -> bool {
        self.scoreboard == other.scoreboard && self.values == other.values
    }

    /// Frees the variables that no value has, so that they do not pile up.
    pub fn trimmed(self) -> State {
        State { variables: self.values.iter().map(Value::variables).max().unwrap_or(FIRST_VARIABLE), ..self }
    }

    pub fn bytes(&self) -> usize {
        self.values.iter().map(|value| 16 + 8 * value.size()).sum()
    }
}

/// A control state: the scoreboard, and each control bit as 0, 1 or unknown.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    scoreboard: Scoreboard,
    bits: Box<[u64]>,
}

impl Key {
    pub fn bytes(&self) -> usize {
        size_of::<Key>() + 8 * self.bits.len()
    }
}

pub struct Step {
    pub next: State,
    /// The environment did its part and the circuit did not. That is no fault unless it can go on for ever.
    pub makes_no_progress: bool,
    /// The circuit took nothing and never looked at where the offer ends, so any other ending gives the same step.
    ignores_ending: bool,
}

/// The moves from one state that need not be tried, since one that was stands for them.
#[derive(Default)]
pub struct Shortcuts(Vec<Move>);

impl Shortcuts {
    pub fn note(&mut self, action: Move, step: &Step) {
        self.0.extend(step.ignores_ending.then_some(action));
    }

    pub fn cover(&self, action: Move) -> bool {
        self.0.contains(&Move { ends_after: None, ..action })
    }
}

/// A net that may be wrong, and a value that shows when.
pub struct PossibleMismatch {
    pub net: Net,
    pub value: Value,
}

pub struct System<'a> {
    pub circuit: &'a Circuit,
    machine: Machine<'a, Symbolic>,
    codec: RunningCodec<'a>,
    /// The symbols in a checker's result; otherwise 0.
    result_length: usize,
    /// What the codec never holds, unless the scoreboard says that it is locked up.
    lock_up: Option<Vec<Symbol>>,
    pub free_inputs: Vec<Net>,
    register: Vec<Net>,
    /// By slot.
    pub control: Vec<u64>,
    pub data: Vec<u64>,
    symbol_types: [Type; 2],
    prime_field: Field,
    /// The stored values that the latest clock had to widen, by slot.
    pub non_affine: Vec<(usize, Value)>,
    /// Which slots have ever been widened, and the cell most to blame.
    pub was_widened: Vec<bool>,
    pub culprit: Option<Net>,
}

impl<'a> System<'a> {
    pub fn new(circuit: &'a Circuit) -> Result<System<'a>, Obstacle> {
        let contract = &circuit.contract;
        let machine = Machine::new(&circuit.netlist, Symbolic::default(), circuit.judged_nets(), MOST_STATE_BITS)
            .ok_or(Obstacle::TooMuchState)?;
        // A word could hold more than the symbols of an odd field.
        let is_odd = contract.input_field().characteristic() > 2;
        if let Some(lane) =
            circuit.ports.inputs.iter().find(|lane| is_odd != odd_field(&circuit.netlist[lane.data].ty).is_some())
        {
            return Err(Obstacle::PossibleMismatch(lane.data));
        }
        let data = division::data_bits(circuit);
        let control = division::control_bits(circuit, &data);
        let control_of = |net: &Net| match odd_field(&circuit.netlist[*net].ty) {
            Some(field) if field.characteristic() != contract.input_field().characteristic() => u64::MAX,
            _ => control[net.index()] & machine.live[net.index()],
        };
        let codec = RunningCodec::new(contract, circuit.part).ok_or(Obstacle::TooMuchState)?;
        let only_generator_loads = circuit.environment.loading.is_none() || contract.sequence().is_some();
        Ok(System {
            circuit,
            result_length: if contract.checks_crc() { contract.extent + 1 } else { 0 },
            lock_up: codec.lock_up().filter(|_| !is_odd && only_generator_loads),
            codec,
            free_inputs: circuit.free_inputs(),
            register: circuit.held_remainder(),
            control: machine.slots.iter().map(control_of).collect(),
            data: machine.slots.iter().map(|net| data[net.index()]).collect(),
            symbol_types: [Type::of(contract.input_field()), Type::of(&contract.output_field)],
            prime_field: contract.input_field().prime_field(),
            non_affine: vec![],
            was_widened: vec![false; machine.slots.len()],
            culprit: None,
            machine,
        })
    }

    pub fn slots(&self) -> &[Net] {
        &self.machine.slots
    }

    /// Those of the latest clock.
    pub fn zero_tests(&self) -> &ZeroTests {
        &self.machine.domain.zero_tests
    }

    /// In the latest clock.
    pub fn value_of(&mut self, net: Net) -> Value {
        self.machine.get(net)
    }

    pub fn work(&self) -> u64 {
        self.machine.work
    }

    pub fn charge(&mut self, work: usize) {
        self.machine.work += work as u64;
    }

    pub fn can_be_loaded_with_lock_up(&self) -> bool {
        self.lock_up.is_some() && self.circuit.environment.loading.as_ref().is_some_and(|load| !load.seed.is_empty())
    }

    pub fn prime_field(&self) -> &Field {
        &self.prime_field
    }

    pub fn characteristic(&self) -> u32 {
        self.circuit.contract.input_field().characteristic()
    }

    /// The type of each of a state's values.
    pub fn types(&self, scoreboard: Scoreboard) -> impl Iterator<Item = &Type> {
        let [input, output] = &self.symbol_types;
        let stored = self.slots().iter().map(|&net| &self.circuit.netlist[net].ty);
        stored
            .chain(std::iter::repeat_n(output, self.codec.first.len() + self.result_length + scoreboard.owed))
            .chain(std::iter::repeat_n(input, scoreboard.waiting))
    }

    /// Each register that has no first value and matters: its slot, those bits, and the first of their variables.
    pub fn unknowns_at_power_up(&self) -> Vec<(usize, u64, usize)> {
        let mut next = FIRST_VARIABLE;
        let mut unknowns = Vec::new();
        for &(net, mask) in &self.circuit.environment.uninitialised {
            if let Ok(slot) = self.slots().binary_search(&net) {
                unknowns.push((slot, mask, next));
                next += self.circuit.netlist[net].ty.bits() as usize;
            }
        }
        unknowns
    }

    pub fn power_up(&self) -> State {
        let mut values = self.machine.first_state();
        let mut variables = FIRST_VARIABLE;
        for (slot, mask, first) in self.unknowns_at_power_up() {
            let init = values[slot].known().unwrap_or(0);
            let width = self.circuit.netlist[self.slots()[slot]].ty.bits() as usize;
            let form = |bit: usize| {
                if mask >> bit & 1 == 1 { Form::variable(first + bit) } else { Form::constant(init >> bit & 1 == 1) }
            };
            values[slot] = Value::of(Bits::of_forms((0..width).map(form).collect()));
            variables = first + width;
        }
        values.extend(self.codec.first.iter().map(|&symbol| Value::Known(symbol.into())));
        values.extend((1..=self.result_length).map(|place| Value::Known((place == self.result_length).into())));
        State { scoreboard: Scoreboard::default(), values, variables }
    }

    pub fn key(&self, state: &State) -> Key {
        let mut bits = Vec::new();
        let mut used = 64;
        let mut push = |word: u64, width: u32| {
            if used + width > 64 {
                bits.push(0);
                used = 0;
            }
            let last = bits.len() - 1;
            bits[last] |= word.unbounded_shl(used);
            used += width;
        };
        for (value, &mask) in state.values.iter().zip(&self.control).filter(|(_, mask)| **mask != 0) {
            let (levels, unknown) = match value {
                Value::Known(levels) => (*levels, 0),
                Value::Bits(word) => word.forms.iter().rev().fold((0, 0), |(levels, unknown), form| {
                    let is_unknown = form.pivot().is_some();
                    (levels << 1 | u64::from(!is_unknown && form.has(0)), unknown << 1 | u64::from(is_unknown))
                }),
                _ => (0, u64::MAX),
            };
            push(levels & mask, mask.ilog2() + 1);
            push(unknown & mask, mask.ilog2() + 1);
        }
        Key { scoreboard: state.scoreboard, bits: bits.into() }
    }

    /// Every move, with the equations to give `step`. A load comes twice: for the seed that locks up, and for the rest.
    pub fn moves(&self, state: &State) -> Vec<(Move, Option<Equations>)> {
        let Scoreboard { source, owed, waiting, .. } = state.scoreboard;
        // A bare circuit that has answered its one frame has nothing more to show.
        if source.is_spent() && owed == 0 {
            return vec![];
        }
        let mut moves = Vec::new();
        for action in source.moves(self.circuit, waiting > 0) {
            moves.push((action, None));
            if action.restart == Some(Restart::Load) {
                let loaded = self.restarted_codec(Restart::Load, &self.free_values(&mut state.variables.clone(), None));
                let locking = self.lock_up_forms(&loaded).and_then(|forms| Equations::of(&forms));
                moves.extend(locking.map(|equations| (action, Some(equations))));
            }
        }
        moves
    }

    /// New variables, numbered in the order of the free inputs from `variables` on.
    fn free_values(&self, variables: &mut usize, given: Option<&Equations>) -> Vec<(Net, Value)> {
        let circuit = self.circuit;
        let mut free = Vec::new();
        for &net in &self.free_inputs[..self.free_inputs.len() - circuit.environment.undefined.len()] {
            let ty = &circuit.netlist[net].ty;
            let value = Value::free(ty, *variables);
            *variables += Value::variables_in(ty);
            free.push((net, if let Some(equations) = given { value.given(equations) } else { value }));
        }
        // A single bit of x, as lies past the end of a vector, would otherwise spoil the whole word that it joins.
        let undefined = Value::undefined();
        let last_variable = *variables + MOST_UNDEFINED_BITS;
        for &net in &circuit.environment.undefined {
            let is_followed =
                circuit.netlist[net].ty == Type::BIT && self.characteristic() == 2 && *variables < last_variable;
            free.push((net, if is_followed { Value::free(&Type::BIT, *variables) } else { undefined.clone() }));
            *variables += usize::from(is_followed);
        }
        free
    }

    /// One clock. The free inputs are new variables from `state.variables` on, and as `given`.
    pub fn step(&mut self, state: &State, action: Move, given: Option<&Equations>) -> Result<Step, PossibleMismatch> {
        let circuit = self.circuit;
        let mut scoreboard = state.scoreboard;
        let mut variables = state.variables;
        let free = self.free_values(&mut variables, given);
        let (stored, rest) = state.values.split_at(self.machine.slots.len());
        let (held, rest) = rest.split_at(self.codec.first.len());
        let (last_result, rest) = rest.split_at(self.result_length);
        let (owed, waiting) = rest.split_at(scoreboard.owed);
        let loaded = (action.restart == Some(Restart::Load)).then(|| self.restarted_codec(Restart::Load, &free));
        let codec_states = [held].into_iter().chain(loaded.as_deref()).filter(|held| !self.is_locked_up(held));
        self.machine.domain.zero_tests = self.known_tests(variables, codec_states, [last_result, owed]);
        let mut last_result = last_result.to_vec();
        let mut held = held.to_vec();
        let mut owed: VecDeque<Value> = owed.iter().cloned().collect();
        let mut waiting: Vec<_> =
            waiting.iter().map(|symbol| Offered { symbol: symbol.clone(), erased: Value::Known(0) }).collect();

        self.non_affine.clear();
        self.machine.begin_clock(stored);
        let crossing = scoreboard.source.clock(circuit, action, &free, &mut waiting, &mut self.machine);
        let crossing = crossing.map_err(|flag| self.mismatch(flag, None))?;
        let makes_no_progress = crossing.withholds(circuit, scoreboard.overdue > 0 || !circuit.contract.takes_input())
            || crossing.refuses();
        match crossing.action.restart {
            Some(restart) => {
                held = self.restarted_codec(restart, &free);
                let is_locked_up = self.is_locked_up(&held);
                scoreboard = Scoreboard { source: scoreboard.source, is_locked_up, ..Scoreboard::default() };
                owed.clear();
            }
            None => {
                for (index, offered) in crossing.sent.iter().enumerate() {
                    let is_last = crossing.ends_frame && index + 1 == crossing.sent.len();
                    self.codec.take(&mut scoreboard.codec_place, &mut held, &offered.symbol, is_last, &mut owed);
                    self.machine.work += held.iter().map(|value| 16 + 4 * value.size() as u64).sum::<u64>();
                }
                if crossing.ends_frame {
                    self.owe_flag(&mut owed)?;
                    scoreboard.overdue = owed.len();
                }
                self.compare(&crossing, &mut scoreboard, &mut held, &mut owed, &mut last_result)?;
            }
        }
        scoreboard.owed = owed.len();
        scoreboard.waiting = waiting.len();
        let mut values = self.stored_next(variables)?;
        let variables = self.zero_tests().next_variable;
        values.extend(held.into_iter().chain(last_result).chain(owed));
        values.extend(waiting.into_iter().map(|offered| offered.symbol));
        let tested = self.zero_tests().all().iter().map(|test| test.equations.forms().count());
        self.machine.work += tested.map(|count| (8 * count + 100) * count).sum::<usize>() as u64;
        self.machine.work += 600 + 12 * values.len() as u64;
        let ignores_ending = crossing.taken == 0
            && action.restart.is_none()
            && !circuit.environment.holds_offers
            && !self.has_read_ending();
        Ok(Step { next: State { scoreboard, values, variables }, makes_no_progress, ignores_ending })
    }

    /// What is true of the codec in every real run, though no affine relation can say it.
    fn known_tests<'v>(
        &self,
        next_variable: usize,
        not_locked_up: impl Iterator<Item = &'v [Value]>,
        results: [&[Value]; 2],
    ) -> ZeroTests {
        let mut tests = ZeroTests::new(next_variable);
        for forms in not_locked_up.filter_map(|held| self.lock_up_forms(held)) {
            tests.assume(&forms, Form::constant(false));
        }
        if self.result_length > 0 {
            for result in results.into_iter().flat_map(|symbols| symbols.chunks(self.result_length)) {
                let mut forms = self.forms_of(result);
                let flag = forms.remove(self.result_length - 1);
                tests.assume(&forms, flag);
            }
        }
        tests
    }

    /// These all vanish just when `held` is the lock-up state.
    fn lock_up_forms(&self, held: &[Value]) -> Option<Vec<Form>> {
        let field = &self.circuit.contract.output_field;
        let difference = |(stage, &locked): (&Value, &Symbol)| Element::plus(stage, &Element::constant(locked), field);
        Some(self.forms_of(&held.iter().zip(self.lock_up.as_ref()?).map(difference).collect::<Vec<_>>()))
    }

    /// For certain. That state is kept apart from all others, so where it is not certain it is not so.
    fn is_locked_up(&self, held: &[Value]) -> bool {
        self.lock_up_forms(held).is_some_and(|forms| forms.iter().all(Form::is_zero))
    }

    /// The bits of some of the codec's symbols, in characteristic 2.
    fn forms_of(&self, symbols: &[Value]) -> Vec<Form> {
        let width = self.circuit.contract.output_field.bits();
        symbols.iter().flat_map(|symbol| symbol.bits(width).expect("the codec is affine").forms.clone()).collect()
    }

    /// A checker's flag follows the syndrome that has just become due.
    fn owe_flag(&mut self, owed: &mut VecDeque<Value>) -> Result<(), PossibleMismatch> {
        if self.result_length > 0 {
            let start = owed.len() + 1 - self.result_length;
            let flag = self.flag_for(&owed.make_contiguous()[start..])?;
            owed.push_back(flag);
        }
        Ok(())
    }

    fn flag_for(&mut self, syndrome: &[Value]) -> Result<Value, PossibleMismatch> {
        let forms = self.forms_of(syndrome);
        let flag = self.machine.domain.zero_tests.name(&forms);
        flag.map(Value::bit).ok_or_else(|| self.mismatch(self.circuit.ports.outputs[0].data, None))
    }

    /// Without a handshake, or with any lane that lacks a valid, the data shows the ending too.
    fn has_read_ending(&self) -> bool {
        let lanes = &self.circuit.ports.inputs;
        let later_valids = lanes.iter().filter_map(|lane| lane.valid).filter(|&valid| Some(valid) != lanes[0].valid);
        let mut flags = later_valids.chain(lanes.iter().flat_map(|lane| [lane.last, lane.erased]).flatten());
        lanes.iter().any(|lane| lane.valid.is_none()) || flags.any(|flag| self.machine.has_read(flag))
    }

    fn restarted_codec(&self, restart: Restart, free: &[(Net, Value)]) -> Vec<Value> {
        let constants =
            |symbols: &[Symbol]| symbols.iter().map(|&symbol| Value::Known(symbol.into())).collect::<Vec<_>>();
        let (Restart::Load, Some(loading)) = (restart, &self.circuit.environment.loading) else {
            return constants(&self.codec.first);
        };
        let field = &self.circuit.contract.output_field;
        let mut held = constants(&loading.base);
        for (net, bit) in free {
            for (_, response) in loading.seed.iter().filter(|(seed, _)| seed == net) {
                for (symbol, &added) in held.iter_mut().zip(response).filter(|(_, added)| **added != 0) {
                    *symbol = Element::plus(symbol, &bit.image(&self.prime_field, field, |level| level * added), field);
                }
            }
        }
        held
    }

    /// Every symbol that came out must be the codec's next, and no rule may be broken.
    fn compare(
        &mut self,
        crossing: &Crossing<Value>,
        scoreboard: &mut Scoreboard,
        held: &mut [Value],
        owed: &mut VecDeque<Value>,
        last_result: &mut Vec<Value>,
    ) -> Result<(), PossibleMismatch> {
        let circuit = self.circuit;
        for rule in &circuit.environment.rules {
            self.expect(rule.broken, &Value::Known(0))?;
        }
        // From the frame's end until it is read, a bare circuit's remainder is owed but does not stream out.
        let in_register = if crossing.ends_frame || crossing.reads_register { self.register.len() } else { 0 };
        for &lane in &crossing.given {
            if (scoreboard.source.is_spent() && owed.len() <= in_register)
                || (!self.register.is_empty() && !circuit.contract.gives_quotient())
            {
                break;
            }
            let lane = &circuit.ports.outputs[lane];
            if circuit.contract.checks_crc() {
                if owed.len() < self.result_length {
                    return Err(self.mismatch(lane.valid.unwrap_or(lane.data), None));
                }
                *last_result = owed.drain(..self.result_length).collect();
                let flag = self.flag_for(&last_result[..self.result_length - 1])?;
                self.expect(lane.data, &flag)?;
                scoreboard.overdue = scoreboard.overdue.saturating_sub(self.result_length);
                continue;
            }
            let Some(symbol) = self.codec.generate(held).or_else(|| owed.pop_front()) else {
                return Err(self.mismatch(lane.valid.unwrap_or(lane.data), None));
            };
            if !scoreboard.is_locked_up {
                self.expect(lane.data, &symbol)?;
            }
            scoreboard.overdue = scoreboard.overdue.saturating_sub(1);
        }
        if crossing.reads_register {
            for stage in self.register.clone().into_iter().rev() {
                let symbol = owed.pop_back().ok_or_else(|| self.mismatch(stage, None))?;
                self.expect(stage, &symbol)?;
                scoreboard.overdue = scoreboard.overdue.saturating_sub(1);
            }
        }
        Ok(())
    }

    fn expect(&mut self, net: Net, expected: &Value) -> Result<(), PossibleMismatch> {
        let value = match self.machine.get(net) {
            Value::Bits(bit) if bit.forms.len() == 1 && !bit.is_affine() => {
                self.zero_tests().recognise(&bit).map_or(Value::Bits(bit), Value::bit)
            }
            value => value,
        };
        if value == *expected { Ok(()) } else { Err(self.mismatch(net, Some(expected))) }
    }

    fn mismatch(&mut self, net: Net, expected: Option<&Value>) -> PossibleMismatch {
        let value = self.machine.get(net);
        match value {
            Value::Opaque(cell) => self.culprit = Some(cell),
            _ if !value.is_affine() => self.culprit = Some(net),
            _ => {}
        }
        let field = &self.circuit.contract.output_field;
        let difference = match (expected, &value) {
            (Some(expected @ Value::Bits(_)), Value::Known(_)) if self.result_length > 0 => Some(expected.clone()),
            (Some(expected), Value::Bits(_)) if field.characteristic() == 2 => Value::plus(&value, expected, field),
            _ => None,
        };
        PossibleMismatch { net, value: difference.unwrap_or(value) }
    }

    /// What the circuit stores, widened wherever it is not affine. The variables from `first_test` on are not inputs.
    fn stored_next(&mut self, first_test: usize) -> Result<Vec<Value>, PossibleMismatch> {
        let mut values = self.machine.next_state();
        for (slot, value) in values.iter_mut().enumerate() {
            let net = self.machine.slots[slot];
            let ty = &self.circuit.netlist[net].ty;
            if value.known().is_none()
                && odd_field(ty).is_some_and(|field| field.characteristic() != self.characteristic())
            {
                return Err(PossibleMismatch { net, value: Value::Opaque(net) });
            }
            let tests = &mut self.machine.domain.zero_tests;
            let widened = value.widened(ty, self.machine.live[net.index()], tests);
            if tests.next_variable > first_test && widened.variables() > first_test {
                self.was_widened[slot] = true;
                self.culprit = Some(if let Value::Opaque(cell) = value { *cell } else { net });
                self.non_affine.push((slot, value.clone()));
            }
            *value = widened;
        }
        Ok(values)
    }
}
