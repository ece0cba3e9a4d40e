//! Reading and writing elements, polynomials and field names.

use super::{Field, Poly, Symbol, moduli};
use crate::error::{Result, bail, error};
use crate::text::{joined, plain, quoted, whole_number};

/// No polynomial that a user writes may have a higher degree.
pub const LARGEST_DEGREE: usize = 8192;

/// How elements are shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    #[default]
    Integer,
    Power,
    Polynomial,
}

pub fn element_text(field: &Field, element: Symbol, notation: Notation) -> String {
    match (notation, field.log(element)) {
        (Notation::Power, Some(1)) => "α".into(),
        (Notation::Power, Some(exponent @ 2..)) => format!("α^{exponent}"),
        (Notation::Polynomial, _) if field.degree() > 1 => {
            let variable = if u32::from(field.alpha()) == field.characteristic() { "α" } else { "z" };
            let digits = Poly::from_digits(element.into(), field.characteristic());
            terms(&digits, variable, |c| c.to_string()).join("+")
        }
        _ => element.to_string(),
    }
}

/// The way textbooks write a constant: a number in a prime field, else a power of α.
pub fn constant_text(field: &Field, element: Symbol) -> String {
    element_text(field, element, if field.degree() == 1 { Notation::Integer } else { Notation::Power })
}

/// An element as a number or as `α^9`, `a^9` or `alpha^9`.
pub fn parse_element(field: &Field, text: &str) -> Result<Symbol> {
    if let Some(value) = whole_number(text) {
        return element_in(field, value);
    }
    let exponent = ["alpha", "α", "a"].iter().find_map(|name| text.strip_prefix(name)).and_then(|rest| match rest {
        "" => Some(1),
        _ => rest.strip_prefix('^')?.trim_start_matches(['{', '(']).trim_end_matches(['}', ')']).parse().ok(),
    });
    exponent.map(|exponent| field.exp(exponent)).ok_or_else(|| {
        let top = field.size() - 1;
        error!("{} is not an element of {field}; write a number from 0 to {top}, or a power such as a^2", quoted(text))
    })
}

pub fn element_in(field: &Field, value: u128) -> Result<Symbol> {
    if value >= field.size().into() {
        bail!("{value} is outside {field}, whose elements are 0 to {}", field.size() - 1);
    }
    Ok(value as Symbol)
}

fn terms(poly: &Poly, variable: &str, coefficient: impl Fn(Symbol) -> String) -> Vec<String> {
    if poly.is_zero() {
        return vec!["0".into()];
    }
    let nonzero = poly.coefficients().iter().enumerate().rev().filter(|(_, c)| **c != 0);
    let term = |(degree, &c): (usize, &Symbol)| {
        let mut factor = if c == 1 && degree > 0 { String::new() } else { coefficient(c) };
        if degree > 0 && factor.contains(|c: char| !c.is_ascii_digit()) {
            factor.push('·');
        }
        match degree {
            0 => factor,
            1 => format!("{factor}{variable}"),
            _ => format!("{factor}{variable}^{degree}"),
        }
    };
    nonzero.map(term).collect()
}

/// `x^2 + 4x + 3`.
pub fn poly_text(poly: &Poly) -> String {
    terms(poly, "x", |c| c.to_string()).join(" + ")
}

pub fn poly_text_in(field: &Field, poly: &Poly, notation: Notation) -> String {
    let coefficient = |c: Symbol| match element_text(field, c, notation) {
        sum if sum.contains('+') => format!("({sum})"),
        single => single,
    };
    terms(poly, "x", coefficient).join(" + ")
}

/// The compact form for a code spec: hexadecimal over GF(2), else terms without spaces.
pub fn poly_spec(field: &Field, poly: &Poly) -> String {
    if field.size() > 2 || poly.is_zero() {
        return poly_text(poly).replace(' ', "");
    }
    let nibble = |bits: &[Symbol]| format!("{:x}", bits.iter().rev().fold(0, |value, bit| value * 2 + bit));
    format!("0x{}", joined(poly.coefficients().chunks(4).rev().map(nibble), ""))
}

