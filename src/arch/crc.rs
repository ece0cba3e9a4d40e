//! A CRC, a bit a clock: a systematic encoder that starts from `init` and sends only its parity, with `xorout` added.
//!
//! ```text
//!   ┌─────────┬────────/──┐
//! (g0)      (g1)          │
//!   └─►[r0]──►⊕─►[r1]──┬─►⊕◄── message
//!                      └─►⊕─► CRC
//!                         ▲ xorout
//! ```
//!
//! `refin` and `refout` only say in which order the bits of a byte, and of the CRC, are on the wire.

use super::parts::{self, control, taps};
use super::{Notes, Options};
use crate::code::{Code, Family};
use crate::error::{Result, bail};
use crate::netlist::expr::{ZERO, mux};
use crate::netlist::{Builder, Clocking, Expr, Net, Type};

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let Family::Crc(crc) = &code.family else { bail!("it needs a crc code, such as crc-32/iso-hdlc") };
    let input = parts::input(b);
    let control = control::until_last(b, input.valid, "message", ("crc", crc.width));
    let finished = b.block("control", "", |b| b.wire("finished", !control.taking & control.last));
    let stage = |i: usize| b.register_from(&format!("r{i}"), &Type::BIT, (crc.init >> i & 1) as u64);
    let r: Vec<Net> = (0..crc.width).map(stage).collect();
    let feedback = b.wire("feedback", mux(control.taking, input.data + taps::top(&r), 0));
    taps::subtract_multiple(b, &r, ZERO, &crc.generator, feedback, Clocking::on(control.step).cleared_by(finished));
    let mask = crc.bits_sent(crc.xorout);
    let added = if mask.iter().all(|&bit| bit == mask[0]) {
        Expr::from(mask[0])
    } else {
        b.rom("xorout", &Type::BIT, control.count, taps::entries(mask)).into()
    };
    parts::output(b, control.taking, !control.taking, taps::top(&r) + added);
    Notes::holding("parity")
}
