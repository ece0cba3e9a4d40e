//! A bench file: how a design is driven, as short TOML that a user can edit.

use super::port_map::GivenBench;
use crate::bench::Pacing;
use crate::bench::protocol::{Counting, EnableUse, Needs, Packing, Protocol, Start};
use crate::error::{Result, bail, error};
use crate::oracle::OutputPart;
use crate::text::{joined, printable, quoted, suggestion, whole_number};
use serde::Deserialize;
use toml::{Table, Value};

const VERSION: i64 = 1;
const MOST_CLOCKS: i64 = 1 << 14;

#[derive(Clone, Default)]
pub struct Bench {
    pub top: Option<String>,
    pub code: Option<String>,
    pub role: Option<String>,
    pub ports: Vec<(String, String)>,
    pub ties: Vec<(String, u128)>,
    pub given: GivenBench,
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
    ports: Table,
    #[serde(default)]
    ties: Table,
    #[serde(default)]
    timing: Table,
    #[serde(default)]
    needs: Table,
}

/// A key's value, to read or to change.
trait Setting {
    fn get(&self) -> Value;
    /// The error says what it can be.
    fn set(&mut self, value: &Value) -> std::result::Result<(), String>;
    fn choices(&self) -> String {
        String::new()
    }
}

impl Setting for &mut bool {
    fn get(&self) -> Value {
        Value::Boolean(**self)
    }

    fn set(&mut self, value: &Value) -> std::result::Result<(), String> {
        **self = value.as_bool().ok_or("true or false")?;
        Ok(())
    }
}

/// With the least that it can be.
struct Clocks<'a>(&'a mut usize, i64);

impl Setting for Clocks<'_> {
    fn get(&self) -> Value {
        Value::Integer(*self.0 as i64)
    }

    fn set(&mut self, value: &Value) -> std::result::Result<(), String> {
        let clocks = value.as_integer().filter(|clocks| (self.1..=MOST_CLOCKS).contains(clocks));
        *self.0 = clocks.ok_or(format!("a number from {} to {MOST_CLOCKS}", self.1))? as usize;
        Ok(())
    }
}

struct OneOf<'a, T: 'static>(&'a mut T, &'static [(&'static str, T)]);

impl<T: Copy + PartialEq> Setting for OneOf<'_, T> {
    fn get(&self) -> Value {
        self.1.iter().find(|(_, choice)| choice == self.0).map_or("", |(name, _)| name).into()
    }

    fn set(&mut self, value: &Value) -> std::result::Result<(), String> {
        *self.0 = self.1.iter().find(|(name, _)| value.as_str() == Some(name)).ok_or_else(|| self.choices())?.1;
        Ok(())
    }

    fn choices(&self) -> String {
        joined(self.1.iter().map(|(name, _)| name), " | ")
    }
}

/// A key, its value, and what it means.
type Key<'a> = (&'static str, Box<dyn Setting + 'a>, &'static str);

/// The first so many keys of the timing are always written, and the rest where they are not the default.
const ALWAYS_WRITTEN: usize = 9;

fn key<'a>(name: &'static str, setting: impl Setting + 'a, meaning: &'static str) -> Key<'a> {
    (name, Box::new(setting), meaning)
}

