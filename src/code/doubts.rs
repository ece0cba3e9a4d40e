//! Specs that are valid as written, and are likely to have been meant otherwise.

use super::crc::number_of;
use super::crc_catalogue::CATALOGUE;
use super::keys::{self, Keys};
use super::{BlockCode, Code, Crc, crc_names, presets};
use crate::algebra::notation::modulus_spec;
use crate::text::number_in_radix;

/// A sentence for each other likely reading of `spec`, which gave `code`.
pub fn doubts(spec: &str, code: &Code) -> Vec<String> {
    let Ok((name, given)) = keys::split(spec) else { return vec![] };
    let mut doubts = Vec::new();
    if let Some(crc) = code.as_crc() {
        doubts.extend(of_crc_name(&name));
        doubts.extend(of_crc_polynomial(&given, crc));
        doubts.extend(["init", "xorout"].iter().filter_map(|key| of_decimal(&given, key, crc.width)));
    }
    if let Some(block) = std::iter::successors(code.as_block(), |block| block.base()).last() {
        doubts.extend(of_resized_preset(&name, &given, code, block));
        doubts.extend(of_nand_field(&name, &given, block));
        doubts.extend(of_linux_size(&name, &given, block));
        let bits = block.redundancy() * block.field.bits() as usize;
        if block.field.characteristic() == 2 && given.text("mask").is_some_and(|text| text.len() != bits) {
            doubts.extend(of_decimal(&given, "mask", bits));
        }
    }
    doubts
}

/// A key written in decimal digits, as that number and as the different one that they are in hexadecimal.
fn both_readings(given: &Keys, key: &str, bits: usize) -> Option<(u128, u128)> {
    let text = given.text(key)?;
    let (decimal, hexadecimal) = (number_in_radix(text, 10)?, number_in_radix(text, 16)?);
    (decimal != hexadecimal && hexadecimal.unbounded_shr(bits as u32) == 0).then_some((decimal, hexadecimal))
}

fn in_decimal(key: &str, (decimal, hexadecimal): (u128, u128)) -> String {
    format!(
        "{key}={decimal} was read as decimal, which is {decimal:#x}; if it is hexadecimal, write {key}={hexadecimal:#x}"
    )
}

fn of_decimal(given: &Keys, key: &str, bits: usize) -> Option<String> {
    let (decimal, hexadecimal) = both_readings(given, key, bits)?;
    let is_all_ones = (decimal + 1).is_power_of_two();
    (!is_all_ones).then(|| in_decimal(key, (decimal, hexadecimal)))
}

fn of_crc_polynomial(given: &Keys, crc: &Crc) -> Option<String> {
    given.text("poly")?;
    let width = crc.width;
    let low_terms = |poly: u128| poly & u128::MAX >> (128 - width);
    let is_listed = |poly: u128| CATALOGUE.iter().any(|entry| usize::from(entry.width) == width && entry.poly == poly);
    let poly = number_of(crc.generator.to_high(width));
    if let Some((decimal, hexadecimal)) = both_readings(given, "poly", width + 1)
        && (is_listed(low_terms(hexadecimal)) || !is_listed(poly))
    {
        return Some(in_decimal("poly", (decimal, hexadecimal)));
    }
    let reflected = poly.reverse_bits() >> (128 - width);
    let from_koopman = low_terms(poly << 1 | 1);
    let has_top_bit = poly >> (width - 1) == 1;
    // Below a byte the catalogue has so large a share of all polynomials that a likeness says nothing.
    if is_listed(poly) || !has_top_bit || width < 8 {
        None
    } else if is_listed(reflected) {
        Some(format!(
            "poly={poly:#x} is {reflected:#x} reflected, as code that shifts right has it; for that CRC write \
             poly={reflected:#x},refin=true,refout=true"
        ))
    } else {
        is_listed(from_koopman).then(|| {
            format!("poly={poly:#x} is {from_koopman:#x} in Koopman's form; for that CRC write poly={from_koopman:#x}")
        })
    }
}

fn of_crc_name(name: &str) -> Option<String> {
    ["crc16ccitt", "crcccitt"].contains(&crc_names::squeezed(name).as_str()).then(|| {
        "the catalogue's CRC-16/CCITT is crc-16/kermit; many programs mean crc-16/ccitt-false or crc-16/xmodem by it".into()
    })
}

/// A preset whose n or k was changed so that it has another number of checks.
fn of_resized_preset(name: &str, given: &Keys, code: &Code, block: &BlockCode) -> Option<String> {
    let (name, spec) = presets::standard(name)?;
    let usual: Code = spec.parse().ok()?;
    let checks = usual.as_block()?.redundancy();
    if block.redundancy() == checks || given.text("fcr").is_some() {
        return None;
    }
    let (n, k) = (block.n, block.k);
    match (name, block.redundancy()) {
        ("ccsds" | "ccsds-conventional", 16) => Some(
            "with 16 check symbols CCSDS starts at root 120, and this keeps fcr=112; add fcr=120, or use ccsds-e8"
                .into(),
        ),
        ("ccsds-e8", 32) => {
            Some("with 32 check symbols CCSDS starts at root 112, and this keeps fcr=120; use ccsds".into())
        }
        (_, now)
            if given.text("n").is_some() != given.text("k").is_some()
                && presets::name_of(code).is_none_or(|name| name.contains(":n=")) =>
        {
            Some(format!(
                "this is ({n},{k}), with {now} check symbols where {name} has {checks}; to shorten it, give both n and k"
            ))
        }
        _ => None,
    }
}

/// Linux keeps m·t bits for the parity, even where g(x) has a lower degree.
fn of_linux_size(name: &str, given: &Keys, block: &BlockCode) -> Option<String> {
    let t: usize = given.text("t")?.parse().ok()?;
    let theirs = (block.checks.as_ref()?.field.degree() as usize * t).div_ceil(8);
    let ours = block.redundancy().div_ceil(8);
    (["linux-bch", "nand-bch"].contains(&name) && theirs > ours)
        .then(|| format!("the parity takes {ours} bytes here; Linux fills it up to {theirs}"))
}

fn of_nand_field(name: &str, given: &Keys, block: &BlockCode) -> Option<String> {
    if name != "bch" || given.text("poly").is_some() || given.text("t").is_none() || block.k < 1024 {
        return None;
    }
    let field = &block.checks.as_ref()?.field;
    let (ours, linux) = (modulus_spec(field), format!("{:#x}", presets::linux_polynomial(field.degree())?));
    (ours != linux)
        .then(|| format!("the field polynomial is {ours}, as in textbooks; Linux has poly={linux}, as linux-bch does"))
}
