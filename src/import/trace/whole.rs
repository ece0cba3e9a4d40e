//! Streaming the whole trace, in constant memory, under the interfaces that its opening left.

use super::opening::Opening;
use super::spares::may_steer;
use super::waves::{Ending, Level, Signal, Waves};
use crate::bench::PortRole::{self, *};
use crate::error::Result;
use crate::protocol::reader::{Follower, Wired};
use crate::protocol::scoreboard::Score;
use crate::protocol::{Declarations, Interface};
use std::ops::ControlFlow;

/// An input that first moves within so many frames of a failure may be the reason for it.
const FRAMES_TO_TAKE_EFFECT: usize = 2;

pub struct Passage {
    pub score: Score,
    pub ending: Ending,
    pub promises: Vec<(PortRole, &'static str)>,
    /// The signals with no role that first changed just before the failure.
    pub suspects: Vec<String>,
}

/// A signal with no role that might steer the design.
struct Bystander {
    place: usize,
    /// As the first data went in.
    first_value: Option<Vec<Level>>,
    /// The frames that had been right when it first changed.
    changed_after: Option<usize>,
}

/// A passage for each of `interfaces`, which all have the same pins.
pub fn follow(
    waves: &Waves,
    clock: &Signal,
    opening: &Opening,
    declared: &Declarations,
    interfaces: &[Interface],
) -> Result<Vec<Passage>> {
    let pins = &interfaces[0].pins;
    let mut signals: Vec<&Signal> = Vec::new();
    let mut bystanders = Vec::new();
    for (signal, clue) in opening.signals.iter().zip(&opening.clues) {
        let is_bystander = !pins.uses(&signal.name) && !declared.ties(&signal.name) && may_steer(clue);
        bystanders.extend(is_bystander.then_some(Bystander {
            place: signals.len(),
            first_value: None,
            changed_after: None,
        }));
        signals.extend((is_bystander || pins.uses(&signal.name)).then_some(signal));
    }
    let mut transcriber = opening.transcriber(&signals, &interfaces[0]);
    let wired: Vec<Wired> =
        interfaces.iter().map(|interface| Wired::new(interface, &transcriber.columns)).collect::<Result<_>>()?;
    let mut followers: Vec<Follower> = wired.iter().map(|wired| Follower::new(wired, declared.seed_is_given)).collect();
    let mut has_begun = false;
    let ending = waves.sample(clock, &signals, |sampled| {
        let Some(row) = transcriber.row(sampled) else { return ControlFlow::Continue(()) };
        has_begun =
            has_begun || (wired[0].allows(&row, Valid) && wired[0].allows(&row, Ready) && !wired[0].says(&row, Reset));
        for bystander in bystanders.iter_mut().filter(|bystander| has_begun && bystander.changed_after.is_none()) {
            let value = sampled.before(bystander.place);
            if bystander.first_value.get_or_insert_with(|| value.to_vec()) != value {
                bystander.changed_after = Some(followers[0].score().frames);
            }
        }
        let still_right = followers.iter_mut().filter(|follower| follower.score().failure.is_none());
        if still_right.map(|follower| follower.row(&row)).count() == 0 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })?;
    let passage = |(follower, wired): (&mut Follower, &Wired)| {
        let score = follower.finish();
        let is_suspect = |bystander: &&Bystander| {
            score.failure.is_some()
                && bystander.changed_after.is_some_and(|frames| frames + FRAMES_TO_TAKE_EFFECT >= score.frames)
        };
        let suspects =
            bystanders.iter().filter(is_suspect).map(|bystander| signals[bystander.place].name.clone()).collect();
        Passage { score, ending, promises: wired.promises(), suspects }
    };
    Ok(followers.iter_mut().zip(&wired).map(passage).collect())
}
