//! Which port of a design does what, from the names that designers use.

use crate::error::{Result, bail};
use crate::netlist::import::Port;
use crate::text::{joined, quoted, suggestion};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Pin {
    Clock,
    Reset,
    /// Loads `Seed`.
    Load,
    Erased,
    Last,
    /// Marks or precedes a frame's first symbol, or clears a CRC.
    Start,
    Valid,
    /// A clock enable beside a valid, which is just held high.
    Enable,
    Ready,
    OutValid,
    OutReady,
    Failed,
    Seed,
    Data,
    OutData,
}

/// Each pin, whether the design takes it in, and its names for `--port`, of which the first is its own.
const PINS: &[(Pin, bool, &[&str])] = &[
    (Pin::Clock, true, &["clock", "clk"]),
    (Pin::Reset, true, &["reset", "rst", "reset_n", "rst_n"]),
    (Pin::Load, true, &["load"]),
    (Pin::Erased, true, &["in_erased", "erased", "erasure"]),
    (Pin::Last, true, &["in_last", "last"]),
    (Pin::Start, true, &["start", "clear", "init"]),
    (Pin::Valid, true, &["in_valid", "valid"]),
    (Pin::Enable, true, &["enable"]),
    (Pin::Ready, false, &["in_ready", "ready"]),
    (Pin::OutValid, false, &["out_valid"]),
    (Pin::OutReady, true, &["out_ready"]),
    (Pin::Failed, false, &["out_failed", "failed"]),
    (Pin::Seed, true, &["seed"]),
    (Pin::Data, true, &["in_data", "data", "data_in", "din", "in"]),
    (Pin::OutData, false, &["out_data", "data_out", "dout", "out", "crc"]),
];

impl Pin {
    pub fn name(self) -> &'static str {
        PINS[self as usize].2[0]
    }

    pub fn is_input(self) -> bool {
        PINS[self as usize].1
    }

    fn is_flag(self) -> bool {
        self < Pin::Seed
    }
}

/// What the user said about a design's ports.
#[derive(Clone, Default)]
pub struct Hints {
    /// Role and port. An empty port says that there is none for the role.
    pub ports: Vec<(String, String)>,
    pub ties: Vec<(String, u128)>,
    /// Otherwise a generator may start anywhere in its sequence.
    pub seed_is_given: bool,
}

/// `i_Seed_DV` is i, seed, dv; `startPls` is start, pls.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in name.chars() {
        if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push('_');
        }
        spaced.push(c);
    }
    spaced
        .to_lowercase()
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// How well a port's name fits a pin; 0 for not at all.
fn fit(pin: Pin, port: &Port, symbol_bits: Option<usize>, wants_done: bool) -> usize {
    let words = words(&port.name);
    let has = |options: &str| options.split(' ').any(|option| words.iter().any(|word| word == option));
    let on_output_side = has("out o dout output m source src tx codeword parity") && !has("in din s sink");
    let goes_in =
        port.is_input.unwrap_or(on_output_side == has("ready rdy tready") && !has("fail failed uncorrectable"));
    let is_valid = has("valid vld val dv tvalid stb strobe");
    let is_flag_name = is_valid || has("clk clock rst reset ready rdy en enable start last done busy sop eop");
    let fits = match pin {
        _ if pin.is_flag() && port.width != 1 => false,
        Pin::OutData if port.is_input.is_none() => on_output_side || has("crc lfsr prbs q"),
        _ if goes_in != pin.is_input() => false,
        Pin::Clock => has("clk clock aclk sysclk"),
        Pin::Reset => has("rst reset rstn resetn nrst nreset arst arstn areset aresetn srst rstb resetb"),
        Pin::Load => has("seed load ld") && symbol_bits.is_none(),
        Pin::Erased => has("erased erasure erase eras"),
        Pin::Last => has("last tlast eop eof endofpacket"),
        Pin::Start => has("start sop sof first init clear clr sync startofpacket"),
        Pin::Valid => is_valid || has("en enable ena ce we load shift"),
        Pin::Enable => has("en enable ena ce cen clken"),
        Pin::Ready | Pin::OutReady => has("ready rdy tready"),
        Pin::OutValid => is_valid || has("en enable") || (wants_done && has("done")),
        Pin::Failed => has("fail failed failure uncorrectable uncorr"),
        Pin::Seed => has("seed"),
        Pin::Data if port.is_input.is_none() => has("in i din input sink msg message s data d") && !is_flag_name,
        Pin::Data | Pin::OutData => true,
    };
    let is_data =
        !pin.is_flag() && has("data din dout tdata d q msg message sym symbol code codeword parity crc lfsr prbs bit");
    let is_sized = !pin.is_flag() && symbol_bits == Some(port.width);
    let is_aside = !pin.is_flag() && (is_flag_name || has("num count cnt delayed err error errors phase state"));
    let points = [
        (is_valid && pin.is_flag(), 4),
        (is_sized, 8),
        (!is_aside, 16),
        (is_data, 4),
        (PINS[pin as usize].2[0] == port.name, 32),
        (words.len() <= 2, 1),
    ];
    usize::from(fits) * (1 + points.iter().filter(|(earned, _)| *earned).map(|(_, points)| points).sum::<usize>())
}

