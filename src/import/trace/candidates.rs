//! The scopes that have a design's ports, and what their names and places say of each.

use super::waves::{Scope, Signal, Waves};
use crate::bench::PortRole;
use crate::error::{Error, Result, bail, error};
use crate::oracle::Contract;
use crate::protocol::{Declarations, Pin, Port, PortMap};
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
/// Where no names tell, the shallowest so many scopes are looked at.
const MOST_SCOPES_GUESSED_AT: usize = 8;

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

/// Whether a signal is named like a bench's own idea of the answer.
pub fn is_expectation(signal: &Signal) -> bool {
    has_word(&signal.name, MODEL_WORDS) && !has_word(&signal.name, &["clk", "clock"])
}

pub fn port_of(signal: &Signal) -> Port {
    Port { name: signal.name.clone(), width: signal.width, is_input: signal.is_input }
}

/// The roles as the user and the names have them.
fn named_ports(scope: &Scope, contract: &Contract, declared: &Declarations) -> Result<PortMap> {
    // Nothing in `crc_valid` says that it goes out, but a CRC is what the design gives.
    let is_result_valid = |name: &str| has_word(name, &["crc", "fcs", "result"]) && has_word(name, &["valid", "vld"]);
    let undirected = |signal: &Signal| Port { is_input: None, ..port_of(signal) };
    let given = PortMap::declared(&scope.signals.iter().map(undirected).collect::<Vec<_>>(), declared)?;
    let is_named = |signal: &Signal| given.uses(&signal.name) || declared.ties(&signal.name);
    let signals = || scope.signals.iter().filter(|signal| is_named(signal) || !is_expectation(signal));
    let infer = |all: Vec<Port>| {
        let mut ports = PortMap::infer(&all, declared, None, contract)?;
        // A design with no clock of its own is sampled by its bench's.
        let clocks = all.iter().filter(|port| port.width == 1 && has_word(&port.name, &["clk", "clock"]));
        if let (Some(clock), false) = (clocks.min_by_key(|port| port.name.len()), ports.has(PortRole::Clock)) {
            ports.set(PortRole::Clock, Pin::of(clock));
        }
        Ok(ports)
    };
    // Where the file says which signals are ports, the design's inner signals need not confuse the choice.
    let declared = signals().filter(|signal| signal.is_input.is_some() || signal.is_member || is_named(signal));
    if scope.signals.iter().any(|signal| signal.is_input.is_some())
        && let Ok(ports) = infer(declared.map(port_of).collect())
        && require_data(&ports, contract).is_ok()
        && ports.has(PortRole::Clock)
    {
        return Ok(ports);
    }
    let by_name = |signal: &Signal| {
        let goes_out = is_result_valid(&signal.name) && !is_named(signal) && !has_word(&signal.name, &["in", "i", "s"]);
        Port { is_input: goes_out.then_some(false), ..port_of(signal) }
    };
    infer(signals().map(by_name).collect())
}

fn require_data(ports: &PortMap, contract: &Contract) -> Result<()> {
    ports.required(PortRole::OutData)?;
    if contract.takes_input() {
        ports.required(PortRole::Data)?;
    }
    Ok(())
}

pub struct Candidate<'a> {
    pub scope: &'a Scope,
    pub ports: PortMap,
    pub clock: Signal,
    /// A signal of `out_data`, if the names tell which that is.
    pub output: Option<&'a Signal>,
    /// The outermost scope has no name, as in GHDL's FST.
    has_nameless_root: bool,
}

