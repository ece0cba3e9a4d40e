//! The library's public face. Vectors go in and come out in the order that the code's spec says.

use crate::algebra::notation::element_in;
use crate::arch::{Architecture, Options, bundled};
use crate::code::{Code, Decoded, Method, Received};
use crate::error::{Result, bail};
use crate::netlist::file;
use crate::sim::Engine;
use crate::text::{counted, quoted, suggestion};
use crate::verify::check::{self, Settings, Verdict};
use crate::verify::{self, Contract, Driver, Frames, Outputs, Role};

/// `symbols` in the order they are sent, if they make a frame.
fn as_sent(contract: &Contract, symbols: &[u16]) -> Result<Vec<u16>> {
    match contract.input_length {
        Some(length) if length != symbols.len() => {
            bail!("the frame has {}, but needs {length}", counted(symbols.len(), "symbol"))
        }
        None if symbols.is_empty() => bail!("the frame is empty"),
        _ => contract
            .code
            .order
            .arranged(symbols)
            .into_iter()
            .map(|symbol| element_in(contract.input_field(), symbol.into()))
            .collect(),
    }
}

impl Code {
    /// The codeword of `message`, by the software codec. The code must be a block code.
    pub fn encode(&self, message: &[u16]) -> Result<Vec<u16>> {
        let block = self.block()?;
        Ok(self.order.arranged(&block.encode(&as_sent(&Contract::new(Role::Encoder, self.clone())?, message)?)))
    }

    /// Decodes `word` by the software codec, ignoring the symbols at the places in `erasures`.
    pub fn decode(&self, word: &[u16], erasures: &[usize]) -> Result<Decoded> {
        let symbols = as_sent(&Contract::new(Role::Decoder(Method::Usual), self.clone())?, word)?;
        if let Some(place) = erasures.iter().find(|&&place| place >= word.len()) {
            bail!("the erasure at {place} is past the end of the word");
        }
        let mut erased = erasures.to_vec();
        erased.sort_unstable();
        erased.dedup();
        let decoded = self.block()?.decode(
            Method::Usual,
            Received { symbols: &symbols, erasures: &self.order.positions(&erased, word.len()) },
        )?;
        Ok(Decoded {
            codeword: self.order.arranged(&decoded.codeword),
            positions: self.order.positions(&decoded.positions, word.len()),
            ..decoded
        })
    }
}

/// A netlist, together with the code that it claims to compute.
pub struct Circuit(verify::Circuit);

impl Circuit {
    /// The circuit that an architecture, such as `systematic-encoder`, has for `code`.
    pub fn build(architecture: &str, code: &Code) -> Result<Circuit> {
        verify::Circuit::new(Architecture::named(architecture)?.build(code, &Options::default())?).map(Circuit)
    }

    /// One of the circuits that `lfsrsim list` shows.
    pub fn bundled(name: &str) -> Result<Circuit> {
        match bundled::text(name) {
            Some(text) => Circuit::from_toml(text),
            None => bail!("there is no bundled circuit {}{}", quoted(name), suggestion(name, bundled::names())),
        }
    }

    /// Reads the text of a circuit file, which must have an `implements` key.
    pub fn from_toml(text: &str) -> Result<Circuit> {
        verify::Circuit::new(file::load(text, "circuit")?).map(Circuit)
    }

    /// The text of a circuit file that `from_toml` reads back as this circuit.
    pub fn to_toml(&self) -> String {
        file::save(&self.0.netlist)
    }

    /// The code that it claims to compute.
    pub fn code(&self) -> &Code {
        &self.0.contract.code
    }

    /// Clocks frames through from reset, back to back, and returns what comes out for each.
    ///
    /// A CRC takes and gives bits in the order they are sent. A generator gives a symbol for each it is offered.
    pub fn run<Frame: AsRef<[u16]>>(&self, frames: &[Frame]) -> Result<Vec<Vec<u16>>> {
        let (contract, mut outputs) = (&self.0.contract, Outputs::default());
        let inputs =
            Frames::of(frames.iter().map(|frame| as_sent(contract, frame.as_ref())).collect::<Result<Vec<_>>>()?);
        Driver::new(&self.0, Engine::default(), &[]).run(&inputs, &mut outputs)?;
        if let Some(fault) = outputs.fault {
            bail!("in cycle {}, {} {}", fault.cycle, fault.signal, fault.what);
        }
        Ok((0..inputs.len()).map(|frame| contract.output_order().arranged(outputs.frames.frame(frame))).collect())
    }

    /// The strongest verdict that can be reached on whether the circuit computes its code.
    pub fn check(&self) -> Result<Verdict> {
        Ok(check::check(&self.0, Settings::default())?.verdict)
    }
}
