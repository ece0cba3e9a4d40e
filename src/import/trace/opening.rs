//! What a trace's first clocks tell: the edge that the design moves on, how to read the ports, and the protocol.

use super::follower::{Follower, Setup, Tally, window};
use super::port_row::{Reading, Wiring};
use super::waves::{Edge, Row, Signal, Waves};
use crate::bench::PortRole;
use crate::bench::protocol::Protocol;
use crate::error::Result;
use crate::import::port_map::PortMap;
use crate::import::protocol_search::{self, Attempt, OpenQuestions};
use crate::oracle::Contract;
use std::ops::{ControlFlow, Range};

/// Of a long wait before anything happens, so many edges will do.
const MOST_IDLE_EDGES: usize = 128;
/// A trace that begins within so many clocks of time 0 is taken to be whole.
const STARTING_CLOCKS: u64 = 4;
/// Where no frame is seen from its beginning, the frames must be searched for under each of these guesses.
const GUESSED_LEADS: Range<usize> = 0..4;
const MOST_PROTOCOLS_SEARCHED: usize = 32;

const PLAINLY: Reading = Reading { edge: Edge::Rising, inputs_at_edge: false, bits_by_index: false };

pub struct Opening<'a> {
    wiring: &'a Wiring<'a>,
    /// Of both edges.
    rows: Vec<Row>,
}

/// How far a setup gets through the opening.
struct Progress<'a> {
    setup: Setup<'a>,
    tally: Tally,
    has_failed: bool,
}

impl Attempt for Progress<'_> {
    /// Among ways that all fail at once, one that gets as far as a frame or an x explains most.
    fn beats(&self, earlier: &Self) -> bool {
        let rank = |progress: &Self| (progress.tally.right_symbols, progress.tally.frames, progress.has_failed);
        rank(self) > rank(earlier)
    }
}

impl Progress<'_> {
    fn passes(&self) -> bool {
        !self.has_failed && self.tally.judged > 0
    }
}

impl<'a> Opening<'a> {
    pub fn read(waves: &Waves, clock: &Signal, wiring: &'a Wiring<'a>, contract: &Contract) -> Result<Opening<'a>> {
        let mut rows: Vec<Row> = Vec::new();
        let mut is_waiting = wiring.signal(PortRole::Valid).is_some();
        waves.sample(clock, &wiring.signals, |row| {
            is_waiting &= wiring.read(row, PLAINLY).get(PortRole::Valid) != Some(1);
            let can_drop = |rows: &[Row]| rows.iter().all(|row| row.gap.is_none());
            if is_waiting && rows.len() >= MOST_IDLE_EDGES + 4 && can_drop(&rows[rows.len() - 4..]) {
                rows.drain(rows.len() - 4..rows.len() - 2);
            }
            rows.push(row.clone());
            if rows.len() < 2 * window(contract) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(Opening { wiring, rows })
    }

    pub fn clocks(&self) -> usize {
        self.rows.iter().filter(|row| row.edge == Edge::Rising).count()
    }

    pub fn is_ever_set(&self, role: PortRole) -> bool {
        self.rows.iter().any(|row| self.wiring.read(row, PLAINLY).get(role) == Some(1))
    }

    pub fn is_mostly_set(&self, role: PortRole) -> bool {
        2 * self.rows.iter().filter(|row| self.wiring.read(row, PLAINLY).get(role) == Some(1)).count() > self.rows.len()
    }

    /// The setup that gets furthest. A reading other than the plainest is tried only where that does not pass.
    pub fn best_setup(&self, contract: &'a Contract, ports: &'a PortMap) -> Setup<'a> {
        let edge = self.active_edge();
        let period = self.rows.get(2).map_or(0, |third| third.time.saturating_sub(self.rows[0].time));
        let plainest = Setup {
            contract,
            ports,
            wiring: self.wiring,
            protocol: protocol_search::usual(ports),
            reading: Reading { edge, ..PLAINLY },
            leads: 0..0,
            latest_start: period.saturating_mul(STARTING_CLOCKS),
        };
        let protocols = self.protocols(contract, ports);
        let mut best = self.best_protocol(plainest.clone(), &protocols);
        for reading in self.other_readings(edge) {
            if best.passes() {
                break;
            }
            // Getting a little further may be chance, and a failure is best shown as the trace plainly has it.
            let other = self.best_protocol(Setup { reading, ..plainest.clone() }, &protocols);
            if other.passes() || (other.beats(&best) && other.tally.is_convincing()) {
                best = other;
            }
        }
        best.setup
    }

