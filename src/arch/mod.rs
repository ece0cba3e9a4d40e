//! The architectures: a code goes in, a netlist comes out. Each takes constants from the code and nothing else.

pub mod bundled;
mod check_encoder;
mod crc;
mod crc_checker;
mod derived;
mod descrambler;
mod divider;
mod evaluation_encoder;
mod fibonacci_lfsr;
mod folded_ribm_decoder;
mod galois_lfsr;
mod matrix_encoder;
mod meggitt_decoder;
mod multiplier;
mod parts;
mod pgz_decoder;
mod product_encoder;
mod ribm_decoder;
mod scrambler;
mod solomon_decoder;
mod solomon_encoder;
mod syndrome_bank;
mod syndrome_divider;
mod systematic_encoder;
mod table_decoder;
#[cfg(test)]
mod tests;
mod trapping_decoder;
mod wide;

pub use wide::{MOST_STAGES, Wide};

use crate::code::{BlockCode, Code, Derivation, Family, Form};
use crate::error::{Result, bail};
use crate::netlist::{Builder, Claim, Netlist};
use crate::text::{counted, quoted, suggestion};
use parts::decoder::binary_map;

pub struct Architecture {
    pub name: &'static str,
    pub about: &'static str,
    /// The role that its circuits claim.
    pub role: &'static str,
    wire_up: fn(&mut Builder, &Code, &Options) -> Result<Notes>,
}

/// Where a multiplier or divider has its adders.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Adders {
    /// Between the delay cells, as in a Galois register.
    #[default]
    Inside,
    /// Beside a plain shift register, as in a Fibonacci register.
    Outside,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub adders: Option<Adders>,
    /// Whether a decoder gets erasure logic. If that is left open, it does when erasures may come and it can.
    pub erasures: Option<bool>,
    pub erasures_may_come: bool,
    /// For the look-ahead form.
    pub wide: Option<Wide>,
}

impl Options {
    fn wants_erasures(&self) -> bool {
        self.erasures.unwrap_or(self.erasures_may_come)
    }
}

/// What an architecture says about its circuit, besides the wiring.
#[derive(Default)]
struct Notes {
    holds: Option<&'static str>,
    state: Option<&'static str>,
    show: &'static [&'static str],
}

impl Notes {
    fn holding(holds: &'static str) -> Result<Notes> {
        Ok(Notes { holds: Some(holds), ..Notes::default() })
    }
}

macro_rules! architectures {
    ($($name:literal, $role:literal, $module:ident, $about:literal;)*) => {
        pub static ARCHITECTURES: &[Architecture] =
            &[$(Architecture { name: $name, role: $role, about: $about, wire_up: $module::wire_up }),*];
    };
}

architectures! {
    "multiplier", "multiplier", multiplier, "multiplies a stream by g(x)";
    "divider", "divider", divider, "divides a stream by g(x): the quotient, then the remainder";
    "product-encoder", "encoder", product_encoder, "c(x) = u(x)g(x), for form=product";
    "systematic-encoder", "encoder", systematic_encoder, "the message, then parity from an (n-k)-stage divider";
    "check-encoder", "encoder", check_encoder, "the message, then parity from a k-stage register with taps h(x)";
    "evaluation-encoder", "encoder", evaluation_encoder, "evaluates u(x) at each power of α, for form=evaluation";
    "matrix-encoder", "encoder", matrix_encoder, "c = uG, a stored row a clock, for any block code";
    "solomon-encoder", "encoder", solomon_encoder, "interleaver, binary divider, U-matrix stage and demultiplexer";
    "syndrome-divider", "remainder", syndrome_divider, "v(x) mod g(x)";
    "syndrome-bank", "syndromes", syndrome_bank, "v(x) at each root of g(x)";
    "table-decoder", "decoder", table_decoder, "a syndrome register and a ROM of error patterns, for small codes";
    "meggitt-decoder", "decoder", meggitt_decoder, "corrects symbol by symbol from the shifting syndrome";
    "trapping-decoder", "trapping-decoder", trapping_decoder, "shifts the syndrome until it is the error pattern";
    "pgz-decoder", "decoder", pgz_decoder, "the error locator algorithm: rank, locator, roots and values";
    "ribm-decoder", "decoder", ribm_decoder, "pipelined syndromes, Berlekamp-Massey, Chien search and Forney";
    "folded-ribm-decoder", "streaming-decoder", folded_ribm_decoder, "the same in fewer gates; it flags a failure at the word's end";
    "solomon-decoder", "decoder", solomon_decoder, "the binary divider, then Reed-Solomon stages over GF(2^2m)";
    "crc", "encoder", crc, "takes a message's bits, then sends its CRC's";
    "crc-checker", "checker", crc_checker, "takes a message and its CRC, then says whether they agree";
    "galois-lfsr", "generator", galois_lfsr, "a sequence generator with its adders between the stages";
    "fibonacci-lfsr", "generator", fibonacci_lfsr, "a sequence generator with its adders beside the stages";
    "scrambler", "scrambler", scrambler, "adds a delay line's tapped cells to each bit: additive or self-synchronising";
    "descrambler", "descrambler", descrambler, "undoes a scrambler";
}

