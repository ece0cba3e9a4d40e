//! Which port of a design does what, from the names that designers use.

use super::cells::Port;
use crate::bench::{PortRole, PortSpec};
use crate::error::{Result, bail};
use crate::oracle::Contract;
use crate::text::{joined, quoted, suggestion};
use std::collections::BTreeMap;

/// What the user said about a design's ports.
#[derive(Clone, Default)]
pub struct Hints {
    /// Role and port. An empty port says that there is none for the role.
    pub ports: Vec<(String, String)>,
    pub ties: Vec<(String, u128)>,
    /// Otherwise a generator may start anywhere in its sequence.
    pub seed_is_given: bool,
}

impl Hints {
    pub fn names_a_port_for(&self, role: PortRole) -> bool {
        self.ports.iter().any(|(given, _)| role.spec().names.contains(&given.as_str()))
    }

    /// With each byte qualifier that the user said nothing of tied to ones. At 0 it would mean that no byte is there.
    pub fn keeping_every_byte(&self, ports: &[Port]) -> Hints {
        let mut hints = self.clone();
        for port in ports.iter().filter(|port| port.is_input == Some(true) && (1..=128).contains(&port.width)) {
            let is_qualifier = has_word(port, &["keep", "tkeep", "tstrb"]);
            let is_given = self.ties.iter().any(|(tied, _)| *tied == port.name)
                || self.ports.iter().any(|(_, named)| *named == port.name);
            if is_qualifier && !is_given {
                hints.ties.push((port.name.clone(), u128::MAX >> (128 - port.width)));
            }
        }
        hints
    }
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

fn has_word(port: &Port, options: &[&str]) -> bool {
    words(&port.name).iter().any(|word| options.contains(&word.as_str()))
}

/// What is known of the ports before their names are read.
#[derive(Clone, Copy)]
pub struct Expectations {
    /// The width that data should have, where that is fixed.
    pub symbol_bits: Option<usize>,
    /// An output called `done` says that the result is there.
    pub done_is_valid: bool,
    pub decodes: bool,
}

impl Expectations {
    pub fn of(contract: &Contract) -> Expectations {
        Expectations {
            symbol_bits: contract.symbol_bits(),
            done_is_valid: contract.crc().is_some(),
            decodes: contract.decodes(),
        }
    }
}

/// How well a port's name fits a role; 0 for not at all.
fn fit(spec: &PortSpec, port: &Port, expectations: Expectations) -> usize {
    let words = words(&port.name);
    let has = |options: &str| options.split(' ').any(|option| words.iter().any(|word| word == option));
    let on_output_side = has("out o dout output m source src tx codeword parity") && !has("in din s sink");
    let is_ready = has(PortRole::Ready.spec().cues);
    let goes_in = port.is_input.unwrap_or(on_output_side == is_ready && !has("fail failed uncorrectable"));
    let is_valid = has("valid vld val dv tvalid stb strobe");
    let is_flag_name = is_valid || has("clk clock rst reset ready rdy en enable start last done busy sop eop");
    let fits = match spec.role {
        _ if spec.is_flag && port.width != 1 => false,
        PortRole::OutData if port.is_input.is_none() => on_output_side || has(spec.cues),
        _ if goes_in != spec.is_input => false,
        PortRole::Corrected | PortRole::Errors => has(spec.cues) && expectations.decodes && port.is_input.is_some(),
        PortRole::Load => has(spec.cues) && expectations.symbol_bits.is_none(),
        PortRole::OutValid => has(spec.cues) || (expectations.done_is_valid && has("done")),
        PortRole::Data if port.is_input.is_none() => has(spec.cues) && !is_flag_name,
        PortRole::Data | PortRole::OutData => true,
        _ => has(spec.cues),
    };
    let is_data =
        !spec.is_flag && has("data din dout tdata d q msg message sym symbol code codeword parity crc lfsr prbs bit");
    let is_sized = !spec.is_flag && expectations.symbol_bits == Some(port.width);
    let is_aside =
        !spec.is_flag && (is_flag_name || has("num count cnt delayed err error errors phase state ok match good bad"));
    let points = [
        (is_valid && spec.is_flag, 4),
        (is_sized, 8),
        (spec.role == PortRole::Errors && has("errors num count cnt nerr"), 32),
        (!is_aside, 16),
        (is_data, 4),
        (spec.names[0] == port.name, 32),
        (words.len() <= 2, 1),
    ];
    usize::from(fits) * (1 + points.iter().filter(|(earned, _)| *earned).map(|(_, points)| points).sum::<usize>())
}

#[derive(Clone, Default)]
pub struct PortMap {
    ports: BTreeMap<PortRole, Port>,
    /// If the reset's name or the user says so.
    pub reset_is_low: bool,
    pub reset_is_certain: bool,
}

impl PortMap {
    /// `clock` is known from the structure.
    pub fn infer(ports: &[Port], hints: &Hints, clock: Option<&str>, expectations: Expectations) -> Result<PortMap> {
        let find = |name: &str| match ports.iter().find(|port| port.name == name) {
            Some(port) => Ok(port),
            None => bail!("there is no port {}{}", quoted(name), suggestion(name, ports.iter().map(|port| &port.name))),
        };
        let mut map = PortMap::default();
        let mut settled = Vec::new();
        for (given, name) in hints
            .ports
            .iter()
            .map(|(role, name)| (role.as_str(), name.as_str()))
            .chain(clock.map(|name| ("clock", name)))
        {
            let Some(&PortSpec { role, is_input, is_flag, .. }) =
                PortRole::all().find(|spec| spec.names.contains(&given))
            else {
                let roles = || PortRole::all().map(|spec| spec.names[0]);
                bail!(
                    "--port: unknown role {}; the roles are {}{}",
                    quoted(given),
                    joined(roles(), ", "),
                    suggestion(given, roles())
                );
            };
            settled.push(role);
            let Some(port) = Some(name).filter(|name| !name.is_empty()).map(find).transpose()? else { continue };
            if port.is_input == Some(!is_input) || (is_flag && port.width != 1) {
                bail!(
                    "--port {given}: {} is not {} of the right width",
                    quoted(name),
                    if is_input { "an input" } else { "an output" }
                );
            }
            map.ports.insert(role, port.clone());
            map.reset_is_certain |= given.ends_with("_n");
        }
        for (name, value) in &hints.ties {
            let port = find(name)?;
            if port.is_input == Some(false) || value.unbounded_shr(port.width as u32) != 0 {
                bail!("--tie: {} is not an input that can hold {value}", quoted(name));
            }
        }
        for spec in PortRole::all().filter(|spec| !settled.contains(&spec.role)) {
            let is_free = |port: &&Port| {
                map.ports.values().all(|taken| taken.name != port.name)
                    && hints.ties.iter().all(|(tied, _)| *tied != port.name)
            };
            let scored = ports.iter().filter(is_free).map(|port| (fit(spec, port, expectations), port)).rev();
            if let Some((1.., port)) = scored.max_by_key(|(fit, _)| *fit) {
                map.ports.insert(spec.role, port.clone());
            }
        }
        if !map.has(PortRole::Valid)
            && let Some(enable) = map.ports.remove(&PortRole::Enable)
        {
            map.ports.insert(PortRole::Valid, enable);
        }
        let is_negated = |word: &String| {
            ["n", "b", "ni", "l", "nrst", "nreset"].contains(&word.as_str())
                || word.ends_with("stn")
                || word.ends_with("setn")
        };
        map.reset_is_low = map.reset_is_certain
            || map.get(PortRole::Reset).is_some_and(|port| words(&port.name).iter().any(is_negated));
        Ok(map)
    }

