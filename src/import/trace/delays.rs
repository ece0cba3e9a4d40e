//! The delays that can be measured in an opening, and so need not be searched for.

use super::opening::Opening;
use super::port_row::PortRow;
use super::setup::Way;
use crate::bench::PortRole;

/// So many beats of input are looked for in the output.
const BEATS_MATCHED: usize = 96;

/// The clocks from the first input after the first reset to the first output.
pub fn first_output(opening: &Opening, way: &Way) -> usize {
    let wiring = opening.wiring(way);
    let clocks = opening.clocks(&wiring, way.reading.edge);
    let mut running = clocks.skip_while(|row| row.is_active(PortRole::Reset) || !row.has_input());
    running.position(|row| row.gives_output()).unwrap_or(0)
}

/// The latencies at which most of the input comes out again: in clocks, and in enabled clocks.
pub fn of_echo(opening: &Opening, way: &Way) -> Vec<usize> {
    let wiring = opening.wiring(way);
    let echoes = way.contract.input_length.is_some() || way.contract.appends_crc();
    if !echoes || wiring.width(PortRole::Data) != wiring.width(PortRole::OutData) {
        return vec![];
    }
    let best = |counts_enabled: bool| {
        let counts = |row: &PortRow| !counts_enabled || row.allows(PortRole::Valid);
        let clocks: Vec<PortRow> = opening.clocks(&wiring, way.reading.edge).filter(counts).collect();
        let inputs: Vec<u64> = clocks.iter().map(|row| row.digest(PortRole::Data)).collect();
        let outputs: Vec<u64> = clocks.iter().map(|row| row.digest(PortRole::OutData)).collect();
        // A value that has just changed tells more than one that stands.
        let is_telling = |&at: &usize| clocks[at].offers_input() && inputs[at] != inputs[at - 1];
        let beats: Vec<usize> = (1..clocks.len()).filter(is_telling).take(BEATS_MATCHED).collect();
        let matches =
            |latency: usize| beats.iter().filter(|&&at| outputs.get(at + latency) == Some(&inputs[at])).count();
        opening.work.set(opening.work.get() + 2 * clocks.len());
        (0..clocks.len()).rev().max_by_key(|&latency| matches(latency))
    };
    let enabled = if wiring.has(PortRole::Valid) { best(true) } else { None };
    best(false).into_iter().chain(enabled).collect()
}

/// The clocks between the end of the first pulse of `role`, or the trace's beginning, and the data's next change.
pub fn until_data(opening: &Opening, way: &Way, role: PortRole) -> Option<usize> {
    let wiring = opening.wiring(way);
    let clocks: Vec<PortRow> = opening.clocks(&wiring, way.reading.edge).collect();
    let pulse = clocks.iter().position(|row| row.allows(role))?;
    let end = pulse + clocks[pulse..].iter().take_while(|row| row.is_active(role)).count();
    let idle = clocks.get(end.saturating_sub(1))?.digest(PortRole::Data);
    clocks[end..].iter().position(|row| row.digest(PortRole::Data) != idle)
}

/// The fewest clocks for which the data is held while it is on offer.
pub fn shortest_hold(opening: &Opening, way: &Way) -> Option<usize> {
    let wiring = opening.wiring(way);
    let offer = |row: PortRow| row.allows(PortRole::Valid).then(|| row.digest(PortRole::Data));
    let offers: Vec<Option<u64>> = opening.clocks(&wiring, way.reading.edge).map(offer).collect();
    let runs: Vec<&[Option<u64>]> = offers.chunk_by(|a, b| a == b).collect();
    // The first may be x, and the last cut short.
    let whole = runs.get(2..runs.len().saturating_sub(1))?;
    whole.iter().filter(|run| run[0].is_some()).map(|run| run.len()).min()
}
