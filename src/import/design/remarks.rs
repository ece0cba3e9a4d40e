//! What the bench round a design takes for granted, and what it leaves unchecked.

use super::adapter::{Adapted, FLAGS_IN_RESET};
use super::needs::FLAGS_WITH_DATA;
use super::seeds::{self, SeedLayout};
use super::subject::{Style, Subject};
use crate::bench::protocol::{Counting, EnableUse, Packing, Protocol, Start};
use crate::bench::{Pacing, PortRole};
use crate::check::{Assumption, Warning};
use crate::error::Result;
use crate::import::cells::Port;
use crate::import::inference::protocol_warnings;
use crate::import::pin::{Pin, PinBit};
use crate::import::port_names::has_word;

fn names(subject: &Subject, roles: &[PortRole]) -> Vec<String> {
    roles.iter().filter_map(|&role| subject.ports.get(role)).map(Pin::text).collect()
}

/// `loose` are the inputs that have no role.
pub fn assumptions(subject: &Subject, protocol: &Protocol, adapted: &Adapted, loose: &[String]) -> Vec<Assumption> {
    let ports = &subject.ports;
    let needs = protocol.needs;
    let has_handshake = adapted.circuit.ports.has_handshake();
    let flags = match protocol.start {
        Start::WithFirstSymbol => names(subject, &FLAGS_WITH_DATA),
        _ => names(subject, &FLAGS_WITH_DATA[1..]),
    };
    let level = subject.style == Style::Bare || (subject.style != Style::Native && protocol.runs_on_enable);
    let steady = [(PortRole::Valid, level), (PortRole::Enable, true)]
        .map(|(role, level)| Some((ports.get(role)?.text(), level)));
    let mut steady: Vec<(String, bool)> = steady.into_iter().flatten().filter(|_| needs.steady_reset).collect();
    if needs.quiet_reset {
        steady.extend(names(subject, &FLAGS_IN_RESET).into_iter().map(|port| (port, false)));
    }
    let name = |role: PortRole| ports.get(role).map(Pin::text).unwrap_or_default();
    let counts_from_start =
        subject.style == Style::Frames && protocol.start == Start::Before && ports.has(PortRole::Start);
    let enables = names(subject, &[PortRole::Valid, PortRole::Enable, PortRole::OutReady]);
    let contract = &subject.contract;
    let detectable = contract.decoded_code().and_then(|code| code.reach().ok()).unwrap_or(0).div_ceil(2);
    let candidates = [
        (
            has_handshake && needs.pacing == Pacing::BetweenFrames && !subject.takes_whole_words(),
            Assumption::UnbrokenFrames,
        ),
        (has_handshake && needs.pacing == Pacing::Nowhere, Assumption::NoPauses),
        (
            adapted.closed_clocks > 0
                && (ports.has(PortRole::Ready) || (ports.has(PortRole::Valid) && !protocol.runs_on_enable)),
            Assumption::NothingDuringParity(adapted.closed_clocks),
        ),
        (needs.waits_for_result && protocol.start != Start::ByReset, Assumption::WaitsForResult),
        (protocol.start == Start::ByReset, Assumption::ResetEachFrame),
        (protocol.one_word, Assumption::OneWord(ports.width(PortRole::Data))),
        (ports.has(PortRole::Parity), Assumption::ParityPin(name(PortRole::Parity))),
        (protocol.pads, Assumption::Padding(contract.extent)),
        (needs.eager_sink, Assumption::EagerSink(name(PortRole::OutReady))),
        (needs.later_frames, Assumption::LaterFrames),
        (
            subject.design.has_clock_phases(),
            Assumption::ClockPhases { are_inputs_early: subject.design.has_early_inputs() },
        ),
        (protocol.recovery > 0, Assumption::Recovery(protocol.recovery)),
        (protocol.pace > 1, Assumption::Pace(protocol.pace)),
        (protocol.lead > 1, Assumption::Lead { start: name(PortRole::Start), clocks: protocol.lead }),
        (needs.holds_data, Assumption::HoldsData(name(PortRole::Data))),
        (needs.few_errors && !ports.has(PortRole::Erased), Assumption::FewErrors(detectable)),
        (needs.few_errors && ports.has(PortRole::Erased), Assumption::ErasuresWithinReach),
        (contract.checks_crc(), Assumption::ShortestFrame(adapted.circuit.fitting(0))),
        (ports.has(PortRole::StateIn), Assumption::CallerKeepsState { is_crc: contract.crc().is_some() }),
        (protocol.gap > 0, Assumption::Gap(protocol.gap)),
        (
            needs.zeros_outside_message,
            Assumption::ZerosOutsideMessage(ports.name_of(PortRole::Data).unwrap_or_default()),
        ),
        (needs.quiet_flags && !flags.is_empty(), Assumption::QuietFlags(flags)),
        (needs.long_reset, Assumption::LongReset(protocol.reset_clocks)),
        (!steady.is_empty(), Assumption::SteadyInReset(steady)),
        (needs.seed_in_reset, Assumption::SeedInReset(name(PortRole::Seed))),
        (needs.single_start || counts_from_start, Assumption::SingleStart(name(PortRole::Start))),
        (
            needs.steady_start || (counts_from_start && ports.has(PortRole::Valid)),
            Assumption::ValidWithStart {
                valid: name(PortRole::Valid),
                is_high: protocol.runs_on_enable,
                start: name(PortRole::Start),
            },
        ),
        (
            subject.style == Style::Bare && enables.len() > 1 && adapted.circuit.environment.stall.is_some(),
            Assumption::MoveTogether(enables),
        ),
        (protocol.loads_first && ports.has(PortRole::Reset), Assumption::LoadFollowsReset),
        (subject.can_load() && adapted.circuit.environment.loading.is_none(), Assumption::OneLoad),
    ];
    let mut assumptions: Vec<Assumption> =
        candidates.into_iter().filter(|(holds, _)| *holds).map(|(_, assumption)| assumption).collect();
    if let (Some(is_high), Some(_), Some(_)) =
        (needs.enable_in_load, adapted.circuit.environment.stall, &adapted.circuit.environment.loading)
    {
        assumptions.push(Assumption::LoadNeedsEnable { is_high });
    }
    if let Some(port) = ports.name_of(PortRole::Seed).filter(|_| !subject.can_load()) {
        assumptions.push(Assumption::FixedSeed(port));
    }
    let held = adapted.held.iter().chain(subject.all_ties()).cloned().chain(loose.iter().map(|port| (port.clone(), 0)));
    assumptions.extend(held.map(|(port, value)| Assumption::Held { port, value }));
    assumptions
}

