//! Streaming the whole trace, in constant memory, under the ways that its opening left.

use super::checker::Failure;
use super::follower::Follower;
use super::opening::Opening;
use super::port_row::Wiring;
use super::setup::Way;
use super::tally::Tally;
use super::waves::{Ending, Level, Row, Signal, Waves};
use crate::bench::PortRole;
use crate::error::Result;
use crate::import::port_map::Hints;
use std::ops::ControlFlow;

/// An input that first moves within so many frames of a failure may be the reason for it.
const FRAMES_TO_TAKE_EFFECT: usize = 2;

pub struct Passage {
    pub tally: Tally,
    pub failure: Option<Box<Failure>>,
    pub ending: Ending,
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

impl Bystander {
    fn watch(&mut self, row: &Row, follower: &Follower) {
        let value = row.before(self.place);
        if self.changed_after.is_none() && self.first_value.get_or_insert_with(|| value.to_vec()) != value {
            self.changed_after = Some(follower.tally().score.frames);
        }
    }
}

/// A passage for each of `ways`, which all have the same pins.
pub fn follow(waves: &Waves, clock: &Signal, opening: &Opening, hints: &Hints, ways: &[Way]) -> Result<Vec<Passage>> {
    let ports = &ways[0].ports;
    let mut signals: Vec<&Signal> = Vec::new();
    let mut bystanders = Vec::new();
    for (signal, spare) in opening.signals.iter().zip(&opening.spares) {
        let is_bystander = !ports.uses(&signal.name) && !hints.is_tied(&signal.name) && spare.may_steer();
        if is_bystander {
            bystanders.push(Bystander { place: signals.len(), first_value: None, changed_after: None });
        }
        if is_bystander || ports.uses(&signal.name) {
            signals.push(signal);
        }
    }
    let wirings: Vec<Wiring> = ways.iter().map(|way| Wiring::new(&signals, ports, way.reading)).collect();
    let mut runs: Vec<(Follower, Option<Box<Failure>>)> =
        ways.iter().zip(&wirings).map(|(way, wiring)| (Follower::new(opening.setup(way, wiring)), None)).collect();
    let mut has_begun = false;
    let ending = waves.sample(clock, &signals, |row| {
        let first = wirings[0].read(row);
        has_begun = has_begun || (first.offers_input() && first.flag(PortRole::Reset) != Some(true));
        if has_begun {
            for bystander in &mut bystanders {
                bystander.watch(row, &runs[0].0);
            }
        }
        for (follower, failure) in runs.iter_mut().filter(|(_, failure)| failure.is_none()) {
            *failure = follower.row(row).err();
        }
        if runs.iter().all(|(_, failure)| failure.is_some()) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })?;
    let passage = |(mut follower, failure): (Follower, Option<Box<Failure>>)| {
        let failure = failure.or_else(|| follower.finish().err());
        let tally = follower.tally();
        let is_suspect = |bystander: &&Bystander| {
            failure.is_some()
                && bystander.changed_after.is_some_and(|frames| frames + FRAMES_TO_TAKE_EFFECT >= tally.score.frames)
        };
        let suspects =
            bystanders.iter().filter(is_suspect).map(|bystander| signals[bystander.place].name.clone()).collect();
        Passage { tally, failure, ending, suspects }
    };
    Ok(runs.into_iter().map(passage).collect())
}