/// A polynomial as terms in any order, or as an integer whose base-q digits are its coefficients.
pub fn parse_poly(field: &Field, text: &str) -> Result<Poly> {
    let text = plain(text).replace("**", "^").replace('X', "x");
    let words: Vec<&str> = text.split_whitespace().collect();
    let digit = |c: char| c.is_ascii_digit();
    if words.windows(2).any(|pair| pair[0].ends_with(digit) && pair[1].starts_with(digit)) {
        bail!("{} does not say which end is the highest degree; write terms, as in x^3+x+1", quoted(&text));
    }
    let text = words.concat();
    let poly = match parse_packed_poly(field, &text)? {
        Some(poly) => poly,
        None => parse_terms(field, &text).map_err(|e| e.within(format_args!("in the polynomial {}", quoted(&text))))?,
    };
    if poly.degree() > LARGEST_DEGREE {
        bail!("degree {} is past the limit of {LARGEST_DEGREE}", poly.degree());
    }
    Ok(poly)
}

fn parse_packed_poly(field: &Field, text: &str) -> Result<Option<Poly>> {
    let decimal = !text.is_empty() && text.bytes().all(|c| c.is_ascii_digit());
    if decimal && text.len() > 2 && text.bytes().all(|c| c < b'2') {
        bail!("{} could be binary or decimal; write 0b{text}, hexadecimal, or terms as in x^3+x+1", quoted(text));
    }
    if decimal && text.len() > 1 && text.starts_with('0') {
        bail!("{} could be octal or decimal; write it with 0o, or without the leading zero", quoted(text));
    }
    let bits_a_digit = [("0x", 4), ("0b", 1)].into_iter().find(|(prefix, _)| text.starts_with(prefix));
    // Binary polynomials may be longer than any integer type.
    if let (Some((_, width)), 2) = (bits_a_digit, field.size()) {
        let digits: Option<Vec<u32>> =
            text[2..].chars().filter(|&c| c != '_').map(|c| c.to_digit(1 << width)).collect();
        let bits =
            |digits: Vec<u32>| digits.into_iter().rev().flat_map(|d| (0..width).map(move |i| (d >> i & 1) as Symbol));
        return Ok(digits.filter(|digits| !digits.is_empty()).map(|digits| Poly::from_low(bits(digits).collect())));
    }
    Ok(whole_number(text).map(|number| Poly::from_digits(number, field.size())))
}

/// `length` symbols, highest first: apart, as a string of that many digits, or as the base-q digits of one number.
/// The result is longer if the text has more.
pub fn parse_vector(field: &Field, text: &str, length: usize) -> Result<Vec<Symbol>> {
    let q = field.size();
    if q <= 10 && text.len() == length && text.chars().all(|c| c.is_digit(q)) {
        return Ok(text.bytes().map(|digit| (digit - b'0').into()).collect());
    }
    let is_one_word = !text.contains(char::is_whitespace);
    let has_prefix = text.starts_with("0x") || text.starts_with("0b");
    let digits = match whole_number(text) {
        number if field.characteristic() == 2 && is_one_word && (has_prefix || (q == 2 && number.is_some())) => {
            let bits = parse_poly(&Field::binary(), text)?;
            let symbol = |bits: &[Symbol]| bits.iter().rev().fold(0, |high, bit| high << 1 | bit);
            Poly::from_low(bits.coefficients().chunks(field.bits() as usize).map(symbol).collect())
        }
        Some(number) => Poly::from_digits(number, q),
        None => return text.split_whitespace().map(|word| parse_element(field, word)).collect(),
    };
    Ok(digits.to_high(length.max(digits.degree() + 1)))
}

/// The one number that `parse_vector` reads back as these symbols, in characteristic 2.
pub fn vector_in_hex(field: &Field, symbols: &[Symbol]) -> String {
    let bits = symbols.iter().rev().flat_map(|symbol| (0..field.bits()).map(move |place| symbol >> place & 1));
    let bits = Poly::from_low(bits.collect());
    if bits.is_zero() { "0x0".into() } else { poly_spec(&Field::binary(), &bits) }
}

fn parse_terms(field: &Field, text: &str) -> Result<Poly> {
    let mut coefficients: Vec<Option<Symbol>> = Vec::new();
    // A sign after `^` or a bracket belongs to an exponent.
    let starts_term = |&(at, c): &(usize, char)| at > 0 && "+-".contains(c) && !text[..at].ends_with(['^', '(', '{']);
    let mut start = 0;
    for end in text.char_indices().filter(starts_term).map(|(at, _)| at).chain([text.len()]) {
        let signed = &text[start..end];
        start = end;
        let (c, degree) = parse_term(field, signed.strip_prefix(['+', '-']).unwrap_or(signed))?;
        coefficients.resize(coefficients.len().max(degree + 1), None);
        if coefficients[degree].replace(if signed.starts_with('-') { field.neg(c) } else { c }).is_some() {
            bail!("there are two terms of degree {degree}");
        }
    }
    Ok(Poly::from_low(coefficients.into_iter().map(Option::unwrap_or_default).collect()))
}

