//! Guessing the sizes of a design's code when the user names none.

use super::adapter::{self, Style};
use super::{first_protocols, recognise, subject};
use crate::algebra::Symbol;
use crate::bench::PortRole;
use crate::bench::protocol::Protocol;
use crate::code::Code;
use crate::error::Result;
use crate::import::cells::Design;
use crate::import::port_map::{Expectations, Hints, PortMap};
use crate::oracle::roles::ENCODER;
use crate::oracle::{Contract, OutputPart};
use crate::sim::Simulator;

const LONGEST_PROBE: usize = 1200;
const LONGEST_LATENCY: usize = 16;

/// The codes that a design computes, best first. `sizes` is a code of its shape, if one is known.
pub fn identify(design: &Design, sizes: Option<&Code>, hints: &Hints) -> Result<Vec<Code>> {
    let shapes = match sizes {
        Some(code) => vec![Contract::new(&ENCODER, code)?],
        None => likely_shapes(design, hints)?,
    };
    for shape in shapes {
        let codes = recognise(design, &shape, hints)?;
        if !codes.is_empty() {
            return Ok(codes);
        }
    }
    Ok(vec![])
}

/// Codes with the sizes, though not the conventions, that the design may have.
fn likely_shapes(design: &Design, hints: &Hints) -> Result<Vec<Contract>> {
    let ports = PortMap::infer(
        &design.ports(),
        hints,
        design.clock.as_deref(),
        Expectations { symbol_bits: None, done_is_valid: true, decodes: false },
    )?;
    let (input, output) = (ports.get(PortRole::Data).map(|port| port.width), ports.required(PortRole::OutData)?.width);
    let specs = match input {
        // This seed locks up neither kind of feedback.
        None => vec![format!("lfsr:poly=x^{}+x+1,seed=0x1", output.clamp(2, 128))],
        Some(width) => {
            let block = (width == output && width <= 16).then(|| block_sizes(design, hints, width)).flatten();
            let crcs = [true, false]
                .map(|reflected| format!("crc:width={output},poly=1,refin={reflected},refout={reflected}"));
            block.into_iter().chain(crcs).collect()
        }
    };
    Ok(specs.iter().filter_map(|spec| Contract::new(&ENCODER, &spec.parse::<Code>().ok()?).ok()).collect())
}

/// A systematic encoder repeats its input for k symbols. After a message of a single 1 it sends g(x), and then zeros.
fn block_sizes(design: &Design, hints: &Hints, bits: usize) -> Option<String> {
    let (q, length) = (1usize << bits, if bits == 1 { LONGEST_PROBE } else { LONGEST_PROBE.min((1 << bits) - 1) });
    let spec = |n: usize, k: usize| {
        if bits == 1 { format!("cyclic:q=2,n={n},g=x+1") } else { format!("rs:q={q},n={n},k={k}") }
    };
    let subject =
        subject(design, Contract::new(&ENCODER, &spec(length, length - 1).parse().ok()?).ok()?, hints).ok()?;
    let sizes_with = |protocol: Protocol| {
        let circuit = adapter::build(&subject, protocol).ok()?.circuit;
        let (input, output) = (circuit.ports.inputs[0], circuit.ports.outputs[0]);
        let trusts_valid = subject.ports.has(PortRole::OutValid) || subject.style == Style::Native;
        let stream = |symbols: &[Symbol]| {
            let (mut simulator, mut sent, mut given) =
                (Simulator::new(&circuit.netlist, Default::default(), &[]), 0, Vec::new());
            for _ in 0..2 * length + 4 * LONGEST_LATENCY {
                let inputs = [
                    (Some(input.data), symbols.get(sent).copied().unwrap_or(0).into()),
                    (input.valid, 1),
                    (circuit.ports.out_ready, 1),
                ];
                inputs
                    .into_iter()
                    .filter_map(|(net, value)| Some((net?, value)))
                    .for_each(|(net, value)| simulator.set(simulator.probe(net), value));
                simulator.clock();
                let is_set = |net: Option<_>| net.is_none_or(|net| simulator.get(simulator.probe(net)) == 1);
                given.extend(
                    (!trusts_valid || is_set(output.valid))
                        .then(|| simulator.get(simulator.probe(output.data)) as Symbol),
                );
                sent += usize::from(is_set(input.ready));
            }
            given
        };
        let mut rng = fastrand::Rng::with_seed(1);
        let noise: Vec<Vec<Symbol>> =
            (0..16 / bits + 2).map(|_| (0..length).map(|_| rng.usize(..q) as Symbol).collect()).collect();
        let echoes: Vec<Vec<Symbol>> = noise.iter().map(|symbols| stream(symbols)).collect();
        let repeated = |lag: usize| {
            noise
                .iter()
                .zip(&echoes)
                .map(|(sent, echo)| sent.iter().zip(echo.iter().skip(lag)).take_while(|(a, b)| a == b).count())
                .min()
        };
        let (k, lag) = (0..LONGEST_LATENCY)
            .filter_map(|lag| Some((repeated(lag)?, lag)))
            .max()
            .filter(|&(k, _)| k > 0 && k < length - 1)?;
        let impulse = stream(&[vec![0; k - 1], vec![1]].concat());
        let parity = impulse.iter().skip(lag + k).take(length - k).rposition(|&symbol| symbol != 0)? + 1;
        Some(if bits == 1 {
            format!("cyclic:q=2,n={},g={}", k + parity, generator_text(&impulse[lag + k - 1..lag + k + parity]))
        } else {
            spec(k + parity, k)
        })
    };
    first_protocols(&subject).into_iter().filter(|protocol| protocol.part == OutputPart::Whole).find_map(sizes_with)
}

fn generator_text(bits: &[Symbol]) -> String {
    format!("0b{}", crate::text::joined(bits, ""))
}
