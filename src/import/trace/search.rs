//! The search for the way to read a scope: first as its names suggest, and then with changes, the cheapest first.
//!
//! A changed way is believed only if more is right in it than chance would allow, and if it does not merely look away
//! from what was wrong.

use super::changes::{self, Change, Priced};
use super::evidence;
use super::opening::Opening;
use super::rewiring::Rewiring;
use super::setup::Way;
use super::spares::Spare;
use super::tally::CONVINCING_BITS;
use super::trial::{self, Progress};
use crate::bench::PortRole;
use crate::bench::protocol::{Protocol, Start};
use crate::error::{Result, error};
use crate::import::port_map::Hints;
use crate::import::protocol_search::Attempt;
use crate::oracle::{Contract, OutputPart};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::RangeInclusive;

/// In clocks followed.
const BUDGET: usize = 4_000_000;
const DEAREST: u32 = 8;
const MOST_COMBINATIONS: usize = 40_000;
const MOST_BASES: usize = 24;
const MOST_NEAR_WAYS: usize = 16;
const USUAL_LATENCIES: RangeInclusive<usize> = 0..=16;
const SHORT_LATENCIES: RangeInclusive<usize> = 0..=2;
const LONG_LATENCIES: RangeInclusive<usize> = 3..=160;

pub struct Search<'a, 'b> {
    opening: &'b Opening<'b>,
    hints: &'b Hints,
    /// What else the code may be used for.
    other_roles: &'a [Contract],
    /// Ways to start from, each with its changes in the order of their costs.
    bases: Vec<(Way<'a>, Vec<Priced<'a>>)>,
    /// The cost, the base, and the places of its changes.
    pending: BinaryHeap<Reverse<(u32, usize, Vec<usize>)>>,
    /// The best with the data pins as named, or as first guessed, and nothing changed.
    plain: Option<Progress<'a>>,
    best: Option<Progress<'a>>,
    /// The trace visibly follows `plain`, so its data cannot be on other ports.
    keeps_ports: bool,
    pub ways: usize,
    /// The first changed ways that were tried. None may pass, and yet one show how the design is wrong.
    pub near: Vec<Way<'a>>,
    /// One of those passed, with too little in the trace to believe it.
    pub has_short_pass: bool,
}

impl<'a, 'b> Search<'a, 'b> {
    pub fn run(opening: &'b Opening, hints: &'b Hints, named: &Way<'a>, other_roles: &'a [Contract]) -> Self {
        let mut search = Search {
            opening,
            hints,
            other_roles,
            bases: vec![],
            pending: BinaryHeap::new(),
            plain: None,
            best: None,
            keeps_ports: false,
            ways: 0,
            near: vec![],
            has_short_pass: false,
        };
        let starts = search.with_data_pins(named);
        if let Some(way) = starts.iter().find(|way| trial::require_fit(way).is_ok()) {
            let plain = search.attempt(way, USUAL_LATENCIES);
            search.plain = Some(plain.clone());
            search.best = Some(plain);
        }
        if search.is_settled() {
            return search;
        }
        let is_named = |plain: &Progress| plain.way.ports == named.ports;
        search.keeps_ports =
            search.plain.as_ref().is_some_and(|plain| is_named(plain) && evidence::holds_the_data(opening, plain));
        for way in starts {
            search.add_base(way);
        }
        // A CRC checker may have no output that could be taken for the value.
        if !named.ports.has(PortRole::OutData) && !other_roles.is_empty() {
            search.add_base(named.clone());
        }
        search.explore(named);
        search
    }

    /// The way with each guess at the data pins that the names leave open.
    fn with_data_pins(&self, named: &Way<'a>) -> Vec<Way<'a>> {
        let mut ways = vec![named.clone()];
        for role in [PortRole::Data, PortRole::OutData] {
            let is_needed = role == PortRole::OutData || named.contract.takes_input();
            if !is_needed || named.ports.has(role) || self.hints.bench.is_some() {
                continue;
            }
            let guesses = |way: &Way<'a>| {
                let rewiring = Rewiring { opening: self.opening, hints: self.hints, way };
                let with = |pin| {
                    let mut way = way.clone();
                    Change::Connect(role, pin).apply(&mut way);
                    way
                };
                rewiring.data_pins(role).into_iter().chain(rewiring.joined_pins(role)).map(with).collect::<Vec<_>>()
            };
            ways = ways.iter().flat_map(guesses).collect();
        }
        // One that does not fit may yet do so in another role.
        ways.sort_by_key(|way| trial::require_fit(way).is_err());
        ways.truncate(MOST_BASES / 2);
        for way in &mut ways {
            way.reading.edge = self.opening.active_edge(&way.ports);
        }
        ways
    }

