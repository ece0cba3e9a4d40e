//! What the report says about the way in which a trace was read.

use super::opening::Opening;
use super::setup::Way;
use super::waves::{Edge, Ending, Waves};
use super::whole::Passage;
use crate::bench::PortRole;
use crate::bench::protocol::Packing;
use crate::check::{Assumption, Warning};
use crate::error::{Result, bail};
use crate::import::Bench;
use crate::import::inference::{Inference, protocol_warnings};
use crate::import::port_map::{GivenBench, Hints, PortMap};

fn holding<T>(candidates: impl IntoIterator<Item = (bool, T)>) -> impl Iterator<Item = T> {
    candidates.into_iter().filter(|(holds, _)| *holds).map(|(_, remark)| remark)
}

pub fn inferred(way: &Way, passage: &Passage, hints: &Hints) -> Vec<Inference> {
    let mut inferred = Inference::from_protocol(&way.protocol, &way.ports);
    inferred.retain(|inference| *inference != Inference::CannotWait);
    let unanswered = passage.tally.unanswered;
    inferred.extend(holding([
        (way.reading.edge == Edge::Falling, Inference::FallingEdge),
        (way.contract.scrambler().is_some() && !hints.seed_is_given && !hints.checks_sequence, Inference::OwnSeed),
        (passage.failure.is_none() && unanswered > 0, Inference::UnansweredFrames(unanswered)),
    ]));
    inferred
}

pub fn assumptions(way: &Way) -> Vec<Assumption> {
    let protocol = &way.protocol;
    let detected = way.contract.decoded_code().and_then(|code| code.radius().ok()).map_or(0, |radius| radius + 1);
    holding([
        (protocol.recovery > 0, Assumption::Recovery(protocol.recovery)),
        (protocol.pace > 1, Assumption::Pace(protocol.pace)),
        (protocol.pads, Assumption::Padding(way.contract.extent)),
        (protocol.needs.few_errors, Assumption::FewErrors(detected)),
        (protocol.needs.later_frames, Assumption::LaterFrames),
    ])
    .collect()
}

/// `named` is as the user and the names have it.
pub fn warnings(opening: &Opening, way: &Way, named: &PortMap, passage: &Passage, hints: &Hints) -> Vec<Warning> {
    let Way { contract, ports, protocol, reading, .. } = way;
    let tally = &passage.tally;
    let score = tally.score;
    let name = |role: PortRole| ports.name_of(role).unwrap_or_default();
    let is_guessed = |role: &PortRole| named.name_of(*role) != ports.name_of(*role);
    let guessed: Vec<String> = ports
        .all()
        .map(|(role, _)| role)
        .filter(is_guessed)
        .map(|role| format!("{}={}", role.name(), name(role)))
        .collect();
    let is_dropped =
        |name: &&String| !ports.uses(name) && opening.spare(name).is_some_and(|spare| spare.is_port != Some(false));
    let dropped: Vec<String> = named.all().map(|(_, pin)| &pin.name).filter(is_dropped).cloned().collect();
    let upward = opening.signals.iter().filter(|signal| signal.is_listed_upward && ports.uses(&signal.name));
    let is_checker = contract.checks_crc() || hints.checks_sequence;
    let is_one_sided = score.with_errors == 0 || (contract.checks_crc() && score.with_errors == score.judged);
    let has_axi_bytes = ports.is_axi(PortRole::Valid) && contract.crc().is_some() && ports.width(PortRole::Data) > 8;
    let mut warnings = protocol_warnings(protocol, ports, contract, ports.has(PortRole::Failed));
    warnings.extend(holding([
        (!guessed.is_empty(), Warning::GuessedPorts(guessed)),
        (!dropped.is_empty(), Warning::PortsLeftOut(dropped)),
        (score.ignored > 0, Warning::InputNotTaken(score.ignored)),
        (is_checker && is_one_sided, Warning::OneAnswerOnly(name(PortRole::OutData))),
        (protocol.needs.lasting_valid, Warning::ValidStaysHigh(name(PortRole::OutValid))),
        (has_axi_bytes && protocol.packing == Packing::HighFirst, Warning::AxiBytesReversed(name(PortRole::Data))),
        (reading.inputs_at_edge, Warning::InputsAtEdge),
        (reading.bits_by_index, Warning::SplitBitsByIndex(upward.map(|signal| signal.name.clone()).collect())),
        (
            tally.gaps > 0 || tally.unjudged_clocks > 0,
            Warning::TraceGaps { gaps: tally.gaps, unjudged_clocks: tally.unjudged_clocks },
        ),
        (passage.ending == Ending::CutShort, Warning::TraceCutShort),
        (tally.unanswered > 0, Warning::UnansweredFrames(tally.unanswered)),
    ]));
    warnings
}

/// For a passage with no failure.
pub fn require_grounds_to_pass(passage: &Passage, waves: &Waves) -> Result<()> {
    let tally = &passage.tally;
    if let Some(time) = tally.nothing_fits_from {
        bail!(
            "after the gap that ends at {}, no right frames can be found; that may be a fault, and a trace that runs \
             unbroken from a reset would tell",
            waves.time_text(time)
        );
    }
    if tally.score.frames == 0 && tally.unjudged_clocks > 0 {
        bail!(
            "the trace shows the design only after a gap, with no reset, and too little of it to find its frames; \
             dump from a reset on"
        );
    }
    if tally.score.frames == 0 {
        bail!("no whole frame went in and came out");
    }
    if tally.score.judged == 0 {
        bail!(
            "no word in the trace can be corrected and no port flags that, so nothing could be compared; check the \
             code, or give --port out_failed"
        );
    }
    Ok(())
}

pub fn bench(way: &Way, scope: String, hints: &Hints) -> Bench {
    Bench {
        top: Some(scope),
        code: None,
        role: Some(if hints.checks_sequence { "checker" } else { way.contract.role.name }.into()),
        ports: way.ports.all().map(|(role, pin)| (role.name().to_string(), pin.text())).collect(),
        ties: hints.ties.clone(),
        given: GivenBench { protocol: way.protocol, ..GivenBench::default() },
    }
}
