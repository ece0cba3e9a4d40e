//! Many clocks in a row, in which symbols cross the ports with no help from the test bench.

use super::Probe;
use crate::algebra::Symbol;

/// The ports through which a burst of clocks moves symbols.
#[derive(Clone, Copy)]
pub struct Feed {
    pub data: Probe,
    pub ready: Option<Probe>,
    pub out_valid: Probe,
    pub out_data: Probe,
    /// A symbol that comes out with this set ends the burst.
    pub out_flag: Option<Probe>,
}

/// How far a burst may go.
#[derive(Default)]
pub struct Burst<'a> {
    /// Whether a symbol stands at the input.
    pub offering: bool,
    /// What to put there each time one is taken.
    pub next_inputs: &'a [Symbol],
    pub outputs: &'a mut [Symbol],
    pub most_clocks: u64,
}

impl Burst<'_> {
    /// As `Simulator::burst`, for an engine that has no loop of its own.
    #[inline(always)]
    pub(super) fn run(self, feed: &Feed, slots: &mut [u64], mut clock: impl FnMut(&mut [u64])) -> (usize, usize, u64) {
        let (mut taken, mut given, mut clocks) = (0, 0, 0);
        loop {
            clock(slots);
            let takes = self.offering && feed.ready.is_none_or(|ready| ready.read(slots) != 0);
            let gives = feed.out_valid.read(slots) != 0;
            let cannot_give = || given == self.outputs.len() || feed.out_flag.is_some_and(|flag| flag.read(slots) != 0);
            if clocks == self.most_clocks || (takes && taken == self.next_inputs.len()) || (gives && cannot_give()) {
                return (taken, given, clocks);
            }
            if gives {
                self.outputs[given] = feed.out_data.read(slots) as Symbol;
                given += 1;
            }
            if takes {
                feed.data.write(slots, self.next_inputs[taken].into());
                taken += 1;
            }
            clocks += 1;
        }
    }
}
