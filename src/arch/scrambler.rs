//! Adds a key, the sum of a delay line's tapped cells, to each bit. The line goes back to its seed after a frame.
//!
//! ```text
//! additive                     self-synchronising
//! ┌─►[r0]─┬─►[r1]─┐            in ─►⊕─┬─►[r0]─┬─►[r1]─┐
//! ├───────⊕◄──────┘                 ▲ └► out  │       │
//! └─►⊕─► out                        └─────────⊕◄──────┘
//!    ▲ in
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
    let scrambled = b.wire("scrambled", input.data + line.key);
    line.shift_in(b, if scrambler.kind == ScramblerKind::Additive { line.key } else { scrambled });
    parts::output(b, 1, input.valid, scrambled);
    Notes::holding("delay-line")
}
