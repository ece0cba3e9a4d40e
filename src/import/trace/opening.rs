//! A trace's first clocks, held in memory so that many ways to read them can be tried.

use super::candidates::Candidate;
use super::checker::{Failure, Sample};
use super::follower::{Follower, window};
use super::port_row::{PortRow, Reading, Wiring};
use super::setup::{Setup, Way};
use super::spares::{Pool, Spare};
use super::tally::Tally;
use super::waves::{Edge, Row, Signal, Waves};
use crate::bench::PortRole;
use crate::error::Result;
use crate::import::port_map::{Hints, PortMap};
use crate::oracle::Contract;
use std::cell::Cell;
use std::ops::ControlFlow;

/// Of a long wait before anything happens, so many edges will do.
const MOST_IDLE_EDGES: usize = 1024;
/// A trace that begins within so many clocks of time 0 is taken to be whole.
const STARTING_CLOCKS: u64 = 4;
const MOST_FAILURES_SURVEYED: usize = 512;

pub struct Opening<'a> {
    pub signals: Vec<&'a Signal>,
    /// One for each of those.
    pub spares: Vec<Spare>,
    /// Of both edges.
    pub rows: Vec<Row>,
    seed_is_given: bool,
    /// The clocks that have been followed, under any way.
    pub work: Cell<usize>,
}

/// How a way fares in the opening.
pub struct Run {
    pub tally: Tally,
    pub first_failure: Option<Box<Failure>>,
    pub failures: usize,
    pub samples: Vec<Sample>,
}

impl<'a> Opening<'a> {
    pub fn read(waves: &'a Waves, candidate: &Candidate<'a>, contract: &Contract, hints: &Hints) -> Result<Self> {
        let most_rows = 2 * window(contract);
        let pool = Pool::of(waves, candidate, most_rows);
        let named = Wiring::new(&pool.own, &candidate.ports, Reading::PLAIN);
        let inputs = named.places(true);
        let flags: Vec<usize> = inputs.into_iter().filter(|&place| pool.own[place].width == 1).collect();
        let mut rows: Vec<Row> = Vec::new();
        let mut is_waiting = named.has(PortRole::Valid);
        let mut idle_edges = 0;
        waves.sample(candidate.clock, &[&pool.own[..], &pool.outer].concat(), |row| {
            is_waiting = is_waiting && !named.read(row).is_active(PortRole::Valid);
            let is_like = |last: &Row| flags.iter().all(|&place| last.before(place) == row.before(place));
            idle_edges =
                if is_waiting && row.gap.is_none() && rows.last().is_some_and(is_like) { idle_edges + 1 } else { 0 };
            if idle_edges > MOST_IDLE_EDGES && idle_edges % 2 == 0 {
                rows.truncate(rows.len() - 2);
            }
            rows.push(row.clone());
            if rows.len() < most_rows { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        let spares = Spare::all(&pool, &rows);
        Ok(Opening { signals: pool.own, spares, rows, seed_is_given: hints.seed_is_given, work: Cell::new(0) })
    }

    pub fn spare(&self, name: &str) -> Option<&Spare> {
        self.spares.iter().find(|spare| spare.port.name == name)
    }

    pub fn wiring(&self, way: &Way) -> Wiring {
        Wiring::new(&self.signals, &way.ports, way.reading)
    }

    /// The rows of the edge that is sampled.
    pub fn clocks<'b>(&'b self, wiring: &'b Wiring, edge: Edge) -> impl Iterator<Item = PortRow<'b>> {
        self.rows.iter().filter(move |row| row.edge == edge).map(|row| wiring.read(row))
    }

    pub fn setup<'b>(&self, way: &'b Way, wiring: &'b Wiring) -> Setup<'b> {
        let period = self.rows.get(2).map_or(0, |third| third.time.saturating_sub(self.rows[0].time));
        Setup {
            contract: way.contract,
            wiring,
            protocol: &way.protocol,
            reading: way.reading,
            leads: way.leads,
            seed_is_given: self.seed_is_given,
            latest_start: period.saturating_mul(STARTING_CLOCKS),
            keeps_samples: false,
        }
    }

    /// As far as the first failure.
    pub fn follow(&self, setup: Setup) -> Run {
        self.run(setup, 1)
    }

    /// Past failures, to see what the design does give.
    pub fn survey(&self, way: &Way) -> Run {
        let wiring = self.wiring(way);
        self.run(Setup { keeps_samples: true, ..self.setup(way, &wiring) }, MOST_FAILURES_SURVEYED)
    }

    fn run(&self, setup: Setup, most_failures: usize) -> Run {
        let mut follower = Follower::new(setup);
        let mut first_failure = None;
        let mut failures = 0;
        let mut rows = self.rows.iter();
        while failures < most_failures {
            let row = rows.next();
            let outcome = match row {
                Some(row) => follower.row(row),
                None => follower.finish(),
            };
            if let Err(failure) = outcome {
                failures += 1;
                first_failure.get_or_insert(failure);
            }
            if row.is_none() {
                break;
            }
        }
        let clocks = (self.rows.len() - rows.len()) / 2;
        self.work.set(self.work.get() + (8 + clocks) * (1 + setup.wiring.width(PortRole::Data) / 16));
        Run { tally: follower.tally(), first_failure, failures, samples: follower.into_samples() }
    }

    /// The edge after which the outputs change by themselves, with the inputs as they were.
    pub fn active_edge(&self, ports: &PortMap) -> Edge {
        let wiring = Wiring::new(&self.signals, ports, Reading::PLAIN);
        let inputs = wiring.places(true);
        let outputs = wiring.places(false);
        let moves_after = |edge: Edge| {
            let moves = |pair: &&[Row]| {
                let differs = |&place: &usize| pair[0].before(place) != pair[1].before(place);
                outputs.iter().any(differs) && !inputs.iter().any(differs)
            };
            self.rows.windows(2).filter(|pair| pair[0].edge == edge && pair[1].gap.is_none()).filter(moves).count()
        };
        if moves_after(Edge::Falling) > moves_after(Edge::Rising) { Edge::Falling } else { Edge::Rising }
    }
}