impl<'a> Candidate<'a> {
    fn of(scope: &'a Scope, contract: &Contract, declared: &Declarations) -> Result<Candidate<'a>> {
        let candidate = Candidate::with_ports(scope, named_ports(scope, contract, declared)?)?;
        require_data(&candidate.ports, contract)?;
        Ok(candidate)
    }

    /// For a scope whose names do not tell enough. It needs only something that behaves as a clock.
    fn guessed_at(
        waves: &Waves,
        scope: &'a Scope,
        contract: &Contract,
        declared: &Declarations,
    ) -> Result<Option<Self>> {
        let Ok(mut ports) = named_ports(scope, contract, declared) else { return Ok(None) };
        if !ports.has(PortRole::Clock)
            && let Some(clock) = waves.clock_among(&scope.signals)?
            && !ports.uses(&clock.name)
        {
            ports.set(PortRole::Clock, Pin::of(&port_of(clock)));
        }
        Ok(Candidate::with_ports(scope, ports).ok())
    }

    fn with_ports(scope: &'a Scope, ports: PortMap) -> Result<Candidate<'a>> {
        let signal = |role: PortRole| scope.signal(&ports.get(role)?.bits.first()?.port);
        let Some(clock) = signal(PortRole::Clock) else {
            bail!("no clock was found, and a trace is sampled at a clock's edges; name one with --port clock=NAME");
        };
        if clock.width != 1 {
            bail!("the clock must be a signal of its own, and {} has {} bits", quoted(&clock.name), clock.width);
        }
        let output = signal(PortRole::OutData);
        Ok(Candidate { scope, ports, clock: clock.clone(), output, has_nameless_root: false })
    }

    fn name(&self) -> &str {
        self.scope.names.last().map_or("", String::as_str)
    }

    /// Its names below the outermost, which may be called anything.
    fn inner_names(&self) -> impl Iterator<Item = &String> {
        self.scope.names.iter().skip_while(|name| *name == VERILATOR_ROOT).skip(usize::from(!self.has_nameless_root))
    }

    pub fn has_sample_clock(&self) -> bool {
        self.scope.signal(&self.clock.name).is_none()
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
        if self.is_called_design() || self.output.is_some_and(|output| output.is_input == Some(false)) {
            return self.name() == VERILATOR_ROOT && inner().next().is_some();
        }
        let is_called_bench = has_word(self.name(), BENCH_WORDS) || self.name() == VERILATOR_ROOT;
        let makes_clock = self.clock.is_reg && inner().any(|other| !other.clock.is_reg);
        let has_no_ports = self.clock.is_input.is_none() && inner().any(|other| other.clock.is_input.is_some());
        inner().any(Candidate::is_called_design)
            || (self.is_outermost() && (is_called_bench || makes_clock || has_no_ports))
    }

    pub fn shares_output_with(&self, other: &Candidate) -> bool {
        self.output.zip(other.output).is_some_and(|(own, others)| own.is_wired_to(others))
    }

    /// Whether the file shows that this one's output is a signal of `scope`.
    pub fn takes_output_from(&self, scope: &Scope) -> bool {
        scope.signals.iter().any(|signal| self.output.is_some_and(|output| signal.is_wired_to(output)))
    }
}

pub fn is_called(scope: &Scope, top: &str) -> bool {
    scope.path() == top || scope.path().ends_with(&format!(".{top}"))
}

/// Those that `top` names, or else all; the shallower first. There is at least one.
pub fn find<'a>(
    waves: &'a Waves,
    contract: &Contract,
    top: Option<&str>,
    declared: &Declarations,
) -> Result<Vec<Candidate<'a>>> {
    let scopes = &waves.scopes;
    let wanted =
        || scopes.iter().filter(|scope| !scope.signals.is_empty() && top.is_none_or(|top| is_called(scope, top)));
    let has_nameless_root = scopes.iter().any(|scope| scope.names.is_empty());
    let mut candidates = Vec::new();
    let mut likeliest: Option<(&Scope, Error)> = None;
    for scope in wanted() {
        match Candidate::of(scope, contract, declared) {
            Ok(candidate) => candidates.push(Candidate { has_nameless_root, ..candidate }),
            Err(_) if likeliest.as_ref().is_some_and(|(other, _)| other.signals.len() >= scope.signals.len()) => {}
            Err(error) => likeliest = Some((scope, error)),
        }
    }
    if candidates.is_empty() {
        for scope in wanted().take(MOST_SCOPES_GUESSED_AT) {
            let guessed = Candidate::guessed_at(waves, scope, contract, declared)?;
            candidates.extend(guessed.map(|candidate| Candidate { has_nameless_root, ..candidate }));
        }
    }
    // A logic analyser's capture has a sample for each clock, and no signal for that.
    if candidates.is_empty()
        && waves
            .scopes
            .iter()
            .all(|scope| !scope.signals.iter().any(|signal| has_word(&signal.name, &["clk", "clock"])))
        && let Some(clock) = waves.sample_clock()?
    {
        for scope in wanted().take(MOST_SCOPES_GUESSED_AT) {
            let Some(mut ports) =
                named_ports(scope, contract, declared).ok().filter(|ports| require_data(ports, contract).is_ok())
            else {
                continue;
            };
            ports.set(PortRole::Clock, Pin::of(&port_of(&clock)));
            let output = ports.get(PortRole::OutData).and_then(|pin| scope.signal(&pin.bits[0].port));
            candidates.push(Candidate { scope, ports, clock: clock.clone(), output, has_nameless_root });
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
