//! What a design may ask of its surroundings.

use super::{Framing, Interface, Standard, Transfer};
use crate::bench::PortRole::{self, *};

/// These say something of a beat, so a design should ignore them while no beat is valid.
pub const BEAT_FLAGS: [PortRole; 4] = [Last, Erased, Keep, Count];
/// A reset should win over these.
pub const FLAGS_IN_RESET: [PortRole; 4] = [Start, Last, Erased, Load];

/// A limit on the stimulus, or on what is compared. `rule` has each in words, and `bench_file` its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Assumption {
    /// A reset lasts so many clocks.
    LongReset,
    /// Nothing is offered in so many clocks after a reset.
    Recovery,
    /// Nothing is read in them either.
    UnreadRecovery,
    /// The valid and the enable have one level during reset.
    SteadyReset,
    /// Start, last, erased and load are 0 during reset.
    QuietReset,
    SeedInReset,
    LoadFollowsReset,
    /// The enable's level while a seed is loaded.
    EnabledLoad,
    DisabledLoad,
    /// A start that leads its frame is 1 for one clock.
    SingleStart,
    /// The valid has one level with such a start.
    SteadyStart,
    /// The start is 0 while no beat is valid.
    QuietStart,
    /// So are all the flags of a beat.
    QuietFlags,
    /// The input never pauses inside a frame.
    UnbrokenFrames,
    /// Nor between two.
    NoPauses,
    /// So many idle clocks follow a frame.
    Gap,
    /// A beat comes at most once in so many clocks.
    Pace,
    /// Nothing is offered while the parity comes out.
    IdleInParity,
    /// A frame waits for the result of the one before.
    WaitsForResult,
    /// The data stays as it is until the next beat.
    HoldsData,
    /// The data is 0 while the design runs and there is no message.
    ZerosOutsideMessage,
    /// As many zeros as a CRC has bits follow its message.
    Padding,
    /// A word comes out of a decoder only when others follow it in.
    LaterFrames,
    /// `out_ready` does not wait for `out_valid`.
    EagerSink,
    /// A decoder need not flag more errors than its distance guarantees.
    FewErrors,
    /// A checker is sent no frame of fewer bytes.
    ShortestFrame,
    /// These each rule out a `driver::Corner`.
    StartBetweenFrames,
    StartAfterReset,
    NoEmptyBeat,
    BriefResult,
    UnsteadyOffers,
    /// These are found out by the check, and change no stimulus. A message follows its start at once.
    PromptMessage,
    /// What a seed does to the register is whatever the design makes of it.
    OddSeed,
    /// The flag of a corrected error may also be 1 for a word that cannot be corrected.
    CountsLostWords,
}

impl Assumption {
    pub const ALL: [Assumption; 34] = {
        use Assumption::*;
        [
            LongReset,
            Recovery,
            UnreadRecovery,
            SteadyReset,
            QuietReset,
            SeedInReset,
            LoadFollowsReset,
            EnabledLoad,
            DisabledLoad,
            SingleStart,
            SteadyStart,
            QuietStart,
            QuietFlags,
            UnbrokenFrames,
            NoPauses,
            Gap,
            Pace,
            IdleInParity,
            WaitsForResult,
            HoldsData,
            ZerosOutsideMessage,
            Padding,
            LaterFrames,
            EagerSink,
            FewErrors,
            ShortestFrame,
            StartBetweenFrames,
            StartAfterReset,
            NoEmptyBeat,
            BriefResult,
            UnsteadyOffers,
            PromptMessage,
            OddSeed,
            CountsLostWords,
        ]
    };

