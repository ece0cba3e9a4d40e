//! The terms of a trace's verdict, and whether it has grounds to pass at all.

use super::opening::Opening;
use super::waves::{Edge, Ending, Waves};
use super::whole::Passage;
use crate::bench::PortRole::{self, *};
use crate::error::{Result, bail};
use crate::protocol::rule::{Kind, Origin, Terms, Writer, names};
use crate::protocol::scoreboard::{CONVINCING_BITS, Score};
use crate::protocol::{Declarations, Interface, Pin, PortMap};
use crate::text::{counted, quoted};

/// Whether the role has another port than its name or the user gave it.
fn is_guessed(interface: &Interface, named: &PortMap, role: PortRole) -> bool {
    let port = |pins: &PortMap| pins.get(role).map(|pin| (pin.bits[0].port.clone(), pin.width));
    port(&interface.pins) != port(named)
}

/// `named` is as the user and the names have it.
pub fn terms(
    opening: &Opening,
    interface: &Interface,
    named: &PortMap,
    passage: &Passage,
    declared: &Declarations,
) -> Terms {
    let (contract, pins, score) = (&interface.contract, &interface.pins, &passage.score);
    let mut writer = Writer::new(interface, declared);
    writer.assertions(&passage.promises);
    let guessed = pins.all().filter(|&(role, _)| {
        is_guessed(interface, named, role) && (role.spec().is_input || matches!(role, OutData | OutValid))
    });
    let guessed: Vec<String> = guessed.map(|(role, pin)| format!("{}={}", role.name(), pin.name)).collect();
    let is_dropped = |pin: &&Pin| {
        !pins.uses(&pin.bits[0].port) && opening.clue(&pin.name).is_some_and(|clue| clue.is_port != Some(false))
    };
    let dropped: Vec<String> = named.all().map(|(_, pin)| pin).filter(is_dropped).map(|pin| pin.name.clone()).collect();
    let is_by_index = |pin: &Pin| {
        pin.bits[0].index > 0 && opening.signals.iter().any(|signal| signal.is_listed_upward && pin.uses(&signal.name))
    };
    let upward: Vec<String> = pins
        .all()
        .filter(|&(role, pin)| is_by_index(pin) && named.get(role) != Some(pin))
        .map(|(_, pin)| pin.bits[0].port.clone())
        .collect();
    let is_one_sided = score.with_errors == 0 || (contract.checks_crc() && score.with_errors == score.judged);
    let gaps = match score.gaps {
        0 => "the trace begins while the design is running".to_string(),
        gaps => format!(
            "the trace has {}, as $dumpoff leaves, and frames across a gap are not judged",
            counted(gaps, "gap")
        ),
    };
    let unjudged = match score.unjudged_clocks {
        0 => String::new(),
        clocks => {
            format!("; the input of {} could not be placed in a frame, and is not judged", counted(clocks, "clock"))
        }
    };
    let unanswered = counted(score.unanswered, "frame");
    let facts = [
        (
            opening.active_edge(pins) == Edge::Falling,
            "the outputs move on the falling edge, so that edge is sampled".to_string(),
        ),
        (
            contract.scrambler().is_some() && !declared.seed_is_given && !declared.checks_sequence,
            "the seed is the design's own; give seed= to insist on one".into(),
        ),
        (
            score.failure.is_none() && score.unanswered > 0,
            format!("the trace ends with {unanswered} still to come out"),
        ),
    ];
    let warnings = [
        (!guessed.is_empty(), format!("{} fit{} the trace, though no name says so; see --port", names(&guessed), if guessed.len() == 1 { "s" } else { "" })),
        (!dropped.is_empty(), format!("the trace is right only with no role for {}", names(&dropped))),
        (interface.can_fail() && !interface.has(Failed), "no port was found that flags a word which cannot be corrected, so such words are not judged; see --port out_failed".into()),
        (score.dropped > 0, format!("new data is offered and not taken in {}, and no ready says so", counted(score.dropped, "clock"))),
        (
            (contract.checks_crc() || declared.checks_sequence) && is_one_sided,
            format!("{} never had to change, since the trace lacks either sound data or errors", quoted(&pins.name(OutData))),
        ),
        (interface.timing.has_early_inputs, "the inputs change at the clock's edge, and the design is right only if it took their new values".into()),
        (
            !upward.is_empty(),
            format!("the bits of {} are listed from the lowest index, and the design is right only if that is the lowest bit", names(&upward)),
        ),
        (score.gaps > 0 || score.unjudged_clocks > 0, gaps + &unjudged),
        (passage.ending == Ending::CutShort, "the file is cut short, and was read as far as it goes".into()),
        (score.unanswered > 0, format!("{unanswered} went in and had not come out when the trace ended")),
    ];
    let mut terms = writer.terms;
    facts
        .into_iter()
        .filter(|(holds, _)| *holds)
        .for_each(|(_, text)| _ = terms.add(Kind::Convention, Origin::Standard, text));
    terms.other_warnings.extend(warnings.into_iter().filter(|(holds, _)| *holds).map(|(_, text)| text));
    terms
}

/// For a score with no failure.
pub fn require_grounds_to_pass(
    score: &Score,
    waves: &Waves,
    interface: &Interface,
    named: &PortMap,
    declared: &Declarations,
) -> Result<()> {
    let contract = &interface.contract;
    let has_named_flag = contract.checks_crc() || declared.checks_sequence;
    // Data pins that no name suggests may be any two signals that happen to agree for a while.
    let has_guess = is_guessed(interface, named, Data) || (is_guessed(interface, named, OutData) && !has_named_flag);
    let may_be_copy = contract.decodes() && score.with_errors == 0;
    if let Some(time) = score.nothing_fits_from {
        bail!(
            "after the gap that ends at {}, no right frames can be found; that may be a fault, and a trace that runs \
             unbroken from a reset would tell",
            waves.time_text(time)
        );
    } else if score.frames == 0 && score.unjudged_clocks > 0 {
        bail!(
            "the trace shows the design only after a gap, with no reset, and too little of it to find its frames; \
             dump from a reset on"
        );
    } else if score.frames == 0 {
        bail!("no whole frame went in and came out");
    } else if score.judged == 0 {
        bail!(
            "no word in the trace can be corrected and no port flags that, so nothing could be compared; check the \
             code, or give --port out_failed"
        );
    } else if score.varied == 0 && !has_named_flag && contract.takes_input() {
        bail!("only idle words, of all zeros or all ones, were right, and those show nothing");
    } else if has_guess && (may_be_copy || score.check_bits(interface) < CONVINCING_BITS) {
        bail!("the data pins above are a guess, and too little happens on them to bear it out");
    }
    Ok(())
}
