//! Checking a trace from any simulator. Its beginning decides the protocol, and the rest streams through.

mod checker;
mod sampler;

pub use checker::Failure;

use super::inference::{Inference, protocol_warnings};
use super::port_map::{Expectations, Hints, PortMap};
use super::protocol_search::{self, Attempt, OpenQuestions};
use crate::bench::PortRole;
use crate::bench::protocol::Protocol;
use crate::check::Warning;
use crate::error::{Result, bail};
use crate::oracle::{Contract, Input};
use crate::text::counted;
use checker::Checker;
use sampler::{Row, Sampler};
use std::io::BufRead;

/// The clocks that the protocol is worked out from, besides some frames' worth.
const OPENING_CLOCKS: usize = 4096;

pub struct TraceFinding {
    pub scope: String,
    pub ports: Vec<(PortRole, String)>,
    pub inferred: Vec<Inference>,
    pub warnings: Vec<Warning>,
    /// The frames of which anything could be compared.
    pub judged: usize,
    pub frames: usize,
    /// With its time in the trace's own units.
    pub failure: Option<(Box<Failure>, String)>,
}

/// How far a protocol gets through the trace's opening.
struct Progress {
    protocol: Protocol,
    right_symbols: usize,
    frames: usize,
    has_failed: bool,
}

impl Attempt for Progress {
    /// Among ways that all fail at once, one that gets as far as a frame or an x explains most.
    fn beats(&self, earlier: &Progress) -> bool {
        let rank = |progress: &Progress| (progress.right_symbols, progress.frames, progress.has_failed);
        rank(self) > rank(earlier)
    }
}

pub fn check(source: impl BufRead, contract: &Contract, top: Option<&str>, hints: &Hints) -> Result<TraceFinding> {
    let is_generator = !contract.takes_input();
    let symbol_bits = contract.symbol_bits();
    let needed = [PortRole::Clock, PortRole::OutData, PortRole::Data];
    let mut sampler =
        Sampler::open(source, top, hints, Expectations::of(contract), &needed[..if is_generator { 2 } else { 3 }])?;
    let mut opening: Vec<Row> = Vec::new();
    while opening.len() < OPENING_CLOCKS + 12 * contract.extent {
        let Some(row) = sampler.next_edge()? else { break };
        // Of a long wait before anything happens, one clock will do.
        let is_idle = |row: &Row| sampler.ports.has(PortRole::Valid) && row.get(PortRole::Valid) != Some(1);
        if opening.len() == 64 && opening.iter().all(is_idle) && is_idle(&row) {
            opening.pop();
        }
        opening.push(row);
    }
    let mut ports = sampler.ports.clone();
    if let Some(port) =
        ports.get(PortRole::Data).filter(|port| symbol_bits.is_some_and(|bits| !port.width.is_multiple_of(bits)))
    {
        bail!(
            "{} is {} bits wide, but a symbol of {} has {}",
            crate::text::quoted(&port.name),
            port.width,
            contract.input_field(),
            contract.input_field().bits()
        );
    }
    if contract.input == Input::Stream {
        ports.required(PortRole::Last)?;
    }
    if opening.iter().all(|row| row.get(PortRole::Start) != Some(1)) {
        ports.remove(PortRole::Start);
    }
    let progress = |protocol: Protocol| {
        let mut checker = Checker::new(contract, &ports, protocol);
        let has_failed = opening.iter().any(|row| checker.cycle(row).is_err());
        Progress { protocol, right_symbols: checker.right_symbols, frames: checker.frames, has_failed }
    };
    let best = protocol_search::best(protocols(contract, &ports, &opening).into_iter().map(progress));
    let protocol = best.map_or(protocol_search::usual(&ports), |best| best.protocol);
    let mut checker = Checker::new(contract, &ports, protocol);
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
    if failure.is_none() && checker.judged == 0 {
        bail!(
            "no word in the trace can be corrected and no port flags that, so nothing could be compared; check the code, or give --port out_failed"
        );
    }
    let mut warnings = protocol_warnings(&protocol, &ports, contract, ports.has(PortRole::Failed));
    let mut inferred = Inference::from_protocol(&protocol, &ports);
    inferred.retain(|inference| *inference != Inference::CannotWait);
    if failure.is_none() && checker.unanswered() > 0 {
        inferred.push(Inference::UnansweredFrames(checker.unanswered()));
        warnings.push(Warning::UnansweredFrames(checker.unanswered()));
    }
    let failure =
        failure.map(|failure| (sampler.time_text(failure.time), failure)).map(|(time, failure)| (failure, time));
    Ok(TraceFinding {
        scope: sampler.scope,
        ports: ports.names(),
        inferred,
        warnings,
        judged: checker.judged,
        frames: checker.frames,
        failure,
    })
}

/// The more usual first.
fn protocols(contract: &Contract, ports: &PortMap, opening: &[Row]) -> Vec<Protocol> {
    // Most clocks are spent out of reset.
    let high = opening.iter().filter(|row| row.get(PortRole::Reset) == Some(1)).count();
    let reset_is_low = ports.reset_is_certain || 2 * high > opening.len();
    let usual = Protocol { reset_is_low, ..protocol_search::usual(ports) };
    let is_generator = !contract.takes_input();
    let may_be_enable = ports.has(PortRole::Valid) && !ports.has(PortRole::Ready) && contract.input_length.is_some();
    let unit = if contract.crc().is_some() { 8 } else { contract.output_field.bits() as usize };
    let is_wide =
        [PortRole::Data, PortRole::OutData].iter().any(|&role| ports.get(role).is_some_and(|port| port.width > unit));
    let open = OpenQuestions {
        word_order: is_wide,
        register_end: is_wide && is_generator,
        valid_as_enable: may_be_enable,
        freezing: may_be_enable,
        start_lead: ports.has(PortRole::Start),
        reset_level: false,
    };
    let protocols = protocol_search::candidates(usual, contract, open);
    let longest = match (ports.has(PortRole::OutValid) && !is_generator, contract.decodes()) {
        (true, _) => 0,
        (_, true) => 6 * contract.extent + 64,
        _ => 16,
    };
    (0..=longest).flat_map(|latency| protocols.iter().map(move |&protocol| Protocol { latency, ..protocol })).collect()
}
