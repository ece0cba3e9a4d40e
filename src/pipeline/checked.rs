//! A frame that ends in its CRC, as the user sees it once it has been checked.

use crate::algebra::{Field, Symbol};
use crate::code::{Crc, Status};
use crate::error::Result;
use serde_json::{Map, Value, json};
use std::sync::LazyLock;

static FIELDS: LazyLock<Result<[Field; 2]>> = LazyLock::new(|| Ok([Field::binary(), Field::of_size(256)?]));

/// The last byte is filled with zeros.
pub fn bytes_of(crc: &Crc, bits: &[Symbol]) -> Vec<u8> {
    bits.chunks(8).map(|bits| crc.byte_of(&[bits, &[0; 8][bits.len()..]].concat())).collect()
}

/// As bytes, unless the user wrote bits or they do not make whole ones.
pub fn as_written(crc: &Crc, bits: &[Symbol], in_bits: bool) -> Result<(Field, Vec<Symbol>)> {
    let [binary, of_bytes] = FIELDS.clone()?;
    if in_bits || !crc.width.is_multiple_of(8) || !bits.len().is_multiple_of(8) {
        return Ok((binary, bits.to_vec()));
    }
    Ok((of_bytes, bytes_of(crc, bits).into_iter().map(Symbol::from).collect()))
}

/// `frame` is absent if it was too long to hold.
pub fn json(crc: &Crc, frame: Option<&[Symbol]>, is_sound: bool, in_bits: bool) -> Result<Map<String, Value>> {
    let symbols = |bits: Option<&[Symbol]>| {
        bits.map(|bits| as_written(crc, bits, in_bits).map(|(_, symbols)| symbols)).transpose()
    };
    let parts = frame.map(|bits| bits.split_at(bits.len() - crc.width));
    let hexadecimal = |bits: &[Symbol]| format!("{:#x}", crc.value_of(bits));
    let status = if is_sound { Status::Clean } else { Status::Uncorrectable };
    let entries = [
        ("status", json!(status.name())),
        ("codeword", json!(symbols(frame)?)),
        ("message", json!(symbols(parts.map(|(message, _)| message))?)),
        ("positions", json!([])),
        ("crc", json!(parts.map(|(_, sent)| hexadecimal(sent)))),
    ];
    Ok(entries.into_iter().map(|(key, value)| (key.to_string(), value)).collect())
}

/// A warning, if a frame of bytes would be sound with its CRC written as a number in its last bytes.
pub fn other_layout(crc: &Crc, register: u128, frame: &[Symbol]) -> Option<String> {
    let (message, end) = frame.split_at(frame.len().checked_sub(crc.width.next_multiple_of(8))?);
    let wanted = crc.value_of(&crc.finish(register, message));
    let bytes = bytes_of(crc, end);
    let append = |high: u128, &byte: &u8| high << 8 | u128::from(byte);
    let layouts = [("high", bytes.iter().fold(0, append)), ("low", bytes.iter().rev().fold(0, append))];
    let (first, _) = layouts.into_iter().find(|&(_, value)| value == wanted && crc.width >= 7)?;
    Some(format!(
        "a frame ends in its CRC, {wanted:#x}, as a number with its {first} byte first; `decode` takes a CRC's bits in the \
         order that the register sends them, so compare such frames by `encode`"
    ))
}
