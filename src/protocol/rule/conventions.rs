//! How the pins are read, in words: their levels, their lanes, their framing and their timing.

use super::{Kind, Origin, Writer};
use crate::bench::PortRole::{self, *};
use crate::code::patterns::count_up_to;
use crate::oracle::OutputPart;
use crate::protocol::names::{CLEARS, MARKS_FIRST, SAYS_RIGHT, SAYS_WRONG, has_word, is_negated, is_plain};
use crate::protocol::{Counting, EnableUse, Framing, Interface, Order, Pin, RegisterForm, Standard, Transfer};
use crate::text::{counted, printable, quoted};

impl Interface {
    /// Whether it decodes a code that has words which cannot be corrected.
    pub fn can_fail(&self) -> bool {
        self.contract.decoded_code().is_some_and(|code| {
            let patterns = count_up_to(&code.field, code.n, code.radius().unwrap_or(0));
            patterns == u64::MAX
                || patterns != crate::algebra::integers::saturating_power(code.field.size(), code.redundancy())
        })
    }
}

impl Writer<'_> {
    pub(super) fn conventions(&mut self) {
        let pins = &self.interface.pins;
        if let Some(standard) = Standard::of_input(pins).or(Standard::of_output(pins)) {
            let latency = if standard == Standard::AvalonSt { ", with a ready latency of 0" } else { "" };
            self.fact(format!("the ports are {}'s{latency}, whose rules both sides must keep", standard.name()));
        }
        pins.all().filter(|(role, _)| *role != Clock).for_each(|(role, pin)| self.pin_convention(role, pin));
        self.framing();
        self.lanes();
        self.output();
        self.status();
    }

    /// A convention that is as usual as any other.
    fn fact(&mut self, text: impl Into<String>) {
        self.terms.add(Kind::Convention, Origin::Standard, text);
    }

    fn pin_convention(&mut self, role: PortRole, pin: &Pin) {
        let name = quoted(&pin.name);
        let level = if pin.is_low() { "low" } else { "high" };
        let is_verdict = role == OutData && self.interface.contract.checks_crc();
        let is_named_low = match role {
            _ if is_verdict => has_word(&pin.name, SAYS_WRONG),
            Failed if has_word(&pin.name, SAYS_RIGHT) || has_word(&pin.name, "valid") => true,
            // It is as often named for the message.
            Parity => pin.is_low(),
            _ => is_negated(&pin.name, role),
        };
        let is_declared = self.vouched.is_some() || self.declared.gives_level_of(role);
        if role == Reset || pin.is_low() || is_named_low {
            let text = match role {
                Reset => format!("reset is active {level}"),
                _ => format!("{} is {}inverted", printable(&pin.name), if pin.is_low() { "" } else { "not " }),
            };
            let bug = match role {
                Data => format!("it expects the sequence on {name} inverted"),
                _ => format!("{name} is active {level}, which its name does not suggest"),
            };
            self.add(Kind::Convention, text)
                .declared_if(is_declared)
                .standard_if(pin.is_low() == is_named_low)
                .suspect(bug);
        }
        let is_declared = self.declared.names(role) && self.declared.bench.as_ref().is_none_or(|bench| !bench.is_guess);
        if matches!(role, Keep | OutKeep)
            && pin.bits.first().map(|bit| bit.index) > pin.bits.last().map(|bit| bit.index)
        {
            let bug = format!("the byte enables {name} run the other way from their bytes");
            self.add(Kind::Convention, format!("the bits of {name} are reversed"))
                .declared_if(is_declared)
                .suspect(bug);
        }
        let is_as_good = |named: PortRole| match named {
            Start => matches!(role, Reset | Load) && has_word(&pin.name, CLEARS),
            Reset => matches!(role, Start | Load),
            Valid => role == Failed || role == Enable,
            _ => named == Last && role == Parity,
        };
        let inputs =
            [Valid, Start, Last, Reset].into_iter().filter(|_| role.spec().is_input && !is_plain(&pin.name, role));
        if let Some(named) = inputs.into_iter().find(|&named| is_plain(&pin.name, named) && !is_as_good(named)) {
            let bug = format!("{name} is named for {}, and works only as {}", named.name(), role.name());
            self.add(Kind::Convention, format!("{name} serves as {}", role.name()))
                .declared_if(is_declared)
                .suspect(bug);
        }
    }

    fn framing(&mut self) {
        let interface = self.interface;
        let [start, valid, parity] = [Start, Valid, Parity].map(|role| self.pin(role));
        let (is_sop, clears) = (self.is_called(Start, MARKS_FIRST), self.is_called(Start, CLEARS));
        let is_plain_valid = self.is_plain(Valid);
        let early = format!("{start} must come before the first symbol; with that symbol, the result is wrong");
        match (interface.timing.input.framing, interface.lead()) {
            (Framing::Reset, _) => {
                let holds_parity = interface.timing.part == OutputPart::Parity
                    && interface.gives_one_result()
                    && !interface.has_any(&[Last, OutValid]);
                let text = "it is reset before each message, once the one before has come out";
                self.fact("it is reset before each message");
                let rule = self.add(Kind::Assume, text).standard_if(!interface.marks_ends() || holds_parity);
                rule.suspect("it takes one frame, and then needs a reset");
            }
            (Framing::Envelope, _) => {
                _ = self.add(
                    Kind::Assume,
                    format!("a frame is one run of {valid}, so the input never pauses inside a frame"),
                )
            }
            (_, 0) if interface.has(Start) => self.fact("start comes with the first symbol"),
            (_, 0) => {}
            (_, 1) => {
                _ = self
                    .add(Kind::Convention, "start comes a clock before the first symbol")
                    .standard_if(clears)
                    .suspect_if(is_sop || interface.has(Valid), early)
            }
            (_, lead) => {
                _ = self
                    .add(Kind::Assume, format!("{start} comes {lead} clocks before a message"))
                    .suspect_if(is_sop || interface.has(Valid), early)
            }
        }
        if interface.has(Parity) {
            let is_last = self.is_plain_for(Parity, Last);
            let is_valid = self.is_called(Parity, "valid vld dv nd en enable ena ce we wr");
            let text = format!("{parity} is 1 from the clock after a message, while its parity or CRC is due");
            let bug = format!("{parity} must come after a message's last word; with that word, the result is wrong");
            let bug = if is_valid { format!("a pause of {parity} ends the message") } else { bug };
            self.add(Kind::Assume, text).standard_if(!is_last && !is_valid).suspect(bug);
        }
        if interface.takes_one_word() {
            let text = format!("each word of {} bits is a whole message", interface.pins.width(Data));
            self.add(Kind::Assume, text)
                .standard_if(!interface.has(Clock))
                .suspect("the CRC does not run on from one word to the next");
        }
        if interface.timing.input.transfer == Transfer::Enable && interface.tail_beats() > 0 {
            let bug = format!("the parity comes out only while {valid} stays 1");
            self.add(Kind::Convention, "in_valid is a clock enable, and stays high for the parity")
                .standard_if(!is_plain_valid)
                .suspect(bug);
        }
        if let Some(role) = interface.enable_role() {
            let enable = self.pin(role);
            let is_clock_enable = self.is_called(role, "ce cen clk clken");
            match interface.timing.enable {
                EnableUse::Freezes => {}
                EnableUse::Held => {
                    _ = self
                        .add(Kind::Convention, format!("{enable} is never 0"))
                        .suspect(format!("{enable} does not pause the design"))
                }
                EnableUse::GatesValid => {
                    let rule = self
                        .add(Kind::Convention, format!("{enable} only qualifies {valid}"))
                        .standard_if(!is_clock_enable);
                    rule.suspect(format!("{enable} does not stop the whole design"));
                }
            }
        }
    }

    fn is_plain_for(&self, role: PortRole, other: PortRole) -> bool {
        has_word(&self.interface.pins.name(role), other.spec().cues)
    }

    fn lanes(&mut self) {
        let interface = self.interface;
        let (input, output) = (interface.timing.input, interface.timing.output);
        let [data, out_data, count] = [Data, OutData, Count].map(|role| self.pin(role));
        let order = if interface.has(Data) { input.order } else { output.order };
        let has_bytes = interface.contract.crc().is_some() || interface.contract.input_field().size() > 2;
        let is_wide =
            interface.pins.width(Data) > 8 && interface.lanes(Data) > 1 && has_bytes && !interface.takes_whole_words();
        match (order, Standard::of_input(&interface.pins)) {
            _ if interface.pins.is_numbered(OutData) => {
                self.fact(format!("{} symbols a clock, on ports numbered from 0", interface.lanes(OutData)))
            }
            (_, Some(standard)) if is_wide && order != standard.order() => {
                let (end, other) = if order.begins_low() { ("bottom", "top") } else { ("top", "bottom") };
                let bug =
                    format!("{data} has its first byte at the {end}, and {} has it at the {other}", standard.name());
                self.add(Kind::Convention, format!("the {end} of {data} comes first")).suspect(bug);
            }
            (Order::LowFirst, _) if interface.lanes(Data).max(interface.lanes(OutData)) > 1 => {
                self.fact("the low end of a word comes first")
            }
            (Order::HighOctetLowBit | Order::LowOctetHighBit, _) => {
                let [octet, bit] = if order.begins_low() { ["bottom", "top"] } else { ["top", "bottom"] };
                let rule =
                    self.add(Kind::Convention, format!("the {octet} octet comes first, and each octet's {bit} bit"));
                rule.suspect("the octets of a word run the other way from their bits");
            }
            (Order::TopBit | Order::BottomBit, _) => {
                let end = if order == Order::TopBit { "top" } else { "bottom" };
                let is_checked = interface.timing.register != RegisterForm::Unchecked;
                let others = if is_checked { "" } else { "; the others are not checked" };
                let rule = self
                    .add(Kind::Convention, format!("the sequence is the {end} bit of out_data{others}"))
                    .standard_if(is_checked);
                rule.suspicion = Some(format!("only one end of {out_data} is compared with the sequence"));
            }
            _ => {}
        }
        if output.order != order && !interface.has(ErrorPosition) {
            let bug = format!("{out_data} has its symbols in another order than {data}");
            self.add(Kind::Convention, format!("the order on {out_data} is its own"))
                .suspect_if(interface.lanes(Data) > 1, bug);
        }
        if input.pads_first {
            self.add(Kind::Convention, "a frame's first beat is the short one, and begins with zeros")
                .suspect(format!("the lanes of {data} that a frame leaves over count as symbols"));
        }
        if interface.has(Count) {
            let units = interface.lanes(Data) / interface.mask_unit(Keep).unwrap_or(1);
            let says_empty = self.is_called(Count, "empty");
            let (text, is_as_named) = match input.counting {
                Counting::Present => ("how many bytes or symbols a word has", !says_empty),
                // That is usual only where the port has no room for the number itself.
                Counting::PresentLessOne => (
                    "one less than the bytes or symbols that a word has",
                    !says_empty && units >> interface.pins.width(Count) != 0,
                ),
                Counting::Empty => (
                    "how many bytes or symbols a word lacks",
                    !self.is_called(Count, "nbytes bytes count cnt len length size num") || says_empty,
                ),
            };
            self.add(Kind::Convention, format!("in_count is {text}"))
                .standard_if(is_as_named)
                .suspect(format!("{count} does not count as its name suggests"));
        }
    }

    fn output(&mut self) {
        let interface = self.interface;
        let output = interface.timing.output;
        let [out_data, out_valid, out_first] = [OutData, OutValid, OutFirst].map(|role| self.pin(role));
        if !interface.marks_output() {
            let is_enabled = output.transfer == Transfer::Enable && output.latency > 0 && interface.has(Valid);
            self.fact(format!(
                "latency {}",
                counted(output.latency, if is_enabled { "enabled clock" } else { "clock" })
            ));
        }
        match output.framing {
            Framing::Burst(0) => self.fact(format!("{out_first} begins each frame that comes out")),
            Framing::Burst(lead) => {
                let text = format!("{out_first} comes {} before each frame that comes out", counted(lead, "clock"));
                self.add(Kind::Convention, text).suspect(format!("{out_first} is early"));
            }
            _ => {}
        }
        if output.transfer == Transfer::Enable
            && interface.needs_flushing()
            && (interface.marks_output() || output.latency > 0)
        {
            let is_plain_valid = self.is_plain(Valid);
            let rule = self
                .add(Kind::Assume, "a frame's last symbols come out only as later ones go in")
                .standard_if(!is_plain_valid);
            rule.suspect("the last frame of a stream never comes out whole");
        }
        let enable = self.pins(&[Valid, Enable]);
        if output.transfer == Transfer::Enable
            && interface.has(OutValid)
            && !interface.has(OutReady)
            && !enable.is_empty()
            && !interface.needs_flushing()
        {
            let rule = self.add(Kind::Convention, format!("{out_valid} counts only while {enable} is 1"));
            rule.suspect(format!(
                "{out_valid} stays 1 while {enable} is 0, so a receiver that goes by it alone takes a word twice"
            ));
        }
        if output.transfer == Transfer::Level {
            let bug = match interface.marks_ends() {
                true => format!("{out_valid} stays 1 after a result, so it does not count the results"),
                false => format!(
                    "{out_valid} does not follow the beats that go in; it was only shown to be 1 once a result is there"
                ),
            };
            self.add(Kind::Convention, format!("{out_valid} may stay 1")).suspect(bug);
        }
        let part = interface.timing.part;
        if part == OutputPart::Parity {
            let names = [OutData, OutValid]
                .map(|role| self.is_called(role, "parity par p ecc check checks chk crc fcs rem remainder redundancy"));
            let rule = self.add(Kind::Convention, "it gives the parity only").standard_if(names.contains(&true));
            rule.suspect(format!("only the parity is compared; {out_data} does not carry the message before it"));
        } else if matches!(part, OutputPart::Leading | OutputPart::LeadingErrors) {
            self.fact("it gives the message only");
        }
        if interface.has(ErrorPosition) {
            let from = if output.order.begins_low() { "from the first symbol" } else { "as degrees" };
            self.fact(format!("it lists the errors, with their positions counted {from}"));
        } else if part.is_errors() {
            let is_named = self.is_called(OutData, "err error errors flip mask magnitude mag pattern");
            let rule = self
                .add(Kind::Convention, "it gives the errors, for its user to add to the word")
                .standard_if(is_named);
            rule.suspect(format!("{out_data} is the correction alone, without the received symbol"));
        }
    }

    fn status(&mut self) {
        let interface = self.interface;
        let status = interface.timing.status;
        let [failed, done] = [Failed, Done].map(|role| self.pin(role));
        let clocks = counted(status.latency, "clock");
        if interface.has(Done) && !interface.has(ErrorPosition) {
            let is_like_last = self.is_plain_for(Done, Last) && !interface.has(OutLast);
            match status.transfer {
                Transfer::Handshake => self.fact(format!("the flags count when {done} is 1")),
                _ => {
                    _ = self
                        .add(Kind::Convention, format!("{done} follows a frame's last symbol by {clocks}"))
                        .standard_if(!is_like_last || status.latency == 0)
                        .suspect(format!("{done} is late"))
                }
            }
        } else if status.latency > 0 && status.transfer != Transfer::Pulse {
            let bug = format!(
                "the status on {} is {clocks} late, so it may be taken for the next word's",
                self.pins(&[Failed, Errors])
            );
            self.add(Kind::Convention, format!("the flags follow a word's last symbol by {clocks}")).suspect(bug);
        }
        if status.transfer == Transfer::Pulse {
            let bug = format!("{failed} is not 1 with the last symbol of a word that cannot be corrected");
            self.add(Kind::Convention, "out_failed may be 1 in any clock of its word").suspect(bug);
        }
        if interface.can_fail() && !interface.has(Failed) {
            self.terms.add(
                Kind::Assume,
                Origin::Standard,
                "a word that cannot be corrected is not judged, since no port flags it",
            );
        }
    }
}