fn keys(bench: &mut GivenBench) -> [(&'static str, Vec<Key<'_>>); 2] {
    use Packing::*;
    let p = &mut bench.protocol;
    let starts = &[("with-data", Start::WithFirstSymbol), ("before", Start::Before), ("by-reset", Start::ByReset)];
    let parts = &[("all", OutputPart::Whole), ("message", OutputPart::Leading), ("parity", OutputPart::Parity)];
    let orders = &[("high-first", HighFirst), ("low-first", LowFirst), ("top-bit", TopBit), ("bottom-bit", BottomBit)];
    let counts = &[("present", Counting::Present), ("less-one", Counting::PresentLessOne), ("empty", Counting::Empty)];
    let enables =
        &[("freezes", EnableUse::Freezes), ("gates-valid", EnableUse::QualifiesValid), ("held", EnableUse::Held)];
    let pauses =
        &[("anywhere", Pacing::Anywhere), ("between-frames", Pacing::BetweenFrames), ("nowhere", Pacing::Nowhere)];
    let levels = &[("any", None), ("low", Some(false)), ("high", Some(true))];
    let timing = vec![
        key("start", OneOf(&mut p.start, starts), "what begins a frame"),
        key("latency", Clocks(&mut p.latency, 0), "clocks from data in to its output, where no out_valid says"),
        key("gap", Clocks(&mut p.gap, 0), "idle clocks between frames"),
        key("pace", Clocks(&mut p.pace, 1), "data comes at most once in so many clocks"),
        key("recovery", Clocks(&mut p.recovery, 0), "idle clocks after a reset"),
        key("pauses", OneOf(&mut p.needs.pacing, pauses), "where the input may wait"),
        key("order", OneOf(&mut p.packing, orders), "of a wide word"),
        key("output", OneOf(&mut p.part, parts), "what comes out of a codeword"),
        key("valid_is_enable", &mut p.runs_on_enable, "in_valid stays 1 for the parity"),
        key("lead", Clocks(&mut p.lead, 1), "clocks from a start that comes before to the data"),
        key("reset_clocks", Clocks(&mut p.reset_clocks, 1), "how long a long reset is"),
        key("pads", &mut p.pads, "as many zeros as the CRC has bits follow the message"),
        key("one_word", &mut p.one_word, "each word is a whole message"),
        key("pipeline_freezes", &mut p.freezes, "the output stops with the enable"),
        key("enable", OneOf(&mut p.enable, enables), "what it does at 0"),
        key("count", OneOf(&mut p.counting, counts), "what in_count says of a word"),
        key("loads_first", &mut p.loads_first, "a seed is loaded after each reset"),
        key("load_lag", Clocks(&mut p.load_lag, 0), "more clocks of latency after a load"),
        key("enable_in_load", OneOf(&mut p.needs.enable_in_load, levels), "its level while a seed is loaded"),
        key("flag_lag", Clocks(&mut p.flag_lag, 0), "clocks from a word's last symbol to its flags"),
        key("flag_is_pulse", &mut p.flag_is_pulse, "out_failed may be 1 in any clock of its word"),
        key("count_is_prompt", &mut p.count_is_prompt, "out_errors does not wait for flag_lag"),
        key("check_generator_valid", &mut p.reads_generator_valid, "a generator's out_valid marks its output"),
        key("check_errors", &mut p.reads_error_count, "out_errors counts the corrected symbols"),
        key("check_corrected", &mut p.reads_corrected, "out_corrected marks them"),
        key(
            "early_inputs",
            &mut bench.has_early_inputs,
            "inputs change just after the rising edge, not in the low half",
        ),
    ];
    let needs = vec![
        key("long_reset", &mut p.needs.long_reset, "a reset lasts reset_clocks, by default 2"),
        key("steady_reset", &mut p.needs.steady_reset, "valid and enable are steady in reset"),
        key("quiet_reset", &mut p.needs.quiet_reset, "start, last and load are 0 in reset"),
        key("seed_in_reset", &mut p.needs.seed_in_reset, "the seed is steady in reset"),
        key("single_start", &mut p.needs.single_start, "a start that comes before is one clock long"),
        key("steady_start", &mut p.needs.steady_start, "the valid has one level with that start"),
        key("quiet_flags", &mut p.needs.quiet_flags, "start, last and keep are 0 without data"),
        key("zeros_outside_message", &mut p.needs.zeros_outside_message, "the data is 0 while it runs on"),
        key("waits_for_result", &mut p.needs.waits_for_result, "a message waits for the result before it"),
        key("lasting_valid", &mut p.needs.lasting_valid, "out_valid may stay 1 after a result"),
        key("holds_data", &mut p.needs.holds_data, "the data stays until the next"),
        key("eager_sink", &mut p.needs.eager_sink, "out_ready does not wait for out_valid"),
        key("later_frames", &mut p.needs.later_frames, "a word comes out only when others follow it"),
        key("few_errors", &mut p.needs.few_errors, "errors past the distance need not be flagged"),
    ];
    [("timing", timing), ("needs", needs)]
}

impl Default for GivenBench {
    fn default() -> GivenBench {
        GivenBench {
            protocol: Protocol { needs: Needs::NONE, ..Protocol::USUAL },
            has_early_inputs: false,
            is_guess: false,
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
        let mut given = GivenBench { is_guess: file.guess, ..GivenBench::default() };
        for ((section, mut keys), table) in keys(&mut given).into_iter().zip([&file.timing, &file.needs]) {
            let names: Vec<&str> = keys.iter().map(|key| key.0).collect();
            for (name, value) in table {
                let Some((_, setting, _)) = keys.iter_mut().find(|key| key.0 == name) else {
                    bail!(
                        "[{section}] has no key {}; it takes {}{}",
                        quoted(name),
                        names.join(", "),
                        suggestion(name, &names)
                    );
                };
                setting.set(value).map_err(|allowed| error!("[{section}] {name} must be {allowed}"))?;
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
            given,
        })
    }

    pub fn text(&self) -> String {
        let line = |key: &str, value: Value| Table::from_iter([(key.to_string(), value)]).to_string();
        let mut text = format!(
            "# How lfsrsim drives a design. Use it with: lfsrsim check FILES --bench THIS_FILE\nbench = {VERSION}\n"
        );
        if self.given.is_guess {
            text += "guess = true  # no frame was right so; once you vouch for this file, delete this line to allow `failed`\n";
        }
        for (key, value) in [("top", &self.top), ("code", &self.code), ("role", &self.role)] {
            text.extend(value.as_deref().map(|value| line(key, value.into())));
        }
        text += "\n[ports]  # a role's pin: name, ~name if active low, name[7:0], or {high,low}\n";
        text.extend(self.ports.iter().map(|(role, pin)| line(role, pin.as_str().into())));
        text += "\n[ties]  # inputs that are held; any other without a role is 0\n";
        for (port, value) in &self.ties {
            text += &line(port, i64::try_from(*value).map_or_else(|_| format!("{value:#x}").into(), Value::from));
        }
        let [mut given, mut usual] = [self.given, GivenBench::default()];
        for ((section, keys), (_, defaults)) in keys(&mut given).into_iter().zip(keys(&mut usual)) {
            let is_timing = section == "timing";
            text +=
                &format!("\n[{section}]{}\n", if is_timing { "" } else { "  # each is an assumption of the verdict" });
            for (index, ((name, setting, meaning), (_, default, _))) in keys.into_iter().zip(defaults).enumerate() {
                if (is_timing && index < ALWAYS_WRITTEN) || setting.get() != default.get() {
                    let choices = Some(setting.choices()).filter(|choices| !choices.is_empty());
                    let choices = choices.map_or(String::new(), |choices| format!(": {choices}"));
                    text += &format!("{:<30} # {meaning}{choices}\n", line(name, setting.get()).trim_end());
                }
            }
        }
        text
    }
}
