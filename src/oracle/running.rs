//! The reference a symbol at a time, on symbols that need not be numbers. A proof sets this beside a circuit.

use super::{Contract, OutputPart, TapUse};
use crate::algebra::{Field, Poly, Symbol};
use crate::code::{Form, Received, Scrambler, ScramblerKind};
use std::collections::VecDeque;

/// Finding a block code's responses takes about this many steps at most.
const MOST_RESPONSE_WORK: usize = 1 << 33;
/// Past so many, a systematic encoder's parity is found by division.
const QUICK_RESPONSE_WORK: usize = 1 << 27;

/// An element of a field, or something that stands for one.
pub trait Element: Clone {
    fn constant(symbol: Symbol) -> Self;
    fn plus(&self, other: &Self, field: &Field) -> Self;
    /// Under a map that keeps sums.
    fn image(&self, from: &Field, to: &Field, map: impl Fn(Symbol) -> Symbol) -> Self;
}

pub struct RunningCodec<'a> {
    contract: &'a Contract,
    method: Method,
    /// What is held when a frame begins.
    pub first: Vec<Symbol>,
}

enum Method {
    /// Frames of one length: each symbol adds its response to the outputs.
    Responses(Responses),
    /// It holds the low terms of the product so far.
    Product(Poly),
    /// It holds the remainder so far.
    Division(Poly),
    /// It holds the remainder of x^r times the input. That gives each quotient symbol r symbols sooner, before it is
    /// known to belong to the quotient; or at the end, with `mask` added, a CRC.
    EarlyDivision { g: Poly, mask: Option<Vec<Symbol>> },
    /// A long systematic code's: the remainder of x^r times the message so far.
    Parity { g: Poly, sends_message: bool },
    /// It holds the next symbols to come.
    Sequence,
    /// It holds the delay line, the longest delay first.
    Scrambling(Scrambler),
}

struct Responses {
    /// By place in the input: the outputs that it bears on, each with its response to each unit of the field.
    bearings: Vec<Vec<(usize, Vec<Symbol>)>>,
    outputs: Vec<ResponseSum>,
}

struct ResponseSum {
    constant: Symbol,
    /// The place after which it and all before it are complete.
    due: usize,
    /// Where it is held until then, unless only that place bears on it.
    store: Option<usize>,
}

impl Responses {
    /// The reference is affine, so its answers to single units say everything.
    fn of(contract: &Contract, part: OutputPart, length: usize, most_work: usize) -> Option<Responses> {
        let field = contract.input_field();
        let span = part.of(contract, length);
        let steps = contract
            .code
            .as_block()
            .map_or(length, |block| if block.is_systematic() { block.redundancy() } else { block.n });
        if (length * field.degree() as usize).saturating_mul(length * steps.max(1)) > most_work {
            return None;
        }
        let answer = |symbols: &[Symbol]| {
            Some(contract.answer(Received { symbols, erasures: &[] }).ok()?.output[span.clone()].to_vec())
        };
        let mut message = vec![0; length];
        let zero = answer(&message)?;
        let mut influences: Vec<Option<(usize, usize)>> = vec![None; zero.len()];
        let mut bearings = Vec::new();
        for place in 0..length {
            let mut answers = Vec::new();
            for unit in field.units() {
                message[place] = unit;
                answers.push(answer(&message)?);
            }
            message[place] = 0;
            let affected = (0..zero.len()).filter(|&j| answers.iter().any(|answer| answer[j] != zero[j]));
            let bearing = |j: usize| {
                influences[j].get_or_insert((place, place)).1 = place;
                (j, answers.iter().map(|answer| contract.output_field.sub(answer[j], zero[j])).collect())
            };
            bearings.push(affected.map(bearing).collect());
        }
        let mut outputs = Vec::new();
        let mut due = 0;
        let mut stores = 0..;
        for (constant, influence) in zero.into_iter().zip(influences) {
            due = due.max(influence.map_or(0, |(_, last)| last));
            let store = if influence.is_some_and(|(first, _)| first < due) { stores.next() } else { None };
            outputs.push(ResponseSum { constant, due, store });
        }
        Some(Responses { bearings, outputs })
    }
}

