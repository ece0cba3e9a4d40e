//! Codes known by name.

use super::crc_catalogue::CATALOGUE;
use super::keys::{self, Keys};
use super::{BINARY, Code, Lfsr, Scrambler, ScramblerKind, crc_names, derivation};
use crate::algebra::integers::bits_for;
use crate::algebra::notation::{parse_poly, parse_vector, vector_in_hex};
use crate::algebra::{Poly, Symbol};
use crate::error::{Result, bail};
use crate::text::quoted;

pub struct Preset {
    pub name: String,
    /// Keys that the user adds replace or complete these.
    pub spec: String,
    pub about: String,
}

const STANDARDS: &[(&str, &str, &str)] = &[
    ("dvb", "rs:q=256,poly=0x11d,n=204,k=188,fcr=0", "DVB transport packets"),
    ("atsc", "rs:q=256,poly=0x11d,n=207,k=187,fcr=0", "ATSC A/53"),
    ("g709", "rs:q=256,poly=0x11d,n=255,k=239,fcr=0", "ITU-T G.709"),
    ("ccsds", "rs:q=256,poly=0x187,n=255,k=223,fcr=112,step=11,basis=dual", "CCSDS telemetry"),
    ("ccsds-conventional", "rs:q=256,poly=0x187,n=255,k=223,fcr=112,step=11", "the same without the dual basis"),
    ("ccsds-e8", "rs:q=256,poly=0x187,n=255,k=239,fcr=120,step=11,basis=dual", "CCSDS telemetry, for 8 errors"),
    ("kr4", "rs:q=1024,poly=0x409,n=528,k=514,fcr=0", "IEEE 802.3 clause 91"),
    ("kp4", "rs:q=1024,poly=0x409,n=544,k=514,fcr=0", "IEEE 802.3 clauses 91 and 119"),
    ("qr", "rs:q=256,poly=0x11d,fcr=0", "a QR code's block; add :n=,k="),
    ("datamatrix", "rs:q=256,poly=0x12d,fcr=1", "a Data Matrix block; add :n=,k="),
    ("pdf417", "rs:q=929,alpha=3,fcr=1", "PDF417; add :n=,k="),
    ("dvb-s2", "bch", "the outer code of DVB-S2; add :n=,k="),
    ("nand-bch", "bch:mask=erased", "Linux's software ECC for NAND flash; add :k=,t=, with k in bits"),
    ("linux-bch", "bch", "Linux's BCH library, which is the same without the mask"),
    ("golay", "cyclic:q=2,n=23,g=0xc75", "the binary Golay code"),
    ("tetracode", "linear:q=3,rows=1 0 1 1/0 1 1 2", "the ternary tetracode"),
    ("prbs7", "lfsr:taps=x^7+x^6+1", ""),
    ("prbs9", "lfsr:taps=x^9+x^5+1", ""),
    ("prbs10", "lfsr:taps=x^10+x^7+1", ""),
    ("prbs11", "lfsr:taps=x^11+x^9+1", ""),
    ("prbs13", "lfsr:taps=x^13+x^12+x^2+x+1", ""),
    ("prbs15", "lfsr:taps=x^15+x^14+1", ""),
    ("prbs20", "lfsr:taps=x^20+x^3+1", ""),
    ("prbs23", "lfsr:taps=x^23+x^18+1", ""),
    ("prbs29", "lfsr:taps=x^29+x^27+1", ""),
    ("prbs31", "lfsr:taps=x^31+x^28+1", ""),
    ("prbs15-inverted", "lfsr:taps=x^15+x^14+1,feedback=xnor", "as ITU-T O.150 sends it"),
    ("prbs23-inverted", "lfsr:taps=x^23+x^18+1,feedback=xnor", "as ITU-T O.150 sends it"),
    ("prbs29-inverted", "lfsr:taps=x^29+x^27+1,feedback=xnor", "as ITU-T O.150 sends it"),
    ("prbs31-inverted", "lfsr:taps=x^31+x^28+1,feedback=xnor", "as ITU-T O.150 sends it"),
    ("pn9", "scrambler:kind=additive,taps=x^9+x^4+1,seed=0x1e0", "whitening in radio chips; low bit first"),
    ("dvb-scrambler", "scrambler:kind=additive,taps=x^15+x^14+1,seed=0xa9", "DVB's energy dispersal"),
    ("ccsds-randomiser", "scrambler:kind=additive,taps=x^8+x^5+x^3+x+1,seed=0x58", "CCSDS telemetry, period 255"),
    ("ccsds-randomiser-17", "scrambler:kind=additive,taps=x^17+x^3+1,seed=0x1ffff", "the same, period 131071"),
    ("ieee802.11", "scrambler:kind=additive,taps=x^7+x^4+1", "Wi-Fi's OFDM scrambler; low bit first"),
    ("ble", "scrambler:kind=additive,taps=x^7+x^3+1", "Bluetooth LE whitening; low bit first; add :channel="),
    ("64b66b", "scrambler:kind=self-sync,taps=x^58+x^39+1", "IEEE 802.3 clause 49; low bit first"),
];

