//! Memory codes, whose bits lie where their designer put them. The matrix is read off the design, and the pins are
//! arranged so that the message comes first. From there on it is a design like any other.

mod matrix;

use super::search::Survey;
use super::trying::first_protocols;
use super::{Outcome, adapter, examine_for};
use crate::algebra::Symbol;
use crate::bench::protocol::{Packing, Protocol};
use crate::bench::{Driver, Outputs, PortRole};
use crate::check::{Cause, Settings, Verdict, Warning};
use crate::code::{BlockCode, Code};
use crate::error::{Result, bail};
use crate::import::cells::{Design, Port};
use crate::import::pin::{Pin, PinBit};
use crate::import::port_map::{Hints, PortMap};
use crate::import::{Inference, LayoutClaim, Unconnected};
use crate::oracle::roles::{DECODER, ENCODER};
use crate::oracle::{Contract, Frames, OutputPart};
use crate::text::joined;
use matrix::{Layout, Word};

const LONGEST_WORD: usize = 1024;
const LONGEST_LATENCY: usize = 6;
const MOST_WIRINGS: usize = 6;

/// A design's code, and its pins as the code has them, highest first.
pub struct Reading {
    checks: Vec<Word>,
    input: Vec<PinBit>,
    output: Vec<PinBit>,
    decodes: bool,
}

fn linear(checks: &[Word]) -> Result<Code> {
    let k = checks.len();
    let row = |(index, row): (usize, &Word)| {
        joined((0..k).map(|place| Symbol::from(place == index)).chain(row.iter().copied()), " ")
    };
    format!("linear:q=2,rows={}", joined(checks.iter().enumerate().map(row), "/")).parse()
}

pub fn distance_text(code: &BlockCode) -> String {
    let distance = code.distance();
    format!("{}{}", distance.value, if distance.exact { "" } else { " or more" })
}

impl Reading {
    pub fn code(&self) -> Result<Code> {
        linear(&self.checks)
    }

    pub fn pins(&self, ports: &[Port]) -> [(PortRole, Pin); 2] {
        let pin = |bits: &[PinBit]| Pin::from_bits(bits.iter().rev().cloned().collect(), ports);
        [(PortRole::Data, pin(&self.input)), (PortRole::OutData, pin(&self.output))]
    }

    /// Whether frames come out as this code has them.
    pub fn holds(&self, design: &Design, hints: &Hints) -> Result<bool> {
        let contract = Contract::new(if self.decodes { &DECODER } else { &ENCODER }, &self.code()?)?;
        let hints = self.hints(design, hints);
        Ok(Survey::of(design, contract, &hints)?.search(0.1).best.is_some_and(|way| way.tried.is_right()))
    }

    fn hints(&self, design: &Design, hints: &Hints) -> Hints {
        let mut hints = hints.clone();
        hints.ports.extend(self.pins(&design.ports()).map(|(role, pin)| (role.name().into(), pin.text())));
        hints
    }

    /// The same, with its bits in the order that makes it `wanted`.
    fn rearranged(&self, wanted: &BlockCode) -> Option<Reading> {
        let k = self.checks.len();
        let checks: Vec<Word> = wanted.generator_matrix().rows().iter().map(|row| row[wanted.k..].to_vec()).collect();
        let (rows, columns) = matrix::matching(&self.checks, &checks)?;
        let arranged = |bits: &[PinBit], has_message: bool| {
            let first_check = if has_message { k } else { 0 };
            let message = rows.iter().copied().take(first_check);
            message
                .chain(columns.iter().map(|column| first_check + column))
                .filter_map(|place| bits.get(place).cloned())
                .collect()
        };
        let output = arranged(&self.output, self.decodes || self.output.len() == wanted.n);
        let is_plain = self.input.iter().chain(&self.output).all(|bit| !bit.is_inverted);
        is_plain.then(|| Reading { checks, input: arranged(&self.input, true), output, decodes: self.decodes })
    }
}

/// One port, or a wide one and a narrower one, the wider first.
fn word_pins(design: &Design, given: &PortMap, role: PortRole) -> Vec<Pin> {
    if let Some(pin) = given.get(role) {
        return vec![pin.clone()];
    }
    let ports = design.ports();
    let mut words: Vec<&Port> =
        ports.iter().filter(|port| port.is_input == Some(role.spec().is_input) && port.width > 1).collect();
    words.sort_by_key(|port| std::cmp::Reverse(port.width));
    words.truncate(3);
    let mut pins: Vec<Pin> = words.iter().map(|port| Pin::of(port)).collect();
    for (index, &high) in words.iter().enumerate() {
        pins.extend(words[index + 1..].iter().map(|&low| Pin::joining([high, low].into_iter(), &ports)));
    }
    // Classic Hamming words often have their overall parity on a port of its own.
    let is_flag = |port: &&Port| port.is_input == Some(role.spec().is_input) && port.width == 1;
    let overall =
        ports.iter().filter(is_flag).filter(|port| crate::import::port_names::has_word(&port.name, "parity p overall"));
    pins.extend(overall.filter_map(|flag| Some(Pin::joining([*words.first()?, flag].into_iter(), &ports))));
    pins.sort_by_key(|pin| std::cmp::Reverse(pin.width));
    pins
}

