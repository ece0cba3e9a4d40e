//! The signals of a scope that might be ports, and what its first clocks show of each.

use super::candidates::{Candidate, is_expectation, port_of};
use super::waves::{Level, Row, Signal, Waves};
use crate::infer::Clue;
use crate::protocol::names::{has_word, is_called_output};

const MOST_SIGNALS: usize = 96;
/// The memory that the opening may spend on signals with no role, in bytes.
const SPARE_BYTES: usize = 1 << 25;

/// The signals to sample: the scope's own, those with a role first, and then those of the scope round it.
pub struct Pool<'a> {
    pub own: Vec<&'a Signal>,
    pub outer: Vec<&'a Signal>,
}

impl<'a> Pool<'a> {
    /// `rows` of them will be held.
    pub fn of(waves: &'a Waves, candidate: &Candidate<'a>, rows: usize) -> Pool<'a> {
        let scope = candidate.scope;
        let parent =
            waves.scopes.iter().find(|other| other.contains(scope) && other.names.len() + 1 == scope.names.len());
        let outer = || parent.iter().flat_map(|parent| &parent.signals).filter(|signal| !is_expectation(signal));
        let (mut own, mut others): (Vec<&Signal>, Vec<&Signal>) =
            scope.signals.iter().partition(|signal| candidate.ports.uses(&signal.name));
        others.retain(|signal| !is_expectation(signal) && !signal.is_wired_to(&candidate.clock));
        others.sort_by_cached_key(|signal| {
            let is_outside =
                outer().take(8 * MOST_SIGNALS).any(|outer| outer.name == signal.name || outer.is_wired_to(signal));
            (signal.is_input.is_none(), !is_outside, signal.width > 1)
        });
        // A row has a byte for each bit on each side of the edge, and half of the memory is for each scope.
        let bits = SPARE_BYTES / (4 * rows);
        own.extend(fitting(others.into_iter(), bits));
        let outer = fitting(outer().filter(|outer| own.iter().any(|signal| signal.width == outer.width)), bits);
        Pool { own, outer }
    }
}

fn fitting<'a>(signals: impl Iterator<Item = &'a Signal>, mut bits: usize) -> Vec<&'a Signal> {
    let mut chosen = Vec::new();
    for signal in signals {
        if signal.width <= bits && chosen.len() < MOST_SIGNALS {
            bits -= signal.width;
            chosen.push(signal);
        }
    }
    chosen
}

/// One for each of the pool's own signals. A signal is a port if it is declared as one, or the scope outside has its
/// values too.
pub fn clues(pool: &Pool, rows: &[Row]) -> Vec<Clue> {
    let has_declarations = pool.own.iter().any(|signal| signal.is_input.is_some());
    let spare = |(place, signal): (usize, &&Signal)| {
        let mut known = rows.iter().map(|row| row.before(place)).filter(|value| !value.contains(&Level::Unknown));
        let first = known.next();
        let is_lively = known.any(|value| Some(value) != first);
        let is_outside = |(index, outer): (usize, &&Signal)| {
            let is_its_port = |own: &Signal| own.name == outer.name || own.is_wired_to(outer);
            // The signal that drives an output has the same values as the port.
            let may_be_its_port = is_its_port(signal) || !pool.own.iter().any(|own| is_its_port(own));
            outer.is_wired_to(signal) || (may_be_its_port && are_alike(rows, place, pool.own.len() + index))
        };
        let is_port = match () {
            () if has_declarations && !signal.is_member => Some(signal.is_input.is_some()),
            // A bench of which only the clock and the reset were dumped shows nothing.
            () if pool.outer.len() <= 2 => None,
            () => Some(pool.outer.iter().enumerate().any(is_outside)),
        };
        let high = rows.iter().filter(|row| row.before(place) == [Level::High]).count();
        let rarer_level = (signal.width == 1).then_some(2 * high <= rows.len());
        Clue { port: port_of(signal), is_port, is_lively, effects: Default::default(), rarer_level }
    };
    pool.own.iter().enumerate().map(spare).collect()
}

/// Whether it might be an input that changes what the design should do.
pub fn may_steer(clue: &Clue) -> bool {
    let is_called = |words: &str| has_word(&clue.port.name, words);
    let reports = is_called("busy done ready rdy err error errors fail ok match corrected");
    match (clue.port.is_input, clue.is_port) {
        _ if is_called("tuser tid tdest tstrb clk clock") => false,
        (Some(is_input), _) => is_input,
        (None, Some(is_port)) => is_port && !is_called_output(&clue.port.name) && !reports,
        (None, None) => is_called("mode bypass sel select cfg config abort flush hold stall seed length len"),
    }
}

/// Whether two signals have the same values throughout.
fn are_alike(rows: &[Row], place: usize, other: usize) -> bool {
    // At first one may be x where the other is z, or not yet driven.
    rows.iter().skip(2).all(|row| row.before(place) == row.before(other))
}