impl Architecture {
    pub fn find(name: &str) -> Option<&'static Architecture> {
        ARCHITECTURES.iter().find(|architecture| architecture.name == name)
    }

    pub fn named(name: &str) -> Result<&'static Architecture> {
        match Architecture::find(name) {
            Some(architecture) => Ok(architecture),
            None => {
                let hint = suggestion(name, ARCHITECTURES.iter().map(|architecture| architecture.name));
                bail!("unknown architecture {} (`lfsrsim list` shows them all){hint}", quoted(name))
            }
        }
    }

    pub fn usual_encoder(code: &Code) -> Result<&'static Architecture> {
        Architecture::named(match &code.family {
            Family::Poly(..) => "multiplier",
            Family::Crc(_) => "crc",
            Family::Lfsr(_) => "fibonacci-lfsr",
            Family::Scrambler(_) => "scrambler",
            Family::Block(block) => match block.form {
                Form::Systematic => "systematic-encoder",
                Form::Product => "product-encoder",
                Form::Evaluation { .. } => "evaluation-encoder",
                Form::Matrix(_) => "matrix-encoder",
                Form::Solomon(_) => "solomon-encoder",
                Form::Derived => {
                    return Architecture::usual_encoder(block.derivation.as_ref().map_or(code, Derivation::base));
                }
            },
        })
    }

    pub fn usual_decoder(code: &Code) -> Result<&'static Architecture> {
        if code.as_scrambler().is_some() {
            return Architecture::named("descrambler");
        }
        let block = code.block()?;
        if let Some(derivation) = &block.derivation {
            if derivation.block().radius() != block.radius() {
                return Architecture::named("table-decoder");
            }
            return Architecture::usual_decoder(derivation.base());
        }
        Architecture::named(match &block.form {
            Form::Solomon(_) => "solomon-decoder",
            _ if block.checks.is_some() => "ribm-decoder",
            _ if block.cyclic.is_none() || table_decoder::rows(block).is_ok() => "table-decoder",
            _ if block.locating_checks().is_ok() => "ribm-decoder",
            _ => "meggitt-decoder",
        })
    }

    pub fn build(&self, code: &Code, options: &Options) -> Result<Netlist> {
        self.assemble(code, options).map_err(|error| error.within(self.name))
    }

    fn assemble(&self, code: &Code, options: &Options) -> Result<Netlist> {
        if options.adders.is_some() && !["multiplier", "divider", "product-encoder"].contains(&self.name) {
            bail!("it has only one place for its adders; leave out --adders");
        }
        if options.erasures == Some(true) && !["ribm-decoder", "solomon-decoder"].contains(&self.name) {
            bail!("it has no erasure logic; ribm-decoder and solomon-decoder have");
        }
        let name = self.name.replace('-', "_");
        if let Some(wide) = options.wide {
            let about = format!("the look-ahead form of {}, {} a clock", self.name, counted(wide.bits, "bit"));
            let mut builder = Builder::new(&format!("{name}_w{}", wide.bits), &about, code.field());
            let notes = wide::wire_up(&mut builder, self.name, code, wide)?;
            let shown = notes.show.iter().map(|path| path.to_string()).collect();
            return self.finish(builder, code, notes, shown);
        }
        let mut builder = Builder::new(&name, self.about, code.field());
        let block = code.as_block();
        let (notes, shown) = match block.and_then(|block| Some((block, self.derivation_to_build(block)?))) {
            Some((block, derivation)) => (Notes::default(), self.surround(&mut builder, block, derivation, options)?),
            None => {
                let notes = (self.wire_up)(&mut builder, code, options)?;
                convert_basis(&mut builder, code, self.sends_codewords());
                let shown = notes.show.iter().map(|path| path.to_string()).collect();
                (notes, shown)
            }
        };
        if let Some(mask) = block.and_then(|block| block.mask.as_ref()) {
            if self.role != "encoder" {
                derived::mask::take_off(&mut builder, mask);
            }
            if self.sends_codewords() {
                derived::mask::add(&mut builder, mask);
            }
        }
        self.finish(builder, code, notes, shown)
    }

    fn finish(&self, builder: Builder, code: &Code, notes: Notes, shown: Vec<String>) -> Result<Netlist> {
        let mut netlist = builder.finish()?;
        let (holds, state) = (notes.holds.map(String::from), notes.state.map(String::from));
        netlist.claim = Some(Claim { role: self.role.into(), code: code.to_string(), holds, state, latency: None });
        netlist.show = shown.into_iter().filter(|path| !netlist.find_all(path).is_empty()).collect();
        Ok(netlist)
    }

    fn sends_codewords(&self) -> bool {
        self.role == "encoder" || self.role.ends_with("decoder")
    }

    /// How the code is derived, unless this architecture can be built for it directly: from g(x^I), G or H.
    fn derivation_to_build<'a>(&self, code: &'a BlockCode) -> Option<&'a Derivation> {
        let derivation = code.derivation.as_ref()?;
        let is_direct = match (derivation, self.name) {
            (Derivation::Interleaved(..), "systematic-encoder" | "check-encoder" | "product-encoder") => {
                code.cyclic.is_some()
            }
            (Derivation::Extended(_), "matrix-encoder") => true,
            (Derivation::Extended(base), "table-decoder") => {
                table_decoder::rows(code).is_ok() || base.block().and_then(BlockCode::radius) != code.radius()
            }
            _ => !self.sends_codewords(),
        };
        (!is_direct).then_some(derivation)
    }

    /// Builds this architecture for the base code, and what the derivation needs round it. Returns the nets to show.
    fn surround(
        &self,
        b: &mut Builder,
        code: &BlockCode,
        derivation: &Derivation,
        options: &Options,
    ) -> Result<Vec<String>> {
        let mut options = *options;
        if let Derivation::Extended(_) = derivation {
            if options.erasures == Some(true) {
                bail!("it has no erasure logic for an extended code; --reference takes erasures");
            }
            options.erasures_may_come = false;
        }
        let base = self.assemble(derivation.base(), &options)?;
        match derivation {
            Derivation::Interleaved(_, depth) => derived::interleaved::wire_up(b, *depth, &base),
            Derivation::Extended(_) if self.role == "encoder" => derived::extended::encoder(b, code, &base),
            Derivation::Extended(_) => derived::extended::decoder(b, code, &base)?,
        }
        let shown = if base.show.is_empty() { &["r".to_string()] } else { &base.show[..] };
        Ok(shown.iter().map(|path| format!("{}.{path}", derived::BASE)).chain(["extension.sum".into()]).collect())
    }
}

/// Puts exclusive-or networks round a circuit whose code is sent in another basis than it is computed in.
fn convert_basis(b: &mut Builder, code: &Code, sends_codewords: bool) {
    let (field, Some(basis)) = (code.field(), code.as_block().and_then(|block| block.basis.as_ref())) else { return };
    b.adapt_input("in_data", |b, sent| {
        b.block("basis_in", "changes each symbol from the basis it is sent in to the conventional one", |b| {
            b.wire("symbol", binary_map(sent, field, field, |symbol| basis.conventional(symbol)))
        })
    });
    if sends_codewords {
        b.adapt_output("out_data", "conventional", |b, computed| {
            b.block("basis_out", "changes each symbol back", |b| {
                b.wire("symbol", binary_map(computed, field, field, |symbol| basis.sent(symbol)))
            })
        });
    }
}

/// The refusal of an encoder that gives messages other codewords than the code does.
fn wrong_form<T>(code: &Code, needed: &str) -> Result<T> {
    bail!("it needs {needed}; for `{code}` use {}", Architecture::usual_encoder(code)?.name)
}
