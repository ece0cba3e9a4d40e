//! The channel between an encoder and a decoder: what was sent, received and decoded, and how that ended.

use super::experiment::{Experiment, Outcome, Trial};
use crate::algebra::Symbol;
use crate::algebra::notation::element_text;
use crate::code::Status;
use crate::data::typed::typed_input;
use crate::oracle::Input;
use crate::text::{counted, typeset};
use crate::view::page::NOTATIONS;
use serde_json::{Value, json};

/// One word, and a sentence.
fn ending(experiment: &Experiment, receiver: &Trial, decoded: &Outcome) -> Option<(&'static str, String)> {
    let status = decoded.answer.status?;
    let Some(sent) = &experiment.sent else {
        return Some((status.name(), format!("The decoder finds the word {}.", status.name())));
    };
    let erasures = &receiver.frame.marks;
    let is_error = |place: &usize| sent.output[*place] != receiver.frame.symbols[*place] && !erasures.contains(place);
    let errors = (0..sent.output.len()).filter(is_error).count();
    let damage = match (errors, erasures.len()) {
        (0, 0) => "No errors".to_string(),
        (_, 0) => counted(errors, "error"),
        (0, erased) => counted(erased, "erasure"),
        (_, erased) => format!("{} and {}", counted(errors, "error"), counted(erased, "erasure")),
    };
    let reach = receiver.station.circuit.contract.decoded_code()?.reach().ok()?;
    let is_too_much = 2 * errors + erasures.len() > reach;
    let limit = match (is_too_much, erasures.len()) {
        (false, _) => String::new(),
        (true, 0) => format!(", and the code corrects {}", reach / 2),
        (true, _) => format!(", and twice the errors plus the erasures may be {reach}"),
    };
    let (word, what) = match status {
        _ if sent.mismatch.is_some() => {
            ("faulty", "The encoder disagrees with the algebra, so the decoder cannot be judged by this word")
        }
        _ if decoded.mismatch.is_some() => ("faulty", "The decoder disagrees with the algebra"),
        Status::Uncorrectable if is_too_much => ("flagged", "The decoder sees that, and raises its flag"),
        Status::Uncorrectable => {
            ("flagged", "The code could correct that, but this kind of decoder cannot, and raises its flag")
        }
        Status::Clean if decoded.output == sent.output => ("clean", "Click a received symbol to spoil it"),
        _ if decoded.output == sent.output => ("corrected", "The word that was sent is back"),
        Status::Clean => ("undetected", "They make another codeword, so the decoder sees nothing wrong"),
        _ => ("miscorrected", "Another codeword is nearer now, and the decoder takes it with no flag"),
    };
    Some((word, format!("{damage}{limit}. {what}.")))
}

/// Nothing unless the last circuit takes a received word. `decoded` is what came of that.
pub fn json(experiment: &Experiment, decoded: &Outcome) -> Option<Value> {
    let receiver = experiment.trials.last().filter(|trial| trial.station.circuit.contract.input == Input::Word)?;
    let contract = &receiver.station.circuit.contract;
    let row = |symbols: &[Option<Symbol>]| -> Value {
        let texts = |symbol: &Option<Symbol>| {
            json!(NOTATIONS.map(|notation| symbol.map_or("?".into(), |symbol| typeset(&element_text(
                contract.input_field(),
                symbol,
                notation
            )))))
        };
        symbols.iter().map(texts).collect()
    };
    let ending = ending(experiment, receiver, decoded);
    Some(json!({
        "sent": experiment.sent.as_ref().map(|sent| row(&sent.answer.output)),
        "received": row(&typed_input(contract, &receiver.frame, 0)),
        "decoded": contract.decodes().then(|| row(&decoded.answer.output)),
        "ending": ending.as_ref().map(|(word, _)| word),
        "story": ending.as_ref().map(|(_, story)| story),
        "mayErase": contract.decodes() && receiver.station.may_take_erasures,
    }))
}
