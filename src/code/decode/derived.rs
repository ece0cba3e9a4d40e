//! Decoding an extended or interleaved code, by way of the code that it is made from.

use super::{Decoded, Errors, Method, Received, Status};
use crate::algebra::Symbol;
use crate::code::BlockCode;
use crate::code::derivation::{interleaved, strand};
use crate::error::Result;

/// Each word is corrected or left alone, whatever becomes of the others.
pub fn word_by_word(base: &BlockCode, depth: usize, method: Method, frame: Received) -> Result<Decoded> {
    let mut words = Vec::new();
    let mut positions = Vec::new();
    let mut any_failed = false;
    for first in 0..depth {
        let erased = frame.erasures.iter().filter(|&&place| place % depth == first);
        let erasures: Vec<usize> = erased.map(|place| place / depth).collect();
        let symbols = strand(frame.symbols, first, depth);
        let decoded = base.decode_conventional(method, Received { symbols: &symbols, erasures: &erasures })?;
        any_failed |= decoded.status == Status::Uncorrectable;
        positions.extend(decoded.positions.iter().map(|place| place * depth + first));
        words.push(decoded.codeword);
    }
    let codeword = interleaved(&words);
    if any_failed {
        return Ok(Decoded { status: Status::Uncorrectable, codeword, positions: vec![] });
    }
    positions.sort_unstable();
    Ok(Decoded { status: if positions.is_empty() { Status::Clean } else { Status::Corrected }, codeword, positions })
}

/// Decodes all but the last symbol, and keeps the result if the whole word is within reach of it.
pub fn extended(code: &BlockCode, method: Method, word: Received) -> Result<Errors> {
    let Some(base) = code.base() else { return Ok(None) };
    let field = &code.field;
    let spare = code.reach()? - word.erasures.len();
    let attempt = |symbols: &[Symbol], erasures: &[usize]| -> Result<Errors> {
        let Decoded { status, mut codeword, .. } = base.decode_conventional(method, Received { symbols, erasures })?;
        codeword.push(crate::code::derivation::overall_parity(field, &codeword));
        let changes = (0..code.n).map(|place| (place, field.sub(word.symbols[place], codeword[place])));
        let errors: Vec<(usize, Symbol)> = changes.filter(|&(_, value)| value != 0).collect();
        let unerased = errors.iter().filter(|(place, _)| !word.erasures.contains(place)).count();
        Ok((status != Status::Uncorrectable && 2 * unerased <= spare).then_some(errors))
    };
    let body = &word.symbols[..base.n];
    let erased = word.erasures.strip_suffix(&[base.n]).unwrap_or(word.erasures);
    let found = attempt(body, erased)?;
    let may_be_one_past = code.reach()? > base.reach()? && spare.is_multiple_of(2) && erased == word.erasures;
    if found.is_some() || !may_be_one_past || method == Method::Trapping {
        return Ok(found);
    }

    // The last symbol may be right, and the rest just past the base code's reach. A lucky guess brings it back in:
    // of an erased symbol's value, or of a wrong symbol's place.
    if let [guessed, others @ ..] = erased {
        for value in field.elements() {
            let mut symbols = body.to_vec();
            symbols[*guessed] = value;
            if let Some(errors) = attempt(&symbols, others)? {
                return Ok(Some(errors));
            }
        }
        return Ok(None);
    }
    for place in 0..base.n {
        if let Some(errors) = attempt(body, &[place])? {
            return Ok(Some(errors));
        }
    }
    Ok(None)
}
