//! What `info` says of CRCs, LFSRs and scramblers.

use super::Facts;
use crate::algebra::notation::poly_text;
use crate::code::{Crc, Lfsr, Scrambler, ScramblerKind};
use crate::text::joined;
use serde_json::{Value, json};

const UNKNOWN: &str = "unknown: too large to compute";

pub fn crc(facts: &mut Facts, crc: &Crc) {
    facts.value("width", crc.width);
    facts.line("bytes", format!("sent {} significant bit first", if crc.refin { "least" } else { "most" }));
    let values = [
        ("check", crc.of_bytes(b"123456789"), "the CRC of the text 123456789"),
        ("empty", crc.of_bytes(&[]), "the CRC of no bytes"),
        ("residue", crc.residue(), "left by any message and its CRC, before xorout"),
    ];
    for (key, value, meaning) in values {
        facts.add(key, format!("{value:#x}, {meaning}"), key, format!("{value:#x}"));
    }
}

pub fn lfsr(facts: &mut Facts, lfsr: &Lfsr) {
    let (field, p) = (&lfsr.field, &lfsr.characteristic);
    let term = |(delay, &c): (usize, &u16)| match field.neg(c) {
        0 => None,
        1 => Some(format!("s(n-{delay})")),
        factor => Some(format!("{factor}·s(n-{delay})")),
    };
    let terms: Vec<String> = p
        .coefficients()
        .iter()
        .rev()
        .enumerate()
        .skip(1)
        .filter_map(term)
        .chain(lfsr.xnor.then(|| "1".into()))
        .collect();
    facts.line("recurrence", format!("s(n) = {}", terms.join(" + ")));
    facts.add(
        "poly",
        format!("{}, the characteristic polynomial: poly= means this one", poly_text(p)),
        "characteristic_polynomial",
        poly_text(p),
    );
    let taps = poly_text(&p.reciprocal());
    facts.add(
        "reciprocal",
        format!("{taps}, whose exponents are the taps' delays: taps= and PRBS standards mean this one"),
        "feedback_polynomial",
        taps,
    );
    period(facts, lfsr);
    let primitive = lfsr.is_primitive();
    facts.add("primitive", primitive.map_or(UNKNOWN, |yes| if yes { "yes" } else { "no" }), "primitive", primitive);
    let both_forms = |outputs: &[u16]| {
        format!("Fibonacci {}, Galois {}", lfsr.state_text(outputs), lfsr.state_text(&lfsr.galois_state(outputs)))
    };
    facts.add("seed", both_forms(&lfsr.seed) + " (last stage first)", "seed", json!(lfsr.seed));
    facts.value("state", lfsr.state_text(&lfsr.seed));
    facts.value("galois_state", lfsr.state_text(&lfsr.galois_state(&lfsr.seed)));
    facts.value("galois_seed", json!(lfsr.galois_state(&lfsr.seed)));
    let stuck = lfsr.lock_up();
    let warning = if stuck.as_ref() == Some(&lfsr.seed) { "; the seed is that state" } else { "" };
    facts.add("lock-up", stuck.as_deref().map_or("none".into(), both_forms) + warning, "lock_up", json!(stuck));
}

pub fn scrambler(facts: &mut Facts, scrambler: &Scrambler) {
    let tapped = |stream: &str| joined(scrambler.delays().map(|delay| format!("{stream}(n-{delay})")), " + ");
    let equations = match scrambler.kind {
        ScramblerKind::Additive => format!("out(n) = in(n) + key(n), where key(n) = {}", tapped("key")),
        ScramblerKind::SelfSync => format!("out(n) = in(n) + {}", tapped("out")),
    };
    facts.add("kind", scrambler.kind.name(), "kind", scrambler.kind.name());
    facts.line("scrambles", equations);
    let taps = poly_text(&scrambler.taps);
    facts.add("taps", format!("{taps}, whose exponents are delays"), "feedback_polynomial", taps);
    let seed = format!("{}: {} from the cell of delay 1 on", scrambler.seed_text(), joined(&scrambler.seed, ""));
    facts.add("seed", seed, "seed", json!(scrambler.seed));
    if let Some(key) = scrambler.key_sequence() {
        let start = key.sequence(32);
        facts.add("key", joined(start.chunks(8).map(|byte| joined(byte, "")), " ") + " ...", "key", json!(start));
        period(facts, &key);
    }
}

fn period(facts: &mut Facts, lfsr: &Lfsr) {
    let period = lfsr.period();
    // JSON numbers past 2^64 do not survive most readers.
    let exact = period.map(|period| u64::try_from(period).map_or_else(|_| period.to_string().into(), Value::from));
    facts.add("period", period.map_or(UNKNOWN.into(), |period| format!("{period}, from this seed")), "period", exact);
}
