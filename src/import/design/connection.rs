//! A design in the bench that was found for it, its verdict there, and the terms of that verdict.

use super::driven::Driven;
use super::pipeline;
use super::seeds::{self, SeedLayout};
use crate::bench::PortRole::{self, *};
use crate::bench::{Circuit, Pacing};
use crate::check::{self, Finding, Settings, Verdict};
use crate::code::Status;
use crate::error::Result;
use crate::import::cells::Design;
use crate::protocol::driver::{Corner, Harness};
use crate::protocol::rule::{Kind, Origin, Terms, Writer, names};
use crate::protocol::{Assumption, Bench, Declarations, EnableUse, Interface, Port, Standard};
use crate::text::{counted, quoted};

pub struct Connection {
    pub interface: Interface,
    pub(super) harness: Harness,
    pub terms: Terms,
    pub bench: Bench,
}

impl Connection {
    pub fn circuit(&self) -> &Circuit {
        &self.harness.circuit
    }

    /// `declared` is what the user said, without any pins that were read off the design.
    pub(super) fn judged(
        driven: &Driven,
        declared: &Declarations,
        interface: &Interface,
        settings: Settings,
    ) -> Result<(Connection, Finding)> {
        let mut harness = driven.full_harness(interface, None)?;
        let environment = &mut harness.circuit.environment;
        // Otherwise the check finds out whether offers must stand.
        environment.holds_offers =
            Standard::of_input(&interface.pins) == Some(Standard::AxiStream) || environment.pacing != Pacing::Anywhere;
        let mut finding = match prove_past_pipeline(driven, interface, &harness, settings)? {
            Some(finding) => finding,
            None => check::check(&harness.circuit, settings)?,
        };
        finding.warnings.clear();
        let (mut interface, corners) = if finding.verdict == Verdict::Failed {
            (interface.clone(), vec![])
        } else {
            driven.corners(interface, Settings { effort: settings.effort / 4.0, samples: Some(64), ..settings })?
        };
        // With no ready, an offer that must stand is a message that must follow its start.
        if interface.lead() > 0 && !interface.has(Ready) && finding.assumes.contains(&check::Assumption::OffersStand) {
            finding.assumes.retain(|&assumed| assumed != check::Assumption::OffersStand);
            interface.timing.assumes.set(Assumption::PromptMessage, 1);
        }
        let seed_layout = seeds::layout(&harness.circuit);
        if seed_layout == Some(SeedLayout::Other) {
            interface.timing.assumes.set(Assumption::OddSeed, 1);
        }
        let mut writer = Writer::new(&interface, declared);
        writer.limits_of_the_driver();
        writer.assertions(&harness.promises);
        corners
            .into_iter()
            .for_each(|corner| _ = writer.terms.add(Kind::Assert, Origin::Standard, corner_text(&interface, corner)));
        write_loose_ports(&mut writer, driven, &interface, &harness.held)?;
        write_clocking(&mut writer, driven.design);
        if seed_layout == Some(SeedLayout::LosesBits) {
            let seed = quoted(&interface.pins.name(Seed));
            writer.terms.other_warnings.push(format!("different values of {seed} start the same sequence"));
        }
        let terms = writer.terms;
        Ok((Connection { bench: bench_of(driven.design, &interface), interface, harness, terms }, finding))
    }

    /// Whether the fault is an unflagged word whose erasures leave an odd check over, which many decoders never use.
    pub(super) fn ignores_odd_check(&self, finding: &Finding) -> bool {
        finding.counterexample.as_ref().is_some_and(|found| {
            let erasures = found.frames.marks_of(found.mismatch.frame).len();
            found.expected.status == Some(Status::Uncorrectable)
                && found.mismatch.signal == Failed.name()
                && self.circuit().contract.leaves_a_check_over(erasures)
        })
    }
}