pub fn warnings(subject: &Subject, protocol: &Protocol, adapted: &Adapted) -> Result<Vec<Warning>> {
    let ports = &subject.ports;
    let name = |role: PortRole| ports.name_of(role).unwrap_or_default();
    let has_flag = adapted.circuit.ports.outputs.first().is_some_and(|lane| lane.failed.is_some());
    let mut warnings = protocol_warnings(protocol, ports, &subject.contract, has_flag);
    let is_unread = |role: PortRole| ports.get(role).is_some_and(|pin| !adapted.read.contains(&pin.bits[0].port));
    let masks_valid = subject.gives_one_result(protocol) && ports.has(PortRole::OutValid) && !subject.tells_results();
    let has_controls = ports.has(PortRole::Valid)
        && !ports.is_axi(PortRole::Valid)
        && !protocol.runs_on_enable
        && subject.style != Style::Bare;
    let enable = subject.enable_role(protocol).map(name).unwrap_or_default();
    let is_axi_word = subject.contract.crc().is_some()
        && ports.is_axi(PortRole::Valid)
        && ports.get(PortRole::Data).is_some_and(|port| port.width > 8 && port.width.is_multiple_of(8));
    let layout = seeds::layout(&adapted.circuit);
    let candidates = [
        (protocol.needs.steady_reset && has_controls, Warning::ResetYieldsToInput),
        (protocol.enable == EnableUse::Held && !enable.is_empty(), Warning::EnableNotUnderstood(enable)),
        (protocol.loads_first && ports.has(PortRole::Reset), Warning::ResetNeedsLoad),
        (is_axi_word && protocol.packing == Packing::HighFirst, Warning::AxiBytesReversed(name(PortRole::Data))),
        (
            protocol.start == Start::ByReset && (subject.style == Style::Frames || ports.has(PortRole::Last)),
            Warning::OneFrameAReset,
        ),
        (has_word(&name(PortRole::Parity), PortRole::Last.spec().cues), Warning::LastComesLate(name(PortRole::Parity))),
        (ports.get(PortRole::Data).is_some_and(Pin::is_low), Warning::InvertedData(name(PortRole::Data))),
        (is_odd_count(subject, protocol), Warning::CountBeliesName(name(PortRole::Count))),
        (protocol.gap > 0 && ports.has(PortRole::Ready), Warning::ReadyComesEarly(name(PortRole::Ready))),
        (protocol.needs.lasting_valid, Warning::ValidStaysHigh(name(PortRole::OutValid))),
        (
            masks_valid && protocol.latency > 1,
            Warning::ValidCheckedLate { port: name(PortRole::OutValid), clocks: protocol.latency },
        ),
        (layout == Some(SeedLayout::LosesBits), Warning::SeedLosesBits(name(PortRole::Seed))),
        (layout == Some(SeedLayout::Other), Warning::OddSeedLayout(name(PortRole::Seed))),
        (
            is_unread(PortRole::Errors),
            Warning::NotAsExpected {
                port: name(PortRole::Errors),
                expected: "the number of corrected symbols when a word's last symbol leaves",
            },
        ),
        (
            is_unread(PortRole::Corrected),
            Warning::NotAsExpected {
                port: name(PortRole::Corrected),
                expected: "1 with just the symbols that are corrected",
            },
        ),
    ];
    warnings.extend(candidates.into_iter().filter(|(holds, _)| *holds).map(|(_, warning)| warning));
    let named_above = names(subject, &[PortRole::Errors, PortRole::Corrected]);
    let outputs = subject.design.ports().into_iter().filter(|port| port.is_input == Some(false)).map(|port| port.name);
    let mut unchecked: Vec<String> =
        outputs.filter(|port| !adapted.read.contains(port) && !named_above.contains(port)).collect();
    let is_like_valid = |port: &mut String| has_word(port, "done valid vld ov dv") && !ports.has(PortRole::OutValid);
    let late_or_early = unchecked.extract_if(.., is_like_valid);
    warnings
        .extend(late_or_early.map(|port| Warning::NotAsExpected { port, expected: "1 just when the output counts" }));
    unchecked.extend(unread_bits(subject, protocol, adapted));
    if !unchecked.is_empty() {
        warnings.push(Warning::UncheckedOutputs(unchecked));
    }
    let mut idle = subject.design.inputs_without_effect(&adapted.read)?;
    idle.retain(|port| Some(port) != ports.name_of(PortRole::Clock).as_ref());
    if !idle.is_empty() {
        warnings.push(Warning::IdleInputs(idle));
    }
    Ok(warnings)
}

