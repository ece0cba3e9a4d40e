//! From a scope to its finding.

use super::candidates::Candidate;
use super::opening::Opening;
use super::waves::Waves;
use super::whole::{self, Passage};
use super::{TraceFinding, remarks};
use crate::bench::PortRole::*;
use crate::check::{Cause, Verdict, explain_codeword};
use crate::error::{Result, error};
use crate::infer::{Clue, Evidence, Search, Stimulus, Trial, status_timings};
use crate::oracle::Contract;
use crate::protocol::names::{has_word, is_called_output};
use crate::protocol::scoreboard::CONVINCING_BITS;
use crate::protocol::{Assumption, Bench, Declarations, Interface, Pin, PortMap, Standard};
use crate::text::{counted, printable};

const LONGEST_TIED_LATENCY: usize = 16;

/// An error only if the file cannot be read.
pub fn check_scope(
    waves: &Waves,
    candidate: &Candidate,
    contract: &Contract,
    declared: &Declarations,
) -> Result<TraceFinding> {
    let opening = Opening::read(waves, candidate, contract, declared)?;
    let mut pins = candidate.ports.clone();
    if declared.bench.is_none() {
        correct_pins(&opening, &mut pins, contract, declared);
    }
    let search = Search::new(&opening, declared, contract.clone(), pins, (1.0, |_| {}));
    let found = search.run();
    let named = &search.named;
    let mut finding = TraceFinding::of(candidate.scope.path(), named.clone(), found.tried);
    let Some(best) = &found.best else {
        finding.doubt = found.refusal.or(named.require_fit().err()).or(Some(error!("the ports do not fit the code")));
        return Ok(finding);
    };
    let mut interface = best.interface.clone();
    let mut evidence = None;
    if best.passes() {
        match search.with_extras(&if declared.bench.is_some() {
            interface.clone()
        } else {
            with_least_assumed(&search, best)?
        }) {
            Ok(whole) => interface = whole,
            Err(doubt) => finding.doubt = Some(doubt),
        }
    } else if declared.vouched_bench().is_none()
        && best.score.data_failures > 0
        && let Some((followed, shown)) = search.followed(&found)?
    {
        (interface, evidence) = (followed, Some(shown));
    }
    let follow = |interfaces: &[Interface]| whole::follow(waves, &candidate.clock, &opening, declared, interfaces);
    let mut passage = follow(std::slice::from_ref(&interface))?.remove(0);
    let ties = if passage.score.failure.is_some() && best.passes() && declared.bench.is_none() {
        ties(&search, &interface)
    } else {
        vec![]
    };
    if !ties.is_empty() {
        for (tie, later) in ties.iter().zip(follow(&ties)?) {
            let reach = |passage: &Passage| (passage.score.frames, passage.score.failure.is_none());
            if passage.score.failure.is_some() && reach(&later) > reach(&passage) {
                (interface, passage) = (tie.clone(), later);
            }
        }
    }

    finding.terms = remarks::terms(&opening, &interface, &named.pins, &passage, declared);
    finding.bench = Bench { top: Some(finding.scope.clone()), ..Bench::of(&interface, [], vec![]) };
    let score = &mut passage.score;
    (finding.frames, finding.judged) = (score.frames, score.judged);
    finding.unexplained = passage.suspects;
    let Some(failure) = score.failure.take() else {
        finding.doubt =
            finding.doubt.or(remarks::require_grounds_to_pass(score, waves, &interface, &named.pins, declared).err());
        finding.doubt = finding.doubt.or((best.passes() && !found.fits)
            .then(|| error!("the reading above is a guess, and too little happens to bear it out")));
        return Ok(TraceFinding { interface, ..finding });
    };
    finding.frames = failure.frames_before;
    // A mark is looked at only once its frame's data has been found right.
    finding.much_was_right = score.check_bits(&interface) >= CONVINCING_BITS
        || (best.passes() && matches!(failure.role, OutLast | OutFirst));
    finding.cause = failure
        .frame
        .as_ref()
        .and_then(|(input, _, actual)| explain_codeword(&interface.contract, &input.symbols, &actual.output));
    // A checker's output may be 0 for long, and that is not chance either.
    let is_long_right = interface.contract.scrambler().is_some() && score.varied >= 2 * CONVINCING_BITS;
    let is_followed = evidence.is_some() || is_long_right || interface.has_standard_names();
    // A simulator's trace that merely lacks its clock has several samples in each.
    let is_followed = is_followed && !candidate.has_sample_clock();
    let is_established = match evidence {
        _ if declared.vouched_bench().is_some() => true,
        Some(Evidence::Data) => true,
        Some(Evidence::OtherCode(other)) => {
            finding.cause = finding.cause.or(Cause::other_code(
                other.contract.role,
                contract,
                &other.contract.code,
                Verdict::Sampled,
            ));
            true
        }
        _ => (finding.much_was_right || (is_followed && !found.has_short_pass)) && finding.unexplained.is_empty(),
    };
    let port = interface.pins.get(failure.role).map_or(failure.role.name(), |pin| &pin.name);
    let message =
        format!("{}, in frame {}: {} {}", waves.time_text(failure.time), finding.frames, printable(port), failure.what);
    if !is_established {
        finding.doubt = Some(error!(
            "{} of its ports and timing; the best, above, goes wrong at {message}",
            counted(found.tried, "reading")
        ));
    }
    Ok(TraceFinding { interface, failure: Some((failure, message)), ..finding })
}

