//! Guessing the shape of a design's code when the user names none.

use super::driven::Driven;
use super::layout;
use crate::algebra::Symbol;
use crate::bench::PortRole;
use crate::check::Settings;
use crate::code::Code;
use crate::error::Result;
use crate::import::cells::Design;
use crate::oracle::roles::{DECODER, ENCODER};
use crate::oracle::{Contract, OutputPart, Role};
use crate::protocol::{Declarations, Interface, PortMap};
use crate::sim::Simulator;
use crate::text::printable;

const LONGEST_PROBE: usize = 1200;
const LONGEST_LATENCY: usize = 16;
const QUIET_BITS: usize = 64;

const MOST_READINGS: usize = 48;

pub struct Identified {
    /// Best first.
    pub codes: Vec<Code>,
    pub note: Option<String>,
}

/// `sizes` is a code of the design's shape, if one is known.
pub fn identify(
    design: &Design,
    sizes: Option<&Code>,
    role: Option<&str>,
    declared: &Declarations,
) -> Result<Identified> {
    let driven = Driven::new(design, declared)?;
    let shapes = match sizes {
        Some(code) => vec![Contract::new(Role::of_design(role.unwrap_or("encoder"))?, code)?],
        None => likely_shapes(&driven)?,
    };
    // The first outputs of any affine design look like the word of a code with a mask, so that is the last resort.
    let with_masks = shapes.iter().filter(|shape| shape.code.as_block().is_some()).map(|shape| (shape, true));
    for (shape, allows_mask) in shapes.iter().map(|shape| (shape, false)).chain(with_masks) {
        let is_plausible = |code: &Code| allows_mask || code.as_block().is_none_or(|block| block.mask.is_none());
        let search = driven.search(shape.clone(), Settings::default())?;
        if let Some((interface, codes)) =
            search.other_codes(search.likeliest_with(MOST_READINGS, |_| ()).into_iter(), &is_plausible)?
        {
            let role = interface.contract.role.name;
            let note = match role {
                _ if interface.has(PortRole::StateIn) => {
                    Some("it is a next-state function; where it starts and how it ends are the caller's".into())
                }
                "appender" | "descrambler" => Some(format!("as {role}")),
                _ => None,
            };
            return Ok(Identified { codes, note });
        }
    }
    for decodes in [true, false] {
        let Some(reading) = layout::read(design, declared, decodes, [None, None])? else { continue };
        if !reading.holds(design, declared)? {
            continue;
        }
        let code = reading.code()?;
        let block = code.block()?;
        let pins = reading.pins(&design.ports()).map(|(role, pin)| format!("{}={}", role.name(), pin.text()));
        let (n, k, distance) = (block.n, block.k, layout::distance_text(block));
        let role = if decodes { "decoder" } else { "encoder" };
        let note = format!(
            "n={n}, k={k}, d={distance}, read off as {role} of whole words with {}",
            printable(&pins.join(" "))
        );
        return Ok(Identified { codes: vec![code], note: Some(note) });
    }
    Ok(Identified { codes: vec![], note: None })
}

/// Codes with the sizes, though not the conventions, that the design may have.
fn likely_shapes(driven: &Driven) -> Result<Vec<Contract>> {
    let design = driven.design;
    let all = design.ports();
    // Names are read as for a CRC, which may take and give any number of bits.
    let any = Contract::new(&ENCODER, &"crc:width=8,poly=1".parse()?)?;
    let ports = PortMap::infer(&all, driven.declared, design.clock.as_deref(), &any)?;
    let input = ports.width(PortRole::Data);
    let output = ports.required(PortRole::OutData)?.width;
    let mut specs = Vec::new();
    if input == output && input <= 16 && design.clock.is_some() {
        specs.extend(block_sizes(driven, input));
    }
    if input > 0 {
        let mut widths = vec![output];
        widths.extend(
            all.iter().filter(|port| port.is_input == Some(false) && port.width != output).map(|port| port.width),
        );
        // An appender's CRC may be of any usual width.
        widths.extend([32, 16, 8].into_iter().filter(|_| input == output));
        for width in widths.into_iter().filter(|width| (2..=128).contains(width)) {
            specs.extend(
                [true, false].map(|reflected| format!("crc:width={width},poly=1,refin={reflected},refout={reflected}")),
            );
        }
    }
    if input == output {
        specs.insert(specs.len().min(2), "scrambler:kind=additive,taps=x^64+x+1".into());
    }
    // This seed locks up neither kind of feedback.
    specs.push(format!("lfsr:poly=x^{}+x+1,seed=0x1", output.clamp(2, 128)));
    if let Some(bits) = (2..=16).find(|&bits| {
        output > input && input > bits && output % bits == 0 && input % bits == 0 && output / bits < 1 << bits
    }) {
        specs.push(format!("rs:q={},n={},k={}", 1 << bits, output / bits, input / bits));
    }
    let mut shapes: Vec<Contract> =
        specs.iter().filter_map(|spec| Contract::new(&ENCODER, &spec.parse::<Code>().ok()?).ok()).collect();
    let descrambler =
        shapes.iter().find(|shape| shape.scrambler().is_some()).map(|shape| Contract::new(&DECODER, &shape.code));
    shapes.extend(descrambler.transpose()?);
    Ok(shapes)
}

/// A systematic encoder repeats its input for k symbols. After a message of a single 1 it sends g(x), and then zeros.
fn block_sizes(driven: &Driven, bits: usize) -> Option<String> {
    let (q, length) = (1usize << bits, if bits == 1 { LONGEST_PROBE } else { LONGEST_PROBE.min((1 << bits) - 1) });
    let spec = |n: usize, k: usize| {
        if bits == 1 { format!("cyclic:q=2,n={n},g=x+1") } else { format!("rs:q={q},n={n},k={k}") }
    };
    let shape = Contract::new(&ENCODER, &spec(length, length.checked_sub(1)?).parse().ok()?).ok()?;
    let sizes_with = |interface: &Interface| {
        let circuit = driven.harness(interface, None).ok()?.circuit;
        let (input, output) = (circuit.ports.inputs[0], circuit.ports.outputs[0]);
        let trusts_valid = interface.marks_output();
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
        // A register that runs on for ever is a generator or a scrambler, and searching it as a long code is slow.
        if bits == 1 && k + parity + QUIET_BITS > length {
            return None;
        }
        Some(if bits == 1 {
            format!("cyclic:q=2,n={},g={}", k + parity, generator_text(&impulse[lag + k - 1..lag + k + parity]))
        } else {
            spec(k + parity, k)
        })
    };
    let likeliest = driven.search(shape, Settings::default()).ok()?.likeliest_with(MOST_READINGS, |_| ());
    likeliest.iter().filter(|interface| interface.timing.part == OutputPart::Whole).find_map(sizes_with)
}

fn generator_text(bits: &[Symbol]) -> String {
    format!("0b{}", crate::text::joined(bits, ""))
}
