//! Takes a scrambler's key off again. An additive one is its own inverse. A self-synchronising one has no feedback
//! here: its delay line takes the bits that arrive, which are the ones that the scrambler's took.
//!
//! ```text
//! in ─┬─►[r0]─┬─►[r1]─┐
//!     └──────►⊕──────►⊕─► out
//! ```

use super::parts::{self, scrambling};
use super::{Notes, Options};
use crate::code::{Code, ScramblerKind};
use crate::error::Result;
use crate::netlist::Builder;

pub(super) fn wire_up(b: &mut Builder, code: &Code, _: &Options) -> Result<Notes> {
    let scrambler = code.scrambler()?;
    let input = parts::input(b);
    let line = scrambling::DelayLine::new(b, scrambler, input);
    let plain = b.wire("plain", input.data + line.key);
    line.shift_in(b, if scrambler.kind == ScramblerKind::Additive { line.key } else { input.data });
    parts::output(b, 1, input.valid, plain);
    Notes::holding("delay-line")
}