/// `sizes` are n and k, as far as they are known.
pub fn read(design: &Design, hints: &Hints, decodes: bool, sizes: [Option<usize>; 2]) -> Result<Option<Reading>> {
    let given = PortMap::given(&design.ports(), hints)?;
    let mut readings = Vec::new();
    for input in word_pins(design, &given, PortRole::Data) {
        for output in word_pins(design, &given, PortRole::OutData) {
            let mut parts =
                vec![if decodes && output.width < input.width { OutputPart::Leading } else { OutputPart::Whole }];
            parts.extend((!decodes).then_some(OutputPart::Parity));
            for part in parts {
                let (n, k) = match part {
                    OutputPart::Leading => (input.width, output.width),
                    OutputPart::Parity => (input.width + output.width, input.width),
                    OutputPart::Whole if decodes && output.width == input.width => (input.width, input.width - 1),
                    OutputPart::Whole if decodes => continue,
                    OutputPart::Whole => (output.width, input.width),
                };
                let is_k_open = decodes && part == OutputPart::Whole;
                let fits = sizes[0].is_none_or(|wanted| wanted == n)
                    && (is_k_open || sizes[1].is_none_or(|wanted| wanted == k));
                if fits && 0 < k && k < n && n <= LONGEST_WORD {
                    readings.extend(read_through(design, hints, [&input, &output], (n, k), part, decodes)?);
                }
            }
        }
    }
    readings.retain(|reading| sizes[1].is_none_or(|k| k == reading.checks.len()));
    // A port that does not belong to the word adds nothing to the distance.
    let merit = |reading: &Reading| {
        let distance = reading.code().ok().and_then(|code| Some(code.as_block()?.distance().value));
        let n = reading.checks.len() + reading.checks[0].len();
        (
            distance.is_some_and(|distance| distance > 2),
            reading.checks.len(),
            distance,
            std::cmp::Reverse(n),
            reading.output.len(),
        )
    };
    Ok(readings.into_iter().rev().max_by_key(merit))
}

/// Any code of the right sizes will do for a bench that only asks.
fn read_through(
    design: &Design,
    hints: &Hints,
    [input, output]: [&Pin; 2],
    (n, k): (usize, usize),
    part: OutputPart,
    decodes: bool,
) -> Result<Option<Reading>> {
    let mut hints = hints.clone();
    hints.ports.extend(
        [(PortRole::Data, input), (PortRole::OutData, output)].map(|(role, pin)| (role.name().into(), pin.text())),
    );
    let contract = Contract::new(if decodes { &DECODER } else { &ENCODER }, &linear(&vec![vec![1; n - k]; k])?)?;
    let survey = Survey::of(design, contract, &hints)?;
    let highest_first = |pin: &Pin| pin.bits.iter().rev().cloned().collect::<Vec<PinBit>>();
    let (input, output) = (highest_first(input), highest_first(output));
    for wiring in survey.wirings().filter(|wiring| wiring.unexcused.is_none()).take(MOST_WIRINGS) {
        let subject = survey.subject(&wiring);
        let protocol = Protocol { part, packing: Packing::HighFirst, ..first_protocols(&subject, wiring.timing)[0] };
        for latency in 0..=if design.clock.is_some() { LONGEST_LATENCY } else { 0 } {
            let Ok(adapted) = adapter::build(&subject, Protocol { latency, ..protocol }) else { break };
            let mut driver = Driver::new(&adapted.circuit, Default::default(), &[]);
            let mut ask = |word: &[Symbol]| {
                let mut outputs = Outputs::default();
                driver.restart(None);
                _ = driver.run(&Frames::of([word]), &mut outputs);
                [if part == OutputPart::Parity { word } else { &[] }, &outputs.frames.symbols].concat()
            };
            let at = |bits: &[PinBit], layout: &Layout, place: usize, index: usize| PinBit {
                is_inverted: bits[index].is_inverted != (layout.inverted[place] == 1),
                ..bits[index].clone()
            };
            if decodes && let Some((layout, outputs)) = matrix::of_decoder(n, &mut ask) {
                let input = layout.places.iter().map(|&place| at(&input, &layout, place, place)).collect();
                let output = layout
                    .places
                    .iter()
                    .zip(outputs)
                    .map(|(&place, index)| at(&output, &layout, place, index))
                    .collect();
                return Ok(Some(Reading { checks: layout.checks, input, output, decodes }));
            } else if !decodes && let Some(layout) = matrix::of_encoder(k, &mut ask) {
                let first = n - output.len();
                let sent = layout.places.iter().filter(|&&place| place >= first);
                let output = sent.map(|&place| at(&output, &layout, place, place - first)).collect();
                return Ok(Some(Reading { checks: layout.checks, input, output, decodes }));
            }
        }
    }
    Ok(None)
}