/// The field polynomials of Linux's BCH library, from m = 5.
const LINUX_POLYNOMIALS: [u32; 11] = [0x25, 0x43, 0x83, 0x11d, 0x211, 0x409, 0x805, 0x1053, 0x201b, 0x402b, 0x8003];

pub fn linux_polynomial(m: u32) -> Option<u32> {
    LINUX_POLYNOMIALS.get(m.checked_sub(5)? as usize).copied()
}

pub fn standard_names() -> impl Iterator<Item = &'static str> {
    STANDARDS.iter().map(|(name, ..)| *name)
}

pub fn all() -> impl Iterator<Item = Preset> {
    let standards = STANDARDS.iter().map(|&(name, spec, about)| Preset {
        name: name.into(),
        spec: spec.into(),
        about: about.into(),
    });
    let crcs = CATALOGUE.iter().map(|entry| {
        let about = match crc_names::aliases(&entry.name()) {
            [] => String::new(),
            aliases => format!("also {}", aliases.join(", ")),
        };
        Preset { name: entry.name(), spec: entry.spec(), about }
    });
    standards.chain(crcs)
}

/// The name and the spec of the standard that a name stands for.
pub(super) fn standard(name: &str) -> Option<(&'static str, &'static str)> {
    let wanted = crc_names::squeezed(&name.replace("randomizer", "randomiser"));
    STANDARDS.iter().find(|(known, ..)| crc_names::squeezed(known) == wanted).map(|&(name, spec, _)| (name, spec))
}

/// Whether a spec says where a generator or a scrambler starts, itself or by naming a standard that does.
pub fn fixes_seed(spec: &str) -> bool {
    let preset = keys::split(spec).ok().and_then(|(name, _)| standard(&name));
    spec.contains("seed") || preset.is_some_and(|(name, spec)| spec.contains("seed") || name == "ble")
}

/// The family and its keys, for what may be a preset's name and the keys that the user added.
pub(super) fn expand(name: String, mut given: Keys) -> Result<(String, Keys)> {
    let (name, spec) = match standard(&name) {
        Some((name, spec)) => (name, spec.to_string()),
        None if name == "crc" || name.len() > 40 => return Ok((name, given)),
        None => match crc_names::find(&name) {
            Some(entry) => ("", entry.spec()),
            None => return Ok((name, given)),
        },
    };
    let has_own_seed = given.text("seed").is_some();
    let (family, defaults) = keys::split(&spec)?;
    given.fill_from(defaults);
    match name {
        "dvb-s2" => choose_dvb_s2_field(&mut given)?,
        "nand-bch" | "linux-bch" => choose_linux_field(&mut given)?,
        "ble" if !has_own_seed => seed_from_channel(&mut given)?,
        "pn9" | "ccsds-randomiser" | "ccsds-randomiser-17" if has_own_seed => seed_from_next_outputs(&mut given)?,
        "dvb-scrambler" | "ieee802.11" if has_own_seed => seed_from_printed_cells(&mut given)?,
        _ => {}
    }
    Ok((family, given))
}

/// Short, medium and normal frames each have a field of their own, which the number of check bits tells.
fn choose_dvb_s2_field(keys: &mut Keys) -> Result<()> {
    let checks = keys.required_number::<i64>("n")? - keys.required_number::<i64>("k")?;
    let poly = match checks {
        168 => "0x402b",
        180 => "0x802d",
        128 | 160 | 192 => "0x1002d",
        _ => bail!(
            "n - k = {checks}, but DVB-S2 has 128, 160 or 192 check bits in normal frames, 180 in medium and 168 in short ones"
        ),
    };
    keys.fill_from(Keys::parse(&format!("poly={poly}"))?);
    Ok(())
}

fn choose_linux_field(keys: &mut Keys) -> Result<()> {
    let k: u64 = keys.required_number("k")?;
    if !k.is_multiple_of(8) {
        bail!("k = {k} counts bits, and a sector has whole bytes");
    }
    let m = keys.number("m")?.unwrap_or(bits_for(k + 1));
    let Some(poly) = linux_polynomial(m) else { bail!("Linux has fields for m = 5 to 15, and here m = {m}") };
    keys.fill_from(Keys::parse(&format!("poly={poly:#x}"))?);
    Ok(())
}

fn characteristic(keys: &Keys) -> Result<Poly> {
    let taps = parse_poly(&BINARY, keys.required("taps")?)?;
    if taps.degree() == 0 || taps.coefficient(0) == 0 {
        bail!("taps needs a constant term and degree 1 or more");
    }
    Ok(taps.reciprocal())
}

