//! Memory codes, whose bits lie where their designer put them. The matrix is read off the design, and the pins are
//! arranged so that the message comes first. From there on it is a design like any other.

mod matrix;

use super::driven::Driven;
use super::{Examiner, Outcome};
use crate::algebra::Symbol;
use crate::bench::{Driver, Outputs, PortRole};
use crate::check::{Cause, Settings, Verdict};
use crate::code::{BlockCode, Code};
use crate::error::{Result, bail};
use crate::import::cells::{Design, Port};
use crate::import::{LayoutClaim, Unconnected};
use crate::oracle::roles::{DECODER, ENCODER};
use crate::oracle::{Contract, Frames, OutputPart};
use crate::protocol::rule::{Kind, Origin};
use crate::protocol::{Declarations, Order, Pin, PinBit, PortMap};
use crate::text::joined;
use matrix::{Layout, Word};

const LONGEST_WORD: usize = 1024;
const LONGEST_LATENCY: usize = 6;
const MOST_WIRINGS: usize = 16;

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
    pub fn holds(&self, design: &Design, declared: &Declarations) -> Result<bool> {
        let contract = Contract::new(if self.decodes { &DECODER } else { &ENCODER }, &self.code()?)?;
        let declared = self.declarations(design, declared);
        Ok(Driven::new(design, &declared)?
            .search(contract, Settings { effort: 0.1, ..Settings::default() })?
            .run()
            .fits)
    }

    fn declarations(&self, design: &Design, declared: &Declarations) -> Declarations {
        let mut declared = declared.clone();
        declared.ports.extend(self.pins(&design.ports()).map(|(role, pin)| (role.name().into(), pin.text())));
        declared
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
        ports.iter().filter(is_flag).filter(|port| crate::protocol::names::has_word(&port.name, "parity p overall"));
    pins.extend(overall.filter_map(|flag| Some(Pin::joining([*words.first()?, flag].into_iter(), &ports))));
    pins.sort_by_key(|pin| std::cmp::Reverse(pin.width));
    pins
}

/// `sizes` are n and k, as far as they are known.
pub fn read(
    design: &Design,
    declared: &Declarations,
    decodes: bool,
    sizes: [Option<usize>; 2],
) -> Result<Option<Reading>> {
    let given = PortMap::declared(&design.ports(), declared)?;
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
                    _ if decodes => continue,
                    _ => (output.width, input.width),
                };
                let is_k_open = decodes && part == OutputPart::Whole;
                let fits = sizes[0].is_none_or(|wanted| wanted == n)
                    && (is_k_open || sizes[1].is_none_or(|wanted| wanted == k));
                if fits && 0 < k && k < n && n <= LONGEST_WORD {
                    readings.extend(read_through(design, declared, [&input, &output], (n, k), part, decodes)?);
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
    declared: &Declarations,
    [input, output]: [&Pin; 2],
    (n, k): (usize, usize),
    part: OutputPart,
    decodes: bool,
) -> Result<Option<Reading>> {
    let mut declared = declared.clone();
    declared.ports.extend(
        [(PortRole::Data, input), (PortRole::OutData, output)].map(|(role, pin)| (role.name().into(), pin.text())),
    );
    let contract = Contract::new(if decodes { &DECODER } else { &ENCODER }, &linear(&vec![vec![1; n - k]; k])?)?;
    let driven = Driven::new(design, &declared)?;
    let highest_first = |pin: &Pin| pin.bits.iter().rev().cloned().collect::<Vec<PinBit>>();
    let (input, output) = (highest_first(input), highest_first(output));
    for interface in
        driven.search(contract, Settings::default())?.likeliest_with(MOST_WIRINGS, |guess| guess.timing.part = part)
    {
        if interface.timing.part != part || interface.timing.input.order != Order::HighFirst {
            continue;
        }
        for latency in 0..=if design.clock.is_some() && !interface.marks_output() { LONGEST_LATENCY } else { 0 } {
            let Ok(harness) = driven.harness(&interface.with(|changed| changed.timing.output.latency = latency), None)
            else {
                break;
            };
            let mut driver = Driver::new(&harness.circuit, Default::default(), &[]);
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
pub(super) fn examine(examiner: &Examiner, claim: &LayoutClaim) -> Result<Outcome> {
    let Examiner { design, declared, .. } = *examiner;
    if declared.bench.is_some() {
        bail!("with a bench the code must be spelled out; leave --code out, and the bench's own is used");
    }
    let Some(reading) = read(design, declared, claim.decodes, [claim.n, claim.k])? else {
        return Ok(Outcome::Unconnected(Box::new((Unconnected::no_matrix(), Default::default()))));
    };
    let code = reading.code()?;
    let block = code.block()?;
    let contract = Contract::new(if claim.decodes { &DECODER } else { &ENCODER }, &code)?;
    let mut outcome = examiner.with_pins(&contract, &reading.declarations(design, declared))?;
    if let Outcome::Judged(judged) = &mut outcome {
        let (connection, finding) = &mut **judged;
        connection.bench.code = Some(code.to_string());
        let text = format!("the matrix is the design's own: n={}, k={}, d={}", block.n, block.k, distance_text(block));
        connection.terms.add(Kind::Convention, Origin::Standard, text);
        let inverted = reading.input.iter().chain(&reading.output).filter(|bit| bit.is_inverted).count();
        if inverted > 0 {
            let rule = connection.terms.add(
                Kind::Convention,
                Origin::Inferred,
                "the bits marked ~ under `ports` are stored inverted",
            );
            rule.suspect("some bits of the codeword are inverted, which the other half of the codec must know");
        }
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
pub(super) fn examine_rearranged(examiner: &Examiner, contract: &Contract) -> Result<Option<Outcome>> {
    let Examiner { design, declared, .. } = *examiner;
    let block = contract.encoded_code().or(contract.decoded_code());
    let Some(block) = block.filter(|block| block.field.size() == 2 && block.is_systematic()) else { return Ok(None) };
    let Some(reading) = read(design, declared, contract.decodes(), [Some(block.n), Some(block.k)])? else {
        return Ok(None);
    };
    let rearranged = reading.rearranged(block);
    let mut outcome =
        examiner.with_pins(contract, &rearranged.as_ref().unwrap_or(&reading).declarations(design, declared))?;
    let Outcome::Judged(judged) = &mut outcome else { return Ok(None) };
    let (connection, finding) = &mut **judged;
    if finding.verdict != Verdict::Failed {
        let rule = connection.terms.add(Kind::Convention, Origin::Inferred, "the bits lie as `ports` has them");
        rule.suspect("it has the code only with its bits in the order that `ports` gives");
    } else if rearranged.is_none() && finding.cause.is_none() {
        let own = Contract::new(contract.role, &reading.code()?)?;
        let as_its_own = examiner.with_pins(&own, &reading.declarations(design, declared))?;
        if matches!(as_its_own, Outcome::Judged(other) if other.1.verdict != Verdict::Failed) {
            finding.cause =
                Some(Cause::OtherLinearCode { n: block.n, k: block.k, distance: distance_text(own.code.block()?) });
        }
    }
    Ok(Some(outcome))
}
