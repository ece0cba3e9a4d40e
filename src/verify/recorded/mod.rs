//! Checking a trace from any simulator. Its beginning decides the timing, and the rest streams through.

mod checker;
mod sampler;

pub use checker::Failure;

use super::design::pins::{Hints, Pin, Pins};
use super::design::timing::{Packing, Start, Timing};
use super::{Contract, Part, Role};
use crate::error::{Result, bail};
use crate::text::counted;
use checker::Checker;
use sampler::{Row, Sampler};
use std::io::BufRead;

/// The clocks that the timing is worked out from, besides some frames' worth.
const OPENING_CLOCKS: usize = 4096;

pub struct Report {
    pub scope: String,
    pub ports: Vec<(&'static str, String)>,
    pub facts: Vec<String>,
    pub frames: usize,
    /// With its time in the trace's own units.
    pub failure: Option<(Box<Failure>, String)>,
}

pub fn check(source: impl BufRead, contract: &Contract, top: Option<&str>, hints: &Hints) -> Result<Report> {
    let is_generator = contract.role == Role::Generator;
    let symbol_bits = (!is_generator && contract.role != Role::Crc).then(|| contract.input_field().bits() as usize);
    let needed = [Pin::Clock, Pin::OutData, Pin::Data];
    let mut sampler = Sampler::open(
        source,
        top,
        hints,
        (symbol_bits, contract.role == Role::Crc),
        &needed[..if is_generator { 2 } else { 3 }],
    )?;
    let mut opening: Vec<Row> = Vec::new();
    while opening.len() < OPENING_CLOCKS + 12 * contract.extent() {
        let Some(row) = sampler.next_edge()? else { break };
        // Of a long wait before anything happens, one clock will do.
        let is_idle = |row: &Row| sampler.pins.has(Pin::Valid) && row.get(Pin::Valid) != Some(1);
        if opening.len() == 64 && opening.iter().all(is_idle) && is_idle(&row) {
            opening.pop();
        }
        opening.push(row);
    }
    let mut pins = sampler.pins.clone();
    if let Some(port) =
        pins.get(Pin::Data).filter(|port| symbol_bits.is_some_and(|bits| !port.width.is_multiple_of(bits)))
    {
        bail!(
            "{} is {} bits wide, but a symbol of {} has {}",
            crate::text::quoted(&port.name),
            port.width,
            contract.input_field(),
            contract.input_field().bits()
        );
    }
    if contract.input_length.is_none() && !matches!(contract.role, Role::Crc | Role::Generator) {
        pins.required(Pin::Last)?;
    }
    if opening.iter().all(|row| row.get(Pin::Start) != Some(1)) {
        pins.remove(Pin::Start);
    }
    let progress = |timing: &Timing| {
        let mut checker = Checker::new(contract, &pins, *timing);
        let failure = opening.iter().find_map(|row| checker.cycle(row).err());
        // Among ways that all fail at once, one that gets as far as a frame or an x explains most.
        (checker.right_symbols, checker.frames, failure.is_some())
    };
    let timing =
        timings(contract, &pins, &opening).into_iter().rev().max_by_key(progress).unwrap_or(Timing::usual(&pins));
    let mut checker = Checker::new(contract, &pins, timing);
    let mut failure = opening.iter().find_map(|row| checker.cycle(row).err());
    while failure.is_none() {
        let Some(row) = sampler.next_edge()? else { break };
        failure = checker.cycle(&row).err();
    }
    if failure.is_none() && checker.frames == 0 {
        bail!(
            "no whole frame went in and came out in {}; check the code, and name the ports with --port",
            counted(opening.len(), "clock")
        );
    }
    let mut facts: Vec<String> =
        timing.description(&pins).into_iter().filter(|fact| !fact.contains("pauses")).collect();
    facts.extend(
        (failure.is_none() && checker.unanswered() > 0)
            .then(|| format!("the trace ends with {} still to come out", counted(checker.unanswered(), "frame"))),
    );
    let failure =
        failure.map(|failure| (sampler.time_text(failure.time), failure)).map(|(time, failure)| (failure, time));
    Ok(Report {
        scope: sampler.scope,
        ports: pins.all().map(|(pin, port)| (pin.name(), port.name.clone())).collect(),
        facts,
        frames: checker.frames,
        failure,
    })
}

/// The more usual first.
fn timings(contract: &Contract, pins: &Pins, opening: &[Row]) -> Vec<Timing> {
    // Most clocks are spent out of reset.
    let high = opening.iter().filter(|row| row.get(Pin::Reset) == Some(1)).count();
    let reset_is_low = pins.reset_is_certain || 2 * high > opening.len();
    let mut timings = vec![Timing { reset_is_low, ..Timing::usual(pins) }];
    let mut also = |applies: bool, change: &dyn Fn(Timing) -> Timing| {
        let changed: Vec<Timing> = timings.iter().copied().filter(|_| applies).map(change).collect();
        timings.extend(changed);
    };
    let (is_systematic, is_generator) =
        (contract.code.as_block().is_some_and(|block| block.is_systematic()), contract.role == Role::Generator);
    let may_be_enable = pins.has(Pin::Valid) && !pins.has(Pin::Ready) && contract.input_length.is_some();
    let is_wide = pins.all().any(|(pin, port)| {
        pin >= Pin::Data
            && port.width > if contract.role == Role::Crc { 8 } else { contract.output_field.bits() as usize }
    });
    also(is_systematic && contract.role == Role::Encoder, &|timing| Timing { part: Part::Parity, ..timing });
    also(is_systematic && contract.role.decodes(), &|timing| Timing { part: Part::Leading, ..timing });
    also(is_wide, &|timing| Timing { packing: Packing::LowFirst, ..timing });
    also(is_wide && is_generator, &|timing| Timing {
        packing: if timing.packing == Packing::HighFirst { Packing::TopBit } else { Packing::BottomBit },
        ..timing
    });
    also(may_be_enable, &|timing| Timing { runs_on_enable: !timing.runs_on_enable, ..timing });
    also(may_be_enable, &|timing| Timing { freezes: timing.runs_on_enable, ..timing });
    also(pins.has(Pin::Start), &|timing| Timing { start: Start::ClockBefore, ..timing });
    let longest = match (pins.has(Pin::OutValid) && !is_generator, contract.role.decodes()) {
        (true, _) => 0,
        (_, true) => 6 * contract.extent() + 64,
        _ => 16,
    };
    (0..=longest).flat_map(|latency| timings.iter().map(move |&timing| Timing { latency, ..timing })).collect()
}
