//! An interface in words: what is assumed, how the pins are read, and what is asserted, each with where it came from.
//!
//! A report's `assumes`, `inferred`, `concessions` and most of its `covers` and `warnings` are printed from these.

mod assumptions;
mod conventions;

use super::names::{has_word, is_plain};
use super::{Assumption, Declarations, Interface, Pin, Port};
use crate::bench::PortRole::{self, *};
use crate::error::{Result, error};
use crate::netlist::Netlist;
use crate::text::{listed, printable, quoted};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// A limit on the stimulus.
    Assume,
    /// How the pins are read.
    Convention,
    /// What is checked besides the data.
    Assert,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Origin {
    /// It comes with the ports' names, or no design with these ports could do without it.
    Standard,
    Declared,
    /// The search granted it, which makes it a concession.
    Inferred,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rule {
    pub kind: Kind,
    pub origin: Origin,
    pub text: String,
    /// For a concession: the bug that it may be hiding.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub suspicion: Option<String>,
}

impl Rule {
    pub fn new(kind: Kind, origin: Origin, text: impl Into<String>) -> Rule {
        Rule { kind, origin, text: text.into(), suspicion: None }
    }

    /// It is no concession if `holds`.
    pub fn standard_if(&mut self, holds: bool) -> &mut Rule {
        if holds {
            self.origin = Origin::Standard;
        }
        self
    }

    pub fn suspect(&mut self, bug: impl Into<String>) -> &mut Rule {
        self.suspect_if(true, bug)
    }

    pub fn suspect_if(&mut self, holds: bool, bug: impl Into<String>) -> &mut Rule {
        if holds {
            self.suspicion = Some(format!("possible bug: {}", bug.into()));
        }
        self
    }

    fn declared_if(&mut self, holds: bool) -> &mut Rule {
        if self.origin != Origin::Standard {
            self.origin = if holds { Origin::Declared } else { Origin::Inferred };
        }
        self
    }
}

/// The terms on which a verdict is given.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Terms {
    pub rules: Vec<Rule>,
    /// Those that no declaration can settle.
    pub other_warnings: Vec<String>,
}

impl Terms {
    /// For a circuit file's `[interface]`.
    pub fn saved(&self) -> Result<toml::Value> {
        let mut terms = self.clone();
        terms.rules.iter_mut().filter(|rule| rule.origin != Origin::Inferred).for_each(|rule| rule.suspicion = None);
        toml::Value::try_from(terms).map_err(|error| error!("{error}"))
    }

    /// Those that a circuit file has kept.
    pub fn of(netlist: &Netlist) -> Result<Terms> {
        let saved = netlist.interface.as_ref().and_then(|table| table.get("terms"));
        let mut terms: Terms = saved
            .cloned()
            .map_or(Ok(Terms::default()), toml::Value::try_into)
            .map_err(|error| error!("[interface] terms: {}", printable(error.message())))?;
        let texts = terms.rules.iter_mut().flat_map(|rule| [Some(&mut rule.text), rule.suspicion.as_mut()]).flatten();
        texts.chain(&mut terms.other_warnings).for_each(|text| *text = printable(text));
        Ok(terms)
    }

    pub fn add(&mut self, kind: Kind, origin: Origin, text: impl Into<String>) -> &mut Rule {
        self.rules.push(Rule::new(kind, origin, text));
        let last = self.rules.len() - 1;
        &mut self.rules[last]
    }

    pub fn texts(&self, chosen: impl Fn(&Rule) -> bool) -> Vec<String> {
        self.rules.iter().filter(|rule| chosen(rule)).map(|rule| rule.text.clone()).collect()
    }

    pub fn concessions(&self) -> Vec<String> {
        self.texts(|rule| rule.origin == Origin::Inferred)
    }

    /// What a bench file that is saved declares, each with the bug that it may hide.
    pub fn declarable(&self) -> Vec<String> {
        let sentence = |rule: &Rule| {
            [Some(rule.text.as_str()), rule.suspicion.as_deref()].into_iter().flatten().collect::<Vec<_>>().join("; ")
        };
        self.rules.iter().filter(|rule| rule.origin != Origin::Standard).map(sentence).collect()
    }

    pub fn warnings(&self) -> Vec<String> {
        let conceded = self.rules.iter().filter(|rule| rule.origin == Origin::Inferred);
        conceded.filter_map(|rule| rule.suspicion.clone()).chain(self.other_warnings.iter().cloned()).collect()
    }
}

pub fn names(ports: &[String]) -> String {
    const MOST: usize = 12;
    let mut shown: Vec<String> = ports.iter().take(MOST).map(|port| quoted(port)).collect();
    shown.extend((ports.len() > MOST).then(|| format!("{} more", ports.len() - MOST)));
    listed(&shown)
}

/// Puts an interface into words.
pub struct Writer<'a> {
    interface: &'a Interface,
    declared: &'a Declarations,
    /// As the user's bench file has it.
    vouched: Option<Interface>,
    pub terms: Terms,
}

