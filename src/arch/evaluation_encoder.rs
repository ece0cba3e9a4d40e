//! c_i = u(α^i), the lecture's c = uG. Stage j holds the term u_j·α^(ij), and their sum is a code symbol.
//!
//! ```text
//! u ─/─►[r0]─┬─(α^(n-1))─/─►[r1]─┬─ ...
//!    └──(1)──┤           └(α^-1)─┤
//!            └──────────────────►⊕─ ... ─► c
//! ```
//!
//! While the message shifts in, u_j passes j multipliers by α^(n-1), which readies it for c_(n-1). Each later clock
//! takes i down by one.

use super::parts::{self, control, taps};
use super::{Notes, Options, wrong_form};
use crate::code::{Code, Form};
use crate::error::Result;
use crate::netlist::expr::{mux, sum};
use crate::netlist::{Builder, Clocking};

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let (block, field) = (code.block()?, code.field());
    let Form::Evaluation { ratio } = block.form else { return wrong_form(code, "an rs code with form=evaluation") };
    let input = parts::input(b);
    let control = control::two_phases(b, input.valid, ("load", block.k), ("evaluate", block.n));
    let r = b.registers("r", &b.symbol(), block.k);
    taps::chain(b, &r, input.data, Clocking::on(control.step), |neighbour, j| {
        let loaded = neighbour * if j == 0 { 1 } else { field.pow(ratio, block.n as i64 - 1) };
        mux(control.taking, loaded, r[j] * field.pow(ratio, -(j as i64)))
    });
    parts::output(b, control.taking, !control.taking, sum(r));
    Ok(Notes::default())
}
