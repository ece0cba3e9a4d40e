//! The scopes that have a design's ports, and what their names and places say of each.

use super::waves::{Scope, Signal};
use crate::bench::PortRole;
use crate::error::{Error, Result, error};
use crate::import::cells::Port;
use crate::import::port_map::{Hints, PortMap};
use crate::import::port_names::Expectations;
use crate::oracle::Contract;
use crate::text::{joined, quoted, suggestion};

const DESIGN_WORDS: &[&str] = &["dut", "uut", "duv", "design"];
const BENCH_WORDS: &[&str] = &["tb", "bench", "testbench", "test", "tests", "sim", "harness", "rootio"];
/// What holds the bench's own idea of the answer. It is right however wrong the design is.
const MODEL_WORDS: &[&str] = &[
    "ref",
    "reference",
    "model",
    "gold",
    "golden",
    "exp",
    "expect",
    "expected",
    "want",
    "wanted",
    "predicted",
    "predictor",
    "scoreboard",
];
const ROLE_STEMS: &[&str] = &["enc", "dec", "crc", "scr", "descr"];
/// The scope that Verilator puts round everything.
const VERILATOR_ROOT: &str = "TOP";
const MOST_SIGNALS_SHOWN: usize = 30;

/// `u_refModel2` is u, ref, model.
fn words(name: &str) -> Vec<String> {
    let letters: Vec<char> = name.chars().collect();
    let runs =
        letters.chunk_by(|a, b| a.is_alphabetic() == b.is_alphabetic() && !(a.is_lowercase() && b.is_uppercase()));
    runs.map(|run| run.iter().collect::<String>().to_lowercase()).collect()
}

fn has_word(name: &str, options: &[&str]) -> bool {
    words(name).iter().any(|word| options.contains(&word.as_str()))
}

pub struct Candidate<'a> {
    pub scope: &'a Scope,
    pub ports: PortMap,
    pub clock: &'a Signal,
    pub output: &'a Signal,
    /// The outermost scope has no name, as in GHDL's FST.
    has_nameless_root: bool,
}