fn scaled<E: Element>(element: &E, field: &Field, factor: Symbol) -> E {
    match factor {
        0 => E::constant(0),
        1 => element.clone(),
        _ => element.image(field, field, |x| field.mul(x, factor)),
    }
}

/// Multiplies by x and adds `entering`. The terms are held highest first, and the one that leaves is returned.
fn shift<E: Element>(held: &mut [E], entering: E) -> E {
    let leaving = std::mem::replace(&mut held[0], entering);
    held.rotate_left(1);
    leaving
}

/// Adds `factor` times the terms of g(x) below its highest.
fn add_multiple<E: Element>(held: &mut [E], g: &Poly, factor: &E, field: &Field) {
    for (term, &coefficient) in held.iter_mut().rev().zip(g.coefficients()) {
        *term = term.plus(&scaled(factor, field, coefficient), field);
    }
}

impl<'a> RunningCodec<'a> {
    /// None for a decoder, and for a code that is too large. A checker owes a bit for each of the CRC's, and the frame is
    /// sound if they are all zero.
    pub fn new(contract: &'a Contract, part: OutputPart) -> Option<RunningCodec<'a>> {
        let zeros = vec![0; contract.extent];
        let g = || contract.code.generator().ok().filter(|g| g.degree() > 0).cloned();
        let (method, first) = if contract.decodes() {
            return None;
        } else if let Some(lfsr) = contract.sequence() {
            (Method::Sequence, lfsr.seed.clone())
        } else if let Some(scrambler) = contract.scrambler() {
            (Method::Scrambling(scrambler.clone()), scrambler.seed.iter().rev().copied().collect())
        } else if let Some(length) = contract.input_length {
            let divisor =
                contract.encoded_code().filter(|code| matches!(code.form, Form::Systematic)).and_then(|_| g());
            let most_work = if divisor.is_some() { QUICK_RESPONSE_WORK } else { MOST_RESPONSE_WORK };
            match Responses::of(contract, part, length, most_work) {
                Some(responses) => {
                    let stores = responses.outputs.iter().filter(|output| output.store.is_some()).count();
                    (Method::Responses(responses), vec![0; stores])
                }
                None => {
                    let g = divisor?.monic(contract.input_field());
                    let first = vec![0; g.degree()];
                    (Method::Parity { g, sends_message: part == OutputPart::Whole }, first)
                }
            }
        } else if let Some(crc) = contract.crc() {
            let residue = Poly::from_digits(crc.register_when_sound(), 2).to_high(crc.width);
            let mask = Some(if contract.checks_crc() { residue } else { crc.bits_sent(crc.xorout) });
            (Method::EarlyDivision { g: g()?, mask }, Poly::from_digits(crc.init, 2).to_high(crc.width))
        } else if contract.tap_use? == TapUse::Multiplies {
            (Method::Product(g()?), zeros)
        } else if part == OutputPart::Leading {
            (Method::EarlyDivision { g: g()?, mask: None }, zeros)
        } else {
            (Method::Division(g()?), zeros)
        };
        Some(RunningCodec { contract, method, first })
    }

    /// Takes a symbol, and adds to `owed` the outputs that it completes. `place` is 0 when a frame begins, and counts
    /// as far as it needs to.
    pub fn take<E: Element>(
        &self,
        place: &mut usize,
        held: &mut [E],
        symbol: &E,
        is_last: bool,
        owed: &mut VecDeque<E>,
    ) {
        let field = self.contract.input_field();
        let conventional = || match self.contract.code.as_block().and_then(|block| block.basis.as_ref()) {
            Some(basis) => symbol.image(field, field, |x| basis.conventional(x)),
            None => symbol.clone(),
        };
        match &self.method {
            Method::Responses(responses) => {
                self.add_responses(responses, *place, held, symbol, owed);
                *place += 1;
            }
            Method::Product(g) => {
                let symbol = conventional();
                owed.push_back(shift(held, E::constant(0)).plus(&scaled(&symbol, field, g.leading()), field));
                add_multiple(held, g, &symbol, field);
                if is_last {
                    owed.extend(held.iter().cloned());
                }
            }
            Method::Division(g) => {
                let quotient = scaled(&shift(held, conventional()), field, field.inverse(g.leading()));
                add_multiple(held, g, &scaled(&quotient, field, field.neg(1)), field);
                if self.contract.gives_quotient() {
                    owed.extend((*place == held.len()).then_some(quotient));
                    *place = held.len().min(*place + 1);
                }
                if is_last {
                    owed.extend(held.iter().cloned());
                }
            }
            Method::EarlyDivision { g, mask } => {
                let top = shift(held, E::constant(0)).plus(&conventional(), field);
                let quotient = scaled(&top, field, field.inverse(g.leading()));
                add_multiple(held, g, &scaled(&quotient, field, field.neg(1)), field);
                if self.contract.appends_crc() {
                    owed.push_back(symbol.clone());
                }
                match mask {
                    None => owed.push_back(quotient),
                    Some(mask) if is_last => {
                        owed.extend(held.iter().zip(mask).map(|(bit, &flip)| bit.plus(&E::constant(flip), field)))
                    }
                    Some(_) => {}
                }
            }
            Method::Parity { g, sends_message } => {
                let top = shift(held, E::constant(0)).plus(&conventional(), field);
                add_multiple(held, g, &scaled(&top, field, field.neg(1)), field);
                if *sends_message {
                    owed.push_back(symbol.clone());
                }
                if is_last {
                    self.owe_parity(held, owed);
                }
            }
            Method::Scrambling(scrambler) => {
                let key =
                    scrambler.delays().fold(E::constant(0), |sum, delay| sum.plus(&held[held.len() - delay], field));
                let output = symbol.plus(&key, field);
                let entering = match scrambler.kind {
                    ScramblerKind::Additive => key,
                    ScramblerKind::SelfSync if self.contract.descrambles() => symbol.clone(),
                    ScramblerKind::SelfSync => output.clone(),
                };
                shift(held, entering);
                owed.push_back(output);
            }
            Method::Sequence => {}
        }
        if is_last {
            *place = 0;
            for (term, &first) in held.iter_mut().zip(&self.first) {
                *term = E::constant(first);
            }
        }
    }

    /// Minus the remainder, as it is sent.
    fn owe_parity<E: Element>(&self, remainder: &[E], owed: &mut VecDeque<E>) {
        let Some(code) = self.contract.encoded_code() else { return };
        let field = &code.field;
        let mask = code.masked(vec![0; code.n]);
        let as_sent = |x: Symbol| code.basis.as_ref().map_or(field.neg(x), |basis| basis.sent(x));
        for (term, &added) in remainder.iter().zip(&mask[code.k..]) {
            owed.push_back(term.image(field, field, as_sent).plus(&E::constant(added), field));
        }
    }

    fn add_responses<E: Element>(
        &self,
        responses: &Responses,
        place: usize,
        held: &mut [E],
        symbol: &E,
        owed: &mut VecDeque<E>,
    ) {
        let from = self.contract.input_field();
        let to = &self.contract.output_field;
        let due = responses.outputs.partition_point(|output| output.due < place)
            ..responses.outputs.partition_point(|output| output.due <= place);
        let mut complete: Vec<E> =
            responses.outputs[due.clone()].iter().map(|output| E::constant(output.constant)).collect();
        for (j, columns) in &responses.bearings[place] {
            let respond = |x: Symbol| {
                from.units()
                    .zip(columns)
                    .fold(0, |sum, (unit, &column)| to.add(sum, to.mul(column, from.digit(x, unit))))
            };
            let sum = match responses.outputs[*j].store {
                Some(store) => &mut held[store],
                None => &mut complete[j - due.start],
            };
            *sum = sum.plus(&symbol.image(from, to, respond), to);
        }
        for (output, sum) in responses.outputs[due].iter().zip(complete) {
            let stored =
                output.store.map_or(E::constant(0), |store| std::mem::replace(&mut held[store], E::constant(0)));
            owed.push_back(sum.plus(&stored, to));
        }
    }

    /// The state that an LFSR would never leave, if it does not begin there. Its step is one-to-one, because its
    /// polynomial has a constant term, so no other state leads there either.
    pub fn lock_up(&self) -> Option<Vec<Symbol>> {
        let key = self.contract.scrambler().and_then(Scrambler::key_sequence);
        self.contract.sequence().or(key.as_ref())?.lock_up().filter(|locked| *locked != self.first)
    }

    /// A generator's next symbol.
    pub fn generate<E: Element>(&self, held: &mut [E]) -> Option<E> {
        let lfsr = self.contract.sequence()?;
        let field = &lfsr.field;
        let mut new = E::constant(lfsr.xnor.into());
        for (earlier, &tap) in held.iter().zip(lfsr.characteristic.coefficients()) {
            new = new.plus(&scaled(earlier, field, field.neg(tap)), field);
        }
        Some(shift(held, new))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::oracle::Role;
    use crate::testing::{code, random_block_code, random_scrambler, random_symbols};
    use fastrand::Rng;

    impl Element for Symbol {
        fn constant(symbol: Symbol) -> Symbol {
            symbol
        }

        fn plus(&self, other: &Symbol, field: &Field) -> Symbol {
            field.add(*self, *other)
        }

        fn image(&self, _: &Field, _: &Field, map: impl Fn(Symbol) -> Symbol) -> Symbol {
            map(*self)
        }
    }

    #[test]
    fn no_step_leads_into_the_lock_up_state() {
        for spec in ["prbs7", "prbs7:feedback=xnor", "lfsr:poly=x^4+1", "scrambler:kind=additive,taps=x^7+x^4+1"] {
            let contract = Contract::new(Role::named("encoder").unwrap(), &code(spec)).unwrap();
            let codec = RunningCodec::new(&contract, OutputPart::Whole).unwrap();
            let locked = codec.lock_up().unwrap();
            for state in 0..1 << locked.len() {
                let before: Vec<Symbol> = (0..locked.len()).map(|bit| state >> bit & 1).collect();
                let mut held = before.clone();
                if codec.generate(&mut held).is_none() {
                    codec.take(&mut 0, &mut held, &1, false, &mut VecDeque::new());
                }
                assert_eq!(held == locked, before == locked, "{spec}");
            }
        }
    }

    #[test]
    fn it_gives_what_the_reference_codec_gives() {
        let mut rng = Rng::with_seed(41);
        let named = [
            "poly:q=5,g=2x^3+4x+3",
            "poly:q=9,g=5x^2+7",
            "crc-5/usb",
            "crc-32",
            "crc-12/umts",
            "ccsds:n=40,k=8",
            "ccsds:interleave=3,mask=0x1234",
            "rs:q=929,n=900,k=700",
        ];
        let sequences = ["prbs7:feedback=xnor", "lfsr:q=9,poly=x^3+2x+5"];
        let mut codes: Vec<_> = named.into_iter().chain(sequences).map(code).collect();
        codes.extend((0..40).map(|_| random_block_code(&mut rng)));
        codes.extend((0..20).map(|_| random_scrambler(&mut rng)));
        let mut compared = 0;
        for code in &codes {
            for role in ["encoder", "multiplier", "divider", "remainder", "syndromes", "descrambler"] {
                let Ok(contract) = Contract::new(Role::named(role).unwrap(), code) else { continue };
                let codec = RunningCodec::new(&contract, OutputPart::Whole).unwrap();
                let (mut place, mut held) = (0, codec.first.clone());
                for _ in 0..if contract.takes_input() { 3 } else { 1 } {
                    let length = contract.input_length.unwrap_or(rng.usize(1..50));
                    let symbols = random_symbols(&mut rng, code.field(), length);
                    let mut owed = VecDeque::new();
                    for (at, symbol) in symbols.iter().enumerate() {
                        match codec.generate(&mut held) {
                            Some(next) => owed.push_back(next),
                            None => codec.take(&mut place, &mut held, symbol, at + 1 == length, &mut owed),
                        }
                    }
                    let answer = contract.answer(Received { symbols: &symbols, erasures: &[] }).unwrap();
                    assert_eq!(owed, answer.output, "{role} of {code}");
                    compared += 1;
                }
            }
        }
        assert!(compared > 400, "{compared}");
    }
}
