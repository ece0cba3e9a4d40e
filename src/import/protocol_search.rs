//! The one search for a protocol, whether its candidates are tried on a design or on a trace.

use crate::bench::protocol::{Packing, Protocol, Start};
use crate::oracle::{Contract, OutputPart};

/// What the ports leave open.
pub struct OpenQuestions {
    pub word_order: bool,
    /// Whether a wide output is a generator's register, with the sequence at one end.
    pub register_end: bool,
    pub valid_as_enable: bool,
    pub start_lead: bool,
}

/// Every way to answer the open questions, the more usual first.
pub fn candidates(usual: Protocol, contract: &Contract, open: OpenQuestions) -> Vec<Protocol> {
    let mut protocols = vec![usual];
    let mut also = |applies: bool, change: fn(&mut Protocol)| {
        if applies {
            let count = protocols.len();
            protocols.extend_from_within(..);
            protocols[count..].iter_mut().for_each(change);
        }
    };
    also(contract.encoded_code().is_some_and(|code| code.is_systematic()), |p| p.part = OutputPart::Parity);
    also(contract.decoded_code().is_some_and(|code| code.is_systematic()), |p| p.part = OutputPart::Leading);
    also(open.word_order, |p| p.packing = Packing::LowFirst);
    also(open.register_end, |p| {
        p.packing = if p.packing == Packing::HighFirst { Packing::TopBit } else { Packing::BottomBit }
    });
    also(open.valid_as_enable, |p| p.runs_on_enable = !p.runs_on_enable);
    also(open.start_lead, |p| p.start = Start::Before);

    protocols
}

/// How a protocol fared.
pub trait Attempt {
    fn beats(&self, earlier: &Self) -> bool;

    /// Nothing could beat it.
    fn is_perfect(&self) -> bool {
        false
    }
}

/// The best attempt, and among equals the earliest. The search stops at a perfect one.
pub fn best<A: Attempt>(attempts: impl IntoIterator<Item = A>) -> Option<A> {
    let mut best: Option<A> = None;
    for attempt in attempts {
        if best.as_ref().is_none_or(|best| attempt.beats(best)) {
            best = Some(attempt);
        }
        if best.as_ref().is_some_and(A::is_perfect) {
            break;
        }
    }
    best
}
