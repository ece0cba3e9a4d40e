//! The production decoder for Reed-Solomon and BCH codes: a pipeline that takes a symbol every clock.
//!
//! ```text
//!        ┌───────────┐   ┌────────┐ Λ  ┌────────┐ fail? ┌───────────┐ e
//! v ─┬──►│ syndromes ├──►│ solver ├─┬─►│ search ├──────►│ corrector ├──►⊖──► c
//!    │   └───────────┘   └────────┘ └──┴────────┴ Λ, Ω ►└───────────┘   ▲
//!    └──────────────────────────────► buffer ───────────────────────────┘
//!          n clocks      n-k clocks    about 16 clocks     n clocks
//! ```

use super::parts::correction::{Schedule, finish_decoder};
use super::parts::key_equation::{collect_erasures, ribm};
use super::parts::pipeline::{self, Reception, done_after};
use super::syndrome_bank::horner_input;
use super::{Notes, Options, parts};
use crate::code::{Alternant, Code};
use crate::error::{Result, bail};
use crate::netlist::expr::mux;
use crate::netlist::{Builder, Clocking, Net, Type};

pub(super) const NOTES: Notes = Notes {
    holds: Some("locator"),
    state: None,
    show: &["syndromes.s", "solver.lambda", "solver.omega", "corrector.error"],
};

pub(super) fn wire_up(b: &mut Builder, code: &Code, options: &Options) -> Result<Notes> {
    let block = code.block()?;
    let checks = block.locating_checks()?;
    let can_erase = checks.count == block.reach()?;
    if options.erasures == Some(true) && !can_erase {
        bail!("the roots of this g(x) do not fill in as many erasures as its distance allows");
    }
    let input = parts::input(b);
    let erased = (can_erase && options.wants_erasures()).then(|| b.input("in_erased", &Type::BIT));
    let gap = Schedule::new(block.n, checks.count + 1).period - block.n;
    let (word, ready, last) = pipeline::receiver(b, input, block.n, gap);
    let (done, syndromes) = syndrome_cells(b, checks, word, last);
    let erasures = erased.map(|erased| collect_erasures(b, checks, word, erased));
    let solution = ribm(b, checks, done, &syndromes, erasures);
    let stages = finish_decoder(b, (block, checks), (word.input, ready), &solution, erased.is_some());
    pipeline::name_phases(b, "receive", &stages);
    Ok(NOTES)
}

/// Horner cells that start afresh with each word. Returns when they are done, and the syndromes.
pub(super) fn syndrome_cells(b: &mut Builder, checks: &Alternant, word: Reception, last: Net) -> (Net, Vec<Net>) {
    b.block("syndromes", "evaluates the word at each root, by Horner's rule", |b| {
        let (v, points) = horner_input(b, checks, word.input.data, word.position);
        let s = b.registers("s", &Type::of(&checks.field), checks.count);
        for (&cell, point) in s.iter().zip(points) {
            b.next(cell, mux(word.first, 0, cell * point) + v, Clocking::on(word.input.valid));
        }
        (done_after(b, "done", last), s)
    })
}
