//! The output of messages of any length, a word a clock: scrambled, or followed by their CRC, or the CRC alone.

use super::Adapter;
use crate::bench::PortRole;
use crate::error::{Result, bail};
use crate::netlist::expr::{Signal as _, ZERO, mux};
use crate::netlist::{Cell, Expr, Net, Type};

/// The marks of frames' ends are followed through so many words inside the design.
const MOST_MARKED: usize = 64;

/// What the input's side tells the output's.
pub(super) struct Intake {
    pub valids: Vec<Net>,
    pub taken: Net,
    pub ending: Net,
    /// A message has ended, and the next waits for it to come out.
    pub waiting: Net,
    /// A word of the CRC is due.
    pub tail: Net,
    pub out_ready: Option<Net>,
}

impl Adapter<'_> {
    fn crc_width(&self) -> usize {
        self.subject.contract.crc().map_or(0, |crc| crc.width)
    }

    /// After a message: whether the input is closed for the CRC's clocks, whether this is one, and whether the last
    /// word that the CRC depends on is taken.
    pub(super) fn tail(&mut self, ending: Net, may_move: Expr) -> (Expr, Net, Net) {
        let is_told = self.has(PortRole::Ready) && self.has(PortRole::OutValid) && !self.has(PortRole::Parity);
        let words = match self.subject.gives_one_result(&self.protocol) {
            true if self.protocol.pads => self.crc_width() / self.subject.lanes(PortRole::Data),
            true => self.has(PortRole::Parity).into(),
            false if is_told => 0,
            false => self.crc_width().div_ceil(self.subject.lanes(PortRole::OutData).max(1)),
        };
        if words == 0 {
            return (ZERO, self.wire("tail", ZERO), ending);
        }
        self.closed_clocks = if self.protocol.pads { 0 } else { words };
        let left = self.register("tail_left", &Type::holding(words), 0);
        let tail = self.wire("tail", left.differs(0) & may_move);
        self.next(left, mux(ending, words, mux(tail, left - 1, left)));
        let closing = if self.protocol.pads { self.wire("closing", tail & left.equals(1)) } else { ending };
        (left.differs(0), tail, closing)
    }

    /// Makes the outputs, and returns the wire that says the last message has all come out.
    pub(super) fn stream(&mut self, intake: Intake) -> Result<Net> {
        let width = intake.valids.len();
        let crc_width = self.crc_width();
        let echoes = !self.subject.contract.gives_crc();
        let is_masked = self.has(PortRole::OutKeep) && self.has(PortRole::OutValid) && echoes;
        let fits = |lanes: usize| (lanes == width || !echoes) && (is_masked || crc_width.is_multiple_of(lanes));
        let lanes = self.output_lanes(fits)?;
        if echoes && self.granule < width && !is_masked {
            bail!("short words go in, and no port was found that marks them coming out");
        }
        self.output_symbols(&lanes);
        let echoed = if echoes { intake.taken.into() } else { ZERO };
        let due = match self.flag(PortRole::OutValid) {
            Some(out_valid) => self.awake & out_valid,
            None => {
                let leaving = self.wire("leaving", echoed.clone() | intake.tail);
                self.delayed("leaving", leaving, self.protocol.latency, None).into()
            }
        };
        let due = self.wire("due", due & self.is_unfrozen());
        self.output_valids(due, lanes.len())?;
        let accepted = self.wire("accepted", intake.out_ready.map_or(due.into(), |out_ready| due & out_ready));
        if let Some(out_ready) = intake.out_ready {
            self.watch_axi_rules(due, out_ready);
        }

        // The CRC needs a word more if it does not fit beside the message's last bytes.
        let count = Type::Word(24);
        let spills = match crc_width % lanes.len() {
            0 => ZERO,
            rest => intake.valids[width - rest].cast(&count),
        };
        let closing = spills + Expr::from(crc_width / lanes.len()).cast(&count);
        let inside = self.register("inside", &count, 0);
        let entered = inside + echoed.cast(&count) + mux(intake.ending, closing, 0);
        let entered = self.in_bench(|b| b.typed_wire("entered", &count, entered));
        self.next(inside, entered - accepted.cast(&count));
        self.watch_stream_marks(&intake, entered, due, accepted);
        Ok(self.wire("finished", accepted & entered.equals(1) & (intake.waiting | intake.ending)))
    }

    /// `entered` words are inside the design, and a bit for each says whether it ends a frame.
    fn watch_stream_marks(&mut self, intake: &Intake, entered: Net, due: Net, accepted: Net) {
        let is_told_of_ends = self.has(PortRole::Last) || self.has(PortRole::Parity);
        if !is_told_of_ends {
            return;
        }
        let Some(last) = self.flag(PortRole::OutLast) else { return };
        let ty = Type::Word(MOST_MARKED as u32);
        let marks = self.register("marks", &ty, 0);
        let new = Expr::Op(Cell::ShiftLeft, vec![intake.ending.cast(&ty), entered - 1]);
        let now = self.in_bench(|b| b.typed_wire("marks_now", &ty, marks | new));
        self.next(marks, Expr::Op(Cell::ShiftRight, vec![now.into(), accepted.into()]));
        let is_lost = self.register("marks_are_lost", &Type::BIT, 0);
        self.next(is_lost, is_lost | (intake.ending & entered.at_least(MOST_MARKED + 1)));
        // A word that passes straight through is shown before it has entered. It is judged when it is taken.
        let is_judged = due & !is_lost & entered.differs(0);
        self.rule(PortRole::OutLast, "is 0 with a frame's last word", is_judged.clone() & now.bit(0) & !last.clone());
        self.rule(PortRole::OutLast, "is 1 with a word that is not a frame's last", is_judged & !now.bit(0) & last);
    }
}
