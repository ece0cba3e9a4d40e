//! A bench file: an interface as short TOML that a user can edit.

use super::{Assumption, Counting, EnableUse, Framing, Interface, Order, RegisterForm, Timing, Transfer};
use crate::bench::PortRole;
use crate::error::{Result, bail, error};
use crate::oracle::OutputPart;
use crate::text::{joined, printable, quoted, suggestion, whole_number};
use serde::Deserialize;
use toml::{Table, Value};

const VERSION: i64 = 1;
const MOST_CLOCKS: i64 = 1 << 14;

#[derive(Clone, Default)]
pub struct Bench {
    /// It was saved from a search that found no way, and nobody has vouched for it.
    pub is_guess: bool,
    pub top: Option<String>,
    pub code: Option<String>,
    pub role: Option<String>,
    pub ports: Vec<(String, String)>,
    pub ties: Vec<(String, u128)>,
    /// The outputs that need no check.
    pub unchecked: Vec<String>,
    /// The keys of [timing] and [needs], each a number or the place of its choice. One that is left out is 0.
    pub keys: Keys,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    bench: i64,
    #[serde(default)]
    guess: bool,
    top: Option<String>,
    code: Option<String>,
    role: Option<String>,
    #[serde(default)]
    unchecked: Vec<String>,
    ports: Table,
    #[serde(default)]
    ties: Table,
    #[serde(default)]
    timing: Table,
    #[serde(default)]
    needs: Table,
}

#[derive(Clone, Copy)]
enum Kind {
    Flag,
    /// From this least number, which is also the default.
    Clocks(usize),
    OneOf(&'static [&'static str]),
}

use Kind::*;

const ORDERS: [Order; 6] = [
    Order::HighFirst,
    Order::LowFirst,
    Order::TopBit,
    Order::BottomBit,
    Order::HighOctetLowBit,
    Order::LowOctetHighBit,
];
const ORDER_NAMES: &[&str] =
    &["as-input", "high-first", "low-first", "top-bit", "bottom-bit", "high-octet-low-bit", "low-octet-high-bit"];
const PARTS: [OutputPart; 5] =
    [OutputPart::Whole, OutputPart::Leading, OutputPart::Parity, OutputPart::Errors, OutputPart::LeadingErrors];
const COUNTINGS: [Counting; 3] = [Counting::Present, Counting::PresentLessOne, Counting::Empty];
const ENABLES: [EnableUse; 3] = [EnableUse::Freezes, EnableUse::GatesValid, EnableUse::Held];
const REGISTERS: [RegisterForm; 3] = [RegisterForm::Unchecked, RegisterForm::Fibonacci, RegisterForm::Galois];

/// A key of [timing], its kind, its meaning, and the assumption that it is, if it is just one.
const TIMING: &[(&str, Kind, &str, Option<Assumption>)] = &[
    ("start", OneOf(&["with-data", "before", "by-reset", "by-valid"]), "what begins a frame", None),
    ("lead", Clocks(1), "clocks from a start that comes before to the data", None),
    ("latency", Clocks(0), "clocks from data in to its output, where no pin says", None),
    ("gap", Clocks(0), "idle clocks between frames", Some(Assumption::Gap)),
    ("pace", Clocks(1), "data comes at most once in so many clocks", Some(Assumption::Pace)),
    ("recovery", Clocks(0), "idle clocks after a reset", Some(Assumption::Recovery)),
    ("check_recovery", Flag, "out_valid is checked in those clocks too", None),
    ("reset_clocks", Clocks(1), "how long a long reset is", None),
    ("pauses", OneOf(&["anywhere", "between-frames", "nowhere"]), "where the input may wait", None),
    ("order", OneOf(ORDER_NAMES.split_at(1).1), "of the symbols in a beat", None),
    ("output_order", OneOf(ORDER_NAMES), "the same for the output", None),
    ("short_beat", OneOf(&["last", "first"]), "which beat of a frame is padded", None),
    ("count", OneOf(&["present", "less-one", "empty"]), "what in_count says of a beat", None),
    ("output", OneOf(&["all", "message", "parity", "errors", "message-errors"]), "what comes out for a frame", None),
    ("burst", Flag, "out_first begins a frame, which then comes out without a pause", None),
    ("burst_lead", Clocks(0), "clocks from that out_first to the data", None),
    ("register", OneOf(&["unchecked", "fibonacci", "galois"]), "how a generator's other bits follow", None),
    ("valid_is_enable", Flag, "in_valid stays 1 for the parity", None),
    ("input_in_parity", Flag, "data may be offered while the parity comes out", None),
    ("pipeline_freezes", Flag, "the output stops with the enable", None),
    ("enable", OneOf(&["freezes", "gates-valid", "held"]), "what it does at 0", None),
    ("pads", Flag, "as many zeros as the CRC has bits follow the message", Some(Assumption::Padding)),
    ("one_word", Flag, "each word is a whole message", None),
    ("valid_each_beat", Flag, "a running CRC's out_valid is 1 once for each beat", None),
    ("loads_first", Flag, "a seed is loaded after each reset", Some(Assumption::LoadFollowsReset)),
    ("load_lag", Clocks(0), "more clocks of latency after a load", None),
    ("enable_in_load", OneOf(&["any", "low", "high"]), "its level while a seed is loaded", None),
    ("flag_lag", Clocks(0), "clocks from a frame's last beat to its flags and out_done", None),
    ("flag_is_pulse", Flag, "out_failed may be 1 in any clock of its word", None),
    ("done_any_time", Flag, "the flags count when out_done is 1, before or after the last beat", None),
    ("count_is_prompt", Flag, "out_errors comes with the last beat all the same", None),
    ("check_generator_valid", Flag, "a generator's out_valid marks its output", None),
    ("check_errors", Flag, "out_errors counts the corrected symbols", None),
    ("check_corrected", Flag, "out_corrected marks them", None),
    ("early_inputs", Flag, "inputs change just after the active edge", None),
];

