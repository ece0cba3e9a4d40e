//! Connecting a user's design to the test bench: ports by their names, and protocol by trying what designers do.
//!
//! Trying only picks the bench. The verdict comes afterwards, from the same check that any circuit gets.

mod adapter;
mod needs;
mod probe;
mod remarks;
mod seeds;
mod trying;

pub use probe::identify;

use super::Inference;
use super::cells::Design;
use super::port_map::{Expectations, Hints, PortMap};
use crate::bench::protocol::{Packing, Protocol, Start};
use crate::bench::{Circuit, Driver, Outputs, Pacing, PortRole};
use crate::check::{self, Assumption, Cause, Finding, Settings, Verdict, Warning};
use crate::code::{Code, Lfsr};
use crate::error::Result;
use crate::oracle::roles::GENERATOR;
use crate::oracle::{Contract, Frames, Input};
use adapter::{Style, Subject};
use trying::{PERFECT, first_protocols, search};

pub struct Connection {
    pub circuit: Circuit,
    /// Each role and the port that has it.
    pub ports: Vec<(PortRole, String)>,
    pub inferred: Vec<Inference>,
    pub assumes: Vec<Assumption>,
    warnings: Vec<Warning>,
    /// A start that comes before the message, where it is all that keeps an offer waiting.
    early_start: Option<String>,
}

fn subject<'a>(design: &'a Design, contract: Contract, hints: &'a Hints) -> Result<Subject<'a>> {
    let mut ports = PortMap::infer(&design.ports(), hints, design.clock.as_deref(), Expectations::of(&contract))?;
    if !contract.takes_input() {
        ports.remove(PortRole::Data);
    }
    Ok(Subject { design, style: adapter::style_of(design, &ports, hints, &contract), ports, hints, contract })
}

pub fn connect(design: &Design, contract: Contract, hints: &Hints) -> Result<Connection> {
    let hints = &hints.keeping_every_byte(&design.ports());
    let mut subject = subject(design, contract, hints)?;
    let mut best = search(&subject)?;
    let mut inferred = Vec::new();
    // A generator that needs a load to meet the code's seed may start from a seed of its own without one.
    if (best.score != PERFECT || (best.protocol.loads_first && subject.ports.has(PortRole::Reset)))
        && !hints.seed_is_given
        && let Some(code) = reseeded(&subject)
        && code.to_string() != subject.contract.code.to_string()
    {
        subject.contract = Contract::new(&GENERATOR, &code)?;
        best = search(&subject)?;
        inferred.push(Inference::OwnSeed);
    }
    let is_native = subject.style == Style::Native;
    let protocol = if best.score[1] == 1.0 {
        needs::least(&subject, best.protocol)?
    } else {
        needs::most(&subject, best.protocol)
    };
    let mut adapted = needs::build(&subject, protocol)?;
    let is_axi = subject.ports.is_axi(PortRole::Valid);
    // Otherwise the check finds out whether offers must stand.
    adapted.circuit.environment.holds_offers = is_axi || protocol.needs.pacing != Pacing::Anywhere;
    inferred.extend(is_axi.then_some(Inference::AxiStream));
    inferred.extend(Inference::from_protocol(&protocol, &subject.ports));
    if is_native || subject.style == Style::Bare {
        inferred.retain(|inference| !matches!(inference, Inference::CannotWait | Inference::ValidIsEnable));
    }
    let mut ports = subject.ports.names();
    let is_loose =
        |name: &String| ports.iter().all(|(_, port)| port != name) && hints.ties.iter().all(|(tied, _)| tied != name);
    let inputs = design.ports().into_iter().filter(|port| port.is_input == Some(true));
    let loose: Vec<String> = if is_native { vec![] } else { inputs.map(|port| port.name).filter(is_loose).collect() };
    let assumes = remarks::assumptions(&subject, &protocol, &adapted, &loose);
    let warnings = remarks::warnings(&subject, &protocol, &adapted)?;
    if !loose.is_empty() {
        inferred.push(Inference::HeldAtZero(loose));
    }
    let lanes = adapted.circuit.ports.outputs.len();
    if is_native && lanes > 1 {
        // Numbered ports are connected by their names, whatever was guessed from them.
        ports.retain(|(role, _)| matches!(role, PortRole::Clock | PortRole::Reset));
        for spec in PortRole::all().filter(|spec| spec.in_circuits) {
            let is_first_lane = |name: &String| name.strip_suffix('0').unwrap_or(name) == spec.role.name();
            ports.extend(
                design.ports().into_iter().map(|port| port.name).find(is_first_lane).map(|name| (spec.role, name)),
            );
        }
        inferred.push(Inference::NumberedLanes(lanes));
    }
    let starts_early = protocol.start == Start::ClockBefore && !subject.ports.has(PortRole::Ready);
    let early_start = subject.ports.name_of(PortRole::Start).filter(|_| starts_early);
    Ok(Connection { circuit: adapted.circuit, ports, inferred, assumes, warnings, early_start })
}