    fn best_protocol(&self, setup: Setup<'a>, protocols: &[Protocol]) -> Progress<'a> {
        let best_of = |protocols: &[Protocol], leads: Range<usize>| {
            let attempt =
                |&protocol: &Protocol| self.progress(Setup { protocol, leads: leads.clone(), ..setup.clone() });
            protocol_search::best(protocols.iter().map(attempt)).unwrap_or_else(|| attempt(&setup.protocol))
        };
        let mut best = best_of(protocols, 0..0);
        if best.tally.frames == 0 && !best.has_failed && best.tally.unjudged_clocks > 0 {
            let leads = if setup.ports.has(PortRole::OutValid) { GUESSED_LEADS } else { 0..1 };
            return best_of(&protocols[..protocols.len().min(MOST_PROTOCOLS_SEARCHED)], leads);
        }
        let lead = self.lead(&best.setup);
        best.setup.leads = lead..lead + 1;
        best
    }

    fn progress(&self, setup: Setup<'a>) -> Progress<'a> {
        let mut follower = Follower::new(setup.clone());
        let has_failed = self.rows.iter().any(|row| follower.row(row).is_err()) || follower.finish().is_err();
        Progress { setup, tally: follower.tally(), has_failed }
    }

    /// The clocks from the first input after the first reset to the first output.
    fn lead(&self, setup: &Setup) -> usize {
        let in_reset = Some((!setup.ports.reset_is_low()).into());
        let rows = self.rows.iter().filter(|row| row.edge == setup.reading.edge);
        rows.map(|row| self.wiring.read(row, setup.reading))
            .skip_while(|row| row.get(PortRole::Reset) == in_reset || !row.has_input())
            .position(|row| row.are_set([PortRole::OutValid, PortRole::OutReady]))
            .unwrap_or(0)
    }

    /// The edge after which the outputs change by themselves, with the inputs as they were.
    fn active_edge(&self) -> Edge {
        let moves_after = |edge: Edge| {
            let moves = |pair: &&[Row]| {
                let differs = |place: usize| pair[0].before(place) != pair[1].before(place);
                self.wiring.places(false).any(differs) && !self.wiring.places(true).any(differs)
            };
            self.rows.windows(2).filter(|pair| pair[0].edge == edge && pair[1].gap.is_none()).filter(moves).count()
        };
        if moves_after(Edge::Falling) > moves_after(Edge::Rising) { Edge::Falling } else { Edge::Rising }
    }

    /// Those that would make a difference.
    fn other_readings(&self, edge: Edge) -> Vec<Reading> {
        let has_new_inputs = |row: &Row| self.wiring.places(true).any(|place| row.before(place) != row.after(place));
        let inputs_change = self.rows.iter().any(|row| row.edge == edge && has_new_inputs(row));
        let has_upward_list = self.wiring.signals.iter().any(|signal| signal.is_listed_upward);
        [(true, false), (false, true), (true, true)]
            .into_iter()
            .map(|(inputs_at_edge, bits_by_index)| Reading { edge, inputs_at_edge, bits_by_index })
            .filter(|reading| (inputs_change || !reading.inputs_at_edge) && (has_upward_list || !reading.bits_by_index))
            .collect()
    }

    /// The more usual first.
    fn protocols(&self, contract: &Contract, ports: &PortMap) -> Vec<Protocol> {
        let usual = protocol_search::usual(ports);
        let is_generator = !contract.takes_input();
        let may_be_enable =
            ports.has(PortRole::Valid) && !ports.has(PortRole::Ready) && contract.input_length.is_some();
        let unit = if contract.crc().is_some() { 8 } else { contract.output_field.bits() as usize };
        let is_wide = [PortRole::Data, PortRole::OutData]
            .iter()
            .any(|&role| ports.get(role).is_some_and(|port| port.width > unit));
        let open = OpenQuestions {
            word_order: is_wide,
            register_end: is_wide && is_generator,
            valid_as_enable: may_be_enable,
            freezing: may_be_enable,
            start_lead: ports.has(PortRole::Start),
        };
        let protocols = protocol_search::candidates(usual, contract, open);
        let longest = match (ports.has(PortRole::OutValid) && !is_generator, contract.decodes()) {
            (true, _) => 0,
            (_, true) => 6 * contract.extent + 64,
            _ => 16,
        };
        (0..=longest)
            .flat_map(|latency| protocols.iter().map(move |&protocol| Protocol { latency, ..protocol }))
            .collect()
    }
}