impl<'a> Candidate<'a> {
    fn of(scope: &'a Scope, contract: &Contract, hints: &Hints) -> Result<Candidate<'a>> {
        let is_named = |signal: &Signal| {
            hints.ports.iter().any(|(_, name)| *name == signal.name)
                || hints.ties.iter().any(|(name, _)| *name == signal.name)
        };
        let may_be_port = |signal: &&Signal| {
            is_named(signal) || !has_word(&signal.name, MODEL_WORDS) || has_word(&signal.name, &["clk", "clock"])
        };
        let port = |signal: &Signal, is_input| Port { name: signal.name.clone(), width: signal.width, is_input };
        let signals = || scope.signals.iter().filter(may_be_port);
        // Where the file says which signals are ports, the design's inner signals need not confuse the choice.
        let declared = signals().filter(|signal| signal.is_input.is_some() || signal.is_member || is_named(signal));
        if scope.signals.iter().any(|signal| signal.is_input.is_some()) {
            let ports: Vec<Port> = declared.map(|signal| port(signal, signal.is_input)).collect();
            if let Ok(candidate) = Candidate::with_ports(scope, &ports, contract, hints) {
                return Ok(candidate);
            }
        }
        Candidate::with_ports(scope, &signals().map(|signal| port(signal, None)).collect::<Vec<_>>(), contract, hints)
    }

    fn with_ports(scope: &'a Scope, all: &[Port], contract: &Contract, hints: &Hints) -> Result<Candidate<'a>> {
        let mut ports = PortMap::infer(all, hints, None, Expectations::of(contract))?;
        // These are not compared in a trace, so the report must not list them.
        ports.remove(PortRole::Errors);
        ports.remove(PortRole::Corrected);
        let signal = |role: PortRole| {
            let name = &ports.required(role)?.name;
            scope.signal(name).ok_or_else(|| error!("there is no signal {}", quoted(name)))
        };
        let clock = signal(PortRole::Clock)?;
        let output = signal(PortRole::OutData)?;
        if contract.takes_input() {
            signal(PortRole::Data)?;
        }
        Ok(Candidate { scope, ports, clock, output, has_nameless_root: false })
    }

    fn name(&self) -> &str {
        self.scope.names.last().map_or("", String::as_str)
    }

    /// Its names below the outermost, which may be called anything.
    fn inner_names(&self) -> impl Iterator<Item = &String> {
        self.scope.names.iter().skip_while(|name| *name == VERILATOR_ROOT).skip(usize::from(!self.has_nameless_root))
    }

    pub fn is_outermost(&self) -> bool {
        self.inner_names().next().is_none()
    }

    pub fn is_model(&self) -> bool {
        self.inner_names().any(|name| has_word(name, MODEL_WORDS) && !has_word(name, DESIGN_WORDS))
    }

    pub fn is_called_design(&self) -> bool {
        has_word(self.name(), DESIGN_WORDS)
    }

    /// As `u_enc` is, where an encoder is to be checked.
    pub fn is_called_by_role(&self, contract: &Contract) -> bool {
        ROLE_STEMS.iter().any(|stem| contract.role.name.starts_with(stem) && self.has_stem(stem))
    }

    pub fn is_called_by_any_role(&self) -> bool {
        ROLE_STEMS.iter().any(|stem| self.has_stem(stem))
    }

    fn has_stem(&self, stem: &str) -> bool {
        words(self.name()).iter().any(|word| word.starts_with(stem))
    }

    pub fn is_bench(&self, all: &[Candidate]) -> bool {
        let inner = || all.iter().filter(|other| self.scope.contains(other.scope));
        if self.is_called_design() || self.output.is_input == Some(false) {
            return self.name() == VERILATOR_ROOT && inner().next().is_some();
        }
        let is_called_bench = has_word(self.name(), BENCH_WORDS) || self.name() == VERILATOR_ROOT;
        let makes_clock = self.clock.is_reg && inner().any(|other| !other.clock.is_reg);
        let has_no_ports = self.clock.is_input.is_none() && inner().any(|other| other.clock.is_input.is_some());
        inner().any(Candidate::is_called_design)
            || (self.is_outermost() && (is_called_bench || makes_clock || has_no_ports))
    }

    /// Whether the file shows that this one's output is a signal of `scope`.
    pub fn takes_output_from(&self, scope: &Scope) -> bool {
        scope.signals.iter().any(|signal| signal.is_wired_to(self.output))
    }
}

/// Those that `top` names, or else all; the shallower first. There is at least one.
pub fn find<'a>(
    scopes: &'a [Scope],
    contract: &Contract,
    top: Option<&str>,
    hints: &Hints,
) -> Result<Vec<Candidate<'a>>> {
    let is_wanted =
        |scope: &&Scope| top.is_none_or(|top| scope.path() == top || scope.path().ends_with(&format!(".{top}")));
    let has_nameless_root = scopes.iter().any(|scope| scope.names.is_empty());
    let mut candidates = Vec::new();
    let mut likeliest: Option<(&Scope, Error)> = None;
    for scope in scopes.iter().filter(is_wanted).filter(|scope| !scope.signals.is_empty()) {
        match Candidate::of(scope, contract, hints) {
            Ok(candidate) => candidates.push(Candidate { has_nameless_root, ..candidate }),
            Err(_) if likeliest.as_ref().is_some_and(|(other, _)| other.signals.len() >= scope.signals.len()) => {}
            Err(error) => likeliest = Some((scope, error)),
        }
    }
    match (likeliest, top) {
        _ if !candidates.is_empty() => Ok(candidates),
        (Some((scope, error)), _) => {
            let names = joined(scope.signals.iter().take(MOST_SIGNALS_SHOWN).map(|signal| quoted(&signal.name)), ", ");
            Err(error!("{error}; the scope {} has {names}", quoted(&scope.path())))
        }
        (None, Some(top)) => {
            Err(error!("there is no scope {}{}", quoted(top), suggestion(top, scopes.iter().map(Scope::path))))
        }
        (None, None) => Err(error!("the trace has no signals")),
    }
}