impl Connection {
    /// The verdict on a design that was asked to meet `contract`.
    pub fn check(&self, design: &Design, contract: &Contract, hints: &Hints, settings: Settings) -> Result<Finding> {
        let mut finding = check::check(&self.circuit, settings)?;
        if finding.verdict != Verdict::Failed {
            if let Some(start) = &self.early_start {
                let lazy = finding.assumes.iter_mut().filter(|assumption| **assumption == Assumption::OffersStand);
                lazy.for_each(|assumption| *assumption = Assumption::MessageFollowsStart(start.clone()));
            }
            finding.assumes.splice(..0, self.assumes.iter().cloned());
            finding.warnings = self.warnings.clone();
            return Ok(finding);
        }
        // A bench that was chosen by wrong answers says little about the design, and the others get their turn.
        finding.warnings.clear();
        let is_plain = finding.counterexample.as_ref().is_some_and(|found| found.schedule.is_none());
        if finding.cause.is_none()
            && is_plain
            && matches!(contract.input, Input::Message | Input::Bytes | Input::Nothing)
        {
            let insistent = Hints { seed_is_given: true, ..hints.clone() };
            for other in recognise(design, contract, hints)? {
                let circuit = connect(design, Contract::new(contract.role, &other)?, &insistent)?.circuit;
                finding.cause = Cause::other_code(contract, &other, check::judge(&circuit, settings)?.verdict);
                if finding.cause.is_some() {
                    break;
                }
            }
        }
        Ok(finding)
    }
}

/// For a generator: the claimed recurrence from wherever the design starts, if the design follows it from there.
fn reseeded(subject: &Subject) -> Option<Code> {
    let lfsr = subject.contract.code.lfsr().ok()?;
    let frames = Frames::of([vec![0; 3 * lfsr.degree() + 64]]);
    let mut protocols = first_protocols(subject)
        .into_iter()
        .flat_map(|protocol| (0..4).map(move |latency| Protocol { latency, ..protocol }));
    protocols.find_map(|protocol| {
        let mut outputs = Outputs::default();
        Driver::new(&adapter::build(subject, protocol).ok()?.circuit, Default::default(), &[])
            .run(&frames, &mut outputs)
            .ok()?;
        let symbols = &outputs.frames.symbols;
        let moved = Lfsr { seed: symbols[..lfsr.degree()].to_vec(), ..lfsr.clone() };
        let follows = moved.sequence(symbols.len()) == *symbols && moved.period() == lfsr.period();
        follows.then(|| format!("lfsr:{}", moved.keys()).parse().ok())?
    })
}

/// The codes that a design computes, if it is shaped like `shape`, best first. Its protocol cannot be told from
/// right answers here, so each way is tried until one gives something that can be named.
fn recognise(design: &Design, shape: &Contract, hints: &Hints) -> Result<Vec<Code>> {
    let (subject, settings) = (subject(design, shape.clone(), hints)?, Settings::default());
    let latencies = match subject.style {
        Style::Native => 0..1,
        Style::Frames if subject.ports.has(PortRole::OutValid) => 0..1,
        _ => 0..4,
    };
    let mut protocols = first_protocols(&subject);
    protocols.sort_by_key(|protocol| !matches!(protocol.packing, Packing::TopBit | Packing::BottomBit));
    let others = protocols
        .into_iter()
        .flat_map(|protocol| latencies.clone().map(move |latency| Protocol { latency, ..protocol }));
    let first = search(&subject).ok().filter(|_| subject.style == Style::Frames).map(|best| best.protocol);
    for circuit in first
        .into_iter()
        .chain(others)
        .take(40)
        .filter_map(|protocol| Some(adapter::build(&subject, protocol).ok()?.circuit))
    {
        let mut codes = check::recognise(&circuit, settings)?;
        codes.retain(|code| {
            Contract::new(shape.role, code)
                .and_then(|contract| search(&self::subject(design, contract, hints)?))
                .is_ok_and(|best| best.score[1] == 1.0)
        });
        if !codes.is_empty() {
            return Ok(codes);
        }
    }
    Ok(vec![])
}
