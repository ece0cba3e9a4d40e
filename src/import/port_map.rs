//! Which port of a design does what: as the user says, and else as the names suggest.

use super::cells::Port;
use super::pin::{self, Pin};
use super::port_names::{Expectations, fit, has_word, is_negated};
use crate::bench::PortRole;
use crate::bench::protocol::Protocol;
use crate::error::{Result, bail};
use crate::text::{joined, quoted, suggestion};
use std::collections::BTreeMap;

/// What the user said about a design's ports.
#[derive(Clone, Default)]
pub struct Hints {
    /// Role and pin. An empty pin says that there is none for the role.
    pub ports: Vec<(String, String)>,
    pub ties: Vec<(String, u128)>,
    /// Otherwise a generator or a scrambler may start from any seed.
    pub seed_is_given: bool,
    /// The code is a sequence, and the design a checker of it.
    pub checks_sequence: bool,
    pub role_is_given: bool,
    /// From a bench file. Nothing is then inferred.
    pub bench: Option<GivenBench>,
}

#[derive(Clone, Copy)]
pub struct GivenBench {
    pub protocol: Protocol,
    pub has_early_inputs: bool,
    /// It was saved from a search that found no way, and nobody has vouched for it.
    pub is_guess: bool,
}

impl Hints {
    pub fn names_a_port_for(&self, role: PortRole) -> bool {
        self.ports.iter().any(|(given, _)| PortRole::named(given) == Some(role))
    }

    pub fn gives_level_of(&self, role: PortRole) -> bool {
        let says_low = |given: &str, pin: &str| given.ends_with("_n") || pin.starts_with(['~', '!']);
        self.ports.iter().any(|(given, pin)| PortRole::named(given) == Some(role) && says_low(given, pin))
    }

    pub fn is_tied(&self, port: &str) -> bool {
        self.ties.iter().any(|(tied, _)| tied == port)
    }
}

#[derive(Clone, Default, PartialEq, Eq)]
pub struct PortMap(BTreeMap<PortRole, Pin>);

impl PortMap {
    /// `clock` is known from the structure.
    pub fn infer(ports: &[Port], hints: &Hints, clock: Option<&str>, expectations: Expectations) -> Result<PortMap> {
        let mut map = PortMap::given(ports, hints)?;
        if let Some(clock) = clock {
            map.set(PortRole::Clock, Pin::of(pin::find(clock, ports)?));
        }
        if hints.bench.is_some() {
            return Ok(map);
        }
        for spec in PortRole::all().filter(|spec| !hints.names_a_port_for(spec.role)) {
            let is_free = |port: &&Port| !map.uses(&port.name) && !hints.is_tied(&port.name);
            let scored = ports.iter().filter(is_free).map(|port| (fit(spec, port, expectations), port)).rev();
            if let Some((1.., port)) = scored.max_by_key(|(fit, _)| *fit)
                && !map.has(spec.role)
            {
                map.set(spec.role, Pin::of(port).low_if(is_negated(&port.name, spec.role)));
            }
        }
        if !map.has(PortRole::Valid)
            && !hints.names_a_port_for(PortRole::Valid)
            && let Some(enable) = map.remove(PortRole::Enable)
        {
            map.set(PortRole::Valid, enable);
        }
        Ok(map)
    }

    /// Only what the user said.
    pub fn given(ports: &[Port], hints: &Hints) -> Result<PortMap> {
        let place = if hints.bench.is_some() { "the bench" } else { "--port" };
        let mut map = PortMap::default();
        for (given, text) in &hints.ports {
            let Some(role) = PortRole::named(given) else {
                let roles = || PortRole::all().map(|spec| spec.names[0]);
                let hint = suggestion(given, roles());
                bail!("{place}: unknown role {}; the roles are {}{hint}", quoted(given), joined(roles(), ", "));
            };
            map.remove(role);
            if text.is_empty() {
                continue;
            }
            let spec = role.spec();
            let mut pin = Pin::parse(text, ports)?;
            let goes_wrong_way = |port: &Port| pin.uses(&port.name) && port.is_input == Some(!spec.is_input);
            if ports.iter().any(goes_wrong_way) || (spec.is_flag && pin.width != 1) || pin.width == 0 {
                let direction = if spec.is_input { "an input" } else { "an output" };
                bail!("{place} {given}: {} is not {direction} of the right width", quoted(text));
            }
            let is_named_low = hints.bench.is_none() && is_negated(text, role);
            if given.ends_with("_n") || is_named_low {
                pin = pin.low_if(true);
            }
            if spec.is_input && (pin.repeats_a_bit() || map.drives(&pin)) {
                bail!("{place} {given}: {} would be driven twice", quoted(text));
            }
            map.set(role, pin);
        }
        for (name, value) in &hints.ties {
            let port = pin::find(name, ports)?;
            if hints.bench.is_some() && map.uses(name) {
                bail!("the bench both ties {} and gives it a role", quoted(name));
            }
            if port.is_input == Some(false) || value.unbounded_shr(port.width as u32) != 0 {
                bail!("--tie: {} is not an input that can hold {value}", quoted(name));
            }
        }
        Ok(map)
    }

    pub fn get(&self, role: PortRole) -> Option<&Pin> {
        self.0.get(&role)
    }

    pub fn has(&self, role: PortRole) -> bool {
        self.0.contains_key(&role)
    }

    /// 0 if there is no such pin.
    pub fn width(&self, role: PortRole) -> usize {
        self.get(role).map_or(0, |pin| pin.width)
    }

    pub fn set(&mut self, role: PortRole, pin: Pin) {
        self.0.insert(role, pin);
    }

    pub fn remove(&mut self, role: PortRole) -> Option<Pin> {
        self.0.remove(&role)
    }

    pub fn uses(&self, port: &str) -> bool {
        self.0.values().any(|pin| pin.uses(port))
    }

    /// Whether some input role has a bit of `pin`.
    pub fn drives(&self, pin: &Pin) -> bool {
        self.all().any(|(role, taken)| role.spec().is_input && taken.overlaps(pin))
    }

    pub fn role_of(&self, port: &str) -> Option<PortRole> {
        self.all().find(|(_, pin)| pin.uses(port)).map(|(role, _)| role)
    }

    pub fn required(&self, role: PortRole) -> Result<&Pin> {
        match self.get(role) {
            Some(pin) => Ok(pin),
            None => bail!("cannot tell which port is {0}; name it with --port {0}=NAME", role.name()),
        }
    }

    pub fn all(&self) -> impl Iterator<Item = (PortRole, &Pin)> {
        self.0.iter().map(|(role, pin)| (*role, pin))
    }

    /// Each role and the name of its pin.
    pub fn names(&self) -> Vec<(PortRole, String)> {
        self.all().map(|(role, pin)| (role, pin.name.clone())).collect()
    }

    /// Whether a port has the name that AXI-Stream gives its role.
    pub fn is_axi(&self, role: PortRole) -> bool {
        self.get(role).is_some_and(|pin| has_word(&pin.name, "tvalid tready tlast"))
    }

    pub fn name_of(&self, role: PortRole) -> Option<String> {
        self.get(role).map(|pin| pin.name.clone())
    }

    /// Whether the valid is named like a clock enable.
    pub fn valid_is_enable(&self) -> bool {
        self.get(PortRole::Valid).is_some_and(|pin| has_word(&pin.name, "en enable ena ce"))
    }
}