    fn add_base(&mut self, way: Way<'a>) {
        let mut changes = changes::of_reading(self.opening, &way);
        if self.hints.bench.is_none() {
            let rewiring = Rewiring { opening: self.opening, hints: self.hints, way: &way };
            changes.extend(rewiring.data(self.other_roles, self.keeps_ports));
            changes.extend(changes::of_flags(&way));
            changes.extend(rewiring.controls());
            changes.extend(changes::of_timing(self.opening, &way));
        }
        changes.sort_by_key(|(cost, _)| *cost);
        self.pending.push(Reverse((0, self.bases.len(), vec![])));
        self.bases.push((way, changes));
    }

    /// With a start, a short pass may be only the one frame that it announces. And guessed roles that leave an input
    /// over may be right about only a part of the trace.
    fn is_settled(&self) -> bool {
        self.best.as_ref().is_some_and(|best| {
            let may_be_partial = best.way.ports.has(PortRole::Start) && !best.tally.is_convincing();
            let is_guess = self.plain.as_ref().is_none_or(|plain| plain.way.ports != best.way.ports);
            let is_left_over =
                |spare: &Spare| spare.is_lively && spare.may_steer() && !best.way.ports.uses(&spare.port.name);
            let is_incomplete = is_guess && (!best.compares_all() || self.opening.spares.iter().any(is_left_over));
            best.passes() && best.tally.score.ignored == 0 && !may_be_partial && !is_incomplete
        })
    }

    fn attempt(&mut self, way: &Way<'a>, latencies: RangeInclusive<usize>) -> Progress<'a> {
        self.ways += 1;
        let protocols = match self.hints.bench {
            Some(_) => vec![way.protocol],
            None => trial::protocols(self.opening, way, latencies),
        };
        trial::best(self.opening, way, &protocols)
    }

    fn explore(&mut self, named: &Way) {
        let mut most_check_bits = self.best.as_ref().map_or(0, |best| best.tally.check_bits);
        for _ in 0..MOST_COMBINATIONS {
            let Some(Reverse((cost, base, chosen))) = self.pending.pop() else { return };
            if cost > DEAREST || self.opening.work.get() > BUDGET || self.is_settled() {
                return;
            }
            let Some(changes) = self.move_on(cost, base, &chosen) else { continue };
            let mut way = self.bases[base].0.clone();
            for change in &changes {
                change.apply(&mut way);
            }
            if trial::require_fit(&way).is_err() || !is_sensible(&way) {
                continue;
            }
            let is_long = changes.iter().any(|change| matches!(change, Change::LongLatency));
            let latencies = match cost {
                _ if is_long => LONG_LATENCIES,
                0..=1 => USUAL_LATENCIES,
                _ => SHORT_LATENCIES,
            };
            let tried = self.attempt(&way, latencies);
            // Getting well into the trace shows that some of the changes are right, so they cost nothing from now on.
            let bits = tried.tally.check_bits;
            if bits >= CONVINCING_BITS / 2 && bits > 2 * most_check_bits && self.bases.len() < MOST_BASES {
                most_check_bits = bits;
                self.add_base(tried.way.clone());
            }
            let is_only_reading = way.ports == named.ports && way.protocol == named.protocol && !is_long;
            if self.is_better(&tried, is_only_reading, named) {
                self.best = Some(tried);
            } else if (1..=2).contains(&cost) && self.near.len() < MOST_NEAR_WAYS {
                let goes_further = self.best.as_ref().is_some_and(|best| tried.beats(best));
                self.has_short_pass |=
                    tried.passes() && tried.way.ports == named.ports && goes_further && !self.looks_away(&tried);
                self.near.push(tried.way);
            }
        }
    }

    /// Queues the next combinations, and returns this one's changes unless they clash.
    fn move_on(&mut self, cost: u32, base: usize, chosen: &[usize]) -> Option<Vec<Change<'a>>> {
        let all = &self.bases[base].1;
        let last = chosen.split_last();
        let clashes =
            last.is_some_and(|(&last, others)| others.iter().any(|&other| all[other].1.clashes_with(&all[last].1)));
        let next = last.map_or(0, |(&last, _)| last + 1);
        if let Some((next_cost, _)) = all.get(next) {
            if !clashes {
                self.pending.push(Reverse((cost + next_cost, base, [chosen, &[next]].concat())));
            }
            if let Some((&last, others)) = last {
                self.pending.push(Reverse((cost + next_cost - all[last].0, base, [others, &[next]].concat())));
            }
        }
        (!clashes).then(|| chosen.iter().map(|&place| all[place].1.clone()).collect())
    }