impl<'a> Writer<'a> {
    /// Begins with all that holds for a design and for a trace alike.
    pub fn new(interface: &'a Interface, declared: &'a Declarations) -> Writer<'a> {
        let vouched = declared.vouched_bench().map(|bench| bench.complete(interface.clone()));
        let mut writer = Writer { interface, declared, vouched, terms: Terms::default() };
        writer.conventions();
        Assumption::ALL.into_iter().filter(|&made| interface.assumes(made)).for_each(|made| writer.assumption(made));
        writer
    }

    /// A rule that a bench file declares by being given.
    pub fn add(&mut self, kind: Kind, text: impl Into<String>) -> &mut Rule {
        self.terms.add(kind, if self.vouched.is_some() { Origin::Declared } else { Origin::Inferred }, text)
    }

    /// The pin as it is written, in quotes.
    fn pin(&self, role: PortRole) -> String {
        quoted(&self.interface.pins.get(role).map_or(role.name().into(), Pin::text))
    }

    fn pins(&self, roles: &[PortRole]) -> String {
        names(&roles.iter().filter_map(|&role| self.interface.pins.get(role)).map(Pin::text).collect::<Vec<_>>())
    }

    fn is_called(&self, role: PortRole, words: &str) -> bool {
        has_word(&self.interface.pins.name(role), words)
    }

    fn is_plain(&self, role: PortRole) -> bool {
        is_plain(&self.interface.pins.name(role), role)
    }

    /// What the monitor asserts, and when a decoder's flags are compared.
    pub fn assertions(&mut self, promises: &[(PortRole, &'static str)]) {
        let interface = self.interface;
        let mut told = Vec::new();
        for &(_, promise) in promises {
            if !told.contains(&promise) {
                told.push(promise);
                let roles: Vec<PortRole> =
                    promises.iter().filter(|(_, own)| *own == promise).map(|(role, _)| *role).collect();
                let text = format!(
                    "in every clock: {}{} {promise}",
                    if roles.len() > 1 { "each of " } else { "" },
                    self.pins(&roles)
                );
                self.terms.add(Kind::Assert, Origin::Standard, text);
            }
        }
        if !interface.contract.takes_input() && interface.has(OutValid) {
            self.terms.add(
                Kind::Assert,
                Origin::Standard,
                format!("{} marks each word of the sequence once", self.pin(OutValid)),
            );
        }
        let when = if interface.has(Done) { format!("with {}", self.pin(Done)) } else { "at each word's end".into() };
        for (role, text) in [
            (Failed, format!("is 1 for just the words that cannot be corrected, {when}")),
            (Errors, format!("counts the errors of each word that can be corrected, {when}")),
            (Corrected, "marks just the corrected symbols of such a word".into()),
        ] {
            if interface.has(role) && interface.contract.decodes() {
                self.terms.add(Kind::Assert, Origin::Standard, format!("{} {text}", self.pin(role)));
            }
        }
    }

    /// An input that never moves. `is_idle` if no checked output depends on it.
    pub fn tie(&mut self, port: &Port, value: u128, is_idle: bool) {
        let name = quoted(&port.name);
        let controls = [Valid, Enable, Start, Last, OutReady, Load, Erased, Reset, Keep, Count];
        let is_control =
            controls.iter().any(|role| has_word(&port.name, role.spec().cues)) || has_word(&port.name, "be strb");
        let is_declared = self.declared.ties(&port.name) || (self.vouched.is_some() && port.name.ends_with([']', '}']));
        let rule = self.add(Kind::Assume, format!("{name} is held at {value}")).declared_if(is_declared);
        rule.suspect_if(is_control, format!("the design was found right only with {name} held at {value}"));
        if is_idle {
            rule.suspicion = Some(format!("no checked output depends on {name}"));
        }
    }

    /// A pin whose role the driver has no use for.
    pub fn held(&mut self, role: PortRole, value: u128) {
        let pin = self.pin(role);
        self.add(Kind::Assume, format!("{pin} is held at {value}"))
            .suspect(format!("{pin} was never moved, so nothing shows that it works"));
    }

    /// An output, or some bits of one, that no role has.
    pub fn unchecked(&mut self, pin: &str) {
        let name = quoted(pin);
        let decodes = self.interface.contract.decodes();
        let expected = match () {
            () if has_word(pin, "done valid vld ov dv") => ": it is not 1 just when the output counts",
            () if has_word(pin, "last tlast eop eof sop sof first") => ": it does not mark the frames that come out",
            () if has_word(pin, "busy ready rdy idle") => ": it does not say just when input is taken",
            () if decodes && has_word(pin, "count cnt num nerr errors") => {
                ": it is not the number of corrected symbols"
            }
            () if decodes && !self.interface.has(Failed) => {
                ", and no port was found that flags a word which cannot be corrected"
            }
            () => "",
        };
        let is_declared =
            self.declared.vouched_bench().is_some_and(|bench| bench.unchecked.iter().any(|port| port == pin));
        let rule = self.add(Kind::Convention, format!("{name} is not checked")).declared_if(is_declared);
        let bug = if expected.starts_with(':') { "possible bug: " } else { "" };
        rule.suspicion = Some(format!("{bug}nothing checks {name}{expected}"));
    }
}
