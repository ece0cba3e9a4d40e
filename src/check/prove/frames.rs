//! Frames of one length, back to back.
//!
//! After each frame has gone in, its variables become those of "the frame before". When the whole state, written in
//! those terms, is one that was seen after an earlier frame, everything that follows repeats what was compared.

use super::Stop;
use super::bench::{AGES, Bench, Layout, Responses, Suspects};
use crate::bench::Circuit;
use crate::sim::symbolic::Value;

const MOST_FRAMES: usize = 10;

pub(super) fn prove(circuit: &Circuit, length: usize, suspects: &mut Suspects) -> Result<String, Stop> {
    let layout = Layout::new(circuit, length)?;
    let expected = Responses::new(circuit, &layout)?.expected(circuit, &layout, length)?;
    let (mut bench, width) = (Bench::new(circuit, layout.frames().end), circuit.contract.output_field.bits());
    if !circuit.ports.has_handshake() {
        let outputs = bench.finish_frame(&layout, (0, length), expected.len());
        suspects.take_guesses(&mut bench, &layout, &[length]);
        outputs?.iter().zip(&expected).try_for_each(|pair| suspects.compare(pair, width, &layout, &[length]))?;
        return Ok("every message, a symbol a clock from reset".into());
    }
    let age = |value: &Value| {
        value.aged(layout.frames(), layout.per_frame).ok_or(Stop::Other("its state remembers too many frames"))
    };
    // What has yet to come out, oldest first.
    let mut owed = std::collections::VecDeque::new();
    let mut seen = vec![(bench.machine.state.clone(), 0)];
    for frame in 1..=MOST_FRAMES {
        let (mut sent, lengths) = (0, vec![length; frame]);
        owed.extend(expected.iter().cloned());
        while sent < length {
            let end = length.min(sent + circuit.ports.inputs.len());
            let clocked = bench.clock(&layout.symbols(sent..end), end == length);
            suspects.take_guesses(&mut bench, &layout, &lengths);
            let (taken, given) = clocked?;
            sent += taken;
            for actual in &given {
                suspects.compare(
                    (actual, &owed.pop_front().ok_or(Stop::Other("it gives more symbols than it should"))?),
                    width,
                    &layout,
                    &lengths,
                )?;
            }
        }
        // The stream may also end here.
        let mut ending = bench.clone();
        let rest = ending.finish_frame(&layout, (length, length), owed.len());
        suspects.take_guesses(&mut ending, &layout, &lengths);
        rest?.iter().zip(&owed).try_for_each(|pair| suspects.compare(pair, width, &layout, &lengths))?;
        if owed.len() > (AGES - 1) * expected.len() {
            break;
        }
        for value in bench.machine.state.iter_mut().flatten().chain(&mut owed) {
            *value = age(value)?;
        }
        let now = (bench.machine.state.clone(), owed.len());
        if seen.contains(&now) {
            return Ok(
                "every message of any number of frames, sent back to back with no pause and no back-pressure".into()
            );
        }
        seen.push(now);
    }
    Err(Stop::Other("its state does not come round again within a few frames"))
}
