//! Which port of a design does what: as the user says, and else as the names suggest.

use super::names::{fit, is_negated};
use super::pin::{self, Pin};
use super::{Bench, Port};
use crate::bench::PortRole;
use crate::error::{Result, bail};
use crate::oracle::Contract;
use crate::text::{joined, quoted, suggestion};
use std::collections::BTreeMap;

/// What the user has said of a design, by flags or in a bench file.
#[derive(Clone, Default)]
pub struct Declarations {
    /// Role and pin. An empty pin says that there is none for the role.
    pub ports: Vec<(String, String)>,
    pub ties: Vec<(String, u128)>,
    /// Otherwise a generator or a scrambler may start from any seed.
    pub seed_is_given: bool,
    /// The code is a sequence, and the design a checker of it.
    pub checks_sequence: bool,
    pub role_is_given: bool,
    /// With one, nothing is inferred.
    pub bench: Option<Bench>,
}

impl Declarations {
    pub fn names(&self, role: PortRole) -> bool {
        self.ports.iter().any(|(given, _)| PortRole::named(given) == Some(role))
    }

    pub fn gives_level_of(&self, role: PortRole) -> bool {
        let says_low = |given: &str, pin: &str| given.ends_with("_n") || pin.starts_with(['~', '!']);
        self.ports.iter().any(|(given, pin)| PortRole::named(given) == Some(role) && says_low(given, pin))
    }

    pub fn ties(&self, port: &str) -> bool {
        self.ties.iter().any(|(tied, _)| tied == port)
    }

    /// The bench file, unless it is a guess that nobody has vouched for.
    pub fn vouched_bench(&self) -> Option<&Bench> {
        self.bench.as_ref().filter(|bench| !bench.is_guess)
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct PortMap(BTreeMap<PortRole, Pin>);

/// The ports `in_data0`, `in_data1`, ... of an unfolded circuit are one pin, with the name of the first.
fn numbered_lanes(role: PortRole, ports: &[Port]) -> Option<Pin> {
    let lane = |lane: usize| ports.iter().find(|port| port.name.strip_prefix(role.name()) == Some(&lane.to_string()));
    let lanes: Vec<&Port> = (0..).map_while(lane).collect();
    let is_family = role.spec().in_circuits && lanes.len() > 1;
    is_family.then(|| Pin { name: lanes[0].name.clone(), ..Pin::joining(lanes.into_iter(), ports) })
}

impl PortMap {
    /// `clock` is known from the structure.
    pub fn infer(ports: &[Port], declared: &Declarations, clock: Option<&str>, contract: &Contract) -> Result<PortMap> {
        let mut map = PortMap::declared(ports, declared)?;
        if let Some(clock) = clock {
            map.set(PortRole::Clock, Pin::of(pin::find(clock, ports)?));
        }
        let open = || PortRole::all().filter(|spec| !declared.names(spec.role));
        if map.is_numbered(PortRole::OutData) || !declared.names(PortRole::OutData) {
            for spec in open() {
                if let Some(pin) = numbered_lanes(spec.role, ports) {
                    map.set(spec.role, pin);
                }
            }
        }
        if declared.bench.is_some() {
            return Ok(map);
        }
        for spec in open() {
            let is_free = |port: &&Port| !map.uses(&port.name) && !declared.ties(&port.name);
            let scored = ports.iter().filter(is_free).map(|port| (fit(spec, port, contract), port)).rev();
            if let Some((1.., port)) = scored.max_by_key(|(fit, _)| *fit)
                && !map.has(spec.role)
            {
                map.set(spec.role, Pin::of(port).low_if(is_negated(&port.name, spec.role)));
            }
        }
        if !map.has(PortRole::Valid)
            && !declared.names(PortRole::Valid)
            && let Some(enable) = map.remove(PortRole::Enable)
        {
            map.set(PortRole::Valid, enable);
        }
        Ok(map)
    }

    /// Only what the user said. A clock of several phases, or of a capture's samples, is no port.
    pub fn declared(ports: &[Port], declared: &Declarations) -> Result<PortMap> {
        let place = if declared.bench.is_some() { "the bench" } else { "--port" };
        let mut map = PortMap::default();
        for (given, text) in &declared.ports {
            let Some(role) = PortRole::named(given) else {
                let roles = || PortRole::all().map(|spec| spec.names[0]);
                let hint = suggestion(given, roles());
                bail!("{place}: unknown role {}; the roles are {}{hint}", quoted(given), joined(roles(), ", "));
            };
            map.remove(role);
            if text.is_empty() || (role == PortRole::Clock && text.starts_with(['{', '('])) {
                continue;
            } else if let Some(lanes) = numbered_lanes(role, ports).filter(|lanes| lanes.name == *text) {
                map.set(role, lanes);
                continue;
            }
            let spec = role.spec();
            let mut pin = Pin::parse(text, ports)?;
            let goes_wrong_way = |port: &Port| pin.uses(&port.name) && port.is_input == Some(!spec.is_input);
            let may_be_wide = !spec.is_flag || matches!(role, PortRole::Erased | PortRole::Corrected);
            if ports.iter().any(goes_wrong_way) || (pin.width > 1 && !may_be_wide) || pin.width == 0 {
                let direction = if spec.is_input { "an input" } else { "an output" };
                bail!("{place} {given}: {} is not {direction} of the right width", quoted(text));
            }
            if given.ends_with("_n") || (declared.bench.is_none() && is_negated(text, role)) {
                pin = pin.low_if(true);
            }
            if spec.is_input && (pin.repeats_a_bit() || map.drives(&pin)) {
                bail!("{place} {given}: {} would be driven twice", quoted(text));
            }
            map.set(role, pin);
        }
        for (name, value) in &declared.ties {
            let port = pin::find(name, ports)?;
            if declared.bench.is_some() && map.uses(name) {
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

    /// Empty if there is no such pin.
    pub fn name(&self, role: PortRole) -> String {
        self.get(role).map(|pin| pin.name.clone()).unwrap_or_default()
    }

    /// Whether the pin is a port for each lane, numbered from the earliest.
    pub fn is_numbered(&self, role: PortRole) -> bool {
        self.get(role).is_some_and(|pin| pin.is_joined() && pin.name.strip_prefix(role.name()) == Some("0"))
    }

    pub fn set(&mut self, role: PortRole, pin: Pin) {
        self.0.insert(role, pin);
    }

    /// Takes the pin's bits from any role that has them.
    pub fn reconnect(&mut self, role: PortRole, pin: Pin) {
        self.0.retain(|_, taken| !taken.overlaps(&pin));
        self.set(role, pin);
    }

    pub fn remove(&mut self, role: PortRole) -> Option<Pin> {
        self.0.remove(&role)
    }

    pub fn uses(&self, port: &str) -> bool {
        self.role_of(port).is_some()
    }

    /// Whether some input role has a bit of `pin`.
    fn drives(&self, pin: &Pin) -> bool {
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

    /// The bits of a port that have no role, as a pin, if there are any.
    pub fn rest_of(&self, port: &Port) -> Option<Pin> {
        let mut is_free = vec![true; port.width];
        for bit in self.0.values().flat_map(|pin| &pin.bits).filter(|bit| bit.port == port.name) {
            is_free[bit.index] = false;
        }
        let rest: Vec<_> = Pin::of(port).bits.into_iter().filter(|bit| is_free[bit.index]).collect();
        (!rest.is_empty()).then(|| Pin::from_bits(rest, std::slice::from_ref(port)))
    }
}