/// A design with a ready may well be offered data while its parity comes out.
fn with_least_assumed(search: &Search, best: &Trial) -> Result<Interface> {
    let fewer = best.interface.assuming(Assumption::IdleInParity, 0);
    let is_as_good = best.interface.has_any(&[Ready, Idle]) && search.read(&fewer, Stimulus::Alone, 1)?.passes();
    Ok(if is_as_good { fewer } else { best.interface.clone() })
}

/// The other timings that the opening cannot tell from the chosen one. Something later in the trace may.
fn ties(search: &Search, chosen: &Interface) -> Vec<Interface> {
    let latencies = (0..=LONGEST_TIED_LATENCY).filter(|_| !chosen.marks_output());
    let mut ties: Vec<Interface> =
        latencies.map(|latency| chosen.with(|changed| changed.timing.output.latency = latency)).collect();
    ties.extend(status_timings(chosen).into_iter().filter(|_| chosen.has(Failed) && !chosen.has(Done)));
    ties.retain(|tie| {
        tie != chosen && search.read(tie, Stimulus::Alone, 1).is_ok_and(|trial| trial.score.failure.is_none())
    });
    ties
}

/// What is plain to see in the opening.
fn correct_pins(opening: &Opening, pins: &mut PortMap, contract: &Contract, declared: &Declarations) {
    // Most clocks are spent out of reset.
    if let Some(reset) = pins.get(Reset).filter(|_| !declared.gives_level_of(Reset))
        && 2 * opening.rows.iter().filter(|row| super::opening::is_active(&opening.signals, row, reset)).count()
            > opening.rows.len()
    {
        pins.set(Reset, reset.clone().inverted());
    }
    // A register named `crc` or `lfsr` may be right while the port that it feeds is not, or the other way round.
    let Some(named) = opening.clue(&pins.name(OutData)).filter(|_| !declared.names(OutData)) else { return };
    // A checker's flag has names of its own, which the search knows.
    if contract.checks_crc() || (declared.checks_sequence && !is_called_output(&named.port.name)) {
        pins.remove(OutData);
        return;
    } else if named.is_port == Some(true) {
        return;
    }
    let is_rival = |clue: &&Clue| {
        let is_port = match clue.is_port {
            Some(is_port) => is_port && clue.port.is_input != Some(true),
            None => {
                Standard::of_output(pins).is_some()
                    && has_word(&clue.port.name, "tdata")
                    && !has_word(&named.port.name, "tdata")
            }
        };
        is_port && clue.is_lively && !pins.uses(&clue.port.name)
    };
    let rivals: Vec<&Clue> = opening.clues.iter().filter(is_rival).collect();
    let is_as_wide = |clue: &Clue| clue.port.width == named.port.width;
    let is_data =
        |clue: &Clue| (is_as_wide(clue) || clue.port.width == pins.width(Data)) && !has_word(&clue.port.name, "tuser");
    if let Some(rival) = rivals.iter().find(|clue| is_called_output(&clue.port.name) && is_data(clue)) {
        pins.set(OutData, Pin::of(&rival.port));
    } else if !is_called_output(&named.port.name) && rivals.iter().any(|clue| is_as_wide(clue)) {
        pins.remove(OutData);
    }
}
