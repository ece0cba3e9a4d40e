//! What a design or a trace should compute, from `--code` and `--role`.

use crate::algebra::notation::poly_spec;
use crate::code::Code;
use crate::error::{Result, bail};
use crate::oracle::{Contract, Role};
use crate::text::{quoted, whole_number};

pub enum Intent {
    Code(Contract),
    AnyLayout(LayoutClaim),
}

/// Any binary code of whole words that has this distance.
pub struct LayoutClaim {
    pub distance: usize,
    pub n: Option<usize>,
    pub k: Option<usize>,
    pub decodes: bool,
}

impl Intent {
    /// Where no role is stated, the module's name may tell.
    pub fn of(spec: &str, role: Option<&str>, module: &str) -> Result<Intent> {
        let module = module.to_lowercase();
        let says = |parts: &[&str]| parts.iter().any(|part| module.contains(part));
        let decodes = says(&["decod", "_dec", "descr", "derand"]) || module.starts_with("dec_");
        if let Some(claim) = LayoutClaim::parse(spec, role, decodes)? {
            return Ok(Intent::AnyLayout(claim));
        }
        let code: Code = spec.parse()?;
        let is_sequence = code.lfsr().is_ok();
        let by_name = match () {
            () if code.as_block().is_some() || code.as_scrambler().is_some() => {
                if decodes {
                    "decoder"
                } else {
                    "encoder"
                }
            }
            () if is_sequence && says(&["check", "chk"]) => "checker",
            () if code.as_crc().is_none() && says(&["div"]) => "divider",
            () => "encoder",
        };
        let contract = match role.unwrap_or(by_name) {
            "checker" if is_sequence => sequence_checker(&code)?,
            role => Contract::new(Role::of_design(role)?, &code)?,
        };
        Ok(Intent::Code(contract))
    }

    /// Whether a sequence's spec became a descrambler's.
    pub fn checks_sequence(&self, spec: &str) -> bool {
        let is_scrambler = matches!(self, Intent::Code(contract) if contract.scrambler().is_some());
        is_scrambler && spec.parse::<Code>().is_ok_and(|code| code.lfsr().is_ok())
    }
}

/// A checker predicts each bit from those before and gives the difference, as a self-synchronising descrambler does.
fn sequence_checker(code: &Code) -> Result<Contract> {
    let lfsr = code.lfsr()?;
    if lfsr.field.size() != 2 {
        bail!("a checker is for binary sequences only");
    }
    let taps = poly_spec(&lfsr.field, &lfsr.characteristic.reciprocal());
    Contract::new(Role::named("decoder")?, &format!("scrambler:kind=self-sync,taps={taps}").parse()?)
}

impl LayoutClaim {
    fn parse(spec: &str, role: Option<&str>, is_named_decoder: bool) -> Result<Option<LayoutClaim>> {
        let (name, keys) = spec.split_once(':').unwrap_or((spec, ""));
        let distance = match name.trim().to_lowercase().as_str() {
            "hamming" => 3,
            "secded" => 4,
            _ => return Ok(None),
        };
        let decodes = match role {
            None => is_named_decoder,
            Some("encoder") => false,
            Some("decoder") => true,
            Some(role) => bail!("{name} goes with an encoder or a decoder, and not with {}", quoted(role)),
        };
        let mut claim = LayoutClaim { distance, n: None, k: None, decodes };
        for pair in keys.split(',').map(str::trim).filter(|pair| !pair.is_empty()) {
            let size = |text: &str| whole_number(text.trim()).and_then(|size| usize::try_from(size).ok());
            match pair.split_once('=').map(|(key, value)| (key.trim(), size(value))) {
                Some(("n", Some(n))) => claim.n = Some(n),
                Some(("k", Some(k))) => claim.k = Some(k),
                _ => bail!("{name} takes only n and k, as whole numbers, and not {}", quoted(pair)),
            }
        }
        Ok(Some(claim))
    }
}
