//! Each assumption in words, whether the ports' names already promise it, and what bug would need it.

use super::{Kind, Writer};
use crate::bench::PortRole::*;
use crate::protocol::Assumption::{self, *};
use crate::protocol::assumption::{BEAT_FLAGS, FLAGS_IN_RESET};
use crate::protocol::names::MARKS_FIRST;
use crate::protocol::{Standard, Transfer};
use crate::text::{counted, listed};

impl Writer<'_> {
    pub(super) fn assumption(&mut self, made: Assumption) {
        let interface = self.interface;
        let contract = &interface.contract;
        let count = interface.clocks(made);
        let clocks = counted(count, "clock");
        let [valid, start, data] = [Valid, Start, Data].map(|role| self.pin(role));
        let has_valid = interface.has(Valid);
        let on_enable = interface.timing.input.transfer == Transfer::Enable;
        let is_axi = Standard::of_input(&interface.pins) == Some(Standard::AxiStream);
        let is_sop = self.is_called(Start, MARKS_FIRST);
        let flow = self.pins(&[Ready, Idle]);
        let ignored = |when: &str| match interface.has(Ready) {
            true => Some(format!("{flow} is 1 {when}, while data would be lost")),
            false => interface
                .has_any(&[Valid, Start])
                .then(|| format!("data that is offered {when} is lost or spoils a frame")),
        };
        // Its words, whether it is standard, and the bug.
        let (text, is_standard, bug): (String, bool, Option<String>) = match made {
            LongReset => (format!("a reset lasts at least {clocks}"), false, Some("a reset of one clock does not clear the design".into())),
            Recovery => {
                let read = if interface.assumes(UnreadRecovery) { " or read" } else { "" };
                let bug = ignored(&format!("in the {clocks} after a reset")).filter(|_| contract.takes_input());
                let stray = format!("{} is 1 in the {clocks} after a reset, with nothing to give", self.pin(OutValid));
                let bug = if read.is_empty() { bug } else { Some(stray) };
                (format!("nothing is offered{read} in the {clocks} after a reset"), is_axi && count == 1 && read.is_empty(), bug)
            }
            UnreadRecovery => return,
            SteadyReset => {
                let level = u8::from(on_enable || interface.is_free_running());
                let pins = [(Valid, level), (Enable, 1), (OutReady, 1)].into_iter();
                let steady = pins.filter(|&(role, _)| interface.has(role) && (role != OutReady || interface.is_free_running()));
                let levels = listed(&steady.map(|(role, level)| format!("{} is {level}", self.pin(role))).collect::<Vec<_>>());
                (format!("{levels} during reset"), is_axi && !interface.has(Enable), Some(format!("a reset works only while {levels}")))
            }
            QuietReset => {
                let pins = self.pins(&FLAGS_IN_RESET);
                (format!("{pins} is 0 during reset"), false, Some(format!("{pins} wins over a reset")))
            }
            SeedInReset => (format!("{} holds the code's own seed during reset", self.pin(Seed)), false, None),
            LoadFollowsReset => ("a seed is loaded after each reset".into(), false, Some("a reset alone does not start the sequence".into())),
            EnabledLoad | DisabledLoad => {
                let level = u8::from(made == EnabledLoad);
                let bug = format!("{} does not work while the enable is {}", self.pin(Load), 1 - level);
                (format!("a seed is loaded only while the enable is {level}"), false, Some(bug))
            }
            SingleStart => (format!("{start} is 1 for just one clock before each message"), false, Some(format!("a second clock of {start} spoils the message"))),
            SteadyStart => {
                let bug = format!("{start} does not clear the design while {valid} is {}", u8::from(!on_enable));
                (format!("{valid} is {} while {start} is 1", u8::from(on_enable)), false, Some(bug))
            }
            QuietStart => (format!("{start} stays 0 while no symbol is valid"), !is_sop, Some(format!("{start} acts while {valid} is 0"))),
            QuietFlags => {
                let start = if QuietStart.applies_to(interface) { &[Start][..] } else { &[] };
                let pins = self.pins(&[start, &BEAT_FLAGS].concat());
                (format!("{pins} must stay 0 while no symbol is valid"), false, Some(format!("the design acts on {pins} while {valid} is 0")))
            }
            UnbrokenFrames if !has_valid => return,
            UnbrokenFrames => ("the input never pauses inside a frame".into(), false, Some(format!("{valid} cannot pause a frame: any idle clock inside one spoils it"))),
            NoPauses => {
                let bug = interface.has_any(&[Valid, Start]).then(|| "an idle clock between frames spoils the next".into());
                ("the input never pauses, inside a frame or between two".into(), bug.is_none(), bug)
            }
            Gap => {
                let idle = counted(count, "idle clock");
                (format!("there {} at least {idle} between frames", if count == 1 { "is" } else { "are" }), false, ignored(&format!("in the {clocks} after a frame")))
            }
            Pace => (format!("data comes at most once in {clocks}"), false, ignored("in consecutive clocks").filter(|_| has_valid)),
            IdleInParity if interface.tail_beats() == 0 || !has_valid || on_enable || interface.assumes(Padding) => return,
            IdleInParity => {
                let text = format!("no symbol is offered in the {} after each message", counted(interface.tail_beats(), "clock"));
                (text, !interface.has_any(&[Ready, Idle]), Some(format!("{flow} does not hold the input off while the parity comes out")))
            }
            WaitsForResult if interface.is_reset_each_frame() => return,
            WaitsForResult => {
                let bug = ignored("before the result of the frame before").filter(|_| interface.marks_ends());
                ("a message begins only after the result of the one before has shown".into(), false, bug)
            }
            HoldsData => (format!("{data} stays as it is until the next data"), false, has_valid.then(|| format!("{data} is read while {valid} is 0"))),
            ZerosOutsideMessage => {
                let bug = (interface.tail_beats() > 0).then(|| format!("{data} reaches the parity while that comes out"));
                (format!("{data} is 0 in the clocks that the design runs outside a message"), false, bug)
            }
            Padding => (format!("{} bits of zeros follow each message", contract.extent), false, Some("without those zeros the result is not the CRC".into())),
            LaterFrames => ("other words follow each, and push it out".into(), false, Some("the last word of a stream never comes out".into())),
            EagerSink => {
                let bug = format!("a receiver that waits for {} before it raises {} hangs the design", self.pin(OutValid), self.pin(OutReady));
                (format!("{} does not wait for a valid", self.pin(OutReady)), false, Some(bug))
            }
            FewErrors if interface.has(Erased) => (
                "a word whose erasures leave an odd number of checks can be corrected; one that cannot may go unflagged".into(),
                false,
                Some(format!("{} misses words that cannot be corrected, where erasures leave one check over", self.pin(Failed))),
            ),
            FewErrors => {
                let most = contract.decoded_code().and_then(|code| code.reach().ok()).unwrap_or(0).div_ceil(2);
                (format!("a word has at most {most} errors; one with more need not be flagged"), true, None)
            }
            ShortestFrame => (format!("a frame has at least {count} bytes"), false, Some(format!("frames of fewer than {count} bytes get the wrong flag"))),
            StartBetweenFrames => (format!("{start} never comes inside a frame"), Standard::of_input(&interface.pins) == Some(Standard::AvalonSt), Some(format!("{start} inside a frame is neither ignored nor begins a new one, so later frames are wrong"))),
            BriefResult => {
                let result = self.pin(OutData);
                (format!("{result} is read only in the clock of its result"), false, Some(format!("{result} changes while no data goes in")))
            }
            UnsteadyOffers => {
                let bug = format!("{} or {} changes while {} is 0", self.pin(OutValid), self.pin(OutData), self.pin(OutReady));
                ("an output may change before it is taken".into(), false, Some(bug))
            }
            PromptMessage => {
                let bug = has_valid.then(|| format!("an idle clock between {start} and the first symbol spoils the frame"));
                (format!("a message begins in the clock after {start}"), false, bug)
            }
            OddSeed => {
                let seed = self.pin(Seed);
                let bug = format!("{seed} does not lie in the register as it would in a Fibonacci or Galois one");
                (format!("what {seed} does was taken as meant"), false, Some(bug))
            }
            CountsLostWords => {
                let flag = self.pin(Errors);
                let bug = format!("{flag} is also 1 for words that cannot be corrected");
                (format!("{flag} means nothing for a word that cannot be corrected"), false, Some(bug))
            }
            StartAfterReset => (format!("even the first message after a reset has its {start}"), false, Some(format!("a reset does not leave the design as {start} does"))),
            // Few senders end a frame so, and the wide circuits of `export` do not take it either.
NoEmptyBeat => (format!("a last beat never has {} all zeros, which would give a wrong result", self.pin(Keep)), false, None),
        };
        let is_declared = self.vouched.as_ref().is_some_and(|vouched| vouched.assumes(made));
        let rule = self.add(Kind::Assume, text).declared_if(is_declared).standard_if(is_standard);
        rule.suspect_if(bug.is_some(), bug.unwrap_or_default());
    }

    /// What a driver cannot help assuming of a design with these ports.
    pub fn limits_of_the_driver(&mut self) {
        let interface = self.interface;
        let contract = &interface.contract;
        let [valid, start, out_ready] = [Valid, Start, OutReady].map(|role| self.pin(role));
        let has_frames = !interface.is_free_running();
        let is_led = interface.lead() > 0 && contract.input_length.is_some();
        let level = u8::from(interface.timing.input.transfer == Transfer::Enable);
        let keeper = if contract.crc().is_some() { ", starts it at init, and applies refout and xorout" } else { "" };
        let cannot_wait =
            has_frames && !interface.has(Valid) && !interface.has(StateIn) && !interface.takes_whole_words();
        let shortest = contract.shortest().next_multiple_of(8);
        for (holds, text) in [
            (cannot_wait && !interface.assumes(NoPauses), "the input never pauses inside a frame".to_string()),
            (is_led, format!("{start} is 1 for just one clock before each message")),
            (is_led && interface.has(Valid), format!("{valid} is {level} while {start} is 1")),
            (
                contract.checks_crc() && !interface.assumes(ShortestFrame),
                format!("a frame has at least {shortest} bits"),
            ),
            (
                interface.has_any(&[Keep, Count]),
                format!("{} shows a full beat in all but a frame's last", self.pins(&[Keep, Count])),
            ),
            (interface.has(StateIn), format!("the caller keeps the state{keeper}")),
        ] {
            if holds {
                self.add(Kind::Assume, text).standard_if(true);
            }
        }
        if interface.is_stalled_with_output() {
            let bug = format!(
                "no ready holds the input off, so data that comes while {out_ready} is 0 may be lost; that was not tried"
            );
            self.add(Kind::Assume, format!("nothing is offered while {out_ready} is 0")).suspect(bug);
        }
        if !has_frames && [Valid, Enable, OutReady].iter().filter(|&&role| interface.has(role)).count() > 1 {
            let text = format!("{} rise and fall together", self.pins(&[Valid, Enable, OutReady]));
            self.add(Kind::Assume, text);
        }
        if interface.has(Seed) && !interface.can_load() {
            let text = format!("{} holds the code's own seed", self.pin(Seed));
            self.add(Kind::Assume, text);
        } else if interface.can_load() && contract.output_field.characteristic() > 2 {
            self.add(Kind::Assume, "no seed but the code's own is loaded, and only at the start");
        }
    }
}