    /// Whether it says anything about such an interface.
    pub fn applies_to(self, interface: &Interface) -> bool {
        use Assumption::*;
        let has = |role: PortRole| interface.has(role);
        let contract = &interface.contract;
        let has_frames = !interface.is_free_running();
        let has_any_length = has_frames && contract.input_length.is_none();
        let has_even_distance =
            contract.decoded_code().is_some_and(|code| code.reach().is_ok_and(|reach| reach % 2 == 1));
        match self {
            LongReset => has(Reset) || interface.can_load(),
            Recovery => true,
            UnreadRecovery => interface.assumes(Recovery) && has(OutValid),
            SteadyReset => has(Reset) && interface.has_any(&[Valid, Enable, OutReady]),
            QuietReset => has(Reset) && interface.has_any(&FLAGS_IN_RESET),
            SeedInReset => has(Reset) && has(Seed) && interface.can_load(),
            LoadFollowsReset => has(Reset) && interface.can_load(),
            EnabledLoad | DisabledLoad => interface.can_load() && interface.enable_role().is_some(),
            SingleStart => has_any_length && interface.lead() == 1,
            SteadyStart => has_any_length && interface.lead() > 0 && has(Valid),
            QuietStart => has_frames && has(Start) && has(Valid) && interface.lead() == 0,
            QuietFlags => QuietStart.applies_to(interface) || (has(Valid) && interface.has_any(&BEAT_FLAGS)),
            UnbrokenFrames => {
                has_frames && !interface.takes_whole_words() && interface.timing.input.framing != Framing::Envelope
            }
            NoPauses | Gap | Pace | WaitsForResult | HoldsData | IdleInParity => has_frames,
            ZerosOutsideMessage => has_frames && (!has(Valid) || interface.timing.input.transfer == Transfer::Enable),
            Padding => contract.gives_crc(),
            ShortestFrame => {
                contract.checks_crc() && 8 * interface.clocks(self) > contract.shortest().next_multiple_of(8)
            }
            LaterFrames => contract.decodes() && interface.marks_output() && !interface.takes_whole_words(),
            EagerSink => interface.has_back_pressure() && has(Ready),
            FewErrors => has(Failed) && (has(Erased) || (interface.takes_whole_words() && has_even_distance)),
            StartBetweenFrames => has_frames && has(Start) && !interface.takes_whole_words(),
            StartAfterReset => has_any_length && has(Start) && has(Reset) && has(Valid),
            BriefResult => {
                let is_stored = interface.has_running_result() && interface.timing.output.latency > 0;
                let is_unmarked =
                    has(Valid) && !interface.has_any(&[OutValid, Done, StateIn]) && !interface.assumes(Padding);
                has_any_length && is_unmarked && (contract.checks_crc() || is_stored)
            }
            UnsteadyOffers => {
                let hands_over = if has_frames {
                    interface.has_back_pressure() && !interface.is_stalled_with_output()
                } else {
                    has(OutValid) && has(OutReady)
                };
                hands_over && Standard::of_output(&interface.pins) != Some(Standard::AxiStream)
            }
            PromptMessage => interface.lead() > 0,
            OddSeed => has(Seed),
            CountsLostWords => has(Errors) && has(Failed),
            NoEmptyBeat => has_any_length && has(Keep) && has(Last) && has(Valid),
        }
    }
}

/// For each assumption, its number of clocks; or 1 if it has none; or 0 if it is not made.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assumptions([usize; Assumption::ALL.len()]);

impl Default for Assumptions {
    fn default() -> Assumptions {
        Assumptions([0; Assumption::ALL.len()])
    }
}

impl Assumptions {
    pub fn get(&self, assumption: Assumption) -> usize {
        self.0[assumption as usize]
    }

    pub fn set(&mut self, assumption: Assumption, clocks: usize) {
        // A reset of one clock, and a beat in every clock, limit nothing.
        let is_void = clocks == 1 && matches!(assumption, Assumption::LongReset | Assumption::Pace);
        self.0[assumption as usize] = if is_void { 0 } else { clocks };
    }
}

#[test]
fn the_list_has_every_assumption_in_order() {
    assert!(Assumption::ALL.iter().enumerate().all(|(place, &assumption)| assumption as usize == place));
}
