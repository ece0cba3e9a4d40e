//! v(x) at each root of g(x), by Horner's rule, one cell a root. The syndromes then shift out, the first root's first.
//!
//! ```text
//!       ┌──(root j)──┐
//! v ───►⊕─/─►[sj]────┴─► to s(j-1)
//!         ▲ from s(j+1)
//! ```

use super::parts::{self, control, taps};
use super::{Notes, Options};
use crate::algebra::Symbol;
use crate::code::{Alternant, Code};
use crate::error::Result;
use crate::netlist::expr::{Signal, ZERO, mux};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let block = code.block()?;
    let checks = block.checks()?;
    let ty = Type::of(&checks.field);
    let input = parts::input(b);
    let control = control::two_phases(b, input.valid, ("evaluate", block.n), ("syndromes", checks.count));
    let (v, points) = horner_input(b, checks, input.data, control.count);
    let s = b.registers("s", &ty, checks.count);
    for (j, &point) in points.iter().enumerate() {
        let above = s.get(j + 1).map_or(ZERO, |&net| net.into());
        b.next(s[j], mux(control.taking, s[j] * point + v, above), Clocking::on(control.step));
    }
    parts::output_of(b, &ty, control.taking, !control.taking, s[0]);
    Ok(Notes { holds: Some("syndromes"), state: Some("s"), ..Notes::default() })
}

/// The symbol at `position` as Horner cells take it, and the constant of each cell. It is lifted into the field of
/// the roots; a punctured code has no roots, and weights each symbol from a ROM instead.
pub(super) fn horner_input(b: &mut Builder, checks: &Alternant, symbol: Net, position: Net) -> (Net, Vec<Symbol>) {
    let ty = Type::of(&checks.field);
    let lifted: Expr = if checks.embedding.iter().enumerate().all(|(symbol, &image)| symbol == image as usize) {
        symbol.cast(&ty)
    } else {
        b.rom("lifted", &ty, symbol, taps::entries(checks.embedding.clone())).into()
    };
    match checks.roots() {
        Some(roots) => (b.wire("v", lifted), roots),
        None => {
            let weight = b.rom("weight", &ty, position, taps::entries(checks.weights.iter().rev().copied()));
            (b.wire("v", lifted * weight), (0..checks.count).map(|j| checks.locator(j)).collect())
        }
    }
}