const NEEDS: &[(&str, Kind, &str, Option<Assumption>)] = {
    use Assumption::*;
    &[
        ("long_reset", Flag, "a reset lasts reset_clocks, by default 2", None),
        ("steady_reset", Flag, "valid and enable are steady in reset", Some(SteadyReset)),
        ("quiet_reset", Flag, "start, last and load are 0 in reset", Some(QuietReset)),
        ("seed_in_reset", Flag, "the seed is steady in reset", Some(SeedInReset)),
        ("single_start", Flag, "a start that comes before is one clock long", Some(SingleStart)),
        ("steady_start", Flag, "the valid has one level with that start", Some(SteadyStart)),
        ("quiet_start", Flag, "start is 0 without data", Some(QuietStart)),
        ("quiet_flags", Flag, "start, last and keep are 0 without data", Some(QuietFlags)),
        ("start_between_frames", Flag, "start never comes inside a frame", Some(StartBetweenFrames)),
        ("start_after_reset", Flag, "even the first frame after a reset has a start", Some(StartAfterReset)),
        ("no_empty_beat", Flag, "a last beat has at least one byte", Some(NoEmptyBeat)),
        ("brief_result", Flag, "a result with no valid is read in one clock only", Some(BriefResult)),
        ("unsteady_offers", Flag, "an output may change before it is taken", Some(UnsteadyOffers)),
        ("prompt_message", Flag, "a message begins in the clock after its start", Some(PromptMessage)),
        ("odd_seed", Flag, "the seed may lie in the register in any way", Some(OddSeed)),
        ("counts_lost_words", Flag, "out_errors may be 1 beside out_failed", Some(CountsLostWords)),
        ("zeros_outside_message", Flag, "the data is 0 while it runs on", Some(ZerosOutsideMessage)),
        ("waits_for_result", Flag, "a message waits for the result before it", Some(WaitsForResult)),
        ("lasting_valid", Flag, "out_valid may stay 1 after a result", None),
        ("holds_data", Flag, "the data stays until the next", Some(HoldsData)),
        ("eager_sink", Flag, "out_ready does not wait for out_valid", Some(EagerSink)),
        ("later_frames", Flag, "a word comes out only when others follow it", Some(LaterFrames)),
        (
            "shortest_frame",
            Clocks(0),
            "bytes, with the CRC, in the shortest frame that a checker gets",
            Some(ShortestFrame),
        ),
        ("few_errors", Flag, "errors past the distance need not be flagged", Some(FewErrors)),
    ]
};

