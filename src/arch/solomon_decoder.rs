//! Solomon's decoder. The encoder's own binary divider gives the syndrome; evaluating it gives T_1 to T_e, and with
//! their conjugates these are 2e consecutive syndromes for the Reed-Solomon stages, over GF(2^2m).
//!
//! ```text
//!     ┌─────────────┐  ┌─────────┐ p ┌───────────┐ T  ┌────────┐  ┌────────┐  ┌───────────┐
//! v ─►│ interleaver ├─►│ divider ├──►│ syndromes ├───►│ solver ├─►│ search ├─►│ corrector ├─► c
//!     └─────────────┘  └─────────┘   └───────────┘    └────────┘  └────────┘  └───────────┘
//! ```
//!
//! A quaternary Hamming code needs none of those stages. Its syndrome is β^i times the error, so the divider runs on,
//! a symbol a clock, until it shows one of three patterns: an error in one bit of the pair, the other, or both.

use super::parts::correction::finish_decoder;
use super::parts::decoder::{self, Verdict, binary_map};
use super::parts::key_equation::{collect_erasures, ribm};
use super::parts::pipeline::{Reception, done_after, name_phases};
use super::parts::{self, control, solomon};
use super::ribm_decoder::NOTES;
use super::{Notes, Options};
use crate::algebra::Symbol;
use crate::code::{Alternant, BlockCode, Code, Solomon};
use crate::error::{Result, bail};
use crate::netlist::expr::{Signal, join, mux};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

pub(super) fn wire_up(b: &mut Builder, code: &Code, options: &Options) -> Result<Notes> {
    let block = code.block()?;
    match block.solomon() {
        None => bail!("it needs a solomon or hamming4 code"),
        Some(solomon) if solomon.is_hamming && options.erasures == Some(true) => {
            bail!("for erasures in a hamming4 code use ribm-decoder")
        }
        Some(solomon) if solomon.is_hamming => Ok(hamming(b, block, solomon)),
        Some(solomon) => mds(b, block, solomon, options),
    }
}

fn mds(b: &mut Builder, block: &BlockCode, solomon: &Solomon, options: &Options) -> Result<Notes> {
    let checks = block.checks()?;
    let input = parts::input(b);
    let erased = options.wants_erasures().then(|| b.input("in_erased", &Type::BIT));
    let phases =
        [("load", block.n), ("divide", solomon::division_clocks(solomon)), ("evaluate", solomon.generator.degree())];
    let control = control::unnamed_sequence(b, input, phases);
    let [loading, dividing, evaluating] = control.during;
    let serial = solomon::interleaver(b, solomon, (block.n, block.n), control.accepted, control.count, dividing);
    let (p, _) = solomon::divider(b, solomon, serial, dividing, evaluating, None);
    let (done, syndromes) =
        b.block("syndromes", "evaluates the remainder at each root, and conjugates the results", |b| {
            let syndromes = evaluate(b, solomon, checks, p, Clocking::on(evaluating).cleared_by(loading));
            (done_after(b, "done", control.finished), syndromes)
        });
    let erasures = erased.map(|erased| {
        let first = b.block("control", "", |b| b.wire("first", control.count.equals(0)));
        collect_erasures(b, checks, Reception { input: control.accepted, position: control.count, first }, erased)
    });
    let solution = ribm(b, checks, done, &syndromes, erasures);
    let stages = finish_decoder(b, (block, checks), (control.accepted, loading), &solution, erased.is_some());
    name_phases(b, "load", &[&[("divide", dividing), ("evaluate", evaluating)][..], &stages].concat());
    Ok(Notes { show: &["divider.r", "syndromes.s", "solver.lambda", "solver.omega", "corrector.error"], ..NOTES })
}

/// T_(1-e) to T_e, from the remainder's bits as they shift out.
fn evaluate(b: &mut Builder, solomon: &Solomon, checks: &Alternant, p: Net, clocking: Clocking) -> Vec<Net> {
    let (big, ty, e) = (&checks.field, Type::of(&checks.field), checks.count / 2);
    let roots = checks.roots().unwrap_or_default();
    let horner = |(j, &root): (usize, &Symbol)| {
        let t = b.register(&format!("t{}", j + 1), &ty);
        // The divider multiplied the word by x^(2me), which each bit's weight undoes.
        b.next(t, t * root + mux(p, big.pow(root, -(solomon.generator.degree() as i64)), 0), clocking);
        t
    };
    let t: Vec<Net> = roots[e..].iter().enumerate().map(horner).collect();
    let conjugates =
        t.iter().rev().map(|&t| binary_map(t, big, big, |z| big.pow(z, solomon.symbol_field.size().into())));
    conjugates
        .chain(t.iter().map(|&t| t.into()))
        .enumerate()
        .map(|(j, value)| b.wire(&format!("s{j}"), value))
        .collect()
}

fn hamming(b: &mut Builder, block: &BlockCode, solomon: &Solomon) -> Notes {
    let input = parts::input(b);
    let phases = [("load", block.n), ("divide", solomon::division_clocks(solomon)), ("correct", block.n)];
    let control = control::sequence(b, input, phases);
    let [loading, dividing, correcting] = control.during;
    decoder::mark_received(b, &control, correcting);
    let serial = solomon::interleaver(b, solomon, (block.n, block.n), control.accepted, control.count, dividing);
    let (serial, running) =
        b.block("divider", "", |b| (b.wire("serial", dividing & serial), b.wire("running", !loading)));
    let (_, r) = solomon::divider(b, solomon, serial, running, 0, Some(control.finished));
    let verdict =
        b.block("corrector", "watches the divider for the three patterns of an error in the next symbol", |b| {
            let syndrome = b.wire("syndrome", join(r.iter().rev().copied()));
            let pattern = |value: Symbol| {
                let power = solomon.symbol_field.log(value).unwrap_or(0) as usize * solomon.length;
                solomon.big_field.exp((power + solomon.generator.degree() + block.n - 1) as i64)
            };
            let matched = (1..4)
                .fold(Expr::from(0), |otherwise, value: Symbol| mux(syndrome.equals(pattern(value)), value, otherwise));
            let error = b.wire("error", mux(correcting, matched, 0));
            let seen = b.register("seen", &Type::BIT);
            let errors = b.wire("errors", seen | error.differs(0));
            b.next(seen, errors, Clocking::on(correcting).cleared_by(control.finished));
            // In a shortened code the error may seem to lie in a symbol that was never sent.
            let failed = b.wire("failed", control.finished & syndrome.differs(0) & !errors);
            Verdict {
                received: decoder::word_store(b, "word", control.accepted, block.n, &control),
                error,
                corrected: error.differs(0),
                errors,
                failed,
            }
        });
    decoder::decoder_outputs(b, loading, correcting, verdict);
    Notes { holds: Some("shifted-syndrome"), state: Some("divider.r"), show: &["divider.r", "corrector.error"] }
}