/// The verdict on a design that may have any code with the claimed distance.
pub(super) fn examine(design: &Design, claim: &LayoutClaim, hints: &Hints, settings: Settings) -> Result<Outcome> {
    if hints.bench.is_some() {
        bail!("with a bench the code must be spelled out; leave --code out, and the bench's own is used");
    }
    let Some(reading) = read(design, hints, claim.decodes, [claim.n, claim.k])? else {
        return Ok(Outcome::Unconnected(Box::new((Unconnected::no_matrix(), Default::default()))));
    };
    let code = reading.code()?;
    let block = code.block()?;
    let contract = Contract::new(if claim.decodes { &DECODER } else { &ENCODER }, &code)?;
    let mut outcome = examine_for(design, &contract, &reading.hints(design, hints), settings, false)?;
    if let Outcome::Judged(judged) = &mut outcome {
        let (connection, finding) = &mut **judged;
        connection.bench.code = Some(code.to_string());
        connection.inferred.insert(0, Inference::OwnMatrix { n: block.n, k: block.k, distance: distance_text(block) });
        if finding.verdict != Verdict::Failed
            && let Some((message, distance)) = lightest(&reading.checks, claim.distance)
        {
            finding.fail_for(Cause::LowDistance { message, distance, claimed: claim.distance });
        }
    }
    Ok(outcome)
}

/// A message whose codeword has fewer than `distance` ones, for a distance of up to 4, and how many it has.
fn lightest(checks: &[Word], distance: usize) -> Option<(String, usize)> {
    let k = checks.len();
    let singles = (0..k).map(|a| vec![a]);
    let pairs = (0..k).flat_map(|a| (0..a).map(move |b| vec![a, b]));
    let row_of: std::collections::HashMap<&Word, usize> = checks.iter().zip(0..).collect();
    let sum = |rows: &[usize]| {
        (0..checks[0].len()).map(|bit| rows.iter().fold(0, |sum, &row| sum ^ checks[row][bit])).collect::<Word>()
    };
    let triples = pairs
        .clone()
        .filter_map(|pair| Some(vec![pair[0], pair[1], *row_of.get(&sum(&pair)).filter(|row| !pair.contains(row))?]));
    let weighed = singles
        .chain(pairs)
        .chain(triples)
        .map(|rows| (rows.len() + sum(&rows).iter().filter(|&&bit| bit == 1).count(), rows));
    let (weight, rows) = weighed.min().filter(|(weight, _)| *weight < distance)?;
    Some((format!("0b{}", joined((0..k).map(|row| u8::from(rows.contains(&row))), "")), weight))
}

/// The verdict on a design of whole words that has the claimed code with its bits in another order, or another code.
pub(super) fn examine_rearranged(
    design: &Design,
    contract: &Contract,
    hints: &Hints,
    settings: Settings,
) -> Result<Option<Outcome>> {
    let block = contract.encoded_code().or(contract.decoded_code());
    let Some(block) = block.filter(|block| block.field.size() == 2 && block.is_systematic()) else { return Ok(None) };
    let Some(reading) = read(design, hints, contract.decodes(), [Some(block.n), Some(block.k)])? else {
        return Ok(None);
    };
    let rearranged = reading.rearranged(block);
    let mut outcome =
        examine_for(design, contract, &rearranged.as_ref().unwrap_or(&reading).hints(design, hints), settings, false)?;
    let Outcome::Judged(judged) = &mut outcome else { return Ok(None) };
    let finding = &mut judged.1;
    if finding.verdict != Verdict::Failed {
        finding.warnings.push(Warning::OwnLayout);
    } else if rearranged.is_none() && finding.cause.is_none() {
        let own = Contract::new(contract.role, &reading.code()?)?;
        let as_its_own = examine_for(design, &own, &reading.hints(design, hints), settings, false)?;
        if matches!(as_its_own, Outcome::Judged(other) if other.1.verdict != Verdict::Failed) {
            finding.cause =
                Some(Cause::OtherLinearCode { n: block.n, k: block.k, distance: distance_text(own.code.block()?) });
        }
    }
    Ok(Some(outcome))
}
