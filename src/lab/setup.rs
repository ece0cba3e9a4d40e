//! What the student has chosen, and the circuits that it stands for.

use crate::arch::{Adders, Architecture, Options, bundled};
use crate::bench::Circuit;
use crate::code::Code;
use crate::error::{Error, Result, bail, error};
use crate::netlist::file;
use crate::oracle::{Contract, Input};
use crate::text::quoted;
use serde::{Deserialize, Serialize};

/// The page keeps this in its address. Keys mean what the flags of `run` do, and an empty one is not given.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Setup {
    pub circuit: String,
    pub code: String,
    pub adders: String,
    pub input: String,
    pub message: String,
    pub errors: String,
    /// Makes the input, if none is given.
    pub seed: String,
    /// `partner` for the circuit at the channel's other end.
    pub view: String,
    /// The circuit as it has been edited.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub partner_text: Option<String>,
}

/// A circuit on the bench. It is always loaded from its text, so that a tap's nets are those of the text.
pub struct Station {
    pub text: String,
    /// The key of the set-up that holds its edited text.
    pub key: &'static str,
    pub circuit: Circuit,
    /// It has erasure logic, or would be built with it.
    pub may_take_erasures: bool,
}

/// An error, and the key of the set-up that it is about.
pub struct Fault {
    pub key: &'static str,
    pub error: Error,
}

pub type Attempt<T> = std::result::Result<T, Fault>;

pub trait About<T> {
    fn about(self, key: &'static str) -> Attempt<T>;
}

impl<T> About<T> for Result<T> {
    fn about(self, key: &'static str) -> Attempt<T> {
        self.map_err(|error| Fault { key, error })
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Fault {
        Fault { key: "", error }
    }
}

impl Station {
    fn load(text: String, key: &'static str, is_built: bool) -> Attempt<Station> {
        let circuit = file::load(&text, "the circuit").and_then(Circuit::new).about(key)?;
        Ok(Station { may_take_erasures: is_built || circuit.takes_erasures(), text, key, circuit })
    }
}

/// A code that the architecture can be shown with.
pub fn small_code(architecture: &Architecture) -> &'static str {
    match architecture.name {
        "multiplier" | "divider" => "poly:q=5,g=x^2+4x+3",
        "product-encoder" => "rs:q=8,n=7,k=3,form=product",
        "evaluation-encoder" => "rs:q=8,n=7,k=3,form=evaluation",
        "solomon-encoder" | "solomon-decoder" => "solomon:m=2,e=1",
        "table-decoder" | "meggitt-decoder" => "cyclic:q=2,n=7,g=0xb",
        "crc" | "crc-checker" => "crc-8",
        "galois-lfsr" | "fibonacci-lfsr" => "lfsr:q=2,poly=x^4+x+1",
        "scrambler" | "descrambler" => "scrambler:kind=additive,taps=x^7+x^4+1",
        _ => "rs:q=8,n=7,k=3",
    }
}

impl Setup {
    fn options(&self) -> Result<Options> {
        let adders = match self.adders.as_str() {
            "" => None,
            "inside" => Some(Adders::Inside),
            "outside" => Some(Adders::Outside),
            other => bail!("adders are `inside` or `outside`, not {}", quoted(other)),
        };
        let erasures_may_come = self.errors.contains('?') || self.input.contains('?');
        Ok(Options { adders, erasures_may_come, ..Options::default() })
    }

    pub fn chosen(&self) -> Attempt<Station> {
        if let Some(text) = self.text.as_deref().or(bundled::text(&self.circuit)) {
            return Station::load(text.into(), "text", false);
        }
        let named =
            (!self.circuit.is_empty()).then(|| Architecture::named(&self.circuit)).transpose().about("circuit")?;
        let code: Code = self.code.parse().about("code")?;
        let architecture = named.map_or_else(|| Architecture::usual_encoder(&code), Ok).about("code")?;
        Station::load(file::save(&architecture.build(&code, &self.options()?).about("code")?), "text", true)
    }

    /// An encoder's decoder or the reverse, if the code has one: a bundled circuit, or else the usual architecture.
    pub fn partner(&self, chosen: &Station) -> Attempt<Option<Station>> {
        let contract = &chosen.circuit.contract;
        let wants_decoder = contract.encoded_code().is_some();
        if !wants_decoder && contract.input != Input::Word {
            return Ok(None);
        }
        let fits = |other: &Contract| {
            let is_opposite = if wants_decoder { other.decodes() } else { other.encoded_code().is_some() };
            is_opposite && other.code.to_string() == contract.code.to_string()
        };
        if let Some(text) = &self.partner_text {
            let partner = Station::load(text.clone(), "partner_text", false)?;
            if !fits(&partner.circuit.contract) {
                let wanted = if wants_decoder { "a decoder" } else { "an encoder" };
                return Err(error!("this end of the channel needs {wanted} of {}", contract.code))
                    .about("partner_text");
            }
            return Ok(Some(partner));
        }
        let options = Options { adders: None, ..self.options()? };
        let claimed = format!("code = \"{}\"", contract.code);
        for text in bundled::names().filter_map(bundled::text).filter(|text| text.contains(&claimed)) {
            let partner = Station::load(text.into(), "partner_text", true)?;
            let lacks_erasures = wants_decoder && options.erasures_may_come && !partner.circuit.takes_erasures();
            if fits(&partner.circuit.contract) && !lacks_erasures {
                return Ok(Some(partner));
            }
        }
        let usual = if wants_decoder { Architecture::usual_decoder } else { Architecture::usual_encoder };
        let built = usual(&contract.code).and_then(|architecture| architecture.build(&contract.code, &options));
        built.ok().map(|netlist| Station::load(file::save(&netlist), "partner_text", true)).transpose()
    }
}
