//! A trace as a subject of the search: its first clocks, held in memory so that many ways to read them can be tried.

use super::candidates::Candidate;
use super::spares::{Pool, clues, may_steer};
use super::waves::{Edge, Level, Row, Signal, Waves};
use crate::bench::PortRole::{self, *};
use crate::error::Result;
use crate::infer::{Choice, Clue, Stimulus, Subject};
use crate::oracle::Contract;
use crate::protocol::reader::Follower;
use crate::protocol::recording::{self, Columns, Cut, Recording};
use crate::protocol::{Assumption, Declarations, EnableUse, Framing, Interface, Pin, PortMap, Transfer};
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::ops::ControlFlow;
use std::rc::Rc;

/// Of a long wait before anything happens, so many edges will do.
const MOST_IDLE_EDGES: usize = 1024;
/// A trace that begins within so many clocks of time 0 is taken to be whole.
const STARTING_CLOCKS: u64 = 4;
const LONGEST_WAIT: usize = 8;

pub struct Opening<'a> {
    pub signals: Vec<&'a Signal>,
    /// One for each of those.
    pub clues: Vec<Clue>,
    /// Of both edges.
    pub rows: Vec<Row>,
    declared: &'a Declarations,
    edges: RefCell<HashMap<[String; 2], Edge>>,
    recordings: RefCell<HashMap<Sampling, Rc<Recording>>>,
}

/// Whether the rising edge is sampled, and whether each signal is read after it.
type Sampling = (bool, Vec<bool>);

/// Turns the rows of a file into those of a recording.
pub struct Transcriber {
    pub columns: Columns,
    edge: Edge,
    /// For each signal.
    is_read_after_edge: Vec<bool>,
    latest_start: u64,
    has_gap: bool,
}

impl Transcriber {
    /// Nothing for the edge that is not sampled.
    pub fn row(&mut self, row: &Row) -> Option<recording::Row> {
        self.has_gap |= row.gap.as_ref().is_some_and(|gap| gap.start > 0 || gap.end > self.latest_start);
        if row.edge != self.edge {
            return None;
        }
        let mut made = self.columns.row();
        made.time = row.time;
        made.cut = if std::mem::take(&mut self.has_gap) { Cut::Gap } else { Cut::None };
        let value = |(signal, &is_after): (usize, &bool)| if is_after { row.after(signal) } else { row.before(signal) };
        for (bit, &level) in self.is_read_after_edge.iter().enumerate().flat_map(value).enumerate() {
            made.set(bit, (level != Level::Unknown).then_some(level == Level::High));
        }
        Some(made)
    }
}

pub fn is_active(signals: &[&Signal], row: &Row, pin: &Pin) -> bool {
    let bit = &pin.bits[0];
    let level = signals.iter().position(|signal| signal.name == bit.port).map(|place| row.before(place)[bit.index]);
    level == Some(if bit.is_inverted { Level::Low } else { Level::High })
}