    pub fn get(&self, role: PortRole) -> Option<&Port> {
        self.ports.get(&role)
    }

    pub fn has(&self, role: PortRole) -> bool {
        self.ports.contains_key(&role)
    }

    pub fn remove(&mut self, role: PortRole) {
        self.ports.remove(&role);
    }

    pub fn required(&self, role: PortRole) -> Result<&Port> {
        match self.get(role) {
            Some(port) => Ok(port),
            None => bail!("cannot tell which port is {0}; name it with --port {0}=NAME", role.name()),
        }
    }

    pub fn all(&self) -> impl Iterator<Item = (PortRole, &Port)> {
        self.ports.iter().map(|(role, port)| (*role, port))
    }

    /// Each role and the name of its port.
    pub fn names(&self) -> Vec<(PortRole, String)> {
        self.all().map(|(role, port)| (role, port.name.clone())).collect()
    }

    /// Whether a port has the name that AXI-Stream gives its role.
    pub fn is_axi(&self, role: PortRole) -> bool {
        self.get(role).is_some_and(|port| has_word(port, &["tvalid", "tready", "tlast"]))
    }

    pub fn name_of(&self, role: PortRole) -> Option<String> {
        self.get(role).map(|port| port.name.clone())
    }

    /// Whether the valid is named like a clock enable.
    pub fn valid_is_enable(&self) -> bool {
        self.get(PortRole::Valid).is_some_and(|port| has_word(port, &["en", "enable", "ena", "ce"]))
    }
}
