//! What a textbook register holds after each step, worked out by the algebra.

use super::Contract;
use crate::algebra::{Poly, Symbol};
use crate::code::ScramblerKind;
use crate::error::{Result, bail};
use crate::text::{joined, quoted, suggestion};

/// With a(x) the input so far and r the degree of g(x). Stage i holds the coefficient of x^i.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RegisterInvariant {
    /// a(x) mod g(x), which then shifts out.
    Remainder,
    /// x^r·a(x) mod g(x), which then shifts out.
    Parity,
    /// The lowest r terms of a(x)·g(x).
    PartialProduct,
    /// The latest inputs, the newest in stage 0; likewise `Quotient` and `Outputs`.
    Inputs,
    Quotient,
    Outputs,
    /// a(x) at each root, which then shift out.
    Syndromes,
    /// A scrambler's: the seed, and then the latest bits of its key or of the scrambled stream.
    DelayLine,
}

const NAMES: &[(&str, Option<RegisterInvariant>)] = &[
    ("remainder", Some(RegisterInvariant::Remainder)),
    ("parity", Some(RegisterInvariant::Parity)),
    ("partial-product", Some(RegisterInvariant::PartialProduct)),
    ("inputs", Some(RegisterInvariant::Inputs)),
    ("quotient", Some(RegisterInvariant::Quotient)),
    ("outputs", Some(RegisterInvariant::Outputs)),
    ("syndromes", Some(RegisterInvariant::Syndromes)),
    ("delay-line", Some(RegisterInvariant::DelayLine)),
    ("nothing", None),
];

/// The register after each step of a frame. Stages past the end of an entry may hold anything.
pub type RegisterStates = Box<dyn Iterator<Item = Vec<Symbol>>>;

impl RegisterInvariant {
    /// `others` are names that mean something else, for the message.
    pub fn named(name: &str, others: &[&str]) -> Result<Option<RegisterInvariant>> {
        let names = || NAMES.iter().map(|(name, _)| name).chain(others);
        match NAMES.iter().find(|(known, _)| *known == name) {
            Some(&(_, holds)) => Ok(holds),
            None => {
                bail!("holds = {} is not one of {}{}", quoted(name), joined(names(), ", "), suggestion(name, names()))
            }
        }
    }

    /// What the register holds before a frame.
    pub fn initial(contract: &Contract) -> Poly {
        match contract.scrambler() {
            Some(scrambler) => Poly::from_low(scrambler.seed.clone()),
            None => Poly::from_digits(contract.crc().map_or(0, |crc| crc.init), 2),
        }
    }

    /// How many stages the register must have, if that is fixed.
    pub fn stages(self, contract: &Contract) -> Result<Option<usize>> {
        Ok(match self {
            RegisterInvariant::Outputs => None,
            RegisterInvariant::Syndromes => Some(contract.code.block()?.checks()?.count),
            RegisterInvariant::DelayLine => Some(contract.code.scrambler()?.degree()),
            _ => Some(contract.taps()?.1.degree()),
        })
    }

    /// The symbols that enter the register: for Solomon's codes, the bits of the word with zeros for any parity.
    pub fn stream(contract: &Contract, input: &[Symbol]) -> Vec<Symbol> {
        match contract.code.as_block().and_then(|block| Some((block.solomon()?, block.n))) {
            Some((solomon, n)) => solomon.interleave(&[input, &vec![0; n - input.len()]].concat()),
            None => contract.code.conventional(input).into_owned(),
        }
    }

    pub fn states(
        self,
        contract: &Contract,
        input: &[Symbol],
        output: &[Symbol],
        stages: usize,
    ) -> Result<RegisterStates> {
        let latest = |sequence: Vec<Symbol>| -> RegisterStates {
            Box::new(
                (1..=sequence.len()).map(move |steps| sequence[..steps].iter().rev().take(stages).copied().collect()),
            )
        };
        let zeros = vec![0; stages];
        let (field, g) = match self {
            RegisterInvariant::Outputs => return Ok(latest(contract.code.conventional(output).into_owned())),
            RegisterInvariant::Syndromes => return running_syndromes(contract, &contract.code.conventional(input)),
            RegisterInvariant::DelayLine => return delay_lines(contract, input, output),
            _ => contract.taps()?,
        };
        let (stream, a) =
            (RegisterInvariant::stream(contract, input), Poly::from_high(&contract.code.conventional(input)));
        let taken = stream.len();
        // Multiplies by x, and adds the multiple of g(x) that this step of the product or the long division calls for.
        let advance = move |held: &mut Vec<Symbol>, step: usize, symbol: Symbol| {
            held.insert(0, 0);
            match self {
                RegisterInvariant::PartialProduct => field.add_scaled(held, g.coefficients(), symbol),
                _ if step >= taken => {}
                _ => {
                    let entry = if self == RegisterInvariant::Parity { stages } else { 0 };
                    held[entry] = field.add(held[entry], symbol);
                    let quotient = field.div(held[stages], g.leading());
                    field.add_scaled(held, g.coefficients(), field.neg(quotient));
                }
            }
            held.truncate(stages);
        };
        Ok(match self {
            RegisterInvariant::Inputs => latest([stream, zeros].concat()),
            RegisterInvariant::Quotient => latest(
                [a.div_rem(contract.code.field(), contract.code.generator()?).0.to_high(input.len()), zeros].concat(),
            ),
            _ => Box::new([stream, zeros].concat().into_iter().enumerate().scan(
                RegisterInvariant::initial(contract).to_high(stages).into_iter().rev().collect(),
                move |held, (step, symbol)| {
                    advance(held, step, symbol);
                    Some(held.clone())
                },
            )),
        })
    }
}

fn delay_lines(contract: &Contract, input: &[Symbol], output: &[Symbol]) -> Result<RegisterStates> {
    let scrambler = contract.code.scrambler()?;
    let entering: Vec<Symbol> = match scrambler.kind {
        ScramblerKind::Additive => input.iter().zip(output).map(|(taken, given)| taken ^ given).collect(),
        ScramblerKind::SelfSync if contract.descrambles() => input.to_vec(),
        ScramblerKind::SelfSync => output.to_vec(),
    };
    Ok(Box::new(entering.into_iter().scan(scrambler.seed.clone(), |line, bit| {
        line.rotate_right(1);
        line[0] = bit;
        Some(line.clone())
    })))
}

fn running_syndromes(contract: &Contract, input: &[Symbol]) -> Result<RegisterStates> {
    let checks = contract.code.block()?.checks()?;
    let (field, ratio, first) = (checks.field.clone(), checks.ratio, checks.first_root.unwrap_or(1));
    let weight = |degree: usize| if checks.first_root.is_some() { 1 } else { checks.weights[degree] };
    let weighted = input
        .iter()
        .enumerate()
        .map(|(place, &symbol)| field.mul(checks.embed(symbol), weight(input.len() - 1 - place)));
    let steps: Vec<Option<Symbol>> = weighted.map(Some).chain(vec![None; checks.count]).collect();
    Ok(Box::new(steps.into_iter().scan(vec![0; checks.count], move |values, symbol| {
        *values = match symbol {
            Some(v) => values
                .iter()
                .zip(0..)
                .map(|(&s, j)| field.add(field.mul(s, field.mul(first, field.pow(ratio, j))), v))
                .collect(),
            None => values[1..].iter().copied().chain([0]).collect(),
        };
        Some(values.clone())
    })))
}
