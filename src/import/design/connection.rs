//! A design in the bench that was found for it, and its verdict there.

use super::adapter::Adapted;
use super::search::Way;
use super::subject::{Style, Subject};
use super::{flags, needs, pipeline, remarks};
use crate::bench::protocol::{Protocol, Start};
use crate::bench::{Circuit, Pacing, PortRole};
use crate::check::{self, Assumption, Finding, Settings, Verdict, Warning};
use crate::code::Status;
use crate::error::Result;
use crate::import::Inference;
use crate::import::bench_file::Bench;
use crate::import::port_map::{GivenBench, PortMap};
use crate::text::counted;

pub struct Connection {
    pub adapted: Adapted,
    pub bench: Bench,
    /// Each role and the pin that has it.
    pub ports: Vec<(PortRole, String)>,
    pub inferred: Vec<Inference>,
    pub assumes: Vec<Assumption>,
    pub warnings: Vec<Warning>,
    /// A start that comes before the message, where it is all that keeps an offer waiting.
    early_start: Option<String>,
    pub(super) pins: PortMap,
    peeled: Option<(Circuit, usize)>,
}

impl Connection {
    /// With the least that the design needs if it is right so far, and else with all that it may fairly ask.
    pub(super) fn of(way: Way) -> Result<Connection> {
        let Way { subject, tried } = way;
        if subject.hints.bench.is_some() {
            Connection::with(&subject, tried.protocol)
        } else if tried.is_right() {
            let (subject, protocol) = flags::find(subject, tried.protocol)?;
            Connection::with(&subject, needs::least(&subject, protocol)?)
        } else {
            Connection::with(&subject, needs::most(&subject, tried.protocol))
        }
    }

    pub(super) fn with(subject: &Subject, protocol: Protocol) -> Result<Connection> {
        let protocol = subject.fair(protocol);
        let mut adapted = needs::build(subject, protocol)?;
        let is_axi = subject.ports.is_axi(PortRole::Valid);
        // Otherwise the check finds out whether offers must stand.
        adapted.circuit.environment.holds_offers = is_axi || protocol.needs.pacing != Pacing::Anywhere;
        let mut inferred: Vec<Inference> = is_axi.then_some(Inference::AxiStream).into_iter().collect();
        inferred.extend(Inference::from_protocol(&protocol, &subject.ports));
        if matches!(subject.style, Style::Native | Style::Bare)
            || subject.takes_whole_words()
            || subject.has(PortRole::StateIn)
        {
            inferred.retain(|inference| !matches!(inference, Inference::CannotWait | Inference::ValidIsEnable));
        }
        let loose: Vec<String> = subject.loose_inputs().into_iter().map(|port| port.name).collect();
        let assumes = remarks::assumptions(subject, &protocol, &adapted, &loose);
        let warnings = remarks::warnings(subject, &protocol, &adapted)?;
        if !loose.is_empty() {
            inferred.push(Inference::HeldAtZero(loose));
        }
        let mut ports = subject.ports.names();
        let lanes = adapted.circuit.ports.outputs.len();
        if subject.style == Style::Native && lanes > 1 {
            ports = first_lanes(subject);
            inferred.push(Inference::NumberedLanes(lanes));
        }
        let starts_early = protocol.start == Start::Before && !subject.has(PortRole::Ready);
        Ok(Connection {
            peeled: pipeline::peeled(subject, protocol, &adapted)?,
            adapted,
            bench: bench_of(subject, protocol),
            ports,
            pins: subject.ports.clone(),
            inferred,
            assumes,
            warnings,
            early_start: if starts_early { subject.ports.name_of(PortRole::Start) } else { None },
        })
    }

    pub fn circuit(&self) -> &Circuit {
        &self.adapted.circuit
    }

    pub(super) fn check(&self, settings: Settings) -> Result<Finding> {
        let mut finding = match self.prove_past_pipeline(settings)? {
            Some(finding) => finding,
            None => check::check(self.circuit(), settings)?,
        };
        if finding.verdict == Verdict::Failed {
            finding.warnings.clear();
            return Ok(finding);
        }
        if let Some(start) = &self.early_start {
            for assumption in finding.assumes.iter_mut().filter(|assumption| **assumption == Assumption::OffersStand) {
                *assumption = Assumption::MessageFollowsStart(start.clone());
            }
        }
        finding.assumes.splice(..0, self.assumes.iter().cloned());
        finding.warnings = self.warnings.clone();
        Ok(finding)
    }

    /// Whether the fault is an unflagged word whose erasures leave an odd check over, which many decoders never use.
    pub(super) fn ignores_odd_check(&self, finding: &Finding) -> bool {
        finding.counterexample.as_ref().is_some_and(|found| {
            let erasures = found.frames.marks_of(found.mismatch.frame).len();
            found.expected.status == Some(Status::Uncorrectable)
                && found.mismatch.signal == PortRole::Failed.name()
                && self.circuit().contract.leaves_a_check_over(erasures)
        })
    }

    fn prove_past_pipeline(&self, settings: Settings) -> Result<Option<Finding>> {
        let Some((circuit, depth)) = self.peeled.as_ref().filter(|_| settings.tries_proof) else { return Ok(None) };
        let mut finding = check::judge(circuit, settings)?;
        finding
            .covers
            .push(format!("the last {} before the output were shown only to delay it", counted(depth, "register")));
        Ok((finding.verdict == Verdict::Proved).then_some(finding))
    }
}

pub(super) fn bench_of(subject: &Subject, protocol: Protocol) -> Bench {
    let loose = subject.loose_inputs().into_iter().map(|port| (port.name, 0));
    let ports = subject.ports.all().map(|(role, pin)| (role.name().to_string(), pin.text()));
    Bench {
        top: Some(subject.design.name().into()),
        code: None,
        role: Some(subject.contract.role.name.into()),
        ports: ports.collect(),
        ties: subject.all_ties().cloned().chain(loose).collect(),
        given: GivenBench { protocol, has_early_inputs: subject.design.has_early_inputs(), is_guess: false },
    }
}

/// Numbered ports are connected by their names, whatever was guessed from them.
fn first_lanes(subject: &Subject) -> Vec<(PortRole, String)> {
    let mut ports = subject.ports.names();
    ports.retain(|(role, _)| matches!(role, PortRole::Clock | PortRole::Reset));
    for spec in PortRole::all().filter(|spec| spec.in_circuits) {
        let is_first_lane = |name: &String| name.strip_suffix('0').unwrap_or(name) == spec.role.name();
        let names = subject.design.ports().into_iter().map(|port| port.name);
        ports.extend(names.filter(is_first_lane).take(1).map(|name| (spec.role, name)));
    }
    ports
}