fn prove_past_pipeline(
    driven: &Driven,
    interface: &Interface,
    harness: &Harness,
    settings: Settings,
) -> Result<Option<Finding>> {
    let Some((circuit, depth)) = pipeline::peeled(driven, interface, harness)?.filter(|_| settings.tries_proof) else {
        return Ok(None);
    };
    let mut finding = check::judge(&circuit, settings)?;
    finding
        .covers
        .push(format!("the last {} before the output were shown only to delay it", counted(depth, "register")));
    Ok((finding.verdict == Verdict::Proved).then_some(finding))
}

fn corner_text(interface: &Interface, corner: Corner) -> String {
    let [start, keep, output] = [Start, Keep, OutData].map(|role| quoted(&interface.pins.name(role)));
    match corner {
        Corner::Runt => format!("sampled only: a frame is abandoned, and {start} begins the next"),
        Corner::StrayStart => format!("sampled only: {start} inside a frame is ignored"),
        Corner::NoFirstStart => format!("sampled only: the first message after a reset needs no {start}"),
        Corner::Waiting if interface.has(OutReady) => format!("sampled only: {output} stands until it is taken"),
        Corner::Waiting => format!("sampled only: {output} shows nothing new while no data goes in"),
        Corner::EmptyBeat => format!("sampled only: a last beat with {keep} all zeros"),
    }
}

/// The outputs, or the bits of them, that have no role.
fn unchecked_outputs(design: &Design, interface: &Interface) -> Vec<String> {
    let outputs = design.ports().into_iter().filter(|port| port.is_input == Some(false));
    outputs.filter_map(|port| interface.pins.rest_of(&port)).map(|pin| pin.name).collect()
}

fn write_loose_ports(writer: &mut Writer, driven: &Driven, interface: &Interface, held: &[PortRole]) -> Result<()> {
    let mut idle = driven.idle_inputs(interface)?;
    for port in driven.design.ports().into_iter().filter(|port| port.is_input == Some(true)) {
        let value = interface.ties.iter().find(|(tied, _)| *tied == port.name).map_or(0, |(_, value)| *value);
        if let Some(rest) = interface.pins.rest_of(&port) {
            writer.tie(&Port { name: rest.name, ..port.clone() }, value, idle.contains(&port.name));
        }
    }
    let is_told = |role: PortRole| Some(role) == interface.enable_role() && interface.timing.enable == EnableUse::Held;
    for (role, pin) in interface.pins.all().filter(|&(role, _)| held.contains(&role) && !is_told(role)) {
        let value = if role.rests_active() { u128::MAX >> 128usize.saturating_sub(pin.width) } else { 0 };
        writer.held(role, value);
    }
    idle.retain(|port| interface.pins.role_of(port).is_some_and(|role| role != Clock));
    writer
        .terms
        .other_warnings
        .extend((!idle.is_empty()).then(|| format!("no checked output depends on {}", names(&idle))));
    unchecked_outputs(driven.design, interface).iter().for_each(|pin| writer.unchecked(pin));
    Ok(())
}

fn write_clocking(writer: &mut Writer, design: &Design) {
    if design.has_clock_phases() {
        let when =
            if design.has_early_inputs() { "just after the clock's rising edge" } else { "while the clock is low" };
        let rule = writer.add(Kind::Assume, format!("inputs change {when}, and no gate or latch enable glitches"));
        rule.suspect_if(design.has_early_inputs(), "it goes wrong if its inputs change while the clock is low");
    }
    writer.terms.other_warnings.extend(design.origin.mismatches.iter().cloned());
}

pub(super) fn bench_of(design: &Design, interface: &Interface) -> Bench {
    let is_loose = |port: &Port| {
        port.is_input == Some(true)
            && !interface.pins.uses(&port.name)
            && interface.ties.iter().all(|(tied, _)| *tied != port.name)
    };
    let loose = design.ports().into_iter().filter(is_loose).map(|port| port.name);
    let interface = interface.with(|changed| changed.timing.has_early_inputs = design.has_early_inputs());
    let mut bench = Bench::of(&interface, loose, unchecked_outputs(design, &interface));
    bench.top = Some(design.name().into());
    for (_, pin) in bench.ports.iter_mut().filter(|(role, _)| role == Clock.name()) {
        *pin = design.clock_text().unwrap_or_default();
    }
    bench
}
