//! A frame and its answer as the user writes them.

use crate::algebra::Symbol;
use crate::algebra::notation::{Notation, element_text};
use crate::bench::{Discrepancy, Mismatch};
use crate::code::Status;
use crate::oracle::{Answer, Contract, Frames, Input};
use crate::text::joined;
use serde_json::{Map, Value, json};

/// A vector as the user writes it; `None` is an erasure.
pub type TypedVector = Vec<Option<Symbol>>;

pub fn typed_input(contract: &Contract, frames: &Frames, frame: usize) -> TypedVector {
    if let Some(crc) = contract.crc()
        && frames.span(frame).len().is_multiple_of(8)
    {
        return frames.frame(frame).chunks(8).map(|bits| Some(crc.byte_of(bits).into())).collect();
    }
    let mut word: TypedVector = frames.frame(frame).iter().copied().map(Some).collect();
    for place in frames.marks_in(frame) {
        word[place] = None;
    }
    contract.code.order.arranged(&word)
}

pub fn input_text(contract: &Contract, frames: &Frames, frame: usize, notation: Notation) -> String {
    let input = typed_input(contract, frames, frame);
    match contract.input {
        Input::Nothing => format!("none; {}", crate::text::counted(input.len(), "symbol")),
        Input::Bytes if frames.resumed.is_some() => "a long message".into(),
        Input::Bytes if !frames.span(frame).len().is_multiple_of(8) => {
            format!("{} (bits)", joined(input.iter().flatten(), ""))
        }
        Input::Bytes => joined(input.iter().flatten(), " "),
        _ => vector_text(contract.input_field(), &input, notation),
    }
}

pub fn vector_text(field: &crate::algebra::Field, vector: &[Option<Symbol>], notation: Notation) -> String {
    joined(vector.iter().map(|symbol| symbol.map_or("?".into(), |symbol| element_text(field, symbol, notation))), " ")
}

pub fn vector_json(vector: &[Option<Symbol>]) -> Value {
    vector.iter().map(|symbol| symbol.map_or("?".into(), Value::from)).collect()
}

/// An answer, taken apart as the user will see it.
pub struct TypedAnswer {
    pub output: TypedVector,
    /// The quotient and remainder of a divider, or the message of a decoder where there is one.
    pub named: Vec<(&'static str, TypedVector)>,
    pub status: Option<Status>,
    pub positions: Vec<usize>,
    pub crc: Option<u128>,
}

impl TypedAnswer {
    /// `padding` leading zeros were never sent, and `erasures` stay erased in a word that was not corrected.
    pub fn of(
        contract: &Contract,
        answer: &Answer,
        input_length: usize,
        erasures: &[usize],
        padding: usize,
    ) -> TypedAnswer {
        let order = contract.output_order;
        let mut output: TypedVector = answer.output.iter().copied().map(Some).collect();
        let failed = answer.status == Some(Status::Uncorrectable);
        if failed {
            for &place in erasures.iter().filter(|&&place| place < answer.output.len()) {
                output[place] = None;
            }
        }
        if let Some(crc) = contract.crc().filter(|_| contract.appends_crc()) {
            output = answer.output.chunks(8).map(|bits| Some(crc.byte_of(bits).into())).collect();
        }
        let is_whole = output.len() == contract.output_length(input_length);
        let named = match contract.decoded_code() {
            Some(_) if !is_whole || answer.status.is_none() => vec![],
            None if contract.gives_quotient() => {
                let (quotient, remainder) = output.split_at(input_length.saturating_sub(contract.remainder_length));
                vec![("quotient", quotient.to_vec()), ("remainder", remainder.to_vec())]
            }
            Some(block) if block.is_systematic() => {
                vec![("message", output[padding..block.k].to_vec())]
            }
            Some(block) if !failed => {
                vec![("message", block.message_of(&answer.output).into_iter().skip(padding).map(Some).collect())]
            }
            _ => vec![],
        };
        let sent: Vec<usize> = answer
            .positions
            .iter()
            .filter(|&&place| place < output.len())
            .filter_map(|place| place.checked_sub(padding))
            .collect();
        TypedAnswer {
            positions: order.positions(&sent, output.len() - padding),
            output: order.arranged(&output[padding..]),
            named: named.into_iter().map(|(name, part)| (name, order.arranged(&part))).collect(),
            status: answer.status,
            crc: if contract.gives_crc() { contract.crc().map(|crc| crc.value_of(&answer.output)) } else { None },
        }
    }

    pub fn json(&self) -> Map<String, Value> {
        let mut object = Map::new();
        match self.status {
            None => drop(object.insert("output".into(), vector_json(&self.output))),
            Some(status) => {
                object.insert("status".into(), status.name().into());
                object.insert("codeword".into(), vector_json(&self.output));
                object.insert("message".into(), Value::Null);
                object.insert("positions".into(), json!(self.positions));
            }
        }
        object.extend(self.crc.map(|crc| ("crc".to_string(), format!("{crc:#x}").into())));
        object.extend(self.named.iter().map(|(name, part)| (name.to_string(), vector_json(part))));
        object
    }
}

/// An answer on one line.
pub fn answer_text(contract: &Contract, typed: &TypedAnswer, notation: Notation) -> String {
    let vector = |vector| vector_text(&contract.output_field, vector, notation);
    match typed.status {
        None if typed.crc.is_some() => format!("{:#x}", typed.crc.unwrap_or(0)),
        None if contract.appends_crc() => joined(typed.output.iter().flatten(), " "),
        None if contract.checks_crc() => if typed.output == [Some(1)] { "accepted" } else { "rejected" }.into(),
        None if typed.named.is_empty() => vector(&typed.output),
        None => joined(
            typed
                .named
                .iter()
                .filter(|(_, part)| !part.is_empty())
                .map(|(name, part)| format!("{name} {}", vector(part))),
            ", ",
        ),
        Some(status) if typed.positions.is_empty() => format!("{} ({})", vector(&typed.output), status.name()),
        Some(status) => format!("{} ({} at {})", vector(&typed.output), status.name(), joined(&typed.positions, ", ")),
    }
}

pub fn mismatch_json(mismatch: &Mismatch) -> Value {
    let (expected, actual) = match mismatch.discrepancy {
        Discrepancy::Value { expected, actual } => (Some(expected), Some(actual)),
        Discrepancy::Breach(_) => (None, None),
    };
    json!({
        "frame": mismatch.frame, "cycle": mismatch.cycle, "signal": mismatch.signal,
        "expected": expected, "actual": actual, "message": mismatch.to_string(),
    })
}