fn parse_term(field: &Field, term: &str) -> Result<(Symbol, usize)> {
    if term.is_empty() {
        bail!("a term is missing");
    }
    let Some((factor, power)) = term.rsplit_once('x').filter(|_| whole_number(term).is_none()) else {
        return Ok((parse_coefficient(field, term)?, 0));
    };
    let degree = match power.strip_prefix('^') {
        None if power.is_empty() => Some(1),
        None => None,
        Some(exponent) => exponent.trim_start_matches(['{', '(']).trim_end_matches(['}', ')']).parse::<u128>().ok(),
    };
    match degree {
        None => bail!("cannot read the term {}; write it like 3x^2", quoted(term)),
        Some(degree) if degree > LARGEST_DEGREE as u128 => {
            bail!("degree {degree} is past the limit of {LARGEST_DEGREE}")
        }
        Some(degree) if factor.is_empty() => Ok((1, degree as usize)),
        Some(degree) => Ok((parse_coefficient(field, factor.strip_suffix('*').unwrap_or(factor))?, degree as usize)),
    }
}

fn parse_coefficient(field: &Field, text: &str) -> Result<Symbol> {
    parse_element(field, text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(text))
}

/// The field from the three things that define it, the last two as the user wrote them.
pub fn parse_field_parts(q: u64, poly: Option<&str>, alpha: Option<&str>) -> Result<Field> {
    let (p, _) = Field::shape(q)?;
    let modulus = poly.map(|text| parse_poly(&Field::prime(p), text)).transpose()?;
    let element = |text: &str| match whole_number(text).and_then(|value| Symbol::try_from(value).ok()) {
        Some(value) => Ok(value),
        None => Err(error!("alpha = {} should be an element of GF({q}), written as a number", quoted(text))),
    };
    Field::new(q as u32, modulus, alpha.map(element).transpose()?)
}

/// A field size as `256` or `2^8`.
pub fn parse_size(text: &str) -> Option<u64> {
    match text.split_once('^') {
        Some((base, exponent)) => base.trim().parse::<u64>().ok()?.checked_pow(exponent.trim().parse().ok()?),
        None => whole_number(text)?.try_into().ok(),
    }
}

/// `GF(5)`, `GF(2^8)` or `GF(256, poly=0x11b, alpha=3)`.
pub fn parse_field(text: &str) -> Result<Field> {
    let text = plain(text);
    let malformed = || error!("{} is not a field; write GF(5), GF(2^8) or GF(256, poly=0x11d)", quoted(&text));
    let inner = text.trim().strip_prefix("GF(").and_then(|rest| rest.strip_suffix(')')).ok_or_else(malformed)?;
    let mut parts = inner.split(',').map(str::trim);
    let q = parts.next().and_then(parse_size).ok_or_else(malformed)?;
    let (mut poly, mut alpha) = (None, None);
    for part in parts {
        let earlier = match part.split_once('=').map(|(key, value)| (key.trim(), value.trim())) {
            Some(("poly", value)) => poly.replace(value),
            Some(("alpha", value)) => alpha.replace(value),
            None => poly.replace(part),
            _ => return Err(malformed()),
        };
        if earlier.is_some() {
            return Err(malformed());
        }
    }
    parse_field_parts(q, poly, alpha)
}

/// The name that `parse_field` reads back as the same field with the same α.
pub fn field_name(field: &Field) -> String {
    let mut name = format!("GF({}", field.size());
    if field.degree() > 1 {
        name += &format!(", poly={}", modulus_spec(field));
    }
    if !has_default_alpha(field) {
        name += &format!(", alpha={}", field.alpha());
    }
    name + ")"
}

pub fn modulus_spec(field: &Field) -> String {
    poly_spec(&field.prime_field(), field.modulus())
}

pub fn has_default_alpha(field: &Field) -> bool {
    field.elements().skip(1).find(|&a| field.order(a) == field.size() as usize - 1) == Some(field.alpha())
}

/// The customary field polynomial of GF(2^m), for messages and defaults.
pub fn customary_binary_spec(m: u32) -> String {
    poly_spec(&Field::binary(), &moduli::customary(2, m))
}