#[derive(Clone, Default)]
pub struct Pins {
    ports: BTreeMap<Pin, Port>,
    /// If the reset's name or the user says so.
    pub reset_is_low: bool,
    pub reset_is_certain: bool,
}

impl Pins {
    /// `symbol_bits` is the width that data should have, where that is fixed. `clock` is known from the structure.
    pub fn infer(
        ports: &[Port],
        hints: &Hints,
        clock: Option<&str>,
        (symbol_bits, is_crc): (Option<usize>, bool),
    ) -> Result<Pins> {
        let find = |name: &str| match ports.iter().find(|port| port.name == name) {
            Some(port) => Ok(port),
            None => bail!("there is no port {}{}", quoted(name), suggestion(name, ports.iter().map(|port| &port.name))),
        };
        let (mut pins, mut settled) = (Pins::default(), Vec::new());
        for (role, name) in hints
            .ports
            .iter()
            .map(|(role, name)| (role.as_str(), name.as_str()))
            .chain(clock.map(|name| ("clock", name)))
        {
            let Some(&(pin, is_input, _)) = PINS.iter().find(|(_, _, names)| names.contains(&role)) else {
                let roles = || PINS.iter().map(|(_, _, names)| names[0]);
                bail!(
                    "--port: unknown role {}; the roles are {}{}",
                    quoted(role),
                    joined(roles(), ", "),
                    suggestion(role, roles())
                );
            };
            settled.push(pin);
            let Some(port) = Some(name).filter(|name| !name.is_empty()).map(find).transpose()? else { continue };
            if port.is_input == Some(!is_input) || (pin.is_flag() && port.width != 1) {
                bail!(
                    "--port {role}: {} is not {} of the right width",
                    quoted(name),
                    if is_input { "an input" } else { "an output" }
                );
            }
            pins.ports.insert(pin, port.clone());
            pins.reset_is_certain |= role.ends_with("_n");
        }
        for (name, value) in &hints.ties {
            let port = find(name)?;
            if port.is_input == Some(false) || value.unbounded_shr(port.width as u32) != 0 {
                bail!("--tie: {} is not an input that can hold {value}", quoted(name));
            }
        }
        for &(pin, ..) in PINS.iter().filter(|(pin, ..)| !settled.contains(pin)) {
            let is_free = |port: &&Port| {
                pins.ports.values().all(|taken| taken.name != port.name)
                    && hints.ties.iter().all(|(tied, _)| *tied != port.name)
            };
            let scored = ports.iter().filter(is_free).map(|port| (fit(pin, port, symbol_bits, is_crc), port)).rev();
            if let Some((1.., port)) = scored.max_by_key(|(fit, _)| *fit) {
                pins.ports.insert(pin, port.clone());
            }
        }
        if !pins.has(Pin::Valid) {
            pins.ports.remove(&Pin::Enable).into_iter().for_each(|port| _ = pins.ports.insert(Pin::Valid, port));
        }
        let is_negated = |word: &String| {
            ["n", "b", "ni", "l", "nrst", "nreset"].contains(&word.as_str())
                || word.ends_with("stn")
                || word.ends_with("setn")
        };
        pins.reset_is_low =
            pins.reset_is_certain || pins.get(Pin::Reset).is_some_and(|port| words(&port.name).iter().any(is_negated));
        Ok(pins)
    }

    pub fn get(&self, pin: Pin) -> Option<&Port> {
        self.ports.get(&pin)
    }

    pub fn has(&self, pin: Pin) -> bool {
        self.ports.contains_key(&pin)
    }

    pub fn remove(&mut self, pin: Pin) {
        self.ports.remove(&pin);
    }

    pub fn required(&self, pin: Pin) -> Result<&Port> {
        match self.get(pin) {
            Some(port) => Ok(port),
            None => bail!("cannot tell which port is {0}; name it with --port {0}=NAME", pin.name()),
        }
    }

    pub fn all(&self) -> impl Iterator<Item = (Pin, &Port)> {
        self.ports.iter().map(|(pin, port)| (*pin, port))
    }

    /// Whether the valid is named like a clock enable.
    pub fn valid_is_enable(&self) -> bool {
        self.get(Pin::Valid).is_some_and(|port| {
            words(&port.name).iter().any(|word| ["en", "enable", "ena", "ce"].contains(&word.as_str()))
        })
    }
}