    fn is_better(&self, tried: &Progress, is_only_reading: bool, named: &Way) -> bool {
        let Some(best) = &self.best else { return true };
        if is_only_reading && tried.passes() && !best.passes() && !best.tally.is_convincing() {
            return !self.looks_away(tried);
        }
        // On words with no errors, any copy of a decoder's input would do for its output.
        let has_other_data =
            [PortRole::Data, PortRole::OutData].map(|role| tried.way.ports.get(role) != named.ports.get(role));
        let may_be_copy =
            tried.way.contract.decodes() && has_other_data.contains(&true) && tried.tally.score.with_errors == 0;
        tried.tally.is_convincing() && tried.beats(best) && !may_be_copy && !self.looks_away(tried)
    }

    /// Whether the best way so far has as many right frames, once it is let go on past its wrong ones.
    fn looks_away(&self, tried: &Progress) -> bool {
        let Some(best) = self.best.as_ref().filter(|best| best.fault == Some(PortRole::OutData)) else { return false };
        let score = tried.tally.score;
        let only_waits_for_reset = tried.way.protocol.start == Start::ByReset && score.ignored == 0;
        let is_stream = best.way.contract.scrambler().is_some() || !best.way.contract.takes_input();
        // A CRC that is told of a message's end need not be right before that.
        let is_told = |way: &Way| way.ports.has(PortRole::Last) || way.ports.has(PortRole::Parity);
        let learns_of_ends = best.way.contract.crc().is_some() && is_told(&tried.way) && !is_told(&best.way);
        let is_comparable = !is_stream && !learns_of_ends && std::ptr::eq(best.way.contract, tried.way.contract);
        is_comparable
            && tried.passes()
            && !only_waits_for_reset
            && self.opening.survey(&best.way).tally.score.varied >= score.varied
    }

    /// The other ways that the opening cannot tell from `chosen`. Something later in the trace may.
    pub fn ties(&self, chosen: &Progress<'a>) -> Vec<Way<'a>> {
        let mut changes = changes::of_reading(self.opening, &chosen.way);
        let mut ways = Vec::new();
        if self.hints.bench.is_none() {
            changes.extend(changes::of_flags(&chosen.way));
            let with = |protocol: Protocol| Way { protocol, ..chosen.way.clone() };
            ways.extend(trial::protocols(self.opening, &chosen.way, USUAL_LATENCIES).into_iter().map(with));
            let looks_at_less = |way: &Way| way.protocol.part == OutputPart::Parity && chosen.compares_all();
            ways.retain(|way| way.protocol != chosen.way.protocol && !looks_at_less(way));
        }
        let changed = |(_, change): Priced<'a>| {
            let mut way = chosen.way.clone();
            change.apply(&mut way);
            way
        };
        let is_tie = |way: &Way| {
            let other = Progress::of(self.opening, way.clone());
            let [score, chosen_score] = [other.tally.score, chosen.tally.score];
            other.fault.is_none()
                && score.right_symbols.abs_diff(chosen_score.right_symbols) <= chosen_score.right_symbols / 16
        };
        changes.into_iter().map(changed).chain(ways).filter(is_tie).collect()
    }

    /// The best way, or why not even one could be tried.
    pub fn outcome(&self, named: &Way) -> Result<Progress<'a>> {
        match &self.best {
            Some(best) => Ok(best.clone()),
            None => Err(trial::require_fit(named).err().unwrap_or_else(|| error!("the ports do not fit the code"))),
        }
    }
}

/// A role or a wait that depends on another makes no sense without it.
fn is_sensible(way: &Way) -> bool {
    let has = |role: PortRole| way.ports.has(role);
    (has(PortRole::Valid) || !has(PortRole::Enable))
        && (has(PortRole::Start) || way.protocol.lead == 1)
        && (has(PortRole::OutValid) || !has(PortRole::OutReady) || !way.contract.takes_input())
        && (way.contract.gives_crc() || !way.protocol.pads)
}
