//! Finding a design's latency in one run: the bench marks the clocks in which symbols would be due, and the lag at which
//! the output pin best matches them is the latency.

use super::adapter;
use super::subject::{Style, Subject};
use crate::bench::protocol::Protocol;
use crate::bench::{Circuit, Monitor, Outputs, PortRole};
use crate::error::Result;
use crate::oracle::Frames;

/// A message is left alone for so long while its result is looked for.
const LONGEST_WAIT: usize = 100;
const LONGEST_PIPELINE: usize = 400;

/// Whether no port says when the output counts.
pub fn is_timed(subject: &Subject, circuit: &Circuit) -> bool {
    !circuit.ports.has_handshake() || (subject.style != Style::Native && !subject.has(PortRole::OutValid))
}

pub struct Correlation {
    pub latency: usize,
    /// Of the symbols, at that latency.
    pub share: f64,
}

/// `circuit` has no latency. Each of the first `count` frames is run from reset.
pub fn correlate(
    subject: &Subject,
    protocol: Protocol,
    circuit: &Circuit,
    frames: &Frames,
    count: usize,
) -> Result<Correlation> {
    let contract = &subject.contract;
    let waiting;
    let (circuit, built, longest) = match subject.style {
        _ if subject.design.clock.is_none() => (circuit, 0, 0),
        Style::Frames => (circuit, 0, (8 * contract.extent + LONGEST_PIPELINE) * protocol.pace),
        _ => {
            let longest = if contract.takes_input() { LONGEST_WAIT + protocol.pace } else { 3 };
            waiting = adapter::build(subject, Protocol { latency: longest, ..protocol })?.circuit;
            (&waiting, longest, longest)
        }
    };
    let mut matches = vec![0usize; longest + 1];
    let mut symbols = 0;
    let lanes: Vec<usize> = circuit.ports.outputs.iter().map(|lane| lane.data.index()).collect();
    let mut monitor = Monitor::new(circuit, Default::default(), &[]);
    for frame in 0..count {
        let mut run = frames.slice(frame..frame + 1);
        let expected = [circuit.expected(&run, 0)?];
        // Other frames follow, since a pipeline may move only with them.
        if subject.style == Style::Frames && longest > 0 {
            let beats = run.symbols.len().div_ceil(circuit.ports.inputs.len()).max(contract.extent / lanes.len());
            for later in 1..=1 + longest / (beats * protocol.pace) {
                run.push(frames.frame((frame + later) % frames.len()), &[]);
            }
        }
        let mut seen: Vec<u64> = Vec::new();
        let mut due = Vec::new();
        monitor.driver.restart(None);
        monitor.run(&run, Some(&expected), &mut Outputs::default(), &mut |sample| {
            let first = seen.len().wrapping_sub(built * lanes.len());
            due.extend(
                sample.expected.iter().enumerate().filter_map(|(lane, symbol)| Some((first + lane, (*symbol)?))),
            );
            seen.extend(lanes.iter().map(|&lane| sample.values[lane]));
            Ok(())
        })?;
        symbols += expected[0].output.len();
        for (lag, count) in matches.iter_mut().enumerate() {
            *count += due.iter().filter(|(place, symbol)| seen.get(place + lag * lanes.len()) == Some(symbol)).count();
        }
    }
    let best = matches.iter().copied().max().unwrap_or(0);
    let share = best as f64 / symbols.max(1) as f64;
    // Among so many lags, chance alone does well.
    let is_clear = share > 0.3 + 1.0 / f64::from(contract.output_field.size());
    let latency = if is_clear { matches.iter().position(|&count| count == best).unwrap_or(0) } else { 0 };
    Ok(Correlation { latency, share })
}
