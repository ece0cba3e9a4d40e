//! The standards that ports' names promise, and what those rule out.

use super::names::has_word;
use super::{Assumption, Counting, Framing, Interface, Order, PortMap, Timing, Transfer};
use crate::bench::PortRole::{self, *};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standard {
    AxiStream,
    /// With a ready latency of 0.
    AvalonSt,
}

impl Standard {
    pub fn of_input(pins: &PortMap) -> Option<Standard> {
        Standard::of(pins, Valid, [Start, Last])
    }

    pub fn of_output(pins: &PortMap) -> Option<Standard> {
        Standard::of(pins, OutValid, [OutFirst, OutLast])
    }

    fn of(pins: &PortMap, valid: PortRole, marks: [PortRole; 2]) -> Option<Standard> {
        let name = &pins.get(valid)?.name;
        let is_marked = marks.iter().any(|&role| has_word(&pins.name(role), "startofpacket endofpacket"));
        match () {
            () if has_word(name, "tvalid") => Some(Standard::AxiStream),
            () => (is_marked || has_word(name, "asi aso avst")).then_some(Standard::AvalonSt),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Standard::AxiStream => "AXI-Stream",
            Standard::AvalonSt => "Avalon-ST",
        }
    }

    /// Where the first symbol of a beat lies.
    pub fn order(self) -> Order {
        match self {
            Standard::AxiStream => Order::LowFirst,
            Standard::AvalonSt => Order::HighFirst,
        }
    }
}

impl Timing {
    /// The plainest timing for these pins: their standard's, or else our own.
    pub fn usual_for(pins: &PortMap) -> Timing {
        let mut timing = Timing::default();
        let standard = Standard::of_input(pins).or(Standard::of_output(pins));
        timing.input.order = standard.map_or(Order::HighFirst, Standard::order);
        timing.output.order = timing.input.order;
        if has_word(&pins.name(Count), "empty mod") {
            timing.input.counting = Counting::Empty;
        }
        if has_word(&pins.name(Valid), "en enable ena ce clken") && !pins.has(Ready) {
            timing.input.transfer = Transfer::Enable;
        }
        timing.assumes.set(Assumption::IdleInParity, 1);
        timing
    }
}

impl Interface {
    /// Whether it asks nothing that its ports' standard does not promise. Only a user may declare one that does.
    pub fn keeps_its_standards(&self) -> bool {
        use Assumption::*;
        let timing = &self.timing;
        let weakens = [UnbrokenFrames, NoPauses, Gap, Pace, QuietStart, QuietFlags, HoldsData, Padding, LaterFrames];
        // A scrambler's state may run on from one frame to the next.
        let may_be_reset = !self.marks_ends() || self.contract.scrambler().is_some();
        let keeps_input = weakens.into_iter().all(|assumption| !self.assumes(assumption))
            && (!self.assumes(WaitsForResult) || !self.marks_ends())
            // AXI has the sender wait for one clock.
            && self.clocks(Recovery) <= 1
            && timing.input.transfer == Transfer::Handshake
            && timing.input.framing != Framing::Envelope
            && (!self.is_reset_each_frame() || may_be_reset)
            && (self.lead() == 0 || !has_word(&self.pins.name(Start), "startofpacket sop"));
        let keeps_output = timing.output.transfer != Transfer::Level && !self.assumes(UnreadRecovery);
        (keeps_input || Standard::of_input(&self.pins).is_none())
            && (keeps_output || Standard::of_output(&self.pins).is_none())
    }
}
