//! A netlist with its code, driven a frame at a time.

use super::{Netlist, as_sent, decoded, received};
use crate::arch::{Adders, Architecture, Options, Wide, bundled};
use crate::bench::{self, Outputs, Runner};
use crate::code::{Code, Decoded};
use crate::error::{ErrorKind, OfKind, Result, error};
use crate::netlist::{Claim, file};
use crate::oracle::{Frames, Role};
use crate::sim::Engine;
use crate::text::{quoted, suggestion};

/// Choices that an architecture leaves open. Start from `BuildOptions::default()` and set its fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BuildOptions {
    /// Where a multiplier, divider or product encoder has its adders.
    pub adders: Option<Adders>,
    /// Gives a decoder erasure logic.
    pub erasures: bool,
    /// Unfolds the circuit to take this many symbols a clock, from 1 to 1024.
    pub parallel: Option<usize>,
    /// Builds the look-ahead form, with AXI-Stream ports of this many bits, from 1 to 1024.
    pub width: Option<usize>,
    /// With `width`: frames are whole words, and there is no `tkeep`.
    pub whole_words: bool,
    /// With `width`, for a CRC or syndromes: Derby's form, whose loop is a plain register.
    pub transformed: bool,
    /// With `width`, for a CRC or syndromes: the registers in each matrix outside the loop, up to 8.
    pub stages: usize,
}

/// A netlist, together with the code that it claims to compute.
pub struct Circuit {
    pub(super) inner: bench::Circuit,
    pub(super) engine: Option<Engine>,
}

impl Circuit {
    fn of(netlist: crate::netlist::Netlist) -> Result<Circuit> {
        Ok(Circuit { inner: bench::Circuit::new(netlist)?, engine: None })
    }

    /// Claims that a netlist has a role, such as `encoder` or `divider`, for `code`. The manual's page on circuit
    /// files lists the roles and the ports that they need.
    pub fn new(netlist: Netlist, role: &str, code: &Code) -> Result<Circuit> {
        Role::named(role).of_kind(ErrorKind::UnknownName)?;
        let mut netlist = netlist.0;
        let earlier = netlist.claim.take().unwrap_or_default();
        netlist.claim = Some(Claim { role: role.into(), code: code.to_string(), ..earlier });
        Circuit::of(netlist)
    }

    /// The circuit that an architecture, such as `systematic-encoder`, has for `code`.
    pub fn build(architecture: &str, code: &Code) -> Result<Circuit> {
        Circuit::build_with(architecture, code, &BuildOptions::default())
    }

    /// Like [`Circuit::build`], with choices.
    pub fn build_with(architecture: &str, code: &Code, options: &BuildOptions) -> Result<Circuit> {
        let architecture = Architecture::named(architecture).of_kind(ErrorKind::UnknownName)?;
        let BuildOptions { whole_words, transformed, stages, .. } = *options;
        if options.width.is_none() && (whole_words || transformed || stages > 0) {
            return Err(error!("whole_words, transformed and stages need a width"));
        }
        let wide = options.width.map(|bits| Wide { bits, whole_words, transformed, stages });
        let choices =
            Options { adders: options.adders, erasures: options.erasures.then_some(true), wide, ..Options::default() };
        let circuit = Circuit::of(architecture.build(code, &choices).of_kind(ErrorKind::Unsupported)?)?;
        match options.parallel {
            None | Some(1) => Ok(circuit),
            Some(lanes @ 2..=1024) => Circuit::of(circuit.inner.unfolded(lanes).of_kind(ErrorKind::Unsupported)?),
            Some(lanes) => Err(error!("parallel is {lanes}, and must be from 1 to 1024")),
        }
    }

    /// One of the circuits that `lfsrsim list` shows.
    pub fn bundled(name: &str) -> Result<Circuit> {
        let unknown = || error!("there is no bundled circuit {}{}", quoted(name), suggestion(name, bundled::names()));
        Circuit::from_toml(bundled::text(name).ok_or_else(unknown).of_kind(ErrorKind::UnknownName)?)
    }

    /// Reads the text of a circuit file, which must have an `implements` key.
    pub fn from_toml(text: &str) -> Result<Circuit> {
        Circuit::of(Netlist::from_toml(text)?.0)
    }

    /// The same circuit, simulated by this engine. Left alone, it takes the fastest that applies.
    pub fn with_engine(self, engine: Engine) -> Circuit {
        Circuit { engine: Some(engine), ..self }
    }

    /// The text of a circuit file that `from_toml` reads back as this circuit.
    pub fn to_toml(&self) -> String {
        file::save(self.inner.design())
    }

    /// A copy of its netlist, to step, draw or export.
    pub fn to_netlist(&self) -> Netlist {
        Netlist(self.inner.design().clone())
    }

    /// The code that it claims to compute.
    pub fn code(&self) -> &Code {
        &self.inner.contract.code
    }

    /// Clocks frames through from reset, back to back, and returns what comes out for each. With [`Engine::Batch`]
    /// they are shared among copies of the circuit.
    ///
    /// A CRC takes and gives bits in the order they are sent. A generator gives a symbol for each it is offered.
    /// A decoder gives a word that it cannot correct unchanged; [`Circuit::decode`] tells the two apart.
    pub fn run<Frame: AsRef<[u16]>>(&self, frames: &[Frame]) -> Result<Vec<Vec<u16>>> {
        let contract = &self.inner.contract;
        let sent = frames.iter().map(|frame| as_sent(contract, frame.as_ref())).collect::<Result<Vec<_>>>()?;
        let outputs = self.clock_through(&Frames::of(sent))?;
        Ok((0..frames.len()).map(|frame| contract.output_order.arranged(outputs.frames.frame(frame))).collect())
    }

    /// Clocks one word through a decoder, and returns what the circuit made of it. Erasures need a circuit that was
    /// built with [`BuildOptions::erasures`].
    pub fn decode(&self, word: &[u16], erasures: &[usize]) -> Result<Decoded> {
        let contract = &self.inner.contract;
        if !contract.decodes() {
            return Err(error!("the circuit is not a decoder").of_kind(ErrorKind::Unsupported));
        } else if !erasures.is_empty() && !self.inner.takes_erasures() {
            return Err(error!("this decoder takes no erasures").of_kind(ErrorKind::Unsupported));
        }
        let inputs = received(contract, word, erasures)?;
        Ok(decoded(contract, &self.clock_through(&inputs)?.answer(&self.inner, &inputs, 0)))
    }

    fn clock_through(&self, inputs: &Frames) -> Result<Outputs> {
        let mut runner = Runner::new(&self.inner, self.engine);
        if self.engine == Some(Engine::Batch) {
            runner.allow_copies(crate::threads::start());
        }
        let mut outputs = Outputs::default();
        runner.run(inputs, &mut outputs)?;
        match &outputs.fault {
            None => Ok(outputs),
            Some(fault) => Err(error!("in cycle {}, {} {}", fault.cycle, fault.port.name(), fault.what)
                .of_kind(ErrorKind::BrokenHandshake)),
        }
    }
}
