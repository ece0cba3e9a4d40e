//! Verdicts against the truth about tiny designs. The designs have their own evaluator, and the truth is a plain
//! search of all their states and inputs, so neither shares any code with the checker.

mod design;
mod truth;

use super::prove::{Outcome, prove, prove_simplified};
use super::{Finding, Settings, Verdict, check};
use crate::bench::Circuit;
use crate::import;
use crate::protocol::rule::Kind;
use crate::protocol::{Assumption, Declarations};
use crate::testing::fuzz_rounds;
use design::{Design, Family};
use fastrand::Rng;
use rayon::prelude::*;
use std::collections::BTreeMap;
use truth::{Manners, is_right};

const SETTINGS: Settings =
    Settings { engine: None, seed: 1, samples: Some(20), tries_proof: true, effort: 0.05, progress: |_| {} };

/// Nothing if the truth knows no such assumption.
fn manners(assumes: &[(Assumption, usize)]) -> Option<Manners> {
    let mut manners = Manners::default();
    for assumption in assumes {
        match assumption {
            (Assumption::UnbrokenFrames, _) => (manners.unbroken, manners.holds) = (true, true),
            (Assumption::LongReset, 2) => manners.long_reset = true,
            (Assumption::SteadyReset, _) => manners.steady_reset = true,
            (Assumption::QuietFlags | Assumption::QuietStart, _) => manners.quiet_start = true,
            // A proof leaves the corners out.
            (Assumption::StartBetweenFrames | Assumption::StartAfterReset, _) => {}
            _ => return None,
        }
    }
    Some(manners)
}

/// Random runs would catch most faults before the prover saw them, so it is also asked alone.
fn compare(
    design: &Design,
    circuit: &Circuit,
    finding: Option<Finding>,
    text: &str,
    assumes: &[(Assumption, usize)],
) -> Vec<String> {
    let name = |right: bool| if right { "right" } else { "wrong" };
    let mut tally = Vec::new();
    let bench_manners = manners(assumes).map(|manners| Manners { holds: circuit.environment.holds_offers, ..manners });
    match bench_manners.and_then(|manners| is_right(design, manners)) {
        None => tally.push("the prover alone: no truth".into()),
        Some(right) => {
            let said = match prove(&circuit.opened(), SETTINGS).unwrap() {
                Outcome::Proved(_) => "proved",
                Outcome::Refuted(_) => "failed",
                Outcome::Open(_) => "open",
            };
            assert_ne!(said, if right { "failed" } else { "proved" }, "{assumes:?}\n{text}");
            assert!(right || prove_simplified(&circuit.opened(), SETTINGS, 0).is_none(), "{assumes:?}\n{text}");
            tally.push(format!("the prover alone: {} and {said}", name(right)));
        }
    }
    if let Some(finding) = finding {
        let truth = manners(assumes).filter(|_| !finding.assumes.contains(&super::Assumption::BackToBack));
        // A design that fails on terms that the truth does not know must at least be wrong on none.
        let truth = truth.or((finding.verdict == Verdict::Failed).then(Manners::default));
        let holds = finding.assumes.contains(&super::Assumption::OffersStand);
        let truth = truth.and_then(|manners| is_right(design, Manners { holds: holds || manners.holds, ..manners }));
        match (finding.verdict, truth) {
            (Verdict::Failed, Some(true)) | (Verdict::Proved | Verdict::Exhaustive, Some(false)) => {
                panic!("{:?} {:?}\n{text}", finding.verdict, finding.assumes)
            }
            _ => tally.push(format!("check: {} and {}", truth.map_or("no truth", name), finding.verdict.name())),
        }
    }
    tally
}

fn campaign(count: usize, one: impl Fn(usize, &mut Rng) -> Vec<String> + Sync) -> impl Fn(&str) -> usize {
    let mut tally = BTreeMap::<String, usize>::new();
    for line in
        (0..count).into_par_iter().flat_map(|seed| one(seed, &mut Rng::with_seed(seed as u64))).collect::<Vec<_>>()
    {
        *tally.entry(line).or_default() += 1;
    }
    println!("{count} designs: {tally:#?}");
    move |line| tally.get(line).copied().unwrap_or(0)
}

#[test]
fn circuit_files_get_their_true_verdicts() {
    let count = fuzz_rounds(1200);
    let tally = campaign(count, |seed, rng| {
        let family = [Family::Encoder, Family::Encoder, Family::SerialCrc, Family::Generator][seed % 4];
        let design = Design::random(family, false, rng);
        let text = design.toml();
        let circuit =
            Circuit::new(crate::netlist::file::load(&text, "tiny").unwrap_or_else(|error| panic!("{error}"))).unwrap();
        let finding = (seed % 5 == 0).then(|| check(&circuit, SETTINGS).unwrap());
        compare(&design, &circuit, finding, &text, &[])
    });
    assert!(
        tally("the prover alone: right and proved") > count / 8
            && tally("the prover alone: wrong and failed") > count / 4
    );
}

#[test]
#[ignore = "needs Yosys"]
fn verilog_gets_its_true_verdict() {
    let count = fuzz_rounds(150);
    let tally = campaign(count, |seed, rng| {
        let family = [Family::Encoder, Family::WordCrc, Family::Generator][seed % 3];
        let design = Design::random(family, true, rng);
        let text = design.verilog();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("tiny.v");
        std::fs::write(&path, &text).unwrap();
        let sources = import::frontend::Sources { files: vec![path], ..Default::default() };
        let imported = import::frontend::read(&sources, &Default::default(), |_| {})
            .unwrap_or_else(|error| panic!("{error}\n{text}"));
        let intent = import::Intent::of(family.code(), None, "").unwrap();
        let declared = Declarations { seed_is_given: true, ..Declarations::default() };
        let import::design::Outcome::Judged(judged) =
            import::design::examine(&imported, &intent, &declared, SETTINGS).unwrap()
        else {
            assert_ne!(is_right(&design, Manners::default()), Some(true), "{text}");
            return vec!["unconnected".into()];
        };
        let (connection, finding) = *judged;
        let latency = if family == Family::WordCrc { "latency 1 clock" } else { "latency 0 clocks" };
        let as_meant = ["reset is active high", "start comes with the first symbol", latency];
        let conventions = connection.terms.texts(|rule| rule.kind == Kind::Convention);
        if conventions.iter().all(|text| as_meant.contains(&text.as_str())) {
            let interface = &connection.interface;
            let is_made = |&(made, clocks): &(Assumption, usize)| {
                clocks > 0 && (made != Assumption::IdleInParity || interface.tail_beats() > 0)
            };
            let assumes: Vec<_> =
                Assumption::ALL.map(|made| (made, interface.clocks(made))).into_iter().filter(is_made).collect();
            return compare(&design, connection.circuit(), Some(finding), &text, &assumes);
        }
        assert!(finding.verdict != Verdict::Failed || is_right(&design, Manners::default()) != Some(true), "{text}");
        vec![format!("read as another protocol: {}", finding.verdict.name())]
    });
    assert!(tally("check: right and proved") > count / 8 && tally("check: wrong and failed") > count / 4);
}
