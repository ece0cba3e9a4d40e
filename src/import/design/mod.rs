//! Connecting a user's design to the test bench: ports by their names, and protocol by trying what designers do.
//!
//! Trying only picks the bench. The verdict comes afterwards, from the same check that any circuit gets.

mod adapter;
mod probe;
mod trying;

pub use probe::identify;

use super::Inference;
use super::cells::Design;
use super::port_map::{Expectations, Hints, PortMap};
use crate::bench::protocol::{Packing, Protocol};
use crate::bench::{Circuit, Driver, Outputs, PortRole};
use crate::check::{self, Cause, Finding, Settings};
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
}

fn subject<'a>(design: &'a Design, contract: Contract, hints: &'a Hints) -> Result<Subject<'a>> {
    let mut ports = PortMap::infer(&design.ports(), hints, design.clock.as_deref(), Expectations::of(&contract))?;
    if !contract.takes_input() {
        ports.remove(PortRole::Data);
        ports.remove(PortRole::OutValid);
    }
    Ok(Subject { design, style: adapter::style_of(design, &ports, hints, &contract), ports, hints, contract })
}

pub fn connect(design: &Design, contract: Contract, hints: &Hints) -> Result<Connection> {
    let mut subject = subject(design, contract, hints)?;
    let mut best = search(&subject)?;
    let mut inferred = Vec::new();
    if best.score != PERFECT
        && !hints.seed_is_given
        && let Some(code) = reseeded(&subject)
    {
        subject.contract = Contract::new(&GENERATOR, &code)?;
        best = search(&subject)?;
        inferred.push(Inference::OwnSeed);
    }
    let is_native = subject.style == Style::Native;
    inferred.extend(Inference::from_protocol(&best.protocol, &subject.ports));
    if is_native || subject.style == Style::Bare {
        inferred.retain(|inference| !matches!(inference, Inference::CannotWait | Inference::ValidIsEnable));
    }
    let mut ports = subject.ports.names();
    let is_loose =
        |name: &String| ports.iter().all(|(_, port)| port != name) && hints.ties.iter().all(|(tied, _)| tied != name);
    let inputs = design.ports().into_iter().filter(|port| port.is_input == Some(true));
    let loose: Vec<String> = inputs.map(|port| port.name).filter(is_loose).collect();
    if !is_native && !loose.is_empty() {
        inferred.push(Inference::HeldAtZero(loose));
    }
    let lanes = best.circuit.ports.outputs.len();
    if is_native && lanes > 1 {
        // Numbered ports are connected by their names, whatever was guessed from them.
        ports.retain(|(role, _)| matches!(role, PortRole::Clock | PortRole::Reset));
        for spec in PortRole::all().filter(|spec| spec.in_circuits && spec.in_designs) {
            let is_first_lane = |name: &String| name.strip_suffix('0').unwrap_or(name) == spec.role.name();
            ports.extend(
                design.ports().into_iter().map(|port| port.name).find(is_first_lane).map(|name| (spec.role, name)),
            );
        }
        inferred.push(Inference::NumberedLanes(lanes));
    }
    Ok(Connection { circuit: best.circuit, ports, inferred })
}

/// The verdict on a connected design that was asked to meet `contract`.
pub fn check(
    design: &Design,
    circuit: &Circuit,
    contract: &Contract,
    hints: &Hints,
    settings: Settings,
) -> Result<Finding> {
    let mut finding = check::check(circuit, settings)?;
    // A bench that was chosen by wrong answers may be the wrong bench, so the others get their turn.
    let is_explained = match finding.cause {
        Some(Cause::OtherCode { .. }) => contract.input == Input::Message,
        Some(_) => true,
        None => false,
    };
    let can_be_recognised = matches!(contract.input, Input::Message | Input::Bytes | Input::Nothing);
    if finding.counterexample.is_some() && !is_explained && can_be_recognised {
        finding.cause =
            recognise(design, contract, hints)?.first().and_then(|other| Cause::other_code(contract, other));
    }
    Ok(finding)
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
        Driver::new(&adapter::build(subject, protocol).ok()?, Default::default(), &[])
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
    for circuit in
        first.into_iter().chain(others).take(40).filter_map(|protocol| adapter::build(&subject, protocol).ok())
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