/// The user's seed as it is written, from the left.
fn written_seed(keys: &Keys, cells: usize) -> Result<Vec<Symbol>> {
    let text = keys.required("seed")?;
    let bits = parse_vector(&BINARY, text, cells)?;
    if bits.len() != cells {
        bail!("the seed {} has {} bits, but the register has {cells}", quoted(text), bits.len());
    }
    Ok(bits)
}

fn set_seed(keys: &mut Keys, characteristic: Poly, first_bits: Vec<Symbol>) {
    let key = Lfsr { field: BINARY.clone(), characteristic, seed: first_bits, xnor: false };
    keys.set("seed", Scrambler::adding(&key).seed_text());
}

/// These standards take the key from the register's end, bit 0, and not from its feedback.
fn seed_from_next_outputs(keys: &mut Keys) -> Result<()> {
    let characteristic = characteristic(keys)?;
    let mut bits = written_seed(keys, characteristic.degree())?;
    bits.reverse();
    set_seed(keys, characteristic, bits);
    Ok(())
}

/// These standards print the cells from that of delay 1 on. A number means what it does for any scrambler.
fn seed_from_printed_cells(keys: &mut Keys) -> Result<()> {
    let cells = characteristic(keys)?.degree();
    let text = keys.required("seed")?.replace(' ', "");
    if text.len() == cells && text.chars().all(|c| c.is_digit(2)) {
        let mut bits = written_seed(keys, cells)?;
        bits.reverse();
        keys.set("seed", vector_in_hex(&BINARY, &bits));
    }
    Ok(())
}

/// Bluetooth draws a Galois register, with a 1 in its first stage and the channel's low bit in its last.
fn seed_from_channel(keys: &mut Keys) -> Result<()> {
    let channel: Symbol = keys.required_number("channel")?;
    let characteristic = characteristic(keys)?;
    if channel > 39 || characteristic.degree() != 7 {
        bail!("channel = {channel} must be 0 to 39, in a register of 7 stages");
    }
    keys.remove("channel");
    let stages: Vec<Symbol> = (0..7).map(|place| (channel | 0x40) >> place & 1).collect();
    let register = Lfsr { field: BINARY.clone(), characteristic, seed: vec![], xnor: false };
    set_seed(keys, register.characteristic.clone(), register.seed_of_galois(&stages));
    Ok(())
}

/// The name of a standard's scrambler, if that standard sends each byte's low bit first.
pub fn low_bit_first(code: &Code) -> Option<String> {
    code.as_scrambler()?;
    name_of(code).filter(|name| ["pn9", "ieee802.11", "ble", "64b66b"].iter().any(|known| name.starts_with(known)))
}

/// What a preset would call this code. A sequence is named whatever its seed, unless its standard fixes one.
pub fn name_of(code: &Code) -> Option<String> {
    let spec = code.to_string();
    let family = spec.split(':').next();
    let is_derived = |key: &&str| key.split('=').next().is_some_and(|name| derivation::KEYS.contains(&name));
    let derived_keys: Vec<String> = spec.split(',').filter(is_derived).map(String::from).collect();
    let unseeded = |spec: &str| spec.split(',').filter(|key| !key.starts_with("seed=")).collect::<Vec<_>>().join(",");
    let root = std::iter::successors(code.as_block(), |block| block.base()).last();
    let is_additive = code.as_scrambler().is_some_and(|scrambler| scrambler.kind == ScramblerKind::Additive);
    let spellings = |preset: Preset| {
        let own_keys = match (preset.name.as_str(), root) {
            ("ble", _) if is_additive => return (0..40).map(|channel| format!("ble:channel={channel}")).collect(),
            ("nand-bch" | "linux-bch", Some(block)) if block.k >= 2048 => {
                vec![format!("k={},t={}", block.k, block.radius().unwrap_or(0))]
            }
            ("nand-bch" | "linux-bch", _) => return vec![],
            ("qr" | "datamatrix" | "pdf417" | "dvb-s2", Some(block)) => vec![format!("n={},k={}", block.n, block.k)],
            _ => vec![],
        };
        let more = derived_keys.iter().filter(|key| !preset.spec.contains(*key)).cloned();
        let keys: Vec<String> = own_keys.into_iter().chain(more).collect();
        vec![if keys.is_empty() { preset.name } else { format!("{}:{}", preset.name, keys.join(",")) }]
    };
    let is_same = |name: &String| {
        name.parse::<Code>().is_ok_and(|named| {
            if fixes_seed(name) { named.to_string() == spec } else { unseeded(&named.to_string()) == unseeded(&spec) }
        })
    };
    all().filter(|preset| preset.spec.split(':').next() == family).flat_map(spellings).find(is_same)
}