#[derive(Clone, Default)]
pub struct Keys(Vec<(&'static str, usize)>);

impl Keys {
    fn get(&self, key: &str) -> usize {
        self.0.iter().find(|(name, _)| *name == key).map_or(0, |(_, value)| *value)
    }

    fn is_on(&self, key: &str) -> bool {
        self.get(key) > 0
    }

    fn timing(&self) -> Timing {
        use Assumption::*;
        let mut timing = Timing::default();
        let Timing { input, output, status, assumes, .. } = &mut timing;
        for &(key, _, _, assumption) in TIMING.iter().chain(NEEDS) {
            assumption.inspect(|&assumption| assumes.set(assumption, self.get(key)));
        }
        let reset_clocks = Some(self.get("reset_clocks")).filter(|&clocks| clocks > 0).unwrap_or(2);
        assumes.set(LongReset, self.get("long_reset") * reset_clocks);
        for (assumption, is_made) in [
            (UnreadRecovery, !self.is_on("check_recovery")),
            (IdleInParity, !self.is_on("input_in_parity")),
            (UnbrokenFrames, self.get("pauses") == 1),
            (NoPauses, self.get("pauses") == 2),
            (DisabledLoad, self.get("enable_in_load") == 1),
            (EnabledLoad, self.get("enable_in_load") == 2),
        ] {
            assumes.set(assumption, is_made.into());
        }
        let first_on = |choices: &[(&str, Transfer)], otherwise: Transfer| {
            choices.iter().find(|(key, _)| self.is_on(key)).map_or(otherwise, |(_, transfer)| *transfer)
        };
        input.framing = [Framing::Start(0), Framing::Start(self.get("lead").max(1)), Framing::Reset, Framing::Envelope]
            [self.get("start")];
        input.order = ORDERS[self.get("order")];
        input.counting = COUNTINGS[self.get("count")];
        input.pads_first = self.is_on("short_beat");
        input.transfer = first_on(&[("valid_is_enable", Transfer::Enable)], Transfer::Handshake);
        input.latency = self.get("load_lag");
        output.order = self.get("output_order").checked_sub(1).map_or(input.order, |place| ORDERS[place]);
        output.pads_first = input.pads_first;
        let transfers = [
            ("lasting_valid", Transfer::Level),
            ("valid_each_beat", Transfer::Fixed),
            ("pipeline_freezes", Transfer::Enable),
        ];
        output.transfer = first_on(&transfers, Transfer::Handshake);
        output.framing = if self.is_on("burst") { Framing::Burst(self.get("burst_lead")) } else { Framing::default() };
        output.latency = self.get("latency");
        status.transfer =
            first_on(&[("done_any_time", Transfer::Handshake), ("flag_is_pulse", Transfer::Pulse)], Transfer::Fixed);
        status.latency = self.get("flag_lag");
        Timing {
            count_is_prompt: self.is_on("count_is_prompt"),
            part: PARTS[self.get("output")],
            register: REGISTERS[self.get("register")],
            enable: ENABLES[self.get("enable")],
            has_early_inputs: self.is_on("early_inputs"),
            ..timing
        }
    }

    fn of(interface: &Interface) -> Keys {
        use Assumption::*;
        fn place<T: PartialEq>(choices: &[T], chosen: T) -> usize {
            choices.iter().position(|choice| *choice == chosen).unwrap_or(0)
        }
        let Timing { input, output, status, .. } = interface.timing;
        let timing = &interface.timing;
        let assumed = |assumption: Assumption| usize::from(interface.assumes(assumption));
        let numbers = [
            (
                "start",
                [interface.lead() > 0, input.framing == Framing::Reset, input.framing == Framing::Envelope]
                    .iter()
                    .position(|&holds| holds)
                    .map_or(0, |place| place + 1),
            ),
            ("lead", interface.lead()),
            ("latency", output.latency),
            ("reset_clocks", Some(interface.clocks(LongReset)).filter(|&clocks| clocks != 2).unwrap_or(0)),
            ("pauses", assumed(UnbrokenFrames).max(2 * assumed(NoPauses))),
            ("order", place(&ORDERS, if interface.has(PortRole::Data) { input.order } else { output.order })),
            (
                "output_order",
                usize::from(interface.has(PortRole::Data) && output.order != input.order)
                    * (1 + place(&ORDERS, output.order)),
            ),
            ("count", place(&COUNTINGS, input.counting)),
            ("output", place(&PARTS, timing.part)),
            ("burst_lead", if let Framing::Burst(lead) = output.framing { lead } else { 0 }),
            ("register", place(&REGISTERS, timing.register)),
            ("enable", place(&ENABLES, timing.enable)),
            ("load_lag", input.latency),
            ("enable_in_load", assumed(DisabledLoad) + 2 * assumed(EnabledLoad)),
            ("flag_lag", status.latency),
        ];
        let flags = [
            ("check_recovery", UnreadRecovery.applies_to(interface) && !interface.assumes(UnreadRecovery)),
            ("short_beat", input.pads_first),
            ("burst", matches!(output.framing, Framing::Burst(_))),
            ("valid_is_enable", input.transfer == Transfer::Enable),
            ("input_in_parity", IdleInParity.applies_to(interface) && !interface.assumes(IdleInParity)),
            ("pipeline_freezes", output.transfer == Transfer::Enable),
            ("one_word", interface.takes_one_word()),
            ("valid_each_beat", output.transfer == Transfer::Fixed),
            ("flag_is_pulse", status.transfer == Transfer::Pulse),
            ("done_any_time", interface.has(PortRole::Done) && status.transfer == Transfer::Handshake),
            ("count_is_prompt", timing.count_is_prompt),
            ("check_generator_valid", !interface.contract.takes_input() && interface.has(PortRole::OutValid)),
            ("check_errors", interface.has(PortRole::Errors)),
            ("check_corrected", interface.has(PortRole::Corrected)),
            ("early_inputs", timing.has_early_inputs),
            ("long_reset", interface.assumes(LongReset)),
            ("lasting_valid", output.transfer == Transfer::Level),
        ];
        let assumptions =
            TIMING.iter().chain(NEEDS).filter_map(|&(key, .., assumption)| Some((key, interface.clocks(assumption?))));
        Keys(numbers.into_iter().chain(flags.map(|(key, is_on)| (key, is_on.into()))).chain(assumptions).collect())
    }
}

impl Kind {
    /// The error says what it can be.
    fn parse(self, value: &Value) -> std::result::Result<usize, String> {
        match self {
            Flag => value.as_bool().map(usize::from).ok_or("true or false".into()),
            Clocks(least) => {
                let clocks = value.as_integer().filter(|clocks| (least as i64..=MOST_CLOCKS).contains(clocks));
                clocks.map(|clocks| clocks as usize).ok_or(format!("a number from {least} to {MOST_CLOCKS}"))
            }
            OneOf(names) => names.iter().position(|name| value.as_str() == Some(name)).ok_or(joined(names, " | ")),
        }
    }

    /// Nothing for the default.
    fn value(self, number: usize) -> Option<Value> {
        match self {
            Flag => (number > 0).then_some(true.into()),
            Clocks(least) => (number > least).then_some((number as i64).into()),
            OneOf(names) => (number > 0).then(|| names[number].into()),
        }
    }
}

impl Bench {
    pub fn parse(text: &str) -> Result<Bench> {
        let file: File = toml::from_str(text).map_err(|error| {
            let line = error.span().map_or(1, |span| 1 + text[..span.start].matches('\n').count());
            error!("this is not a bench file: line {line}: {}", printable(error.message()))
        })?;
        if file.bench != VERSION {
            bail!("it has bench = {}, and this lfsrsim reads only bench = {VERSION}", file.bench);
        }
        let mut keys = Keys::default();
        for (section, known, table) in [("timing", TIMING, &file.timing), ("needs", NEEDS, &file.needs)] {
            for (name, value) in table {
                let Some(&(key, kind, ..)) = known.iter().find(|(key, ..)| key == name) else {
                    let names = || known.iter().map(|(key, ..)| *key);
                    let hint = suggestion(name, names());
                    bail!("[{section}] has no key {}; it takes {}{hint}", quoted(name), joined(names(), ", "));
                };
                keys.0
                    .push((key, kind.parse(value).map_err(|allowed| error!("[{section}] {name} must be {allowed}"))?));
            }
        }
        let port = |(role, pin): (String, Value)| match pin {
            Value::String(pin) => Ok((role, pin)),
            _ => bail!("[ports] {} must be a port's name in quotes", quoted(&role)),
        };
        let tie = |(port, value): (String, Value)| {
            let number =
                value.as_integer().and_then(|number| number.try_into().ok()).or(value.as_str().and_then(whole_number));
            number
                .map(|number| (port.clone(), number))
                .ok_or_else(|| error!("[ties] {} must be a whole number", quoted(&port)))
        };
        Ok(Bench {
            top: file.top,
            code: file.code,
            role: file.role,
            ports: file.ports.into_iter().map(port).collect::<Result<_>>()?,
            ties: file.ties.into_iter().map(tie).collect::<Result<_>>()?,
            is_guess: file.guess,
            unchecked: file.unchecked,
            keys,
        })
    }

    /// `held` are the inputs that have neither a role nor a tie.
    pub fn of(interface: &Interface, held: impl IntoIterator<Item = String>, unchecked: Vec<String>) -> Bench {
        Bench {
            role: Some(interface.contract.role.name.into()),
            ports: interface.pins.all().map(|(role, pin)| (role.name().into(), pin.text())).collect(),
            ties: interface.ties.iter().cloned().chain(held.into_iter().map(|port| (port, 0))).collect(),
            unchecked,
            keys: Keys::of(interface),
            ..Bench::default()
        }
    }

    pub fn has_early_inputs(&self) -> bool {
        self.keys.is_on("early_inputs")
    }

    /// Gives an interface that has the file's pins the rest of what it says.
    pub fn complete(&self, mut interface: Interface) -> Interface {
        interface.timing = self.keys.timing();
        if self.keys.is_on("one_word") && interface.contract.gives_crc() {
            interface.take_one_word();
        }
        let is_free = !interface.contract.takes_input() && !interface.has(PortRole::OutReady);
        let is_read = |role: PortRole| match role {
            PortRole::Errors => self.keys.is_on("check_errors") || interface.has(PortRole::ErrorPosition),
            PortRole::Corrected => self.keys.is_on("check_corrected"),
            _ => !is_free || self.keys.is_on("check_generator_valid"),
        };
        let unread =
            [PortRole::Errors, PortRole::Corrected, PortRole::OutValid].into_iter().filter(|&role| !is_read(role));
        let mut interface = interface.without(&unread.collect::<Vec<_>>());
        if interface.has(PortRole::OutValid) && interface.has_running_result() && !self.keys.is_on("valid_each_beat") {
            interface.timing.output.transfer = Transfer::Level;
        }
        interface.normalised()
    }

    /// `concessions` are what the file declares, a sentence each.
    pub fn text(&self, concessions: &[String]) -> String {
        let line = |key: &str, value: Value| Table::from_iter([(key.to_string(), value)]).to_string();
        let mut text =
            String::from("# How lfsrsim drives a design. Use it with: lfsrsim check FILES --bench THIS_FILE\n#\n");
        text += match concessions {
            [] => "# The design needs no concession.\n",
            _ => {
                "# To use this file is to accept these concessions. If one is not in your specification, it is a bug.\n"
            }
        };
        text.extend(concessions.iter().map(|sentence| format!("#   - {}\n", printable(sentence))));
        text += &format!("\nbench = {VERSION}\n");
        if self.is_guess {
            text += "guess = true  # no frame was right so; once you vouch for this file, delete this line to allow `failed`\n";
        }
        for (key, value) in [("top", &self.top), ("code", &self.code), ("role", &self.role)] {
            text.extend(value.as_deref().map(|value| line(key, value.into())));
        }
        text.extend((!self.unchecked.is_empty()).then(|| line("unchecked", self.unchecked.clone().into())));
        let keys = |known: &[(&str, Kind, &str, Option<Assumption>)]| {
            let key = |&(key, kind, meaning, _): &(&str, Kind, &str, _)| {
                let choices =
                    if let OneOf(names) = kind { format!(": {}", joined(names, " | ")) } else { String::new() };
                Some(format!("{:<30} # {meaning}{choices}\n", line(key, kind.value(self.keys.get(key))?).trim_end()))
            };
            known.iter().filter_map(key).collect::<String>()
        };
        let tie = |(port, value): &(String, u128)| {
            line(port, i64::try_from(*value).map_or_else(|_| format!("{value:#x}").into(), Value::from))
        };
        let sections = [
            ("[needs]", keys(NEEDS)),
            ("[timing]", keys(TIMING)),
            ("[ties]  # inputs that are held", self.ties.iter().map(tie).collect()),
        ];
        for (heading, lines) in sections.into_iter().filter(|(_, lines)| !lines.is_empty()) {
            text += &format!("\n{heading}\n{lines}");
        }
        text += "\n[ports]  # a role's pin: name, ~name if active low, name[7:0], or {high,low}\n";
        text.extend(self.ports.iter().map(|(role, pin)| line(role, pin.as_str().into())));
        text
    }
}

#[test]
fn the_manual_has_every_key() {
    let manual = include_str!("../../docs/bench-files.md");
    for (key, kind, ..) in TIMING.iter().chain(NEEDS) {
        let choices = if let OneOf(names) = kind { *names } else { &[] };
        assert!(choices.iter().chain([key]).all(|word| manual.contains(&format!("`{word}`"))), "{key}");
    }
}
