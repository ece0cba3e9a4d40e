//! The code that a design does compute, when it is not the one claimed or none is.

use super::search::{Survey, Way};
use super::subject::Subject;
use super::trying::{self, first_protocols};
use super::{adapter, latency};
use crate::bench::protocol::{Packing, Protocol};
use crate::check::{self, Settings};
use crate::code::{Code, Scrambler};
use crate::error::Result;

/// In cells built.
const BUDGET: usize = 400_000;
const DEAREST: u32 = 4;

/// The codes, best first, and the way in which the design is right for the first. Its protocol cannot be told from
/// right answers here, so each is tried until one gives something that can be named.
pub fn recognise<'a>(
    survey: &Survey<'a>,
    is_plausible: &dyn Fn(&Code) -> bool,
) -> Result<Option<(Vec<Code>, Way<'a>)>> {
    let mut spent = 0;
    for wiring in survey.wirings().filter(|wiring| wiring.unexcused.is_none()) {
        if spent > BUDGET || wiring.cost > DEAREST {
            break;
        }
        let subject = survey.subject(&wiring);
        let mut protocols = first_protocols(&subject, wiring.timing);
        protocols.sort_by_key(|protocol| !matches!(protocol.packing, Packing::TopBit | Packing::BottomBit));
        let mut shortest: Option<(Vec<Code>, Way)> = None;
        for protocol in protocols {
            let Ok(circuit) = adapter::build(&subject, protocol).map(|adapted| adapted.circuit) else { continue };
            let mut latencies = vec![trying::attempt(&subject, protocol)?.protocol.latency];
            let is_open = latency::is_timed(&subject, &circuit) || subject.gives_one_result(&protocol);
            if is_open && survey.design.clock.is_some() {
                latencies.extend((0..4).filter(|latency| *latency != latencies[0]).collect::<Vec<_>>());
            }
            for latency in latencies {
                spent += 2 * circuit.netlist.len() + 1000;
                let circuit = adapter::build(&subject, Protocol { latency, ..protocol })?.circuit;
                let codes = check::recognise(&circuit, Settings::default())?;
                let right = |code: Code| Some((right_way(&subject, &code, wiring.timing)?, code));
                // An output that is stuck repeats a word, which is a sequence too.
                let lanes = circuit.ports.outputs.len() as u128;
                let is_lively = |code: &Code| {
                    !code.lfsr().is_ok_and(|lfsr| lfsr.period().is_some_and(|period| period <= 2 * lanes))
                };
                let mut found = codes.into_iter().filter(is_lively).filter(is_plausible).filter_map(right);
                if let Some((way, code)) = found.next() {
                    let named: (Vec<Code>, Way) =
                        ([code].into_iter().chain(found.map(|(_, code)| code)).collect(), way);
                    // A scrambler read in the wrong order is another, of a higher degree.
                    let Some(degree) = degree(&named.0[0]) else { return Ok(Some(named)) };
                    if shortest.as_ref().is_none_or(|(codes, _)| Some(degree) < self::degree(&codes[0])) {
                        shortest = Some(named);
                    }
                    break;
                }
            }
        }
        if shortest.is_some() {
            return Ok(shortest);
        }
    }
    Ok(None)
}

fn degree(code: &Code) -> Option<usize> {
    code.as_scrambler().map(Scrambler::degree)
}

fn right_way<'a>(subject: &Subject<'a>, code: &Code, timing: Protocol) -> Option<Way<'a>> {
    let contract = subject.contract.for_code(code).ok()?;
    let mut subject = subject.with_contract(contract);
    if code.as_crc().is_some() {
        subject.first_state = subject.contract.first_state();
    }
    let tried = trying::search(&subject, timing).ok()?;
    tried.is_right().then_some(Way { subject, tried })
}