/// Of each output that is read only in part, the rest.
fn unread_bits(subject: &Subject, protocol: &Protocol, adapted: &Adapted) -> Vec<String> {
    let ports = subject.design.ports();
    let is_read = |bit: &PinBit| {
        let has_it = |pin: &Pin| pin.bits.iter().any(|read| read.port == bit.port && read.index == bit.index);
        subject.ports.all().any(|(role, pin)| (role != PortRole::Errors || protocol.reads_error_count) && has_it(pin))
    };
    let in_part = |port: &&Port| adapted.read.contains(&port.name) && Pin::of(port).bits.iter().any(is_read);
    let rest = |port: &Port| Pin::of(port).bits.into_iter().filter(|bit| !is_read(bit)).collect::<Vec<_>>();
    let rests = ports.iter().filter(in_part).map(rest).filter(|bits| !bits.is_empty());
    rests.map(|bits| Pin::from_bits(bits, &ports).name).collect()
}

/// One less than the number is usual only where the port has no room for the number itself.
fn is_odd_count(subject: &Subject, protocol: &Protocol) -> bool {
    let Some(pin) = subject.ports.get(PortRole::Count) else { return false };
    let bits = subject.contract.input_field().bits() as usize;
    let units = subject.ports.width(PortRole::Data) / if bits == 1 { 8 } else { bits };
    match protocol.counting {
        Counting::Empty => has_word(&pin.name, "nbytes bytes count cnt len length size num"),
        _ if has_word(&pin.name, "empty") => true,
        Counting::PresentLessOne => units.unbounded_shr(pin.width as u32) == 0,
        Counting::Present => false,
    }
}
