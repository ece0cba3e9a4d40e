//! Checking a trace from any simulator.
//!
//! `waves` reads the file. `candidates` finds the scopes that have the ports, and `choice` the one that the verdict is
//! about. A scope's `opening` decides how to understand it, and then the whole trace streams through `follower` and
//! `checker`.

mod candidates;
mod checker;
mod choice;
mod follower;
mod opening;
mod port_row;
pub mod waves;

pub use checker::Failure;
pub use choice::check;
pub use waves::Waves;

use super::inference::{Inference, protocol_warnings};
use crate::bench::PortRole;
use crate::check::Warning;
use crate::error::{Result, bail};
use crate::oracle::{Contract, Input};
use crate::text::{counted, quoted};
use candidates::Candidate;
use follower::{Follower, Setup, Tally};
use opening::Opening;
use port_row::Wiring;
use std::ops::ControlFlow;
use waves::{Edge, Ending};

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
    /// So much was right that the ports must be the right ones.
    is_established: bool,
}

/// An error if nothing could be compared there.
fn check_scope(waves: &Waves, candidate: &Candidate, contract: &Contract) -> Result<TraceFinding> {
    let mut ports = candidate.ports.clone();
    if let (Some(port), Some(bits)) = (ports.get(PortRole::Data), contract.symbol_bits())
        && !port.width.is_multiple_of(bits)
    {
        bail!(
            "{} is {} bits wide, but a symbol of {} has {bits}",
            quoted(&port.name),
            port.width,
            contract.input_field()
        );
    }
    if contract.input == Input::Stream {
        ports.required(PortRole::Last)?;
    }
    let wiring = Wiring::new(candidate.scope, &ports);
    let opening = Opening::read(waves, candidate.clock, &wiring, contract)?;
    if !opening.is_ever_set(PortRole::Start) {
        ports.remove(PortRole::Start);
    }
    // Most clocks are spent out of reset.
    if let Some(reset) = ports.remove(PortRole::Reset) {
        ports.set(PortRole::Reset, reset.low_if(opening.is_mostly_set(PortRole::Reset)));
    }
    let setup = opening.best_setup(contract, &ports);
    let mut follower = Follower::new(setup.clone());
    let mut failure = None;
    let ending = waves.sample(candidate.clock, &wiring.signals, |row| {
        failure = follower.row(row).err();
        if failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    let failure = failure.or_else(|| follower.finish().err());
    let tally = follower.tally();
    if failure.is_none() {
        require_grounds_to_pass(&tally, opening.clocks(), waves)?;
    }
    let mut warnings = protocol_warnings(&setup.protocol, &ports, contract, ports.has(PortRole::Failed));
    warnings.extend(reading_warnings(&setup, &tally, ending));
    let mut inferred = Inference::from_protocol(&setup.protocol, &ports);
    inferred.retain(|inference| *inference != Inference::CannotWait);
    if failure.is_none() && tally.unanswered > 0 {
        inferred.push(Inference::UnansweredFrames(tally.unanswered));
        warnings.push(Warning::UnansweredFrames(tally.unanswered));
    }
    // A mark is looked at only once its frame's data has been found right.
    let is_mark_of_right_frame =
        |failure: &Failure| failure.frame.is_some() && matches!(failure.role, PortRole::OutLast | PortRole::OutFirst);
    Ok(TraceFinding {
        scope: candidate.scope.path(),
        ports: ports.names(),
        inferred,
        warnings,
        judged: tally.judged,
        frames: tally.frames,
        is_established: tally.is_convincing() || failure.as_deref().is_some_and(is_mark_of_right_frame),
        failure: failure.map(|failure| {
            let time = waves.time_text(failure.time);
            (failure, time)
        }),
    })
}

fn require_grounds_to_pass(tally: &Tally, clocks: usize, waves: &Waves) -> Result<()> {
    if let Some(time) = tally.nothing_fits_from {
        bail!(
            "after the gap that ends at {}, no right frames can be found; that may be a fault, and a trace that runs \
             unbroken from a reset would tell",
            waves.time_text(time)
        );
    }
    if tally.frames == 0 && tally.unjudged_clocks > 0 {
        bail!(
            "the trace shows the design only after a gap, with no reset, and too little of it to find its frames; \
             dump from a reset on"
        );
    }
    if tally.frames == 0 {
        bail!(
            "no whole frame went in and came out in {}; check the code, and name the ports with --port",
            counted(clocks, "clock")
        );
    }
    if tally.judged == 0 {
        bail!(
            "no word in the trace can be corrected and no port flags that, so nothing could be compared; check the \
             code, or give --port out_failed"
        );
    }
    Ok(())
}

fn reading_warnings(setup: &Setup, tally: &Tally, ending: Ending) -> Vec<Warning> {
    let Tally { gaps, unjudged_clocks, .. } = *tally;
    let upward = setup.wiring.signals.iter().filter(|signal| signal.is_listed_upward);
    let clock = setup.ports.name_of(PortRole::Clock).unwrap_or_default();
    let candidates = [
        (setup.reading.edge == Edge::Falling, Warning::FallingEdge(clock)),
        (setup.reading.inputs_at_edge, Warning::InputsAtEdge),
        (setup.reading.bits_by_index, Warning::SplitBitsByIndex(upward.map(|signal| signal.name.clone()).collect())),
        (gaps > 0 || unjudged_clocks > 0, Warning::TraceGaps { gaps, unjudged_clocks }),
        (ending == Ending::CutShort, Warning::TraceCutShort),
    ];
    candidates.into_iter().filter(|(holds, _)| *holds).map(|(_, warning)| warning).collect()
}