impl<'a> Opening<'a> {
    pub fn read(
        waves: &'a Waves,
        candidate: &Candidate<'a>,
        contract: &Contract,
        declared: &'a Declarations,
    ) -> Result<Self> {
        let most_rows = 2 * Follower::window(contract);
        let pool = Pool::of(waves, candidate, most_rows);
        let flags: Vec<usize> =
            places(&pool.own, &candidate.ports, true).filter(|&place| pool.own[place].width == 1).collect();
        let mut rows: Vec<Row> = Vec::new();
        let mut awaited = candidate.ports.get(Valid);
        let mut idle_edges = 0;
        waves.sample(&candidate.clock, &[&pool.own[..], &pool.outer].concat(), |row| {
            awaited = awaited.filter(|valid| !is_active(&pool.own, row, valid));
            let is_like = |last: &Row| flags.iter().all(|&place| last.before(place) == row.before(place));
            idle_edges = if awaited.is_some() && row.gap.is_none() && rows.last().is_some_and(is_like) {
                idle_edges + 1
            } else {
                0
            };
            if idle_edges > MOST_IDLE_EDGES && idle_edges % 2 == 0 {
                rows.truncate(rows.len() - 2);
            }
            rows.push(row.clone());
            if rows.len() < most_rows { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(Opening {
            clues: clues(&pool, &rows),
            signals: pool.own,
            rows,
            declared,
            edges: RefCell::default(),
            recordings: RefCell::default(),
        })
    }

    pub fn clue(&self, name: &str) -> Option<&Clue> {
        self.clues.iter().find(|clue| clue.port.name == name)
    }

    /// The edge after which the outputs change by themselves, with the inputs as they were.
    pub fn active_edge(&self, pins: &PortMap) -> Edge {
        let measure = || {
            let [inputs, outputs] =
                [true, false].map(|is_input| places(&self.signals, pins, is_input).collect::<Vec<_>>());
            let moves = |pair: &&[Row]| {
                let differs = |&place: &usize| pair[0].before(place) != pair[1].before(place);
                pair[1].gap.is_none() && outputs.iter().any(differs) && !inputs.iter().any(differs)
            };
            let moves_after =
                |edge: Edge| self.rows.windows(2).filter(|pair| pair[0].edge == edge).filter(moves).count();
            if moves_after(Edge::Falling) > moves_after(Edge::Rising) { Edge::Falling } else { Edge::Rising }
        };
        *self.edges.borrow_mut().entry([Data, OutData].map(|role| pins.name(role))).or_insert_with(measure)
    }

    /// For rows that have these signals.
    pub fn transcriber(&self, signals: &[&Signal], interface: &Interface) -> Transcriber {
        let mut columns = Columns::default();
        signals.iter().for_each(|signal| columns.add(&signal.name, signal.width));
        let is_early = |signal: &&Signal| {
            interface.timing.has_early_inputs
                && interface.pins.role_of(&signal.name).is_some_and(|role| role.spec().is_input)
        };
        let period = self.rows.get(2).map_or(0, |third| third.time.saturating_sub(self.rows[0].time));
        Transcriber {
            columns,
            edge: self.active_edge(&interface.pins),
            is_read_after_edge: signals.iter().map(is_early).collect(),
            latest_start: period.saturating_mul(STARTING_CLOCKS),
            has_gap: false,
        }
    }

    /// For each clock: whether a role's pin is active, and the data.
    fn clocks(&self, pins: &PortMap, role: PortRole) -> Vec<(bool, &[Level])> {
        let data = self.signals.iter().position(|signal| pins.role_of(&signal.name) == Some(Data));
        let edge = self.active_edge(pins);
        let clock = |row| {
            (
                pins.get(role).is_none_or(|pin| is_active(&self.signals, row, pin)),
                data.map_or(&[][..], |place| Row::before(row, place)),
            )
        };
        self.rows.iter().filter(|row| row.edge == edge).map(clock).collect()
    }

    /// The clocks between the end of the first pulse of `role`, or the trace's beginning, and the data's next change.
    fn until_data(&self, pins: &PortMap, role: PortRole) -> Option<usize> {
        let clocks = self.clocks(pins, role);
        let pulse = clocks.iter().position(|(is_active, _)| *is_active)?;
        let end = pulse + clocks[pulse..].iter().take_while(|(is_active, _)| *is_active && pins.has(role)).count();
        let idle = clocks.get(end.saturating_sub(1))?.1;
        clocks[end..].iter().position(|(_, data)| *data != idle)
    }

    /// The fewest clocks for which the data is held while it is on offer.
    fn shortest_hold(&self, pins: &PortMap) -> Option<usize> {
        let clocks = self.clocks(pins, Valid);
        let runs: Vec<_> = clocks.chunk_by(|a, b| a == b).collect();
        // The first may be x, and the last cut short.
        runs.get(2..runs.len().saturating_sub(1))?.iter().filter(|run| run[0].0).map(|run| run.len()).min()
    }

    /// What a simulator or a bench may have done that no interface says.
    fn readings(&self) -> Vec<Vec<Choice>> {
        let upward: Vec<_> = self
            .signals
            .iter()
            .zip(&self.clues)
            .filter(|(signal, _)| signal.is_listed_upward)
            .map(|(_, clue)| clue.port.clone())
            .collect();
        let ports: Vec<_> = self.clues.iter().map(|clue| clue.port.clone()).collect();
        let has_upward = !upward.is_empty();
        let by_index = Choice::new(1, move |interface| {
            for (role, pin) in interface.pins.clone().all() {
                let mut bits = pin.bits.clone();
                for (bit, port) in bits
                    .iter_mut()
                    .filter_map(|bit| upward.iter().find(|port| port.name == bit.port).map(|port| (bit, port)))
                {
                    bit.index = port.width - 1 - bit.index;
                }
                if bits != pin.bits {
                    interface.pins.set(role, Pin::from_bits(bits, &ports));
                }
            }
        });
        vec![
            vec![Choice::timing(1, |timing| timing.has_early_inputs = !timing.has_early_inputs)],
            has_upward.then_some(by_index).into_iter().collect(),
        ]
    }
}

/// The places in a row of the inputs but the clock, or of the outputs.
fn places(signals: &[&Signal], pins: &PortMap, is_input: bool) -> impl Iterator<Item = usize> {
    let is_wanted = move |role: PortRole| role.spec().is_input == is_input && role != Clock;
    (0..signals.len()).filter(move |&place| pins.role_of(&signals[place].name).is_some_and(is_wanted))
}

impl Subject for Opening<'_> {
    fn clues(&self) -> &[Clue] {
        &self.clues
    }

    fn is_driven(&self) -> bool {
        false
    }

    fn record(&self, interface: &Interface, _: Stimulus, work: &Cell<u64>) -> Result<Rc<Recording>> {
        let mut transcriber = self.transcriber(&self.signals, interface);
        let key = (transcriber.edge == Edge::Rising, transcriber.is_read_after_edge.clone());
        let mut recordings = self.recordings.borrow_mut();
        if recordings.len() > 16 {
            recordings.clear();
        }
        let transcribe = || {
            work.set(work.get() + (2 * self.rows.len() * transcriber.columns.bits) as u64);
            let rows = self.rows.iter().filter_map(|row| transcriber.row(row)).collect();
            Rc::new(Recording { columns: transcriber.columns, rows, ..Recording::default() })
        };
        Ok(recordings.entry(key).or_insert_with(transcribe).clone())
    }

    fn timings(&self, interface: &Interface) -> Vec<Vec<Choice>> {
        use Assumption::*;
        let mut questions = self.readings();
        if self.declared.bench.is_some() {
            return questions;
        } else if !interface.contract.takes_input() {
            questions.push(
                [1, 2].map(|lag| Choice::timing(1 + lag as u32, move |timing| timing.input.latency = lag)).into(),
            );
            return questions;
        }
        questions.push(vec![Choice::assuming(1, &[(IdleInParity, 0)])]);
        questions.push(vec![Choice::assuming(1, &[(QuietStart, 1)])]);
        questions.push(
            interface
                .has(Enable)
                .then(|| Choice::timing(1, |timing| timing.enable = EnableUse::GatesValid))
                .into_iter()
                .collect(),
        );
        if interface.has(Ready) {
            return questions;
        }
        let is_strobed = interface.has(Valid) && interface.timing.input.transfer != Transfer::Enable;
        // A frame may begin with symbols that look like the idle value, so the data's first change is only a bound.
        let waits = |role: PortRole| {
            let measured = self.until_data(&interface.pins, role).filter(|_| !interface.has(Valid));
            let near = measured.map_or(0..0, |clocks| clocks.saturating_sub(LONGEST_WAIT).max(1)..clocks + 1);
            let short = (1..=if is_strobed { LONGEST_WAIT / 2 } else { LONGEST_WAIT })
                .map(|clocks| (2 + clocks as u32 / 2, clocks));
            near.rev().map(|clocks| (2, clocks)).chain(short)
        };
        questions.push(
            waits(Reset)
                .map(|(cost, clocks)| Choice::assuming(cost, &[(Recovery, clocks), (UnreadRecovery, 1)]))
                .collect(),
        );
        let lead = |(cost, clocks): (u32, usize)| {
            Choice::timing(cost, move |timing| timing.input.framing = Framing::Start(clocks + 1))
        };
        let by_reset = (interface.has(Reset) && !is_strobed)
            .then(|| Choice::timing(2, |timing| timing.input.framing = Framing::Reset));
        questions.push(waits(Start).filter(|_| interface.has(Start)).map(lead).chain(by_reset).collect());
        questions.push(
            self.shortest_hold(&interface.pins)
                .filter(|&pace| pace > 1)
                .map(|pace| Choice::assuming(1, &[(Pace, pace)]))
                .into_iter()
                .collect(),
        );
        let gaps = (1..=4 * LONGEST_WAIT).filter(|_| interface.marks_ends() && !interface.has(Start));
        questions.push(
            gaps.map(|gap| Choice::assuming(if gap <= 2 { 2 } else { 3 + gap.ilog2() / 2 }, &[(Gap, gap)])).collect(),
        );
        questions
    }

    fn unexplained(&self, interface: &Interface) -> Result<Vec<String>> {
        let is_left_over = |clue: &&Clue| clue.is_lively && may_steer(clue) && !interface.pins.uses(&clue.port.name);
        Ok(self.clues.iter().filter(is_left_over).map(|clue| clue.port.name.clone()).collect())
    }
}
